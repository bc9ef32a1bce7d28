"""Rules that read initial states off the data."""

import numpy as np

from .._typing import Array
from ._engine import ADD, LEVEL, MUL, NONE, SEASON, SLOPE
from ._form import Form

_HEURISTIC_CYCLES = 4
_HEURISTIC_VALUES = 10


def heuristic_states(form: Form, y: Array, time: Array) -> Array:
    """Return the states of Hyndman et al. (2008), section 2.6.1; `time` is 0 where they apply.

    The seasonals come from a classical decomposition of the first cycles, and the level and slope
    from a line through the first ten adjusted values.
    """
    m, observed = form.period, np.flatnonzero(~np.isnan(y))
    states = np.zeros(form.size)
    adjusted = y[first := observed[:_HEURISTIC_VALUES]]
    remove = np.divide if form.season == MUL else np.subtract
    if form.season != NONE:
        rows = np.arange(min(observed[-1] + 1, _HEURISTIC_CYCLES * m))
        head = np.interp(rows, observed, y[observed])
        window = np.full(m, 1 / m) if m % 2 else np.convolve(np.full(m, 1 / m), [0.5, 0.5])
        trend = np.convolve(head, window, mode="valid")
        rows = rows[m // 2 : m // 2 + trend.size]
        means = np.bincount(rows % m, remove(head[rows], trend)) / np.bincount(rows % m)
        states[SEASON:] = remove(means, means.mean())
        adjusted = remove(adjusted, states[SEASON + first % m])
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
    return states


def first_value_states(form: Form, y: Array) -> tuple[Array, int]:
    """Return the spreadsheet start, and the number of rows that it uses up; y[0] is observed."""
    states = np.array([y[0], 0.0, 0.0])
    if form.trend == NONE or form.brown:
        return states, 1
    second = int(np.flatnonzero(~np.isnan(y))[1])
    growth = form.trend == MUL
    states[SLOPE] = (y[second] / y[0]) ** (1 / second) if growth else (y[second] - y[0]) / second
    if form.damped:
        return states, 1
    states[LEVEL] = y[second]  # An undamped slope predicts that value without error.
    return states, second + 1
