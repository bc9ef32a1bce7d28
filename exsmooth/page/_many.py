"""From the tables of many forecasts, and their fits, to what a report tells of them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._checks import collect_warnings, count
from ..exceptions import SpecificationError
from ..many._columns import Columns
from ..many._hierarchy import ids_in
from ..many._panel import Panel
from ..many._results import Behind
from ..many._source import Frame, in_memory
from ..many._stages import Request, Run
from ..many._workers import run_batches
from ..models._forecaster import Forecaster, series_of
from ._findings import LIMITS, RECONCILIATION, Findings, basis_of, findings_of
from ._overview import Key, Survey, overview_page

_NOT_KEPT = (
    "Each chart shows the forecast with its interval. Open a line to see more. The past "
    "values, the reasons and the backtests need the fits: pass keep=True to forecast_many."
)

Found = dict[Hashable, Findings]


def page_of_many(
    source: object,
    held: tuple[Sequence[pd.DataFrame], Behind],
    steps: int | None,
    exog: Frame | None,
    pace: tuple[int, bool | None],
) -> str:
    """Return the page of what `forecast_many` gave."""
    tables, behind = held
    request, kept = behind.request, behind.kept
    steps = request.steps if steps is None else count("steps", steps)
    if steps > request.steps:
        raise SpecificationError(
            f"The report cannot show {steps:,} steps, since only {request.steps:,} were forecast."
        )
    if exog is not None and not request.columns.exog and request.columns.closed is None:
        raise SpecificationError("exog does not apply: these forecasts have no regressors.")
    found: Found = {}
    if kept is not None:
        future = None if exog is None else in_memory("exog", exog)
        columns = request.columns._replace(holidays=None, closed=None, groups=None)
        bare = request._replace(columns=columns, pool=False)  # The fits have all that.
        with collect_warnings():  # They were given with the forecasts.
            panel = Run(bare, kept.recipe, False, kept).prepare(kept.history[:0], future).panel
        for batch in run_batches(_Review(steps, request.alpha), panel, *pace):
            found |= batch
    survey = survey_of(request._replace(steps=steps), tables, found)
    heading = f"Forecasts of {request.columns.target}"
    return overview_page(heading, survey, [], _NOT_KEPT if kept is None else "")


@dataclass(frozen=True)
class _Review:
    """The task of looking into each kept fit."""

    steps: int
    alpha: float

    def run(self, panel: Panel) -> Found:
        fits = zip(panel.ids, panel.fits, strict=True)
        return {key: self._findings(panel, key, fit.opened()) for key, fit in fits if fit}

    def _findings(self, panel: Panel, key: Hashable, forecaster: Forecaster) -> Findings:
        data = series_of(forecaster)
        if panel.future or data.regressors is None:
            exog = panel.future.after(key, data, self.steps) if panel.future else None
            return findings_of(forecaster, self.steps, exog, [], self.alpha)
        with collect_warnings():
            basis = basis_of(forecaster, self.steps, None)
        times = data.timeline.labels(data.timeline.n, data.timeline.n + self.steps)
        unknown = pd.DataFrame(np.nan, times, ["mean", *LIMITS])
        return Findings(unknown, np.full(2, np.nan), self.alpha, [], basis)

    def failed(self, error: str, reason: str) -> Found:
        return {}

    def tables(
        self, panel: Panel, batches: Sequence[Found], columns: Columns
    ) -> list[pd.DataFrame]:
        return []


def survey_of(
    request: Request, tables: Sequence[pd.DataFrame], found: Mapping[Hashable, Findings]
) -> Survey:
    """Join the tables of a run with what was `found` in the fits of any of its series."""
    forecasts, models, failures = tables[:3]
    ids, by_time = list(request.columns.ids), forecasts.set_index(request.columns.time)
    length = len(forecasts) // max(len(models), 1)

    def key_of(name: Hashable) -> Key:
        return name if len(ids) > 1 and isinstance(name, tuple) else (name,)

    findings = {}
    for i, (name, told) in enumerate(zip(ids_in(models[ids]), models["warnings"], strict=True)):
        own, table = found.get(name), by_time.iloc[i * length : i * length + request.steps]
        warnings = (
            own.warnings if own and told == " ".join(own.warnings) else [told] if told else []
        )
        findings[key_of(name)] = _with_table(own, table, request, warnings)
    reasons = dict(zip(map(key_of, ids_in(failures[ids])), failures["reason"], strict=True))
    return Survey(findings, reasons, ids, bool(request.hierarchy))


def _with_table(
    own: Findings | None, table: pd.DataFrame, request: Request, warnings: list[str]
) -> Findings:
    """Give findings the numbers of a `table`, which may be reconciled, or be running totals."""
    frame, total = table[["mean", *LIMITS]].copy(), np.full(2, np.nan)
    if request.cumulative:
        total = frame[LIMITS].to_numpy()[-1].copy()
        frame["mean"] = np.diff(frame["mean"], prepend=0.0)
        frame.iloc[1:, 1:] = np.nan
    if own is None:
        return Findings(frame, total, request.alpha, warnings)
    frame, basis = frame.set_axis(own.forecast.index), own.basis
    if not request.hierarchy:  # A fit's own limits are not those of a reconciled forecast.
        frame, total = frame.fillna(own.forecast), np.where(np.isnan(total), own.total, total)
    if basis and basis.reasons and own.parts is not None:
        moved = frame["mean"] - own.forecast["mean"]
        if moved.abs().max() > 1e-9 * frame["mean"].abs().max():
            name = RECONCILIATION if request.hierarchy else "bias adjustment"
            reasons = basis.reasons._replace(parts=own.parts.assign(**{name: moved}))
            basis = replace(basis, reasons=reasons)
    return Findings(frame, total, request.alpha, warnings, basis)
