"""Tables that a student can check by hand."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._checks import DEFAULT_SEED, probability
from .._typing import Array
from ..core._engine import ALPHA, LEVEL, MUL, PHI, SEASON, SLOPE, run, uneven_gains
from ..core._form import clock_of
from ..exceptions import SpecificationError
from ._forecasting import Forecasting

_MEAN_DEVIATION = math.sqrt(2 / math.pi)  # of a standard normal variable
_PATHS, _LONGEST_PATH = 20_000, 100


class Classroom(Forecasting):
    """The part of a result that shows its working."""

    def worksheet(self, *, exog: Any = None) -> pd.DataFrame:
        """Return the calculation row by row, with a last row for the next forecast.

        Parameters
        ----------
        exog : array_like, optional
            The regressors of that last row, whose forecast is NaN without them.

        Returns
        -------
        DataFrame
            By period: ``actual``, ``forecast``, ``error``, the ``adjustment`` that the error makes
            to the level, and the states after it. A trend and a season each have an adjustment of
            their own. Where they apply there are also ``gap`` and ``weight`` (uneven times),
            ``regression``, and ``original`` (the data before a Box-Cox transform).

        Examples
        --------
        >>> import exsmooth as es
        >>> es.SimpleExpSmoothing([14, 8], initial_level=10).fit(alpha=0.5).worksheet()
                actual  forecast  error  adjustment  level
        period
        0         14.0      10.0    4.0         2.0   12.0
        1          8.0      12.0   -4.0        -2.0   10.0
        2          NaN      10.0    NaN         NaN    NaN
        """
        model, form, lead = self.model, self._form, self.model._start.lead
        future = np.full(1, np.nan)
        if exog is not None or model.exog is None:
            future = self._exog_for(self.nobs, 1, exog) @ self._coefficients
        y, regression = (
            np.append(self._y, np.nan)[lead:],
            np.append(self._regression, future)[lead:],
        )
        gaps = np.append(self._gaps_from(lead), [1.0] * bool(model._gaps.size))
        initial = self._run.initial
        predictions, path, _ = run(form, self._weights, initial, y - regression, clock_of(gaps))
        level, slope = np.vstack([initial[:SEASON], path[:-1, :SEASON]]).T
        season = np.append(initial[SEASON:], path[:, SEASON])[: y.size]
        phi = self._weights[PHI]
        slope = slope**phi if form.trend == MUL else phi * slope
        base = level * slope if form.trend == MUL else level + (gaps if gaps.size else 1) * slope
        path[-1] = np.nan
        columns = {}
        if self.boxcox is not None:
            columns["original"] = np.append(model.endog, np.nan)[lead:]
        columns["actual"] = y
        if model.exog is not None:
            columns["regression"] = regression
        columns["forecast"] = predictions + regression
        columns["error"] = y - columns["forecast"]
        if gaps.size or model._pace != 1:
            columns["gap"] = model._pace * (gaps if gaps.size else np.ones(y.size))
            columns["weight"] = np.append(self._gains[0], np.nan)
        columns |= {"adjustment": path[:, LEVEL] - base, "level": path[:, LEVEL]}
        if form.trend:
            columns["trend_adjustment"] = (path[:, SLOPE] - slope) / model._pace
            columns["trend"] = path[:, SLOPE] / model._pace
        if form.season:
            columns["seasonal_adjustment"] = path[:, SEASON] - season
            columns["seasonal"] = path[:, SEASON]
        table = self._from_first_row(np.column_stack(list(columns.values())), np.nan)
        periods = model._timeline.labels(0, self.nobs + 1).set_names("period")
        return pd.DataFrame(table, periods, list(columns))

    @cached_property
    def _gains(self) -> Array:
        """The shares of each error that the level and slope take, at uneven times."""
        y = self._y[self.model._start.lead :]
        gaps = self._gaps_from(self.model._start.lead)
        if not gaps.size:  # Equal steps keep their weights across a missing value.
            y, gaps = np.zeros(y.size), np.ones(y.size)
        return uneven_gains(self._form, self._weights[ALPHA], y, gaps)

    def tracking_signal(self, weight: float = 0.1, alpha: float = 0.05) -> pd.DataFrame:
        """Return Brown's and Trigg's signals that the forecasts have become biased.

        Parameters
        ----------
        weight : float, optional
            The smoothing weight of the error and of its mean absolute deviation.
        alpha : float, optional
            The chance that a signal is beyond its limit in any one row, if the model is right.

        Returns
        -------
        DataFrame
            The one-step ``error`` (relative under multiplicative errors, and always scaled to the
            variance `sigma2`); its smoothed absolute value ``mad``; ``brown``, the sum of the
            errors over ``mad``; ``trigg``, the smoothed error over ``mad``; the limit on each
            one's absolute value; and whether it raises an alarm.

        Examples
        --------
        A level that moves too slowly misses the Nile's fall in 1899.

        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit(alpha=0.05)
        >>> int(res.tracking_signal()["trigg_alarm"].idxmax())
        1904
        """
        weight, alpha = probability("weight", weight), probability("alpha", alpha)
        if alpha < 20 / _PATHS:
            raise SpecificationError(f"alpha must be at least {20 / _PATHS:g}; got {alpha:g}.")
        rows = np.flatnonzero(~np.isnan(self._standardized))
        errors, sigma = self._standardized[rows] * (not self._perfect), math.sqrt(self.sigma2)
        deviations, signals = _signals(errors, weight)
        factors = _critical_values(weight, alpha)[
            :, np.arange(rows.size).clip(0, _LONGEST_PATH - 1)
        ]
        columns = {"error": sigma * errors, "mad": sigma * deviations}
        limits = factors * _spreads(rows.size, weight)
        for name, signal, limit in zip(("brown", "trigg"), signals, limits, strict=True):
            columns |= {name: signal, f"{name}_limit": limit}
        table = pd.DataFrame(columns, rows).reindex(range(self.nobs))
        for name in ("brown", "trigg"):
            table[f"{name}_alarm"] = table[name].abs() > table[f"{name}_limit"]
        return table.set_axis(self.model._timeline.index)

    @cached_property
    def _smoothed(self) -> Array:
        """Brown's two series: the line through the level and slope, at the times they trail by."""
        weight, lead, path = self._weights[ALPHA], self.model._start.lead, self._run.path
        lag = second_lag = (1 - weight) / weight if weight else np.nan
        if self.model._gaps.size and weight:
            seen = ~np.isnan(self._y[lead:])
            waits = np.diff(np.cumsum(self._gaps_from(lead))[seen], prepend=0)
            kept, (alpha, beta) = (1 - weight) ** waits, self._gains[:, seen]
            lag, second_lag = np.full((2, seen.size), np.nan)
            lag[seen], second_lag[seen] = (alpha - 1 + kept) / beta, kept * (1 - kept) / beta
        once = path[:, LEVEL] - lag * path[:, SLOPE]
        both = pd.DataFrame({1: once, 2: once - second_lag * path[:, SLOPE]}).ffill()
        return self._from_first_row(both.to_numpy(), np.nan)

    @property
    def smoothed(self) -> Any:
        """Brown's smoothed series S; NaN if the weight is 0, and None for other models."""
        return self._by_time(self._smoothed[:, 0], "smoothed") if self._form.brown else None

    @property
    def double_smoothed(self) -> Any:
        """`smoothed`, smoothed again; NaN if the weight is 0, and None for other models."""
        return self._by_time(self._smoothed[:, 1], "double_smoothed") if self._form.brown else None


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
