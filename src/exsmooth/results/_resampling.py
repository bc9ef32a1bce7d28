"""Series simulated from a fit, and the null distribution of the likelihood ratio from them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._typing import Array
from ..core._engine import BETA, PHI, SLOPE, simulate
from ..core._form import clock_of
from ..exceptions import DataError, FitError
from ._distributions import untransform
from ._fitted import Fitted
from ._solution import Fixed


def replicas(
    result: Fitted, draws: int, seed: int, residuals: Array | None = None
) -> Iterator[Any]:
    """Yield the model on series drawn from `result`, with the gaps of the real one.

    The innovations are normal, or resampled from `residuals`. A series that the model could not
    take, such as one that turns negative, is drawn again.
    """
    model, form, weights = result.model, result._form, result._weights
    rng, sigma, first = np.random.default_rng(seed), math.sqrt(result.sigma2), model._start.first
    missing = np.isnan(result._y[first:])
    state = (result._run.initial if model._exact else result._solution.estimate.states).copy()
    made = 0
    for _ in range(20 * draws):
        size = (1, missing.size)
        noise = (
            sigma * rng.standard_normal(size) if residuals is None else rng.choice(residuals, size)
        )
        if not model._exact:
            noise[:, missing] = 0.0
        elif form.damped:
            state[SLOPE] = rng.normal(
                0, sigma * abs(weights[BETA]) / math.sqrt(1 - weights[PHI] ** 2)
            )
        path = simulate(form, weights, state, noise, clock_of(result._gaps_from(first)))[0]
        path = untransform(path + result._regression[first:], result.boxcox, quiet=True)
        positive = (form.linear and result.boxcox is None) or (path > 0).all()
        if positive and np.isfinite(path).all():
            yield model._with_values(
                np.concatenate([model.endog[:first], np.where(missing, np.nan, path)])
            )
            if (made := made + 1) == draws:
                return
    raise FitError(
        "Nearly all series simulated from this model overflow or turn negative, so it cannot be "
        "bootstrapped."
    )


def null_statistics(null: Fitted, alternative: Fixed, draws: int, seed: int) -> Array:
    """Return sorted draws of the likelihood ratio of `alternative` to a true `null`."""
    statistics = []
    for model in replicas(null, draws, seed):
        try:
            restricted = model._solve(null._solution.fixed).estimate.llf
            free = model._solve(alternative).estimate.llf
        except DataError:
            continue
        if restricted > -np.inf:
            statistics.append(max(2 * (free - restricted), 0.0))
    return np.sort(statistics)
