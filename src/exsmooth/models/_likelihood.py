"""The log-likelihood and its derivatives, as statsmodels' machinery calls them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import boxcox

from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import ALPHA, PHI
from ..core._problem import Problem
from ..results._names import WEIGHT_NAMES
from ..results._solution import Fixed, Solution
from ._boxcox import geometric_mean
from ._parameters import POWER
from ._specification import Specification

# A difference step bends the log-likelihood by about this much: far above its rounding error,
# and well within its quadratic range.
_BEND = 2e-5


class Likelihood(Specification):
    """The likelihood as a function of ``params``, with sigma squared at its optimum."""

    def _locate(self, params: Any) -> tuple[Problem, Array, Array, float | None]:
        weights, states, power = self._parameters.unpack(params)
        if not isinstance(self._power, str):
            power = self._power
        problem = self._problem(
            {"damping_trend": 1.0} if weights[PHI] == 1 and self._form.damped else {}, power
        )
        if isinstance(problem, ConditionalProblem):
            states = problem.completed(states)
        return problem, weights, states, power

    def _solution_at(self, params: Any, fixed: Fixed) -> Solution:
        problem, weights, states, power = self._locate(params)
        self._parameters.check_agreement(params, fixed)
        estimate = self._with_jacobian(problem, problem.evaluate(weights, states), power)
        if problem.form != self._form:  # The exact likelihood cannot have estimated a phi of 1.
            fixed = {**fixed, "damping_trend": 1.0}
        return Solution(estimate, power, fixed, problem.nobs)

    def loglike(self, params: Any) -> float:
        """Return the Gaussian log-likelihood, with the variance at its maximising value.

        Parameters
        ----------
        params : array_like
            One value for each of `param_names`. The bounds do not apply.

        Returns
        -------
        float
            Minus infinity where a multiplicative model's prediction is not positive.
        """
        return float(self._solution_at(params, {}).estimate.llf)

    def score(self, params: Any) -> Array:
        """Return the gradient of `loglike`.

        It is analytic for the conditional likelihood, and from central differences for the exact.
        """
        params = self._parameters.read(params)
        return self._score(params, self._steps(params) if self._numeric else np.zeros(params.size))

    def hessian(self, params: Any) -> Array:
        """Return the matrix of second derivatives of `loglike`, from differences of `score`."""
        params = self._parameters.read(params)
        steps, hessian = self._steps(params), np.zeros((params.size, params.size))
        columns = range(params.size)
        if self._form.linear and not self._numeric:
            # The errors are linear in the states and coefficients, so that block is known.
            hessian, columns = self._analytic(params)[1], range(len(self._form.weights))
        for i in columns:
            hessian[:, i] = _difference(lambda at: self._score(at, steps), params, i, steps[i])
        hessian[: len(columns), len(columns) :] = hessian[len(columns) :, : len(columns)].T
        return (hessian + hessian.T) / 2

    def information(self, params: Any) -> Array:
        """Return the observed information: minus `hessian`."""
        return -self.hessian(params)

    def _balanced_information(self, params: Array, fixed: Fixed) -> tuple[Array, Array]:
        """Return the information in well-conditioned terms, and the derivative of `params` by them.

        A Box-Cox power rescales the states, and so is nearly collinear with them unless the series
        is in units of its geometric mean.
        """
        names, chain = self._parameters.states, np.eye(params.size)
        tied_to_units = self._start.given is not None or fixed.keys() & {*names, POWER}
        if not self._parameters.free_power or not names or tied_to_units:
            return self.information(params), chain
        units, power = geometric_mean(self.endog), params[-1]
        states, balanced = np.arange(len(names)) + len(self._form.weights), params.copy()
        if "initial_level" in names:
            balanced[states[0]] -= boxcox(units, power)
            chain[states[0], -1] = (
                boxcox(units, power + 1e-6) - boxcox(units, power - 1e-6)
            ) / 2e-6
        chain[states, -1] += np.log(units) * balanced[states]
        chain[states, states] = units**power
        balanced[states] /= units**power
        return self._with_values(self.endog / units).information(balanced), chain

    @property
    def _numeric(self) -> range:
        """The parameters without an analytic derivative."""
        count = len(self._parameters.names)
        return range(0 if self._exact else count - self._parameters.free_power, count)

    def _analytic(self, params: Array) -> tuple[Array, Array]:
        parameters = self._parameters
        problem, weights, states, _ = self._locate(params)
        assert isinstance(problem, ConditionalProblem)
        gradient, curvature = problem.derivatives(weights, states)
        rates = np.array(
            [parameters.pace if n == "initial_trend" else 1.0 for n in parameters.names]
        )
        rates = rates[: gradient.size]
        if parameters.pace != 1:
            rates[ALPHA] = parameters.pace * max(1 - params[ALPHA], 1e-16) ** (parameters.pace - 1)
        return gradient * rates, curvature * np.outer(rates, rates)

    def _score(self, params: Array, steps: Array) -> Array:
        score = np.zeros(params.size)
        if self._gaps.size and not 0 <= params[ALPHA] <= 1:
            return score + np.nan
        if not self._exact:
            analytic = self._analytic(params)[0]
            score[: analytic.size] = analytic
        for i in self._numeric:
            score[i] = _difference(self.loglike, params, i, steps[i] / 2)
        return score

    def _steps(self, params: Array) -> Array:
        """Return a difference step for each parameter, on the scale at which it matters."""
        weights = len(self._form.weights)
        problem = self._locate(params)[0]
        steps = np.full(params.size, 1e-4)
        for i, position in enumerate(self._parameters.states.values(), weights):
            steps[i] = 1e-3 * problem.typical_size(position)
            if position >= self._form.size:  # The level may absorb a regressor's mean.
                column = self.exog[:, position - self._form.size]
                steps[i] *= np.abs(column).max() / (np.ptp(column) or np.abs(column).max())
        if self._pace != 1:
            name, parameters = WEIGHT_NAMES[ALPHA], self._parameters
            alpha = min(parameters.to_engine(name, params[ALPHA]), 1 - 2e-4)
            reach = parameters.to_user(name, alpha + 1e-4) - parameters.to_user(name, alpha)
            steps[ALPHA] = max(reach, 1e-15)
        here = self.loglike(params)
        for i in range(params.size if np.isfinite(here) else 0):
            for _ in range(12):
                nudge = np.eye(1, params.size, i)[0] * steps[i]
                if i == ALPHA and self._gaps.size and params[i] in (0, 1):  # It has no other side.
                    nudge *= 1 - 2 * params[i]
                    bend = (
                        here - 2 * self.loglike(params + nudge) + self.loglike(params + 2 * nudge)
                    )
                else:
                    bend = self.loglike(params - nudge) - 2 * here + self.loglike(params + nudge)
                bend = abs(bend) if np.isfinite(bend) else 10 * _BEND
                if bend < 4 * _BEND:
                    break
                steps[i] *= np.sqrt(_BEND / bend)
        return steps


def _difference(function: Callable[[Array], Any], params: Array, i: int, step: float) -> Any:
    """Return a central difference, or a one-sided one at the edge of the function's domain."""
    nudge = np.eye(1, params.size, i)[0] * step
    up, down = function(params + nudge), function(params - nudge)
    with np.errstate(invalid="ignore"):
        if np.isfinite(up).all() == np.isfinite(down).all():
            return (up - down) / (2 * step)
        # Extrapolate a cubic to the edge, at which the engine's own derivatives are one-sided.
        side = 1 if np.isfinite(up).all() else -1
        inside = np.array([function(params + side * k * nudge) for k in (1, 2, 3, 4)])
        return np.array([-26, 57, -42, 11]) @ inside / (6 * side * step)
