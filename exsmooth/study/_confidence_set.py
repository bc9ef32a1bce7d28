"""The model confidence set of Hansen, Lunde and Nason (2011), by their range statistic."""

import numpy as np

from .._typing import Array
from ._studentised import resampled_t, t_ratios


def confidence_pvalues(losses: Array, rng: np.random.Generator) -> Array:
    """Return the highest level at which each column of independent rows stays in the set.

    Each resample is studentised by its own variance. With the sample's, as in the paper, the set
    loses a best method too often unless there are hundreds of rows.
    """
    k = losses.shape[1]
    first, second = np.triu_indices(k, 1)
    differences = (losses[:, first] - losses[:, second]) / (np.abs(losses).max() or 1.0)
    differences[np.abs(differences) < 1e-12] = 0  # One method under two names is a tie.
    means = differences.mean(axis=0)
    observed, draws = (
        t_ratios(means, differences.var(axis=0), len(losses)),
        resampled_t(differences, rng),
    )
    pvalues, left, highest = np.ones(k), np.ones(k, dtype=bool), 0.0
    while (pairs := np.flatnonzero(left[first] & left[second])).size:
        widest = pairs[np.abs(observed[pairs]).argmax()]
        highest = max(highest, np.mean(draws[:, pairs].max(axis=1) >= abs(observed[widest])))
        worst = first[widest] if observed[widest] > 0 else second[widest]
        pvalues[worst], left[worst] = highest, False
    return pvalues
