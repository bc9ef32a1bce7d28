"""Read one series, or several, from a CSV, TSV or xlsx file."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ..exceptions import FileFormatError, LimitError, SpecificationError
from ._contents import Contents, examine
from ._one import OneSeries, one_series
from ._options import Options
from ._several import SeriesTable, all_series, warn_of_failures
from ._source import open_table

_Result = TypeVar("_Result")


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    time_column: str | int | bool | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    sum: str | None = None,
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
        quarters is read as one series. Where the times run across the top, it names a row.
        In a file of several tables, it names a column or the title of one of them.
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
    na_values : str, number or list of them, optional
        What marks a missing value, besides an empty cell, ``NA``, ``..`` and the like. By default,
        customary codes such as -99.99 and 9999 do, with a warning, if they are far from all other
        values. Any list replaces those codes, so ``[]`` keeps them as values.
    sum : {"hour", "day", "week", "month", "quarter", "year"}, optional
        Add up the rows of each such span, as for a file with a row for each sale. A span with no
        row is 0. Weeks run from Monday to Sunday.

    Returns
    -------
    Series
        Floats in the file's order (or totals in order of time), named after their column, with
        NaN for empty cells. Months, quarters and weeks give a PeriodIndex, dates a DatetimeIndex,
        years and counters integers, and a file without times a RangeIndex.

    Raises
    ------
    FileFormatError
        If the file is missing, unreadable or ambiguous, or holds several series.
    LimitError
        If it is larger than 200 MB.

    See Also
    --------
    read_table : Read a file of several series.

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
    options = Options(
        column, time_column, None, False, dayfirst, decimal, encoding, sheet, na_values, sum
    )
    return _read(path, options, one_series).y


def read_table(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    id_column: str | int | Iterable[str | int] | None = None,
    all_columns: bool = False,
    time_column: str | int | bool | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    sum: str | None = None,
) -> pd.DataFrame:
    r"""Read every series of a CSV, TSV or xlsx file into the frame that `forecast_many` takes.

    The file may be long, with a column of ids, or wide, with a column or a row for each series.
    A series with a faulty value or time is left out, with a warning that names the line.

    Parameters
    ----------
    path : str or path
        The file. A workbook needs the ``excel`` extra.
    column : str or int, optional
        The column of values: its name, in any letter case, or its number, counting from 1.
        Needed when a long file has several columns of numbers.
    id_column : str, int or list of them, optional
        The columns that tell the series apart. By default, those that tell apart the rows of one
        time; with `sum`, only if they tell all of them apart.
    all_columns : bool, default False
        Whether each column of numbers in a long file gives a series for each id. In a wide file
        each does anyway.
    time_column, dayfirst, decimal, encoding, sheet, na_values, sum : optional
        As in `read_series`.

    Returns
    -------
    DataFrame
        The columns ``unique_id`` (text; an id of several parts reads ``"North / Bolts"``), ``ds``
        and ``y``. A series of a wide file runs from its first value to its last. Without times,
        ``ds`` counts each series' rows from 0. ``attrs["failures"]`` maps the id of each series
        that was left out to the reason.

    Raises
    ------
    FileFormatError
        If the file is missing, unreadable or ambiguous, or none of its series can be read.
    LimitError
        If it is larger than 200 MB.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sales.csv")
    ...     _ = path.write_text("Month,Bolts,Nuts\nJan 2024,12,\nFeb 2024,15,40")
    ...     read_table(path)
      unique_id       ds     y
    0     Bolts  2024-01  12.0
    1     Bolts  2024-02  15.0
    2      Nuts  2024-02  40.0
    """
    options = Options(
        column,
        time_column,
        id_column,
        all_columns,
        dayfirst,
        decimal,
        encoding,
        sheet,
        na_values,
        sum,
    )
    found = _read(path, options, all_series)
    warn_of_failures(found)
    found.frame.attrs["failures"] = {name: str(fault) for name, fault in found.failures.items()}
    return found.frame


def read_file(path: str | os.PathLike[str], options: Options) -> OneSeries | SeriesTable:
    """Read a file once, as one series or as several, whichever it holds or `options` asks for.

    Columns of numbers side by side may be one series and its by-products, so they need
    ``column`` or ``all_columns``.
    """

    def read(contents: Contents) -> OneSeries | SeriesTable:
        several = contents.several or options.id_keys or options.groups or options.all_columns
        return all_series(contents) if several else one_series(contents)

    return _read(path, options, read)


def _read(
    path: str | os.PathLike[str], options: Options, read: Callable[[Contents], _Result]
) -> _Result:
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError(f"path must be the name of a file; got {type(path).__name__}.")
    try:
        return read(examine(open_table(Path(os.path.expanduser(path)), options), options))
    except (FileFormatError, LimitError) as error:
        cause = f"{os.fspath(path)}: {error.cause}"
        raise type(error)(cause, option=error.option, advice=error.advice) from error.__cause__
