"""How the forecasts of many series fared, once their values are known."""

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import DataError, TimeIndexError
from ..forecasting._accuracy import MEASURES, measure
from ..series._labels import show
from ._hierarchy import ALL, as_numbers, ids_in, levels_of, summing
from ._history import history_of
from ._job import FORECAST, SCALES, quantile_names
from ._stages import Request

_OWN = ["bias", "tracking_signal", "z"]


def accuracy_of(tables: list[pd.DataFrame], request: Request, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a row of measures for each series that has forecasts, from a job's tables."""
    (forecasts, _, failures, scales), columns = tables, request.columns
    keys = scales[list(columns.ids)]
    if keys.empty:
        raise DataError("No series was forecast, so there is nothing to score.")
    codes, times = pd.factorize(forecasts[columns.time], sort=True)
    actuals = _by_series(history_of(frame, columns, times), request, times)
    names = [*FORECAST, *quantile_names(request.quantiles)]
    numbers = forecasts[names].to_numpy().reshape(len(keys), request.steps, -1)
    if request.hierarchy:
        idle = pd.DataFrame(numbers[:, :, 0] == 0, _index(keys))
        actuals = _with_totals(actuals, idle, _index(failures[list(columns.ids)]), request)
    values = actuals.reindex(_index(keys)).to_numpy(float)
    values = np.take_along_axis(values, codes.reshape(len(keys), -1), axis=1)
    values = values.cumsum(axis=1) if request.cumulative else values
    if np.isnan(values).all():
        raise DataError(
            "actuals has no value for a series and a time that were forecast. The forecasts are "
            f"from {show(times[0])} to {show(times[-1])}, of series such as "
            f"{show(_index(keys)[0])}."
            + (
                " Running totals need every value from the first step."
                if request.cumulative
                else ""
            )
        )
    each = zip(values, numbers, scales[SCALES].to_numpy(), strict=True)
    table = pd.DataFrame([_measures(*series, request) for series in each])
    order = ["n", *_OWN, *MEASURES, "RMSSE", *(["pinball"] if request.quantiles else [])]
    return pd.concat([keys, table.reindex(columns=order)], axis=1)


def _index(keys: pd.DataFrame) -> pd.Index:
    return pd.Index(ids_in(keys), dtype=object, tupleize_cols=False)


def _by_series(rows: pd.DataFrame, request: Request, times: pd.Index) -> pd.DataFrame:
    """Return the values at `times`, with a row for each series and a column for each time."""
    columns = request.columns
    rows = rows[rows[columns.time].isin(times)].dropna(subset=list(columns.ids))
    series, ids = pd.factorize(_index(rows[list(columns.ids)]).to_numpy())
    places, cells = times.get_indexer(pd.Index(rows[columns.time])), rows[columns.target]
    values = as_numbers(cells)
    faults = {
        "more than one row": pd.Index(series * len(times) + places).duplicated(),
        "a value that is not a finite number": np.isnan(values) & cells.notna().to_numpy(),
    }
    for (fault, found), error in zip(faults.items(), (TimeIndexError, DataError), strict=True):
        if found.any():
            name, time = ids[series[found.argmax()]], times[places[found.argmax()]]
            raise error(f"actuals has {fault} for the series {show(name)} at {show(time)}.")
    table = np.full((len(ids), len(times)), np.nan)
    table[series, places] = values
    return pd.DataFrame(table, pd.Index(ids, dtype=object, tupleize_cols=False))


def _with_totals(
    actuals: pd.DataFrame, idle: pd.DataFrame, failed: pd.Index, request: Request
) -> pd.DataFrame:
    """Add the totals that are not given. Each needs a value of every part that is not `idle`."""
    names, known = list(request.columns.ids), idle.index.append([failed, actuals.index]).unique()
    keys = pd.DataFrame(list(known), columns=names, dtype=object)
    keys = keys[(keys != ALL).all(axis=1)]
    ids, sums = summing(keys, levels_of(request.hierarchy, request.columns))
    bottom = _index(keys)
    values = actuals.reindex(bottom).to_numpy(float)
    # A series that began after the forecasts adds what it has.
    optional = idle.reindex(bottom, fill_value=True).to_numpy() & ~bottom.isin(failed)[:, None]
    summed = sums @ np.where(np.isnan(values) & optional, 0.0, values)
    summed[sums @ ~np.isnan(values) == 0] = np.nan
    given = actuals.reindex(ids).to_numpy(float)
    return pd.DataFrame(np.where(np.isnan(given), summed, given), ids)


def _measures(actual: Array, numbers: Array, scales: Array, request: Request) -> dict[str, float]:
    points, spreads, lower, upper, *quantiles = numbers.T
    # A closed day's 0 was known beforehand, so it is no success.
    actual = np.where((actual == 0) & ~numbers.any(axis=1), np.nan, actual)
    row = measure(actual, points, scales, (lower, upper), request.alpha)
    if not (seen := ~np.isnan(actual)).any():
        return row
    errors, levels = (actual - points)[seen], np.array(request.quantiles)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        own: list[float] = [
            100 * errors.sum() / np.abs(actual[seen]).sum(),
            errors.sum() / np.abs(errors).mean(),
            float(np.mean(np.where(errors, errors / spreads[seen], 0))),
        ]
    row |= dict(zip(_OWN, own if errors.any() else [0.0] * len(_OWN), strict=True))
    if quantiles:
        above = (actual - np.array(quantiles))[:, seen]
        row["pinball"] = np.maximum(levels * above, (levels - 1) * above).mean()
    return row
