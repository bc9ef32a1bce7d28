"""The distribution of an average's forecast."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._typing import Array
from ..core._engine import mixture_cdf, mixture_quantile
from ..estimation._distributions import Distribution, Students


@dataclass(frozen=True)
class NotBelowZero:
    """A distribution with what lies below zero moved up to it. The variance stays as it was."""

    whole: Distribution

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""
        means, variances = self.whole.moments()
        return np.maximum(means, 0.0), variances

    def quantile(self, probability: float) -> Array:
        """Return the quantiles."""
        return np.maximum(self.whole.quantile(probability), 0.0)

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return np.where(values < 0, 0.0, self.whole.cdf(values))


@dataclass(frozen=True)
class ManyStudents:
    """A mixture of t distributions of the values, and others of their logarithms."""

    students: Students
    logs: Array  # a column that says which are of logarithms

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances.

        A t with under 3 degrees of freedom counts as having 3, and a log t as lognormal, since
        their own variances are infinite.
        """
        shares, centres, df = self.students.shares, self.students.centres, self.students.df
        squares = self.students.squared_scales
        inflation = np.maximum(df, 3) / (np.maximum(df, 3) - 2)
        with np.errstate(over="ignore", invalid="ignore"):
            means = np.where(self.logs, np.exp(centres + squares / 2), centres)
            variances = np.where(self.logs, means**2 * np.expm1(squares), squares * inflation)
            mean = shares @ means
            variance = shares @ (variances + (means - mean) ** 2)
        return mean, np.where(np.isnan(variance), np.inf, variance)

    @property
    def _parts(self) -> tuple[Array, Array, Array, Array, Array]:
        t = self.students
        return t.shares, t.centres, t.squared_scales, t.df.ravel(), self.logs.ravel().astype(float)

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return mixture_cdf(*self._parts, values + np.zeros(self.students.centres.shape[1]))

    def quantile(self, probability: float) -> Array:
        """Return the quantiles."""
        return mixture_quantile(*self._parts, probability, special.ndtri(probability))
