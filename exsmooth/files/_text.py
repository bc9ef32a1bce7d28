"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice, pairwise, product
from typing import TYPE_CHECKING

import numpy as np

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError, SpecificationError
from ._cells import SAMPLE, Rows, is_datum, visible
from ._numbers import is_number

if TYPE_CHECKING:
    from _csv import Reader

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_WESTERN = re.compile(r"[^\0-\x7fÀ-ÿœß€£¥°²³µ§©®–—’“”«»\xa0]|[À-ÿ]{3}|[ÂÃ][^\0-\x7f]")
_END = "\x01"
# The separator of a file of one column, and a second mark that no text holds.
NO_DELIMITER, NO_MARK = "\x02", "\x03"


@dataclass(frozen=True)
class Text:
    """A file's lines in UTF-8, each ended by a line feed alone, and what separates their cells."""

    content: bytes
    delimiter: str

    def rows(self, start: int = 0, stop: int | None = None, first_line: int = 1) -> Rows:
        """Split the lines between two bytes into cells."""
        text = self.content[start:stop].decode()
        lines = [line + "\n" if line.strip() else "" for line in text.split("\n")]
        rows = Rows([], [first_line], self.delimiter)
        reader = _reader(chain(lines, [_END]), self.delimiter)
        try:
            for row in reader:
                rows.cells.append(tuple(map(str.strip, row)))
                rows.lines.append(reader.line_num + first_line)
        except csv.Error:
            rows.cells.append(())
            rows.lines.append(0)
        if rows.cells.pop() != (_END,):
            raise FileFormatError(
                f"line {rows.lines[-2]}: a cell runs on without end. Close its quotation mark."
            )
        del rows.lines[-2:]
        return rows


def read_text(data: bytes, encoding: str | None, decimal: str | None) -> Text:
    """Decode a file and find its separator."""
    content = _as_utf8(data, encoding)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = (found[0].decode() + "\n" for found in re.finditer(b".+", content))
    sample = list(islice(filter(str.strip, lines), SAMPLE))
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?\W*', sample[0], re.IGNORECASE)):
        return Text(content.replace(sample[0][:-1].encode(), b"", 1), declared[1])
    return Text(content, _delimiter(sample, decimal))


def _has_controls(content: bytes) -> bool:
    """Say whether there are control characters other than white space and escapes."""
    codes = np.frombuffer(content, np.uint8)
    blocks = (codes[start : start + 2**17] for start in range(0, len(codes), 2**17))
    # Bytes below 0x0E wrap round in the subtraction.
    return any(block.min() < 0x09 or (block - 0x0E).min() <= 0x1A - 0x0E for block in blocks)


def _as_utf8(data: bytes, encoding: str | None) -> bytes:
    if encoding is None and data.isascii() and not _has_controls(data):
        return data
    known = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if not known and abs(even - odd) > min(len(data), 2000) / 4:
        known = "utf-16-be" if even > odd else "utf-16-le"
    guessed = False
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise SpecificationError(
            f"encoding must name a text encoding, such as cp1250; got {encoding!r}."
        ) from None
    except UnicodeError:
        if known:
            raise FileFormatError(
                f"this is not {known} text.",
                option="encoding",
                advice="Name its encoding with encoding=.",
            ) from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    content = visible(text).encode(errors="replace")
    if _has_controls(content):
        raise FileFormatError(
            "this is not a CSV, TSV or xlsx file, unless it is text in an unusual encoding.",
            option="encoding",
            advice="If so, set encoding=.",
        )
    if guessed and _NOT_WESTERN.search(text):
        warn(
            "The file is not UTF-8, and seems not to be Western European (cp1252) either, so its "
            "column names may be garbled.",
            ExsmoothWarning,
            option="encoding",
            advice="Name its code page with encoding=.",
        )
    return content


def _reader(lines: Iterable[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=delimiter or NO_DELIMITER, skipinitialspace=True)


def _delimiter(sample: list[str], decimal: str | None) -> str:
    """Choose the first separator that sets data apart in most rows; "" means one column."""
    body = [line.strip("\n") for line in sample if re.search(r"\d", line)]
    # The later half is clear of any title, and sentences may be notes.
    records = [line for line in body if not re.match(r"([^\W\d]+ ){2}[^\t;|,]*$", line)]
    parts = [lines[len(lines) // 2 :] for lines in (records, body)]
    # A separator that only pads the rows, as in "5;;", is the last resort.
    for body, least, delimiter in product(parts, (2, 1), "\t;|, "):
        if not any(delimiter in line for line in body):
            continue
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
