"""Times, and places in a cycle, as a reader would say them."""

import calendar

import numpy as np
import pandas as pd

from ..report._plain import time_names, unit_of

_DAY = pd.Timedelta(days=1)


def _starts(times: pd.Index) -> pd.DatetimeIndex | None:
    """Return the start of each time on the local clock; None if they are not dates."""
    if isinstance(times, pd.PeriodIndex):
        return pd.DatetimeIndex(times.asfreq("s", "START").asi8.astype("M8[s]"))
    return times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else None


def named(times: pd.Index, unit: str) -> list[str]:
    """Write times, with their weekdays if the steps are days or parts of one."""
    names = time_names(times)
    if unit not in ("day", "hour", "minute") or (starts := _starts(times)) is None:
        return names
    days = starts.day_of_week
    return [f"{calendar.day_abbr[day]} {name}" for day, name in zip(days, names, strict=True)]


def places(times: pd.Index, period: int, within: bool) -> list[str]:
    """Say where each of `times` falls in a cycle, such as "in July". They run beyond one cycle.

    If a shorter cycle lies `within` this one, the places are whole days.
    """
    if (starts := _starts(times)) is not None:
        days = (starts[period] - starts[0]) / _DAY
        weekdays = [f"on {calendar.day_name[day]}s" for day in starts.day_of_week]
        clock = [f"at {time}" for time in starts.strftime("%H:%M")]
        if days == 1:
            return clock
        if days == 7:
            by_day = within or period <= 7
            return weekdays if by_day else [*map(" ".join, zip(weekdays, clock, strict=True))]
        if 360 < days < 370 and period == 4:
            return [f"in quarter {quarter}" for quarter in getattr(times, "quarter", ())]
        if 360 < days < 370 and unit_of(times) != "week":
            return [f"in {calendar.month_name[month]}" for month in starts.month]
    start = "in the week of" if unit_of(times) == "week" else "at"
    first = [f"{start} {name}" for name in time_names(times[:period])]
    return np.resize(first, len(times)).tolist()
