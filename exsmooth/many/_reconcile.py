"""The nearest forecasts that add up (Wickramasuriya, Athanasopoulos and Hyndman, 2019).

Series are rows, the totals first. With C the constraints and W the covariance of the errors, the
base forecasts y become y - W C'(C W C')⁻¹ C y. C is sparse, and W is a diagonal plus a product
F F' that has a column for each time, so no matrix of all series by all series is ever formed.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from .._typing import Array

METHODS = ("scaled", "mint", "wls", "ols", "bottom_up")

_RIDGE = 1e-10
_UNKNOWN = 1e4  # the factor on the variance of a series that has no forecast of its own
_MOST_PIVOTS = 30


class Covariance(NamedTuple):
    """The matrix ``diag(diagonal) + factors @ factors.T``."""

    diagonal: Array
    factors: Array


def standardised(errors: Array) -> tuple[Array, Array]:
    """Return rows whose inner products are the errors' correlations, and their variances.

    A missing error counts as its series' mean, which keeps the correlations positive definite.
    """
    counts = (~np.isnan(errors)).sum(axis=1)
    centred = np.nan_to_num(errors - (np.nansum(errors, axis=1) / counts.clip(1))[:, None])
    lengths = np.linalg.norm(centred, axis=1)
    return centred / np.where(lengths, lengths, 1)[:, None], lengths**2 / (counts - 1).clip(1)


def shrinkage(units: Array) -> float:
    """Return how far to shrink correlations towards 0, by Schäfer and Strimmer (2005).

    Its sums over all pairs of series are taken as sums over pairs of times.
    """
    times, squares = units.shape[1], units**2
    correlations = np.sum((units.T @ units) ** 2) - np.sum(squares.sum(axis=1) ** 2)
    products = np.sum(squares.sum(axis=0) ** 2) - np.sum(squares**2)
    if times < 2 or correlations <= 0:
        return 1.0
    variances = (products - correlations / times) * times / (times - 1)
    return float(np.clip(variances / correlations, 0, 1))


def covariance_of(
    method: str, errors: Array, unknown: Array, totals: sparse.csr_array, levels: Array
) -> Covariance:
    """Return the covariance that a method assumes. An `unknown` series is free to move."""
    diagonal, factors = np.ones(len(errors)), errors[:, :0]
    if method in ("wls", "scaled"):
        diagonal = np.nansum(errors**2, axis=1) / (~np.isnan(errors)).sum(axis=1).clip(1)
    if method == "scaled":  # The levels count equally, as they do under "ols".
        usual = (np.bincount(levels, diagonal) / np.bincount(levels).clip(1))[levels]
        diagonal = diagonal / np.where(usual > 0, usual, 1)
    elif method == "mint":
        units, variances = standardised(errors)
        share = shrinkage(units[~unknown])
        diagonal, factors = share * variances, units * np.sqrt((1 - share) * variances)[:, None]
        factors[unknown] = 0
    # Series that are fitted exactly must not make the equations singular.
    count, positive = totals.shape[0], diagonal[diagonal > 0]
    typical = np.median(positive) if positive.size else 1.0
    diagonal = diagonal + _RIDGE * (typical + np.sum(factors**2, axis=1))
    diagonal[unknown] = _UNKNOWN * np.maximum(diagonal[unknown], typical)
    diagonal[:count] += _RIDGE * (totals @ diagonal[count:])
    return Covariance(diagonal, factors)


class Projection:
    """Moves forecasts until they add up, and until the `pinned` bottom series are 0."""

    def __init__(
        self, totals: sparse.csr_array, covariance: Covariance, pinned: Array | None = None
    ) -> None:
        (count, bottom), (diagonal, factors) = totals.shape, covariance
        self._totals, self._covariance = totals, covariance
        self._pinned = np.flatnonzero([] if pinned is None else pinned)
        identity = sparse.eye_array(count + bottom, format="csr")
        # Eliminating the smallest totals first keeps the triangular factors sparse.
        sums = sparse.hstack([sparse.eye_array(count), -totals], format="csr")
        order = np.argsort(np.diff(totals.indptr), kind="stable")
        self._rules = sparse.vstack([identity[count + self._pinned], sums[order]], format="csr")
        if not self._rules.shape[0]:
            return
        normal = (self._rules @ sparse.diags_array(diagonal) @ self._rules.T).tocsc()
        self._solve = splu(normal, permc_spec="NATURAL", diag_pivot_thresh=0).solve
        # Woodbury's identity brings in the factors.
        self._loadings = self._rules @ factors
        self._solved = self._solve(self._loadings) if factors.size else self._loadings
        inner = np.eye(factors.shape[1]) + self._loadings.T @ self._solved
        self._inverse = linalg.inv(inner) if inner.size else inner

    def bottom(self, base: Array) -> Array:
        """Return the bottom series, from a column of all series for each set of forecasts.

        A pinned series has the value that it would take if it alone were let go.
        """
        (diagonal, factors), count = self._covariance, self._totals.shape[0]
        if not self._rules.shape[0]:
            return base
        multipliers = self._solve(self._rules @ base)
        common = self._inverse @ (self._loadings.T @ multipliers)
        multipliers -= self._solved @ common
        multipliers[: self._pinned.size] = 0
        moved = base[count:] - diagonal[count:, None] * (self._rules.T @ multipliers)[count:]
        return moved - factors[count:] @ common if factors.size else moved

    def bounded(self, base: Array, nonnegative: Array, zero: Array) -> Array:
        """Return the nearest bottom series that are `nonnegative`, and 0 at their `zero` steps.

        This is block principal pivoting, as in Wickramasuriya, Turlach and Hyndman (2020).
        """
        bottom = self.bottom(base)
        for step in range(base.shape[1]):
            pinned = np.zeros_like(nonnegative)
            for _ in range(_MOST_PIVOTS):
                below = zero[:, step] | nonnegative & (bottom[:, step] < 0)
                if np.array_equal(pinned, below):
                    break
                bottom[:, step] = self.pinning(pinned := below).bottom(base[:, [step]])[:, 0]
        return np.where(zero | nonnegative[:, None] & (bottom < 0), 0.0, bottom)

    def pinning(self, pinned: Array) -> "Projection":
        """Return the projection that holds these bottom series at 0."""
        same = np.array_equal(np.flatnonzero(pinned), self._pinned)
        return self if same else Projection(self._totals, self._covariance, pinned)


def default_method(model: object) -> str:
    """Return the method that spares small series, unless a named model's numbers must stay."""
    return "scaled" if isinstance(model, str) and model.lower() == "auto" else "ols"
