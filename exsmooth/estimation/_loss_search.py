"""A deterministic global search for the least loss.

A grid over the weights, with the best states at each node, finds the basins. Newton's method
descends them all at once, rounding the loss's kinks less and less. A kinked loss also has many
shallow minima within a basin, so finer grids around the best point follow.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import ndimage, optimize

from .._typing import Array
from ._loss import Loss
from ._loss_surface import Surface

# The most nodes along each side of a grid, by the number of free weights.
_SIDES = (1, 500, 60, 16, 9, 5, 4, 3, 3)
_SIDES_WITH_STATES = (1, 60, 20, 8, 5, 3, 3, 3, 3)
_BUDGET = 4e7  # operations for one pass over a grid
_DESCENTS = 5  # for each free weight
_LARGEST_BATCH = 500_000  # derivatives held at once
_LONG = 5_000
_NUDGE = 1e-7
_STEP_LENGTHS = np.array([1.0, 0.4, 0.1, 0.01])


def minimise(surface: Surface, loss: Loss, thorough: bool = True) -> Array:
    """Return the point of least loss; unless `thorough`, from a coarser search."""
    if not surface.size:
        return surface.start
    with np.errstate(all="ignore"):
        if loss.kind == "callable":
            return _minimise_function(surface, loss, thorough)
        tau = 0.5 if loss.kind == "absolute" else loss.tau
        return _Search(surface, tau, thorough).run()


class _Search:
    """The search under the quantile loss at `tau`, or under the squared loss if that is None."""

    def __init__(self, surface: Surface, tau: float | None, thorough: bool) -> None:
        self.surface, self.tau, self.thorough = surface, tau, thorough
        sizes = np.abs(surface(surface.start))
        self.typical = float(np.fmax(np.median(sizes) or sizes.mean(), 1e-14))
        # The loss of a long series is nearly smooth, so a few descents will do.
        self.long = sizes.size > _LONG
        self.side = _side(surface, thorough)

    def values(self, errors: Array, rounding: Array | float = 0.0) -> Array:
        """Return twice the quantile loss with its kink rounded off, or half the squared loss."""
        if self.tau is None:
            terms = 0.5 * errors * errors
        else:
            terms = np.sqrt(errors * errors + rounding * rounding) + (2 * self.tau - 1) * errors
        return np.fmin(terms.sum(axis=-1), np.inf)

    def run(self) -> Array:
        """Return the best point."""
        k = self.surface.weights
        ends = self.explore(_grid(k, self.side), self.surface.start, 0.05)
        if not self.thorough:
            return ends[0]
        for reach in (0.15, 0.03) if k > 1 and self.tau is not None else ():
            # Near 0, where a weight matters most, the neighbourhood narrows.
            centre = np.sqrt(ends[0, :k])
            low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, 1)
            nodes = (low + (high - low) * _grid(k, self.side, even=True)) ** 2
            ends = self.ranked(np.vstack([ends, self.explore(nodes, ends[0], 0.02 * reach)]))
        ends = ends[: 1 if self.long else 2 * k + 1]
        return self.ranked(np.vstack([ends, self.descend(ends, 0, 1e-4, 40)]))[0]

    def ranked(self, points: Array) -> Array:
        return points[np.argsort(self.values(self.surface(points)), kind="stable")]

    def settled(self, nodes: Array, centre: Array) -> Array:
        """Return the points at the nodes, their states set out from those of `centre`."""
        k = self.surface.weights
        points = np.tile(centre, (len(nodes), 1))
        points[:, :k] = nodes
        if k == self.surface.size:
            return points
        return self.descend(points, k, 0.3, 3 if self.tau is None else 8 if self.thorough else 5)

    def explore(self, nodes: Array, centre: Array, rounding: float) -> Array:
        """Descend from `centre` and from the best nodes of a grid."""
        k, points = self.surface.weights, self.settled(nodes, centre)
        count = min(_DESCENTS * k, len(nodes) // 4 + 1) if self.thorough and not self.long else 2
        chosen = _promising(self.values(self.surface(points)), (self.side,) * k, count)
        points = np.vstack([centre, points[chosen]])
        steps = 6 + 4 * k if self.thorough else 5 + k
        return self.ranked(np.vstack([points, self.descend(points, 0, rounding, steps)]))

    def descend(self, points: Array, first: int, rounding: float, steps: int) -> Array:
        """Move the coordinates from `first` on downhill, by damped Gauss-Newton steps.

        The curvature of the rounded kink is the primal-dual one of Chan, Golub and Mulet (1999),
        which stays useful far from the optimum.
        """
        surface, ends = self.surface, points.copy()
        if len(points) > 1 and points.size * surface.errors.rows.size > _LARGEST_BATCH:
            halves = np.array_split(points, 2)
            return np.vstack([self.descend(half, first, rounding, steps) for half in halves])
        low, high = surface.low[first:], surface.high[first:]
        directions = np.eye(surface.size)[first:]
        errors = surface(points)
        live = np.flatnonzero(~np.isnan(errors[:, 0]))
        points, errors = points[live], errors[live]
        duals, damping = np.zeros_like(errors), np.full((len(live), 1), 1e-4)
        width = np.full((len(live), 1), rounding * self.typical)
        for _ in range(steps):
            if not live.size:
                break
            here, each = points[:, first:], np.arange(len(live))
            nudges = np.where(here + _NUDGE > high, -_NUDGE, _NUDGE)[..., None]
            jacobian = (surface(points[:, None] + nudges * directions) - errors[:, None]) / nudges
            jacobian[np.isnan(jacobian[..., 0])] = 0.0
            if self.tau is None:
                slopes, bends, unit = errors, np.ones_like(errors), 1.0
            else:
                radii = np.sqrt(errors * errors + width * width)
                signs, unit = errors / radii, 1 / self.typical
                slopes, bends = signs + (2 * self.tau - 1), (1 - duals * signs) / radii
            step = _newton_step(jacobian, slopes, bends, unit * damping, low - here, high - here)
            trials = points[:, None] + _STEP_LENGTHS[:, None] * (step @ directions)[:, None]
            trials = trials.clip(surface.low, surface.high)
            tried = surface(trials)
            values, before = self.values(tried, width[:, None]), self.values(errors, width)
            best = values.argmin(axis=1)
            gain = (before - values[each, best])[:, None]
            if self.tau is not None:
                duals = (signs + bends * (step[:, None] @ jacobian)[:, 0]).clip(-1, 1)
            points = np.where(gain > 0, trials[each, best], points)
            errors = np.where(gain > 0, tried[each, best], errors)
            length = np.where(gain > 0, _STEP_LENGTHS[best, None], 0.01)
            damping = np.maximum(damping * np.where(length == 1, 0.2, 1 / length), 1e-11)
            width = np.where(gain < width, 0.15 * width, width)
            ends[live] = points
            going = (width > 1e-9 * self.typical) | (np.abs(gain) > 1e-13 * before[:, None])
            going = (going & (damping < 1e9))[:, 0]
            if not going.all():
                live, points, errors, duals, damping, width = (
                    part[going] for part in (live, points, errors, duals, damping, width)
                )
        return ends


def _newton_step(
    jacobian: Array, slopes: Array, bends: Array, damping: Array, down: Array, up: Array
) -> Array:
    """Return a step for each point. A coordinate that would pass `down` or `up` stops there."""
    gradient = jacobian @ slopes[..., None]
    identity, squares = np.eye(jacobian.shape[1]), np.einsum("ijk,ijk->ij", jacobian, jacobian)
    hessian = (jacobian * bends[:, None]) @ jacobian.transpose(0, 2, 1)
    ridge = damping * (squares + 1e-6 * squares.max(axis=1, keepdims=True)) + 1e-100
    hessian += identity * (1e-13 * hessian + ridge[..., None])
    held = np.where(gradient[..., 0] > 0, down, up) == 0
    step = np.zeros_like(down)
    for _ in range(3):
        system = np.where(held[..., None], identity, hessian)
        step = np.linalg.solve(system, np.where(held[..., None], step[..., None], -gradient))[
            ..., 0
        ]
        allowed = step.clip(down, up)
        shares = np.where((allowed != step) & ~held, allowed / step, np.inf)
        if np.isinf(shares).all():
            break
        held |= (shares == shares.min(axis=1, keepdims=True)) & (shares < np.inf)
        step = allowed
    return allowed


def _side(surface: Surface, thorough: bool) -> int:
    """Return the number of nodes along a side of the grid: fewer where each is costly."""
    k, states, errors = surface.weights, surface.size - surface.weights, surface.errors
    cost = errors.problem.y.size * (5 + errors.exact * surface.problem.form.size**2 / 4)
    cost *= 1 if surface.problem.form.classical else 4 + 2 * errors.ahead
    most = (_SIDES_WITH_STATES if states else _SIDES)[k] ** k * (1 if thorough else 0.1)
    nodes = min(most, _BUDGET / (cost * (1 + states)))
    return max(round(max(nodes, 12) ** (1 / k)), 3) if k else 1


@lru_cache(maxsize=32)
def _grid(k: int, side: int, even: bool = False) -> Array:
    """Return the nodes of a grid in the unit cube, closer together near 0 unless `even`."""
    shares = np.linspace(0, 1, side)
    shares = shares if even else shares**2
    return shares[np.indices((side,) * k).reshape(k, side**k).T]


def _promising(values: Array, shape: tuple[int, ...], count: int) -> Array:
    """Return the nodes to descend from: the grid's local minima, then the other low ones."""
    lowest = ndimage.minimum_filter(values.reshape(shape or 1), 3, mode="nearest").ravel()
    # A weight that is not identified makes a row of equal values, of which one will do.
    distinct = np.unique(np.log(np.abs(values)).round(11), return_index=True)[1]
    distinct = distinct[np.argsort(values[distinct])]
    distinct = distinct[np.isfinite(values[distinct])]
    is_minimum = values[distinct] == lowest[distinct]
    minima = distinct[is_minimum][: count - count // 3]
    return np.concatenate([minima, distinct[~is_minimum]])[:count]


def _minimise_function(surface: Surface, loss: Loss, thorough: bool) -> Array:
    """Search under a function, from the optima of the built-in losses that are most like it."""
    scale, k = surface.problem.scale, surface.weights

    def of(errors: Array) -> float:
        return np.inf if np.isnan(errors[0]) else loss.of(scale * errors)

    sizes = np.abs(surface(surface.start))
    under, over = (of(sign * sizes) - of(1e-9 * sign * sizes) for sign in (1, -1))
    tau = under / (under + over) if min(under, over) > 0 and under + over < np.inf else 0.5
    searches = [_Search(surface, each, thorough) for each in (None, np.clip(tau, 0.001, 0.999))]
    optima = np.array([search.run() for search in searches])
    side = searches[0].side
    centre = min(optima, key=lambda point: of(surface(point)))
    starts = [*optima]
    for search in searches if k < surface.size else searches[:1]:
        points = search.settled(_grid(k, side), centre)
        values = np.array([*map(of, surface(points))])
        starts += [*points[_promising(values, (side,) * k, 2 + k)]]
    starts.sort(key=lambda point: of(surface(point)))
    ends = [_polish(surface, of, start, 150) for start in starts[: 4 + k if thorough else 1]]
    best = min(ends, key=lambda point: of(surface(point)))
    return _polish(surface, of, best, 600) if thorough else best


def _polish(surface: Surface, of: Callable[[Array], float], start: Array, calls: int) -> Array:
    """Descend by SLSQP, which suits a smooth function, then by Nelder-Mead, which suits any."""
    errors = surface(start)
    first = of(errors)
    if not np.isfinite(first):
        return start
    # Both then see coordinates, and a function, of about unit size.
    units = np.where(np.arange(surface.size) < surface.weights, 0.2, np.abs(errors).mean() + 1e-12)
    size = abs(of(2 * errors) - first)
    size = size if 0 < size < np.inf else abs(first) or 1.0

    def value(moves: Array) -> float:
        point = (start + units * moves).clip(surface.low, surface.high)
        return min((of(surface(point)) - first) / size, 1e9)

    low, high = (surface.low - start) / units, (surface.high - start) / units
    bounds, moves = optimize.Bounds(low, high), np.zeros(surface.size)
    settings = {"ftol": 1e-13, "maxiter": calls // 5}
    smooth = optimize.minimize(value, moves, method="SLSQP", options=settings, bounds=bounds)
    moves = smooth.x.clip(low, high) if smooth.fun < 0 else moves
    simplex = np.vstack([moves, moves + np.diag(np.where(moves + 0.05 > high, -0.05, 0.05))])
    options = {"initial_simplex": simplex, "maxfev": calls, "xatol": 1e-9, "fatol": 1e-12}
    moves = optimize.minimize(value, moves, method="Nelder-Mead", options=options, bounds=bounds).x
    return (start + units * moves).clip(surface.low, surface.high)
