"""How far off the same method was on the last values, beside the best naive forecast."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..exceptions import ExsmoothError
from ..report._plain import counted
from ..series._observations import Observations
from ..study.methods._window_forecaster import Window, WindowForecaster

_ORIGINS = 3
_FEWEST_ROWS = 5
_LONG = 5_000  # rows, which are slow enough to fit that one origin must do


class Naive(NamedTuple):
    """A plain forecast: the "mean", a "drift" from the last value, or a "repeat" of `lag` rows."""

    kind: str
    lag: int = 1

    def described(self, unit: str) -> str:
        """Say what it does."""
        return {
            "repeat": f"repeats the last {'value' if self.lag == 1 else counted(self.lag, unit)}",
            "mean": "is the mean of all earlier values",
            "drift": "adds the average change to the last value",
        }[self.kind]

    def forecast(self, past: Array, steps: int) -> Array:
        """Forecast from the values that were observed."""
        seen, ahead = np.flatnonzero(~np.isnan(past)), past.size + np.arange(steps)
        first, last = seen[0], seen[-1]
        if self.kind == "mean":
            return np.full(steps, past[seen].mean())
        if self.kind == "drift":
            return past[last] + (ahead - last) * (past[last] - past[first]) / max(last - first, 1)
        latest = np.full(self.lag, past[last])
        places, newest = np.unique(seen[::-1] % self.lag, return_index=True)
        latest[places] = past[seen[::-1][newest]]
        return latest[ahead % self.lag]


class Backtest(NamedTuple):
    """Mean absolute errors from fits that saw nothing after their origins."""

    origins: int
    steps: int
    error: float
    naive_error: float
    naive: Naive
    size: float  # the mean absolute value that was forecast

    @property
    def noise(self) -> float:
        """An error that is only rounding."""
        return 1e-6 * self.size


def backtest(
    method: WindowForecaster,
    data: Observations,
    closed: Array,
    steps: int,
    periods: Sequence[float],
) -> Backtest | None:
    """Fit afresh at a few late origins; None if the series leaves no room for that.

    Closed rows do not count, since anyone can forecast those.
    """
    y, n = np.where(closed, np.nan, data.values), data.timeline.n
    period = round(max(periods, default=1))
    # A fit on less than two cycles would not be the method that gave the forecast.
    room = n - max(n // 2, _FEWEST_ROWS, 2 * period if 2 * period < n else 0)
    if (steps := min(steps, room)) < 1:
        return None
    count = 1 if n >= _LONG else _ORIGINS
    stride = min(steps, (room - steps) // (_ORIGINS - 1))
    origins = sorted({n - steps - k * stride for k in range(count)})
    lags = [lag for lag in _lags(periods, data.timeline.periods) if lag <= origins[0]]
    rivals = [*(Naive("repeat", lag) for lag in lags), Naive("mean"), Naive("drift")]
    rows = []
    for origin in origins:
        if np.isnan(y[:origin]).all():
            continue
        with suppress(ExsmoothError):
            points = method.forecast(Window(data, 0, origin, steps))[0]
            plain = (rival.forecast(y[:origin], steps) for rival in rivals)
            rows.append([y[origin : origin + steps], points, *plain])
    table = np.hstack([np.empty((2 + len(rivals), 0)), *rows])
    actual, *forecasts = table[:, np.isfinite(table).all(axis=0)]
    if not actual.size:
        return None
    error, *errors = np.abs(actual - forecasts).mean(axis=1)
    best = int(np.argmin(errors))
    return Backtest(len(rows), steps, error, errors[best], rivals[best], np.abs(actual).mean())


def _lags(found: Sequence[float], natural: Sequence[float]) -> list[int]:
    """Give 1 and each cycle in whole steps; a year in whole weeks, so that weekdays stay put."""
    lags = {1}
    for period in (*found, *natural):
        week = max((round(shorter) for shorter in natural if 2 * shorter < period), default=1)
        weeks = week * round(period / week)
        lags.add(weeks if abs(weeks - period) < 0.01 * period else round(period))
    return sorted(lags)
