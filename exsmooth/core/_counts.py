"""Poisson and negative binomial counts, whose variance is mean + dispersion x mean squared."""

import numpy as np
from scipy import special

from .._typing import Array
from ._engine import ALPHA, SHAPE
from ._form import Form

# Below this, the negative binomial's formulas lose their digits, and it is the Poisson's anyway.
NO_DISPERSION = 1e-9
# The share by which the level's mean square may grow in a step.
_COMPOUNDING = 0.3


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
    if dispersion < NO_DISPERSION:
        below = special.pdtr(whole, means)
    else:
        below = special.betainc(1 / dispersion, whole + 1, 1 / (1 + dispersion * means))
    return np.where(values < 0, 0.0, below)
