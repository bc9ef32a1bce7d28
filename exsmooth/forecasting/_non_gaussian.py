"""Forecast distributions under t errors and for counts, which come from simulated paths.

Given a path so far, the next value's distribution is known. Mixing those is smoother than counting
the draws, and exact one step ahead.
"""

import numpy as np
from scipy import special

from .._checks import simulation_size
from .._typing import Array
from ..core._engine import MUL, simulate
from ..core._posterior import Draws
from ..estimation._count_distributions import SimulatedCounts
from ..estimation._count_paths import count_paths
from ..estimation._densities import given_means
from ..estimation._distributions import Distribution
from ._context import ForecastContext
from ._noise import draw_innovations

_PATHS = 40_000
# The simulated means are pooled between these probabilities, which crowd into the tails.
_STRATA = special.ndtr(np.r_[-np.inf, np.linspace(-3.4, 3.4, 47), np.inf])


def at_known_parameters(context: ForecastContext, rng: np.random.Generator) -> Distribution:
    """Return the distribution if the fit is the truth."""
    fit, number = context.fit, context.repetitions(_PATHS)
    if context.cumulative and fit.form.counts:
        return simulated_counts(context, number, rng)
    if fit.form.counts:
        means = context.pick(_counts(context, number, rng)[0])
    else:
        innovations = draw_innovations(fit, None, (context.steps, number), rng)
        if context.cumulative or fit.form.smoothed_variance:
            return context.by_simulation(innovations)
        paths = simulate(fit.form, fit.weights, context.origin.state, innovations, context.clock)
        means = paths / (1 + innovations) if fit.form.error == MUL else paths - innovations
        means = context.pick(means[np.isfinite(means).all(axis=1)])
        if len(means) < 2:
            return context.by_simulation(innovations)  # It says why.
    edges = np.unique((_STRATA * len(means)).astype(int))
    pooled = np.add.reduceat(np.sort(means, axis=0), edges[:-1]) / np.diff(edges)[:, None]
    return given_means(fit, np.diff(edges) / len(means), pooled)


def _counts(context: ForecastContext, number: int, rng: np.random.Generator) -> tuple[Array, Array]:
    simulation_size(context.steps, number)
    fit, ones = context.fit, np.broadcast_to(1.0, (number, context.steps))
    return count_paths(fit.form, fit.weights, context.origin.state, context.clock, ones, rng)


def counts_of(paths: Array, cumulative: bool) -> Distribution:
    """Return the distribution of simulated counts, or of their running totals."""
    return SimulatedCounts(paths.cumsum(axis=1) if cumulative else paths)


def simulated_counts(
    context: ForecastContext, number: int, rng: np.random.Generator
) -> Distribution:
    """Return the distribution of so many paths at the estimates."""
    return counts_of(count_paths_at(context, number, rng), context.cumulative)


def count_paths_at(context: ForecastContext, number: int, rng: np.random.Generator) -> Array:
    """Return paths of counts at the estimates."""
    return context.opened(context.pick(_counts(context, number, rng)[1]))


def count_paths_over(
    context: ForecastContext, draws: Draws, number: int, rng: np.random.Generator
) -> Array:
    """Return paths of counts, each with its own weights and its own error in the states."""
    simulation_size(context.steps, number)
    owners = np.searchsorted(np.cumsum(draws.shares)[:-1], (np.arange(number) + 0.5) / number)
    # The error in the states enters as one lognormal factor for each path.
    relative = draws.state_variances / np.maximum(draws.points, 1e-100) ** 2
    spreads = np.sqrt(np.log1p(np.fmin(relative, 4.0)))[owners]
    factors = np.exp(spreads * (rng.standard_normal((number, 1)) - spreads / 2))
    weights, states, clock = draws.weights[owners], draws.states[owners], context.clock
    if context.design is not None:  # Each draw has its own coefficients.
        changes = draws.states[:, context.fit.form.size :] - context.fit.coefficients
        factors = factors * np.exp(changes @ context.future()[:-1])[owners]
    paths = count_paths(context.fit.form, weights, states, clock, factors, rng)[1]
    return context.opened(context.pick(paths))
