"""Things that happened once, at a known time (Box and Tiao, 1975). Their sizes are not shrunken."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import SpecificationError
from ..series._irregular import ObservationTimes
from ..series._labels import show
from ..series._records import Record
from ._effect import Block, Effect
from ._rows import NotInDataError, Rows


def _check_time(name: str, time: object) -> None:
    if time is None or isinstance(time, bool) or pd.api.types.is_list_like(time):
        raise SpecificationError(f"{name} must be one label or position; got {time!r}.")


@dataclass(frozen=True, eq=False, repr=False)
class _Intervention(Effect):
    time: Hashable
    name: str | None = None

    def __post_init__(self) -> None:
        _check_time("time", self.time)

    @property
    def _described(self) -> str:
        return f"{type(self).__name__.lower()} {show(self.time).strip(chr(39))}"

    def _shape(self, since: Array, length: int) -> Array:
        raise NotImplementedError

    def learn(self, rows: Rows) -> Record:
        """Return the first and the last row of the time."""
        first, last = rows.locate(self.time)
        if not 0 <= first < len(rows.labels):
            raise rows.outside(self.time)
        facts = {"first": first, "last": last}
        seen = next(self.blocks(rows, facts)).columns[0, ~np.isnan(rows.data.values)]
        if seen.all() or not seen.any():
            side = "before" if seen.any() else "at" if isinstance(self, Pulse) else "from"
            raise NotInDataError(
                f"No value is observed {side} {show(self.time)}{' on' if side == 'from' else ''}, "
                "so its size cannot be estimated."
            )
        return facts

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield its one column."""
        column = self._shape(rows.positions - facts["first"], facts["last"] - facts["first"] + 1)
        yield Block(self.title, column[None], flat=True)


class Pulse(_Intervention):
    """A passing effect at one time, after which the series goes on as before.

    Parameters
    ----------
    time : label or int
        A label of the index, or a position if there is none. A day of an hourly series, or a month
        of a daily one, means all of its rows.
    name : str, optional
        Its name in ``params`` and ``effects``.

    Examples
    --------
    >>> import exsmooth as es
    >>> res = es.SimpleExpSmoothing(es.datasets.load("nile"), effects=[es.Pulse(1913)]).fit()
    >>> round(float(res.params["pulse 1913"]), -1)
    -410.0
    """

    def _shape(self, since: Array, length: int) -> Array:
        return (since >= 0) & (since < length)


class Step(_Intervention):
    """A lasting shift of the level.

    Parameters
    ----------
    time : label or int
        The first row at the new level: a label of the index, or a position if there is none.
    name : str, optional
        Its name in ``params`` and ``effects``.

    Examples
    --------
    >>> import exsmooth as es
    >>> dam = es.Step(1899, name="dam")
    >>> round(es.SimpleExpSmoothing(es.datasets.load("nile"), effects=[dam]).fit().params["dam"])
    -248
    """

    def _shape(self, since: Array, length: int) -> Array:
        return since >= 0


class Ramp(_Intervention):
    """A lasting change of the slope. Its size is that of each row's rise.

    Parameters
    ----------
    time : label or int
        The first row that has risen: a label of the index, or a position if there is none.
    name : str, optional
        Its name in ``params`` and ``effects``.
    """

    def learn(self, rows: Rows) -> Record:
        """Return the first and the last row of the time."""
        if isinstance(rows.data.timeline, ObservationTimes):
            raise SpecificationError("A Ramp needs equal steps. With times=, pass it as exog.")
        return super().learn(rows)

    def _shape(self, since: Array, length: int) -> Array:
        return np.maximum(since + 1, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Disruption(Effect):
    """A stretch that teaches the model nothing, and from which the level may come out changed.

    Its size is that change of level. If the series ends within it there is none to estimate, and
    the forecast goes on from before it.

    Parameters
    ----------
    start, end : label or int
        Its first and its last row: labels of the index, or positions if there is none.
    name : str, optional
        Its name in ``params`` and ``effects``.
    """

    start: Hashable
    end: Hashable
    name: str | None = None
    turn = 0

    def __post_init__(self) -> None:
        _check_time("start", self.start)
        _check_time("end", self.end)

    @property
    def _described(self) -> str:
        return f"disruption {show(self.start)} to {show(self.end)}".replace("'", "")

    def learn(self, rows: Rows) -> Record:
        """Return its first and last row, and whether values are observed on both sides."""
        (first, _), (after, last) = rows.locate(self.start), rows.locate(self.end)
        if max(after, last) < first:
            raise SpecificationError(f"The effect {self.title!r} ends before it starts.")
        if first >= len(rows.labels) or last < 0:
            raise rows.outside(self.end if last < 0 else self.start)
        first = max(first, 0)  # The data may begin within it.
        seen = ~np.isnan(rows.data.values)
        shifts = bool(seen[:first].any() and seen[last + 1 :].any())
        return {"first": first, "last": last, "shifts": shifts}

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the step after it."""
        if facts["shifts"]:
            yield Block(self.title, (rows.positions > facts["last"])[None], flat=True)

    def withheld(self, rows: Rows, facts: Record) -> Array:
        """Return its rows."""
        return (facts["first"] <= rows.positions) & (rows.positions <= facts["last"])
