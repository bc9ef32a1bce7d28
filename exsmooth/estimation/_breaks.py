"""The breaks of a series, or of a fit's series once its effects are taken out."""

import numpy as np

from .._typing import Array
from ..core._breaks import Break, find_breaks
from ..series._observations import Observations
from ._data import values_of
from ._fit import Fit

__all__ = ["Break", "breaks_in", "breaks_of"]


def breaks_in(
    data: Observations,
    periods: tuple[float, ...],
    effects: Array | None = None,
    logs: bool = False,
    penalty: float = 0.0,
) -> list[Break]:
    """Search a series; see `find_breaks`. It may be too short for some of the `periods`."""
    ticks = data.timeline.ticks(0, data.timeline.n, min(periods)) if periods else None
    if 7 in periods:  # What comes back each month or each year of a daily series is no break.
        periods = (*periods, 30.44, 365.25)
    return find_breaks(values_of(data), periods, ticks, effects, logs, penalty)


def breaks_of(fit: Fit, penalty: float = 0.0) -> list[Break]:
    """Search a fit's series for what its regressors and effects do not explain."""
    periods = tuple(cycle.period for cycle in fit.form.cycles) or (fit.period,)
    if (effects := fit.regression) is None:
        return breaks_in(fit.data, periods, penalty=penalty)
    logs = fit.power == 0 or (fit.power is None and not fit.form.linear)
    if fit.power:  # What the effects add on the scale of the data, at the level of the time.
        plain = fit.original(fit.predictions - effects)
        effects = np.nan_to_num(fit.original(fit.predictions) - plain)
    return breaks_in(fit.data, periods, effects, logs, penalty)
