"""A fit's working, row by row, for a student to check by hand."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from ..core._engine import ALPHA, LEVEL, MUL, PHI, SEASON, SLOPE, run, uneven_gains
from ..core._form import Clock
from ..estimation._fit import Fit
from ..forecasting._origins import exog_for


def worksheet(fit: Fit, exog: Any) -> pd.DataFrame:
    """Return the calculation, with a last row for the next forecast."""
    form, lead, pace, gaps = fit.form, fit.start.lead, fit.parameters.pace, fit.clock.gaps
    future = np.full(1, np.nan)
    if exog is not None or fit.data.regressors is None:
        future = exog_for(fit, fit.nobs, 1, exog) @ fit.coefficients
    y, regression = np.append(fit.y, np.nan)[lead:], np.append(fit.regression, future)[lead:]
    gaps = None if gaps is None else np.append(gaps, 1.0)
    predictions, path, _ = run(form, fit.weights, fit.initial, y - regression, Clock(gaps))
    level, slope = np.vstack([fit.initial[:SEASON], path[:-1, :SEASON]]).T
    season = np.append(fit.initial[SEASON:], path[:, SEASON])[: y.size]
    steps, phi = np.ones(y.size) if gaps is None else gaps, fit.weights[PHI]
    slope = slope**phi if form.trend == MUL else phi * slope
    base = level * slope if form.trend == MUL else level + steps * slope
    path[-1] = np.nan
    columns = {}
    if fit.power is not None:
        columns["original"] = np.append(fit.data.values, np.nan)[lead:]
    columns["actual"] = y
    if fit.data.regressors is not None:
        columns["regression"] = regression
    columns["forecast"] = predictions + regression
    columns["error"] = y - columns["forecast"]
    if gaps is not None or pace != 1:
        columns |= {"gap": pace * steps, "weight": np.append(_gains(fit)[0], np.nan)}
    columns |= {"adjustment": path[:, LEVEL] - base, "level": path[:, LEVEL]}
    if form.trend:
        columns["trend_adjustment"] = (path[:, SLOPE] - slope) / pace
        columns["trend"] = path[:, SLOPE] / pace
    if form.season:
        columns["seasonal_adjustment"] = path[:, SEASON] - season
        columns["seasonal"] = path[:, SEASON]
    table = fit.from_first_row(np.column_stack(list(columns.values())), np.nan)
    periods = fit.data.timeline.labels(0, fit.nobs + 1).set_names("period")
    return pd.DataFrame(table, periods, list(columns))


def _gains(fit: Fit) -> Array:
    """Return the shares of each error that the level and slope take, at uneven times."""
    y, gaps = fit.smoothed, fit.clock.gaps
    if gaps is None:  # Equal steps keep their weights across a missing value.
        y, gaps = np.zeros(y.size), np.ones(y.size)
    return uneven_gains(fit.form, fit.weights[ALPHA], y, gaps)


def brown_series(fit: Fit) -> Array:
    """Return Brown's two series: the line through the level and slope, at the times they trail."""
    weight, path = fit.weights[ALPHA], fit.run.path
    lag = second_lag = (1 - weight) / weight if weight else np.nan
    if fit.clock.gaps is not None and weight:
        seen = ~np.isnan(fit.smoothed)
        waits = np.diff(np.cumsum(fit.clock.gaps)[seen], prepend=0)
        kept, (alpha, beta) = (1 - weight) ** waits, _gains(fit)[:, seen]
        lag, second_lag = np.full((2, seen.size), np.nan)
        lag[seen], second_lag[seen] = (alpha - 1 + kept) / beta, kept * (1 - kept) / beta
    once = path[:, LEVEL] - lag * path[:, SLOPE]
    both = pd.DataFrame({1: once, 2: once - second_lag * path[:, SLOPE]}).ffill()
    return fit.from_first_row(both.to_numpy(), np.nan)
