"""Labels that spell dates as text, as numbers such as 194901, or as (year, month) pairs."""

import re

import numpy as np
import pandas as pd

from ..._checks import warn
from ...exceptions import TimeIndexWarning
from ._cell import is_time, time_role
from ._column import calendar_days, times


def from_text(index: pd.Index, before: pd.Index | None = None) -> pd.Index | None:
    """Read text as a file's times are read; None unless it has exactly one reading.

    Where day and month could be swapped, the reading counts that is evenly spaced, together
    with any dates `before` it.
    """
    known = np.asarray(index.notna())
    cells = index[known].tolist()
    if not cells or not all(isinstance(cell, str) for cell in cells) or not is_time(cells[0]):
        return None
    if (found := times(cells)) is None:
        readings = (times(cells, dayfirst) for dayfirst in (True, False))
        even = [dates for dates in readings if dates is not None and _is_even(dates, before)]
        found = even[0] if len(even) == 1 else None
    if found is None or found.dtype.kind == "i":  # "2019/20" is better left as it is written
        return None
    ordered = found.is_monotonic_increasing or found.is_monotonic_decreasing
    if not (ordered or re.search(r"\d{4}", cells[0])):
        return None  # the 19 of "Jan 19" may be a day
    rows = np.where(known, known.cumsum() - 1, -1)
    return pd.Index(found.array.take(rows, allow_fill=True), name=index.name)


def _is_even(dates: pd.Index, before: pd.Index | None) -> bool:
    if before is not None and all(getattr(each, "tz", "") is None for each in (before, dates)):
        dates = before[-2:].append(dates)
    gaps = np.diff(dates.astype(np.int64))
    gaps = gaps * np.sign(gaps[:1])
    return len(gaps) > 1 and 0 < gaps.max() <= 1.5 * gaps.min()


def warn_if_unread(index: pd.Index) -> None:
    """Say so if labels that were not read as times look like dates."""
    if not (len(index) and isinstance(first := index[0], str) and is_time(first)):
        return
    found = times([*map(str, index)])
    if found is None or found.dtype.kind != "i":
        warn(
            f"The labels ({str(first)!r}, ...) look like dates, but some are ambiguous or invalid, "
            "so the rows are taken in order and imply no season. Convert them with "
            "pandas.to_datetime(y.index, format=...), or pass the values alone (y.to_numpy()).",
            TimeIndexWarning,
        )


def from_digits(index: pd.Index) -> pd.Index:
    """Read integers as months if all are YYYYMM, as days if all are YYYYMMDD; else keep them."""
    if index.dtype.kind != "i" or not len(index) or index[0] < 1600_01:
        return index
    low, high = index.min(), index.max()
    if not (1600_01 <= low <= high <= 2199_12 or 1600_01_01 <= low <= high <= 2199_12_31):
        return index
    numbers, daily = index.to_numpy(), low > 2199_12
    year, month = np.divmod(numbers // 100 if daily else numbers, 100)
    if month.min() < 1 or month.max() > 12:
        return index
    if not daily:
        ordinals = 12 * (year - 1970) + month - 1
        return pd.PeriodIndex.from_ordinals(ordinals, freq="M", name=index.name)
    days = calendar_days(year, month, numbers % 100)
    if np.isnat(days).any():
        return index
    return pd.DatetimeIndex(days.astype("M8[us]"), name=index.name)


def to_digits(index: pd.Index) -> pd.Index:
    """Undo `from_digits`."""
    if not isinstance(index, (pd.PeriodIndex, pd.DatetimeIndex)):
        return index
    months = 100 * index.year.astype(np.int64) + index.month
    return months if isinstance(index, pd.PeriodIndex) else 100 * months + index.day


def from_pairs(index: pd.MultiIndex, before: pd.Index | None = None) -> pd.Index | None:
    """Read two levels as years with their months or quarters; None if they may be anything else.

    Numbers in the second level need its name, a whole year, or periods `before` them to say
    which they are.
    """
    if index.nlevels != 2 or not len(index):
        return None
    years, parts = index.get_level_values(0), index.get_level_values(1)
    if years.dtype.kind not in "iu" or years.hasnans or parts.hasnans or years.min() < 1000:
        return None
    joint: str | None = " "
    if parts.dtype.kind in "iu":
        # groupby([dates.year, dates.month]) gives both levels the name of the dates.
        if index.names[1] not in (None, index.names[0]):
            unit = time_role(str(index.names[1]))
        elif isinstance(before, pd.PeriodIndex):
            unit = {"M": "month", "Q-DEC": "quarter"}.get(before.freqstr)
        else:
            unit = {12: "month", 4: "quarter"}.get(parts.nunique()) if years.nunique() > 1 else None
        joint = {"month": "-", "quarter": " Q"}.get(unit or "")
    found = None if joint is None else times([f"{year}{joint}{part}" for year, part in index])
    return found if isinstance(found, pd.PeriodIndex) else None
