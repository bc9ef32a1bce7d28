"""Intervals of the values that a likelihood-ratio test with simulated critical values accepts."""

import math
from collections.abc import Callable
from functools import cache

from scipy import special

from ..core import _simple_null
from ..estimation._fit import Fit
from ..exceptions import FitError, SpecificationError
from ._adjustment import adjusted_cutoff, fitted_states
from ._effects import is_effect
from ._likelihood_ratio import null_statistics, simple_range
from ._profile import extent, limit, optimum, profile_interval, restricted, statistic
from ._resampling import at_mean_weights, draw_count

_DRAWS = 399
# A limit has settled when a round moves it by this share of its distance from the estimate.
_SETTLED = 0.1


def bootstrap_limits(
    fit: Fit, name: str, alpha: float, draws: int | None, seed: int
) -> Callable[[int], float]:
    """Return what finds the lower (0) or upper (1) limit of the interval of a weight or an effect.

    Any other parameter gets its profile interval.
    """
    best = optimum(fit)
    simulated = name in fit.parameters.weight_of or is_effect(fit, name)
    if not simulated or name in fit.spec.fixed or best.perfect:
        return profile_interval(fit, name, alpha).__getitem__
    # With fitted states the critical value climbs steeply from 0 on, and a search that set out
    # from too low a one would fall back onto the estimate. So it comes in from outside.
    steep, usual = bool(fitted_states(best)), float(special.chdtri(1, alpha))
    opening, rounds = (adjusted_cutoff(best, name, alpha), 4) if steep else (usual, 2)
    hopeless = 2 * opening + 4  # No critical value comes near this.

    if (simple := simple_range(best)) is not None:
        settings = (*simple, 1 - alpha, draw_count(draws, _simple_null.DRAWS), seed)

        def cutoff(at: float, ratio: float) -> float:
            if ratio > hopeless:
                return usual
            return _simple_null.critical_value(best.nobs_effective, at, *settings)

        return lambda side: limit(best, name, side, cutoff)

    @cache
    def critical(at: float) -> float:
        try:
            null = restricted(best, {name: at})
        except (FitError, SpecificationError):  # on the very edge of what is feasible
            return usual
        source = at_mean_weights(null) if steep or is_effect(fit, name) else null
        ratios = null_statistics(best, source, draws, _DRAWS, seed)
        return float(ratios[min(math.ceil((1 - alpha) * (ratios.size + 1)), ratios.size) - 1])

    def settled(side: int) -> float:
        bound = extent(best, name)[side]
        at_bound = statistic(best, {name: bound}) if math.isfinite(bound) else math.inf
        if at_bound < 1e-8 or (at_bound < hopeless and at_bound <= critical(bound)):
            return bound

        def limit_at(level: float) -> float:
            return limit(best, name, side, lambda *_: min(level, 0.999 * at_bound))

        found = limit_at(opening)
        for _ in range(rounds):
            if math.isinf(found):
                break
            before, found = found, limit_at(critical(found))
            if abs(found - before) < _SETTLED * abs(found - best.value(name)):
                break
        return found

    return settled
