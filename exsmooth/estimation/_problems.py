"""From a `Spec` and its data to the engine's problem."""

from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import PHI
from ..core._exact import ExactProblem
from ..core._problem import Problem
from ..core._student import StudentProblem
from ..series._observations import Observations
from ._boxcox import transform
from ._data import clock_from, exog_of, median_gap_of, values_of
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
    form, (lead, first) = spec.fitted_form, start_of(spec, data)
    y, exog, clock = (
        transform(values_of(data), power)[:rows],
        exog_of(data),
        clock_from(spec, data, lead),
    )
    known, anchors = None, None
    if spec.fixed or spec.start not in ("diffuse", "estimated"):
        known = _known_states(spec, data)
    if known is not None and spec.start in ("heuristic", "first"):
        ruled = ruled_states(spec, y, lead, clock)
        np.copyto(known[: form.size], ruled, where=~np.isnan(ruled))
        if exog is not None:  # The rule is linear, so it applies to the regression term by term.
            anchors = np.array([ruled_states(spec, x + 0 * y, lead, clock) for x in exog[:rows].T])
            anchors = np.nan_to_num(anchors)
    regressors = None if exog is None else np.ascontiguousarray(exog[first:rows].T)
    clock = clock.rows(first - lead, y.size - lead)
    if spec.exact:
        return ExactProblem(form, y[first:], regressors, known, clock)
    kind = StudentProblem if form.scale else ConditionalProblem
    return kind(form, y[first:], regressors, known, clock, anchors)


def _known_states(spec: Spec, data: Observations) -> Array | None:
    """Return the states and coefficients that are given or fixed, with NaN for the others."""
    parameters = parameters_of(spec, data)
    held = spec.fixed.keys() & parameters.states.keys()
    if not held and spec.start in ("diffuse", "estimated"):
        return None
    known = np.full(parameters.size, np.nan)
    known[: spec.form.size] = as_states(spec.form, spec.initial, median_gap_of(data))
    for name in held:
        known[parameters.states[name]] = parameters.to_engine(name, spec.fixed[name])
    return known


def locate(spec: Spec, data: Observations, params: Any) -> Point:
    """Read `params`, whatever `spec` holds fixed."""
    weights, states, power = parameters_of(spec, data).unpack(params)
    if not isinstance(spec.boxcox, str):
        power = spec.boxcox
    undamped = {"damping_trend": 1.0} if weights[PHI] == 1 and spec.form.damped else {}
    problem = problem_of(spec._replace(fixed=undamped), data, power)
    if isinstance(problem, ConditionalProblem):
        states = problem.completed(states)
    return Point(problem, weights, states, power)
