"""Where the searches for the weights start, and how they keep to the invertible region."""

from collections.abc import Callable
from functools import lru_cache
from operator import attrgetter

import numpy as np

from .._typing import Array
from ._engine import ALPHA, BETA, GAMMA, PHI, Optimum, is_invertible, weights_at
from ._form import Form
from ._region import Region, star_unit, still_season

Search = Callable[[Region, Array], Optimum]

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

# The invertible region reaches beyond the usual one, above all where alpha is over 1.
_OUTER_STARTS = np.array([[1.4, 0.05, -0.1, 0.9], [1.4, 0.4, 0.0, 0.5], [0.0, 0.0, 0.3, 0.5]])
# More starts are found by probing it, often near the edges: a fixed weight may leave only a sliver.
_PROBES, _PROBED_STARTS = np.random.default_rng(0).beta(0.5, 0.5, (1000, 4)), 12


@lru_cache(maxsize=4096)
def standard_starts(form: Form, region: Region, nobs: int) -> Array:
    """Return the points from which a model's search sets out."""
    rows: list[tuple[float, ...]] = list(_LEVEL_STARTS)
    if form.season:
        rows += [(0.1, 0, 0.8, 1), (-50, 0, 0.3, 1)]
    if BETA in form.weights:
        rows = [*_TREND_STARTS, *_DAMPED_STARTS * form.damped, *_SEASON_STARTS * bool(form.season)]
    starts = np.array(rows, dtype=float)
    starts[:, ALPHA] = np.where(starts[:, ALPHA] < 0, -starts[:, ALPHA] / nobs**2, starts[:, ALPHA])
    return _for_region(starts, region)


def scattered_starts(region: Region, count: int = 48) -> Array:
    """Return starts all over the usual region, for when none of the standard ones is feasible."""
    starts = np.random.default_rng(0).random((count, 4))
    starts[:, :PHI] **= 2
    starts[:, PHI] = 0.8 + 0.18 * starts[:, PHI]
    return _for_region(starts, region)


def _for_region(starts: Array, region: Region) -> Array:
    """Return starts with beta* and gamma* unstarred, unless the region limits their stars.

    Outside the usual region beta need not vanish with alpha, nor gamma with 1 - alpha.
    """
    starts = starts.copy()
    for which in (BETA, GAMMA) if region.invertible else ():
        if region.limits[which].star is None:
            starts[:, which] *= star_unit(which, starts[:, ALPHA])
    return starts


@lru_cache(maxsize=256)
def _usual_part(region: Region) -> Region | None:
    """Return the region without its invertibility, if its own limits keep it a usual one."""
    alpha, *others = region.limits
    bounded = all(limits.star is not None or limits.high < np.inf for limits in others)
    return Region(region.limits) if bounded and alpha.low >= 0.0 and alpha.high <= 1.0 else None


def best_point(search: Search, form: Form, region: Region, starts: Array) -> Optimum:
    """Return the best point that `search(region, starts)` finds in a region of any kind."""
    if not region.invertible:
        return search(region, starts)

    if (usual := _usual_part(region)) is not None:
        # Most optima are invertible unasked, and the usual region is the cheaper to search.
        best = search(usual, starts)
        if best.value == np.inf or is_invertible(form, best.weights):
            return best
        starts = region.as_start(np.array(best.ends or [best.weights]))
    else:
        starts = np.vstack([starts, _for_region(_OUTER_STARTS, region)])
    free = len(region.free)
    if free and (free < len(form.weights) or usual is None):
        found = weights_at(form, region, _PROBES)
        found = found[~np.isnan(found[:, ALPHA])][:_PROBED_STARTS]
        starts = np.vstack([starts, region.as_start(found)])

    parts = (region, still_season(form, region))
    return min((search(part, starts) for part in parts if part), key=attrgetter("value"))
