"""Forecasts over all plausible weights, each weighed by how well it explains the data.

At given weights the free states and sigma squared are integrated out, exactly for a linear model
and by Laplace's method otherwise, which leaves a t distribution. The weights themselves are
integrated by importance sampling.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.stats import qmc

from .._typing import Array
from ._conditional import ConditionalProblem
from ._engine import (
    BETA,
    MUL,
    NORMAL,
    SHAPE,
    VARIANCE,
    maximise,
    normal_equations,
    position_of,
    run,
    sample_weights,
)
from ._form import GAMMAS, Clock
from ._inputs import ConditionalInput
from ._problem import MAX_ITERATIONS, Estimate
from ._region import Region, point_region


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


def _unintegrated(problem: ConditionalProblem, near: Array) -> ConditionalInput:
    """Return the input with every free state fitted, for those who integrate them themselves."""
    return problem.given(near)._replace(nobs=problem.observed, integrated=0, flat=0)


def _unscaled_basis(problem: ConditionalProblem, given: ConditionalInput) -> Array:
    """Return how each free state moves the states in the data's units."""
    if problem.centred_design is problem.design:
        return problem.units[:, None] * given.basis
    up, down = (problem.unscaled_states(given.origin + h * given.basis.T) for h in (1e-7, -1e-7))
    return (up - down).T / 2e-7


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
    The shape of a distribution, and the weight of a smoothed variance, stay at their estimates.
    """
    form, given = problem.form, _unintegrated(problem, estimate.states)
    if problem.centres.size:
        future = np.ascontiguousarray(future - np.append(problem.centres, 0.0)[:, None])
    by_free_state = np.empty((0, given.basis.shape[1]))
    if contrasts is not None:
        by_free_state = contrasts @ _unscaled_basis(problem, given)
    for which in {SHAPE, VARIANCE}.intersection(form.weights):
        region = region.holding(which, estimate.weights[which])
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
        sums if contrasts is None else sums + contrasts @ problem.unscaled_states(given.origin),
        sigma2[:, None] * unsure,
        problem.centre + problem.scale * points,
        area * variances,
        spread * each,
        spread * running,
    )


def draw_states(
    problem: ConditionalProblem, weights: Array, near: Array, count: int, rng: np.random.Generator
) -> Array:
    """Return draws of the last state and the coefficients, given the weights."""
    form, given = problem.form, _unintegrated(problem, near)
    best = maximise(given, point_region(weights), 0 * weights[None], MAX_ITERATIONS).states
    shifts = rng.standard_normal((given.basis.shape[1], count))
    if shifts.size:
        squares, _, normal = normal_equations(given._replace(origin=best), weights, [])
        ridge = np.diag(1e-12 * normal.diagonal() + 1e-300)
        shifts = solve_triangular(np.linalg.cholesky(normal + ridge).T, shifts, check_finite=False)
        if form.distribution == NORMAL:
            shifts *= np.sqrt(squares / rng.chisquare(problem.spare_rows, count))
    states = problem.unscaled_states(best + (given.basis @ shifts).T)
    for row in states:
        effects = None if problem.design is None else problem.design.times(row[form.size :])
        clock = problem.clock._replace(effects=effects)
        row[: form.size] = run(form, weights, row[: form.size].copy(), problem.y, clock)[2]
    return states
