"""The seasons that a step implies, and each row's place in them: its local time, or weekday."""

from math import lcm

import numpy as np
import pandas as pd
from pandas import offsets

from .._checks import MAX_PERIOD
from ._opening_hours import OpeningHours
from ._steps import DAY, NANOS, Step

_CUSTOM = (offsets.CustomBusinessDay, offsets.CustomBusinessHour)
_DAYS_A_YEAR = 365.25
_PER_YEAR = {"SemiMonth": 24, "Month": 12, "Quarter": 4, "Half": 2, "Year": 1, "Week": 52}


def seasonal_period(step: Step) -> int | None:
    """Return the number of steps in the natural cycle of an offset; None if it has none."""
    if isinstance(step, OpeningHours):
        return step.periods[0] if step.periods[0] <= MAX_PERIOD else None
    if isinstance(step, offsets.BusinessHour):
        return _business_cycle(step, 1)
    if isinstance(step, offsets.BusinessDay):
        return _whole(_open_days(step), step.n)
    if isinstance(step, (offsets.Day, offsets.Tick)):
        return _period_of_length(step.n * DAY if isinstance(step, offsets.Day) else step.nanos)
    if type(step) is pd.DateOffset:
        size = {unit: step.n * k for unit, k in step.kwds.items() if unit.endswith("s")}
        if months := 12 * size.pop("years", 0) + size.pop("months", 0):
            return 1 if months % 12 == 0 else _whole(12, months)
        return _period_of_length(pd.Timedelta(**size).value) if size else None
    for word, per_year in _PER_YEAR.items():
        if word in type(step).__name__:
            return 1 if step.n % per_year == 0 else _whole(per_year, step.n)
    return None


def _open_days(step: Step) -> int:
    return int(step.calendar.weekmask.sum()) if step.calendar else 5


def _open_minutes(step: Step) -> int:
    spans = zip(step.start, step.end, strict=True)
    return sum((60 * (b.hour - a.hour) + b.minute - a.minute) % 1440 for a, b in spans)


def _business_cycle(step: Step, days: int) -> int:
    """Count the business hours until a row falls at the same point of so many days again.

    pandas carries a part of a step over to the next day, so 09:30 to 16:00 repeats after 13.
    """
    return lcm(days * _open_minutes(step), 60 * step.n) // (60 * step.n)


def _period_of_length(nanos: int) -> int | None:
    for cycle in (DAY, DAY // 24, 60 * NANOS["s"], 7 * DAY, 364 * DAY):
        period = _whole(cycle, nanos)
        if period and 1 < period <= MAX_PERIOD and (cycle <= 7 * DAY or nanos % (7 * DAY) == 0):
            return period
    return None


def _whole(cycle: int, step: int) -> int | None:
    return cycle // step if cycle % step == 0 else None


def natural_periods(step: Step) -> tuple[float, ...]:
    """Return the cycles that data at this step usually have, shortest first."""
    first = seasonal_period(step)
    if first is None or first == 1:
        return ()
    if isinstance(step, OpeningHours):
        return step.periods
    if isinstance(step, offsets.BusinessHour):
        return tuple(sorted({first, _business_cycle(step, _open_days(step))}))
    if isinstance(step, offsets.BusinessDay):
        return first, round(first * _DAYS_A_YEAR / 7, 2)
    if isinstance(step, offsets.Week):
        length = 7 * DAY * step.n
    elif isinstance(step, offsets.Day | offsets.Tick):
        length = step.n * DAY if isinstance(step, offsets.Day) else step.nanos
    elif type(step) is pd.DateOffset and "seconds" in step.kwds:
        length = step.n * step.kwds["seconds"] * NANOS["s"]
    else:
        return (first,)
    year = round(_DAYS_A_YEAR * DAY / length, 2)
    longer = {DAY // 24: (first, 24 * first), DAY: (first, 7 * first), 7 * DAY: (first, year)}
    return longer.get(first * length, (year,) if length >= 7 * DAY else (first,))


def may_jump(index: pd.Index | None, step: Step, period: float) -> bool:
    """Say whether a season is one of the calendar's, which its rows do not follow one by one."""
    if not isinstance(index, pd.DatetimeIndex):
        return False
    if isinstance(step, OpeningHours):  # A stated period of 24 hours still means the day.
        return period not in step.periods and period * step.nanos in (DAY, 7 * DAY)
    if isinstance(step, offsets.CustomBusinessHour) and _open_minutes(step) % 60:
        return False
    if isinstance(step, _CUSTOM):
        return (
            bool(step.holidays) and step.n == 1 and not period % (seasonal_period(step) or np.inf)
        )
    if index.tz is None or not isinstance(step, offsets.Tick) or isinstance(step, offsets.Day):
        return False
    return step.nanos < DAY and not period * step.nanos % DAY


def ticks_of(labels: pd.DatetimeIndex, step: Step) -> np.ndarray | None:
    """Return the ticks from the first label on; None if they just count the rows."""
    clock = labels.tz_localize(None)
    rows = np.arange(len(labels), dtype=float)
    if isinstance(step, _CUSTOM):
        holidays, days = step.calendar.holidays, clock.to_numpy().astype("M8[D]")
        passed = np.searchsorted(holidays, days)
        per_day = seasonal_period(step) if isinstance(step, offsets.CustomBusinessHour) else 1
        ticks = rows + (passed - passed[0]) * (per_day or 1)
    else:  # A shift of half a step or less leaves each row nearest to its old place.
        ticks = (clock.asi8 - clock.asi8[0]) * (NANOS[clock.unit] / step.nanos)
        ticks = rows + np.round(np.round(ticks - rows, 6))
    return None if np.array_equal(ticks, rows) else ticks
