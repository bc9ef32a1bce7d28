"""The plots of a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import choice, probability
from .._typing import Array
from ..core._engine import ALPHA, BETA, GAMMA, PHI
from ..exceptions import SpecificationError
from ..report import _figures
from ._covariance import FIXED
from ._forecast import Forecast
from ._forecasting import Forecasting
from ._inference import Inference
from ._names import TEXTBOOK_NAMES, WEIGHT_NAMES
from ._origins import row_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEVELS = (0.5, 0.8, 0.95)

_AXIS_LABELS = {
    WEIGHT_NAMES[ALPHA]: "Level weight α",
    WEIGHT_NAMES[BETA]: "Trend weight β",
    WEIGHT_NAMES[GAMMA]: "Seasonal weight γ",
    WEIGHT_NAMES[PHI]: "Damping φ",
    "beta_star": "Trend weight β*",
    "gamma_star": "Seasonal weight γ*",
}


def default_steps(nobs: int, period: int | None) -> int:
    """Return a horizon that suits a plot: two seasonal cycles or ten steps, if the data allow."""
    return max(min(max(2 * (period or 1), 10), nobs // 2), 2)


def forecast_plot(
    observed: pd.Series,
    fitted: pd.Series | None,
    forecasts: Sequence[Forecast],
    levels: Any = LEVELS,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw a series, its one-step fit, and each forecast with an interval at each of `levels`."""
    listed = () if levels is None else levels if np.ndim(levels) else [levels]
    levels = [probability("Each of levels", level) for level in listed]
    fans = [
        _figures.Fan(
            pd.Series(np.asarray(forecast.predicted_mean), forecast.row_labels),
            {level: tuple(np.asarray(forecast.conf_int(1 - level)).T) for level in levels},
        )
        for forecast in forecasts
    ]
    return _figures.forecast_figure(observed, fitted, fans, title, ax)


class Plotting(Forecasting, Inference):
    """The part of a result that draws."""

    def _series(self, values: Array) -> pd.Series:
        return pd.Series(values, self.model._timeline.index, name=self.model._name)

    def _plot_title(self, subject: str) -> str:
        power = self.boxcox
        scale = "" if power is None else f", Box-Cox power {power:.2g}" if power else " in logs"
        return f"{subject} {self.model._label}{scale}"

    def plot_forecast(
        self,
        steps: int | None = None,
        *,
        origin: Any = None,
        levels: Any = LEVELS,
        uncertainty: str = "innovations",
        exog: Any = None,
        times: Any = None,
        bias_adjust: bool = False,
        rng: Any = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot the data, the one-step fit, and forecasts with a fan of intervals.

        Parameters
        ----------
        steps : int, optional
            How far to forecast; by default two seasonal cycles, or ten steps. A model with
            regressors needs `exog` to go beyond the sample, and by default stops at its end.
        origin : label, int or list of them, optional
            The last row that each forecast may see; by default the last of the series.
        levels : float or list of float, optional
            The probability that each interval covers.
        uncertainty, exog, times, bias_adjust, rng
            As in `get_forecast`. With several origins, `exog` holds the rows after the sample.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.Holt(es.datasets.load("nile")).fit()
        >>> figure = res.plot_forecast(10, origin=[1900, 1940, 1970])
        """
        choice("uncertainty", uncertainty, ("innovations", "parameters"))
        model, forecasts = self.model, []
        several = np.ndim(origin) > 0
        options = {"times": times, "bias_adjust": bias_adjust, "rng": rng}
        for each in origin if several else [origin]:
            first = self.nobs if each is None else self._rows_up_to("origin", each, True)
            ahead, future = steps, exog
            if steps is None and times is None:
                ahead = default_steps(self.nobs, model._cycle)
                if model.exog is not None and exog is None:
                    ahead = min(ahead, self.nobs - first)
                elif model.exog is not None and row_count(exog):
                    ahead = len(exog) + (self.nobs - first) * (not several)
                if not ahead:
                    continue
            if several and model.exog is not None and row_count(exog) and ahead:
                beyond = first + ahead - self.nobs
                future = getattr(exog, "iloc", exog)[:beyond] if beyond > 0 else None
            forecasts.append(self.get_forecast(ahead, each, uncertainty, exog=future, **options))
        observed, fitted = map(self._series, (model.endog, self._original(self._one_step[0])))
        title = self._plot_title("Forecasts from" if forecasts else "Fit of")
        return forecast_plot(observed, fitted, forecasts, levels, title, ax)

    def plot_diagnostics(
        self, *, lags: int | None = None, fig: Any = None, figsize: Any = None, axes: Any = None
    ) -> Figure:
        """Plot the standardised one-step errors, their normal quantiles, their ACF and PACF.

        Parameters
        ----------
        lags : int, optional
            The last lag of the correlograms.
        fig : Figure, optional
            A figure to add the four panels to.
        figsize : tuple of float, optional
            The figure's width and height in inches.
        axes : four Axes, optional
            Where to draw, in place of `fig`.

        Returns
        -------
        Figure
        """
        if fig is not None:
            if axes is not None or not hasattr(fig, "add_subplot"):
                raise SpecificationError("fig must be a matplotlib Figure, and replaces axes.")
            axes = fig.subplots(2, 2)
        if figsize is not None and (np.shape(figsize) != (2,) or min(figsize) <= 0):
            raise SpecificationError(f"figsize must be a width and a height; got {figsize!r}.")
        errors = self._standardized * (not self._perfect)  # an exact fit leaves only rounding
        title = self._plot_title("Residuals of")
        figure = _figures.diagnostics_figure(self._series(errors), title, lags, axes)
        if figsize is not None:
            figure.set_size_inches(figsize)
        return figure

    def plot_components(self, *, axes: Any = None) -> Figure:
        """Plot the data, each state, any regression, and the innovations, one above another.

        Under a Box-Cox transform all are on the transformed scale.

        Parameters
        ----------
        axes : list of Axes, optional
            Where to draw: one for each panel.

        Returns
        -------
        Figure
        """
        parts = {
            "Observed" if self.boxcox is None else "Transformed": self._y,
            "Level": self.level,
            "Slope": self.slope,
            "Season": self.season,
            "Regression": None if self.model.exog is None else self._regression,
            "Residual": self._innovations,
        }
        columns = {name: np.asarray(part) for name, part in parts.items() if part is not None}
        frame = pd.DataFrame(columns, self.model._timeline.index)
        return _figures.components_figure(frame, self._plot_title("Components of"), axes)

    def plot_profile(self, name: Any = None, alpha: float = 0.05, *, axes: Any = None) -> Figure:
        """Plot profile likelihoods, each with its cut-off and the interval that it gives.

        Parameters
        ----------
        name : str or list of str, optional
            As in `profile`; by default the free ones among α, β*, γ* and φ.
        alpha : float, optional
            One minus the level of the intervals.
        axes : Axes or list of Axes, optional
            Where to draw: one for each parameter.

        Returns
        -------
        Figure
        """
        alpha = probability("alpha", alpha)
        if name is None:
            # A starred weight may not exist: beta* at alpha = 0, outside the usual region.
            absent = [np.isnan(self._optimum._value(TEXTBOOK_NAMES[w])) for w in self._form.weights]
            spelling = WEIGHT_NAMES if any(absent) else TEXTBOOK_NAMES
            weights = (spelling[which] for which in self.model._form.weights)
            name = [each for each in weights if self._standing(each) != FIXED]
            if not name:
                raise SpecificationError("Every weight is fixed. Fit with one free to profile it.")
        names = [self._testable(each) for each in (name if np.ndim(name) else [name])]
        curves = [self._profile_curve(each, alpha) for each in names]
        return _figures.profile_figure(curves, 1 - alpha, axes)

    def _profile_curve(self, name: str, alpha: float) -> _figures.ProfileCurve:
        statistics = self.profile(name)["statistic"]
        return _figures.ProfileCurve(
            "Brown's weight" if self._form.brown and name in _AXIS_LABELS else _label(name),
            statistics.index,
            statistics,
            self._optimum._value(name),
            float(special.chdtri(1, alpha)),
            *self._profile_interval(name, alpha),
        )


def _label(name: str) -> str:
    return _AXIS_LABELS.get(name, name)
