"""The methods of ``conf_int``."""

from scipy import special

from ..core._region import Interval
from ..estimation._fit import Fit
from ._adjustment import adjusted_cutoff
from ._bootstrap_limits import bootstrap_limits
from ._profile import optimum, profile_interval, statistic, wald_interval

METHODS = ("wald", "profile", "bootstrap", "adjusted")


def _cutoff(fit: Fit, name: str, method: str, alpha: float) -> float:
    return adjusted_cutoff(fit, name, alpha) if method == "adjusted" else special.chdtri(1, alpha)


def interval(
    fit: Fit, name: str, method: str, alpha: float, draws: int | None = None, seed: int = 0
) -> Interval:
    """Return one parameter's confidence interval."""
    if method == "wald":
        return wald_interval(fit, name, alpha)
    if method == "bootstrap":
        limit = bootstrap_limits(fit, name, alpha, draws, seed)
        return limit(0), limit(1)
    return profile_interval(fit, name, alpha, _cutoff(fit, name, method, alpha))


def holds(
    fit: Fit, name: str, value: float, method: str, alpha: float, draws: int | None, seed: int
) -> bool:
    """Say whether an interval holds a value. One that its test accepts needs no search."""
    if method in ("profile", "adjusted") and not fit.perfect:
        cutoff = _cutoff(fit, name, method, alpha)
        if statistic(optimum(fit), {name: value}) <= cutoff:
            return True
    if method == "bootstrap":  # It holds the estimate, so only one of its limits is in question.
        limit = bootstrap_limits(fit, name, alpha, draws, seed)
        above = value > optimum(fit).value(name)
        return bool(value <= limit(1) + 1e-12 if above else limit(0) - 1e-12 <= value)
    low, high = interval(fit, name, method, alpha, draws, seed)
    return bool(low - 1e-12 <= value <= high + 1e-12)
