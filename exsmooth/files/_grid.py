"""Tables whose times run across the top."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError
from ..series.spelling._cell import part_of_year, plain, time_role
from ._cells import Row, listing, locate, mostly
from ._clues import TOTAL, WHOLE_YEAR, YEAR, is_spelled, named_part, times_among
from ._numbers import is_amount, is_missing
from ._options import Options
from ._roles import Roles
from ._table import Table, between_values, is_void

_WHOLE_YEARS = [[(unit, k + 1) for k in range(n)] for unit, n in (("M", 12), ("Q", 4))]


def time_headings(table: Table) -> dict[int, str]:
    """Give the columns that are headed by times, if most columns of numbers are."""
    headed = any(table.names)
    top = table.names if headed else table.rows[0][: len(table.names)]
    if not (heads := times_among(top, headed)):
        return {}
    body = table if headed else _below_first_row(table)
    valued = [j for j in range(len(top)) if mostly(is_amount, body.sample(j))]
    found_in = sum(j in heads for j in valued)
    dated = any(mostly(is_spelled, body.sample(j)) for j in range(min(heads)))
    return heads if found_in and 2 * len(heads) > len({*valued, *heads}) and not dated else {}


def _below_first_row(table: Table) -> Table:
    names = [*table.rows[0], *[""] * len(table.names)][: len(table.names)]
    return replace(table, names=names, rows=table.rows[1:], lines=table.lines[1 : len(table.rows)])


def unfolded(table: Table, options: Options) -> tuple[Table, Roles] | None:
    """Give a row for each cell under a time: its id, its time and itself. None if there is none.

    Totals are left out, and so are other columns, with a warning if they hold numbers.
    """
    if not (heads := time_headings(table)):
        return None
    table = table if any(table.names) else _below_first_row(table)
    table = table.keep([not is_void(row) for row in table.rows])
    labels = {j: _cells(table, j) for j in range(min(heads)) if any(_cells(table, j))}
    if options.column is not None and not _names_a_row(table, labels, options.column):
        return None
    if others := [
        table.label(j)
        for j, name in enumerate(map(plain, table.names))
        if j not in heads and (j > min(heads) or YEAR.search(name))
        if mostly(is_amount, table.sample(j))
        if not (TOTAL.search(name) or WHOLE_YEAR.fullmatch(name))
    ]:
        warn(f"Columns that no time heads were left out: {listing(others)}.", ExsmoothWarning)
    side, join = _side(table, heads, labels, options)
    beside = [""] * len(table.rows) if side is None else labels.pop(side)
    ids = _row_ids(table, labels, beside, options)
    order = list(range(len(ids)))
    if side is not None and all(map(YEAR.fullmatch, beside)):
        order.sort(key=lambda i: (ids[i], beside[i]))
    places = [(i, j) for i in order for j in heads]
    if side is not None and all(map(YEAR.fullmatch, heads.values())):
        places.sort(key=lambda place: (ids[place[0]], heads[place[1]]))
    rows: list[Row] = [
        (ids[i], join(beside[i], heads[j]), table.rows[i][j] if j < len(table.rows[i]) else "")
        for i, j in places
    ]
    unit = "" if side is None else named_part(rows[0][1].partition(" ")[2]) or ""
    long = replace(
        table, names=["", unit, ""], rows=rows, lines=table.lines[[i for i, _ in places]]
    )
    long = long.keep(_between_values(long))
    time = {} if options.time_column is False else {"date": 1}
    return long, Roles(time, [0] if any(ids) else [], [2], named_by_id=True)


def _cells(table: Table, j: int) -> list[str]:
    codes, texts = table.column(j).filled()
    return [texts[code] for code in codes.tolist()]


def _names_a_row(table: Table, labels: dict[int, list[str]], wanted: str | int) -> bool:
    """Say whether `column` is meant for a row. It may still name one of the file's columns."""
    try:
        locate(wanted, table.names, "column")
    except FileFormatError:
        return bool(labels)
    return False


def _side(
    table: Table, heads: dict[int, str], labels: dict[int, list[str]], options: Options
) -> tuple[int | None, Callable[[str, str], str]]:
    """Find the column that completes the headings, as years do months, and how the two join."""
    columns = list(labels)
    if not (options.time_column is None or options.time_column is False):
        columns = [
            j for j in columns if j == locate(options.time_column, table.names, "time_column")
        ]
    parts = [part_of_year(name) for name in heads.values()]
    if any(parts):
        # Quarters may stand among the months, as their totals.
        months = {j: name for j, name in heads.items() if named_part(name) == "month"}
        if len(months) == 12:
            for j in heads.keys() - months.keys():
                del heads[j]
        years = next((j for j in columns if all(map(YEAR.fullmatch, labels[j]))), None)
        if years is None or [part_of_year(name) for name in heads.values()] not in _WHOLE_YEARS:
            _refuse(heads)
        return years, lambda year, part: f"{year} {part}"
    if all(map(YEAR.fullmatch, heads.values())):
        for j in columns:
            if mostly(named_part, labels[j]):
                return j, lambda part, year: f"{year} {part}"
            if (role := time_role(table.names[j])) in ("month", "quarter", "week"):
                return j, lambda part, year: f"{year} {str(role)[0].upper()}{part}"
    if any(time_role(table.names[j]) for j in columns):
        _refuse(heads)
    return None, lambda _, time: time


def _refuse(heads: dict[int, str]) -> NoReturn:
    raise FileFormatError(
        f"the times run across the top ({listing(list(heads.values())[:3])}, ...), but do not say "
        "all of each time. Head each column with a whole time, such as 'Jan 2024', or give a row "
        "for each year and the columns Jan to Dec or Q1 to Q4."
    )


def _row_ids(
    table: Table, labels: dict[int, list[str]], beside: list[str], options: Options
) -> list[str]:
    """Name the series of each row by as few of its labels as tell the rows apart."""
    n = len(table.rows)
    if options.id_keys:
        columns = [_cells(table, locate(key, table.names, "id_column")) for key in options.id_keys]
    elif any(beside) and len(set(beside)) == n:
        return [""] * n
    else:
        alone = [c for c in labels.values() if len(set(zip(c, beside, strict=True))) == n]
        alone.sort(key=lambda cells: mostly(is_amount, cells))
        columns = alone[:1] or [cells for cells in labels.values() if len(set(cells)) > 1]
    ids = [" / ".join(cells) for cells in zip(*columns, strict=True)] or [""] * n
    if len(set(zip(ids, beside, strict=True))) < n and not any(beside):
        twice = {name for name, count in Counter(ids).items() if count > 1}
        lines = table.lines.tolist()
        return [
            f"{a} (line {b})".strip() if a in twice else a for a, b in zip(ids, lines, strict=True)
        ]
    return ids


def _between_values(long: Table) -> list[bool]:
    """Mark the rows from the first value of each series to its last."""
    filled = ~long.column(2).where(lambda cell: is_missing(cell) or cell.lower() in long.missing)
    if not filled.any():
        raise FileFormatError("there are no numbers in the file.")
    return between_values(filled, long.column(0).codes).tolist()
