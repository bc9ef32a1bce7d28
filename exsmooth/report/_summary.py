"""Titled tables, and summaries made of them, as text, HTML, LaTeX or CSV."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from types import ModuleType

import pandas as pd
from statsmodels.iolib import summary as statsmodels_summary
from statsmodels.iolib.table import SimpleTable

from . import _html, _latex, _text
from ._csv import csv_lines, to_csv
from ._grid import columns_of, format_number, one_line

__all__ = ["Summary", "Table", "format_number"]


class _Printable(ABC):
    """What can be written by `_text`, `_html` and `_latex`, which share one interface."""

    @abstractmethod
    def _write(self, writer: ModuleType) -> str: ...

    def as_text(self) -> str:
        """Return plain text."""
        return self._write(_text)

    def as_html(self) -> str:
        """Return an HTML fragment that carries its own style."""
        return self._write(_html)

    def as_latex(self) -> str:
        """Return a LaTeX fragment, for a document that loads the booktabs package."""
        return self._write(_latex)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


@dataclass(repr=False, eq=False)
class Table(_Printable):
    """A titled table.

    Parameters
    ----------
    title : str
        The line above the table; may be empty.
    frame : DataFrame
        The cells. Strings are shown as they are, and truth values as Yes or No.
    header, stub : bool
        Whether to show the column names, and the index.
    wrap : int
        Set the rows in this many blocks side by side, where there is room.
    digits : int
        The most significant digits that a number shows.

    Examples
    --------
    >>> Table("Fit", pd.DataFrame({"MAE": [31.00257843]}, index=["train"]), digits=4)
    Fit
    ----------
           MAE
    ----------
    train   31
    ----------
    """

    title: str
    frame: pd.DataFrame
    header: bool = True
    stub: bool = True
    wrap: int = 1
    digits: int = 9

    @property
    def data(self) -> list[list[str]]:
        """The printed cells row by row, with any column names and row labels, as in statsmodels."""
        columns = columns_of(self.frame, self.header, self.stub, self.digits)
        rows = zip(*([column.name, *column.cells] for column in columns), strict=True)
        return [list(row) for row in rows][0 if self.header else 1 :]

    def as_csv(self) -> str:
        """Return the cells as CSV, with numbers at full precision."""
        return to_csv(self.frame, index=self.stub, header=self.header)

    def _write(self, writer: ModuleType) -> str:
        return writer.summary("", [_body(self, writer)], [])


def _body(table: Table, writer: ModuleType) -> str:
    columns = columns_of(table.frame, table.header, table.stub, table.digits)
    return writer.table(one_line(table.title), columns, table.header, table.wrap)


def _own(table: Table | SimpleTable) -> Table:
    """Return a table as ours, if it is a ``SimpleTable`` that statsmodels has added."""
    if isinstance(table, Table):
        return table
    cells = pd.DataFrame([[str(cell).strip() for cell in row] for row in table.data])
    return Table(table.title or "", cells.fillna(""), header=False, stub=False)


class Summary(_Printable, statsmodels_summary.Summary):
    """A report that prints as text, and shows as HTML in a notebook.

    It is also a statsmodels ``Summary``, to which wrappers such as ``STLForecast`` can add tables.

    Attributes
    ----------
    title : str
        The heading.
    tables : list of Table
        The tables, each with its cells in the DataFrame ``frame``.
    notes : list of str
        The remarks under the tables.
    """

    def __init__(self, title: str, tables: Iterable[Table], notes: Iterable[str] = ()) -> None:
        self.title = title
        self.tables = list(tables)
        self.notes = list(notes)

    @property
    def extra_txt(self) -> str | None:
        """The notes, a line each; None without any."""
        return "\n".join(self.notes) or None

    @extra_txt.setter
    def extra_txt(self, text: str | None) -> None:
        self.notes = (text or "").splitlines()

    def add_extra_txt(self, etext: str | Iterable[str]) -> None:
        """Add one note or several under the tables, as in statsmodels."""
        self.notes.extend([etext] if isinstance(etext, str) else etext)

    def as_csv(self) -> str:
        """Return the tables as CSV, one below another, with numbers at full precision."""

        def lines(*texts: str) -> str:
            return csv_lines([[text] for text in texts if text])

        title, tables = self._parts()
        written = [lines(table.title) + table.as_csv() for table in tables]
        return "\n".join(filter(None, [lines(title), *written, lines(*self.notes)]))

    def _parts(self) -> tuple[str, list[Table]]:
        tables = [*map(_own, self.tables)]
        # statsmodels takes the first table's title for the heading, and puts words in front of it.
        if tables and tables[0].title.endswith(" "):
            return tables[0].title + self.title, [replace(tables[0], title=""), *tables[1:]]
        return self.title, tables

    def _write(self, writer: ModuleType) -> str:
        title, tables = self._parts()
        written = [_body(table, writer) for table in tables]
        return writer.summary(one_line(title), written, list(map(one_line, self.notes)))
