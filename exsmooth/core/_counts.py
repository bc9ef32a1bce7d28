"""Poisson and negative binomial counts, whose variance is mean + dispersion x mean squared."""

import numpy as np
from scipy import special

from .._typing import Array
from ._engine import ALPHA, SHAPE, step_states
from ._form import Clock, Form

# Below this, the negative binomial's formulas lose their digits, and it is the Poisson's anyway.
_NO_DISPERSION = 1e-9
_LARGEST_MEAN = 1e15
# The share by which the level's mean square may grow in a step.
_COMPOUNDING = 0.3


def dispersion_of(form: Form, weights: Array) -> float:
    """Return a count model's dispersion; 0 for the Poisson."""
    return float(weights[SHAPE]) if form.shaped else 0.0


def dies_out(form: Form, weights: Array) -> Array:
    """Say, for each row of weights, whether most paths soon fall to 0 and a few carry the mean."""
    return weights[..., ALPHA] ** 2 * (weights[..., SHAPE] if form.shaped else 0.0) > _COMPOUNDING


def rough_dispersion(y: Array) -> float:
    """Return the dispersion that the changes from one count to the next suggest."""
    seen = y[~np.isnan(y)]
    excess = np.sum(np.diff(seen) ** 2) / 2 - seen[1:].sum()
    return float(np.clip(excess / (seen[1:].size * np.mean(seen) ** 2 or 1.0), 0.0, 20.0))


def count_cdf(values: Array, means: Array, dispersion: float) -> Array:
    """Return the probability of each value or less."""
    whole = np.floor(np.maximum(values, 0))
    if dispersion < _NO_DISPERSION:
        below = special.pdtr(whole, means)
    else:
        below = special.betainc(1 / dispersion, whole + 1, 1 / (1 + dispersion * means))
    return np.where(values < 0, 0.0, below)


def count_paths(
    form: Form,
    weights: Array,
    states: Array,
    clock: Clock,
    factors: Array,
    rng: np.random.Generator,
    unseen: Array | None = None,
) -> tuple[Array, Array]:
    """Return the means and the draws of paths, with a row for each, as `factors` has.

    `weights` and `states` have one row, or one for each path. `factors` scale the means without
    moving the states. At the steps that are `unseen`, the draws do not move them either.
    """
    number, steps = factors.shape
    if clock.effects is not None:
        factors = factors * np.exp(clock.effects)
    states = np.array(np.broadcast_to(states[..., : form.size], (number, form.size)), order="C")
    weights, (means, draws) = np.atleast_2d(weights), np.empty((2, steps, number))
    dispersion = dispersion_of(form, weights[0])
    for h, tick in enumerate(range(steps) if clock.ticks is None else clock.ticks):
        # A falling trend takes the mean to zero, where it stays.
        own = np.fmin(np.fmax(step_states(form, weights, states, tick), 0.0), _LARGEST_MEAN)
        rates = means[h] = own * factors[:, h]
        if dispersion >= _NO_DISPERSION:
            rates = rates * rng.gamma(1 / dispersion, dispersion, number)
        draws[h] = rng.poisson(np.minimum(rates, _LARGEST_MEAN))
        errors = (draws[h] / factors[:, h] - own) * (unseen is None or not unseen[h])
        step_states(form, weights, states, tick, errors)
    return means.T, draws.T
