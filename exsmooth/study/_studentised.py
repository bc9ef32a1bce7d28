"""The bootstrap-t for means of independent rows, whose values are of the order of 1."""

import numpy as np
from scipy import special

from .._checks import generator
from .._typing import Array

_DRAWS = 2_000
_CELLS = 2_000_000  # of the resamples that are held at once
_ROUNDING = 1e-24  # stands in for a variance of 0


def t_ratios(means: Array, variances: Array, n: int) -> Array:
    """Return means of `n` values over their standard errors."""
    return means * np.sqrt((n - 1) / np.maximum(variances, _ROUNDING))


def resampled_t(values: Array, rng: np.random.Generator) -> Array:
    """Return the size of each column's t ratio about its own mean, in a row for each resample."""
    n, centred, ratios = len(values), values - values.mean(axis=0), []
    for some in np.array_split(np.arange(_DRAWS), min(1 + _DRAWS * n // _CELLS, _DRAWS)):
        rows = rng.integers(n, size=(some.size, n)) + n * np.arange(some.size)[:, None]
        shares = np.bincount(rows.ravel(), minlength=rows.size).reshape(rows.shape) / n
        shifts = shares @ centred
        ratios.append(t_ratios(shifts, shares @ centred**2 - shifts**2, n))
    return np.abs(np.vstack(ratios))


def margins(values: Array) -> Array:
    """Return half the width of the 95% interval of each column's mean.

    It is Student's, widened to the symmetric bootstrap-t where skewed values call for that.
    """
    if (n := len(values)) < 2:
        return np.full(values.shape[1], np.nan)
    ratios = resampled_t(values, generator(None))
    ratios[ratios > 1e6] = 0  # A resample of equal values says nothing about the spread.
    quantiles = np.maximum(np.quantile(ratios, 0.95, axis=0), special.stdtrit(n - 1, 0.975))
    return quantiles * values.std(axis=0) / np.sqrt(n - 1)
