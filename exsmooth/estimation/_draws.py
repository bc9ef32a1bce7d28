"""Weighted draws of a fit's weights, with its states and coefficients integrated out."""

import numpy as np

from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import VARIANCE
from ..core._exact import ExactProblem
from ..core._form import Clock
from ..core._inputs import pass_cost
from ..core._posterior import Draws, draw
from ..core._problem import Estimate
from ..core._smoothed_variance import SmoothedVarianceProblem
from ._bounds import region_of
from ._fit import Fit
from ._problems import problem_of

# The draws in each round of importance sampling, for one weight and for several.
_ROUNDS = ((32, 32, 64), (128, 128, 256))
_ROUNDS_WITH_BLOCKS, _DEAR = ((32, 32, 32), (8, 8, 8)), 1e8
_MOST_VALUES = 5_000_000


def conditional_problem(fit: Fit, rows: int) -> tuple[ConditionalProblem, Estimate]:
    """Return the likelihood of the first `rows` rows given the states, and the fit in its terms."""
    problem = fit.problem if rows == fit.nobs else problem_of(fit.spec, fit.data, fit.power, rows)
    if isinstance(problem, ExactProblem):
        states = np.concatenate([fit.initial, fit.coefficients])
        return problem.as_conditional, fit.estimate._replace(states=states)
    if isinstance(problem, SmoothedVarianceProblem):  # The scales count as known.
        return problem.weighted(fit.scales[fit.start.first :]), fit.estimate
    assert isinstance(problem, ConditionalProblem)
    return problem, fit.estimate


def rounds_with_blocks(problem: ConditionalProblem, rows: int) -> tuple[int, ...]:
    """Return fewer draws: blocks make a pass dear, and a long series knows its weights well."""
    return _ROUNDS_WITH_BLOCKS[pass_cost(rows, len(problem.free)) > _DEAR]


def draws_of(
    fit: Fit,
    rows: int,
    future: Array | None = None,
    clock: Clock | None = None,
    *,
    rounds: tuple[int, ...] | None = None,
    shrinkage: float = 1.0,
) -> Draws | None:
    """Return draws given the first `rows` rows, or None if those are too few; see `draw`."""
    problem, estimate = conditional_problem(fit, rows)
    if problem.spare_rows < 1:
        return None
    if rounds is None and problem.variances.size:
        rounds = rounds_with_blocks(problem, rows)
    rounds = rounds or _ROUNDS[len(fit.form.weights) > 1]
    future = np.zeros((fit.coefficients.size + 1, 0)) if future is None else future
    if future.shape[1] * rounds[-1] > _MOST_VALUES:
        rounds = (*rounds[:-1], 32)
    region = region_of(fit.spec, fit.data)
    if fit.form.smoothed_variance:
        region = region.holding(VARIANCE, fit.weights[VARIANCE])
    return draw(problem, region, estimate, future, rounds, shrinkage, clock)
