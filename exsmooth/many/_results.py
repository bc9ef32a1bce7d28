"""The outcome of `forecast_many`."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from .._checks import flag, suggestion
from .._typing import File
from ..exceptions import NotAvailableError, SpecificationError
from ..models._forecaster import Forecaster
from ..models._saving import OPENERS
from ..report._report import Destination, Report, report_on
from ..series._labels import show
from ..series._records import Record
from ..storage._files import write
from ._accuracy import accuracy_of
from ._builders import Model, Recipe
from ._columns import Columns
from ._hierarchy import ids_in
from ._parquet import write_parquet
from ._record import collection_from_record, collection_to_record
from ._regressors import check_future
from ._source import Frame, in_memory, read_pace
from ._stages import Collection, Finished, Request, Run
from ._workers import run_batches


class Behind(NamedTuple):
    """What lies behind the three tables."""

    request: Request
    scales: Frame
    kept: Collection | None = None
    finish: Callable[[], Finished] | None = None  # of a lazy run in stages


@dataclass(frozen=True, eq=False, repr=False)
class ManyForecasts:
    """The outcome of `forecast_many`: three pandas frames, or Dask frames if one was given.

    With ``keep=True``, ``out[key]`` is the fit of one series, and iterating gives the keys. Under
    several id columns a key is a tuple. In a hierarchy, a fit gives the base forecast, which is not
    reconciled.

    Attributes
    ----------
    forecasts : DataFrame
        The ids, the time, ``mean``, ``mean_se``, ``pi_lower``, ``pi_upper`` and any quantiles of
        each forecast.
    models : DataFrame
        For each series that was forecast: the ids, the ``model`` (of an average, its best one),
        that fit's ``nobs``, weights, ``sigma2``, ``llf``, ``aicc`` and ``converged``, and the text
        of any ``warnings``.
    failures : DataFrame
        For each other series: the ids, the class of the ``error`` and its ``reason``.
    """

    forecasts: Frame
    models: Frame
    failures: Frame
    _behind: Behind | None = None

    @property
    def _lazy(self) -> bool:
        return not isinstance(self.forecasts, pd.DataFrame)

    @property
    def _tables(self) -> list[Frame]:
        scales = [] if self._behind is None else [self._behind.scales]
        return [self.forecasts, self.models, self.failures, *scales]

    def __repr__(self) -> str:
        if self._lazy:
            return f"<ManyForecasts: lazy, {self.forecasts.npartitions:,} partitions>"
        warned = (self.models["warnings"] != "").sum()
        return (
            f"<ManyForecasts: {len(self.models):,} series forecast ({warned:,} with warnings), "
            f"{len(self.failures):,} failed>"
        )

    def compute(self) -> "ManyForecasts":
        """Return the three frames, and any kept fits, in memory. Each series is fitted once."""
        if not self._lazy:
            return self
        behind = self._behind
        if behind is not None and behind.finish is not None:
            return many_forecasts(behind.request, *behind.finish())
        import dask

        tables = [table.reset_index(drop=True) for table in dask.compute(*self._tables)]
        return ManyForecasts(*tables) if behind is None else many_forecasts(behind.request, tables)

    @cached_property
    def _computed(self) -> "ManyForecasts":
        return self.compute()

    def _in_memory(self) -> tuple[list[pd.DataFrame], Behind]:
        if self._lazy:
            return self._computed._in_memory()  # noqa: SLF001 - of this class
        if self._behind is None:
            raise NotAvailableError(
                "These forecasts hold only their three tables. Call forecast_many again."
            )
        return self._tables, self._behind

    def _kept(self, purpose: str) -> tuple[Request, Collection]:
        behind = self._in_memory()[1]
        if behind.kept is None:
            raise NotAvailableError(
                f"{purpose} needs the fits, which were not kept.",
                option="keep",
                advice="Pass keep=True to forecast_many.",
            )
        return behind.request, behind.kept

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._kept("Going through the series")[1].fits)

    def __getitem__(self, key: Hashable) -> Forecaster:
        request, kept = self._kept("Taking out one series")
        if key in kept.fits:
            return kept.fits[key].opened()
        failures, ids = self._in_memory()[0][2], list(request.columns.ids)
        reasons = dict(zip(ids_in(failures[ids]), failures["reason"], strict=True))
        if key in reasons:
            raise KeyError(f"The series {show(key)} failed: {reasons[key]}")
        hint = f" A key is a tuple of {', '.join(map(str, ids))}." if len(ids) > 1 else ""
        raise KeyError(f"No series {show(key)} has a fit.{suggestion(key, kept.fits) or hint}")

    def accuracy(self, actuals: Frame) -> pd.DataFrame:
        """Score the forecasts against the values that came. This needs no kept fits.

        Parameters
        ----------
        actuals : pandas or Dask DataFrame
            Long or wide, like the frame that was forecast. Rows of other series and times are not
            used. In a hierarchy, a total is scored at the times at which all its parts are given.

        Returns
        -------
        DataFrame
            A row for each series: its ids and the count ``n`` of values; the ``bias``, which is
            the sum of the errors in percent of the sum of the values; the ``tracking_signal``,
            which is that sum over the mean absolute error; ``z``, the mean error in units of
            ``mean_se``; and the measures of `SmoothingResults.accuracy`. An error is the value less
            its forecast, so all three are positive where the forecasts were too low.

        Examples
        --------
        >>> import exsmooth as es
        >>> wide = es.datasets.load("livestock").to_frame("sheep")
        >>> out = es.forecast_many(wide.loc[1970:2000], 7, model="simple")
        >>> out.accuracy(wide)[["unique_id", "n", "bias", "tracking_signal", "MASE"]].round(2)
          unique_id  n  bias  tracking_signal  MASE
        0     sheep  7  3.58             5.29  2.26
        """
        tables, behind = self._in_memory()
        request = behind.request._replace(columns=Columns(*behind.request.columns[:3]))
        return accuracy_of(tables, request, in_memory("actuals", actuals))

    def append(
        self,
        rows: Frame,
        *,
        future: Frame | None = None,
        refit: bool = False,
        model: Model | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: object,
    ) -> "ManyForecasts":
        """Return the forecasts after later rows, from the kept fits. These forecasts stay as is.

        A series keeps its models and their estimates. It is fitted afresh if it is new, has failed
        so far, has doubled in length since it was last fitted, or cannot take its new values. One
        with faulty rows is listed in ``failures`` and stays as it was, so they can be given again.

        Parameters
        ----------
        rows : pandas or Dask DataFrame
            The new rows, long or wide, with the columns of the first frame.
        future : pandas or Dask DataFrame, optional
            The regressors at the times that are now to be forecast.
        refit : bool, optional
            Fit every series afresh.
        model : str, class or callable, optional
            The model for series that are fitted afresh, with its `options`; by default the first
            call's. A saved file holds no function, so give that here again after ``load``.
        n_jobs, progress
            As in `forecast_many`.
        **options
            As in `forecast_many`.

        Returns
        -------
        ManyForecasts

        Examples
        --------
        >>> import exsmooth as es
        >>> wide = es.datasets.load("nile").to_frame("flow")
        >>> out = es.forecast_many(wide.loc[:1969], 1, model="simple", keep=True)
        >>> out.append(wide.loc[1970:]).forecasts[["unique_id", "ds", "mean"]].round()
          unique_id    ds   mean
        0      flow  1971  804.0
        """
        request, kept = self._kept("append")
        if options and model is None:
            raise SpecificationError(
                f"{min(options)} does not apply to append, unless as an option of a new model=."
            )
        recipe = kept.recipe if model is None else Recipe(model, options)
        if flag("refit", refit) and recipe is None:
            raise SpecificationError("The model could not be saved, so refit needs model= again.")
        check_future(request.columns, future)
        later = None if future is None else in_memory("future", future)
        run = Run(request, recipe, True, kept, refit)
        return in_stages(run, in_memory("rows", rows), later, read_pace(n_jobs, progress, False))

    def save(self, path: File) -> None:
        """Write the tables, the history and the kept fits to a JSON file for ``exsmooth.load``.

        Parameters
        ----------
        path : str, path or open file
            Where to write. If saving fails, an existing file is left as it was.
        """
        request, kept = self._kept("save")
        write(path, "collection", collection_to_record(self._in_memory()[0], request, kept))

    def report(
        self,
        path: Destination = None,
        steps: int | None = None,
        exog: Frame | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Report:
        """Make the command's page: a line for each series, with those that need attention first.

        The past values, the reasons and the backtests need ``keep=True``.

        Parameters
        ----------
        path : str or path, optional
            The HTML file to write. A notebook shows the page with or without one.
        steps : int, optional
            How many of the steps to show; by default all.
        exog : DataFrame, optional
            The ``future`` that these forecasts were made with. Without it, the page cannot split
            forecasts that have regressors into their parts.
        n_jobs, progress
            As in `forecast_many`, for the backtests.

        Returns
        -------
        Report
        """
        pace = read_pace(n_jobs, progress, False)
        return report_on(self, path, held=self._in_memory(), steps=steps, exog=exog, pace=pace)

    def to_parquet(self, path: str | os.PathLike[str]) -> None:
        """Write the three frames, fitting each series once.

        Parameters
        ----------
        path : str or path
            A folder, which is to hold ``forecasts.parquet``, ``models.parquet`` and
            ``failures.parquet``. From Dask, each is a folder of parts. On a local disk, any that
            exist are replaced only once all three are written. A hierarchy's keys become text.
        """
        tables = dict(zip(("forecasts", "models", "failures"), self._tables, strict=False))
        if self._behind is not None and self._behind.request.hierarchy:
            texts = dict.fromkeys(self._behind.request.columns.ids, str)  # No column can mix types.
            tables = {name: table.astype(texts) for name, table in tables.items()}
        write_parquet(tables, path, self._lazy)


def many_forecasts(
    request: Request,
    tables: list[Frame],
    kept: Collection | None = None,
    finish: Callable[[], Finished] | None = None,
) -> ManyForecasts:
    """Return the outcome that a job's tables make."""
    forecasts, models, failures, scales = tables
    return ManyForecasts(forecasts, models, failures, Behind(request, scales, kept, finish))


def in_stages(
    run: Run, frame: pd.DataFrame, future: pd.DataFrame | None, pace: tuple[int, bool | None]
) -> ManyForecasts:
    """Carry out a run in this process and its workers."""
    task, prepared = run.task, run.prepare(frame, future)
    return many_forecasts(
        run.request, *run.finish(prepared, run_batches(task, prepared.panel, *pace))
    )


def _open(record: Record, subclass: type | None, added: Mapping[str, object]) -> ManyForecasts:
    tables, request, kept = collection_from_record(record)
    return many_forecasts(request, tables, kept)


OPENERS["collection"] = _open
