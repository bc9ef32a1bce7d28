"""The four simple forecasts, with the normal intervals of Hyndman and Athanasopoulos (2021)."""

import numpy as np
from scipy.special import ndtri

from ..._typing import Array
from ...exceptions import TooFewObservationsError
from ._window_forecaster import Window, WindowForecaster

BASELINES = ("naive", "mean", "seasonal_naive", "drift")


class Baseline(WindowForecaster):
    """One of `BASELINES`. Without a `period`, the seasonal one takes that of the dates."""

    takes_regressors = False

    def __init__(self, name: str, period: int | None) -> None:
        self.name, self.period = name, period

    def forecast(self, window: Window) -> Array:
        """Return the forecast, whose spread comes from the method's errors within the window."""
        y, period = window.values, self.period or window.data.timeline.period or 1
        if not (seen := np.flatnonzero(~np.isnan(y))).size:
            raise TooFewObservationsError("The window has only missing values.")
        ahead = np.arange(y.size, y.size + window.steps)
        points = baseline_points(self.name, y, seen, period, np.arange(ahead[-1] + 1))
        if not window.levels:
            return points[None]
        spread = _spread(self.name, y, seen, period, ahead)
        return np.vstack([points, points + np.outer(ndtri(window.levels), spread)])


def baseline_points(name: str, y: Array, seen: Array, period: int, clock: Array) -> Array:
    """Return the forecasts after `y`. `clock` has the times of its rows, and then of theirs."""
    ahead, first, last = clock[y.size :], seen[0], seen[-1]
    if name == "seasonal_naive":
        return y[_same_season(seen, period, np.arange(y.size, clock.size))]
    if name == "drift" and last > first:
        slope = (y[last] - y[first]) / (clock[last] - clock[first])
        return y[last] + slope * (ahead - clock[last])
    return np.full(ahead.size, y[seen].mean() if name == "mean" else y[last])


def _same_season(seen: Array, period: int, ahead: Array) -> Array:
    """Return the last row that was seen in the season of each row ahead, or else the last one."""
    latest = np.full(period, -1)
    np.maximum.at(latest, seen % period, seen)
    rows = latest[ahead % period]
    return np.where(rows < 0, seen[-1], rows)


def _spread(name: str, y: Array, seen: Array, period: int, ahead: Array) -> Array:
    """Return the standard deviations of the errors to come; NaN if the window cannot tell."""
    lag = period if name == "seasonal_naive" and seen[-1] - seen[0] >= period else 1
    errors = y[seen] if name == "mean" else y[lag:] - y[:-lag]
    errors, centred = errors[~np.isnan(errors)], name in ("mean", "drift")
    if errors.size <= centred:
        return np.full(ahead.size, np.nan)
    variance = errors.var(ddof=1) if centred else errors @ errors / errors.size
    if name == "mean":
        return np.full(ahead.size, np.sqrt(variance * (1 + 1 / errors.size)))
    cycles = (ahead - _same_season(seen, lag, ahead)) / lag
    if name == "drift":
        cycles = cycles * (1 + cycles / (seen[-1] - seen[0]))
    return np.sqrt(variance * cycles)
