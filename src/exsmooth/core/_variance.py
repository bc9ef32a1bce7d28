"""Forecast variances in closed form: the three classes of Hyndman et al. (2008), chapter 6."""

import numpy as np

from ._compile import Array, kernel, routine
from ._form import ADD, LEVEL, MUL, PHI, SEASON, SLOPE, Form
from ._recursion import gains, predict

# The rows of a table of moments; RESPONSE[j] is the effect of an error on the value j steps later.
POINT, VARIANCE, RESPONSE, _SECOND_MOMENT = range(4)
MOMENT_ROWS = 4


def has_formula(form: Form) -> bool:
    """Say whether the model is in one of the three classes."""
    return form.trend != MUL and not (form.error == ADD and form.season == MUL)


@routine
def _sandwich(
    a: float, b: float, c: float, d: float, ll: float, lb: float, bb: float
) -> tuple[float, float, float]:
    """Return A M A' for A = [[a, b], [c, d]] and M = [[ll, lb], [lb, bb]]."""
    top, corner = a * ll + b * lb, a * lb + b * bb
    return a * top + b * corner, c * top + d * corner, c * (c * ll + d * lb) + d * (c * lb + d * bb)


@routine
def _class_three(form: Form, weights: Array, state: Array, sigma2: float, table: Array) -> None:
    """Follow the mean and covariance of (level, slope) times each seasonal in turn.

    A step multiplies that pair by (F + G e)(1 + g e), where g is gamma at the seasonal's own steps
    and 0 at the others.
    """
    alpha, beta, gamma, phi = gains(form, weights)
    for phase in range(min(form.period, table.shape[1])):
        level, slope = state[LEVEL] * state[SEASON + phase], state[SLOPE] * state[SEASON + phase]
        ll = lb = bb = 0.0
        due = phase
        for h in range(table.shape[1]):
            base = level + phi * slope
            spread = ll + phi * (2.0 * lb + phi * bb)
            g = 0.0
            if h == due:
                table[VARIANCE, h] = (1.0 + sigma2) * spread + sigma2 * base * base
                g, due = gamma, due + form.period
            # The part of the step that is linear in e, the part in e^2, and the mean step.
            first = _sandwich(
                alpha + g,
                phi * (alpha + g),
                beta,
                phi * (beta + g),
                ll + level * level,
                lb + level * slope,
                bb + slope * slope,
            )
            drift = sigma2 * g
            second = 2.0 * drift * drift * (spread + base * base)
            a, c = 1.0 + drift * alpha, drift * beta
            ll, lb, bb = _sandwich(a, phi * a, c, phi * (1.0 + c), ll, lb, bb)
            ll += sigma2 * first[0] + second * alpha * alpha
            lb += sigma2 * first[1] + second * alpha * beta
            bb += sigma2 * first[2] + second * beta * beta
            level, slope = a * base, phi * slope + c * base


@routine
def fill_moments(form: Form, weights: Array, state: Array, sigma2: float, table: Array) -> None:
    """Fill a table's rows for each step ahead. VARIANCE holds only if the model `has_formula`."""
    alpha, beta, gamma, phi = gains(form, weights)
    level, slope = state[LEVEL], state[SLOPE]
    reach = squared_responses = 0.0
    phase = 0
    for h in range(table.shape[1]):
        slope, level, point = predict(form, level, slope, state[SEASON + phase], phi, 1.0)
        response = 1.0 if h == 0 else alpha + beta * reach + (gamma if phase == 0 else 0.0)
        table[POINT, h], table[RESPONSE, h] = point, response
        if form.error == ADD:
            squared_responses += response * response
            table[VARIANCE, h] = sigma2 * squared_responses
        elif form.season != MUL:
            inherited = 0.0
            for j in range(1, h + 1):
                inherited += table[RESPONSE, j] ** 2 * table[_SECOND_MOMENT, h - j]
            table[_SECOND_MOMENT, h] = point * point + sigma2 * inherited
            table[VARIANCE, h] = sigma2 * (inherited + table[_SECOND_MOMENT, h])
        reach = phi * (reach + 1.0)
        phase = phase + 1 if phase + 1 < form.period else 0
    if form.error == MUL and form.season == MUL:
        _class_three(form, weights, state, sigma2, table)


@kernel
def moments(form: Form, weights: Array, state: Array, sigma2: float, steps: int) -> Array:
    """Return the table of moments for the next `steps` values."""
    table = np.zeros((MOMENT_ROWS, steps))
    fill_moments(form, weights, state, sigma2, table)
    return table


def shift_effects(form: Form, weights: Array, shifts: Array, steps: int) -> Array:
    """Return how each row of `shifts`, added to a linear model's state, moves the next values."""
    ahead = np.arange(steps)
    reach = np.cumsum(weights[PHI] ** (ahead + 1.0))
    return shifts[:, [LEVEL]] + shifts[:, [SLOPE]] * reach + shifts[:, SEASON + ahead % form.period]


def total_variances(response: Array, skipped: int) -> Array:
    """Return a linear model's variance of each running total, relative to sigma squared.

    The totals begin after the first `skipped` steps, whose errors still move the states.
    """
    reach = np.cumsum(response)
    variances = np.cumsum(reach[: reach.size - skipped] ** 2)
    for lag in range(skipped):
        variances += (reach[lag + 1 : lag + 1 + variances.size] - reach[lag]) ** 2
    return variances
