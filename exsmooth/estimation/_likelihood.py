"""The likelihood that a `Spec` and its data define, and its maximum."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..core._problem import MAX_ITERATIONS, Estimate, Problem
from ..core._shrinkage import maximise_with_variances
from ..effects._affected import parts_of
from ..exceptions import DataError
from ..series._observations import Observations
from ._bounds import best_within, range_of, region_of
from ._boxcox import SCANNED_POWERS, best_power, geometric_mean, nearest_peak
from ._fit import Fit
from ._parameters import POWER, parameters_of
from ._problems import lacks_priors, problem_of
from ._spec import Fixed, Spec
from ._start import start_of


def as_fit(
    spec: Spec, data: Observations, problem: Problem, estimate: Estimate, power: float | None
) -> Fit:
    """Return the fit whose likelihood is that of the original data, not of their transform."""
    if power is not None and estimate.llf > -np.inf:
        counted = data.values[start_of(spec, data).first :][problem.counted(estimate.weights)]
        estimate = estimate._replace(llf=estimate.llf + (power - 1) * float(np.log(counted).sum()))
    return Fit(spec, data, estimate, power, problem.nobs)


def solve(
    spec: Spec,
    data: Observations,
    near: Fit | None = None,
    *,
    thorough: bool = True,
    limit: int = MAX_ITERATIONS,
) -> Fit:
    """Maximise the likelihood, which is -inf if nothing is feasible; see `Problem.maximise`."""
    best = _solve_weights(spec, data, near, thorough, limit)
    if not spec.ranges:
        return best
    spec = best.spec
    states = parameters_of(spec, data).states
    ranges = {k: pair for k, pair in spec.ranges.items() if k in states and k not in spec.fixed}
    best = best_within(
        ranges,
        best,
        lambda held: _solve_weights(spec.fixing(held), data, None, True, limit),
        lambda fit: fit.estimate.llf,
        lambda fit, name: fit.parameters.to_user(name, fit.estimate.states[states[name]]),
    )
    return replace(best, spec=spec)


def _solve_weights(
    spec: Spec, data: Observations, near: Fit | None, thorough: bool, limit: int
) -> Fit:
    """Maximise without regard to any ranges on the states and coefficients."""
    region, power = region_of(spec, data), spec.fixed.get(POWER, spec.boxcox)
    if isinstance(power, str):
        if not spec.priors and not all(part.flat for part in parts_of(data)):
            # The variances are relative to the errors', so they change little with the power.
            rough = _solve_weights(spec.fixing({POWER: 0.5}), data, None, True, limit).spec.priors
            power = _best_power(spec._replace(priors=rough), data, None)
            spec = spec._replace(
                priors=_solve_weights(
                    spec.fixing({POWER: power}), data, None, True, limit
                ).spec.priors
            )
        power = _best_power(spec, data, None if near is None else near.power)
    problem = problem_of(spec, data, power)
    if lacks_priors(problem, spec):
        problem, estimate = maximise_with_variances(problem, region, limit)
        spec = spec._replace(priors=tuple(problem.variances.tolist()))
    else:
        seed = near.estimate if near is not None and near.power == power else None
        thorough = thorough or (near is not None and seed is None)
        estimate = problem.maximise(region, seed, thorough=thorough, limit=limit)
    fit = as_fit(spec, data, problem, estimate, power)
    vars(fit)["problem"] = problem  # It would build the same one again.
    return fit


def _best_power(spec: Spec, data: Observations, guess: float | None) -> float:
    if spec.fixed.keys() - parameters_of(spec, data).weight_of.keys():
        return _best_power_for_states(spec, data, guess)
    # Dividing by the geometric mean keeps extreme powers within floating point.
    plain = replace(data, values=data.values / geometric_mean(data.values))
    # The weights hardly move with the power, so after the first searches they are followed.
    searches = SCANNED_POWERS if guess is None else 1
    found: list[Estimate] = []

    def loglike(power: float) -> float:
        near = max(found, key=lambda each: each.llf) if len(found) >= searches else None
        if (estimate := _at_power(spec, plain, power, near)) is None:
            return -np.inf
        found.append(estimate)
        return estimate.llf

    if guess is not None:
        loglike(guess)
    return best_power(loglike, *range_of(spec, POWER))


def _best_power_for_states(spec: Spec, data: Observations, guess: float | None) -> float:
    """Search with states fixed on the transformed scale, which suit a narrow band of powers."""

    @cache
    def loglike(power: float) -> float:
        estimate = _at_power(spec, data, power, None)
        return -np.inf if estimate is None else estimate.llf

    limits, weights = range_of(spec, POWER), parameters_of(spec, data).weight_of
    scanned = best_power(loglike, *limits)
    if guess is None:
        fixed: Fixed = {name: value for name, value in spec.fixed.items() if name in weights}
        guess = _best_power(spec._replace(fixed=fixed), data, None)
    return max(scanned, nearest_peak(loglike, *limits, guess), key=loglike)


def _at_power(
    spec: Spec, data: Observations, power: float, near: Estimate | None
) -> Estimate | None:
    """Return the best estimate under a power, following `near` if given; None if none."""
    try:
        problem = problem_of(spec, data, power)
    except DataError:
        return None
    estimate = problem.maximise(region_of(spec, data), near, thorough=near is None)
    estimate = as_fit(spec, data, problem, estimate, power).estimate
    return estimate if estimate.llf > -np.inf else None
