"""Tables whose times run across the top."""

import re
from itertools import pairwise

from ..exceptions import FileFormatError
from ..series._spelling import is_time, part_of_year
from ._index import mostly
from ._numbers import MISSING, is_number
from ._rows import SAMPLE, listing, locate
from ._table import Row, Table, is_void

_YEAR = re.compile(r"1[6-9]\d\d|2[01]\d\d")


def unfolded(table: Table, time_column: str | int | None) -> Table | None:
    """Give a row for each cell of a grid of years by months or quarters; None if it is no grid.

    Other columns, such as each year's total, are left out.
    """
    parts = {j: part for j, name in enumerate(table.names) if (part := part_of_year(name))}
    whole_years = [[(unit, k + 1) for k in range(n)] for unit, n in (("M", 12), ("Q", 4))]
    if list(parts.values()) not in whole_years:
        return None
    table = table.keep([not is_void(row) for row in table.rows])
    before = range(min(parts))
    if time_column is not None:
        position = locate(time_column, table.names, "time_column")
        before = before[position : position + 1]
    years = next((c for c in map(table.column, before) if all(map(_YEAR.fullmatch, c))), None)
    if years is None or len(set(years)) < len(years):
        return None
    columns = {f"{unit}{k}": table.column(j) for j, (unit, k) in parts.items()}
    rows: list[Row] = []
    lines: list[int] = []
    for i in sorted(range(len(years)), key=years.__getitem__):
        rows += [(f"{years[i]} {part}", cells[i]) for part, cells in columns.items()]
        lines += [table.lines[i]] * len(columns)
    # The first and the last year are seldom complete.
    filled = [i for i, (_, cell) in enumerate(rows) if cell.lower() not in MISSING]
    if not filled:
        return None
    span = slice(filled[0], filled[-1] + 1)
    return Table(["month" if len(parts) == 12 else "quarter", ""], rows[span], lines[span])


def refuse_times_across(table: Table) -> None:
    """Refuse columns of numbers that are headed by times, since none of them is the series."""
    headed = any(table.names)
    top, below = (table.names, table.rows) if headed else (table.rows[0], table.rows[1:])
    body = Table(table.names, below[:SAMPLE], [])
    heads = [name for j, name in enumerate(top[: len(body.names)]) if _has_numbers(body, j)]
    found = [
        name for name in heads if part_of_year(name) or (is_time(name) and not is_number(name))
    ]
    years = [name for name in heads if _YEAR.fullmatch(name)]
    if not found and {int(b) - int(a) for a, b in pairwise(years)} in ({1}, {-1}):
        found = years
    if len(found) > 2 and 2 * len(found) > len(heads):
        raise FileFormatError(
            f"the times run across the top ({listing(found[:3])}, ...). Transpose the table, so "
            "that one column holds the times and another the values; a grid is read only with a "
            "row for each year and columns Jan to Dec or Q1 to Q4. column= (--column) would take "
            "just one of these columns."
        )


def _has_numbers(table: Table, position: int) -> bool:
    return mostly(is_number, table.sample(position))
