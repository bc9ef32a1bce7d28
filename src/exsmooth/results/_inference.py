"""Inference from the likelihood itself: profiles, likelihood-ratio tests and their intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from scipy.optimize import brentq

from .._checks import DEFAULT_SEED, choice, count, generator, probability
from .._typing import Array
from ..core import _simple_null
from ..core._form import Form
from ..core._region import extents
from ..exceptions import DataError, FitError, NotAvailableError, SpecificationError
from ._covariance import FREE, Covariance
from ._names import STAR_NAMES, WEIGHT_OF
from ._resampling import null_statistics
from ._solution import Fixed

_TEST_DRAWS, _INTERVAL_DRAWS, _MAX_DRAWS = 999, 399, 200_000
# Above this many operations a pass, a limit is first sought by following the optimum.
_COSTLY = 500_000
_SAME_LLF = 1e-4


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


class Inference(Covariance):
    """The part of a result that refits the model under hypotheses."""

    def conf_int(
        self,
        alpha: float = 0.05,
        method: str = "wald",
        *,
        draws: int | None = None,
        rng: Any = None,
    ) -> Any:
        """Return confidence intervals for `params`, within their bounds.

        Parameters
        ----------
        alpha : float, optional
            One minus the confidence level.
        method : {"wald", "profile", "bootstrap"}, optional
            "wald" is the estimate plus or minus t standard errors, and misleads near a bound.
            "profile" holds the values that a likelihood-ratio test does not reject. "bootstrap"
            simulates that test's critical value for each weight; other parameters get their
            profile interval.
        draws : int, optional
            Simulated series for each critical value: 20,000 for simple smoothing with the exact
            likelihood, and otherwise 399.
        rng : int or Generator, optional
            The source of randomness. The default repeats.

        Returns
        -------
        DataFrame or ndarray
            The lower and upper limit of each parameter. Both are the value of a fixed one.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.conf_int(method="profile").round(2)
                            0     1
        smoothing_level  0.11  0.52
        """
        alpha = probability("alpha", alpha)
        choice("method", method, ("wald", "profile", "bootstrap"))
        if method != "bootstrap" and (draws is not None or rng is not None):
            raise SpecificationError("draws and rng apply only to method='bootstrap'.")
        names, seed = self.model.param_names, _seed(rng)
        if method == "wald":
            limits = [self._wald_interval(name, alpha) for name in names]
        elif method == "profile":
            limits = [self._profile_interval(name, alpha) for name in names]
        else:
            limits = [self._optimum._bootstrap_interval(name, alpha, draws, seed) for name in names]
        return self._by_name(np.array(limits))

    def profile(self, name: str = "smoothing_level", values: Any = None) -> pd.DataFrame:
        """Return the highest likelihood at each value of one parameter.

        Parameters
        ----------
        name : str, optional
            One of `param_names`, "beta_star" or "gamma_star".
        values : array_like, optional
            Where to evaluate it; by default, across the values that the data leave plausible.

        Returns
        -------
        DataFrame
            Indexed by the values: ``llf``, and the likelihood-ratio ``statistic``.
        """
        name = self._testable(name)
        if self._optimum is not self:
            return self._optimum.profile(name, values)
        if values is None:
            if math.isnan(self._value(name)):
                raise NotAvailableError(
                    f"{name} does not exist at this α. Profile the plain weight."
                )
            low, high = self._profile_interval(name, 1e-4)
            if not math.isfinite(high - low):
                low, high = self._wald_interval(name, 1e-4)
            values = np.unique(np.append(np.linspace(low, high, 61), self._value(name)))
        values = [self.model._parameters.read_fixed({name: v})[name] for v in np.ravel(values)]
        statistics = np.array([self._statistic({name: value}) for value in values])
        table = {"llf": self.llf - statistics / 2, "statistic": statistics}
        return pd.DataFrame(table, pd.Index(values, name=name))

    def lr_test(
        self, *, method: str = "auto", draws: int | None = None, rng: Any = None, **null: float
    ) -> LikelihoodRatioTest:
        """Test values of the parameters by the likelihood ratio.

        Parameters
        ----------
        method : {"auto", "chi2", "bootstrap"}, optional
            Where the p-value comes from. "auto" simulates it if the hypothesis puts a weight on a
            bound, where the chi-squared distribution does not hold.
        draws : int, optional
            Simulated series: 20,000 for simple smoothing with the exact likelihood, otherwise 999.
        rng : int or Generator, optional
            The source of randomness. The default repeats.
        **null : float
            The hypothesis, by names from `param_names`, or `beta_star` and `gamma_star`.

        Returns
        -------
        LikelihoodRatioTest

        Examples
        --------
        Does the Nile's level move at all?

        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.lr_test(smoothing_level=0).pvalue < 0.001
        True
        """
        choice("method", method, ("auto", "chi2", "bootstrap"))
        if not null or "alpha" in null:
            raise SpecificationError(
                "Name the hypothesis by the names in params, as in lr_test(smoothing_level=0)."
            )
        fixed = self._solution.fixed
        null = self.model._parameters.read_fixed(null)
        for name in null:
            self._testable(name)
        restricted = self._restricted({**fixed, **null})
        statistic = max(2 * (self._optimum.llf - restricted.llf), 0.0)
        if method == "auto":
            # Seen as an estimate of the free model, is the null on the edge of the region?
            freed = Covariance(self.model, restricted._solution._replace(fixed=fixed))
            method = "chi2" if all(freed._standing(name) == FREE for name in null) else "bootstrap"
        if method == "chi2":
            pvalue = float(special.chdtrc(len(null), statistic))
        else:
            simulated = self._null_statistics(restricted, draws, _TEST_DRAWS, _seed(rng))
            pvalue = (1 + np.count_nonzero(simulated >= statistic - 1e-8)) / (1 + simulated.size)
        return LikelihoodRatioTest(statistic, float(pvalue), len(null), method, null)

    def _testable(self, name: str) -> str:
        name = self.model._parameters.resolve(name)
        if self._perfect:
            raise NotAvailableError("The model fits exactly, so its likelihood tells nothing.")
        if name in self._solution.fixed:
            raise SpecificationError(f"{name} is fixed. Fit with it free to draw inference on it.")
        return name

    @cached_property
    def _maximum(self) -> "Inference | None":
        """The fit that maximises the likelihood, if this one has its parameters from elsewhere."""
        if self._perfect:
            return None
        solution = self.model._solve(self._solution.fixed, self._solution)
        if not _SAME_LLF < abs(solution.estimate.llf - self.llf) < np.inf:
            return None
        maximum = Inference(self.model, solution)
        maximum._maximum = None
        return maximum

    @property
    def _optimum(self) -> "Inference":
        return self._maximum or self

    def _restricted(self, fixed: Fixed, thorough: bool = True) -> Covariance:
        solution = self.model._solve(fixed, self._solution, thorough=thorough)
        if solution.estimate.llf == -np.inf:
            raise FitError("The model has no likelihood at these values, within its bounds.")
        return Covariance(self.model, solution)

    def _statistic(self, null: Fixed, thorough: bool = True) -> float:
        """Return the likelihood ratio against a hypothesis; inf if that is outside the region."""
        try:
            restricted = self._restricted({**self._solution.fixed, **null}, thorough)
        except (DataError, FitError, SpecificationError):
            return np.inf
        return max(2 * (self.llf - restricted.llf), 0.0)

    @cached_property
    def _weight_extents(self) -> Array:
        return extents(self._form, self.model._region(self._solution.fixed), self._weights)

    def _extent(self, name: str) -> tuple[float, float]:
        """Return the least and the greatest value that a parameter may take."""
        if name not in WEIGHT_OF:
            return self.model._range(name)
        limits = self._weight_extents[int(name in STAR_NAMES.values()), WEIGHT_OF[name]]
        low, high = (self.model._parameters.to_user(name, limit) for limit in limits.tolist())
        return low, high

    def _wald_interval(self, name: str, alpha: float) -> tuple[float, float]:
        value, (low, high) = self._value(name), self._extent(name)
        if name in self._solution.fixed:
            return value, value
        reach = special.stdtrit(self.df_resid, 1 - alpha / 2) * self._standard_error(name)
        return float(np.maximum(value - reach, low)), float(np.minimum(value + reach, high))

    def _limit(self, name: str, side: int, cutoff: Callable[[float, float], float]) -> float:
        """Return the furthest value on one side whose statistic is within its `cutoff`."""
        if math.isnan(self._value(name)):
            return math.nan
        if name not in WEIGHT_OF or self.nobs * (self._form.period**2 + 20) > _COSTLY:
            # Following the optimum is quick, and right unless another overtakes it on the way.
            limit = self._crossing(name, side, cutoff, thorough=False)
            if math.isinf(limit) or limit == self._extent(name)[side]:
                return limit
            statistic = self._statistic({name: limit})
            if statistic > cutoff(limit, statistic) - 1e-3:
                return limit
        return self._crossing(name, side, cutoff, thorough=True)

    def _crossing(
        self, name: str, side: int, cutoff: Callable[[float, float], float], thorough: bool
    ) -> float:
        value, bound = self._value(name), self._extent(name)[side]

        @cache
        def excess(at: float) -> float:
            statistic = min(self._statistic({name: at}, thorough), 1e4) if at != value else 0.0
            return math.sqrt(statistic) - math.sqrt(cutoff(at, statistic) + 1e-8)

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
            step = self._standard_error(name)
            step = math.copysign(2 * step if step > 0 else abs(value) or 1.0, bound)
            inner, outer = value, value + step
            while excess(outer) <= 0:
                inner, outer = outer, 2 * outer - value
                if abs(outer - value) > 1e9 * abs(step):
                    return bound
        return float(brentq(excess, inner, outer, xtol=1e-7 * abs(outer - inner) + 1e-300))

    def _profile_interval(self, name: str, alpha: float) -> tuple[float, float]:
        if self._optimum is not self:
            return self._optimum._profile_interval(name, alpha)
        if name in self._solution.fixed or (self._perfect and name not in WEIGHT_OF):
            return self._value(name), self._value(name)
        if self._perfect:
            return self._extent(name)
        cutoff = special.chdtri(1, alpha)
        return self._limit(name, 0, lambda *_: cutoff), self._limit(name, 1, lambda *_: cutoff)

    @property
    def _simple_range(self) -> tuple[float, float] | None:
        """The range of alpha, if the null distribution of simple smoothing applies."""
        model = self.model
        if (
            self._form != Form()
            or not model._exact
            or self._params.size > 1
            or self.boxcox is not None
        ):
            return None
        low, high = self._extent("smoothing_level")
        observed = np.flatnonzero(~np.isnan(self._y))
        unbroken = observed[-1] - observed[0] == observed.size - 1
        return (low, high) if unbroken and 0 <= low < high <= 2 else None

    def _null_statistics(
        self, null: Covariance, draws: int | None, default: int, seed: int
    ) -> Array:
        if (simple := self._simple_range) is not None:
            draws = _draw_count(draws, _simple_null.DRAWS)
            return _simple_null.null_statistics(
                self.nobs_effective, null.alpha, *simple, draws, seed
            )
        return null_statistics(null, self._solution.fixed, _draw_count(draws, default), seed)

    def _bootstrap_interval(
        self, name: str, alpha: float, draws: int | None, seed: int
    ) -> tuple[float, float]:
        if name not in WEIGHT_OF or name in self._solution.fixed or self._perfect:
            return self._profile_interval(name, alpha)
        usual = float(special.chdtri(1, alpha))
        hopeless = 2 * usual + 4  # No critical value comes near this.

        if (simple := self._simple_range) is not None:
            settings = (*simple, 1 - alpha, _draw_count(draws, _simple_null.DRAWS), seed)

            def cutoff(at: float, statistic: float) -> float:
                if statistic > hopeless:
                    return usual
                return _simple_null.critical_value(self.nobs_effective, at, *settings)

            return self._limit(name, 0, cutoff), self._limit(name, 1, cutoff)

        @cache
        def critical(at: float) -> float:
            try:
                null = self._restricted({**self._solution.fixed, name: at})
            except (FitError, SpecificationError):  # on the very edge of what is feasible
                return usual
            simulated = self._null_statistics(null, draws, _INTERVAL_DRAWS, seed)
            return float(
                simulated[min(math.ceil((1 - alpha) * (simulated.size + 1)), simulated.size) - 1]
            )

        def limit(side: int) -> float:
            bound = self._extent(name)[side]
            at_bound = self._statistic({name: bound})
            if at_bound < 1e-8 or (at_bound < hopeless and at_bound <= critical(bound)):
                return bound
            # The critical value changes slowly, so two rounds of simulating at the limit settle it.
            level = min(usual, 0.999 * at_bound)
            for _ in range(2):
                level = min(
                    critical(self._limit(name, side, lambda *_, c=level: c)), 0.999 * at_bound
                )
            return self._limit(name, side, lambda *_: level)

        return limit(0), limit(1)


def _draw_count(draws: int | None, default: int) -> int:
    return default if draws is None else count("draws", draws, least=19, limit=_MAX_DRAWS)


def _seed(rng: Any) -> int:
    """Return one seed, so that every hypothesis is simulated from the same random numbers."""
    return DEFAULT_SEED if rng is None else int(generator(rng).integers(2**63))
