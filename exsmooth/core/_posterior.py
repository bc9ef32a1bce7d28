"""Forecasts over all plausible weights, each weighed by how well it explains the data.

At given weights the free states and sigma squared are integrated out, exactly for a linear model
and by Laplace's method otherwise, which leaves a t distribution. The weights themselves are
integrated by importance sampling.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from .._typing import Array
from ._conditional import ConditionalProblem
from ._engine import BETA, MUL, NORMAL, SHAPE, position_of, sample_weights
from ._form import GAMMAS, Clock
from ._problem import Estimate
from ._region import Region


class Draws(NamedTuple):
    """A row for each draw of the weights. The last four fields have a column for each step."""

    shares: Array
    weights: Array
    states: Array  # after the last row of the data
    sigma2: Array
    df: int
    contrasts: Array  # a column for each that was asked for
    contrast_variances: Array
    points: Array
    variances: Array  # from the errors to come, where the model has a formula
    state_variances: Array  # from the error in the states and regression coefficients
    total_state_variances: Array  # the same, for the running total of the forecasts


@lru_cache(maxsize=32)
def _uniform_points(count: int, dimensions: int) -> Array:
    """Return evenly spread points; `count` is a power of two."""
    if dimensions == 0:
        return np.zeros((1, 0))
    return np.ascontiguousarray(qmc.Sobol(dimensions, scramble=False).random(count) + 0.5 / count)


def draw(
    problem: ConditionalProblem,
    region: Region,
    estimate: Estimate,
    future: Array,
    rounds: tuple[int, ...],
    shrinkage: float = 1.0,
    clock: Clock | None = None,
    contrasts: Array | None = None,
) -> Draws | None:
    """Return weighted draws of the weights; None if none is feasible.

    The prior is flat on the region, but for beta* and gamma*, which are uniform numbers raised to
    the power `shrinkage`. Each round takes its number of draws about the weights that the one
    before found plausible. `future` holds the regressors by step, and last a row that is 1 at the
    steps that count in a total. Each row of `contrasts` weighs the initial states and coefficients.
    The shape of a distribution stays at its estimate.
    """
    form, given = problem.form, problem.given(estimate.states)
    given = given._replace(nobs=problem.observed, integrated=0, flat=0)  # The sampler does that.
    future = np.ascontiguousarray(future - np.append(problem.centres, 0.0)[:, None])
    contrasts = np.empty((0, len(given.basis))) if contrasts is None else contrasts
    by_free_state = (contrasts * problem.units) @ given.basis
    region = region.holding(SHAPE, estimate.weights[SHAPE]) if form.shaped else region
    free = region.free
    df = problem.spare_rows
    powers = np.array([shrinkage if which in (BETA, *GAMMAS) else 1.0 for which in free])
    centres = position_of(form, region, region.as_start(estimate.weights))[free] ** (1 / powers)
    spreads = np.full(len(free), min(0.5, 2 / math.sqrt(problem.nobs)))
    for count in rounds[:-1]:
        proposal, uniform = np.array([centres, spreads, powers]), _uniform_points(count, len(free))
        shares, proposed, *_ = sample_weights(
            given, region, proposal, uniform, future[:, :0], by_free_state[:0]
        )
        if shares.any():
            shares /= shares.sum()
            centres = shares @ proposed
            spreads = np.maximum(np.sqrt(shares @ (proposed - centres) ** 2), 0.2 * spreads)
    proposal, uniform = np.array([centres, spreads, powers]), _uniform_points(rounds[-1], len(free))
    found = sample_weights(given, region, proposal, uniform, future, by_free_state, clock)
    if not (kept := found[0].nonzero()[0]).size:
        return None

    shares, _, weights, states, squares, sums, unsure, points, variances, each, running = (
        found if kept.size == len(uniform) else (part.take(kept, axis=0) for part in found)
    )
    # The other distributions' information has their scale in it already.
    area, sigma2 = problem.scale**2, squares / df if form.distribution == NORMAL else squares**0
    spread = (area * sigma2)[:, None]
    return Draws(
        shares / shares.sum(),
        weights,
        problem.unscaled_states(states),
        sigma2 if form.error == MUL else sigma2 * area,
        df,
        sums + contrasts @ problem.unscaled_states(given.origin),
        sigma2[:, None] * unsure,
        problem.centre + problem.scale * points,
        area * variances,
        spread * each,
        spread * running,
    )
