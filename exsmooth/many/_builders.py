"""From the name, class or function in ``model=`` to what builds it for a series."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from .._checks import MAX_PERIOD, collect_warnings
from ..combine._selection import select
from ..effects._arguments import read_effects
from ..effects._effect import Effect
from ..estimation._label import read_label
from ..estimation._seasons import is_list
from ..exceptions import DataError, FitError, SpecificationError
from ..models._catalogue import OTHER_NAMES, PLAIN, RATES, SEASONAL
from ..models._croston import Croston
from ..models._ets import ETSModel
from ..models._model import SmoothingModel
from ..series._observations import Observations, observe

Model = str | Callable[..., object]  # a name, a label, a class or a function
Build = Callable[..., object]  # of a series, to a model, a selection or a forecaster

_NAMES: dict[str, Build] = {"auto": select, "best": select, **PLAIN, **SEASONAL, **RATES}
EFFECTS = ("effects", "holidays", "closed")
_PER_SERIES = ("times", "unit", "dates", "freq", "steps")
_TRIAL_ROWS = 40


class Builder(NamedTuple):
    """What makes a model or a selection of a series, and the keywords that it takes."""

    build: Build
    keywords: list[str]


class Recipe(NamedTuple):
    """The ``model=`` of a call, with its options."""

    model: Model
    options: Mapping[str, object]


def read_recipe(recipe: Recipe | None, regressors: bool) -> tuple[Build, bool]:
    """Return what builds each series' model, and whether a selection is to be averaged."""
    if recipe is None:
        return _refuse_to_build, True
    model, options = recipe
    return read_model(model, options, regressors), str(model).lower() != "best"


def _refuse_to_build(series: Observations) -> NoReturn:
    raise SpecificationError(
        "The series must be fitted afresh, but a saved file cannot hold its model or its options.",
        option="model",
        advice="Pass them to append, as model= and keywords.",
    )


def builder_of(model: str | type) -> Builder:
    """Return the builder of a class, a name or a label."""
    if isinstance(model, type):
        return Builder(model, _keywords(model))
    name = model.lower().replace("_", "-")
    if build := _NAMES.get(OTHER_NAMES.get(name, name)):
        return Builder(build, _keywords(build))
    try:
        label = read_label(model)
    except SpecificationError as error:
        advice = f"Or name one of {', '.join(_NAMES)}."
        raise SpecificationError(str(error), option="model", advice=advice) from None
    return Builder(partial(ETSModel.from_code, code=str(label)), _keywords(ETSModel))


def _keywords(build: Build) -> list[str]:
    return [
        name for name in list(inspect.signature(build).parameters)[1:] if name not in _PER_SERIES
    ]


def read_model(model: Model, options: Mapping[str, object], regressors: bool = False) -> Build:
    """Return the function that builds `model` for a series; refuse options that it lacks."""
    if isinstance(model, str) or (
        isinstance(model, type) and issubclass(model, SmoothingModel | Croston)
    ):
        build, keywords = builder_of(model)
        if unknown := {*options, *["exog"] * regressors} - {*keywords}:
            raise SpecificationError(
                f"{min(unknown)} does not apply to forecast_many with this model, whose options "
                f"are {', '.join(keywords)}."
            )
        _try_out(build, options)
        return partial(build, **options)
    if not callable(model):
        raise SpecificationError(
            "model must be a name, a code, a model class or a function of one series, such as "
            f"lambda y: es.Holt(y).fit(alpha=0.2); got {type(model).__name__}."
        )
    if options:
        raise SpecificationError(
            f"{min(options)} does not apply when model is a function. Set it inside the function."
        )
    return partial(_call_with_pandas, model, regressors)


def _call_with_pandas(function: Build, regressors: bool, series: Observations) -> object:
    y, exog = series.timeline.wrap(series.values, name=series.name), series.regressors
    if not regressors:
        return function(y)
    return function(y, exog and pd.DataFrame(exog.values, series.timeline.index, exog.names))


def effects_in(options: Mapping[str, Any]) -> tuple[Effect, ...]:
    """Check the options that name effects, and return those."""
    return read_effects(*map(options.get, EFFECTS))


def _try_out(build: Build, options: Mapping[str, object]) -> None:
    """Raise the error of a bad option once, rather than as the failure of every series."""
    # Effects name times that the trial's series lacks.
    effects_in(options)
    options = {name: value for name, value in options.items() if name not in EFFECTS}
    if not options.keys() - {"seasonal_periods"} or "without=" in _label_of(build):
        return  # Rows to leave out may lie beyond the trial's.
    if "seasonal_periods" not in options:
        # What these may be depends on each series' own calendar, not on the trial's.
        if options.get("initial_seasonal") is not None or is_list(options.get("harmonics")):
            return
        if options.get("harmonics") is not None:
            options = {**options, "seasonal_periods": MAX_PERIOD}
    index = pd.period_range("2000", periods=_TRIAL_ROWS, freq="Q")
    with collect_warnings(), suppress(DataError, FitError):
        build(observe(pd.Series(10 + np.sin(np.arange(_TRIAL_ROWS) ** 2), index)), **options)


def _label_of(build: Build) -> str:
    return build.keywords.get("code", "") if isinstance(build, partial) else ""
