"""What the name and the cells of a single column say about it."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ..series.spelling._cell import (
    clock,
    date_part,
    is_time,
    part_of_year,
    plain,
    spelling,
    time_role,
)
from ._cells import mostly
from ._numbers import is_amount, is_number, marks_allowed, number

YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
# A year may carry a mark of its own, as in "FY2016", "2016*" or "2016 (p)".
_YEAR_HEADING = re.compile(rf"(?:FY|YR|[XY])? ?({YEAR.pattern})(?:\.0)?(?: ?(?:\*+|[(\[].*[)\]]))?")
_MONTH = "(0[1-9]|1[0-2])"
NUMBER_DATE = re.compile(
    rf"{YEAR.pattern}({_MONTH}([0-3]\d)?|[.,]{_MONTH})|{_MONTH}\.{YEAR.pattern}"
)
COUNTED = re.compile(r"([^\W\d_]+\.? ?)(\d+)")  # "week 12", "FY2020"
TOTAL = re.compile(r"(grand |sub-?)?(totals?|totale|sum|summe|gesamt|mean|average)\b")
WHOLE_YEAR = re.compile(r"m13|q0?5|ann(ual)?\b.*|year|jahr")

# Names that stand for a part of the time only where the cells bear them out.
_HINT_WORDS = {
    "year": "yy yyyy fy ar rok vuosi",
    "quarter": "q qu qrt kvartal",
    "month": "mon mo mth mnth mn mm m months manad maned miesiac",
    "week": "wk w ww weeks vecka uke uge",
    "day": "d dd dy da dom days",
    "day of year": "doy yday jday julian dayofyear ddd",
    "hour": "hour hr hh h hrs he hhmm time zeit uhrzeit stunde heure hora ora uur",
    "minute": "minute min mi mn mm minuto",
    "second": "second sec ss",
}
_QUALIFIERS = "fiscal calendar iso number num no nr name id of the local utc ending order report"
_ID_WORDS = (
    "id key code sku ean upc ticker symbol series product item article artikel produkt produit "
    "producto store shop branch filiale site station location region country city customer dept "
    "department category account sensor meter"
)


def _words(name: str) -> list[str]:
    spaced = plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
    return re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", spaced))


def names_id(name: str) -> bool:
    """Say whether a name such as "Product" or "store_no" may head the ids of series."""
    words = _words(name)
    if words[-1:] in (["name"], ["no"], ["nr"], ["number"]):
        words.pop()
    return bool(words) and words[-1] in _ID_WORDS.split() and not hints(name)


def hints(name: str) -> set[str]:
    """Give the parts of a time for which a name such as "Mon" or "Week no." may stand."""
    words = [word for word in _words(name) if word not in _QUALIFIERS.split()]
    if set(words) in ({"day", "year"}, {"julian", "day"}):
        return {"day of year"}
    if words in (["day", "month"], ["week", "year"], ["month", "year"], ["hour", "day"]):
        del words[1]
    if len(words) != 1:
        return set()
    found = {part for part, known in _HINT_WORDS.items() if words[0] in known.split()}
    found |= {time_role(words[0]) or "count"} - {"count"}
    return found | {"day of year"} if "day" in found else found


def is_spelled(cell: str) -> bool:
    """Say whether `cell` is a time, and cannot be a number."""
    return not is_number(cell) and is_time(cell)


def are_number_dates(cells: Sequence[str]) -> bool:
    """Say whether all cells, but for empty ones, are such as 20240131, 202401 or 2024.01."""
    found = all(NUMBER_DATE.fullmatch(unformatted(cell)) for cell in cells if cell)
    return found and any(cell and not re.search(r"[.,]1$", cell) for cell in cells)


def named_part(cell: str) -> str | None:
    """Say which part of a year a cell such as "Feb", "M02", "Q1" or "W05" is."""
    if found := part_of_year(cell):
        return {"M": "month", "Q": "quarter"}[found[0]]
    return "week" if re.fullmatch(r"(w|wk|week|kw) ?\d\d?", cell, re.IGNORECASE) else None


def times_among(top: Sequence[str], is_header: bool) -> dict[int, str]:
    """Give the times in a row by their positions, if there are enough to head columns."""
    heads = {j: name for j, name in enumerate(top) if part_of_year(name) or is_spelled(name)}
    heads = heads or _number_dates({j: name for j, name in enumerate(top) if is_number(name)})
    years = {j: found[1] for j, name in enumerate(top) if (found := _YEAR_HEADING.fullmatch(name))}
    steps = {int(b) - int(a) for a, b in pairwise(years.values())}
    if len(heads) > 2 and years:
        return dict(sorted((heads | years).items()))
    if (
        steps
        and not heads
        and (0 < min(steps) <= max(steps) <= 10 or -10 <= min(steps) <= max(steps) < 0)
    ):
        # A first row of values near 2000 must not pass for years.
        labelled = any(cell and not is_amount(cell) for cell in top[: min(years)])
        if is_header or steps in ({1}, {-1}) or (labelled and len(steps) == 1):
            heads = years
    return heads if len(heads) > 2 else {}


def _number_dates(cells: dict[int, str]) -> dict[int, str]:
    """Respell numbers that are dates, or a run of quarters or months such as 2020.4, 2021.1."""
    if holds_number_dates("", list(cells.values())):
        return {j: unformatted(cell) for j, cell in cells.items()}
    found = [re.fullmatch(rf"(?P<year>{YEAR.pattern})\.(?P<part>\d\d?)", c) for c in cells.values()]
    pairs = [(int(match["year"]), int(match["part"])) for match in found if match]
    size, mark = (12, "M") if any(part > 4 for _, part in pairs) else (4, "Q")
    if len(pairs) < len(cells) or {*np.diff([size * y + part for y, part in pairs])} != {1}:
        return {}
    return {j: f"{year}{mark}{part}" for j, (year, part) in zip(cells, pairs, strict=True)}


def is_bare_date(cell: str) -> bool:
    """Say whether `cell` is a date with no time of day but midnight."""
    day = date_part(cell)
    found, time = spelling(day), clock(cell[len(day) :].lstrip("Tt") or "0:00")
    return bool(found and found.unit == "D" and time and not time[0])


def whole(cell: str) -> float:
    """Read a bare whole number; NaN for anything else."""
    found = re.fullmatch(r"(-?\d{1,15})([.,]0+)?", cell)
    return float(found[1]) if found else np.nan


def is_whole(cell: str) -> bool:
    """Say whether `cell` is a bare whole number."""
    return not np.isnan(whole(cell))


def unformatted(cell: str) -> str:
    """Undo a number's format on a year or a month, as in "2,023", or 2023.1 for October."""
    for mark in "" if YEAR.fullmatch(cell) or NUMBER_DATE.fullmatch(cell) else marks_allowed(cell):
        digits = re.sub(r"\.1$", ".10", f"{number(cell, mark):.12g}")
        if YEAR.fullmatch(digits[:4]) and re.fullmatch(rf"(\.{_MONTH})?", digits[4:]):
            return digits
    return cell


def holds_years(name: str, cells: list[str]) -> bool:
    """Say whether a column holds years that mostly stay or move by one."""
    if not cells or not all(YEAR.fullmatch(cell.removesuffix(".0")) for cell in cells):
        return False
    steps = np.abs(np.diff([whole(cell) for cell in cells]))
    return "year" in hints(name) or bool(np.sum(steps <= 1) >= 0.7 * len(steps))


def holds_number_dates(name: str, cells: list[str]) -> bool:
    """Say whether a column holds dates such as 20240131, 202401 or 2024.01."""
    if len(set(cells)) < 3 or not are_number_dates(cells):
        return False
    return not names_id(name) and (
        runs_on([*map(unformatted, cells)]) or len(set(cells)) < len(cells)
    )


def holds_serial_dates(name: str, cells: list[str]) -> bool:
    """Say whether a column holds a spreadsheet's dates, saved without their format."""
    if not mostly(re.compile(r"[1-7]\d{4}([.,]\d*)?$").match, cells):
        return False
    if time_role(name) == "date" or _words(name)[-1:] == ["date"]:
        return True
    # Under a vaguer name they must fall between 1968 and 2050; under none, also step as dates do.
    days = np.array([whole(cell) for cell in cells])
    steps = {*np.abs(np.diff(days))} - {0}
    named = hints(name) & {"day", "week", "month", "quarter"}
    even = not name and bool(steps) and steps <= {7, *range(28, 32), *range(89, 93), 365, 366}
    return bool((named or even) and np.all((days > 25_000) & (days < 55_000)))


def holds_clock_numbers(cells: list[str]) -> bool:
    """Say whether cells are times of day such as 930 and 2300, or fractions of a day."""
    forms = r"([01]?\d|2[0-4])?[0-5]\d|\d", r"0([.,]\d+)?"
    return any(all(re.fullmatch(form, cell) for cell in cells) for form in forms)


def runs_on(cells: list[str]) -> bool:
    """Say whether numbers move one way, as times do, apart from a few fresh starts."""
    values = pd.to_numeric([c.replace(",", ".") for c in map(_count, cells)], errors="coerce")
    before, after = values[:-1], values[1:]
    return bool(max(np.sum(after >= before), np.sum(after <= before)) >= 0.8 * len(after))


def steps_evenly(cells: list[str]) -> bool:
    """Say whether whole numbers mostly take one step, as a part of the time does."""
    steps = np.diff([whole(cell) for cell in cells])
    return bool(np.mean(steps == np.sort(steps)[steps.size // 2]) >= 0.6) if steps.size else True


def _count(cell: str) -> str:
    found = COUNTED.fullmatch(cell)
    return (found[2] if found else cell)[:18]


def counts_time(cells: list[str], time_name: bool, has_name: bool) -> bool:
    """Say whether a column of numbers holds years, a counter or dates such as 20240131."""
    prefix = count_prefix(cells)
    cells = [cell.lower().removeprefix(prefix) for cell in cells]
    if not all(re.fullmatch(r"-?\d{1,15}(\.0+)?", cell) for cell in cells):
        return time_name and mostly(is_number, cells)
    values = np.array([float(cell) for cell in cells])
    steps = np.diff(values)
    if time_name:  # but months 1 to 12, over and over with no year, place nothing
        restarts = (steps < -1) & (values[1:] == 1)
        return not (restarts.any() and np.all(restarts | (steps == 1)))
    if not steps.size or not (np.all(steps > 0) or np.all(steps < 0)):
        return False
    years = not has_name and values.min() >= 1000 and values.max() <= 2200
    return years or np.mean(abs(steps) == 1) >= 0.8 or are_number_dates(cells)


def counts(cells: list[str]) -> bool:
    """Say whether cells are whole numbers, perhaps after a word, as in "Week 1"."""
    prefix = count_prefix(cells)
    return mostly(lambda cell: is_whole(cell.lower().removeprefix(prefix)), cells)


def count_prefix(cells: list[str]) -> str:
    """Give the word before the numbers of a count such as "Week 1", in lower case."""
    first = COUNTED.fullmatch(cells[0]) if cells else None
    if not first or is_time(cells[0]) or not mostly(COUNTED.fullmatch, cells):
        return ""
    return first[1].lower()
