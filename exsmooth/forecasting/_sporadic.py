"""Values that are mostly 0 and need not be whole, such as the revenue from rare sales.

A sale comes with a smoothed probability, as in Teunter, Syntetos and Babai (2011), and its size
has a gamma distribution. The weights, and whether the probability has a season, are averaged over
by how well each predicted the past.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import signal, special

from .._typing import Array

_DISCOUNTS = (1.0, 0.99, 0.96, 0.9, 0.8)
_SIZE_DISCOUNT = 0.95  # for each sale
_PRIOR_SALES = 1.0  # The sizes start out as if so many had been exponential.


def is_sporadic(y: Array) -> bool:
    """Say whether at least half of the values are 0, and the others positive."""
    seen = y[~np.isnan(y)]
    return bool(seen.size and seen.min() == 0 < seen.max() and np.mean(seen == 0) >= 0.5)


@dataclass(frozen=True)
class ZeroOrGamma:
    """At each step, 0 or else, with its entry of `chances`, a gamma value."""

    chances: Array
    size: float  # the mean of a sale
    shape: float

    def moments(self) -> tuple[Array, Array]:
        """Return the means and the variances."""
        means = self.chances * self.size
        return means, means * self.size * (1 + 1 / self.shape) - means**2

    def quantile(self, probability: float) -> Array:
        """Return the quantiles."""
        beyond = np.minimum((1 - probability) / self.chances, 1.0)
        return special.gammainccinv(self.shape, beyond) * self.size / self.shape

    def cdf(self, values: Array) -> Array:
        """Return the probabilities."""
        beyond = special.gammaincc(self.shape, np.maximum(values, 0) * self.shape / self.size)
        return np.where(values < 0, 0.0, 1 - self.chances * beyond)


class Sporadic(NamedTuple):
    """What a series tells of its next sales."""

    chances: Array  # of a sale, at each step of the next cycle
    size: float
    shape: float
    rows: float  # how many rows, in effect, each chance rests on
    sales: float  # and how many sales the size
    fitted: Array  # the mean of each row, from the rows before it; NaN up to the first sale

    def distribution(self, steps: int) -> ZeroOrGamma:
        """Return that of each of the next values, with the error in the size."""
        spread = (1 + 1 / self.shape) * (1 + 1 / (self.shape * self.sales)) - 1
        return ZeroOrGamma(np.resize(self.chances, steps), self.size, 1 / spread)

    def paths(self, number: int, steps: int, rng: np.random.Generator) -> Array:
        """Return a row for each path, with a chance and a size of its own."""
        drawn = (number, self.chances.size)
        chances = rng.beta(self.chances * self.rows, (1 - self.chances) * self.rows, drawn)
        sizes = self.size * rng.gamma(
            self.shape * self.sales, 1 / (self.shape * self.sales), number
        )
        sold = rng.random((number, steps)) < chances[:, np.arange(steps) % self.chances.size]
        return sold * sizes[:, None] * rng.gamma(self.shape, 1 / self.shape, sold.shape)


def sporadic(y: Array, period: int = 1) -> Sporadic:
    """Describe a series that has a sale and no negative value."""
    sold, seen = y > 0, ~np.isnan(y)
    lags = {1, period} if 2 * period <= y.size else {1}
    tried = [_chances(sold, seen, lag, max(lags), each) for lag in lags for each in _DISCOUNTS]
    chances, rows = np.array([each[0] for each in tried]), np.array([each[1] for each in tried])
    past = chances[:, : y.size]
    scores = np.log(np.where(sold, past, 1 - past)) @ seen
    shares = special.softmax(scores)
    sizes = y[sold]
    weights = _SIZE_DISCOUNT ** np.arange(sizes.size)[::-1]
    means = _discounted(sizes, 1, _SIZE_DISCOUNT) / weights[::-1].cumsum()
    sales = weights.sum() ** 2 / (weights @ weights)
    spread = sales * np.average((sizes / means[-1] - 1) ** 2, weights=weights)
    shape = (sales - 1 + _PRIOR_SALES) / (spread + _PRIOR_SALES)
    fitted = (shares @ past) * np.append(np.nan, means)[sold.cumsum() - sold]
    ahead = shares @ chances[:, y.size :]
    return Sporadic(ahead, float(means[-1]), shape, 1 / (shares @ (1 / rows)), sales, fitted)


def _chances(
    sold: Array, seen: Array, lag: int, steps: int, discount: float
) -> tuple[Array, float]:
    """Return the chance at each row and `steps` more, from the rows a multiple of `lag` before."""
    sales, rows = (
        _discounted(np.append(np.zeros(lag), each), lag, discount) for each in (sold, seen)
    )
    usual = (sold.sum() + 0.5) / (seen.sum() + 1)
    chances = (sales + usual) / (rows + 1)  # One imagined row keeps it from 0 and 1.
    return np.append(chances[:-lag], np.resize(chances[-lag:], steps)), rows[-lag:].mean() + 1


def _discounted(values: Array, lag: int, discount: float) -> Array:
    """Return the running sums of the values that lie multiples of `lag` apart."""
    return signal.lfilter([1.0], [1.0, *[0.0] * (lag - 1), -discount], values)
