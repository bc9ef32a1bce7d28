"""What a series learns from others like it: their season and their effects, as its prior."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._typing import Array
from ..series._records import Record
from ._effect import Block, Effect
from ._rows import Rows, day_numbers, is_dated


def places_of(rows: Rows) -> Array:
    """Return numbers for the rows on which the series of a collection agree."""
    if is_dated(rows.data.timeline):
        return day_numbers(rows.labels)
    return rows.labels.to_numpy(float) if rows.labels.dtype.kind in "iuf" else rows.positions


@dataclass(frozen=True, eq=False, repr=False)
class Pooled(Effect):
    """A group's pattern in logarithms, of which a series takes about one times itself a priori.

    `path` has a value for each of `places`, past and future, and then repeats its last `cycle`.
    """

    places: tuple[float, ...]
    path: tuple[float, ...]
    cycle: int
    slopes: tuple[tuple[str, float], ...] = ()  # the group's effect of a unit of each regressor
    name: str = "group season"
    calendar = True

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the pattern as a column of unit size. A priori its coefficient is that size."""
        places, path, wanted = np.array(self.places), np.array(self.path), places_of(rows)
        gap = (places[-1] - places[0]) / (places.size - 1)
        beyond = np.round((wanted - places[-1]) / gap).astype(int)
        at = np.searchsorted(places, wanted - gap / 4)
        at = np.where(beyond > 0, places.size - self.cycle + (beyond - 1) % self.cycle, at)
        size = float(path.std()) or 1.0
        yield Block(self.title, path[at.clip(0, path.size - 1)][None] / size, mean=size)
