"""The rows at which nothing can happen: what ``closed=`` names."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Array
from ..exceptions import ForecastWarning, SpecificationError
from ..series._labels import show
from ..series._records import Record
from ._effect import Effect, as_times, listed
from ._holidays import Holidays
from ._rows import Rows, is_dated, is_numbered, weekdays_of, with_a_year

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True, eq=False, repr=False)
class Closed(Effect):
    """The rows at which the value is 0, whatever the model expects."""

    times: pd.Index
    weekdays: tuple[int, ...] = ()
    known: pd.Index | None = None  # the first and the last time of which some booleans tell
    whole_days: bool = True  # whether a date stands for all of its day
    by_row: bool = False  # whether the times are positions, whatever the series' labels
    turn, closes = 0, True

    def learn(self, rows: Rows) -> Record:
        """Return the times as the rows' `places`, or as positions."""
        if self.weekdays:
            self._need_dates(rows)
            if rows.coarse:
                raise SpecificationError(
                    "closed names a weekday, but each row of the series spans several days."
                )
        by_row = self.by_row
        if self.known is not None and self.known.dtype.kind in "iu":
            # Booleans whose numbers are no labels of the series go by position too.
            by_row |= not is_numbered(rows.data.timeline) or self.known[-1] < rows.labels[0]
        places, known = (
            (each - rows.skipped).tolist() if by_row else self._places(each, rows)
            for each in (self.times, self.times[:0] if self.known is None else self.known)
        )
        return {"by_row": bool(by_row), "places": places, "known": known}

    def withheld(self, rows: Rows, facts: Record) -> Array:
        """Return the closed rows."""
        dated = is_dated(rows.data.timeline) and not facts["by_row"]
        at = rows.positions if facts["by_row"] else rows.places
        if dated and self.whole_days and not np.any(np.mod(facts["places"], 1)):
            at = np.floor(at)  # Midnight in another zone is a time of day here.
        if self.known is not None and at[-1] > facts["known"][-1]:
            warn(
                f"closed ends at {show(self.known[-1])}, so later rows are taken as open.",
                ForecastWarning,
                option="closed",
                advice="Let it cover the future too.",
            )
        closed = np.isin(at, facts["places"])
        if dated and rows.coarse:  # A week or a month goes by its label, or by all of its days.
            closed |= rows.total(~np.isin(rows.days, facts["places"])[None])[0] == 0
        if self.weekdays:
            closed |= np.isin(weekdays_of(rows.spans[0]), self.weekdays)
        return closed


def read_closed(closed: object) -> Closed:
    """Read a boolean for each row, or any mix of dates, periods, weekdays and holidays."""
    if isinstance(closed, Closed):
        return closed
    if isinstance(closed, pd.DataFrame):
        if closed.shape[1] != 1:
            raise SpecificationError(f"closed must be one column; it has {closed.shape[1]}.")
        closed = closed.iloc[:, 0]
    if isinstance(closed, Mapping):
        flags = bool(closed) and not any(isinstance(name, str) for name in closed.values())
        closed = pd.Series(closed) if flags else [closed]
    given = closed if isinstance(closed, pd.Series) else pd.Series(listed(closed), dtype=object)
    if _are_flags(given, labelled=given is closed):
        if given.hasnans:
            raise SpecificationError("closed has a missing value. Give True or False.")
        every = as_times("The index of closed", given.index)
        times = as_times("The index of closed", given.index[given.to_numpy(bool)])
        return Closed(times, (), every[[0, -1]], _are_days(every), by_row=given is not closed)
    entries = [(each, _weekday(each)) for each in given]
    times = as_times("closed", [t for each, day in entries if day is None for t in _days_of(each)])
    weekdays = {day for _, day in entries if day is not None}
    return Closed(times, tuple(sorted(weekdays)), whole_days=_are_days(times))


def _are_flags(given: pd.Series, labelled: bool) -> bool:
    """Tell booleans from times. A list of the numbers 0 and 1 is positions unless they repeat."""
    values = given.dropna().infer_objects()
    if values.empty or pd.api.types.is_bool_dtype(values):
        return not values.empty
    numbers = pd.api.types.is_numeric_dtype(values) and bool(values.isin([0, 1]).all())
    return numbers and (labelled or not values.is_unique)


def _are_days(times: pd.Index) -> bool:
    stamps = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    return not isinstance(stamps, pd.DatetimeIndex) or stamps.is_normalized


def _days_of(entry: object) -> Iterable[object]:
    """Return the days of a calendar, or of a period such as "2024-08"; any other time as it is."""
    if isinstance(entry, Mapping | Holidays):
        return (entry if isinstance(entry, Holidays) else Holidays(entry)).dates()
    period = with_a_year(entry)
    if isinstance(entry, str) and not entry.count(":"):
        with suppress(ValueError):
            period = pd.Period(entry)
    if isinstance(period, pd.Period):
        return pd.date_range(period.start_time, period.end_time)
    return [entry]


def _weekday(text: object) -> int | None:
    if isinstance(text, str) and len(word := text.lower().removesuffix("s")) > 2:
        return next((k for k, day in enumerate(_WEEKDAYS) if day.startswith(word)), None)
    return None
