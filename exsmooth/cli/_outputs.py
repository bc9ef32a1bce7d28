"""The files that the command writes."""

import argparse
import os
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .._atomic import write_atomically
from ..exceptions import SpecificationError
from ..report._csv import to_csv
from ..report._xlsx import to_xlsx
from ._source import is_file

_OTHER_FORMATS = (".xlsx", ".xlsm", ".xls", ".ods", ".pdf")


class Output(NamedTuple):
    """What a run has to show. A CSV holds only the first of `tables`."""

    text: str
    tables: Mapping[str, pd.DataFrame]
    page: str | None


def check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse, before any work, an output that cannot be written or would replace another file."""
    taken = {"the input": arguments.source} if is_file(arguments.source) else {}
    for flag, name in (("--out", arguments.out), ("--report", arguments.report)):
        if name is None:
            continue
        path = Path(os.path.expanduser(name))
        if path.is_dir():
            raise SpecificationError(f"{flag} needs the name of a file; {name!r} is a folder.")
        if not path.parent.is_dir():
            raise SpecificationError(f"{flag}: there is no folder {str(path.parent)!r}.")
        if flag == "--out" and _is_workbook(name):
            if find_spec("openpyxl") is None:
                raise ImportError("Writing a workbook needs openpyxl. Install it, or write a CSV.")
        elif path.suffix.lower() in _OTHER_FORMATS:
            kinds = ["CSV", "xlsx"] if flag == "--out" else ["HTML"]
            raise SpecificationError(
                f"{flag} writes {' or '.join(kinds)}. Name the file .{' or .'.join(kinds).lower()}."
            )
        for owner, other in taken.items():
            if _same_file(path, Path(os.path.expanduser(other))):
                raise SpecificationError(f"{flag} would overwrite {owner}. Choose another name.")
        taken[f"the file of {flag}"] = name


def wants_findings(arguments: argparse.Namespace) -> bool:
    """Say whether an output tells of more than the forecasts, and so needs the backtests."""
    return arguments.report is not None or _is_workbook(arguments.out or "")


def table_title(total: bool) -> str:
    """Head the printed forecasts."""
    return f"Forecasts{' of the Total up to Each Step' if total else ''}, with 95% Intervals"


def _is_workbook(name: str) -> bool:
    return name.lower().endswith(".xlsx")


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def write_outputs(arguments: argparse.Namespace, output: Output) -> None:
    """Write the files that were asked for, once all their contents are ready."""
    files = {}
    if arguments.out is not None and _is_workbook(arguments.out):
        files[arguments.out] = to_xlsx(output.tables)
    elif arguments.out is not None:
        text = to_csv(next(iter(output.tables.values())))
        # Without the mark, spreadsheets read other letters in a legacy code page.
        files[arguments.out] = text.encode("ascii" if text.isascii() else "utf-8-sig")
    if output.page is not None:
        files[arguments.report] = output.page.encode()
    for path, content in files.items():
        write_atomically(path, content)
