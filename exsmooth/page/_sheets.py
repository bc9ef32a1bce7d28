"""Findings as the further sheets of a workbook."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ._doubts import Doubt, doubts_of_each
from ._findings import Findings
from ._overview import Key

_BACKTEST = ["origins", "steps", "error", "naive_error", "mean_value", "naive_forecast"]


def sheets_of(
    found: Mapping[Key, Findings], ids: Sequence[object], time: str
) -> dict[str, pd.DataFrame]:
    """Return the tables by name, each led by the columns `ids`. One with no row is left out."""
    sheets: dict[str, dict[Key, pd.DataFrame]] = {}
    for key, doubts in doubts_of_each(found).items():
        for name, table in _tables(found[key], doubts, time):
            if len(table):
                sheets.setdefault(name, {})[key] = table
    order = [name for name in ("attention", "backtests", "components", "effects") if name in sheets]
    if not ids:
        return {name: sheets[name][()] for name in order}
    return {name: pd.concat(sheets[name], names=list(ids)) for name in order}


def _tables(found: Findings, doubts: list[Doubt], time: str) -> Iterator[tuple[str, pd.DataFrame]]:
    reasons = pd.DataFrame([doubt[1:] for doubt in doubts], columns=["tag", "reason"])
    yield "attention", reasons.set_index("tag")
    if (basis := found.basis) is None:
        return
    if test := basis.backtest:
        row = *test[:4], test.size, test.naive.described(found.unit)
        yield "backtests", pd.DataFrame([row], columns=_BACKTEST).set_index("origins")
    if (parts := found.parts) is not None:
        yield "components", parts.rename_axis(time)
    yield "effects", basis.effects.table
