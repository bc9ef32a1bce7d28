"""What is done to each of many series, and the tables that come of it."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from .._typing import Array
from ..estimation._label import read_label
from ..exceptions import DataError, FitError, SpecificationError
from ..forecasting._forecast import contents
from ..models._catalogue import OTHER_NAMES, PLAIN, RATES, SEASONAL
from ..models._croston import Croston
from ..models._ets import ETSModel
from ..models._forecaster import Forecaster, described
from ..models._model import SmoothingModel
from ..series._observations import Observations, observe
from ..series._spelled import to_digits
from ..study._selection import Selection, select
from ._panel import Columns, Panel

_NAMES: dict[str, Callable[..., Any]] = {
    "auto": select,
    "best": select,
    **PLAIN,
    **SEASONAL,
    **RATES,
}
_PER_SERIES = ("exog", "times", "unit", "dates", "freq", "steps")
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


@dataclass(frozen=True)
class Job:
    """How to get from one series to its forecast."""

    build: Callable[[Observations], Any]
    average: bool
    steps: int
    alpha: float

    def run(self, panel: Panel) -> Batch:
        """Forecast every series of `panel`, keeping nothing of the fits but their numbers."""
        succeeded = np.zeros(len(panel.ids), dtype=bool)
        numbers = np.empty((succeeded.size, self.steps, len(_FORECAST)))
        futures, models, failures = [], [], []
        for i in range(succeeded.size):
            with collect_warnings() as messages:
                try:
                    numbers[i], future, row = self._forecast(panel.series(i))
                except Exception as error:  # A user's function may raise anything.
                    failures.append((type(error).__name__, str(error)))
                    continue
            succeeded[i] = True
            # Times that came as numbers, such as 194901, go back as numbers.
            futures.append(to_digits(future) if panel.numbered else future)
            models.append((*row, " ".join(dict.fromkeys(messages))))
        return Batch(
            succeeded,
            numbers[succeeded].reshape(-1, len(_FORECAST)),
            [futures[0].append(futures[1:])] if futures else [],
            pd.DataFrame(models, columns=list(_MODEL)),
            failures,
        )

    def _forecast(self, series: Observations) -> tuple[Array, pd.Index, tuple[Any, ...]]:
        forecaster = self.build(series)
        if isinstance(forecaster, SmoothingModel | Croston):
            forecaster = forecaster.fit()
        elif isinstance(forecaster, Selection):
            forecaster = forecaster.average() if self.average else forecaster.best
        if not isinstance(forecaster, Forecaster):
            raise SpecificationError(
                "The function in model= must return a model, a result, a selection or its "
                f"average; it returned {type(forecaster).__name__}."
            )
        ahead, (data, row) = contents(forecaster.get_forecast(self.steps)), described(forecaster)
        if not np.isfinite(ahead.points).all():
            raise FitError("The forecasts are not finite. Choose another model, or fewer steps.")
        numbers = (ahead.points, np.sqrt(ahead.moments()[1]), *ahead.limits(self.alpha))
        timeline = data.timeline if data.timeline.labelled else series.timeline
        statistics = (np.nan if row.get(name) is None else row[name] for name in _STATISTICS)
        return (
            np.transpose(numbers),
            timeline.labels(timeline.n, timeline.n + self.steps),
            (row["model"], timeline.n, *statistics, row.get("converged", True)),
        )

    def tables(
        self, panel: Panel, batches: Sequence[Batch], columns: Columns
    ) -> list[pd.DataFrame]:
        """Return the forecasts, models and failures, from batches that cover `panel` in order."""
        batches = batches or [self.run(panel)]
        succeeded = np.concatenate([batch.succeeded for batch in batches])
        first, *others = [times for batch in batches for times in batch.times] or [panel.times[:0]]
        numbers = np.concatenate([batch.numbers for batch in batches])
        forecasts = pd.DataFrame(numbers, columns=_FORECAST, copy=False)
        forecasts.insert(0, columns.time, first.append(others))
        fitted = [batch.models for batch in batches if len(batch.models)] or [batches[0].models]
        models = pd.concat(fitted, ignore_index=True).astype(_MODEL)
        reasons = [failure for batch in batches for failure in batch.failures]
        failures = pd.DataFrame(reasons, columns=_FAILURE).astype(str)
        forecasts.insert(0, columns.id, panel.ids[succeeded].repeat(self.steps))
        models.insert(0, columns.id, panel.ids[succeeded])
        failures.insert(0, columns.id, panel.ids[~succeeded])
        return [forecasts, models, failures]


def read_model(model: Any, options: Mapping[str, Any]) -> Callable[[Observations], Any]:
    """Return the function that builds `model` for a series; refuse options that it lacks."""
    if isinstance(model, str):
        build = _NAMES.get(OTHER_NAMES.get(model.lower(), model.lower()))
        if build is None:
            try:
                build = partial(_from_label, label=str(read_label(model)))
            except SpecificationError as error:
                raise SpecificationError(f"{error} Or name one of {', '.join(_NAMES)}.") from None
    elif isinstance(model, type) and issubclass(model, SmoothingModel | Croston):
        build = model
    elif not callable(model):
        raise SpecificationError(
            "model must be a name, a code, a model class or a function of one series, such as "
            f"lambda y: es.Holt(y).fit(alpha=0.2); got {type(model).__name__}."
        )
    elif options:
        raise SpecificationError(
            f"{min(options)} does not apply when model is a function. Set it inside the function."
        )
    else:
        return partial(_call_with_pandas, model)
    known = list(
        inspect.signature(
            ETSModel if isinstance(build, partial) and build.func is _from_label else build
        ).parameters
    )[1:]
    known = [name for name in known if name not in _PER_SERIES]
    if unknown := options.keys() - set(known):
        raise SpecificationError(
            f"{min(unknown)} does not apply to forecast_many with this model, whose options are "
            f"{', '.join(known)}."
        )
    if options.keys() - {"seasonal_periods"}:
        _try_out(build, options)
    return partial(build, **options)


def _from_label(series: Observations, label: str, **options: Any) -> ETSModel:
    return ETSModel.from_code(series, label, **options)


def _call_with_pandas(function: Callable[[pd.Series], Any], series: Observations) -> Any:
    return function(series.timeline.wrap(series.values, name=series.name))


def _try_out(build: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Raise the error of a bad option once, rather than as the failure of every series."""
    if options.get("initial_seasonal") is not None and "seasonal_periods" not in options:
        return  # Its length depends on each series' own calendar.
    index = pd.period_range("2000", periods=40, freq="Q")
    with collect_warnings(), suppress(DataError, FitError):
        build(observe(pd.Series(10 + np.sin(np.arange(40) ** 2), index)), **options)
