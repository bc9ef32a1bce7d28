"""The breaks of a series, or of a fit's series once its effects are taken out."""

from contextlib import suppress

import numpy as np

from .._typing import Array
from ..core._breaks import Break, find_breaks
from ..core._design import with_effects
from ..exceptions import ExsmoothError
from ..series._observations import Observations
from ._cache import once_per_fit
from ._checked import check_estimable
from ._data import values_of
from ._fit import Fit
from ._label import without_rows
from ._likelihood import solve

__all__ = ["Break", "breaks_in", "breaks_of", "effects_of"]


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
    return _searched(fit, penalty) if penalty else _usual_breaks(fit)


@once_per_fit
def _usual_breaks(fit: Fit) -> list[Break]:
    return _searched(fit, 0.0)


def _searched(fit: Fit, penalty: float) -> list[Break]:
    periods = tuple(cycle.period for cycle in fit.form.cycles) or (fit.period,)
    found = breaks_in(fit.data, periods, *effects_of(fit), penalty)
    wild = [row for b in found if b.kind != "step" for row in range(b.first, b.last + 1)]
    if wild and fit.regression is not None:  # Those rows have bent the coefficients.
        with suppress(ExsmoothError):
            check_estimable(fit.spec, data := without_rows(fit.data, tuple(wild)))
            if (clean := solve(fit.spec, data, fit, thorough=False)).estimate.llf > -np.inf:
                return breaks_in(fit.data, periods, *effects_of(clean), penalty)
    return found


def effects_of(fit: Fit) -> tuple[Array | None, bool]:
    """Return what the effects add to the series or else, with True, to its logarithm."""
    if (effects := fit.regression) is None:
        return None, False
    if fit.power:
        plain = fit.original(with_effects(fit.form, fit.predictions, -effects))
        return np.nan_to_num(fit.original(fit.predictions) - plain), False
    return effects, fit.power == 0 or not fit.form.linear
