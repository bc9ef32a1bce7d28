"""Lazy tables of a Dask frame: one task for each group of whole series."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import Delayed

from ..series._labels import may_number_rows
from ..series._times import as_time_index
from ._calendars import panel_with_calendars
from ._columns import Columns, Dtype, flat_columns, is_long
from ._panel import Panel, keys_of, read_panel
from ._regressors import read_future
from ._workers import Done, Task

SERIES_PER_TASK = 500
_SAMPLE = 10_000


def sampled(frame: dd.DataFrame, columns: Columns) -> tuple[dd.DataFrame, pd.DataFrame]:
    """Return the frame with its keys in columns, and as much of it as tells its layout."""
    if isinstance(frame.columns, pd.MultiIndex):
        parts = [dask.delayed(flat_columns)(part, columns) for part in frame.to_delayed()]
        frame = lazy_frame(parts, flat_columns(dd.utils.make_meta(frame), columns))
    if frame.index.name in (*columns.ids, columns.time) and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    empty = dd.utils.make_meta(frame)
    return frame, empty if _is_evident(empty, columns) else _first_rows(frame)


def lazy_tables(
    job: Task[Done],
    frame: dd.DataFrame,
    sample: pd.DataFrame,
    columns: Columns,
    freq: object,
    future: pd.DataFrame | dd.DataFrame | None,
) -> list[dd.DataFrame]:
    """Return the job's tables as Dask frames that share their tasks."""
    if is_long(sample, columns):
        parts = frame[columns.used].shuffle(on=list(columns.ids), ignore_index=True).to_delayed()
    else:
        shared = [name for name in (columns.time, *columns.exog) if name in sample]
        names = [name for name in sample if name not in shared]
        groups = (names[i : i + SERIES_PER_TASK] for i in range(0, len(names), SERIES_PER_TASK))
        parts = [whole(frame[[*shared, *group]]) for group in groups]
    metas = metas_of(job, sample, columns)
    # Dask would take arguments apart, but leaves a function whole.
    task = dask.delayed(partial(_run_part, job, columns, freq, metas), nout=len(metas))
    later = lazy_future(future, columns)
    outcomes = [task(part, later) for part in parts]
    return [lazy_frame([outcome[k] for outcome in outcomes], meta) for k, meta in enumerate(metas)]


def lazy_frame(parts: list[Delayed], meta: pd.DataFrame) -> dd.DataFrame:
    """Return the frame of some tasks' tables, whose ids stay as they are if they are objects."""
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed(parts, meta, verify_meta=False)


def lazy_future(future: pd.DataFrame | dd.DataFrame | None, columns: Columns) -> Delayed | None:
    """Return the later regressors for tasks to share. Bad ones are refused now."""
    if future is None:
        return None
    read_future(future if isinstance(future, pd.DataFrame) else dd.utils.make_meta(future), columns)
    return dask.delayed(future) if isinstance(future, pd.DataFrame) else whole(future)


def metas_of(job: Task[Done], sample: pd.DataFrame, columns: Columns) -> list[pd.DataFrame]:
    """Return the job's tables without rows, which Dask must know before it reads a series."""
    panel = read_panel(sample.iloc[:0], columns, None)
    keys = sample[list(columns.ids)] if is_long(sample, columns) else keys_of(panel.ids, columns)
    types = {name: _plain_type(column) for name, column in keys.items()}
    types[columns.time] = _time_type(sample.get(columns.time, sample.index))
    return [typed(meta, types) for meta in job.tables(panel.part(0, 0), [], columns)]


def _is_evident(empty: pd.DataFrame, columns: Columns) -> bool:
    """Say whether the names and types alone tell the layout, and the type of the times."""
    times = empty.get(columns.time, empty.index)
    if pd.api.types.is_string_dtype(_plain_type(times)):
        return False
    long = all(name in empty for name in columns.main)
    return long or (columns.time not in empty and not may_number_rows(empty.index))


def _first_rows(frame: dd.DataFrame) -> pd.DataFrame:
    for k in range(frame.npartitions):
        if len(rows := frame.partitions[k].map_partitions(pd.DataFrame.head, _SAMPLE).compute()):
            break
    return rows


def whole(frame: dd.DataFrame) -> Delayed:
    """Return the task that joins a frame's partitions."""
    return dask.delayed(_joined)(frame.to_delayed())


def _joined(partitions: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(partitions)
    # Each partition of a file numbers its rows from 0.
    restarts = may_number_rows(rows.index) and all(part.index.is_unique for part in partitions)
    return rows.reset_index(drop=True) if restarts and rows.index.has_duplicates else rows


def _run_part(
    job: Task[Done],
    columns: Columns,
    freq: object,
    metas: list[pd.DataFrame],
    part: pd.DataFrame,
    future: pd.DataFrame | None,
) -> list[pd.DataFrame]:
    if not len(part) and is_long(part, columns):
        return metas
    panel = panel_with_calendars(part, columns, freq, future)
    return like_metas(job.tables(panel, run_all(job, panel), columns), metas)


def run_all(job: Task[Done], panel: Panel) -> list[Done]:
    """Return the batches that cover `panel`, in order."""
    count = len(panel.ids)
    starts = range(0, count, SERIES_PER_TASK)
    return [job.run(panel.part(start, min(start + SERIES_PER_TASK, count))) for start in starts]


def like_metas(tables: Sequence[pd.DataFrame], metas: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """Give tables the types that Dask was told of."""
    return [typed(table, dict(meta.dtypes)) for table, meta in zip(tables, metas, strict=True)]


def typed(table: pd.DataFrame, types: Mapping[Hashable, Dtype]) -> pd.DataFrame:
    """Convert the columns that a table has. Whole numbers that are missing become nullable."""
    own = {name: dtype for name, dtype in types.items() if name in table}
    for name, dtype in own.items():
        if isinstance(dtype, np.dtype) and dtype.kind in "iub" and table[name].hasnans:
            own[name] = pd.array(np.empty(0, dtype)).dtype
    return table.astype(own)


def _plain_type(labels: pd.Series | pd.Index) -> Dtype:
    """Return the type of some labels; a partition's categories may differ from the next one's."""
    dtype = labels.dtype
    return dtype.categories.dtype if isinstance(dtype, pd.CategoricalDtype) else dtype


def _time_type(times: pd.Series | pd.Index) -> Dtype:
    """Return the type of the forecasts' times. Labels that are not times go on by position."""
    dtype = _plain_type(times)
    if pd.api.types.is_string_dtype(dtype):
        texts = pd.Index(times.dropna().unique()).astype(object)
        read = as_time_index(texts) if len(texts) else pd.to_datetime(["2000-01-01"])
        dtype = dtype if read is None else read.dtype
    dated = isinstance(dtype, pd.PeriodDtype) or dtype.kind in "mM"
    return dtype if dated else np.dtype("int64")
