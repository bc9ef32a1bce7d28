"""Forecasts over all plausible weights, each weighed by how well it explains the data.

At given weights the free states and sigma squared are integrated out, exactly for a linear model
and by Laplace's method otherwise, which leaves a t distribution. The weights themselves are
integrated by importance sampling.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from ._compile import Array, kernel, routine
from ._conditional import LAST_STEP, POINT_ROWS, STALLED, Data, make_task, profile
from ._form import LEVEL, MUL, PHI, SEASON, SLOPE, Form, is_linear
from ._optimiser import DOUBT, POSITION, SQUARES, STATUS, VALUE, WEIGHTS
from ._problem import ConditionalProblem, Estimate
from ._region import free_count, is_free, locate, place
from ._search_plan import as_start
from ._tangents import DRIFT, STATES, TANGENTS, Task, slope_precision
from ._variance import MOMENT_ROWS, POINT, VARIANCE, fill_moments

_SLACK = 1.0
_IGNORED = 30.0  # A draw whose deviance is this far above the best has no share worth keeping.


class Draws(NamedTuple):
    """A row for each draw of the weights. The last four fields have a column for each step."""

    shares: Array
    weights: Array
    states: Array  # after the last row of the data
    sigma2: Array
    df: int
    points: Array  # without the regression
    variances: Array  # from the errors to come, where the model has a formula
    state_variances: Array  # from the error in the states and regression coefficients
    total_state_variances: Array  # the same, for the running total of the forecasts


@routine
def _finish_states(task: Task, point: Array, state: Array) -> float:
    """Fill in the final state, whiten its derivatives, and return log|J'J| of the free states."""
    work, normal, m = task.work, task.normal, task.form.period
    for i in range(state.size):
        # The recursion keeps each seasonal in one slot; `state` has them in time order.
        row = SEASON + (i - SEASON + task.data.shape[1]) % m if SEASON <= i < SEASON + m else i
        state[i] = work[STATES, row]
        for k in range(task.free):
            state[i] += work[TANGENTS + row, k] * point[LAST_STEP, k]
    log_determinant = 0.0
    for k in range(task.free):
        inverse = work[DRIFT, k]
        if inverse == 0.0:
            return np.inf
        log_determinant -= math.log(inverse)
        for row in range(TANGENTS, work.shape[0]):
            ratio = work[row, k] * inverse
            for j in range(k + 1, task.free):
                work[row, j] -= ratio * normal[k, j]
    return log_determinant


@routine
def _state_variances(
    task: Task, phi: float, state: Array, future: Array, points: Array, total: Array, out: Array
) -> None:
    """Fill two rows of `out`, relative to sigma squared: for each forecast, and for their total."""
    form, work, first_regressor = task.form, task.work, SEASON + task.form.period
    reach = 0.0
    for k in range(task.free):
        total[k] = 0.0
    for h in range(points.size):
        reach = phi * (reach + 1.0)
        season = state[SEASON + h % form.period]
        slot = SEASON + (h + task.data.shape[1]) % form.period
        base = points[h] / season if form.season == MUL else points[h] - season
        by_base, by_season = (season, base) if form.season == MUL else (1.0, 1.0)
        by_level, by_slope = by_base, by_base * reach
        if form.trend == MUL:
            by_level, by_slope = by_level * base / state[LEVEL], by_slope * base / state[SLOPE]
        counts = future[-1, h]
        one = whole = 0.0
        for k in range(task.free):
            change = by_level * work[TANGENTS + LEVEL, k] + by_slope * work[TANGENTS + SLOPE, k]
            change += by_season * work[TANGENTS + slot, k]
            for r in range(future.shape[0] - 1):
                change += future[r, h] * work[TANGENTS + first_regressor + r, k]
            total[k] += counts * change
            one += change * change * work[DRIFT, k]
            whole += total[k] * total[k] * work[DRIFT, k]
        out[0, h], out[1, h] = one, whole


@routine
def _weigh(task: Task, region: Array, point: Array, origin: Array, state: Array) -> float:
    """Return the deviance at a point with the free states integrated out; fill in `state`."""
    if not place(task.form, region, point[POSITION], point[WEIGHTS]):
        return np.inf
    profile(task, point, origin, np.inf, np.inf if is_linear(task.form) else _SLACK)
    value, squares = point[STATUS, VALUE], point[STATUS, SQUARES]
    if value == np.inf or point[STATUS, DOUBT] == STALLED or squares == 0.0:
        return np.inf
    deviance = value - (task.free - task.stationary) * math.log(squares)
    if task.stationary:
        deviance -= math.log(slope_precision(point[WEIGHTS]))
    deviance += _finish_states(task, point, state)
    return deviance if deviance < np.inf else np.inf


@routine
def _propose(uniform: float, centre: float, spread: float) -> tuple[float, float]:
    """Return a draw from a Cauchy distribution cut to [0, 1], and its relative density."""
    low, high = math.atan(-centre / spread), math.atan((1.0 - centre) / spread)
    standard = math.tan(low + uniform * (high - low))
    return centre + spread * standard, 1.0 / (1.0 + standard * standard)


@kernel
def _sample(
    given: Data, region: Array, proposal: Array, uniform: Array, future: Array, df: int
) -> tuple[Array, Array, Array, Array, Array]:
    """Return the draws' shares, weights, states, sigma squared and tables of moments.

    `proposal` has rows of centres, spreads and powers; the first two are moved to suit the draws.
    `future` holds the regressors, and last a row that is 1 at the steps that count in a total.
    """
    task, draws = make_task(given), uniform.shape[0]
    shares, sigma2 = np.zeros((1, draws))[0], np.zeros((1, draws))[0]
    weights, proposed = np.zeros((draws, 4)), np.zeros((draws, 4))
    states = np.zeros((draws, given.origin.size))
    tables = np.zeros((draws, MOMENT_ROWS + 2, future.shape[1]))
    points = np.zeros((3, POINT_ROWS, given.basis.shape[1]))
    point, lowest = points[0], np.inf
    for k in range(draws):
        density, column = 1.0, 0
        for i in range(4):
            if is_free(region, i):
                proposed[k, i], part = _propose(uniform[k, column], proposal[0, i], proposal[1, i])
                density, column = density * part, column + 1
            point[POSITION, i] = max(proposed[k, i], 0.0) ** proposal[2, i]
        shares[k] = _weigh(task, region, point, points[1], states[k]) + 2.0 * math.log(density)
        if shares[k] < lowest + _IGNORED:
            lowest, sigma2[k], table = (
                min(lowest, shares[k]),
                point[STATUS, SQUARES] / df,
                tables[k],
            )
            for i in range(4):
                weights[k, i] = point[WEIGHTS, i]
            fill_moments(given.form, weights[k], states[k], sigma2[k], table)
            _state_variances(
                task, weights[k, PHI], states[k], future, table[POINT], points[2, 0], table[-2:]
            )

    total = 0.0
    for k in range(draws):
        shares[k] = math.exp(0.5 * (lowest - shares[k])) if shares[k] < lowest + _IGNORED else 0.0
        total += shares[k]
    for i in range(4 if total else 0):
        mean = square = 0.0
        for k in range(draws):
            mean += shares[k] / total * proposed[k, i]
            square += shares[k] / total * proposed[k, i] ** 2
        spread = math.sqrt(max(square - mean * mean, 0.0))
        proposal[0, i], proposal[1, i] = mean, max(spread, 0.2 * proposal[1, i])
    return shares, weights, states, sigma2, tables


@kernel
def _position(form: Form, region: Array, start: Array) -> Array:
    found = np.zeros((2, 4))
    locate(form, region, start, found[0], found[1])
    return found[0]


@lru_cache(maxsize=32)
def _uniform_points(count: int, dimensions: int) -> Array:
    """Return evenly spread points; `count` is a power of two."""
    if dimensions == 0:
        return np.zeros((1, 1))
    return np.ascontiguousarray(qmc.Sobol(dimensions, scramble=False).random(count) + 0.5 / count)


def draw(
    problem: ConditionalProblem,
    region: Array,
    estimate: Estimate,
    future: Array,
    rounds: tuple[int, ...],
    shrinkage: float = 1.0,
) -> Draws | None:
    """Return weighted draws of the weights; None if none is feasible.

    The prior is flat on the region, but for beta* and gamma*, which are uniform numbers raised to
    the power `shrinkage`. Each round takes its number of draws about the weights that the one
    before found plausible.
    """
    form, given = problem.form, problem.given(estimate.states)
    df, spread = problem.nobs - given.free + given.stationary, min(0.5, 2 / math.sqrt(problem.nobs))
    alpha, beta, gamma, phi = _position(form, region, as_start(estimate.weights, region)).tolist()
    centres = [alpha, beta ** (1 / shrinkage), gamma ** (1 / shrinkage), phi]
    proposal = np.array([centres, [spread] * 4, [1.0, shrinkage, shrinkage, 1.0]])
    dimensions = free_count(region)
    for turn, count in enumerate(rounds, 1):
        ahead = future if turn == len(rounds) else np.empty((len(future), 0))
        found = _sample(given, region, proposal, _uniform_points(count, dimensions), ahead, df)
    if not (kept := found[0].nonzero()[0]).size:
        return None

    shares, weights, states, sigma2, tables = (part.take(kept, axis=0) for part in found)
    area = problem.scale**2
    state_variances = (area * sigma2)[:, None, None] * tables[:, -2:]
    return Draws(
        shares / shares.sum(),
        weights,
        problem.unscaled_states(states),
        sigma2 if form.error == MUL else sigma2 * area,
        df,
        problem.centre + problem.scale * tables[:, POINT],
        area * tables[:, VARIANCE],
        state_variances[:, 0],
        state_variances[:, 1],
    )
