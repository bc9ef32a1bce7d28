"""Standard errors that survive weights on their bounds."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._typing import Array
from ..core._engine import ALPHA, BETA, PHI, allowed_range, weights_at
from ..core._form import GAMMAS
from ..core._region import Region, star_unit
from ..estimation._bounds import range_of, region_of
from ..estimation._cache import once_per_fit
from ..estimation._fit import Fit
from ._derivatives import balanced_information

FREE, FIXED, ON_BOUND, NOT_IDENTIFIED = "", "fixed", "on bound", "not identified"

_TOUCHING = 1e-9


class Placement(NamedTuple):
    """Where a fit's weights lie in their region."""

    region: Region
    position: Array  # in the unit cube
    standing: dict[int, str]  # of each weight that the model has


@once_per_fit
def placement(fit: Fit) -> Placement:
    """Return where a fit's weights lie in their region."""
    form, weights, region = fit.form, fit.weights, region_of(fit.spec, fit.data)
    for gamma in GAMMAS[: len(form.cycles)][::-1]:
        low, high = allowed_range(form, region, BETA, weights)
        if (
            weights[gamma] == 0
            and region.limits[gamma].low <= 0
            and not low <= weights[BETA] <= high
        ):
            region = region.holding(gamma, 0.0)  # Beta is allowed only while the season is still.
    position, standing = np.zeros(form.slots), {}
    fixed = {fit.parameters.weight_of.get(name) for name in fit.spec.fixed}
    for which in fit.parameters.weights:
        low, high = allowed_range(form, region, which, weights)
        if high > low:
            position[which] = (weights[which] - low) / (high - low)
        if which in fixed:
            standing[which] = FIXED
        elif fit.perfect or (high <= low and region.limits[which].free):
            standing[which] = NOT_IDENTIFIED
        elif which == PHI and fit.spec.exact and weights[BETA] == 0:
            standing[which] = NOT_IDENTIFIED  # There is no slope to damp.
        else:
            near = min(abs(position[which]), abs(1 - position[which])) < _TOUCHING
            standing[which] = ON_BOUND if near else FREE
    return Placement(region, position, standing)


def standing(fit: Fit, name: str) -> str:
    """Return whether a parameter is free, fixed, on a bound or not identified."""
    if name in fit.parameters.weight_of:
        return placement(fit).standing[fit.parameters.weight_of[name]]
    if name in fit.spec.fixed:
        return FIXED
    touching = np.isclose(fit.value(name), range_of(fit.spec, name), 1e-12, 0).any()
    return ON_BOUND if touching else FREE


def _direction(fit: Fit, which: int) -> Array:
    """Return how `params` move with one weight's position, the others' staying as they are."""
    region, position, _ = placement(fit)
    moved = position.copy()
    moved[which] += 1e-7 if position[which] < 0.5 else -1e-7
    here, there = weights_at(fit.form, region, np.array([position, moved]))
    direction, weights = np.zeros(fit.params.size), list(fit.parameters.weights)
    if abs(there[which] - here[which]) > 0:
        direction[: len(weights)] = ((there - here) / (there - here)[which])[weights]
    else:
        direction[weights.index(which)] = 1.0
    return np.where(np.abs(direction) < 1e-7, 0.0, direction)


@once_per_fit
def covariance(fit: Fit) -> Array:
    """Return the inverse of the observed information, over the directions in which it is positive.

    At a bound the likelihood need not curve downwards. Such a weight is then held where it is,
    like a fixed one, and has no variance. A fit under a loss has NaN throughout.
    """
    names = fit.parameters.names
    if fit.remains is not None and fit.remains.covariance is not None:
        return fit.remains.covariance
    if fit.spec.loss is not None:
        return np.full((len(names), len(names)), np.nan)
    others = [
        i
        for i, name in enumerate(names)
        if name not in fit.parameters.weight_of and name not in fit.spec.fixed
    ]
    marks = placement(fit).standing
    inner, outer = ([w for w in marks if marks[w] == kind] for kind in (FREE, ON_BOUND))
    if fit.perfect or fit.saturated or not (others or inner or outer):
        return np.zeros((len(names), len(names)))
    directions = np.array(
        [*np.eye(len(names))[others], *(_direction(fit, w) for w in inner + outer)]
    )
    information, chain = balanced_information(fit)
    information = directions @ np.nan_to_num(information, posinf=0, neginf=0) @ directions.T
    scales = np.sqrt(np.abs(np.diag(information)))
    scales[scales == 0] = 1.0
    information, directions = information / np.outer(scales, scales), directions @ chain.T
    kept = _positive_part(information, len(directions) - len(outer))
    directions = (directions / scales[:, None])[kept]
    return directions.T @ np.linalg.solve(information[np.ix_(kept, kept)], directions)


def standard_errors(fit: Fit) -> Array:
    """Return those of `params`; NaN where there is none."""
    variances = np.diag(covariance(fit))
    return np.sqrt(np.where(variances > 0, variances, np.nan))


def standard_error(fit: Fit, name: str) -> float:
    """Return that of a parameter or, by the delta method, of a starred weight; or NaN."""
    parameters = fit.parameters
    if name not in parameters.stars.values():
        return float(standard_errors(fit)[parameters.names.index(name)])
    which, star, matrix = parameters.weight_of[name], fit.value(name), covariance(fit)
    if not (unit := star_unit(which, fit.weights[ALPHA])) or standing(fit, name) == FIXED:
        return np.nan
    gradient = np.zeros(len(matrix))
    gradient[parameters.names.index(parameters.weights[which])] = 1 / unit
    gradient[ALPHA] = (-star if which == BETA else star) / unit
    variance, rounding = gradient @ matrix @ gradient, 1e-10 * gradient**2 @ np.diag(matrix)
    return float(np.sqrt(variance)) if variance > rounding else np.nan


def two_sided(fit: Fit, t: Array) -> Array:
    """Return the p-values of t ratios."""
    return special.stdtr(fit.df_resid, -np.abs(t)) * 2


def _positive_part(information: Array, inner: int) -> list[int]:
    """Return the rows that keep a matrix with unit diagonal positive definite.

    Rows are taken in order. If not all fit, those from `inner` on must fit by a wide margin, lest
    a nearly flat direction at a bound swamp the variances of the others.
    """
    for margin in (1e-9, 0.1):
        rest, kept = information.copy(), []
        for i in range(len(rest)):
            if rest[i, i] > (1e-9 if i < inner else margin):
                kept.append(i)
                rest[i + 1 :, i + 1 :] -= np.outer(rest[i + 1 :, i], rest[i, i + 1 :] / rest[i, i])
        if len(kept) == len(rest):
            break
    return kept
