"""Which columns of a frame hold the ids, the times and the values."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionDtype

from .._checks import suggestion
from ..exceptions import DataError, SpecificationError
from ..files._clues import names_id
from ..series._labels import may_number_rows, show
from ..series._times import as_time_index
from ..series.spelling._cell import time_role
from ..series.spelling._index import from_digits

Dtype: TypeAlias = np.dtype[np.generic] | ExtensionDtype

_TEXT = "OUS"  # Arrow's strings are of numpy's kinds of text, and pandas' own are objects.
_ADVICE = {
    "time_col": "Join the parts of a date first, for example with pandas.to_datetime.",
    "target_col": "Stack several columns of values first, with frame.melt.",
}


class Columns(NamedTuple):
    """The names of a long frame's columns, or of a wide frame's times and regressors."""

    ids: tuple[Hashable, ...] = ("unique_id",)
    time: Hashable = "ds"
    target: Hashable = "y"
    exog: tuple[Hashable, ...] = ()
    holidays: Hashable = None
    closed: Hashable = None
    groups: Hashable = None  # by which the series are pooled

    @property
    def main(self) -> tuple[Hashable, ...]:
        """Those that every long frame has."""
        return *self.ids, self.time, self.target

    @property
    def used(self) -> list[Hashable]:
        """All that are read from a long frame."""
        others = [name for name in (self.holidays, self.closed, self.groups) if name is not None]
        return list(dict.fromkeys([*self.main, *self.exog, *others]))


_DEFAULT = Columns()


def read_columns(id_col: object, time_col: object, target_col: object, exog: object) -> Columns:
    """Check the names that a caller gave."""
    for (keyword, advice), name in zip(_ADVICE.items(), (time_col, target_col), strict=True):
        if not pd.api.types.is_hashable(name):
            raise SpecificationError(
                f"{keyword} must name one column; got {type(name).__name__}. {advice}"
            )
    # A tuple in id_col is one label, as it is in pandas.
    ids = read_names("id_col", [id_col] if isinstance(id_col, tuple) else id_col)
    if not ids:
        raise SpecificationError("id_col must name at least one column.")
    columns = Columns(ids, time_col, target_col, () if exog is None else read_names("exog", exog))
    if len(columns.used) < len(columns.main) + len(columns.exog):
        raise SpecificationError("id_col, time_col, target_col and exog must differ.")
    return columns


def read_names(keyword: str, given: object) -> tuple[Hashable, ...]:
    """Return the name of a column, or a list of them, as a tuple."""
    names = tuple(given) if isinstance(given, list | tuple | pd.Index) else (given,)
    if not all(map(pd.api.types.is_hashable, names)):
        raise SpecificationError(
            f"{keyword} must name columns of the frame, as in {keyword}=['a', 'b']; got "
            f"{type(given).__name__}."
        )
    return names


def require(
    names: Iterable[Hashable], present: Collection[Hashable], owner: str, advice: str = ""
) -> None:
    """Refuse names that are not among the columns that are `present`."""
    if absent := [name for name in names if name not in present]:
        near = next(filter(None, (suggestion(name, present) for name in absent)), "")
        raise SpecificationError(
            f"{owner} has no column {' or '.join(map(repr, absent))}.{near} {advice}".rstrip()
        )


def flat_columns(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Make columns of several levels into tuples, in the order of the ids if those name them."""
    if not isinstance(labels := frame.columns, pd.MultiIndex):
        return frame
    keys = labels
    if len(columns.ids) == labels.nlevels and set(columns.ids) == set(labels.names):
        keys = labels.reorder_levels(list(columns.ids))
    # pandas pads a plain name, such as that of the times, with empty levels.
    padded = {(name, *[""] * (labels.nlevels - 1)): name for name in columns.used}
    flat = [padded.get(label, key) for label, key in zip(labels, keys, strict=True)]
    return frame.set_axis(pd.Index(flat, dtype=object, tupleize_cols=False), axis="columns")


def keys_as_columns(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Move the ids and times of a long frame out of its index."""
    frame = flat_columns(frame, columns)
    levels = [name for name in frame.index.names if name in columns.main and name not in frame]
    if levels and any(name in levels or name in frame for name in columns.ids):
        frame = frame.reset_index(levels)
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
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
    if not absent or frame.empty:
        return given
    if any(name not in _DEFAULT.main for name in absent if name not in given.ids):
        return given  # misspelt, which `is_long` reports
    taken = set(given.used)
    free = {name: dtype for name, dtype in frame.dtypes.items() if name not in taken}
    found = given
    if given.time in absent:
        times = _time_columns(frame, free)
        if len(times) != 1 or not (may_number_rows(frame.index) or _repeats(frame, times[0])):
            return given
        found = found._replace(time=times[0])
        del free[found.time]
    stacked = _repeats(frame, found.time)
    if any(name in absent for name in given.ids):
        ids = [name for name in free if _may_be_ids(frame, name, stacked)]
        if len(ids) > 1:
            ids = [name for name in ids if not frame.duplicated([name, found.time]).any()]
            ids = [name for name in ids if names_id(str(name))] or ids
        if given.ids != _DEFAULT.ids or len(ids) != 1 or (found == given and not stacked):
            return found
        found = found._replace(ids=(ids[0],))
        del free[ids[0]]
    values = [name for name, dtype in free.items() if dtype.kind in "iuf"]
    return (
        found._replace(target=values[0]) if given.target in absent and len(values) == 1 else found
    )


def _repeats(frame: pd.DataFrame, name: Hashable) -> bool:
    return bool(frame[name].duplicated().to_numpy().any())


def _may_be_ids(frame: pd.DataFrame, name: Hashable, stacked: bool) -> bool:
    if (dtype := frame[name].dtype).kind in _TEXT:
        return stacked or 2 * frame[name].nunique() <= len(frame)
    return stacked and dtype.kind in "iu" and bool(names_id(str(name)))


def _time_columns(frame: pd.DataFrame, dtypes: Mapping[Hashable, Dtype]) -> list[Hashable]:
    found, first = [], frame.columns[0]
    for name, dtype in dtypes.items():
        named = isinstance(name, str) and time_role(name) is not None
        # Looking at every one of many thousand columns of numbers would be slow.
        if (named or name == first or dtype.kind in _TEXT + "M") and _is_time(frame[name], named):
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
    if all(name in frame.columns for name in columns.main):
        return True
    has_id, has_time = any(name in frame for name in columns.ids), columns.time in frame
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
