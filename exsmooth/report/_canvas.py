"""Axes, titles, legends and lines for the figures. Importing this loads matplotlib."""

import math
import textwrap
from collections.abc import Hashable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker, transforms
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ..exceptions import SpecificationError

# Users' text is neither mathtext nor TeX.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_MARKERS = 130


class _ShownOnce(Figure):
    """A figure that a notebook does not draw again at the end of the cell that returned it."""

    def _repr_html_(self) -> str | None:
        if "inline" in plt.get_backend():
            plt.close(self)
        return super()._repr_html_()  # type: ignore[misc]


def panels(
    given: object, count: int, size: tuple[float, float], columns: int = 1, **options: Any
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


def label(
    ax: Axes,
    title: str = "",
    x: Hashable = None,
    y: Hashable = None,
    legend: Sequence[Artist | Container] = (),
) -> None:
    """Write the title and axis labels, with a legend above the data where it covers nothing."""
    inches = inches_across(ax)
    if legend:
        longest = max(len(str(handle.get_label())) for handle in legend)
        rows = math.ceil(len(legend) / max(1, int(inches / (0.35 + 0.055 * longest))))
        box = ax.legend(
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
        for text in box.get_texts():
            text.set(**_PLAIN)
        # matplotlib lifts a title, also one that the user sets later, clear of any child axes.
        corner = transforms.ScaledTranslation(0, 1, ax.transAxes)  # type: ignore[arg-type]
        above = ax.figure.dpi_scale_trans + corner
        ax.inset_axes((0, 0, 1, 0.05 + 0.19 * rows), transform=above, visible=False)
    if title:
        wrapped = textwrap.fill(title, max(30, int(13 * inches)))
        ax.set_title(wrapped, fontsize=11, **_PLAIN)
    for write, name in ((ax.set_xlabel, x), (ax.set_ylabel, y)):
        if name is not None:
            write(textwrap.fill(str(name), 40), **_PLAIN)


def line(ax: Axes, x: ArrayLike, values: ArrayLike, dots: bool = False, **style: Any) -> Line2D:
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


def inches_across(ax: Axes) -> float:
    """Return the width of `ax`."""
    return ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
