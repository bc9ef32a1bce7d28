"""Things that recur on known dates: a user's events, and the days on which nothing can happen."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import count, warn
from .._typing import Array
from ..exceptions import ForecastWarning, SpecificationError
from ..series._labels import show
from ..series._records import Record
from ._effect import Block, Effect, as_times, crossed, indicators, mean_over
from ._rows import NotInDataError, Rows, day_numbers, is_dated

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST_WINDOW = 100


def hours_of(rows: Rows) -> Array:
    """Return a row for each hour of the day."""
    return indicators((24 * rows.time_of_day + 1e-6).astype(int), 24)


def _places(effect: Effect, times: pd.Index, rows: Rows) -> list[float]:
    """Return times as day numbers if the series has dates, and otherwise as positions."""
    timeline, numbers = rows.data.timeline, times.dtype.kind in "iuf"
    if not len(times):
        return []
    if is_dated(timeline) and not numbers:
        zone = getattr(timeline.index, "tz", None)
        own = times.tz_convert(zone) if zone and getattr(times, "tz", None) else times
        return day_numbers(own).tolist()
    if not numbers:
        effect._need_dates(rows)  # noqa: SLF001
    if is_dated(timeline):
        raise SpecificationError(f"The series has dates, so {effect.title!r} needs dates too.")
    if timeline.labelled and timeline.index.dtype.kind in "iuf" and timeline.step:
        return ((times - timeline.index[0]) / timeline.step).to_numpy().round(6).tolist()
    return (times.to_numpy() - rows.skipped).tolist()


@dataclass(frozen=True, eq=False, repr=False)
class Event(Effect):
    """Something that recurs on known dates, such as a promotion or a feast.

    The day itself has one effect, and each day around it another. They are shrunken as far as the
    data suggest. A week or a month gets its share of all those days, and a series within the day
    also gets a shape over the hours.

    Parameters
    ----------
    name : str
        Its name in ``effects`` and ``components``.
    dates : array_like
        When it happens, in the past and in the future. If the series has no dates, these are labels
        of its index, or positions.
    before, after : int, optional
        How many days on each side it reaches; without dates, how many rows.

    Examples
    --------
    >>> import exsmooth as es
    >>> es.Event("fair", ["2024-05-04", "2025-05-03", "2026-05-02"], before=2)
    Event(name='fair', dates=<3 given>, before=2)
    """

    name: str
    dates: pd.Index
    before: int = 0
    after: int = 0
    calendar = True

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise SpecificationError("An Event takes its name first, and then its dates.")
        object.__setattr__(self, "dates", as_times(f"The dates of {self.name!r}", self.dates))
        for side in ("before", "after"):
            reach = count(side, getattr(self, side), least=0, limit=_LONGEST_WINDOW)
            object.__setattr__(self, side, reach)

    def learn(self, rows: Rows) -> Record:
        """Return the dates as numbers."""
        facts = {"places": _places(self, self.dates, rows)}
        if not self._by_lag(rows, facts)[:, ~np.isnan(rows.data.values)].any():
            raise NotInDataError("None of its dates is that of an observed value.")
        return facts

    def _by_lag(self, rows: Rows, facts: Record) -> Array:
        """Return a row for each day of the window, with how often it falls in each row."""
        places, lags = np.array(facts["places"]), np.arange(-self.before, self.after + 1)[:, None]
        if not is_dated(rows.data.timeline):
            return np.isin(rows.positions - lags, places)
        if rows.length < 1 and (places % 1).any():  # It has times of day, so it marks single rows.
            starts, ends = (np.searchsorted(places, each - lags - 1e-6) for each in rows.spans)
            return ends > starts
        return rows.total(np.isin(rows.days - lags, np.floor(places)))

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the day's own column, and those around it."""
        by_lag, dated = self._by_lag(rows, facts), is_dated(rows.data.timeline)
        if dated and rows.coarse:
            yield Block(self.title, by_lag.mean(axis=0)[None])
            return
        own = by_lag[self.before][None]
        yield Block(self.title, own)
        if len(by_lag) > 1:
            yield Block(f"{self.title}, days around", np.delete(by_lag, self.before, axis=0))
        if dated and rows.length < 1:
            yield Block(f"{self.title}, by hour", crossed(own, hours_of(rows)))

    def claimed(self, rows: Rows, facts: Record) -> Array:
        """Return the rows of its window."""
        return self._by_lag(rows, facts).any(axis=0)

    def contrasts(self, rows: Rows, facts: Record) -> dict[str, Array]:
        """Return the whole effect, or each day's."""
        by_lag, dated = self._by_lag(rows, facts), is_dated(rows.data.timeline)
        if dated and rows.coarse:
            shares = by_lag.mean(axis=0)
            return {self.title: shares / (shares @ shares)}
        lines = {self.title: mean_over(by_lag[self.before])}
        for lag, chosen in enumerate(by_lag, -self.before):
            if lag and chosen.any():
                unit = ("day" if dated else "row") + ("s" if abs(lag) > 1 else "")
                side = "after" if lag > 0 else "before"
                lines[f"{self.title}, {abs(lag)} {unit} {side}"] = mean_over(chosen)
        return lines


@dataclass(frozen=True, eq=False, repr=False)
class Closed(Effect):
    """The rows at which the value is 0, whatever the model expects: what ``closed=`` names."""

    times: pd.Index
    weekdays: tuple[int, ...] = ()
    known: pd.Index | None = None  # the last time of which a boolean Series tells
    turn = 0

    @staticmethod
    def of(closed: object) -> "Closed":
        """Read dates, the names of weekdays, or a boolean for each row."""
        if isinstance(closed, Closed):
            return closed
        given = pd.Series([closed] if np.ndim(closed) == 0 and not np.iterable(closed) else closed)
        if pd.api.types.is_bool_dtype(given) or (
            isinstance(closed, pd.Series) and given.isin([0, 1]).all()
        ):
            if given.hasnans:
                raise SpecificationError("closed has a missing value. Give True or False.")
            times = as_times("The index of closed", given.index[given.to_numpy(bool)])
            return Closed(times, known=as_times("The index of closed", given.index)[-1:])
        names = [_weekday(each) for each in given]
        dates = [each for each, day in zip(given, names, strict=True) if day is None]
        return Closed(as_times("closed", dates), tuple(day for day in names if day is not None))

    def learn(self, rows: Rows) -> Record:
        """Return the times as numbers."""
        if self.weekdays:
            self._need_dates(rows)
        facts: Record = {"by_row": False}
        if self.known is not None and self.known.dtype.kind in "iu":
            # Booleans without labels of their own go by position.
            facts["by_row"] = (
                rows.data.timeline.index.dtype.kind not in "iuf" or self.known[0] < rows.labels[0]
            )
        for name, times in (("places", self.times), ("known", self.known)):
            if times is not None:
                facts[name] = (
                    (times - rows.skipped).tolist()
                    if facts["by_row"]
                    else _places(self, times, rows)
                )
        return facts

    def withheld(self, rows: Rows, facts: Record) -> Array:
        """Return the closed rows."""
        places, dated = np.array(facts["places"]), is_dated(rows.data.timeline)
        at = rows.positions.astype(float)
        if dated and not facts["by_row"]:
            at = day_numbers(rows.labels)
            if not np.append(places % 1, np.array(facts.get("known", [])) % 1).any():
                at = np.floor(at)
        if self.known is not None and facts["known"] and at[-1] > facts["known"][0]:
            warn(
                f"closed ends at {show(self.known[0])}, so later rows are taken as open.",
                ForecastWarning,
                option="closed",
                advice="Let it cover the future too.",
            )
        closed = np.isin(at, places)
        if dated and not facts["by_row"] and rows.coarse:  # A week or a month goes by its label.
            starts, ends = rows.spans
            return closed | (rows.total(np.isin(rows.days, places)[None])[0] == ends - starts)
        if self.weekdays:
            closed |= np.isin((np.floor(rows.spans[0]) + 3) % 7, self.weekdays)
        return closed


def _weekday(text: object) -> int | None:
    if isinstance(text, str) and len(word := text.lower().removesuffix("s")) > 2:
        return next((k for k, day in enumerate(_WEEKDAYS) if day.startswith(word)), None)
    return None
