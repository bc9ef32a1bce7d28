"""The error families: what each value's distribution is, given the past.

A class holds what is true of every model of its family, and an instance has one fit's parameters.
The `variances` that its methods take are those of `Family.variances`, or wider ones of a filter.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special, stats

from .._checks import DEFAULT_SEED
from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._counts import NO_DISPERSION, count_cdf
from ..core._engine import ADD, MUL
from ..core._form import Form
from ..core._outlier_screen import THRESHOLD
from ..core._region import Interval
from ..core._student import StudentProblem
from ..exceptions import DataError, SpecificationError
from ._count_distributions import Counts
from ._distributions import Distribution, Normal, Students


class Shape(NamedTuple):
    """A family's shape parameter. The engine has it, or its inverse, and 0 is the simplest case."""

    name: str
    limits: Interval  # of the search, in the engine's terms
    rule: str  # what a fixed value must be
    inverse: bool = False


@dataclass(frozen=True)
class Family:
    """What every family provides. The defaults suit errors that are added to a mean."""

    name: ClassVar[str]  # as ``distribution=`` spells it
    title: ClassVar[str]
    shape_parameter: ClassVar[Shape | None] = None
    problem: ClassVar[type[ConditionalProblem]] = ConditionalProblem
    # Whether the likelihood is a sum of squares, so that the variance is no parameter, a loss can
    # stand in for it, and what is unknown of the states adds to a forecast's variance.
    least_squares: ClassVar[bool] = False
    robust: ClassVar[bool] = False  # whether the states ignore a wild value
    threshold: ClassVar[float] = THRESHOLD  # of a suspect value's `surprise`

    relative: bool  # whether the errors are in proportion to the mean
    shape: float  # in the engine's terms
    scale: float  # of the errors, as the likelihood has it
    squared_scale: float  # as forecasts have it, allowing for the parameters that were estimated

    @staticmethod
    def check(form: Form, transformed: bool, y: Array, name_row: Callable[[int], str]) -> None:
        """Refuse a model or a series that does not suit the family."""

    @staticmethod
    def possible(means: Array) -> Array:
        """Return means within the range of the values."""
        return means

    @property
    def sigma2(self) -> float:
        """The variance of the innovations."""
        return self.squared_scale

    def variances(self, means: Array) -> Array:
        """Return those of values with these means, over `sigma2`."""
        return means**2 if self.relative else np.ones(means.shape)

    def log_density(self, y: Array, means: Array, variances: Array) -> Array:
        """Return each value's."""
        raise NotImplementedError

    def normal_scores(self, y: Array, means: Array, variances: Array) -> Array:
        """Return residuals that are standard normal if the model holds."""
        raise NotImplementedError

    def surprise(self, y: Array, means: Array, variances: Array) -> Array:
        """Return how far each value lies from its mean, for the search for outliers."""
        return self.normal_scores(y, means, variances)

    def innovations(self, size: tuple[int, int], rng: np.random.Generator, by_step: bool) -> Array:
        """Return a row for each path. Drawn `by_step`, fewer steps get the first of the same."""
        raise NotImplementedError

    def mixture(self, shares: Array, means: Array, variances: Array) -> Distribution:
        """Return the distribution of values whose mean is one of the rows of `means`."""
        raise NotImplementedError


class Gaussian(Family):
    """Normal errors."""

    name = title = "normal"
    least_squares = True

    def log_density(self, y: Array, means: Array, variances: Array) -> Array:
        """Return each value's."""
        squares = (self.sigma2 or np.finfo(float).tiny) * variances
        return -0.5 * (np.log(2 * np.pi * squares) + (y - means) ** 2 / squares)

    def normal_scores(self, y: Array, means: Array, variances: Array) -> Array:
        """Return the errors over their standard deviations."""
        return (y - means) / np.sqrt(variances * (self.sigma2 or 1.0))

    def innovations(self, size: tuple[int, int], rng: np.random.Generator, by_step: bool) -> Array:
        """Return a row for each path."""
        return math.sqrt(self.sigma2) * normal_draws(size, rng, by_step)

    def mixture(self, shares: Array, means: Array, variances: Array) -> Distribution:
        """Return the normal distribution with the mixture's moments."""
        centres, squares = shares @ means, shares @ (self.sigma2 * variances)
        return Normal(centres, squares + shares @ (means - centres) ** 2)


class StudentT(Family):
    """Errors with heavy tails. The search keeps to degrees of freedom that leave a variance."""

    name, title = "t", "Student's t"
    shape_parameter = Shape("df", (1 / 1000.0, 1 / 2.1), "above 0", inverse=True)
    problem = StudentProblem
    robust = True

    @property
    def df(self) -> float:
        """The degrees of freedom."""
        return 1 / self.shape if self.shape else math.inf

    @property
    def sigma2(self) -> float:
        """The variance of the innovations."""
        return self.squared_scale / (1 - 2 * self.shape) if self.df > 2 else math.inf

    def log_density(self, y: Array, means: Array, variances: Array) -> Array:
        """Return each value's."""
        return stats.t.logpdf(y, self.df, means, self.scale * np.sqrt(variances))

    def normal_scores(self, y: Array, means: Array, variances: Array) -> Array:
        """Return the normal values with as much probability beyond them."""
        z = (y - means) / (self.scale * np.sqrt(variances))
        return -np.sign(z) * special.ndtri(np.maximum(special.stdtr(self.df, -np.abs(z)), 1e-300))

    def surprise(self, y: Array, means: Array, variances: Array) -> Array:
        """Return the errors over their scale, since the tails would excuse any value."""
        return (y - means) / (self.scale * np.sqrt(variances)) * bool(self.squared_scale)

    def innovations(self, size: tuple[int, int], rng: np.random.Generator, by_step: bool) -> Array:
        """Return a row for each path, always drawn by step."""
        draws = rng.standard_t(self.df, size[::-1]).T
        return np.ascontiguousarray(math.sqrt(self.squared_scale) * draws)

    def mixture(self, shares: Array, means: Array, variances: Array) -> Distribution:
        """Return a mixture of t distributions."""
        squares = max(self.squared_scale, 1e-300) * variances
        return Students(shares, means, squares, np.full((shares.size, 1), self.df))


class Poisson(Family):
    """Counts whose variance is their mean. They are drawn given it, and have no innovations."""

    name, title = "poisson", "Poisson"
    threshold = 4.0  # about once in 15,000 rows

    @staticmethod
    def check(form: Form, transformed: bool, y: Array, name_row: Callable[[int], str]) -> None:
        """Refuse what could take the mean below zero, and values that are no counts."""
        if form.season == ADD:
            raise SpecificationError(
                "An additive season, which could take the mean below zero, does not apply to a "
                "model of counts.",
                option="seasonal",
                advice="Pass seasonal='mul'.",
            )
        unfit = {"error='mul'": form.error == MUL, "ar": form.ar, "boxcox": transformed}
        unfit["variance='smoothed'"] = form.smoothed_variance
        for what, given in unfit.items():
            if given:
                raise SpecificationError(f"{what} does not apply to a model of counts.")
        if (rows := np.flatnonzero((y < 0) | (y % 1 > 0))).size:
            more = f", the first of {rows.size:,} such values" if rows.size > 1 else ""
            raise DataError(
                f"A model of counts needs whole numbers of 0 or more, but {name_row(rows[0])} is "
                f"{y[rows[0]]:.12g}{more}.",
                option="distribution",
                advice="Use distribution='normal' or 't'.",
            )

    @staticmethod
    def possible(means: Array) -> Array:
        """Return means of 0 or more: a falling trend stops there."""
        return np.fmax(means, 0.0)

    @staticmethod
    def counts(means: Array, shape: float, rng: np.random.Generator) -> Array:
        """Return a draw for each mean."""
        return rng.poisson(np.minimum(means, LARGEST_MEAN))

    def variances(self, means: Array) -> Array:
        """Return those of values with these means, over `sigma2`."""
        return means * (1 + self.shape * means) / (self.sigma2 or 1.0)

    def log_density(self, y: Array, means: Array, variances: Array) -> Array:
        """Return each value's."""
        return stats.poisson.logpmf(y, means)

    def normal_scores(self, y: Array, means: Array, variances: Array) -> Array:
        """Draw each within its value's share of the probability (Dunn and Smyth, 1996)."""
        low, high = (count_cdf(y - k, np.maximum(means, 0), self.shape) for k in (1, 0))
        shares = low + (high - low) * np.random.default_rng(DEFAULT_SEED).random(low.size)
        return special.ndtri(shares.clip(1e-300, 1 - 1e-16))

    def mixture(self, shares: Array, means: Array, variances: Array) -> Distribution:
        """Return a mixture of counts."""
        return Counts(shares, np.maximum(means, 0), self.shape)


class NegativeBinomial(Poisson):
    """Poisson counts whose rate has a gamma factor, with the dispersion as its variance."""

    name, title = "negbin", "negative binomial"
    shape_parameter = Shape("dispersion", (0.0, 100.0), "0 or more")

    @staticmethod
    def counts(means: Array, shape: float, rng: np.random.Generator) -> Array:
        """Return a draw for each mean."""
        if shape >= NO_DISPERSION:
            means = means * rng.gamma(1 / shape, shape, means.size)
        return Poisson.counts(means, shape, rng)

    def log_density(self, y: Array, means: Array, variances: Array) -> Array:
        """Return each value's."""
        if self.shape < NO_DISPERSION:
            return super().log_density(y, means, variances)
        return stats.nbinom.logpmf(y, 1 / self.shape, 1 / (1 + self.shape * means))


FAMILIES = (Gaussian, StudentT, Poisson, NegativeBinomial)  # in the order of the engine's codes
SHAPES = {each.name: each for family in FAMILIES if (each := family.shape_parameter)}
LARGEST_MEAN = 1e15


def family_of(form: Form) -> type[Family]:
    """Return the family of a model's errors."""
    return FAMILIES[form.distribution]


def normal_draws(size: tuple[int, int], rng: np.random.Generator, by_step: bool) -> Array:
    """Return a row for each path. A single model keeps the order that its seeds stand for."""
    return rng.standard_normal(size[::-1]).T.copy() if by_step else rng.standard_normal(size)
