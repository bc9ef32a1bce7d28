"""Forecast distributions under t errors and for counts, which come from simulated paths.

Given a path so far, the next value's distribution is known. Mixing those is smoother than counting
the draws, and exact one step ahead.
"""

import numpy as np
from scipy import special

from .._checks import simulation_size
from .._typing import Array
from ..core._counts import count_paths, dispersion_of
from ..core._engine import MUL, simulate
from ..core._posterior import Draws
from ..estimation._fit import Fit
from ._count_distributions import Counts, SimulatedCounts
from ._distributions import Distribution, Students, Untransformed
from ._noise import draw_innovations
from ._outlook import Outlook

_PATHS = 40_000
# The simulated means are pooled between these probabilities, which crowd into the tails.
_STRATA = special.ndtr(np.r_[-np.inf, np.linspace(-3.4, 3.4, 47), np.inf])


def given_means(fit: Fit, shares: Array, means: Array) -> Distribution:
    """Return the mixture of the distributions of values with each row of means."""
    if fit.form.counts:
        return Counts(shares, np.maximum(means, 0), dispersion_of(fit.form, fit.weights))
    squares = max(fit.squared_scale, 1e-300) * (
        means**2 if fit.form.error == MUL else 1 + 0 * means
    )
    students = Students(shares, means, squares, np.full((shares.size, 1), fit.value("df")))
    return students if fit.power is None else Untransformed(students, fit.power)


def at_known_parameters(outlook: Outlook, rng: np.random.Generator) -> Distribution:
    """Return the distribution if the fit is the truth."""
    fit, number = outlook.fit, outlook.repetitions(_PATHS)
    if outlook.cumulative and fit.form.counts:
        return simulated_counts(outlook, number, rng)
    if fit.form.counts:
        means = outlook.pick(_counts(outlook, number, rng)[0])
    else:
        innovations = draw_innovations(fit, None, (outlook.steps, number), rng)
        if outlook.cumulative:
            return outlook.by_simulation(innovations)
        paths = simulate(fit.form, fit.weights, outlook.origin.state, innovations, outlook.clock)
        means = paths / (1 + innovations) if fit.form.error == MUL else paths - innovations
        means = (
            outlook.pick(means[np.isfinite(means).all(axis=1)]) + outlook.exog @ fit.coefficients
        )
        if len(means) < 2:
            return outlook.by_simulation(innovations)  # It says why.
    edges = np.unique((_STRATA * len(means)).astype(int))
    pooled = np.add.reduceat(np.sort(means, axis=0), edges[:-1]) / np.diff(edges)[:, None]
    return given_means(fit, np.diff(edges) / len(means), pooled)


def _counts(outlook: Outlook, number: int, rng: np.random.Generator) -> tuple[Array, Array]:
    simulation_size(outlook.steps, number)
    fit, ones = outlook.fit, np.broadcast_to(1.0, (number, outlook.steps))
    return count_paths(fit.form, fit.weights, outlook.origin.state, outlook.clock, ones, rng)


def counts_of(paths: Array, cumulative: bool) -> Distribution:
    """Return the distribution of simulated counts, or of their running totals."""
    return SimulatedCounts(paths.cumsum(axis=1) if cumulative else paths)


def simulated_counts(outlook: Outlook, number: int, rng: np.random.Generator) -> Distribution:
    """Return the distribution of so many paths at the estimates."""
    return counts_of(count_paths_at(outlook, number, rng), outlook.cumulative)


def count_paths_at(outlook: Outlook, number: int, rng: np.random.Generator) -> Array:
    """Return paths of counts at the estimates."""
    return outlook.pick(_counts(outlook, number, rng)[1])


def count_paths_over(
    outlook: Outlook, draws: Draws, number: int, rng: np.random.Generator
) -> Array:
    """Return paths of counts, each with its own weights and its own error in the states."""
    simulation_size(outlook.steps, number)
    owners = np.searchsorted(np.cumsum(draws.shares)[:-1], (np.arange(number) + 0.5) / number)
    # The error in the states enters as one lognormal factor for each path.
    relative = draws.state_variances / np.maximum(draws.points, 1e-100) ** 2
    spreads = np.sqrt(np.log1p(np.fmin(relative, 4.0)))[owners]
    factors = np.exp(spreads * (rng.standard_normal((number, 1)) - spreads / 2))
    weights, states = draws.weights[owners], draws.states[owners]
    return outlook.pick(
        count_paths(outlook.fit.form, weights, states, outlook.clock, factors, rng)[1]
    )
