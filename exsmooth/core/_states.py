"""The states at other times than those that a run gives."""

import numpy as np

from .._typing import Array
from ._engine import LEVEL, MUL, PHI, SEASON, SLOPE, run, shifted_state
from ._form import Clock, Form

_NUDGE = 1e-6
# Only so many of the last missing values count; the states have long caught up with the others.
MOST_GAPS = 200


def state_after(
    form: Form, weights: Array, initial: Array, y: Array, clock: Clock, count: int
) -> Array:
    """Return the state vector after the first `count` values of `y`."""
    return run(form, weights, initial, y[:count], clock.rows(0, count))[2]


def state_before(form: Form, weights: Array, state: Array, steps: int) -> Array:
    """Return the state from which `steps` errors of zero lead to `state`."""
    earlier = shifted_state(form, state, -steps)
    for _ in range(steps if form.trend else 0):
        if form.trend == MUL:
            earlier[:SEASON] = earlier[LEVEL] / earlier[SLOPE], earlier[SLOPE] ** (1 / weights[PHI])
        else:
            earlier[:SEASON] = earlier[LEVEL] - earlier[SLOPE], earlier[SLOPE] / weights[PHI]
    return earlier


def shift_effects(
    form: Form, weights: Array, state: Array, shifts: Array, steps: int, clock: Clock | None = None
) -> Array:
    """Return how each row of `shifts`, added to `state`, moves the next values."""
    unseen = np.full(steps, np.nan)
    if form.linear:
        clock = clock and clock._replace(effects=None)
        return np.array([run(form, weights, row.copy(), unseen, clock)[0] for row in shifts])
    nudge = _NUDGE * (1.0 if form.error == MUL else abs(state[LEVEL]))
    moved = np.array([run(form, weights, state + nudge * row, unseen, clock)[0] for row in shifts])
    return (moved - run(form, weights, state, unseen, clock)[0]) / nudge


def missed_shifts(
    form: Form, weights: Array, initial: Array, y: Array, clock: Clock, gaps: int = MOST_GAPS
) -> Array | None:
    """Return the final state's error from the last `gaps`: a sum of rows, each times an error.

    The recursion took each missing value's innovation as zero, and has only partly caught up.
    """
    if not (missing := np.flatnonzero(np.isnan(y))[-gaps:]).size:
        return None
    first = int(missing[0])
    state, y, clock = (
        state_after(form, weights, initial, y, clock, first),
        y[first:],
        clock.rows(first),
    )
    predictions, _, final = run(form, weights, state, y, clock)
    shifts = np.empty((missing.size, final.size))
    for shift, row in zip(shifts, missing - first, strict=True):
        filled, size = y.copy(), _NUDGE * (np.nanmax(np.abs(y)) or 1.0)
        filled[row] = predictions[row] + size
        shift[:] = (run(form, weights, state, filled, clock)[2] - final) / size
        shift *= predictions[row] if form.error == MUL else 1.0
    shifts = shifts[np.isfinite(shifts).all(axis=1) & shifts.any(axis=1)]
    return np.asarray(np.linalg.qr(shifts, mode="r")) if len(shifts) else None
