"""The recursion with its derivatives: the normal equations of the conditional likelihood.

Every conditional likelihood is a sum of squares. The residual is y - prediction; under
multiplicative errors it is the relative error times the geometric mean of the predictions.

The directions of differentiation are the columns: the free initial states, padded to whole
lanes, and then the four weights.
"""

from typing import NamedTuple

import numpy as np

from ._compile import Array, inlined, routine, shared
from ._form import ADD, ALPHA, BETA, LEVEL, MUL, PHI, SEASON, SLOPE, Form
from ._lanes import LANES, load, store
from ._recursion import correct, gains, predict, uneven_gains

# Rows of the Jacobian are folded into the normal matrix a chunk at a time, to stay in cache.
CHUNK = 128
_NUDGE = 1e-6
# Rows of `work`: the derivative of each weight (zero but for the last four columns), the
# gradient, the mean derivative of the log predictions, each Jacobian row's two multipliers, the
# running states, and then the derivative of each state.
D_ALPHA, D_BETA, D_GAMMA, D_PHI, PULL, DRIFT, RESIDUALS, SHARES, STATES, TANGENTS = range(10)


class Task(NamedTuple):
    """A scaled series, how its initial states are made, and room to work in."""

    form: Form
    nobs: int  # observed values
    free: int  # free initial states
    stationary: bool  # whether the slope, the second free state, has its stationary prior
    perfect: float  # the value at which the fit is exact
    data: Array  # rows: y, then each regressor
    gaps: Array  # empty when the steps are equal
    origin: Array  # initial states = origin + basis @ free states
    basis: Array
    schedule: Array  # gains at uneven times
    work: Array
    jacobian: Array
    normal: Array


@inlined
def _fold_tile(task: Task, rows: int, i: int, j: int, with_gradient: bool) -> None:
    """Add to the 4 x 4 tile of the normal matrix at (i, j), holding the sums in registers."""
    jacobian, normal, work = task.jacobian, task.normal, task.work
    a, b = load(normal, i, j), load(normal, i + 1, j)
    c, d = load(normal, i + 2, j), load(normal, i + 3, j)
    pull, drift = load(work, PULL, j), load(work, DRIFT, j)
    for t in range(rows):
        row = load(jacobian, t, j)
        a, b = a + jacobian[t, i] * row, b + jacobian[t, i + 1] * row
        c, d = c + jacobian[t, i + 2] * row, d + jacobian[t, i + 3] * row
        if with_gradient:
            pull, drift = pull + work[RESIDUALS, t] * row, drift + work[SHARES, t] * row
    store(normal, i, j, a)
    store(normal, i + 1, j, b)
    store(normal, i + 2, j, c)
    store(normal, i + 3, j, d)
    store(work, PULL, j, pull)
    store(work, DRIFT, j, drift)


@routine
def _fold(task: Task, rows: int) -> None:
    """Add the first `rows` rows of the Jacobian to the gradient and the upper normal matrix."""
    for j in range(0, task.normal.shape[1], LANES):
        for i in range(0, j + 1, LANES):
            _fold_tile(task, rows, i, j, i == j)


@routine
def _forget(task: Task) -> None:
    """Zero the derivatives that have died away, before they become slow subnormal numbers."""
    for i in range(TANGENTS, task.work.shape[0]):
        for j in range(task.normal.shape[1]):
            if abs(task.work[i, j]) < 1e-100:
                task.work[i, j] = 0.0


@routine
def slope_precision(weights: Array) -> float:
    """Return the innovations' variance over the stationary variance of a damped slope."""
    return (1.0 - weights[PHI] ** 2) / max(weights[BETA] ** 2, 1e-40)


@routine
def _begin(task: Task, weights: Array, free_states: Array) -> None:
    """Set the states and their derivatives to their initial values, and clear the sums."""
    work, basis, normal = task.work, task.basis, task.normal
    width = normal.shape[1]
    last = width - LANES
    nothing = 0.0 * load(work, D_PHI, last)
    for i in range(basis.shape[0]):
        value = task.origin[i]
        for j in range(task.free):
            value += basis[i, j] * free_states[j]
        work[STATES, i] = value
        for j in range(0, last, LANES):
            store(work, TANGENTS + i, j, load(basis, i, j))
        store(work, TANGENTS + i, last, nothing)
    for j in range(0, width, LANES):
        store(work, PULL, j, nothing)
        store(work, DRIFT, j, nothing)
        for i in range(j + LANES):
            store(normal, i, j, nothing)
    if task.form.brown:
        work[D_ALPHA, last], work[D_BETA, last] = 2.0 - 2.0 * weights[ALPHA], 2.0 * weights[ALPHA]
    if task.gaps.size:
        # The gains at the weight, and a little to each side of it for their derivatives.
        for side in range(3):
            nudged = min(max(weights[ALPHA] + _NUDGE * (side - 1), 0.0), 1.0)
            uneven_gains(task.form, nudged, task.data[0], task.gaps, task.schedule, 2 * side)


@inlined
def _differentiate(task: Task, form: Form, weights: Array, plain: bool) -> tuple[float, float]:
    """Run the recursion and its derivatives. A `plain` task has equal steps and no regressors."""
    data, work, jacobian = task.data, task.work, task.jacobian
    last = task.normal.shape[1] - LANES
    alpha, beta, gamma, phi = gains(form, weights)
    level, slope, gap = work[STATES, LEVEL], work[STATES, SLOPE], 1.0
    spread = min(weights[ALPHA] + _NUDGE, 1.0) - max(weights[ALPHA] - _NUDGE, 0.0)
    series, last_slot = 1 if plain else data.shape[0], SEASON + form.period - 1
    squares, log_scale, product = 0.0, 0.0, 1.0
    slot = SEASON

    for first in range(0, data.shape[1], CHUNK):
        rows = min(CHUNK, data.shape[1] - first)
        for row in range(rows):
            t = np.uintp(first + row)  # An unsigned index skips the test for counting from the end.
            if not plain and task.gaps.size:
                gap, alpha, beta = task.gaps[t], task.schedule[2, t], task.schedule[3, t]
                work[D_ALPHA, last] = (task.schedule[4, t] - task.schedule[0, t]) / spread
                work[D_BETA, last] = (task.schedule[5, t] - task.schedule[1, t]) / spread
            y, season = data[0, t], work[STATES, np.uintp(slot)]
            for k in range(1, series):
                y -= data[k, t] * work[STATES, last_slot + k]
            damped_slope, base, prediction = predict(form, level, slope, season, phi, gap)
            observed = not np.isnan(y)
            if observed and (
                (form.error == MUL and not prediction > 0.0)
                or (form.season == MUL and not (base > 0.0 and season > 0.0))
                or (form.trend == MUL and not (level > 0.0 and slope > 0.0 and prediction > 0.0))
            ):
                return np.inf, 0.0

            # Each x_by_z is the partial derivative dx/dz, and each d_x a set of derivatives of x.
            error, error_by_mean = (y - prediction, -1.0) if observed else (0.0, 0.0)
            residual, residual_by_mean, share = error, error_by_mean, 0.0
            if form.error == MUL and observed:
                residual, residual_by_mean = error / prediction, -y / (prediction * prediction)
                share = -prediction / y  # turns d_residual into the derivative of log prediction
                product *= prediction
                if not 1e-100 < product < 1e100:
                    log_scale, product = log_scale + np.log(product), 1.0
            per_season, per_base = (1.0 / season, 1.0 / base) if form.season == MUL else (1.0, 1.0)
            damped_by_slope, damped_by_phi, per_level = phi, slope, 1.0
            if form.trend == MUL:
                damped_by_slope, per_level = phi * damped_slope / slope, 1.0 / level
                damped_by_phi = damped_slope * np.log(slope) if form.damped else 0.0
            level_error, season_error = error * per_season, error * per_base
            slope_error = level_error * per_level

            j = last
            while j >= 0:
                d_level, d_season = load(work, TANGENTS + LEVEL, j), load(work, TANGENTS + slot, j)
                d_damped = damped_by_slope * load(work, TANGENTS + SLOPE, j)
                if j == last:
                    d_damped = d_damped + damped_by_phi * load(work, D_PHI, j)
                if form.trend == MUL:
                    d_base = damped_slope * d_level + level * d_damped
                else:
                    d_base = d_level + gap * d_damped
                d_mean = (
                    base * d_season + season * d_base if form.season == MUL else d_base + d_season
                )
                for k in range(1, series):
                    d_mean = d_mean + data[k, t] * load(work, TANGENTS + last_slot + k, j)
                store(jacobian, row, j, residual_by_mean * d_mean)

                d_level_error = d_season_error = d_error = error_by_mean * d_mean
                if form.season == MUL:
                    d_level_error = per_season * (d_error - level_error * d_season)
                    d_season_error = per_base * (d_error - season_error * d_base)
                d_slope_error = d_level_error
                if form.trend == MUL:
                    d_slope_error = per_level * (d_level_error - slope_error * d_level)
                if j == last:
                    d_base = d_base + level_error * load(work, D_ALPHA, j)
                    d_damped = d_damped + slope_error * load(work, D_BETA, j)
                    d_season = d_season + season_error * load(work, D_GAMMA, j)
                store(work, TANGENTS + LEVEL, j, d_base + alpha * d_level_error)
                store(work, TANGENTS + SLOPE, j, d_damped + beta * d_slope_error)
                store(work, TANGENTS + slot, j, d_season + gamma * d_season_error)
                j -= LANES

            level, slope, work[STATES, np.uintp(slot)] = correct(
                form, level, damped_slope, base, season, error, alpha, beta, gamma
            )
            slot = slot + 1 if slot < last_slot else SEASON
            squares += residual * residual
            work[RESIDUALS, row], work[SHARES, row] = residual, share
        _fold(task, rows)
        if rows == CHUNK:
            _forget(task)
    work[STATES, LEVEL], work[STATES, SLOPE] = level, slope
    return squares, log_scale + np.log(product)


@shared
def linearise(task: Task, weights: Array, free_states: Array) -> tuple[float, float]:
    """Run the recursion and form J'J in `task.normal` and J'r in ``task.work[PULL]``.

    Returns the sum of squared innovations (inf at an infeasible point) and the sum of the logs of
    their scales.
    """
    form = task.form
    _begin(task, weights, free_states)
    plain = task.data.shape[0] == 1 and task.gaps.size == 0 and form.trend != MUL
    # Given constants, the compiler drops every branch that the two commonest kinds do not need.
    if plain and form.season != MUL:
        additive = Form(form.error, ADD, False, ADD, form.period, form.brown)
        squares, log_scale = _differentiate(task, additive, weights, plain)
    elif plain:
        winters = Form(form.error, ADD, False, MUL, form.period, form.brown)
        squares, log_scale = _differentiate(task, winters, weights, plain)
    else:
        squares, log_scale = _differentiate(task, form, weights, plain)
    if form.error == MUL:
        _include_geometric_mean(task, squares)
    if task.stationary:
        precision = slope_precision(weights)
        task.normal[SLOPE, SLOPE] += precision
        task.work[PULL, SLOPE] += precision * free_states[SLOPE]
        squares += precision * free_states[SLOPE] ** 2
    return squares, log_scale


@inlined
def _include_geometric_mean(task: Task, squares: float) -> None:
    """Add to each Jacobian row its residual times the mean derivative of the log predictions."""
    work, normal = task.work, task.normal
    per_value = 1.0 / task.nobs
    for j in range(normal.shape[1] - LANES, -1, -LANES):
        drift = per_value * load(work, DRIFT, j)
        pull = load(work, PULL, j) + squares * drift
        for i in range(j + LANES):
            change = work[PULL, i] * drift + (per_value * work[DRIFT, i]) * pull
            store(normal, i, j, load(normal, i, j) + change)
        store(work, PULL, j, pull)
