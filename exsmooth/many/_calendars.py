"""Each series' own ``holidays=`` and ``closed=``, from columns of a long frame."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from .._typing import Array
from ..exceptions import DataError, SpecificationError
from ..series._labels import show
from ._columns import Columns, is_long, require
from ._panel import Panel, factorize_keys, factorize_times, one_for_each, read_panel

Options = dict[str, object]


def panel_with_calendars(
    frame: pd.DataFrame, columns: Columns, freq: object, future: pd.DataFrame | None
) -> Panel:
    """Return the series of a frame, each with its own holidays and closures."""
    panel = read_panel(frame, columns, freq, future)
    return replace(panel, options=calendars_of(frame, future, columns))


def calendars_of(
    frame: pd.DataFrame,
    future: pd.DataFrame | None,
    columns: Columns,
    sums: sparse.csr_array | None = None,
) -> list[Options]:
    """Return the keywords of each series in the order of the ids, or of each row of `sums`.

    A total has the holidays that all its parts have, and is closed when they all are.
    """
    if columns.holidays is None and columns.closed is None:
        return []
    if not is_long(frame, columns):
        raise SpecificationError("holidays and closed can name columns only of a long frame.")
    series, ids = factorize_keys(frame[list(columns.ids)])
    sums = sparse.eye_array(len(ids), format="csr") if sums is None else sums
    found: dict[str, list[object]] = {}
    if columns.holidays is not None:
        found["holidays"] = _shared(
            one_for_each(frame[columns.holidays], series, ids, "code"), sums
        )
    if columns.closed is not None:
        found["closed"] = _closures(frame, future, columns, series, ids, sums)
    return [dict(zip(found, each, strict=True)) for each in zip(*found.values(), strict=True)]


def _shared(codes: Array, sums: sparse.csr_array) -> list[object]:
    shared = (set(codes[parts]) for parts in np.split(sums.indices, sums.indptr[1:-1]))
    return [own.pop() if len(own) == 1 else None for own in shared]


def _closures(
    frame: pd.DataFrame,
    future: pd.DataFrame | None,
    columns: Columns,
    series: Array,
    ids: pd.Index,
    sums: sparse.csr_array,
) -> list[object]:
    codes, times = factorize_times(frame[columns.time])
    dated = codes >= 0
    rows = [(series[dated], times[codes[dated]], _flags(frame[columns.closed])[dated])]
    if future is not None:
        rows.append(_later_rows(future, columns, ids, times))
    owners, labels, shut = zip(*rows, strict=True)
    codes, times = pd.factorize(labels[0].append(list(labels[1:])), sort=True)

    def counted(chosen: Array) -> sparse.csr_array:
        places = np.concatenate(owners)[chosen], codes[chosen]
        return sums @ sparse.csr_array((np.ones(chosen.sum()), places), (len(ids), len(times)))

    closed = counted(np.concatenate(shut))
    always = sparse.csr_array((closed > 0) > (counted(~np.concatenate(shut)) > 0))
    each = np.split(always.indices, always.indptr[1:-1])
    return [times[np.sort(own)] if own.size else None for own in each]


def _later_rows(
    future: pd.DataFrame, columns: Columns, ids: pd.Index, before: pd.Index
) -> tuple[Array, pd.Index, Array]:
    """Return each later row's series, time and flag. Rows without ids are every series'."""
    future = future.reset_index([n for n in future.index.names if n in columns.main] or None)
    require([columns.time, columns.closed], future.columns, "future")
    codes, times = factorize_times(future[columns.time], before)
    if all(name in future for name in columns.ids):
        places: dict[Hashable, int] = {name: k for k, name in enumerate(ids)}
        own, names = factorize_keys(future[list(columns.ids)])
        owners = np.array([places.get(name, -1) for name in names], dtype=int)[own]
        rows = np.flatnonzero(owners >= 0)
        owners = owners[rows]
    else:
        owners, rows = np.divmod(np.arange(len(ids) * len(future)), len(future))
    return owners, times[codes[rows]], _flags(future[columns.closed])[rows]


def _flags(column: pd.Series) -> Array:
    """Return whether each row is closed; one that does not say is open."""
    if len(odd := column[~(column.astype(object).isin([0, 1]) | column.isna())]):
        raise DataError(f"{column.name!r} must be True or False; it has {show(odd.iloc[0])}.")
    return column.astype(object).isin([1]).to_numpy()
