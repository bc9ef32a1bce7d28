"""A likelihood to evaluate or maximise: the engine's face to the rest of the package.

Callers speak in the data's units. The kernels see the data scaled to unit size, which makes
every tolerance, and so every fitted weight, independent of those units.
"""

import math
from abc import ABC, abstractmethod
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ._design import Design
from ._engine import LEVEL, MUL, NORMAL, SLOPE, describe
from ._form import Clock, Form
from ._layout import layout_of
from ._region import Region
from ._search_plan import Input, scattered_starts, standard_starts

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


class Problem(ABC):
    """A series, the columns of any effects, and which states are free.

    `known` is a state vector with NaN for each free entry, or None if all are free.
    """

    nobs: int  # the observations that count in the likelihood
    _constant = 0.0  # what the kernels leave out of the deviance, beside a normal density's own

    def __init__(
        self, form: Form, y: Array, design: Design | None, known: Array | None, clock: Clock
    ) -> None:
        self.form, self.y, self.design, self.known = form, y, design, known
        self.clock = clock
        low, high, self.observed, _ = describe(y)
        self.centre = 0.5 * (low + high) if form.linear else 0.0
        self.scale = 1.0 if form.counts else high - self.centre or abs(self.centre) or 1.0
        self.scaled = (y - self.centre) / self.scale
        # Far from zero, the data themselves are rounded more coarsely than that.
        self._floor = max(_RESOLUTION, 1e-15 * abs(self.centre) / self.scale) ** 2
        self._erratic = not (form.linear or form.counts) and high > _ERRATIC * low

    @abstractmethod
    def _search(self, region: Region, starts: Array, limit: int, near: Array | None) -> Estimate:
        """Return the best estimate from `starts`, setting out from the states `near`."""

    @abstractmethod
    def evaluate(self, weights: Array, states: Array) -> Estimate:
        """Return the likelihood at the given weights and states; -inf if they are infeasible."""

    @abstractmethod
    def inputs_for(self, series: Array, near: Array) -> tuple[Input, Array]:
        """Return a fresh input for the kernels, and its data for each row of other `series`."""

    def maximise(
        self,
        region: Region,
        near: Estimate | None = None,
        *,
        thorough: bool = True,
        limit: int = MAX_ITERATIONS,
    ) -> Estimate:
        """Return the best estimate in `region`; its llf is -inf if nothing there is feasible.

        The search also starts at `near`. Unless it is `thorough` it starts only there, or without
        that, only at the few points that suit a constant slope.
        """
        if near is not None:
            local = self._search(region, region.as_start(near.weights)[None], limit, near.states)
            if not thorough and local.llf > -np.inf:
                return local
        hasty = not thorough and near is None
        starts = standard_starts(self.form, region, self.nobs, hasty)
        best = self._search(region, starts, limit, None)
        if near is not None and local.llf > best.llf:
            best = local
        if best.llf == -np.inf or self._erratic:
            best = max(
                best,
                self._search(region, scattered_starts(self.form, region), limit, None),
                key=_llf,
            )
        if best.llf > -np.inf and self._erratic:
            for states in (self._flat_states(), best.states):
                best = max(best, self._search(region, starts, limit, states), key=_llf)
        return best

    def _flat_states(self) -> Array:
        """Return initial states that an outlier does not sway."""
        flat = layout_of(self.form).neutral.copy()
        flat[LEVEL] = np.nanmedian(self.y)
        flat[list(self.form.scale)] = 0.3 if self.form.error == MUL else 0.3 * flat[LEVEL]
        return flat if self.design is None else np.append(flat, np.zeros(self.design.count))

    def counted(self, weights: Array) -> Array:
        """Return which rows count in the likelihood."""
        return ~np.isnan(self.y)

    def typical_size(self, position: int) -> float:
        """Return the size of a state, or coefficient, that changes y by about its range."""
        form = self.form
        if self.design is not None and position >= form.size:
            column = self.design.flat[:, position - form.size]
            return (self.scale if form.linear else 1.0) / float(np.abs(column).max())
        kind = (
            form.trend
            if position == SLOPE
            else form.error
            if position in form.scale
            else form.season
        )
        if position != LEVEL and kind == MUL:
            return 1.0
        return float(np.nanmean(self.y)) or 1.0 if form.counts else self.scale

    @property
    def _perfect(self) -> float:
        return -math.inf if self.form.counts else self.nobs * math.log(self.nobs * self._floor)

    def estimate_from(
        self, weights: Array, states: Array, value: float, squares: float, converged: bool = True
    ) -> Estimate:
        """Turn the kernels' value into a likelihood. A normal one lacks its constant."""
        n = self.nobs
        if exact := squares <= n * self._floor and value < np.inf and not self.form.counts:
            value, squares = self._perfect, 0.0
        if exact or self.form.distribution == NORMAL:
            value += n * (math.log(2 * math.pi / n) + 1)
        llf = -0.5 * (value + self._constant) - n * math.log(self.scale)
        sse = squares if self.form.error == MUL else squares * self.scale**2
        return Estimate(weights, states, llf if llf == llf else -np.inf, sse, converged)
