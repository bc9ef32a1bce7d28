"""Many series held in flat arrays, which are cheap to slice and to send to another process."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
import pandas as pd

from .._checks import collect_warnings, message_of, warn
from .._typing import Array
from ..exceptions import DataError, SpecificationError, TimeIndexError, TimeIndexWarning
from ..series._labels import is_shuffled_rows, may_number_rows, show
from ..series._observations import Observations, observe, rearranged
from ..series._timeline import Timeline
from ..series._times import as_numbers, as_time_index, like
from ..series._values import as_values
from ._columns import Columns, is_long, keys_as_columns, refuse_time_as_series, require
from ._kept import KeptFit
from ._regressors import Future, Unjoined, read_future, with_regressors

_MOST_CALENDARS = 256


class Rows(Protocol):
    """The values of many series. Under several id columns, each of `ids` is a tuple."""

    ids: pd.Index

    @property
    def times(self) -> pd.Index:
        """Labels of the type that the times have."""

    @property
    def numbered(self) -> bool:
        """Whether the times were given as numbers."""

    def part(self, start: int, stop: int) -> "Rows":
        """Return the series from `start` up to `stop`, without anything of the others."""

    def series(self, i: int) -> Unjoined:
        """Return one series, checked."""


@dataclass(frozen=True)
class Panel:
    """Many series, with what a job needs besides their values."""

    rows: Rows
    future: Future | None = None
    fits: Sequence[KeptFit | None] = ()  # each one's earlier fit, if any has one
    options: Sequence[Mapping[str, object]] = ()  # each one's own keywords for its model, if any
    notes: Sequence[str] = ()  # a warning for each one, if any has one

    @property
    def ids(self) -> pd.Index:
        """The name of each series."""
        return self.rows.ids

    def series(self, i: int, screened: bool = True) -> Observations:
        """Return one series, checked. Unless `screened`, it has every regressor as it is."""
        return with_regressors(self.rows.series(i), screened)

    def part(self, start: int, stop: int) -> "Panel":
        """Return the series from `start` up to `stop`, without anything of the others."""
        rows = self.rows.part(start, stop)
        future = self.future and self.future.of(rows.ids)
        own = slice(start, stop)
        return Panel(rows, future, self.fits[own], self.options[own], self.notes[own])


class SharedTimeline(Timeline):
    """The timeline of several series, which works out their later labels and rows once."""

    def __init__(self, plain: Timeline) -> None:
        vars(self).update(vars(plain))
        self._plain = plain
        self._known: dict[tuple[int, int], pd.Index] = {}
        self._longer_by: dict[int, Timeline] = {}

    def __copy__(self) -> Timeline:
        return copy(self._plain)

    def labels(self, start: int, stop: int) -> pd.Index:
        if (start, stop) not in self._known:
            self._known[start, stop] = super().labels(start, stop)
        return self._known[start, stop]

    def extended(
        self, count: int, labels: pd.Index | None, times: object = None
    ) -> tuple[Timeline, Array | None]:
        if labels is not None or times is not None:
            return super().extended(count, labels, times)
        if count not in self._longer_by:
            self._longer_by[count] = SharedTimeline(super().extended(count, None)[0])
        return self._longer_by[count], None


class _Calendars(dict[bytes, tuple[Timeline, Array | None, list[str]]]):
    """What came of reading some times. The parts of a panel share it within one process."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Calendars, ()


@dataclass
class LongRows:
    """Series ``i`` fills the rows from ``bounds[i]`` up to ``bounds[i + 1]``, in time order.

    `codes` point into `times`, and are -1 where the time is missing.
    """

    ids: pd.Index
    bounds: Array
    values: Array
    codes: Array
    times: pd.Index
    freq: object
    exog: pd.DataFrame | None
    calendar: Timeline | None = None  # for series too short to show their own
    _read: _Calendars = field(default_factory=_Calendars)

    @property
    def numbered(self) -> bool:
        """Whether the times were given as numbers."""
        return self.times.dtype.kind in "iuf"

    def part(self, start: int, stop: int) -> "LongRows":
        """Return the series from `start` up to `stop`, without anything of the others."""
        bounds = self.bounds[start : stop + 1]
        rows = slice(bounds[0], bounds[-1])
        codes, used = pd.factorize(self.codes[rows])
        times = self.times[used.clip(0)] if len(self.times) else self.times
        codes[self.codes[rows] < 0] = -1
        ids = _bare(self.ids[start:stop])
        exog = None if self.exog is None else self.exog.iloc[rows]
        series = ids, bounds - bounds[0], self.values[rows], codes, times
        return LongRows(*series, self.freq, exog, self.calendar, self._read)

    def series(self, i: int) -> Unjoined:
        """Return one series, checked."""
        rows = slice(self.bounds[i], self.bounds[i + 1])
        codes, name = self.codes[rows], self.ids[i]
        if _is_missing(name):
            raise DataError(f"{codes.size:,} rows have no id. Give them one, or drop them.")
        if codes[0] < 0:
            raise TimeIndexError("A row has no time. Give it one, or drop it.")
        if (known := self._read.get(key := as_numbers(self.times)[codes].tobytes())) is None:
            with collect_warnings() as messages:
                read = observe(pd.Series(0.0, self.times[codes]), freq=self.freq)
            if len(self._read) >= _MOST_CALENDARS:
                self._read.clear()
            self._read[key] = known = (
                SharedTimeline(self._placed(read.timeline)),
                read.rows,
                messages,
            )
        timeline, sources, messages = known
        warn_of_times(messages)
        values = _numbers(self.values[rows], lambda: self.times[codes])
        data = Observations(rearranged(values, sources), timeline, name)
        own = rearranged(np.arange(rows.start, rows.stop), sources, fill=-1)
        return Unjoined(data, self.exog, own)

    def _placed(self, own: Timeline) -> Timeline:
        if self.calendar is None or own.n > 2:
            return own
        places = self.calendar.index.get_indexer(own.index)
        on_it = places[0] >= 0 and places[-1] - places[0] == own.n - 1
        return self.calendar.window(int(places[0]), int(places[-1]) + 1) if on_it else own


@dataclass
class WideRows:
    """A column of `cells` for each series; `sources` holds its row for each step of `timeline`."""

    ids: pd.Index
    cells: pd.DataFrame
    timeline: Timeline
    sources: Array | None
    numbered: bool
    exog: pd.DataFrame | None
    _columns: Array | None = None
    _spans: dict[tuple[int, int], Timeline] = field(default_factory=dict)

    @property
    def times(self) -> pd.Index:
        """The labels of the rows."""
        return self.timeline.index

    def part(self, start: int, stop: int) -> "WideRows":
        """Return the series from `start` up to `stop`, without anything of the others."""
        cells = self.cells.iloc[:, start:stop].set_axis(range(stop - start), axis="columns")
        ids = _bare(self.ids[start:stop])
        return WideRows(ids, cells, self.timeline, self.sources, self.numbered, self.exog)

    def series(self, i: int) -> Unjoined:
        """Return one series, from its first observed value to its last."""
        if self._columns is None:
            numeric = all(dtype.kind in "fiu" for dtype in set(self.cells.dtypes))
            self._columns = self.cells.to_numpy(None if numeric else object).T
        values = rearranged(_numbers(self._columns[i], lambda: self.cells.index), self.sources)
        seen = np.flatnonzero(~np.isnan(values))
        span = int(seen[0]), int(seen[-1]) + 1
        if span not in self._spans:
            self._spans[span] = SharedTimeline(self.timeline.window(*span))
        data = Observations(values[slice(*span)], self._spans[span], self.ids[i])
        own = np.arange(*span) if self.sources is None else self.sources[slice(*span)]
        return Unjoined(data, self.exog, own)


def warn_of_times(messages: list[str]) -> None:
    """Give the warnings that were collected while some times were read."""
    for message in map(message_of, messages):
        warn(message.cause, TimeIndexWarning, option=message.option, advice=message.advice)


def _is_missing(name: Hashable) -> bool:
    if isinstance(name, tuple):
        return any(map(_is_missing, name))
    return name is None or name is pd.NA or name != name


def _bare(ids: pd.Index) -> pd.Index:
    """Return ids that do not carry the categories or levels of all the others."""
    return pd.Index(ids.to_numpy(object), dtype=object, tupleize_cols=False)


def _numbers(cells: Array, labels: Callable[[], pd.Index]) -> Array:
    try:
        return as_values(cells, "The series")
    except DataError:  # Again with its labels, so that the error names the time.
        return as_values(pd.Series(cells, labels()), "The series")


def read_panel(
    frame: pd.DataFrame, columns: Columns, freq: object, future: pd.DataFrame | None = None
) -> Panel:
    """Return the series of a long frame in the order of their ids, or a wide frame's columns."""
    frame = keys_as_columns(frame, columns)
    rows = (_read_long if is_long(frame, columns) else _read_wide)(frame, columns, freq)
    return Panel(rows, None if future is None else read_future(future, columns))


def with_common_calendar(panel: Panel) -> Panel:
    """Let the series of one or two rows in a long frame follow the calendar of all its times."""
    if not isinstance(rows := panel.rows, LongRows) or rows.freq is not None:
        return panel
    with collect_warnings(), suppress(DataError):
        if not (calendar := observe(pd.Series(0.0, rows.times)).timeline).uneven:
            return replace(panel, rows=replace(rows, calendar=calendar))
    return panel


def keys_of(ids: pd.Index, columns: Columns) -> pd.DataFrame:
    """Return a column for each id column, and a row for each of some of a panel's `ids`."""
    if len(columns.ids) == 1:
        return pd.DataFrame({columns.ids[0]: ids})
    if not isinstance(ids, pd.MultiIndex):
        return pd.DataFrame(list(ids), columns=list(columns.ids))
    return pd.DataFrame({name: ids.get_level_values(k) for k, name in enumerate(columns.ids)})


def factorize_keys(keys: pd.DataFrame) -> tuple[Array, pd.Index]:
    """Return the number of each row's series, and the ids in order. A missing one comes last."""
    codes, ids = pd.factorize(keys.iloc[:, 0], sort=True, use_na_sentinel=False)
    if keys.shape[1] == 1:
        return codes, ids
    for _, column in keys.iloc[:, 1:].items():
        inner, labels = pd.factorize(column, sort=True, use_na_sentinel=False)
        codes = pd.factorize(codes * len(labels) + inner, sort=True)[0]
    return codes, pd.MultiIndex.from_frame(keys.iloc[np.unique(codes, return_index=True)[1]])


def one_for_each(column: pd.Series, series: Array, ids: pd.Index, what: str) -> Array:
    """Return the value that a column has for each series, or None if it has none."""
    given = pd.DataFrame({"series": series, "value": column.to_numpy(object)})
    given = given.dropna().drop_duplicates()
    if len(twice := given["series"][given["series"].duplicated()]):
        raise DataError(
            f"{column.name!r} has more than one {what} for the series {show(ids[twice.iloc[0]])}. "
            "Give each series one."
        )
    values = np.full(len(ids), None)
    values[given["series"]] = given["value"]
    return values


def factorize_times(column: pd.Series, before: pd.Index | None = None) -> tuple[Array, pd.Index]:
    """Return the number of each row's time, -1 if it has none, and the times in order.

    They come in the terms of any times `before` them.
    """
    codes, labels = pd.factorize(column)
    times = as_time_index(labels) if len(labels) else labels
    if before is not None and len(labels):
        times = like(labels if times is None else times, before, "The frame")
    if times is None:
        raise TimeIndexError(
            f"Column {column.name!r} must hold dates, periods or whole numbers; it starts with "
            f"{show(labels[0])}. Convert it with pandas.to_datetime."
        )
    ranks, times = pd.factorize(times, sort=True)
    codes = np.append(ranks, -1).astype(np.min_scalar_type(-len(times) - 1))[codes]
    return codes, times.rename(column.name)


def with_times_as_index(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Return a wide frame whose columns are its series and regressors."""
    if isinstance(frame.index, pd.MultiIndex) and as_time_index(frame.index) is None:
        raise SpecificationError(
            "The rows have several levels of labels. Name the levels of a long frame in id_col "
            "and time_col, or unstack it."
        )
    if columns.time in frame.columns:
        frame = frame.set_index(columns.time)
    elif may_number_rows(frame.index):
        if is_shuffled_rows(frame.index):
            frame = frame.reset_index(drop=True)
        refuse_time_as_series(frame)
    return frame


def _read_wide(frame: pd.DataFrame, columns: Columns, freq: object) -> WideRows:
    frame = with_times_as_index(frame, columns)
    read = observe(pd.Series(0.0, frame.index), freq=freq, allow_empty=True)
    times = as_time_index(frame.index)
    numbered = times is not None and times.dtype.kind in "iuf"
    if (exog := _regressors(frame, columns)) is not None:
        frame = frame.drop(columns=exog.columns)
    return WideRows(
        wide_ids(frame.columns, columns), frame, read.timeline, read.rows, numbered, exog
    )


def wide_ids(labels: pd.Index, columns: Columns) -> pd.Index:
    """Return the ids that a wide frame's column labels give."""
    if (count := len(columns.ids)) == 1:
        return labels
    if not all(isinstance(label, tuple) and len(label) == count for label in labels):
        advice = "In a wide frame, several ids need as many levels of column labels."
        require(columns.ids, labels, "The frame", advice)
    return pd.MultiIndex.from_tuples(list(labels), names=columns.ids)


def _regressors(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame | None:
    return frame[list(columns.exog)].reset_index(drop=True) if columns.exog else None


def _read_long(frame: pd.DataFrame, columns: Columns, freq: object) -> LongRows:
    codes, times = factorize_times(frame[columns.time])
    keys, ids = factorize_keys(frame[list(columns.ids)])
    bounds = np.append(0, np.bincount(keys).cumsum())
    values, exog = frame[columns.target].to_numpy(), _regressors(frame, columns)
    keys *= len(times) + 1
    keys += codes
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys)
        values, codes = values[order], codes[order]
        exog = None if exog is None else exog.iloc[order]
    return LongRows(ids, bounds, values, codes, times, freq, exog)
