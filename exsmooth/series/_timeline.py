"""The labels of a series' rows, and of the rows that will follow them."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from copy import copy
from datetime import date, timedelta
from numbers import Integral, Real
from typing import Self

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS
from ..exceptions import LimitError, SpecificationError, TimeIndexError
from ._labels import is_shuffled_rows, show
from ._seasons import may_jump, natural_periods, seasonal_period, ticks_of
from ._spacing import completed, find_spacing, spread, wandering_spacing
from ._steps import Step, steps_from
from ._times import TIME_INDEXES, UTC_OFFSET, as_time_index, in_time_order, like
from .spelling._index import from_digits

_NEW = "The index of the new data"
_UNLABELLED = "Pass the values alone (to_numpy()) to have them follow on directly."


class Timeline:
    """Translate between positions, by which everything is computed, and labels.

    `index` is None for unlabelled data. `step` leads from one label to the next (see
    `_steps`); None means that the labels are not times, and go on by position. An `uneven`
    timeline keeps its own labels and goes on at a typical step. Monthly dates that wander keep
    theirs too, but are not uneven.
    """

    def __init__(
        self, n: int, index: pd.Index | None = None, step: Step = 1, *, uneven: bool = False
    ) -> None:
        self.n = n
        self.labelled = index is not None
        self.uneven = uneven
        self._index = index
        self.step = step

    @property
    def index(self) -> pd.Index:
        """The labels of the `n` rows."""
        return pd.RangeIndex(self.n) if self._index is None else self._index

    @property
    def _calendar_step(self) -> Step:
        """The step as a length of time; None unless the labels are regular dates."""
        if self.uneven or self.step is None or not isinstance(self._index, TIME_INDEXES):
            return None
        by_period = isinstance(self._index, pd.PeriodIndex)
        return self._index.freq.base * self.step if by_period else self.step

    @property
    def period(self) -> int | None:
        """The seasonal period that the dates imply; None without dates or a natural cycle."""
        return seasonal_period(self._calendar_step)

    @property
    def periods(self) -> tuple[float, ...]:
        """Every cycle that such dates usually have, such as 24 and 168 for hours."""
        return natural_periods(self._calendar_step)

    def ticks(self, start: int, stop: int, period: float) -> np.ndarray | None:
        """Return the places of some rows in a season, from 0; None if they just follow on."""
        if self.uneven or stop <= start or not may_jump(self._index, self.step, period):
            return None
        return ticks_of(self.labels(start, stop), self.step)

    @property
    def _may_wander(self) -> bool:
        return type(self.step) is pd.DateOffset and self.index.freq is None

    def labels(self, start: int, stop: int) -> pd.Index:
        """Return the labels of the positions from `start` up to `stop`, in or after the sample."""
        if self._index is None:
            return pd.RangeIndex(start, stop)
        index, n = self._index, self.n
        if stop <= n or start == stop:
            return index[start:stop]
        if self.step is None or not n:
            later = pd.RangeIndex(max(start, n), stop, name=index.name)
        elif self.uneven or start >= n or self._may_wander:
            later = steps_from(index[-1:], self.step, stop - n + 1)[max(start - n, 0) + 1 :]
        else:
            return steps_from(index[start : start + 1], self.step, stop - start)
        return later if start >= n else index[start:].to_flat_index().append(later)

    def wrap(
        self,
        values: np.ndarray,
        start: int = 0,
        name: Hashable = None,
        columns: Sequence[Hashable] | None = None,
    ) -> np.ndarray | pd.Series | pd.DataFrame:
        """Label `values`, whose first row is at `start`, if the data were labelled."""
        if not self.labelled:
            return values
        labels = self.labels(start, start + len(values))
        if values.ndim == 1:
            return pd.Series(values, labels, name=name, copy=True)
        return pd.DataFrame(values, labels, columns, copy=True)

    def position(self, key: object, prefer_label: bool = False, *, last: bool = False) -> int:
        """Return the position of a label or a date, in or after the sample.

        An integer is a position, negative from the end. On numeric labels it is a label if it
        is not below the first one, and either `prefer_label` is set or the labels start above
        `n`, as years do. A key that spans several rows, such as "1960" on monthly data, means
        the first of them, or with `last` the last.
        """
        index = self.index
        numeric = self.step is not None and index.dtype.kind in "if"
        if isinstance(index, (pd.PeriodIndex, pd.DatetimeIndex)) and isinstance(key, Integral):
            # 196001 is a month where it is too large to be a position.
            key = from_digits(pd.Index([key]))[0] if int(key) > self.n + MAX_STEPS else key
        if isinstance(key, Integral) and not isinstance(key, (bool, np.timedelta64)):
            key = int(key)
            if not (numeric and self.n and key >= index[0] and (prefer_label or index[0] > self.n)):
                if key < -self.n:
                    raise TimeIndexError(f"Position {key} is before the first of {self.n} rows.")
                return key + self.n if key < 0 else key
        if self.step is None or not self.n:
            found = [row for row, label in enumerate(index) if label == key]
            if len(found) > 1:
                raise TimeIndexError(f"{show(key)} labels {len(found)} rows; give a position.")
        elif span := self._span(key):
            labels = self.reaching(span[1], MAX_STEPS)
            found = np.flatnonzero((labels >= span[0]) & (labels <= span[1])).tolist()
        else:
            found = []
        if not found:
            shown = ", ".join(map(show, index[:2]))
            rows = f"{shown}, ... {show(index[-1])}" if self.n > 2 else shown
            raise TimeIndexError(
                f"{show(key)} is not a label of this series or of its future: its rows are "
                f"{rows}. Give such a label{'' if numeric and prefer_label else ', or a position'}."
            )
        return found[-1 if last else 0]

    def rows_between(self, start: object, end: object) -> tuple[int, int]:
        """Return the position of `start`, and that after `end`. None is an end of the sample.

        Two integers are read alike: if one can only be a position, so is the other.
        """
        ends = [int(key) for key in (start, end) if type(key) is int or isinstance(key, np.integer)]
        numeric = self.step is not None and self.n and self.index.dtype.kind in "if"
        if numeric and len(ends) == 2 and 0 <= min(ends) < self.index[0]:
            return ends[0], ends[1] + 1
        first = 0 if start is None else self.position(start)
        return first, max(self.n, first + 1) if end is None else self.position(end, last=True) + 1

    def _span(self, key: object) -> tuple[Hashable, Hashable] | None:
        """Return the earliest and latest label that `key` can mean; None if it is no time."""
        index = self.index
        try:
            if isinstance(index, pd.TimedeltaIndex):
                if isinstance(key, (str, timedelta, np.timedelta64)):
                    return _unless_missing(pd.Timedelta(key), pd.Timedelta(key))
            elif isinstance(index, TIME_INDEXES):
                if isinstance(key, (str, date, np.datetime64, pd.Period)):
                    return _date_span(key, index)
            elif (isinstance(key, Real) and not isinstance(key, bool)) or (
                isinstance(key, str) and index[0] > self.n  # a year, written as a date is
            ):
                number = key if isinstance(key, int) else float(key)
                slack = 1e-9 * self.step if isinstance(self.step, float) else 0
                return _unless_missing(number - slack, number + slack)
        except (ValueError, TypeError, OverflowError):
            pass
        return None

    def reaching(self, label: Hashable, limit: int) -> pd.Index:
        """Return the labels of the sample and of enough further rows to reach `label`."""
        later, ahead = self.index, 0
        while later[-1] < label:
            if ahead == limit:
                raise LimitError(
                    f"{show(label)} is beyond the limit of {limit:,} steps after the last "
                    f"observation, {show(self.index[-1])}."
                )
            ahead = min(2 * ahead + 8, limit)
            later = self.labels(self.n, self.n + ahead)
        return self.index.append(later) if ahead else later

    def window(self, start: int, stop: int) -> Self:
        """Return the timeline of the rows from `start` up to `stop`."""
        return self._with(None if self._index is None else self._index[start:stop], stop - start)

    def _with(self, index: pd.Index | None, n: int) -> Self:
        other: Self = copy(self)
        other._index, other.n = index, n
        return other

    def extended(
        self, count: int, labels: pd.Index | None, times: object = None
    ) -> tuple["Timeline", np.ndarray | None]:
        """Add `count` rows, with their `labels` if they have any.

        Returns the longer timeline and, unless the rows follow on as given, the position among
        them of each added row, with -1 for one that was filled in.
        """
        if times is not None:
            raise SpecificationError("times applies only to a model that was built with times=.")
        n = self.n
        if labels is None or not count:
            return self._longer(count), None
        dated = as_time_index(labels)
        if self._index is None:
            if dated is None or is_shuffled_rows(labels):
                return self._longer(count), None
            return self._longer(count), in_time_order(dated, _NEW)[1]
        if self.step is None or not n:
            if self._index.is_unique and (known := labels.isin(self._index)).any():
                raise TimeIndexError(
                    f"{_NEW} has {show(labels[known.argmax()])}, which is already in the series. "
                    + _UNLABELLED
                )
            return Timeline(n + count, self._index.append(labels), None), None
        try:
            labels = like(labels if dated is None else dated, self._index, _NEW)
        except TimeIndexError as error:
            raise TimeIndexError(f"{error} Or: {_UNLABELLED}") from None
        labels, rows = in_time_order(labels, _NEW)
        self._check_later(labels, _NEW)
        if self.uneven:
            return self._with(self._index.append(labels), n + count), rows
        return self._on_calendar(labels, rows)

    def _longer(self, count: int) -> Self:
        n = self.n + count
        return self._with(None if self._index is None else self.labels(0, n), n)

    def _check_later(self, labels: pd.Index, what: str) -> None:
        if labels[0] <= self.index[-1]:
            raise TimeIndexError(
                f"{what} has {show(labels[0])}, which is not after the last observation, "
                f"{show(self.index[-1])}. Give only later ones."
            )

    def _on_calendar(
        self, labels: pd.Index, rows: np.ndarray | None
    ) -> tuple["Timeline", np.ndarray | None]:
        n, count = self.n, len(labels)
        if n < 3 and getattr(self._index, "freq", None) is None:
            # One or two labels only suggested a step; now there is more to go by.
            joined = self.index.append(labels)
            if (spacing := find_spacing(joined)) and spacing.gaps.max() == 1:
                return Timeline(n + count, joined, spacing.step), rows
        if self.labels(n, n + count).equals(labels):
            return self._longer(count), rows
        calendar = self.reaching(labels[-1], MAX_STEPS + count)[n:]
        positions = calendar.get_indexer(labels)
        if (positions < 0).any():
            joined = self.index.append(labels)
            if (spacing := wandering_spacing(joined)) and spacing.gaps[: n - 1].sum() == n - 1:
                whole = completed(joined, spacing)
                rows = spread(spacing.gaps[n - 1 :].cumsum() - 1, rows, whole[n:])
                return Timeline(len(whole), whole, spacing.step), rows
            raise TimeIndexError(
                f"{_NEW} has {show(labels[positions.argmin()])}, which is off the calendar of the "
                f"series: that goes on with {show(calendar[0])}, {show(calendar[1])}. {_UNLABELLED}"
            )
        rows = spread(positions, rows, calendar)
        return self._longer(int(positions[-1]) + 1), rows


def _date_span(key: object, index: pd.Index) -> tuple[Hashable, Hashable] | None:
    if isinstance(key, str) and isinstance(index, pd.PeriodIndex):
        # A label as it is printed comes first: "2000Q1" may be of a fiscal year.
        with suppress(ValueError):
            if str(period := pd.Period(key, freq=index.freq)) == key:
                return _unless_missing(period, period)
    if isinstance(key, str) and not UTC_OFFSET.search(key):
        key = pd.Period(key)
    if isinstance(index, pd.PeriodIndex):
        if isinstance(key, pd.Period):
            return key.asfreq(index.freq, "start"), key.asfreq(index.freq, "end")
        period = pd.Timestamp(key).tz_localize(None).to_period(index.freq)
        return _unless_missing(period, period)
    ends = (key.start_time, key.end_time) if isinstance(key, pd.Period) else [pd.Timestamp(key)] * 2
    if ends[0].tz is None:
        ends = [
            end.tz_localize(index.tz, ambiguous=summer, nonexistent="shift_forward")
            for end, summer in zip(ends, (True, False), strict=True)
        ]
    elif index.tz is None:
        return None
    return _unless_missing(*ends)


def _unless_missing(earliest: Hashable, latest: Hashable) -> tuple[Hashable, Hashable] | None:
    return None if pd.isna(earliest) else (earliest, latest)
