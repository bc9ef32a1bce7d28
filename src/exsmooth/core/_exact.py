"""The exact likelihood as an objective, with the regression coefficients profiled out."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ._compile import MINUS_ONE, ZERO, Array, inlined, kernel, routine
from ._form import NONE, Form
from ._kalman import chandrasekhar, kalman
from ._line_search import make_line_search
from ._optimiser import (
    CURVATURE,
    FIRST_START,
    GRADIENT,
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

# A point's own rows: a nudged position and its weights, and each coordinate's nudge and its rise.
_NUDGED, _NUDGED_WEIGHTS, _NUDGE, _RISE = range(OWN, OWN + 4)
_LARGEST_NUDGE = 5e-5


class Task(NamedTuple):
    """A scaled series, and room to work in."""

    form: Form
    nobs: int  # observations that count in the likelihood
    perfect: float  # the value at which the fit is exact
    differenced: bool
    data: Array  # rows: each regressor, then y
    work: Array
    factor: Array


def difference(form: Form, data: Array) -> Array | None:
    """Return the differenced data, or None where only the Kalman filter will do."""
    twice = form.trend != NONE and not form.damped
    # A double unit root makes the autocovariances of a long series too nearly singular.
    if np.isnan(data[-1]).any() or (twice and data.shape[1] ** 2 > 1e6 * form.period):
        return None
    once = data[:, form.period :] - data[:, : -form.period]
    return np.ascontiguousarray(once[:, 1:] - once[:, :-1] if twice else once)


@register_jitable
def _make_task(form: Form, count: int, perfect: float, differenced: bool, data: Array) -> Task:
    columns, size = data.shape[0], form.period + 2
    rows, width = (3 + columns, size + 1) if differenced else (2 * size + 3 + columns, size)
    work, factor = np.zeros((rows, width)), np.zeros((columns + 1, columns))
    return Task(form, count, perfect, differenced, data, work, factor)


@inlined
def _value_from(task: Task, log_variances: float) -> float:
    value = task.nobs * np.log(task.factor[-2, -1])
    if value <= task.perfect:
        return task.perfect
    return value + log_variances if value + log_variances < np.inf else np.inf


@routine
def _filter_point(task: Task, region: Array, point: Array) -> float:
    """Fill in a point's weights, value and sum of squares, by the Kalman filter."""
    weights, value = point[WEIGHTS], np.inf
    if place(task.form, region, point[POSITION], weights):
        work, factor = task.work, task.factor
        value = _value_from(
            task, kalman(task.form, weights, task.data, work, factor, work, MINUS_ONE)
        )
    point[STATUS, VALUE], point[STATUS, SQUARES] = value, task.factor[-2, -1]
    return value


@routine
def _value(task: Task, region: Array, point: Array, i: int, j: int, sign: float) -> float:
    """Return the value with coordinates `i` and `j` nudged; inf outside the region."""
    form, weights, work, factor = task.form, point[_NUDGED_WEIGHTS], task.work, task.factor
    for k in range(4):
        nudge = sign * point[_NUDGE, k] if k == i or k == j else 0.0
        point[_NUDGED, k] = point[POSITION, k] + nudge
    if not place(form, region, point[_NUDGED], weights):
        return np.inf
    if task.differenced:
        return _value_from(task, chandrasekhar(form, weights, task.data, work, factor))
    return _value_from(task, kalman(form, weights, task.data, work, factor, work, MINUS_ONE))


@routine
def _evaluate(
    task: Task, region: Array, point: Array, near: Array, ceiling: float, slack: float
) -> None:
    """Evaluate, with derivatives by differences: the likelihood is smooth across the bounds."""
    value = point[STATUS, VALUE] = _value(task, region, point, ZERO, ZERO, 0.0)
    point[STATUS, SQUARES] = task.factor[-2, -1]
    for i in range(4):
        point[WEIGHTS, i] = point[_NUDGED_WEIGHTS, i]
    if not value < ceiling:
        return
    for i in range(4):
        # A long series pins a weight so closely that the usual nudge would step over the optimum.
        nudge = min(_LARGEST_NUDGE, 0.05 / np.sqrt(abs(near[CURVATURE + i, i]) + 1.0))
        point[_NUDGE, i], point[GRADIENT, i] = nudge, 0.0
        for j in range(i, -1, -1):
            bend = 0.0
            if is_free(region, i) and is_free(region, j):
                up = _value(task, region, point, i, j, 1.0) - value
                down = _value(task, region, point, i, j, -1.0) - value
                if i == j:
                    if not np.isfinite(up + down):  # At the region's edge, use the inner side.
                        up = up if np.isfinite(up) else -down if np.isfinite(down) else 0.0
                        down = -up
                    point[GRADIENT, i], point[_RISE, i] = 0.5 * (up - down) / nudge, up + down
                    bend = up + down
                elif np.isfinite(up + down):
                    bend = 0.5 * (up + down - point[_RISE, i] - point[_RISE, j])
            bend /= nudge * point[_NUDGE, j]
            point[CURVATURE + i, j] = point[CURVATURE + j, i] = bend


_search = make_search(_evaluate, learns=False)
_scan = make_line_search(_filter_point)


@kernel
def maximise(
    given: tuple[Form, int, float, bool, Array], region: Array, starts: Array, limit: int
) -> Array:
    """Return the points of a search from `starts`; `given` is the first fields of a `Task`."""
    points = np.zeros((FIRST_START + starts.shape[0], OWN + 4, 4))
    _search(_make_task(*given), region, starts, points, np.zeros((SCRATCH_ROWS, 4)), limit)
    return points


@kernel
def maximise_one(given: tuple[Form, int, float, bool, Array], region: Array, limit: int) -> Array:
    """Return the points of a search for at most one free weight, in undifferenced data."""
    points = np.zeros((FIRST_START, OWN + 4, 4))
    _scan(_make_task(*given), region, points[0], limit)
    return points


@kernel
def filter_differences(form: Form, weights: Array, data: Array) -> tuple[float, Array]:
    """Return `chandrasekhar`'s sum of log variances and its factor."""
    columns = data.shape[0]
    work, factor = np.zeros((3 + columns, form.period + 3)), np.zeros((columns + 1, columns))
    return chandrasekhar(form, weights, data, work, factor), factor


@kernel
def filter_series(
    form: Form, weights: Array, data: Array, ahead: int
) -> tuple[float, Array, Array, Array]:
    """Return `kalman`'s sum of log variances, its factor, its output and y's final state."""
    columns, size = data.shape[0], form.period + 2
    work, factor = np.zeros((2 * size + 3 + columns, size)), np.zeros((columns + 1, columns))
    out = np.zeros((3, data.shape[1] if ahead >= 0 else 0))
    return kalman(form, weights, data, work, factor, out, ahead), factor, out, work[-1]
