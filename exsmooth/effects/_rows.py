"""Some rows of a series as an effect sees them: their places, their days and their regressors."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from numbers import Integral, Real
from typing import TypeVar

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS
from .._typing import Array
from ..exceptions import LimitError, SpecificationError, TimeIndexError
from ..series._labels import show
from ..series._observations import Observations
from ..series._timeline import Timeline

Time = TypeVar("Time")

YEAR, _MONTH, _SHORTEST_MONTH = 365.2425, 30.44, 28
INSTANT = 1e-9  # in days: more than the rounding error of a day number, and under a millisecond


class NotInDataError(TimeIndexError):
    """The data have no row that could tell an effect. A window of a longer series leaves it out."""


def is_dated(timeline: Timeline) -> bool:
    """Say whether the rows have dates."""
    return timeline.labelled and isinstance(timeline.index, pd.DatetimeIndex | pd.PeriodIndex)


def is_numbered(timeline: Timeline) -> bool:
    """Say whether the rows have numbers for labels, such as years."""
    return timeline.labelled and timeline.index.dtype.kind in "iuf"


def day_numbers(dates: pd.Index) -> Array:
    """Return the days since 1970 by the local clock, with the time of day as a fraction."""
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    assert isinstance(dates, pd.DatetimeIndex)
    local = dates if dates.tz is None else dates.tz_localize(None)
    return local.to_numpy().astype("M8[ms]").astype(np.int64) / 86_400_000


def weekdays_of(days: Array) -> Array:
    """Return the day of the week, from 0 for Monday."""
    return (np.floor(days).astype(int) + 3) % 7


def months_of(days: Array) -> Array:
    """Return the months since 1970."""
    return np.floor(days).astype("M8[D]").astype("M8[M]").astype(np.int64)


def first_days(months: Array) -> Array:
    """Return the day number of the first of each month."""
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)


def with_a_year(time: Time) -> Time:
    """Refuse a text such as "25 Dec", which pandas would take as a day of the year 1."""
    year = None
    with suppress(ValueError):
        year = pd.Period(time).year if isinstance(time, str) else None
    if year == 1:
        raise TimeIndexError(f"{time!r} has no year. List the date of each year.")
    return time


def _as_date(time: Hashable) -> pd.DatetimeIndex:
    with_a_year(time)
    with suppress(TypeError, ValueError):
        if isinstance(time, str | date | np.datetime64 | pd.Period):
            stamp = time.start_time if isinstance(time, pd.Period) else pd.Timestamp(time)
            if not (dates := pd.DatetimeIndex([stamp])).hasnans:
                return dates
    raise TimeIndexError(f"{time!r} cannot be read as a date.")


@dataclass(frozen=True, eq=False)
class Rows:
    """Consecutive rows of `data`, or after its end, from the position `first` on."""

    data: Observations
    first: int
    labels: pd.Index
    exog: Array
    skipped: int = 0  # the rows of a longer series that come before `data`
    claimed: Array | None = None  # while effects learn: the rows that are a holiday or an event

    @property
    def positions(self) -> Array:
        """Those of the rows."""
        return np.arange(self.first, self.first + len(self.labels))

    @property
    def places(self) -> Array:
        """The rows' labels as day numbers, or in steps from the first label; else positions."""
        timeline = self.data.timeline
        if is_dated(timeline) or is_numbered(timeline):
            return self.places_of(self.labels)
        return self.positions

    def places_of(self, times: pd.Index) -> Array:
        """Return dates, numbers of the index, or positions in the whole series, as `places`."""
        timeline = self.data.timeline
        if is_dated(timeline):
            zone = getattr(timeline.index, "tz", None)
            if zone and isinstance(times, pd.DatetimeIndex) and times.tz:
                times = times.tz_convert(zone)
            return day_numbers(times)
        if is_numbered(timeline):
            return ((times.to_numpy() - timeline.index[0]) / (timeline.step or 1)).round(6)
        return times.to_numpy() - self.skipped

    @cached_property
    def length(self) -> float:
        """About how many days a row stands for. A value at an uneven time stands for its day."""
        timeline = self.data.timeline
        if timeline.uneven:
            return min(float(np.median(np.diff(day_numbers(timeline.index)))), 1.0)
        usual = self._first_gaps[2]  # Nights and weekends lengthen some gaps; a clock change, one.
        return float(usual if usual < 1 else np.round(usual))

    @cached_property
    def _first_gaps(self) -> Array:
        """The days between the first labels of the series, in rising order."""
        return np.sort(np.diff(day_numbers(self.data.timeline.labels(0, 8))))

    @property
    def coarse(self) -> bool:
        """Whether a row stands for several days."""
        return self.length > 1

    @cached_property
    def spans(self) -> tuple[Array, Array]:
        """The day number at which each row begins, and at which it ends.

        A label begins its row, but for two habits of pandas: a date at the end of a month ends its
        quarter or year, and a week ends with its label, unless that is a Monday.
        """
        labels, length = day_numbers(self.labels), self.length
        starts = labels if length < 1 else np.floor(labels)
        if not self.coarse:
            return starts, starts + length
        stamped, fixed = isinstance(self.labels, pd.DatetimeIndex), not np.ptp(self._first_gaps)
        if length >= _SHORTEST_MONTH and not fixed:
            months, count = months_of(starts), round(length / _MONTH)
            ending = stamped & (first_days(months + 1) - starts < 7)
            months -= (count - 1) * ending
            return first_days(months).astype(float), first_days(months + count).astype(float)
        if fixed:
            ending = (stamped and not length % 7) & (weekdays_of(starts) != 0)
            starts = starts - (length - 1) * ending
            return starts, starts + length
        stop = self.first + starts.size  # Rows such as half months last until the next one.
        following = np.floor(day_numbers(self.data.timeline.labels(stop, stop + 1)))
        return starts, np.append(starts[1:], following)

    @cached_property
    def days(self) -> Array:
        """Every day that the rows touch, as consecutive whole numbers."""
        starts, ends = self.spans
        return np.arange(np.floor(starts.min()), np.ceil(ends.max() - INSTANT)).astype(int)

    @property
    def time_of_day(self) -> Array:
        """The share of its day that has passed when each row begins."""
        return self.spans[0] % 1

    def total(self, table: Array) -> Array:
        """Return the sums over each row's days of a table that has a column for each of `days`."""
        starts, ends = (np.floor(each).astype(int) - self.days[0] for each in self.spans)
        if not self.coarse:
            return table if (np.diff(starts) == 1).all() else table.take(starts, axis=1)
        running = np.zeros((len(table), self.days.size + 1))
        np.cumsum(table, axis=1, out=running[:, 1:])
        return (running[:, ends] - running[:, starts]).round(12)

    def observed(self, chosen: Array) -> Array:
        """Return those of some rows of the data that have a value; all of them, if none has."""
        seen = chosen & ~np.isnan(self.data.values)
        return seen if seen.any() else chosen

    def locate(self, time: Hashable) -> tuple[int, int]:
        """Return the first and the last position of a time, which may lie outside the data.

        A date that is no label means the row that it falls in. Of a time between two rows, the
        first position is the later of them and the last is the earlier.
        """
        timeline = self.data.timeline
        if isinstance(time, Integral) and not is_numbered(timeline):
            if int(time) < 0:
                raise SpecificationError(
                    f"Position {time} would move as the series grows. Count from the start."
                )
            return int(time) - self.skipped, int(time) - self.skipped
        index = timeline.index
        if is_numbered(timeline) and isinstance(time, Real) and time < index[0]:
            return -1, -1
        with suppress(TimeIndexError, LimitError):
            return timeline.position(time, True), timeline.position(time, True, last=True)
        if is_numbered(timeline) and isinstance(time, Real):
            later = int(np.count_nonzero(index < time))
            return later, later - 1
        if not is_dated(timeline):
            raise self.outside(time)
        (day,) = self.places_of(_as_date(time))
        beyond = min(max(int((day - self.spans[1][-1]) / (self.length or 1)) + 2, 0), MAX_STEPS)
        starts, ends = replace(self, labels=timeline.labels(0, timeline.n + beyond)).spans
        first, last = np.count_nonzero(ends <= day), np.count_nonzero(starts <= day) - 1
        return (int(first), int(last)) if last >= 0 else (-1, -1)

    def outside(self, time: Hashable) -> NotInDataError:
        """Return the error for a time at which the data have no row."""
        index = self.data.timeline.index
        return NotInDataError(
            f"{show(time)} is outside the data, whose rows run from {show(index[0])} to "
            f"{show(index[-1])}."
        )
