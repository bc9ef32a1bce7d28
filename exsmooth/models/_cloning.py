"""A model's settings, carried over to other data."""

import inspect
from collections.abc import Callable

import pandas as pd
from numpy.typing import ArrayLike

from .._typing import SeriesLike
from ..effects._closed import Closed
from ..effects._holidays import Holidays
from ..estimation._parameters import parameters_of
from ..estimation._recipes import resolved
from ..estimation._setup import Setup
from ..exceptions import DataError, SpecificationError, TimeIndexError
from ..series._irregular import ObservationTimes, observe_at
from ..series._observations import Observations, observe
from ..series._values import index_of
from ._registry import CLASSES, Model, model_like
from ._settings import ModelSettings, setup_of

_INITIAL = ("initial_level", "initial_trend", "initial_seasonal")


def clone_of(
    model: Model, endog: SeriesLike, exog: SeriesLike | None, kwargs: dict[str, object]
) -> Model:
    """Return a model like this one for other data, with `kwargs` changing its arguments."""
    kind, _, spec, data, _, _ = setup_of(model)
    if exog is None and data.regressors is not None:
        raise DataError("The model has regressors, so its clone needs exog= too.")
    settings = _arguments_of(model, endog, kwargs)
    build: Callable[..., None] = CLASSES[kind].__init__
    other = model_like(model, setup_of(model))
    accepted = inspect.signature(build).parameters
    kept = {name: value for name, value in settings.items() if name in accepted}
    build(other, endog, exog=exog, **kept | kwargs)
    if spec.fixed or spec.loss:  # from a label
        own = setup_of(other)
        held = {n: v for n, v in spec.fixed.items() if parameters_of(own.spec, own.data).has(n)}
        drift = spec.median_drift and "initial_trend" in held
        spec = own.spec._replace(fixed=held, loss=spec.loss, median_drift=drift)
        ModelSettings.__init__(other, own._replace(spec=resolved(spec, own.data)))
    return other


def _arguments_of(
    model: ModelSettings, endog: SeriesLike, kwargs: dict[str, object]
) -> dict[str, object]:
    """Return the constructor's arguments, less those that the changes in `kwargs` outdate."""
    _, _, spec, data, guess, _ = setup_of(model)
    known = spec.start == "known"
    start: dict[str, object] = dict(zip(_INITIAL, spec.initial if known else guess, strict=True))
    if "initialization_method" in kwargs:
        start = {}
    elif known or kwargs.keys().isdisjoint(_INITIAL):
        start["initialization_method"] = spec.start
    names = ("error", "trend", "damped_trend", "seasonal", "bounds", "ar", "distribution")
    settings = start | {name: getattr(model, name) for name in (*names, "variance")}
    settings["seasonal_periods"] = model.seasonal_periods if model.seasonal else spec.period
    settings["boxcox"] = spec.boxcox
    changed = {"holidays": Holidays, "closed": Closed}
    outdated = tuple(kind for name, kind in changed.items() if name in kwargs)
    settings["effects"] = [each for each in spec.effects if not isinstance(each, outdated)]
    if "effects" in kwargs:  # That leaves the days on which the series is closed.
        settings["closed"] = next((e for e in spec.effects if isinstance(e, Closed)), None)
    if kwargs.keys().isdisjoint({"seasonal", "seasonal_periods"}):
        settings["harmonics"] = model.harmonics
    if isinstance(data.timeline, ObservationTimes) and "times" not in kwargs:
        settings["times"] = _own_times(endog)
    if kwargs.get("times", settings.get("times")) is not None:
        settings["unit"] = _unit_of(data)
    return settings


def observe_like(setup: Setup, endog: SeriesLike, times: ArrayLike | None) -> Observations:
    """Check another series as a model's own was."""
    if isinstance(setup.data.timeline, ObservationTimes):
        times = _own_times(endog) if times is None else times
        return observe_at(endog, times, _unit_of(setup.data))
    if times is not None:
        raise SpecificationError("times applies only to a model that was built with times=.")
    return observe(endog, seasonal=bool(setup.spec.form.season))


def _unit_of(data: Observations) -> pd.Timedelta | None:
    nanos = data.timeline.unit_nanos if isinstance(data.timeline, ObservationTimes) else None
    return None if nanos is None else pd.Timedelta(nanos)


def _own_times(endog: SeriesLike) -> pd.Index:
    index = index_of(endog)
    if index is None or isinstance(index, pd.RangeIndex):
        raise TimeIndexError("This model was built with times=, so other data need times= too.")
    return index
