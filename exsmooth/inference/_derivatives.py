"""The log-likelihood as a function of ``params``, and its derivatives."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import boxcox

from .._typing import Array, Params
from ..core._conditional import ConditionalProblem
from ..core._engine import ADD, ALPHA, LEVEL, SHAPE, SLOPE
from ..core._layout import layout_of
from ..effects._affected import design_of, flat_names, parts_of, with_flat_columns
from ..estimation._boxcox import geometric_mean
from ..estimation._data import gaps_of
from ..estimation._estimate import fit_at
from ..estimation._fit import Fit
from ..estimation._parameters import DF, POWER, SCALE, parameters_of, state_names
from ..estimation._problems import locate
from ..estimation._spec import Spec
from ..series._observations import Observations

# A difference step bends the log-likelihood by about this much: far above its rounding error,
# and well within its quadratic range.
_BEND = 2e-5


def loglike(spec: Spec, data: Observations, params: Params) -> float:
    """Return the log-likelihood, with sigma squared at its optimum, whatever is fixed."""
    return float(fit_at(spec._replace(fixed={}), data, params).estimate.llf)


def score(
    spec: Spec, data: Observations, params: Array, steps: Array | None = None, rough: bool = False
) -> Array:
    """Return the gradient: analytic where it can be, and otherwise from differences.

    A `rough` one takes the volume of an integral as depending on the weights alone.
    """
    gradient, first = np.zeros(params.size), 0
    if not 0 <= params[ALPHA] <= 1 and gaps_of(data) is not None:
        return gradient + np.nan
    if _shrinks(data) and (rough or (spec.form.linear and not spec.form.scale)):
        first = len(spec.form.weights)
    numeric = not first and (spec.start == "diffuse" or _shrinks(data))
    analytic = np.empty(0) if numeric else _analytic(spec, data, params)[0]
    gradient[: analytic.size] = analytic
    if needed := [*range(first), *range(analytic.size, params.size)]:
        steps = _steps(spec, data, params, needed) if steps is None else steps
        for i in needed:
            gradient[i] = _difference(partial(loglike, spec, data), params, i, steps[i] / 2)
    return gradient


def _shrinks(data: Observations) -> bool:
    return not all(part.flat for part in parts_of(data))


def hessian(spec: Spec, data: Observations, params: Array) -> Array:
    """Return the matrix of second derivatives, from differences of `score`."""
    matrix, count = np.zeros((params.size,) * 2), params.size
    if _shrinks(data) and not spec.priors:
        spec = spec._replace(priors=fit_at(spec._replace(fixed={}), data, params).spec.priors)
    scaled = spec.form.scale or spec.form.smoothed_variance
    linear = spec.form.linear and not (spec.start == "diffuse" or scaled)
    if (linear or _shrinks(data)) and spec.boxcox != "auto":
        # Where the errors are linear in the states and coefficients, that block is known. With
        # blocks of effects, differences would be too slow, and its expectation stands in.
        matrix, count = _analytic(spec, data, params)[1], len(spec.form.weights)
    steps = _steps(spec, data, params, range(count))
    for i in range(count):
        gradient = partial(score, spec, data, steps=steps, rough=True)
        matrix[:, i] = _difference(gradient, params, i, steps[i])
    matrix[:count, count:] = matrix[count:, :count].T
    return (matrix + matrix.T) / 2


def balanced_information(fit: Fit) -> tuple[Array, Array]:
    """Return the information in well-conditioned terms, and the derivative of `params` by them.

    A regressor far from zero is nearly collinear with the initial level, unless it is centred.
    """
    spec, data, names, design = fit.spec, fit.data, fit.parameters.names, design_of(fit.data)
    sized = [names.index(name) for name in _sized_states(fit)]
    if design is None or not (design.flat_count and sized):
        return _information_in_units(spec, data, fit.params)
    means, columns = design.flat.mean(axis=0), [*map(names.index, flat_names(data))]
    params, back = fit.params.copy(), np.eye(len(names))
    if spec.form.linear:
        params[sized[0]] += means @ params[columns]
        back[sized[0], columns] = -means
    else:
        factor = np.exp(means @ params[columns])
        back[sized, sized], back[np.ix_(sized, columns)] = (
            1 / factor,
            -np.outer(params[sized], means),
        )
        params[sized] *= factor
    centred = with_flat_columns(data, design.flat - means)
    information, chain = _information_in_units(spec, centred, params)
    return information, back @ chain


def _sized_states(fit: Fit) -> list[str]:
    """Name the parameters that a regressor's mean would move; none, unless all such are free."""
    form = fit.form
    names = [
        name
        for name, at in state_names(form).items()
        if at == LEVEL or (not form.linear and (form.trend if at == SLOPE else form.season) == ADD)
    ]
    needed = [name for name in names if layout_of(form).identified[state_names(form)[name]]]
    free = fit.parameters.states.keys() - fit.spec.fixed.keys()
    return needed if free.issuperset(needed) else []


def _information_in_units(spec: Spec, data: Observations, params: Array) -> tuple[Array, Array]:
    """Return the same, in units of the geometric mean if a free power rescales the states."""
    names, chain = parameters_of(spec, data).states, np.eye(params.size)
    tied_to_units = spec.start == "known" or spec.fixed.keys() & {*names, POWER}
    if spec.boxcox != "auto" or not names or tied_to_units:
        return -hessian(spec, data, params), chain
    units, power = geometric_mean(data.values), params[-1]
    states, balanced = np.arange(len(names)) + len(spec.form.weights), params.copy()
    if "initial_level" in names:
        balanced[states[0]] -= boxcox(units, power)
        chain[states[0], -1] = (boxcox(units, power + 1e-6) - boxcox(units, power - 1e-6)) / 2e-6
    chain[states, -1] += np.log(units) * balanced[states]
    chain[states, states] = units**power
    balanced[states] /= units**power
    return -hessian(spec, replace(data, values=data.values / units), balanced), chain


def _analytic(spec: Spec, data: Observations, params: Array) -> tuple[Array, Array]:
    problem, weights, states, _ = locate(spec, data, params)
    assert isinstance(problem, ConditionalProblem)
    if problem.integrated:
        states = problem.evaluate(weights, states).states
    gradient, curvature = problem.derivatives(weights, states)
    parameters = parameters_of(spec, data)
    median_gap, names = parameters.median_gap, parameters.names[: gradient.size]
    rates = np.array([median_gap if name == "initial_trend" else 1.0 for name in names])
    if median_gap != 1:
        rates[ALPHA] = median_gap * max(1 - params[ALPHA], 1e-16) ** (median_gap - 1)
    if spec.form.scale:
        rates[names.index(DF)] = -(weights[SHAPE] ** 2)
    return gradient * rates, curvature * np.outer(rates, rates)


def _steps(spec: Spec, data: Observations, params: Array, needed: Iterable[int]) -> Array:
    """Return a difference step for each `needed` parameter, on the scale at which it matters."""
    parameters, problem = parameters_of(spec, data), locate(spec, data, params).problem
    steps, at = np.full(params.size, 1e-4), partial(loglike, spec, data)
    for i, position in enumerate(parameters.states.values(), len(parameters.weights)):
        steps[i] = 1e-3 * problem.typical_size(position)
        if problem.design is not None and position >= spec.form.size:
            column = problem.design.flat[:, position - spec.form.size]
            size = np.abs(column).max()  # The level may absorb a regressor's mean.
            steps[i] *= size / (np.ptp(column) or size)
    for name in (DF, SCALE) if spec.form.scale else ():
        steps[parameters.names.index(name)] = 1e-3 * params[parameters.names.index(name)]
    if parameters.median_gap != 1:
        name = parameters.weights[ALPHA]
        alpha = min(parameters.to_engine(name, params[ALPHA]), 1 - 2e-4)
        reach = parameters.to_user(name, alpha + 1e-4) - parameters.to_user(name, alpha)
        steps[ALPHA] = max(reach, 1e-15)
    here, one_sided = at(params), problem.clock.gaps is not None and params[ALPHA] in (0, 1)
    for i in needed if np.isfinite(here) else ():
        for _ in range(12):
            nudge = np.eye(1, params.size, i)[0] * steps[i]
            if i == ALPHA and one_sided:
                nudge *= 1 - 2 * params[i]
                bend = here - 2 * at(params + nudge) + at(params + 2 * nudge)
            else:
                bend = at(params - nudge) - 2 * here + at(params + nudge)
            bend = abs(bend) if np.isfinite(bend) else 10 * _BEND
            if bend < 4 * _BEND:
                break
            steps[i] *= np.sqrt(_BEND / bend)
    return steps


def _difference(
    function: Callable[[Array], Array | float], params: Array, i: int, step: float
) -> Array:
    """Return a central difference, or a one-sided one at the edge of the function's domain."""
    nudge = np.eye(1, params.size, i)[0] * step
    up, down = function(params + nudge), function(params - nudge)
    with np.errstate(invalid="ignore"):
        if np.isfinite(up).all() == np.isfinite(down).all():
            return np.asarray(up - down) / (2 * step)
        # Extrapolate a cubic to the edge, at which the engine's own derivatives are one-sided.
        side = 1 if np.isfinite(up).all() else -1
        inside = np.array([function(params + side * k * nudge) for k in (1, 2, 3, 4)])
        return np.array([-26, 57, -42, 11]) @ inside / (6 * side * step)
