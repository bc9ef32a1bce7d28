"""Many series held in flat arrays, which are cheap to slice and to send to another process."""

from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import collect_warnings, warn
from .._typing import Array
from ..exceptions import DataError, SpecificationError, TimeIndexError, TimeIndexWarning
from ..series._labels import as_time_index, is_shuffled_rows, may_number_rows, show
from ..series._observations import Observations, observe, rearranged
from ..series._spelled import from_digits
from ..series._spelling import time_role
from ..series._timeline import Timeline
from ..series._values import as_values


class Columns(NamedTuple):
    """The names of a long frame's columns."""

    id: Hashable = "unique_id"
    time: Hashable = "ds"
    target: Hashable = "y"


class _SharedTimeline(Timeline):
    """The timeline of several series, which works out their future labels once."""

    def __init__(self, plain: Timeline) -> None:
        vars(self).update(vars(plain))
        self._plain = plain
        self._known: dict[tuple[int, int], pd.Index] = {}

    def __copy__(self) -> Timeline:
        return copy(self._plain)

    def labels(self, start: int, stop: int) -> pd.Index:
        if (start, stop) not in self._known:
            self._known[start, stop] = super().labels(start, stop)
        return self._known[start, stop]


@dataclass
class LongPanel:
    """Series ``i`` fills the rows from ``bounds[i]`` up to ``bounds[i + 1]``, in time order.

    `codes` point into `times`, and are -1 where the time is missing.
    """

    ids: pd.Index
    bounds: Array
    values: Array
    codes: Array
    times: pd.Index
    freq: Any
    _read: dict[bytes, tuple[Timeline, Array | None, list[str]]] = field(default_factory=dict)

    @property
    def numbered(self) -> bool:
        """Whether the times were given as numbers."""
        return self.times.dtype.kind in "iuf"

    def part(self, start: int, stop: int) -> "LongPanel":
        """Return the series from `start` up to `stop`, without anything of the others."""
        bounds = self.bounds[start : stop + 1]
        rows = slice(bounds[0], bounds[-1])
        codes, used = pd.factorize(self.codes[rows])
        times = self.times[used.clip(0)] if len(self.times) else self.times
        codes[self.codes[rows] < 0] = -1
        ids = _bare(self.ids[start:stop])
        return LongPanel(ids, bounds - bounds[0], self.values[rows], codes, times, self.freq)

    def series(self, i: int) -> Observations:
        """Return one series, checked."""
        rows = slice(self.bounds[i], self.bounds[i + 1])
        codes, name = self.codes[rows], self.ids[i]
        if name is None or name is pd.NA or name != name:
            raise DataError(f"{codes.size:,} rows have no id. Give them one, or drop them.")
        if codes[0] < 0:
            raise TimeIndexError("A row has no time. Give it one, or drop it.")
        if (key := codes.tobytes()) not in self._read:
            with collect_warnings() as messages:
                read = observe(pd.Series(0.0, self.times[codes]), freq=self.freq)
            self._read[key] = _SharedTimeline(read.timeline), read.rows, messages
        timeline, sources, messages = self._read[key]
        for message in messages:
            warn(message, TimeIndexWarning)
        values = _numbers(self.values[rows], lambda: self.times[codes])
        return Observations(rearranged(values, sources), timeline, name)


@dataclass
class WidePanel:
    """A column of `cells` for each series; `sources` holds its row for each step of `timeline`."""

    ids: pd.Index
    cells: pd.DataFrame
    timeline: Timeline
    sources: Array | None
    numbered: bool
    _columns: Array | None = None
    _spans: dict[tuple[int, int], Timeline] = field(default_factory=dict)

    @property
    def times(self) -> pd.Index:
        """The labels of the rows."""
        return self.timeline.index

    def part(self, start: int, stop: int) -> "WidePanel":
        """Return the series from `start` up to `stop`, without anything of the others."""
        cells = self.cells.iloc[:, start:stop].set_axis(range(stop - start), axis="columns")
        ids = _bare(self.ids[start:stop])
        return WidePanel(ids, cells, self.timeline, self.sources, self.numbered)

    def series(self, i: int) -> Observations:
        """Return one series, from its first observed value to its last."""
        if self._columns is None:
            numeric = all(dtype.kind in "fiu" for dtype in set(self.cells.dtypes))
            self._columns = self.cells.to_numpy(None if numeric else object).T
        values = rearranged(_numbers(self._columns[i], lambda: self.cells.index), self.sources)
        seen = np.flatnonzero(~np.isnan(values))
        span = int(seen[0]), int(seen[-1]) + 1
        if span not in self._spans:
            self._spans[span] = _SharedTimeline(self.timeline.window(*span))
        return Observations(values[slice(*span)], self._spans[span], self.ids[i])


Panel = LongPanel | WidePanel


def _bare(ids: pd.Index) -> pd.Index:
    """Return ids that do not carry the categories or levels of all the others."""
    return pd.Index(ids.to_numpy(object), dtype=object, tupleize_cols=False)


def _numbers(cells: Array, labels: Callable[[], pd.Index]) -> Array:
    try:
        return as_values(cells, "The series")
    except DataError:  # Again with its labels, so that the error names the time.
        return as_values(pd.Series(cells, labels()), "The series")


def is_long(frame: Any, columns: Columns) -> bool:
    """Tell a long frame from a wide one, and refuse one that seems long but lacks a column."""
    present = [name in frame.columns for name in columns]
    defaults = Columns()
    if all(present):
        return True
    dated = [
        name
        for name, dtype in frame.dtypes.items()
        if (dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype)) and name != columns.time
    ]
    renamed = columns.target != defaults.target or (
        columns.time != defaults.time and not present[1]
    )
    stacked = present[1] and frame[columns.time].duplicated().to_numpy().any()
    if present[0] or renamed or dated or stacked:
        absent = [repr(name) for name, found in zip(columns, present, strict=True) if not found]
        raise SpecificationError(
            f"The frame has no column {' or '.join(absent)}. For a long frame, name its columns "
            "in id_col, time_col and target_col. A wide frame has a column for each series, and "
            "its times in the index or in time_col."
        )
    return False


def read_panel(frame: pd.DataFrame, columns: Columns, freq: Any) -> Panel:
    """Return the series of a long frame in the order of their ids, or a wide frame's columns."""
    if columns.id in frame.index.names and columns.id not in frame.columns:
        frame = frame.reset_index([n for n in frame.index.names if n in columns and n not in frame])
    elif columns.id in frame.columns and columns.time == frame.index.name not in frame.columns:
        frame = frame.reset_index()
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated().argmax()]
        raise DataError(f"The frame has more than one column named {show(name)}. Rename them.")
    if is_long(frame, columns):
        return _read_long(frame, columns, freq)
    if isinstance(frame.index, pd.MultiIndex) and as_time_index(frame.index) is None:
        raise SpecificationError(
            "The rows have several levels of labels. Name the levels of a long frame in id_col "
            "and time_col, or unstack it."
        )
    if not isinstance(frame.columns, pd.MultiIndex) and columns.time in frame.columns:
        frame = frame.set_index(columns.time)
    elif may_number_rows(frame.index):
        if is_shuffled_rows(frame.index):
            frame = frame.reset_index(drop=True)
        _refuse_time_as_series(frame)
    read = observe(pd.Series(0.0, frame.index), freq=freq, allow_empty=True)
    times = as_time_index(frame.index)
    numbered = times is not None and times.dtype.kind in "iuf"
    return WidePanel(frame.columns.to_flat_index(), frame, read.timeline, read.rows, numbered)


def _refuse_time_as_series(frame: pd.DataFrame) -> None:
    """Refuse a wide frame whose times are in a column that time_col does not name."""
    if len(frame) < 3:
        return
    for j, (name, dtype) in enumerate(frame.dtypes.items()):
        named = isinstance(name, str) and time_role(name) is not None
        # Looking at every one of many thousand columns of numbers would be slow.
        if (named or j == 0 or dtype.kind == "O") and _is_time(pd.Index(frame.iloc[:, j]), named):
            raise SpecificationError(
                f"Column {show(name)} holds times, and would be forecast as a series. Pass "
                f"time_col={name!r}, or drop it. If it is a series, name the frame's index."
            )


def _is_time(cells: pd.Index, named: bool) -> bool:
    if (times := as_time_index(cells)) is None:
        return False
    if times.dtype.kind not in "if":
        return True
    ordered = times.is_monotonic_increasing or times.is_monotonic_decreasing
    return ordered and times[0] != times[-1] and (named or from_digits(times) is not times)


def _read_long(frame: pd.DataFrame, columns: Columns, freq: Any) -> LongPanel:
    codes, labels = pd.factorize(frame[columns.time])
    times = as_time_index(labels) if len(labels) else labels
    if times is None:
        raise TimeIndexError(
            f"Column {columns.time!r} must hold dates, periods or whole numbers; it starts with "
            f"{show(labels[0])}. Convert it with pandas.to_datetime."
        )
    ranks, times = pd.factorize(times, sort=True)
    codes = np.append(ranks, -1).astype(np.min_scalar_type(-len(times) - 1))[codes]
    keys, ids = pd.factorize(frame[columns.id], sort=True, use_na_sentinel=False)
    bounds = np.append(0, np.bincount(keys).cumsum())
    values = frame[columns.target].to_numpy()
    keys *= len(times) + 1
    keys += codes
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys)
        values, codes = values[order], codes[order]
    return LongPanel(ids, bounds, values, codes, times.rename(columns.time), freq)
