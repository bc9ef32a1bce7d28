"""The command on a file of several series: one table, and one report."""

import argparse
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..exceptions import DataError
from ..files._plan import CLOSED
from ..files._several import SeriesTable
from ..many._builders import Recipe
from ..many._columns import Columns
from ..many._hierarchy import read_hierarchy
from ..many._job import RESULT_COLUMNS, Batch, Job, Outcome, quantile_names
from ..many._panel import Panel
from ..many._reconcile import default_method
from ..many._stages import Request, Run
from ..many._workers import Task, run_batches
from ..models._forecaster import series_of
from ..page._findings import ALPHA, Findings, findings_of
from ..page._many import survey_of
from ..page._overview import overview_page
from ..page._sheets import sheets_of
from ..report._summary import Table
from ..study.methods._ours import Rebuilder
from ._advice import in_command_terms
from ._console import tell
from ._outputs import Output, table_title, wants_findings
from ._source import later_in_each, steps_of

_MOST_TOLD = 10


def forecast_several(
    source: SeriesTable,
    recipe: Recipe,
    processes: int,
    arguments: argparse.Namespace,
    told: list[str],
) -> Output:
    """Forecast every series that can be. `told` holds the warnings about the whole file."""
    request, history, future = _request(source, arguments)
    run, ids, time = Run(request, recipe, False), list(request.columns.ids), request.columns.time
    prepared = run.prepare(history, future)
    job, reviewed = replace(run.task, word=in_command_terms), wants_findings(arguments)
    task: Task[Batch] = _Reviewed(job) if reviewed else job
    batch = job.joined(run_batches(task, prepared.panel, processes, arguments.progress))
    found: dict[Hashable, Findings] = {}
    if reviewed:
        names = prepared.panel.ids[batch.succeeded]
        found = {name: ours for name, (ours, _) in zip(names, batch.reviews, strict=True)}
        batch = batch._replace(reviews=[theirs for _, theirs in batch.reviews])
    forecasts, models, failed = run.finish(prepared, [batch]).tables[:3]

    unread = [(*_key(source, name), in_command_terms(why)) for name, why in source.failures.items()]
    rows = [*unread, *failed[[*ids, "reason"]].itertuples(index=False)]
    failed = pd.DataFrame(rows, columns=[*ids, "reason"], dtype=str)
    failures = _by_name(failed, ids, "reason")
    if models.empty:
        name, reason = next(iter(failures.items()), ("each", "there is no value."))
        raise DataError(f"No series could be forecast. For {name!r}: {reason}")
    warned = models[models["warnings"] != ""]
    _tell_of("has no forecast", failures)
    _tell_of("", _by_name(warned, ids, "warnings"))

    sheets = {"forecasts": forecasts.set_index([*ids, time]), "models": models.set_index(ids)}
    sheets["failures"], page = failed.set_index(ids), None
    if reviewed:
        survey = survey_of(request, (forecasts, models, failed), found)
        sheets |= sheets_of(survey.found, ids, str(time))
        if arguments.report is not None:
            import matplotlib

            matplotlib.use("agg")  # There may be no display.
            heading = ": ".join(filter(None, [Path(arguments.source).name, source.value_name]))
            page = overview_page(heading, survey, told)
    text = f"{len(models):,} series forecast ({len(warned):,} with warnings), "
    text += f"{len(failed):,} failed."
    if arguments.out is None and page is None:
        table = Table(
            table_title(arguments.total), forecasts.astype({time: str}), stub=False, digits=6
        )
        text = f"{table.as_text()}\n\n{text}"
    return Output(text, sheets, page)


def _request(
    source: SeriesTable, arguments: argparse.Namespace
) -> tuple[Request, pd.DataFrame, pd.DataFrame | None]:
    """Return what the options ask for, the rows up to each last value, and any plan after them."""
    frame, plan, nestings = source.frame, source.plan, arguments.hierarchy
    if nestings and source.failures:
        name, fault = next(iter(source.failures.items()))
        raise DataError(f"The totals need every series. For {name!r}, {in_command_terms(fault)}")
    levels = tuple(dict.fromkeys(arguments.quantiles or ()))
    exog = tuple(str(name) for name in plan if name != CLOSED)
    taken = {*RESULT_COLUMNS, *quantile_names(levels), *exog}
    if source.keys.empty:
        keys = frame["unique_id"].to_frame("series")
    else:
        keys = source.keys.loc[frame["unique_id"]].set_axis(frame.index)
    time = (
        source.time_name if source.time_name and source.time_name not in {*taken, *keys} else "time"
    )
    *ids, time, target = _apart([*keys, time, "y"], taken)
    columns = Columns(tuple(ids), time, target, exog, closed=CLOSED if CLOSED in plan else None)
    rows = pd.concat([keys, frame[["ds", "y"]]], axis=1).set_axis(columns.main, axis=1).join(plan)

    later = later_in_each(frame, not plan.columns.empty, bool(nestings))
    future = None if plan.columns.empty else rows[later].dropna(subset=list(exog))
    planned = (rows[:0] if future is None else future).value_counts(ids)
    steps = steps_of(arguments, int(planned.mode().max()) if len(planned) else 0)
    history = rows[~later]
    if exog:  # A row with no value needs no regressors.
        absent = history[list(exog)].isna() & history[[target]].isna().to_numpy()
        history = history.assign(**history[list(exog)].mask(absent, 0.0))
    groups = (ids[k] for k in source.groups)  # those of the hierarchy, and then any pool's
    hierarchy = read_hierarchy([[next(groups) for _ in each] for each in nestings] or None)
    columns = columns._replace(groups=next(groups, None))
    method = (arguments.reconcile or default_method(arguments.model)) if nestings else None
    request = Request(
        steps, ALPHA, levels, arguments.total, False, columns, None, hierarchy, method
    )
    return request._replace(pool=bool(arguments.pool)), history, future


def _apart(names: list[str], taken: Collection[str]) -> list[str]:
    """Keep the names of columns apart from each other, and from those that are `taken`."""
    found: list[str] = []
    for name in names:
        while name in taken or name in found:
            name += "_"
        found.append(name)
    return found


def _key(source: SeriesTable, name: str) -> list[str]:
    return [name or "(no id)"] if source.keys.empty else [*source.keys.loc[[name]].iloc[0]]


@dataclass(frozen=True)
class _Reviewed:
    """A job that looks into each fit while it has it. A review is its findings, and the job's."""

    job: Job

    def run(self, panel: Panel) -> Batch:
        options = dict(zip(panel.ids, panel.options, strict=False))

        def review(job: Job, outcome: Outcome) -> tuple[Findings, object]:
            data, method = series_of(outcome.forecaster), None
            exog = panel.future.after(data.name, data, job.steps) if panel.future else None
            if not job.average:  # The best model is chosen afresh too.
                build = partial(job.build, **options.get(data.name, {}))
                method = Rebuilder("best", build, ["exog"], ())
            found = findings_of(
                outcome.forecaster, job.steps, exog, outcome.warnings, method=method
            )
            return found, self.job.review(job, outcome) if self.job.review else None

        return replace(self.job, review=review).run(panel)

    def failed(self, error: str, reason: str) -> Batch:
        return self.job.failed(error, reason)

    def tables(
        self, panel: Panel, batches: Sequence[Batch], columns: Columns
    ) -> list[pd.DataFrame]:
        return self.job.tables(panel, batches, columns)


def _by_name(table: pd.DataFrame, ids: list[Hashable], column: str) -> dict[str, str]:
    rows = table[[*ids, column]].itertuples(index=False)
    return {" / ".join(map(str, key)): text for *key, text in rows}


def _tell_of(state: str, texts: dict[str, str]) -> None:
    for name, text in list(texts.items())[:_MOST_TOLD]:
        tell("warning", f"{f'{name!r} {state}'.rstrip()}: {text}")
    if (more := len(texts) - _MOST_TOLD) > 0:
        tell("warning", f"Likewise {more:,} more. --report, or --out with an xlsx, lists them all.")
