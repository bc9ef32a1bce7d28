"""Forecast errors at many parameter points at once, for searches that need no likelihood."""

import numpy as np

from .._typing import Array
from ._conditional import ConditionalProblem
from ._engine import forecast_errors
from ._problem import Problem


class ForecastErrors:
    """The errors of a problem's forecasts `horizon` rows ahead, in units of ``problem.scale``.

    `rows` are the observed rows that have such a forecast.
    """

    def __init__(self, problem: Problem, weights: Array, horizon: int) -> None:
        self.problem, self.ahead = problem, horizon - 1
        self.exact = not isinstance(problem, ConditionalProblem)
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
        problem, design = self.problem, self.problem.design
        if isinstance(problem, ConditionalProblem):
            design = problem.centred_design
        data = (problem.scaled, None if design is None else design.columns, problem.clock)
        wanted = (self.exact, self.ahead, self.rows.astype(float))
        return forecast_errors(problem.form, weights, states, *data, *wanted)
