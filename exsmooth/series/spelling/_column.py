"""A column of spelled times, whose cells settle each other's century and order of day and month."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from ..._checks import Message
from ...exceptions import TimeIndexError
from ._cell import Spelling, clock, date_part, span_start, spelling

# A column of two-digit years is placed in the century that ends it by this year.
LATEST_SHORT_YEAR = 2045
UNITS = {"D": "a date", "W": "a week", "M": "a month", "Q": "a quarter", "Y": "a year"}
# The days to add to a date before dividing by 7 gives pandas' ordinal of its week; ISO's first.
_WEEKS = {"W-SUN": 10, "W-SAT": 4, "W-MON": 9, "W-FRI": 5, "W-TUE": 8, "W-THU": 6, "W-WED": 7}

# What is wrong with a cell, by its position. The result holds a placeholder there.
Faults = dict[int, str]


class AmbiguousTimesError(TimeIndexError):
    """The whole column is in doubt; the cell at `position` shows it."""

    def __init__(self, position: int, fault: str, option: str, advice: str) -> None:
        super().__init__(fault, option=option, advice=advice)
        self.position = position


def times(cells: Sequence[str], dayfirst: bool | None = None) -> pd.Index | None:
    """Read dates or periods; None if any is faulty or in doubt."""
    if span_start(cells[0]) != cells[0]:
        cells = list(map(span_start, cells))
    days = [date_part(cell) for cell in cells]
    codes, distinct = pd.factorize(np.array(days, dtype=object))
    spellings = [found for text in distinct if (found := spelling(text))]
    if len(spellings) < len(distinct) or len({found.unit for found in spellings}) != 1:
        return None
    try:
        index, faults = read_days(spellings, distinct[0], dayfirst)
    except AmbiguousTimesError:
        return None
    if faults or spellings[0].unit != "D":
        return None if faults else index[codes]
    clocks = [cell[len(day) :].lstrip("Tt") for cell, day in zip(cells, days, strict=True)]
    clock_codes, distinct = pd.factorize(np.array(clocks, dtype=object))
    fields, faults = read_clocks(list(distinct))
    return None if faults else at_clocks(index[codes], fields[clock_codes])


def read_days(
    spellings: Sequence[Spelling], example: str, dayfirst: bool | None
) -> tuple[pd.Index, Faults]:
    """Read the distinct dates or periods of a column, all of one unit and spelled as `example`."""
    unit = spellings[0].unit
    year, part, day, open_ = np.array([found[1:] for found in spellings]).T
    if unit == "D":
        dates, faults = _dates(year, part, day, open_ > 0, dayfirst, example)
        return pd.DatetimeIndex(dates.astype("M8[us]")), faults
    if unit == "M" and np.all(part == (year + 1) % 100) and len(year) > 1:
        return pd.Index(year), {}  # years that straddle two, as in 2019/20
    if unit == "M" and year.max() <= 31 and len(part) > 1 and np.mean(np.diff(part) == 0) > 0.5:
        fault = "seems to be a day with no year. Add the years."
        raise AmbiguousTimesError(0, fault, "time_column", "Or set time_column=.")
    return _periods(unit, full_years(year), part)


def full_years(year: np.ndarray) -> np.ndarray:
    """Give two-digit years their century, running on from 99 to 00."""
    short = year < 100
    if not short.any():
        return year
    running = np.unwrap(year % 100, period=100)
    if short.all():
        return running + (LATEST_SHORT_YEAR - running.max()) // 100 * 100
    return np.where(short, running + (year - running)[~short][0], year)


def _periods(unit: str, year: np.ndarray, part: np.ndarray) -> tuple[pd.Index, Faults]:
    """Read months, quarters or weeks."""
    if unit == "W":
        freq, first, most = _weeks(year, part)
    else:
        freq, most = unit, np.array({"M": 12, "Q": 4}[unit])
        first = (year - 1970) * most
    wrong = np.flatnonzero((part < 1) | (part > most)).tolist()
    fault = f"is not {UNITS[unit]} of the calendar. Correct the cell"
    return pd.PeriodIndex.from_ordinals(first + part - 1, freq=freq), dict.fromkeys(wrong, fault)


def _weeks(year: np.ndarray, week: np.ndarray) -> tuple[str, np.ndarray, np.ndarray]:
    """Give the frequency of numbered weeks, and for each its year's first ordinal and its count.

    Which years have a week 53 depends on the day on which weeks end. That is Sunday, as in ISO
    8601, unless another day gives a week 53 to just the years in which one follows week 52.
    """
    long = np.isin(year, np.intersect1d(year[week == 52], year[week == 53]))
    # 4 January is always in a year's first week, and 28 December in its last.
    ends = [calendar_days(year, month, day).astype(int) for month, day in ((1, 4), (12, 28))]
    readings = []
    for freq, shift in _WEEKS.items():
        first, last = ((days + shift) // 7 for days in ends)
        readings.append((freq, first, last - first + 1))
    return next((found for found in readings if np.all(found[2][long] == 53)), readings[0])


def calendar_days(year: np.ndarray, month: np.ndarray | int, day: np.ndarray | int) -> np.ndarray:
    """Give dates, with NaT for those that the calendar lacks."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1) * np.timedelta64(1, "D")
    real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return np.where(real, dates, np.datetime64("NaT", "D"))


def _dates(
    year: np.ndarray,
    month: np.ndarray,
    day: np.ndarray,
    open_: np.ndarray,
    dayfirst: bool | None,
    example: str,
) -> tuple[np.ndarray, Faults]:
    """Settle the order of day and month for the whole column."""
    full = full_years(year)
    readings = {
        True: calendar_days(full, np.where(open_, day, month), np.where(open_, month, day)),
        False: calendar_days(full, month, day),
    }
    wrong = {order: np.isnat(dates) for order, dates in readings.items()}
    lead = int(wrong[False].sum() - wrong[True].sum())
    order = lead >= 0 if dayfirst is None else dayfirst
    dates, real = readings[order], ~wrong[order]
    if dayfirst is None and open_.all() and year.max() < 100 and real.any():
        year_first = calendar_days(full_years(month), day, year)
        # NaT, where that reading fails, compares as False.
        if np.ptp(year_first[real]) < np.ptp(dates[real]):
            fault = "is ambiguous: the year may come first. If it does, write it in full."
            raise AmbiguousTimesError(0, fault, "dayfirst", "If not, set dayfirst=.")
    differs = (readings[True] != readings[False]) & ~wrong[True] & ~wrong[False]
    dotted = re.match(r"\d+\. ?\d+\.", example)  # nobody writes these month first
    if dayfirst is None and not lead and differs.any() and not dotted:
        k = int(differs.argmax())
        fault = (
            f"is ambiguous: day or month first? It may be {readings[True][k]} or "
            f"{readings[False][k]}."
        )
        advice = "Set dayfirst=True for the first, or dayfirst=False for the second."
        raise AmbiguousTimesError(k, fault, "dayfirst", advice)
    in_order = Message(
        f"is not a date of the calendar with the {'day' if order else 'month'} first. "
        "Correct the cell.",
        "dayfirst",
        "Or set dayfirst=.",
    )
    return dates, {
        k: in_order if open_[k] else "is not a date of the calendar. Correct the cell"
        for k in np.flatnonzero(~real).tolist()
    }


def read_clocks(texts: Sequence[str]) -> tuple[np.ndarray, Faults]:
    """Give a row for each time of day: its seconds since midnight, and those ahead of UTC."""
    parsed = [clock(text or "0:00") for text in texts]
    fields = np.array([found or (0, np.nan) for found in parsed])
    faults = {k: "is not a time of day. Correct the cell" for k, f in enumerate(parsed) if not f}
    zoned = (~np.isnan(fields[:, 1])).tolist()
    usual = Counter(zoned).most_common(1)[0][0]
    for k, has_zone in enumerate(zoned):
        if has_zone != usual:
            faults.setdefault(k, "mixes times with and without a zone. Correct the cell")
    if faults:
        fields[list(faults)] = fields[zoned.index(usual)]
    return fields, faults


def at_clocks(dates: pd.Index, fields: np.ndarray, local: bool = False) -> pd.Index:
    """Add a row of `read_clocks` to each date; without its zone, if `local`."""
    seconds, offsets = fields.T
    index = pd.DatetimeIndex(dates.to_numpy() + (1e6 * seconds).round().astype("m8[us]"))
    if local or np.isnan(offsets[0]):
        return index
    if not np.ptp(offsets):
        return index.tz_localize(timezone(timedelta(seconds=offsets[0])))
    if not np.ptp(seconds):
        return index  # daily data across a change of clocks are evenly spaced in local time only
    return (index - offsets.astype("timedelta64[s]")).tz_localize("UTC")
