"""Public holidays, from the ``holidays`` package."""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from .._checks import suggestion
from .._typing import Array
from ..exceptions import SpecificationError
from ..series._records import Record
from ._effect import Block, Effect, crossed, mean_over
from ._events import hours_of
from ._rows import YEAR, Rows, weekdays_of, with_a_year

Days = dict[str, list[int]]  # each holiday's, by its name

_EPOCH = date(1970, 1, 1).toordinal()
# A fit keeps the dates of so many more years, so that it does not change when the package does.
_YEARS_KEPT = 20
_USUAL_YEARS = (1950, 2080)
# The days after a holiday that may have an effect in common, and one for each holiday.
_AROUND, _AROUND_EACH = (-3, -2, -1, 1, 2), (-2, -1, 1)
_MARGIN = 7
_REMARK = re.compile(r" \(.*\)$")  # such as "(observed)"


def _calendar_of(code: str) -> Mapping[date, str]:
    import holidays  # Few series need it, and it is slow to import.

    country, _, part = code.strip().partition("-")
    entity = getattr(holidays, country.upper(), None) or getattr(holidays, country, None)
    if entity is None or not (country.isalpha() and hasattr(entity, "subdivisions")):
        known = [*holidays.list_supported_countries(), *holidays.list_supported_financial()]
        names = [name for name in dir(holidays) if name[0].isupper()]
        raise SpecificationError(
            f"holidays={code!r} names no country. Give a code such as 'DE', 'US' or 'AU-VIC'."
            + (suggestion(country, names) or suggestion(country, known))
        )
    language = "en_US" if "en_US" in entity.supported_languages else None
    parts = {
        str(each).upper(): each for each in (*entity.subdivisions, *entity.subdivisions_aliases)
    }
    if part and part.upper() not in parts:
        listed = ", ".join(entity.subdivisions) or "none"
        raise SpecificationError(
            f"holidays={code!r} names no part of {country}, whose parts are: {listed}."
            + suggestion(part, parts.values())
        )
    calendar: Mapping[date, str] = entity(subdiv=parts.get(part.upper()), language=language)
    return calendar


def _days_in(calendar: Mapping[date, str], first: int, last: int) -> Days:
    for year in range(max(first, 1), min(last, 9999) + 1):
        calendar.get(date(year, 1, 1))  # A calendar of the package fills in a year when asked.
    days: Days = {}
    for day, names in sorted(
        (pd.Timestamp(with_a_year(d)) if isinstance(d, str) else d, n) for d, n in calendar.items()
    ):
        for name in str(names).split("; ") if first <= day.year <= last else ():
            days.setdefault(_REMARK.sub("", name), []).append(day.toordinal() - _EPOCH)
    return days


@lru_cache(maxsize=256)
def _days_of(code: str, first: int, last: int) -> Days:
    return _days_in(_calendar_of(code), first, last)


def _year_of(day: float) -> int:
    return 1970 + int(np.datetime64(int(day), "D").astype("M8[Y]").astype(int))


@dataclass(frozen=True, eq=False, repr=False)
class Holidays(Effect):
    """The public holidays of a country, or of a part of one.

    They have an effect in common, each has its own, and so have the days around them. All are
    shrunken as far as the data suggest. A week or a month gets its share, so Easter moves with its
    date, and a series within the day gets a shape over the hours. ``holidays="DE"`` is short for
    ``effects=[es.Holidays("DE")]``.

    Parameters
    ----------
    code : str or calendar
        A country's code, such as "DE" or "AU-VIC", a market's, such as "NYSE", an object of the
        ``holidays`` package, or a dict from dates to names.
    name : str, optional
        Their name in ``components``, and that of their mean in ``effects``.

    Examples
    --------
    >>> import exsmooth as es
    >>> es.Holidays("Germny")
    Traceback (most recent call last):
    exsmooth.exceptions.SpecificationError: ... Did you mean 'Germany'?
    """

    code: str | Mapping[date, str]
    name: str | None = None
    calendar = True

    def __post_init__(self) -> None:
        if not isinstance(self.code, str | Mapping):
            raise SpecificationError(
                "holidays must be a country's code, such as 'DE', or a calendar of the holidays "
                f"package; got {self.code!r:.60}. For dates of your own, use es.Event."
            )
        self._days(0, -1)

    @classmethod
    def restored(cls, code: object, name: str | None) -> "Holidays":
        """Return a saved recipe, whether or not the package still knows its code."""
        recipe = object.__new__(cls)
        vars(recipe).update(code=dict(code) if isinstance(code, tuple) else code, name=name)
        return recipe

    def _days(self, first: int, last: int) -> Days:
        if isinstance(self.code, str):
            return _days_of(self.code, first, last)
        return _days_in(deepcopy(self.code), first, last)

    def dates(self) -> pd.DatetimeIndex:
        """Return the holidays from 1950 to 2080."""
        days = {day for each in self._days(*_USUAL_YEARS).values() for day in each}
        return pd.DatetimeIndex(np.array(sorted(days), "M8[D]"))

    def to_record(self) -> Record:
        """Return the recipe, with a calendar that is not a code as its dates and names."""
        if isinstance(self.code, str):
            return super().to_record()
        names: dict[int, list[str]] = {}
        for name, days in self._days(*_USUAL_YEARS).items():
            for day in days:
                names.setdefault(day, []).append(name)
        pairs = [[str(np.datetime64(day, "D")), "; ".join(each)] for day, each in names.items()]
        return {"kind": "Holidays", "arguments": {"code": pairs, "name": self.name}}

    def learn(self, rows: Rows) -> Record:
        """Return the dates, past and future. Those near the data get effects of their own."""
        self._need_dates(rows)
        first, last = rows.days[0] - _MARGIN, rows.days[-1] + YEAR
        until = _year_of(last) + _YEARS_KEPT
        days = self._days(_year_of(first), until)
        own = [name for name, each in days.items() if any(first <= day <= last for day in each)]
        return {"days": days, "own": own, "until": until}

    def _table(self, rows: Rows, facts: Record) -> Array:
        """Return which days, with a margin, are each holiday; and last which are any."""
        first, size = rows.days[0] - _MARGIN, rows.days.size + 2 * _MARGIN
        known, own = [facts["days"]], {name: k for k, name in enumerate(facts["own"])}
        if (last := _year_of(first + size)) > facts["until"]:
            known.append(self._days(facts["until"] + 1, last))
        table = np.zeros((len(own) + 1, size), bool)
        for name, days in (item for each in known for item in each.items()):
            places = [day - first for day in days if 0 <= day - first < size]
            table[own.get(name, -1), places] = True
        table[-1] = table.any(axis=0)
        return table

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the common effects, and then each holiday's own."""
        table = self._table(rows, facts)

        def after(lag: int) -> Array:
            return table[:, _MARGIN - lag : _MARGIN - lag + rows.days.size]

        day = rows.total(after(0))
        if rows.coarse:
            eve = rows.total(np.mean([after(-lag) for lag in range(1, 8)], axis=0))
            yield Block(self.title, np.array([day[-1], eve[-1]]))
            yield Block(f"{self.title}, each", day[:-1])
            yield Block(f"{self.title}, week before each", eve[:-1])
            return
        weekend = weekdays_of(rows.spans[0]) > 4
        common = np.array([day[-1], day[-1] & weekend])
        yield Block(self.title, common)
        yield Block(f"{self.title}, each", day[:-1])
        around = np.array([after(lag)[-1] for lag in _AROUND])
        yield Block(f"{self.title}, days around", rows.total(around))
        around = np.vstack([after(lag)[:-1] for lag in _AROUND_EACH])
        yield Block(f"{self.title}, days around each", rows.total(around))
        if rows.length < 1:
            yield Block(f"{self.title}, by hour", crossed(common, hours_of(rows)))

    def claimed(self, rows: Rows, facts: Record) -> Array:
        """Return the rows of the holidays themselves."""
        return rows.total(self._table(rows, facts)[-1:, _MARGIN:-_MARGIN])[0] > 0

    def contrasts(self, rows: Rows, facts: Record) -> dict[str, Array]:
        """Return the mean effect over the rows of all holidays, of each, and next to any."""
        table = self._table(rows, facts)
        day = rows.total(table[:, _MARGIN:-_MARGIN]) > 0
        chosen = {self.title: day[-1], **dict(zip(facts["own"], day, strict=False))}
        for lag, side in () if rows.coarse else ((-1, "before"), (1, "after")):
            beside = table[-1:, _MARGIN - lag : -_MARGIN - lag]
            chosen[f"{self.title}, 1 day {side}"] = rows.total(beside)[0] & ~day[-1]
        return {name: mean_over(rows.observed(each)) for name, each in chosen.items() if each.any()}
