"""A fit's working, row by row, for a student to check by hand."""

from itertools import accumulate

import numpy as np
import pandas as pd

from .._typing import Array, SeriesLike
from ..core._design import without_effects
from ..core._engine import ALPHA, LEVEL, MUL, PHI, RHO, SEASON, SHAPE, SLOPE, run, uneven_gains
from ..core._form import GAMMAS, Clock
from ..effects._affected import ahead_of
from ..estimation._data import clock_ahead
from ..estimation._fit import Fit
from ..estimation._parameters import season_suffixes
from ..forecasting._origins import exog_for


def worksheet(fit: Fit, exog: SeriesLike | None) -> pd.DataFrame:
    """Return the calculation, with a last row for the next forecast."""
    form, lead, median_gap, gaps = (
        fit.form,
        fit.start.lead,
        fit.parameters.median_gap,
        fit.clock.gaps,
    )
    y, effects = np.append(fit.y, np.nan)[lead:], None
    if fit.regression is not None:
        effects = np.append(fit.regression, _next_effect(fit, exog))[lead:]
    elif exog is not None:
        exog_for(fit, fit.nobs, 1, exog)  # It says that there are no regressors.
    gaps = None if gaps is None else np.append(gaps, 1.0)
    clock = Clock(gaps, clock_ahead(fit.spec, fit.data, lead, y.size, False).ticks, effects)
    predictions, path, _ = run(form, fit.weights, fit.initial, y, clock)
    level, slope = np.vstack([fit.initial[:SEASON], path[:-1, :SEASON]]).T
    steps, phi = np.ones(y.size) if gaps is None else gaps, fit.weights[PHI]
    slope = slope**phi if form.trend == MUL else phi * slope
    base = level * slope if form.trend == MUL else level + steps * slope
    errors, mean = _errors_taken(fit, y, predictions, effects)
    path[-1] = errors[-1] = np.nan
    columns = {}
    if fit.power is not None:
        columns["original"] = np.append(fit.data.values, np.nan)[lead:]
    columns["actual"] = y
    if effects is not None:
        columns["regression"] = effects
    columns["forecast"] = predictions
    columns["error"] = y - columns["forecast"]
    if gaps is not None or median_gap != 1:
        columns |= {"gap": median_gap * steps, "weight": np.append(_gains(fit)[0], np.nan)}
    columns |= {"adjustment": path[:, LEVEL] - base, "level": path[:, LEVEL]}
    if form.trend:
        columns["trend_adjustment"] = (path[:, SLOPE] - slope) / median_gap
        columns["trend"] = path[:, SLOPE] / median_gap
    for k, suffix in enumerate(season_suffixes(form)):
        # Each season takes the same error as the level, in its own units.
        share = errors * fit.weights[GAMMAS[k]]
        after = path[:, SEASON + k]
        change = after - after / (1 + share / mean) if form.season == MUL else share
        columns |= {f"seasonal_adjustment{suffix}": change, f"seasonal{suffix}": after}
    table = fit.from_first_row(np.column_stack(list(columns.values())), np.nan)
    periods = fit.data.timeline.labels(0, fit.nobs + 1).set_names("period")
    return pd.DataFrame(table, periods, list(columns))


def _next_effect(fit: Fit, exog: SeriesLike | None) -> Array:
    """Return x′θ at the row after the last; NaN without its regressors."""
    if exog is None and fit.data.regressors is not None:
        return np.full(1, np.nan)
    label = fit.data.timeline.labels(fit.nobs, fit.nobs + 1)
    design = ahead_of(fit.data, fit.nobs, label, exog_for(fit, fit.nobs, 1, exog))[0]
    assert design is not None
    return design.times(fit.coefficients)


def _errors_taken(
    fit: Fit, y: Array, predictions: Array, effects: Array | None
) -> tuple[Array, Array]:
    """Return what moves the states in each row, and the prediction before any AR term."""
    form, errors = fit.form, np.nan_to_num(y - predictions)
    if form.scale:
        sizes = errors / (fit.initial[form.scale] * (predictions if form.error == MUL else 1.0))
        errors = errors / (1 + fit.weights[SHAPE] * sizes**2)
    if effects is not None and not form.linear:
        errors, predictions = (
            without_effects(form, each, effects) for each in (errors, predictions)
        )
    if not form.ar:
        return errors, predictions
    rho = fit.weights[RHO]
    deviations = np.array([*accumulate(errors, lambda last, error: rho * last + error)])
    return deviations, predictions - (deviations - errors)


def _gains(fit: Fit) -> Array:
    """Return the shares of each error that the level and slope take, at uneven times."""
    y, gaps = fit.filtered_y, fit.clock.gaps
    if gaps is None:  # Equal steps keep their weights across a missing value.
        y, gaps = np.zeros(y.size), np.ones(y.size)
    return uneven_gains(fit.form, fit.weights[ALPHA], y, gaps)


def brown_series(fit: Fit) -> Array:
    """Return Brown's two series: the line through the level and slope, at the times they trail."""
    weight, path = fit.weights[ALPHA], fit.run.path
    lag = second_lag = (1 - weight) / weight if weight else np.nan
    if fit.clock.gaps is not None and weight:
        seen = ~np.isnan(fit.filtered_y)
        waits = np.diff(np.cumsum(fit.clock.gaps)[seen], prepend=0)
        kept, (alpha, beta) = (1 - weight) ** waits, _gains(fit)[:, seen]
        lag, second_lag = np.full((2, seen.size), np.nan)
        lag[seen], second_lag[seen] = (alpha - 1 + kept) / beta, kept * (1 - kept) / beta
    once = path[:, LEVEL] - lag * path[:, SLOPE]
    both = pd.DataFrame({1: once, 2: once - second_lag * path[:, SLOPE]}).ffill()
    return fit.from_first_row(both.to_numpy(), np.nan)
