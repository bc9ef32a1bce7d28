"""The effects with their intervals, one to a line."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..exceptions import NotAvailableError
from ._figures import BLUE, GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def effects_figure(table: pd.DataFrame, name: str, level: float, ax: Axes | None) -> Figure:
    """Draw a table of effects; in percent if they multiply."""
    from . import _canvas

    if table.empty:
        raise NotAvailableError(
            "There is no effect to plot. Fit with exog=, effects= or holidays=."
        )
    sizes, percent = table[["estimate", "lower", "upper"]].to_numpy().T, "percent" in table
    estimates, lower, upper = 100 * np.expm1(sizes.clip(max=50)) if percent else sizes
    figure, (ax,) = _canvas.panels(ax, 1, (7.0, 1.3 + 0.24 * len(table)))
    lines, clear = np.arange(len(table)), (lower > 0) | (upper < 0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    for chosen, colour in ((clear, BLUE), (~clear, GREY)):
        ax.hlines(lines[chosen], lower[chosen], upper[chosen], colour, linewidth=1.6)
        ax.plot(estimates[chosen], lines[chosen], "o", color=colour, markersize=4.5)
    ax.set_yticks(lines, [str(each) for each in table.index], parse_math=False)
    ax.set_ylim(len(table) - 0.4, -0.6)
    unit = "Effect in percent" if percent else "Effect"
    _canvas.label(ax, f"Effects in {name}", f"{unit}, with its {100 * level:g}% interval")
    return figure
