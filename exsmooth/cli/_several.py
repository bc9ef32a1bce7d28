"""The command on a file of several series: one table, and one report."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import cast

import pandas as pd

from ..exceptions import DataError
from ..files._several import SeriesTable
from ..many._columns import Columns
from ..many._job import RESULT_COLUMNS, Job, quantile_names
from ..many._panel import read_panel
from ..many._workers import run_batches
from ..report._page import html_page
from ..report._summary import Table
from ._console import tell
from ._findings import Findings, findings_of
from ._outputs import Output
from ._overview import overview_parts
from ._wording import table_title

_MOST_TOLD = 10


def forecast_several(
    source: SeriesTable, job: Job, processes: int, arguments: argparse.Namespace, told: list[str]
) -> Output:
    """Forecast every series that can be. `told` holds the warnings about the whole file."""
    job = replace(
        job, quantiles=tuple(dict.fromkeys(arguments.quantiles or ())), cumulative=arguments.total
    )
    time, taken = source.time_name, {*RESULT_COLUMNS, *quantile_names(job.quantiles), "series"}
    time = "time" if not time or time in taken else time
    columns = Columns(("series",), time, "y" if time != "y" else "value")
    panel = read_panel(source.frame.set_axis(columns.main, axis="columns"), columns, None)
    reported = arguments.report is not None
    job = replace(job, review=findings_of if reported else None)
    batches = run_batches(job, panel, processes, arguments.progress)
    forecasts, models, failed, _ = job.tables(panel, batches, columns)
    failures = {name or "(no id)": job.word(fault) for name, fault in source.failures.items()}
    failures |= dict(zip(failed["series"], failed["reason"], strict=True))
    if models.empty:
        name, reason = next(iter(failures.items()), ("each", "there is no value."))
        raise DataError(f"No series could be forecast. For {name!r}: {reason}")
    warned = models[models["warnings"] != ""]
    _tell_of("has no forecast", failures)
    _tell_of("", dict(zip(warned["series"], warned["warnings"], strict=True)))

    page = None
    if reported:
        reviews = (cast(Findings, review) for batch in batches for review in batch.reviews)
        found = dict(zip(models["series"], reviews, strict=True))
        heading = Path(arguments.source).name + f": {source.value_name}" * bool(source.value_name)
        page = html_page(heading, overview_parts(found, failures, told))
    tables = {
        "forecasts": forecasts.set_index(["series", time]),
        "models": models.set_index("series"),
        "failures": pd.Series(failures, dtype=str).rename_axis("series").to_frame("reason"),
    }
    text = f"{len(models):,} series forecast ({len(warned):,} with warnings), "
    text += f"{len(failures):,} failed."
    if arguments.out is None and not reported:
        shown = forecasts.astype({time: str})
        table = Table(table_title(job.cumulative), shown, stub=False, digits=6)
        text = f"{table.as_text()}\n\n{text}"
    return Output(text, tables, page)


def _tell_of(state: str, texts: dict[str, str]) -> None:
    for name, text in list(texts.items())[:_MOST_TOLD]:
        tell("warning", f"{f'{name!r} {state}'.rstrip()}: {text}")
    if (more := len(texts) - _MOST_TOLD) > 0:
        tell("warning", f"Likewise {more:,} more. --report, or --out with an xlsx, lists them all.")
