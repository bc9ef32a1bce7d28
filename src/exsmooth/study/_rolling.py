"""Fit and forecast from origins within a series, with the later rows out of sight."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._typing import Array
from ..exceptions import SpecificationError, TooFewObservationsError
from ..models._model import SmoothingModel, _warn_about
from ..results._results import SmoothingResults
from ..series._observations import Observations
from ..series._regressors import Regressors
from ..series._timeline import Timeline
from ..series._times import ObservationTimes


class Roller:
    """Repeat a model, or the way a result was fitted, on earlier parts of its series.

    An origin is the number of rows that precede it. Each fit is a model of its own on those rows
    alone, or on the last `window` of them, so that nothing later can reach it.
    """

    def __init__(self, source: Any, refit: bool = True, window: int | None = None) -> None:
        if isinstance(source, SmoothingModel):
            self.model, self._fixed, self._loss = source, source._held, None
        elif isinstance(source, SmoothingResults):
            self.model, self._fixed = source.model, source._solution.fixed
            self._loss = getattr(source, "_loss", None)
        else:
            raise SpecificationError(
                "model must be a model, such as es.Holt(y), the result of its fit, a selection "
                f"or its average; got {type(source).__name__}."
            )
        self._refit, self._window = refit, window
        self._first: tuple[int, SmoothingResults] | None = None
        self.observations = self.model._observations

    @property
    def has_given_states(self) -> bool:
        """Whether the user supplied an initial state, which ties the model to its first row."""
        fixed = self._fixed.keys() & set(self.model.initial_state_names)
        return bool(fixed) or self.model.initialization_method == "known"

    def rows_needed(self, available: int) -> int:
        """Return the rows that a first window should have, however many are `available`."""
        model, form = self.model, self.model._form
        return max(len(model.param_names) + model._exact * form.diffuse_count + 2, 2 * form.period)

    def start(self, origin: int) -> int:
        """Return the first row of the window that ends at `origin`."""
        return 0 if self._window is None else max(origin - self._window, 0)

    def result_at(self, origin: int) -> SmoothingResults:
        """Return the fit at `origin`. Without refitting, the first one is run on up to there."""
        if self._first is not None:
            start, first = self._first
            return SmoothingResults(
                self._model_on(start, origin, first.model._pace), first._solution
            )
        model = self._model_on(self.start(origin), origin)
        if self._loss is None:
            result = model._fit(self._fixed)
        else:
            result = model._fit_loss(self._fixed, self._loss)
        if not self._refit:
            self._first = self.start(origin), result
        return result

    def forecaster_at(self, origin: int) -> Any:
        """Return `result_at`, and give the warnings of a new fit."""
        new = self._first is None
        result = self.result_at(origin)
        if new:
            _warn_about(result)
        return result

    def request(self, origin: int, steps: int) -> dict[str, Any]:
        """Return the arguments that forecast the next rows, as far as the series goes."""
        timeline, exog = self.observations.timeline, self.model.exog
        stop = min(origin + steps, timeline.n)
        options = {"exog": None if exog is None else exog[origin:stop]}
        if isinstance(timeline, ObservationTimes):
            return {**options, "times": timeline.index[origin:stop]}
        return {**options, "steps": stop - origin}

    def _model_on(self, start: int, stop: int, pace: float | None = None) -> Any:
        return self.model._on(*self._data(start, stop, pace))

    def _data(
        self, start: int, stop: int, pace: float | None = None
    ) -> tuple[Observations, Regressors | None]:
        observations, regressors = self.observations.window(start, stop), self.model._regressors
        if np.isnan(observations.values).all():
            raise TooFewObservationsError("The window has only missing values.")
        if isinstance(timeline := observations.timeline, ObservationTimes) and timeline.n > 1:
            timeline.pace = pace or float(np.median(np.diff(timeline.elapsed)))
        if regressors is not None:
            regressors = replace(regressors, values=regressors.values[start:stop])
        return observations, regressors


def following(y: Array, origins: Array, steps: int) -> Array:
    """Return the `steps` values after each origin, a row for each; NaN beyond the series."""
    return sliding_window_view(np.append(y, np.full(steps, np.nan)), steps)[origins]


def rolling_errors(model: Any, steps: int, origins: Any, refit: bool = True) -> Array:
    """Return the forecast errors, origins by steps, from expanding windows.

    `origins` are rising numbers of training rows. An error is NaN only where the series has no
    value: an origin at which the model cannot be fitted raises its `ExsmoothError`.
    """
    roller, origins = Roller(model, refit), np.asarray(origins, dtype=int)
    y = roller.observations.values
    if not isinstance(roller.observations.timeline, ObservationTimes):
        roller.observations = Observations(y, Timeline(y.size))  # labels cost more than fits
    errors = following(y, origins, steps)
    for row, origin in zip(errors, origins.tolist(), strict=True):
        points = np.asarray(roller.result_at(origin).forecast(**roller.request(origin, steps)))
        row[: points.size] -= points
    return errors
