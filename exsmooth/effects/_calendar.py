"""Patterns of the calendar that no whole number of rows repeats."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .._checks import choice
from .._typing import Array
from ..exceptions import SpecificationError
from ..series._records import Record
from ._effect import Block, Effect, crossed, indicators, mean_over, waves
from ._rows import YEAR, Rows, first_days, months_of, weekdays_of

_KINDS = ("day of month", "day of year", "trading days")
_MONTHS = ["January", "February", "March", "April", "May", "June", "July", "August"]
_MONTHS += ["September", "October", "November", "December"]
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_COUNTED_FROM_THE_START = 25  # Later days of a month count from its end.
_BROAD_WAVES, _FINE_WAVES = 2, 10
# Dates are written 32 month + day, both from 0. The turn of the year runs from 15 December.
_TURN_OF_THE_YEAR = np.r_[11 * 32 + 14 : 11 * 32 + 31, 0:7]
# Another date gets a column if it stands out by so many standard errors, in most years.
_STANDING_OUT, _MOST_DATES = 4.5, 36


def dates_of(days: Array) -> Array:
    """Return each day's date in its year."""
    months = months_of(days)
    return 32 * (months % 12) + days - first_days(months)


def _days_of_month(days: Array) -> Array:
    """Return codes from 0 to 30, of which the last always means the month's last day."""
    months = months_of(days)
    day = days - first_days(months)
    return np.where(day < _COUNTED_FROM_THE_START, day, 31 + days - first_days(months + 1))


def _dates_that_stand_out(rows: Rows) -> list[int]:
    """Return those on which the series stands out on the same side, year after year."""
    days, y = rows.days, rows.data.values
    y = y if rows.claimed is None else np.where(rows.claimed, np.nan, y)
    seen, day = ~np.isnan(y), np.floor(rows.spans[0]).astype(int) - days[0]
    if weekly := rows.length == 7:  # Each day stands for its week.
        seen, y, day = seen.repeat(7), y.repeat(7), (day[:, None] + np.arange(7)).ravel()
    counts = np.bincount(day[seen], minlength=days.size)
    if days.size <= YEAR or not seen.any():
        return []
    means = (np.bincount(day[seen], y[seen], days.size) / np.maximum(counts, 1))[counts > 0]
    days, means = days[counts > 0], np.log(means) if means.min() > 0 else means
    errors = means - ndimage.median_filter(means, 63 if weekly else 29, mode="mirror")
    for weekday in np.unique(days % 7):
        errors[days % 7 == weekday] -= np.median(errors[days % 7 == weekday])
    dates = dates_of(days)
    order, years = np.lexsort((errors, dates)), np.bincount(dates, minlength=12 * 32)
    ranked, firsts = errors[order], np.cumsum(years) - years
    # Only the day that makes a week stand out lies in that week every year.
    places = (0, years - 1) if weekly else ((years - 1) // 2, years // 2)
    low, high = (ranked[np.minimum(firsts + k, ranked.size - 1)] for k in places)
    sizes = np.maximum(low, -high) * np.sqrt(years) * (years > 1 + weekly)
    sizes[_TURN_OF_THE_YEAR] *= weekly
    strongest = np.argsort(-sizes, kind="stable")[:_MOST_DATES]
    noise = 1.48 * np.median(np.abs(errors)) or np.abs(errors).mean()
    kept: list[int] = []
    for date in sorted(strongest[sizes[strongest] > _STANDING_OUT * noise].tolist()):
        # Of days that have always shared a week, the first puts the next peak 52 weeks on.
        kept += [date] * (not (weekly and kept and date - kept[-1] < 7))
    return kept


@dataclass(frozen=True, eq=False, repr=False)
class Calendar(Effect):
    """A pattern of the calendar, shrunken as far as the data suggest.

    Parameters
    ----------
    kind : {"day of month", "day of year", "trading days"}
        "day of month" gives each day its own effect, and counts the last six from the month's end.
        "day of year" is a smooth shape, with single effects for each week or month, or in a daily
        series for the turn of the year and for dates that stand out year after year. "trading
        days" allows for how often each weekday falls in a month or quarter, and for leap years.
    name : str, optional
        Its name in ``components``; by default its kind.

    Examples
    --------
    >>> import exsmooth as es
    >>> y = es.datasets.load("air_passengers")
    >>> res = es.HoltWinters(y, boxcox="log", effects=[es.Calendar("trading days")]).fit()
    >>> res.effects["percent"].idxmax()
    'trading days, leap day'
    """

    kind: str
    name: str | None = None
    calendar, turn = True, 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", choice("kind", self.kind, _KINDS))

    @property
    def _described(self) -> str:
        return self.kind

    def learn(self, rows: Rows) -> Record:
        """Return any dates of the year that get a column."""
        self._need_dates(rows)
        shortest = {"day of month": 28, "day of year": 360}.get(self.kind, np.inf)
        if rows.length >= shortest or (self.kind == "trading days" and 1 < rows.length < 28):
            raise SpecificationError(
                f"Calendar({self.kind!r}) does not apply: such days hardly differ from one row of "
                "this series to the next."
            )
        if self.kind == "day of year" and not rows.coarse:
            dates, turn = dates_of(np.floor(rows.spans[0]).astype(int)), _TURN_OF_THE_YEAR
            if rows.claimed is not None:
                turn = np.setdiff1d(turn, np.setdiff1d(dates[rows.claimed], dates[~rows.claimed]))
            return {"dates": _dates_that_stand_out(rows), "turn": turn.tolist()}
        if self.kind == "day of year" and rows.length == 7:
            return {"dates": _dates_that_stand_out(rows)}
        return {}

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the columns of the pattern."""
        if self.kind == "day of month":
            yield Block(self.title, rows.total(indicators(_days_of_month(rows.days), 31)))
        elif self.kind == "trading days":
            weekdays = rows.total(indicators(weekdays_of(rows.days), 7))
            yield Block(self.title, weekdays - weekdays.mean(axis=0))
            if rows.coarse:
                yield Block(f"{self.title}, leap day", rows.total(dates_of(rows.days)[None] == 60))
        else:
            yield from self._yearly(rows, facts)

    def _yearly(self, rows: Rows, facts: Record) -> Iterator[Block]:
        turns, per_year = np.add(*rows.spans) / (2 * YEAR), round(YEAR / rows.length)
        broad = waves(turns, range(1, min(_BROAD_WAVES, per_year // 3) + 1))
        yield Block(self.title, broad)
        finest = min(_FINE_WAVES if rows.length >= 1 else _FINE_WAVES // 2, per_year // 5)
        if finest > _BROAD_WAVES:
            yield Block(f"{self.title}, finer", waves(turns, range(_BROAD_WAVES + 1, finest + 1)))
        if rows.coarse:
            parts = (turns % 1 * per_year).astype(int)
            yield Block(f"{self.title}, each part", indicators(parts, per_year))
            if own := facts.get("dates"):
                yield Block(f"{self.title}, dates", rows.total(dates_of(rows.days) == np.c_[own]))
            return
        dates = dates_of(rows.days)
        yield Block(f"{self.title}, its turn", rows.total(dates == np.c_[facts["turn"]]))
        yield Block(f"{self.title}, dates", rows.total(dates == np.c_[facts["dates"]]))
        if rows.length < 1:
            daily = waves(rows.time_of_day, range(1, 3))
            yield Block(f"{self.title}, by time of day", crossed(broad, daily))

    def contrasts(self, rows: Rows, facts: Record) -> dict[str, Array]:
        """Return how each part of the pattern differs from the mean over all rows."""
        days = rows.days
        if self.kind == "trading days" and rows.coarse:  # The effect of one more such day.
            weekdays = rows.total(indicators(weekdays_of(days), 7))
            leap = rows.total(dates_of(days)[None] == 60)
            weights = np.linalg.pinv(np.vstack([weekdays - weekdays.mean(axis=0), leap]).T)
            lines = zip((*_WEEKDAYS, "leap day"), weights, strict=True)
            return {
                f"{self.title}, {name}": each for name, each in lines if np.abs(each).max() > 1e-9
            }
        if self.kind == "trading days":
            names, table = list(_WEEKDAYS), indicators(weekdays_of(days), 7)
        elif self.kind == "day of month":
            names = [f"day {k + 1}" for k in range(_COUNTED_FROM_THE_START)]
            names += [f"last but {k}" for k in range(5, 0, -1)] + ["last day"]
            table = indicators(_days_of_month(days), 31)
        else:
            names, table = _MONTHS, indicators(months_of(days) % 12, 12)
        sizes = {
            f"{self.title}, {name}": mean_over(chosen) - 1 / chosen.size
            for name, chosen in zip(names, rows.total(table), strict=True)
            if chosen.any()
        }
        for date in facts.get("dates", ()):  # against the days beside it, which share its season
            own = dates_of(days) == date
            on, near = rows.total(np.array([own, ndimage.binary_dilation(own) & ~own]))
            name = f"{self.title}, {date % 32 + 1} {_MONTHS[date // 32]}"
            sizes[name] = mean_over(on) - mean_over(near)
        return sizes
