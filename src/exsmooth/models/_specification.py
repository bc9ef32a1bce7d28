"""The likelihood that a model's data and settings define, and its maximum."""

from functools import cache, cached_property

import numpy as np

from .._typing import Array
from ..core._form import Form
from ..core._problem import MAX_ITERATIONS, Estimate, Problem
from ..core._region import Region
from ..exceptions import DataError, NotAvailableError, TooFewObservationsError
from ..results._names import WEIGHT_OF
from ..results._solution import Fixed, Solution
from ._bounds import best_within
from ._boxcox import (
    POWER_RANGE,
    SCANNED_POWERS,
    best_power,
    geometric_mean,
    nearest_peak,
    transform,
)
from ._parameters import POWER
from ._variants import Variants


class Specification(Variants):
    """The part of a model that sets the engine its problems."""

    def _form_with(self, fixed: Fixed) -> Form:
        """Return the model's form; a trend with phi fixed at 1 is not damped."""
        undamped = self._exact and fixed.get("damping_trend") == 1.0
        return self._form._replace(damped=False) if undamped else self._form

    def _range(self, name: str) -> tuple[float, float]:
        """Return the limits on a parameter that is not a weight."""
        low, high = self._ranges.get(name, (-np.inf, np.inf))
        if name == POWER:
            low = POWER_RANGE[0] if np.isinf(low) else low
            high = POWER_RANGE[1] if np.isinf(high) else high
        return low, high

    def _transformed(self, power: float | None) -> Array:
        return self.endog if power is None else transform(self.endog, power)

    def _problem(self, fixed: Fixed, power: float | None, y: Array | None = None) -> Problem:
        """Return the likelihood of `y`, by default the series transformed with `power`."""
        if y is None and not fixed and power == self._power:
            return self._plain_problem
        parameters, states = self._parameters, None
        if held := fixed.keys() & parameters.states.keys():
            states = np.full(parameters.size, np.nan)
            for name in held:
                states[parameters.states[name]] = parameters.to_engine(name, fixed[name])
        return self._build(
            self._form_with(fixed), self._transformed(power) if y is None else y, states
        )

    @cached_property
    def _plain_problem(self) -> Problem:
        assert not isinstance(self._power, str)
        return self._build(self._form, self._transformed(self._power), None)

    def _build(self, form: Form, y: Array, states: Array | None) -> Problem:
        regressors = None if self.exog is None else self.exog.T
        return self._start.problem(form, y, regressors, self._gaps, states)

    def _counted(self, problem: Problem, weights: Array) -> Array:
        """Return which rows count in the likelihood."""
        counted = np.zeros(self.nobs, dtype=bool)
        counted[self._start.first :] = problem.counted(weights)
        return counted

    def _with_jacobian(self, problem: Problem, estimate: Estimate, power: float | None) -> Estimate:
        """Turn the likelihood of the transformed series into that of the original."""
        if power is None or estimate.llf == -np.inf:
            return estimate
        logs = np.log(self.endog[self._counted(problem, estimate.weights)])
        return estimate._replace(llf=estimate.llf + (power - 1) * float(logs.sum()))

    def _check_estimable(self, fixed: Fixed) -> None:
        """Refuse a series that leaves no degree of freedom, or a parameter that it cannot tell."""
        self._check_length(fixed)
        if self._regressors is not None or (self._form.season and np.isnan(self.endog).any()):
            names = [] if self._regressors is None else self._regressors.names
            regressors = None if self.exog is None else self.exog.T
            self._start.check_identified(self.endog, regressors, names, self._gaps)

    def _check_length(self, fixed: Fixed) -> None:
        if self._continues is not None:
            raise NotAvailableError(
                "This model holds only the rows that extend added. Refit with "
                "append(refit=True), or start afresh with clone."
            )
        form, start = self._form_with(fixed), self._start
        observed = self.nobs - int(np.count_nonzero(np.isnan(self.endog)))
        estimated = len(self._parameters.names) - len(fixed)
        needed = estimated + 1 + (form.diffuse_count if self._exact else 0)
        if start.first > start.lead:
            needed += min(start.first - start.lead, 2)
        if observed < needed:
            raise TooFewObservationsError(
                f"{self._label} with the {start.method} start needs at least {needed:,} observed "
                f"values; the series has {observed:,}. Choose a simpler model, or fix some "
                "weights or initial states."
            )

    def _solve(
        self,
        fixed: Fixed,
        near: Solution | None = None,
        *,
        thorough: bool = True,
        limit: int = MAX_ITERATIONS,
        ranged: bool = True,
    ) -> Solution:
        """Maximise the likelihood over what is not `fixed`; see `Problem.maximise`."""
        region = self._region(fixed)
        power = fixed.get(POWER, self._power)
        if isinstance(power, str):
            power = self._best_power(fixed, region, None if near is None else near.power)
        problem = self._problem(fixed, power)
        seed = None if near is None else near.estimate
        if near is not None and near.power != power:
            seed, thorough = None, True
        estimate = problem.maximise(region, seed, thorough=thorough, limit=limit)
        solution = Solution(
            self._with_jacobian(problem, estimate, power), power, fixed, problem.nobs
        )
        if not (ranged and self._ranges):
            return solution
        states = self._parameters.states
        ranges = {k: pair for k, pair in self._ranges.items() if k in states and k not in fixed}
        if not ranges:
            return solution
        return best_within(
            ranges,
            solution,
            lambda held: self._solve({**fixed, **held}, limit=limit, ranged=False),
            lambda at, name: self._parameters.to_user(name, at.estimate.states[states[name]]),
        )._replace(fixed=fixed)

    def _carried_over(self, solution: Solution) -> Solution:
        """Return the likelihood of this series at the solution of a shorter one."""
        (weights, states, *_, converged), power, fixed, _ = solution
        problem = self._problem(fixed, power)
        estimate = problem.evaluate(weights, states)._replace(converged=converged)
        return Solution(self._with_jacobian(problem, estimate, power), power, fixed, problem.nobs)

    def _best_power(self, fixed: Fixed, region: Region, guess: float | None) -> float:
        if fixed.keys() - WEIGHT_OF.keys():
            return self._best_power_for_states(fixed, region, guess)
        # Dividing by the geometric mean keeps extreme powers within floating point.
        plain = self._with_values(self.endog / geometric_mean(self.endog))
        # The weights hardly move with the power, so after the first searches they are followed.
        searches = SCANNED_POWERS if guess is None else 1
        found: list[Estimate] = []

        def loglike(power: float) -> float:
            near = max(found, key=lambda each: each.llf) if len(found) >= searches else None
            if (estimate := plain._at_power(fixed, region, power, near)) is None:
                return -np.inf
            found.append(estimate)
            return estimate.llf

        if guess is not None:
            loglike(guess)
        return best_power(loglike, *self._range(POWER))

    def _best_power_for_states(self, fixed: Fixed, region: Region, guess: float | None) -> float:
        """Search with states fixed on the transformed scale, which suit a narrow band of powers."""

        @cache
        def loglike(power: float) -> float:
            estimate = self._at_power(fixed, region, power, None)
            return -np.inf if estimate is None else estimate.llf

        limits = self._range(POWER)
        scanned = best_power(loglike, *limits)
        if guess is None:
            weights = {name: value for name, value in fixed.items() if name in WEIGHT_OF}
            guess = self._best_power(weights, region, None)
        return max(scanned, nearest_peak(loglike, *limits, guess), key=loglike)

    def _at_power(
        self, fixed: Fixed, region: Region, power: float, near: Estimate | None
    ) -> Estimate | None:
        """Return the best estimate under a power, following `near` if given; None if none."""
        try:
            problem = self._problem(fixed, power)
        except DataError:
            return None
        estimate = problem.maximise(region, near, thorough=False)
        estimate = self._with_jacobian(problem, estimate, power)
        return estimate if estimate.llf > -np.inf else None
