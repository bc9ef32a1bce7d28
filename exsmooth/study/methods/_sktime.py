"""A forecaster of sktime in a window."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ._window_forecaster import Window, WindowForecaster

_STARTS = pd.offsets.MonthBegin | pd.offsets.QuarterBegin | pd.offsets.YearBegin


def from_sktime(source: object) -> bool:
    """Say whether something is one of sktime's forecasters, without importing sktime."""
    base = sys.modules.get("sktime.forecasting.base")
    return base is not None and isinstance(source, base.BaseForecaster)


class SktimeWindows(WindowForecaster):
    """Fit a clone of the forecaster in every window."""

    def __init__(self, forecaster: Any) -> None:
        self._forecaster, self.name = forecaster.clone(), type(forecaster).__name__
        self.takes_regressors = forecaster.get_tag("capability:exogenous", True, raise_error=False)

    def forecast(self, window: Window) -> Array:
        """Return the forecast of a new fit."""
        labels = window.plain_labels
        if (
            isinstance(labels, pd.DatetimeIndex)
            and isinstance(labels.freq, _STARTS)
            and labels.freq.n == 1
        ):
            # sktime cannot count seasons in dates that start a month, though it can in periods.
            labels = labels.tz_localize(None).to_period()
        history, exog, future = window.in_pandas(labels)
        usable = window.usable_columns() if self.takes_regressors else []
        exog, future = (x[usable] if x is not None and usable else None for x in (exog, future))
        # Some forecasters take the name for a column's, and fail on one that is no text.
        history = history.rename("y")
        fitted = self._forecaster.clone().fit(history, X=exog, fh=np.arange(1, window.steps + 1))
        numbers = np.full((1 + len(window.levels), window.steps), np.nan)
        numbers[0] = np.ravel(fitted.predict(X=future))
        if window.levels and fitted.get_tag("capability:pred_int"):
            levels, places = np.unique(window.levels, return_inverse=True)
            quantiles = fitted.predict_quantiles(X=future, alpha=levels.tolist())
            numbers[1:] = quantiles.to_numpy(float).T[places]
        return numbers
