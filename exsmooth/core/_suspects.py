"""Values that stand far from their neighbours on both sides, and from their season's pattern.

Only medians are used, so that a few wild values hide no others. A shift of level agrees with the
values on one side, and is no suspect.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._typing import Array

# Tuning constants: how many robust standard deviations make a value suspect, and at either end,
# where it may be the start of a shift.
THRESHOLD, _AT_AN_END = 5.0, 8.0

_FEWEST = 6
_NEAR_CYCLES = np.array([-3, -2, -1, 1, 2, 3])
# So many suspects are a part of the series' nature.
_LARGEST_SHARE = 0.06
# A count is suspect if it is so many times the largest ordinary one, and so much more.
_LUMP_FACTOR, _LUMP_EXCESS = 4.0, 15.0


class Suspects(NamedTuple):
    """Rows, what their surroundings suggest, and how many standard deviations off they are."""

    rows: Array
    expected: Array
    z: Array


NO_SUSPECTS = Suspects(np.empty(0, int), np.empty(0), np.empty(0))


def find_suspects(y: Array, periods: tuple[int, ...] = ()) -> Suspects:
    """Screen a series, in logs if its noise grows with its level."""
    seen = np.flatnonzero(~np.isnan(y))
    if seen.size < _FEWEST:
        return NO_SUSPECTS
    whole = y if seen.size == y.size else np.interp(np.arange(y.size), seen, y[seen])
    scales = np.array([whole, np.log(whole)] if whole.min() > 0 else [whole])
    period = max((p for p in periods if 1 < 2 * p <= y.size and p > 1), default=0)
    seasons = _seasons(scales, period) if period else 0 * scales
    adjusted = scales - seasons
    before, after = _from_each_side(adjusted)
    spreads = _spread(np.hstack([(adjusted - side)[:, seen] for side in (before, after)]))
    k = int(len(scales) > 1 and spreads[1] * np.exp(median(scales[1])) < 1.25 * spreads[0])
    x, low, high = adjusted[k], np.minimum(before[k], after[k]), np.maximum(before[k], after[k])
    expected = x.clip(low, high)
    z = (x - expected) / max(spreads[k], 1e-9 * np.abs(scales[k]).max(), 1e-300)
    limits = np.full(y.size, THRESHOLD)
    limits[seen[-1]] = _AT_AN_END
    rows = seen[(np.abs(z) > limits)[seen]]
    if rows.size:
        rows = rows[_stand_alone(scales[k], x, rows, x[rows] - expected[rows], period)]
    if not 0 < rows.size <= max(_LARGEST_SHARE * seen.size, 2):
        return NO_SUSPECTS
    centres = ((low + high) / 2 + seasons[k])[rows]
    return Suspects(rows, np.exp(centres) if k else centres, z[rows])


def find_lumps(y: Array, periods: tuple[int, ...] = ()) -> Suspects:
    """Screen small counts, whose ties leave no robust spread, for a few that dwarf all others."""
    rows = np.flatnonzero(y > 0)
    if rows.size < _FEWEST:
        return NO_SUSPECTS
    rows = rows[np.argsort(-y[rows], kind="stable")]
    top = y[rows[: 1 + max(int(_LARGEST_SHARE * rows.size), 2)]]
    drops = np.flatnonzero(top[:-1] >= np.maximum(_LUMP_FACTOR * top[1:], top[1:] + _LUMP_EXCESS))
    if not drops.size:
        return NO_SUSPECTS
    rows = np.sort(rows[: drops[-1] + 1])
    # Neighbours may be a shift, and lumps a cycle apart a season.
    rows = rows[~np.isin(np.abs(rows[:, None] - rows), (1, *periods)).any(axis=1)]
    others = np.delete(y, rows)
    usual, spread = np.nanmean(others), max(np.nanstd(others), 1.0)
    return Suspects(rows, np.full(rows.size, usual), (y[rows] - usual) / spread)


def median(values: Array) -> Array:
    """Return it along the last axis, several times as fast as numpy on short rows."""
    ordered, n = np.sort(values), values.shape[-1]
    return (ordered[..., n // 2] + ordered[..., (n - 1) // 2]) / 2


def _spread(errors: Array) -> Array:
    """Return each row's robust standard deviation, from its upper quartile of sizes."""
    sizes = np.sort(np.abs(errors))
    return sizes[:, 3 * sizes.shape[1] // 4] / 1.15


def _seasons(x: Array, period: int) -> Array:
    """Return each value's seasonal effect, as the nearest other cycles show it."""
    n = x.shape[1]
    trend = np.array(
        [ndimage.median_filter(row, period + 1 - period % 2, mode="mirror") for row in x]
    )
    rows = np.arange(n)[:, None] + period * _NEAR_CYCLES
    inside = (rows >= 0) & (rows < n)
    others = np.sort(np.where(inside, (x - trend)[:, rows.clip(0, n - 1)], np.inf))
    counts, each = inside.sum(axis=1), np.arange(n)
    return (others[:, each, counts // 2] + others[:, each, (counts - 1) // 2]) / 2


def _from_each_side(x: Array) -> tuple[Array, Array]:
    """Return what the three values before each one suggest for it, and the three after."""
    n = x.shape[1]
    line = median(np.diff(x))[:, None] * np.arange(n)
    level = x - line
    middle = np.sort([level[:, :-2], level[:, 1:-1], level[:, 2:]], axis=0)[1]
    # Near an end, one side has to speak for both.
    before = np.hstack([middle[:, 1:2], level[:, :2], middle[:, :-1]])
    after = np.hstack([middle[:, 1:], level[:, -2:], middle[:, -2:-1]])
    return before + line, after + line


def _stand_alone(x: Array, adjusted: Array, rows: Array, excess: Array, period: int) -> Array:
    """Say which rows jump away from a neighbour, also before the season is taken out."""
    sides = np.abs(rows[:, None] + [-1, 1])
    sides = np.where(sides < x.size, sides, x.size - 2)
    jumps = (adjusted[rows, None] - adjusted[sides]) / excess[:, None]
    alone = jumps.max(axis=1) > 0.7
    if not period or x.size >= 4 * period:
        return alone
    # With few cycles, a wild value makes those of the same season look wild the other way.
    twins = ((rows[:, None] - rows) % period == 0) & (excess[:, None] * excess < 0)
    outdone = (twins & (np.abs(excess) > 1.3 * np.abs(excess[:, None]))).any(axis=1)
    plain = ((x[rows, None] - x[sides]) / excess[:, None]).min(axis=1) > 0.3
    return alone & np.where(rows % period + 2 * period < x.size, ~outdone, plain)
