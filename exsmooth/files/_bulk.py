"""Long text files, whose layout is learnt from their ends and whose body pandas reads.

Whatever is not plainly regular is left to be read row by row, with the same result.
"""

import io
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from ..exceptions import FileFormatError
from ..series.spelling._column import calendar_days
from ._cells import SAMPLE, Column, Rows
from ._grid import time_headings
from ._layout import find_table
from ._numbers import settled_mark
from ._options import Options
from ._table import Table, is_void
from ._text import NO_DELIMITER, NO_MARK, Text

# The lines read at each end.
END_LINES = 2 * SAMPLE

_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
# From pandas 3.1 on, floats are read exactly by default and the option is deprecated.
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_BARE = re.compile(r"-?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_ZONE = r"Z|[-+][01]\d:?[0-5]\d"
_ISO = re.compile(
    r"[12]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(" + _ZONE + ")?)?", re.ASCII
)
_FIELDS = [slice(0, 4), *(slice(k, k + 2) for k in range(5, 20, 3)), slice(20, 26)]
_BLOCK = 50_000  # rows that fit in the processor's cache


@dataclass(kw_only=True)
class _BulkTable(Table):
    """`rows` holds only the first rows; `frame` has all, as read from `body`."""

    body: bytes
    frame: pd.DataFrame
    ready: dict[int, np.ndarray]

    def parsed(self, j: int) -> np.ndarray | None:
        return self.ready.get(j)

    def _read_column(self, j: int) -> Column:
        if j not in self.frame:
            return Column(np.zeros(len(self.lines), dtype=np.intp), [""])
        cells = self.frame[j]
        # pandas may have made numbers of categories such as "007".
        held = cells.cat.categories if isinstance(cells.dtype, pd.CategoricalDtype) else cells
        if j in self.ready or pd.api.types.infer_dtype(held) != "string":
            cells = _parse(self.body, self.delimiter, dtype=object, usecols=[j])[j]
        codes, distinct = pd.factorize(cells.to_numpy() if cells.dtype == object else cells.array)
        column = Column(codes, np.asarray(distinct).tolist())
        trimmed = list(map(str.strip, column.texts)) == column.texts
        return column if trimmed else column.mapped(str.strip)


def read_in_bulk(text: Text, options: Options) -> Table | None:
    """Give the table of a long and regular file; None for any other."""
    content = text.content
    last_line = int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n"))) + 1
    if last_line < 4 * END_LINES or not text.delimiter.isascii():
        return None
    starts = {1: 0, last_line + 1: len(content) + 1}  # where each line near an end starts
    for line in range(1, END_LINES + 1):
        starts[line + 1] = content.index(b"\n", starts[line]) + 1
        back = last_line + 1 - line
        starts[back] = content.rindex(b"\n", 0, starts[back + 1] - 1) + 1
    try:
        head, tail = text.rows(0, starts[END_LINES + 1] - 1), text.rows(starts[back], None, back)
        ends = Rows(head.cells + tail.cells, head.lines + tail.lines, text.delimiter)
        with collect_warnings() as doubts:
            table = find_table(ends, options)
    except FileFormatError:
        return None
    first, last = int(table.lines[0]), int(table.lines[-1])
    whole = len(table.rows) == END_LINES - first + 1 + last - back + 1
    if doubts or not whole or first > SAMPLE or last < back or time_headings(table):
        return None
    body = content[starts[first] : starts[last + 1]]
    if any(map(is_void, table.rows)) or (text.delimiter == " " and b"\t" in body):
        return None
    return _read_body(table, body, np.arange(first, last + 1), options.decimal)


def _parse(body: bytes, delimiter: str, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO(body),
        sep=r"\s+" if delimiter == " " else delimiter or NO_DELIMITER,
        header=None,
        skipinitialspace=True,
        skip_blank_lines=False,
        keep_default_na=False,
        **options,
    )


def _read_body(ends: Table, body: bytes, lines: np.ndarray, decimal: str | None) -> Table | None:
    width = len(ends.rows[0])
    samples = [ends.sample(j) for j in range(min(width, len(ends.names)))]
    bare = [j for j, cells in enumerate(samples) if cells and all(map(_BARE.fullmatch, cells))]
    # Whole numbers that repeat before the last column are months or ids, which are needed as text.
    labels = [
        j for j in bare if j < width - 1 and _repeat(samples[j]) and "".join(samples[j]).isdigit()
    ]
    marks = {j: _mark(samples[j], ends.delimiter, decimal) for j in bare if j not in labels}
    mark = next((found for found in marks.values() if found not in (None, NO_MARK)), NO_MARK)
    floats = [j for j, found in marks.items() if found in (mark, NO_MARK)]
    # One byte to spare shows a cell that is longer than the first.
    stamps = {j: f"S{len(c[0]) + 1}" for j, c in enumerate(samples) if c and _ISO.fullmatch(c[0])}
    # Categories are the fastest way to read cells that repeat, and the slowest for others.
    texts: dict[int, object] = dict.fromkeys(range(width), object)
    texts |= {j: "category" for j, c in enumerate(samples) if _repeat(c) and j not in bare}
    blanks = [form for text in ends.missing for form in (text, text.upper(), text.title())]
    try:
        try:
            frame = _parse(
                body,
                ends.delimiter,
                dtype=texts | stamps | dict.fromkeys(floats, float),
                na_values=dict.fromkeys(floats, (*blanks, "NaN")),
                decimal=mark,
                **_EXACT,
            )
        except ValueError:  # a cell is no bare number
            frame, floats = _parse(body, ends.delimiter, dtype=texts | stamps), []
    except ValueError:
        return None
    if frame.shape != (len(lines), width):
        return None
    ready = {j: frame[j].to_numpy() for j in floats if not np.isinf(frame[j]).any()}
    for j, dtype in stamps.items():
        if (moments := _moments(np.ascontiguousarray(frame[j], dtype), samples[j][0])) is None:
            frame[j] = 0  # to be read again, as text
        else:
            ready[j] = moments
    head = ends.rows[: END_LINES // 2]
    table = _BulkTable(
        ends.names,
        head,
        lines,
        ends.delimiter,
        ends.missing,
        ends.title,
        body=body,
        frame=frame,
        ready=ready,
    )
    return table if _only_records(table) and not time_headings(table) else None


def _repeat(cells: list[str]) -> bool:
    return 4 * len(set(cells)) <= len(cells)


def _mark(cells: list[str], delimiter: str, decimal: str | None) -> str | None:
    """Give the decimal mark of a column of bare numbers; None for one to be read as text."""
    if not re.search("[.,]", "".join(cells)):
        return "." if delimiter == "," and decimal != "," else NO_MARK
    found = decimal or settled_mark(cells) or ("." if delimiter == "," else None)
    return None if found == delimiter else found


def _moments(cells: np.ndarray, example: str) -> np.ndarray | None:
    """Read ISO dates, if all are real and have the form and the zone of `example`, as local times.

    numpy's own cast from bytes can crash the interpreter on a day that the calendar lacks.
    """
    form = np.frombuffer(example.encode() + b"\0", np.uint8)
    length = len(re.sub(rf"(?<=:\d\d)(\.\d+)?({_ZONE})$", r"\1", example))
    is_digit = (form >= ord("0")) & (form <= ord("9")) & (np.arange(len(form)) < length)
    zeros = np.where(is_digit, ord("0"), form).astype(np.uint8)
    most = (9 * is_digit).astype(np.uint8)[:, None]
    matrix = cells.view(np.uint8).reshape(len(cells), -1)
    micros = np.empty(len(cells), dtype=np.int64)
    for start in range(0, len(cells), _BLOCK):
        digits = np.ascontiguousarray(matrix[start : start + _BLOCK].T) - zeros[:, None]
        if (digits > most).any():
            return None
        year, month, day, hour, minute, second, fraction = (
            _decimal(digits[:length][field], digits.shape[1]) for field in _FIELDS
        )
        codes, dates = pd.factorize((100 * year + month) * 100 + day, size_hint=SAMPLE)
        days = calendar_days(dates // 10_000, dates // 100 % 100, dates % 100)
        if np.isnat(days).any() or hour.max() > 23 or max(minute.max(), second.max()) > 59:
            return None
        seconds = 86_400 * days.astype(np.int64)[codes] + (3600 * hour + 60 * minute + second)
        micros[start : start + _BLOCK] = 10**6 * seconds + fraction * 10 ** min(26 - length, 6)
    return micros.view("M8[us]")


def _decimal(digits: np.ndarray, n: int) -> np.ndarray:
    """Give the `n` numbers whose digits are in the columns of `digits`; 0 if there are none."""
    value = np.zeros(n, dtype=np.int32)
    for row in digits:
        value *= 10
        value += row
    return value


def _only_records(table: Table) -> bool:
    """Say whether no row is blank, a comment or the header again."""
    if table.parsed(0) is None:
        texts = table.column(0).texts
        if any(text.startswith(("#", "```")) or text == table.names[0] != "" for text in texts):
            return False
    void = np.ones(len(table.lines), dtype=bool)
    for j in sorted(range(len(table.names)), key=lambda j: table.parsed(j) is None):
        parsed = table.parsed(j)
        void &= (
            table.column(j).where(lambda c: is_void((c,))) if parsed is None else np.isnan(parsed)
        )
        if not void.any():
            return True
    return False
