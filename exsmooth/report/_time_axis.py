"""The horizontal axis of a figure over time. Importing this loads matplotlib."""

from collections.abc import Hashable
from typing import cast

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from .._checks import warn
from ..exceptions import TimeIndexWarning
from ..series.spelling._index import from_digits
from ._canvas import inches_across, whole_ticks

_LONGEST_TICK = 24
_EPOCH = np.datetime64("1970-01-01")  # business day 0 in pandas


class TimeAxis:
    """Places a series and its forecasts on `ax`, by time, by number or, failing both, by position.

    pandas plots regular dates by the ordinals of their periods, where matplotlib counts days.
    If it has drawn on `ax` first, its scale and its ticks stay.
    """

    def __init__(self, ax: Axes, index: pd.Index, *others: pd.Index) -> None:
        self.ax, self.index = ax, index
        self.name: Hashable = "Time" if index.name is None else index.name
        self.kind = _common_kind(index, *others)
        shared = ax.get_shared_x_axes().get_siblings(ax)
        self.freq = next(filter(None, (getattr(each, "freq", None) for each in shared)), None)
        if self.freq is not None and isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
            self.kind = "period"
            self._finer = not pd.Index(_ordinals(index, self.freq)[0]).is_unique
        elif self.freq is not None and isinstance(index, pd.TimedeltaIndex):
            self.kind = "duration"
        elif self.kind == "date":
            _date_lines(ax, index)

    def __call__(self, index: pd.Index) -> np.ndarray:
        """Give the coordinates of `index`, a run of labels within or just after the series."""
        if self.kind == "date":
            instants = _instants(index, local=False)
            # Numbers leave the axis its converter of dates, which may be pandas'.
            return dates.date2num(instants) if self.ax.xaxis.have_units() else instants
        if self.kind == "period":
            ordinals, fractions = _ordinals(index, self.freq)
            return ordinals + fractions if self._finer else ordinals
        if self.kind == "duration":  # counted in the index's own unit, as pandas plots it
            unit = np.timedelta64(1, pd.TimedeltaIndex(self.index).unit)
            return np.divide(index.to_numpy(), unit)
        if self.kind != "label":
            return index.to_numpy(dtype=float)
        if index.equals(self.index) or index.empty:
            return np.arange(len(index))
        first, end = index[0], len(self.index)
        found = np.flatnonzero(self.index == first)
        # Labels that cannot be continued are followed by positions.
        start = found[-1] if found.size else min(first, end) if index.dtype.kind == "i" else end
        return start + np.arange(len(index))

    def mark(self) -> None:
        """Set the ticks, once everything is drawn."""
        ax = self.ax
        ax.margins(x=0.02)
        if self.freq is not None:
            ax.autoscale(axis="x")  # pandas fixes the limits at its own data
        if self.kind == "date":
            zone = getattr(self.index, "tz", None) or "UTC"
            locator = dates.AutoDateLocator(zone, minticks=3, maxticks=9)
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
        elif self.kind == "whole":
            whole_ticks(ax)
        elif self.kind == "label":
            sample = self.index[:: 1 + len(self.index) // 500]
            longest = max((len(_tick_text(each)) for each in sample), default=1)
            room = min(6, max(1, int(inches_across(ax) / (0.2 + 0.085 * longest))))
            ax.xaxis.set_major_locator(ticker.MaxNLocator(room, integer=True, min_n_ticks=1))
            ax.xaxis.set_major_formatter(ticker.FuncFormatter(self._tick))

    def _tick(self, x: float, _: object) -> str:
        position, last = round(x), len(self.index) - 1
        if position > last:
            return f"+{position - last}"
        return _tick_text(self.index[position]).replace("$", r"\$") if position >= 0 else ""


def _tick_text(name: Hashable) -> str:
    text = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
    return text if len(text) <= _LONGEST_TICK else text[: _LONGEST_TICK - 1] + "…"


def _common_kind(index: pd.Index, *others: pd.Index) -> str:
    kinds = {_kind(each) for each in (index, *others)}
    if kinds <= {"whole", "number"}:
        kind = "number" if "number" in kinds else "whole"
        # Row numbers that are left over from a sort are no times.
        return kind if index.is_monotonic_increasing else "label"
    return kinds.pop() if len(kinds) == 1 else "label"


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        # matplotlib's calendar covers the years 1 to 9999, and the axis needs margins.
        inside = index.empty or (index.min().year >= 300 and index.max().year <= 9500)
        return "date" if inside else "label"
    return {"i": "whole", "u": "whole", "f": "number"}.get(index.dtype.kind, "label")


def _instants(index: pd.Index, *, local: bool) -> np.ndarray:
    """Give dates, or the starts of periods, on the `local` clock or else in UTC."""
    if isinstance(index, pd.PeriodIndex):
        # Unlike to_timestamp, this reaches beyond 1677-2262 in every version of pandas.
        return index.asfreq("us", how="START").asi8.astype("datetime64[us]")
    times = pd.DatetimeIndex(index)
    naive = times.tz_localize(None) if local or times.tz is None else times.tz_convert(None)
    return naive.to_numpy()


def _ordinals(index: pd.Index, freq: object) -> tuple[np.ndarray, np.ndarray]:
    """Give the period of pandas' axis that each label lies in, and how far into it."""
    instants = _instants(index, local=True)
    alias = str(getattr(freq, "freqstr", freq))
    if alias in ("B", "C"):  # pandas has deprecated such periods
        ordinals = np.busday_count(_EPOCH, instants.astype("M8[D]") + np.timedelta64(1, "D")) - 1
        start, end = np.busday_offset(_EPOCH, [ordinals, ordinals + 1])
    else:
        periods = pd.DatetimeIndex(instants).to_period(cast(str, freq))
        ordinals = periods.asi8
        start, end = (
            _instants(pd.PeriodIndex.from_ordinals(ordinals + k, freq=periods.freqstr), local=True)
            for k in (0, 1)
        )
    # The starts are in microseconds, which a shorter period does not divide.
    return ordinals, (instants - start) / np.maximum(end - start, np.timedelta64(1, "us"))


def _date_lines(ax: Axes, index: pd.Index) -> None:
    """Move lines to their dates if they stand at labels that only we read as dates.

    pandas draws 194901 as a number, and "1949-01" or (1949, 1) by position.
    """
    for line in ax.lines:
        x = np.asarray(line.get_xdata(orig=False))
        if line.get_transform() != ax.transData or not len(x) or (x % 1).any():
            continue
        spelled = from_digits(pd.Index(x.astype(np.int64)))
        by_position = np.array_equal(x, np.arange(len(x))) and not _on_dates(ax)
        if by_position and len(x) != len(index):
            warn(
                "These axes hold a line that is drawn by position, so it will not meet the dates. "
                "Give its series a dated index, as with pandas.to_datetime, before you plot it.",
                TimeIndexWarning,
            )
        elif by_position or _kind(spelled) == "date":
            moved = _instants(index if by_position else spelled, local=False)
            line.set_xdata(dates.date2num(moved))
            ax.relim()


def _on_dates(ax: Axes) -> bool:
    return isinstance(ax.xaxis.get_major_locator(), dates.DateLocator)
