"""The likelihood given the initial states and coefficients, each fixed, fitted or integrated."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from .._typing import Array
from . import _engine
from ._counts import rough_dispersion
from ._design import Design, without_effects
from ._engine import ADD, ALPHA, LEVEL, MUL, NEGBIN, NONE, NORMAL, SHAPE, SLOPE
from ._form import EVEN_STEPS, GAMMAS, Clock, Form
from ._initial import first_guess
from ._inputs import ConditionalInput, pass_cost
from ._integration import Anchoring, RecursiveErrors, anchoring, recursive
from ._layout import balanced, directions, follow_identified, keep_above_zero
from ._problem import MAX_ITERATIONS, Estimate, Problem
from ._region import Region, point_region
from ._search_plan import best_point, moderate_weights, standard_starts

# The initial states that a start reads off the series at some coefficients; NaN for the others.
Rule = Callable[[Array], Array]

# Above this many operations a pass, a model beyond the textbook's is searched in stages.
_COSTLY = 1e6
# The tolerance on the deviance where a volume is differentiated by differences, and with blocks.
_NEAR, _NEAR_WITH_BLOCKS = 1e-8, 1e-3
_MOST_RULINGS = 20
_NONE = np.empty(0)


@lru_cache(maxsize=128)
def _dimensions(form: Form, size: int) -> Array:
    """Return 1 for each state that is in the data's units, and 0 for each that is a ratio."""
    dimensions = np.ones(size)
    dimensions[SLOPE], dimensions[form.seasonals] = form.trend != MUL, form.season != MUL
    dimensions[list(form.scale)], dimensions[form.size :] = form.error != MUL, form.linear
    return dimensions


class ConditionalProblem(Problem):
    """The likelihood in which an unseen innovation is 0.

    Shrunken coefficients are integrated out, and under a `diffuse` start the initial states too:
    exactly for a linear model, and otherwise by Laplace's method. They come last among the `free`.
    """

    stationary = False
    variances = centres = _NONE

    def __init__(
        self,
        form: Form,
        y: Array,
        design: Design | None = None,
        known: Array | None = None,
        clock: Clock = EVEN_STEPS,
        rule: Rule | None = None,
        diffuse: bool = False,
    ) -> None:
        if known is None and design is not None:
            known = np.full(form.size + design.count, np.nan)
        super().__init__(form, y, design, known, clock)
        self.rule, self.diffuse, self.centred_design = rule, diffuse, design
        self._open = np.ones(form.size, bool) if known is None else np.isnan(known)
        self.basis, self.free = directions(form, self._open.tobytes())
        self.units = self.scale ** _dimensions(form, len(self.basis))  # of each scaled state
        self.flat = self.integrated = 0
        if design is not None:
            self._centre(design)
            self.integrated = design.count - design.flat_count
            self.variances = _NONE if design.blocks is None else np.ones(design.blocks[-1] + 1)
        if diffuse:
            self._integrate_states()
        self.nobs = self.observed - self.flat

    def _integrate_states(self) -> None:
        free = np.array(self.free)
        own = free < self.form.seasonals.stop
        order = np.argsort(
            own + 2 * (np.arange(free.size) >= free.size - self.integrated), None, "stable"
        )
        self.basis, self.free = (
            np.ascontiguousarray(self.basis[:, order]),
            tuple(free[order].tolist()),
        )
        self.flat = int(own.sum())
        self.integrated += self.flat
        self._constant = -2 * self.anchoring.log_determinant
        if self.form.distribution != NORMAL:
            self._constant -= self.flat * math.log(2 * math.pi)

    def _centre(self, design: Design) -> None:
        """Let the states carry the means of regressors that multiply, and lie far from zero."""
        self.centres, form = np.zeros(design.count), self.form
        assert self.known is not None
        given = self.rule is None and np.nan_to_num(self.known[self._sized_states]).any()
        if not (form.linear or given):
            means = design.flat.mean(axis=0)
            means[np.abs(means) <= design.flat.std(axis=0)] = 0.0
            self.centres[: means.size] = means
            self.centred_design = (
                replace(design, flat=design.flat - means) if means.any() else design
            )

    @cached_property
    def _sized_states(self) -> Array:
        """The positions of the states that a common factor on the series would multiply."""
        sized = _dimensions(self.form, self.form.size) > 0
        sized[list(self.form.scale)] = False
        return np.flatnonzero(sized)

    @cached_property
    def anchoring(self) -> Anchoring:
        """The rows that it takes to fix the initial states."""
        return anchoring(self.form, self.y, self.clock)

    @property
    def spare_rows(self) -> int:
        """The observed values less the free states that have no prior."""
        shrunken = self.integrated - self.flat
        return self.observed - len(self.free) + shrunken + self.stationary

    def counted(self, weights: Array) -> Array:
        """Return which rows count: the observed ones, less any that fix integrated states."""
        counted = ~np.isnan(self.y)
        if self.diffuse:
            counted[self.anchoring.rows] = False
        return counted

    # The prior

    def with_variances(self, variances: Array) -> Self:
        """Return the problem with these variances for the blocks' priors."""
        other = copy(self)
        other.variances = variances
        return other

    @cached_property
    def _noise(self) -> float:
        """About the size of an error on the scale of x′θ, over the kernels' unit for it."""
        form, mean = self.form, float(np.nanmean(self.scaled)) or 1.0
        if form.distribution == NORMAL:
            return 1.0 if form.linear or form.error == MUL else 1 / mean
        changes = np.abs(self.scaled[form.period :] - self.scaled[: -form.period])
        changes = changes[~np.isnan(changes)]
        size = float(np.median(changes) or changes.mean() or 1.0) if changes.size else 1.0
        return size / (1.0 if form.linear else mean)

    def precisions(self, variances: Array) -> Array:
        """Return each shrunken coefficient's, as the kernels have them."""
        assert self.design is not None
        return 1 / (variances * self._noise**2)[self.design.blocks]

    def _prior(self, origin: Array, free: int) -> Array | None:
        if self.design is None or not (count := self.integrated - self.flat):
            return None
        prior, means = np.zeros((2, free)), self.design.means
        prior[0, -count:] = self.precisions(self.variances)
        prior[1, -count:] = origin[-count:] - (0.0 if means is None else means / self.units[-1])
        return prior

    # States

    def scaled_states(self, states: Array) -> Array:
        """Return states in the units of the scaled data."""
        scaled = states / self.units
        scaled[LEVEL] = (states[LEVEL] - self.centre) / self.scale
        if self.centred_design is not self.design:
            scaled[self._sized_states] *= np.exp(states[self.form.size :] @ self.centres)
        return scaled

    def unscaled_states(self, scaled: Array) -> Array:
        """Return states, or rows of them, in the units of the data."""
        states = scaled * self.units
        if self.centre:
            states.T[LEVEL] += self.centre
        if self.centred_design is not self.design:
            states.T[self._sized_states] *= np.exp(-states[..., self.form.size :] @ self.centres)
        return states

    def completed(self, states: Array) -> Array:
        """Return `states` with the entries that are not free set as the problem demands."""
        form, size = self.form, self.form.size
        states = states.copy() if self.known is None else np.where(self._open, states, self.known)
        if self.rule is not None:
            ruled = self.rule(np.nan_to_num(states[size:]))
            np.copyto(states[:size], ruled, where=~np.isnan(ruled))
        follow_identified(form, states, self._open[:size])
        if form.trend == NONE:
            states[SLOPE] = 0.0
        keep_above_zero(form, states)
        return states

    def basis_at(self, states: Array) -> Array:
        """Return `basis`, in which a coefficient also moves any states that a rule reads off."""
        if self.rule is None:
            return self.basis
        return (
            self._linear_basis if self.form.linear else self._ruled_basis(states[self.form.size :])
        )

    @cached_property
    def _linear_basis(self) -> Array:
        return self._ruled_basis(np.zeros(len(self.basis) - self.form.size))

    def _ruled_basis(self, coefficients: Array) -> Array:
        assert self.design is not None
        size, basis, here = self.form.size, self.basis.copy(), self._ruled(coefficients)
        for k, position in enumerate(self.free):
            if position >= size:
                flat = position < size + self.design.flat_count
                step = self.typical_size(position) if flat else self.units[position]
                step *= 1.0 if self.form.linear else 1e-7
                there = self._ruled(coefficients + step * self.basis[size:, k])
                basis[:size, k] = np.nan_to_num(there - here) / step * self.units[position]
        return basis

    def _ruled(self, coefficients: Array) -> Array:
        """Return the scaled states that the rule reads off at some coefficients."""
        assert self.rule is not None
        states = np.concatenate([self.rule(coefficients), coefficients])
        return self.scaled_states(states)[: self.form.size]

    def twin(self) -> "ConditionalProblem":
        """Return a linear, normal problem with about the same coefficients, which is quick."""
        form, y = self.form, self.y
        if form.linear and form.distribution == NORMAL:
            return self
        assert self.known is not None
        if not form.linear:
            y = np.log(y + 0.5 * form.counts)
        known = np.append(np.full(form.linear_twin.size, np.nan), self.known[form.size :])
        twin = ConditionalProblem(form.linear_twin, y, self.design, known, self.clock)
        return twin.with_variances(self.variances)

    def _lift(self, origin: Array) -> None:
        """Move a free level or slope, if the other is given and leaves no positive prediction."""
        reach = self.form.least_phi
        if (base := origin[LEVEL] + reach * origin[SLOPE]) <= 0:
            shortfall = first_guess(self.form, self.scaled, self.clock)[LEVEL] - base
            if SLOPE in self.free:
                origin[SLOPE] += shortfall / reach
            elif LEVEL in self.free:
                origin[LEVEL] += shortfall - min(origin[SLOPE], 0.0) * self.y.size

    def _guess(self, coefficients: Array | None = None) -> Array:
        """Return scaled states to set out from, with those of `coefficients` that are not NaN."""
        form, (size, free), y = self.form, self.basis.shape, self.scaled
        origin = np.zeros(size)
        if self.centred_design is not None and not form.linear:
            twin = self.twin()
            found = twin.best_states(moderate_weights(twin.form)).states[twin.form.size :]
            given = found if coefficients is None else coefficients
            origin[form.size :] = np.nan_to_num(np.where(np.isnan(given), found, given))
            y = without_effects(form, y, self.centred_design.times(origin[form.size :]))
        # One step takes a linear model's states to their optimum; only stages need a guess.
        direct = form.linear and form.distribution == NORMAL
        if not direct or form.classical or pass_cost(y.size, free) > _COSTLY:
            origin[: form.size] = first_guess(form, y, self.clock)
        if form.unseen:
            origin[: form.size] = balanced(form, origin[: form.size])
        elif self.known is None and form.textbook_season:
            return origin
        return self.scaled_states(self.completed(self.unscaled_states(origin)))

    # The kernels' input

    def given(self, near: Array | None = None) -> ConditionalInput:
        """Return the kernels' input, set out from the states `near` or from a rough guess."""
        origin = self._guess() if near is None else self.scaled_states(self.completed(near))
        if self.stationary:
            origin[SLOPE] = 0.0
        if self.known is not None and self.form.trend == ADD and not self.form.linear:
            self._lift(origin)
        basis = self.basis_at(origin)
        if self.design is not None and self.form.linear and LEVEL in self.free:
            # Let the level carry the regressors' means, which may dwarf their variation.
            basis, first = basis.copy(), self.form.size
            basis[LEVEL] -= self.design.flat.mean(axis=0) @ basis[first:][: self.design.flat_count]
        return self._input(origin, basis, self.stationary)

    def inputs_for(self, series: Array, near: Array) -> tuple[ConditionalInput, Array]:
        """Return a fresh input, set out from the states `near`, and the scaled `series`."""
        return self.given(near)._replace(y=self.scaled.copy()), (series - self.centre) / self.scale

    def _input(self, origin: Array, basis: Array, stationary: bool = False) -> ConditionalInput:
        """Return the input for a `basis` whose last directions are the integrated ones."""
        columns = None if self.centred_design is None else self.centred_design.columns
        data = (self.scaled, columns, self.clock)
        given = ConditionalInput(
            self.form, self.nobs, stationary, self._perfect, *data, origin, basis
        )
        if not self.integrated:
            return given
        return given._replace(
            prior=self._prior(origin, basis.shape[1]),
            integrated=self.integrated,
            flat=self.flat,
            tolerance=_NEAR_WITH_BLOCKS if self.variances.size else _NEAR,
        )

    # Searches

    def _search(self, region: Region, starts: Array, limit: int, near: Array | None) -> Estimate:
        if self.variances.size and len(starts) > 1:
            rough = self.rough_maximum(region, near)
            starts, near = region.as_start(rough.weights)[None], rough.states
        found = self._search_from(self.given(near), region, starts, limit)
        if self.rule is None or self.form.linear:
            return found
        for _ in range(_MOST_RULINGS):  # The search took the rule as linear in the coefficients.
            before, starts = found.llf, region.as_start(found.weights)[None]
            if before == -np.inf:
                return found
            found = self._search_from(self.given(found.states), region, starts, limit)
            if abs(found.llf - before) < max(
                _NEAR, self._input(found.states, self.basis).tolerance
            ):
                break
        return self.evaluate(found.weights, found.states)._replace(converged=found.converged)

    def _search_from(
        self, given: ConditionalInput, region: Region, starts: Array, limit: int
    ) -> Estimate:
        starts = self._shaped(starts)
        if len(starts) > 1 and not self.form.classical and given.cost > _COSTLY:
            starts = self._scouted(given, region, starts, limit)
        point = best_point(given, region, starts, limit)
        states = self.unscaled_states(point.states)
        if self.known is not None:
            states = self.completed(states)  # Given values come back to the last bit.
        keep_above_zero(self.form, states)
        return self.estimate_from(
            point.weights, states, point.value, point.squares, point.converged
        )

    def _shaped(self, starts: Array) -> Array:
        if self.form.distribution == NEGBIN and len(starts) > 1:
            starts = starts.copy()
            starts[:, SHAPE] = rough_dispersion(self.y)
        return starts

    def _holding_most(self, given: ConditionalInput) -> ConditionalInput:
        """Return the input in which the seasonals and the shrunken coefficients stay put."""
        free, form = np.array(self.free, int), self.form
        held = (form.seasonals.start <= free) & (free < form.seasonals.stop)
        held[held.size - self.integrated + self.flat :] = True
        basis = np.ascontiguousarray(given.basis[:, ~held])
        return given._replace(basis=basis, prior=None, integrated=0, flat=0, nobs=self.observed)

    def _scouted(self, given: ConditionalInput, region: Region, starts: Array, limit: int) -> Array:
        """Return the few starts worth a search with every state free.

        They are the best weights while the seasonals stay at their first guess, and the same with
        the longest season still, which free seasonals often prefer.
        """
        held = self._holding_most(given)
        if held.basis.shape == given.basis.shape:
            return starts
        if (best := best_point(held, region, starts, limit)).value == np.inf:
            return starts
        starts = np.tile(region.as_start(best.weights), (2, 1))
        starts[0, GAMMAS[len(self.form.cycles) - 1]] = 0.0
        return starts[:1] if starts[1, GAMMAS[len(self.form.cycles) - 1]] < 0.02 else starts

    def rough_maximum(self, region: Region, states: Array | None) -> Estimate:
        """Return the best weights while most states stay put: at `states`, or a moderate fit's."""
        if states is None:
            states = self.best_states(moderate_weights(self.form)).states
        starts = self._shaped(standard_starts(self.form, region, self.nobs, True))
        held = self._holding_most(self.given(states))._replace(tolerance=_NEAR_WITH_BLOCKS)
        best = best_point(held, region, starts, MAX_ITERATIONS)
        states = self.completed(self.unscaled_states(best.states))
        return self.estimate_from(best.weights, states, best.value, best.squares)

    def best_states(self, weights: Array, near: Array | None = None) -> Estimate:
        """Return the estimate with the best free states for the given weights."""
        return self._search(point_region(weights), 0 * weights[None], MAX_ITERATIONS, near)

    # At given parameters

    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and states.

        Integrated states that are NaN are set to their best values. The likelihood does not
        depend on the others, which come back as they are.
        """
        uneven = self.clock.gaps is not None and not 0 <= weights[ALPHA] <= 1
        if uneven or (self.form.shaped and not 0 <= weights[SHAPE] < np.inf):
            return Estimate(weights, states, -np.inf, np.inf)
        if not self.integrated:
            given = self._input(self.scaled_states(states), self.basis[:, :0])
            return self.estimate_from(
                weights, states, *_engine.evaluate_conditional(given, weights)
            )
        found = self._integral(weights, self.filled(states))
        return found if np.isnan(states).any() else found._replace(states=states)

    def filled(self, states: Array) -> Array:
        """Return `states` with a first guess for those that are NaN."""
        if not (unknown := np.isnan(states)).any():
            return states
        guess = self.unscaled_states(self._guess(states[self.form.size :]))
        return self.completed(np.where(unknown, guess, states))

    def _integral(self, weights: Array, states: Array) -> Estimate:
        for _ in range(1 if self.rule is None or self.form.linear else 3):
            basis = np.ascontiguousarray(self.basis_at(states)[:, -self.integrated :])
            given = self._input(self.scaled_states(states), basis)._replace(tolerance=0.0)
            point = _engine.maximise(
                given, point_region(weights), 0 * weights[None], MAX_ITERATIONS
            )
            states = self.completed(self.unscaled_states(point.states))
        return self.estimate_from(weights, states, point.value, point.squares)

    def recursive_errors(self, weights: Array, states: Array) -> RecursiveErrors:
        """Return the errors as the initial states are learnt, with the coefficients known."""
        own = np.array(self.free, int) < self.form.seasonals.stop
        basis = np.ascontiguousarray(self.basis[:, own])
        given = self._input(self.scaled_states(states), self.basis)._replace(basis=basis)
        given = given._replace(prior=None, integrated=0, flat=0)
        return recursive(given, weights, self.anchoring.rows)

    def derivatives(self, weights: Array, states: Array) -> tuple[Array, Array]:
        """Return the gradient and Gauss-Newton Hessian of llf, by weights and fitted states.

        The weights are those that the form has. For a linear, normal model the states' block of
        that Hessian is exact. Any integral counts at its peak, without its volume.
        """
        plain, moved = copy(self), list(self.form.weights)
        plain.centred_design = self.design
        given = plain.given(states)._replace(basis=plain.basis_at(states))
        squares, slopes, normal = _engine.normal_equations(given, weights, moved)
        own = slopes.size - self.integrated
        if not 0 < squares < np.inf or (self.form.shaped and weights[SHAPE] < 0):
            return slopes[:own] + math.nan, normal[:own, :own] + math.nan
        if self.integrated:
            inner = normal[own:, own:] + np.diag(1e-13 * np.diag(normal)[own:] + 1e-300)
            follow = np.linalg.solve(inner, normal[own:, :own]).T
            slopes = slopes[:own] - follow @ slopes[own:]
            normal = normal[:own, :own] - follow @ normal[own:, :own]
        units = np.concatenate([np.ones(len(moved)), self.units[list(self.free)]])[:own]
        if self.form.distribution != NORMAL:
            return -slopes / units, -normal / np.outer(units, units)
        gradient = -self.nobs / squares * slopes / units
        bend = self.nobs / squares * normal / np.outer(units, units)
        return gradient, 2 * np.outer(gradient, gradient) / self.nobs - bend
