"""The rows of a fit's series that look like mistakes, and how to name them."""

import numpy as np

from .._typing import Array
from ..core._design import with_effects
from ..core._suspects import Suspects, find_lumps, find_suspects
from ..series._observations import Observations
from ._cache import once_per_fit
from ._data import name_row, values_of
from ._fit import Fit

_MOST_NAMED = 5


@once_per_fit
def suspects_of(fit: Fit) -> Suspects:
    """Return the suspect rows, with what was expected on the scale of the data."""
    if not (family := fit.family).least_squares:
        z = family.surprise(fit.y, fit.predictions, family.variances(fit.predictions))
        rows = np.flatnonzero(np.abs(z) > family.threshold)
        if fit.form.counts and (lumps := find_lumps(fit.adjusted_y, fit.spec.periods)).rows.size:
            return lumps  # They inflate the dispersion, or pass for a season, and hide behind that.
        return Suspects(rows, fit.original(fit.predictions[rows]), z[rows])
    periods = fit.spec.periods or (fit.period,)
    if fit.regression is None:
        return find_suspects(values_of(fit.data), periods)
    rows, expected, z = find_suspects(fit.adjusted_y, periods)
    return Suspects(rows, fit.original(with_effects(fit.form, expected, fit.regression[rows])), z)


def name_rows(data: Observations, rows: Array) -> str:
    """Name some rows with their values, and count any more."""
    named = [f"{name_row(data, row)}, {data.values[row]:.6g}" for row in rows[:_MOST_NAMED]]
    return "; ".join(named + [f"and {rows.size - _MOST_NAMED:,} more"] * (rows.size > _MOST_NAMED))
