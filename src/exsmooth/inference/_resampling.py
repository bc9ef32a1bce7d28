"""Series simulated from a fit, and the bootstrap of a fit under a loss."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import DEFAULT_SEED, count, generator
from .._typing import Array
from ..core._counts import count_paths
from ..core._engine import BETA, PHI, RHO, SLOPE, simulate
from ..core._form import Clock
from ..core._region import Interval
from ..estimation._boxcox import untransform
from ..estimation._fit import Fit, once_per_fit
from ..estimation._likelihood import solve
from ..estimation._loss import LostFunction
from ..estimation._loss_fitting import minimise_loss
from ..estimation._parameters import DF, SCALE
from ..exceptions import DataError, FitError
from ..series._observations import Observations

LOSS_DRAWS, _MAX_DRAWS = 199, 200_000
# Above this many operations a pass, the summary does not wait for the bootstrap of a loss fit.
_COSTLY = 60_000


def draw_count(draws: int | None, default: int) -> int:
    """Check the ``draws`` argument."""
    return default if draws is None else count("draws", draws, least=19, limit=_MAX_DRAWS)


def one_seed(rng: Any) -> int:
    """Return one seed, so that every hypothesis is simulated from the same random numbers."""
    return DEFAULT_SEED if rng is None else int(generator(rng).integers(2**63))


def replicas(
    fit: Fit, draws: int, seed: int, residuals: Array | None = None
) -> Iterator[Observations]:
    """Yield series drawn from a fit, with the gaps of the real one.

    The innovations are normal, or resampled from `residuals`. A series that the model could not
    take, such as one that turns negative, is drawn again.
    """
    form, (lead, first), rng = fit.form, fit.start, np.random.default_rng(seed)
    missing, clock, made = np.isnan(fit.y[first:]), fit.clock.rows(first - lead), 0
    for _ in range(20 * draws):
        path = _replica(fit, missing, clock, residuals, rng)
        path = untransform(path + fit.regression[first:], fit.power, quiet=True)
        positive = form.counts or (form.linear and fit.power is None) or (path > 0).all()
        if positive and np.isfinite(path).all():
            values = np.concatenate([fit.data.values[:first], np.where(missing, np.nan, path)])
            yield replace(fit.data, values=values)
            if (made := made + 1) == draws:
                return
    raise FitError(
        "Nearly all series simulated from this model overflow or turn negative, so it cannot be "
        "bootstrapped."
    )


def _replica(
    fit: Fit, missing: Array, clock: Clock, residuals: Array | None, rng: np.random.Generator
) -> Array:
    """Return one path on the model's scale, without the regression."""
    form, weights, size = fit.form, fit.weights, (1, missing.size)
    state = (fit.initial if fit.spec.exact else fit.estimate.states).copy()
    if form.counts:
        return count_paths(form, weights, state, clock, np.ones(size), rng, missing)[1][0]
    if form.scale:
        noise = fit.value(SCALE) * rng.standard_t(fit.value(DF), size)
    elif residuals is None:
        noise = math.sqrt(fit.sigma2) * rng.standard_normal(size)
    else:
        noise = rng.choice(residuals, size)
    if not fit.spec.exact:
        noise[:, missing] = 0.0
    elif form.damped:
        spread = math.sqrt(fit.sigma2) * abs(weights[BETA]) / math.sqrt(1 - weights[PHI] ** 2)
        state[SLOPE] = rng.normal(0, spread)
    if fit.spec.exact and form.ar:
        state[form.size - 1] = rng.normal(0, math.sqrt(fit.sigma2 / (1 - weights[RHO] ** 2)))
    return simulate(form, weights, state, noise, clock)[0]


def loss_sample(fit: Fit, draws: int, seed: int) -> dict[str, Array]:
    """Return each parameter and starred weight: first the fit's own, then each replica's."""
    if (draws, seed) not in fit.samples:
        assert fit.spec.loss is not None
        fits, errors = [fit], math.sqrt(fit.sigma2) * fit.standardized[fit.counted]
        varies = fit.estimated and not fit.perfect
        for data in replicas(fit, draws, seed, errors) if varies else ():
            with suppress(DataError, FitError):
                near = solve(fit.spec, data, fit, thorough=False)
                fits.append(minimise_loss(near, fit.spec.loss, thorough=False))
        if varies and len(fits) <= draws / 2:
            raise FitError("Most series simulated from this fit cannot be fitted in turn.")
        names = [*fit.parameters.names, *fit.parameters.stars.values()]
        fit.samples[draws, seed] = {n: np.array([each.value(n) for each in fits]) for n in names}
    return fit.samples[draws, seed]


@once_per_fit
def _quick_sample(fit: Fit) -> dict[str, Array] | None:
    """Return the default bootstrap sample of a loss fit, if it is quick to draw."""
    assert fit.spec.loss is not None
    function = fit.spec.loss.function
    width = fit.form.size**2 / 2 if fit.spec.exact else 4 * fit.params.size
    quick = fit.nobs * (10 + width) * (4 if function else 1) < _COSTLY
    if quick and not (fit.perfect or fit.remains or isinstance(function, LostFunction)):
        with suppress(FitError):
            return loss_sample(fit, LOSS_DRAWS, DEFAULT_SEED)
    return None


def printed_sample(fit: Fit) -> dict[str, Array] | None:
    """Return the sample behind the summary's intervals: one already drawn, or a quick one."""
    known = None if fit.perfect else fit.samples.get((LOSS_DRAWS, DEFAULT_SEED))
    return known or _quick_sample(fit)


def percentiles(values: Array, alpha: float) -> Interval:
    """Return the limits of a bootstrap sample, stretched to its first value, the estimate."""
    low, high = np.quantile(values, [alpha / 2, 1 - alpha / 2], method="weibull")
    return min(low, values[0]), max(high, values[0])
