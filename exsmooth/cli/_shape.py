"""The level, trend and season that a forecast shows, whatever models lie behind it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS
from ..combine._average import Average, state_behind
from ..combine._notes import seasons_found
from ..estimation._fit import Fit
from ..models._forecaster import Forecaster, series_of
from ..models._results import SmoothingResults, fit_of

# A trend is clear if a cycle, or twelve steps, of it is this share of the one-step error.
_CLEAR_TREND, _TREND_STEPS = 0.5, 12


class Shape(NamedTuple):
    """A forecast taken apart."""

    level: float  # at the last row, without the season
    slope: float  # for each step; 0 if there is no clear one
    periods: list[float]
    season: pd.Series  # over the next cycle, as departures from the level


def members_of(forecaster: Forecaster) -> list[tuple[Fit, float]]:
    """Return the fits behind a forecaster with their shares, the largest first."""
    if isinstance(forecaster, Average):
        state = state_behind(forecaster)
        return list(zip(state.members.values(), state.shares.tolist(), strict=True))
    return [(fit_of(forecaster), 1.0)] if isinstance(forecaster, SmoothingResults) else []


def shape_of(forecaster: Forecaster) -> Shape:
    """Read the shape off the forecasts of two cycles, whose means hold no season."""
    cycles = [cycle.period for fit, _ in members_of(forecaster) for cycle in fit.form.cycles]
    periods = seasons_found(state_behind(forecaster)) if isinstance(forecaster, Average) else cycles
    # Members with a small share may have a season too, which must not pass for a trend.
    cycle = min(round(max(cycles, default=1)), MAX_STEPS // 2)
    ahead = pd.Series(forecaster.forecast(2 * cycle))
    first, second = np.reshape(ahead.to_numpy(), (2, cycle))
    slope = (second.mean() - first.mean()) / cycle
    level = first.mean() - slope * (cycle + 1) / 2
    season = ahead.iloc[:cycle] - level - slope * np.arange(1, cycle + 1)
    errors = np.abs(series_of(forecaster).values - np.asarray(forecaster.fittedvalues))
    typical = np.nanmedian(errors) if np.isfinite(errors).any() else 0.0
    clear = abs(slope) * max(cycle, _TREND_STEPS) > _CLEAR_TREND * typical + 1e-9 * abs(level)
    shown = season.iloc[: round(max(periods, default=0))]
    return Shape(float(level), float(slope) * bool(clear), periods, shown)
