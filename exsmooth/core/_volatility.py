"""The scale of errors whose size changes over time."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from .._typing import Array
from ._engine import VARIANCE, simulate
from ._form import Clock, Form

_FEWEST = 4  # errors on either side of a change
_CHANGE = 0.3  # the probability of one beforehand
_SPREAD = 2.0  # the standard deviation, beforehand, of the change in the log of the variance
_MOST_CHANGES = 3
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


class RecentScale(NamedTuple):
    """What the errors so far tell of the next one."""

    ratio: float  # of its standard deviation to the root mean square of them all
    rows: float  # how many errors that rests on, for the degrees of freedom of a t distribution
    probability: float  # that the scale has changed


def recent_scale(errors: Array) -> RecentScale:
    """Average over every date at which the scale may last have changed, and over no change."""
    squares = errors[~np.isnan(errors)] ** 2
    if squares.size < 2 * _FEWEST or not 0 < (overall := squares.mean()) < np.inf:
        return RecentScale(1.0, squares.size, 0.0)
    log_variance, precision, probability = _since_change(squares / overall + 1e-12, _MOST_CHANGES)
    return RecentScale(math.exp(log_variance / 2), 1 / precision, probability)


def _since_change(squares: Array, changes: int) -> tuple[float, float, float]:
    """Return the posterior means of the last log variance and of 1 / rows, and a change's share."""
    n, total = squares.size, squares.sum()
    rows = np.arange(_FEWEST, n - _FEWEST + 1.0)
    sums = squares[::-1].cumsum()[_FEWEST - 1 : n - _FEWEST]
    rest = squares.cumsum()[n - _FEWEST - 1 : _FEWEST - 2 : -1]
    late, early, whole = np.log(sums / rows), np.log(rest / (n - rows)), math.log(total / n)
    # Laplace's method gives each date's Bayes factor. A change may be a thousandfold.
    unsure = 2 / rows + 2 / (n - rows)
    odds = (n * whole - rows * late - (n - rows) * early - np.log1p(_SPREAD**2 / unsure)) / 2
    odds -= 2 * np.log1p((late - early) ** 2 / (3 * (_SPREAD**2 + unsure)))
    odds += math.log(_CHANGE / (1 - _CHANGE) / rows.size)
    shares = np.exp(odds - (top := max(odds.max(), 0.0)))
    shares /= shares.sum() + math.exp(-top)
    changed, likeliest = float(shares.sum()), int(rows[shares.argmax()])
    log_variance, precision = shares @ late + (1 - changed) * whole, shares @ (1 / rows)
    if changes > 1 and changed > 0.5 and likeliest >= 3 * _FEWEST:  # It may hide a later one.
        later, its_precision, again = _since_change(squares[-likeliest:], changes - 1)
        log_variance += changed * again * (later - log_variance)
        precision += changed * again * (its_precision - precision)
    return float(log_variance), float(precision + (1 - changed) / n), changed
