"""The figures of studies, and that of ``explore``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._typing import Array, Panels
from ._figures import BLUE, GREY, PALETTE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIMULATION_ERROR = "95% simulation error"


def coverage_figure(
    estimates: pd.DataFrame,
    table: pd.DataFrame,
    methods: list[str],
    level: float,
    axes: Panels,
) -> Figure:
    """Draw a row for each parameter: its estimates, and each method's coverage with its error."""
    from statsmodels.stats.proportion import proportion_confint

    from ._canvas import heading, label, panels

    figure, drawn = panels(axes, 2 * len(table), (4.2, 2.6), columns=2)
    for name, left, right in zip(table.index, drawn[::2], drawn[1::2], strict=True):
        row = table.loc[name]
        left.hist(estimates[name], bins=40, color=BLUE)
        truth = left.axvline(row["true"], color=RED, linestyle="--", label="True value")
        label(left, x=f"Estimate of {name}", y="Series", legend=[truth])
        shares = row[methods].to_numpy(float)
        # Wilson's limits, unlike two standard errors, keep their width at 100%.
        limits = proportion_confint(shares * len(estimates), len(estimates), method="wilson")
        reach = 100 * np.abs(np.array(limits) - shares)
        whiskers = right.errorbar(methods, 100 * shares, reach, fmt="o", color=BLUE, capsize=4)
        whiskers.set_label(_SIMULATION_ERROR)
        claim = right.axhline(100 * level, color=RED, linestyle="--", label="Stated level")
        right.margins(x=0.25)
        label(right, x="Interval", y="Coverage, %", legend=[claim, whiskers])
    if axes is None:
        heading(figure, f"Estimates and intervals in {len(estimates):,} simulated series")
    return figure


def selection_figure(
    shares: pd.DataFrame, errors: pd.Series, unsure: pd.DataFrame, axes: Panels
) -> Figure:
    """Draw each criterion's picks, the true model first, and the error of their forecasts.

    `unsure` has the standard errors of the first share and of those errors.
    """
    from ._canvas import label, panels

    figure, (left, right) = panels(axes, 2, (4.6, 3.6), columns=2)
    shown = shares.iloc[:, : len(PALETTE)].rename(
        columns={shares.columns[0]: f"{shares.columns[0]} (true)"}
    )
    if shares.shape[1] > len(PALETTE):
        shown = shown.assign(others=1 - shown.sum(axis=1))
    bottom, legend = np.zeros(len(shown)), []
    for (name, share), colour in zip(shown.items(), (*PALETTE, GREY), strict=False):
        bars = left.bar(shown.index, 100 * share, bottom=bottom, color=colour)
        bars[0].set_label(name)
        legend.append(bars[0])
        bottom += 100 * share.to_numpy()
    right.bar(errors.index, 100 * (errors - 1), color=BLUE)
    for ax, heights, column in ((left, shown.iloc[:, 0], 0), (right, errors - 1, 1)):
        reach, ink = 196 * unsure.iloc[:, column].to_numpy(float), ax.xaxis.label.get_color()
        whiskers = ax.errorbar(shown.index, 100 * heights, reach, fmt="none", color=ink, capsize=4)
    whiskers.set_label(_SIMULATION_ERROR)
    label(left, "Models picked", "Criterion", "Series, %", legend)
    label(
        right, "Cost in forecast error", "Criterion", "RMSE above the true model's, %", [whiskers]
    )
    if axes is None:
        figure.set_label("Model selection in simulated series")
    return figure


def rank_figure(
    ranks: pd.Series, difference: float, alpha: float, measure: str, title: str, ax: Axes | None
) -> Figure:
    """Draw rising mean ranks on bars as long as the critical difference, the best one's shaded."""
    from ._canvas import label, panels

    figure, (panel,) = panels(ax, 1, (7, 1.7 + 0.35 * len(ranks)))
    means, rows, reach = ranks.to_numpy(), np.arange(len(ranks)), difference / 2
    worse = means - means[0] > difference
    panel.axvspan(means[0] - reach, means[0] + reach, color=BLUE, alpha=0.12, linewidth=0)
    groups = (
        (~worse, BLUE, "o", "Not told apart from the best"),
        (worse, RED, "s", f"Worse at the {100 * alpha:g}% level"),
    )
    legend = []
    for own, colour, marker, text in groups:
        if own.any():
            panel.hlines(rows[own], means[own] - reach, means[own] + reach, color=colour)
            legend += panel.plot(means[own], rows[own], marker, color=colour, label=text)
    panel.set_yticks(rows, map(str, ranks.index), parse_math=False, usetex=False)
    panel.set_ylim(len(ranks) - 0.5, -0.5)
    label(panel, title, f"Mean rank by {measure}", legend=legend)
    if ax is None:
        figure.set_label("Mean ranks of the methods")
    return figure


def explorer_figure(
    curves: Sequence[tuple[str, Array, Array, float]], llf: float
) -> tuple[Figure, Axes]:
    """Draw each weight's profile with a dot at its value; return the empty panel above them."""
    from matplotlib.figure import Figure

    from ._canvas import label

    figure = Figure((8, 6.2 if curves else 4), layout="constrained")
    grid = figure.add_gridspec(2, max(len(curves), 1), height_ratios=(2, 1 if curves else 0.01))
    for column, (name, values, heights, value) in enumerate(curves):
        ax = figure.add_subplot(grid[1, column])
        ax.plot(values, np.where(np.isfinite(heights), heights, np.nan), color=BLUE)
        ax.plot(value, llf, "o", color=RED)
        label(ax, x=name, y=None if column else "Log-likelihood")
    panel = figure.add_subplot(grid[0, :])
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, panel
