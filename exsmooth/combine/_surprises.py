"""What an average allows for beside its members' own errors.

If one value in 50 was wild, the next may be. A wild last value may have been a shift. And one or
two values say nothing of how far the next may stray.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..core._engine import ALPHA
from ..estimation._distributions import Students
from ._omissions import is_vast
from ._ranking import FEWEST_VALUES
from ._state import AverageState
from ._table import ramp

# However sure the search is, a last value has a chance in this range of being a shift.
_OPEN_QUESTION = (0.1, 0.9)
_FOLLOWING = (0.4, 0.9)  # Over this range of alpha, the forecast comes to follow it.
_TINY = 1e-150
_DF = 5.0  # of a surprise's t distribution


class Surprise(NamedTuple):
    """With some chance, a value is off the forecast by `shifts`, give or take `scales`."""

    chance: float
    shifts: Array
    scales: Array
    lasting: bool  # whether it befalls a whole path, and not a single step
    followed: Array | float = 0.0  # the share of the shift that the point forecast takes


def surprises_of(state: AverageState, points: Array, rows: int) -> list[Surprise]:
    """Return those of the single steps that follow so many rows."""
    leader, y, none = state.leader, state.data.values, np.zeros(points.size)
    seen = y[~np.isnan(y)]
    if seen.size < FEWEST_VALUES:
        size = max(float(np.ptp(seen)), float(np.abs(seen).max()) / 4) or 1.0
        return [Surprise(1.0, none, none + size, False)]
    pulses = [each for each in state.breaks or () if each.kind == "pulse" and each.first < rows]
    if not pulses or leader.form.counts:
        return []
    # Where a pulse multiplied, so will the next.
    gaps = [
        (y[each.first] - each.expected) * (points / each.expected if each.logs else none + 1)
        for each in pulses
    ]
    chance, scales = len(pulses) / (seen.size + 1), np.median(np.abs(gaps), axis=0) + _TINY
    found = [Surprise(chance, none, scales, False)]
    if (lasting := pulses[-1].lasting) and rows == y.size:
        # Where all errors last, so will this one.
        alpha = min(float(state.shares @ [f.weights[ALPHA] for f in state.members.values()]), 1.0)
        followed: Array | float = 0.0 if is_vast(pulses[-1]) else ramp(alpha, _FOLLOWING)
        # A small slip in the season's trough must not multiply its peak.
        followed *= np.minimum(
            abs(y[pulses[-1].first] - pulses[-1].expected) / (np.abs(gaps[-1]) + _TINY), 1.0
        )
        chance = float(np.clip(max(lasting, alpha), *_OPEN_QUESTION)) * (1 - chance)
        found.append(Surprise(chance, gaps[-1], np.abs(gaps[-1]) / 10 + _TINY, True, followed))
    return found


def likely_shift(surprises: list[Surprise]) -> Array | float:
    """Return how far the point forecast follows a wild last value."""
    return sum(each.followed * each.shifts for each in surprises)


def as_students(points: Array, surprises: list[Surprise]) -> Students | None:
    """Return the surprises as parts of a mixture."""
    if not surprises:
        return None
    chances, shifts, scales = map(np.array, zip(*(each[:3] for each in surprises), strict=True))
    return Students(chances, points + shifts, scales**2, np.full((chances.size, 1), _DF))


def surprised(paths: Array, surprises: list[Surprise], rng: np.random.Generator) -> Array:
    """Return paths with the surprises in them. Fewer steps get the first of the same draws."""
    number, steps = paths.shape
    for (chance, shifts, scales, lasting, _), own in zip(
        surprises, rng.spawn(len(surprises)), strict=True
    ):
        chosen, noise = own.spawn(2)
        struck = chance > chosen.random((1 if lasting else steps, number)).T
        paths = paths + struck * (shifts + scales * noise.standard_t(_DF, (steps, number)).T)
    return paths
