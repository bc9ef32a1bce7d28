"""Things that recur on dates that a user knows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import count
from .._typing import Array
from ..exceptions import SpecificationError
from ..series._records import Record
from ._effect import Block, Effect, as_times, crossed, indicators, mean_over
from ._rows import INSTANT, NotInDataError, Rows, is_dated

_LONGEST_WINDOW = 100


def hours_of(rows: Rows) -> Array:
    """Return a row for each hour of the day."""
    return indicators((24 * rows.time_of_day + 1e-6).astype(int), 24)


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
        facts = {"places": self._places(self.dates, rows)}
        if not self._by_lag(rows, facts)[:, ~np.isnan(rows.data.values)].any():
            raise NotInDataError("None of its dates is that of an observed value.")
        return facts

    def _by_lag(self, rows: Rows, facts: Record) -> Array:
        """Return a row for each day of the window, with how often it falls in each row."""
        places, lags = np.array(facts["places"]), np.arange(-self.before, self.after + 1)[:, None]
        if not is_dated(rows.data.timeline):
            return np.isin((rows.places - lags).round(6), places)
        if rows.length < 1 and (places % 1).any():  # It has times of day, so it marks single rows.
            starts, ends = (np.searchsorted(places, each - lags - INSTANT) for each in rows.spans)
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
        return np.asarray(self._by_lag(rows, facts).any(axis=0))

    def contrasts(self, rows: Rows, facts: Record) -> dict[str, Array]:
        """Return the whole effect, or each day's."""
        by_lag, dated = self._by_lag(rows, facts), is_dated(rows.data.timeline)
        if dated and rows.coarse:
            shares = by_lag.mean(axis=0)
            return {self.title: shares / (shares @ shares)}
        lines = {self.title: mean_over(rows.observed(by_lag[self.before]))}
        for lag, chosen in enumerate(by_lag, -self.before):
            if lag and chosen.any():
                unit = ("day" if dated else "row") + ("s" if abs(lag) > 1 else "")
                side = "after" if lag > 0 else "before"
                lines[f"{self.title}, {abs(lag)} {unit} {side}"] = mean_over(rows.observed(chosen))
        return lines
