"""Lazy forecasts of a Dask frame: one task for each group of whole series."""

from typing import Any

import dask
import dask.dataframe as dd
import pandas as pd

from ..series._labels import may_number_rows
from ..series._times import as_time_index
from ._columns import Columns, is_long
from ._job import Job, output_columns
from ._panel import read_panel
from ._regressors import read_future

_SERIES_PER_TASK = 500
_SAMPLE = 10_000


def lazy_tables(frame: Any, job: Job, columns: Columns, freq: Any, future: Any) -> list[Any]:
    """Return the forecasts, models and failures as Dask frames that share their tasks."""
    if frame.index.name in columns[:2] and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    empty = dd.utils.make_meta(frame)
    sample = empty if _is_evident(empty, columns) else _first_rows(frame)
    columns = output_columns(sample, columns)
    if is_long(sample, columns):
        used = [*columns.main, *columns.exog]
        empty, ids = empty[used], empty[columns.id]
        parts = frame[used].shuffle(on=[columns.id], ignore_index=True).to_delayed()
    else:
        shared = [name for name in (columns.time, *columns.exog) if name in empty]
        names, ids = [name for name in empty if name not in shared], empty.columns
        groups = (names[i : i + _SERIES_PER_TASK] for i in range(0, len(names), _SERIES_PER_TASK))
        parts = [_whole(frame[[*shared, *group]]) for group in groups]
    if isinstance(future, dd.DataFrame):
        read_future(dd.utils.make_meta(future), columns)
        future = _whole(future)
    elif future is not None:
        read_future(future, columns)  # so that a bad one is refused now
        future = dask.delayed(future)
    metas = job.tables(read_panel(empty, columns, None).part(0, 0), [], columns)
    time = _time_type(sample.get(columns.time, sample.index))
    metas = [_typed(meta, {columns.id: _id_type(ids), columns.time: time}) for meta in metas]
    task = dask.delayed(_forecast_part, nout=len(metas))
    outcomes = [task(part, future, _Settings(job, columns, freq, metas)) for part in parts]
    return [
        dd.from_delayed([outcome[k] for outcome in outcomes], meta, verify_meta=False)
        for k, meta in enumerate(metas)
    ]


def _is_evident(empty: pd.DataFrame, columns: Columns) -> bool:
    """Say whether the names and types alone tell the layout, and the type of the times."""
    times = empty.get(columns.time, empty.index)
    if pd.api.types.is_string_dtype(_id_type(times)):
        return False
    long = all(name in empty for name in columns.main)
    return long or (columns.time not in empty and not may_number_rows(empty.index))


def _first_rows(frame: Any) -> pd.DataFrame:
    for k in range(frame.npartitions):
        if len(rows := frame.partitions[k].map_partitions(pd.DataFrame.head, _SAMPLE).compute()):
            break
    return rows


def _whole(frame: Any) -> Any:
    return dask.delayed(_joined)(frame.to_delayed())


def _joined(partitions: list[pd.DataFrame]) -> pd.DataFrame:
    whole = pd.concat(partitions)
    # Each partition of a file numbers its rows from 0.
    restarts = may_number_rows(whole.index) and all(part.index.is_unique for part in partitions)
    return whole.reset_index(drop=True) if restarts and whole.index.has_duplicates else whole


class _Settings:
    """A task's arguments, in a form that Dask does not take apart."""

    def __init__(self, job: Job, columns: Columns, freq: Any, metas: list[pd.DataFrame]) -> None:
        self.job, self.columns, self.freq, self.metas = job, columns, freq, metas


def _forecast_part(
    part: pd.DataFrame, future: pd.DataFrame | None, settings: _Settings
) -> list[pd.DataFrame]:
    if not len(part) and is_long(part, settings.columns):
        return settings.metas
    job, panel = settings.job, read_panel(part, settings.columns, settings.freq, future)
    count = len(panel.ids)
    batches = [
        job.run(panel.part(start, min(start + _SERIES_PER_TASK, count)))
        for start in range(0, count, _SERIES_PER_TASK)
    ]
    tables = job.tables(panel, batches, settings.columns)
    return [_typed(t, dict(meta.dtypes)) for t, meta in zip(tables, settings.metas, strict=True)]


def _typed(table: pd.DataFrame, types: dict[Any, Any]) -> pd.DataFrame:
    return table.astype({name: kind for name, kind in types.items() if name in table})


def _id_type(ids: Any) -> Any:
    """Return the type of the ids; a partition's categories may differ from the next one's."""
    return ids.dtype.categories.dtype if isinstance(ids.dtype, pd.CategoricalDtype) else ids.dtype


def _time_type(times: Any) -> Any:
    """Return the type of the forecasts' times, which Dask must know before it fits a series."""
    dtype = _id_type(times)
    if pd.api.types.is_string_dtype(dtype) and len(texts := pd.Index(times.dropna().unique())):
        dtype = dtype if (read := as_time_index(texts.astype(object))) is None else read.dtype
    if dtype.kind in "iuf":
        return "int64"
    if isinstance(dtype, pd.PeriodDtype) or dtype.kind in "mM":
        return dtype
    return pd.to_datetime(["2000-01-01"]).dtype
