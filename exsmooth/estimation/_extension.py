"""What the rows that ``extend`` added have of their own.

Everything else rests on the fit of the whole series: a final state alone would lose the exact
filter's variance, and the time since the last value.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..exceptions import TooFewObservationsError
from ._fit import Fit


class Extension(NamedTuple):
    """The statistics of the rows from `first` on, which outlast the data."""

    first: int
    llf: float  # their log density, given the earlier rows
    sse: float
    nobs_effective: int
    mae: float  # of the innovations
    initial: Array  # the state before them


def mean_absolute_innovation(fit: Fit, first: int = 0) -> float:
    """Return it over the rows that count, from `first` on; NaN if none does."""
    innovations = fit.innovations[first:][fit.counted[first:]]
    return float(np.abs(innovations).mean()) if innovations.size else np.nan


def extension_of(fit: Fit, first: int) -> Extension:
    """Return the statistics of a fit's rows from `first` on."""
    if first == fit.nobs:
        raise TooFewObservationsError("extend needs at least one new row.")
    rows = first + np.flatnonzero(fit.counted[first:])
    predictions, variances = (values[rows] for values in fit.one_step)
    sse = float(np.sum((fit.y[rows] - predictions) ** 2 / variances))
    llf = float(fit.family.log_density(fit.y[rows], predictions, variances).sum())
    if fit.power is not None:
        llf += (fit.power - 1) * float(np.log(fit.data.values[rows]).sum())
    initial = fit.state_after(first - fit.start.lead)
    return Extension(first, llf, sse, rows.size, mean_absolute_innovation(fit, first), initial)
