"""Check regressors, and line them up with a series or with its forecasts."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..exceptions import DataError, TimeIndexError, TooFewObservationsError
from ._labels import show
from ._observations import Observations, Regressors, rearranged
from ._times import as_time_index, like
from ._values import as_cells, as_values, index_of, name_of, place

# A column is redundant if the others leave less than this share of its spread unexplained.
_RANK_TOLERANCE = 1e-7
_ROUNDING = 4 * np.finfo(float).eps


def read_regressors(
    exog: object,
    observations: Observations,
    *,
    check_rank: bool = True,
    known: Regressors | None = None,
) -> Regressors:
    """Check `exog` and give it the rows of `observations`, with zeros in those filled in.

    After `join`, only the added rows are read. Pass the fitted regressors as `known` to have
    the columns matched with theirs.
    """
    rows, first = observations.rows, observations.first_new
    observed = ~np.isnan(observations.values[first:])
    length = len(observed) if rows is None else int(np.count_nonzero(rows >= 0))
    table = _read_table(exog) if known is None else _read_like(exog, known, length)
    index, given = index_of(exog), observations.given_index
    if index is not None and given is not None and not index.equals(given):
        labels = observations.timeline.index[first:]
        if _first_difference(index, labels) is None and len(index) == len(labels):
            rows, length = None, len(labels)  # already sorted and complete
        elif len(index) == length:
            _check_index(index, given, "endog")
    if len(table.values) != length:
        raise DataError(
            f"exog has {len(table.values):,} rows, but the series has {length:,}. "
            "Give one row for each of its values."
        )
    values = rearranged(table.values, rows, fill=0.0)
    if check_rank:
        _check_rank(values[observed], table.names)
    return Regressors(values, table.names, table.named)


def future_regressors(
    exog: object, known: Regressors, labels: pd.Index | None, steps: int
) -> np.ndarray:
    """Return `exog` for `steps` future rows with those `labels`, in the columns of `known`."""
    values = _read_like(exog, known, steps).values
    if len(values) != steps:
        span = "" if labels is None or not steps else f", {show(labels[0])} to {show(labels[-1])}"
        raise DataError(f"exog has {len(values):,} rows; the forecast needs {steps:,}{span}.")
    index = index_of(exog)
    if index is None or labels is None:
        return values
    # Labels that are not times go on by position, which says nothing about the caller's.
    if not isinstance(labels, pd.RangeIndex) or as_time_index(index) is not None:
        _check_index(index, labels, "the forecast")
    return values


def _read_table(exog: object) -> Regressors:
    if isinstance(exog, pd.DataFrame):
        headings = None if exog.columns.equals(pd.RangeIndex(exog.shape[1])) else exog.columns
        columns = [column for _, column in exog.items()]
    elif hasattr(exog, "get_columns") and hasattr(exog, "columns"):  # polars: a type a column
        headings, columns = exog.columns, exog.get_columns()
    elif (cells := as_cells(exog, "exog")).ndim == 1:
        headings = None if (name := name_of(exog)) is None else [name]
        columns = [exog if isinstance(exog, pd.Series) else cells]
    elif cells.ndim == 2:
        headings, columns = None, list(cells.T)
    else:
        raise DataError(f"exog must have rows and columns; its shape is {cells.shape}.")
    if not columns:
        raise DataError("exog has no columns. Leave it out to fit without regressors.")
    numbered = [f"x{k + 1}" for k in range(len(columns))]
    names = numbered if headings is None else [str(heading) for heading in headings]
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise DataError(f"exog has more than one column named {repeated!r}. Rename them.")
    values = np.column_stack([*map(_read_column, columns, names)])
    return Regressors(np.ascontiguousarray(values), names, headings is not None)


def _read_column(column: object, name: str) -> np.ndarray:
    what = f"Column {name!r} of exog"
    values = as_values(column, what, allow_empty=True)
    if (missing := np.flatnonzero(np.isnan(values))).size:
        raise DataError(
            f"{what} is missing at {place(column, missing[0])} ({len(missing):,} in all). "
            "A regressor needs a value in every row; fill them in."
        )
    return values


def _read_like(exog: object, known: Regressors, length: int) -> Regressors:
    """Read `length` rows of the regressors of a fitted model, in the order of its columns."""
    names = known.names
    if exog is None:
        raise DataError(
            f"The model has regressors, so it needs exog= with {length:,} "
            f"row{'s' * (length != 1)} of {_listed(names)}."
        )
    if length == 1 and isinstance(exog, pd.Series) and {*map(str, exog.index)} == {*names}:
        raise DataError("exog is one row as a Series; pass it as a frame, such as X.iloc[[-1]].")
    if length == 1 and index_of(exog) is None and name_of(exog) is None:
        cells = as_cells([exog] if pd.api.types.is_scalar(exog) else exog, "exog")
        exog = cells.reshape(1, -1) if cells.ndim < 2 else exog
    table = _read_table(exog)
    values = table.values
    if table.named and set(table.names) == set(names):
        values = np.ascontiguousarray(values[:, [table.names.index(name) for name in names]])
    elif (table.named and known.named) or len(table.names) != len(names):
        k = len(table.names)
        found = _listed(table.names) if table.named else f"{k} column{'s' * (k > 1)}"
        raise DataError(f"exog has {found}, but the model was fitted with {_listed(names)}.")
    return Regressors(values, names, known.named)


def _first_difference(index: pd.Index, labels: pd.Index) -> int | None:
    """Return the first position at which two indexes name different times, or None."""
    if index.equals(labels):
        return None
    ours, theirs = as_time_index(index, floats=True), as_time_index(labels, floats=True)
    if ours is not None and theirs is not None:
        try:
            index, labels = like(ours, theirs, "exog"), theirs
        except TimeIndexError:
            return 0
    return next(
        (row for row, (a, b) in enumerate(zip(index, labels, strict=False)) if a != b), None
    )


def _check_index(index: pd.Index, labels: pd.Index, owner: str) -> None:
    if (row := _first_difference(index, labels)) is not None:
        raise TimeIndexError(
            f"The index of exog differs from that of {owner}: it has {show(index[row])} where "
            f"{owner} has {show(labels[row])}. Give it the same labels, or pass exog.to_numpy() "
            "to match the rows by position."
        )


def distinct_columns(regressors: Regressors, data: Observations) -> Regressors | None:
    """Return the regressors without those that the level and the earlier ones account for."""
    values = regressors.values[~np.isnan(data.values)]
    kept: list[int] = []
    for k in range(values.shape[1]):
        with suppress(DataError):
            _check_rank(values[:, [*kept, k]], regressors.names)
            kept.append(k)
    if len(kept) == values.shape[1]:
        return regressors
    names = [regressors.names[k] for k in kept]
    return replace(regressors, values=regressors.values[:, kept], names=names) if kept else None


def _check_rank(values: np.ndarray, names: list[str]) -> None:
    """Refuse columns whose effects cannot be told from each other's or from the level."""
    n, k = values.shape
    if n <= k:
        raise TooFewObservationsError(
            f"{k:,} regressors need more than {k:,} observed values; the series has {n:,}."
        )
    values = values / np.maximum(np.abs(values).max(axis=0), np.finfo(float).tiny)
    if (constant := np.ptp(values, axis=0) <= _ROUNDING).any():
        raise DataError(
            f"exog is constant in {_listed(np.compress(constant, names).tolist())} over the "
            "observed rows. The level already plays the part of a constant; drop such columns."
        )
    values = values - values.mean(axis=0)
    spread = np.linalg.norm(values, axis=0)
    triangle = np.linalg.qr(values / spread).R
    noise = _ROUNDING * np.sqrt(n) / spread
    redundant = np.abs(np.diag(triangle)) < _RANK_TOLERANCE + np.maximum.accumulate(noise)
    redundant[0] = False
    if redundant.any():
        j = int(redundant.argmax())
        shares = np.abs(np.linalg.solve(triangle[:j, :j], triangle[:j, j]))
        partners = np.compress(shares > 1e-6 * shares.max(), names[:j]).tolist()
        raise DataError(
            f"exog is collinear: over the observed rows, {names[j]!r} is a linear function of "
            f"{_listed(partners)}, so their effects cannot be told apart. Drop one of them."
        )


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
