"""The scores of many forecasts at once, by the definitions of a result's ``accuracy``."""

import numpy as np

from .._typing import Array

LOSSES = ("MASE", "RMSSE", "sMAPE", "MAE", "RMSE", "SQL", "pinball", "MSIS")
SCORES = (*LOSSES, "coverage")


def score(
    actual: Array,
    forecasts: Array,
    scales: Array,
    alpha: float | None,
    quantiles: tuple[float, ...],
) -> Array:
    """Return the `SCORES` by case and method, over the steps that have a value.

    `actual` is by case and step. `forecasts` is by row, case, method and step; its rows are the
    points, any two limits, and the quantiles. `scales` has the naive forecast's mean absolute
    error in each case, and then its mean squared error.
    """
    y, (scale, squared) = actual[:, None], scales[..., None]
    seen, errors = ~np.isnan(y), y - forecasts

    def mean(values: Array) -> Array:
        return np.where(seen, values, 0).sum(axis=-1) / seen.sum(axis=-1)

    with np.errstate(all="ignore"):
        sizes = np.abs(errors[0])
        mae, mse = mean(sizes), mean(sizes**2)
        smape = 200 * mean(np.where(sizes == 0, 0, sizes / (np.abs(y) + np.abs(forecasts[0]))))
        pinball = interval = coverage = np.full_like(mae, np.nan)
        if alpha is not None:
            excess = np.maximum(-errors[1], 0) + np.maximum(errors[2], 0)
            interval = mean(forecasts[2] - forecasts[1] + 2 / alpha * excess)
            coverage = mean(1 - np.sign(excess))
        if quantiles:
            q, above = np.reshape(quantiles, (-1, 1, 1, 1)), errors[-len(quantiles) :]
            pinball = mean(np.maximum(q * above, (q - 1) * above).mean(axis=0))
        points = mae / scale, np.sqrt(mse / squared), smape, mae, np.sqrt(mse)
        return np.stack([*points, 2 * pinball / scale, pinball, interval / scale, coverage], -1)
