"""Forecast variances in closed form; ``kernels/variance.pxi`` has those of single values."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from . import _engine
from ._engine import MUL, NORMAL
from ._form import Clock, Form


class Moments(NamedTuple):
    """Each has a value for each step ahead."""

    points: Array
    variances: Array  # only if the model `has_formula`
    response: Array  # of a value to an error that many steps before it


def has_formula(form: Form) -> bool:
    """Say whether the model is in one of the three classes of Hyndman et al. (2008), chapter 6."""
    if form.distribution != NORMAL or form.trend == MUL:
        return False
    return form.season != MUL or (form.error == MUL and form.classical)


def moments(
    form: Form, weights: Array, state: Array, sigma2: float, steps: int, clock: Clock | None = None
) -> Moments:
    """Return the moments of the next `steps` values."""
    return Moments(*_engine.moments(form, weights, state, sigma2, steps, clock))


def total_variances(response: Array, skipped: int) -> Array:
    """Return a linear model's variance of each running total, relative to sigma squared.

    The totals begin after the first `skipped` steps, whose errors still move the states.
    """
    reach = np.cumsum(response)
    variances = np.cumsum(reach[: reach.size - skipped] ** 2)
    for lag in range(skipped):
        variances += (reach[lag + 1 : lag + 1 + variances.size] - reach[lag]) ** 2
    return variances
