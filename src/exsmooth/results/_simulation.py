"""Paths simulated from a fitted model."""

from typing import Any

import numpy as np

from .._checks import MAX_STEPS, count, generator, simulation_size
from .._typing import Array
from ..core._engine import ALPHA, LEVEL, SLOPE, simulate, uneven_gains
from ..core._states import shift_effects, state_before
from ._noise import draw_innovations, is_drawn, warn_if_unsound
from ._origins import Origins


class Simulation(Origins):
    """The part of a result that simulates."""

    def simulate(
        self,
        nsimulations: int,
        anchor: Any = None,
        repetitions: int = 1,
        random_errors: Any = None,
        rng: Any = None,
        *,
        exog: Any = None,
    ) -> Any:
        """Simulate paths of the fitted model.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : "start", "end", int or label, optional
            Where the paths set out: from the initial states (the default), from the end of the
            sample, or after the given row.
        repetitions : int, optional
            The number of paths.
        random_errors : "bootstrap", array_like or scipy distribution, optional
            Resample the residuals, use these innovations (a column for each path), or draw from
            this distribution. By default they are normal, with variance `sigma2`.
        rng : int or Generator, optional
            The source of randomness. The default repeats.
        exog : array_like, optional
            The regressors for the steps beyond the sample.

        Returns
        -------
        Series, DataFrame or ndarray
            A column for each path, if there are several.
        """
        model, form = self.model, self._form
        steps = count("nsimulations", nsimulations, limit=max(MAX_STEPS, self.nobs))
        repetitions = count("repetitions", repetitions)
        first = self._first_simulated_row(anchor)
        drawn, shifts = is_drawn(random_errors), None
        if first == self.nobs or (drawn and self._has_gap_before(first)):
            origin = self._origin if first == self.nobs else self._origin_after(first, strict=False)
            state, unseen, shifts = origin.state, first - origin.rows, origin.shifts
            if model._gaps.size:  # The paths go on in median gaps, from the nearest whole step.
                unseen = max(round(self._horizons(origin, first, 1)[0]) - 1, 0)
        else:
            lead = model._start.lead
            state = self._state_after(max(first - lead, 0))
            state, unseen = state_before(form, self._weights, state, max(lead - first, 0)), 0
        simulation_size(steps + unseen, repetitions)
        regression = self._exog_for(first, steps, exog) @ self._coefficients
        random = generator(rng)
        innovations = draw_innovations(self, random_errors, (steps, repetitions), random, unseen)
        if first < self.nobs and model._gaps.size:
            paths = self._paths_at_uneven_times(state, first, innovations)
        else:
            paths = simulate(form, self._weights, state, innovations)[:, unseen:]
        if first == self.nobs and model._gaps.size:
            paths += state[SLOPE] * (self._horizons(origin, first, 1)[0] - 1 - unseen)
        if drawn and shifts is not None:
            effects = shift_effects(form, self._weights, shifts, unseen + steps)[:, unseen:]
            paths += random.normal(0, self.sigma2**0.5, (repetitions, len(effects))) @ effects
        warn_if_unsound(paths)
        paths = self._original(paths + regression).T
        if repetitions == 1:
            return model._timeline.wrap(paths[:, 0], first, name="simulation")
        return model._timeline.wrap(
            paths, first, columns=[f"simulation.{i}" for i in range(repetitions)]
        )

    def _has_gap_before(self, row: int) -> bool:
        rows = self._y[self.model._start.lead : row]
        return not self.model._gaps.size and bool(np.isnan(rows).any())

    def _first_simulated_row(self, anchor: Any) -> int:
        if anchor is None or (isinstance(anchor, str) and anchor in ("start", "end")):
            return self.nobs if anchor == "end" else 0
        return self._rows_up_to("anchor", anchor, prefer_label=False)

    def _paths_at_uneven_times(self, state: Array, first: int, innovations: Array) -> Array:
        """Return paths from row `first` with the fit's own gains, which depend on earlier gaps."""
        lead, steps = self.model._start.lead, innovations.shape[1]
        y = np.concatenate([self._y[lead:], np.zeros(steps)])
        gaps = np.concatenate([self._gaps_from(lead), np.ones(steps)])
        gains = uneven_gains(self._form, self._weights[ALPHA], y, gaps)
        rows = slice(first, first + steps)
        gaps, (alphas, betas) = self._from_first_row(gaps, 1.0), self._from_first_row(gains.T, 0).T
        # Each state is a running sum of what the steps before have added to it.
        slopes = state[SLOPE] + _sums_before(betas[rows] * innovations)
        climbs = gaps[rows] * slopes
        levels = state[LEVEL] + _sums_before(climbs + alphas[rows] * innovations)
        return levels + climbs + innovations


def _sums_before(terms: Array) -> Array:
    return terms.cumsum(axis=1) - terms
