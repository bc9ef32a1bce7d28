"""The figures. Each is drawn on new axes or on those given, and returns its Figure.

`_canvas` is imported inside the functions, so that matplotlib loads with the first plot.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .._checks import count
from .._typing import Panels
from ..exceptions import SpecificationError
from ._grid import format_number

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, RED, ORANGE = PALETTE[0], PALETTE[1], PALETTE[3]
GREY = "0.5"

_BAND_OPACITY = 0.2
_MOST_QUANTILES = 2000


class Fan(NamedTuple):
    """Forecasts from one origin, with (lower, upper) limits by level, such as 0.95."""

    mean: pd.Series
    bands: Mapping[float, tuple[ArrayLike, ArrayLike]]


class ProfileCurve(NamedTuple):
    """The likelihood-ratio statistic over values of one parameter, and the interval it gives."""

    label: str
    values: ArrayLike
    deviance: ArrayLike
    estimate: float
    cutoff: float
    lower: float
    upper: float
    null: float | None = None  # the value under test


class ProfileRegion(NamedTuple):
    """The statistic over two parameters: the first across the table, and the second down it."""

    table: pd.DataFrame
    estimate: Sequence[float]
    cutoff: float


def forecast_figure(
    observed: pd.Series,
    fitted: pd.Series | None,
    fans: Sequence[Fan],
    title: str,
    ax: Axes | None = None,
    outliers: Sequence[int] | np.ndarray = (),
    breaks: Sequence[tuple[int, int]] = (),
) -> Figure:
    """Draw the data over the one-step fit, with any `outliers` ringed, and each fan.

    `breaks` has the first and last row of each disruption, and the row of each step twice.
    """
    from ._canvas import label, line, panels
    from ._time_axis import TimeAxis

    figure, (panel,) = panels(ax, 1, (8, 4.2))
    time = TimeAxis(panel, observed.index, *(fan.mean.index for fan in fans))
    ink = panel.xaxis.label.get_color()
    data = line(panel, time(observed.index), observed, True, color=ink, label="Observed")
    data.set(alpha=0.8, zorder=2.5, linewidth=0.8 * data.get_linewidth())
    legend: list[Artist] = [data]
    if fitted is not None:
        legend.append(line(panel, time(fitted.index), fitted, color=ORANGE, label="One-step fit"))
    if len(outliers):
        ring: dict[str, Any] = {"color": RED, "fillstyle": "none", "markersize": 9, "zorder": 4}
        rows = time(observed.index)[outliers], observed.to_numpy()[outliers]
        legend += panel.plot(*rows, "o", label="Outlier", **ring)
    legend += _draw_breaks(panel, time(observed.index), breaks)
    means = [
        line(panel, time(mean.index), mean, len(mean) <= 12, color=BLUE, label="Forecast", zorder=3)
        for mean, _ in fans
    ]
    bands = _draw_bands(panel, [time(fan.mean.index) for fan in fans], fans)
    time.mark()
    name = "Value" if observed.name is None else observed.name
    label(panel, title, time.name, name, [*legend, *means[:1], *bands])
    if ax is None:
        figure.set_label(title)
    return figure


def _draw_breaks(ax: Axes, places: np.ndarray, breaks: Sequence[tuple[int, int]]) -> list[Artist]:
    """Shade the steps and the disruptions, and return a legend entry for each kind."""
    drawn: dict[str, Artist] = {}
    for first, last in breaks:
        kind, opacity = ("Step", 0.45) if first == last else ("Disruption", 0.12)
        span = places[max(first - (first == last), 0)], places[last]
        drawn[kind] = ax.axvspan(*span, color=RED, alpha=opacity, linewidth=1, label=kind)
    return list(drawn.values())


def _draw_bands(ax: Axes, places: list[np.ndarray], fans: Sequence[Fan]) -> list[Artist]:
    """Shade the intervals, and return a legend entry for each level."""
    from matplotlib.patches import Patch

    bands = [
        (x, np.array(limits, dtype=float))
        for x, fan in zip(places, fans, strict=True)
        for limits in fan.bands.values()
    ]
    if any(np.isinf(limits).any() for _, limits in bands):
        # An infinite limit runs off the edge of axes that are scaled to everything else.
        finite = [limits[np.isfinite(limits)] for _, limits in bands]
        extent = np.concatenate([ax.get_ylim(), *finite])
        margin = 0.05 * np.ptp(extent)
        bottom, top = ax.set_ylim(extent.min() - margin, extent.max() + margin)
        bands = [(x, limits.clip(bottom, top)) for x, limits in bands]
    shade: dict[str, Any] = {"color": BLUE, "alpha": _BAND_OPACITY, "zorder": 1}
    for x, (lower, upper) in bands:
        if len(x) == 1:
            ax.vlines(x, lower, upper, linewidth=8, **shade)
        else:
            ax.fill_between(x, lower, upper, linewidth=0, **shade)
    levels = sorted({level for fan in fans for level in fan.bands})
    # Each band lies on all the wider ones, which darkens it.
    opacities = 1 - (1 - _BAND_OPACITY) ** np.arange(len(levels), 0, -1)
    return [
        Patch(facecolor=BLUE, alpha=opacity, label=f"{_percent(level)} interval")
        for level, opacity in zip(levels, opacities, strict=True)
    ]


def diagnostics_figure(
    standardized: pd.Series,
    title: str,
    lags: int | None = None,
    axes: Panels = None,
    kind: str = "Standardized residual",
) -> Figure:
    """Draw the residuals in sequence, their normal quantile plot, their ACF and their PACF."""
    from ._canvas import heading, label, line, panels, whole_ticks
    from ._time_axis import TimeAxis

    values = standardized.to_numpy(dtype=float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.nan)
    seen = values[~np.isnan(values)]
    correlations = _correlations(values, seen, lags)
    figure, (sequence, quantiles, *correlograms) = panels(axes, 4, (4.4, 3.1), columns=2)

    time = TimeAxis(sequence, standardized.index)
    line(sequence, time(standardized.index), values, True, color=BLUE)
    sequence.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    time.mark()
    label(sequence, "Residuals", time.name, kind)

    _draw_quantiles(quantiles, seen)
    label(
        quantiles,
        "Normal quantiles, 95% pointwise band",
        "Normal quantile",
        f"Ordered {kind.lower()}",
    )

    names = {"Autocorrelation": "ACF", "Partial autocorrelation": "PACF"}
    for ax, (name, short), heights in zip(correlograms, names.items(), correlations, strict=True):
        label(ax, f"{name}, 95% band", "Lag", f"{short} of {kind.lower()}s")
        if not heights.size:
            reason = "Too few distinct residuals"
            ax.text(0.5, 0.5, reason, ha="center", color=GREY, transform=ax.transAxes)
            ax.set(xticks=[], yticks=[])
            continue
        lag = np.arange(1, len(heights) + 1)
        limit = special.ndtri(0.975) / np.sqrt(len(seen))
        ax.axhspan(-limit, limit, color=BLUE, alpha=0.15, linewidth=0)
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.vlines(lag, 0, heights, color=BLUE, linewidth=1.3)
        ax.plot(lag, heights, "o", color=BLUE, markersize=3.5 if len(lag) <= 60 else 1.5)
        reach = 1.15 * max(1.3 * limit, np.abs(np.concatenate(correlations)).max())
        ax.set(xlim=(0.3, len(lag) + 0.7), ylim=(-reach, reach))
        whole_ticks(ax)
    if axes is None:
        heading(figure, title)
    return figure


def _correlations(
    values: np.ndarray, seen: np.ndarray, lags: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Give the ACF and PACF from lag 1. Gaps stay in place, so that a lag is a lag in time."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    n = len(seen)
    if lags is not None and count("lags", lags) >= n:
        raise SpecificationError(f"lags must be below the number of residuals, {n}; got {lags}.")
    if n < 3 or not np.ptp(seen):
        return np.empty(0), np.empty(0)
    lags = int(lags or min(max(24, 10 * np.log10(n)), n // 2))
    auto = acf(values, nlags=lags, fft=True, missing="conservative")
    # statsmodels' pacf takes no gaps; this is its "ldb" method, from the ACF that does.
    return auto[1:], levinson_durbin(auto, lags, isacov=True)[2][1:]


def _draw_quantiles(ax: Axes, seen: np.ndarray) -> None:
    n = len(seen)
    ranks = np.arange(1, n + 1)
    if n > _MOST_QUANTILES:  # points that would overlap are dropped; the tails stay whole
        lower = np.geomspace(1, n / 2, _MOST_QUANTILES // 2).round().astype(int)
        ranks = np.union1d(lower, n + 1 - lower)
    # The i-th of n ordered uniform values is Beta(i, n + 1 - i).
    low, middle, high = (
        special.ndtri(special.betaincinv(ranks, n + 1 - ranks, p)) for p in (0.025, 0.5, 0.975)
    )
    ax.fill_between(middle, low, high, color=BLUE, alpha=0.15, linewidth=0)
    ax.plot(middle, middle, color=GREY, linewidth=0.8)
    ax.plot(middle, np.sort(seen)[ranks - 1], "o", color=BLUE, markersize=3)


def components_figure(components: pd.DataFrame, title: str, axes: Panels = None) -> Figure:
    """Draw each column in a panel of its own, over a common time axis."""
    from ._canvas import heading, label, line, panels
    from ._time_axis import TimeAxis

    size = (8, 1.4 + 1 / max(components.shape[1], 1))
    figure, drawn = panels(axes, components.shape[1], size, sharex=True)
    for ax, (name, values) in zip(drawn, components.items(), strict=True):
        time = TimeAxis(ax, components.index)
        line(ax, time(components.index), values, color=BLUE)
        time.mark()
        label(ax, x=time.name if ax is drawn[-1] else None, y=name)
    if axes is None:
        heading(figure, title)
        figure.align_ylabels()
    return figure


def profile_figure(
    curves: Sequence[ProfileCurve],
    level: float,
    axes: Panels = None,
    region: ProfileRegion | None = None,
) -> Figure:
    """Draw the likelihood-ratio statistic of each parameter, with its cut-off and interval."""
    from ._canvas import label, line, panels

    count = len(curves) + (region is not None)
    size = (6, 4) if count == 1 else (3.9, 3.3)
    figure, drawn = panels(axes, count, size, 2 if count == 4 else min(count, 3))
    if region is not None:
        _draw_region(drawn.pop(), region, level)
    for ax, curve in zip(drawn, curves, strict=True):
        values, deviance = np.array([curve.values, curve.deviance], dtype=float)
        line(ax, values, deviance, color=BLUE, linewidth=1.8)
        ax.margins(x=0)
        left, right = ax.set_xlim(ax.get_xlim())
        span = np.clip([curve.lower, curve.upper], left, right)
        legend = [
            *ax.plot(curve.estimate, 0, "o", color=BLUE, clip_on=False, zorder=4, label="Estimate"),
            ax.axhline(curve.cutoff, color=RED, linestyle="--", linewidth=1, label="Cut-off"),
            ax.axvspan(*span, color=BLUE, alpha=0.15, linewidth=0, label="Interval"),
        ]
        if curve.null is not None:
            mark: dict[str, Any] = {
                "color": ORANGE,
                "s": 50,
                "marker": "^",
                "clip_on": False,
                "zorder": 3,
            }
            legend.append(ax.scatter(curve.null, 0, label="Value tested", **mark))
        # Far from the estimate the statistic is huge, and would flatten the part that matters.
        highest = deviance[np.isfinite(deviance)].max(initial=0)
        ax.set_ylim(0, np.clip(1.05 * highest, 1.3 * curve.cutoff, 4 * curve.cutoff))
        ends = " to ".join(format_number(end, 4) for end in (curve.lower, curve.upper))
        title = f"{_percent(level)} interval: {ends}"
        label(ax, title, curve.label, "Likelihood-ratio statistic", legend)
    if axes is None:
        figure.set_label("Profile likelihood")
    return figure


def _draw_region(ax: Axes, region: ProfileRegion, level: float) -> None:
    from matplotlib.patches import Patch

    from ._canvas import label

    table, edge = region.table, np.sqrt(region.cutoff)
    # The root is nearly linear between the grid's points. Outside the bounds it is infinite.
    grid = (table.columns, table.index, np.sqrt(table.to_numpy().clip(max=100 * region.cutoff)))
    if min(table.shape) > 1:
        ax.contourf(*grid, [-1, edge], colors=[BLUE], alpha=0.15)
        ax.contour(*grid, [edge], colors=[RED], linestyles="--", linewidths=1)
    legend = [
        *ax.plot(*region.estimate, "o", color=BLUE, clip_on=False, zorder=4, label="Estimate"),
        Patch(facecolor=BLUE, alpha=0.15, label="Region"),
    ]
    label(ax, f"{_percent(level)} joint region", table.columns.name, table.index.name, legend)


def posterior_figure(
    draws: pd.DataFrame, limits: np.ndarray, level: float, title: str, axes: Panels
) -> Figure:
    """Draw a histogram of each column, over the interval in its row of `limits`."""
    from ._canvas import heading, label, panels

    count = draws.shape[1]
    figure, drawn = panels(axes, count, (3.6, 2.7), 2 if count == 4 else min(count, 3))
    for ax, (name, values), ends in zip(drawn, draws.items(), limits, strict=True):
        ax.axvspan(*ends, color=BLUE, alpha=0.15, linewidth=0)
        ax.hist(values.dropna(), bins=40, color=BLUE)
        interval = " to ".join(format_number(end, 4) for end in ends)
        label(ax, f"{_percent(level)}: {interval}", name, "Draws")
    if axes is None:
        heading(figure, title)
    return figure


def quantile_path_figure(
    path: pd.DataFrame, least_squares: pd.Series, axes: Panels = None
) -> Figure:
    """Draw α against τ and, with a trend, β* against α, marking the least-squares fit."""
    from ._canvas import label, line, panels

    trended = "beta_star" in path
    figure, drawn = panels(axes, 1 + trended, (4.6, 3.8) if trended else (6, 4), 1 + trended)
    path = path.sort_index()
    tau, alpha = path.index.to_numpy(dtype=float), path["alpha"]
    reference: dict[str, Any] = {"color": RED, "label": "Least squares"}
    legend = [
        line(drawn[0], tau, alpha, True, color=BLUE, label="Quantile loss"),
        drawn[0].axhline(least_squares["alpha"], linestyle="--", linewidth=1, **reference),
    ]
    drawn[0].set_xlim(0, 1)
    label(drawn[0], "Level weight by quantile", "Quantile τ", "Level weight α", legend)
    if trended:
        ax = drawn[1]
        ax.plot(alpha, path["beta_star"], color=GREY, linewidth=0.6, zorder=1)
        dots = ax.scatter(alpha, path["beta_star"], 22, tau, cmap="viridis", vmin=0, vmax=1)
        ax.figure.colorbar(dots, ax=ax, label="Quantile τ").ax.tick_params(labelsize="small")
        best = least_squares["alpha"], least_squares["beta_star"]
        legend = ax.plot(*best, "X", markersize=9, **reference)
        label(ax, "Path of both weights", "Level weight α", "Trend weight β*", legend)
    if axes is None:
        figure.set_label("Smoothing weights by quantile")
    return figure


def weights_figure(frame: pd.DataFrame, ax: Axes | None = None) -> Figure:
    """Draw the weight on each past value against its lag, one line for each α."""
    from ._canvas import label, panels, whole_ticks

    figure, (panel,) = panels(ax, 1, (6.5, 4))
    # Five shapes and six colours give thirty distinct lines.
    styles = zip(frame.items(), cycle(PALETTE), cycle("os^Dv"), strict=False)
    shared: dict[str, Any] = {"linewidth": 1.2, "markersize": 4, "markevery": len(frame) // 50 + 1}
    legend = [
        panel.plot(weights, color=colour, marker=shape, label=f"α = {alpha:.4g}", **shared)[0]
        for (alpha, weights), colour, shape in styles
    ]
    whole_ticks(panel)
    label(panel, "Coefficient of each past value", "Lag", "Coefficient", legend)
    if ax is None:
        figure.set_label("Coefficient of each past value")
    return figure


def _percent(level: float) -> str:
    return f"{100 * level:g}%"
