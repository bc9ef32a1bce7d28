"""The results of a fit: signatures, documentation and labels over the functions of a `Fit`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy, deepcopy
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.stats.contrast import ContrastResults

from .._checks import choice, flag, generator, one_source, probability, tail_share
from .._typing import Array, File, Matrix, Numbers, Panels, Row, Seed, SeriesLike, Vector
from ..core._breaks import Break, breaks_since
from ..core._engine import LEVEL, SEASON, SLOPE
from ..estimation import _update
from ..estimation._breaks import breaks_of
from ..estimation._data import recorded_values, rows_from
from ..estimation._extension import Extension, extension_of, mean_absolute_innovation
from ..estimation._fit import Fit, information_criterion
from ..estimation._loss import LostFunction
from ..estimation._parameters import season_suffixes
from ..estimation._recipes import prepared
from ..exceptions import NotAvailableError, SpecificationError
from ..forecasting._accuracy import one_step_quantile
from ..forecasting._context import context_of
from ..forecasting._forecast import Forecast, contents
from ..forecasting._from_fit import forecast
from ..forecasting._noise import is_drawn
from ..forecasting._origins import read_request
from ..forecasting._plausibility import warn_if_implausible
from ..forecasting._seasonal_adjustment import seasonally_adjusted
from ..forecasting._simulation import labelled_paths, read_extent, simulate_paths
from ..forecasting._span import Prediction, read_span
from ..inference import _wald
from ..inference._components import ComponentTest, changing_season_test, season_test, trend_test
from ..inference._covariance import covariance, standard_errors, two_sided
from ..inference._diagnostics import errors_of, errors_to_test
from ..inference._effects import EffectSizes, effect_sizes
from ..inference._intervals import METHODS, interval
from ..inference._likelihood_ratio import LikelihoodRatioTest, lr_test
from ..inference._posterior import DRAWS, posterior_draws
from ..inference._profile import joint_profile, profile
from ..inference._resampling import (
    draw_count,
    one_seed,
    printed_sample,
)
from ..inference._tracking import tracking_signal
from ..report._estimates import estimates_with_limits, glance, model_summary, summary_of
from ..report._notes import on_rows, on_selection
from ..report._plots import LEVELS, components_plot, plot_name, profile_plot
from ..report._posterior import Posterior
from ..report._summary import Summary
from ..report._worksheet import brown_series, worksheet
from ..series._observations import Observations
from ..series._records import Record
from ..storage._files import write
from ..storage._record import result_from_record, result_to_record
from ._break_test import BreakTest
from ._cloning import observe_like
from ._forecaster import Forecaster, InSample, statistics_of
from ._registry import additions_to, model_like, model_of
from ._saving import OPENERS, one_file, own_attributes, reduced
from ._settings import ModelSettings, setup_of
from ._statsmodels_results import StatsmodelsResults
from ._without_data import without_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_UNCERTAINTIES = ("innovations", "parameters")
# The subclasses, which `_special_results` enters here.
SPECIAL: dict[str, Callable[..., SmoothingResults]] = {}


def _of_fit(path: str, doc: str) -> Any:
    return property(attrgetter(f"_fit.{path}"), doc=doc)


class SmoothingResults(Forecaster, StatsmodelsResults):
    """A fitted model, as returned by ``fit``.

    Labelled data give labelled results, and arrays give arrays. Whatever is costly is worked out
    on first use.

    Examples
    --------
    >>> import exsmooth as es
    >>> res = es.SimpleExpSmoothing(es.datasets.load("paper_towels")).fit()
    >>> res.alpha, round(res.aic, 6)
    (1.0, 362.267669)
    """

    # The fit is always of the whole series. After ``extend``, the results show only its last rows.
    _extension: Extension | None = None
    _candidates = 1  # how many models this one was chosen from

    def __init__(self, model: ModelSettings, fit: Fit) -> None:
        self._model, self._setup, self._fit = model, setup_of(model), fit

    def __repr__(self) -> str:
        fit = self._fit
        weights = (f"{name}={fit.value(name):.4g}" for name in fit.parameters.weights.values())
        loss = [f"by the {fit.spec.loss}"] if fit.spec.loss else []
        return f"<{type(self).__name__}: {', '.join([fit.spec.label, *weights, *loss])}>"

    def _repr_html_(self) -> str:
        return glance(self._fit, self._setup.title).as_html()

    @property
    def model(self) -> ModelSettings:
        """The model, with the settings that it had when it was fitted."""
        if setup_of(self._model) is not self._setup:
            self._model = model_like(self._model, self._setup)
        return self._model

    @property
    def _first(self) -> int:
        return self._extension.first if self._extension else 0

    def _model_behind(self, fit: Fit, first: int) -> ModelSettings:
        return model_like(self._model, self._setup.around(fit.spec, fit.data, first))

    def _of(self, fit: Fit, first: int = 0) -> SmoothingResults:
        extension = extension_of(fit, first) if first else None
        return results_of(self._model_behind(fit, first), fit, extension)

    def _on_more_rows(self, fit: Fit, first: int) -> SmoothingResults:
        return chosen_from(self._of(fit, first), self._candidates)

    def _by_row(
        self, values: Array, name: Hashable = None, columns: Sequence[Hashable] | None = None
    ) -> Any:
        """Label the rows that these results show, given those of the whole series."""
        return self._by_time(values[self._first :], name, columns)

    def _in_sample(self) -> InSample:
        fit, first = self._fit, self._first
        return InSample(
            plot_name(fit), fit.original(fit.one_step[0][first:]), errors_to_test(fit, first)
        )

    @property
    def _data(self) -> Observations:  # type: ignore[override]
        return rows_from(self._fit.data, self._first)

    @property
    def _period(self) -> int:  # type: ignore[override]
        return self._fit.period

    def _statistics(self) -> dict[str, object]:
        return statistics_of(self._fit) | {"llf": self.llf, "aicc": self.aicc}

    def _effect_sizes(self) -> EffectSizes:
        return effect_sizes(self._fit)

    def _breaks(self) -> list[Break]:
        return breaks_since(breaks_of(self._fit), self._first)

    def _one_step_quantile(self, level: float) -> Array:
        return one_step_quantile(self._fit, level)[self._first :]

    # The fit

    @property
    def llf(self) -> float:
        """The log-likelihood, with every constant; NaN after ``fit(loss=...)``."""
        return np.nan if self._fit.spec.loss else (self._extension or self._fit).llf

    @property
    def sse(self) -> float:
        """The sum of squared innovations; under the exact likelihood, of standardised errors."""
        return (self._extension or self._fit.estimate).sse

    @property
    def nobs(self) -> int:
        """The number of rows, missing values included."""
        return self._fit.nobs - self._first

    @property
    def nobs_effective(self) -> int:
        """The observations that count in the likelihood."""
        return (self._extension or self._fit).nobs_effective

    converged = _of_fit("estimate.converged", "Whether the search ended at an optimum.")
    invertible = _of_fit("invertible", "Whether old observations do not gain influence with time.")
    df_model = _of_fit(
        "df_model", "The k of the criteria; the conditional likelihood counts the variance."
    )
    df_resid = _of_fit("df_resid", "The effective observations less the estimated parameters.")
    sigma2 = _of_fit("sigma2", "The variance of the innovations, ``sse / df_resid``.")
    boxcox = _of_fit("power", "The power of the Box-Cox transform; None without one.")

    def _criterion(self, name: str) -> float:
        return information_criterion(name, self.llf, self._fit.df_model, self.nobs_effective)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._criterion("aic")

    @property
    def aicc(self) -> float:
        """The AIC corrected for small samples; infinite if there are too few observations."""
        return self._criterion("aicc")

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian criterion."""
        if not self.nobs_effective:
            raise NotAvailableError("None of the new values is observed, so they have no BIC.")
        return self._criterion("bic")

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion."""
        return self._criterion("hqic")

    # Parameters

    def _by_name(self, values: Array, columns: list[str] | None = None) -> Any:
        """Label one value, or one row, for each parameter, if the data are labelled."""
        if not self._fit.data.timeline.labelled:
            return values.copy()
        if values.ndim == 1:
            return pd.Series(values, self.param_names, copy=True)
        return pd.DataFrame(values, self.param_names, columns, copy=True)

    @property
    def params(self) -> Vector:
        """The weights, then any estimated initial states, coefficients and Box-Cox power."""
        return self._by_name(self._fit.params)

    @property
    def param_names(self) -> list[str]:
        """The names of `params`."""
        return list(self._fit.parameters.names)

    @property
    def fixed_params(self) -> list[str]:
        """The names under which parameters were fixed."""
        return list(self._fit.spec.fixed)

    @property
    def alpha(self) -> float:
        """The level's weight α; for `Brown`, its one weight a."""
        return self._fit.value("smoothing_level")

    @property
    def beta(self) -> float | None:
        """The slope's weight β in the state-space form; None if the model has none."""
        return self._fit.weight("smoothing_trend")

    @property
    def beta_star(self) -> float | None:
        """The textbook's trend weight β* = β/α; 0 if α = 0, where it is not identified."""
        return self._fit.weight("beta_star")

    @property
    def gamma(self) -> float | Array | None:
        """The season's weight γ in the state-space form; an array for several, None for none."""
        return self._by_season("smoothing_seasonal")

    @property
    def gamma_star(self) -> float | Array | None:
        """The textbook's seasonal weight γ* = γ/(1 − α); 0 if α = 1, where it is not identified."""
        return self._by_season("gamma_star")

    def _by_season(self, name: str) -> float | Array | None:
        values = [self._fit.value(name + suffix) for suffix in season_suffixes(self._fit.form)]
        return np.array(values) if len(values) > 1 else next(iter(values), None)

    @property
    def df(self) -> float | None:
        """The degrees of freedom of t errors; None under another distribution."""
        return self._fit.weight("df")

    @property
    def dispersion(self) -> float | None:
        """The negative binomial's d, in its variance μ + d μ²; None under another distribution."""
        return self._fit.weight("dispersion")

    @property
    def phi(self) -> float | None:
        """The damping φ; None if the trend is not damped."""
        return self._fit.weight("damping_trend")

    @property
    def _initial(self) -> Array:
        return (self._extension or self._fit).initial

    @property
    def initial_level(self) -> float:
        """The level before the first observation."""
        return float(self._initial[LEVEL])

    @property
    def initial_trend(self) -> float | None:
        """The slope before the first observation; None without a trend."""
        fit = self._fit
        return float(self._initial[SLOPE] / fit.parameters.median_gap) if fit.form.trend else None

    @property
    def initial_seasonal(self) -> Array | None:
        """Each first cycle's seasonals in time order, or its harmonics; None without a season."""
        return self._initial[self._fit.form.seasonals].copy() if self._fit.form.season else None

    @property
    def initial_state(self) -> Array:
        """The initial level, slope and seasonals that the model has, in one array."""
        parts = (self.initial_level, self.initial_trend, self.initial_seasonal)
        return np.hstack([part for part in parts if part is not None])

    # Series

    @property
    def endog(self) -> Vector:
        """The series."""
        return self._by_row(recorded_values(self._fit.data), self._fit.data.name)

    @property
    def fittedvalues(self) -> Vector:
        """The predictions one step ahead, on the scale of the data."""
        return self._by_row(self._fit.fitted, self._fit.data.name)

    @property
    def resid(self) -> Vector:
        """The innovations: relative under multiplicative errors, transformed under Box-Cox."""
        return self._by_row(self._fit.innovations, "resid")

    @property
    def mae(self) -> float:
        """The mean absolute value of `resid`."""
        known = self._extension or self._fit.remains
        return known.mae if known else mean_absolute_innovation(self._fit)

    def _counted_resid(self) -> pd.Series:
        fit, first = self._fit, self._first
        return pd.Series(fit.innovations[first:][fit.counted[first:]])

    @property
    def mean_resid(self) -> float:
        """The mean of `resid`."""
        return float(self._counted_resid().mean())

    @property
    def scale_resid(self) -> float:
        """The sample standard deviation of `resid`."""
        return float(self._counted_resid().std())

    @property
    def forecast_errors(self) -> Vector:
        """The data less `fittedvalues`."""
        fit = self._fit
        return self._by_row(recorded_values(fit.data) - fit.fitted, "error")

    @property
    def states(self) -> Matrix:
        """The level, the slope and the newest seasonal after each row."""
        present = [True, self.has_trend, *[self.has_seasonal] * (len(self._fit.form.cycles) or 1)]
        return self._by_row(self._fit.states[:, present], columns=self.model.state_names)

    @property
    def level(self) -> Vector:
        """The level after each row."""
        return self._by_row(self._fit.states[:, LEVEL], "level")

    @property
    def slope(self) -> Vector | None:
        """The slope after each row, a growth factor if multiplicative; None without a trend."""
        return self._by_row(self._fit.states[:, SLOPE], "trend") if self.has_trend else None

    @property
    def season(self) -> Vector | None:
        """The seasonal of each row, as updated by it; several are combined. None without any."""
        combine = np.prod if self.seasonal == "mul" else np.sum
        values = combine(self._fit.states[:, SEASON:], axis=1)
        return self._by_row(values, "seasonal") if self.has_seasonal else None

    @property
    def seasonally_adjusted(self) -> Vector:
        """The series without `season`, and without its holidays, events and calendar patterns.

        Regressors and interventions stay in it. A closed row is NaN.
        """
        return self._by_row(seasonally_adjusted(self._fit), self._fit.data.name)

    @property
    def one_step(self) -> pd.DataFrame:
        """The filter's ``prediction``, ``error`` and ``variance``, on the model's scale.

        Under the diffuse start they use only the past. Rows that only fix the states are NaN.
        """
        fit, (predictions, variances) = self._fit, self._fit.one_step
        columns = {"prediction": predictions, "error": fit.y - predictions}
        table = pd.DataFrame(columns | {"variance": fit.sigma2 * variances})
        return table.iloc[self._first :].set_axis(self._data.timeline.index)

    def _brown(self, column: int, name: str) -> Vector | None:
        fit = self._fit
        if not fit.form.brown:
            return None
        return self._by_row(brown_series(fit)[:, column], name)

    @property
    def smoothed(self) -> Vector | None:
        """Brown's smoothed series S; NaN if the weight is 0, and None for other models."""
        return self._brown(0, "smoothed")

    @property
    def double_smoothed(self) -> Vector | None:
        """`smoothed`, smoothed again; NaN if the weight is 0, and None for other models."""
        return self._brown(1, "double_smoothed")

    def worksheet(self, *, exog: SeriesLike | None = None) -> pd.DataFrame:
        """Return the calculation row by row, with a last row for the next forecast.

        Parameters
        ----------
        exog : array_like, optional
            The regressors of that last row, whose forecast is NaN without them.

        Returns
        -------
        DataFrame
            By period: ``actual``, ``forecast``, ``error``, the ``adjustment`` that the error makes
            to the level, and the states after it. A trend and a season each have an adjustment of
            their own. Where they apply there are also ``gap`` and ``weight`` (uneven times),
            ``regression``, and ``original`` (the data before a Box-Cox transform).

        Examples
        --------
        >>> import exsmooth as es
        >>> es.SimpleExpSmoothing([14, 8], initial_level=10).fit(alpha=0.5).worksheet()
                actual  forecast  error  adjustment  level
        period
        0         14.0      10.0    4.0         2.0   12.0
        1          8.0      12.0   -4.0        -2.0   10.0
        2          NaN      10.0    NaN         NaN    NaN
        """
        return worksheet(self._fit, exog).iloc[self._first :]

    def tracking_signal(self, weight: float = 0.1, alpha: float = 0.05) -> pd.DataFrame:
        """Return Brown's and Trigg's signals that the forecasts have become biased.

        Parameters
        ----------
        weight : float, optional
            The smoothing weight of the error and of its mean absolute deviation.
        alpha : float, optional
            The chance that a signal is beyond its limit in any one row, if the model is right.

        Returns
        -------
        DataFrame
            The one-step ``error`` (relative under multiplicative errors, and always scaled to the
            variance `sigma2`); its smoothed absolute value ``mad``; ``brown``, the sum of the
            errors over ``mad``; ``trigg``, the smoothed error over ``mad``; the limit on each
            one's absolute value; and whether it raises an alarm.

        Examples
        --------
        A level that moves too slowly misses the Nile's fall in 1899.

        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit(alpha=0.05)
        >>> int(res.tracking_signal()["trigg_alarm"].idxmax())
        1904
        """
        weight, alpha = probability("weight", weight), probability("alpha", alpha)
        errors = errors_of(self._fit, self._first)
        table = tracking_signal(errors, np.sqrt(self.sigma2), weight, alpha)
        return table.set_axis(self._data.timeline.index)

    # Inference

    @property
    def cov_params_default(self) -> Array:
        """The inverse of the observed information, over the directions in which that is positive.

        At a bound the likelihood need not curve downwards. Such a weight is then held where it is,
        like a fixed one, and has no variance.
        """
        return covariance(self._fit)

    @property
    def bse(self) -> Vector:
        """The standard errors; NaN where fixed, held at a bound or not identified."""
        return self._by_name(standard_errors(self._fit))

    @property
    def tvalues(self) -> Vector:
        """The parameters over their standard errors."""
        return self.params / self.bse

    @property
    def pvalues(self) -> Vector:
        """The two-sided p-values of `tvalues`. `lr_test` and `effects` are sounder."""
        return self._by_name(two_sided(self._fit, np.asarray(self.tvalues)))

    def cov_params(self, *args: object, **kwargs: object) -> Matrix:
        """Return the covariance of `params`, with zeros where `bse` is NaN.

        It takes the arguments of statsmodels' method.
        """
        if args or kwargs:
            return _wald.plain_results(self.model, self._fit).cov_params(*args, **kwargs)
        return self._by_name(self.cov_params_default, self.param_names)

    def t_test(
        self, r_matrix: str | ArrayLike, cov_p: ArrayLike | None = None, use_t: bool | None = None
    ) -> ContrastResults:
        """Test linear hypotheses one by one, as in statsmodels.

        A hypothesis about parameters without a standard error gives NaN.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> bool(res.t_test("smoothing_level = 1").pvalue < 0.001)
        True
        """
        return _wald.t_test(_wald.plain_results(self.model, self._fit), r_matrix, cov_p, use_t)

    def wald_test(
        self,
        r_matrix: str | ArrayLike,
        cov_p: ArrayLike | None = None,
        invcov: ArrayLike | None = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> ContrastResults:
        """Test linear hypotheses jointly, as in statsmodels."""
        plain = _wald.plain_results(self.model, self._fit)
        if invcov is None:
            _wald.check_testable(plain, r_matrix, cov_p)
        return plain.wald_test(r_matrix, cov_p, invcov, use_f, df_constraints, scalar)

    def conf_int(
        self,
        alpha: float = 0.05,
        method: str = "wald",
        *,
        draws: int | None = None,
        rng: Seed = None,
    ) -> Matrix:
        """Return confidence intervals for `params`, within their bounds.

        Parameters
        ----------
        alpha : float, optional
            One minus the confidence level.
        method : {"wald", "profile", "adjusted", "bootstrap"}, optional
            "wald" is the estimate plus or minus t standard errors, and misleads near a bound.
            "profile" holds the values that a likelihood-ratio test does not reject. "adjusted",
            which the summary shows, raises that test's cut-off for a weight, and integrates over
            the weights for a coefficient or the initial trend. "bootstrap" simulates the cut-off
            for all of those. Under either, other parameters get their profile interval.
        draws : int, optional
            Simulated series for each critical value: 20,000 for simple smoothing with the exact
            likelihood, and otherwise 399.
        rng : int or Generator, optional
            The source of randomness. The default repeats.

        Returns
        -------
        DataFrame or ndarray
            The lower and upper limit of each parameter. Both are the value of a fixed one.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.conf_int(method="profile").round(2)
                            0     1
        smoothing_level  0.11  0.52
        """
        fit, alpha, method = self._fit, tail_share(alpha), choice("method", method, METHODS)
        if method != "bootstrap" and (draws is not None or rng is not None):
            raise SpecificationError("draws and rng apply only to method='bootstrap'.")
        seed = one_seed(rng)
        limits = [interval(fit, name, method, alpha, draws, seed) for name in self.param_names]
        return self._by_name(np.array(limits))

    def profile(
        self, name: str | Sequence[str] = "smoothing_level", values: ArrayLike | None = None
    ) -> pd.DataFrame:
        """Return the highest likelihood at each value of one parameter, or of two jointly.

        Parameters
        ----------
        name : str or pair of str, optional
            One or two of `param_names`, "beta_star" and "gamma_star".
        values : array_like, optional
            Where to evaluate it; by default, across the values that the data leave plausible. For
            two parameters give two lists, which are crossed.

        Returns
        -------
        DataFrame
            Indexed by the values: ``llf``, and the likelihood-ratio ``statistic``, which is
            infinite outside the bounds.
        """
        if isinstance(name, str) or not np.ndim(name):
            return profile(self._fit, cast(str, name), values)
        return joint_profile(self._fit, list(name), values)

    def lr_test(
        self, *, method: str = "auto", draws: int | None = None, rng: Seed = None, **null: float
    ) -> LikelihoodRatioTest:
        """Test values of the parameters by the likelihood ratio.

        Parameters
        ----------
        method : {"auto", "chi2", "bootstrap"}, optional
            Where the p-value comes from. "auto" simulates it where the chi-squared distribution
            does not hold: for a weight on a bound, a coefficient or the initial trend.
        draws : int, optional
            Simulated series: 20,000 for simple smoothing with the exact likelihood, otherwise 999.
        rng : int or Generator, optional
            The source of randomness. The default repeats.
        **null : float
            The hypothesis, by names from `param_names`, or `beta_star` and `gamma_star`.

        Returns
        -------
        LikelihoodRatioTest

        Examples
        --------
        Does the Nile's level move at all?

        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.lr_test(smoothing_level=0).pvalue < 0.001
        True
        """
        choice("method", method, ("auto", "chi2", "bootstrap"))
        if not null or "alpha" in null:
            raise SpecificationError(
                "Name the hypothesis by the names in params, as in lr_test(smoothing_level=0)."
            )
        fit = self._fit
        return lr_test(fit, fit.parameters.read_fixed(null), method, draws, one_seed(rng))

    def test_trend(self, *, draws: int | None = None, rng: Seed = None) -> ComponentTest:
        """Test whether the series has a trend, beyond the wandering of its level.

        The model without a slope is set against one with a drift, about which the slope may move.
        Both keep any season and effects, and estimate their weights afresh.

        Parameters
        ----------
        draws : int, optional
            The series that are simulated for the p-value: 999, or down to 99 for a large model.
        rng : int or Generator, optional
            The source of randomness. The default repeats.

        Returns
        -------
        ComponentTest

        Examples
        --------
        >>> import exsmooth as es
        >>> es.Holt(es.datasets.load("nile")).fit().test_trend(draws=99).pvalue > 0.05
        True
        """
        return trend_test(self._fit, draws, one_seed(rng))

    def test_seasonality(self, seasonal_periods: Numbers | None = None) -> ComponentTest:
        """Test whether the series has a season, by an F ratio that allows for the moving level.

        Parameters
        ----------
        seasonal_periods : float or list of float, optional
            The cycles to test together; by default the model's, or else that of the dates.

        Returns
        -------
        ComponentTest

        Examples
        --------
        >>> import exsmooth as es
        >>> es.Holt(es.datasets.load("austourists")).fit().test_seasonality().pvalue < 0.001
        True
        """
        return season_test(self._fit, seasonal_periods)

    def test_changing_season(
        self, seasonal_periods: Numbers | None = None, *, draws: int | None = None, rng: Seed = None
    ) -> ComponentTest:
        """Test a fixed seasonal pattern, γ = 0, against one that changes.

        The initial states are integrated out, whatever the start. A multiplicative season is tested
        in logarithms, so one that only grows with the level does not count as changing.

        Parameters
        ----------
        seasonal_periods : float or list of float, optional
            As in `test_seasonality`.
        draws, rng
            As in `test_trend`.

        Returns
        -------
        ComponentTest
        """
        return changing_season_test(self._fit, seasonal_periods, draws, one_seed(rng))

    def test_break(
        self, kind: str = "step", *, draws: int | None = None, rng: Seed = None
    ) -> BreakTest:
        """Test for one break at an unknown date, beyond any among the model's effects.

        Parameters
        ----------
        kind : {"step", "pulse"}, optional
            A lasting shift of the level, or one odd value.
        draws : int, optional
            The number of series to simulate for the p-value; 999 by default.
        rng : int or Generator, optional
            The source of randomness. The default repeats.

        Returns
        -------
        BreakTest

        Examples
        --------
        >>> import exsmooth as es
        >>> test = es.SimpleExpSmoothing(es.datasets.load("nile")).fit().test_break()
        >>> int(test.time), bool(test.pvalue < 0.01)
        (1899, True)
        """
        return BreakTest(self._fit, kind, draws, rng)

    def posterior(self, rng: Seed = None, *, draws: int | None = None) -> Posterior:
        """Draw the weights, the last level and slope, and the effects from their posterior.

        The prior is that of ``uncertainty="parameters"``. A Box-Cox power, the shape of a
        distribution and the variances of shrunken effects stay at their estimates.

        Parameters
        ----------
        rng : int or Generator, optional
            The source of randomness. The default repeats.
        draws : int, optional
            How many; 2,000 by default.

        Returns
        -------
        Posterior

        Examples
        --------
        >>> import exsmooth as es
        >>> draws = es.SimpleExpSmoothing(es.datasets.load("nile")).fit().posterior().draws
        >>> float(draws["smoothing_level"].median().round(1))
        0.3
        """
        table = posterior_draws(self._fit, draw_count(draws, DRAWS), generator(rng))
        return Posterior(table, plot_name(self._fit))

    # Forecasts

    def forecast(self, steps: int | None = None, **options: Any) -> Vector:
        """Return the point forecasts, which take every error to come as zero.

        Parameters
        ----------
        steps : int, optional
            How many values to forecast; 1 by default.
        **options
            `origin`, `cumulative`, `exog`, `times` and `bias_adjust`, as in `get_forecast`.

        Returns
        -------
        Series or ndarray

        Examples
        --------
        >>> import exsmooth as es
        >>> es.SimpleExpSmoothing([4, 8], initial_level=0).fit(alpha=0.5).forecast(2)
        array([5., 5.])
        """
        if options.keys() - {"origin", "cumulative", "exog", "times"}:
            return self.get_forecast(steps, **options).predicted_mean
        fit, request = self._fit, read_request(self._fit, steps, **options, since=self._first)
        points = context_of(fit, request).points()
        warn_if_implausible(fit, request, points)
        labelled = fit.data.timeline.labelled
        return pd.Series(points, request.labels, name=fit.data.name) if labelled else points

    def get_forecast(
        self,
        steps: int | None = None,
        origin: Row = None,
        uncertainty: str = "innovations",
        cumulative: bool = False,
        exog: SeriesLike | None = None,
        *,
        times: ArrayLike | None = None,
        bias_adjust: bool = False,
        rng: Seed = None,
    ) -> Forecast:
        """Return forecasts with their distribution.

        Parameters
        ----------
        steps : int, optional
            How many values to forecast; 1 by default.
        origin : label or int, optional
            The last row that the forecast may see; by default the last of the series. An integer
            is a label on a numeric index, and otherwise a position.
        uncertainty : {"innovations", "parameters"}, optional
            "innovations" takes the fitted model as the truth. "parameters" adds the error in the
            weights, the states, the coefficients and the variance.
        cumulative : bool, optional
            Forecast the running total, so that the last row is the sum over the horizon.
        exog : array_like, optional
            The regressors for the steps beyond the sample.
        times : array_like, optional
            For a model built with ``times=``, the later times to forecast, in place of `steps`.
        bias_adjust : bool, optional
            Under a Box-Cox transform, give means as the point forecasts rather than medians.
        rng : int or Generator, optional
            The source of randomness, where the distribution is simulated. The default repeats.

        Returns
        -------
        Forecast
        """
        parameters = choice("uncertainty", uncertainty, _UNCERTAINTIES) == "parameters"
        request = read_request(self._fit, steps, origin, cumulative, exog, times, self._first)
        found = forecast(self._fit, request, parameters, bias_adjust, rng)
        if not bias_adjust:
            warn_if_implausible(self._fit, request, contents(found).points)
        return found

    def predict(
        self,
        start: Row = None,
        end: Row = None,
        dynamic: Row = False,
        index: pd.Index | Sequence[Row] | None = None,
        *,
        exog: SeriesLike | None = None,
    ) -> Vector:
        """Return `fittedvalues` within the sample and forecasts beyond it.

        The parameters are those of `get_prediction`.
        """
        span, data = (
            read_span(self._fit, start, end, dynamic, index, exog, self._first),
            self._fit.data,
        )
        if not data.timeline.labelled and index is None:
            return span.points()
        return pd.Series(span.points(), span.labels, name=data.name)

    def get_prediction(
        self,
        start: Row = None,
        end: Row = None,
        dynamic: Row = False,
        index: pd.Index | Sequence[Row] | None = None,
        method: str | None = None,
        simulate_repetitions: int | None = None,
        *,
        exog: SeriesLike | None = None,
        bias_adjust: bool = False,
        random_errors: object = None,
        rng: Seed = None,
        random_state: Seed = None,
    ) -> Prediction:
        """Return one-step predictions within the sample and forecasts beyond it, with intervals.

        Parameters
        ----------
        start, end : int or label, optional
            The first and last row, by default those of the sample. An integer is a position, unless
            the labels are integers too large to be positions, such as years.
        dynamic : bool, int or label, optional
            Stop looking at the data from this row on: `start` if True, and an integer counts from
            `start`.
        index : array_like, optional
            Other labels for the result.
        method : {"exact", "simulated"}, optional
            By default a formula is used wherever there is one.
        simulate_repetitions : int, optional
            The number of simulated paths; 10,000 by default.
        exog, bias_adjust, rng
            As in `get_forecast`.
        random_errors : optional
            As in `simulate`; it implies ``method="simulated"``.

        Returns
        -------
        Forecast
        """
        rows = {"start": start, "end": end, "dynamic": dynamic, "index": index, "exog": exog}
        return Prediction(
            self._fit,
            **rows,
            since=self._first,
            method=method,
            simulate_repetitions=simulate_repetitions,
            bias_adjust=bias_adjust,
            random_errors=random_errors,
            rng=one_source(rng, random_state),
        )

    def simulate(
        self,
        nsimulations: int,
        anchor: Row = None,
        repetitions: int = 1,
        random_errors: object = None,
        rng: Seed = None,
        *,
        exog: SeriesLike | None = None,
        random_state: Seed = None,
    ) -> Vector | Matrix:
        """Simulate paths of the fitted model.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : "start", "end", int or label, optional
            Where the paths set out: from the initial states (the default), from the end of the
            sample, or after the given row.
        repetitions : int, optional
            The number of paths.
        random_errors : "bootstrap", array_like or scipy distribution, optional
            Resample the residuals, use these innovations (a column for each path), or draw from
            this distribution. By default they are normal, with variance `sigma2`.
        rng : int or Generator, optional
            The source of randomness. The default repeats.
        exog : array_like, optional
            The regressors for the steps beyond the sample.

        Returns
        -------
        Series, DataFrame or ndarray
            A column for each path, if there are several.
        """
        fit, random = self._fit, generator(one_source(rng, random_state))
        first, steps, number = read_extent(self._data.timeline, nsimulations, anchor, repetitions)
        first += self._first
        if rng is None and random_state is None and is_drawn(random_errors):
            self._warn_if_repeated((first, steps, number, repr(random_errors)))
        paths = simulate_paths(fit, first, (steps, number), random_errors, exog, random)
        return labelled_paths(fit.data.timeline, first, paths)

    # Tables and plots

    @property
    def model_summary(self) -> pd.Series:
        """JMP's Model Summary, under its labels. MAPE is NaN if the series has a zero."""
        return model_summary(self._fit)

    @property
    def parameter_estimates(self) -> pd.DataFrame:
        """JMP's Parameter Estimates: α, β*, γ* and φ under its terms, then the rest of `params`.

        After JMP's columns come the summary's ``Lower 95%`` and ``Upper 95%``, and the ``p-Value``
        that agrees with them. The initial level and seasonals have Wald limits.
        """
        return estimates_with_limits(self._fit)

    def summary(self, alpha: float = 0.05, start: Row = None) -> Summary:
        """Return JMP's tables, with profile intervals and checks of the residuals.

        Parameters
        ----------
        alpha : float, optional
            One minus the level of the intervals.
        start : int or label, optional
            As in statsmodels, the row from which a note says that the sample runs.

        Returns
        -------
        Summary
            It prints as text and shows as HTML in a notebook. See also its ``as_latex``.
        """
        summary = summary_of(self._fit, self._setup.title, tail_share(alpha))
        summary.add_extra_txt(on_selection(self._candidates))
        summary.add_extra_txt(on_rows(self._data.timeline, self._first > 0, start))
        return summary

    def plot_forecast(
        self,
        steps: int | None = None,
        *,
        origin: Row | Sequence[Row] = None,
        levels: Numbers | None = LEVELS,
        uncertainty: str = "innovations",
        exog: SeriesLike | None = None,
        times: ArrayLike | None = None,
        bias_adjust: bool = False,
        rng: Seed = None,
        ax: Axes | None = None,
        history: int | str | None = None,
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
        history : int or "all", optional
            How many of the last rows to show. By default all, up to 500, and otherwise the recent.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.Holt(es.datasets.load("nile")).fit()
        >>> figure = res.plot_forecast(10, origin=[1900, 1940, 1970])
        """
        choice("uncertainty", uncertainty, _UNCERTAINTIES)
        options = {"exog": exog, "times": times, "bias_adjust": bias_adjust, "rng": rng}
        return self._plot(
            levels, ax, history, steps=steps, origin=origin, uncertainty=uncertainty, **options
        )

    def plot_components(self, *, axes: Panels = None) -> Figure:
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
        return components_plot(self._fit, axes, self._first)

    def plot_profile(
        self, name: str | Sequence[str] | None = None, alpha: float = 0.05, *, axes: Panels = None
    ) -> Figure:
        """Plot profile likelihoods, each with its cut-off and the interval that it gives.

        Parameters
        ----------
        name : str or list of str, optional
            As in `profile`; by default the free ones among α, β*, γ* and φ. Two names also get a
            panel with their joint region.
        alpha : float, optional
            One minus the level of the intervals.
        axes : Axes or list of Axes, optional
            Where to draw: one for each panel. With two names, one Axes takes the region alone, and
            two take the curves alone.

        Returns
        -------
        Figure
        """
        return profile_plot(self._fit, name, tail_share(alpha), axes)

    # New data

    def append(
        self,
        endog: SeriesLike,
        exog: SeriesLike | None = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, object] | None = None,
        *,
        times: ArrayLike | None = None,
    ) -> SmoothingResults:
        """Return the results for the series followed by new values.

        Parameters
        ----------
        endog : array_like or float
            The new values. Labels, if they have any, must come after the last one.
        exog : array_like, optional
            Their regressors.
        refit : bool, optional
            Estimate the parameters afresh, except those that were fixed. By default the weights,
            initial states, coefficients and Box-Cox power all stay as they are.
        fit_kwargs : dict, optional
            Arguments for ``fit``, with ``refit=True``.
        times : array_like, optional
            For a model built with ``times=``, when the values were observed; by default their
            index.

        Returns
        -------
        SmoothingResults

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing([4, 8], initial_level=0).fit(alpha=0.5)
        >>> res.append([7, 2]).level
        array([2., 5., 6., 4.])
        """
        fit = self._fit
        data = _update.followed_by(fit.data, endog, exog, times)
        if _refitting(refit, fit_kwargs):
            return self._refit(data, fit_kwargs or {})
        return self._on_more_rows(_update.carried_on(fit, data), self._first)

    def extend(
        self, endog: SeriesLike, exog: SeriesLike | None = None, *, times: ArrayLike | None = None
    ) -> SmoothingResults:
        """Carry on through new values, and return results that cover only those.

        The arguments are those of `append`. The series, ``nobs``, ``sse`` and ``llf`` cover the
        new rows; the variance, the forecasts and the inference rest on all, as after `append`.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing([4, 8], initial_level=0).fit(alpha=0.5)
        >>> res.extend([7, 2]).level
        array([6., 4.])
        """
        fit = self._fit
        longer = _update.carried_on(fit, _update.followed_by(fit.data, endog, exog, times))
        return self._on_more_rows(longer, fit.nobs)

    def apply(
        self,
        endog: SeriesLike,
        exog: SeriesLike | None = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, object] | None = None,
        *,
        times: ArrayLike | None = None,
    ) -> SmoothingResults:
        """Return the results of `params` on another series.

        The arguments are those of `append`. Estimated initial states are among `params`, so they
        carry over too, and where the labels tell, each seasonal stays with its season. Any other
        start is applied to the new series.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.apply(es.datasets.load("cod_catch")).alpha == res.alpha
        True
        """
        fit, refit = self._fit, _refitting(refit, fit_kwargs)
        data = _update.with_exog(observe_like(self._setup, endog, times), exog, fit.data, refit)
        if not refit:
            return self._of(_update.applied_to(fit, data))
        _update.states_in_season(fit, data, refit)  # for its warning
        return self._refit(data, fit_kwargs or {})

    def _refit(self, data: Observations, options: Mapping[str, object]) -> SmoothingResults:
        """Fit by way of the public method, which a subclass may have changed."""
        spec, data = prepared(self._fit.spec, data)
        if (loss := spec.loss) is not None and "loss" not in options:
            own = {"loss": loss.function or loss.kind, "tau": loss.tau, "horizon": loss.horizon}
            options = {**own, **options}
        model = model_like(self._model, self._setup.around(spec, data))
        return model.fit_constrained(spec.fixed, **options)

    # Saving

    def _saved(self) -> Record:
        fit, loss = self._fit, self._fit.spec.loss
        if loss and loss.function and not isinstance(loss.function, LostFunction):
            printed_sample(fit)  # It cannot be drawn again without the function.
        chosen = {"candidates": self._candidates} if self._candidates > 1 else {}
        return result_to_record(self._setup, fit, self._extension) | chosen

    def save(
        self, path: File | None = None, remove_data: bool = False, *, fname: File | None = None
    ) -> None:
        """Write these results to a JSON file, from which ``exsmooth.load`` restores them.

        Parameters
        ----------
        path : str, path or open file
            Where to write. If saving fails, an existing file is left as it was.
        remove_data : bool, optional
            Leave the data out of the file; see `remove_data`. These results keep them.
        fname : str, path or open file, optional
            statsmodels' name for `path`.
        """
        if flag("remove_data", remove_data):
            (self := copy(self)).remove_data()
        write(one_file(path, fname), "results", self._saved())

    def remove_data(self) -> None:
        """Let go of the series, its regressors and everything else with a value for each row.

        Forecasts from the end of the series with their intervals, the parameters and the fit's
        statistics remain; the rest raises `NotAvailableError`. Other results of the same model
        keep their data.
        """
        self._fit = without_data(self._fit)
        self._model = self._model_behind(self._fit, self._first)
        self._setup = setup_of(self._model)

    def __reduce__(self) -> tuple[object, ...]:
        added = own_attributes(self, type(self), ("_model", "_setup", "_fit"))
        public = {name: value for name, value in added.items() if name[0] != "_"}
        return reduced("results", self._saved(), public, *additions_to(self._model))

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(vars(self))
        return other

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        # Not by way of the record, which cannot hold a loss function. The values never change.
        memo[id(self)] = other = object.__new__(type(self))
        memo.update({id(self._fit): self._fit, id(self._setup): self._setup})
        model = deepcopy(self.model, memo)
        other.__dict__.update(deepcopy(vars(self), memo), _setup=setup_of(model))
        return other


def results_of(
    model: ModelSettings, fit: Fit, extension: Extension | None = None
) -> SmoothingResults:
    """Return the public results of a model's fit, or of the rows that ``extend`` added to it."""
    if extension is not None:
        return SPECIAL["extended"](model, fit, extension)
    return (SmoothingResults if fit.spec.loss is None else SPECIAL["loss"])(model, fit)


def chosen_from(results: SmoothingResults, candidates: int) -> SmoothingResults:
    """Mark results as the best of so many models, which their summary then says."""
    results._candidates = candidates  # noqa: SLF001
    return results


def _open(record: Record, subclass: type | None, added: Mapping[str, object]) -> SmoothingResults:
    setup, fit, extension = result_from_record(record)
    results = results_of(model_of(setup, subclass, added), fit, extension)
    return chosen_from(results, int(record.get("candidates", 1)))


OPENERS["results"] = _open


def fit_of(results: SmoothingResults) -> Fit:
    """Return the value behind results; after ``extend``, that of the whole series."""
    return results._fit  # noqa: SLF001


def _refitting(refit: object, fit_kwargs: object) -> bool:
    if fit_kwargs is not None and not isinstance(fit_kwargs, Mapping):
        raise SpecificationError(f"fit_kwargs must be a dict; got {fit_kwargs!r}.")
    if not flag("refit", refit) and fit_kwargs:
        raise SpecificationError("fit_kwargs applies only with refit=True.")
    return bool(refit)
