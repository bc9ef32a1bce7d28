"""Diebold and Mariano's (1995) test, with Harvey, Leybourne and Newbold's (1997) correction."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .._checks import choice, count, warn
from .._typing import Array
from ..exceptions import DataError, ExsmoothWarning, SpecificationError, TooFewObservationsError
from ..series._values import as_values
from ._cross_validation import CrossValidation

_LOSSES: dict[str, Callable[[Array], Array]] = {"squared": np.square, "absolute": np.abs}


@dataclass(frozen=True)
class DieboldMarianoTest:
    """The outcome of `diebold_mariano`.

    Attributes
    ----------
    statistic : float
        Negative if the first forecasts have the lower loss.
    pvalue : float
        From the t distribution with ``nobs - 1`` degrees of freedom.
    difference : float
        The first mean loss less the second.
    nobs : int
        The number of pairs of errors.
    """

    statistic: float
    pvalue: float
    difference: float
    nobs: int

    def __repr__(self) -> str:
        better = "first" if self.difference < 0 else "second"
        return (
            f"Diebold-Mariano test on {self.nobs:,} pairs: the {better} "
            f"has the lower loss; statistic {self.statistic:.4g}, p-value {self.pvalue:.3g}"
        )


def diebold_mariano(
    first: CrossValidation | ArrayLike,
    second: CrossValidation | ArrayLike,
    horizon: int = 1,
    loss: str | Callable[[Array], ArrayLike] = "squared",
    *,
    alternative: str = "two-sided",
) -> DieboldMarianoTest:
    """Test whether two forecasts of a series are equally accurate.

    Parameters
    ----------
    first, second : CrossValidation or array_like
        Two cross-validations of one series, or the errors of two forecasts in time order. Labelled
        errors are matched by their index. Pairs with a missing error are left out.
    horizon : int, optional
        How many steps ahead the forecasts were made. Errors from origins that lie fewer steps
        apart overlap, which the test allows for. Those of an array are taken as a step apart.
    loss : {"squared", "absolute"} or callable, optional
        A function takes the errors and returns the loss of each.
    alternative : {"two-sided", "less", "greater"}, optional
        "less" means that the first has the lower loss.

    Returns
    -------
    DieboldMarianoTest

    Examples
    --------
    >>> import exsmooth as es
    >>> model = es.SimpleExpSmoothing(es.datasets.load("nile"))
    >>> smoothed, naive = es.cross_validate(model), es.cross_validate(model.fit(alpha=1))
    >>> es.diebold_mariano(smoothed, naive).statistic < -2
    True
    """
    horizon = count("horizon", horizon)
    alternative = choice("alternative", alternative, ("two-sided", "less", "greater"))
    measure = loss if callable(loss) else _LOSSES[choice("loss, unless a function,", loss, _LOSSES)]
    errors, lags = _pairs(first, second, horizon)
    errors = errors[:, (paired := ~np.isnan(errors).any(axis=0))]
    losses = [np.asarray(measure(each), dtype=float) for each in errors]
    if any(each.shape != errors[0].shape or not np.isfinite(each).all() for each in losses):
        raise SpecificationError("The loss function must return a finite loss for each error.")
    differences, n = losses[0] - losses[1], errors[0].size
    if n <= (fewest := max(lags + 1, 2)):
        raise TooFewObservationsError(f"The test needs more than {fewest} pairs; there are {n}.")
    centred = np.zeros(paired.size)  # A missing pair keeps its place, so that the lags stay true.
    centred[paired] = differences - differences.mean()
    if np.ptp(differences) <= 1e-14 * np.abs(losses).max():
        raise DataError("The two losses differ by a constant, so there is no chance to measure.")
    centred /= (unit := np.abs(centred).max())
    products = np.array([centred[lag:] @ centred[: paired.size - lag] for lag in range(lags + 1)])
    if (total := 2 * products.sum() - products[0]) <= 0:
        warn(
            "The overlapping errors give a negative variance, so horizon=1 was used.",
            ExsmoothWarning,
        )
        total, lags = products[0], 0
    correction = (n - 1 - 2 * lags + lags * (lags + 1) / n) / n
    statistic = float(n * differences.mean() / unit * np.sqrt(correction / total))
    below = float(special.stdtr(n - 1, statistic))
    above = float(special.stdtr(n - 1, -statistic))
    pvalue = {"less": below, "greater": above, "two-sided": 2 * min(below, above)}[alternative]
    return DieboldMarianoTest(statistic, pvalue, float(differences.mean()), n)


def _pairs(first: object, second: object, horizon: int) -> tuple[Array, int]:
    """Return a row of errors for each at the times that they share, and how many lags overlap."""
    if isinstance(first, CrossValidation) and isinstance(second, CrossValidation):
        actual = [cv.forecasts.groupby("time")["actual"].first() for cv in (first, second)]
        ours, theirs = actual[0].align(actual[1], join="inner")
        if not np.allclose(ours, theirs, equal_nan=True):
            raise DataError("The two cross-validations are of different series.")
    both = [_errors_at(each, horizon) for each in (first, second)]
    if isinstance(both[0], pd.Series) and isinstance(both[1], pd.Series):
        both = list(both[0].align(both[1], join="inner"))
    one, other = (as_values(each, "The errors", allow_empty=True) for each in both)
    if one.size != other.size:
        raise DataError(f"There are {one.size:,} errors in first and {other.size:,} in second.")
    overlaps = [
        _overlap(source, errors.index, horizon)
        for source, errors in zip((first, second), both, strict=True)
        if isinstance(source, CrossValidation) and isinstance(errors, pd.Series)
    ]
    return np.array([one, other]), max(overlaps, default=horizon - 1)


def _overlap(source: CrossValidation, origins: pd.Index, horizon: int) -> int:
    """Return how many later `origins` come before the time that one of them forecasts."""
    rows = source.forecasts
    early = rows[rows["origin"].isin(origins[:1]) & (rows["horizon"] < horizon)]
    return int(early["time"].isin(origins).sum())


def _errors_at(source: object, horizon: int) -> object:
    if not isinstance(source, CrossValidation):
        return source
    if horizon not in source.errors:
        raise SpecificationError(
            f"horizon={horizon}, but the cross-validation has {source.errors.shape[1]} steps."
        )
    return source.errors[horizon]
