"""A likelihood to evaluate or maximise: the engine's face to the model classes.

Callers speak in the data's units. The kernels see the data scaled to unit size, which makes
every tolerance, and so every fitted weight, independent of those units.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from . import _conditional, _exact
from ._compile import Array
from ._form import ADD, ALPHA, LEVEL, MUL, NONE, PHI, SEASON, SLOPE, Form
from ._initial import rough_states
from ._kalman import unseen_covariance
from ._lanes import LANES, padded
from ._optimiser import BEST, CONVERGED, SQUARES, STATUS, VALUE, WEIGHTS
from ._recursion import run
from ._region import INVERTIBLE, LOW, free_count
from ._search_plan import as_start, best_point, for_region, scattered_starts, standard_starts

EVEN_STEPS = np.empty(0)
MAX_ITERATIONS = 200

# Errors below this share of the data's range are rounding, and the fit is exact.
_RESOLUTION = 1e-11
# Where one value is this many times another, a multiplicative model has many more optima.
_ERRATIC = 100.0


class Estimate(NamedTuple):
    """Weights, initial states and regression coefficients, with their likelihood.

    Under the exact likelihood the initial states are NaN. `sse` is 0 if the fit is exact.
    """

    weights: Array
    states: Array
    llf: float
    sse: float
    converged: bool = True


_llf = attrgetter("llf")


class Filtered(NamedTuple):
    """The output of the exact filter, in the data's units and without the regression."""

    predictions: Array
    variances: Array  # relative to sigma squared; inf until the states are fixed
    forecasts: Array  # made with each prediction, for the row `ahead` rows later
    state: Array  # after the last row


class Problem(ABC):
    """A series, its regressors (one a row, or None), and which states are free.

    `known` is a state vector with NaN for each free entry, or None if all are free.
    """

    nobs: int  # the observations that count in the likelihood

    def __init__(self, form: Form, y: Array, regressors: Array | None, known: Array | None) -> None:
        self.form, self.y, self.regressors, self.known = form, y, regressors, known
        low, high = float(np.fmin.reduce(y)), float(np.fmax.reduce(y))
        self.centre = 0.5 * (low + high) if form.linear else 0.0
        self.scale = high - self.centre or abs(self.centre) or 1.0
        self.scaled = (y - self.centre) / self.scale
        self.observed = y.size - int(np.count_nonzero(np.isnan(y)))
        # Far from zero, the data themselves are rounded more coarsely than that.
        self._floor = max(_RESOLUTION, 1e-15 * abs(self.centre) / self.scale) ** 2
        self._erratic = not form.linear and high > _ERRATIC * low

    @abstractmethod
    def _search(self, region: Array, starts: Array, limit: int, near: Array | None) -> Estimate:
        """Return the best estimate from `starts`, setting out from the states `near`."""

    @abstractmethod
    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and states; -inf if they are infeasible."""

    def maximise(
        self,
        region: Array,
        near: Estimate | None = None,
        *,
        thorough: bool = True,
        limit: int = MAX_ITERATIONS,
    ) -> Estimate:
        """Return the best estimate in `region`; its llf is -inf if nothing there is feasible.

        The search also starts at `near`, and unless it is `thorough`, only there.
        """
        starts = for_region(standard_starts(self.form, self.nobs), region)
        if near is not None:
            local = self._search(region, as_start(near.weights, region)[None], limit, near.states)
            if not thorough and local.llf > -np.inf:
                return local
        best = self._search(region, starts, limit, None)
        if near is not None and local.llf > best.llf:
            best = local
        if best.llf == -np.inf or self._erratic:
            scattered = for_region(scattered_starts(), region)
            best = max(best, self._search(region, scattered, limit, None), key=_llf)
        if best.llf > -np.inf and self._erratic:
            for states in (self._flat_states(), best.states):
                best = max(best, self._search(region, starts, limit, states), key=_llf)
        return best

    def _flat_states(self) -> Array:
        """Return initial states that an outlier does not sway."""
        flat = np.full(self.form.size, float(self.form.season == MUL))
        flat[LEVEL], flat[SLOPE] = np.nanmedian(self.y), float(self.form.trend == MUL)
        return flat

    def counted(self, weights: Array) -> Array:
        """Return which rows count in the likelihood."""
        return ~np.isnan(self.y)

    def typical_size(self, position: int) -> float:
        """Return the size of a state, or coefficient, that changes y by about its range."""
        form = self.form
        if self.regressors is not None and position >= form.size:
            return self.scale / float(np.abs(self.regressors[position - form.size]).max())
        is_ratio = position != LEVEL and (form.trend if position == SLOPE else form.season) == MUL
        return 1.0 if is_ratio else self.scale

    @property
    def _perfect(self) -> float:
        return self.nobs * math.log(self.nobs * self._floor)

    def _estimate(
        self, weights: Array, states: Array, value: float, squares: float, converged: bool = True
    ) -> Estimate:
        """Turn the kernels' value, n log(squares) + the log variances, into a likelihood."""
        n = self.nobs
        if squares <= n * self._floor and value < np.inf:
            value, squares = self._perfect, 0.0
        llf = -0.5 * (value + n * (math.log(2 * math.pi / n) + 1)) - n * math.log(self.scale)
        sse = squares if self.form.error == MUL else squares * self.scale**2
        return Estimate(weights, states, llf if llf == llf else -np.inf, sse, converged)


class ExactProblem(Problem):
    """The likelihood with the initial states integrated out."""

    def __init__(self, form: Form, y: Array, regressors: Array | None, known: Array | None) -> None:
        super().__init__(form, y, regressors, known)
        self.nobs = self.observed - form.diffuse_count

    def _filter(self, weights: Array, data: Array) -> tuple[float, Array]:
        differences = _exact.difference(self.form, data) if self.form.season else None
        if differences is None:
            return _exact.filter_series(self.form, weights, data, -1)[:2]
        return _exact.filter_differences(self.form, weights, differences)

    def _data(self, states: Array | None) -> Array:
        """Return the regressors whose coefficients are NaN in `states`, and y less the others."""
        if self.regressors is None:
            return self.scaled[None]
        if states is None:
            return np.vstack([self.regressors, self.scaled])
        coefficients = states[self.form.size :]
        explained = np.nan_to_num(coefficients) @ self.regressors / self.scale
        return np.vstack([self.regressors[np.isnan(coefficients)], self.scaled - explained])

    def _search(self, region: Array, starts: Array, limit: int, near: Array | None) -> Estimate:
        form, data = self.form, self._data(self.known)
        curved = region[ALPHA, INVERTIBLE] and len(form.weights) > 1
        if form.season or curved or free_count(region) > 1:
            differences = _exact.difference(form, data)
            series = data if differences is None else differences
            given = (form, self.nobs, self._perfect, differences is not None, series)
            point = best_point(
                lambda r, s: _exact.maximise(given, r, s, limit), form, region, starts
            )
        else:
            given = (form, self.nobs, self._perfect, False, data)
            point = _exact.maximise_one(given, region, limit)[BEST]
        weights, status = point[WEIGHTS].copy(), point[STATUS].tolist()
        size = form.size + (0 if self.regressors is None else len(self.regressors))
        states = np.full(size, np.nan) if self.known is None else self.known.copy()
        if len(data) > 1 and status[VALUE] < np.inf:
            factor = self._filter(weights, data)[1]
            solution = solve_triangular(factor[:-2, :-1], factor[:-2, -1], unit_diagonal=True)
            coefficients = states[form.size :]
            coefficients[np.isnan(coefficients)] = solution * self.scale
        return self._estimate(
            weights, states, status[VALUE], status[SQUARES], status[CONVERGED] > 0
        )

    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and coefficients."""
        if self.form.damped and not abs(weights[PHI]) < 1:
            return Estimate(weights, states, -np.inf, np.inf)
        log_variances, factor = self._filter(weights, self._data(states))
        squares = float(factor[0, 0])
        value = self.nobs * math.log(max(squares, 1e-300)) + log_variances
        return self._estimate(weights, states, value, squares)

    def filter(self, weights: Array, states: Array, ahead: int = 0) -> Filtered:
        """Run the exact filter on y less the regression."""
        _, _, out, final = _exact.filter_series(self.form, weights, self._data(states), ahead)
        state = final * self.scale
        state[LEVEL] += self.centre
        seasons = np.roll(state[SEASON:], -self.y.size)
        state[LEVEL], state[SEASON:] = state[LEVEL] + seasons.mean(), seasons - seasons.mean()
        predictions, forecasts = self.centre + self.scale * out[[0, 2]]
        return Filtered(predictions, out[1], forecasts, state)

    def unseen_shifts(self, weights: Array) -> Array | None:
        """Return the final state's error from the gaps: a sum of rows, each times N(0, sigma2)."""
        if self.observed == self.y.size:
            return None
        rows = self.y[int(np.isnan(self.y).argmax()) :]
        variances, directions = np.linalg.eigh(unseen_covariance(self.form, weights, rows))
        kept = variances > 1e-12 * max(variances[-1], 1.0)
        shifts = (directions[:, kept] * np.sqrt(variances[kept])).T
        shifts[:, SEASON:] = np.roll(shifts[:, SEASON:], -rows.size, axis=1)
        return shifts if kept.any() else None

    def counted(self, weights: Array) -> Array:
        """Return which rows count: the observed ones, less those that fix the states."""
        if self.observed == self.y.size:
            return np.arange(self.y.size) >= self.form.diffuse_count
        variances = _exact.filter_series(self.form, weights, self.scaled[None], 0)[2][1]
        return ~np.isnan(self.y) & (variances < np.inf)

    @cached_property
    def as_conditional(self) -> "ConditionalProblem":
        """The least-squares problem for the initial states, with a damped slope's prior."""
        problem = ConditionalProblem(self.form, self.y, self.regressors, self.known)
        problem.stationary = self.form.damped
        return problem


@lru_cache(maxsize=128)
def _directions(form: Form, free: tuple[bool, ...] | None) -> tuple[Array, tuple[int, ...]]:
    """Return a column for each free state, and those states' positions.

    The last seasonal gives way to the others, which keeps their sum. None frees every state.
    """
    is_free = (True,) * form.size if free is None else free
    absent = {SLOPE} if form.trend == NONE else set()
    positions = [i for i, flag in enumerate(is_free) if flag and i not in {*absent, form.size - 1}]
    basis = np.zeros((len(is_free), padded(len(positions)) + LANES))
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

    `gaps` holds the time before each observation. `anchors` has a row for each regressor, with
    the initial states that a unit of its coefficient takes away from the `known` ones.
    """

    stationary = False

    def __init__(
        self,
        form: Form,
        y: Array,
        regressors: Array | None = None,
        known: Array | None = None,
        gaps: Array = EVEN_STEPS,
        anchors: Array | None = None,
    ) -> None:
        if known is None and regressors is not None:
            known = np.full(form.size + len(regressors), np.nan)
        super().__init__(form, y, regressors, known)
        self.nobs, self.gaps, self.anchors = self.observed, gaps, anchors
        self.basis, self.free = _directions(form, None if known is None else tuple(np.isnan(known)))
        self.data = (
            self.scaled[None] if regressors is None else np.vstack([self.scaled, regressors])
        )
        if anchors is not None:
            self.basis = self.basis.copy()
            self.basis[: form.size] -= anchors.T @ self.basis[form.size :]

    def with_form(self, form: Form) -> "ConditionalProblem":
        """Return this problem, whose states are all free, for a model that is as linear."""
        other = object.__new__(ConditionalProblem)
        vars(other).update(vars(self), form=form)
        other.basis, other.free = _directions(form, None)
        return other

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
            states[..., LEVEL] += self.centre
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

    def given(self, near: Array | None = None) -> _conditional.Data:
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
        return _conditional.Data(
            self.form,
            self.nobs,
            len(self.free),
            self.stationary,
            self._perfect,
            self.data,
            self.gaps,
            origin,
            basis,
        )

    def _search(self, region: Array, starts: Array, limit: int, near: Array | None) -> Estimate:
        given = self.given(near)
        point = best_point(
            lambda r, s: _conditional.maximise(given, r, s, limit), self.form, region, starts
        )
        value, _, converged, squares = point[STATUS, :4].tolist()
        states = self.unscaled_states(
            given.origin + given.basis.dot(point[_conditional.FREE_STATES])
        )
        if self.known is not None:
            states = self.completed(states)  # Given values come back to the last bit.
        return self._estimate(point[WEIGHTS, :4].copy(), states, value, squares, converged > 0)

    def best_states(self, weights: Array, near: Array | None = None) -> Estimate:
        """Return the estimate with the best free states for the given weights."""
        region = np.zeros((4, 5))
        region[:, LOW:] = [[weight, weight, np.nan, np.nan, 0.0] for weight in weights]
        return self._search(region, np.zeros((1, 4)), MAX_ITERATIONS, near)

    def predictions(self, weights: Array, states: Array) -> tuple[Array, Array]:
        """Return the scaled data less the regression, and its one-step predictions."""
        scaled, y = self.scaled_states(states), self.scaled
        if self.regressors is not None:
            y = y - scaled[self.form.size :] @ self.regressors
        predictions, path = run(self.form, weights, scaled, y, self.gaps)
        if self.form.season == MUL:  # Two negative factors are no way to a positive prediction.
            used = np.concatenate([scaled[SEASON : self.form.size], path[:, SEASON]])[: y.size]
            predictions[used <= 0] = -np.inf
        return y, predictions

    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and states."""
        if self.gaps.size and not 0 <= weights[ALPHA] <= 1:
            return Estimate(weights, states, -np.inf, np.inf)
        y, predictions = self.predictions(weights, states)
        if self.nobs < y.size:
            y, predictions = y[observed := ~np.isnan(y)], predictions[observed]
        if not self.form.linear and not (predictions > 0).all():
            return Estimate(weights, states, -np.inf, np.inf)
        errors, log_variances = y - predictions, 0.0
        with np.errstate(all="ignore"):
            if self.form.error == MUL:
                errors, log_variances = errors / predictions, 2 * np.log(predictions).sum()
            squares = float(errors @ errors)
        value = self.nobs * math.log(max(squares, 1e-300)) + log_variances
        return self._estimate(weights, states, value, squares)

    def derivatives(self, weights: Array, states: Array) -> tuple[Array, Array]:
        """Return the gradient and Gauss-Newton Hessian of llf, by weights and free states.

        For a linear model the states' block of that Hessian is exact.
        """
        given = self.given(states)._replace(basis=self.basis)
        squares, pull, normal = _conditional.normal_equations(given, weights)
        order = np.r_[len(normal) - LANES : len(normal), : len(self.free)]
        units = np.concatenate([np.ones(4), self._units[list(self.free)]])
        if not 0 < squares < np.inf:
            return np.full(order.size, np.nan), np.full((order.size, order.size), np.nan)
        gradient = -self.nobs / squares * pull[order] / units
        normal = (np.triu(normal) + np.triu(normal, 1).T)[np.ix_(order, order)]
        bend = self.nobs / squares * normal / np.outer(units, units)
        return gradient, 2 * np.outer(gradient, gradient) / self.nobs - bend
