"""A trust-region search of the unit cube, from several starts.

The objective is -2 log-likelihood, up to a constant, with everything but the four weights
profiled out. It is reached through ``evaluate(task, point, near, ceiling, slack)``, which reads
``point[POSITION]`` and fills in the rest of the point, starting from what it learnt at `near`.
The VALUE may be off by its DOUBT, which the evaluation should bring below `slack`; derivatives
may be left out when the value is above `ceiling`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._compile import Array, merged, routine
from ._form import BETA, GAMMA, PHI
from ._region import allowed_range, is_free, locate

# The rows of a point. Those from OWN on belong to the objective.
POSITION, WEIGHTS, STATUS, GRADIENT, CURVATURE, OWN = 0, 1, 2, 3, 4, 8
# The columns of its STATUS.
VALUE, DOUBT, CONVERGED, SQUARES = 0, 1, 2, 3
# The points of a search. One for each start follows.
BEST, ORIGIN, TRIAL, FIRST_START = 0, 1, 2, 3
# The rows of the scratch matrix.
_STEP, _LOWER, _UPPER, _NEWTON, _MODEL, _SECANT, _FACTOR = 0, 1, 2, 3, 4, 8, 12
SCRATCH_ROWS = 16

# Tolerances, in units of -2 log-likelihood.
_ROUGH = 1e-2
_FINE = 1e-12
_SLACK = 1.0
# A start is given up if so many times its next gain would still leave it this far behind the best,
# or if it is bound for a place and a value this close to those of a known optimum.
_OPTIMISM, _MARGIN = 10.0, 3.0
_SAME_PLACE, _SAME_VALUE = 0.05, 0.5
_FIRST_RADIUS = 0.25
_PATIENCE, _CRAWL = 20, 1e-5  # So many steps that gain so little have reached a flat floor.
_RETREATS = 3
_SNAP_DISTANCE, _SNAP_COST = 1e-3, 1e-9


@routine
def copy_point(source: Array, target: Array) -> None:
    """Copy one point over another."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@routine
def _slope(point: Array, scratch: Array, i: int) -> float:
    """Return the quadratic model's derivative along coordinate `i`, at the current step."""
    slope = point[GRADIENT, i]
    for j in range(4):
        slope += scratch[_MODEL + i, j] * scratch[_STEP, j]
    return slope


@routine
def _sweep(point: Array, scratch: Array) -> float:
    """Minimise the model along each coordinate in turn, convex or not; return the gain."""
    gain = 0.0
    for i in range(4):
        slope, bend, now = _slope(point, scratch, i), scratch[_MODEL + i, i], scratch[_STEP, i]
        low, high = scratch[_LOWER, i], scratch[_UPPER, i]
        if bend > 0.0:
            best = min(max(now - slope / bend, low), high)
        else:
            best = low if slope + bend * (0.5 * (low + high) - now) > 0.0 else high
        change = (best - now) * (slope + 0.5 * bend * (best - now))
        if change < 0.0:
            scratch[_STEP, i] = best
            gain -= change
    return gain


@routine
def _newton(point: Array, scratch: Array) -> float:
    """Take a Newton step in the coordinates off their limits, up to a limit; return the gain."""
    for i in range(4):
        inside = scratch[_LOWER, i] < scratch[_STEP, i] < scratch[_UPPER, i]
        scratch[_NEWTON, i] = -_slope(point, scratch, i)
        for j in range(4):
            scratch[_FACTOR + i, j] = scratch[_MODEL + i, j] if inside else 0.0
    reach = 0.0
    for i in range(4):
        if scratch[_FACTOR + i, i] <= 1e-12 * abs(scratch[_MODEL + i, i]):
            scratch[_FACTOR + i, i] = np.inf  # This coordinate stays where it is.
        reach += scratch[_NEWTON, i] ** 2 / scratch[_FACTOR + i, i]
        for k in range(i + 1, 4):
            ratio = scratch[_FACTOR + i, k] / scratch[_FACTOR + i, i]
            scratch[_NEWTON, k] -= ratio * scratch[_NEWTON, i]
            for j in range(k, 4):
                scratch[_FACTOR + k, j] -= ratio * scratch[_FACTOR + i, j]
    length = 1.0
    for i in range(3, -1, -1):
        move = scratch[_NEWTON, i]
        for j in range(i + 1, 4):
            move -= scratch[_FACTOR + i, j] * scratch[_NEWTON, j]
        move /= scratch[_FACTOR + i, i]
        scratch[_NEWTON, i] = move
        if move != 0.0:
            limit = scratch[_UPPER, i] if move > 0.0 else scratch[_LOWER, i]
            length = min(length, (limit - scratch[_STEP, i]) / move)
    for i in range(4):
        scratch[_STEP, i] += length * scratch[_NEWTON, i]
    return reach * length * (1.0 - 0.5 * length)


@routine
def _propose(point: Array, region: Array, radius: float, scratch: Array) -> float:
    """Minimise the quadratic model within the cube and the radius; return the expected gain."""
    for i in range(4):
        reach = radius if is_free(region, i) else 0.0
        scratch[_STEP, i] = 0.0
        scratch[_LOWER, i] = max(-point[POSITION, i], -reach)
        scratch[_UPPER, i] = min(1.0 - point[POSITION, i], reach)
        for j in range(4):
            scratch[_MODEL + i, j] = point[CURVATURE + i, j] + scratch[_SECANT + i, j]
    total = _sweep(point, scratch)
    for _ in range(6):
        total += _newton(point, scratch)
        gain = _sweep(point, scratch)
        total += gain
        if gain <= 1e-6 * total:
            break
    return total


@routine
def _learn(old: Array, new: Array, scratch: Array) -> None:
    """Correct an approximate curvature by the change of gradient seen along the last step."""
    along = seen = 0.0
    for i in range(4):
        change = new[GRADIENT, i] - old[GRADIENT, i]
        expected = 0.0
        for j in range(4):
            expected += new[CURVATURE + i, j] * scratch[_STEP, j]
        scratch[_LOWER, i], scratch[_UPPER, i] = change, expected
        along += expected * scratch[_STEP, i]
        seen += change * scratch[_STEP, i]
    if seen < 0.2 * along:  # Powell's damping keeps the model convex.
        mix = 0.8 * along / (along - seen)
        for i in range(4):
            scratch[_LOWER, i] = mix * scratch[_LOWER, i] + (1.0 - mix) * scratch[_UPPER, i]
        seen = 0.2 * along
    for i in range(4):
        for j in range(4):
            scratch[_SECANT + i, j] = 0.0
            if along > 0.0:
                scratch[_SECANT + i, j] = (
                    scratch[_LOWER, i] * scratch[_LOWER, j] / seen
                    - scratch[_UPPER, i] * scratch[_UPPER, j] / along
                )


@routine
def _is_known(points: Array, index: int, scratch: Array, expected: float) -> bool:
    """Say whether the next step leads to an optimum that an earlier start has reached."""
    for other in range(FIRST_START, points.shape[0]):
        if other != index and points[other, STATUS, CONVERGED]:
            distance = 0.0
            for i in range(4):
                heading = points[index, POSITION, i] + scratch[_STEP, i]
                distance = max(distance, abs(heading - points[other, POSITION, i]))
            if distance < _SAME_PLACE and expected > points[other, STATUS, VALUE] - _SAME_VALUE:
                return True
    return False


def make_search(evaluate: Callable[..., None], learns: bool) -> Callable[..., None]:
    """Return the search for one objective; it `learns` if its curvature is only approximate."""

    @merged
    def descend(
        task: Any, region: Array, points: Array, index: int, scratch: Array, limit: int
    ) -> None:
        """Take a point downhill, for at most `limit` steps."""
        point, trial = points[index], points[TRIAL]
        polishing = index == BEST
        tolerance = _FINE + 4e-15 * abs(point[STATUS, VALUE]) if polishing else _ROUGH
        radius, corners = _FIRST_RADIUS, 0
        point[STATUS, CONVERGED] = 0.0
        for i in range(16):
            scratch[_SECANT + i // 4, i % 4] = 0.0
        milestone, crawling = np.inf, False
        for turn in range(limit):
            value = point[STATUS, VALUE]
            if turn % _PATIENCE == 0:
                crawling, milestone = milestone - value < _CRAWL, value
            if value <= task.perfect or crawling:
                point[STATUS, CONVERGED] = 1.0
                return
            gain = _propose(point, region, radius, scratch)
            slack = min(max(0.1 * gain, 0.5 * tolerance), _SLACK)
            hopeless = value - _OPTIMISM * gain > points[BEST, STATUS, VALUE] + _MARGIN
            if not polishing and (hopeless or _is_known(points, index, scratch, value - gain)):
                return
            copy_point(point, trial)
            stays = point[STATUS, DOUBT] > 3.0 * slack
            if gain <= tolerance and not stays:
                # Where an interval has shrunk to a point, either end of it may be the way out.
                for which in (BETA, GAMMA):
                    low, high = allowed_range(task.form, region, which, point[WEIGHTS])
                    if high <= low and is_free(region, which) and corners < 2:
                        trial[POSITION, which] = 1.0 if point[POSITION, which] < 0.5 else 0.0
                        stays = True
                corners += 1
                if not stays:
                    point[STATUS, CONVERGED] = 1.0
                    return
            if stays:
                evaluate(task, region, trial, point, np.inf, slack)
                if trial[STATUS, VALUE] < np.inf:
                    copy_point(trial, point)
                point[STATUS, DOUBT] = min(point[STATUS, DOUBT], slack)
                for i in range(16):
                    scratch[_SECANT + i // 4, i % 4] = 0.0
                continue
            length = 0.0
            for i in range(4):
                moved = point[POSITION, i] + scratch[_STEP, i]
                trial[POSITION, i] = 0.0 if moved < 1e-15 else 1.0 if moved > 1 - 1e-15 else moved
                length = max(length, abs(scratch[_STEP, i]))
            evaluate(task, region, trial, point, value, slack)
            success = (value - trial[STATUS, VALUE]) / gain
            if success > 0.0:
                if learns:
                    _learn(point, trial, scratch)
                copy_point(trial, point)
            if success > 0.6:
                radius = max(radius, 2.0 * length)
            elif not success > 0.2:
                radius = (0.5 if success > 0.0 else 0.25) * length

    @merged
    def search(
        task: Any, region: Array, starts: Array, points: Array, scratch: Array, limit: int
    ) -> None:
        """Leave the optimum in ``points[BEST]``, and each start's end in the points after."""
        best, trial = points[BEST], points[TRIAL]
        best[STATUS, VALUE] = np.inf
        for start in range(starts.shape[0]):
            points[FIRST_START + start, STATUS, CONVERGED] = 0.0
            points[FIRST_START + start, STATUS, VALUE] = np.inf
        for start in range(starts.shape[0] + 1):
            # Each start is taken roughly to its optimum, and last the best of them precisely.
            index = FIRST_START + start if start < starts.shape[0] else BEST
            point = points[index]
            if index != BEST and best[STATUS, VALUE] > task.perfect:
                locate(task.form, region, starts[start], point[POSITION], point[WEIGHTS])
                for _ in range(_RETREATS):
                    evaluate(task, region, point, points[ORIGIN], np.inf, _SLACK)
                    if point[STATUS, VALUE] < np.inf:
                        break
                    for i in range(PHI):  # Smaller weights keep the predictions positive.
                        point[POSITION, i] *= 0.5
            if point[STATUS, VALUE] < np.inf:
                descend(task, region, points, index, scratch, limit)
                if point[STATUS, VALUE] < best[STATUS, VALUE]:
                    copy_point(point, best)
        # An optimum on a flat bound is approached but never reached.
        for i in range(4):
            distance = min(best[POSITION, i], 1.0 - best[POSITION, i])
            if 0.0 < distance < _SNAP_DISTANCE and best[STATUS, VALUE] < np.inf:
                copy_point(best, trial)
                trial[POSITION, i] = 0.0 if best[POSITION, i] < 0.5 else 1.0
                evaluate(task, region, trial, best, np.inf, _FINE)
                if trial[STATUS, VALUE] <= best[STATUS, VALUE] + _SNAP_COST:
                    copy_point(trial, best)

    return search
