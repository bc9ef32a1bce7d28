"""Dates, months, quarters and weeks as people spell them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import timedelta, timezone
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from ..exceptions import FileFormatError

# A column of two-digit years is placed in the century that ends it by this year.
LATEST_SHORT_YEAR = 2045

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_MARKERS = {
    **dict.fromkeys(["q", "qtr", "quarter", "quartal", "t"], "Q"),
    **dict.fromkeys(["w", "wk", "week", "kw"], "W"),
}
_FILLER = re.compile(
    r"st|nd|rd|th|of|de|m|[年月日]|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
)

# The tokens of a cell (Y a full year, n a short number, M a month's name, Q and W the markers),
# and what each means: y year, m month, d day, q quarter, w week, ? day or month, - nothing.
_SHAPES = {
    **{"Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "nMn": "dmy", "MnY": "mdy", "Mnn": "mdy"},
    **{"nnY": "??y", "nnn": "??y"},
    **{"Yn": "ym", "YM": "ym", "nM": "ym", "nY": "my", "MY": "my", "Mn": "my"},
    **{"YQn": "y-q", "YnQ": "yq-", "QnY": "-qy", "Qnn": "-qy", "nQY": "q-y", "nQn": "q-y"},
    **{"YWn": "y-w", "WnY": "-wy"},
}
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_TIME_WORDS = {
    "year": "year years yr jahr annee ano anno jaar",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month monat mois mes mese maand",
    "week": "week woche kw semaine semana settimana",
    "day": "day tag jour dia giorno dag",
    "date": "date datum fecha datetime timestamp ds",
    "count": "time t period periode periodo zeit hour index obs",
}
_ROLES = {word: role for role, words in _TIME_WORDS.items() for word in words.split()}
_UNITS = {"D": "a date", "M": "a month", "Q": "a quarter", "W": "a week"}

_Refuse = Callable[[int, str], NoReturn]


class _Spelling(NamedTuple):
    """A cell's fields. `part` is the month, quarter or week; if `open`, it may be the day."""

    unit: str
    year: int
    part: int
    day: int
    open: bool


def plain(text: str) -> str:
    """Drop letter case, accents and extra spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(letters).casefold().split())


def time_role(name: str) -> str | None:
    """Say which unit of time a column's name stands for, if any."""
    return _ROLES.get(re.sub(r"\s*[(\[].*", "", plain(name)))


def is_time(cell: str) -> bool:
    """Say whether `cell` is spelled like a date, a month, a quarter or a week."""
    return len(cell) < 60 and _spelling(_date_part(cell)) is not None


def part_of_year(cell: str) -> tuple[str, int] | None:
    """Read a heading such as "Feb" or "Q2" as its unit, M or Q, and its number."""
    found = _spelling(f"{cell} 2000") if len(cell) < 20 and not is_time(cell) else None
    named = any(map(str.isalpha, cell))
    return (found.unit, found.part) if found and named and found.unit in "MQ" else None


def is_clock(cell: str) -> bool:
    """Say whether `cell` is a time of day."""
    return _CLOCK.fullmatch(cell) is not None


def _date_part(cell: str) -> str:
    """Cut off the time of day. In 1949:01 and 1949:Q1 there is none."""
    colon = cell.find(":", 6)
    if colon < 0:
        return cell
    start = colon - 1 - cell[colon - 2].isdigit()
    return cell[:start].rstrip("Tt")


def _spelling(text: str) -> _Spelling | None:
    text = text.lower() if text.isascii() else plain(text)
    if compact := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, compact.groups()))
    shape, values = "", []
    for token in re.findall(r"\d+|[^\W\d_]+", text):
        if token.isdecimal():
            if len(token) not in (1, 2, 4):
                return None
            shape += "Y" if len(token) == 4 else "n"
            values.append(int(token))
        elif not _FILLER.fullmatch(token):
            shape += "M" if token in _MONTHS else _MARKERS.get(token, "x")
            values.append(_MONTHS.get(token, 0))
    roles = "y-q" if shape == "nQn" and text[:2].isdecimal() else _SHAPES.get(shape)
    if roles is None:
        return None
    if roles == "??y":
        return _Spelling("D", values[2], values[0], values[1], True)
    fields = dict(zip(roles, values, strict=True))
    part = next(role for role in "mqw" if role in fields)
    unit = "D" if "d" in fields else part.upper()
    return _Spelling(unit, fields["y"], fields[part], fields.get("d", 1), False)


def times(cells: Sequence[str], lines: Sequence[int], dayfirst: bool | None) -> pd.Index:
    """Read a column of dates or periods. Each distinct date and time of day is parsed once."""
    days = [_date_part(cell) for cell in cells]
    clocks = [cell[len(day) :].lstrip("Tt") for cell, day in zip(cells, days, strict=True)]
    codes, distinct = pd.factorize(np.array(days, dtype=object))

    def refuse(code: int, fault: str) -> NoReturn:
        row = int(np.argmax(codes == code))
        raise FileFormatError(f"line {lines[row]}: {cells[row][:40]!r} {fault}.")

    spellings: list[_Spelling] = []
    for code, text in enumerate(distinct):
        spelling = _spelling(text)
        if spelling is None or (spellings and spelling.unit != spellings[0].unit):
            expected = _UNITS[spellings[0].unit] if spellings else "a date"
            refuse(
                code, f"is not {expected}. Correct the cell, or set time_column= (--time-column)"
            )
        spellings.append(spelling)
    unit = spellings[0].unit
    year, part, day, open_ = np.array([spelling[1:] for spelling in spellings]).T
    if unit == "D":
        dates = _dates(year, part, day, open_ > 0, dayfirst, distinct[0], refuse)
        return _with_clocks(dates[codes], clocks, lines)
    if unit == "M" and np.all(part == (year + 1) % 100) and len(year) > 1:
        return pd.Index(year[codes])  # years that straddle two, as in 2019/20
    if unit == "M" and year.max() <= 31 and len(part) > 1 and np.mean(np.diff(part) == 0) > 0.5:
        refuse(
            0, "seems to be a day with no year. Add the years, or set time_column= (--time-column)"
        )
    ordinals = _periods(unit, _full_years(year), part, refuse)
    return pd.PeriodIndex.from_ordinals(ordinals[codes], freq=unit)


def _full_years(year: np.ndarray) -> np.ndarray:
    """Give two-digit years their century, running on from 99 to 00."""
    short = year < 100
    if not short.any():
        return year
    running = np.unwrap(year % 100, period=100)
    if short.all():
        return running + (LATEST_SHORT_YEAR - running.max()) // 100 * 100
    return np.where(short, running + (year - running)[~short][0], year)


def _periods(unit: str, year: np.ndarray, part: np.ndarray, refuse: _Refuse) -> np.ndarray:
    """Give pandas' ordinals of months, quarters or ISO weeks."""
    if unit == "W":
        # 28 December is always in a year's last week, and 4 January in its first.
        first, last = (
            (calendar_days(year, month, day).astype(int) + 10) // 7
            for month, day in ((1, 4), (12, 28))
        )
        most = last - first + 1
    else:
        most = {"M": 12, "Q": 4}[unit]
        first = (year - 1970) * most
    if (wrong := (part < 1) | (part > most)).any():
        refuse(wrong.argmax(), f"is not {_UNITS[unit]} of the calendar. Correct the cell")
    return first + part - 1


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
    refuse: _Refuse,
) -> np.ndarray:
    """Settle the order of day and month for the whole column."""
    full = _full_years(year)
    readings = {
        True: calendar_days(full, np.where(open_, day, month), np.where(open_, month, day)),
        False: calendar_days(full, month, day),
    }
    faults = {order: np.isnat(dates).sum() for order, dates in readings.items()}
    order = faults[True] <= faults[False] if dayfirst is None else dayfirst
    dates = readings[order]
    if dayfirst is None and open_.all() and year.max() < 100:
        year_first = calendar_days(_full_years(month), day, year)
        # NaT, where either reading fails, compares as False.
        if np.ptp(year_first) < np.ptp(dates):
            refuse(
                0,
                "is ambiguous: the year may come first. If it does, write it in full; "
                "if not, set dayfirst= (--dayfirst or --monthfirst)",
            )
    if faults[order]:
        code = int(np.isnat(dates).argmax())
        how = f" with the {'day' if order else 'month'} first" if open_[code] else ""
        option = ", or set dayfirst= (--dayfirst or --monthfirst)" if open_[code] else ""
        refuse(code, f"is not a date of the calendar{how}. Correct the cell{option}")
    differs = readings[True] != readings[False]
    dotted = re.match(r"\d+\. ?\d+\.", example)  # nobody writes these month first
    if dayfirst is None and not faults[not order] and differs.any() and not dotted:
        code = int(differs.argmax())
        refuse(
            code,
            f"is ambiguous: day or month first? Set dayfirst=True (--dayfirst) for "
            f"{readings[True][code]}, or dayfirst=False (--monthfirst) for {readings[False][code]}",
        )
    return dates


def _with_clocks(dates: np.ndarray, clocks: Sequence[str], lines: Sequence[int]) -> pd.Index:
    """Add the times of day, and the time zone if the cells name one."""
    codes, distinct = pd.factorize(np.array(clocks, dtype=object))
    parsed: list[tuple[float, float]] = []
    for text in distinct:
        clock = _clock(text or "0:00")
        if clock is None or (parsed and np.isnan(clock[1]) != np.isnan(parsed[0][1])):
            fault = (
                "is not a time of day" if clock is None else "mixes times with and without a zone"
            )
            line = lines[clocks.index(text)]
            raise FileFormatError(f"line {line}: {text[:40]!r} {fault}. Correct the cell.")
        parsed.append(clock)
    seconds, offsets = np.array(parsed).T
    index = pd.DatetimeIndex(dates + (1e6 * seconds).round().astype("timedelta64[us]")[codes])
    if np.isnan(offsets[0]):
        return index
    if not np.ptp(offsets):
        return index.tz_localize(timezone(timedelta(seconds=offsets[0])))
    if not np.ptp(seconds):
        return index  # daily data across a change of clocks are evenly spaced in local time only
    return (index - offsets.astype("timedelta64[s]")[codes]).tz_localize("UTC")


def _clock(text: str) -> tuple[float, float] | None:
    """Give the seconds since midnight, and those ahead of UTC (NaN without a zone)."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (float((field or "0").replace(",", ".")) for field in match.groups()[:3])
    half, zone = match[4], match[5]
    if minute >= 60 or second >= 60 or hour + minute / 60 > (13 if half else 24):
        return None
    if half:
        hour = hour % 12 + 12 * (half in "pP")
    offset = 0.0 if zone else np.nan
    if zone and zone[0] in "+-":
        minutes = 60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)
        offset = minutes * (60 if zone[0] == "+" else -60)
    return None if abs(offset) >= 86400 else (3600 * hour + 60 * minute + second, offset)
