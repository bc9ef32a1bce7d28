"""The outcome of `evaluate`: its tables, and the tests of whether the methods differ."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._checks import choice, generator, probability
from .._typing import Array, Seed
from ..exceptions import NotAvailableError
from ..many._panel import factorize_keys
from ._confidence_set import confidence_pvalues
from ._rank_test import RankTest, friedman_nemenyi
from ._scores import LOSSES, SCORES
from ._studentised import margins

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Evaluation:
    """The outcome of `evaluate`.

    In `table` and the tests, the origins of a series are averaged first, since their errors are
    not independent; with only one series, each origin counts by itself. A failure ranks last, and
    is charged the worst score of any method or of the seasonal naive forecast at that origin, or
    the method's own mean score if that is worse.

    Attributes
    ----------
    scores : DataFrame
        A row for each series, ``origin`` and ``method``: ``MASE``, ``RMSSE``, ``sMAPE``, ``MAE``
        and ``RMSE``; the quantiles' ``SQL`` and ``pinball``; the intervals' ``MSIS`` and
        ``coverage``; the ``seconds`` that it took, and the text of any ``warnings``. A failure has
        no scores.
    failures : DataFrame
        The series, ``origin`` and ``method`` of each failure, with the class of the ``error`` and
        its ``reason``. A series that no method could be tried on has no origin or method.
    """

    def __init__(
        self,
        attempts: pd.DataFrame,
        skipped: pd.DataFrame,
        ids: list[Hashable],
        names: list[Hashable],
        steps: int,
    ) -> None:
        k = len(names)
        self._names = pd.Index(names, name="method", tupleize_cols=False)
        # By case, method and score. The last method is the seasonal naive forecast.
        self._scores = attempts[list(SCORES)].to_numpy().reshape(-1, k + 1, len(SCORES))
        cases = attempts.iloc[:: k + 1]
        self._series = factorize_keys(cases[ids])[0]
        self._overlap = not self._series.any() and bool((cases["row"].diff() < steps).any())
        own = attempts[attempts["method"] < k].reset_index(drop=True)
        own["origin"] = pd.Index(own["origin"].tolist(), tupleize_cols=False)
        own["method"] = self._names[own["method"].to_numpy()]
        keys, failed = [*ids, "origin", "method"], own["error"] != ""
        self._failed = failed.to_numpy().reshape(-1, k)
        self._seconds = own["seconds"].to_numpy().reshape(-1, k).sum(axis=0)
        self.scores = own[[*keys, *SCORES, "seconds", "warnings"]].astype({"warnings": str})
        columns = [*keys, "error", "reason"]
        self.failures = own.loc[failed, columns].reset_index(drop=True)
        if len(skipped):
            parts = [self.failures, skipped] if failed.any() else [skipped]
            self.failures = pd.concat(parts, ignore_index=True).reindex(columns=columns)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each method, lowest MASE first.

        ``MASE`` is the mean over the series. ``skill`` is the share by which it is below the
        seasonal naive forecast's, and ``win_rate`` is how often the method's MASE on a series is
        below another method's. Each has a 95% interval, in columns such as ``skill_lower`` and
        ``skill_upper``. The other scores are means too; ``seconds`` and ``failures`` are totals.
        """
        losses, k = self._losses("MASE"), len(self._names)
        wins = (k - self._ranks("MASE")) / (k - 1 or np.nan)
        means, relative = losses.mean().to_numpy(), (losses / losses.mean()).to_numpy()
        # Over their means, the scores give the error of a mean's log, and so of a ratio's.
        parts = np.hstack([relative[:, :k], relative[:, :k] - relative[:, k:], wins])
        reach = np.full(3 * k, np.nan) if self._overlap else margins(parts)
        own, ratio, won = np.split(np.array([np.zeros(3 * k), -reach, reach]), 3, axis=1)
        with np.errstate(all="ignore"):
            estimates = {
                "MASE": means[:k] * np.exp(own),
                "skill": 1 - means[:k] / means[k] * np.exp(-ratio),
                "win_rate": np.clip(wins.mean().to_numpy() + won, 0, 1),
            }
        columns = {
            name + suffix: row
            for name, rows in estimates.items()
            for suffix, row in zip(("", "_lower", "_upper"), rows, strict=True)
        }
        for name in ("RMSSE", "sMAPE", "SQL", "MSIS", "coverage"):
            columns[name] = self._losses(name).mean().to_numpy()[:k]
        columns |= {"seconds": self._seconds, "failures": self._failed.sum(axis=0)}
        return pd.DataFrame(columns, self._names).sort_values("MASE", kind="stable")

    def rank_test(self, alpha: float = 0.05, *, measure: str = "MASE") -> RankTest:
        """Test whether the methods rank alike (Friedman), and which of them differ (Nemenyi).

        Parameters
        ----------
        alpha : float, optional
            The level of the critical difference.
        measure : str, optional
            The score to rank by, such as "RMSSE" or "SQL". Methods that lack it are left out.

        Returns
        -------
        RankTest
        """
        measure = choice("measure", measure, LOSSES)
        self._check_testable(measure)
        ranks = self._ranks(measure).dropna(axis=1)
        if ranks.shape[1] < 2:
            raise NotAvailableError(f"A ranking needs two methods that have a {measure}.")
        return friedman_nemenyi(ranks, probability("alpha", alpha), measure)

    def confidence_set(
        self, alpha: float = 0.1, *, measure: str = "MASE", rng: Seed = None
    ) -> list[Hashable]:
        """Name the methods that may have the lowest expected score, best first.

        This is the model confidence set of Hansen, Lunde and Nason (2011).

        Parameters
        ----------
        alpha : float, optional
            The chance that the set leaves out a method that is the best.
        measure : str, optional
            The score, such as "RMSSE" or "SQL". Methods that lack it are left out.
        rng : int or Generator, optional
            For resampling the series. The default is a fixed seed.

        Returns
        -------
        list
        """
        measure, alpha = choice("measure", measure, LOSSES), probability("alpha", alpha)
        self._check_testable(measure)
        losses = self._losses(measure).iloc[:, :-1].set_axis(self._names, axis=1)
        losses = losses.loc[:, np.isfinite(losses.to_numpy()).all(axis=0)]
        if losses.empty:
            raise NotAvailableError(f"No method has a finite {measure}.")
        kept = confidence_pvalues(losses.to_numpy(), generator(rng)) >= alpha
        return losses.loc[:, kept].mean().sort_values(kind="stable").index.tolist()

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05, measure: str = "MASE") -> Figure:
        """Draw the mean ranks with their critical difference.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.
        alpha, measure : optional
            As in `rank_test`.

        Returns
        -------
        Figure
        """
        return self.rank_test(alpha, measure=measure).plot(ax)

    def _losses(self, measure: str) -> pd.DataFrame:
        """Return the mean scores of each series, with a last column for the seasonal naive ones."""
        scores = pd.DataFrame(self._scores[..., SCORES.index(measure)])
        if measure in LOSSES:
            # The maximum is NaN for a method that never has this score, which so stays without it.
            charges = np.maximum.outer(scores.max(axis=1).to_numpy(), scores.mean().to_numpy())
            scores = scores.fillna(pd.DataFrame(charges))
        return scores.groupby(self._units).mean().dropna(how="all")

    def _ranks(self, measure: str) -> pd.DataFrame:
        """Return the ranks within each series; NaN for a method that lacks this score."""
        losses = self._losses(measure).iloc[:, :-1]
        failed = pd.DataFrame(self._failed).groupby(self._units).any().loc[losses.index]
        ranked = losses.notna().any().to_numpy() | self._failed.all(axis=0)
        return losses.mask(failed & ranked, np.inf).rank(axis=1).set_axis(self._names, axis=1)

    @property
    def _units(self) -> Array:
        """The independent unit that each case belongs to."""
        return self._series if self._series.any() else np.arange(self._series.size)

    def _check_testable(self, measure: str) -> None:
        if self._overlap:
            raise NotAvailableError(
                "The forecasts of this one series overlap, so their errors are not independent. "
                "Space the origins by steps or more, or use diebold_mariano."
            )
        if (n := len(self._losses(measure))) < 2:
            raise NotAvailableError(
                f"A test needs a {measure} from two series, or from two origins of one; there "
                f"{'is one' if n else 'is none'}."
            )

    def _title(self) -> str:
        text = (
            f"Evaluation on {self._series.max() + 1:,} series, {self._series.size:,} origins in all"
        )
        if unscaled := np.isnan(self._scores[:, -1, 0]).sum():
            text += f"; {unscaled:,} have no MASE, as the history is too short or never changes"
        if len(self.failures):
            first = self.failures.iloc[0]
            text += f"\nSee failures, of which there are {len(self.failures):,}. "
            text += f"The first: {first['error']}: {first['reason']}"
        return text

    def __repr__(self) -> str:
        brief = self.table.filter(regex="(?<!_lower)(?<!_upper)$").dropna(axis=1, how="all")
        return f"{self._title()}\n{brief.round(3).to_string()}"
