"""The states at other times than those that a run gives."""

import numpy as np

from .._typing import Array
from ._engine import LEVEL, MUL, PHI, SEASON, SLOPE, run, shifted_state
from ._form import Clock, Form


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
    form: Form, weights: Array, shifts: Array, steps: int, clock: Clock | None = None
) -> Array:
    """Return how each row of `shifts`, added to a linear model's state, moves the next values."""
    unseen = np.full(steps, np.nan)
    return np.array([run(form, weights, row.copy(), unseen, clock)[0] for row in shifts])
