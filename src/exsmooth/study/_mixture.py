"""The distribution of an average's forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .._typing import Array
from ..forecasting._distributions import Distribution, Mixture, Students, Untransformed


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
    """A mixture of t distributions of the values, and others of their logarithms.

    Each is taken to the normal by Wallace's (1959) formula, which is many times as fast as the
    exact distribution function, and has its 95% limits within 1% from five degrees of freedom on.
    """

    students: Students
    logs: Array  # a column that says which are of logarithms

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances; a log t has none, so it counts as lognormal."""
        shares, centres, df = self.students.shares, self.students.centres, self.students.df
        squares = self.students.squared_scales
        inflation = np.where(df > 2, df / np.maximum(df - 2, 1e-9), np.inf)
        with np.errstate(over="ignore", invalid="ignore"):
            means = np.where(self.logs, np.exp(centres + squares / 2), centres)
            variances = np.where(self.logs, means**2 * np.expm1(squares), squares * inflation)
            mean = shares @ means
            variance = shares @ (variances + (means - mean) ** 2)
        return mean, np.where(np.isnan(variance), np.inf, variance)

    @cached_property
    def _constants(self) -> tuple[Array, Array]:
        df = self.students.df
        return np.sqrt(df * self.students.squared_scales), np.sqrt(df) * (8 * df + 1) / (8 * df + 3)

    def _scores(self, values: Array) -> tuple[Array, Array]:
        """Return each part's normal score at the values, and its derivative by them."""
        (widths, factors), positive = self._constants, np.maximum(values, 1e-150)
        t = (np.where(self.logs, np.log(positive), values) - self.students.centres) / widths
        sizes = np.abs(t).clip(1e-8, 1e100)
        roots = np.sqrt(np.log1p(sizes**2))
        slopes = factors * sizes / (roots * (1 + sizes**2) * widths)
        return factors * np.copysign(roots, t), np.where(self.logs, slopes / positive, slopes)

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        return self.students.shares @ special.ndtr(self._scores(values)[0])

    def quantile(self, probability: float) -> Array:
        """Return the quantiles, by Newton's method within the parts' own quantiles."""
        shares, (widths, factors), z = (
            self.students.shares,
            self._constants,
            special.ndtri(probability),
        )
        reach = np.sqrt(np.expm1(np.minimum((z / factors) ** 2, 200.0)))
        own = self.students.centres + np.copysign(reach, z) * widths
        own = np.where(self.logs, np.exp(np.minimum(own, 340.0)), own)
        low, high, values = own.min(axis=0), own.max(axis=0), shares @ own
        for _ in range(200):
            scores, slopes = self._scores(values)
            excess = shares @ special.ndtr(scores) - probability
            if (settled := np.abs(excess) < 1e-9 * min(probability, 1 - probability)).all():
                break
            density = shares @ (slopes * np.exp(-(scores**2) / 2)) / np.sqrt(2 * np.pi)
            low, high = np.where(excess < 0, values, low), np.where(excess < 0, high, values)
            proposed = values - excess / np.maximum(density, 1e-150)
            middle = np.where(low > 0, np.sqrt(np.abs(low * high)), (low + high) / 2)
            proposed = np.where((low < proposed) & (proposed < high), proposed, middle)
            if (settled | (proposed == values)).all():
                break
            values = np.where(settled, values, proposed)
        return values


def mix(shares: Array, parts: Sequence[Distribution]) -> Distribution:
    """Return the mixture of the models' distributions, each of which is one t where it can be."""
    logs = [isinstance(part, Untransformed) and part.power == 0 for part in parts]
    inner = (p.transformed if isinstance(p, Untransformed) and not p.power else p for p in parts)
    students = [part for part in inner if isinstance(part, Students) and part.shares.size == 1]
    if len(students) < len(parts) or len(parts) == 1:
        return Mixture(shares, parts) if len(parts) > 1 else parts[0]
    fields = zip(*((part.centres, part.squared_scales, part.df) for part in students), strict=True)
    return ManyStudents(Students(shares, *map(np.vstack, fields)), np.array(logs)[:, None])
