"""The command on one series: its forecasts, their model's summary and its report."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from ..exceptions import DataError
from ..files._one import OneSeries
from ..files._plan import CLOSED
from ..many._builders import Recipe, read_recipe
from ..many._job import Job, quantile_names
from ..models._forecaster import Forecaster, series_of
from ..page._findings import ALPHA, findings_of
from ..page._sheets import sheets_of
from ..page._single import single_page
from ..report._summary import Table
from ..series._labels import show
from ..study.methods._read import read_method
from ._outputs import Output, table_title, wants_findings
from ._source import later_rows, steps_of


def forecast_one(
    source: OneSeries, recipe: Recipe, arguments: argparse.Namespace, told: list[str]
) -> Output:
    """Forecast a series. `told` holds the warnings so far."""
    y, plan = source
    later, exog = later_rows(y, not plan.columns.empty), plan.drop(columns=CLOSED, errors="ignore")
    past = np.setdiff1d(np.arange(len(y)), later)
    steps = steps_of(arguments, int(exog.iloc[later].notna().all(axis=1).cummin().sum()))
    own: dict[str, object] = {}
    if CLOSED in plan:
        own["closed"] = y.index[plan[CLOSED] == 1]
    if arguments.exog:  # A row with no value needs no regressors.
        own["exog"] = exog.mask(exog.isna() & y.isna().to_numpy()[:, None], 0.0).iloc[past]
    job = Job(*read_recipe(recipe, bool(arguments.exog)), steps, ALPHA)
    forecaster = job.fitted(built := job.build(y.iloc[past] if later.size else y, **own))
    future = _plan(forecaster, exog.iloc[later[:steps]]) if arguments.exog else None
    options = {} if future is None else {"exog": future}

    summary, forecast = forecaster.summary(), forecaster.get_forecast(steps, **options)
    shown = (
        forecaster.get_forecast(steps, cumulative=True, **options) if arguments.total else forecast
    )
    frame = shown.summary_frame(ALPHA)
    levels = arguments.quantiles or ()
    for name, level in zip(quantile_names(levels), levels, strict=True):
        frame[name] = np.asarray(shown.quantile(level))
    frame = frame.rename_axis(time := str(frame.index.name or "time"))
    tables, page = {"forecasts": frame}, None
    if wants_findings(arguments):
        method = None if job.average else read_method(built, {})  # which selects afresh
        found = findings_of(forecaster, steps, future, list(told), method=method)
        tables |= sheets_of({(): found}, (), time)
        if arguments.report is not None:
            import matplotlib

            matplotlib.use("agg")  # There may be no display.
            heading = Path(arguments.source).name + ("" if y.name is None else f": {y.name}")
            page = single_page(heading, found, forecaster, forecast, built)
    table = Table(table_title(arguments.total), frame, digits=6)
    return Output(f"{table.as_text()}\n\n{summary.as_text()}", tables, page)


def _plan(forecaster: Forecaster, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the later `rows`, once they are known to be for the times that are forecast."""
    timeline = series_of(forecaster).timeline
    times = timeline.labels(timeline.n, timeline.n + len(rows))
    if times.dtype.kind == rows.index.dtype.kind and (wrong := times != rows.index).any():
        raise DataError(
            f"The plan of --exog needs one row for each step from {show(times[0])} on, but it has "
            f"{show(rows.index[wrong][0])} where {show(times[wrong][0])} is due."
        )
    return rows.set_axis(times)
