"""Series simulated from a fit, and the bootstrap of a fit under a loss."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from .._checks import DEFAULT_SEED, count, generator, simulation_size
from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._counts import count_paths
from ..core._engine import BETA, PHI, RHO, SLOPE, simulate
from ..core._form import Clock
from ..core._posterior import draw
from ..core._region import Interval
from ..core._states import shift_effects
from ..estimation._bounds import region_of
from ..estimation._boxcox import untransform
from ..estimation._cache import once_per_fit
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..estimation._loss import LostFunction
from ..estimation._loss_fitting import bootstrap_samples, minimise_loss
from ..estimation._parameters import DF, SCALE
from ..exceptions import DataError, FitError
from ..series._observations import Observations

LOSS_DRAWS, _MAX_DRAWS = 199, 200_000
# Above this many operations a pass, the summary does not wait for the bootstrap of a loss fit.
_COSTLY = 60_000
_QUIET_SECONDS = 3.0
# For the mean of the weights: the draws in each round, and the prior's lean towards 0.
_MEAN_ROUNDS, _SHRINKAGE = (32, 32), 2.0


def draw_count(draws: int | None, default: int) -> int:
    """Check the ``draws`` argument."""
    return default if draws is None else count("draws", draws, least=19, limit=_MAX_DRAWS)


def one_seed(rng: Any) -> int:
    """Return one seed, so that every hypothesis is simulated from the same random numbers."""
    return DEFAULT_SEED if rng is None else int(generator(rng).integers(2**63))


def at_mean_weights(null: Fit) -> Fit:
    """Return the fit with its free weights at their mean, the states being integrated out.

    Fitted states drive the estimates to 0 far too often to simulate from them.
    """
    problem, region = null.problem, region_of(null.spec, null.data)
    assert isinstance(problem, ConditionalProblem)
    future = np.zeros((null.coefficients.size + 1, 1))
    found = draw(problem, region, null.estimate, future, _MEAN_ROUNDS, _SHRINKAGE)
    if found is None:
        return null
    mean = problem.best_states(found.shares @ found.weights, null.estimate.states)
    return replace(null, estimate=mean) if mean.llf > -np.inf else null


def replica_values(fit: Fit, draws: int, seed: int, residuals: Array | None = None) -> Array:
    """Return a row for each series drawn from a fit, with the gaps of the real one.

    The innovations are the model's own, or resampled from `residuals`. A series that the model
    could not take, such as one that turns negative, is drawn again.
    """
    form, (lead, first), rng = fit.form, fit.start, np.random.default_rng(seed)
    missing, clock = np.isnan(fit.y[first:]), fit.clock.rows(first - lead)
    simulation_size(fit.nobs, draws)
    kept = np.empty((0, missing.size))
    for _ in range(20):
        paths = _paths(fit, missing, clock, draws - len(kept), residuals, rng)
        paths = untransform(paths + fit.regression[first:], fit.power, quiet=True)
        signed = form.counts or (form.linear and fit.power is None)
        kept = np.vstack([kept, paths[(np.isfinite(paths) & (signed | (paths > 0))).all(axis=1)]])
        if len(kept) == draws:
            before = np.tile(fit.data.values[:first], (draws, 1))
            return np.hstack([before, np.where(missing, np.nan, kept)])
    raise FitError(
        "Nearly all series simulated from this model overflow or turn negative, so it cannot be "
        "bootstrapped."
    )


def replicas(
    fit: Fit, draws: int, seed: int, residuals: Array | None = None
) -> Iterator[Observations]:
    """Yield those series with the real one's labels and regressors, and show any slow progress."""
    for values in progress(replica_values(fit, draws, seed, residuals)):
        yield replace(fit.data, values=values)


def progress(rows: Any = None, total: int | None = None) -> Any:
    """Return a progress bar that appears only if the work takes long."""
    return tqdm(rows, "Bootstrap", total, leave=False, unit=" series", delay=_QUIET_SECONDS)


def _paths(
    fit: Fit,
    missing: Array,
    clock: Clock,
    number: int,
    residuals: Array | None,
    rng: np.random.Generator,
) -> Array:
    """Return paths on the model's scale, without the regression."""
    form, weights, n = fit.form, fit.weights, missing.size
    state = (fit.initial if fit.spec.exact else fit.estimate.states).copy()
    if form.counts:
        return count_paths(form, weights, state, clock, np.ones((number, n)), rng, missing)[1]
    # Under the exact likelihood, a damped slope and an AR term start at random too.
    spreads = {}
    if fit.spec.exact and form.damped:
        spreads[SLOPE] = abs(weights[BETA]) / math.sqrt(1 - weights[PHI] ** 2)
    if fit.spec.exact and form.ar:
        spreads[form.size - 1] = 1 / math.sqrt(1 - weights[RHO] ** 2)
    size = (number, n + len(spreads))
    if form.scale:
        noise = fit.value(SCALE) * rng.standard_t(fit.value(DF), size)
    elif residuals is None:
        noise = math.sqrt(fit.sigma2) * rng.standard_normal(size)
    else:
        noise = rng.choice(residuals, size)
    state[list(spreads)] = 0.0
    paths = simulate(form, weights, state, noise[:, :n] * (fit.spec.exact | ~missing), clock)
    if spreads:
        shifts = np.eye(form.size)[list(spreads)] * np.c_[list(spreads.values())]
        paths += noise[:, n:] @ shift_effects(form, weights, state, shifts, n, clock)
    return paths


def loss_sample(fit: Fit, draws: int, seed: int) -> dict[str, Array]:
    """Return each parameter and starred weight: first the fit's own, then each replica's."""
    samples = bootstrap_samples(fit)
    if (draws, seed) not in samples:
        assert fit.spec.loss is not None
        fits, varies, source = [fit], fit.estimated and not fit.perfect, fit
        if varies and fit.spec.loss.tau is not None:
            # A quantile's weights chase the series' chance drift, so they are no model of it.
            source = solve(fit.spec._replace(loss=None), fit.data, fit)
        errors = math.sqrt(source.sigma2) * source.standardized[source.counted]
        errors -= errors.mean() * (source is not fit)
        for data in replicas(source, draws, seed, errors) if varies else ():
            with suppress(DataError, FitError):
                near = solve(fit.spec, data, fit, thorough=False)
                fits.append(minimise_loss(near, fit.spec.loss, thorough=False))
        if varies and len(fits) <= draws / 2:
            raise FitError("Most series simulated from this fit cannot be fitted in turn.")
        names = [*fit.parameters.names, *fit.parameters.stars.values()]
        samples[draws, seed] = {n: np.array([each.value(n) for each in fits]) for n in names}
    return samples[draws, seed]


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
    known = None if fit.perfect else bootstrap_samples(fit).get((LOSS_DRAWS, DEFAULT_SEED))
    return known or _quick_sample(fit)


def percentiles(values: Array, alpha: float) -> Interval:
    """Return the limits of a bootstrap sample, stretched to its first value, the estimate."""
    low, high = np.quantile(values, [alpha / 2, 1 - alpha / 2], method="weibull")
    return min(low, values[0]), max(high, values[0])
