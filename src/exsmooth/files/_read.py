"""Read one series from a CSV, TSV or xlsx file."""

import os
import re
from numbers import Integral
from pathlib import Path

import pandas as pd

from .._checks import choice, flag, warn
from ..exceptions import FileFormatError, LimitError, SpecificationError, TimeIndexWarning
from ..series._spelling import time_role
from ._grid import refuse_times_across, unfolded
from ._index import mostly, time_columns, time_index, with_clock
from ._numbers import is_number, numbers
from ._rows import Rows, listing, locate, read_rows
from ._table import Table, find_table, is_void


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    time_column: str | int | bool | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    r"""Read a series from a CSV, TSV or xlsx file, as people and spreadsheets save them.

    The encoding, the separator, the header and the spelling of numbers and dates are found from
    the file. Where it can be read in two ways, the error names the option that settles it.

    Parameters
    ----------
    path : str or path
        The file. A workbook needs the ``excel`` extra.
    column : str or int, optional
        The column of values: its name, in any letter case, or its number, counting from 1.
        Needed when several columns hold numbers. Without it, a grid of years by months or
        quarters is read as one series.
    time_column : str, int or False, optional
        The column of times, given in the same way. False takes the rows in order, with no times.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February (True) or 2 January (False).
    decimal : {".", ","}, optional
        The decimal mark of the values.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1251"``.
    sheet : str or int, optional
        The sheet of a workbook: its name, or its number, counting from 1.

    Returns
    -------
    Series
        Floats in the file's order, named after their column, with NaN for empty cells. Months,
        quarters and weeks give a PeriodIndex, dates a DatetimeIndex, years and counters integers,
        and a file without times a RangeIndex.

    Raises
    ------
    FileFormatError
        If the file is missing, unreadable or ambiguous.
    LimitError
        If it is larger than 200 MB.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sales.csv")
    ...     _ = path.write_text("Quarter;Sales\nQ1 2024;1.204,5\nQ2 2024;998,25")
    ...     read_series(path)
    Quarter
    2024Q1    1204.50
    2024Q2     998.25
    Freq: Q-DEC, Name: Sales, dtype: float64
    """
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError(f"path must be the name of a file; got {type(path).__name__}.")
    timed = time_column is not False
    keys = {"column": column, "time_column": time_column if timed else None, "sheet": sheet}
    for name, key in keys.items():
        if isinstance(key, bool) or not isinstance(key, str | Integral | None):
            raise SpecificationError(f"{name} must be a name or a number from 1; got {key!r}.")
    if not isinstance(encoding, str | None):
        raise SpecificationError(f"encoding must be a name such as 'cp1250'; got {encoding!r}.")
    dayfirst = None if dayfirst is None else flag("dayfirst", dayfirst)
    decimal = None if decimal is None else choice("decimal", decimal, (".", ","))
    try:
        rows = read_rows(Path(os.path.expanduser(path)), encoding, sheet, decimal)
        series = _series(rows, column, time_column, dayfirst, decimal)
    except (FileFormatError, LimitError) as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from error.__cause__
    if dayfirst is not None and not isinstance(series.index, pd.DatetimeIndex):
        raise SpecificationError(
            "dayfirst= (--dayfirst, --monthfirst) applies only to a file with full dates."
        )
    return series


def _series(
    rows: Rows,
    column: str | int | None,
    time_column: str | int | None,
    dayfirst: bool | None,
    decimal: str | None,
) -> pd.Series:
    table = find_table(rows)
    if not (rows.delimiter or decimal) and re.search(r"\w,\w", table.names[0]):
        raise FileFormatError(
            f"the columns {table.names[0][:40]!r} seem to share one cell. Split them, or set "
            "decimal= (--decimal) if this is one column."
        )
    if column is None:
        if grid := unfolded(table, None if time_column is False else time_column):
            table, column = grid, 2
            time_column = False if time_column is False else 1
        else:
            refuse_times_across(table)
    numeric = [j for j in range(len(table.names)) if mostly(is_number, table.sample(j))]
    chosen = None if column is None else locate(column, table.names, "column")
    if time_column is None:
        timing = time_columns(table, numeric, chosen)
    elif time_column is False:
        timing = []
    else:
        timing = with_clock(table, locate(time_column, table.names, "time_column"))
    if chosen in timing:
        raise SpecificationError("column= and time_column= must name different columns.")
    if chosen is None:
        chosen = _value_column(
            table, [j for j in numeric if j not in timing], timing, rows.delimiter
        )

    if timing:
        table = table.keep([not is_void(row) for row in table.rows])
        index = time_index(table, timing, dayfirst, rows.delimiter)
    else:
        index = None
        table = _in_order(table)
    values = numbers(table.column(chosen), table.lines, decimal, rows.delimiter)
    if not timing and time_column is None:
        _warn_of_unread_times(table, numeric, chosen)
    return pd.Series(values, index, name=table.names[chosen] or None)


def _value_column(table: Table, numeric: list[int], timing: list[int], delimiter: str) -> int:
    """Give the one column of numbers that is neither a time nor the rows' own numbers."""

    def numbers_rows(j: int) -> bool:
        cells = table.sample(j)
        counts = any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))
        return j == 0 and counts

    found = [j for j in numeric if not (time_role(table.names[j]) or numbers_rows(j))] or numeric
    if len(found) > 1:
        commas = delimiter == "," and len(table.names) == 2
        raise FileFormatError(
            f"several columns hold numbers: {listing([table.names[j] or j + 1 for j in found])}. "
            "Choose one with column= (--column)"
            + (", or set decimal=',' (--decimal) if these are decimal commas." if commas else ".")
        )
    # With one column left, reading it will show which cell is at fault.
    found = found or [j for j in range(len(table.names)) if j not in timing and table.sample(j)]
    if len(found) != 1:
        raise FileFormatError("no column holds numbers, times aside. Check the file's contents.")
    return found[0]


def _in_order(table: Table) -> Table:
    """Keep blank rows as missing values, since without times dropping one shifts the season."""
    blank = [not any(row) and row != ("",) for row in table.rows]
    between = blank[1 - blank[0] :: 2]
    if len(between) > 1 and all(between):  # double spacing
        table = table.keep([i % 2 == blank[0] for i in range(len(blank))])
        blank = blank[blank[0] :: 2]
    if any(blank):
        warn(
            f"Line {table.lines[blank.index(True)]} is blank ({sum(blank)} in all). With no column "
            "of times, a blank line is read as a missing value. Delete it if it is none, or write "
            "NA in it.",
            TimeIndexWarning,
        )
    return table


def _warn_of_unread_times(table: Table, numeric: list[int], chosen: int) -> None:
    for j, name in enumerate(table.names):
        cells = table.sample(j)
        dated = j == 0 and j not in numeric and mostly(lambda c: any(map(str.isdigit, c)), cells)
        if cells and j != chosen and (dated or time_role(name)):
            warn(
                f"Column {name or j + 1!r} ({cells[0][:40]!r}, ...) cannot be read as time, so the "
                "rows are taken in order. Set time_column=False (--no-time-column) to accept that.",
                TimeIndexWarning,
            )
            return
