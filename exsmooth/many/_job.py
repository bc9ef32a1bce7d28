"""What is done to each of many series, and the tables that come of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from .._typing import Array
from ..combine._selection import Selection
from ..exceptions import FitError, SpecificationError
from ..forecasting._forecast import contents
from ..models._croston import Croston
from ..models._forecaster import Forecaster, described, series_of
from ..models._model import SmoothingModel
from ..series._observations import Observations
from ..series.spelling._index import to_digits
from ._columns import Columns
from ._panel import Panel, keys_of

_FORECAST = ["mean", "mean_se", "pi_lower", "pi_upper"]
_STATISTICS = ["alpha", "beta", "gamma", "phi", "sigma2", "llf", "aicc"]
_MODEL = {
    "model": str,
    "nobs": "int64",
    **dict.fromkeys(_STATISTICS, "float64"),
    "converged": bool,
    "warnings": str,
}
_FAILURE = ["error", "reason"]
RESULT_COLUMNS = {*_FORECAST, *_MODEL, *_FAILURE}


class Batch(NamedTuple):
    """The outcome for consecutive series; all but `failures` are of those that `succeeded`."""

    succeeded: Array
    numbers: Array  # a row for each series and step
    times: list[pd.Index]  # in one index, or none if no series succeeded
    models: pd.DataFrame
    failures: list[tuple[str, str]]
    reviews: list[Any]


class Outcome(NamedTuple):
    """The forecast of one series."""

    forecaster: Forecaster
    numbers: Array  # a row for each step
    times: pd.Index
    warnings: list[str]

    @property
    def frame(self) -> pd.DataFrame:
        """The numbers with their labels."""
        return pd.DataFrame(self.numbers, self.times, _FORECAST)


@dataclass(frozen=True)
class Job:
    """How to get from one series to its forecast."""

    build: Callable[[Any], Any]
    average: bool
    steps: int
    alpha: float
    word: Callable[[Any], str] = str  # writes an error or a warning
    review: Callable[["Job", Outcome], Any] | None = None  # what else to keep of each fit

    def run(self, panel: Panel) -> Batch:
        """Forecast every series of `panel`, keeping nothing of the fits but their numbers."""
        succeeded = np.zeros(len(panel.ids), dtype=bool)
        numbers = np.empty((succeeded.size, self.steps, len(_FORECAST)))
        futures, models, failures, reviews = [], [], [], []
        for i in range(succeeded.size):
            try:
                outcome = self._forecast(panel, i)
                reviews += [self.review(self, outcome)] if self.review else []
            except Exception as error:  # A user's function may raise anything.
                failures.append((type(error).__name__, self.word(error)))
                continue
            succeeded[i], numbers[i] = True, outcome.numbers
            # Times that came as numbers, such as 194901, go back as numbers.
            futures.append(to_digits(outcome.times) if panel.rows.numbered else outcome.times)
            models.append(_model_row(outcome))
        return Batch(
            succeeded,
            numbers[succeeded].reshape(-1, len(_FORECAST)),
            [futures[0].append(futures[1:])] if futures else [],
            pd.DataFrame(models, columns=list(_MODEL)),
            failures,
            reviews,
        )

    def fit(self, series: Observations) -> Forecaster:
        """Return what forecasts a series."""
        return self.fitted(self.build(series))

    def fitted(self, forecaster: Any) -> Forecaster:
        """Return the forecaster that comes of what `build` gave."""
        if isinstance(forecaster, SmoothingModel | Croston):
            forecaster = forecaster.fit()
        elif isinstance(forecaster, Selection):
            forecaster = forecaster.average() if self.average else forecaster.best
        if not isinstance(forecaster, Forecaster):
            raise SpecificationError(
                "The function in model= must return a model, a result, a selection or its "
                f"average; it returned {type(forecaster).__name__}."
            )
        return forecaster

    def _forecast(self, panel: Panel, i: int) -> Outcome:
        with collect_warnings() as messages:
            series = panel.series(i)
            exog = panel.future and panel.future.after(panel.ids[i], series, self.steps)
            forecaster = self.fit(series)
            data = series_of(forecaster)
            later = {} if data.regressors is None else {"exog": exog}
            ahead = contents(forecaster.get_forecast(self.steps, **later))
            if not np.isfinite(ahead.points).all():
                raise FitError(
                    "The forecasts are not finite. Choose another model, or fewer steps."
                )
            numbers = (ahead.points, np.sqrt(ahead.moments()[1]), *ahead.limits(self.alpha))
        timeline = data.timeline if data.timeline.labelled else series.timeline
        times = timeline.labels(timeline.n, timeline.n + self.steps)
        warnings = list(dict.fromkeys(map(self.word, messages)))
        return Outcome(forecaster, np.transpose(numbers), times, warnings)

    def tables(
        self, panel: Panel, batches: Sequence[Batch], columns: Columns
    ) -> list[pd.DataFrame]:
        """Return the forecasts, models and failures, from batches that cover `panel` in order."""
        batches = batches or [self.run(panel)]
        succeeded = np.concatenate([batch.succeeded for batch in batches])
        first, *others = [times for batch in batches for times in batch.times] or [
            panel.rows.times[:0]
        ]
        numbers = np.concatenate([batch.numbers for batch in batches])
        forecasts = pd.DataFrame(numbers, columns=_FORECAST, copy=False)
        forecasts.insert(0, columns.time, first.append(others))
        fitted = [batch.models for batch in batches if len(batch.models)] or [batches[0].models]
        models = pd.concat(fitted, ignore_index=True).astype(_MODEL)
        reasons = [failure for batch in batches for failure in batch.failures]
        failures = pd.DataFrame(reasons, columns=_FAILURE).astype(str)
        ids = panel.ids[succeeded].repeat(self.steps), panel.ids[succeeded], panel.ids[~succeeded]
        pairs = zip(ids, (forecasts, models, failures), strict=True)
        return [pd.concat([keys_of(each, columns), table], axis=1) for each, table in pairs]

    def failed(self, error: str, reason: str) -> Batch:
        """Return the outcome of one series that gave none of its own."""
        numbers, models = np.empty((0, len(_FORECAST))), pd.DataFrame(columns=list(_MODEL))
        return Batch(np.zeros(1, dtype=bool), numbers, [], models, [(error, reason)], [])


def _model_row(outcome: Outcome) -> tuple[Any, ...]:
    data, row = described(outcome.forecaster)
    statistics = (np.nan if row.get(name) is None else row[name] for name in _STATISTICS)
    converged = row.get("converged", True)
    return row["model"], data.timeline.n, *statistics, converged, " ".join(outcome.warnings)
