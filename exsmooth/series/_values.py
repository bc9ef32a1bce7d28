"""Turn whatever holds a series into float64, or say what is wrong with it and where."""

import reprlib
from collections.abc import Hashable, Iterable, Mapping, Set
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Complex, Real

import numpy as np
import pandas as pd

from ..exceptions import DataError, TooFewObservationsError
from ._labels import show

_DATES = (date, time, timedelta, np.datetime64, np.timedelta64, pd.Period)


def as_values(data: object, what: str = "endog", *, allow_empty: bool = False) -> np.ndarray:
    """Return a fresh one-dimensional float64 copy of `data`, with NaN for missing values.

    `what` names the data in errors. `allow_empty` admits data without any observed value.
    """
    cells = _one_column(data, what)
    if cells.dtype.kind in "fiub":
        values = cells.astype(np.float64, order="C")
    else:
        values = _read_cells(cells, data, what)
    finite = np.count_nonzero(np.isfinite(values))
    if finite < len(values) and (infinite := np.flatnonzero(np.isinf(values))).size:
        raise DataError(
            f"{what} is infinite at {place(data, infinite[0])} ({len(infinite):,} in all). "
            "Correct such values, or make them NaN to treat them as missing."
        )
    if not finite and not allow_empty:
        state = "has only missing values" if len(values) else "is empty"
        raise TooFewObservationsError(f"{what} {state}; at least 1 observed value is needed.")
    return values


def index_of(data: object) -> pd.Index | None:
    """Return the row labels of pandas data, and None for anything else."""
    return data.index if isinstance(data, (pd.Series, pd.DataFrame)) else None


def name_of(data: object) -> Hashable:
    """Return the name of a series or of a frame's only column, or None."""
    if isinstance(data, pd.Series):
        return data.name
    columns = getattr(data, "columns", [])
    name = columns[0] if len(columns) else getattr(data, "name", None)
    return name if isinstance(name, Hashable) and name != "" else None


def place(data: object, position: int | np.integer) -> str:
    """Name a row of the caller's data: by label where there are labels."""
    index = index_of(data)
    return f"position {position}" if index is None else f"label {show(index[position])}"


def as_cells(data: object, what: str) -> np.ndarray:
    """Return `data` as an array of any shape and type, which may share its memory."""
    if type(data) is np.ndarray:
        return data
    if isinstance(data, (pd.Series, pd.DataFrame)):
        return data.to_numpy()
    if isinstance(data, np.ma.MaskedArray):
        if data.dtype.kind in "mM":
            return data.data
        return np.array(data.tolist(), dtype=object)
    if hasattr(data, "__array__"):
        return np.asarray(data)
    if isinstance(data, (str, bytes, Mapping, Set)) or not isinstance(data, Iterable):
        raise DataError(
            f"{what} must be a sequence of numbers, such as a list, an array or a pandas Series; "
            f"got {reprlib.repr(data)}."
        )
    items = list(data)
    try:
        if (cells := np.array(items)).dtype.kind in "fiub":
            return cells
        # One string would turn every number into text, and hide which cell is at fault.
        return np.array(items, dtype=object)
    except ValueError:
        raise DataError(f"{what} has rows of different lengths; each needs as many.") from None


def _one_column(data: object, what: str) -> np.ndarray:
    cells = as_cells(data, what)
    if cells.ndim == 1:
        return cells
    if cells.ndim == 2 and (cells.shape[1] == 1 or not cells.size):
        return cells.reshape(-1)
    if cells.ndim != 2:
        raise DataError(f"{what} must be one series of numbers; its shape is {cells.shape}.")
    listed = f" ({reprlib.repr(list(data.columns))[1:-1]})" if hasattr(data, "columns") else ""
    raise DataError(
        f"{what} has {cells.shape[1]:,} columns{listed}, but must be one series. "
        "Pick one column; dates belong in the index."
    )


def _read_cells(cells: np.ndarray, data: object, what: str) -> np.ndarray:
    values = np.full(len(cells), np.nan)
    for position, cell in enumerate(cells):
        if cell is None or cell is pd.NA or cell is pd.NaT or cell is np.ma.masked:
            continue
        # numpy registers its durations as integers.
        if not isinstance(cell, (Real, Decimal, np.bool_)) or isinstance(cell, _DATES):
            kind, remedy = _diagnose(cell)
            raise DataError(f"{what} has {kind} at {place(data, position)}. {remedy}")
        try:
            values[position] = float(cell)
        except OverflowError:
            values[position] = np.inf
    return values


def _diagnose(cell: object) -> tuple[str, str]:
    """Say what a cell is instead of a real number, and what to do about it."""
    if isinstance(cell, (str, bytes)):
        text = reprlib.repr(cell.item() if isinstance(cell, np.generic) else cell)
        return f"text ({text})", "Convert it to numbers first, for example with pandas.to_numeric."
    if isinstance(cell, _DATES):
        return f"a date or duration ({cell})", "Pass the measured values; dates go in the index."
    if isinstance(cell, Complex):
        return f"a complex number ({cell})", "Pass the real part or the modulus."
    return f"a value of type {type(cell).__name__}", "Each value must be one real number."
