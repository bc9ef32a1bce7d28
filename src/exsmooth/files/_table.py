"""Find the table among a file's rows: below any title and header, above any notes."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress, islice

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError
from ..series._spelling import plain, time_role
from ._numbers import MISSING
from ._rows import SAMPLE, Rows, is_datum

Row = tuple[str, ...]

_TOTAL = re.compile(r"(grand )?(totals?|totale|sum|summe|gesamt|mean|average)\b")
_ERROR_VALUE = r"##+$|#[A-Z/0]+[!?]$|#N/A$"
_COMMENT = re.compile(rf"```|(?!{_ERROR_VALUE})#")
_LIKE_A_NUMBER = re.compile(rf"[-+]?(\d\S*|(?i:inf|infinity))$|=|{_ERROR_VALUE}")


def is_void(row: Row) -> bool:
    """Say whether every cell of `row` is empty or marks a missing value."""
    return MISSING.issuperset(map(str.lower, row))


@dataclass
class Table:
    """The column names ("" where there is none) and the rows below them."""

    names: list[str]
    rows: list[Row]
    lines: list[int]

    def column(self, position: int) -> list[str]:
        """Give the cells of one column."""
        return [row[position] if position < len(row) else "" for row in self.rows]

    def sample(self, position: int) -> list[str]:
        """Give the cells that a column holds in the first rows, missing values aside."""
        cells = (row[position] for row in self.rows[:SAMPLE] if position < len(row))
        found = [cell for cell in cells if cell.lower() not in MISSING]
        if found or not self.names[position]:
            return found
        later = (cell for cell in self.column(position) if cell.lower() not in MISSING)
        return list(islice(later, SAMPLE))

    def keep(self, wanted: list[bool]) -> "Table":
        """Give the table with only the wanted rows."""
        if all(wanted):
            return self
        return Table(
            self.names, list(compress(self.rows, wanted)), list(compress(self.lines, wanted))
        )


def find_table(source: Rows) -> Table:
    """Separate the header and the data from what surrounds them."""
    rows = source.cells
    filled = (i for i, row in enumerate(rows) if not is_void(row))
    kinds = {i: [_kind(cell) for cell in rows[i]] for i in islice(filled, SAMPLE)}
    data = _data_columns(list(kinds.values()))
    if not data:
        raise FileFormatError(
            "there are no numbers in the file." if kinds else "the file is empty."
        )
    # From here on, a row's kinds are those of its cells in the columns of data.
    shapes = {i: "".join(row[j] for j in data if j < len(row)) for i, row in kinds.items()}
    header, start = _top(source, shapes, data)
    names = list(rows[header]) if header is not None else []
    end = len(rows)
    while end > start and _is_footer(rows[end - 1], rows[end - 2], data):
        end -= 1

    table = Table(names, rows[start:end], source.lines[start:end])
    repeated = tuple(names) or None
    table = table.keep(
        [not row or not (row == repeated or _COMMENT.match(row[0])) for row in table.rows]
    )
    if not any(map(any, table.rows)):
        raise FileFormatError("there are no numbers in the file.")
    width = max(map(len, table.rows[:SAMPLE]))
    if source.delimiter == ",":
        _check_width(table, len(names) or width)
    elif (
        source.delimiter
        and names
        and all(len(row) == len(names) + 1 and row[-1] for row in table.rows)
    ):
        names.insert(0, "")  # R leaves the column of row names out of the header
    table.names = [" ".join(name.split()) for name in names] + [""] * (width - len(names))
    return table


def _kind(cell: str) -> str:
    """Class a cell as data (d), text (t) or missing (a space). A mistyped number is data."""
    if cell.lower() in MISSING:
        return " "
    return "d" if _LIKE_A_NUMBER.match(cell) or is_datum(cell) else "t"


def _data_columns(kinds: list[list[str]]) -> list[int]:
    """Find the columns that hold mostly data, in the rows that hold any."""
    with_data = [row for row in kinds if "d" in row]
    tally = Counter(pair for row in with_data for pair in enumerate(row))
    return sorted(j for j, kind in tally if kind == "d" and tally[j, "d"] >= tally[j, "t"])


def _top(source: Rows, shapes: dict[int, str], data: list[int]) -> tuple[int | None, int]:
    """Give the positions of the header, if there is one, and of the first row of data."""
    rows = source.cells
    first = max(shapes, key=lambda i: shapes[i].count("d"))  # the first complete row
    labels = {rows[i][0] for i in shapes if i > first}

    def names_time(i: int) -> bool:
        return len(rows[i]) > 1 and any(map(time_role, rows[i]))

    def is_header(i: int) -> bool:
        if "d" not in shapes[i]:
            return "t" in shapes[i]
        # Names may be numbers, as in "month,2023,2024", or in pandas' ",0".
        corner = rows[i][0]
        if corner.startswith("=") and set(shapes[i][1:]) == {"t"}:
            return True
        if corner in labels or any(map(str.isdigit, corner)):
            return False
        return shapes[i][0] == "t" or names_time(i) or rows[i] == ("", "0")

    def rank(i: int) -> tuple[bool, bool, int]:
        return not _COMMENT.match(rows[i][0]), names_time(i), len(shapes[i].rstrip())

    headers = [i for i in shapes if i <= first and is_header(i)]
    if not headers:
        start = next(i for i in shapes if "d" in shapes[i])
        while start and any(rows[start - 1]) and is_void(rows[start - 1]):
            start -= 1
        return None, start
    header = max(reversed(headers), key=rank)
    if len(data) > 1:
        # Text below the header is more header, such as units. One cell alone is a title.
        start = 1 + max(i for i in headers if i == header or "d" not in shapes[i])
        return header if any(rows[header][1:]) else None, start
    above = header - 1
    if above in headers and rank(above) == rank(header) and " " not in rows[above][data[0]]:
        warn(
            f"Line {source.lines[header]} is taken as the header and the line above as a title. "
            "If it is a value, correct it; if not, leave a blank line below the title.",
            ExsmoothWarning,
        )
    return header, header + 1


def _is_footer(row: Row, previous: Row, data: list[int]) -> bool:
    """Say whether a last row is blank, a total or a note. A lone "" is an empty cell."""
    cells = [cell for cell in row if cell]
    if not cells:
        return row != ("",)
    if _kind(cells[0]) != "t":
        return False
    if _TOTAL.match(plain(cells[0])):
        return cells[0] not in previous  # unless it is a category that every row names
    if any(_kind(row[j]) == "d" for j in data if j < len(row)):
        return False
    # Where it could be a row's label or a mistyped value, a note must look like one.
    in_time_column = len(data) > 1 and data[0] == 0 and row[0] == cells[0]
    return in_time_column or not any(previous) or ":" in cells[0] or cells[0].count(" ") > 1


def _check_width(table: Table, width: int) -> None:
    """Refuse a row that a comma inside a number has split."""
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) > width and any(cell[:1].isdigit() for cell in row[width:]):
            raise FileFormatError(
                f"line {line} has {len(row)} cells, but the table has {width} columns. "
                "Put quotation marks around a number or date that contains a comma."
            )
