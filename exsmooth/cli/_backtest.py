"""How far off the same method was on the last values, beside the naive forecast."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..combine._rolling import window_of
from ..combine._wide import LONG
from ..exceptions import ExsmoothError
from ..models._forecaster import Forecaster
from ..series._observations import Observations

_ORIGINS = 3
_FEWEST_ROWS = 5


class Backtest(NamedTuple):
    """Mean absolute errors from fits that saw nothing after their origins."""

    origins: int
    steps: int
    error: float
    naive_error: float
    lag: int  # the naive forecast repeats so many last values
    size: float  # the mean absolute value that was forecast


def backtest(
    fit: Callable[[Observations], Forecaster], data: Observations, steps: int, period: int
) -> Backtest | None:
    """Fit afresh at a few late origins; None if the series leaves no room for that."""
    y, n = data.values, data.timeline.n
    # A fit on less than two cycles would not be the method that gave the forecast.
    room = n - max(n // 2, _FEWEST_ROWS, 2 * period if 2 * period < n else 0)
    if (steps := min(steps, room)) < 1:
        return None
    count = 1 if n >= 2 * LONG else _ORIGINS  # A long series is slow to fit.
    stride = min(steps, (room - steps) // (_ORIGINS - 1))
    origins = sorted({n - steps - k * stride for k in range(count)})
    lag, rows = period if period <= origins[0] else 1, []
    for origin in origins:
        with suppress(ExsmoothError):
            points = np.asarray(fit(window_of(data, 0, origin)).forecast(steps))
            rows.append([y[origin : origin + steps], points, _naive(y[:origin], lag, steps)])
    table = np.hstack([np.empty((3, 0)), *rows])
    actual, points, naive = table[:, np.isfinite(table).all(axis=0)]
    if not actual.size:
        return None
    error, naive_error, size = np.abs([actual - points, actual - naive, actual]).mean(axis=1)
    return Backtest(len(rows), steps, error, naive_error, lag, size)


def _naive(past: Array, lag: int, steps: int) -> Array:
    """Repeat the last value that was observed at each place in a cycle of `lag` steps."""
    latest, seen = np.full(lag, np.nan), np.flatnonzero(~np.isnan(past))[::-1]
    places, newest = np.unique(seen % lag, return_index=True)
    latest[places] = past[seen[newest]]
    return latest[(past.size + np.arange(steps)) % lag]
