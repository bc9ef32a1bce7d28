"""From ``--closed`` to days, or to the name of a column."""

import calendar
import re
from typing import NamedTuple

import numpy as np

from ..effects._holidays import Holidays
from ..exceptions import SpecificationError

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_WEEKDAYS = {form.lower() for day in calendar.day_name for form in (day, f"{day}s", day[:3])}
_YEARS = (1970, 2100)


class Closures(NamedTuple):
    """The weekdays and dates for ``closed=``, or else the column that marks the closed rows."""

    days: list[str]
    column: str | None = None


def read_closures(given: list[str], holidays: str | None) -> Closures:
    """Read each ``--closed``. The word "holidays" stands for those of the code `holidays`."""
    words = [word.strip().lower() for text in given for word in text.split(",")]
    days = [word for word in words if word in _WEEKDAYS or _DATE.fullmatch(word)]
    if others := [word for word in words if word not in (*days, "holidays")]:
        if len(given) == 1 and others == words:
            return Closures([], given[0])
        raise SpecificationError(f"{others[0]!r} is no day.", option="closed")
    if "holidays" in words:
        if holidays is None:
            raise SpecificationError("--closed holidays needs --holidays, such as --holidays DE.")
        dates = Holidays(holidays)._days(*_YEARS).values()  # noqa: SLF001
        days += [str(np.datetime64(day, "D")) for each in dates for day in each]
    return Closures(days)
