"""Simulated counts, each of which is drawn given its mean and then moves the states."""

import numpy as np

from .._typing import Array
from ..core._engine import SHAPE, step_states
from ..core._form import Clock, Form
from ._families import LARGEST_MEAN, Poisson, family_of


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
    family, shape = family_of(form), float(weights[0, SHAPE]) if form.shaped else 0.0
    assert issubclass(family, Poisson)
    for h, tick in enumerate(range(steps) if clock.ticks is None else clock.ticks):
        # A falling trend takes the mean to zero, where it stays.
        own = np.fmin(np.fmax(step_states(form, weights, states, tick), 0.0), LARGEST_MEAN)
        means[h] = own * factors[:, h]
        draws[h] = family.counts(means[h], shape, rng)
        errors = (draws[h] / factors[:, h] - own) * (unseen is None or not unseen[h])
        step_states(form, weights, states, tick, errors)
    return means.T, draws.T
