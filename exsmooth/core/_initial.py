"""Rules that read initial states off the data."""

import numpy as np

from .._typing import Array
from ._decomposition import season_at, seasonal_states
from ._engine import ADD, LEVEL, MUL, NONE, SLOPE, rough_states
from ._form import Clock, Form
from ._layout import layout_of
from ._outlier_screen import median

_HEURISTIC_CYCLES = 4
_HEURISTIC_VALUES = 10
_GUESSED_CYCLES = 8


def heuristic_states(form: Form, y: Array, clock: Clock) -> Array:
    """Return the states of Hyndman et al. (2008), section 2.6.1; NaN for the scale of t errors.

    The seasonals come from a classical decomposition of the first cycles, and the level and slope
    from a line through the first ten adjusted values.
    """
    observed, states = np.flatnonzero(~np.isnan(y)), np.zeros(form.size)
    time = np.arange(1.0, y.size + 1) if clock.gaps is None else np.cumsum(clock.gaps)
    adjusted = y[first := observed[:_HEURISTIC_VALUES]]
    if form.season != NONE:
        states, ticks = _first_seasons(form, y, clock, _HEURISTIC_CYCLES)
        season = season_at(form, states, ticks[first])
        adjusted = adjusted / np.maximum(season, 1e-9) if form.season == MUL else adjusted - season
    slope, level = np.polyfit(time[first], adjusted, 1)
    lowest = level
    if form.trend == ADD:
        lowest += form.least_phi * slope
    elif form.trend == MUL:  # The level and the growth factor must both be positive.
        lowest += min(slope, 0.0)
    if not form.linear and lowest <= 0 < adjusted.min():
        # Fast growth takes the line below zero, where this model cannot start. Fit the logarithms.
        growth, level = np.exp(np.polyfit(time[first], np.log(adjusted), 1))
        slope = level * (growth - 1)
    states[LEVEL] = level
    if form.trend != NONE:
        states[SLOPE] = 1.0 + slope / level if form.trend == MUL else slope
    if form.counts:  # Zeros would leave no mean to start from.
        floor = 0.1 * np.nanmean(y) or 1e-9
        states[LEVEL], states[SLOPE] = max(adjusted.mean(), floor), form.trend == MUL
    states[list(form.scale)] = np.nan
    return states


def _first_seasons(form: Form, y: Array, clock: Clock, cycles: int) -> tuple[Array, Array]:
    """Return the seasonal states that so many cycles suggest, and the tick of each row."""
    observed = np.flatnonzero(~np.isnan(y))
    rows = np.arange(min(observed[-1] + 1, cycles * form.period))
    head = np.interp(rows, observed, y[observed])
    ticks = np.arange(y.size) if clock.ticks is None else clock.ticks
    if form.counts:  # so that no seasonal is zero
        head = head + (0.25 * head.mean() or 1.0)
    return seasonal_states(form, head, ticks[rows]), ticks


def first_guess(form: Form, y: Array, clock: Clock) -> Array:
    """Return states with positive predictions for the optimiser to set out from."""
    if form.classical and clock.ticks is None:
        return rough_states(form, y)
    states, observed = layout_of(form).neutral.copy(), np.flatnonzero(~np.isnan(y))
    adjusted = y[observed]
    if form.season != NONE:
        cycles = y.size if form.counts else _GUESSED_CYCLES
        seasons, ticks = _first_seasons(form, y, clock, cycles)
        for shrinkage in (1.0, 0.5, 0.25, 0.0):  # Harmonics may overshoot into negative factors.
            own, neutral = form.seasonals, layout_of(form).neutral
            states[own] = neutral[own] + shrinkage * (seasons[own] - neutral[own])
            season = season_at(form, states, ticks[observed])
            if form.season != MUL or season.min() > 0:
                break
        adjusted = adjusted / season if form.season == MUL else adjusted - season
    head = adjusted[: _HEURISTIC_VALUES // 2]
    states[LEVEL] = max(adjusted.mean(), 1e-9) if form.counts else median(head)
    if not form.linear and states[LEVEL] <= 0:
        states[LEVEL] = np.nanmean(y)
    if form.scale:
        changes = np.abs(np.diff(adjusted) / (y[observed[1:]] if form.error == MUL else 1.0))
        states[form.scale] = (np.median(changes) or changes.mean() or 1.0) if changes.size else 1.0
    return states


def first_value_states(form: Form, y: Array) -> tuple[Array, int]:
    """Return the spreadsheet start, and the number of rows that it uses up; y[0] is observed."""
    states = np.zeros(form.size)
    states[LEVEL], states[list(form.scale)] = y[0], np.nan
    if form.trend == NONE or form.brown:
        return states, 1
    second = int(np.flatnonzero(~np.isnan(y))[1])
    growth = form.trend == MUL
    states[SLOPE] = (y[second] / y[0]) ** (1 / second) if growth else (y[second] - y[0]) / second
    if form.damped:
        return states, 1
    states[LEVEL] = y[second]  # An undamped slope predicts that value without error.
    return states, second + 1
