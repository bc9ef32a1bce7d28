"""The role of each column: a part of the time, an id, values, or a note."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ..exceptions import FileFormatError, SpecificationError
from ..series.spelling._cell import is_clock, plain, time_role
from ._cells import UNSAVED, is_formula, locate, mostly
from ._clues import (
    YEAR,
    counts,
    hints,
    holds_years,
    is_spelled,
    is_whole,
    named_part,
    names_id,
    runs_on,
    steps_evenly,
    whole,
)
from ._ids import find_ids
from ._numbers import is_amount, is_missing, is_number
from ._options import Options
from ._table import Table
from ._time_columns import Parts, TimeFinder

_PARTS_OF_YEAR = ("month", "quarter", "week")
_CLOCKS = re.compile(
    r"\d\d?:\d\d ?[-–] ?\d\d?:\d\d|\d\d? ?[ap]\.?m\.?|\d\d?(:\d\d ?(uhr|h)|h\d\d)", re.IGNORECASE
)


@dataclass
class Roles:
    """Columns by their positions. Those that appear nowhere here are notes.

    Attributes
    ----------
    time
        The columns that spell the time. `guessed` names parts told from their numbers alone.
    ids
        The columns that tell series apart. If `overlap`, those series share times.
    values
        The columns of values. `spare` ones count only when all are wanted.
    unread
        Columns that look like time but were not used, with the part that each resembles.
    formulas
        Columns left out because their results were never saved.
    empty
        Columns with a name and no values.
    named_by_id
        Whether each series was a row of the file, and so has no name but its id.
    exog, closed, groups
        The columns that `Options` names so. Those of `groups` are among the ids too.
    """

    time: Parts
    ids: list[int]
    values: list[int]
    overlap: bool = True
    spare: list[int] = field(default_factory=list)
    unread: dict[int, str] = field(default_factory=dict)
    guessed: list[str] = field(default_factory=list)
    formulas: list[int] = field(default_factory=list)
    empty: list[int] = field(default_factory=list)
    named_by_id: bool = False
    exog: list[int] = field(default_factory=list)
    closed: int | None = None
    groups: list[int] = field(default_factory=list)


def find_roles(table: Table, options: Options) -> Roles:
    """Decide the role of every column that `options` does not name."""
    names, kinds = table.names, _kinds(table)
    chosen = [] if options.column is None else [locate(options.column, names, "column")]
    ids = [locate(key, names, "id_column") for key in options.id_keys]
    if set(ids) & set(chosen):
        raise SpecificationError("id_column must not name the column of values.")
    exog = [*dict.fromkeys(locate(key, names, "exog") for key in options.exog)]
    closed = None if options.closed is None else locate(options.closed, names, "closed")
    groups = [locate(key, names, "groups") for key in options.groups]
    ahead = exog if closed is None else [*exog, closed]
    left = [j for j in range(len(names)) if j not in chosen + ids + ahead + groups]
    finder = TimeFinder(table, kinds, left, bool(chosen))
    time = _time(finder, options, chosen, ids)
    taken = [*chosen, *time.values(), *{*ids, *groups}, *ahead]
    if twice := [j for j in ahead + groups if taken.count(j) > 1]:
        raise SpecificationError(f"Column {table.label(twice[0])!r} is named for two purposes.")

    left = [j for j in left if j not in time.values()]
    unread = {j: part for j in left if (part := _resembles(table, j, kinds[j], bool(time)))}
    left = [j for j in left if j not in unread]
    timing = [*time.values()] or [j for j in unread if not _numbers_rows(table, j)]
    overlap = True
    if not ids:
        ids, overlap = find_ids(
            table, kinds, left, timing, bool(chosen), bool(time), bool(options.sum), groups
        )
        left = [j for j in left if j not in ids]
    ids = [*dict.fromkeys(groups + ids)]
    if overlap and not time and len(timing) == 1 and counts(table.sample(timing[0])):
        time = {"date": timing[0]}  # a count that starts again with each series
        del unread[timing[0]]
    if options.time_column is False:
        unread |= {j: part for part, j in time.items()}
        time = {}

    values, spare = (
        (chosen, []) if chosen else _values(table, kinds, left, unread, bool(ids or options.sum))
    )
    formulas = [j for j in left if kinds[j] == "formula"]
    for j in formulas:
        dates = j == 0 or time_role(names[j]) or any(map(is_spelled, table.sample(j)))
        if not values or (dates and not time and options.time_column is None):
            _refuse_formulas(table, j)
    if not values:
        raise FileFormatError("no column holds numbers, times aside. Check the file's contents.")
    if time:  # a name such as "Min" says too little, unless the times turn out to repeat
        unread |= {j: "perhaps" for j in left if hints(names[j]) and kinds[j] != "empty"}
    for j in values:
        unread.pop(j, None)
    guessed = [part for part, j in time.items() if (part, j) in finder.guessed]
    empty = [j for j in left if kinds[j] == "empty" and names[j]]
    formulas = [] if chosen else formulas
    found = time, ids, values, overlap or bool(groups), spare, unread, guessed, formulas, empty
    return Roles(*found, exog=exog, closed=closed, groups=groups)


def _time(finder: TimeFinder, options: Options, chosen: list[int], ids: list[int]) -> Parts:
    if options.time_column is None:
        return finder.find()
    if options.time_column is False:
        # Times that are not wanted are still no values, and still a clue to the ids.
        with suppress(FileFormatError):
            return finder.find()
        return {}
    j = locate(options.time_column, finder.table.names, "time_column")
    if j in chosen:
        raise SpecificationError("column= and time_column= must name different columns.")
    if j in ids:
        raise SpecificationError("id_column must not name the column of times.")
    return finder.with_clock({"date": j})


def _kinds(table: Table) -> list[str]:
    kinds = [_kind(name, table.sample(j)) for j, name in enumerate(table.names)]
    columns = list(zip(table.names, kinds, strict=True))
    if any(kind == "date" and not names_id(name) for name, kind in columns):
        # Beside the dates, "10-20-30" under "Product" or "T1" under "Name" is a label.
        for j, (name, kind) in enumerate(columns):
            unrelated = name and not (hints(name) or time_role(name))
            if (kind == "date" and names_id(name)) or (kind in _PARTS_OF_YEAR and unrelated):
                kinds[j] = "text"
    return kinds


def _kind(name: str, cells: list[str]) -> str:
    """Class a column by what it holds."""
    cells = [cell for cell in cells if not is_missing(cell)]
    if not cells:
        return "empty"
    # An id may look like a formula, but then it repeats.
    if mostly(is_formula, cells) and 2 * len(set(cells)) > len(cells) and not names_id(name):
        return "formula"
    if mostly(lambda cell: is_clock(cell) or _CLOCKS.fullmatch(cell), cells):
        return "clock"
    # Rows of years may stand among those of months.
    if mostly(is_spelled, [cell for cell in cells if not YEAR.fullmatch(cell)]):
        return "date"
    if mostly(is_number, cells):
        return "number" if all(is_number(c) or not is_amount(c) for c in cells) else "amount"
    if mostly(is_amount, cells):
        return "amount"
    if mostly(named_part, cells):
        return max(_PARTS_OF_YEAR, key=[named_part(cell) for cell in cells].count)
    return "text"


def _resembles(table: Table, j: int, kind: str, timed: bool) -> str | None:
    """Say what part of a time a column that is not used as one looks like."""
    name, cells = table.names[j], table.sample(j)
    if _numbers_rows(table, j) and not time_role(name):
        return "row"
    if kind in ("empty", "formula") or (names_id(name) and kind != "date"):
        return None
    if kind in ("date", "clock", *_PARTS_OF_YEAR):
        return kind
    if role := time_role(name):
        if plain(name) == "index":  # as often a level as a count
            counting = bool(np.all(np.abs(np.diff([whole(cell) for cell in cells])) <= 1))
        elif timed:  # beside the times, "Day" may as well head the sales of the day shift
            counting = steps_evenly(cells)
        else:
            counting = mostly(is_whole, cells) or runs_on(cells)
        if kind in ("number", "amount") and not counting:
            return None
        return "hour" if plain(name) == "hour" else role
    if kind == "text" and "hour" in hints(name):
        return "hour"
    if not name and len(cells) > 1 and holds_years(name, cells):
        return "year"
    labels = j == 0 and kind == "text" and mostly(lambda c: any(map(str.isdigit, c)), cells)
    return "label" if labels and not timed and len(set(cells)) > len(cells) / 2 else None


def _numbers_rows(table: Table, j: int) -> bool:
    cells = table.sample(j) if j == 0 else []
    runs = ([str(i + first) for i in range(len(cells))] for first in (0, 1))
    return bool(cells) and cells in runs


def _values(
    table: Table, kinds: list[str], left: list[int], unread: dict[int, str], has_ids: bool
) -> tuple[list[int], list[int]]:
    """Give the likeliest columns of values, and the others that could be."""

    def doubt(j: int) -> int:
        name, cells = table.names[j], table.sample(j)
        if j in unread:
            return 3 if kinds[j] == "number" else 5
        if kinds[j] == "text":
            return 4 if any(map(is_amount, cells)) else 5
        if names_id(name) and all(map(is_whole, cells)) and (has_ids or len(set(cells)) == 1):
            return 3
        return 2 if time_role(name) else 0 if mostly(is_number, cells) else 1

    columns = [j for j in sorted([*left, *unread]) if kinds[j] not in ("empty", "formula")]
    doubts = {j: doubt(j) for j in columns}
    least = min(doubts.values(), default=0)
    values = [j for j in columns if doubts[j] == least]
    # With one column of text left, reading it will show which cell is at fault.
    if (least > 3 and len(columns) > 1) or (least > 2 and "formula" in kinds):
        return [], []
    return values, [j for j in columns if doubts[j] in {1, 2, 4} - {least}]


def _refuse_formulas(table: Table, j: int) -> None:
    column = table.column(j)
    row = int(column.where(is_formula).argmax())
    cell = column.texts[column.codes[row]]
    raise FileFormatError(f"line {table.lines[row]}: {cell[:40]!r} {UNSAVED}.")
