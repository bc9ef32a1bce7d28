"""From whatever a user gives as a method to what repeats it in a window."""

from collections.abc import Mapping
from typing import cast

from ...combine._average import Average
from ...combine._selection import Selection, fitter_of
from ...effects._arguments import EffectsLike, read_effects
from ...estimation._seasons import read_periods
from ...exceptions import SpecificationError
from ...many._builders import builder_of, read_model
from ...models._croston import Croston, CrostonResults
from ...models._forecaster import series_of
from ...models._model import SmoothingModel, task_of
from ...models._results import SmoothingResults, fit_of
from ._baselines import BASELINES, Baseline
from ._functions import FunctionWindows
from ._ours import CrostonWindows, Rebuilder, Refitter, Reselector
from ._sktime import SktimeWindows, from_sktime
from ._statsmodels import StatsmodelsWindows, from_statsmodels
from ._window_forecaster import WindowForecaster


def read_method(source: object, options: Mapping[str, object]) -> WindowForecaster:
    """Return the forecaster of windows. A name or a class takes the `options` that apply to it."""
    if isinstance(source, str):
        name = source.lower().replace(" ", "_").replace("-", "_")
        if name in BASELINES:
            return Baseline(name, shortest_period(options.get("seasonal_periods")))
        return _rebuilder(source, source, options)
    if isinstance(source, type) and issubclass(source, SmoothingModel | Croston):
        return _rebuilder(source.__name__, source, options)
    if isinstance(source, SmoothingModel):
        return Refitter(*task_of(source, any_rows=True))
    if isinstance(source, SmoothingResults):
        return Refitter(fit_of(source).spec, series_of(source))
    if isinstance(source, Croston | CrostonResults):
        return CrostonWindows(source.fit() if isinstance(source, Croston) else source)
    if isinstance(source, Selection | Average):
        return Reselector(fitter_of(source), isinstance(source, Average))
    if from_sktime(source):
        return SktimeWindows(source)
    if from_statsmodels(source):
        return StatsmodelsWindows(source)
    if callable(source) and not isinstance(source, type):
        return FunctionWindows(source)
    got = f"the class {source.__name__}" if isinstance(source, type) else type(source).__name__
    raise SpecificationError(
        "A method must be a model, such as es.Holt(y) or one of statsmodels, the result of its "
        "fit, a selection or its average, a name such as 'auto', an sktime forecaster, or a "
        f"function f(history, steps); got {got}."
    )


def shortest_period(seasonal_periods: object) -> int | None:
    """Return the whole number of steps in the shortest cycle, if any is given."""
    periods = read_periods(seasonal_periods)
    return round(min(periods)) if periods else None


def _rebuilder(name: str, model: str | type, options: Mapping[str, object]) -> Rebuilder:
    keywords = builder_of(model).keywords
    own = {key: value for key, value in options.items() if key in keywords}
    effects = read_effects(cast(EffectsLike, own.get("effects")), None, None)
    return Rebuilder(name, read_model(model, own), keywords, effects)
