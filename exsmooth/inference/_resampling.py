"""What every bootstrap shares, and the bootstrap of a fit under a loss."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._checks import DEFAULT_SEED, count, generator, warn
from .._typing import Array, Seed
from ..core._conditional import ConditionalProblem
from ..core._region import Interval
from ..estimation._bounds import region_of
from ..estimation._cache import once_per_fit
from ..estimation._draws import draws_of
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..estimation._loss import LostFunction
from ..estimation._loss_fitting import bootstrap_samples, minimise_loss
from ..exceptions import DataError, ExsmoothWarning, FitError
from ._replicas import replica_values, replicas

LOSS_DRAWS, _MAX_DRAWS = 199, 200_000
# The summary does not wait for the bootstrap of a loss fit above so many operations in a pass over
# the series, or so many rows times squared weights in a search. Both come from timings.
_COSTLY_PASS, _COSTLY_SEARCH = 60_000, 1_500
# Losing this share of the draws can move a 5% tail by a fifth, and is worth a warning.
_NOTICEABLE = 0.01
# For the mean of the weights: the draws in each round, and the prior's lean towards 0.
_MEAN_ROUNDS, _SHRINKAGE = (32, 32), 2.0


def draw_count(draws: int | None, default: int) -> int:
    """Check the ``draws`` argument."""
    return default if draws is None else count("draws", draws, least=19, limit=_MAX_DRAWS)


def check_draws(usable: int, draws: int) -> None:
    """Refuse a bootstrap that lost half of its draws, and warn of a smaller loss."""
    told = f"{draws - usable:,} of the {draws:,} simulated series could not be fitted"
    if usable <= draws / 2:
        raise FitError(f"{told}, which leaves too few for a bootstrap.")
    if draws - usable > _NOTICEABLE * draws:
        warn(f"{told}. The bootstrap rests on the other {usable:,}.", ExsmoothWarning)


def one_seed(rng: Seed) -> int:
    """Return one seed, so that every hypothesis is simulated from the same random numbers."""
    return DEFAULT_SEED if rng is None else int(generator(rng).integers(2**63))


def at_mean_weights(null: Fit) -> Fit:
    """Return the fit with its free weights at their mean, the states being integrated out.

    Fitted states and coefficients drive the estimates to 0 far too often to simulate from them.
    """
    if (found := draws_of(null, null.nobs, rounds=_MEAN_ROUNDS, shrinkage=_SHRINKAGE)) is None:
        return null
    weights, problem, states = found.shares @ found.weights, null.problem, null.estimate.states
    refit = problem.best_states if isinstance(problem, ConditionalProblem) else problem.evaluate
    mean = refit(weights, states)
    return replace(null, estimate=mean) if mean.llf > -np.inf else null


def loss_sample(fit: Fit, draws: int, seed: int) -> dict[str, Array]:
    """Return each parameter and starred weight: first the fit's own, then each replica's."""
    samples, varies = bootstrap_samples(fit), fit.estimated and not fit.perfect
    if (sample := samples.get((draws, seed))) is None:
        fits = [fit, *(_refits(fit, draws, seed) if varies else ())]
        names = [*fit.parameters.names, *fit.parameters.stars.values()]
        sample = {name: np.array([each.value(name) for each in fits]) for name in names}
    if varies:
        check_draws(sample["smoothing_level"].size - 1, draws)
    return samples.setdefault((draws, seed), sample)


def _refits(fit: Fit, draws: int, seed: int) -> Iterator[Fit]:
    """Yield the fit under the same loss of each simulated series that has one."""
    loss, source = fit.spec.loss, fit
    assert loss is not None
    if loss.tau is not None:
        # A quantile's weights chase the series' chance drift, so they are no model of it.
        source = solve(fit.spec._replace(loss=None), fit.data, fit)
    errors = math.sqrt(source.sigma2) * source.standardized[source.counted]
    errors -= errors.mean() * (source is not fit)
    for data in replicas(source, replica_values(source, draws, seed, errors)):
        for near in (fit, None):  # From the real series' estimate, another may explode.
            with suppress(DataError, FitError):
                start = solve(fit.spec, data, near, thorough=near is None)
                yield minimise_loss(start, loss, thorough=False)
                break


def _is_quick(fit: Fit) -> bool:
    """Say whether the bootstrap of a loss fit takes only a few seconds."""
    assert fit.spec.loss is not None
    width = fit.form.size**2 / 2 if fit.spec.exact else 4 * fit.params.size
    one_pass = fit.nobs * (10 + width) * (4 if fit.spec.loss.function else 1)
    # Each point of a search costs about four times as much for a model beyond the textbook's, and
    # again if it must be placed in the invertible region.
    dearer = 4 ** ((not fit.form.classical) + (fit.spec.bounds != "usual"))
    weights = len(region_of(fit.spec, fit.data).free)
    return one_pass < _COSTLY_PASS and (fit.nobs + 15) * weights**2 * dearer < _COSTLY_SEARCH


@once_per_fit
def _quick_sample(fit: Fit) -> dict[str, Array] | None:
    """Return the default bootstrap sample of a loss fit, if it is quick to draw."""
    assert fit.spec.loss is not None
    function = fit.spec.loss.function
    if _is_quick(fit) and not (fit.perfect or fit.remains or isinstance(function, LostFunction)):
        with suppress(FitError):
            return loss_sample(fit, LOSS_DRAWS, DEFAULT_SEED)
    return None


def printed_sample(fit: Fit) -> dict[str, Array] | None:
    """Return the sample behind the summary's intervals: one already drawn, or a quick one."""
    if not fit.perfect and (LOSS_DRAWS, DEFAULT_SEED) in bootstrap_samples(fit):
        return loss_sample(fit, LOSS_DRAWS, DEFAULT_SEED)
    return _quick_sample(fit)


def percentiles(values: Array, alpha: float) -> Interval:
    """Return the limits of a bootstrap sample, stretched to its first value, the estimate."""
    low, high = np.quantile(values, [alpha / 2, 1 - alpha / 2], method="weibull")
    return min(low, values[0]), max(high, values[0])
