"""The scale of errors whose size changes over time."""

import numpy as np
from scipy import signal

from .._typing import Array
from ._engine import VARIANCE, simulate
from ._form import Clock, Form

_TRACE = 1e-16  # of the largest square, so that a run of exact predictions leaves a scale


def smoothed_scales(errors: Array, weight: float) -> Array:
    """Return the scale of each error and of the next one, over that of the first.

    Their squares smooth the squared errors. They start from the same average taken backwards, and
    stand still across a missing value.
    """
    seen = ~np.isnan(errors)
    with np.errstate(over="ignore", invalid="ignore"):
        squares = (errors[seen] / (np.abs(errors[seen]).max(initial=0.0) or 1.0)) ** 2 + _TRACE
        first = np.average(squares, weights=(1 - weight) ** np.arange(squares.size))
    later = signal.lfilter([weight], [1.0, weight - 1], squares / first, zi=[1 - weight])[0]
    return np.sqrt(np.append(1.0, later))[np.append(0, seen.cumsum())]


def deviance_slopes(errors: Array, weight: float) -> tuple[Array, float]:
    """Return the normal deviance's derivatives by each squared error, and by the weight."""
    seen = ~np.isnan(errors)
    squares, variances = errors[seen] ** 2, smoothed_scales(errors[seen], weight)[:-1] ** 2
    shares = (1 - weight) ** np.arange(squares.size)
    shares /= shares.sum()
    variances *= shares @ squares
    direct = 1 / (variances * np.mean(squares / variances))
    later = signal.lfilter([1.0], [1.0, weight - 1], ((1 - direct * squares) / variances)[::-1])[
        ::-1
    ]
    slopes = np.zeros(errors.size)
    slopes[seen] = direct + weight * np.append(later[1:], 0.0) + shares * later[0]
    ages = np.arange(squares.size) - shares @ np.arange(squares.size)
    by_start = -(shares * ages) @ squares / (1 - weight)
    return slopes, float(later[1:] @ (squares - variances)[:-1] + later[0] * by_start)


def simulate_scaled(
    form: Form,
    weights: Array,
    state: Array,
    innovations: Array,
    clock: Clock,
    sigma2: Array | float,
) -> Array:
    """Simulate paths. A smoothed scale starts as the clock's, and then follows each path's errors.

    The `innovations` have the variance `sigma2`, before they are scaled.
    """
    if not form.smoothed_variance:
        return simulate(form, weights, state, innovations, clock)
    assert clock.scales is not None
    growth = np.full(innovations.shape, clock.scales[0] ** 2)
    growth[:, 1:] = 1 + weights[VARIANCE] * (innovations[:, :-1] ** 2 / (sigma2 + 1e-300) - 1)
    return simulate(form, weights, state, innovations, clock, np.sqrt(growth.cumprod(axis=1)))
