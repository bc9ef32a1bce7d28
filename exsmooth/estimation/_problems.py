"""From a `Spec` and its data to the engine's problem."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeGuard

import numpy as np

from .._typing import Array, Params
from ..core._conditional import ConditionalProblem
from ..core._design import Design, without_effects
from ..core._engine import PHI
from ..core._exact import ExactProblem
from ..core._form import Clock
from ..core._problem import Problem
from ..core._smoothed_variance import SmoothedVarianceProblem
from ..effects._affected import design_of
from ..effects._pooled import added_means
from ..series._observations import Observations
from ._boxcox import transform
from ._data import clock_from, median_gap_of, values_of
from ._families import family_of
from ._parameters import parameters_of
from ._spec import Spec
from ._start import as_states, ruled_states, start_of


class Point(NamedTuple):
    """A vector of `params` in the engine's terms, with the problem that it belongs to."""

    problem: Problem
    weights: Array
    states: Array
    power: float | None


def problem_of(
    spec: Spec, data: Observations, power: float | None, rows: int | None = None
) -> Problem:
    """Return the likelihood of the first `rows` rows, transformed with `power`."""
    form, (lead, first), design = spec.fitted_form, start_of(spec, data), design_of(data)
    y, clock = transform(values_of(data), power)[:rows], clock_from(spec, data, lead)
    known, rule = None, None
    if design is not None and design.means is not None and form.linear and power != 0:
        design = replace(design, means=added_means(design.means, data, power))
    if spec.fixed or spec.start not in ("diffuse", "estimated"):
        known = _known_states(spec, data)
    if known is not None and spec.start in ("heuristic", "first"):
        ruled = ruled_states(spec, y, lead, clock)
        np.copyto(known[: form.size], ruled, where=~np.isnan(ruled))
        if design is not None:
            rule = partial(_ruled_at, spec, y, lead, clock, design.rows(0, rows))
    task = (form, y[first:], design and design.rows(first, rows), known)
    clock = clock.rows(first - lead, y.size - lead)
    if spec.exact:
        return ExactProblem(*task, clock)
    problem = family_of(form).problem(*task, clock, rule, spec.start == "diffuse")
    if form.smoothed_variance:
        problem = SmoothedVarianceProblem(problem)
    return problem.with_variances(np.array(spec.priors)) if spec.priors else problem


def lacks_priors(problem: Problem, spec: Spec) -> TypeGuard[ConditionalProblem]:
    """Say whether the variances of some blocks are yet to be estimated."""
    return (
        not spec.priors and isinstance(problem, ConditionalProblem) and bool(problem.variances.size)
    )


def _ruled_at(
    spec: Spec, y: Array, lead: int, clock: Clock, design: Design, coefficients: Array
) -> Array:
    """Return the states that the start reads off the series without its effects."""
    return ruled_states(
        spec, without_effects(spec.form, y, design.times(coefficients)), lead, clock
    )


def _known_states(spec: Spec, data: Observations) -> Array | None:
    """Return the states and coefficients that are given or fixed, with NaN for the others."""
    parameters = parameters_of(spec, data)
    held = spec.fixed.keys() & parameters.states.keys()
    if not held and spec.start in ("diffuse", "estimated"):
        return None
    known = np.full(parameters.size, np.nan)
    if spec.start == "known":
        known[: spec.form.size] = as_states(spec.form, spec.initial, median_gap_of(data))
    for name in held:
        known[parameters.states[name]] = parameters.to_engine(name, spec.fixed[name])
    return known


def locate(spec: Spec, data: Observations, params: Params) -> Point:
    """Read `params`, whatever `spec` holds fixed."""
    weights, states, power = parameters_of(spec, data).unpack(params)
    if not isinstance(spec.boxcox, str):
        power = spec.boxcox
    undamped = (
        {"damping_trend": 1.0} if weights[PHI] == 1 and spec.form.damped and spec.exact else {}
    )
    problem = problem_of(spec._replace(fixed=undamped), data, power)
    if isinstance(problem, ConditionalProblem):
        states = problem.completed(states)
    return Point(problem, weights, states, power)
