"""Profile likelihoods, and the intervals that they and the standard errors give."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq

from .._typing import Array
from ..core._region import Interval, extents
from ..estimation._bounds import range_of, region_of
from ..estimation._cache import once_per_fit
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..estimation._spec import Fixed
from ..exceptions import DataError, FitError, NotAvailableError, SpecificationError
from ._covariance import standard_error

# The critical value of the statistic at a value of the parameter, given the statistic there.
Cutoff = Callable[[float, float], float]
# What stands for `statistic`.
Statistic = Callable[[Fit, Fixed, bool], float]

# Above this many operations a pass, a limit is first sought by following the optimum.
_COSTLY = 500_000
_SAME_LLF, _SAME_WITH_BLOCKS = 1e-4, 2e-2


def check_likelihood(fit: Fit) -> None:
    """Refuse a fit that minimised a loss, or that is exact."""
    if fit.spec.loss is not None:
        fit.spec.loss.refuse("Profiles, posteriors and tests of the model rest")
    if fit.perfect:
        raise NotAvailableError("The model fits exactly, so its likelihood tells nothing.")


def testable(fit: Fit, name: str) -> str:
    """Return the full name of a parameter that has a profile."""
    check_likelihood(fit)
    name = fit.parameters.resolve(name)
    if name in fit.spec.fixed:
        raise SpecificationError(f"{name} is fixed. Fit with it free to draw inference on it.")
    return name


@once_per_fit
def _better_fit(fit: Fit) -> Fit | None:
    found = fit if fit.perfect or fit.spec.loss else solve(fit.spec, fit.data, fit)
    same = _SAME_WITH_BLOCKS if fit.spec.priors else _SAME_LLF
    return found if same < abs(found.llf - fit.llf) < np.inf else None


def optimum(fit: Fit) -> Fit:
    """Return the fit that maximises the likelihood: this one, unless its parameters were given."""
    return _better_fit(fit) or fit


def restricted(fit: Fit, null: Fixed, thorough: bool = True) -> Fit:
    """Return the best fit under a hypothesis."""
    found = solve(fit.spec.fixing(null), fit.data, fit, thorough=thorough)
    if found.llf == -np.inf:
        raise FitError("The model has no likelihood at these values, within its bounds.")
    return found


def statistic(fit: Fit, null: Fixed, thorough: bool = True) -> float:
    """Return the likelihood ratio against a hypothesis; inf if that is outside the region."""
    try:
        return max(2 * (fit.llf - restricted(fit, null, thorough).llf), 0.0)
    except (DataError, FitError, SpecificationError):
        return np.inf


def profile(fit: Fit, name: str, values: ArrayLike | None = None) -> pd.DataFrame:
    """Return the highest likelihood, and the statistic, at each value of one parameter."""
    name = testable(fit, name)
    grid = _grid(fit, name, values, 61)
    return _profile_table(fit, [{name: value} for value in grid], pd.Index(grid, name=name))


def joint_profile(fit: Fit, names: Sequence[str], values: ArrayLike | None = None) -> pd.DataFrame:
    """Return the same at each pair of values of two parameters."""
    if len(names) != 2:
        raise SpecificationError(f"A joint profile needs two parameters; got {len(names)}.")
    grids = np.array([None, None]) if values is None else values
    if not isinstance(grids, list | tuple | np.ndarray) or len(grids) != 2:
        raise SpecificationError("values must be two lists, one for each parameter.")
    names = [testable(fit, name) for name in names]
    fit.parameters.read_fixed(*({name: 0.0} for name in names))  # It refuses one given twice.
    sides = [_grid(fit, name, each, 21) for name, each in zip(names, grids, strict=True)]
    pairs = pd.MultiIndex.from_product(sides, names=names)
    return _profile_table(fit, [dict(zip(names, pair, strict=True)) for pair in pairs], pairs)


def _grid(fit: Fit, name: str, values: ArrayLike | None, count: int) -> list[float]:
    """Check the values, or spread some across those that the data leave plausible."""
    if values is None:
        if math.isnan((best := optimum(fit)).value(name)):
            raise NotAvailableError(f"{name} does not exist at this α. Profile the plain weight.")
        low, high = profile_interval(fit, name, 1e-4)
        if not math.isfinite(high - low):
            low, high = wald_interval(best, name, 1e-4)
        values = np.unique(np.append(np.linspace(low, high, count), best.value(name)))
    return [fit.parameters.read_fixed({name: value})[name] for value in np.ravel(values)]


def _profile_table(fit: Fit, points: list[dict[str, float]], index: pd.Index) -> pd.DataFrame:
    best = optimum(fit)
    statistics = np.array([statistic(best, point) for point in points])
    return pd.DataFrame({"llf": best.llf - statistics / 2, "statistic": statistics}, index)


@once_per_fit
def _weight_extents(fit: Fit) -> Array:
    return extents(fit.form, region_of(fit.spec, fit.data), fit.weights)


def extent(fit: Fit, name: str) -> Interval:
    """Return the least and the greatest value that a parameter may take."""
    parameters = fit.parameters
    if name not in parameters.weight_of:
        return range_of(fit.spec, name)
    limits = _weight_extents(fit)[int(name not in parameters.names), parameters.weight_of[name]]
    low, high = sorted(parameters.to_user(name, limit) for limit in limits.tolist())
    return low, high


def wald_interval(fit: Fit, name: str, alpha: float) -> Interval:
    """Return the estimate plus and minus t standard errors, within the bounds."""
    value, (low, high) = fit.value(name), extent(fit, name)
    if name in fit.spec.fixed:
        return value, value
    reach = special.stdtrit(fit.df_resid, 1 - alpha / 2) * standard_error(fit, name)
    return float(np.maximum(value - reach, low)), float(np.minimum(value + reach, high))


def profile_interval(
    fit: Fit, name: str, alpha: float, cutoff: float = 0.0, ratio: Statistic = statistic
) -> Interval:
    """Return the values whose likelihood ratio is below a cut-off, by default the chi-squared."""
    best, cutoff = optimum(fit), cutoff or special.chdtri(1, alpha)
    if name in fit.spec.fixed or (best.perfect and name not in fit.parameters.weight_of):
        return best.value(name), best.value(name)
    if best.perfect:
        return extent(best, name)
    low, high = (limit(best, name, side, lambda *_: cutoff, ratio) for side in (0, 1))
    return low, high


def limit(best: Fit, name: str, side: int, cutoff: Cutoff, ratio: Statistic = statistic) -> float:
    """Return the furthest value on one side whose statistic is within its `cutoff`."""
    if math.isnan(best.value(name)):
        return math.nan
    if name not in best.parameters.weight_of or best.nobs * (best.form.period**2 + 20) > _COSTLY:
        # Following the optimum is quick, and right unless another overtakes it on the way.
        found = _crossing(best, name, side, cutoff, ratio, thorough=False)
        if math.isinf(found) or found == extent(best, name)[side]:
            return found
        if (there := ratio(best, {name: found}, True)) > cutoff(found, there) - 1e-3:
            return found
    return _crossing(best, name, side, cutoff, ratio, thorough=True)


def _crossing(
    best: Fit, name: str, side: int, cutoff: Cutoff, ratio: Statistic, thorough: bool
) -> float:
    value, bound = best.value(name), extent(best, name)[side]

    @cache
    def excess(at: float) -> float:
        there = min(ratio(best, {name: at}, thorough), 1e4) if at != value else 0.0
        return math.sqrt(there) - math.sqrt(cutoff(at, there) + 1e-8)

    if math.isfinite(bound):
        # The likelihood may rise again towards a bound, so come in from there.
        shares = np.linspace(1, 0, 9)[1:] ** 2 if thorough else np.zeros(1)
        if excess(bound) <= 0:
            return bound
        inner = outer = bound
        for share in shares:
            outer, inner = inner, value + share * (bound - value)
            if excess(inner) <= 0:
                break
    else:
        step = standard_error(best, name)
        step = math.copysign(2 * step if step > 0 else abs(value) or 1.0, bound)
        inner, outer = value, value + step
        while excess(outer) <= 0:
            inner, outer = outer, 2 * outer - value
            if abs(outer - value) > 1e9 * abs(step):
                return bound
    # The search under a smoothed variance is too rough for more digits.
    tolerance = 1e-3 if best.form.smoothed_variance else 1e-7
    return float(brentq(excess, inner, outer, xtol=tolerance * abs(outer - inner) + 1e-300))
