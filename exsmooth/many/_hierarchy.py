"""Which series add up to which totals, and the history of each total."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import collect_warnings, warn
from .._typing import Array
from ..exceptions import DataError, ExsmoothWarning, SpecificationError, TimeIndexError
from ..series._labels import show
from ..series._observations import Observations, observe, rearranged
from ..series._timeline import Timeline
from ..series._values import as_values
from ._columns import Columns, read_names
from ._panel import Panel, SharedTimeline, factorize_keys, factorize_times, keys_of, warn_of_times
from ._regressors import Future, Unjoined, read_future

ALL = "<all>"
Hierarchy = tuple[tuple[Hashable, ...], ...]  # Each tuple nests, and the tuples cross.

# A total is missing where more than this share of it would be interpolated.
_MOST_FILLED = 0.1


def read_hierarchy(given: object) -> Hierarchy:
    """Check the argument. One name, or one list of names, is a single nesting."""
    if given is None:
        return ()
    listed = list(given) if isinstance(given, list | tuple) else [given]
    crossed = any(isinstance(each, list | tuple) for each in listed)
    hierarchy = tuple(read_names("hierarchy", each) for each in (listed if crossed else [listed]))
    names = [name for nesting in hierarchy for name in nesting]
    if isinstance(given, bool) or not all(hierarchy) or len(set(names)) < len(names):
        raise SpecificationError(
            "hierarchy must be lists of columns, each from the largest groups to the smallest, and "
            f"name no column twice, as in [['state', 'shop'], ['product']]; got {given!r}."
        )
    return hierarchy


def levels_of(hierarchy: Hierarchy, columns: Columns) -> list[list[Hashable]]:
    """Return the keys that each level of totals keeps, from the grand total down."""
    heads = ([nesting[:k] for k in range(len(nesting) + 1)] for nesting in hierarchy)
    levels = [[name for head in chosen for name in head] for chosen in product(*heads)]
    return sorted((level for level in levels if len(level) < len(columns.ids)), key=len)


def totals_of(
    keys: pd.DataFrame, levels: list[list[Hashable]]
) -> Iterator[tuple[pd.DataFrame, Array]]:
    """Give the keys of each level's totals, and the total that each row of `keys` belongs to."""
    for level in levels:
        codes = factorize_keys(keys[level])[0] if level else np.zeros(len(keys), dtype=int)
        totals = keys.iloc[np.unique(codes, return_index=True)[1]].astype(object)
        totals.loc[:, ~keys.columns.isin(level)] = ALL
        yield totals, codes


def summing(keys: pd.DataFrame, levels: list[list[Hashable]]) -> tuple[pd.Index, sparse.csr_array]:
    """Return the ids of the totals and then of the series, and the matrix that gives them all."""
    count = len(keys)
    each = [*totals_of(keys, levels), (keys.astype(object), np.arange(count))]
    blocks = [
        sparse.csr_array((np.ones(count), (codes, np.arange(count))), (len(names), count))
        for names, codes in each
    ]
    ids = [name for names, _ in each for name in ids_in(names)]
    return pd.Index(ids, dtype=object, tupleize_cols=False), sparse.vstack(blocks, format="csr")


def ids_in(keys: pd.DataFrame) -> list[Hashable]:
    """Return the id of each row: its one key, or a tuple of several."""
    rows = keys.itertuples(index=False, name=None)
    return list(rows) if keys.shape[1] > 1 else [name for (name,) in rows]


def _check_keys(keys: pd.DataFrame, hierarchy: Hierarchy) -> None:
    for name, column in keys.items():
        if column.hasnans:
            series = show(ids_in(keys[column.isna()])[0])
            raise DataError(
                f"{name!r} is missing for the series {series}, so it is in no total. Give it a "
                "group, such as 'other', or drop its rows."
            )
        if column.astype(object).eq(ALL).any():
            raise DataError(
                f"{name!r} holds {ALL!r}, which marks a total. Give only the series at the bottom: "
                "the totals are made from them."
            )
    for outer, inner in (pair for nesting in hierarchy for pair in pairwise(nesting)):
        pairs = keys[[outer, inner]].drop_duplicates()
        if len(shared := pairs[pairs.duplicated([inner], keep=False)]):
            name = shared[inner].iloc[0]
            first, second = map(show, shared[outer][shared[inner] == name][:2])
            raise DataError(
                f"{inner!r} does not nest in {outer!r}: {show(name)} is in both {first} and "
                f"{second}. List the larger groups first. If each {outer!r} has one of its own, "
                f"give them different names; if they cross, pass [[{outer!r}], [{inner!r}]]."
            )


@dataclass
class AlignedRows:
    """A row of `values` for each series, which runs from its place in `starts` to a common end."""

    ids: pd.Index
    values: Array
    starts: Array
    timeline: Timeline
    numbered: bool
    faults: list[DataError | None]  # why a series is not to be fitted
    names: tuple[Hashable, ...]
    exog: Array  # by series, time and regressor

    def __post_init__(self) -> None:
        self._spans: dict[int, Timeline] = {}

    @property
    def times(self) -> pd.Index:
        """The labels of the columns of `values`."""
        return self.timeline.index

    def part(self, start: int, stop: int) -> "AlignedRows":
        """Return the series from `start` up to `stop`."""
        by_series = ("ids", "values", "starts", "faults", "exog")
        return replace(self, **{name: getattr(self, name)[start:stop] for name in by_series})

    def series(self, i: int) -> Unjoined:
        """Return one series, checked."""
        if fault := self.faults[i]:
            raise fault
        if (start := int(self.starts[i])) not in self._spans:
            self._spans[start] = SharedTimeline(self.timeline.window(start, self.timeline.n))
        values = as_values(self.values[i, start:], "The series")
        data = Observations(values, self._spans[start], self.ids[i])
        if not self.names:
            return Unjoined(data, None, np.arange(values.size))
        exog = self.exog[i, start:]
        absent = np.isnan(values) & np.isnan(exog).all(axis=1)
        rows = np.where(absent, -1, np.arange(values.size))
        return Unjoined(data, pd.DataFrame(exog, columns=list(self.names)), rows)


class Structure(NamedTuple):
    """The totals and then the series of a hierarchy. All but `rows` are by bottom series."""

    rows: AlignedRows
    sums: sparse.csr_array  # from the bottom series to all
    ends: Array  # the place after each one's last row
    filled: Array  # how many of its values are interpolated in its totals


def read_structure(
    history: pd.DataFrame, columns: Columns, hierarchy: Hierarchy, freq: object
) -> Structure:
    """Put the series of a long frame on one calendar, and add them up."""
    series, bottom = factorize_keys(history[list(columns.ids)])
    _check_keys(keys := keys_of(bottom, columns), hierarchy)
    ids, sums = summing(keys, levels_of(hierarchy, columns))
    codes, times = factorize_times(history[columns.time])
    _check_rows(series, codes, bottom, times)
    with collect_warnings() as messages:
        calendar = observe(pd.Series(0.0, times), freq=freq)

    def laid_out(cells: Array, fill: float = np.nan) -> Array:
        table = np.full((len(times), len(bottom)), fill)
        table[codes, series] = cells
        return rearranged(table, calendar.rows, fill).T

    present = laid_out(np.ones(len(history)), 0.0) > 0
    starts, ends = present.argmax(axis=1), present.shape[1] - present[:, ::-1].argmax(axis=1)
    if calendar.timeline.uneven and (gappy := present.sum(axis=1) < ends - starts).any():
        raise TimeIndexError(
            f"The series of a hierarchy must share one calendar, but their times are unevenly "
            f"spaced, and {show(bottom[gappy.argmax()])} lacks some that others have."
        )
    warn_of_times(messages)
    cells = history[columns.target]
    values = laid_out(numbers := as_numbers(cells))
    totals = sums[: len(ids) - len(bottom)]
    summed, filled = _added_up(totals, values, starts, ends)
    faults: list[DataError | None] = [None] * len(ids)
    for row in np.flatnonzero(np.isnan(numbers) & cells.notna().to_numpy())[::-1]:
        faults[len(summed) + series[row]] = DataError(
            f"The series has {show(cells.iloc[row])} at {show(times[codes[row]])}, which is not a "
            "finite number. Correct it, or make it NaN to treat it as missing."
        )
    for i in np.flatnonzero(sums @ (ends == present.shape[1]) == 0):
        faults[i] = DataError("The series has ended.")
    exog = np.empty((len(ids), present.shape[1], len(columns.exog)))
    for k, name in enumerate(columns.exog):
        exog[:, :, k] = _means(sums, laid_out(as_numbers(history[name])))
    firsts = (sums @ present > 0).argmax(axis=1)
    numbered = times.dtype.kind in "iuf"
    table = np.vstack([summed, values])
    rows = AlignedRows(ids, table, firsts, calendar.timeline, numbered, faults, columns.exog, exog)
    _warn_of_a_given_total(rows, sums)
    return Structure(rows, sums, ends, filled)


def _warn_of_a_given_total(rows: AlignedRows, sums: sparse.csr_array) -> None:
    """Warn of a series or a group that is half of the grand total throughout, but is no twin."""
    seen, parts = np.abs(rows.values[0]) > 0, np.diff(sums.indptr)
    suspects = np.flatnonzero(3 * parts <= parts[0])
    for time in np.flatnonzero(seen):
        suspects = suspects[np.abs(rows.values[suspects, time] / rows.values[0, time] - 0.5) < 1e-3]
    if suspects.size and seen.sum() > 2 and np.ptp(rows.values[0, seen]):
        warn(
            f"{show(rows.ids[suspects[-1]])} is the sum of all the other series, so the totals "
            "count everything twice. Drop its rows: the totals are made from the parts.",
            ExsmoothWarning,
        )


def as_numbers(cells: pd.Series) -> Array:
    """Return the finite numbers among some cells, with NaN for anything else."""
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _check_rows(series: Array, codes: Array, ids: pd.Index, times: pd.Index) -> None:
    if not len(ids):
        raise DataError("The frame has no rows, so there is nothing to add up.")
    if (codes < 0).any():
        name = show(ids[series[codes.argmin()]])
        raise TimeIndexError(f"A row of the series {name} has no time. Give it one, or drop it.")
    if (repeated := pd.Index(series * len(times) + codes).duplicated()).any():
        row = repeated.argmax()
        raise TimeIndexError(
            f"The series {show(ids[series[row]])} has {show(times[codes[row]])} more than once "
            f"({repeated.sum():,} repeated in all), so its totals are unknown. Add up such rows or "
            "drop them, or name in id_col the column that tells them apart."
        )


def _added_up(
    totals: sparse.csr_array, values: Array, starts: Array, ends: Array
) -> tuple[Array, Array]:
    """Return the totals, and how many values of each series were interpolated for them.

    A series counts as 0 before its first row and after its last.
    """
    places, missing = np.arange(values.shape[1]), np.isnan(values)
    gaps = missing & (places >= starts[:, None]) & (places < ends[:, None])
    whole = np.where(missing, 0.0, values)
    for i in np.flatnonzero(gaps.any(axis=1) & ~missing.all(axis=1)):
        whole[i, gaps[i]] = np.interp(places[gaps[i]], places[~missing[i]], values[i, ~missing[i]])
    guessed = totals @ (np.abs(whole) * gaps) > _MOST_FILLED * (totals @ np.abs(whole))
    unseen = (totals @ gaps > 0) & (totals @ ~missing == 0)
    return np.where(guessed | unseen, np.nan, totals @ whole), gaps.sum(axis=1)


def _means(sums: sparse.csr_array, values: Array) -> Array:
    """Return the mean over the parts of each total that have a value."""
    with np.errstate(invalid="ignore"):
        return (sums @ np.nan_to_num(values)) / (sums @ ~np.isnan(values))


def panel_of(structure: Structure, future: pd.DataFrame | None, columns: Columns) -> Panel:
    """Return all the series. A total's regressors are the means of those of its parts."""
    rows, sums = structure.rows, structure.sums
    later = None if future is None or not columns.exog else read_future(future, columns)
    if later is None or later.rows is None:
        return Panel(rows, later)
    count, (codes, times) = len(rows.ids) - sums.shape[1], pd.factorize(later.table.index)
    cells = np.column_stack([as_numbers(column) for _, column in later.table.items()])
    cube = np.full((sums.shape[1], len(times), cells.shape[1]), np.nan)
    for i, name in enumerate(rows.ids[count:]):
        own = later.rows.get(name, codes[:0])
        cube[i, codes[own]] = cells[own]
    means = _means(sums[:count], cube.reshape(len(cube), -1)).reshape(-1, cells.shape[1])
    index = times[np.tile(np.arange(len(times)), count)]
    table = pd.concat([later.table, pd.DataFrame(means, index, later.table.columns)])
    added = np.arange(len(later.table), len(table)).reshape(count, len(times))
    return Panel(rows, Future(table, later.rows | dict(zip(rows.ids, added, strict=False))))
