"""The likelihood given the initial states, some of which may be estimated."""

import math
from functools import lru_cache

import numpy as np

from .._typing import Array
from . import _engine
from ._engine import ADD, ALPHA, LEVEL, MUL, NONE, SEASON, SLOPE, rough_states
from ._form import EVEN_STEPS, Clock, Form
from ._inputs import ConditionalInput
from ._problem import MAX_ITERATIONS, Estimate, Problem
from ._region import Region, point_region
from ._search_plan import best_point


@lru_cache(maxsize=128)
def _directions(form: Form, free: tuple[bool, ...] | None) -> tuple[Array, tuple[int, ...]]:
    """Return a column for each free state, and those states' positions.

    The last seasonal gives way to the others, which keeps their sum. None frees every state.
    """
    is_free = (True,) * form.size if free is None else free
    absent = {SLOPE} if form.trend == NONE else set()
    positions = [i for i, flag in enumerate(is_free) if flag and i not in {*absent, form.size - 1}]
    basis = np.zeros((len(is_free), len(positions)))
    for column, position in enumerate(positions):
        basis[position, column] = 1.0
        if SEASON <= position < form.size:
            basis[form.size - 1, column] = -1.0
    return basis, tuple(positions)


@lru_cache(maxsize=128)
def _dimensions(form: Form, size: int) -> Array:
    """Return 1 for each state that is in the data's units, and 0 for each that is a ratio."""
    dimensions = np.ones(size)
    dimensions[SLOPE], dimensions[SEASON : form.size] = form.trend != MUL, form.season != MUL
    return dimensions


class ConditionalProblem(Problem):
    """The likelihood given the initial states, some of which may be estimated.

    `anchors` has a row for each regressor, with the initial states that a unit of its coefficient
    takes away from the `known` ones.
    """

    stationary = False

    def __init__(
        self,
        form: Form,
        y: Array,
        regressors: Array | None = None,
        known: Array | None = None,
        clock: Clock = EVEN_STEPS,
        anchors: Array | None = None,
    ) -> None:
        if known is None and regressors is not None:
            known = np.full(form.size + len(regressors), np.nan)
        super().__init__(form, y, regressors, known, clock)
        self.nobs, self.anchors = self.observed, anchors
        self.basis, self.free = _directions(form, None if known is None else tuple(np.isnan(known)))
        if anchors is not None:
            self.basis = self.basis.copy()
            self.basis[: form.size] -= anchors.T @ self.basis[form.size :]

    @property
    def _units(self) -> Array:
        """The size of each state when its scaled value is 1."""
        return self.scale ** _dimensions(self.form, len(self.basis))

    def scaled_states(self, states: Array) -> Array:
        """Return states in the units of the scaled data."""
        scaled = states / self._units
        scaled[LEVEL] = (states[LEVEL] - self.centre) / self.scale
        return scaled

    def unscaled_states(self, scaled: Array) -> Array:
        """Return states, or rows of them, in the units of the data."""
        states = scaled * self._units
        if self.centre:
            states.T[LEVEL] += self.centre
        return states

    def completed(self, states: Array) -> Array:
        """Return `states` with the entries that are not free set as the problem demands."""
        form, size = self.form, self.form.size
        states = states.copy()
        if self.known is not None:
            np.copyto(states, self.known, where=~np.isnan(self.known))
        if form.trend == NONE:
            states[SLOPE] = 0.0
        if self.known is None or np.isnan(self.known[size - 1]):
            total = form.period if form.season == MUL else 0.0
            states[size - 1] = total - states[SEASON : size - 1].sum()
        if self.anchors is not None:
            states[:size] -= states[size:] @ self.anchors
        return states

    def _lift(self, origin: Array) -> None:
        """Move a free level or slope, if the other is given and leaves no positive prediction."""
        reach = self.form.least_phi
        if (base := origin[LEVEL] + reach * origin[SLOPE]) <= 0:
            shortfall = rough_states(self.form, self.scaled)[LEVEL] - base
            if SLOPE in self.free:
                origin[SLOPE] += shortfall / reach
            elif LEVEL in self.free:
                origin[LEVEL] += shortfall - min(origin[SLOPE], 0.0) * self.y.size

    def given(self, near: Array | None = None) -> ConditionalInput:
        """Return the kernels' input, set out from the states `near` or from a rough guess."""
        basis = self.basis
        if near is not None:
            origin = self.scaled_states(self.completed(near))
        else:
            origin = rough_states(self.form, self.scaled)
            if self.known is not None:
                origin = np.pad(origin, (0, len(basis) - origin.size))
                origin = self.scaled_states(self.completed(self.unscaled_states(origin)))
        if self.stationary:
            origin[SLOPE] = 0.0
        if self.known is not None and self.form.trend == ADD and not self.form.linear:
            self._lift(origin)
        if self.regressors is not None and LEVEL in self.free:
            # Let the level carry the regressors' means, which may dwarf their variation.
            basis = basis.copy()
            basis[LEVEL] -= self.regressors.mean(axis=1) @ basis[self.form.size :]
        return self._input(origin, basis, self.stationary)

    def _input(self, origin: Array, basis: Array, stationary: bool) -> ConditionalInput:
        data = (self.scaled, self.regressors, self.clock)
        return ConditionalInput(
            self.form, self.nobs, stationary, self._perfect, *data, origin, basis
        )

    def _search(self, region: Region, starts: Array, limit: int, near: Array | None) -> Estimate:
        given = self.given(near)
        point = best_point(given, region, starts, limit)
        states = self.unscaled_states(point.states)
        if self.known is not None:
            states = self.completed(states)  # Given values come back to the last bit.
        return self._estimate(point.weights, states, point.value, point.squares, point.converged)

    def best_states(self, weights: Array, near: Array | None = None) -> Estimate:
        """Return the estimate with the best free states for the given weights."""
        return self._search(point_region(weights), 0 * weights[None], MAX_ITERATIONS, near)

    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and states."""
        if self.clock.gaps is not None and not 0 <= weights[ALPHA] <= 1:
            return Estimate(weights, states, -np.inf, np.inf)
        given = self._input(self.scaled_states(states), self.basis[:, :0], stationary=False)
        return self._estimate(weights, states, *_engine.evaluate_conditional(given, weights))

    def derivatives(self, weights: Array, states: Array) -> tuple[Array, Array]:
        """Return the gradient and Gauss-Newton Hessian of llf, by weights and free states.

        The weights are those that the form has. For a linear model the states' block of that
        Hessian is exact.
        """
        given, moved = self.given(states)._replace(basis=self.basis), list(self.form.weights)
        squares, pull, normal = _engine.normal_equations(given, weights, moved)
        if not 0 < squares < np.inf:
            return pull + math.nan, normal + math.nan
        units = np.concatenate([np.ones(len(moved)), self._units[list(self.free)]])
        gradient = -self.nobs / squares * pull / units
        bend = self.nobs / squares * normal / np.outer(units, units)
        return gradient, 2 * np.outer(gradient, gradient) / self.nobs - bend
