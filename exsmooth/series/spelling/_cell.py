"""One date, month, quarter, week or time of day, as people spell it."""

import re
import unicodedata
from functools import lru_cache
from math import nan
from typing import NamedTuple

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
_TO = re.compile(r" *[-–—/] *| (?:to|bis|au|a|al|tot) ")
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


class Spelling(NamedTuple):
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
    return _unit(cell) is not None or span_start(cell) != cell


def _unit(cell: str) -> str | None:
    found = spelling(date_part(cell)) if len(cell) < 60 and not is_clock(cell) else None
    return found.unit if found else None


def span_start(cell: str) -> str:
    """Give the first of two times, as in "2024-01-01 to 2024-01-07"; leave any other cell."""
    for mark in _TO.finditer(cell, 6) if len(cell) < 120 else ():
        start, end = cell[: mark.start()], cell[mark.end() :].partition(" (")[0]
        if (unit := _unit(end)) and unit == _unit(start):
            return start
    return cell


def part_of_year(cell: str) -> tuple[str, int] | None:
    """Read a heading such as "Feb" or "Q2" as its unit, M or Q, and its number."""
    found = spelling(f"{cell} 2000") if len(cell) < 20 and not is_time(cell) else None
    named = any(map(str.isalpha, cell))
    return (found.unit, found.part) if found and named and found.unit in "MQ" else None


def is_clock(cell: str) -> bool:
    """Say whether `cell` is a time of day."""
    return _CLOCK.fullmatch(cell) is not None


def date_part(cell: str) -> str:
    """Cut off the time of day. In 1949:01 and 1949:Q1 there is none."""
    colon = cell.find(":", 6)
    if colon < 0:
        return cell
    start = colon - 1 - cell[colon - 2].isdigit()
    return cell[:start].rstrip("Tt")


@lru_cache(maxsize=2048)  # the first cells of a column are asked about several times
def spelling(text: str) -> Spelling | None:
    """Read the fields of a date or a period; None if `text` is neither."""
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
        return Spelling("D", values[2], values[0], values[1], True)
    fields = dict(zip(roles, values, strict=True))
    part = next(role for role in "mqw" if role in fields)
    unit = "D" if "d" in fields else part.upper()
    return Spelling(unit, fields["y"], fields[part], fields.get("d", 1), False)


def clock(text: str) -> tuple[float, float] | None:
    """Give the seconds since midnight, and those ahead of UTC (NaN without a zone)."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (float((field or "0").replace(",", ".")) for field in match.groups()[:3])
    half, zone = match[4], match[5]
    if minute >= 60 or second >= 60 or hour + minute / 60 > (13 if half else 24):
        return None
    if half:
        hour = hour % 12 + 12 * (half in "pP")
    offset = 0.0 if zone else nan
    if zone and zone[0] in "+-":
        minutes = 60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)
        offset = minutes * (60 if zone[0] == "+" else -60)
    return None if abs(offset) >= 86400 else (3600 * hour + 60 * minute + second, offset)
