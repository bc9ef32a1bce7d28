"""Which columns of a frame hold the ids, the times and the values."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .._checks import suggestion
from ..exceptions import DataError, SpecificationError
from ..files._clues import names_id
from ..series._labels import may_number_rows, show
from ..series._times import as_time_index
from ..series.spelling._cell import time_role
from ..series.spelling._index import from_digits

_KEYWORDS = {
    "id_col": "Join several keys first: frame[keys].astype(str).agg('/'.join, axis=1).",
    "time_col": "Join the parts of a date first, for example with pandas.to_datetime.",
    "target_col": "Stack several columns of values first, with frame.melt.",
}


class Columns(NamedTuple):
    """The names of a long frame's columns, or of a wide frame's times and regressors."""

    id: Hashable = "unique_id"
    time: Hashable = "ds"
    target: Hashable = "y"
    exog: tuple[Hashable, ...] = ()

    @property
    def main(self) -> tuple[Hashable, ...]:
        """The three that every long frame has."""
        return self[:3]


_DEFAULT = Columns()


def read_columns(names: Sequence[Any], exog: Any) -> Columns:
    """Check the names that a caller gave."""
    for (keyword, advice), name in zip(_KEYWORDS.items(), names, strict=True):
        if not pd.api.types.is_hashable(name):
            raise SpecificationError(
                f"{keyword} must name one column; got {type(name).__name__}. {advice}"
            )
    several = isinstance(exog, list | tuple | pd.Index)
    regressors = tuple(exog) if several else () if exog is None else (exog,)
    if not all(map(pd.api.types.is_hashable, regressors)):
        raise SpecificationError(
            f"exog must name columns of the frame, as in exog=['price']; got {type(exog).__name__}."
        )
    if len({*names, *regressors}) < len(names) + len(regressors):
        raise SpecificationError("id_col, time_col, target_col and exog must differ.")
    return Columns(names[0], names[1], names[2], regressors)


def require(names: Iterable[Hashable], present: Any, owner: str, advice: str = "") -> None:
    """Refuse names that are not among the columns that are `present`."""
    if absent := [name for name in names if name not in present]:
        near = next(filter(None, (suggestion(name, present) for name in absent)), "")
        raise SpecificationError(
            f"{owner} has no column {' or '.join(map(repr, absent))}.{near} {advice}".rstrip()
        )


def keys_as_columns(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Move the ids and times of a long frame out of its index."""
    if columns.id in frame.index.names and columns.id not in frame.columns:
        levels = [name for name in frame.index.names if name in columns.main and name not in frame]
        frame = frame.reset_index(levels)
    elif columns.id in frame.columns and columns.time == frame.index.name not in frame.columns:
        frame = frame.reset_index()
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated().argmax()]
        raise DataError(f"The frame has more than one column named {show(name)}. Rename them.")
    index = frame.index
    if None in index.names or any(name in frame.columns for name in index.names):
        return frame
    if index.has_duplicates or (index.nlevels > 1 and as_time_index(index) is None):
        flat = frame.reset_index()
        if all(name in flat.columns for name in find_columns(flat, columns).main):
            return flat
    return frame


def find_columns(frame: pd.DataFrame, given: Columns) -> Columns:
    """Replace each default name that the frame lacks, where just one column can play its part."""
    absent = [name for name in given.main if name not in frame.columns]
    if not absent or frame.empty or isinstance(frame.columns, pd.MultiIndex):
        return given
    if any(name not in _DEFAULT.main for name in absent if name != given.id):
        return given  # misspelt, which `is_long` reports
    taken = {*given.main, *given.exog}
    free = {name: dtype for name, dtype in frame.dtypes.items() if name not in taken}
    found = given
    if given.time in absent:
        times = _time_columns(frame, free)
        if len(times) != 1 or not (may_number_rows(frame.index) or _repeats(frame, times[0])):
            return given
        found = found._replace(time=times[0])
        del free[found.time]
    stacked = _repeats(frame, found.time)
    if given.id in absent:
        ids = [name for name, dtype in free.items() if _may_be_ids(frame, name, dtype, stacked)]
        if len(ids) > 1:
            ids = [name for name in ids if not frame.duplicated([name, found.time]).any()]
            ids = [name for name in ids if names_id(str(name))] or ids
        if given.id != _DEFAULT.id or len(ids) != 1 or (found == given and not stacked):
            return found
        found = found._replace(id=ids[0])
        del free[found.id]
    values = [name for name, dtype in free.items() if dtype.kind in "iuf"]
    return (
        found._replace(target=values[0]) if given.target in absent and len(values) == 1 else found
    )


def _repeats(frame: pd.DataFrame, name: Hashable) -> bool:
    return bool(frame[name].duplicated().to_numpy().any())


def _may_be_ids(frame: pd.DataFrame, name: Hashable, dtype: Any, stacked: bool) -> bool:
    if dtype.kind == "O":
        return stacked or 2 * frame[name].nunique() <= len(frame)
    return stacked and dtype.kind in "iu" and bool(names_id(str(name)))


def _time_columns(frame: pd.DataFrame, dtypes: dict[Hashable, Any]) -> list[Hashable]:
    found, first = [], frame.columns[0]
    for name, dtype in dtypes.items():
        named = isinstance(name, str) and time_role(name) is not None
        # Looking at every one of many thousand columns of numbers would be slow.
        if (named or name == first or dtype.kind in "OM") and _is_time(frame[name], named):
            found.append(name)
    return found


def _is_time(column: pd.Series, named: bool) -> bool:
    cells = pd.Index(column.dropna().unique())
    if not len(cells) or (times := as_time_index(cells)) is None:
        return False
    if times.dtype.kind not in "if":
        return True
    if len(cells) < 3:
        return False
    if 2 * len(cells) <= len(column):  # as in a long frame, whose rows may be in any order
        times = times.sort_values()
    ordered = times.is_monotonic_increasing or times.is_monotonic_decreasing
    return ordered and (named or from_digits(times) is not times)


def is_long(frame: pd.DataFrame, columns: Columns) -> bool:
    """Tell a long frame from a wide one, and refuse one that seems long but lacks a column."""
    require(columns.exog, frame.columns, "The frame")
    has_id, has_time, has_values = (name in frame.columns for name in columns.main)
    if has_id and has_time and has_values:
        return True
    dated = [
        name
        for name, dtype in frame.dtypes.items()
        if (dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype)) and name != columns.time
    ]
    renamed = columns.target != _DEFAULT.target or (columns.time != _DEFAULT.time and not has_time)
    if has_id or renamed or dated or (has_time and _repeats(frame, columns.time)):
        require(
            # A misspelt name comes first, since it keeps the others from being found.
            sorted(columns.main, key=_DEFAULT.main.__contains__),
            frame.columns,
            "The frame",
            "For a long frame, name its columns in id_col, time_col and target_col. A wide frame "
            "has a column for each series, and its times in the index or in time_col.",
        )
    return False


def refuse_time_as_series(frame: pd.DataFrame) -> None:
    """Refuse a wide frame whose times are in a column that time_col does not name."""
    if len(frame) > 2 and frame.shape[1] and (times := _time_columns(frame, dict(frame.dtypes))):
        raise SpecificationError(
            f"Column {show(times[0])} holds times, and would be forecast as a series. Pass "
            f"time_col={times[0]!r}, or drop it. If it is a series, name the frame's index."
        )
