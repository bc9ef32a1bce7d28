"""Which columns spell the time, and what part of it each holds."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..exceptions import FileFormatError
from ..series.spelling._cell import span_start, time_role
from ._cells import combined, count_distinct, listing, mostly
from ._clues import (
    YEAR,
    counts,
    counts_time,
    hints,
    holds_clock_numbers,
    holds_number_dates,
    holds_serial_dates,
    holds_years,
    is_bare_date,
    names_id,
    runs_on,
    unformatted,
    whole,
)
from ._table import Table

# The column of each part. "date" is a whole time in one cell, which may be a year or a counter.
Parts = dict[str, int]


class _Cycle(NamedTuple):
    """The values of a part, their number in a turn, and by how much a turn may fall short."""

    least: int
    most: int
    size: int
    slack: int = 0


_CYCLES = {
    "quarter": _Cycle(1, 4, 4),
    "month": _Cycle(1, 13, 12),  # 13 is a year's own figure
    "week": _Cycle(1, 53, 52),
    "day of year": _Cycle(1, 366, 365, 4),
    "day": _Cycle(1, 31, 31, 6),
    "hour": _Cycle(0, 24, 24),
    "minute": _Cycle(0, 59, 60),
    "second": _Cycle(0, 59, 60),
}
_CALENDARS = (("month", "day"), ("month",), ("quarter",), ("week",), ("day of year",))


def time_key(table: Table, columns: list[int]) -> np.ndarray:
    """Number the distinct times that some columns spell, from coarse to fine."""
    return combined([table.key(j, filled=j != columns[-1]) for j in columns])


def _distinct(table: Table, parts: Parts) -> int:
    return count_distinct([table.key(j, filled=True) for j in parts.values()])


class TimeFinder:
    """Search the `free` columns of a table, whose `kinds` are known.

    `guessed` collects the parts that were told from their numbers alone, and may be others.
    """

    def __init__(self, table: Table, kinds: list[str], free: list[int], valued: bool) -> None:
        self.table, self.kinds, self.valued = table, kinds, valued
        self.free = [j for j in free if kinds[j] not in ("empty", "formula")]
        self.numeric = [j for j in self.free if kinds[j] in ("number", "amount")]
        self.guessed: set[tuple[str, int]] = set()

    def find(self) -> Parts:
        """Give the columns of the time; none if the rows have no times."""
        dates = [j for j in self.free if self.kinds[j] == "date"]
        if len(dates) > 1:
            raise FileFormatError(
                f"several columns hold dates: {listing([self.table.label(j) for j in dates])}.",
                option="time_column",
                advice="Choose one with time_column=.",
            )
        parts = {"date": dates[0]} if dates else self._calendar() or self._counter()
        return self.with_clock(parts) if parts else {}

    def _named(self, part: str) -> list[int]:
        """Give the columns that are plainly `part`, by their name or by the words in them."""
        names, kinds = self.table.names, self.kinds
        found = [j for j in self.free if time_role(names[j]) == part]
        if part == "day":
            return [j for j in found if self._fits(j, part) or self._ordinals(j)]
        return found + [j for j in self.free if kinds[j] == part and j not in found]

    def _ordinals(self, j: int) -> bool:
        return mostly(re.compile(r"\d\d?\D").match, self.table.sample(j))

    def _fits(self, j: int, part: str) -> bool:
        cycle = _CYCLES[part]
        return self.kinds[j] == "number" and mostly(
            lambda cell: cycle.least <= whole(cell) <= cycle.most, self.table.sample(j)
        )

    def _leaves_values(self, parts: Parts) -> bool:
        return self.valued or any(j not in parts.values() for j in self.numeric)

    def _calendar(self) -> Parts:
        """Join a column of years to those that tell most of the rows apart."""
        names = self.table.names
        years = self._named("year") or [j for j in self.numeric if self._holds_years(j)]
        for year in [j for j in years if hints(names[j]) or self._leaves_values({"year": j})][:3]:
            options = [
                parts
                for calendar in _CALENDARS
                for parts in self._completions({"year": year}, calendar)
            ]
            if options:
                # A guess counts only if it tells more rows apart than the names do.
                options.sort(key=lambda parts: len(self.guessed & parts.items()))
                return max(options, key=lambda parts: _distinct(self.table, parts))
        return {}

    def _holds_years(self, j: int) -> bool:
        name, cells = self.table.names[j], self.table.sample(j)
        if name.lower() == "yy":
            return all(re.fullmatch(r"\d\d(\d\d)?", cell) for cell in cells)
        if not any(YEAR.fullmatch(unformatted(cell)) for cell in cells[:3]):
            return False
        # One mistyped year must not turn the others into values.
        years = [*filter(YEAR.fullmatch, map(unformatted, cells))]
        return len(years) >= 0.8 * len(cells) and holds_years(name, years)

    def _completions(self, parts: Parts, wanted: tuple[str, ...]) -> Iterator[Parts]:
        """Give each way of adding the `wanted` parts, which go from coarse to fine."""
        if not wanted:
            yield parts
            return
        part, last = wanted[0], len(wanted) == 1
        names = self.table.names
        named = [j for j in self._named(part) if j not in parts.values()]
        # Beside years that do not repeat, a column such as "Peak" that holds months is a note.
        if named := [
            j for j in named if not names[j] or hints(names[j]) or self._refines(parts, j)
        ]:
            yield from self._completions(parts | {part: named[0]}, wanted[1:])
            return
        low, high = min(parts.values()), max(parts.values())
        beside = [high + 1, low - 1, *([] if last else [low - 2]), *range(low, high)[:3]]
        hinted = [j for j in self.free if part in hints(self.table.names[j])]
        for j in dict.fromkeys(hinted + beside):
            longer = parts | {part: j}
            if j not in self.free or j in parts.values() or not self._leaves_values(longer):
                continue
            if j in hinted:
                fit = self._fits_hint(j, part) and (not last or self._refines(parts, j))
            else:
                fit = self._may_be(j, part) and (not last or self._runs_as(j, part, parts))
            if fit:
                yield from self._completions(longer, wanted[1:])

    def _fits_hint(self, j: int, part: str) -> bool:
        if part == "day of year" and "day" in hints(self.table.names[j]):
            return self._fits(j, part) and np.nanmax(self._wholes(j)) > 31
        cells, cycle = self.table.sample(j), _CYCLES[part]
        fits = np.mean([cycle.least <= whole(cell) <= cycle.most for cell in cells]) >= 0.9
        return bool(fits) or (part == "hour" and holds_clock_numbers(cells))

    def _refines(self, parts: Parts, j: int) -> bool:
        return _distinct(self.table, parts | {"": j}) > _distinct(self.table, parts)

    def _wholes(self, j: int) -> np.ndarray:
        if (parsed := self.table.parsed(j)) is not None and not np.isnan(parsed).any():
            return np.where(parsed % 1 == 0, parsed, np.nan)
        codes, texts = self.table.column(j).filled()
        return np.array([whole(text) for text in texts])[codes]

    def _may_be(self, j: int, part: str) -> bool:
        """Say whether a column has only the values of `part`, and no name that says otherwise."""
        name = self.table.names[j]
        if not self._fits(j, part) or hints(name) or names_id(name):
            return False
        values, cycle = self._wholes(j), _CYCLES[part]
        return bool(np.all((values >= cycle.least) & (values <= cycle.most)))

    def _runs_as(self, j: int, part: str, parts: Parts) -> bool:
        """Say whether a column counts on evenly, and starts again where the coarser parts move."""
        steps, cycle = np.diff(self._wholes(j)), _CYCLES[part]
        turns = np.diff(combined([self.table.key(k, filled=True) for k in parts.values()])) != 0
        within = steps[~turns & (steps != 0)]
        if not within.size:
            return False
        usual = np.sort(within)[within.size // 2]
        if np.mean(within == usual) < 0.6:
            return False
        name = self.table.names[j]
        unknown = bool(name) and not time_role(name)
        if not turns.any():
            fit = not unknown and part != "quarter" and abs(usual) == 1
        else:
            back = np.sign(usual) * steps[turns]
            fit = bool(np.mean((back < 0) & (back + cycle.size <= abs(usual) + cycle.slack)) >= 0.5)
        if fit and (unknown or not (turns.any() or part == "day")):
            self.guessed.add((part, j))
        return fit

    def _counter(self) -> Parts:
        """Find one column of years, of a count, or of dates written as numbers."""
        table = self.table
        # The only column of numbers holds the values, unless both its name and its cells say time.
        free = [
            j
            for j in self.free
            if self.kinds[j] != "number"
            or self._leaves_values({"date": j})
            or (time_role(table.names[j]) and counts_time(table.sample(j), False, True))
        ]
        named = [j for j in free if time_role(table.names[j])]
        # "Index" names a level as often as a count; a level comes after the times, or wanders.
        named = [
            j
            for j in named
            if table.names[j].lower() != "index"
            or (runs_on(table.sample(j)) and all(k >= j for k in self.numeric))
            or counts(table.sample(j))
        ]
        named.sort(key=lambda j: not runs_on(table.sample(j)))
        dated = [
            j
            for j in free
            if holds_years(table.names[j], table.sample(j)) and len(set(table.sample(j))) > 2
        ]
        dated += [j for j in free if holds_number_dates(table.names[j], table.sample(j))]
        dated += [j for j in free if holds_serial_dates(table.names[j], table.sample(j))]
        for j in named or free[:1]:
            if counts_time(table.sample(j), bool(named), bool(table.names[j])):
                return {"date": j if runs_on(table.sample(j)) or not dated else dated[0]}
        return {"date": dated[0]} if dated else {}

    def with_clock(self, parts: Parts) -> Parts:
        """Add the time of day to parts that spell a bare date."""
        if not ({"day", "day of year"} & parts.keys() or self._bare_dates(parts.get("date"))):
            return parts
        after = max(parts.values()) + 1
        clocks = [j for j in self.free if self.kinds[j] == "clock"]
        for j in sorted(clocks, key=lambda j: j != after):
            if j == after or self._refines(parts, j):
                return parts | {"clock": j}
        options = [parts]
        for wanted in (("hour",), ("hour", "minute"), ("hour", "minute", "second")):
            options += self._completions(parts, wanted)
        return parts if len(options) == 1 else max(options, key=lambda p: _distinct(self.table, p))

    def _bare_dates(self, j: int | None) -> bool:
        if j is None:
            return False
        cells = list(map(span_start, self.table.sample(j)))
        return mostly(is_bare_date, cells) or holds_serial_dates(self.table.names[j], cells)
