"""What is done to each of many series, and the tables that come of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from .._typing import Array
from ..combine._average import Average
from ..combine._selection import Selection
from ..exceptions import FitError, SpecificationError
from ..forecasting._accuracy import naive_error
from ..forecasting._forecast import Forecast, contents
from ..models._croston import Croston
from ..models._forecaster import Forecaster, described, series_of
from ..models._model import SmoothingModel
from ..series._observations import Observations
from ..series.spelling._index import to_digits
from ._builders import Build
from ._columns import Columns
from ._kept import KeptFit, continued, digest_of
from ._panel import Panel, keys_of
from ._pool import prior_in

FORECAST = ["mean", "mean_se", "pi_lower", "pi_upper"]
SCALES = ["naive_mae", "naive_mse"]
_STATISTICS = ["alpha", "beta", "gamma", "phi", "sigma2", "llf", "aicc"]
MODEL: dict[str, type | str] = {
    "model": str,
    "nobs": "int64",
    **dict.fromkeys(_STATISTICS, "float64"),
    "converged": bool,
    "warnings": str,
}
_FAILURE = ["error", "reason"]
RESULT_COLUMNS = {*FORECAST, *MODEL, *_FAILURE}


def quantile_names(levels: Sequence[float]) -> list[str]:
    """Return the columns of some quantiles."""
    return [f"q{level}" for level in levels]


class Batch(NamedTuple):
    """The outcome for consecutive series; all but `failures` are of those that `succeeded`."""

    succeeded: Array
    numbers: Array  # by series, step and column
    times: list[pd.Index]  # which follow each other, with a label for each series and step
    models: list[tuple[object, ...]]
    scales: list[list[float]]
    failures: list[tuple[str, str]]
    reviews: list[Any]
    fits: list[KeptFit]


class Outcome(NamedTuple):
    """The forecast of one series."""

    forecaster: Forecaster
    numbers: Array  # a row for each step
    times: pd.Index
    warnings: list[str]

    @property
    def frame(self) -> pd.DataFrame:
        """The means, their spread and their limits, with their labels."""
        return pd.DataFrame(self.numbers[:, : len(FORECAST)], self.times, FORECAST)


@dataclass(frozen=True)
class Job:
    """How to get from one series to its forecast."""

    build: Build
    average: bool
    steps: int
    alpha: float
    word: Callable[[object], str] = str  # writes an error or a warning
    review: Callable[["Job", Outcome], object] | None = None  # what else to keep of each fit
    quantiles: tuple[float, ...] = ()
    cumulative: bool = False
    bias_adjust: bool = False
    keep: bool = False

    def run(self, panel: Panel) -> Batch:
        """Forecast every series of `panel`."""
        batch = self._blank(len(panel.ids))
        for i in range(len(panel.ids)):
            try:
                outcome, kept, scales = self._forecast(panel, i)
                batch.reviews.extend([self.review(self, outcome)] if self.review else [])
            except Exception as error:  # A user's function may raise anything.
                batch.failures.append((type(error).__name__, self.word(error)))
                continue
            batch.succeeded[i], batch.numbers[i] = True, outcome.numbers
            batch.times.append(outcome.times)
            batch.models.append(_model_row(outcome))
            batch.scales.append(scales)
            batch.fits.extend([kept] if self.keep else [])
        times = [_in_a_row(batch.times, panel.rows.numbered)] if batch.times else []
        return batch._replace(numbers=batch.numbers[batch.succeeded], times=times)

    def _blank(self, count: int) -> Batch:
        numbers = np.empty((count, self.steps, len(FORECAST) + len(self.quantiles)))
        return Batch(np.zeros(count, dtype=bool), numbers, [], [], [], [], [], [])

    def failed(self, error: str, reason: str) -> Batch:
        """Return the outcome of one series that gave none of its own."""
        return self._blank(0)._replace(succeeded=np.array([False]), failures=[(error, reason)])

    def fit(self, series: Observations, **options: object) -> Forecaster:
        """Return what forecasts a series."""
        return self.fitted(self.build(series, **options))

    def fitted(self, forecaster: object) -> Forecaster:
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

    def _forecast(self, panel: Panel, i: int) -> tuple[Outcome, KeptFit, list[float]]:
        with collect_warnings() as messages:
            own = panel.options[i] if panel.options else {}
            prior = prior_in(own)
            # A group may know the effect of a regressor that never changed in this series.
            series = panel.series(i, screened=prior is None)
            exog = panel.future.after(panel.ids[i], series, self.steps) if panel.future else None
            digest = digest_of(own)
            kept = continued(panel.fits[i], series, digest, prior) if panel.fits else None
            kept = kept or KeptFit(self.fit(series, **own), series.timeline.n, digest)
            forecaster = kept.opened()
            ahead = contents(self._get_forecast(forecaster, exog))
            if not np.isfinite(ahead.points).all():
                raise FitError(
                    "The forecasts are not finite. Choose another model, or fewer steps."
                )
            numbers = [ahead.points, np.sqrt(ahead.moments()[1]), *ahead.limits(self.alpha)]
            numbers += map(ahead.quantile, self.quantiles)
        data = series_of(forecaster)
        timeline = data.timeline if data.timeline.labelled else series.timeline
        times = timeline.labels(timeline.n, timeline.n + self.steps)
        notes = filter(None, panel.notes[i : i + 1])
        warnings = list(dict.fromkeys(map(self.word, [*notes, *messages])))
        period = forecaster._period  # noqa: SLF001 - the lag of its own MASE
        scales = [naive_error(data.values, period, power) for power in (1, 2)]
        return Outcome(forecaster, np.transpose(numbers), times, warnings), kept, scales

    def _get_forecast(self, forecaster: Forecaster, exog: pd.DataFrame | None) -> Forecast:
        options: dict[str, object] = {"cumulative": True} if self.cumulative else {}
        if series_of(forecaster).regressors is not None:
            options["exog"] = exog
        # Without a transform, the forecasts are means already.
        transformed = getattr(forecaster, "boxcox", None) is not None
        if self.bias_adjust and (transformed or isinstance(forecaster, Average)):
            options["bias_adjust"] = True
        return forecaster.get_forecast(self.steps, **options)

    def joined(self, batches: Sequence[Batch]) -> Batch:
        """Return consecutive batches as one."""
        succeeded, numbers, *lists = zip(self._blank(0), *batches, strict=True)
        chained = ([item for each in column for item in each] for column in lists)
        return Batch(np.concatenate(succeeded), np.concatenate(numbers), *chained)

    def tables(
        self, panel: Panel, batches: Sequence[Batch], columns: Columns
    ) -> list[pd.DataFrame]:
        """Return the forecasts, models, failures and scales, from batches that cover `panel`."""
        batch, names = self.joined(batches), [*FORECAST, *quantile_names(self.quantiles)]
        forecasts = pd.DataFrame(batch.numbers.reshape(-1, len(names)), columns=names, copy=False)
        first, *others = batch.times or [panel.rows.times[:0]]
        forecasts.insert(0, columns.time, first.append(others))
        good, bad = panel.ids[batch.succeeded], panel.ids[~batch.succeeded]
        tables = [
            (good.repeat(self.steps), forecasts),
            (good, pd.DataFrame(batch.models, columns=list(MODEL)).astype(MODEL)),
            (bad, pd.DataFrame(batch.failures, columns=_FAILURE).astype(str)),
            (good, pd.DataFrame(batch.scales, columns=SCALES, dtype=float)),
        ]
        return [pd.concat([keys_of(ids, columns), table], axis=1) for ids, table in tables]


def _in_a_row(times: list[pd.Index], numbered: bool) -> pd.Index:
    """Join the times of some forecasts, most of which are one object.

    Times that came as numbers, such as 194901, go back as numbers.
    """
    _, firsts, kinds = np.unique([*map(id, times)], return_index=True, return_inverse=True)
    first, *others = (to_digits(times[i]) if numbered else times[i] for i in firsts)
    return first.append(others)[(kinds[:, None] * len(first) + np.arange(len(first))).ravel()]


def _model_row(outcome: Outcome) -> tuple[object, ...]:
    data, row = described(outcome.forecaster)
    return model_row(row, data.timeline.n, " ".join(outcome.warnings))


def model_row(facts: dict[str, object], nobs: int, warnings: str) -> tuple[object, ...]:
    """Return a series' row in the table of models, with NaN for a statistic that it lacks."""
    statistics = (np.nan if facts.get(name) is None else facts[name] for name in _STATISTICS)
    return facts["model"], nobs, *statistics, facts.get("converged", True), warnings
