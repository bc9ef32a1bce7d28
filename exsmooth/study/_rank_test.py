"""Friedman's test of the ranks of several methods, with Nemenyi's comparison of each pair."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from ..report._study_figures import rank_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class RankTest:
    """The outcome of `Evaluation.rank_test`.

    Attributes
    ----------
    statistic, pvalue : float
        Friedman's chi-squared, with the correction for ties. A small p-value says that some
        methods tend to rank better than others.
    mean_ranks : Series
        Each method's mean rank, best first. The lowest score of a series has the rank 1.
    critical_difference : float
        Nemenyi's: two methods differ at the level `alpha` if their mean ranks are further apart.
    pvalues : DataFrame
        Nemenyi's p-value for each pair, which allows for the number of pairs.
    nobs : int
        The number of rankings.
    alpha : float
        The level of `critical_difference`.
    measure : str
        The score that was ranked.
    """

    statistic: float
    pvalue: float
    mean_ranks: pd.Series
    critical_difference: float
    pvalues: pd.DataFrame
    nobs: int
    alpha: float
    measure: str

    def __repr__(self) -> str:
        return (
            f"Friedman test of {self.nobs:,} rankings by {self.measure}: statistic "
            f"{self.statistic:.4g}, p-value {self.pvalue:.3g}\nMean ranks, which differ at the "
            f"{100 * self.alpha:g}% level if more than {self.critical_difference:.2f} apart:\n"
            f"{self.mean_ranks.rename_axis(None).round(2).to_string()}"
        )

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the mean ranks, each on a bar as long as the critical difference.

        Two methods differ if their bars do not overlap.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
        """
        title = f"Friedman test of {self.nobs:,} rankings: p-value {self.pvalue:.2g}"
        return rank_figure(
            self.mean_ranks, self.critical_difference, self.alpha, self.measure, title, ax
        )


def friedman_nemenyi(ranks: pd.DataFrame, alpha: float, measure: str) -> RankTest:
    """Test independent rankings, one in each row."""
    (n, k), middle = ranks.shape, (ranks.shape[1] + 1) / 2
    means = ranks.mean().sort_values(kind="stable").rename("mean_rank")
    # Dividing by the spread that the ranks really have is the correction for ties.
    spread = float(np.sum((ranks.to_numpy() - middle) ** 2)) / (n * (k - 1))
    statistic = n * float(np.sum((means - middle) ** 2)) / spread if spread else 0.0
    unit, ranges = np.sqrt(k * (k + 1) / (12 * n)), stats.studentized_range(k, np.inf)
    gaps = np.abs(np.subtract.outer(means.to_numpy(), means.to_numpy()))
    return RankTest(
        statistic,
        float(stats.chi2.sf(statistic, k - 1)),
        means,
        float(unit * ranges.isf(alpha)),
        pd.DataFrame(ranges.sf(gaps / unit), means.index, means.index),
        n,
        alpha,
        measure,
    )
