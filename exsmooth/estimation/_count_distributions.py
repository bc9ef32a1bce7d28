"""Forecast distributions of counts."""

from dataclasses import dataclass

import numpy as np

from .._typing import Array
from ..core._counts import count_cdf
from ._distributions import Simulated


@dataclass(frozen=True)
class Counts:
    """A mixture of negative binomial distributions, with a row of `means` for each."""

    shares: Array
    means: Array
    dispersion: float

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""
        means = self.shares @ self.means
        within = self.means * (1 + self.dispersion * self.means)
        return means, self.shares @ (within + (self.means - means) ** 2)

    def cdf(self, values: Array) -> Array:
        """Return the probability of each value or less."""
        return self.shares @ count_cdf(values, self.means, self.dispersion)

    def quantile(self, probability: float) -> Array:
        """Return the least whole numbers with this much probability up to them."""
        means, variances = self.moments()
        # Cantelli's inequality bounds the bisection.
        high = np.ceil(means + np.sqrt(variances * probability / (1 - probability)))
        low = np.full(high.shape, -1.0)
        for _ in range(int(np.log2(np.nan_to_num(high).max() + 1)) + 1):
            middle = np.floor((low + high) / 2)
            enough = self.cdf(middle) >= probability
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high


class SimulatedCounts(Simulated):
    """Simulated paths of counts, one a row."""

    def quantile(self, probability: float) -> Array:
        """Return whole quantiles."""
        return np.quantile(self.paths, probability, axis=0, method="inverted_cdf")
