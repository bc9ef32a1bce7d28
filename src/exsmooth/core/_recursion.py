"""The one recursion behind every model (Hyndman, Koehler, Ord and Snyder 2008, tables 2.2, 2.3).

In terms of the plain error y - prediction, the states move in the same way under additive and
multiplicative errors; the two differ only in how that error is distributed.
"""

import numpy as np

from ._compile import Array, inlined, kernel, routine
from ._form import ALPHA, BETA, GAMMA, LEVEL, MUL, PHI, SEASON, SLOPE, Form


@inlined
def predict(
    form: Form, level: float, slope: float, season: float, phi: float, gap: float
) -> tuple[float, float, float]:
    """Return the damped slope, the level carried `gap` steps on, and the prediction."""
    if form.trend == MUL:
        damped_slope = slope**phi if form.damped else slope
        base = level * damped_slope
    else:
        damped_slope = phi * slope
        base = level + gap * damped_slope
    prediction = base * season if form.season == MUL else base + season
    return damped_slope, base, prediction


@inlined
def correct(
    form: Form,
    level: float,
    damped_slope: float,
    base: float,
    season: float,
    error: float,
    alpha: float,
    beta: float,
    gamma: float,
) -> tuple[float, float, float]:
    """Return the new level, slope and seasonal: each takes its share of the error."""
    level_error = error / season if form.season == MUL else error
    slope_error = level_error / level if form.trend == MUL else level_error
    season_error = error / base if form.season == MUL else error
    return (
        base + alpha * level_error,
        damped_slope + beta * slope_error,
        season + gamma * season_error,
    )


@inlined
def gains(form: Form, weights: Array) -> tuple[float, float, float, float]:
    """Return the alpha, beta, gamma and phi of the equations."""
    a = weights[ALPHA]
    if form.brown:
        return a * (2.0 - a), a * a, weights[GAMMA], weights[PHI]
    return a, weights[BETA], weights[GAMMA], weights[PHI]


@routine
def uneven_gains(form: Form, weight: float, y: Array, gaps: Array, out: Array, row: int) -> None:
    """Write alpha and beta at each observation into `out[row]` and `out[row + 1]`.

    A wait of d since the last observed value earns the weight 1 - (1 - weight)**d. Brown's
    method smooths the times as it smooths the data; its line runs through the two smoothed points.
    """
    # How far the smoothed time trails the present, and the twice smoothed time trails that.
    lag = second_lag = (1.0 - weight) / weight if weight > 0.0 else np.inf
    wait = 0.0
    for t in range(y.size):
        wait += gaps[t]
        alpha = beta = 0.0
        if not np.isnan(y[t]) and weight > 0.0:
            kept = (1.0 - weight) ** wait
            alpha = 1.0 - kept
            if form.brown:
                reach = second_lag + alpha * (lag + wait)
                lag, second_lag = kept * (lag + wait), kept * reach
                beta = alpha / reach
                alpha += beta * lag
            wait = 0.0
        out[row, t], out[row + 1, t] = alpha, beta


@kernel
def run(form: Form, weights: Array, initial: Array, y: Array, gaps: Array) -> tuple[Array, Array]:
    """Smooth `y`; return the predictions, and rows of level, slope and seasonal after each value.

    A missing value has error zero, so a run over missing values gives the point forecasts.
    `gaps` is empty when the steps are equal.
    """
    alpha, beta, gamma, phi = gains(form, weights)
    schedule = np.empty((2, gaps.size))
    if gaps.size:
        uneven_gains(form, weights[ALPHA], y, gaps, schedule, 0)
    predictions, path = np.empty(y.size), np.empty((y.size, 3))
    level, slope, gap = initial[LEVEL], initial[SLOPE], 1.0
    for t in range(y.size):
        if gaps.size:
            gap, alpha, beta = gaps[t], schedule[0, t], schedule[1, t]
        season = initial[SEASON + t] if t < form.period else path[t - form.period, SEASON]
        damped_slope, base, predictions[t] = predict(form, level, slope, season, phi, gap)
        error = 0.0 if np.isnan(y[t]) else y[t] - predictions[t]
        level, slope, season = correct(
            form, level, damped_slope, base, season, error, alpha, beta, gamma
        )
        path[t, LEVEL], path[t, SLOPE], path[t, SEASON] = level, slope, season
    return predictions, path


def state_after(form: Form, initial: Array, path: Array, count: int) -> Array:
    """Return the state vector after `count` values of a run, its seasonals in time order."""
    state = initial[: form.size].copy()
    if count:
        recent = path[max(count - form.period, 0) : count, SEASON]
        state[:SEASON] = path[count - 1, :SEASON]
        state[SEASON:] = np.concatenate([initial[SEASON + recent.size : form.size], recent])
    return state


def state_before(form: Form, weights: Array, state: Array, steps: int) -> Array:
    """Return the state from which `steps` errors of zero lead to `state`."""
    earlier = state.copy()
    if not steps:
        return earlier
    earlier[SEASON : form.size] = np.roll(state[SEASON : form.size], steps)
    for _ in range(steps if form.trend else 0):
        if form.trend == MUL:
            earlier[:SEASON] = earlier[LEVEL] / earlier[SLOPE], earlier[SLOPE] ** (1 / weights[PHI])
        else:
            earlier[:SEASON] = earlier[LEVEL] - earlier[SLOPE], earlier[SLOPE] / weights[PHI]
    return earlier


@kernel
def simulate(form: Form, weights: Array, initial: Array, innovations: Array, gaps: Array) -> Array:
    """Return one path of observations for each row of `innovations`."""
    alpha, beta, gamma, phi = gains(form, weights)
    schedule = np.empty((2, gaps.size))
    if gaps.size:
        uneven_gains(form, weights[ALPHA], gaps, gaps, schedule, 0)
    paths, gap = np.empty(innovations.shape), 1.0
    seasons = np.empty(form.period)
    for i in range(innovations.shape[0]):
        level, slope = initial[LEVEL], initial[SLOPE]
        for t in range(innovations.shape[1]):
            if gaps.size:
                gap, alpha, beta = gaps[t], schedule[0, t], schedule[1, t]
            phase = t % form.period
            season = initial[SEASON + t] if t < form.period else seasons[phase]
            damped_slope, base, prediction = predict(form, level, slope, season, phi, gap)
            error = innovations[i, t] * (prediction if form.error == MUL else 1.0)
            paths[i, t] = prediction + error
            level, slope, seasons[phase] = correct(
                form, level, damped_slope, base, season, error, alpha, beta, gamma
            )
    return paths
