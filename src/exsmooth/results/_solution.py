"""Everything that fitting finds out; the rest of a result follows from this and the model."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..core._problem import Estimate

# Values of parameters or starred weights, by their full names and in the user's units.
Fixed = Mapping[str, float]


class Solution(NamedTuple):
    """An estimate whose likelihood is that of the original data."""

    estimate: Estimate
    power: float | None  # of the Box-Cox transform
    fixed: Fixed
    nobs: int  # observations that count in the likelihood


def _aicc(llf: float, k: int, n: int) -> float:
    correction = 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf if k else 0.0
    return -2 * llf + 2 * k + correction


# Information criteria, from a log-likelihood with k parameters and n observations.
CRITERIA: dict[str, Callable[[float, int, int], float]] = {
    "aic": lambda llf, k, n: -2 * llf + 2 * k,
    "aicc": _aicc,
    "bic": lambda llf, k, n: -2 * llf + k * math.log(n),
    "hqic": lambda llf, k, n: -2 * llf + 2 * k * math.log(math.log(max(n, 2))),
}
