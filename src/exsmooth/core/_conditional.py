"""The conditional likelihood, with the free initial states profiled out by Gauss-Newton steps."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ._compile import Array, kernel, routine, shared
from ._form import Form
from ._lanes import LANES, load, store
from ._optimiser import (
    CURVATURE,
    DOUBT,
    FIRST_START,
    GRADIENT,
    ORIGIN,
    OWN,
    POSITION,
    SCRATCH_ROWS,
    SQUARES,
    STATUS,
    VALUE,
    WEIGHTS,
    make_search,
)
from ._region import is_free, place
from ._tangents import CHUNK, D_ALPHA, DRIFT, PULL, TANGENTS, Task, linearise

# A point's own rows: its free states, their derivative by each weight, the gradient and curvature
# by the weights (rather than by position), the derivative of the weights by position, and a spare.
FREE_STATES, SENSITIVITY, _BY_WEIGHT, _BEND, _CHAIN, LAST_STEP, _MOVED = (
    OWN + row for row in (0, 1, 5, 6, 10, 14, 15)
)
POINT_ROWS = OWN + 16

STALLED = -1.0  # the DOUBT of a point whose states could not be brought to their optimum

_MAX_PASSES = 60
_SINGULAR = 1e-13


class Data(NamedTuple):
    """What the kernels are told about a problem; `Task` explains the fields."""

    form: Form
    nobs: int
    free: int
    stationary: bool
    perfect: float
    data: Array
    gaps: Array
    origin: Array
    basis: Array


@register_jitable
def make_task(given: Data) -> Task:
    """Add the working arrays."""
    states, width = given.basis.shape
    work = np.zeros((TANGENTS + states, max(width, states, CHUNK)))
    for which in range(4):
        work[D_ALPHA + which, width - LANES + which] = 0.0 if given.form.brown else 1.0
    schedule, jacobian = np.zeros((6, given.gaps.size)), np.zeros((CHUNK, width))
    normal = np.zeros((width, width))
    return Task(*(given[:] + (schedule, work, jacobian, normal)))  # noqa: RUF005


@routine
def eliminate(task: Task) -> float:
    """Eliminate the free states from the normal equations; return the fall in the sum of squares.

    The weights' corner of the matrix and of the gradient is left as that of the profile.
    """
    normal, work = task.normal, task.work
    width = normal.shape[1]
    for k in range(task.free):
        work[DRIFT, k] = normal[k, k]
    fall = 0.0
    for k in range(task.free):
        # A state that the others already explain is left where it is.
        inverse = 1.0 / normal[k, k] if normal[k, k] > _SINGULAR * work[DRIFT, k] else 0.0
        work[DRIFT, k] = inverse
        pull = work[PULL, k]
        fall += pull * pull * inverse
        for j in range(k // LANES * LANES, width, LANES):
            ratios = inverse * load(normal, k, j)
            for i in range(np.uintp(k + 1), np.uintp(j + LANES)):
                store(normal, i, j, load(normal, i, j) - normal[k, i] * ratios)
            store(work, PULL, j, load(work, PULL, j) - pull * ratios)
        work[PULL, k] = pull
    return fall


@routine
def _substitute(task: Task, point: Array) -> None:
    """Move the free states to their optimum, and note how that optimum follows each weight."""
    normal, work = task.normal, task.work
    last = normal.shape[1] - LANES
    for k in range(task.free - 1, -1, -1):
        pull, follow = work[PULL, k], load(normal, k, last)
        for i in range(task.free - 1, k, -1):
            pull += normal[k, i] * point[LAST_STEP, i]
            follow = follow + normal[k, i] * load(normal, i, last)
        point[LAST_STEP, k] = -pull * work[DRIFT, k]
        point[FREE_STATES, k] += point[LAST_STEP, k]
        store(normal, k, last, -work[DRIFT, k] * follow)
        for which in range(4):
            point[SENSITIVITY + which, k] = normal[k, last + which]


@shared
def profile(task: Task, point: Array, near: Array, ceiling: float, slack: float) -> None:
    """Optimise the free states at the point's weights; set its value and derivatives by weight."""
    count, last = task.nobs, task.normal.shape[1] - LANES
    for k in range(task.free):
        step = 0.0
        for which in range(4):
            step += near[SENSITIVITY + which, k] * (point[WEIGHTS, which] - near[WEIGHTS, which])
        point[FREE_STATES, k] = near[FREE_STATES, k] + step
        point[LAST_STEP, k] = near[LAST_STEP, k] + step
    reached = point[STATUS, VALUE] = np.inf
    failures, seen = 0, np.inf
    for _ in range(_MAX_PASSES):
        squares, log_scale = linearise(task, point[WEIGHTS], point[FREE_STATES])
        value = count * np.log(squares) + 2.0 * log_scale
        if count * np.log(squares) <= task.perfect:
            point[STATUS, VALUE], point[STATUS, DOUBT] = task.perfect, 0.0
            point[STATUS, SQUARES] = 0.0
            return
        if not value < reached:
            # Back off along the last step: all the way, if it was only a forecast of the states.
            failures += 1
            share = 1.0 if reached == np.inf else 0.5
            for k in range(task.free):
                point[FREE_STATES, k] -= share * point[LAST_STEP, k]
                point[LAST_STEP, k] *= 1.0 - share
            if failures > (1 if reached == np.inf else 10) or task.free == 0:
                break
            continue
        reached, failures, seen = value, 0, squares
        left = max(squares - eliminate(task), 1e-12 * squares)
        _substitute(task, point)
        doubt = -count * np.log(left / squares)
        point[STATUS, VALUE], point[STATUS, DOUBT] = value - doubt, doubt
        point[STATUS, SQUARES] = left
        for i in range(4):
            point[_BY_WEIGHT, i] = 2.0 * count / left * task.work[PULL, last + i]
            store(point, _BEND + i, 0, 2.0 * count / left * load(task.normal, last + i, last))
        if doubt <= slack or value - 1.5 * doubt > ceiling:
            return
    # The promised fall did not come: stand by the value that was seen.
    for k in range(task.free):
        point[FREE_STATES, k] -= point[LAST_STEP, k]
        point[LAST_STEP, k] = 0.0
    point[STATUS, VALUE], point[STATUS, DOUBT] = reached, STALLED
    point[STATUS, SQUARES] = seen


@routine
def _evaluate(
    task: Task, region: Array, point: Array, near: Array, ceiling: float, slack: float
) -> None:
    if not place(task.form, region, point[POSITION], point[WEIGHTS]):
        point[STATUS, VALUE] = np.inf
        return
    unchanged = near[STATUS, DOUBT] <= slack
    for i in range(4):
        unchanged = unchanged and point[WEIGHTS, i] == near[WEIGHTS, i]
    if not unchanged:
        profile(task, point, near, ceiling, slack)
    if point[STATUS, VALUE] == np.inf or point[STATUS, VALUE] > ceiling:
        return

    # The chain rule, from the weights to the position in the cube.
    here = load(point, WEIGHTS, 0)
    for i in range(4):
        store(point, _CHAIN + i, 0, 0.0 * here)
        if is_free(region, i):
            share = point[POSITION, i]
            nudge = 1e-7 if share < 0.5 else -1e-7
            point[POSITION, i] = share + nudge
            if place(task.form, region, point[POSITION], point[_MOVED]):
                store(point, _CHAIN + i, 0, (1.0 / nudge) * (load(point, _MOVED, 0) - here))
            point[POSITION, i] = share
    for i in range(4):
        slope, bend = 0.0, 0.0 * here
        for k in range(4):
            slope += point[_CHAIN + i, k] * point[_BY_WEIGHT, k]
            bend = bend + point[_CHAIN + i, k] * load(point, _BEND + k, 0)
        point[GRADIENT, i] = slope
        store(point, _MOVED, 0, bend)
        for j in range(4):
            total = 0.0
            for k in range(4):
                total += point[_MOVED, k] * point[_CHAIN + j, k]
            point[CURVATURE + i, j] = total


_search = make_search(_evaluate, learns=True)


@kernel
def maximise(given: Data, region: Array, starts: Array, limit: int) -> Array:
    """Return the points of a search from `starts`."""
    points = np.zeros((FIRST_START + starts.shape[0], POINT_ROWS, given.basis.shape[1]))
    points[ORIGIN, STATUS, DOUBT] = np.inf
    _search(make_task(given), region, starts, points, np.zeros((SCRATCH_ROWS, 4)), limit)
    return points


@kernel
def normal_equations(given: Data, weights: Array) -> tuple[float, Array, Array]:
    """Return the sum of squares at the origin, J'r, and the upper triangle of J'J."""
    task = make_task(given)
    squares, _ = linearise(task, weights, np.zeros((1, given.free))[0])
    return squares, task.work[PULL], task.normal
