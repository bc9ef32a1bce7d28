"""Numbers as people write them: decimal commas, thousands separators, signs and units."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..exceptions import FileFormatError

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", *".-–—?", ".."]
)

_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹]|USD|EUR|GBP|CHF)"
_UNIT = rf"(?:{_CURRENCY}|%)"
# This is how a spreadsheet's accounting format shows zero.
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY}\s*[-–—−]|[-–—−]\s*{_CURRENCY}")
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?(?:{_UNIT} *)?(?P<inner>[-(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.,])?(?:[eE][-+]?\d+)?) ?{_UNIT}?(?P<after>[-)]?)"
)
_TYPOGRAPHY = str.maketrans("−–－．，’\u00a0\u202f\u2009", "---.,'   ")


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    """Match digits grouped in threes, in the Indian way (12,34,567), or not at all."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:\d*|{grouped})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}
_PLAIN = {mark: re.compile(rf"-?\d+(?:[{mark}]\d+)?") for mark in ".,"}


class Stored(str):
    """A number that a workbook stores as a number, so that no decimal mark applies to it."""

    __slots__ = ()


def number(cell: str, decimal: str) -> float | None:
    """Read one cell: NaN if it marks a missing value, None if it is no number."""
    if isinstance(cell, Stored) or _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    if cell.lower() in MISSING:
        return math.nan
    if _ACCOUNTING_ZERO.fullmatch(cell):
        return 0.0
    match = _DRESSED.fullmatch(cell.translate(_TYPOGRAPHY))
    if not match or not _DIGITS[decimal].fullmatch(match["digits"]):
        return None
    sign = match["before"] + match["inner"] + match["after"]
    if sign not in ("", "+", "-", "()"):
        return None
    size = float(re.sub(rf"[^-+\deE{decimal}]", "", match["digits"]).replace(",", "."))
    return -size if sign in ("-", "()") else size


def is_number(cell: str) -> bool:
    """Say whether `cell` is a number under either decimal mark."""
    return cell.lower() not in MISSING and any(number(cell, mark) is not None for mark in ".,")


def numbers(
    cells: Sequence[str], lines: Sequence[int], decimal: str | None, delimiter: str
) -> np.ndarray:
    """Read a column, all of it under one decimal mark."""
    mark = decimal or _decimal_mark(cells, lines, delimiter)
    values = _undressed(cells, mark)
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        cell = cells[row]
        value = number(cell, mark)
        if value is None or math.isinf(value):
            raise FileFormatError(f"line {lines[row]}: {cell[:40]!r} {_fault(cell, mark, value)}.")
        values[row] = value
    return values


def _undressed(cells: Sequence[str], mark: str) -> np.ndarray:
    """Read a column of bare numbers at speed. What is left for `number` to read is NaN."""
    if not re.search(rf"[^-+0-9eE{mark}]", "".join(cells)):
        with suppress(ValueError):
            return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    return np.full(len(cells), np.nan)


def _fault(cell: str, mark: str, value: float | None) -> str:
    if cell.startswith("="):
        return "is a formula with no saved result. Open the file in a spreadsheet and save it"
    if value is None and is_number(cell):
        return (
            f"does not fit the column's decimal mark, {mark!r}. "
            "Correct the cell, or set decimal= (--decimal)"
        )
    return "is not a finite number. Correct the cell, or empty it if the value is missing"


def _decimal_mark(cells: Sequence[str], lines: Sequence[int], delimiter: str) -> str:
    """Find the decimal mark from a cell that allows only one, or else from the file's habits."""
    if not re.search("[.,]", "".join(cells)):
        return "."
    doubtful, bare = [], False
    for row, cell in enumerate(cells):
        if isinstance(cell, Stored) or cell.lower() in MISSING:
            continue
        if "." not in cell and "," not in cell:
            bare = True
            continue
        marks = [mark for mark in ".," if number(cell, mark) is not None]
        if len(marks) == 1:
            return marks[0]
        if marks:
            doubtful.append(row)
    if not doubtful or delimiter == ",":
        return "."
    # Every mark stands before three digits. A program that writes 963 without decimals would not
    # write 1.120 for 1.12, so the two together speak for a thousands separator.
    grouped = bare and any(re.search(r"[.,]\d\d0", cells[row]) for row in doubtful)
    cell = cells[doubtful[0]]
    usual = "," if delimiter == ";" else "."
    if (usual in cell) != grouped:
        return usual
    raise FileFormatError(
        f"line {lines[doubtful[0]]}: {cell!r} is ambiguous: it may be {number(cell, '.'):g} or "
        f"{number(cell, ','):g}. Set decimal= (--decimal) to '.' for the first, ',' for the second."
    )
