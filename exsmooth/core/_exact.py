"""The exact likelihood of the linear models, with the initial states integrated out."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._typing import Array
from . import _engine
from ._conditional import ConditionalProblem
from ._design import Design
from ._engine import LEVEL, PHI, RHO
from ._form import EVEN_STEPS, Clock, Form
from ._inputs import ExactInput
from ._problem import Estimate, Problem
from ._region import Region
from ._search_plan import best_point

# Beyond this many cycles, a unit root makes the differences' covariance too nearly singular.
_MOST_CYCLES = 200_000
# A missing value costs the differences about a third of what one step of the period costs Kalman.
_PERIOD_PER_GAP = 3


class Filtered(NamedTuple):
    """The output of the exact filter, in the data's units and without the regression."""

    predictions: Array
    variances: Array  # relative to sigma squared; inf until the states are fixed
    state: Array  # after the last row


class ExactProblem(Problem):
    """The likelihood with the initial states integrated out."""

    def __init__(
        self,
        form: Form,
        y: Array,
        design: Design | None = None,
        known: Array | None = None,
        clock: Clock = EVEN_STEPS,
    ) -> None:
        super().__init__(form, y, design, known, clock)
        self.nobs = self.observed - form.diffuse_count

    def _data(self, states: Array | None) -> Array:
        """Return the regressors whose coefficients are NaN in `states`, and y less the others."""
        if self.design is None:
            return self.scaled[None]
        regressors = self.design.flat.T
        if states is None:
            return np.ascontiguousarray(np.vstack([regressors, self.scaled]))
        coefficients = states[self.form.size :]
        explained = np.nan_to_num(coefficients) @ regressors / self.scale
        table = np.vstack([regressors[np.isnan(coefficients)], self.scaled - explained])
        return np.ascontiguousarray(table)

    def _input(self, states: Array | None, quickly: bool) -> ExactInput:
        """Return the kernels' input: if `quickly`, as differences wherever those will do."""
        plain = ExactInput(self.form, self.nobs, self._perfect, self._data(states), self.clock)
        return (quickly and _as_differences(plain)) or plain

    def inputs_for(self, series: Array, near: Array) -> tuple[ExactInput, Array]:
        """Return a fresh input, and its table of data with each of `series` in the last row."""
        given = self._input(self.known, quickly=True)
        changes = np.nan_to_num(series - self.y) / self.scale
        if given.differenced:
            m, width = self.form.period, given.data.shape[1]
            changes = changes[:, m : m + width] - changes[:, :width]
        tables = np.tile(given.data, (len(series), 1, 1))
        tables[:, -1] += changes
        return given._replace(data=given.data.copy()), tables.reshape(len(series), -1)

    def _search(self, region: Region, starts: Array, limit: int, near: Array | None) -> Estimate:
        form = self.form
        curved = region.invertible and len(form.weights) > 1
        if form.season or curved or len(region.free) > 1:
            given = self._input(self.known, quickly=True)
            point = best_point(given, region, starts, limit)
        else:
            given = self._input(self.known, quickly=False)
            point = _engine.maximise(given, region, starts[:0], limit)
        size = form.size + (0 if self.design is None else self.design.count)
        states = np.full(size, np.nan) if self.known is None else self.known.copy()
        if len(given.data) > given.unseen + 1 and point.value < np.inf:
            coefficients = states[form.size :]
            found = _engine.evaluate_exact(given, point.weights)[2]
            coefficients[np.isnan(coefficients)] = found * self.scale
        return self.estimate_from(
            point.weights, states, point.value, point.squares, point.converged
        )

    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and coefficients."""
        lasting = [PHI] * self.form.damped + [RHO] * self.form.ar
        if lasting and not np.abs(weights[lasting]).max() < 1:
            return Estimate(weights, states, -np.inf, np.inf)
        given = self._input(states, quickly=bool(self.form.season))
        return self.estimate_from(weights, states, *_engine.evaluate_exact(given, weights)[:2])

    def filter(self, weights: Array, states: Array) -> Filtered:
        """Run the exact filter on y less the regression."""
        predictions, variances, state = _engine.filter_series(
            self.form, weights, self._data(states)[-1], self.clock
        )
        state *= self.scale
        own = self.form.seasonals
        mean = state[own].mean() if self.form.season and self.form.textbook_season else 0.0
        state[LEVEL], state[own] = state[LEVEL] + self.centre + mean, state[own] - mean
        return Filtered(self.centre + self.scale * predictions, variances, state)

    def unseen_shifts(self, weights: Array) -> Array | None:
        """Return the final state's error from the gaps: a sum of rows, each times N(0, sigma2)."""
        if self.observed == self.y.size:
            return None
        first = int(np.isnan(self.y).argmax())
        covariance = _engine.unseen_covariance(
            self.form, weights, self.scaled[first:], self.clock.rows(first)
        )
        variances, directions = np.linalg.eigh(covariance)
        kept = variances > 1e-12 * max(variances[-1], 1.0)
        return (directions[:, kept] * np.sqrt(variances[kept])).T if kept.any() else None

    def counted(self, weights: Array) -> Array:
        """Return which rows count: the observed ones, less those that fix the states."""
        if self.clock.ticks is None and not np.isnan(self.y[: self.form.diffuse_count]).any():
            return ~np.isnan(self.y) & (np.arange(self.y.size) >= self.form.diffuse_count)
        variances = _engine.filter_series(self.form, weights, self.scaled, self.clock)[1]
        return ~np.isnan(self.y) & (variances < np.inf)

    @cached_property
    def as_conditional(self) -> ConditionalProblem:
        """The least-squares problem for the initial states, with a damped slope's prior."""
        problem = ConditionalProblem(self.form, self.y, self.design, self.known, self.clock)
        problem.stationary = self.form.damped
        return problem


def _as_differences(plain: ExactInput) -> ExactInput | None:
    """Return the seasonal differences of the data, or None where only Kalman's filter will do.

    Each missing value gets a regressor of its own (Gómez, Maravall and Peña 1999).
    """
    form, data, m, offset = plain.form, plain.data, plain.form.period, 0.0
    if data.shape[1] > _MOST_CYCLES * m or plain.clock.ticks is not None or not form.classical:
        return None
    missing = np.isnan(data[-1])
    if unseen := int(np.count_nonzero(missing)):
        rows = np.flatnonzero(~missing)
        gaps = np.flatnonzero(missing[: rows[-1]])
        if _PERIOD_PER_GAP * gaps.size > m:
            return None
        seasons, firsts = np.unique(rows % m, return_index=True)
        if seasons.size < m or rows.size == m:
            return None
        if form.diffuse_count > m:
            # The likelihood is given the first season to come twice, which fixes the slope.
            second = np.delete(rows, firsts)[0]
            offset = -2 * math.log((second - rows[firsts[second % m]]) / m)
        unseen, data = gaps.size, np.nan_to_num(data[:, : rows[-1] + 1])
        data = np.vstack([np.arange(data.shape[1]) == gaps[:, None], data])
    differences = np.ascontiguousarray(data[:, m:] - data[:, :-m])
    return plain._replace(data=differences, differenced=True, unseen=unseen, offset=offset)
