"""Many series held in flat arrays, which are cheap to slice and to send to another process."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._checks import collect_warnings, message_of, warn
from .._typing import Array
from ..exceptions import DataError, SpecificationError, TimeIndexError, TimeIndexWarning
from ..series._labels import is_shuffled_rows, may_number_rows, show
from ..series._observations import Observations, observe, rearranged
from ..series._timeline import Timeline
from ..series._times import as_time_index
from ..series._values import as_values
from ._columns import Columns, is_long, keys_as_columns, refuse_time_as_series
from ._regressors import Future, read_future, with_regressors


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
    exog: pd.DataFrame | None
    future: Future | None = None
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
        exog = None if self.exog is None else self.exog.iloc[rows]
        series = ids, bounds - bounds[0], self.values[rows], codes, times
        return LongPanel(*series, self.freq, exog, self.future and self.future.of(ids))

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
        for message in map(message_of, messages):
            warn(message.cause, TimeIndexWarning, option=message.option, advice=message.advice)
        values = _numbers(self.values[rows], lambda: self.times[codes])
        data = Observations(rearranged(values, sources), timeline, name)
        own = rearranged(np.arange(rows.start, rows.stop), sources, fill=-1)
        return with_regressors(data, self.exog, own)


@dataclass
class WidePanel:
    """A column of `cells` for each series; `sources` holds its row for each step of `timeline`."""

    ids: pd.Index
    cells: pd.DataFrame
    timeline: Timeline
    sources: Array | None
    numbered: bool
    exog: pd.DataFrame | None
    future: Future | None = None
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
        future = self.future and self.future.of(ids)
        return WidePanel(ids, cells, self.timeline, self.sources, self.numbered, self.exog, future)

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
        data = Observations(values[slice(*span)], self._spans[span], self.ids[i])
        own = np.arange(*span) if self.sources is None else self.sources[slice(*span)]
        return with_regressors(data, self.exog, own)


Panel = LongPanel | WidePanel


def _bare(ids: pd.Index) -> pd.Index:
    """Return ids that do not carry the categories or levels of all the others."""
    return pd.Index(ids.to_numpy(object), dtype=object, tupleize_cols=False)


def _numbers(cells: Array, labels: Callable[[], pd.Index]) -> Array:
    try:
        return as_values(cells, "The series")
    except DataError:  # Again with its labels, so that the error names the time.
        return as_values(pd.Series(cells, labels()), "The series")


def read_panel(
    frame: pd.DataFrame, columns: Columns, freq: Any, future: pd.DataFrame | None = None
) -> Panel:
    """Return the series of a long frame in the order of their ids, or a wide frame's columns."""
    frame = keys_as_columns(frame, columns)
    panel = (_read_long if is_long(frame, columns) else _read_wide)(frame, columns, freq)
    panel.future = None if future is None else read_future(future, columns)
    return panel


def _read_wide(frame: pd.DataFrame, columns: Columns, freq: Any) -> WidePanel:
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
        refuse_time_as_series(frame)
    read = observe(pd.Series(0.0, frame.index), freq=freq, allow_empty=True)
    times = as_time_index(frame.index)
    numbered = times is not None and times.dtype.kind in "iuf"
    if (exog := _regressors(frame, columns)) is not None:
        frame = frame.drop(columns=exog.columns)
    return WidePanel(frame.columns.to_flat_index(), frame, read.timeline, read.rows, numbered, exog)


def _regressors(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame | None:
    return frame[list(columns.exog)].reset_index(drop=True) if columns.exog else None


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
    values, exog = frame[columns.target].to_numpy(), _regressors(frame, columns)
    keys *= len(times) + 1
    keys += codes
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys)
        values, codes = values[order], codes[order]
        exog = None if exog is None else exog.iloc[order]
    return LongPanel(ids, bounds, values, codes, times.rename(columns.time), freq, exog)
