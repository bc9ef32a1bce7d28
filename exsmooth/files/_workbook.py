"""From an xlsx workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from itertools import islice, pairwise
from typing import TYPE_CHECKING

from .._checks import warn
from ..exceptions import ExsmoothError, ExsmoothWarning, FileFormatError, LimitError
from ._cells import SAMPLE, Row, Rows, check_size, is_formula, listing, locate, visible
from ._numbers import Stored, is_amount

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

_LAST_ROW = 1_048_576
# So many empty rows or columns set a few cells apart from the table.
_FAR_ROWS, _FAR_COLUMNS, _FEW = 1_000, 250, 10
# Empty cells that may lie before the filled ones of a sheet, beyond 100 for each of those.
_MOST_PADDING = 5_000_000

# The filled cells, by row and column from 1.
Cells = dict[int, dict[int, str]]


def read_workbook(data: bytes, sheet: str | int | None) -> Rows:
    """Read the named sheet, or else the only visible one that holds numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), "unpacks to")
            main = [archive.read(name) for name in archive.namelist() if name == "xl/workbook.xml"]
        uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', b"".join(main)) is not None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            cells, epoch = _sheet(data, sheet, uncalculated)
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
    cells = _without_strays(cells)
    rows: list[Row] = [()] * max(cells, default=0)
    for i, row in cells.items():
        rows[i - 1] = tuple(row.get(j, "") for j in range(1, max(row) + 1))
    return Rows(rows, list(range(1, len(rows) + 1)), epoch=epoch)


def _sheet(data: bytes, sheet: str | int | None, uncalculated: bool) -> tuple[Cells, str]:
    """Give the cells of a sheet, and the day from which its workbook counts dates."""
    from openpyxl import load_workbook  # an optional dependency

    results, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
    )
    names = [page.title for page in results.worksheets]

    def read(name: str, rows: int | None = None) -> Cells:
        return _cells(results[name], formulas[name], uncalculated, rows)

    def holds(name: str, test: Callable[[str], bool]) -> bool:
        return sum(any(map(test, row.values())) for row in read(name, SAMPLE).values()) > 1

    found = [name for name in names if results[name].sheet_state == "visible"]
    if sheet is not None:
        found = [names[locate(sheet, names, "sheet")]]
    elif len(found) > 1:
        filled = [name for name in found if holds(name, is_amount)]
        if len(filled) > 1:
            raise FileFormatError(
                f"several sheets hold numbers: {listing(filled)}.",
                option="sheet",
                advice="Choose one with sheet=.",
            )
        found = filled or [name for name in found if holds(name, is_formula)] or found
    return read(found[0]), results.epoch.isoformat()


def _held(page: "Sheet") -> Iterator[list["ReadOnlyCell"]]:
    """Give the cells that the file holds in each row, without the padding that openpyxl adds."""
    from openpyxl.cell.read_only import EMPTY_CELL

    page.reset_dimensions()  # some programs record a wrong size
    padding, rows = 0, page.iter_rows()
    for row in filter(None, islice(rows, _LAST_ROW)):
        if held := [cell for cell in row if cell is not EMPTY_CELL]:
            padding += len(row) - 100 * len(held)
            if padding > _MOST_PADDING:
                raise LimitError(
                    f"the rows reach as far as {held[-1].coordinate} and are almost empty. "
                    "Delete the columns beyond the table, or copy it to a new sheet."
                )
            yield held
    if next(rows, None) is not None:
        raise FileFormatError(f"a cell lies below row {_LAST_ROW:,}, where a sheet ends.")


def _cells(results: "Sheet", formulas: "Sheet", uncalculated: bool, rows: int | None) -> Cells:
    """Give a sheet's cells, with the formula itself wherever its result was never saved.

    Some programs save 0 for every formula, and ask for the workbook to be calculated on opening.
    """
    cells: Cells = {}
    bare: set[tuple[int, int]] = set()
    zeros: set[tuple[int, int]] = set()
    size = 0
    for row in islice(_held(results), rows):
        for cell in row:
            if text := _text(cell):
                # A text is stored once, however many cells show it.
                check_size(size := size + len(text), "unpacks to at least")
                cells.setdefault(cell.row, {})[cell.column] = text
            if cell.data_type == "n" and not cell.value:
                (bare if cell.value is None else zeros).add((cell.row, cell.column))
    if bare or (uncalculated and zeros):
        written = {
            (cell.row, cell.column): str(getattr(cell.value, "text", cell.value))
            for row in islice(_held(formulas), rows)
            for cell in row
            if cell.data_type == "f"
        }
        unsaved = bare | zeros if uncalculated and written.keys() <= bare | zeros else bare
        for i, j in written.keys() & unsaved:
            cells.setdefault(i, {})[j] = "=" + written[i, j].removeprefix("=")
    return cells


def _text(cell: "ReadOnlyCell") -> str:
    value = cell.value
    if isinstance(value, date):
        shown = re.sub(r'\[.*?\]|".*?"', "", cell.number_format.lower())
        if isinstance(value, datetime) and value.year <= 1904 and not re.search("[dy]", shown):
            return value.time().isoformat()  # a time of day that was filled down past midnight
        monthly = "m" in shown and not re.search("[dhs]", shown)
        return value.isoformat()[: 7 if monthly else None]
    if isinstance(value, timedelta) and value == timedelta(days=1):
        return "24:00:00"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return "" if value is None else visible(str(value)).strip()


def _without_strays(cells: Cells) -> Cells:
    """Leave out a few cells that lie far below or to the right of all the others."""
    last_row = _before_gap(sorted(cells), _FAR_ROWS)
    last_column = _before_gap(sorted({j for row in cells.values() for j in row}), _FAR_COLUMNS)
    strays = [(i, j) for i, row in cells.items() for j in row if i > last_row or j > last_column]
    if not strays or len(strays) > min(_FEW, sum(map(len, cells.values())) // 3):
        return cells
    i, j = min(strays)
    warn(
        f"The cell in row {i}, column {j} ({cells[i][j][:40]!r}) lies far from the table, and was "
        f"left out ({len(strays)} in all). Delete it, or move it into the table.",
        ExsmoothWarning,
    )
    for i, j in strays:
        del cells[i][j]
    return {i: row for i, row in cells.items() if row}


def _before_gap(used: list[int], gap: int) -> int:
    return next((a for a, b in pairwise(used) if b - a > gap), max(used, default=0))
