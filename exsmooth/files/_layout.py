"""Find the table among a file's rows: below any title and header, above any notes."""

import re
from collections import Counter
from functools import cache
from itertools import islice

import numpy as np

from ..exceptions import FileFormatError
from ..series.spelling._cell import plain
from ._cells import COMMENT, ERROR_VALUE, SAMPLE, Row, Rows, is_datum, is_formula
from ._clues import TOTAL, is_spelled, named_part
from ._header import column_names, find_header
from ._numbers import MISSING, is_amount
from ._options import Options
from ._stacked import choose_table
from ._table import Table, is_void, sample_size

_LIKE_A_NUMBER = re.compile(rf"[-+]?(\d\S*|(?i:inf|infinity))$|=|{ERROR_VALUE}")


def find_table(source: Rows, options: Options) -> Table:
    """Separate the header and the data from what surrounds them."""
    source, title = choose_table(source, options.column)
    rows, missing = source.cells, options.missing_marks
    filled = (i for i, row in enumerate(rows) if not is_void(row))
    first = list(islice(filled, SAMPLE))
    first = first[: sample_size([rows[i] for i in first])]
    kinds = {i: [_kind(cell, missing) for cell in rows[i]] for i in first}
    data = _data_columns(list(kinds.values()))
    if not data:
        raise FileFormatError(
            "there are no numbers in the file." if kinds else "the file is empty."
        )
    shapes = {i: "".join(row[j] for j in data if j < len(row)) for i, row in kinds.items()}
    header, start = find_header(source, shapes, data)
    heading = None if header is None else rows[header]
    kept = [
        i
        for i in range(start, _end(rows, start, data))
        if not rows[i] or not (rows[i] == heading or _is_comment(rows[i], data))
    ]
    body, lines = [rows[i] for i in kept], [source.lines[i] for i in kept]
    if not any(map(any, body)):
        raise FileFormatError("there are no numbers in the file.")
    names = [] if header is None else column_names(rows[:start], header, options.named_columns)
    width = max(map(len, body[:SAMPLE]))
    if source.delimiter == ",":
        _check_width(body, lines, len(names) or width)
    elif source.delimiter and names and all(len(row) == len(names) + 1 and row[-1] for row in body):
        names.insert(0, "")  # R leaves the column of row names out of the header
    names += [""] * (width - len(names))
    return Table(names, body, np.array(lines), source.delimiter, missing, title, source.epoch)


def _is_comment(row: Row, data: list[int]) -> bool:
    """Tell a comment from a record whose first cell is an id such as "#12"."""
    return bool(COMMENT.match(row[0])) and not (
        data[0] > 0 and re.fullmatch(r"#\d+", row[0]) and _is_record(row, data)
    )


def _kind(cell: str, missing: frozenset[str] = MISSING) -> str:
    """Class a cell as data (d), text (t) or missing (a space). A mistyped number is data."""
    if cell.lower() in missing:
        return " "
    return "d" if _LIKE_A_NUMBER.match(cell) or is_datum(cell) else "t"


def _data_columns(kinds: list[list[str]]) -> list[int]:
    """Find the columns that hold mostly data, in the rows that hold any."""
    with_data = [row for row in kinds if "d" in row]
    tally = Counter(pair for row in with_data for pair in enumerate(row))
    return sorted(j for j, kind in tally if kind == "d" and tally[j, "d"] >= tally[j, "t"])


def _end(rows: list[Row], start: int, data: list[int]) -> int:
    """Give the position after the last row of data."""
    end = _notes(rows, start, data) if len(data) > 1 else len(rows)

    @cache
    def cells_in(j: int) -> Counter[Row]:
        return Counter(row[j : j + 1] for row in rows[start:end])

    while end > start and _is_footer(row := rows[end - 1], rows[end - 2], data):
        texts = (j for j, cell in enumerate(row) if _kind(cell) == "t")
        if _is_record(row, data) and cells_in(j := next(texts, 0))[row[j : j + 1]] > 1:
            break  # a series that is called "Total"
        end -= 1
    return end


def _is_record(row: Row, data: list[int]) -> bool:
    """Say whether a row holds a time and a value, or seems meant to."""
    return sum(is_datum(row[j]) or is_formula(row[j]) for j in data if j < len(row)) > 1


def _notes(rows: list[Row], start: int, data: list[int]) -> int:
    """Find where notes begin: at a line of text that stands apart, with no record below it."""
    found = len(rows)
    for i in range(len(rows) - 1, start, -1):
        row = rows[i]
        if not any(row):
            continue
        if _is_record(row, data):
            break
        first = next(filter(None, row))
        if re.fullmatch(r"_{4,}|[-=*]{9,}", first) and not any(row[1:]):  # a rule
            found = i
            continue
        timed = any(is_datum(cell) for cell in row[data[0] : data[0] + 1])
        # A number beside the text may be a value whose time is mistyped.
        valued = any(is_amount(row[j]) for j in data if j < len(row))
        apart = not any(rows[i - 1][: data[-1] + 1]) and not valued
        if not timed and _kind(first) == "t" and (apart or re.search(r"\D:( |$)", first)):
            found = i
    return found


def _is_footer(row: Row, previous: Row, data: list[int]) -> bool:
    """Say whether a last row is blank, a total or a note. A lone "" is an empty cell."""
    cells = [cell for cell in row if cell]
    if not cells:
        return row != ("",)
    if _kind(cells[0]) != "t":  # the times, and so the word "Total", may follow the values
        pairs = zip(row, previous, strict=False)
        return any(TOTAL.match(plain(a)) and (named_part(b) or is_spelled(b)) for a, b in pairs)
    if len(data) > 1 and not any(row[: data[-1] + 1]):
        return True
    if TOTAL.match(plain(cells[0])):
        return cells[0] not in previous  # unless it is a category that every row names
    if any(_kind(row[j]) == "d" for j in data if j < len(row)):
        return False
    # Where it could be a row's label or a mistyped value, a note must look like one.
    in_time_column = len(data) > 1 and data[0] == 0 and row[0] == cells[0]
    return in_time_column or not any(previous) or ":" in cells[0] or cells[0].count(" ") > 1


def _check_width(rows: list[Row], lines: list[int], width: int) -> None:
    """Refuse a row that a comma inside a number has split."""
    for row, line in zip(rows, lines, strict=True):
        if len(row) > width and any(cell[:1].isdigit() for cell in row[width:]):
            raise FileFormatError(
                f"line {line} has {len(row)} cells, but the table has {width} columns. "
                "Put quotation marks around a number or date that contains a comma."
            )
