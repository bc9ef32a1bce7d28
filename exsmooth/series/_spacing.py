"""Find the calendar that sorted times lie on, and the rows of it that are absent."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas import offsets

from .._checks import warn
from ..exceptions import TimeIndexError, TimeIndexWarning
from ._labels import row_number_advice, show
from ._opening_hours import find_opening_hours
from ._steps import DAY, NANOS, Step, fixed_step, steps_from, wall_clock
from ._times import as_numbers

# A weekday with at most this share of the others' rows is a closed one.
_STRAY_SHARE, _FEWEST_WORKING_DAYS = 0.15, 20
_MONTH = 365.25 / 12
# Months in a step: the days by which a gap may differ from its nominal length.
_SLACK = {1: 10, 3: 20, 6: 30, 12: 30}


class Spacing(NamedTuple):
    """A step, and the number of steps from each label to the next."""

    step: Step
    gaps: np.ndarray


def most_rows(n: int) -> int:
    """Return the length to which a series of `n` rows may grow by filling in absent ones."""
    return 20 * n + 100


def find_spacing(index: pd.Index) -> Spacing | None:
    """Find the coarsest calendar that holds a sorted time index; None if it is uneven."""
    if len(index) < 2:
        return Spacing(_lone_step(index), np.empty(0, dtype=np.int64))
    best = None
    for spacing in _candidates(index):
        if spacing is None:
            continue
        if spacing.gaps.max() == 1:
            return spacing
        if best is None or spacing.gaps.sum() < best.gaps.sum():
            best = spacing
    return best


def _candidates(index: pd.Index) -> Iterator[Spacing | None]:
    if isinstance(index, pd.PeriodIndex):
        yield _spacing(index.asi8, int, declared=True)
    elif isinstance(index, pd.TimedeltaIndex):
        yield _spacing(index.asi8, lambda size: fixed_step(size * NANOS[index.unit], days=True))
    elif isinstance(index, pd.DatetimeIndex):
        yield from _date_candidates(index)
    else:
        yield _spacing(index.to_numpy(), int)


def _spacing(
    ordinals: np.ndarray, step: Callable[[int], Step], *, declared: bool = False
) -> Spacing | None:
    """Read `ordinals` as a regular grid with some rows absent, if that is believable.

    Any dates lie on a fine enough grid, so most neighbours must be one step apart, unless the
    labels themselves declare the calendar, as periods and firsts of months do.
    """
    differences = ordinals[1:] - ordinals[:-1]
    if differences.min() <= 0:
        return None
    size = int(np.gcd.reduce(differences))
    gaps = differences // size
    rows, adjacent = gaps.sum(dtype=float) + 1, np.count_nonzero(gaps == 1) / len(gaps)
    believable = declared or adjacent > 0.5 or (adjacent == 0.5 and rows <= 1.5 * len(ordinals))
    return Spacing(step(size), gaps) if believable and rows <= most_rows(len(ordinals)) else None


def _date_candidates(index: pd.DatetimeIndex) -> Iterator[Spacing | None]:
    nanos = NANOS[index.unit]
    clock = wall_clock(index).asi8
    days, time_of_day = np.divmod(clock, DAY // nanos)
    if daily := (time_of_day == time_of_day[0]).all():
        yield from _month_candidates(days.astype("M8[D]"))
        yield _working_days(days.astype("M8[D]"))
        first = index[0].weekday()
        yield _spacing(
            days, lambda k: offsets.Day(k) if k % 7 else offsets.Week(k // 7, weekday=first)
        )
    if not daily or index.tz is not None:
        yield _spacing(index.asi8, lambda size: fixed_step(size * nanos))
    if not daily and index.tz is not None and not (clock % (NANOS["s"] // nanos)).any():
        yield _spacing(clock // (NANOS["s"] // nanos), lambda size: pd.DateOffset(seconds=size))
    yield _weekday_of_month(index) if daily else _working_hours(index)
    if not daily:
        yield _opening_hours(index)


def _month_candidates(days: np.ndarray) -> Iterator[Spacing | None]:
    months = days.astype("M8[M]")
    ordinals = months.astype(np.int64)
    first = months.astype("M8[D]")
    last = (months + np.timedelta64(1, "M")).astype("M8[D]") - np.timedelta64(1, "D")
    month, latest = int(ordinals[0] % 12 + 1), (days - first).max()

    def anchored(pattern: str) -> Callable[[int], Step]:
        def step(size: int) -> Step:
            if size % 12 == 0:
                return getattr(offsets, pattern.format("Year"))(size // 12, month=month)
            if size % 3 == 0:
                start = (month - 1) % 3 + (1 if pattern.endswith("Begin") else 10)
                return getattr(offsets, pattern.format("Quarter"))(size // 3, startingMonth=start)
            return getattr(offsets, pattern.format("Month"))(size)

        return step

    if (days == first).all():
        yield _spacing(ordinals, anchored("{}Begin"), declared=True)
    elif (days == last).all():
        yield _spacing(ordinals, anchored("{}End"), declared=True)
    elif (days == np.minimum(first + latest, last)).all():
        day = int(latest.astype(np.int64)) + 1
        yield _spacing(ordinals, lambda size: pd.DateOffset(months=size, day=day), declared=True)
    elif (days == np.busday_offset(first, 0, "forward")).all():
        yield _spacing(ordinals, anchored("B{}Begin"), declared=True)
    elif (days == np.busday_offset(last, 0, "backward")).all():
        yield _spacing(ordinals, anchored("B{}End"), declared=True)
    elif len(days) > 3:
        middle = days == first + np.timedelta64(14, "D")
        if (middle | (days == first)).all():
            yield _spacing(2 * ordinals + middle, offsets.SemiMonthBegin)
        elif (middle | (days == last)).all():
            yield _spacing(2 * ordinals - middle, offsets.SemiMonthEnd)


def _working_days(days: np.ndarray) -> Spacing | None:
    """Read dates as Monday to Friday, or as another week with one or two closed days."""
    weekdays = (days.astype(np.int64) + 3) % 7  # day 0 was a Thursday
    used = np.bincount(weekdays, minlength=7) > 0
    span = int((days[-1] - days[0]).astype(np.int64))
    step: Step
    if not used[5:].any() and weekdays[0] + span > 6:
        used, step = np.arange(7) < 5, offsets.BusinessDay()
    elif used.sum() in (5, 6) and span >= 18:
        step = offsets.CustomBusinessDay(weekmask="".join(map(str, used.astype(int))))
    else:
        return None
    ordinals = np.busday_count(days[0], days, weekmask=used.tolist())
    spacing = _spacing(ordinals, int)
    return Spacing(step, spacing.gaps) if spacing and spacing.step == 1 else None


def stray_rows(index: pd.Index) -> np.ndarray:
    """Return the few rows of sorted working days that fall on a day of the week that is closed."""
    none = np.empty(0, dtype=int)
    if not isinstance(index, pd.DatetimeIndex) or len(index) < _FEWEST_WORKING_DAYS:
        return none
    days, time_of_day = np.divmod(wall_clock(index).asi8, DAY // NANOS[index.unit])
    counts = np.bincount(weekdays := (days + 3) % 7, minlength=7)
    closed = counts <= max(_STRAY_SHARE * np.median(counts), 1)
    if (time_of_day != time_of_day[0]).any() or closed.sum() > 2 or not counts[closed].any():
        return none
    strays = closed[weekdays]
    return np.flatnonzero(strays) if _working_days(days[~strays].astype("M8[D]")) else none


def _weekday_of_month(index: pd.DatetimeIndex) -> Spacing | None:
    """Read dates as, say, the third Friday of each month."""
    weekday, week = index[0].weekday(), (index[0].day - 1) // 7
    if (index.day_of_week != weekday).any():
        return None
    months = (12 * index.year + index.month).to_numpy(np.int64)
    if (index.days_in_month - index.day < 7).all():
        return _spacing(months, lambda size: offsets.LastWeekOfMonth(size, weekday=weekday))
    if ((index.day - 1) // 7 == week).all():
        return _spacing(months, lambda size: offsets.WeekOfMonth(size, week=week, weekday=weekday))
    return None


def _working_hours(index: pd.DatetimeIndex) -> Spacing | None:
    """Read times as the same whole hours of each day from Monday to Friday."""
    clock = index.tz_localize(None).to_numpy()
    days, hours = clock.astype("M8[D]"), index.hour.to_numpy(np.int64)
    opens, closes = hours.min(), hours.max() + 1
    if closes == 24 or (clock != clock.astype("M8[h]")).any() or not np.is_busday(days).all():
        return None
    spacing = _spacing(np.busday_count(days[0], days) * (closes - opens) + hours, int)
    if spacing is None or spacing.step != 1 or days[-1] - days[0] < np.timedelta64(2, "D"):
        return None
    return Spacing(offsets.BusinessHour(start=f"{opens}:00", end=f"{closes}:00"), spacing.gaps)


def _opening_hours(index: pd.DatetimeIndex) -> Spacing | None:
    if index.tz is not None and index.hour.min() < 4:  # A change of clocks may skip such times.
        return None
    clock = index.tz_localize(None).to_numpy()
    if (hours := find_opening_hours(clock)) is None:
        return None
    spacing = _spacing(hours.ordinals(clock), int)
    return Spacing(hours, spacing.gaps) if spacing and spacing.step == 1 else None


def _lone_step(index: pd.Index) -> Step:
    """Guess the step after a single label."""
    if isinstance(index, pd.DatetimeIndex) and len(index) and index.is_normalized:
        if index[0].day == 1:
            return offsets.MonthBegin()
        if index[0].day == index[0].days_in_month:
            return offsets.MonthEnd()
    if isinstance(index, pd.PeriodIndex):
        return index.freq.n
    return offsets.Day() if index.dtype.kind in "mM" else 1


def typical_step(index: pd.Index) -> Step:
    """Return the middle one of the gaps in an uneven index."""
    gap = int(np.sort(np.diff(as_numbers(index)))[(len(index) - 2) // 2])
    return fixed_step(gap * NANOS[index.unit], days=True) if index.dtype.kind in "mM" else gap


def nearest_frequency(index: pd.Index) -> str:
    """Name the shortest everyday frequency with about one row of an uneven index in each step."""
    seconds = np.median(np.diff(index.asi8)) * NANOS[index.unit] / NANOS["s"]
    lengths = {"ms": 0.001, "10ms": 0.01, "100ms": 0.1, "s": 1, "10s": 10, "min": 60}
    lengths |= {"5min": 300, "15min": 900, "h": 3_600, "6h": 21_600, "D": 86_400}
    if isinstance(index, pd.DatetimeIndex):  # durations have no calendar
        lengths |= {name: 86_400 * days for name, days in (("W", 7), ("MS", 30), ("QS", 91))}
    longest = "YS" if isinstance(index, pd.DatetimeIndex) else f"{round(seconds / 86_400)}D"
    return next((name for name, length in lengths.items() if seconds <= 1.5 * length), longest)


def spacing_at(index: pd.Index, step: Step) -> Spacing:
    """Place a sorted time index on the calendar of a given step."""
    length, limit = len(index), most_rows(len(index))
    while (grid := steps_from(index[:1], step, length))[-1] < index[-1] and length < limit:
        length = min(length + length // 2 + 1, limit)
    positions = grid.get_indexer(index)
    if (positions < 0).any():
        label = index[positions.argmin()]
        fault = "is too far from the first date for" if label > grid[-1] else "does not fall on"
        raise TimeIndexError(
            f"{show(label)} {fault} the calendar that freq states. "
            "Correct the dates, or leave freq out to have it inferred."
        )
    return Spacing(step, np.diff(positions))


def wandering_spacing(index: pd.Index) -> Spacing | None:
    """Read sorted dates as one in each month, quarter, half or year, about that far apart."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3:
        return None
    days = index.tz_localize(None).to_numpy().astype("M8[D]")
    months, lengths = days.astype("M8[M]").astype(np.int64), np.diff(days).astype(np.int64)
    for size, slack in _SLACK.items():
        gaps = np.diff(months // size)
        believable = gaps.min() == 1 and np.mean(gaps == 1) > 0.5
        near = np.abs(lengths - gaps * size * _MONTH).max() <= slack
        if believable and near and gaps.sum() < most_rows(len(index)):
            at_end = np.median(index.days_in_month - index.day) <= 2
            day = 31 if at_end else int(np.median(index.day))
            return Spacing(pd.DateOffset(months=size, day=day), gaps)
    return None


def completed(index: pd.Index, spacing: Spacing) -> pd.Index:
    """Return sorted labels as they are, with those of the calendar for the absent rows."""
    positions = np.append(0, spacing.gaps.cumsum())
    calendar = steps_from(index[:1], spacing.step, int(positions[-1]) + 1)
    if calendar[positions].equals(index):
        return calendar
    return index.append(calendar.delete(positions)).sort_values()


def spread(
    positions: np.ndarray, order: np.ndarray | None, calendar: pd.Index
) -> np.ndarray | None:
    """Place sorted rows at `positions` of a calendar, and warn of those left absent.

    Returns the source of each row of the calendar, -1 where there is none. `order` is the source
    of each sorted row, None if no row moved.
    """
    length = int(positions[-1]) + 1
    if length == len(positions):
        return order
    rows = np.full(length, -1)
    rows[positions] = np.arange(len(positions)) if order is None else order
    absent = length - len(positions)
    warn(
        f"{absent:,} absent row{'s were' if absent > 1 else ' was'} filled in as missing, starting "
        f"at {show(calendar[rows.argmin()])}.",
        TimeIndexWarning,
        option="endog",
        advice="Add such rows yourself, as NaN if they were not observed or as 0 if nothing "
        "happened, to avoid this warning."
        + row_number_advice(calendar)
        + _clock_advice(calendar[rows.argmin()]),
    )
    return rows


def _clock_advice(absent: object) -> str:
    """Clocks go forward in the small hours of a Sunday."""
    if not isinstance(absent, pd.Timestamp) or absent.tz is not None:
        return ""
    skipped = absent.weekday() == 6 and absent.hour in (1, 2, 3)
    return " If a clock change skipped it, give the index its zone with tz_localize." * skipped
