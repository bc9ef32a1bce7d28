"""A series with its likeliest break, above the probability of each date."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from .._typing import Panels
from ._figures import BLUE, RED

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def dating_figure(
    series: pd.Series,
    probabilities: pd.Series,
    rows: tuple[int, int, int],
    title: str,
    axes: Panels,
) -> Figure:
    """Draw both; `rows` are those of the break and of its limits."""
    from ._canvas import label, line, panels
    from ._time_axis import TimeAxis

    figure, (upper, lower) = panels(axes, 2, (8, 2.4), sharex=True, height_ratios=(2, 1))
    for ax in (upper, lower):
        time = TimeAxis(ax, series.index)
        places = time(series.index)
        row, first, last = places[list(rows)]
        if ax is upper:
            legend = [
                line(ax, places, series, True, color=ax.xaxis.label.get_color(), label="Observed"),
                ax.axvline(row, color=RED, linestyle="--", label="Likeliest date"),
                ax.axvspan(first, last, color=RED, alpha=0.15, linewidth=0, label="95% interval"),
            ]
            label(ax, title, y="Value" if series.name is None else series.name, legend=legend)
        else:
            ax.vlines(places, 0, probabilities, BLUE, linewidth=2.5)
            ax.set_ylim(bottom=0)
            label(ax, x=time.name, y="Probability")
        time.mark()
    upper.tick_params(labelbottom=axes is not None)
    return figure
