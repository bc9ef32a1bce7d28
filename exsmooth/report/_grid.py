"""A table's cells as strings, laid out once for text, HTML and LaTeX."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

MISSING = "."
GAP = 2

_NUMERIC = re.compile(r"[<>≤≥]?=?\s*[-+−]?((\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)?|inf)[%*]*")


def format_number(value: Any, digits: int = 9) -> str:
    """Write a number to at most `digits` significant digits, with no needless exponent.

    Whole digits are never rounded away, and a missing value is a dot.

    Examples
    --------
    >>> [format_number(x) for x in (26315.477912, 0.00001974, 22, float("nan"), 2.5e-12)]
    ['26315.4779', '0.00001974', '22', '.', '2.5e-12']
    """
    if isinstance(value, Integral):
        return str(value)
    if pd.isna(value):
        return MISSING
    value = float(value) + 0.0  # -0.0 becomes 0.0
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    if abs(value) >= 10**digits:
        return f"{value:.0f}"
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def format_cell(value: object, digits: int = 9) -> str:
    """Write any cell or label on one line."""
    if isinstance(value, bool | np.bool_):
        return "Yes" if value else "No"
    if isinstance(value, tuple):
        return " ".join(format_cell(part, digits) for part in value)
    if isinstance(value, Real) or pd.isna(value) is True:
        return format_number(value, digits)
    return one_line(value)


def one_line(text: object) -> str:
    """Replace line breaks and other control characters by spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", str(text))


def looks_numeric(text: str) -> bool:
    """Say whether `text` is a number, perhaps dressed as in ``<.0001`` or ``12%``."""
    return _NUMERIC.fullmatch(text) is not None


def text_width(text: str) -> int:
    """Count the columns that `text` takes in a terminal."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


@dataclass(frozen=True)
class Column:
    """One printed column. `stub` marks row labels; `right` aligns it as numbers."""

    name: str
    cells: Sequence[str]
    right: bool = False
    stub: bool = False

    @property
    def width(self) -> int:
        """The width of the longest entry."""
        return max(map(text_width, [self.name, *self.cells]))


def columns_of(frame: pd.DataFrame, header: bool, stub: bool, digits: int) -> list[Column]:
    """Format a frame column by column, so that integers stay integers."""
    columns = []
    for level, name in enumerate(frame.index.names if stub else ()):
        labels = frame.index.get_level_values(level)
        if isinstance(labels, pd.DatetimeIndex):
            labels = labels.astype(str)  # drops the time of day when it is midnight throughout
        title = format_cell(name) if header and name is not None else ""
        columns.append(Column(title, [format_cell(label) for label in labels], stub=True))
    for name, values in frame.items():
        cells = [format_cell(value, digits) for value in values]
        right = any(cell == MISSING or looks_numeric(cell) for cell in cells)
        # A stray "Yes" or "(fixed)" does not make a column of numbers text; a phrase does.
        right &= all(len(cell) <= 10 or looks_numeric(cell) for cell in cells)
        columns.append(Column(format_cell(name) if header else "", cells, right))
    return columns


def fold(columns: list[Column], blocks: int) -> list[Column]:
    """Cut the rows into `blocks` runs and set these side by side."""
    length = len(columns[0].cells) if columns else 0
    if blocks == 1 or not length:
        return columns
    height = math.ceil(length / blocks)
    return [
        replace(column, cells=[*column.cells[top : top + height], *[""] * (top + height - length)])
        for top in range(0, length, height)
        for column in columns
    ]


def gaps(columns: list[Column]) -> list[int]:
    """Give the space before each column: wider where a new block of a folded table starts."""
    return [
        0 if not i else 3 * GAP if column.stub and not columns[i - 1].stub else GAP
        for i, column in enumerate(columns)
    ]


def total_width(columns: list[Column]) -> int:
    """Give the width of the columns side by side."""
    return sum(column.width for column in columns) + sum(gaps(columns))


def panels(columns: list[Column], blocks: int, width: int) -> Iterator[list[Column]]:
    """Fit a table to `width`: fold it less, or continue it below with the row labels repeated."""
    for tried in range(blocks, 0, -1):
        if total_width(folded := fold(columns, tried)) <= width:
            yield folded
            return
    stubs = [column for column in columns if column.stub]
    panel: list[Column] = []
    for k, column in enumerate(columns[len(stubs) :], len(stubs)):
        # An interval stays with the p-value and the marks that follow it.
        together = columns[k:] if column.name.startswith("Lower ") else [column]
        if panel and total_width([*stubs, *panel, *together]) > width:
            yield stubs + panel
            panel = []
        panel.append(column)
    yield stubs + panel
