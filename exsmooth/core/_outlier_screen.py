"""Suspect rows, and the screen for those among small counts."""

from typing import NamedTuple

import numpy as np

from .._typing import Array

THRESHOLD = 5.0  # So many standard deviations make a value suspect.

_FEWEST = 6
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
