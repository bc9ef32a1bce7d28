"""Times, and places in a cycle, as a reader would say them."""

import calendar

import numpy as np
import pandas as pd

from ..report._plain import time_names, unit_of

_DAY = pd.Timedelta(days=1)
_SLACK = 1.01 / 24


def _starts(times: pd.Index) -> pd.DatetimeIndex | None:
    """Return the start of each time on the local clock; None if they are not dates."""
    if isinstance(times, pd.PeriodIndex):
        return pd.DatetimeIndex(times.asfreq("s", "START").asi8.astype("M8[s]"))
    return times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else None


def at(unit: str) -> str:
    """Return the word that goes before a time."""
    return {"day": "on", "month": "in", "quarter": "in", "year": "in"}.get(unit, "at")


def named(times: pd.Index, unit: str) -> list[str]:
    """Write times, with their weekdays if the steps are days or parts of one."""
    names = time_names(times)
    starts = _starts(times)
    if starts is None or not (unit in ("day", "hour", "minute") or not starts.is_normalized):
        return names
    days = starts.day_of_week
    return [f"{calendar.day_abbr[day]} {name}" for day, name in zip(days, names, strict=True)]


def places(times: pd.Index, period: int, within: bool) -> list[str]:
    """Say where each of `times` falls in a cycle, such as "in July". They run beyond one cycle.

    If a shorter cycle lies `within` this one, the places are whole days.
    """
    if (starts := _starts(times)) is not None:
        # A holiday may lengthen a cycle, and a change of the clocks moves its end by an hour.
        days = (starts[period:] - starts[:-period]).min() / _DAY
        weekdays = [f"on {calendar.day_name[day]}s" for day in starts.day_of_week]
        clock = [f"at {time}" for time in starts.strftime("%H:%M")]
        if abs(days - 1) < _SLACK:
            return clock
        if abs(days - 7) < _SLACK:
            by_day = within or period <= 7
            return weekdays if by_day else [*map(" ".join, zip(weekdays, clock, strict=True))]
        if 360 < days < 370 and period == 4:
            return [f"in quarter {quarter}" for quarter in getattr(times, "quarter", ())]
        if 360 < days < 370 and unit_of(times) != "week":
            return [f"in {calendar.month_name[month]}" for month in starts.month]
    start = "in the week of" if unit_of(times) == "week" else at(unit_of(times))
    first = [f"{start} {name}" for name in time_names(times[:period])]
    return np.resize(first, len(times)).tolist()
