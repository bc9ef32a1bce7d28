"""A user's function in a window, and the forms in which it may return a forecast."""

import inspect
import re
from collections.abc import Callable, Hashable, Mapping
from numbers import Real

import numpy as np
import pandas as pd

from ..._typing import Array
from ...exceptions import SpecificationError
from ...forecasting._forecast import Forecast
from ._ours import Ours, forecast_with, numbers_of
from ._statsmodels import forecast_of_returned, from_statsmodels
from ._window_forecaster import Window, WindowForecaster

_POINTS = ("mean", "forecast", 0.5)
_LIMITS = (("pi_lower", "pi_upper"), ("lower", "upper"), ("mean_ci_lower", "mean_ci_upper"))
_QUANTILE = re.compile(r"q?(0?\.\d+)")
_SIDE = re.compile(r"(lo|hi)-(\d+(?:\.\d+)?)")  # as statsforecast names its limits


class FunctionWindows(WindowForecaster):
    """Call ``f(history, steps)``, or ``f(history, steps, exog, future)``, in every window."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function, self.name = function, getattr(function, "__name__", "a function")
        signature = inspect.signature(function)
        self._by_name = signature.parameters.keys() >= {"exog", "future"}
        self.takes_regressors = self._by_name or not _accepts(signature, 2)
        if self.takes_regressors and not (self._by_name or _accepts(signature, 4)):
            raise SpecificationError(
                "A function must take (history, steps), or with regressors (history, steps, exog, "
                f"future); {self.name} takes {signature}."
            )

    def forecast(self, window: Window) -> Array:
        """Return what the function gives for copies of the window's data."""
        history, exog, future = window.in_pandas(window.labels)
        y = history if window.data.timeline.labelled else window.values.copy()
        # Regressors end with the series; without them a function always gets the same steps.
        steps = window.horizon if future is None else window.steps
        if self._by_name:
            given = self._function(y, steps, exog=exog, future=future)
        else:
            given = self._function(y, steps, *((exog, future) if self.takes_regressors else ()))
        if isinstance(given, Ours):
            return forecast_with(given, window)
        if from_statsmodels(given) and not hasattr(given, "predicted_mean"):
            return forecast_of_returned(given, window, future)
        numbers = _read(given, window)
        if numbers.shape[1] != steps:
            raise SpecificationError(
                f"{self.name} returned {numbers.shape[1]:,} forecasts for {steps:,} steps."
            )
        return numbers[:, : window.steps]


def _accepts(signature: inspect.Signature, count: int) -> bool:
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


def _read(given: object, window: Window) -> Array:
    """Return the points and the quantiles among whatever a function returned."""
    if isinstance(given, Forecast):
        return numbers_of(given, window)
    if hasattr(given, "summary_frame"):
        given = given.summary_frame(alpha=window.alpha or 0.05)
    if isinstance(given, pd.DataFrame | Mapping):
        columns = {_level_or_name(name): column for name, column in given.items()}
    else:
        columns = {"mean": given}
    points = [columns[name] for name in _POINTS if name in columns] or list(columns.values())
    if len(points) != 1 and columns.keys().isdisjoint(_POINTS):
        raise SpecificationError(
            "A frame of forecasts needs the column 'mean', and may have 'pi_lower', 'pi_upper' "
            f"and quantiles such as 'q0.9'; it has {', '.join(map(repr, columns))}."
        )
    rows = [columns.get(round(level, 10)) for level in window.levels]
    for pair in _LIMITS:
        if window.alpha is not None and columns.keys() >= set(pair):
            rows[:2] = [columns[name] for name in pair]
    first = _floats(points[0])
    others = (np.full(first.size, np.nan) if row is None else _floats(row) for row in rows)
    return np.vstack([first, *others])


def _level_or_name(name: Hashable) -> Hashable:
    """Return the probability below a column's values, if its name tells it."""
    if isinstance(name, Real):
        return round(float(name), 10)
    if match := _QUANTILE.fullmatch(str(name)):
        return round(float(match[1]), 10)
    if match := _SIDE.fullmatch(str(name)):
        return round(0.5 + float(match[2]) / (200 if match[1] == "hi" else -200), 10)
    return name


def _floats(values: object) -> Array:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = None
    if values is None or numbers is None or np.squeeze(numbers).ndim > 1:
        raise SpecificationError(
            "A function must return a forecast for each step, a frame of them with their limits, "
            f"or a model; it returned {type(values).__name__}"
            + ("." if values is None or numbers is None else f" of shape {numbers.shape}.")
        )
    return numbers.ravel()
