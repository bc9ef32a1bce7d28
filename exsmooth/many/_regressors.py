"""The regressors of many series: their past rows, and their values over the forecasts."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Array
from ..exceptions import DataError, ExsmoothWarning, SpecificationError, TimeIndexError
from ..series._labels import show
from ..series._observations import Observations
from ..series._regressors import read_regressors
from ..series._times import as_time_index, like
from ._columns import Columns, require


class Unjoined(NamedTuple):
    """A series, and the `rows` of `exog` that go with it; -1 stands for one that was filled in."""

    data: Observations
    exog: pd.DataFrame | None
    rows: Array


def with_regressors(series: Unjoined, screened: bool) -> Observations:
    """Give a series its regressors. If `screened`, drop constant ones and refuse collinear ones."""
    data, exog, rows = series
    if exog is None:
        return data
    given = rows >= 0
    table = exog.iloc[rows[given]].set_axis(data.timeline.index[given])
    observed = table[~np.isnan(data.values[given])]
    # A promotion that one product never had should not cost it its forecast.
    constant = [name for name, column in observed.items() if screened and column.nunique() == 1]
    for name in constant:
        warn(f"{show(name)} never changes in this series, so it was left out.", ExsmoothWarning)
    if len(constant) == table.shape[1]:
        return data
    placed = replace(data, rows=np.where(given, given.cumsum() - 1, -1))
    return replace(
        data, regressors=read_regressors(table.drop(columns=constant), placed, check_rank=screened)
    )


@dataclass(frozen=True)
class Future:
    """Later values of the regressors by time, with each id's `rows` unless they are shared."""

    table: pd.DataFrame
    rows: dict[Hashable, Array] | None

    def of(self, ids: Iterable[Hashable]) -> "Future":
        """Return the part that some series need."""
        if self.rows is None:
            return self
        kept = {name: self.rows[name] for name in ids if name in self.rows}
        ends = np.cumsum([0, *map(len, kept.values())])
        table = self.table.iloc[np.concatenate([ends[:0], *kept.values()])]
        return Future(table, dict(zip(kept, map(np.arange, ends, ends[1:]), strict=False)))

    def after(self, name: Hashable, data: Observations, steps: int) -> pd.DataFrame | None:
        """Return the regressors that `data` has, for the `steps` times that follow it."""
        if data.regressors is None:
            return None
        labels = data.timeline.labels(data.timeline.n, data.timeline.n + steps)
        table = self.table if self.rows is None else self.table.iloc[self.rows.get(name, [])]
        times = like(table.index, labels, "future") if len(table) else labels[:0]
        if times.has_duplicates:
            raise TimeIndexError(f"future has {show(times[times.duplicated()][0])} more than once.")
        if (absent := (rows := times.get_indexer(labels)) < 0).any():
            raise DataError(
                f"future has no row for this series at {show(labels[absent][0])}. It needs each "
                f"time from {show(labels[0])} to {show(labels[-1])}."
            )
        return table.iloc[rows].set_axis(labels)[data.regressors.names]


def check_future(columns: Columns, future: object) -> None:
    """Refuse regressors without their later values, and the reverse."""
    if bool(columns.exog) if future is None else not columns.exog and columns.closed is None:
        raise SpecificationError(
            "exog and future go together: exog names the regressors' columns, and future is a "
            "frame of their values at the times to forecast."
        )


def read_future(future: pd.DataFrame, columns: Columns) -> Future:
    """Check the later values, whose times and any ids may be in columns or in the index."""
    keys = [name for name in future.index.names if name in columns.main and name not in future]
    future = future.reset_index(keys) if keys else future
    require(columns.exog, future.columns, "future")
    if columns.time in future.columns or isinstance(future.index, pd.RangeIndex):
        require([columns.time], future.columns, "future")
        future = future.set_index(columns.time)
    codes, labels = pd.factorize(future.index)
    if (times := as_time_index(labels) if len(labels) else labels) is None or (codes < 0).any():
        raise TimeIndexError("Each row of future needs a date, a period or a whole number.")
    table = future[list(columns.exog)].rename(columns=str).set_axis(times[codes])
    if not any(name in future.columns for name in columns.ids):
        return Future(table, None)
    require(columns.ids, future.columns, "future")
    groups = future.groupby(list(columns.ids), observed=True, sort=False).indices
    return Future(table, {name: np.asarray(rows) for name, rows in groups.items()})
