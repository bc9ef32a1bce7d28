"""Times at which a series has always been 0, too often for chance: it is closed then."""

from dataclasses import dataclass

import numpy as np

from .._typing import Array
from ..series._observations import Observations
from ..series._records import Record
from ._affected import all_rows, terms_of
from ._calendar import dates_of
from ._effect import Effect
from ._holidays import Holidays
from ._rows import Rows, is_dated

# The chance, over all the groups of rows that are looked at, of one with nothing but zeros.
_BY_CHANCE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Closures(Effect):
    """The closed rows that `found_closures` has read off a series."""

    column: str | None = None  # of exog
    value: float = 0.0  # which it has at the closed rows
    phases: tuple[tuple[int, tuple[int, ...]], ...] = ()  # each period, and its closed places
    dates: tuple[int, ...] = ()  # of the year
    days: tuple[int, ...] = ()  # those of holidays, past and future
    turn, closes = 0, True

    @property
    def takes_over(self) -> str | None:
        """The column of ``exog`` that marks the closed rows."""
        return self.column

    def withheld(self, rows: Rows, facts: Record) -> Array:
        """Return the closed rows."""
        closed, exog = np.zeros(len(rows.labels), bool), rows.data.regressors
        if exog is not None and self.column in exog.names:
            closed |= rows.exog[:, exog.names.index(self.column)] == self.value
        for period, places in self.phases:
            closed |= np.isin(_ticks(rows) % period, places)
        if self.dates or self.days:
            days = np.floor(rows.spans[0]).astype(int)
            closed |= np.isin(dates_of(days), self.dates) | np.isin(days, self.days)
        return closed


def _by_day(rows: Rows) -> bool:
    return is_dated(rows.data.timeline) and not rows.data.timeline.uneven and not rows.coarse


def _ticks(rows: Rows) -> Array:
    """Count the rows by the local clock where there is one, so that no gap shifts them."""
    return np.round(rows.spans[0] / rows.length).astype(int) if _by_day(rows) else rows.positions


def found_closures(data: Observations, periods: tuple[float, ...]) -> Closures | None:
    """Return the regressor, seasons, dates and holidays at which the value has always been 0."""
    y = data.values
    if not (zero := y == 0).any() or np.nanmin(y) < 0 or np.nanmax(y) == 0:
        return None
    rows, open_ = all_rows(data), ~np.isnan(y)

    def always_zero(groups: Array, seen: Array) -> list[int]:
        """Return such groups, and take their rows out of the open ones."""
        names, codes = np.unique(groups[open_ & seen], return_inverse=True)
        sizes, zeros = np.bincount(codes), np.bincount(codes, zero[open_ & seen])
        pure = sizes == zeros
        others = (zero[open_].sum() - zeros[pure].sum() + 0.5) / (
            open_.sum() - sizes[pure].sum() + 1
        )
        found = names[pure & (sizes > 1) & (others**sizes * names.size < _BY_CHANCE)]
        open_[np.isin(groups, found) & seen] = False
        return found.tolist()

    every, column, value = np.ones(y.size, bool), None, 0.0
    for name, x in zip(data.regressors.names if data.regressors else (), rows.exog.T, strict=True):
        if column is None and np.isin(x, (0, 1)).all() and (marks := always_zero(x, every)):
            column, value = name, marks[0]
    whole = [round(period) for period in periods if not period % 1]
    if _by_day(rows):
        whole = [round(days / rows.length) for days in (1, 7) if days > rows.length]
    phases = [(period, tuple(always_zero(_ticks(rows) % period, every))) for period in whole]
    dates: list[int] = []
    days: list[int] = []
    if _by_day(rows):
        day = np.floor(rows.spans[0]).astype(int)
        for effect, facts in terms_of(data):
            for each in facts["days"].values() if isinstance(effect, Holidays) else ():
                days += each if always_zero(every, np.isin(day, each)) else []
        if day[-1] - day[0] > 365:  # One day's hours are one coincidence, and not many.
            again = np.isin(day + 365, day) | np.isin(day - 365, day)
            dates = always_zero(dates_of(day), again)
    found = Closures(column, value, tuple(p for p in phases if p[1]), tuple(dates), tuple(days))
    return found if column or found.phases or dates or days else None
