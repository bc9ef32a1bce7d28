"""The null distribution of the likelihood ratio for simple smoothing under the exact likelihood.

The n differences are a moving average whose covariance has the same eigenvectors for every alpha,
with eigenvalues alpha^2 + 4 (1 - alpha) sin^2(j pi / (2 (n + 1))). A simulated series is thus n
chi-squared draws, and its likelihood over a grid of alphas is one matrix product.

Grids are even in the angle arccos(1 - alpha), on which the standard error is 1 / sqrt(n).
"""

import math
from functools import lru_cache

import numpy as np

from .._typing import Array

DRAWS = 20_000

# In standard errors: the spacing and reach of the search for the maximum, and the spacing of the
# alphas between which critical values are interpolated.
_GRID_STEP, _GRID_REACH, _NODE_STEP = 0.2, 9.0, 0.4
# In a longer series, neighbouring eigenvalues that differ by a few per cent are pooled.
_DISTINCT_EIGENVALUES = 200


@lru_cache(maxsize=2)
def _draws(n: int, draws: int, seed: int) -> tuple[Array, Array, Array]:
    """Return 4 sin^2 at each frequency, how many eigenvalues it stands for, and their draws."""
    edges = np.arange(1, min(n, _DISTINCT_EIGENVALUES) + 2)
    if n > _DISTINCT_EIGENVALUES:
        edges = np.unique(np.geomspace(1, n + 1, _DISTINCT_EIGENVALUES).round())
    sizes = np.diff(edges).astype(float)
    sines = 4 * np.sin((edges[:-1] + (sizes - 1) / 2) * np.pi / (2 * (n + 1))) ** 2
    return sines, sizes, np.random.default_rng(seed).chisquare(sizes, (draws, sizes.size))


@lru_cache(maxsize=256)
def null_statistics(n: int, alpha: float, low: float, high: float, draws: int, seed: int) -> Array:
    """Return sorted draws of the statistic when `alpha` is true and estimated in [low, high]."""
    sines, sizes, squares = _draws(n, draws, seed)
    offsets = np.arange(-_GRID_REACH, _GRID_REACH + _GRID_STEP, _GRID_STEP) / math.sqrt(n)
    angles = np.clip(math.acos(1 - alpha) + offsets, math.acos(1 - low), math.acos(1 - high))
    alphas = np.concatenate([[alpha], 1 - np.cos(np.unique(angles))])[:, None]
    eigenvalues = alphas**2 + (1 - alphas) * sines
    # With unit geometric means, the determinants drop out of the likelihood.
    eigenvalues /= np.exp(np.log(eigenvalues) @ sizes / n)[:, None]
    sums = (eigenvalues[0] / eigenvalues) @ squares.T
    return np.sort(n * np.log(sums[0] / sums.min(axis=0)))


def critical_value(
    n: int, alpha: float, low: float, high: float, level: float, draws: int, seed: int
) -> float:
    """Return the `level` quantile of the statistic, between those of the two nearest nodes."""
    first, last, angle = (math.acos(1 - value) for value in (low, high, alpha))
    intervals = max(math.ceil((last - first) * math.sqrt(n) / _NODE_STEP), 1)
    place = (angle - first) / (last - first) * intervals
    left = min(int(place), intervals - 1)
    value = 0.0
    for node, share in ((left, left + 1 - place), (left + 1, place - left)):
        true = min(max(1 - math.cos(first + (last - first) * node / intervals), low), high)
        statistics = null_statistics(n, true, low, high, draws, seed)
        value += share * statistics[min(math.ceil(level * (draws + 1)), draws) - 1]
    return value
