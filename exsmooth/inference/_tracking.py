"""Brown's and Trigg's signals that forecasts have become biased."""

import math
from functools import lru_cache

import numpy as np
import pandas as pd

from .._checks import DEFAULT_SEED
from .._typing import Array
from ..exceptions import SpecificationError
from ._diagnostics import Errors

_MEAN_DEVIATION = math.sqrt(2 / math.pi)  # of a standard normal variable
_PATHS, _LONGEST_PATH = 20_000, 100


def tracking_signal(errors: Errors, sigma: float, weight: float, alpha: float) -> pd.DataFrame:
    """Return both signals with their limits and alarms, row by row."""
    if alpha < 20 / _PATHS:
        raise SpecificationError(f"alpha must be at least {20 / _PATHS:g}; got {alpha:g}.")
    rows = np.flatnonzero(~np.isnan(errors.values))
    deviations, signals = _signals(errors.counted, weight)
    factors = _critical_values(weight, alpha)[:, np.arange(rows.size).clip(0, _LONGEST_PATH - 1)]
    columns = {"error": sigma * errors.counted, "mad": sigma * deviations}
    limits = factors * _spreads(rows.size, weight)
    for name, signal, limit in zip(("brown", "trigg"), signals, limits, strict=True):
        columns |= {name: signal, f"{name}_limit": limit}
    table = pd.DataFrame(columns, rows).reindex(range(errors.values.size))
    for name in ("brown", "trigg"):
        table[f"{name}_alarm"] = table[name].abs() > table[f"{name}_limit"]
    return table


def _signals(errors: Array, weight: float) -> tuple[Array, Array]:
    """Return the smoothed absolute value of standardised errors, and both tracking signals."""
    from scipy.signal import lfilter  # slow to import

    smoothed, deviations = lfilter([weight], [1, weight - 1], [errors, np.abs(errors)])
    deviations += _MEAN_DEVIATION * (1 - weight) ** np.arange(1, errors.shape[-1] + 1)
    return deviations, np.array([errors.cumsum(axis=-1), smoothed]) / deviations.clip(1e-300)


def _spreads(count: int, weight: float) -> Array:
    """Return the standard deviations of the signals' numerators after each error."""
    t = np.arange(1, count + 1)
    return np.sqrt([t, weight / (2 - weight) * (1 - (1 - weight) ** (2 * t))])


@lru_cache(maxsize=16)
def _critical_values(weight: float, alpha: float) -> Array:
    """Return each signal's limit over its spread, by simulation: the denominator is random too."""
    errors = np.random.default_rng(DEFAULT_SEED).standard_normal((_PATHS, _LONGEST_PATH))
    limits = np.quantile(np.abs(_signals(errors, weight)[1]), 1 - alpha, axis=1)
    return limits / _spreads(_LONGEST_PATH, weight)
