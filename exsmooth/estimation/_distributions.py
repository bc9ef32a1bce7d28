"""Forecast distributions. Each holds one marginal distribution for every step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from .._checks import warn
from .._typing import Array
from ..exceptions import DomainWarning
from ._boxcox import untransform

# Gauss-Hermite nodes out to 4.5 standard deviations, as probabilities, and their weights.
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_NODES, _NODE_WEIGHTS = special.ndtr(_NODES), _NODE_WEIGHTS / _NODE_WEIGHTS.sum()


class Distribution(Protocol):
    """What a forecast needs to know."""

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""

    def quantile(self, probability: float) -> Array:
        """Return the value at each step that has this probability below it."""

    def cdf(self, values: Array) -> Array:
        """Return the probability below the value at each step."""


@dataclass(frozen=True)
class Normal:
    """Normal distributions."""

    means: Array
    variances: Array

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""
        return self.means, self.variances

    def quantile(self, probability: float) -> Array:
        """Return the quantiles."""
        return self.means + special.ndtri(probability) * np.sqrt(self.variances)

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return special.ndtr((values - self.means) / np.sqrt(self.variances + 1e-300))


@dataclass(frozen=True)
class Students:
    """A mixture of t distributions, with a row of `centres` and `squared_scales` for each."""

    shares: Array
    centres: Array
    squared_scales: Array
    df: Array  # a column

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances, which are infinite with two degrees of freedom."""
        means = self.shares @ self.centres
        inflation = np.where(self.df > 2, self.df / np.maximum(self.df - 2, 1e-9), np.inf)
        return means, self.shares @ (self.squared_scales * inflation + (self.centres - means) ** 2)

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        standard = (values - self.centres) / np.sqrt(self.squared_scales)
        return self.shares @ special.stdtr(self.df, standard)

    def quantile(self, probability: float) -> Array:
        """Return the quantiles, by Newton's method within the components' own quantiles."""
        scales, df = np.sqrt(self.squared_scales), self.df
        own = self.centres + special.stdtrit(df, probability) * scales
        low, high, values = own.min(axis=0), own.max(axis=0), self.shares @ own
        peaks = 1 / (scales * np.sqrt(df) * special.beta(0.5, df / 2))
        for _ in range(100):
            standard = (values - self.centres) / scales
            excess = self.shares @ special.stdtr(df, standard) - probability
            density = self.shares @ (peaks * (1 + standard**2 / df) ** (-(df + 1) / 2))
            low, high = np.where(excess < 0, values, low), np.where(excess < 0, high, values)
            proposed = values - excess / np.maximum(density, 1e-300)
            values = np.where((low <= proposed) & (proposed <= high), proposed, (low + high) / 2)
            if np.abs(excess).max() < 1e-4 * min(probability, 1 - probability):
                break
        return values


@dataclass(frozen=True)
class Simulated:
    """Simulated paths, one a row."""

    paths: Array

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""
        with np.errstate(invalid="ignore", over="ignore"):
            variances = self.paths.var(axis=0, ddof=1)
        return self.paths.mean(axis=0), np.where(np.isnan(variances), np.inf, variances)

    def quantile(self, probability: float) -> Array:
        """Return the quantiles."""
        if np.isfinite(self.paths).all():
            return np.quantile(self.paths, probability, axis=0)
        return np.quantile(self.paths, probability, axis=0, method="nearest")

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return (self.paths <= values).mean(axis=0)


@dataclass(frozen=True)
class Untransformed:
    """The distribution whose Box-Cox transform is `transformed`."""

    transformed: Distribution
    power: float

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances, by quadrature."""
        if self.power == 0 and isinstance(self.transformed, Normal):
            with np.errstate(over="ignore"):
                means = np.exp(self.transformed.means + self.transformed.variances / 2)
                return means, means**2 * np.expm1(self.transformed.variances)
        nodes = np.array([self.transformed.quantile(node) for node in _NODES])
        values = untransform(nodes, self.power, quiet=True)
        if self.power < 0 and np.isinf(values).any():
            warn(
                "Under a negative Box-Cox power, a forecast this uncertain has an infinite mean "
                "and variance. Use its median and quantiles, or a power of 0 or more.",
                DomainWarning,
            )
        with np.errstate(invalid="ignore", over="ignore"):
            means = _NODE_WEIGHTS @ values
            return means, np.where(np.isinf(means), np.inf, _NODE_WEIGHTS @ (values - means) ** 2)

    def quantile(self, probability: float) -> Array:
        """Return the quantiles."""
        return untransform(self.transformed.quantile(probability), self.power)

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return self.transformed.cdf(special.boxcox(np.maximum(values, 1e-300), self.power))


@dataclass(frozen=True)
class Mixture:
    """A mixture of distributions of any kinds."""

    shares: Array
    parts: Sequence[Distribution]

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""
        means, variances = np.array([part.moments() for part in self.parts]).swapaxes(0, 1)
        with np.errstate(invalid="ignore"):
            mean = self.shares @ means
            variance = self.shares @ (variances + (means - mean) ** 2)
        return mean, np.where(np.isnan(variance), np.inf, variance)

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return self.shares @ np.array([part.cdf(values) for part in self.parts])

    def quantile(self, probability: float) -> Array:
        """Return the quantiles, by bisection within the parts' own."""
        own = np.array([part.quantile(probability) for part in self.parts])
        finite = np.where(np.isinf(own), 1e6 * own.min(axis=0).clip(max=1e140), own)
        low, high = finite.min(axis=0), finite.max(axis=0)
        unbounded = np.isinf(own).any(axis=0) & (self.cdf(high) < probability)
        for _ in range(50):
            middle = (low + high) / 2
            below = self.cdf(middle) < probability
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.where(unbounded, np.inf, high)


@dataclass(frozen=True)
class ZeroIfClosed:
    """A distribution whose value is certainly 0 at some steps."""

    whole: Distribution
    closed: Array

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""
        means, variances = np.where(self.closed, 0.0, self.whole.moments())
        return means, variances

    def quantile(self, probability: float) -> Array:
        """Return the quantiles."""
        return np.where(self.closed, 0.0, self.whole.quantile(probability))

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return np.where(self.closed, values >= 0, self.whole.cdf(values))


def zero_if_closed(distribution: Distribution, closed: Array | None) -> Distribution:
    """Return a distribution that allows for any closed steps."""
    return (
        distribution if closed is None or not closed.any() else ZeroIfClosed(distribution, closed)
    )
