"""Forecast every series of a frame."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._checks import MAX_STEPS, count, probability
from ..estimation._seasons import read_periods
from ..exceptions import SpecificationError
from ._builders import read_model
from ._columns import read_columns
from ._job import RESULT_COLUMNS, Job
from ._parquet import write_parquet
from ._source import read_source, run_job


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
            ``failures.parquet``. From Dask, each is a folder of parts. On a local disk, any that
            exist are replaced only once all three are written.
        """
        write_parquet(vars(self), path, self._lazy)


def forecast_many(
    frame: Any,
    steps: int,
    *,
    model: Any = "auto",
    seasonal_periods: Any = None,
    alpha: float = 0.05,
    id_col: Hashable | list[Hashable] = "unique_id",
    time_col: Hashable = "ds",
    target_col: Hashable = "y",
    freq: Any = None,
    exog: Any = None,
    future: Any = None,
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
        for all is a code or label such as "MAdM", a name that the command takes (such as "simple",
        "holt-winters" or "croston") or a class. A function takes one Series, and with `exog` its
        regressors too, and returns a model, a result, a selection or an average.
    seasonal_periods : float or list of float, optional
        The steps in a cycle, or in each of several; by default inferred from each series' dates.
    alpha : float, optional
        One minus the level of the prediction intervals.
    id_col, time_col, target_col : label, optional
        The columns of a long frame. The first two also name those of the output. A default
        that the frame lacks is replaced by the one column that can play its part. `id_col`
        may be a list of columns, or of the levels of a wide frame's column labels.
    freq : str or offset, optional
        The calendar, where series are too short or sparse to show it.
    exog : label or list of labels, optional
        The columns of regressors. In a wide frame, all the series share them.
    future : pandas or Dask DataFrame, optional
        With `exog`, those columns at the times to forecast, with the time and the id. Without ids,
        all the series share its rows.
    n_jobs : int, optional
        The number of processes: 1 by default, and -1 for one on each core. The numbers do not
        depend on it. Not for a Dask frame.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds.
    **options
        Passed to `select` or to the model's class, such as ``harmonics``, ``ar`` or ``boxcox``.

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
    if seasonal_periods is not None:
        read_periods(seasonal_periods)
        options["seasonal_periods"] = seasonal_periods
    columns = read_columns(id_col, time_col, target_col, exog)
    if bool(columns.exog) != (future is not None):
        raise SpecificationError(
            "exog and future go together: exog names the regressors' columns, and future is a "
            "frame of their values at the times to forecast."
        )
    average = not (isinstance(model, str) and model.lower() == "best")
    job = Job(read_model(model, options, bool(columns.exog)), average, steps, alpha)
    source = read_source(frame, columns, freq, future, RESULT_COLUMNS)
    return ManyForecasts(*run_job(job, source, n_jobs, progress))
