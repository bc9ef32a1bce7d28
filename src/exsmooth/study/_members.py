"""The forecast distribution of each model in an average, and their mixture."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Array
from ..core._engine import MUL
from ..core._posterior import Draws
from ..estimation._fit import Fit
from ..exceptions import TooFewObservationsError
from ..forecasting._distributions import (
    Distribution,
    Mixture,
    Normal,
    Simulated,
    Students,
    Untransformed,
)
from ..forecasting._origins import read_request
from ..forecasting._outlook import Outlook, outlook_of
from ..forecasting._predict import at_estimate, parameter_draws
from ..forecasting._simulation import simulate_paths

# A tuning constant: a priori, beta* and gamma* are uniform numbers to this power.
SHRINKAGE = 3.0

# The draws of the weights. A long series pins them closely, so it takes rounds to find the spot.
_DRAWS, _LONG = 32, 200

# How many times the ceiling on a standard deviation a simulated path may stray.
_STRAY = 4.0


def predictive(outlook: Outlook, rng: Any) -> tuple[Array, Distribution]:
    """Return one model's point forecasts and distribution, with its parameters integrated out."""
    with np.errstate(over="ignore"):  # The ceiling replaces a variance that overflows.
        points, distribution = _integrated(outlook, rng)
    if not outlook.fit.form.linear:
        distribution = _bounded(distribution, points, _ceiling(outlook, points))
    return points, _pooled(distribution)


def mix(shares: Array, parts: Sequence[Distribution]) -> Distribution:
    """Return the mixture of the models' distributions."""
    students = [part for part in parts if isinstance(part, Students)]
    if len(students) < len(parts):
        return Mixture(shares, parts) if len(parts) > 1 else parts[0]
    fields = zip(*((part.centres, part.squared_scales, part.df) for part in students), strict=True)
    return Students(shares, *map(np.vstack, fields))


def member_paths(
    fit: Fit, first: int, shape: tuple[int, int], errors: Any, exog: Any, rng: np.random.Generator
) -> Array:
    """Return one model's paths; from the end of its data, each with parameters of its own."""
    if first == fit.nobs and errors is None:
        outlook = outlook_of(fit, read_request(fit, shape[0], exog=exog))
        if (draws := _draws(outlook)) is not None:
            numbers = rng.multinomial(shape[1], draws.shares / draws.shares.sum())
            paths = outlook.paths_over(draws, numbers, np.zeros(numbers.size), rng)
            paths = fit.original(rng.permutation(paths))
            if fit.form.linear:
                return paths
            reach = _STRAY * _ceiling(outlook, points := outlook.points())
            return paths.clip(points - reach, points + reach)
    return simulate_paths(fit, first, shape, errors, exog, rng)


def _draws(outlook: Outlook) -> Draws | None:
    rounds = (_DRAWS,) * (1 if outlook.fit.nobs <= _LONG else 3)
    try:
        return parameter_draws(outlook, rounds, SHRINKAGE)
    except TooFewObservationsError:  # The model is feasible only very near its estimate.
        return None


def _integrated(outlook: Outlook, rng: Any) -> tuple[Array, Distribution]:
    if (draws := _draws(outlook)) is None:
        return outlook.points(), at_estimate(outlook, rng)
    if outlook.fit.form.trend == MUL:  # A rare draw of a high growth rate would swamp the mean.
        return outlook.points(), outlook.over_draws(draws, rng)
    points = outlook.fit.original(draws.shares @ outlook.centres(draws))
    distribution = outlook.over_draws(draws, rng, centred=False)
    return points.cumsum() if outlook.cumulative else points, distribution


def _ceiling(outlook: Outlook, points: Array) -> Array:
    """Return the spread of a random walk whose steps are as large as the data or the forecast."""
    values = np.diff(points, prepend=0) if outlook.cumulative else points
    size = np.maximum(np.abs(values), np.fmax.reduce(outlook.fit.data.values))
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
