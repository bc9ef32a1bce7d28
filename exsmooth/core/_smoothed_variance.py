"""The likelihood when the errors' scale follows their recent size.

Given the scales, the kernels solve a weighted problem. The scales in turn depend on the errors, so
the search takes turns at the two, and ends with a few steps on the whole likelihood.
"""

import math
from copy import copy
from operator import attrgetter
from typing import Self

import numpy as np
from scipy import optimize

from .._typing import Array
from ._conditional import ConditionalProblem
from ._engine import MUL, NORMAL, VARIANCE, normal_equations, position_of, run, weights_at
from ._inputs import ConditionalInput
from ._integration import RecursiveErrors
from ._problem import MAX_ITERATIONS, Estimate
from ._region import Region
from ._volatility import deviance_slopes, smoothed_scales

_SHARES = (0.0, 0.05, 0.15, 0.35, 0.6, 1.0)  # of the weight's range, tried at each turn
_TURNS = 2
_MOST_ROUNDS, _SETTLED = 50, 1e-8  # for scales that move the errors which they come from
# Without a formula for the gradient, the last steps move no more states than this. Then, and from
# a start that is near, they are few.
_MOST_POLISHED, _MOST_STEPS = 4, 14
_NUDGE = 1e-6

_llf = attrgetter("llf")


class SmoothedVarianceProblem(ConditionalProblem):
    """The problem `plain`, with the scales that its errors imply."""

    def __init__(self, plain: ConditionalProblem) -> None:
        given = (plain.form, plain.y, plain.design, plain.known, plain.clock)
        super().__init__(*given, plain.rule, plain.diffuse)
        self.plain = plain

    def weighted(self, scales: Array) -> ConditionalProblem:
        """Return the problem in which the rows have these scales, whatever their errors."""
        other = self.plain.with_variances(self.variances)
        other.clock = self.clock._replace(scales=scales[: self.y.size])
        if self.form.distribution == NORMAL:  # The priors refer to the typical row's variance.
            other.variances = self.variances / np.mean(scales**-2.0)
        return other

    def _errors(self, weights: Array, states: Array, scales: Array | None = None) -> Array:
        design = self.design
        effects = None if design is None else design.times(states[self.form.size :])
        clock = self.clock._replace(effects=effects, scales=scales)
        means = run(self.form, weights, states, self.y, clock)[0]
        with np.errstate(all="ignore"):
            return self.y / means - 1 if self.form.error == MUL else (self.y - means) / self.scale

    def scales(self, weights: Array, states: Array) -> Array:
        """Return that of each row's error and of the next, over that of the first."""
        scales = np.ones(self.y.size + 1)
        for _ in range(1 if self.form.distribution == NORMAL else _MOST_ROUNDS):
            errors, before = self._errors(weights, states, scales[:-1]), scales
            if np.count_nonzero(np.isfinite(errors)) < self.observed:
                return before  # The kernels will find the point infeasible.
            if _are_close(scales := smoothed_scales(errors, weights[VARIANCE]), before):
                break
        return scales

    def _slopes(self, given: ConditionalInput, weights: Array, states: Array) -> Array:
        """Return the deviance's gradient by the form's weights and the free states of `given`.

        It is that of a weighted sum of squares. Those weights may be negative, so it takes two.
        """
        rows, by_weight = deviance_slopes(self._errors(weights, states), weights[VARIANCE])
        lift, moved = 2 * np.abs(rows).max(), list(self.form.weights)
        lifted, level = (
            normal_equations(
                given._replace(clock=self.clock._replace(scales=(each + lift) ** -0.5)),
                weights,
                moved,
            )[1]
            for each in (rows, 0 * rows)
        )
        slopes = 2 * (lifted - level)
        slopes[len(moved) - 1] = by_weight
        return slopes

    @property
    def _has_slopes(self) -> bool:
        return self.form.distribution == NORMAL and not self.integrated

    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood; integrated states that are NaN settle along with the scales."""
        if not 0 <= weights[VARIANCE] < 1:
            return Estimate(weights, states, -np.inf, np.inf)
        if not np.isnan(states).any():
            return self.weighted(self.scales(weights, states)).evaluate(weights, states)
        scales = np.ones(self.y.size + 1)
        for _ in range(_MOST_ROUNDS):
            found, before = self.weighted(scales).evaluate(weights, states), scales
            if found.llf == -np.inf:
                break
            if _are_close(scales := self.scales(weights, found.states), before, self._tolerance):
                break
        return found

    @property
    def _tolerance(self) -> float:
        return _SETTLED if self.form.linear and not self.variances.size else 1e-5

    def recursive_errors(self, weights: Array, states: Array) -> RecursiveErrors:
        """Return the errors as the initial states are learnt, in the units of the first."""
        scales = self.scales(weights, states)
        residuals, errors, factors = self.weighted(scales).recursive_errors(weights, states)
        return RecursiveErrors(residuals * scales[:-1], errors * scales[:-1], factors)

    def derivatives(self, weights: Array, states: Array) -> tuple[Array, Array]:
        """Return the gradient, by differences, and the Hessian at fixed scales."""
        own, count = list(self.form.weights), len(self.free) - self.integrated
        gradient, hessian = self.weighted(self.scales(weights, states)).derivatives(weights, states)
        steps = 1e-4 / np.sqrt(np.abs(np.diag(hessian)) + 1e-300)
        steps[: len(own)] = 1e-6
        moves = np.zeros((gradient.size, weights.size + states.size))
        moves[range(len(own)), own] = 1.0
        moves[len(own) :, weights.size :] = (self.basis * self.units[:, None])[:, :count].T
        moves[len(own) :] /= self.units[list(self.free[:count])][:, None]

        def llf(move: Array) -> float:
            moved = self.completed(states + move[weights.size :])
            return self.evaluate(weights + move[: weights.size], moved).llf

        for i, (move, step) in enumerate(zip(moves, steps, strict=True)):
            up, down = llf(step * move), llf(-step * move)
            gradient[i] = (up - down) / 2 / step if down > -np.inf else (up - llf(0 * move)) / step
        return gradient, hessian

    def with_variances(self, variances: Array) -> Self:
        """Return the problem with these variances for the blocks' priors."""
        other = copy(self)
        other.variances, other.plain = variances, self.plain.with_variances(variances)
        return other

    def rough_maximum(self, region: Region, states: Array | None) -> Estimate:
        """Return the best weights at a constant scale."""
        return self.plain.rough_maximum(_held(region, 0.0), states)

    def maximise(
        self,
        region: Region,
        near: Estimate | None = None,
        *,
        thorough: bool = True,
        limit: int = MAX_ITERATIONS,
    ) -> Estimate:
        """Return the best estimate in `region`; see `Problem.maximise`."""
        low, high, _ = region.limits[VARIANCE]
        tried = [low] if low == high else [low + share * (high - low) for share in _SHARES]
        found, visited = near, []
        if found is None or thorough:
            found = self.plain.maximise(_held(region, low), near, thorough=thorough, limit=limit)
            if found.llf == -np.inf or found.sse == 0:
                return found
            visited.append(found := self._best_of(found, tried))
        for turn in range(_TURNS if thorough or not self._has_slopes else 1):
            weight = min(max(found.weights[VARIANCE], low), high)
            weighted = self.weighted(self.scales(_with(found.weights, weight), found.states))
            again = thorough and not turn and not self.variances.size
            found = weighted.maximise(_held(region, weight), found, thorough=again, limit=limit)
            if found.llf == -np.inf:
                break
            visited.append(found := self._best_of(found, {weight, *tried}))
        best = max(visited, key=_llf, default=found)
        if best.llf == -np.inf or best.sse == 0:
            return best
        return self._polished(best, region, limit if thorough else min(limit, _MOST_STEPS))

    def _unknown(self, states: Array) -> Array:
        """Return `states` with NaN for the integrated ones."""
        states = states.copy()
        states[list(self.free[len(self.free) - self.integrated :])] = np.nan
        return states

    def _best_of(self, found: Estimate, tried: set[float] | list[float]) -> Estimate:
        each = (self.evaluate(_with(found.weights, w), found.states) for w in sorted(tried))
        best = self.evaluate(max(each, key=_llf).weights, self._unknown(found.states))
        return best._replace(converged=found.converged)

    def _polished(self, start: Estimate, region: Region, limit: int) -> Estimate:
        """Climb the whole likelihood, in directions that the weighted problem makes round."""
        free = region.free if not self.variances.size else sorted({*region.free} & {VARIANCE})
        weighted = self.weighted(self.scales(start.weights, start.states))
        given, count = weighted.given(start.states), len(self.free) - self.integrated
        if self.variances.size or (count > _MOST_POLISHED and not self._has_slopes):
            count = 0
        squares, _, normal = normal_equations(given, start.weights, [])
        values, vectors = np.linalg.eigh(normal[:count, :count])
        unit = squares / self.nobs if self.form.distribution == NORMAL else 1.0
        rounding = vectors * np.sqrt(unit / values.clip(1e-12 * values.max(initial=1e-300)))
        position = position_of(self.form, region, region.as_start(start.weights))
        reach, best, own = math.sqrt(self.nobs), [start], list(self.form.weights)

        def fall(x: Array) -> float | tuple[float, Array]:
            position[free] = x[: len(free)] / reach
            nudges = np.where(position[free] < 0.5, _NUDGE, -_NUDGE)
            places = np.vstack([position, position + np.eye(position.size)[free] * nudges[:, None]])
            weights, *others = weights_at(self.form, region, places)
            origin = given.origin + given.basis[:, :count] @ (rounding @ x[len(free) :])
            states = self.completed(self.unscaled_states(origin))
            found = self.evaluate(weights, self._unknown(states))
            best[0], value = max(best[0], found, key=_llf), min(start.llf - found.llf, 1e3)
            if not self._has_slopes:
                return value
            if value == 1e3:
                return value, np.zeros(x.size)
            slopes = self._slopes(given._replace(origin=origin), weights, states) / 2
            chain = np.reshape(others, (-1, weights.size))[:, own] - weights[own]
            by_position = np.nan_to_num(chain @ slopes[: len(own)] / nudges / reach)
            return value, np.append(by_position, slopes[len(own) :] @ rounding)

        if free or count:
            steps = limit if self._has_slopes else min(limit, _MOST_STEPS) // 2
            optimize.minimize(
                fall,
                np.append(position[free] * reach, np.zeros(count)),
                method="L-BFGS-B",
                jac=self._has_slopes or None,
                bounds=[(0.0, reach)] * len(free) + [(None, None)] * count,
                options={"maxiter": steps, "eps": 1e-4, "ftol": 1e-6, "maxls": 8},
            )
        return best[0]._replace(converged=start.converged)


def _are_close(scales: Array, others: Array, tolerance: float = _SETTLED) -> bool:
    return bool(np.abs(scales / others - 1).max() < tolerance)


def _with(weights: Array, weight: float) -> Array:
    return np.append(weights[:VARIANCE], weight)


def _held(region: Region, weight: float) -> Region:
    return region.holding(VARIANCE, weight)
