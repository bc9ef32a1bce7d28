"""From a path to the table in the file."""

from pathlib import Path

from .. import _checks
from ..exceptions import FileFormatError, SpecificationError
from ._bulk import read_in_bulk
from ._cells import check_size
from ._layout import find_table
from ._options import Options
from ._table import Table
from ._text import read_text
from ._workbook import read_workbook


def open_table(path: Path, options: Options) -> Table:
    """Read a file as what its content shows it to be, whatever its name."""
    data = _bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileFormatError(
            "this is an old .xls or a password-protected workbook. Save it as plain xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        if options.encoding is not None:
            raise SpecificationError("encoding does not apply to a workbook.")
        return find_table(read_workbook(data, options.sheet), options)
    if options.sheet is not None:
        raise SpecificationError("sheet applies only to an xlsx workbook.")
    text = read_text(data, options.encoding, options.decimal)
    del data
    return read_in_bulk(text, options) or find_table(text.rows(), options)


def _bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, "holds")
        if path.is_dir():
            raise FileFormatError("this is a directory. Name a CSV, TSV or xlsx file.")
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(_checks.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise FileFormatError(f"cannot be read: {error.strerror or error}.") from error
    check_size(len(data), "holds at least")
    return data
