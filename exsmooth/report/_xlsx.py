"""Workbooks in which numbers stay numbers, dates stay dates, and text is never a formula."""

import io
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from openpyxl.worksheet._write_only import WriteOnlyWorksheet

_ROWS_IN_A_SHEET = 1_048_575  # below the header
_WIDEST = 60
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Write each frame, with its index, to a sheet of its name; a long one goes on in more."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, frame in tables.items():
        levels = map(frame.index.get_level_values, range(frame.index.nlevels))
        columns: list[pd.Index | pd.Series] = [*levels, *(column for _, column in frame.items())]
        for k, first in enumerate(range(0, max(len(frame), 1), _ROWS_IN_A_SHEET)):
            rows = slice(first, first + _ROWS_IN_A_SHEET)
            sheet = book.create_sheet(f"{name} {k + 1}" if k else name)
            _fill(sheet, [[c.name, *_values(pd.Index(c)[rows])] for c in columns])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _values(column: pd.Index) -> list[object]:
    if column.dtype.kind in "iuf":
        return [x if math.isfinite(x) else None if x != x else str(x) for x in column.tolist()]
    # A spreadsheet's dates have no zone, and start in 1900.
    if isinstance(column, pd.DatetimeIndex) and column.tz is None and column.min().year > 1900:
        return list(column.date if column.is_normalized else column.to_pydatetime())
    return [str(value) for value in column]


def _fill(sheet: "WriteOnlyWorksheet", columns: list[list[object]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
        text.data_type = "s"  # openpyxl takes "=..." for a formula, and "#N/A" for an error
        text.quotePrefix = True  # and so would a spreadsheet, once the cell is edited
        return text

    sheet.freeze_panes = "A2"
    for j, column in enumerate(columns, 1):
        width = max(len(str(value)) for value in column[:1000]) + 2
        sheet.column_dimensions[get_column_letter(j)].width = min(width, _WIDEST)
    for row in zip(*columns, strict=True):
        sheet.append([*map(cell, row)])
