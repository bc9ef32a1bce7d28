"""What every kind of effect provides."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import SpecificationError, TimeIndexError
from ..series._records import (
    Record,
    index_from_record,
    index_to_record,
    label_from_record,
    label_to_record,
)
from ._rows import Rows, is_dated, with_a_year

KINDS: dict[str, type["Effect"]] = {}


class Block(NamedTuple):
    """Columns whose coefficients share a normal prior, or a single one with a flat prior."""

    name: str
    columns: Array  # a row for each
    flat: bool = False
    mean: float = 0.0  # of each coefficient a priori, where effects multiply


@dataclass(frozen=True, eq=False, repr=False)
class Effect:
    """A recipe for columns of a model, which follow from the timeline.

    Each fit calls `learn` once on its own rows. The facts that it returns are saved with the fit,
    and the columns of any rows, past or future, must follow from them and the recipe alone.
    """

    calendar: ClassVar[bool] = False  # whether seasonal adjustment takes it out

    closes: ClassVar[bool] = False  # whether the rows that it withholds are 0
    turn: ClassVar[int] = 1  # Those that withhold rows learn first, and patterns last.

    def __init_subclass__(cls) -> None:
        KINDS[cls.__name__] = cls

    def __repr__(self) -> str:
        given = ((each, getattr(self, each.name)) for each in fields(self))
        shown = (
            f"{each.name}={f'<{len(value)} given>' if isinstance(value, pd.Index) else repr(value)}"
            for each, value in given
            if isinstance(value, pd.Index) or value != each.default
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def title(self) -> str:
        """The effect's name in tables: the one that it was given, or else a description."""
        name = getattr(self, "name", None)
        return self._described if name is None else str(name)

    @property
    def _described(self) -> str:
        return type(self).__name__.lower()

    @property
    def takes_over(self) -> str | None:
        """The column of ``exog``, if any, that has no coefficient of its own beside this effect."""
        return None

    def learn(self, rows: Rows) -> Record:
        """Return what the columns take from the whole of a series, as plain values."""
        return {}

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the columns at some rows."""
        yield from ()

    def withheld(self, rows: Rows, facts: Record) -> Array | None:
        """Return which rows the model is to learn nothing from, if any."""
        return None

    def claimed(self, rows: Rows, facts: Record) -> Array | None:
        """Return the rows that are its own days, which a pattern of the calendar leaves to it."""
        return None

    def contrasts(self, rows: Rows, facts: Record) -> dict[str, Array]:
        """Return the lines of a shrunken effect in a table: each a weighted sum over the rows."""
        return {}

    def to_record(self) -> Record:
        """Return the recipe as plain values."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {"kind": type(self).__name__} | {
            "arguments": {
                name: {"index": index_to_record(v)}
                if isinstance(v, pd.Index)
                else label_to_record(v)
                for name, v in values.items()
            }
        }

    def _need_dates(self, rows: Rows) -> None:
        if not is_dated(rows.data.timeline):
            raise TimeIndexError(
                f"The effect {self.title!r} follows the calendar, but the series has no dates.",
                option="dates",
                advice="Give it a DatetimeIndex or a PeriodIndex.",
            )

    def _places(self, times: pd.Index, rows: Rows) -> list[float]:
        """Return times on the scale of `Rows.places`."""
        dated, numbers = is_dated(rows.data.timeline), times.dtype.kind in "iuf"
        if not len(times):
            return []
        if not numbers:
            self._need_dates(rows)
        elif dated:
            raise SpecificationError(f"The series has dates, so {self.title!r} needs dates too.")
        return rows.places_of(times).tolist()


def effect_from_record(record: Record) -> Effect:
    """Undo `Effect.to_record`."""
    arguments = {
        name: index_from_record(value["index"])
        if isinstance(value, dict) and "index" in value
        else label_from_record(value)
        for name, value in record["arguments"].items()
    }
    kind = KINDS[record["kind"]]
    recipe: Effect = getattr(kind, "restored", kind)(**arguments)
    return recipe


def as_times(name: str, times: object) -> pd.Index:
    """Read dates, or else the labels or positions of a series that has none."""
    try:
        index = pd.Index(times if isinstance(times, pd.Index | pd.Series) else listed(times))
        if index.dtype.kind not in "iufM" and not isinstance(index, pd.PeriodIndex):
            index = pd.DatetimeIndex([pd.Timestamp(with_a_year(time)) for time in index])
    except (TypeError, ValueError) as error:
        raise SpecificationError(f"{name} must be dates: {error}") from None
    if index.hasnans:
        raise SpecificationError(f"{name} holds a missing date.")
    return index.unique().sort_values().rename(None)


def listed(times: object) -> list[object]:
    """Return several times, or one, as a list."""
    return list(times) if isinstance(times, Iterable) and not isinstance(times, str) else [times]


def mean_over(chosen: Array) -> Array:
    """Return the weights of the mean over some rows."""
    return chosen / max(chosen.sum(), 1)


def waves(turns: Array, harmonics: range) -> Array:
    """Return a cosine and a sine for each harmonic, with a column for each of `turns`."""
    rotations = np.exp(2j * np.pi * turns)
    powers = np.cumprod(np.broadcast_to(rotations, (harmonics.stop - 1, turns.size)), axis=0)
    own = powers[harmonics.start - 1 :]
    return np.vstack([own.real, own.imag])


def indicators(codes: Array, count: int) -> Array:
    """Return a row for each code from 0 up to `count`, which marks where it occurs."""
    return codes == np.arange(count)[:, None]


def crossed(left: Array, right: Array) -> Array:
    """Return the product of each row of one with each row of the other."""
    return (left[:, None] * right).reshape(-1, left.shape[1])
