"""Cells, the rows and columns that they make, and how a caller names one."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._checks import Message, message_of
from ..exceptions import FileFormatError, LimitError
from ..series.spelling._cell import is_clock, is_time, plain
from ..series.spelling._column import Faults
from ._numbers import is_amount

# How many rows are looked at to learn a file's layout.
SAMPLE = 500
UNSAVED = "is a formula with no saved result. Open the file in a spreadsheet and save it"
ERROR_VALUE = r"##+$|#[A-Z/0]+[!?]$|#N/A$"
COMMENT = re.compile(rf"```|(?!{ERROR_VALUE})#")
# The day from which a spreadsheet counts its dates, unless a workbook names another.
EPOCH = "1899-12-30"

Row = tuple[str, ...]


class Rows(NamedTuple):
    """Trimmed cells, with the line on which each row starts. A blank line has no cells."""

    cells: list[Row]
    lines: list[int]
    delimiter: str = ""
    epoch: str = EPOCH


class Column(NamedTuple):
    """Row ``i`` holds ``texts[codes[i]]``, so that each distinct cell is read only once."""

    codes: np.ndarray
    texts: list[str]

    def mapped(self, change: Callable[[str], str]) -> "Column":
        """Give the column with every cell changed."""
        codes, texts = column_of(map(change, self.texts))
        return Column(self.codes if len(texts) == len(codes) else codes[self.codes], texts)

    def at(self, rows: np.ndarray) -> "Column":
        """Give the column of some rows."""
        codes, used = pd.factorize(self.codes[rows])
        return Column(codes, [self.texts[code] for code in used.tolist()])

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """Say for each row whether its cell passes `test`."""
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def filled(self) -> "Column":
        """Carry each cell down into the empty ones below it."""
        if "" not in self.texts:
            return self
        return self.at(np.maximum.accumulate(np.arange(len(self.codes)) * self.where(bool)))

    def by_row(self, faults: Faults) -> Faults:
        """Turn the faults of distinct cells into those of rows, which quote their cell."""
        if not faults:
            return {}
        said = {code: _quoting(self.texts[code], fault) for code, fault in faults.items()}
        rows = np.flatnonzero(np.isin(self.codes, list(faults)))
        return dict(
            zip(rows.tolist(), map(said.__getitem__, self.codes[rows].tolist()), strict=True)
        )


def _quoting(cell: str, fault: str) -> Message:
    said = message_of(UNSAVED if is_formula(cell) else fault)
    return Message(f"{cell[:40]!r} {said.cause}", said.option, said.advice)


def on_line(line: int, fault: str) -> Message:
    """Make a sentence of the fault of a row."""
    said = message_of(fault)
    return Message(f"line {line}: {said.cause.removesuffix('.')}.", said.option, said.advice)


def column_of(cells: Iterable[str]) -> Column:
    """Make a column of cells."""
    # The type keeps a number that a workbook stores apart from text that looks the same.
    known: dict[str | tuple[str], int] = {}
    codes = [known.setdefault(cell if type(cell) is str else (cell,), len(known)) for cell in cells]
    texts = [key[0] if isinstance(key, tuple) else key for key in known]
    return Column(np.array(codes, dtype=np.intp), texts)


def combined(keys: Sequence[np.ndarray]) -> np.ndarray:
    """Number the distinct combinations of some columns of codes, in order of appearance."""
    key = keys[0]
    for codes in keys[1:]:
        key = pd.factorize(key * (int(codes.max()) + 1) + codes)[0]
    return key


def count_distinct(keys: Sequence[np.ndarray]) -> int:
    """Count the distinct combinations of some columns of codes."""
    key = combined(keys[:-1]) * (int(keys[-1].max()) + 1) + keys[-1] if len(keys) > 1 else keys[0]
    if key.max() > 8 * len(key):
        return len(pd.unique(key))
    seen = np.zeros(int(key.max()) + 1, dtype=bool)
    seen[key] = True
    return int(np.count_nonzero(seen))


def joined(columns: Sequence[Column], join: Callable[[Sequence[str]], str]) -> Column:
    """Make one column from the cells of several."""
    if len(columns) == 1:
        return columns[0].mapped(lambda cell: join([cell]))
    key = combined([column.codes for column in columns])
    examples = np.empty(int(key.max()) + 1, dtype=np.intp)
    examples[key] = np.arange(len(key))
    parts = [[texts[code] for code in codes[examples].tolist()] for codes, texts in columns]
    codes, texts = column_of(map(join, zip(*parts, strict=True)))
    return Column(codes[key], texts)


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    """Say whether at least half of `cells`, and some, pass `test`."""
    needed = (len(cells) + 1) // 2
    passes = 0
    for seen, cell in enumerate(cells, 1):
        passes += bool(test(cell))
        if passes >= needed or passes + len(cells) - seen < needed:
            break
    return 0 < needed <= passes


def is_datum(cell: str) -> bool:
    """Say whether `cell` is a number or a time."""
    return is_amount(cell) or is_time(cell) or is_clock(cell)


def is_formula(cell: str) -> bool:
    """Say whether `cell` holds a formula in place of its result."""
    return cell.startswith("=")


def visible(text: str) -> str:
    """Drop the marks of byte order and direction, and spaces of no width."""
    if not text.isascii():
        for mark in "\ufeff\u200b\u200e\u200f":
            text = text.replace(mark, "")
    return text


def check_size(size: int, verb: str) -> None:
    """Refuse a file that is too large."""
    if size > _checks.MAX_FILE_BYTES:
        raise LimitError(
            f"the file {verb} {size:,} bytes, above the limit of {_checks.MAX_FILE_BYTES:,}. "
            "Save only the columns you need, or load it with pandas."
        )


def locate(wanted: str | int, names: Sequence[str], keyword: str) -> int:
    """Find a column or sheet by its name, in any letter case, or by its number from 1."""
    text = str(wanted)
    found = [i for i, name in enumerate(names) if name == text]
    found = found or [i for i, name in enumerate(names) if plain(name) == plain(text)]
    if not found and text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names):
        return int(text) - 1
    if len(found) != 1:
        fault = "fits more than one" if found else "is not one"
        raise FileFormatError(
            f"{wanted!r} {fault} of {listing(names)}.",
            option=keyword,
            advice=f"Give {keyword}= a name, or a number from 1 to {len(names)}.",
        )
    return found[0]


def listing(names: Sequence[str | int]) -> str:
    """List some names on one line."""
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(repr(name)[:42] for name in names[:12]) + more
