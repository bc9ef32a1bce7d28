"""How far forecasts fall from the data, within the sample and on values held back."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from .._typing import Array, Numbers, SeriesLike
from ..estimation._densities import given_means
from ..estimation._distributions import ZeroIfClosed
from ..estimation._fit import Fit
from ..exceptions import DataError, SpecificationError, TimeIndexError
from ..series._irregular import ObservationTimes
from ..series._labels import show
from ..series._observations import Observations, join
from ..series._times import as_time_index, like
from ..series._values import as_values, index_of
from ._forecast import Forecast, contents
from ._origins import row_count

MEASURES = ["ME", "RMSE", "MAE", "MAPE", "sMAPE", "MASE", "coverage", "interval_score", "MSIS"]
STOCK_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)

Limits = tuple[Array, Array]


def one_step_quantile(fit: Fit, level: float) -> Array:
    """Return a quantile of each of the filter's predictions, on the scale of the data."""
    means, variances = (np.nan_to_num(each, nan=1.0)[None] for each in fit.one_step)
    with collect_warnings():
        quantiles = given_means(fit, np.ones(1), means, variances).quantile(level)
    return np.where(np.isnan(fit.one_step[0]), np.nan, quantiles)


def accuracy_table(
    data: Observations,
    period: int,
    predictions: Array,
    quantile: Callable[[float], Array],
    get_forecast: Callable[..., Forecast],
    alpha: float,
    levels: list[float],
    *,
    test: SeriesLike | None,
    exog: SeriesLike | None,
    times: SeriesLike | None,
) -> pd.DataFrame:
    """Return the table of ``accuracy`` for any forecaster.

    `predictions` and their `quantile` are one step ahead and on the data's scale, NaN in the rows
    that have none. `get_forecast` takes the steps, or ``times=``, and ``exog=``.
    """
    parts = {"train": (data.values, predictions, quantile)}
    if test is not None:
        actual, forecast = _forecast_of(test, data, get_forecast, exog, times)
        ahead = contents(forecast)
        if isinstance(ahead.parts[-1], ZeroIfClosed):  # As in training, a known 0 is no success.
            actual = np.where(ahead.parts[-1].closed & (actual == 0), np.nan, actual)
        parts["test"] = (actual, ahead.points, ahead.quantile)
    elif exog is not None or times is not None:
        raise SpecificationError("exog and times describe the rows of test, which is not given.")
    rows, scales = {}, [naive_error(data.values, period, power) for power in (1, 2)]
    for name, (y, points, at) in parts.items():
        row = measure(y, points, scales, (at(alpha / 2), at(1 - alpha / 2)), alpha)
        errors = [(y - at(level))[~np.isnan(y - points)] for level in levels]
        losses = np.ravel(
            [np.maximum(q * e, (q - 1) * e) for q, e in zip(levels, errors, strict=True)]
        )
        rows[name] = row | {"pinball": losses.mean() if losses.size else np.nan}
    return pd.DataFrame.from_dict(rows, orient="index")


def naive_error(y: Array, period: int, power: int) -> float:
    """Return the mean absolute or squared change over a cycle; NaN if there is none."""
    changes = np.abs(y[period:] - y[:-period]) ** power
    changes = changes[~np.isnan(changes)]
    return float(changes.mean()) if changes.any() else np.nan


def measure(
    actual: Array, forecast: Array, scales: Iterable[Numbers], limits: Limits | None, alpha: float
) -> dict[str, float]:
    """Return the `MEASURES`, their count and RMSSE, over the rows with a value and a forecast."""
    kept = ~np.isnan(actual - forecast)
    if not kept.any():
        return {**dict.fromkeys(MEASURES, np.nan), "n": 0, "RMSSE": np.nan}
    y, points = actual[kept], forecast[kept]
    scale, squared = (np.broadcast_to(each, kept.shape)[kept] for each in scales)
    lower, upper = (np.nan, np.nan) if limits is None else (side[kept] for side in limits)
    with np.errstate(all="ignore"):
        sizes = np.abs(y - points)
        excess = np.maximum(lower - y, 0) + np.maximum(y - upper, 0)
        scores = upper - lower + 2 / alpha * excess
        values = [
            np.mean(y - points),
            np.sqrt(np.mean(sizes**2)),
            sizes.mean(),
            100 * np.mean(sizes / np.abs(y)) if y.all() else np.nan,
            200 * np.mean(np.where(sizes == 0, 0, sizes / (np.abs(y) + np.abs(points)))),
            np.mean(sizes / scale),
            np.mean(1 - np.sign(excess)),
            scores.mean(),
            np.mean(scores / scale),
        ]
        rmsse = float(np.sqrt(np.mean(sizes**2 / squared)))
    return {**dict(zip(MEASURES, map(float, values), strict=True)), "n": y.size, "RMSSE": rmsse}


def _forecast_of(
    test: SeriesLike,
    train: Observations,
    get_forecast: Callable[..., Forecast],
    exog: SeriesLike | None,
    times: SeriesLike | None,
) -> tuple[Array, Forecast]:
    """Return the test values on the rows that follow `train`, and the forecast of those rows."""
    values, index, n = as_values(test, "test"), index_of(test), train.values.size
    later = np.arange(values.size)
    if index is not None and times is None and train.timeline.labelled:
        later = _later_rows(values, index, train)
    new = values if index is None else pd.Series(values, index).iloc[later]
    with collect_warnings():  # Gaps and disorder are harmless here.
        joined = join(train, new, times)
    actual, labels = joined.values[n:], joined.timeline.index[n:]
    options = {}
    if exog is not None:
        sources = np.arange(actual.size) if joined.rows is None else joined.rows
        # A regressor acts on its own row only, so any value will do where test has no row.
        options["exog"] = _regressors_at(exog, later[sources.clip(0)], values.size, index, labels)
    if isinstance(train.timeline, ObservationTimes):
        return actual, get_forecast(times=labels, **options)
    return actual, get_forecast(actual.size, **options)


def _later_rows(values: Array, index: pd.Index, train: Observations) -> Array:
    """Return the rows of test after `train`; the others must repeat it or come before it."""
    own, dated = train.timeline.index, as_time_index(index, floats=True)
    if train.timeline.step is not None:
        try:
            index = like(index if dated is None else dated, own, "test")
        except TimeIndexError as error:
            raise TimeIndexError(f"{error} Or pass test.to_numpy() to go by position.") from None
        earlier = np.asarray(index <= own[-1])
    elif own.is_unique:
        earlier = index.isin(own)
    else:
        return np.arange(values.size)
    remedy = "If test follows on from the training part, pass test.to_numpy()."
    if np.isnan(values[~earlier]).all():
        raise DataError(f"test has no value after the last training row, {show(own[-1])}. {remedy}")
    known = np.append(train.values, np.nan)[own.get_indexer(index)]
    if (differs := np.abs(values - known) > 1e-6 * np.abs(known)).any():
        raise DataError(
            f"test and the training part have different values at {show(index[differs.argmax()])}. "
            f"Give only the rows after {show(own[-1])}. {remedy}"
        )
    return np.flatnonzero(~earlier)


def _regressors_at(
    exog: Any, rows: Array, length: int, index: pd.Index | None, labels: pd.Index
) -> SeriesLike:
    """Pick the regressors of these `rows` of test; leave any other shape to the forecast."""
    if (own := index_of(exog)) is None:
        if row_count(exog) == length and not np.array_equal(rows, np.arange(length)):
            return exog[rows] if hasattr(exog, "columns") else np.asarray(exog)[rows]
        return exog
    if own.is_unique:
        found = own.get_indexer(labels if index is None else index[rows])
        if (found >= 0).all():
            return exog.iloc[found].set_axis(labels)
    return exog
