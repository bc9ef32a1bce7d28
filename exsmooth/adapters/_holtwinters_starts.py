"""The rules by which ``statsmodels.tsa.holtwinters`` reads initial states off a series."""

from typing import TypeVar

import numpy as np

from .._typing import Array
from ..core._engine import MUL
from ..core._form import Form
from ..estimation._spec import Initial
from ..exceptions import TooFewObservationsError

_LINE_POINTS, _MOST_CYCLES = 10, 5
_Values = TypeVar("_Values", float, Array)


def states_by_rule(form: Form, y: Array, method: str | None) -> Initial:
    """Return the states that a start gives without any search. Gaps are bridged by lines."""
    observed, m = np.flatnonzero(~np.isnan(y)), form.period if form.season else 0
    y = np.interp(np.arange(y.size), observed, y[observed])
    for_a_line = _LINE_POINTS + m - m % 2
    needed = max(2 * m, 1 + bool(form.trend), for_a_line * (method == "heuristic"))
    if y.size < needed:
        raise TooFewObservationsError(
            f"initialization_method={method!r} needs at least {needed} values to read this "
            f"model's initial states from; the series has {y.size}."
        )
    if method in ("heuristic", "estimated") and y.size >= for_a_line:
        level, slope, seasonals = _from_moving_average(form, y, m)
    else:
        level, slope, seasonals = _from_first_values(form, y, m, legacy=method != "estimated")
    return Initial(
        float(level), float(slope) if form.trend else None, tuple(seasonals.tolist()) or None
    )


def _from_moving_average(form: Form, y: Array, m: int) -> tuple[float, float, Array]:
    """Follow Hyndman et al. (2008), section 2.6.1, but with the line through the moving average."""
    trend, seasonals = y, y[:0]
    if m:
        window = np.full(m, 1 / m) if m % 2 else np.convolve(np.full(m, 1 / m), [0.5, 0.5])
        enough = -(-(_LINE_POINTS + window.size - 1) // m)
        head = y[: m * max(min(_MOST_CYCLES, y.size // m), enough)]
        trend = np.convolve(head, window, "valid")
        rows = m // 2 + np.arange(trend.size)
        effects = _apart(form.season, head[rows], trend)
        means = np.bincount(rows % m, effects) / np.bincount(rows % m)
        seasonals = _apart(form.season, means, means.mean())
    slope, level = np.polyfit(np.arange(1, _LINE_POINTS + 1), trend[:_LINE_POINTS], 1)
    return level, _apart(form.trend, level + slope, level), seasonals


def _from_first_values(form: Form, y: Array, m: int, legacy: bool) -> tuple[float, float, Array]:
    if not m:
        return y[0], _apart(form.trend, y[1], y[0]) if form.trend else np.nan, np.empty(0)
    first, second = y[:m].mean(), y[m : 2 * m].mean()
    level = y[::m].mean() if legacy else first
    slope = (second / first) ** (1 / m) if form.trend == MUL else (second - first) / m
    return level, slope, _apart(form.season, y[:m], level)


def _apart(kind: int, whole: _Values, part: _Values | float) -> _Values:
    return whole / part if kind == MUL else whole - part
