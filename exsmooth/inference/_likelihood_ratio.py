"""Likelihood-ratio tests, and the ratio's simulated distribution."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .._typing import Array
from ..core import _simple_null
from ..core._bootstrap import Hypothesis, Scale, bootstrap_ratios
from ..core._engine import ALPHA
from ..core._form import Form
from ..core._region import Interval
from ..estimation._bounds import region_of
from ..estimation._boxcox import transform
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..estimation._spec import Fixed
from ..exceptions import DataError
from ..series._observations import Observations
from ._adjustment import fitted_states
from ._covariance import FREE, standing
from ._effects import is_effect
from ._profile import extent, optimum, restricted, testable
from ._replicas import lasting_counts, off_the_edge, progress, replica_values, replicas
from ._resampling import at_mean_weights, check_draws, draw_count

_TEST_DRAWS = 999


@dataclass(frozen=True)
class LikelihoodRatioTest:
    """The outcome of ``lr_test``.

    Attributes
    ----------
    statistic : float
        Twice the log-likelihood that the null hypothesis gives up.
    pvalue : float
        The probability of a statistic as large, if the null hypothesis is true.
    df : int
        The number of parameters tested.
    method : {"chi2", "bootstrap"}
        Where the p-value comes from.
    null : dict
        The hypothesis.
    """

    statistic: float
    pvalue: float
    df: int
    method: str
    null: dict[str, float]

    def __repr__(self) -> str:
        null = ", ".join(f"{name} = {value:g}" for name, value in self.null.items())
        source = "simulated" if self.method == "bootstrap" else f"chi-squared, {self.df} df"
        return (
            f"Likelihood-ratio test of {null}: statistic {self.statistic:.4g}, "
            f"p-value {self.pvalue:.3g} ({source})"
        )


class Comparison(NamedTuple):
    """A model, its best fit under a hypothesis, and what their likelihood ratio is divided by."""

    free: Fit
    null: Fit
    scale: Scale | None = None

    @property
    def ratio(self) -> float:
        """The likelihood ratio."""
        return max(2 * (optimum(self.free).llf - self.null.llf), 0.0)

    def exceeds(self, simulated: Array) -> Array:
        """Say which of some scaled ratios are as large as the data's."""
        divisor = 1.0 if self.scale is None else self.scale(self.null.weights)
        return simulated >= self.ratio / divisor - 1e-8

    def pvalue(self, source: Fit, draws: int | None, seed: int) -> float:
        """Return it from series that are simulated from `source`."""
        simulated = null_statistics(self.free, source, draws, _TEST_DRAWS, seed, self.scale)
        return (1 + int(self.exceeds(simulated).sum())) / (1 + simulated.size)


def lr_test(
    fit: Fit, null: Fixed, method: str, draws: int | None, seed: int
) -> LikelihoodRatioTest:
    """Test values of the parameters; "auto" simulates for an effect, or a weight on a bound."""
    for name in null:
        testable(fit, name)
    pair = Comparison(fit, under_null := restricted(fit, null))
    effects = any(is_effect(fit, name) for name in null)
    if method == "auto":
        # Seen as an estimate of the free model, is the null on the edge of the region?
        freed = replace(under_null, spec=fit.spec)
        regular = not effects and all(standing(freed, name) == FREE for name in null)
        method = "chi2" if regular else "bootstrap"
    if method == "chi2":
        pvalue = float(special.chdtrc(len(null), pair.ratio))
    else:
        # An estimate of 0 for alpha leaves beta no room in the series that are simulated from it.
        stuck = under_null.weights[ALPHA] == 0 and "smoothing_level" not in under_null.spec.fixed
        biased = effects or (stuck and fitted_states(fit))
        pvalue = pair.pvalue(at_mean_weights(under_null) if biased else under_null, draws, seed)
    return LikelihoodRatioTest(pair.ratio, pvalue, len(null), method, dict(null))


def simple_range(fit: Fit) -> Interval | None:
    """Return the range of alpha, if the null distribution of simple smoothing applies."""
    if fit.form != Form() or not fit.spec.exact or fit.params.size > 1 or fit.power is not None:
        return None
    low, high = extent(fit, "smoothing_level")
    observed = np.flatnonzero(~np.isnan(fit.y))
    unbroken = observed[-1] - observed[0] == observed.size - 1
    return (low, high) if unbroken and 0 <= low < high <= 2 else None


def _within_engine(fit: Fit, null: Fit) -> bool:
    """Say whether the engine can run the whole bootstrap: the problems do not follow the data."""
    spec, weights = fit.spec, fit.parameters.weight_of.keys()
    plain = spec.start in ("diffuse", "estimated", "known") and spec.bounds == "usual"
    simple = not isinstance(spec.boxcox, str) and spec.ranges.keys() <= weights
    return plain and simple and null.form == fit.form and not fit.form.smoothed_variance


def null_statistics(
    fit: Fit, null: Fit, draws: int | None, default: int, seed: int, scale: Scale | None = None
) -> Array:
    """Return sorted draws of the likelihood ratio of `fit`'s model to a true `null`."""
    if (simple := simple_range(fit)) is not None:
        draws, alpha = draw_count(draws, _simple_null.DRAWS), null.value("smoothing_level")
        return _simple_null.null_statistics(fit.nobs_effective, alpha, *simple, draws, seed)
    draws = draw_count(draws, default)
    values = replica_values(null, draws, seed)
    ratios = ratios_of(fit, null, values, scale)
    if np.isnan(ratios).any() and null.form.counts:
        # A mean of 0 has no likelihood. The real series never reached one, so neither may these.
        null = off_the_edge(null)
        values = lasting_counts(null, draws, seed)
        ratios = ratios_of(fit, null, values, scale)
    left = np.isnan(ratios)
    ratios[left] = [_ratio(fit, null, data, scale, True) for data in replicas(null, values[left])]
    usable = ratios[~np.isnan(ratios)]
    check_draws(usable.size, draws)
    return np.sort(usable)


def ratios_of(fit: Fit, null: Fit, values: Array, scale: Scale | None) -> Array:
    """Return the likelihood ratio of each row of values; NaN where no start is feasible."""
    if not _within_engine(fit, null):
        return np.array([_ratio(fit, null, data, scale) for data in replicas(null, values)])
    series = transform(values, null.power)[:, null.start.first :]
    tested = null.spec.fixed.keys() - fit.spec.fixed.keys()
    problem = null.problem if tested <= fit.parameters.weight_of.keys() else fit.problem
    narrow = Hypothesis(null.problem, region_of(null.spec, null.data))
    wide = Hypothesis(problem, region_of(fit.spec, fit.data))
    with progress(len(values)) as bar:
        return bootstrap_ratios(narrow, wide, null.estimate, series, bar.update, scale)


def _ratio(
    fit: Fit, null: Fit, data: Observations, scale: Scale | None, retry: bool = False
) -> float:
    """Return it from two whole fits, which on a `retry` also set out from the truth."""
    with suppress(DataError):
        if (narrow := solve(null.spec, data, null if retry else None)).llf > -np.inf:
            ratio = 2 * (solve(fit.spec, data, narrow if retry else None).llf - narrow.llf)
            return max(ratio, 0.0) / (1.0 if scale is None else scale(narrow.weights))
    return np.nan
