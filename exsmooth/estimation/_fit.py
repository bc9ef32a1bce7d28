"""A fitted model: what the search found, and the filter's output on first use."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import warn
from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._design import with_effects, without_effects
from ..core._engine import ALPHA, MUL, SEASON, SHAPE, SLOPE, is_invertible, run
from ..core._exact import ExactProblem
from ..core._form import Clock, Form
from ..core._integration import RecursiveErrors
from ..core._problem import Estimate, Problem
from ..core._region import star_unit
from ..core._smoothed_variance import SmoothedVarianceProblem
from ..core._states import state_after, state_before
from ..effects._affected import closed_rows, design_of
from ..exceptions import TimeIndexWarning
from ..series._observations import Observations
from ._boxcox import transform, untransform
from ._data import clock_from, values_of
from ._families import Family, family_of
from ._parameters import SCALE, Parameters, parameters_of
from ._problems import problem_of
from ._spec import Spec
from ._start import Start, start_of


class Run(NamedTuple):
    """The recursion at the fitted weights, from the row at which the model's clock starts."""

    initial: Array
    predictions: Array
    path: Array  # the level, the slope and each season after each row
    final: Array


class Origin(NamedTuple):
    """The state after the last observed value, which is in row ``rows - 1``."""

    state: Array
    rows: int
    shifts: Array | None = None  # its error from gaps: rows, each times an innovation
    scale: float = 1.0  # of the next error, over that of the first


class FitWithoutData(NamedTuple):
    """What a fit must know, beside its estimate, to do without its data."""

    origin: Origin
    initial: Array
    error_measures: tuple[float, ...]  # R squared, MAPE and MAE
    mae: float  # of the innovations
    covariance: Array | None


@dataclass(frozen=True, eq=False)
class Fit:
    """A `Spec`, its data and its estimate, whose likelihood is that of the untransformed data.

    The series below are on the model's scale, with a value for each row of the data.
    """

    spec: Spec
    data: Observations
    estimate: Estimate
    power: float | None  # of the Box-Cox transform
    nobs_effective: int  # observations that count in the likelihood
    loss_value: float | None = None  # where it is known; see `loss_of`
    remains: FitWithoutData | None = None  # once the data are removed

    def __getstate__(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def form(self) -> Form:
        """The equations in effect."""
        return self.spec.fitted_form

    @property
    def weights(self) -> Array:
        """The engine's weights."""
        return self.estimate.weights

    @property
    def coefficients(self) -> Array:
        """Those of the regressors and the effects, the shrunken ones last."""
        return self.estimate.states[self.form.size :]

    @property
    def nobs(self) -> int:
        """The number of rows."""
        return self.data.timeline.n

    @property
    def period(self) -> int:
        """The seasonal period of the data, whether or not the model has a season."""
        return self.spec.period or self.data.timeline.period or 1

    @property
    def perfect(self) -> bool:
        """Whether the model reproduces the data exactly."""
        return self.estimate.sse == 0 and not self.spec.form.counts

    @property
    def invertible(self) -> bool:
        """Whether the influence of old observations does not grow with time."""
        return is_invertible(self.form, self.weights)

    @property
    def llf(self) -> float:
        """The log-likelihood; NaN if the fit minimised a loss instead."""
        return self.estimate.llf if self.spec.loss is None else math.nan

    @cached_property
    def estimated(self) -> int:
        """The number of parameters that are not fixed."""
        return len(self.parameters.names) - len(self.spec.fixed)

    @cached_property
    def df_model(self) -> int:
        """The k of the information criteria."""
        variance = self.spec.start != "diffuse" and family_of(self.spec.form).least_squares
        return self.learnt + variance

    @property
    def learnt(self) -> int:
        """The estimated parameters, any median drift, and the variance of each block."""
        return self.estimated + self.spec.median_drift + len(self.spec.priors or ())

    @cached_property
    def df_resid(self) -> int:
        """The effective observations less the estimated parameters, other than a variance."""
        scale = bool(self.spec.form.scale) and SCALE not in self.spec.fixed
        return self.nobs_effective - self.estimated + scale

    @cached_property
    def family(self) -> Family:
        """The distribution of the errors, with its parameters."""
        form, squares = self.spec.form, self.estimate.sse / max(self.df_resid, 1)
        scale = float(self.estimate.states[form.scale[0]]) if form.scale else math.sqrt(squares)
        if form.scale:
            allowance = 1.0 if SCALE in self.spec.fixed else self.nobs_effective / self.df_resid
            squares = 0.0 if self.perfect else scale**2 * allowance
        shape = float(self.weights[SHAPE]) if form.shaped else 0.0
        return family_of(form)(form.error == MUL, shape, scale, squares)

    @property
    def sigma2(self) -> float:
        """The variance of the innovations."""
        return self.family.sigma2

    def criterion(self, name: str) -> float:
        """Return "aic", "aicc", "bic" or "hqic"."""
        return information_criterion(name, self.llf, self.df_model, self.nobs_effective)

    # Parameters

    @cached_property
    def parameters(self) -> Parameters:
        """The layout of `params`."""
        return parameters_of(self.spec, self.data)

    @property
    def saturated(self) -> bool:
        """Whether the unit of time is so long that the weight per unit rounds to 1."""
        median_gap, alpha = self.parameters.median_gap, float(self.weights[ALPHA])
        return median_gap < 1 and alpha < 1 and (1 - alpha) ** (1 / median_gap) < 1e-11

    @cached_property
    def params(self) -> Array:
        """The parameters in the user's units."""
        parameters = self.parameters
        if self.saturated:
            warn(
                f"A unit of time holds {1 / parameters.median_gap:.3g} median gaps, so the "
                f"weight of {self.weights[ALPHA]:.3g} for such a gap rounds to 1 for a unit. The "
                "forecasts hold, but params and their inference do not. Count times in a shorter "
                "unit.",
                TimeIndexWarning,
            )
        values = parameters.pack(self.weights, self.estimate.states, self.power)
        return np.array([*map(self.spec.fixed.get, parameters.names, values)])

    def value(self, name: str) -> float:
        """Return a parameter, or a starred weight: 0 if not identified, NaN if there is none."""
        parameters = self.parameters
        if name in self.spec.fixed:
            return self.spec.fixed[name]
        if name not in parameters.stars.values():
            return float(self.params[parameters.names.index(name)])
        which = parameters.weight_of[name]
        if not (unit := star_unit(which, self.weights[ALPHA])):
            return np.nan if self.weights[which] else 0.0
        return float(self.weights[which] / unit)

    def weight(self, name: str) -> float | None:
        """Return `value` for a weight; None if the model lacks it."""
        return self.value(name) if name in self.parameters.weight_of else None

    # The recursion

    @cached_property
    def start(self) -> Start:
        """Where the model starts in its data."""
        return start_of(self.spec, self.data)

    @cached_property
    def clock(self) -> Clock:
        """That of the rows from ``start.lead`` on, with their effects and scales."""
        clock, lead = clock_from(self.spec, self.data, self.start.lead), self.start.lead
        if self.form.smoothed_variance:
            clock = clock._replace(scales=self.scales[lead:-1])
        return clock if self.regression is None else clock._replace(effects=self.regression[lead:])

    @cached_property
    def scales(self) -> Array:
        """That of each row's error and of the next one, over that of the first."""
        if not self.form.smoothed_variance:
            return np.broadcast_to(1.0, self.nobs + 1)
        assert isinstance(self.problem, SmoothedVarianceProblem)
        scales = self.problem.scales(self.weights, self.estimate.states)
        return np.append(np.ones(self.start.first), scales)

    @cached_property
    def problem(self) -> Problem:
        """The engine's likelihood."""
        return problem_of(self.spec, self.data, self.power)

    @cached_property
    def y(self) -> Array:
        """The series."""
        return transform(values_of(self.data), self.power)

    @cached_property
    def regression(self) -> Array | None:
        """x′θ at each row; None without regressors or effects."""
        values_of(self.data)
        return None if (design := design_of(self.data)) is None else design.times(self.coefficients)

    @property
    def filtered_y(self) -> Array:
        """What the recursion runs on: the series from ``start.lead`` on."""
        return self.y[self.start.lead :]

    @property
    def adjusted_y(self) -> Array:
        """The series without its effects, which is what the states describe."""
        return without_effects(self.form, self.y, self.regression)

    @cached_property
    def run(self) -> Run:
        """The recursion; under the exact likelihood, from the least-squares initial states."""
        form, y, states, (lead, first) = (
            self.form,
            self.filtered_y,
            self.estimate.states,
            self.start,
        )
        if self.spec.exact:
            adjusted = self.adjusted_y[lead:]
            problem = ConditionalProblem(form, adjusted, clock=self.clock._replace(effects=None))
            problem.stationary = form.damped
            states = problem.best_states(self.weights).states
        initial = states[: form.size].copy()
        if first > lead:
            initial = state_before(form, self.weights, initial, first - lead)
        return Run(initial, *run(form, self.weights, initial, y, self.clock))

    @property
    def initial(self) -> Array:
        """The state before the first row of the clock."""
        return self.run.initial if self.remains is None else self.remains.initial

    def state_after(self, count: int) -> Array:
        """Return the state after so many rows of the clock."""
        if count == len(self.run.path):
            return self.run.final
        return state_after(
            self.form, self.weights, self.initial, self.filtered_y, self.clock, count
        )

    def from_first_row(self, values: Array, before: Array | float) -> Array:
        """Put `before` in the rows that precede the model's clock."""
        if not (lead := self.start.lead):
            return values.copy()
        return np.concatenate([np.full((lead, *values.shape[1:]), before), values])

    def original(self, values: Array) -> Array:
        """Return values of the model's scale on that of the data."""
        return untransform(values, self.power)

    @cached_property
    def predictions(self) -> Array:
        """The recursion's predictions one step ahead."""
        predictions = self.run.predictions
        every = self.from_first_row(predictions, predictions[0])
        if (effects := self.regression) is not None and (lead := self.start.lead):
            every[:lead] = with_effects(self.form, every[:lead], effects[:lead] - effects[lead])
        return every

    @property
    def fitted(self) -> Array:
        """Those on the scale of the data, where a closed row has 0."""
        fitted, closed = self.original(self.predictions), closed_rows(self.data)
        return fitted if closed is None else np.where(closed, 0.0, fitted)

    @property
    def innovations(self) -> Array:
        """The errors of `predictions`; relative ones under multiplicative errors."""
        errors = self.y - self.predictions
        return errors / self.predictions if self.form.error == MUL else errors

    @property
    def states(self) -> Array:
        """The level, the slope per unit of time, and each season after each row."""
        seasons = [own.stop - 1 if not c.harmonics else 0 for c, own in self.form.seasons.items()]
        before = np.append(
            self.initial[:SEASON], [self.initial[i] if i else np.nan for i in seasons or [SEASON]]
        )
        states = self.from_first_row(self.run.path, before)
        states[:, SLOPE] /= self.parameters.median_gap
        return states

    @cached_property
    def counted(self) -> Array:
        """Whether each row counts in the likelihood."""
        counted, first = self.problem.counted(self.weights), self.start.first
        return np.append(np.zeros(first, bool), counted) if first else counted

    @cached_property
    def one_step(self) -> tuple[Array, Array]:
        """The filter's predictions and their relative variances; NaN before it starts."""
        if self.spec.exact and isinstance(problem := self.problem, ExactProblem):
            filtered = problem.filter(self.weights, self.estimate.states)
            predictions = self.from_first_row(filtered.predictions, np.nan)
            predictions += 0.0 if self.regression is None else self.regression
            variances = self.from_first_row(filtered.variances, np.inf)
        else:
            predictions = self.predictions.copy()
            variances = self.family.variances(predictions) * self.scales[:-1] ** 2
            if self.spec.start == "diffuse":
                self._learn_states_in(predictions[self.start.lead :], variances[self.start.lead :])
            variances[: self.start.first] = np.inf
        predictions[variances == np.inf] = np.nan
        return predictions, np.where(variances == np.inf, np.nan, variances)

    @cached_property
    def recursive(self) -> RecursiveErrors:
        """The errors from ``start.first`` on as the initial states are learnt, row by row."""
        assert isinstance(self.problem, ConditionalProblem)
        return self.problem.recursive_errors(self.weights, self.estimate.states)

    def _learn_states_in(self, predictions: Array, variances: Array) -> None:
        """Make predictions and their variances those of the past alone, to the first order."""
        residuals, errors, factors = self.recursive
        if not self.family.least_squares:  # The densities are those at the best states.
            variances[factors == np.inf] = np.inf
            return
        predictions += (residuals - errors) * (
            predictions if self.form.error == MUL else self.problem.scale
        )
        variances *= factors

    @property
    def standardized(self) -> Array:
        """The one-step errors over their standard deviations; NaN where they do not count."""
        predictions, variances = self.one_step
        return (self.y - predictions) / np.sqrt(variances * (self.sigma2 or 1.0))


def information_criterion(name: str, llf: float, k: int, n: int) -> float:
    """Return "aic", "aicc", "bic" or "hqic", for `k` parameters and `n` observations."""
    deviance = -2 * llf
    if name == "bic":
        return deviance + k * math.log(n)
    if name == "hqic":
        return deviance + 2 * k * math.log(math.log(max(n, 2)))
    if name == "aicc" and k:
        return deviance + 2 * k + (2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf)
    return deviance + 2 * k
