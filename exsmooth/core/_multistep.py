"""Weights that minimise the squared errors of the forecasts from one to several steps ahead."""

import math

import numpy as np

from .._typing import Array
from ._engine import ALPHA, RHO, evaluate_exact, run
from ._form import GAMMAS, Clock, Form
from ._inputs import MultistepInput
from ._problem import MAX_ITERATIONS
from ._region import Region
from ._search_plan import best_point
from ._variance import moments


def multistep_input(
    form: Form, y: Array, initial: Array, clock: Clock, steps: int
) -> MultistepInput:
    """Return the kernels' input. Its unit of likelihood is a row, whatever the number of steps."""
    return MultistepInput(form, int(np.count_nonzero(~np.isnan(y))), y, initial, clock, steps)


def multistep_loss(given: MultistepInput, weights: Array) -> float:
    """Return the sum of squares over every row and step."""
    return evaluate_exact(given, weights)[1]


def multistep_weights(given: MultistepInput, region: Region, near: Array) -> tuple[Array, bool]:
    """Return the best weights from `near` and from slower ones, and whether they converged."""
    starts = np.tile(region.as_start(near), (3, 1))
    starts[1:, ALPHA] = 0.02, 0.3
    starts[1, list(GAMMAS[: len(given.form.cycles)])] = 0.1
    if given.form.ar:
        starts[1:, RHO] = 0.9, 0.5
    best = best_point(given, region, starts, MAX_ITERATIONS)
    return (best.weights, best.converged) if best.value < math.inf else (near, False)


def multistep_errors(given: MultistepInput, weights: Array, rows: int) -> Array:
    """Return the errors at the last `rows` rows, with a row for each step ahead; NaN if missing."""
    form, _, y, initial, clock, steps, *_ = given
    errors = np.nan_to_num(y - run(form, weights, initial, y, clock)[0])
    errors = np.concatenate([np.zeros(steps), errors])[-rows - steps + 1 :]
    lagged = np.lib.stride_tricks.sliding_window_view(errors, rows)[::-1]
    response = moments(form, weights, initial, 1.0, steps).response
    return np.cumsum(response[:, None] * lagged, axis=0) + 0 * y[-rows:]
