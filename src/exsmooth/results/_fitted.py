"""A fit's statistics, parameters and series, on which the other parts of a result build."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.base.tsa_model import TimeSeriesModelResults

from .._checks import warn
from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import ALPHA, BETA, LEVEL, MUL, SEASON, SLOPE, is_invertible, run
from ..core._exact import ExactProblem
from ..core._form import clock_of
from ..core._problem import Problem
from ..core._states import state_after, state_before
from ..exceptions import TimeIndexWarning
from ._distributions import untransform
from ._names import STAR_NAMES, WEIGHT_OF
from ._solution import CRITERIA, Solution


class Run(NamedTuple):
    """The recursion at the fitted weights, from the row at which the model's clock starts."""

    initial: Array
    predictions: Array  # without the regression
    path: Array


class Fitted(TimeSeriesModelResults):
    """A model and its solution. Everything else is worked out on first use.

    statsmodels' constructor is not called, since it would need the labelled parameters at once.
    """

    normalized_cov_params = None
    _use_t = True

    def __init__(self, model: Any, solution: Solution) -> None:
        self.model, self._solution = model, solution
        self._form = model._form_with(solution.fixed)
        self._weights = solution.estimate.weights
        self._perfect = solution.estimate.sse == 0

    def __repr__(self) -> str:
        weights = ", ".join(
            f"{name}={value:.4g}"
            for name, value in zip(self.model.param_names, self._params, strict=True)
            if name in WEIGHT_OF
        )
        return f"<{type(self).__name__}: {self.model._label}, {weights}>"

    # The fit

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood, with every constant."""
        return self._solution.estimate.llf

    @property
    def sse(self) -> float:
        """The sum of squared innovations; under the exact likelihood, of standardised errors."""
        return self._solution.estimate.sse

    @property
    def converged(self) -> bool:
        """Whether the search ended at an optimum."""
        return self._solution.estimate.converged

    @property
    def invertible(self) -> bool:
        """Whether the influence of old observations does not grow with time."""
        return is_invertible(self._form, self._weights)

    @property
    def nobs(self) -> int:
        """The number of rows, missing values included."""
        return int(self.model.nobs)

    @property
    def nobs_effective(self) -> int:
        """The number of observations that count in the likelihood."""
        return self._solution.nobs

    @property
    def _estimated(self) -> int:
        return len(self.model._parameters.names) - len(self._solution.fixed)

    @property
    def df_model(self) -> int:
        """The k of the information criteria; the conditional likelihood counts the variance."""
        return self._estimated + (not self.model._exact)

    @property
    def df_resid(self) -> int:
        """The effective observations less the estimated parameters."""
        return self.nobs_effective - self._estimated

    @property
    def sigma2(self) -> float:
        """The variance of the innovations, ``sse / df_resid``."""
        return self.sse / self.df_resid

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return CRITERIA["aic"](self.llf, self.df_model, self.nobs_effective)

    @property
    def aicc(self) -> float:
        """The AIC corrected for small samples; infinite if there are too few observations."""
        return CRITERIA["aicc"](self.llf, self.df_model, self.nobs_effective)

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian criterion."""
        return CRITERIA["bic"](self.llf, self.df_model, self.nobs_effective)

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion."""
        return CRITERIA["hqic"](self.llf, self.df_model, self.nobs_effective)

    # Parameters

    @property
    def _saturated(self) -> bool:
        """Whether the unit of time is so long that the weight per unit rounds to 1."""
        pace, alpha = self.model._pace, float(self._weights[ALPHA])
        return pace < 1 and alpha < 1 and (1 - alpha) ** (1 / pace) < 1e-11

    @cached_property
    def _params(self) -> Array:
        solution = self._solution
        if self._saturated:
            warn(
                f"A unit of time holds {1 / self.model._pace:.3g} median gaps, so the weight of "
                f"{self._weights[ALPHA]:.3g} for such a gap rounds to 1 for a unit. The forecasts "
                "hold, but params and their inference do not. Count times in a shorter unit.",
                TimeIndexWarning,
            )
        params = self.model._parameters.pack(
            self._weights, solution.estimate.states, solution.power
        )
        for i, name in enumerate(self.model._parameters.names):
            params[i] = solution.fixed.get(name, params[i])
        return params

    def _by_name(self, values: Array, columns: Any = None) -> Any:
        """Label one value, or one row, for each parameter, if the data are labelled."""
        if not self.model._timeline.labelled:
            return values.copy()
        if values.ndim == 1:
            return pd.Series(values, self.model.param_names, copy=True)
        return pd.DataFrame(values, self.model.param_names, columns, copy=True)

    @property
    def params(self) -> Any:
        """The weights, then any estimated initial states, coefficients and Box-Cox power."""
        return self._by_name(self._params)

    @property
    def param_names(self) -> list[str]:
        """The names of `params`."""
        return list(self.model.param_names)

    @property
    def fixed_params(self) -> list[str]:
        """The names under which parameters were fixed."""
        return list(self._solution.fixed)

    def _value(self, name: str) -> float:
        """Return a parameter, or a starred weight: 0 if not identified, NaN if there is none."""
        if name in self._solution.fixed:
            return self._solution.fixed[name]
        if name not in STAR_NAMES.values():
            return float(self._params[self.model._parameters.names.index(name)])
        alpha, which = self._weights[ALPHA], WEIGHT_OF[name]
        unit = alpha if which == BETA else 1 - alpha
        if not unit:
            return np.nan if self._weights[which] else 0.0
        return float(self._weights[which] / unit)

    def _weight(self, name: str) -> float | None:
        return self._value(name) if WEIGHT_OF[name] in self.model._form.weights else None

    @property
    def alpha(self) -> float:
        """The level's weight α; for `Brown`, its one weight a."""
        return self._value("smoothing_level")

    @property
    def beta(self) -> float | None:
        """The slope's weight β in the state-space form; None if the model has none."""
        return self._weight("smoothing_trend")

    @property
    def beta_star(self) -> float | None:
        """The textbook's trend weight β* = β/α; 0 if α = 0, where it is not identified."""
        return self._weight("beta_star")

    @property
    def gamma(self) -> float | None:
        """The season's weight γ in the state-space form; None if the model has none."""
        return self._weight("smoothing_seasonal")

    @property
    def gamma_star(self) -> float | None:
        """The textbook's seasonal weight γ* = γ/(1 − α); 0 if α = 1, where it is not identified."""
        return self._weight("gamma_star")

    @property
    def phi(self) -> float | None:
        """The damping φ; None if the trend is not damped."""
        return self._weight("damping_trend")

    @property
    def boxcox(self) -> float | None:
        """The power of the Box-Cox transform; None without one."""
        return self._solution.power

    @property
    def initial_level(self) -> float:
        """The level before the first observation."""
        return float(self._run.initial[LEVEL])

    @property
    def initial_trend(self) -> float | None:
        """The slope before the first observation; None without a trend."""
        return float(self._run.initial[SLOPE] / self.model._pace) if self._form.trend else None

    @property
    def initial_seasonal(self) -> Array | None:
        """The seasonals of the first cycle, in time order; None without a season."""
        return self._run.initial[SEASON:].copy() if self._form.season else None

    @property
    def initial_state(self) -> Array:
        """The initial level, slope and seasonals that the model has, in one array."""
        parts = (self.initial_level, self.initial_trend, self.initial_seasonal)
        return np.hstack([part for part in parts if part is not None])

    # The recursion behind the series. It runs on the transformed scale, less the regression.

    @cached_property
    def _problem(self) -> Problem:
        return self.model._problem(self._solution.fixed, self._solution.power)

    @property
    def _coefficients(self) -> Array:
        return self._solution.estimate.states[self._form.size :]

    @cached_property
    def _y(self) -> Array:
        """The series on the model's scale."""
        return self.model._transformed(self._solution.power)

    @cached_property
    def _regression(self) -> Array:
        exog = self.model.exog
        return np.zeros(self.nobs) if exog is None else exog @ self._coefficients

    def _gaps_from(self, row: int) -> Array:
        start = self.model._start
        return start.clock(self.model._gaps)[row - start.lead :]

    @cached_property
    def _run(self) -> Run:
        form, start, states = self._form, self.model._start, self._solution.estimate.states
        lead = start.lead
        y = (self._y - self._regression)[lead:]
        if self.model._exact:
            problem = ConditionalProblem(form, y)
            problem.stationary = form.damped
            states = problem.best_states(self._weights).states
        initial = state_before(form, self._weights, states[: form.size], start.first - lead)
        return Run(
            initial, *run(form, self._weights, initial, y, clock_of(self._gaps_from(lead)))[:2]
        )

    def _state_after(self, count: int) -> Array:
        lead = self.model._start.lead
        y, clock = (self._y - self._regression)[lead:], clock_of(self._gaps_from(lead))
        return state_after(self._form, self._weights, self._run.initial, y, clock, count)

    def _from_first_row(self, values: Array, before: Any) -> Array:
        """Put `before` in the rows that precede the model's clock."""
        lead = self.model._start.lead
        return np.concatenate([np.full((lead, *values.shape[1:]), before), values])

    @cached_property
    def _predictions(self) -> Array:
        predictions = self._run.predictions
        return self._from_first_row(predictions, predictions[0]) + self._regression

    @cached_property
    def _innovations(self) -> Array:
        errors = self._y - self._predictions
        return errors / self._predictions if self._form.error == MUL else errors

    @cached_property
    def _counted(self) -> Array:
        """Whether each row counts in the likelihood."""
        return self.model._counted(self._problem, self._weights)

    @cached_property
    def _one_step(self) -> tuple[Array, Array]:
        """The filter's predictions and their relative variances; NaN before it starts."""
        problem = self._problem
        if isinstance(problem, ExactProblem):
            filtered = problem.filter(self._weights, self._solution.estimate.states)
            predictions = self._from_first_row(filtered.predictions, np.nan) + self._regression
            variances = self._from_first_row(filtered.variances, np.inf)
        else:
            predictions = self._predictions.copy()
            variances = predictions**2 if self._form.error == MUL else np.ones(self.nobs)
            variances[: self.model._start.first] = np.inf
        predictions[variances == np.inf] = np.nan
        return predictions, np.where(variances == np.inf, np.nan, variances)

    @cached_property
    def _standardized(self) -> Array:
        """The one-step errors over their standard deviations; NaN where they do not count."""
        predictions, variances = self._one_step
        return (self._y - predictions) / np.sqrt(variances * (self.sigma2 or 1.0))

    def _original(self, values: Array) -> Array:
        """Return values of the model's scale on that of the data."""
        return untransform(values, self._solution.power)

    def _by_time(self, values: Array, name: Any = None, columns: Any = None) -> Any:
        return self.model._timeline.wrap(values.copy(), name=name, columns=columns)

    # Series

    @property
    def fittedvalues(self) -> Any:
        """The predictions one step ahead, on the scale of the data."""
        return self._by_time(self._original(self._predictions), self.model._name)

    @property
    def resid(self) -> Any:
        """The innovations: relative under multiplicative errors, transformed under Box-Cox."""
        return self._by_time(self._innovations, "resid")

    @property
    def forecast_errors(self) -> Any:
        """The data less `fittedvalues`."""
        return self._by_time(self.model.endog - self._original(self._predictions), "error")

    @cached_property
    def _states(self) -> Array:
        initial, _, path = self._run
        return self._from_first_row(path, initial[[LEVEL, SLOPE, -1]]) / [1, self.model._pace, 1]

    @property
    def states(self) -> Any:
        """The level, the slope and the newest seasonal after each row."""
        present = [True, bool(self._form.trend), bool(self._form.season)]
        return self._by_time(self._states[:, present], columns=self.model.state_names)

    @property
    def level(self) -> Any:
        """The level after each row."""
        return self._by_time(self._states[:, LEVEL], "level")

    @property
    def slope(self) -> Any:
        """The slope after each row, a growth factor if multiplicative; None without a trend."""
        return self._by_time(self._states[:, SLOPE], "trend") if self._form.trend else None

    @property
    def season(self) -> Any:
        """The seasonal of each row, as updated by it; None without a season."""
        return self._by_time(self._states[:, SEASON], "seasonal") if self._form.season else None

    @property
    def one_step(self) -> pd.DataFrame:
        """The filter's ``prediction``, ``error`` and ``variance``, on the model's scale.

        Under the diffuse start they use only the past. Rows that only fix the states are NaN.
        """
        predictions, variances = self._one_step
        columns = {"prediction": predictions, "error": self._y - predictions}
        return pd.DataFrame(
            {**columns, "variance": self.sigma2 * variances}, self.model._timeline.index
        )
