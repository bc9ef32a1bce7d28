"""The interface that results and averages share, and what follows from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import choice, flag, probability, tail_share, warn
from .._typing import Array, File, Matrix, Numbers, Panels, SeriesLike, Vector
from ..core._outlier_screen import Suspects
from ..effects._affected import closed_rows
from ..estimation._breaks import Break, breaks_in
from ..estimation._fit import Fit
from ..estimation._outliers import pulses_among
from ..estimation._parameters import ALIASES
from ..exceptions import ExsmoothWarning, SpecificationError
from ..forecasting._accuracy import STOCK_LEVELS, accuracy_table
from ..forecasting._forecast import Forecast
from ..inference import _diagnostics
from ..inference._diagnostics import Errors
from ..inference._effects import NO_EFFECTS, EffectSizes, effects_table
from ..report._break_notes import breaks_table
from ..report._effects_figure import effects_figure
from ..report._figures import diagnostics_figure
from ..report._plots import as_series, forecast_plot, forecasts_to_plot
from ..report._report import Destination, Report, report_on
from ..report._summary import Summary
from ..series._observations import Observations
from ._saving import load

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DIRECTIONS = {
    "two-sided": ("2", "2-sided"),
    "increasing": ("i", "inc"),
    "decreasing": ("d", "dec"),
}
_ALTERNATIVES = {short: name for name, shorts in _DIRECTIONS.items() for short in shorts}


class InSample(NamedTuple):
    """How a forecaster did on its own data."""

    name: str  # for a plot's title
    predictions: Array  # one step ahead and on the data's scale; NaN where there is none
    errors: Errors


class Forecaster(ABC):
    """Anything that forecasts one series: the results of a fit, an average, or a rate of demand.

    Each test of the residuals gives NaN after an exact fit, or with fewer than five errors.
    """

    _data: Observations
    _period: int

    @abstractmethod
    def _in_sample(self) -> InSample: ...

    @abstractmethod
    def _statistics(self) -> dict[str, object]: ...

    def _one_step_quantile(self, level: float) -> Array:
        return np.full(self._data.timeline.n, np.nan)

    def _breaks(self) -> list[Break]:
        return breaks_in(self._data, (self._period,))

    def _suspects(self) -> Suspects:
        return pulses_among(self._breaks())

    @property
    def breaks(self) -> pd.DataFrame:
        """The pulses, steps and disruptions in the series, by the time at which each begins.

        The columns are the ``kind``, the last row (``end``), and the ``size`` in the units of the
        data, with its 95% limits. That of a disruption is the change of level across it. An average
        allows for its breaks; a named model only reports them.

        Examples
        --------
        >>> import exsmooth as es
        >>> y = es.datasets.load("nile")
        >>> y.loc[1940:] += 1000
        >>> es.SimpleExpSmoothing(y).fit().breaks[["kind", "size"]].round(-2)
              kind   size
        year
        1940  step  900.0
        """
        return breaks_table(self._data, self._breaks())

    @property
    def outliers(self) -> pd.DataFrame:
        """The pulses in `breaks`: each ``value``, the ``expected`` one, and their distance ``z``.

        The values on both sides tell what to expect, so a shift of level is no outlier.
        """
        (rows, expected, z), data = self._suspects(), self._data
        columns = {"value": data.values[rows], "expected": expected, "z": z}
        return pd.DataFrame(columns, data.timeline.index[rows])

    def _effect_sizes(self) -> EffectSizes:
        return NO_EFFECTS

    @property
    def effects(self) -> pd.DataFrame:
        """Each regressor's and each effect's ``estimate``, 95% limits and ``pvalue``, by name.

        The limits allow for the error in the weights and the states. Where effects multiply, these
        are logarithms of factors, and ``percent`` is 100 (exp(estimate) − 1).

        Examples
        --------
        >>> import exsmooth as es
        >>> dam = es.Step(1899, name="dam")
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile"), effects=[dam]).fit()
        >>> res.effects[["estimate", "lower", "upper"]].round(-1)
                estimate  lower  upper
        effect
        dam       -250.0 -380.0 -180.0
        """
        return effects_table(self._effect_sizes())

    def plot_effects(self, alpha: float = 0.05, *, ax: Axes | None = None) -> Figure:
        """Plot `effects` with their intervals; in percent if they multiply.

        Parameters
        ----------
        alpha : float, optional
            One minus the level of the intervals.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
        """
        table = effects_table(self._effect_sizes(), alpha := tail_share(alpha))
        return effects_figure(table, self._in_sample().name, 1 - alpha, ax)

    @abstractmethod
    def forecast(self, steps: int | None = None, **options: Any) -> Vector:
        """Return the point forecasts."""

    @abstractmethod
    def get_forecast(self, *args: Any, **kwargs: Any) -> Forecast:
        """Return forecasts with their distribution."""

    @abstractmethod
    def simulate(self, *args: Any, **kwargs: Any) -> Vector | Matrix:
        """Simulate paths."""

    @property
    @abstractmethod
    def fittedvalues(self) -> Vector:
        """The predictions one step ahead."""

    @property
    @abstractmethod
    def resid(self) -> Vector:
        """Their errors."""

    @abstractmethod
    def append(self, *args: Any, **kwargs: Any) -> Forecaster:
        """Return the forecaster for the series followed by new values."""

    @abstractmethod
    def summary(self) -> Summary:
        """Return tables for printing."""

    @abstractmethod
    def plot_forecast(self, steps: int | None = None) -> Figure:
        """Plot the data, the one-step fit, and forecasts with a fan of intervals."""

    def report(
        self, path: Destination = None, steps: int | None = None, exog: SeriesLike | None = None
    ) -> Report:
        """Make the command's page: the forecast, the reasons for it, a backtest and what to check.

        Parameters
        ----------
        path : str or path, optional
            The HTML file to write. A notebook shows the page with or without one.
        steps : int, optional
            How far to forecast; by default as far as `exog` goes, or else 12 steps.
        exog : array_like, optional
            The regressors at the times to forecast.

        Returns
        -------
        Report
        """
        return report_on(self, path, steps=steps, exog=exog)

    @abstractmethod
    def save(self, path: File) -> None:
        """Write a JSON file, which ``exsmooth.load`` opens."""

    @classmethod
    def load(cls, path: File | None = None, *, fname: File | None = None) -> Any:
        """Return ``exsmooth.load(path)``; `fname` is statsmodels' name for `path`."""
        return load(path, fname=fname)

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _warn_if_repeated(self, request: Hashable) -> None:
        """Say so if paths from the default seed are asked for again."""
        earlier: set[Hashable] = self.__dict__.setdefault("_simulated", set())
        if request in earlier:
            warn(
                "Without rng, simulate gives the same paths on every call.",
                ExsmoothWarning,
                option="rng",
                advice="Pass one numpy Generator as rng= to every call, or use repetitions=.",
            )
        earlier.add(request)

    def _by_time(
        self, values: Array, name: Hashable = None, columns: Sequence[Hashable] | None = None
    ) -> Any:
        return self._data.timeline.wrap(values.copy(), name=name, columns=columns)

    def accuracy(
        self,
        test: SeriesLike | None = None,
        *,
        exog: SeriesLike | None = None,
        alpha: float = 0.05,
        times: ArrayLike | None = None,
        quantiles: Numbers = STOCK_LEVELS,
    ) -> pd.DataFrame:
        """Measure the one-step errors in the sample, and the forecasts of later values.

        Parameters
        ----------
        test : array_like, optional
            Values held back from the fit. Labelled ones are matched by their index, so they may
            start later, have gaps, or repeat the training part. Others follow on directly.
        exog : array_like, optional
            The regressors for the rows of `test`.
        alpha : float, optional
            One minus the level of the prediction intervals.
        times : array_like, optional
            For a model built with ``times=``, the times of `test`, if its index does not hold them.
        quantiles : list of float, optional
            The levels over which the pinball loss is averaged.

        Returns
        -------
        DataFrame
            The rows ``train`` and ``test``. The columns are ``ME``, ``RMSE``, ``MAE``, ``MAPE`` and
            ``sMAPE`` (in percent), ``MASE``, the intervals' ``coverage`` (a share) and
            ``interval_score``, that score scaled like MASE (``MSIS``), the count ``n``,
            ``RMSSE``, which is to RMSE as MASE is to MAE, and the mean ``pinball`` loss.
            The zeros of closed rows do not count, and any other makes MAPE NaN. MASE and MSIS are
            NaN if the training part never changes from one seasonal cycle to the next, or is no
            longer than one.

        Examples
        --------
        >>> import exsmooth as es
        >>> y = es.datasets.load("livestock")
        >>> res = es.ETSModel(y.loc[1970:2000]).fit()
        >>> res.accuracy(y.loc[2001:])[["RMSE", "MASE", "n"]].round(2)
                RMSE  MASE   n
        train  14.77  0.97  31
        test   25.46  2.26   7
        """
        levels = [probability("Each of quantiles", level) for level in np.ravel(quantiles)]
        predictions, fit = self._in_sample().predictions, getattr(self, "_fit", None)
        if fit is not None and (closed := closed_rows(fit.data)) is not None:
            predictions = np.where(closed[-predictions.size :], np.nan, predictions)
        known = (self._data, self._period, predictions, self._one_step_quantile)
        return accuracy_table(
            *known, self.get_forecast, tail_share(alpha), levels, test=test, exog=exog, times=times
        )

    def test_serial_correlation(
        self,
        method: str | None = "ljungbox",
        lags: int | Sequence[int] | None = None,
        *,
        df_adjust: bool = False,
    ) -> Array:
        """Test that the standardised one-step errors are uncorrelated.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce"}, optional
            The statistic. Gaps stay in place, so that a lag is a lag in time.
        lags : int or list of int, optional
            Report every lag up to this one, or those listed. The default is 10, or two seasonal
            cycles, but at most a fifth of the errors.
        df_adjust : bool, optional
            Take a degree of freedom off for each fitted weight, as `diagnostics` does.

        Returns
        -------
        ndarray
            Of shape ``(1, 2, lags)``: the statistics, then their p-values.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.test_serial_correlation(lags=[10]).round(2).tolist()
        [[[13.2], [0.21]]]
        """
        ljung_box = _method(method, "ljungbox", "boxpierce") == "ljungbox"
        errors, df_adjust = self._in_sample().errors, flag("df_adjust", df_adjust)
        return _diagnostics.serial_correlation(errors, ljung_box, lags, df_adjust)[None]

    def test_normality(self, method: str | None = "jarquebera") -> Array:
        """Test that the standardised one-step errors are normal.

        Parameters
        ----------
        method : {"jarquebera"}, optional
            The statistic.

        Returns
        -------
        ndarray
            Of shape ``(1, 4)``: the statistic, its p-value, the skewness and the kurtosis.
        """
        _method(method, "jarquebera")
        return _diagnostics.normality(self._in_sample().errors)[None]

    def test_heteroskedasticity(
        self, method: str | None = "breakvar", alternative: str = "two-sided", use_f: bool = True
    ) -> Array:
        """Test that the last third of the standardised errors varies as much as the first.

        Parameters
        ----------
        method : {"breakvar"}, optional
            The statistic: the ratio of the two sums of squares.
        alternative : {"two-sided", "increasing", "decreasing"}, optional
            How the variance might change; "2", "i" and "d" are short for these.
        use_f : bool, optional
            Take the p-value from the F distribution, and not from the chi-squared.

        Returns
        -------
        ndarray
            Of shape ``(1, 2)``: the statistic and its p-value.
        """
        _method(method, "breakvar")
        short = _ALTERNATIVES.get(alternative.lower()) if isinstance(alternative, str) else None
        alternative = short or choice("alternative", alternative, _DIRECTIONS)
        errors = self._in_sample().errors
        return _diagnostics.heteroskedasticity(errors, alternative, flag("use_f", use_f))[None]

    @property
    def diagnostics(self) -> pd.DataFrame:
        """The summary's three tests: their ``statistic``, ``df`` and ``pvalue``.

        Ljung and Box's test gives up a degree of freedom for each fitted weight.
        """
        return _diagnostics.diagnostics(self._in_sample().errors)

    def _plot(
        self,
        levels: Numbers | None,
        ax: Axes | None,
        history: int | str | None = None,
        **request: Any,
    ) -> Figure:
        name, predictions, _ = self._in_sample()
        forecasts = forecasts_to_plot(self._data, self._period, self.get_forecast, **request)
        return forecast_plot(
            self._data, predictions, self._breaks(), forecasts, levels, history, name, ax
        )

    def plot_diagnostics(
        self,
        *,
        lags: int | None = None,
        fig: Figure | None = None,
        figsize: tuple[float, float] | None = None,
        axes: Panels = None,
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
        name, _, errors = self._in_sample()
        series = as_series(self._data, errors.values)
        figure = diagnostics_figure(series, f"Residuals of {name}", lags, axes, errors.kind)
        if figsize is not None:
            figure.set_size_inches(figsize)
        return figure


def statistics_of(fit: Fit) -> dict[str, object]:
    """Return what a table of many series tells about a fit."""
    weights = {short: fit.weight(name) for short, name in ALIASES.items()}
    numbers = {"sigma2": fit.sigma2, "llf": fit.llf, "aicc": fit.criterion("aicc")}
    return {"model": fit.spec.label, **weights, **numbers, "converged": fit.estimate.converged}


def series_of(forecaster: Forecaster) -> Observations:
    """Return the series that a forecaster was fitted to."""
    return forecaster._data  # noqa: SLF001


def described(forecaster: Forecaster) -> tuple[Observations, dict[str, object]]:
    """Return a forecaster's series, and the statistics of its model or of its best one."""
    return forecaster._data, forecaster._statistics()  # noqa: SLF001


def _method(method: str | None, *options: str) -> str:
    return options[0] if method is None else choice("method", method, options)
