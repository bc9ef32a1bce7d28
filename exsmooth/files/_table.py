"""A table: the names of its columns, and the rows below them."""

from dataclasses import dataclass, field, replace
from itertools import compress, islice

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError
from ..series.spelling._column import Faults
from ._cells import EPOCH, SAMPLE, Column, Row, column_of
from ._numbers import BELOW, MISSING, decimal_mark, number, numbers


def is_void(row: Row) -> bool:
    """Say whether every cell of `row` is empty or marks a missing value."""
    return MISSING.issuperset(map(str.lower, row))


def sample_size(rows: list[Row]) -> int:
    """Give the number of rows to look at, which is smaller in a very wide table."""
    cells = sum(map(len, rows[:SAMPLE]))
    return min(SAMPLE, max(40, 100 * SAMPLE * min(len(rows), SAMPLE) // max(cells, 1)))


def between_values(filled: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Mark the rows from the first `filled` one of each series to its last; all, if it has none."""
    groups = pd.Series(filled.astype(np.int64)).groupby(series)
    so_far, total = groups.cumsum().to_numpy(), groups.transform("sum").to_numpy()
    return filled | (total == 0) | ((so_far > 0) & (so_far < total))


@dataclass
class Table:
    """`names` has "" where a column has none, and `lines` the line of each row.

    `missing` holds the marks of a missing value, in lower case. A table has a `title` only if it
    is one of several in its file.
    """

    names: list[str]
    rows: list[Row]
    lines: np.ndarray
    delimiter: str
    missing: frozenset[str]
    title: str = ""
    epoch: str = EPOCH
    _columns: dict[int, Column] = field(default_factory=dict, init=False)
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False)

    def column(self, j: int) -> Column:
        """Give the cells of one column."""
        if j not in self._columns:
            self._columns[j] = self._read_column(j)
        return self._columns[j]

    def _read_column(self, j: int) -> Column:
        return column_of(row[j] if j < len(row) else "" for row in self.rows)

    def sample(self, j: int) -> list[str]:
        """Give the cells that a column holds in the first rows, missing values aside."""
        if j not in self._samples:
            cells = (row[j] for row in self.rows[: sample_size(self.rows)] if j < len(row))
            found = [cell for cell in cells if cell.lower() not in self.missing]
            if not found and self.names[j]:
                later = (text for text in self.column(j).texts if text.lower() not in self.missing)
                found = list(islice(later, SAMPLE))
            self._samples[j] = found
        return self._samples[j]

    def parsed(self, j: int) -> np.ndarray | None:
        """Give a column that was read straight to numbers or dates; None if it is held as text."""
        return None

    def key(self, j: int, *, filled: bool = False) -> np.ndarray:
        """Give codes that are equal where the cells are, after any filling down."""
        parsed = self.parsed(j)
        if parsed is None or np.isnan(parsed).any():
            return (self.column(j).filled() if filled else self.column(j)).codes
        # A table sized for every row would be slow to fill with a few times that repeat.
        return pd.factorize(parsed.view(np.int64), size_hint=SAMPLE)[0]

    def numbers(self, j: int, decimal: str | None = None) -> tuple[np.ndarray, Faults]:
        """Read a column, all of it under one decimal mark."""
        if (parsed := self.parsed(j)) is not None and parsed.dtype.kind == "f":
            return parsed, {}
        return self.numbers_in(self.column(j), decimal)

    def numbers_in(self, column: Column, decimal: str | None) -> tuple[np.ndarray, Faults]:
        """Read cells that stand for the rows of this table."""
        mark = decimal or decimal_mark(column.texts, self.delimiter)
        if isinstance(mark, int):
            cell = column.texts[mark]
            raise FileFormatError(
                f"line {self.lines[np.argmax(column.codes == mark)]}: {cell!r} is ambiguous: it "
                f"may be {number(cell, '.'):g} or {number(cell, ','):g}.",
                option="decimal",
                advice="Set decimal= to '.' for the first, ',' for the second.",
            )
        values, faults = numbers(column.texts, mark, self.missing)
        read = (k for k, text in enumerate(column.texts) if text.startswith(BELOW))
        if below := [k for k in read if not np.isnan(values[k])]:
            rows = np.isin(column.codes, below)
            k = column.codes[rows.argmax()]
            warn(
                f"Line {self.lines[rows.argmax()]}: {column.texts[k]!r} was read as half its "
                f"limit, {values[k]:g} ({rows.sum():,} in all).",
                ExsmoothWarning,
                option="na_values",
                advice="To have it missing instead, name it in na_values=.",
            )
        return values[column.codes], column.by_row(faults)

    def keep(self, wanted: list[bool]) -> "Table":
        """Give the table with only the wanted rows."""
        if all(wanted):
            return self
        return replace(self, rows=list(compress(self.rows, wanted)), lines=self.lines[wanted])

    def label(self, j: int) -> str | int:
        """Give what a message calls a column: its name, or else its number."""
        return self.names[j] or j + 1
