"""The columns that are known ahead: regressors, and the one that marks closed rows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from ..exceptions import FileFormatError
from ..series.spelling._column import Faults
from ._cells import listing
from ._contents import Contents
from ._numbers import is_amount
from ._sums import summed
from ._table import Table

CLOSED = ""  # the name of that column in a plan, which no regressor can have

_MARKS = dict.fromkeys(("yes", "y", "true", "x", "ja", "oui", "si", "sí", "wahr"), "1")
_MARKS |= dict.fromkeys(("no", "n", "false", "nein", "non", "falsch"), "0")
_MOST_KINDS = 20


def read_plan(contents: Contents, values: np.ndarray) -> tuple[pd.DataFrame, Faults]:
    """Give the plan of each row, and its faults. A row with one of `values` needs it whole."""
    table, roles, decimal = contents.table, contents.roles, contents.options.decimal
    read = [each for j in roles.exog for each in _numbers(table, j, decimal)]
    names = [name for name, _, _ in read]
    if twice := [name for name in names if names.count(name) > 1]:
        raise FileFormatError(f"more than one regressor is named {twice[0]!r}. Rename them.")
    faults: Faults = {}
    for name, numbers, own in read:
        absent = np.flatnonzero(np.isnan(numbers) & ~np.isnan(values)).tolist()
        text = f"{name!r} has no value. Fill it in, with 0 if there was none"
        faults |= dict.fromkeys(absent, text) | own
    plan = {name: numbers for name, numbers, _ in read}
    if roles.closed is not None:
        (_, numbers, own), *others = _numbers(table, roles.closed, decimal)
        if others or own or not np.isin(numbers := np.nan_to_num(numbers), (0, 1)).all():
            raise FileFormatError(
                f"column {table.label(roles.closed)!r} must mark closed rows by 1 or yes, and "
                f"others by 0, no or nothing; it holds {listing(table.column(roles.closed).texts)}."
            )
        plan[CLOSED] = numbers
    return pd.DataFrame(plan, pd.RangeIndex(len(values))), faults


def _numbers(table: Table, j: int, decimal: str | None) -> Iterator[tuple[str, np.ndarray, Faults]]:
    """Read numbers, or yes and no. Other words give a column of 0 and 1 for each kind but one."""
    name = table.names[j] or f"column {j + 1}"
    column = table.column(j).mapped(lambda text: _MARKS.get(text.lower(), text))
    kinds = [text for text in column.texts if text.lower() not in table.missing]
    if 2 * sum(map(is_amount, kinds)) >= len(kinds):
        numbers, faults = table.numbers_in(column, decimal)
        # Where only the rows that have it are marked, an empty cell says no.
        marks_only = (numbers[~np.isnan(numbers)] == 1).all()
        yield name, np.nan_to_num(numbers) if marks_only else numbers, faults
        return
    if len(kinds) > _MOST_KINDS:
        raise FileFormatError(
            f"column {name!r} holds {len(kinds):,} different words, such as {kinds[0][:40]!r}. A "
            f"regressor needs numbers, yes and no, or up to {_MOST_KINDS} kinds."
        )
    column = table.column(j)
    kinds = [text for text in column.texts if text.lower() not in table.missing]
    if len(kinds) == len(column.texts):  # With no empty cell, the commonest kind is the usual one.
        del kinds[int(np.bincount(column.codes).argmax())]
    for kind in sorted(kinds):
        yield f"{name} {kind}", column.where(kind.__eq__).astype(float), {}


def averaged(plan: pd.DataFrame, times: pd.Index, series: np.ndarray, span: str) -> pd.DataFrame:
    """Give the mean of each column for each of the totals of `summed`."""
    with collect_warnings(), np.errstate(invalid="ignore"):  # The values have had the warnings.
        counts = summed(times, series, np.ones(len(plan)), span)[2]
        means = {
            name: summed(times, series, column.to_numpy(), span)[2] / counts
            for name, column in plan.items()
        }
    marks = [name for name, column in plan.items() if column.isin([0, 1]).all()]
    return pd.DataFrame(means, pd.RangeIndex(counts.size)).fillna(dict.fromkeys(marks, 0.0))
