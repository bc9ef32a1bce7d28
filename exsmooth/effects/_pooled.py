"""What a series learns from others like it: their season and their effects, as its prior."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._typing import Array
from ..series._observations import Observations
from ..series._records import Record
from ._affected import terms_of
from ._effect import Block, Effect
from ._rows import Rows, day_numbers, is_dated

_USUAL_ERROR = 0.05  # counts as one more of a series' relative errors


def places_of(rows: Rows) -> Array:
    """Return numbers for the rows on which the series of a collection agree."""
    if is_dated(rows.data.timeline):
        return day_numbers(rows.labels)
    return rows.labels.to_numpy(float) if rows.labels.dtype.kind in "iuf" else rows.positions


@dataclass(frozen=True, eq=False, repr=False)
class Pooled(Effect):
    """A group's pattern in logarithms, of which a series takes about one times itself a priori.

    `path` has a value for each of `places`, past and future, and then repeats its last `cycle`.
    It is empty for a series that takes only the slopes.
    """

    places: tuple[float, ...]
    path: tuple[float, ...]
    cycle: int
    slopes: tuple[tuple[str, float], ...] = ()  # the group's effect of a unit of each regressor
    name: str = "group season"
    spread: float = 0.0  # of that multiple; 0 in older files, whose column has unit size
    calendar = True

    def learn(self, rows: Rows) -> Record:
        """Return the series' level without the pattern, and the size of its errors over that."""
        y = rows.data.values / np.exp(self._at(rows))
        y = y[~np.isnan(y)]
        level = float(y.mean()) if y.size and y.min() >= 0 else 0.0
        errors = np.append(np.abs(np.diff(y)) / (level or np.inf), _USUAL_ERROR)
        return {"level": level, "error": float(errors.mean())}

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the pattern, in the unit that gives its multiple the right `spread` a priori."""
        if self.path:  # A coefficient's prior is about as wide as an error.
            unit = facts["error"] / self.spread if self.spread else float(np.std(self.path)) or 1.0
            yield Block(self.title, self._at(rows)[None] / unit, mean=unit)

    def _at(self, rows: Rows) -> Array:
        places, path, wanted = np.array(self.places), np.array(self.path), places_of(rows)
        if not path.size:
            return np.zeros(wanted.size)
        gap = (places[-1] - places[0]) / (places.size - 1)
        beyond = np.round((wanted - places[-1]) / gap).astype(int)
        at = np.searchsorted(places, wanted - gap / 4)
        at = np.where(beyond > 0, places.size - self.cycle + (beyond - 1) % self.cycle, at)
        return path[at.clip(0, path.size - 1)]


def added_means(means: Array, data: Observations, power: float | None) -> Array:
    """Return prior means, which are logarithms of factors, for a model whose effects add."""
    levels = (facts.get("level") for each, facts in terms_of(data) if isinstance(each, Pooled))
    level = next(levels, None)
    return means * (level ** (1.0 if power is None else power) if level else 0.0)
