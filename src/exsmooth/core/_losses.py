"""Forecast errors at many parameter points at once, for searches that need no likelihood."""

import numpy as np

from ._compile import Array, kernel, routine
from ._exact import filter_series
from ._form import LEVEL, MUL, SEASON, SLOPE, Form, is_linear
from ._problem import EVEN_STEPS, ConditionalProblem, Problem
from ._recursion import predict, run
from ._region import place


class ForecastErrors:
    """The errors of a problem's forecasts `horizon` rows ahead, in units of ``problem.scale``.

    `rows` are the observed rows that have such a forecast.
    """

    def __init__(self, problem: Problem, weights: Array, horizon: int) -> None:
        self.problem, self.ahead = problem, horizon - 1
        self.exact = not isinstance(problem, ConditionalProblem)
        self.gaps = problem.gaps if isinstance(problem, ConditionalProblem) else EVEN_STEPS
        extra = () if problem.regressors is None else problem.regressors
        self.data = np.array([problem.scaled, *extra])
        counted = problem.counted(weights)
        self.rows = np.flatnonzero(counted)
        if self.ahead:
            settled = np.flatnonzero(~counted & ~np.isnan(problem.y)).max(initial=-1)
            self.rows = self.rows[self.rows - self.ahead > settled]

    def scaled(self, states: Array) -> Array:
        """Return initial states and coefficients in the units of the scaled data."""
        if isinstance(self.problem, ConditionalProblem):
            return self.problem.scaled_states(states)
        return np.nan_to_num(states) / self.problem.scale

    def __call__(self, weights: Array, states: Array) -> Array:
        """Return errors for each row of weights and scaled states; inf where it is infeasible."""
        given = (self.data, self.gaps, self.exact, self.ahead, self.rows)
        return _errors(self.problem.form, weights, states, *given)


@kernel
def weights_at(form: Form, region: Array, positions: Array) -> Array:
    """Return the weights at each position in the cube; NaN where the region has none."""
    weights = np.zeros(positions.shape)
    for i in range(len(positions)):
        if not place(form, region, positions[i], weights[i]):
            weights[i, 0] = np.nan
    return weights


@routine
def _forecast(
    form: Form, phi: float, initial: Array, path: Array, gaps: Array, row: int, ahead: int
) -> float:
    """Return the forecast of a run's `row` that is made with the prediction of ``row - ahead``."""
    first = row - ahead
    level = path[first - 1, LEVEL] if first else initial[LEVEL]
    slope = path[first - 1, SLOPE] if first else initial[SLOPE]
    newest = row - form.period * (ahead // form.period + 1)
    season = path[newest, SEASON] if newest >= 0 else initial[SEASON + form.period + newest]
    forecast = 0.0
    for t in range(first, row + 1):
        gap = gaps[t] if gaps.size else 1.0
        slope, level, forecast = predict(form, level, slope, season, phi, gap)
    return forecast


@routine
def _is_positive(form: Form, initial: Array, predictions: Array, path: Array, y: Array) -> bool:
    """Say whether each prediction of an observed value, and its seasonal factor, is positive."""
    for t in range(y.size):
        season = initial[SEASON + t] if t < form.period else path[t - form.period, SEASON]
        if not np.isnan(y[t]) and not (predictions[t] > 0 and (form.season != MUL or season > 0)):
            return False
    return True


@kernel
def _errors(
    form: Form,
    weights: Array,
    states: Array,
    data: Array,
    gaps: Array,
    exact: bool,
    ahead: int,
    rows: Array,
) -> Array:
    errors, adjusted = np.full((len(weights), rows.size), np.inf), np.empty((1, data.shape[1]))
    y = adjusted[0]
    for i in range(len(weights)):
        if np.isnan(weights[i, 0]):
            continue
        for t in range(y.size):
            y[t] = data[0, t]
            for k in range(1, len(data)):
                y[t] -= states[i, SEASON + form.period + k - 1] * data[k, t]
        if exact:
            forecasts = filter_series(form, weights[i], adjusted, ahead)[2][2]
            for j, row in enumerate(rows):
                errors[i, j] = y[row] - forecasts[row - ahead]
            continue
        initial, phi = states[i], weights[i, -1]
        predictions, path = run(form, weights[i], initial, y, gaps)
        if is_linear(form) or _is_positive(form, initial, predictions, path, y):
            for j, row in enumerate(rows):
                errors[i, j] = y[row] - (
                    _forecast(form, phi, initial, path, gaps, row, ahead)
                    if ahead
                    else predictions[row]
                )
    return errors
