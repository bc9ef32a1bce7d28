"""Files that hold several tables, one below another."""

from itertools import islice, pairwise
from typing import NamedTuple

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError
from ..series.spelling._cell import plain
from ._cells import COMMENT, Row, Rows, is_datum, listing
from ._clues import is_spelled, named_part, times_among
from ._numbers import is_amount
from ._table import is_void

_FEWEST_ROWS = 3


class _Block(NamedTuple):
    """A table's rows, from its header on."""

    title: str
    rows: Rows

    @property
    def names(self) -> list[str]:
        return list(filter(None, (self.title, *self.rows.cells[0])))

    @property
    def timed(self) -> bool:
        return self.count(2) >= _FEWEST_ROWS or bool(times_among(self.rows.cells[0], False))

    def count(self, cells: int) -> int:
        """Count the first few rows that hold so many times or values."""
        rows = (row for row in self.rows.cells if sum(map(_is_time_or_value, row)) >= cells)
        return len(list(islice(rows, _FEWEST_ROWS)))


def choose_table(source: Rows, column: str | int | None) -> tuple[Rows, str]:
    """Give the rows and the title of the table that `column` names, or the only one with times."""
    blocks = _blocks(source)
    named = [block for block in blocks if plain(str(column)) in map(plain, block.names)]
    found = [block for block in named or blocks if block.timed] or named
    if len(blocks) < 2 or not found:
        return source, ""
    lines = [block.rows.lines[0] for block in found]
    if len(found) > 1:
        names = dict.fromkeys(name for block in found for name in block.names)
        raise FileFormatError(
            f"the file holds {len(found)} tables, from lines {listing(lines)}, with the titles and "
            f"columns {listing(list(names))}.",
            option="column",
            advice="Give column= a name that only one of them has, or save each in its own file.",
        )
    # Numbers without times are facts about the table if they stand above it, and notes if few.
    later = [block for block in blocks if block.rows.lines[0] > lines[0] and not named]
    if later := [block for block in later if block.count(2) or block.count(1) >= _FEWEST_ROWS]:
        warn(
            f"The table from line {later[0].rows.lines[0]} ({listing(later[0].names)}) holds no "
            "series, and was left out.",
            ExsmoothWarning,
        )
    return found[0].rows, found[0].title


def _blocks(source: Rows) -> list[_Block]:
    """Split a file before each new header, and keep the parts that hold values."""
    rows = source.cells
    heads, tops, titles = [0], [0], [""]
    for i, (above, row) in enumerate(pairwise(rows), 1):
        # A header follows a break, or begins as the last one did.
        again = bool(row) and row[0] != "" and row[:1] == rows[heads[-1]][:1]
        if len(row) > 1 and (again or _is_aside(above)) and _is_header(row):
            top = next((k for k in range(i - 1, 0, -1) if any(rows[k])), 0)
            title = next(filter(None, rows[top]), "") if _is_aside(rows[top]) else ""
            if not title or is_spelled(title) or COMMENT.match(title):
                top, title = i, ""
            # The same header again, under no other title, only begins a new page.
            if row != rows[heads[-1]] or title not in ("", titles[-1]):
                heads.append(i)
                tops.append(top)
                titles.append(title)
    return [
        _Block(title, source._replace(cells=rows[head:end], lines=source.lines[head:end]))
        for title, head, end in zip(titles, heads, [*tops[1:], len(rows)], strict=True)
        if len(heads) > 1 and any(is_amount(cell) for row in rows[head:end] for cell in row[1:])
    ]


def _is_aside(row: Row) -> bool:
    """Say whether a row is blank, a title or a comment."""
    return len(row) - row.count("") < 2 or bool(COMMENT.match(row[0]))


def _is_header(row: Row) -> bool:
    if is_void(row[1:]) or COMMENT.match(row[0]):
        return False
    return not any(map(_is_time_or_value, row)) or (len(row) > 3 and bool(times_among(row, False)))


def _is_time_or_value(cell: str) -> bool:
    return is_datum(cell) or named_part(cell) is not None
