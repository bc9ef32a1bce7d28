"""From the bytes of a text file or a workbook to rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice, pairwise, product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import _checks
from ..exceptions import (
    ExsmoothError,
    ExsmoothWarning,
    FileFormatError,
    LimitError,
    SpecificationError,
)
from ..series._spelling import is_time, plain
from ._numbers import Stored, is_number

if TYPE_CHECKING:
    from _csv import Reader

# How many rows are looked at to learn a file's layout.
SAMPLE = 500

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_WESTERN = re.compile(r"[^\0-\x7fÀ-ÿœß€£¥°²³µ§©®–—’“”«»\xa0]|[À-ÿ]{3}|[ÂÃ][^\0-\x7f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")
_END = "\x01"


class Rows(NamedTuple):
    """Trimmed cells, with the line on which each row starts. A blank line has no cells."""

    cells: list[tuple[str, ...]]
    lines: list[int]
    delimiter: str = ""


def read_rows(
    path: Path, encoding: str | None, sheet: str | int | None, decimal: str | None
) -> Rows:
    """Read a file as what its content shows it to be, whatever its name."""
    try:
        _check_size(path.stat().st_size, "holds")
        if path.is_dir():
            raise FileFormatError("this is a directory. Name a CSV, TSV or xlsx file.")
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(_checks.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise FileFormatError(f"cannot be read: {error.strerror or error}.") from error
    _check_size(len(data), "holds at least")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileFormatError(
            "this is an old .xls or a password-protected workbook. Save it as plain xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        if encoding is not None:
            raise SpecificationError("encoding= (--encoding) does not apply to a workbook.")
        return _workbook(data, sheet)
    if sheet is not None:
        raise SpecificationError("sheet= (--sheet) applies only to an xlsx workbook.")
    return _text(_decode(data, encoding), decimal)


def _check_size(size: int, verb: str) -> None:
    if size > _checks.MAX_FILE_BYTES:
        raise LimitError(
            f"the file {verb} {size:,} bytes, above the limit of {_checks.MAX_FILE_BYTES:,}. "
            "Save only the columns you need, or load it with pandas."
        )


def _decode(data: bytes, encoding: str | None) -> str:
    known = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if not known and abs(even - odd) > min(len(data), 2000) / 4:
        known = "utf-16-be" if even > odd else "utf-16-le"
    guessed = False
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise SpecificationError(
            f"encoding= (--encoding) must name a text encoding, such as cp1250; got {encoding!r}."
        ) from None
    except UnicodeError:
        if known:
            raise FileFormatError(
                f"this is not {known} text. Name its encoding with encoding= (--encoding)."
            ) from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if re.search(r"[\x00-\x08\x0e-\x1a]", text):
        raise FileFormatError(
            "this is not a CSV, TSV or xlsx file. If it is text, set encoding= (--encoding)."
        )
    if guessed and _NOT_WESTERN.search(text):
        _checks.warn(
            "The file is not UTF-8, and seems not to be Western European (cp1252) either, so its "
            "column names may be garbled. Name its code page with encoding= (--encoding).",
            ExsmoothWarning,
        )
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _text(text: str, decimal: str | None) -> Rows:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = [line + "\n" if line.strip() else "" for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    sample = list(islice(filter(None, lines), SAMPLE))
    delimiter = declared[1] if declared else _delimiter(sample, decimal)
    rows = Rows([], [1], delimiter)
    reader = _reader(chain(lines, [_END]), delimiter)
    try:
        for row in reader:
            rows.cells.append(tuple(map(str.strip, row)))
            rows.lines.append(reader.line_num + 1)
    except csv.Error:
        rows.cells.append(())
        rows.lines.append(0)
    if rows.cells.pop() != (_END,):
        raise FileFormatError(
            f"line {rows.lines[-2]}: a cell runs on without end. Close its quotation mark."
        )
    del rows.lines[-2:]
    return rows


def _reader(lines: Iterable[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=delimiter or "\x02", skipinitialspace=True)


def _delimiter(sample: list[str], decimal: str | None) -> str:
    """Choose the first separator that sets data apart in most rows; "" means one column."""
    body = [line.strip("\n") for line in sample if re.search(r"\d", line)]
    body = body[len(body) // 2 :]  # clear of any title
    # A separator that only pads the rows, as in "5;;", is the last resort.
    for least, delimiter in product((2, 1), "\t;|, "):
        try:
            rows = [list(map(str.strip, next(_reader([line], delimiter)))) for line in body]
        except csv.Error:
            continue
        data = [row for row in rows if any(map(is_datum, row))]
        split = sum(len(row) > 1 and sum(map(bool, row)) >= least for row in data)
        if not split or split < len(rows) - len(data):
            continue
        if delimiter not in ", " or not _one_column(sample, delimiter, decimal):
            return delimiter
    return ""


def _one_column(sample: list[str], mark: str, decimal: str | None) -> bool:
    """Say whether `mark` lies inside numbers, as in 1,5 or 1 120, and not between columns."""
    lines = [line.strip() for line in sample]
    start = next((i for i, line in enumerate(lines) if is_number(line)), len(lines))
    data = [line for line in lines if re.match(r"\W{0,2}\d", line)]
    if start == len(lines) or sum(map(is_number, data)) < 0.9 * len(data):
        return False
    if decimal == mark:
        return True
    heads = [line.partition(mark) for line in data]
    counts = [int(head) for head, found, _ in heads if found and head.isdecimal()]
    counted = len(counts) == len(data) > 2 and {b - a for a, b in pairwise(counts)} in ({1}, {-1})
    if counted or (start and mark == "," and mark in lines[start - 1].strip('"')):
        return False
    return bool(start) or mark == " " or not all(found for _, found, _ in heads)


def is_datum(cell: str) -> bool:
    """Say whether `cell` is a number or a time."""
    return is_number(cell) or is_time(cell)


def _workbook(data: bytes, sheet: str | int | None) -> Rows:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), "unpacks to")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            cells = _sheet(data, sheet)
    except ImportError:
        raise FileFormatError(
            "reading xlsx needs exsmooth's excel extra. Run: pip install openpyxl"
        ) from None
    except (ExsmoothError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise FileFormatError(
            "this is a damaged workbook, or another kind of archive. Save it as xlsx or CSV."
        ) from error
    return Rows(cells, list(range(1, len(cells) + 1)))


def _sheet(data: bytes, sheet: str | int | None) -> list[tuple[str, ...]]:
    from openpyxl import load_workbook

    results, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
    )
    names = [page.title for page in results.worksheets]

    def rows(name: str) -> Iterator[tuple[str, ...]]:
        return _sheet_rows(results[name], formulas[name])

    if sheet is not None:
        return list(rows(names[locate(sheet, names, "sheet")]))
    visible = [name for name in names if results[name].sheet_state == "visible"]
    filled = [
        name
        for name in visible
        if sum(any(map(is_number, row)) for row in islice(rows(name), SAMPLE)) > 1
    ]
    if len(filled) > 1:
        raise FileFormatError(
            f"several sheets hold numbers: {listing(filled)}. Choose one with sheet= (--sheet)."
        )
    return list(rows((filled or visible)[0]))


def _sheet_rows(results: Any, formulas: Any) -> Iterator[tuple[str, ...]]:
    """Give a sheet's rows, with the formula itself wherever its result was never saved."""
    for page in (results, formulas):
        page.reset_dimensions()  # some programs record a wrong size
    sources, reached = formulas.iter_rows(values_only=True), 0
    for number, row in enumerate(results.iter_rows(), 1):
        cells = [_cell(cell) for cell in row]
        # Only a cell that the file holds has a `row`; the others are padding.
        bare = [i for i, cell in enumerate(row) if not cells[i] and hasattr(cell, "row")]
        if unsaved := [i for i in bare if row[i].data_type == "n"]:
            source, reached = next(islice(sources, number - reached - 1, None)), number
            for i in unsaved:
                cells[i] = str(source[i] or "")
        while cells and not cells[-1]:
            cells.pop()
        yield tuple(cells)


def _cell(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        shown = re.sub(r'\[.*?\]|".*?"', "", cell.number_format.lower())
        monthly = "m" in shown and not re.search("[dhs]", shown)
        return value.isoformat()[: 7 if monthly else None]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return "" if value is None else _INVISIBLE.sub("", str(value)).strip()


def locate(wanted: str | int, names: Sequence[str], keyword: str) -> int:
    """Find a column or sheet by its name, in any letter case, or by its number from 1."""
    text = str(wanted)
    found = [i for i, name in enumerate(names) if name == text]
    found = found or [i for i, name in enumerate(names) if plain(name) == plain(text)]
    if not found and text.isdecimal() and 1 <= int(text) <= len(names):
        return int(text) - 1
    if len(found) != 1:
        fault = "fits more than one" if found else "is not one"
        raise FileFormatError(
            f"{wanted!r} {fault} of {listing(names)}. Give {keyword}= "
            f"(--{keyword.replace('_', '-')}) a name, or a number from 1 to {len(names)}."
        )
    return found[0]


def listing(names: Sequence[str | int]) -> str:
    """List some names on one line."""
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(repr(name)[:42] for name in names[:12]) + more
