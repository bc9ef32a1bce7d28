"""A chart the size of a word or two. Hundreds of matplotlib figures would take minutes."""

import numpy as np

from .._typing import Array

_WIDTH, _HEIGHT, _MARGIN = 400, 100, 6


def sparkline(past: Array, mean: Array, lower: Array, upper: Array) -> str:
    """Draw a series and its forecast with a band, as SVG that the page's style sheet colours."""
    shown = np.concatenate([past, mean, lower, upper])
    low, high = (extreme(shown[np.isfinite(shown)]) for extreme in (np.min, np.max))
    x = np.linspace(_MARGIN, _WIDTH - _MARGIN, past.size + mean.size)

    def path(x: Array, y: Array) -> str:
        share = (y.clip(low, high) - low) / (high - low) if high > low else y * 0 + 0.5
        tops = _HEIGHT - _MARGIN - share * (_HEIGHT - 2 * _MARGIN)
        after_gap = np.isnan(np.r_[np.nan, y][:-1])
        # A stroke of no length makes a dot of a value that stands alone.
        return "".join(
            f"M{a:.0f} {b:.0f}h0" if start else f"L{a:.0f} {b:.0f}"
            for a, b, start in zip(x, tops, after_gap, strict=True)
            if b == b
        )

    before, after = x[: past.size], x[past.size :]
    band = path(np.r_[after, after[::-1]], np.r_[lower, upper[::-1]]) or "M0 0"
    return (
        f'<svg class="spark" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="Recent values, then the forecast"><path class="band" d="{band}z"/>'
        f'<path d="{path(before, past)}"/><path class="ahead" d="{path(after, mean)}"/></svg>'
    )
