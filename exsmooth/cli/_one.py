"""The command on one series: its summary, its forecasts and its report."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from .._checks import warn
from ..combine._selection import Selection
from ..combine._wide import LONG
from ..exceptions import ExsmoothError, ExsmoothWarning
from ..many._job import Job, Outcome
from ..models._forecaster import Forecaster
from ..report import _page
from ..report._plots import components_plot
from ..report._summary import Summary, Table
from ._findings import findings_of
from ._outputs import Output
from ._shape import members_of
from ._wording import forecast_table, headline, sentences, suspicions

_LEVELS = (0.8, 0.95)
_WIDE, _NARROW = (9.0, 3.9), (3.9, 3.3)
_NARROW_HISTORY = 48


def forecast_one(y: pd.Series, job: Job, arguments: argparse.Namespace, told: list[str]) -> Output:
    """Forecast a series. `told` holds the warnings so far."""
    built = job.build(y)
    forecaster = job.fitted(built)
    title, summaries = "Forecasts, with 95% Intervals", [forecaster.summary()]
    details = summaries
    if isinstance(built, Selection) and job.average:
        title = "Forecasts of the Averaged Models, with 95% Intervals"
        # On a long series the average has no use for the table of candidates, which is slow.
        if len(forecaster.fittedvalues) < 2 * LONG:
            summaries = [built.best.summary(), built.summary()]
            details = [*details, *summaries]
    frame = forecaster.get_forecast(job.steps).summary_frame(job.alpha)
    frame = frame.rename_axis(frame.index.name or "time")
    page = None
    if arguments.report is not None:
        heading = Path(arguments.source).name + ("" if y.name is None else f": {y.name}")
        outcome = Outcome(forecaster, frame.to_numpy(), frame.index, list(told))
        page = _page.html_page(heading, _report(job, outcome, details))
    parts: list[Summary | Table] = [*summaries, Table(title, frame, digits=6)]
    return Output("\n\n".join(part.as_text() for part in parts), {"forecasts": frame}, page)


def _report(job: Job, outcome: Outcome, details: list[Summary]) -> Iterator[str]:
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
    tables = (summary.as_html() for summary in details)
    yield _page.section("Statistical details", *tables, *figures, new_page=True)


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
