"""The rows of many series as one long frame, to which later rows are added."""

from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import DataError, TimeIndexError
from ..series._labels import show
from ..series._times import as_time_index
from ._columns import Columns, is_long, keys_as_columns
from ._panel import factorize_keys, factorize_times, keys_of, wide_ids, with_times_as_index


def history_of(
    frame: pd.DataFrame, columns: Columns, before: pd.Index | None = None
) -> pd.DataFrame:
    """Return the columns that are used, in the long layout, with times like any `before` them."""
    frame = keys_as_columns(frame, columns)
    rows = frame[columns.used] if is_long(frame, columns) else _stacked(frame, columns, before)
    codes, times = factorize_times(rows[columns.time], before)
    rows = rows.reset_index(drop=True)
    rows[columns.time] = pd.Series(times).reindex(codes).array
    return rows


def _stacked(frame: pd.DataFrame, columns: Columns, before: pd.Index | None) -> pd.DataFrame:
    """Return each column of a wide frame from its first observed value to its last."""
    frame = with_times_as_index(frame, columns)
    if (times := as_time_index(frame.index)) is not None:
        frame = frame.set_axis(times).sort_index(kind="stable")
    elif before is None or before.dtype.kind in "iu":  # Labels that are not times count rows.
        first = 0 if before is None else before.max() + 1
        frame = frame.set_axis(pd.RangeIndex(first, first + len(frame)))
    cells = frame.drop(columns=list(columns.exog))
    seen = cells.notna().to_numpy().T
    within = np.logical_or.accumulate(seen, 1) & np.logical_or.accumulate(seen[:, ::-1], 1)[:, ::-1]
    if before is None:  # An empty series keeps a row, so that it is reported.
        within[~seen.any(axis=1), -1:] = True
    series, rows = np.nonzero(within)
    long = keys_of(wide_ids(cells.columns, columns)[series], columns)
    long[columns.time], long[columns.target] = frame.index[rows], cells.to_numpy()[rows, series]
    return pd.concat([long, frame[list(columns.exog)].iloc[rows].reset_index(drop=True)], axis=1)


def followed_by(
    history: pd.DataFrame, frame: pd.DataFrame, columns: Columns, fitted: Collection[Hashable]
) -> tuple[pd.DataFrame, int]:
    """Return the history with the rows of `frame` after it, and the place of the first of those.

    A new row takes the place of one that has no value, or whose series is not among the `fitted`.
    """
    times = pd.Index(history[columns.time].unique()).sort_values()
    new = history_of(frame, columns, times if len(times) else None)
    if new.empty or history.empty:
        return (history, len(history)) if new.empty else (new, 0)
    _check_ids(history, new, columns)
    keys = [*columns.ids, columns.time]
    old = history[history[columns.time].isin(new[columns.time].unique())]
    old = old[pd.MultiIndex.from_frame(old[keys]).isin(pd.MultiIndex.from_frame(new[keys]))]
    settled = old[columns.target].notna().to_numpy() & rows_of(old, columns, fitted)
    had = old[old[columns.target].notna()]
    if settled.any() and _count_series(had, columns) == _count_series(new, columns):
        raise TimeIndexError(
            f"Every series of rows has a time that it already had, such as "
            f"{show(old[columns.time].iloc[settled.argmax()])}. Append only later rows. To revise "
            "earlier values, call forecast_many again."
        )
    history = history.drop(old.index[~settled])
    return pd.concat([history, new], ignore_index=True), len(history)


def _check_ids(history: pd.DataFrame, new: pd.DataFrame, columns: Columns) -> None:
    """Refuse ids such as "7" after 7, which would make every series a new one."""
    for name in columns.ids:
        had, has = (pd.Index(rows[name].dropna().unique().tolist()) for rows in (history, new))
        kinds = {had.dtype.kind in "iuf", has.dtype.kind in "iuf"}
        if len(had) and len(has) and len(kinds) > 1 and not has.isin(had).any():
            raise DataError(
                f"Column {name!r} of rows has ids such as {show(has[0])}, but the series have ids "
                f"such as {show(had[0])}. Give both the same type."
            )


def _count_series(rows: pd.DataFrame, columns: Columns) -> int:
    return len(rows[list(columns.ids)].drop_duplicates())


def rows_of(rows: pd.DataFrame, columns: Columns, ids: Collection[Hashable]) -> Array:
    """Say of each row whether it belongs to one of `ids`."""
    codes, names = factorize_keys(rows[list(columns.ids)])
    return np.array([name in ids for name in names], dtype=bool)[codes]
