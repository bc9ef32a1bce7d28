"""A run in stages on Dask: one task reads all the series, many fit them, and one finishes."""

from collections.abc import Callable
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from ._columns import is_long
from ._dask import SERIES_PER_TASK, lazy_frame, lazy_future, like_metas, metas_of, run_all, whole
from ._job import Batch
from ._panel import Panel
from ._stages import Finished, Prepared, Run


def lazy_stages(
    run: Run, frame: dd.DataFrame, sample: pd.DataFrame, future: pd.DataFrame | dd.DataFrame | None
) -> tuple[list[dd.DataFrame], Callable[[], Finished]]:
    """Return the run's tables as Dask frames, and the function that computes all of it."""
    columns, count = run.request.columns, -(-sample.shape[1] // SERIES_PER_TASK)
    if is_long(sample, columns):
        frame, count = frame[columns.used], frame.npartitions
    metas = metas_of(run.job, sample, columns)
    if run.request.hierarchy:  # The keys of a total are text.
        mixed = [name for name in columns.ids if not pd.api.types.is_string_dtype(metas[0][name])]
        metas = [meta.astype(dict.fromkeys(mixed, object)) for meta in metas]
    prepared = dask.delayed(partial(Run.prepare, run))(whole(frame), lazy_future(future, columns))
    parts = dask.delayed(_split, nout=max(count, 1))(prepared, max(count, 1))
    batches = [*map(dask.delayed(partial(run_all, run.task)), parts)]
    finished = dask.delayed(partial(_finish, run, metas))(prepared, batches)
    tables = [lazy_frame([finished.tables[k]], meta) for k, meta in enumerate(metas)]
    return tables, finished.compute


def _split(prepared: Prepared, count: int) -> list[Panel]:
    bounds = np.linspace(0, len(prepared.panel.ids), count + 1).astype(int).tolist()
    return [*map(prepared.panel.part, bounds, bounds[1:])]


def _finish(
    run: Run, metas: list[pd.DataFrame], prepared: Prepared, batches: list[list[Batch]]
) -> Finished:
    tables, kept = run.finish(prepared, [batch for part in batches for batch in part])
    return Finished(like_metas(tables, metas), kept)
