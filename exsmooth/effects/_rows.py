"""Some rows of a series as an effect sees them: their places, their days and their regressors."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import LimitError, TimeIndexError
from ..series._irregular import ObservationTimes
from ..series._labels import show
from ..series._observations import Observations
from ..series._timeline import Timeline

YEAR, _MONTH = 365.2425, 30.44
_SECOND = 1 / 86_400


class NotInDataError(TimeIndexError):
    """The data have no row that could tell an effect. A window of a longer series leaves it out."""


def is_dated(timeline: Timeline) -> bool:
    """Say whether the rows have dates."""
    return timeline.labelled and isinstance(timeline.index, pd.DatetimeIndex | pd.PeriodIndex)


def day_numbers(dates: pd.Index) -> Array:
    """Return the days since 1970 by the local clock, with the time of day as a fraction."""
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    assert isinstance(dates, pd.DatetimeIndex)
    local = dates if dates.tz is None else dates.tz_localize(None)
    return local.to_numpy().astype("M8[s]").astype(np.int64) / 86_400


def months_of(days: Array) -> Array:
    """Return the months since 1970."""
    return np.floor(days).astype("M8[D]").astype("M8[M]").astype(np.int64)


def first_days(months: Array) -> Array:
    """Return the day number of the first of each month."""
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)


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

    @cached_property
    def length(self) -> float:
        """About how many days a row stands for. A value at an uneven time stands for its day."""
        timeline = self.data.timeline
        if timeline.uneven or isinstance(timeline, ObservationTimes):
            return min(float(np.median(np.diff(day_numbers(timeline.index)))), 1.0)
        gaps = np.sort(np.diff(day_numbers(timeline.labels(0, 8))))
        return float(gaps[2] if gaps[2] < 1 else np.round(gaps[2]))

    @property
    def coarse(self) -> bool:
        """Whether a row stands for several days."""
        return self.length > 1

    @cached_property
    def spans(self) -> tuple[Array, Array]:
        """The day number at which each row begins, and at which it ends.

        A month's last day labels the months up to it. A week's label is its last day, as in
        pandas, unless it is a Monday.
        """
        starts, length = day_numbers(self.labels), self.length
        if length < 1:
            return starts, starts + length
        starts, stamped = np.floor(starts), not isinstance(self.labels, pd.PeriodIndex)
        if length < 28 or not (length % 7 or self._is_monthly):
            ending = stamped and length > 1 and (length % 7 == 0) & ((starts + 3) % 7 != 0)
            starts = starts - ending * (length - 1)
            return starts, starts + length
        months, count = months_of(starts), round(length / _MONTH)
        months -= (count - 1) * (stamped & (starts - first_days(months) > 24))
        return first_days(months).astype(float), first_days(months + count).astype(float)

    @property
    def _is_monthly(self) -> bool:
        return bool(np.ptp(np.diff(day_numbers(self.data.timeline.labels(0, 8)))))

    @cached_property
    def days(self) -> Array:
        """Every day that the rows touch, as consecutive whole numbers."""
        starts, ends = self.spans
        return np.arange(np.floor(starts.min()), np.ceil(ends.max() - _SECOND / 2)).astype(int)

    @property
    def time_of_day(self) -> Array:
        """The share of its day that has passed when each row begins."""
        return self.spans[0] % 1

    def total(self, table: Array) -> Array:
        """Return the sums over each row's days of a table that has a column for each of `days`."""
        starts, ends = (np.floor(each).astype(int) - self.days[0] for each in self.spans)
        if not self.coarse:
            return table if self.length == 1 and starts.size == self.days.size else table[:, starts]
        running = np.zeros((len(table), self.days.size + 1))
        np.cumsum(table, axis=1, out=running[:, 1:])
        return (running[:, ends] - running[:, starts]).round(12)

    def locate(self, time: Hashable) -> tuple[int, int]:
        """Return the first and last position of a time, which may lie after the data."""
        timeline = self.data.timeline
        numbered = timeline.labelled and timeline.index.dtype.kind in "iuf"
        if isinstance(time, Integral) and not numbered:
            if (
                first := int(time) - self.skipped if int(time) >= 0 else timeline.n + int(time)
            ) >= 0:
                return first, first
        elif not (numbered and isinstance(time, Integral) and time < timeline.index[0]):
            with suppress(TimeIndexError, LimitError):
                return timeline.position(time, True), timeline.position(time, True, last=True)
            if is_dated(timeline) and (held := self._holding(time)).size:
                return int(held[0]), int(held[-1])
        raise self.outside(time)

    def _holding(self, time: Hashable) -> Array:
        """Return the rows of the data within which a date falls; in a gap, the next one."""
        try:
            stamp = time.start_time if isinstance(time, pd.Period) else pd.Timestamp(time)
            (day,) = day_numbers(pd.DatetimeIndex([stamp]))
        except (TypeError, ValueError):
            raise TimeIndexError(f"{time!r} cannot be read as a date.") from None
        starts, ends = self.spans
        return np.flatnonzero((day < ends) & (day >= starts[0]))[:1]

    def outside(self, time: Hashable) -> NotInDataError:
        """Return the error for a time at which the data have no row."""
        index = self.data.timeline.index
        return NotInDataError(
            f"{show(time)} is outside the data, whose rows run from {show(index[0])} to "
            f"{show(index[-1])}."
        )
