"""Rates of intermittent demand.

See Croston (1972), Syntetos and Boylan (2005), and Teunter, Syntetos and Babai (2011).
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..core._engine import run
from ..core._form import Form
from ..exceptions import DataError
from ..series._observations import Observations
from ._data import name_row

METHODS = {"croston": "Croston", "sba": "Syntetos-Boylan", "tsb": "Teunter-Syntetos-Babai"}


class Rates(NamedTuple):
    """A method, its weight for the sizes, and its weight for the intervals or the probability."""

    method: str
    alpha: float
    beta: float

    def after_each_row(self, y: Array) -> Array:
        """Return the demand a step that is expected after each row; NaN before the first demand."""
        demand = np.where(y > 0, y, np.nan)
        sizes = _smoothed(demand, self.alpha)
        if self.method == "tsb":
            return sizes * _smoothed(np.sign(y), self.beta)
        waits, steps = demand.copy(), np.cumsum(~np.isnan(y))  # Missing rows are no time.
        waits[y > 0] = np.diff(steps[y > 0], prepend=0)
        return sizes / _smoothed(waits, self.beta) * (1 - self.beta / 2 * (self.method == "sba"))


def _smoothed(values: Array, weight: float) -> Array:
    """Smooth from the first value that is not NaN; it is NaN before that."""
    first = int(np.argmax(~np.isnan(values)))
    weights, initial = np.array([weight, 0.0, 0.0, 1.0]), np.array([values[first], 0.0, 0.0])
    return np.r_[np.full(first, np.nan), run(Form(), weights, initial, values[first:])[1][:, 0]]


def check_demand(data: Observations) -> Observations:
    """Refuse a negative value."""
    if (rows := np.flatnonzero(data.values < 0)).size:
        raise DataError(
            f"Demand cannot be negative, but {name_row(data, rows[0])} is "
            f"{data.values[rows[0]]:.12g}. Count returns apart, or use another model."
        )
    return data


def resampled_demand(
    y: Array, rate: float, shape: tuple[int, int], rng: np.random.Generator
) -> Array:
    """Return paths that draw their sizes from the history's, so often that their mean is `rate`."""
    if not (sizes := y[y > 0]).size:
        return np.zeros(shape[::-1])
    chances, picks, nudges = np.moveaxis(rng.random((*shape, 3)), 2, 0)
    drawn = sizes[(picks * sizes.size).astype(int)] * max(rate / sizes.mean(), 1.0)
    drawn = drawn if (sizes % 1).any() else np.floor(drawn + nudges)  # keeps the mean
    return np.where(chances < rate / sizes.mean(), drawn, 0.0).T
