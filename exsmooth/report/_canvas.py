"""Axes, titles, legends and time scales for the figures. Importing this loads matplotlib."""

import math
import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import dates, ticker, transforms
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..exceptions import SpecificationError

# Users' text is neither mathtext nor TeX.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_MARKERS = 130
_LONGEST_TICK = 24


class _ShownOnce(Figure):
    """A figure that a notebook does not draw again at the end of the cell that returned it."""

    def _repr_html_(self) -> str | None:
        if "inline" in plt.get_backend():
            plt.close(self)
        return super()._repr_html_()  # type: ignore[misc]


def panels(
    given: Any, count: int, size: tuple[float, float], columns: int = 1, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure and `count` axes: those `given`, or new ones of `size` inches each."""
    if not count:
        raise SpecificationError("There is nothing to plot.")
    if given is None:
        rows = math.ceil(count / columns)
        inches = (size[0] * columns, size[1] * rows)
        figure = plt.figure(figsize=inches, layout="constrained", FigureClass=_ShownOnce)
        axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
        for ax in axes[count:]:
            ax.remove()
        for ax in axes:
            ax.spines[["top", "right"]].set_visible(False)
            ax.grid(axis="y", color="0.5", alpha=0.2, linewidth=0.6)
            ax.tick_params(labelsize="small")
            ax.set_axisbelow(True)
        return figure, axes[:count]
    axes = list(np.ravel(np.array(given, dtype=object)))
    if wrong := [type(ax).__name__ for ax in axes if not isinstance(ax, Axes)]:
        raise SpecificationError(f"A plot is drawn on matplotlib Axes; got {wrong[0]}.")
    if len(axes) != count:
        raise SpecificationError(f"This plot needs {count} Axes, one a panel; got {len(axes)}.")
    return axes[0].figure.figure, axes  # the second step leaves a subfigure


def heading(figure: Figure, title: str) -> None:
    """Put a title above all the panels."""
    figure.suptitle(textwrap.fill(title, 80), weight="bold", **_PLAIN)
    figure.set_label(title)


def label(ax: Axes, title: str = "", x: Any = None, y: Any = None, legend: Any = ()) -> None:
    """Write the title and axis labels, with a legend above the data where it covers nothing."""
    inches = _inches(ax)
    if legend:
        longest = max(len(handle.get_label()) for handle in legend)
        rows = math.ceil(len(legend) / max(1, int(inches / (0.35 + 0.055 * longest))))
        ax.legend(
            handles=legend,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=math.ceil(len(legend) / rows),
            frameon=False,
            fontsize="small",
            borderaxespad=0.2,
            borderpad=0.1,
            handlelength=1.5,
            handletextpad=0.5,
            columnspacing=1.2,
        )
        # matplotlib lifts a title, also one that the user sets later, clear of any child axes.
        corner = transforms.ScaledTranslation(0, 1, ax.transAxes)  # type: ignore[arg-type]
        above = ax.figure.dpi_scale_trans + corner
        ax.inset_axes((0, 0, 1, 0.05 + 0.19 * rows), transform=above, visible=False)
    if title:
        wrapped = textwrap.fill(title, max(30, int(13 * inches)))
        ax.set_title(wrapped, fontsize=11, **_PLAIN)
    for write, text in ((ax.set_xlabel, x), (ax.set_ylabel, y)):
        if text is not None:
            write(textwrap.fill(str(text), 40), **_PLAIN)


def line(ax: Axes, x: Any, values: Any, dots: bool = False, **style: Any) -> Any:
    """Draw a line that breaks at gaps. A value between two gaps gets a dot, or it would vanish."""
    y = np.asarray(values, dtype=float)
    seen = np.pad(np.isfinite(y), 1)
    alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
    style = {"linewidth": 1.3 if len(y) <= 1000 else 0.5, "markersize": 3} | style
    if dots and len(y) <= _MOST_MARKERS:
        style["marker"] = "o"
    elif alone.any():
        style |= {"marker": "o", "markevery": alone}
    return ax.plot(x, y, **style)[0]


def whole_ticks(ax: Axes) -> None:
    """Mark the horizontal axis at whole numbers, written in full."""
    locator = ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda x, _: str(round(x))))


class TimeAxis:
    """Places a series and its forecasts by date, by number or, failing both, by position."""

    def __init__(self, index: pd.Index, *others: pd.Index) -> None:
        self.index = index
        kinds = {_kind(each) for each in (index, *others)}
        self.kind = kinds.pop() if len(kinds) == 1 else "label"
        if self.kind == "label" and all(each.dtype.kind in "iuf" for each in (index, *others)):
            self.kind = "number"
        if self.kind in ("whole", "number") and not index.is_monotonic_increasing:
            self.kind = "label"  # such as row numbers left over from a sort
        self.name = "Time" if index.name is None else index.name

    def __call__(self, index: pd.Index) -> np.ndarray:
        """Give the coordinates of `index`, a run of labels within or just after the series."""
        if self.kind == "date":
            return _instants(index)
        if self.kind != "label":
            return index.to_numpy(dtype=float)
        if index.equals(self.index) or index.empty:
            return np.arange(len(index))
        first, end = index[0], len(self.index)
        found = np.flatnonzero(self.index == first)
        # Labels that cannot be continued are followed by positions.
        start = found[-1] if found.size else min(first, end) if index.dtype.kind == "i" else end
        return start + np.arange(len(index))

    def mark(self, ax: Axes) -> None:
        """Set the ticks of `ax`."""
        ax.margins(x=0.02)
        if self.kind == "date":
            zone = getattr(self.index, "tz", None) or "UTC"
            locator = dates.AutoDateLocator(zone, minticks=3, maxticks=9)
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
        elif self.kind == "whole":
            whole_ticks(ax)
        elif self.kind == "label":
            sample = self.index[:: 1 + len(self.index) // 500]
            longest = max((len(_tick_text(each)) for each in sample), default=1)
            room = min(6, max(1, int(_inches(ax) / (0.2 + 0.085 * longest))))
            ax.xaxis.set_major_locator(ticker.MaxNLocator(room, integer=True, min_n_ticks=1))
            ax.xaxis.set_major_formatter(ticker.FuncFormatter(self._tick))

    def _tick(self, x: float, _: Any) -> str:
        position, last = round(x), len(self.index) - 1
        if position > last:
            return f"+{position - last}"
        return _tick_text(self.index[position]).replace("$", r"\$") if position >= 0 else ""


def _tick_text(name: Any) -> str:
    text = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
    return text if len(text) <= _LONGEST_TICK else text[: _LONGEST_TICK - 1] + "…"


def _inches(ax: Axes) -> float:
    return ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        # matplotlib's calendar covers the years 1 to 9999, and the axis needs margins.
        inside = index.empty or (index.min().year >= 300 and index.max().year <= 9500)
        return "date" if inside else "label"
    return {"i": "whole", "u": "whole", "f": "number"}.get(index.dtype.kind, "label")


def _instants(index: pd.Index) -> np.ndarray:
    if isinstance(index, pd.PeriodIndex):
        # Unlike to_timestamp, this reaches beyond 1677-2262 in every version of pandas.
        return index.asfreq("us", how="start").asi8.astype("datetime64[us]")
    return (index if index.tz is None else index.tz_convert(None)).to_numpy()
