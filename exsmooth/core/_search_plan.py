"""Where the searches for the weights start, and how they keep to the invertible region."""

from functools import lru_cache
from operator import attrgetter

import numpy as np
from scipy import ndimage

from .._typing import Array
from ._engine import (
    ALPHA,
    BETA,
    GAMMA,
    PHI,
    RHO,
    SHAPE,
    Optimum,
    is_invertible,
    maximise,
    position_of,
    survey,
    weights_at,
)
from ._form import GAMMAS, Form
from ._inputs import ConditionalInput, ExactInput, MultistepInput
from ._region import Region, star_unit, still_season

Input = ConditionalInput | ExactInput | MultistepInput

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
# These end in the errors' autocorrelation.
_AR_STARTS = [
    (0.03, 0, 0.1, 0.98, 0.9),
    (0, 0, 0, 0.98, 0.6),
    (0.95, 0, 0, 0.98, 0.5),
    (0.5, 0, 0, 0.9, -0.5),
]
_FIRST_SHAPE = 0.15

# The invertible region reaches beyond the usual one, above all where alpha is over 1.
_OUTER_STARTS = np.array([[1.4, 0.05, -0.1, 0.9], [1.4, 0.4, 0.0, 0.5], [0.0, 0.0, 0.3, 0.5]])
# It also has many more optima, so it is surveyed on a grid. By the number of free weights: the
# nodes along beta, which sets the pitch at which errors ring, and along each other weight.
_SURVEY_SIDES = ((400, 400), (100, 36), (32, 14), (16, 8))
_SURVEY_OPERATIONS, _SURVEYED_STARTS = 3e8, 16
_CLOSER_LOOKS = (0.15, 0.03)


@lru_cache(maxsize=4096)
def standard_starts(form: Form, region: Region, nobs: int, few: bool = False) -> Array:
    """Return the points from which a search sets out; a `few` do if the slope is constant."""
    rows: list[tuple[float, ...]] = list(_LEVEL_STARTS)
    if form.season:
        rows += [(0.1, 0, 0.8, 1), (-50, 0, 0.3, 1)]
    if few:
        rows = [row for row in rows if row[ALPHA] >= 0 and row[ALPHA] != 0.05]
    elif BETA in form.weights:
        rows = [*_TREND_STARTS, *_DAMPED_STARTS * form.damped, *_SEASON_STARTS * bool(form.season)]
    starts = np.array(rows, dtype=float)
    starts[:, ALPHA] = np.where(starts[:, ALPHA] < 0, -starts[:, ALPHA] / nobs**2, starts[:, ALPHA])
    starts = _widened(form, starts)
    if form.ar:  # Slow movement may belong to the level or to the errors.
        lasting = _widened(form, np.array(_AR_STARTS)[:, :-1])
        lasting[:, RHO] = np.array(_AR_STARTS)[:, -1]
        starts = np.vstack([lasting[:3], starts[:1]] if few else [lasting, starts[:4]])
    return _for_region(starts, region)


def moderate_weights(form: Form) -> Array:
    """Return weights at which a first look at the effects is not far wrong."""
    weights = form.neutral_weights()
    usual = {ALPHA: 0.05, BETA: 0.0, PHI: 0.98, RHO: 0.5, SHAPE: _FIRST_SHAPE}
    weights[list(form.weights)] = [usual.get(which, 0.02) for which in form.weights]
    return weights


def _widened(form: Form, starts: Array) -> Array:
    """Add the weights that follow phi, if the model has any."""
    if form.slots == starts.shape[1]:
        return starts
    wide = np.pad(starts, ((0, 0), (0, form.slots - starts.shape[1])))
    wide[:, list(GAMMAS)], wide[:, SHAPE] = starts[:, [GAMMA]], _FIRST_SHAPE
    return wide


def scattered_starts(form: Form, region: Region, count: int = 48) -> Array:
    """Return starts all over the usual region, for when none of the standard ones is feasible."""
    starts = np.random.default_rng(0).random((count, 4))
    starts[:, :PHI] **= 2
    starts[:, PHI] = 0.8 + 0.18 * starts[:, PHI]
    return _for_region(_widened(form, starts), region)


def _for_region(starts: Array, region: Region) -> Array:
    """Return starts with beta* and gamma* unstarred, unless the region limits their stars.

    Outside the usual region beta need not vanish with alpha, nor gamma with 1 - alpha.
    """
    starts = starts.copy()
    for which in (BETA, *GAMMAS) if region.invertible else ():
        if which < len(region.limits) and region.limits[which].star is None:
            starts[:, which] *= star_unit(which, starts[:, ALPHA])
    return starts


@lru_cache(maxsize=256)
def _usual_part(region: Region) -> Region | None:
    """Return the region without its invertibility, if its own limits keep it a usual one."""
    alpha, *others = region.limits
    bounded = all(limits.star is not None or limits.high < np.inf for limits in others)
    return Region(region.limits) if bounded and alpha.low >= 0.0 and alpha.high <= 1.0 else None


def best_point(given: Input, region: Region, starts: Array, limit: int) -> Optimum:
    """Return the best point that a search from `starts` finds in a region of any kind."""
    if not region.invertible:
        return maximise(given, region, starts, limit)

    form, alone = given.form, len(starts) == 1
    if (usual := _usual_part(region)) is not None:
        # Most optima are invertible unasked, and the usual region is the cheaper to search.
        best = maximise(given, usual, starts, limit)
        if best.value == np.inf or is_invertible(form, best.weights):
            return best
        starts = region.as_start(np.array(best.ends or best.weights, ndmin=2))
    else:
        starts = np.vstack([starts, _for_region(_widened(form, _OUTER_STARTS), region)])
    # A fixed weight may leave only a sliver of the usual region.
    surveyed = form.classical and (usual is None or len(region.free) < len(form.weights))
    found = []
    for part in filter(None, (region, still_season(form, region))):
        more = [_surveyed_starts(given, part, 0.05 if alone else 1.0)] if surveyed else []
        found.append(best := maximise(given, part, np.vstack([starts, *more]), limit))
        # Beta comes last, so holding it cuts the cube along a curve, at which a search may stick.
        held = BETA in form.weights and not part.limits[BETA].free and best.value < np.inf
        for reach in _CLOSER_LOOKS if held and form.classical and not alone else ():
            centre = position_of(form, part, start := part.as_start(best.weights))
            closer = np.vstack([start, _surveyed_starts(given, part, 0.2, centre, reach)])
            found.append(best := maximise(given, part, closer, limit))
    return min(found, key=attrgetter("value"))


def _surveyed_starts(
    given: Input, region: Region, effort: float, centre: Array | None = None, reach: float = 1.0
) -> Array:
    """Return the best dips of a grid over the region, whose nodes crowd towards its edges."""
    if not (free := region.free):
        return np.empty((0, len(region.limits)))
    sides = np.array([_SURVEY_SIDES[len(free) - 1][which != BETA] for which in free])
    effort = min(effort, _SURVEY_OPERATIONS / (given.cost * sides.prod()))
    sides = np.maximum(sides * effort ** (1 / len(free)), 3).astype(int)
    nodes = np.indices(sides.tolist()).reshape(len(free), -1).T / (sides - 1)
    middle = 0.5 if centre is None else centre[free]
    low, high = np.maximum(middle - reach, 0.0), np.minimum(middle + reach, 1.0)
    positions = np.zeros((len(nodes), len(region.limits)))
    positions[:, free] = low + (high - low) * (1 - np.cos(np.pi * nodes)) / 2
    values = survey(given, region, positions)
    lowest = ndimage.minimum_filter(values.reshape(sides), 3, mode="nearest").ravel()
    dips = np.flatnonzero((values == lowest) & (values < np.inf))
    # Where a weight is not identified there is a row of equal dips, of which one will do.
    dips = dips[np.unique(values[dips].round(7), return_index=True)[1][:_SURVEYED_STARTS]]
    return region.as_start(weights_at(given.form, region, positions[dips]))
