"""The methods of ``conf_int``, and the p-values that agree with the summary's."""

import math

import numpy as np
from scipy import special

from ..core._engine import MUL
from ..core._region import Interval
from ..estimation._fit import Fit
from ..estimation._parameters import POWER
from ._adjustment import adjusted_cutoff, adjusted_pvalue, adjusted_ratio
from ._bootstrap_limits import bootstrap_limits
from ._effects import both_tails, distribution_of, is_effect
from ._profile import Statistic, extent, optimum, profile_interval, statistic, wald_interval

METHODS = ("wald", "profile", "bootstrap", "adjusted")


def _test(fit: Fit, name: str, method: str, alpha: float) -> tuple[float, Statistic]:
    """Return the cut-off and the ratio of the test that a profile interval inverts."""
    if method == "adjusted":
        return adjusted_cutoff(fit, name, alpha), adjusted_ratio
    return special.chdtri(1, alpha), statistic


def interval(
    fit: Fit, name: str, method: str, alpha: float, draws: int | None = None, seed: int = 0
) -> Interval:
    """Return one parameter's confidence interval."""
    if method == "wald":
        return wald_interval(fit, name, alpha)
    if method == "bootstrap":
        limit = bootstrap_limits(fit, name, alpha, draws, seed)
        return limit(0), limit(1)
    if method == "adjusted" and (distribution := distribution_of(fit, name)) is not None:
        limits = np.hstack([distribution.quantile(p) for p in (alpha / 2, 1 - alpha / 2)])
        low, high = limits.clip(*extent(fit, name)).tolist()
        return low, high
    low, high = profile_interval(fit, name, alpha, *_test(fit, name, method, alpha))
    if method == "adjusted" and not is_effect(fit, name) and pvalue(fit, name) >= alpha:
        return min(low, 0.0), max(high, 0.0)  # The search may have missed a second peak there.
    return low, high


def null_value(fit: Fit, name: str) -> float | None:
    """Return the value at which a parameter does nothing; None if it has none within its bounds."""
    if name in fit.spec.fixed:
        return None
    null = float(name == "initial_trend" and fit.form.trend == MUL)
    low, high = extent(fit, name)
    has_one = name in fit.parameters.weight_of or name == POWER or is_effect(fit, name)
    return null if has_one and low <= null <= high else None


def pvalue(fit: Fit, name: str) -> float:
    """Return the `alpha` up to which the adjusted interval holds the `null_value`, or NaN."""
    if (null := null_value(fit, name)) is None or fit.perfect or optimum(fit).perfect:
        return math.nan
    if not is_effect(fit, name):
        return adjusted_pvalue(fit, name)
    distribution = distribution_of(fit, name)
    return math.nan if distribution is None else float(both_tails(distribution, null)[0])


def holds(
    fit: Fit, name: str, value: float, method: str, alpha: float, draws: int | None, seed: int
) -> bool:
    """Say whether an interval holds a value. One that its test accepts needs no search."""
    by_ratio = method == "profile" or (method == "adjusted" and not is_effect(fit, name))
    if by_ratio and not fit.perfect:
        cutoff, ratio = _test(fit, name, method, alpha)
        if ratio(optimum(fit), {name: value}, True) <= cutoff:
            return True
    if method == "bootstrap":  # It holds the estimate, so only one of its limits is in question.
        limit = bootstrap_limits(fit, name, alpha, draws, seed)
        above = value > optimum(fit).value(name)
        return bool(value <= limit(1) + 1e-12 if above else limit(0) - 1e-12 <= value)
    low, high = interval(fit, name, method, alpha, draws, seed)
    return bool(low - 1e-12 <= value <= high + 1e-12)
