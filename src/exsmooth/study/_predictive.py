"""The forecast distribution of each model in an average, and their mixture."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import generator
from .._typing import Array
from ..core._engine import MUL
from ..exceptions import TooFewObservationsError
from ..results._distributions import (
    Distribution,
    Mixture,
    Normal,
    Simulated,
    Students,
    Untransformed,
    untransform,
)
from ..results._noise import draw_innovations
from ..results._outlook import Outlook
from ..results._results import SmoothingResults

# A tuning constant: a priori, beta* and gamma* are uniform numbers to this power.
SHRINKAGE = 3.0

# The draws of the weights. A long series pins them closely, so it takes rounds to find the spot.
_DRAWS, _LONG = 32, 200

# How many times the ceiling on a standard deviation a simulated path may stray.
_STRAY = 4.0


def predictive(fit: SmoothingResults, outlook: Outlook, rng: Any) -> tuple[Array, Distribution]:
    """Return one model's point forecasts and distribution, with its parameters integrated out."""
    with np.errstate(over="ignore"):  # The ceiling replaces a variance that overflows.
        points, distribution = _integrated(fit, outlook, rng)
    if not fit._form.linear:
        distribution = _bounded(distribution, points, _ceiling(fit, outlook, points))
    return points, _pooled(distribution)


def mix(shares: Array, parts: list[Distribution]) -> Distribution:
    """Return the mixture of the models' distributions."""
    students = [part for part in parts if isinstance(part, Students)]
    if len(students) < len(parts):
        return Mixture(shares, parts) if len(parts) > 1 else parts[0]
    fields = zip(*((part.centres, part.squared_scales, part.df) for part in students), strict=True)
    return Students(shares, *map(np.vstack, fields))


def _integrated(fit: SmoothingResults, outlook: Outlook, rng: Any) -> tuple[Array, Distribution]:
    rounds = (_DRAWS,) * (1 if fit.nobs <= _LONG else 3)
    try:
        draws = fit._draws(outlook, rounds, SHRINKAGE)
    except TooFewObservationsError:  # The model is feasible only very near its estimate.
        draws = None
    if draws is None:
        if outlook.analytic:
            return outlook.points(), outlook.by_formula(fit.sigma2)
        shape = (outlook.steps, outlook.repetitions())
        innovations = draw_innovations(fit, None, shape, generator(rng))
        return outlook.points(), outlook.by_simulation(innovations)
    if fit._form.trend == MUL:  # A rare draw of a high growth rate would swamp the mean.
        return outlook.points(), outlook.over_draws(draws, rng)
    points = untransform(draws.shares @ outlook.centres(draws), outlook.power)
    distribution = outlook.over_draws(draws, rng, centred=False)
    return points.cumsum() if outlook.cumulative else points, distribution


def _ceiling(fit: SmoothingResults, outlook: Outlook, points: Array) -> Array:
    """Return the spread of a random walk whose steps are as large as the data or the forecast."""
    values = np.diff(points, prepend=0) if outlook.cumulative else points
    size = np.maximum(np.abs(values), np.fmax.reduce(fit.model.endog))
    spread = np.sqrt(outlook.horizons) * size
    return spread.cumsum() if outlook.cumulative else spread


def _bounded(distribution: Distribution, points: Array, ceiling: Array) -> Distribution:
    """Keep a multiplicative model's spread within `ceiling`, step by step.

    Relative errors compound, so their variance grows exponentially. It soon measures a few wild
    paths instead of the bulk, and one unlikely draw of the weights would set every interval.
    """
    # fmin also replaces the NaN of a variance that has overflowed.
    if isinstance(distribution, Students):
        squares = np.fmin(distribution.squared_scales, ceiling**2)
        return replace(distribution, squared_scales=squares)
    if isinstance(distribution, Normal):
        return replace(distribution, variances=np.fmin(distribution.variances, ceiling**2))
    assert isinstance(distribution, Simulated)
    return Simulated(distribution.paths.clip(points - _STRAY * ceiling, points + _STRAY * ceiling))


def _pooled(distribution: Distribution) -> Distribution:
    """Replace a model's many t distributions by one that is as wide."""
    if isinstance(distribution, Untransformed):
        return Untransformed(_pooled(distribution.transformed), distribution.power)
    if not isinstance(distribution, Students):
        return distribution
    shares, centres = distribution.shares, distribution.centres
    centre = shares @ centres
    spread = shares @ (distribution.squared_scales + (centres - centre) ** 2)
    return Students(np.ones(1), centre[None], spread[None], distribution.df[:1])
