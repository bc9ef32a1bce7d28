"""The likelihood given the initial states, some of which may be estimated."""

import math
from functools import lru_cache

import numpy as np

from .._typing import Array
from . import _engine
from ._counts import rough_dispersion
from ._engine import ADD, ALPHA, LEVEL, MUL, NEGBIN, NONE, NORMAL, SHAPE, SLOPE
from ._form import EVEN_STEPS, GAMMAS, Clock, Form
from ._initial import first_guess
from ._inputs import ConditionalInput, pass_cost
from ._layout import directions, follow_identified
from ._problem import MAX_ITERATIONS, Estimate, Problem
from ._region import Region, point_region
from ._search_plan import best_point

# Above this many operations a pass, a model beyond the textbook's is searched in stages.
_COSTLY = 1e6


@lru_cache(maxsize=128)
def _dimensions(form: Form, size: int) -> Array:
    """Return 1 for each state that is in the data's units, and 0 for each that is a ratio."""
    dimensions = np.ones(size)
    dimensions[SLOPE], dimensions[form.seasonals] = form.trend != MUL, form.season != MUL
    dimensions[list(form.scale)] = form.error != MUL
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
        open_ = None if known is None else tuple(np.isnan(known).tolist())
        self.basis, self.free = directions(form, open_)
        self._units = self.scale ** _dimensions(form, len(self.basis))  # of each scaled state
        if anchors is not None:
            self.basis = self.basis.copy()
            self.basis[: form.size] -= anchors.T @ self.basis[form.size :]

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
        follow_identified(form, states, True if self.known is None else np.isnan(self.known[:size]))
        if form.trend == NONE:
            states[SLOPE] = 0.0
        if self.anchors is not None:
            states[:size] -= states[size:] @ self.anchors
        return states

    def _lift(self, origin: Array) -> None:
        """Move a free level or slope, if the other is given and leaves no positive prediction."""
        reach = self.form.least_phi
        if (base := origin[LEVEL] + reach * origin[SLOPE]) <= 0:
            shortfall = first_guess(self.form, self.scaled, self.clock)[LEVEL] - base
            if SLOPE in self.free:
                origin[SLOPE] += shortfall / reach
            elif LEVEL in self.free:
                origin[LEVEL] += shortfall - min(origin[SLOPE], 0.0) * self.y.size

    def _guess(self) -> Array:
        """Return scaled states to set out from."""
        form, (size, free) = self.form, self.basis.shape
        # One step takes a linear model's states to their optimum; only stages need a guess.
        direct = form.linear and form.distribution == NORMAL
        if direct and not form.classical and pass_cost(self.y.size, free) <= _COSTLY:
            origin = np.zeros(size)
        else:
            origin = first_guess(form, self.scaled, self.clock)
            if size > origin.size:
                origin = np.concatenate([origin, np.zeros(size - origin.size)])
        if self.known is None and form.textbook_season:
            return origin
        return self.scaled_states(self.completed(self.unscaled_states(origin)))

    def given(self, near: Array | None = None) -> ConditionalInput:
        """Return the kernels' input, set out from the states `near` or from a rough guess."""
        basis = self.basis
        origin = self._guess() if near is None else self.scaled_states(self.completed(near))
        if self.stationary:
            origin[SLOPE] = 0.0
        if self.known is not None and self.form.trend == ADD and not self.form.linear:
            self._lift(origin)
        if self.regressors is not None and LEVEL in self.free:
            # Let the level carry the regressors' means, which may dwarf their variation.
            basis = basis.copy()
            basis[LEVEL] -= self.regressors.mean(axis=1) @ basis[self.form.size :]
        return self._input(origin, basis, self.stationary)

    def inputs_for(self, series: Array, near: Array) -> tuple[ConditionalInput, Array]:
        """Return a fresh input, set out from the states `near`, and the scaled `series`."""
        return self.given(near)._replace(y=self.scaled.copy()), (series - self.centre) / self.scale

    def _input(self, origin: Array, basis: Array, stationary: bool) -> ConditionalInput:
        data = (self.scaled, self.regressors, self.clock)
        return ConditionalInput(
            self.form, self.nobs, stationary, self._perfect, *data, origin, basis
        )

    def _search(self, region: Region, starts: Array, limit: int, near: Array | None) -> Estimate:
        given = self.given(near)
        if self.form.distribution == NEGBIN and len(starts) > 1:
            starts = starts.copy()
            starts[:, SHAPE] = rough_dispersion(self.y)
        if len(starts) > 1 and not self.form.classical and given.cost > _COSTLY:
            starts = self._scouted(given, region, starts, limit)
        point = best_point(given, region, starts, limit)
        states = self.unscaled_states(point.states)
        if self.known is not None:
            states = self.completed(states)  # Given values come back to the last bit.
        return self._estimate(point.weights, states, point.value, point.squares, point.converged)

    def _scouted(self, given: ConditionalInput, region: Region, starts: Array, limit: int) -> Array:
        """Return the few starts worth a search with every state free.

        They are the best weights while the seasonals stay at their first guess, and the same with
        the longest season still, which free seasonals often prefer.
        """
        seasonal = np.isin(self.free, range(self.form.size)[self.form.seasonals])
        held = given._replace(basis=np.ascontiguousarray(given.basis[:, ~seasonal]))
        if not seasonal.any() or (best := best_point(held, region, starts, limit)).value == np.inf:
            return starts
        starts = np.tile(region.as_start(best.weights), (2, 1))
        starts[0, GAMMAS[len(self.form.cycles) - 1]] = 0.0
        return starts[:1] if starts[1, GAMMAS[len(self.form.cycles) - 1]] < 0.02 else starts

    def best_states(self, weights: Array, near: Array | None = None) -> Estimate:
        """Return the estimate with the best free states for the given weights."""
        return self._search(point_region(weights), 0 * weights[None], MAX_ITERATIONS, near)

    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and states."""
        uneven = self.clock.gaps is not None and not 0 <= weights[ALPHA] <= 1
        if uneven or (self.form.shaped and not 0 <= weights[SHAPE] < np.inf):
            return Estimate(weights, states, -np.inf, np.inf)
        given = self._input(self.scaled_states(states), self.basis[:, :0], stationary=False)
        return self._estimate(weights, states, *_engine.evaluate_conditional(given, weights))

    def derivatives(self, weights: Array, states: Array) -> tuple[Array, Array]:
        """Return the gradient and Gauss-Newton Hessian of llf, by weights and free states.

        The weights are those that the form has. For a linear, normal model the states' block of
        that Hessian is exact.
        """
        given, moved = self.given(states)._replace(basis=self.basis), list(self.form.weights)
        squares, pull, normal = _engine.normal_equations(given, weights, moved)
        if not 0 < squares < np.inf or (self.form.shaped and weights[SHAPE] < 0):
            return pull + math.nan, normal + math.nan
        units = np.concatenate([np.ones(len(moved)), self._units[list(self.free)]])
        if self.form.distribution != NORMAL:
            return -pull / units, -normal / np.outer(units, units)
        gradient = -self.nobs / squares * pull / units
        bend = self.nobs / squares * normal / np.outer(units, units)
        return gradient, 2 * np.outer(gradient, gradient) / self.nobs - bend
