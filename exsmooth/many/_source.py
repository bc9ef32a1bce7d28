"""From a caller's frame to the tables of any job that is done to each of its series."""

import sys
from collections.abc import Collection
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from .._checks import flag, processes
from ..exceptions import DataError, SpecificationError
from ..series._steps import read_frequency
from ._calendars import panel_with_calendars
from ._columns import Columns, find_columns, keys_as_columns
from ._workers import Done, Task, run_batches

Frame: TypeAlias = Any  # of pandas, or of Dask, which need not be installed


class Source(NamedTuple):
    """A frame whose columns have been found. Of a Dask frame, `sample` holds what was read."""

    frame: Frame
    columns: Columns
    freq: object
    future: Frame | None
    sample: pd.DataFrame | None = None

    @property
    def lazy(self) -> bool:
        """Whether the frame is Dask's."""
        return self.sample is not None


def read_source(
    frame: Frame, columns: Columns, freq: object, future: Frame | None, taken: Collection[str]
) -> Source:
    """Check the frames and find the columns. Ids and times cannot have names that are `taken`."""
    if freq is not None:
        read_frequency(freq)
    if is_lazy("frame", frame):
        from ._dask import sampled

        frame, sample = sampled(frame, columns)
        columns = find_columns(sample, columns)
        if future is not None:
            is_lazy("future", future)
    else:
        frame, sample = keys_as_columns(frame, columns), None
        columns = find_columns(frame, columns)
        future = None if future is None else in_memory("future", future)
    if clash := [name for name in (*columns.ids, columns.time) if name in taken]:
        raise SpecificationError(
            f"The ids and times cannot be named {clash[0]!r}, like a column of the output "
            f"({', '.join(sorted(taken))}). Rename the column."
        )
    return Source(frame, columns, freq, future, sample)


def is_lazy(name: str, frame: Frame) -> bool:
    """Tell a Dask frame from a pandas one, and refuse anything else."""
    dd = sys.modules.get("dask.dataframe")
    if not (isinstance(frame, pd.DataFrame) or (dd and isinstance(frame, dd.DataFrame))):
        raise DataError(
            f"{name} must be a pandas or Dask DataFrame; got {type(frame).__name__}. Convert it, "
            "for example with to_frame(), to_pandas() or pandas.DataFrame()."
        )
    return not isinstance(frame, pd.DataFrame)


def in_memory(name: str, frame: Frame) -> pd.DataFrame:
    """Return a pandas or a Dask frame in pandas."""
    if not is_lazy(name, frame):
        return frame
    from ._dask import whole

    return whole(frame).compute()


def read_pace(n_jobs: object, progress: object, lazy: bool) -> tuple[int, bool | None]:
    """Return the number of processes, and whether to show progress."""
    shown = None if progress is None else flag("progress", progress)
    if lazy and (n_jobs is not None or shown):
        raise SpecificationError(
            "n_jobs and progress do not apply to a Dask frame, whose scheduler runs the work."
        )
    return processes(n_jobs), shown


def run_job(job: Task[Done], source: Source, n_jobs: object, progress: object) -> list[Frame]:
    """Do a job to each series, and return its tables: lazy ones, if the frame is Dask's."""
    pace = read_pace(n_jobs, progress, source.lazy)
    frame, columns, freq, future, sample = source
    if sample is not None:
        from ._dask import lazy_tables

        return lazy_tables(job, frame, sample, columns, freq, future)
    panel = panel_with_calendars(frame, columns, freq, future)
    return job.tables(panel, run_batches(job, panel, *pace), columns)
