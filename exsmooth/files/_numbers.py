"""Numbers as people write them: decimal commas, thousands separators, signs and units."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice

import numpy as np

from .._checks import Message
from ..series.spelling._column import Faults

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", *"–—−…:/"]
    + [mark * length for mark in ".-*?" for length in range(1, 9)]
)
# These mark a missing value too, but only among values: elsewhere they may be names.
_WITHHELD = re.compile(
    r"x+|[(\[](x|z|c|u|d|s|na)[)\]]|n[./]?[adv]\.?|k\.a\.|s/d|: ?[a-z]{1,2}|[-–—.…*_ ]+",
    re.IGNORECASE,
)

# These stand before a limit of detection or of disclosure, as in "<1".
BELOW = ("<", "≤")

_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹]|USD|EUR|GBP|CHF)"
_UNIT = rf"(?:{_CURRENCY}|%)"
# This is how a spreadsheet's accounting format shows zero.
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY}\s*[-–—−]|[-–—−]\s*{_CURRENCY}")
_DRESSED = re.compile(
    rf"(?P<before>[-+(<≤]?) ?(?:{_UNIT} *)?(?P<inner>[-(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.,])?(?:[eE][-+]?\d+)?) ?{_UNIT}?(?P<after>[-)]?)"
)
_POWERS = {"k": 3, "m": 6, "mn": 6, "mm": 6, "mio": 6, "mln": 6, "b": 9, "bn": 9, "mrd": 9}
_POWERS |= {"t": 12, "tn": 12}
_SUFFIX = re.compile(
    rf"(?<=\d) ?(?P<suffix>[kKmMbBT]|MM|(?ai:mn|mio|mln|bn|mrd|tn)\.?)(?= ?{_CURRENCY}?\)?$)"
)
_TYPOGRAPHY = str.maketrans("−–－．，’\u00a0\u202f\u2009", "---.,'   ")


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    """Match digits grouped in threes, in the Indian way (12,34,567), or not at all."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:\d*|{grouped})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}
_LONGEST = 100  # characters in a number that is not bare
_PLAIN = {mark: re.compile(rf"-?\d+(?:[{mark}]\d+)?") for mark in ".,"}


class Stored(str):
    """A number that a workbook stores as a number, so that no decimal mark applies to it."""

    __slots__ = ()


def number(cell: str, decimal: str) -> float | None:
    """Read one cell: NaN if it marks a missing value, None if it is no number."""
    if isinstance(cell, Stored) or _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    if is_missing(cell):
        return math.nan
    if len(cell) > _LONGEST:
        return None
    if _ACCOUNTING_ZERO.fullmatch(cell):
        return 0.0
    cell, power = cell.translate(_TYPOGRAPHY), 0
    if scaled := _SUFFIX.search(cell):
        power = _POWERS[scaled["suffix"].rstrip(".").lower()]
        cell = cell[: scaled.start()] + cell[scaled.end() :]
    match = _DRESSED.fullmatch(cell)
    if not match or not _DIGITS[decimal].fullmatch(match["digits"]):
        return None
    sign = match["before"] + match["inner"] + match["after"]
    if sign not in ("", "+", "-", "()", *BELOW):
        return None
    digits = re.sub(rf"[^-+\deE{decimal}]", "", match["digits"]).replace(",", ".")
    if power and "e" in digits.lower():
        return None
    size = float(f"{digits}e{power}" if power else digits)
    return -size if sign in ("-", "()") else size / 2 if sign in BELOW else size


def is_missing(cell: str) -> bool:
    """Say whether a cell among values marks a missing one."""
    return cell.lower() in MISSING or _WITHHELD.fullmatch(cell) is not None


def is_amount(cell: str) -> bool:
    """Say whether `cell` is a number under either mark, perhaps with a suffix as in 9.5K."""
    return bool(_PLAIN["."].fullmatch(cell) or (marks_allowed(cell) and not is_missing(cell)))


def is_number(cell: str) -> bool:
    """Say whether `cell` is a number with no suffix."""
    if _PLAIN["."].fullmatch(cell):
        return True
    return is_amount(cell) and not _SUFFIX.search(cell.translate(_TYPOGRAPHY))


@lru_cache(maxsize=2048, typed=True)  # the first cells are asked about several times
def marks_allowed(cell: str) -> str:
    """Give the decimal marks under which `cell` can be read."""
    return "".join(mark for mark in ".," if number(cell, mark) is not None)


def numbers(texts: Sequence[str], mark: str, missing: frozenset[str]) -> tuple[np.ndarray, Faults]:
    """Read the distinct cells of a column under one decimal mark; a faulty one gives NaN."""
    values, faults = _undressed(texts, mark), {}
    dressed = np.flatnonzero(~np.isfinite(values)).tolist()
    for k in dressed:
        value = math.nan if texts[k].lower() in missing else number(texts[k], mark)
        if value is None or math.isinf(value):
            faults[k], value = _fault(texts[k], mark, value), math.nan
        values[k] = value
    return values, _unit_faults({k: texts[k] for k in dressed if not np.isnan(values[k])}) | faults


def _unit_faults(cells: dict[int, str]) -> Faults:
    """Refuse a suffix that may be a unit or a flag, unless another one or a currency settles it."""
    found = {k: match for k, cell in cells.items() if (match := _SUFFIX.search(cell))}
    suffixes = {match["suffix"] for match in found.values()}
    if suffixes not in ({"m"}, {"b"}, {"T"}) or re.search(_CURRENCY, "".join(cells.values())):
        return {}
    fault = "may end in a unit or in a multiplier. Write the number in full, with no letter"
    return dict.fromkeys(found, fault)


def _undressed(cells: Sequence[str], mark: str) -> np.ndarray:
    """Read a column of bare numbers at speed. What is left for `number` to read is NaN."""
    if not re.search(rf"[^-+0-9eE{mark}]", "".join(cells)):
        with suppress(ValueError):
            return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    return np.full(len(cells), np.nan)


def _fault(cell: str, mark: str, value: float | None) -> str:
    if value is None and is_amount(cell):
        cause = f"does not fit the column's decimal mark, {mark!r}. Correct the cell."
        return Message(cause, "decimal", "Or set decimal=.")
    advice = "If it marks a missing value, name it in na_values=."
    return Message("is not a finite number. Correct the cell.", "na_values", advice)


def settled_mark(texts: Sequence[str]) -> str | None:
    """Give the decimal mark of most of the first cells that allow only one, if any do."""
    marked = (text for text in texts if _has_mark(text))
    votes = Counter(islice((marks for marks in map(marks_allowed, marked) if len(marks) == 1), 99))
    return votes.most_common(1)[0][0] if votes else None


def _has_mark(cell: str) -> bool:
    return ("." in cell or "," in cell) and not isinstance(cell, Stored)


def decimal_mark(texts: Sequence[str], delimiter: str) -> str | int:
    """Find a column's decimal mark, or else give the position of a cell that is ambiguous."""
    if settled := settled_mark(texts):
        return settled
    doubtful = [k for k, text in enumerate(texts) if _has_mark(text) and is_amount(text)]
    if not doubtful or delimiter == ",":
        return "."
    # Every mark stands before three digits. A program that writes 963 without decimals would not
    # write 1.120 for 1.12, so the two together speak for a thousands separator.
    bare = any(
        not (_has_mark(text) or isinstance(text, Stored) or is_missing(text)) for text in texts
    )
    grouped = bare and any(re.search(r"[.,]\d\d0", texts[k]) for k in doubtful)
    usual = "," if delimiter == ";" else "."
    return usual if (usual in texts[doubtful[0]]) != grouped else doubtful[0]
