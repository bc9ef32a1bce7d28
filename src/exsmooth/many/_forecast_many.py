"""Forecast every series of a frame."""

import os
import sys
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._checks import MAX_STEPS, count, flag, probability
from ..estimation._seasons import read_periods
from ..exceptions import DataError, SpecificationError
from ..series._calendar import read_frequency
from ._job import RESULT_COLUMNS, Job, read_model
from ._panel import Columns, read_panel
from ._workers import run_batches

_QUIET_SECONDS = 2.0
_ONE_COLUMN = {
    "id_col": "Join several keys first: frame[keys].astype(str).agg('/'.join, axis=1).",
    "time_col": "Join the parts of a date first, for example with pandas.to_datetime.",
    "target_col": "Stack several columns of values first, with frame.melt.",
}


@dataclass(frozen=True, eq=False, repr=False)
class ManyForecasts:
    """The outcome of `forecast_many`: three pandas frames, or Dask frames if one was given.

    Attributes
    ----------
    forecasts : DataFrame
        The id, the time, ``mean``, ``mean_se``, ``pi_lower`` and ``pi_upper`` of each forecast.
    models : DataFrame
        For each series that was forecast: the id, the ``model`` (of an average, its best one),
        that fit's ``nobs``, weights, ``sigma2``, ``llf``, ``aicc`` and ``converged``, and the text
        of any ``warnings``.
    failures : DataFrame
        For each other series: the id, the class of the ``error`` and its ``reason``.
    """

    forecasts: Any
    models: Any
    failures: Any

    @property
    def _lazy(self) -> bool:
        return not isinstance(self.forecasts, pd.DataFrame)

    def __repr__(self) -> str:
        if self._lazy:
            return f"<ManyForecasts: lazy, {self.forecasts.npartitions:,} partitions>"
        warned = (self.models["warnings"] != "").sum()
        return (
            f"<ManyForecasts: {len(self.models):,} series forecast ({warned:,} with warnings), "
            f"{len(self.failures):,} failed>"
        )

    def compute(self) -> "ManyForecasts":
        """Return the three frames in pandas, fitting each series once."""
        if not self._lazy:
            return self
        import dask

        tables = dask.compute(*vars(self).values())
        return ManyForecasts(*(table.reset_index(drop=True) for table in tables))

    def to_parquet(self, path: str | os.PathLike[str]) -> None:
        """Write the three frames, fitting each series once.

        Parameters
        ----------
        path : str or path
            A folder, which is to hold ``forecasts.parquet``, ``models.parquet`` and
            ``failures.parquet``. Any that exist are replaced. From Dask, each is a folder of parts.
        """
        folder = os.fspath(path)
        targets = {f"{folder}/{name}.parquet": table for name, table in vars(self).items()}
        if self._lazy:
            import dask

            options = {"write_index": False, "overwrite": True, "compute": False}
            dask.compute(*(table.to_parquet(to, **options) for to, table in targets.items()))
            return
        if "://" not in folder:
            os.makedirs(folder, exist_ok=True)
        for target, table in targets.items():
            table.to_parquet(target, index=False)


def forecast_many(
    frame: Any,
    steps: int,
    *,
    model: Any = "auto",
    seasonal_periods: Any = None,
    alpha: float = 0.05,
    id_col: Hashable = "unique_id",
    time_col: Hashable = "ds",
    target_col: Hashable = "y",
    freq: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> ManyForecasts:
    """Fit and forecast each series of a frame. A bad series is reported, and stops no other.

    Parameters
    ----------
    frame : pandas or Dask DataFrame
        Long, with a row for each id and time, in any order; other columns are not used. Or wide,
        with a column for each series, which runs from its first observed value to its last.
    steps : int
        How many values to forecast after the end of each series.
    model : str, class or callable, optional
        "auto" gives the average of `select`'s candidates, and "best" its best model. One model
        for all is a code such as "MAdM", a name that the command takes (such as "simple", "holt"
        or "holt-winters") or a class. A function takes one Series and returns a model, a result,
        a selection or an average.
    seasonal_periods : int, optional
        The steps in a cycle; by default inferred from each series' dates.
    alpha : float, optional
        One minus the level of the prediction intervals.
    id_col, time_col, target_col : label, optional
        The columns of a long frame. The first two also name those of the output.
    freq : str or offset, optional
        The calendar, where series are too short or sparse to show it.
    n_jobs : int, optional
        The number of processes: 1 by default, and -1 for one on each core. The numbers do not
        depend on it. Not for a Dask frame.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds.
    **options
        Passed to `select` or to the model's class, such as ``criterion`` or ``boxcox``.

    Returns
    -------
    ManyForecasts

    Examples
    --------
    >>> import exsmooth as es
    >>> wide = es.datasets.load("nile").to_frame("flow").assign(empty=float("nan"))
    >>> out = es.forecast_many(wide, 2, model="simple")
    >>> out.forecasts.round(1)
      unique_id    ds   mean  mean_se  pi_lower  pi_upper
    0      flow  1971  798.4    144.3     515.6    1081.1
    1      flow  1972  798.4    149.3     505.7    1091.0
    >>> out.failures["unique_id"].tolist()
    ['empty']
    """
    steps, alpha = count("steps", steps, limit=MAX_STEPS), probability("alpha", alpha)
    progress = None if progress is None else flag("progress", progress)
    if seasonal_periods is not None:
        read_periods(seasonal_periods)
        options["seasonal_periods"] = seasonal_periods
    if freq is not None:
        read_frequency(freq)
    columns = Columns(id_col, time_col, target_col)
    for keyword, name in zip(("id_col", "time_col", "target_col"), columns, strict=True):
        if not pd.api.types.is_hashable(name):
            raise SpecificationError(
                f"{keyword} must name one column; got {type(name).__name__}. {_ONE_COLUMN[keyword]}"
            )
    if len(set(columns)) < len(columns) or RESULT_COLUMNS & {id_col, time_col}:
        raise SpecificationError(
            "id_col, time_col and target_col must differ, and the first two cannot be named like "
            f"a column of the output ({', '.join(sorted(RESULT_COLUMNS))}). Rename the column."
        )
    average = not (isinstance(model, str) and model.lower() == "best")
    job = Job(read_model(model, options), average, steps, alpha)

    if (dd := sys.modules.get("dask.dataframe")) and isinstance(frame, dd.DataFrame):
        if n_jobs is not None or progress:
            raise SpecificationError(
                "n_jobs and progress do not apply to a Dask frame, whose scheduler runs the work."
            )
        from ._dask import lazy_tables

        return ManyForecasts(*lazy_tables(frame, job, columns, freq))
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"frame must be a pandas or Dask DataFrame; got {type(frame).__name__}. Convert it, "
            "for example with to_frame(), to_pandas() or pandas.DataFrame()."
        )
    from tqdm import tqdm

    processes, panel = _processes(n_jobs), read_panel(frame, columns, freq)
    delay = 0 if progress else _QUIET_SECONDS
    with tqdm(total=len(panel.ids), unit=" series", delay=delay, disable=progress is False) as bar:
        batches = run_batches(job, panel, processes, bar.update)
    return ManyForecasts(*job.tables(panel, batches, columns))


def _processes(n_jobs: Any) -> int:
    if n_jobs is None:
        return 1
    if n_jobs == -1:
        from loky import cpu_count  # type: ignore[import-untyped]

        return int(cpu_count())
    return count("n_jobs, unless -1,", n_jobs, limit=1_024)
