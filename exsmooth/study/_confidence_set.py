"""The model confidence set of Hansen, Lunde and Nason (2011), by their range statistic."""

import numpy as np

from .._typing import Array

_DRAWS = 2_000
_CELLS = 2_000_000  # of the resamples that are held at once


def confidence_pvalues(losses: Array, rng: np.random.Generator) -> Array:
    """Return the highest level at which each column of independent rows stays in the set.

    Each resample is studentised by its own variance. With the sample's, as in the paper, the set
    loses a best method too often unless there are hundreds of rows.
    """
    n, k = losses.shape
    first, second = np.triu_indices(k, 1)
    differences = (losses[:, first] - losses[:, second]) / (np.abs(losses).max() or 1.0)
    differences[np.abs(differences) < 1e-12] = 0  # One method under two names is a tie.
    means = differences.mean(axis=0)
    centred = differences - means
    observed = _t(means, np.mean(centred**2, axis=0))
    resampled = []
    for some in np.array_split(np.arange(_DRAWS), min(1 + _DRAWS * n // _CELLS, _DRAWS)):
        rows = rng.integers(n, size=(some.size, n)) + n * np.arange(some.size)[:, None]
        shares = np.bincount(rows.ravel(), minlength=rows.size).reshape(rows.shape) / n
        shifts = shares @ centred
        resampled.append(np.abs(_t(shifts, shares @ centred**2 - shifts**2)))
    draws, pvalues, left, highest = np.vstack(resampled), np.ones(k), np.ones(k, dtype=bool), 0.0
    while (pairs := np.flatnonzero(left[first] & left[second])).size:
        widest = pairs[np.abs(observed[pairs]).argmax()]
        highest = max(highest, np.mean(draws[:, pairs].max(axis=1) >= abs(observed[widest])))
        worst = first[widest] if observed[widest] > 0 else second[widest]
        pvalues[worst], left[worst] = highest, False
    return pvalues


def _t(means: Array, variances: Array) -> Array:
    """Return the t statistics, but for a common factor. The floor is the size of rounding."""
    return means / np.sqrt(np.maximum(variances, 1e-24))
