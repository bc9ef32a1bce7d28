"""CSV in which numbers stay numbers and text cannot become a spreadsheet formula."""

import csv
import io
import re
from collections.abc import Iterable

import pandas as pd

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Some locales split a CSV at semicolons or tabs, so a cell may begin after those too.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\n]))(?=[\s"]*[-=+@＝＋－＠])')


def to_csv(frame: pd.DataFrame, *, index: bool = True, header: bool = True) -> str:
    """Write `frame` at full precision, with an apostrophe before text that looks like a formula.

    Examples
    --------
    >>> print(to_csv(pd.DataFrame({"=A1": [-1.5]}, index=pd.Index([2025], name="year"))))
    year,'=A1
    2025,-1.5
    """
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels if index else 0)]
    named: list[tuple[object, pd.Index | pd.Series]] = [(level.name, level) for level in levels]
    named += frame.items()
    columns = [
        [name, *(values.astype(str) if values.dtype.kind == "M" else values)]
        for name, values in named
    ]
    return csv_lines(list(zip(*columns, strict=True))[0 if header else 1 :])


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """Write rows of cells."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    text = re.sub(r"\r\n?", "\n", str(value))
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)
