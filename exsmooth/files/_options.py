"""What a caller says about a file, checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from .._checks import choice, flag
from ..exceptions import SpecificationError
from ._numbers import BELOW, MISSING, is_number, number
from ._sums import SPANS

Key = str | int
Marks = str | float | Iterable[str | float]


@dataclass
class Options:
    """The keywords of `read_table`, which documents them, and the command's own.

    Those are the columns of regressors (`exog`), the one that marks `closed` rows, and those that
    put the series into `groups`.
    """

    column: Key | None = None
    time_column: Key | bool | None = None
    id_column: Key | Iterable[Key] | None = None
    all_columns: bool = False
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: Key | None = None
    na_values: Marks | None = None
    sum: str | None = None
    exog: Sequence[Key] = ()
    closed: Key | None = None
    groups: Sequence[Key] = ()

    def __post_init__(self) -> None:
        given = _listed(self.id_column)
        time = None if self.time_column is False else self.time_column
        keys = [("column", self.column), ("time_column", time), ("sheet", self.sheet)]
        for name, key in [*keys, *(("id_column", key) for key in given)]:
            if isinstance(key, bool) or not isinstance(key, str | Integral | None):
                raise SpecificationError(f"{name} must be a name or a number from 1; got {key!r}.")
        self.id_keys = [str(key) for key in given if key is not None]
        named = self.column, time, *given, *self.exog, self.closed, *self.groups
        self.named_columns = [key for key in named if isinstance(key, str)]
        if not isinstance(self.encoding, str | None):
            raise SpecificationError(
                f"encoding must be a name such as 'cp1250'; got {self.encoding!r}."
            )
        if flag("all_columns", self.all_columns) and self.column is not None:
            raise SpecificationError("Give column= or all_columns=, not both.")
        if self.dayfirst is not None:
            self.dayfirst = flag("dayfirst", self.dayfirst)
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if self.sum is not None:
            self.sum = choice("sum", self.sum, SPANS)
            if self.time_column is False:
                raise SpecificationError("A sum needs the times, so it cannot take rows in order.")
        self._read_marks(_listed(self.na_values))

    def _read_marks(self, marks: list[object]) -> None:
        """Sort `na_values` into text and numbers, so that -99 also stands for -99.0."""
        self.missing_marks = MISSING
        codes: list[float] = []
        self.missing_codes = None if self.na_values is None else codes
        for mark in marks:
            if isinstance(mark, bool) or not isinstance(mark, str | Real):
                raise SpecificationError(f"na_values must hold text or numbers; got {mark!r}.")
            text = str(mark).strip()
            if not is_number(text) or text.startswith(BELOW):
                self.missing_marks |= {text.lower()}
            elif isinstance(mark, str):
                readings = (number(text, point) for point in (self.decimal or ".", ",", "."))
                codes.append(next(code for code in readings if code is not None))
            else:
                codes.append(float(text))


def _listed(given: object) -> list[object]:
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        return list(given)
    return [] if given is None else [given]
