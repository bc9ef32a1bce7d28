"""A model of statsmodels in a window."""

import copy
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._checks import DEFAULT_SEED
from ..._typing import Array
from ...exceptions import NotAvailableError, SpecificationError
from ...series._observations import observe
from ...series._regressors import read_regressors
from ._window_forecaster import Window, WindowForecaster

# statsmodels has no annotations, and its forecasters share no base class.
Model = Any

_THETA = ("period", "deseasonalize", "use_test", "method", "difference")
_AUTOREG = ("trend", "seasonal", "hold_back", "period")
_SMOOTHING = (
    *("trend", "damped_trend", "seasonal", "seasonal_periods"),
    *("initialization_method", "bounds"),
)
_INITIAL = ("initial_level", "initial_trend", "initial_seasonal")


def from_statsmodels(source: object) -> bool:
    """Say whether something is a class of statsmodels, a partial of one, or an instance."""
    source = source.func if isinstance(source, partial) else source
    kinds = (source if isinstance(source, type) else type(source)).__mro__
    return any(kind.__module__.startswith("statsmodels.tsa.") for kind in kinds)


class StatsmodelsWindows(WindowForecaster):
    """Build the model on every window and fit it, with the values that the user fixed."""

    def __init__(self, source: Model) -> None:
        self._fixed: Mapping[str, float] = {}
        self._build: Callable[..., Model]
        kind: Model
        if isinstance(source, type | partial):
            kind, self._build = getattr(source, "func", source), source
        else:
            model = source if hasattr(source, "fit") else source.model
            if type(source).__name__ == "STLForecastResults":  # Its model lacks the season.
                raise SpecificationError("Pass the STLForecast itself, not the result of its fit.")
            kind, self._build, self._fixed = type(model), cloner(model), _fixed_values(source)
            y, exog = series_in(model)
            self.series = data = observe(y)
            if exog is not None:
                self.series = replace(
                    data, regressors=read_regressors(exog, data, check_rank=False)
                )
        self.name = kind.__name__
        self.takes_regressors = "exog" in inspect.signature(kind).parameters
        self._state_space, self._runs_on = hasattr(kind, "handle_params"), False
        self._first: tuple[int, Model, list[str]] | None = None

    def run_on(self) -> WindowForecaster:
        """Return the method that keeps the first window's parameters."""
        other = copy.copy(self)
        other._runs_on = True  # noqa: SLF001
        return other

    def forecast(self, window: Window) -> Array:
        """Return the forecast of a new fit, or of the first one's parameters."""
        if self._first is not None:
            start, first, usable = self._first
            history, exog, future = self._inputs(replace(window, start=start), usable)
            return _forecast_of(first.apply(history, **exog), window, future)
        usable = window.usable_columns(self._fixed) if self.takes_regressors else []
        history, exog, future = self._inputs(window, usable)
        # A fit may write into the arguments of its model, which the next window must not see.
        build = copy.deepcopy(self._build) if isinstance(self._build, partial) else self._build
        results = _fit_quietly(build(history, **exog), self._fixed)
        if self._runs_on:
            if not hasattr(results, "apply"):
                raise SpecificationError(
                    f"refit=False does not apply to {self.name}, whose results take no new data."
                )
            self._first = window.start, results, usable
        return _forecast_of(results, window, future)

    def _inputs(
        self, window: Window, usable: list[str]
    ) -> tuple[pd.Series | Array, dict[str, pd.DataFrame], pd.DataFrame | None]:
        history, exog, future = window.in_pandas(window.plain_labels)
        if exog is None or future is None or not self.takes_regressors:
            # A state-space model has no use for labels, and is a third faster without them.
            return history.to_numpy() if self._state_space else history, {}, None
        # A clone must keep its regressors, so one that is left out becomes a column of zeros.
        kept = exog.columns.isin(usable)
        return history, {"exog": exog * kept}, future * kept


def series_in(model: Model) -> tuple[object, object]:
    """Return the series and the regressors that a model was given."""
    if not hasattr(model, "data"):  # ThetaModel and STLForecast
        return vars(model).get("endog_orig", vars(model).get("_endog")), None
    if model.endog is None:
        raise NotAvailableError("This model of statsmodels lost its series to remove_data.")
    # SARIMAX may have differenced its data, and ARIMA puts its trend before the regressors.
    y = getattr(model, "orig_endog", model.data.orig_endog)
    exog = getattr(model, "orig_exog", model.data.orig_exog)
    if exog is None or not (k := getattr(model, "k_exog", None)):
        return y, None if hasattr(model, "k_exog") else exog
    return y, exog if np.ndim(exog) == 1 else getattr(exog, "iloc", exog)[:, -k:]


def cloner(model: Model) -> Callable[..., Model]:
    """Return what builds the same model on other data."""
    from statsmodels.tsa import api as tsa
    from statsmodels.tsa.forecasting.theta import ThetaModel
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    kind = type(model)
    if getattr(model, "simple_differencing", False):  # It would forecast the differences.
        return partial(model.clone, simple_differencing=False)
    if isinstance(model, MLEModel):
        return model.clone
    # The others have no clone, and some keep an argument only under a private name.
    own = {name.lstrip("_"): value for name, value in vars(model).items()}
    initial = _INITIAL if own.get("initialization_method") == "known" else ()
    with suppress(KeyError):
        if kind is ThetaModel:
            return partial(kind, **{name: getattr(model, name) for name in _THETA})
        if kind is tsa.AutoReg and model.deterministic is None:
            settings = {name: getattr(model, name) for name in _AUTOREG}
            return partial(kind, lags=model.ar_lags, **settings)
        if kind is tsa.STLForecast:
            return partial(
                kind, model=own["model"], model_kwargs=own["model_kwargs"], **own["stl_kwargs"]
            )
        if kind is tsa.ETSModel:
            # A fit adds bounds for weights that the model lacks, which a new one would refuse.
            own["bounds"] = {k: pair for k, pair in model.bounds.items() if k in model.param_names}
            return partial(kind, **{name: own[name] for name in (*_SMOOTHING, "error", *initial)})
        if kind in (tsa.ExponentialSmoothing, tsa.Holt, tsa.SimpleExpSmoothing):
            settings = {name: own[name] for name in (*_SMOOTHING, "use_boxcox", *initial)}
            return partial(tsa.ExponentialSmoothing, **settings)
    raise SpecificationError(
        f"This {kind.__name__} cannot be copied to other data. Pass a function that builds it, "
        f"such as lambda history, steps: {kind.__name__}(history, ...)."
    )


def _fixed_values(source: Model) -> dict[str, float]:
    """Return what a result held fixed, or what a model holds within its ``fix_params``."""
    if hasattr(source, "handle_params"):
        values = zip(source.param_names, source.handle_params([np.nan]), strict=False)
        return {name: value for name, value in values if not np.isnan(value)}
    if not (fixed := getattr(source, "fixed_params", None)):
        return {}
    values = zip(source.model.param_names, np.asarray(source.params), strict=True)
    return {name: value for name, value in values if name in fixed}


def _fit_quietly(model: Model, fixed: Mapping[str, float] = {}) -> Model:
    """Fit a model without the optimiser's printing, or the parameters' covariance."""
    options: dict[str, object] = {"cov_type": "none"} if hasattr(model, "handle_params") else {}
    if "disp" in inspect.signature(model.fit).parameters:
        options["disp"] = False
    return model.fit_constrained(fixed, **options) if fixed else model.fit(**options)


def forecast_of_returned(source: Model, window: Window, future: pd.DataFrame | None) -> Array:
    """Return the forecast of a model or a result that a user's function made of the window."""
    results = _fit_quietly(source) if hasattr(source, "fit") else source
    used = hasattr(results.model, "data") and series_in(results.model)[1] is not None
    return _forecast_of(results, window, future if used else None)


def _forecast_of(results: Model, window: Window, future: pd.DataFrame | None) -> Array:
    """Return the points and quantiles of a fit to the window's values."""
    steps, levels = window.steps, np.array(window.levels)
    exog = {} if future is None else {"exog": future.to_numpy()}
    if hasattr(results, "get_forecast"):
        ahead = results.get_forecast(steps, **exog)
        points, spread = np.asarray(ahead.predicted_mean), np.asarray(ahead.se_mean)
        return np.vstack([points, points + np.outer(ndtri(levels), spread)])
    points = np.asarray(results.forecast(steps, **exog))
    if not levels.size or (limits := _limits(results, window, future)) is None:
        return np.vstack([points, np.full((levels.size, steps), np.nan)])
    # The median is the limit of an interval whose level is next to nothing.
    alphas = np.minimum(2 * np.minimum(levels, 1 - levels), 1 - 1e-12).round(14)
    found = {alpha: np.asarray(limits(alpha=alpha)) for alpha in set(alphas)}
    sides = zip(alphas, (levels > 0.5).astype(int), strict=True)
    return np.vstack([points, *(found[alpha][:, side] for alpha, side in sides)])


def _limits(
    results: Model, window: Window, future: pd.DataFrame | None
) -> Callable[..., object] | None:
    """Return the function from ``alpha`` to the prediction limits, if the results have any."""
    if hasattr(results, "prediction_intervals"):
        return partial(results.prediction_intervals, window.steps)
    if not hasattr(results, "get_prediction"):
        return None
    options: dict[str, object] = {} if future is None else {"exog_oos": future.to_numpy()}
    if hasattr(results, "simulate") and results.model.short_name.count("M"):
        seed = "rng" if "rng" in inspect.signature(results.simulate).parameters else "random_state"
        options[seed] = np.random.RandomState(DEFAULT_SEED)
    n = window.values.size
    ahead = results.get_prediction(start=n, end=n + window.steps - 1, **options)
    return ahead.pred_int if hasattr(ahead, "pred_int") else ahead.conf_int
