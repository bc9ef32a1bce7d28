"""A model's forecast errors as a function of its free parameters, for many points at once."""

import math
from collections.abc import Mapping

import numpy as np

from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import LEVEL, position_of, weights_at
from ..core._losses import ForecastErrors
from ..core._problem import Estimate
from ..core._region import Region

# Errors this many times the data's range come from a recursion that explodes.
_EXPLOSIVE = 1e6
# With more free states than this, those of several seasons or of harmonics stay as they are.
_MOST_STATES = 30


class Surface:
    """The errors at points, each a row of coordinates between `low` and `high`.

    The first `weights` coordinates place the free weights in the unit cube. The others move the
    free states and coefficients away from those of `near`, which is at the point `start`.
    `ranges` holds any limits on those, by their position among the states.
    """

    def __init__(
        self,
        errors: ForecastErrors,
        region: Region,
        near: Estimate,
        ranges: Mapping[int, tuple[float, float]],
    ) -> None:
        problem = errors.problem
        self.errors, self.problem, self.region, self._ranges = errors, problem, region, ranges
        self._free = region.free
        self._position = position_of(problem.form, region, region.as_start(near.weights))
        self._origin = errors.scaled(near.states)
        self._basis, moved = self._directions(near.states.size)
        self.weights, self.size = len(self._free), len(self._free) + len(moved)
        self.start = np.append(self._position[self._free], np.zeros(len(moved)))
        limits = [(0.0, 1.0)] * self.weights
        for direction, position in zip(self._basis, moved, strict=True):
            ends = np.tile(near.states, (2, 1))
            ends[:, position] = ranges.get(position, (-np.inf, np.inf))
            with np.errstate(over="ignore", invalid="ignore"):
                reach = [(errors.scaled(end) - self._origin)[position] for end in ends]
                limits.append((reach[0] / direction[position], reach[1] / direction[position]))
        self.low, self.high = np.reshape(limits, (-1, 2)).T

    def _directions(self, size: int) -> tuple[Array, list[int]]:
        """Return a row for each free state, of a length that matters, and their positions."""
        problem, first = self.problem, self.problem.form.size
        if isinstance(problem, ConditionalProblem):
            moved = list(problem.free[: len(problem.free) - problem.integrated])
            basis = problem.basis_at(self._origin).T[: len(moved)].copy()
            if not problem.form.textbook_season and len(moved) > _MOST_STATES:
                kept = ~np.isin(moved, range(first)[problem.form.seasonals])
                moved, basis = np.array(moved)[kept].tolist(), basis[kept]
        else:
            known = np.full(size, np.nan) if problem.known is None else problem.known
            moved = [i for i in range(first, size) if np.isnan(known[i])]
            basis = np.eye(size)[moved]
        if problem.design is not None:
            flat = problem.design.flat
            spreads = np.append(np.ones(first), np.ptp(flat, axis=0))
            basis /= spreads[moved, None]
            if LEVEL in moved and LEVEL not in self._ranges and problem.form.linear:
                # Let the level carry the regressors' means, which may dwarf their variation.
                basis[:, LEVEL] -= basis[:, first : spreads.size] @ flat.mean(axis=0)
        return basis, moved

    def _parameters(self, points: Array) -> tuple[Array, Array]:
        positions = np.empty((len(points), self._position.size))
        positions[:] = self._position
        positions[:, self._free] = points[:, : self.weights]
        states = self._origin + points[:, self.weights :] @ self._basis
        return weights_at(self.problem.form, self.region, positions), states

    def __call__(self, points: Array) -> Array:
        """Return the scaled errors at each point. They are NaN where it is infeasible."""
        flat = points.reshape(math.prod(points.shape[:-1]), self.size)
        errors = self.errors(*self._parameters(flat))
        errors[~(np.abs(errors).max(axis=1) < _EXPLOSIVE)] = np.nan
        return errors.reshape(*points.shape[:-1], -1)

    def estimate(self, point: Array) -> Estimate:
        """Return the weights and states at a point, in the units of the data."""
        point, shares = point.copy(), point[: self.weights]
        on_bound = np.abs(shares - shares.round()) < 1e-12
        point[: self.weights] = np.where(on_bound, shares.round(), shares)
        problem, ((weights,), (scaled,)) = self.problem, self._parameters(point[None])
        if isinstance(problem, ConditionalProblem):
            states = problem.unscaled_states(scaled)
        else:
            states = scaled * problem.scale
            states[: problem.form.size] = np.nan
            if problem.known is not None:
                np.copyto(states, problem.known, where=~np.isnan(problem.known))
        for position, limits in self._ranges.items():
            states[position] = np.clip(states[position], *limits)
        if isinstance(problem, ConditionalProblem):
            states = problem.completed(states)  # Given values come back to the last bit.
        return problem.evaluate(weights, states)
