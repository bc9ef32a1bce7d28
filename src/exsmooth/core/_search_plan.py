"""Where the searches for the weights start, and how they keep to the invertible region."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ._compile import Array
from ._form import ALPHA, BETA, GAMMA, NONE, PHI, Form
from ._optimiser import BEST, CONVERGED, FIRST_START, STATUS, VALUE, WEIGHTS
from ._region import (
    HIGH,
    INVERTIBLE,
    LOW,
    STAR_HIGH,
    STAR_LOW,
    free_count,
    is_free,
    is_invertible,
    members,
)

Search = Callable[[Array, Array], Array]


# Rows of alpha, beta*, gamma* and phi, chosen on the M3 series so that between them they reach
# the best optimum; the likeliest come first. A negative alpha -c stands for c / n^2. With beta* = 1
# the errors then ring like a bell, once or a few times over the sample, which often is an optimum.
_LEVEL_STARTS = [(0.5, 0, 0.3, 1), (0, 0, 0, 1), (0.05, 0, 0, 1), (0.95, 0, 0.9, 1)]
_TREND_STARTS = [
    (0.35, 0, 0, 0.98),
    (0.95, 0.3, 0, 0.9),
    (0, 0, 0, 0.98),
    (0.15, 0.3, 0, 0.98),
    (-50, 1, 0, 0.98),
    (-160, 1, 0.8, 0.8),
    (0.65, 1, 0.8, 0.8),
    (-400, 1, 0, 0.98),
]
_DAMPED_STARTS = [(0.95, 0, 0, 0.98), (0, 0, 0, 0.8)]
_SEASON_STARTS = [(0.15, 0, 0.8, 0.98), (0.25, 1, 0.8, 0.98), (0.05, 0, 0, 0.98)]


@lru_cache(maxsize=4096)
def standard_starts(form: Form, nobs: int) -> Array:
    """Return the points from which a model's search sets out."""
    rows: list[tuple[float, ...]] = list(_LEVEL_STARTS)
    if form.season:
        rows += [(0.1, 0, 0.8, 1), (-50, 0, 0.3, 1)]
    if BETA in form.weights:
        rows = [*_TREND_STARTS, *_DAMPED_STARTS * form.damped, *_SEASON_STARTS * bool(form.season)]
    starts = np.array(rows, dtype=float)
    starts[:, ALPHA] = np.where(starts[:, ALPHA] < 0, -starts[:, ALPHA] / nobs**2, starts[:, ALPHA])
    return starts


# The invertible region reaches beyond the usual one, above all where alpha is over 1.
_OUTER_STARTS = np.array([[1.4, 0.05, -0.1, 0.9], [1.4, 0.4, 0.0, 0.5], [0.0, 0.0, 0.3, 0.5]])
# More starts are found by probing it, often near the edges: a fixed weight may leave only a sliver.
_PROBES, _PROBED_STARTS = np.random.default_rng(0).beta(0.5, 0.5, (1000, 4)), 12


def scattered_starts(count: int = 48) -> Array:
    """Return starts all over the usual region, for when none of the standard ones is feasible."""
    starts = np.random.default_rng(0).random((count, 4))
    starts[:, :PHI] **= 2
    starts[:, PHI] = 0.8 + 0.18 * starts[:, PHI]
    return starts


def for_region(starts: Array, region: Array) -> Array:
    """Return starts with beta* and gamma* unstarred, unless the region limits their stars.

    Outside the usual region beta need not vanish with alpha, nor gamma with 1 - alpha.
    """
    if not region[ALPHA, INVERTIBLE]:
        return starts
    starts = starts.copy()
    for which, unit in ((BETA, starts[:, ALPHA]), (GAMMA, 1 - starts[:, ALPHA])):
        if math.isnan(region[which, STAR_LOW]):
            starts[:, which] *= unit
    return starts


def as_start(weights: Array, region: Array) -> Array:
    """Return the weights, each starred if the region limits its star."""
    start = weights.tolist()
    for which, unit in ((BETA, start[ALPHA]), (GAMMA, 1 - start[ALPHA])):
        if not math.isnan(region[which, STAR_LOW]):
            start[which] = start[which] / unit if unit else 0.0
    return np.array(start)


def best_point(search: Search, form: Form, region: Array, starts: Array) -> Array:
    """Return the best point that `search(region, starts)` finds in a region of any kind."""
    alphas, *others, _ = region.tolist()
    if not alphas[INVERTIBLE]:
        return search(region, starts)[BEST]

    bounded = all(row[STAR_LOW] <= row[STAR_HIGH] or row[HIGH] < np.inf for row in others)
    if bounded and alphas[LOW] >= 0.0 and alphas[HIGH] <= 1.0:
        # Most optima are invertible unasked, and the usual region is the cheaper to search.
        usual = region.copy()
        usual[:, INVERTIBLE] = 0.0
        points = search(usual, starts)
        best = points[BEST]
        if best[STATUS, VALUE] == np.inf or is_invertible(form, best[WEIGHTS]):
            return best
        ends = [end for end in points[FIRST_START:] if end[STATUS, CONVERGED]] or [best]
        starts = np.array([as_start(end[WEIGHTS, :4], region) for end in ends])
    else:
        starts = np.vstack([starts, for_region(_OUTER_STARTS, region)])
    free = free_count(region)
    if free and (free < len(form.weights) or not bounded):
        found = members(form, region, _PROBES)
        found = found[~np.isnan(found[:, ALPHA])][:_PROBED_STARTS]
        starts = np.vstack([starts, *(as_start(weights, region) for weights in found)])

    bests = [search(region, starts)[BEST]]
    if form.trend != NONE and is_free(region, GAMMA) and region[GAMMA, LOW] <= 0.0:
        # A season that never moves puts no limit on beta.
        still = region.copy()
        still[GAMMA, LOW] = still[GAMMA, HIGH] = 0.0
        bests.append(search(still, starts)[BEST])
    return min(bests, key=lambda point: point[STATUS, VALUE])
