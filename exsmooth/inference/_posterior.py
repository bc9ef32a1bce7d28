"""Equally likely draws of a fit's weights, its last states and its effects."""

import math

import numpy as np
import pandas as pd

from ..core._engine import LEVEL, SHAPE, SLOPE, VARIANCE
from ..core._inputs import pass_cost
from ..core._posterior import draw_states
from ..estimation._fit import Fit
from ..exceptions import FitError
from ._effects import contrasts_of
from ._integral import integral_of
from ._profile import check_likelihood

DRAWS = 2000
# The weights that are weighed number between these, and take about so many operations in all.
_PROPOSALS, _OPERATIONS = (64, 4096), 1e9


def posterior_draws(fit: Fit, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Return a row for each draw, by resampling the importance draws of the weights."""
    check_likelihood(fit)
    problem, estimate, region, added = integral = integral_of(fit)
    affordable = np.clip(_OPERATIONS / pass_cost(fit.nobs, len(problem.free)), *_PROPOSALS)
    proposals = 2 ** int(math.log2(affordable))
    rounds = (*[min(proposals, 256)] * 2, proposals)
    if (found := integral.draws(np.empty((0, fit.estimate.states.size)), rounds=rounds)) is None:
        raise FitError("The series has too few values, or too little variation, for a posterior.")
    picks = np.searchsorted(found.shares.cumsum()[:-1], (np.arange(count) + rng.random()) / count)
    picked, repeats = np.unique(picks, return_counts=True)
    states = np.vstack(
        [
            draw_states(problem, found.weights[k], estimate.states, number, rng)
            for k, number in zip(picked, repeats, strict=True)
        ]
    )
    parameters, states = fit.parameters, np.delete(states, added, axis=1)
    columns = {
        name: np.array([parameters.to_user(name, value) for value in found.weights[picks, which]])
        for which, name in parameters.weights.items()
        if which in region.free and which not in (SHAPE, VARIANCE)
    }
    columns["level"] = states[:, LEVEL]
    if fit.form.trend:
        columns["slope"] = states[:, SLOPE] / parameters.median_gap
    for name, weights in contrasts_of(fit).items():
        own = f"{name} (effect)" if name in columns else name
        columns[own] = states[:, fit.form.size :] @ weights
    return pd.DataFrame(columns).take(rng.permutation(count)).reset_index(drop=True)
