"""Lazy forecasts of a Dask frame: one task for each group of whole series."""

from typing import Any

import dask
import dask.dataframe as dd
import pandas as pd

from ._job import Job
from ._panel import Columns, is_long, read_panel

_SERIES_PER_TASK = 500


def lazy_tables(frame: Any, job: Job, columns: Columns, freq: Any) -> list[Any]:
    """Return the forecasts, models and failures as Dask frames that share their tasks."""
    if frame.index.name in columns[:2] and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    empty = dd.utils.make_meta(frame)
    if is_long(empty, columns):
        empty = empty[list(columns)]
        parts = frame[list(columns)].shuffle(on=[columns.id], ignore_index=True).to_delayed()
    else:
        times = [columns.time] if columns.time in empty else []
        names = [name for name in empty if name not in times]
        groups = (names[i : i + _SERIES_PER_TASK] for i in range(0, len(names), _SERIES_PER_TASK))
        parts = [
            frame[[*times, *group]].repartition(npartitions=1).to_delayed()[0] for group in groups
        ]
    metas = job.tables(read_panel(empty, columns, None).part(0, 0), [], columns)
    ids = empty.get(columns.id, empty.columns)
    time = _time_type(empty.get(columns.time, empty.index))
    metas = [_typed(meta, {columns.id: _id_type(ids), columns.time: time}) for meta in metas]
    task = dask.delayed(_forecast_part, nout=len(metas))
    outcomes = [task(part, _Settings(job, columns, freq, metas)) for part in parts]
    return [
        dd.from_delayed([outcome[k] for outcome in outcomes], meta, verify_meta=False)
        for k, meta in enumerate(metas)
    ]


class _Settings:
    """A task's arguments, in a form that Dask does not take apart."""

    def __init__(self, job: Job, columns: Columns, freq: Any, metas: list[pd.DataFrame]) -> None:
        self.job, self.columns, self.freq, self.metas = job, columns, freq, metas


def _forecast_part(part: pd.DataFrame, settings: _Settings) -> list[pd.DataFrame]:
    if not len(part) and is_long(part, settings.columns):
        return settings.metas
    job, panel = settings.job, read_panel(part, settings.columns, settings.freq)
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
    """Return the type of the forecasts' times, which Dask must know before it sees a value."""
    dtype = _id_type(times)
    if dtype.kind in "iuf":
        return "int64"
    if isinstance(dtype, pd.PeriodDtype) or dtype.kind in "mM":
        return dtype
    return pd.to_datetime(["2000-01-01"]).dtype
