"""The charts of a report, as HTML. matplotlib is imported with the first."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Array
from ..exceptions import ExsmoothError, ExsmoothWarning
from ..report._figures import GREY, PALETTE, Fan, forecast_figure
from . import _markup
from ._findings import LIMITS, Basis, Findings
from ._wording import part_names

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..report._time_axis import TimeAxis

_WIDE, _NARROW = (9.0, 3.7), (3.9, 3.3)
_NARROW_HISTORY = 36
_MOST_CLOSED = 60  # Any more marks would hide the data.


def drawn(*draw: Callable[[], Figure]) -> str:
    """Embed a figure, and any second drawing of it for phones; nothing, if it cannot be drawn."""
    from matplotlib.pyplot import ioff

    try:
        with ioff():
            return _markup.figure(*(each() for each in draw))
    except ExsmoothError as error:
        warn(f"The report lacks a plot. {error}", ExsmoothWarning)
        return ""


def forecast_chart(
    found: Findings, past: pd.Series, bands: Mapping[float, tuple[Array, Array]] = {}
) -> str:
    """Draw the `past` with its breaks and closed days, and the forecast, with any more `bands`."""
    frame, basis = found.forecast, found.basis
    assert basis is not None
    lower, upper = frame[LIMITS].to_numpy().T
    fan = Fan(frame["mean"], {**bands, 1 - found.alpha: (lower, upper)})
    few = past.iloc[-max(_NARROW_HISTORY, len(frame)) :]
    return drawn(
        lambda: _series(basis, past, [fan], _WIDE), lambda: _series(basis, few, [fan], _NARROW)
    )


def history_chart(basis: Basis, past: pd.Series) -> str:
    """Draw the whole series with its breaks."""
    return drawn(lambda: _series(basis, past, [], _WIDE), lambda: _series(basis, past, [], _NARROW))


def _series(basis: Basis, past: pd.Series, fans: list[Fan], size: tuple[float, float]) -> Figure:
    from ..report._canvas import label, panels
    from ..report._time_axis import TimeAxis

    figure, (ax,) = panels(None, 1, size)
    time = TimeAxis(ax, past.index, *(fan.mean.index for fan in fans))
    if basis.closed.isin(past.index).sum() > _MOST_CLOSED:
        past = past[~past.index.isin(basis.closed)] if time.kind == "date" else past
    rings = np.flatnonzero(past.index.isin(basis.outliers.index))
    forecast_figure(past, None, fans, "", ax, rings, _in_view(basis.breaks, past.index))
    indexes = [past.index, *(fan.mean.index for fan in fans)]
    if marks := _closed(ax, time, basis.closed, indexes):
        legend = ax.get_legend()
        label(ax, legend=[*filter(None, legend.legend_handles if legend else []), *marks])
    ax.set(xlabel="")
    figure.set_label("The data, and the forecast with its intervals" if fans else "All the data")
    return figure


def _closed(ax: Axes, time: TimeAxis, closed: pd.Index, indexes: list[pd.Index]) -> list[Artist]:
    x = np.concatenate([time(index)[index.isin(closed)] for index in indexes])
    if not x.size:
        return []
    return [*ax.plot(x, np.zeros(x.size), "x", color=GREY, markersize=5, zorder=4, label="Closed")]


def _in_view(breaks: pd.DataFrame, index: pd.Index) -> list[tuple[int, int]]:
    """Return the first and the last row of each break that ends within `index`."""
    firsts, lasts = (
        index.get_indexer_for(pd.Index(t)).tolist() for t in (breaks.index, breaks["end"])
    )
    return [(max(first, 0), last) for first, last in zip(firsts, lasts, strict=True) if last >= 0]


def parts_chart(found: Findings) -> str:
    """Draw what each part adds to the level at each step; nothing, if there is only one."""
    if (parts := found.parts) is None:
        return ""
    added = parts.set_axis(part_names(found, parts), axis="columns").loc[
        :, parts.columns != "level"
    ]
    sizes = added.abs().max().to_numpy()
    added = added.loc[:, sizes > 0.02 * sizes.max(initial=0)]
    if added.shape[1] < 2 or len(added) < 2:
        return ""
    return drawn(lambda: _bars(added, (_WIDE[0], 3.0)), lambda: _bars(added, _NARROW))


def _bars(added: pd.DataFrame, size: tuple[float, float]) -> Figure:
    from ..report._canvas import label, panels
    from ..report._time_axis import TimeAxis

    figure, (ax,) = panels(None, 1, size)
    ax.use_sticky_edges = False
    time = TimeAxis(ax, added.index)
    x, values = time(added.index), added.to_numpy().T
    width = np.diff(x).min() * 0.8
    # Parts above 0 are stacked upwards, and the others downwards.
    up, down = (np.cumsum(each, axis=0) - each for each in (values.clip(0), values.clip(max=0)))
    colours, bars = cycle((*PALETTE, "0.3")), []
    for name, own, bottom in zip(added, values, np.where(values > 0, up, down), strict=True):
        colour = "0.8" if name == "Closed" else next(colours)
        bars.append(ax.bar(x, own, width, bottom, color=colour, label=f" {name:.30}"))
    ax.axhline(0, color=GREY, linewidth=0.8)
    time.mark()
    label(ax, y="Added to the level", legend=bars)
    figure.set_label("What each part adds to the level at each step")
    return figure
