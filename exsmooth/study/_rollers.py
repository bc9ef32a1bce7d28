"""What a cross-validation repeats in each window: a model's fit, or a selection."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ..combine._average import Average
from ..combine._candidates import CandidateFitter
from ..combine._forecasts import average_forecast, average_points
from ..combine._ranking import Ranking
from ..combine._rolling import fit_to, request_after, window_of
from ..combine._selection import Selection, fitter_of
from ..combine._shares import state_of
from ..core._form import Form
from ..estimation._checked import checked
from ..estimation._data import median_gap_of, values_of
from ..estimation._estimate import warn_about
from ..estimation._fit import Fit
from ..estimation._parameters import parameters_of, state_names
from ..estimation._spec import Spec
from ..exceptions import SpecificationError
from ..forecasting._context import context_of
from ..forecasting._forecast import Contents, contents
from ..forecasting._from_fit import forecast
from ..models._croston import Croston, CrostonResults, rates_of
from ..models._results import SmoothingResults, fit_of
from ..models._settings import ModelSettings, task_of
from ..series._observations import Observations

# The fewest rows on which the simplest model has an AICc.
_FEWEST_ROWS = 5


class Roller(ABC):
    """Forecasts from earlier parts of a series: all the rows before an origin, or `window`."""

    def __init__(self, spec: Spec, data: Observations, window: int | None) -> None:
        values_of(data)
        self.spec, self.data, self.window = spec, data, window

    @property
    def has_given_states(self) -> bool:
        """Whether the user supplied an initial state, which ties the model to its first row."""
        fixed = self.spec.fixed.keys() & state_names(self.spec.form).keys()
        return bool(fixed) or self.spec.start == "known"

    def start(self, origin: int) -> int:
        """Return the first row of the window that ends at `origin`."""
        return 0 if self.window is None else max(origin - self.window, 0)

    @abstractmethod
    def rows_needed(self, available: int) -> int:
        """Return the rows that a first window should have, given how many are `available`."""

    @abstractmethod
    def forecast_at(self, origin: int, steps: int, intervals: bool) -> Contents:
        """Return the forecast from `origin`, with the warnings of any new fit."""

    def _forecast_of(self, fit: Fit, origin: int, steps: int, intervals: bool) -> Contents:
        request = request_after(fit, self.data, origin, steps)
        if intervals:
            return contents(forecast(fit, request, False, False, None))
        return Contents(context_of(fit, request).points(), [])


class Refitter(Roller):
    """Fit one model in every window or, without `refit`, run the first fit on."""

    def __init__(self, spec: Spec, data: Observations, window: int | None, refit: bool) -> None:
        super().__init__(spec, data, window)
        self._refit = refit
        self._first: tuple[int, Fit] | None = None

    def rows_needed(self, available: int) -> int:
        """Return two more rows than the model has parameters, and at least two cycles."""
        form, count = self.spec.form, len(parameters_of(self.spec, self.data).names)
        return max(count + self.spec.exact * form.diffuse_count + 2, 2 * form.period)

    def forecast_at(self, origin: int, steps: int, intervals: bool) -> Contents:
        """Return the forecast from `origin`."""
        if self._first is None:
            fit = fit_to(self.spec, window_of(self.data, self.start(origin), origin))
            warn_about(fit)
            self._first = None if self._refit else (self.start(origin), fit)
        else:
            start, first = self._first
            fit = replace(
                first, data=window_of(self.data, start, origin, median_gap_of(first.data))
            )
            checked(fit.spec, fit.data)
        return self._forecast_of(fit, origin, steps, intervals)


class Reselector(Roller):
    """Select afresh in every window, and forecast with the best model or the average."""

    def __init__(self, fitter: CandidateFitter, window: int | None, averaged: bool) -> None:
        super().__init__(Spec(Form(), period=fitter.options.period), fitter.data, window)
        self._options, self._averaged = fitter.options, averaged

    def rows_needed(self, available: int) -> int:
        """Return the rows that a selection needs, with two cycles if that many are `available`."""
        exog, cycles = self.data.regressors, 2 * self._options.period
        extra = (0 if exog is None else len(exog.names)) + (self._options.boxcox == "auto")
        return max(_FEWEST_ROWS + extra, cycles if cycles <= available else 0)

    def forecast_at(self, origin: int, steps: int, intervals: bool) -> Contents:
        """Return the forecast from `origin`."""
        fitter = CandidateFitter(self._options, window_of(self.data, self.start(origin), origin))
        if not self._averaged:
            return self._forecast_of(Ranking.of(fitter).best, origin, steps, intervals)
        state = state_of(fitter, None)
        request = request_after(state.best, self.data, origin, steps)
        if not intervals:
            return Contents(average_points(state, request), [])
        return contents(average_forecast(state, request, False, None))


class Rerater(Roller):
    """Run Croston's method, or a variant, through every window."""

    def __init__(self, results: CrostonResults, window: int | None) -> None:
        data, self._rates = rates_of(results)
        super().__init__(Spec(Form()), data, window)

    def rows_needed(self, available: int) -> int:
        """Return one row, since nothing is estimated."""
        return 1

    def forecast_at(self, origin: int, steps: int, intervals: bool) -> Contents:
        """Return the forecast from `origin`."""
        results = CrostonResults(window_of(self.data, self.start(origin), origin), self._rates)
        steps = min(steps, self.data.timeline.n - origin)
        if intervals:
            return contents(results.get_forecast(steps))
        return Contents(np.full(steps, results.rate), [])


def roller_for(source: Any, refit: bool, window: int | None) -> Roller:
    """Return what repeats a model, the way a result was fitted, a selection or an average."""
    if isinstance(source, ModelSettings):
        return Refitter(*task_of(source, any_rows=True), window, refit)
    if isinstance(source, SmoothingResults):
        return Refitter(fit_of(source).spec, fit_of(source).data, window, refit)
    if isinstance(source, Croston | CrostonResults):
        return Rerater(source.fit() if isinstance(source, Croston) else source, window)
    if not isinstance(source, Selection | Average):
        raise SpecificationError(
            "model must be a model, such as es.Holt(y), the result of its fit, a selection "
            f"or its average; got {type(source).__name__}."
        )
    if not refit:
        raise SpecificationError(
            "refit=False does not apply to a selection or an average, which is made afresh in "
            "every window. Leave it out, raise stride to save time, or pass one model."
        )
    return Reselector(fitter_of(source), window, isinstance(source, Average))
