"""Our own methods in a window: a model, a selection, Croston's method, or one by its name."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from ..._typing import Array
from ...combine._candidates import CandidateFitter
from ...combine._forecasts import average_forecast, average_points
from ...combine._ranking import Ranking
from ...combine._rolling import fit_to, request_after, window_of
from ...combine._selection import Selection
from ...combine._state import state_of
from ...effects._affected import as_recorded, settled, terms_of, with_terms_of
from ...effects._effect import Effect
from ...estimation._checked import checked
from ...estimation._data import median_gap_of, values_of
from ...estimation._estimate import warn_about
from ...estimation._fit import Fit
from ...estimation._parameters import parameters_of, state_names
from ...estimation._spec import Spec
from ...estimation._start import start_of
from ...exceptions import SpecificationError
from ...forecasting._context import context_of
from ...forecasting._forecast import Forecast, contents
from ...forecasting._from_fit import forecast
from ...models._croston import Croston, CrostonResults, rates_of
from ...models._forecaster import Forecaster, series_of
from ...models._model import SmoothingModel
from ...series._observations import Observations
from ._window_forecaster import Window, WindowForecaster, with_columns

Ours = SmoothingModel | Croston | Selection | Forecaster

# The fewest rows on which the simplest model has an AICc.
_FEWEST_ROWS = 5
GIVEN_STATES = (
    "The given initial states belong before the first row, so they do not apply to a "
    "window that starts later. Leave out window, or let the states be estimated."
)


class Refitter(WindowForecaster):
    """Fit one model in every window."""

    def __init__(self, spec: Spec, data: Observations) -> None:
        values_of(data)
        self.spec, self.series, self.name, self.period = spec, data, spec.label, spec.period

    @property
    def has_given_states(self) -> bool:
        """Whether the user supplied an initial state, which ties the model to its first row."""
        fixed = self.spec.fixed.keys() & state_names(self.spec.form).keys()
        fixed -= {"initial_trend"} if self.spec.median_drift else set()
        return bool(fixed) or self.spec.start == "known"

    def lead(self, data: Observations) -> int:
        """Return the number of rows that come before the model starts."""
        return start_of(self.spec, data).lead

    def rows_needed(self, data: Observations, period: int, available: int) -> int:
        """Return two more rows than the model has parameters, and at least two cycles."""
        form, count = self.spec.form, len(parameters_of(self.spec, data).names)
        return max(count + (self.spec.start == "diffuse") * form.diffuse_count + 2, 2 * form.period)

    def fit(self, window: Window) -> Fit:
        """Fit the model, without the regressors that the window cannot tell."""
        if window.start and self.has_given_states:
            raise SpecificationError(GIVEN_STATES)
        usable = window.usable_columns(self.spec.fixed)
        unused = {*_columns(window.data)} - {*usable}
        ranges = {name: pair for name, pair in self.spec.ranges.items() if name not in unused}
        fit = fit_to(self.spec._replace(ranges=ranges), window.past(usable))
        warn_about(fit)
        return fit

    def forecast(self, window: Window) -> Array:
        """Return the forecast of a new fit."""
        return _forecast_of(self.fit(window), window)

    def run_on(self) -> WindowForecaster:
        """Return the method that keeps the first window's parameters and initial states."""
        assert self.series is not None
        return _Updater(self.spec, self.series)


class _Updater(Refitter):
    """Fit in the first window, and from there on only update the states."""

    _first: tuple[int, Fit] | None = None

    def forecast(self, window: Window) -> Array:
        if self._first is None:
            self._first = window.start, (fit := self.fit(window))
        else:
            start, first = self._first
            data = with_columns(window.data, _columns(first.data))
            seen = window_of(data, start, window.origin, median_gap_of(first.data))
            fit = replace(first, data=with_terms_of(first.data, as_recorded(seen)))
            checked(fit.spec, fit.data)
        return _forecast_of(fit, window)


class Reselector(WindowForecaster):
    """Select afresh in every window, and forecast with the best model or the average."""

    def __init__(self, fitter: CandidateFitter, averaged: bool) -> None:
        values_of(fitter.data)
        self.series, self.period = fitter.data, fitter.options.period
        self.name = "average" if averaged else "best"
        self._options, self._averaged = fitter.options, averaged

    def rows_needed(self, data: Observations, period: int, available: int) -> int:
        """Return the rows that a selection needs, with two cycles if that many are `available`."""
        extra = len(_columns(data)) + (self._options.boxcox == "auto")
        return max(_FEWEST_ROWS + extra, super().rows_needed(data, period, available))

    def forecast(self, window: Window) -> Array:
        """Return the forecast of a new selection."""
        usable = window.usable_columns()
        past = settled(self._options.effects, window.past(usable), strict=False)
        fitter = CandidateFitter(self._options, past)
        if not self._averaged:
            return _forecast_of(Ranking.of(fitter).best, window)
        state, data = state_of(fitter, None), with_columns(window.data, usable)
        request = request_after(state.best, data, window.origin, window.steps)
        if not window.levels:
            return average_points(state, request)[None]
        return numbers_of(average_forecast(state, request, False, None), window)


class CrostonWindows(WindowForecaster):
    """Run Croston's method, or a variant, through every window."""

    name, takes_regressors = "Croston's method", False

    def __init__(self, results: CrostonResults) -> None:
        self.series, self._rates = rates_of(results)
        values_of(self.series)

    def rows_needed(self, data: Observations, period: int, available: int) -> int:
        """Return one row, since nothing is estimated."""
        return 1

    def forecast(self, window: Window) -> Array:
        """Return the window's rate of demand."""
        return forecast_with(CrostonResults(window.past(()), self._rates), window)

    def run_on(self) -> WindowForecaster:
        """Return this method, which estimates nothing."""
        return self


class Rebuilder(WindowForecaster):
    """Build, in every window, the model or the selection that a name or a class stands for."""

    def __init__(
        self,
        name: str,
        build: Callable[..., object],
        keywords: Collection[str],
        effects: tuple[Effect, ...],
    ) -> None:
        self.name, self._build, self.keywords, self._effects = name, build, keywords, effects
        self.takes_regressors = "exog" in keywords

    def forecast(self, window: Window) -> Array:
        """Return the forecast of a new fit, without the effects that the window cannot tell."""
        past = window.past(window.usable_columns() if self.takes_regressors else ())
        told = [term.effect for term in terms_of(settled(self._effects, past, strict=False))]
        built = self._build(past, effects=told) if self._effects else self._build(past)
        if isinstance(built, Selection) and self.name.lower() == "best":
            built = built.best
        return forecast_with(built, window)


def forecast_with(source: object, window: Window) -> Array:
    """Return the forecast of something of ours that was made from the window's values."""
    if isinstance(source, SmoothingModel | Croston):
        source = source.fit()
    elif isinstance(source, Selection):
        source = source.average()
    assert isinstance(source, Forecaster)
    options = {}
    if (used := _columns(series_of(source))) and (exog := window.data.regressors) is not None:
        future = exog.values[window.origin : window.origin + window.steps]
        # A function may have picked some columns by name, or passed them all as an array.
        named = set(used) <= set(exog.names)
        options["exog"] = future[:, [*map(exog.names.index, used)]] if named else future
    if not window.levels:
        return np.asarray(source.forecast(window.steps, **options))[None]
    return numbers_of(source.get_forecast(window.steps, **options), window)


def numbers_of(ahead: Forecast, window: Window) -> Array:
    """Return the points of a forecast, and its quantiles at the window's levels."""
    found = contents(ahead)
    return np.array([found.points, *map(found.quantile, window.levels)])


def _forecast_of(fit: Fit, window: Window) -> Array:
    data = with_columns(window.data, _columns(fit.data))
    request = request_after(fit, data, window.origin, window.steps)
    if not window.levels:
        return context_of(fit, request).points()[None]
    return numbers_of(forecast(fit, request, False, False, None), window)


def _columns(data: Observations) -> list[str]:
    return [] if data.regressors is None else data.regressors.names
