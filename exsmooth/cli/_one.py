"""The command on one series: its forecasts, their model's summary and its report."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothError, ExsmoothWarning
from ..many._job import Job, Outcome, quantile_names
from ..models._forecaster import Forecaster
from ..report import _page
from ..report._plots import components_plot
from ..report._summary import Summary, Table
from ._findings import findings_of
from ._outputs import Output
from ._shape import members_of
from ._wording import forecast_table, headline, sentences, suspicions, table_title

_LEVELS = (0.8, 0.95)
_WIDE, _NARROW = (9.0, 3.9), (3.9, 3.3)
_NARROW_HISTORY = 48


def forecast_one(y: pd.Series, job: Job, arguments: argparse.Namespace, told: list[str]) -> Output:
    """Forecast a series. `told` holds the warnings so far."""
    forecaster = job.fitted(job.build(y))
    summary, forecast = forecaster.summary(), forecaster.get_forecast(job.steps)
    shown = forecaster.get_forecast(job.steps, cumulative=True) if arguments.total else forecast
    frame = shown.summary_frame(job.alpha)
    levels = arguments.quantiles or ()
    for name, level in zip(quantile_names(levels), levels, strict=True):
        frame[name] = np.asarray(shown.quantile(level))
    frame = frame.rename_axis(str(frame.index.name or "time"))
    page = None
    if arguments.report is not None:
        heading = Path(arguments.source).name + ("" if y.name is None else f": {y.name}")
        numbers = forecast.summary_frame(job.alpha).to_numpy()
        outcome = Outcome(forecaster, numbers, frame.index, list(told))
        page = _page.html_page(heading, _report(job, outcome, summary))
    table = Table(table_title(arguments.total), frame, digits=6)
    return Output(f"{table.as_text()}\n\n{summary.as_text()}", {"forecasts": frame}, page)


def _report(job: Job, outcome: Outcome, summary: Summary) -> Iterator[str]:
    import matplotlib

    matplotlib.use("agg")  # There may be no display.
    found, forecaster = findings_of(job, outcome), outcome.forecaster
    yield _page.lead(headline(found))
    yield _drawn(partial(_forecast_chart, forecaster, job.steps))
    doubts = [text for _, _, text in suspicions(found)] or ["Nothing in the data looks suspect."]
    yield _page.side_by_side(
        _page.section("What the data show", _page.bullets(sentences(found)))
        + _page.section("What to check", _page.bullets(doubts)),
        _page.section("Forecast", forecast_table(found)),
    )
    plots = [partial(components_plot, fit, None) for fit, _ in members_of(forecaster)[:1]]
    figures = [
        _drawn(lambda plot=plot: _page.figure(plot()))  # type: ignore[misc]
        for plot in (*plots, forecaster.plot_diagnostics)
    ]
    yield _page.section("Statistical details", summary.as_html(), *figures, new_page=True)


def _forecast_chart(forecaster: Forecaster, steps: int) -> str:
    from ..report._canvas import panels

    figures = []
    for size, history in ((_WIDE, None), (_NARROW, max(_NARROW_HISTORY, 3 * steps))):
        options = {"levels": _LEVELS, "history": history}
        figure, (ax,) = panels(None, 1, size)
        forecaster.plot_forecast(steps, **options, ax=ax)  # type: ignore[call-arg]
        ax.set(title="", xlabel="")
        figure.set_label("The data, and the forecast with its 80% and 95% intervals")
        figures.append(figure)
    return _page.figure(*figures)


def _drawn(draw: Callable[[], str]) -> str:
    try:
        return draw()
    except ExsmoothError as error:
        warn(f"The report lacks a plot. {error}", ExsmoothWarning)
        return ""
