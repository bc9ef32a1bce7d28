"""Which columns of a table hold the time, and the index that they make."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..exceptions import FileFormatError
from ..series._spelling import is_clock, is_time, time_role, times
from ._numbers import is_number, numbers
from ._rows import SAMPLE, listing
from ._table import Table

_COUNTED = re.compile(r"([^\W\d_]+\.? ?)(\d+)")  # "week 12", "FY2020"
_COMPACT_DATE = re.compile(r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?")
_DOTTED_MONTH = re.compile(r"\d{4}\.(0[1-9]|1[0-2])|\d\d\.\d{4}")
# Columns that spell one time together, and what joins them.
_COMBINATIONS = {
    ("year", "month", "day"): "-",
    ("year", "month"): "-",
    ("year", "quarter"): " Q",
    ("year", "week"): " W",
}


def mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    """Say whether at least half of `cells`, and some, pass `test`."""
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _is_spelled(cell: str) -> bool:
    return is_time(cell) and not is_number(cell)


def time_columns(table: Table, numeric: list[int], chosen: int | None) -> list[int]:
    """Find the column, or columns, of time. `chosen` holds the values, if that is known."""
    samples = {j: table.sample(j) for j in range(len(table.names)) if j != chosen}
    samples = {j: cells for j, cells in samples.items() if cells}
    spelled = [j for j, cells in samples.items() if mostly(_is_spelled, cells)]
    if len(spelled) > 1:
        raise FileFormatError(
            f"several columns hold dates: {listing([table.names[j] or j + 1 for j in spelled])}. "
            "Choose one with time_column= (--time-column)."
        )
    if spelled:
        return with_clock(table, spelled[0])
    # The only column of numbers holds the values, unless both its name and its cells say time.
    free = [
        j
        for j, cells in samples.items()
        if numeric != [j] or (time_role(table.names[j]) and _counts_time(cells, False, True))
    ]
    roles = {time_role(table.names[j]): j for j in reversed(free)}
    for parts in _COMBINATIONS:
        if all(part in roles for part in parts):
            return [roles[part] for part in parts]
    named = [j for j in free if time_role(table.names[j])]
    for j in named or free[:1]:
        if _counts_time(samples[j], bool(named), bool(table.names[j])):
            return [j]
    return []


def with_clock(table: Table, position: int) -> list[int]:
    """Join a column of dates to the times of day in the next one, if they are there."""
    timed = position + 1 < len(table.names) and mostly(is_clock, table.sample(position + 1))
    return [position, position + 1] if timed else [position]


def _counts_time(cells: list[str], time_name: bool, has_name: bool) -> bool:
    """Say whether a column of numbers holds years, a counter or dates such as 20240131."""
    cells = _without_prefix(cells)
    if not all(re.fullmatch(r"-?\d{1,15}(\.0+)?", cell) for cell in cells):
        return time_name and mostly(is_number, cells)
    values = np.array(cells, dtype=float)
    steps = np.diff(values)
    if time_name:  # but months 1 to 12, over and over with no year, place nothing
        restarts = (steps < -1) & (values[1:] == 1)
        return not (restarts.any() and np.all(restarts | (steps == 1)))
    if not steps.size or not (np.all(steps > 0) or np.all(steps < 0)):
        return False
    years = not has_name and values.min() >= 1000 and values.max() <= 2200
    return years or np.mean(abs(steps) == 1) >= 0.8 or all(map(_COMPACT_DATE.fullmatch, cells))


def _without_prefix(cells: list[str]) -> list[str]:
    first = _COUNTED.fullmatch(cells[0])
    if not first or is_time(cells[0]) or not mostly(_COUNTED.fullmatch, cells[:SAMPLE]):
        return cells
    prefix = first[1].lower()
    return [cell.lower().removeprefix(prefix) for cell in cells]


def time_index(
    table: Table, positions: list[int], dayfirst: bool | None, delimiter: str
) -> pd.Index:
    """Read the index from the columns at `positions`."""
    names = [table.names[j] for j in positions]
    columns = [table.column(j) for j in positions]
    joint = _COMBINATIONS.get(tuple(str(time_role(name)) for name in names), " ")
    if len(columns) > 1:  # a year or a date is often written only where it changes
        columns[0] = pd.Series(columns[0]).replace("", None).ffill().fillna("").tolist()
    for cells in columns:
        if "" in cells:
            raise FileFormatError(
                f"line {table.lines[cells.index('')]} has no time. Fill it in, delete the row, "
                "or set time_column=False (--no-time-column) to take the rows in order."
            )
    if joint in (" Q", " W"):
        columns[1] = [re.sub(r"^\D+", "", cell) for cell in columns[1]]
    cells = list(map(joint.join, zip(*columns, strict=True))) if len(columns) > 1 else columns[0]
    sample = table.sample(positions[0])
    if len(columns) > 1 or mostly(_is_spelled, sample) or all(map(_COMPACT_DATE.fullmatch, cells)):
        index = times(cells, table.lines, dayfirst)
    else:
        index = _counter(_without_prefix(cells), table.lines, names[0], dayfirst, delimiter)
    return index.rename(" ".join(names).strip() or None)


def _counter(
    cells: list[str], lines: list[int], name: str, dayfirst: bool | None, delimiter: str
) -> pd.Index:
    if time_role(name) in ("month", "date") and all(map(_DOTTED_MONTH.fullmatch, cells)):
        return times(cells, lines, dayfirst)
    values = numbers(cells, lines, None, delimiter)
    if (absent := np.isnan(values)).any():
        row = int(absent.argmax())
        raise FileFormatError(f"line {lines[row]}: {cells[row]!r} is not a time. Correct the cell.")
    if time_role(name) == "date" and values.min() >= 10_000 and values.max() < 80_000:
        # A spreadsheet's dates, saved without their format, count days from this one.
        seconds = (86_400 * values).round().astype("timedelta64[s]")
        return pd.DatetimeIndex(np.datetime64("1899-12-30", "us") + seconds)
    whole = np.all((values % 1 == 0) & (abs(values) < 2**63))
    return pd.Index(values.astype(np.int64) if whole else values)
