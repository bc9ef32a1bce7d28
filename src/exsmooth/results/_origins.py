"""From a request to an `Outlook`: the origin, the horizons and the regressors to come."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, count, flag
from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import ADD, MUL
from ..core._exact import ExactProblem
from ..core._posterior import Draws, draw
from ..core._variance import moments
from ..exceptions import SpecificationError, TimeIndexError, TooFewObservationsError
from ..series._labels import show
from ..series._regressors import future_regressors
from ..series._times import ObservationTimes
from ._distributions import Distribution, Normal, Untransformed
from ._fitted import Fitted
from ._outlook import Origin, Outlook

# The draws of the weights in each round of importance sampling, for one weight and for several.
_ROUNDS = ((32, 32, 64), (128, 128, 256))


def row_count(exog: Any) -> int | None:
    """Return the length of regressors that are yet to be checked; None if they have none."""
    try:
        return len(exog)
    except TypeError:
        return None


class Origins(Fitted):
    """The part of a result that knows where a forecast sets out, and with what."""

    def _rows_up_to(self, name: str, key: Any, prefer_label: bool) -> int:
        rows = self.model._timeline.position(key, prefer_label, last=True) + 1
        if rows > self.nobs:
            last = show(self.model._timeline.index[-1])
            raise TimeIndexError(f"{name}={key!r} lies after the last row of the series, {last}.")
        return int(rows)

    @cached_property
    def _origin(self) -> Origin:
        """Where a forecast from the end of the sample sets out."""
        return self._origin_after(self.nobs)

    def _origin_after(self, rows: int, strict: bool = True) -> Origin:
        """Return the origin after `rows` rows. Unless `strict`, it may lean on later data."""
        model, form, lead = self.model, self._form, self.model._start.lead
        observed = np.flatnonzero(~np.isnan(self._y[:rows]))
        used = int(observed[-1]) + 1 if observed.size else lead
        if model._exact or model._start.first > lead or lead:
            needed = int(np.flatnonzero(~np.isnan(self._y) & ~self._counted).max(initial=lead))
            if strict and rows <= needed:
                raise TooFewObservationsError(
                    "The origin is too early: the states are known only from "
                    f"{show(model._timeline.index[needed])} on."
                )
            if model._exact and rows > needed:
                problem = ExactProblem(form, (self._y - self._regression)[lead:used], None, None)
                state = problem.filter(self._weights, np.empty(0)).state
                return Origin(state, used, problem.unseen_shifts(self._weights))
        return Origin(self._state_after(used - lead), used)

    def _exog_for(self, first: int, steps: int, exog: Any, labels: pd.Index | None = None) -> Array:
        """Return the regressors of `steps` rows: the known ones in the sample, and then `exog`."""
        model = self.model
        if model._regressors is None:
            if exog is not None:
                raise SpecificationError("exog does not apply: the model has no regressors.")
            return np.empty((steps, 0))
        known = min(max(self.nobs - first, 0), steps)
        if row_count(exog) == steps:
            known = 0
        elif known == steps and exog is None:
            return np.asarray(model.exog[first : first + steps])
        if labels is None:
            labels = model._timeline.labels(first, first + steps)
        future_labels = labels[known:] if model._timeline.labelled else None
        future = future_regressors(exog, model._regressors, future_labels, steps - known)
        return np.vstack([model.exog[first : first + known], future]) if known else future

    def _horizons(
        self, origin: Origin, first: int, steps: int, elapsed: Array | None = None
    ) -> Array:
        """Return how many steps each of the rows from `first` on lies after the origin."""
        timeline = self.model._timeline
        if not isinstance(timeline, ObservationTimes):
            return np.arange(first, first + steps) - origin.rows + 1
        clock = timeline.elapsed / timeline.pace
        if elapsed is None:
            beyond = clock[-1] + np.arange(1, max(first + steps - self.nobs, 0) + 1)
            later = np.concatenate([clock, beyond])[first : first + steps]
        else:
            later = elapsed / timeline.pace
        horizons = later - (clock[origin.rows - 1] if origin.rows else -1.0)
        whole = np.arange(steps) + max(round(min(horizons[0], 1e9)), 1)
        return whole if np.allclose(horizons, whole, rtol=0, atol=1e-9) else horizons

    def _outlook(
        self,
        steps: int | None,
        origin: Any = None,
        cumulative: bool = False,
        exog: Any = None,
        times: Any = None,
    ) -> tuple[Outlook, pd.Index]:
        timeline, elapsed = self.model._timeline, None
        first = self.nobs if origin is None else self._rows_up_to("origin", origin, True)
        if times is None:
            steps = count("steps", 1 if steps is None else steps, limit=MAX_STEPS)
            labels = timeline.labels(first, first + steps)
        elif not isinstance(timeline, ObservationTimes) or steps is not None:
            raise SpecificationError(
                "times= replaces steps, for a model that was built with times=."
            )
        else:
            elapsed, labels = timeline.window(0, first).elapsed_at(times)
            steps = count("The number of times", len(labels), limit=MAX_STEPS)
        start = self._origin if first == self.nobs else self._origin_after(first)
        regressors = self._exog_for(first if times is None else self.nobs, steps, exog, labels)
        horizons = self._horizons(start, first, steps, elapsed)
        return self._outlook_from(
            start, horizons, regressors, flag("cumulative", cumulative)
        ), labels

    def _outlook_from(
        self, origin: Origin, horizons: Array, exog: Array, cumulative: bool = False
    ) -> Outlook:
        return Outlook(
            self._form,
            self._weights,
            origin,
            horizons,
            exog,
            self._coefficients,
            self.boxcox,
            cumulative,
        )

    def _span(
        self, start: Any, end: Any, dynamic: Any, index: Any, exog: Any
    ) -> tuple[Array, pd.Index, Outlook | None]:
        """Split a range into the rows that are predicted one step ahead, and a forecast."""
        timeline = self.model._timeline
        first = 0 if start is None else timeline.position(start)
        stop = max(self.nobs, first + 1) if end is None else timeline.position(end, last=True) + 1
        if stop <= first:
            raise SpecificationError(f"end={end!r} comes before start={start!r}.")
        count("The number of steps beyond the sample", max(stop - self.nobs, 1), limit=MAX_STEPS)
        if isinstance(dynamic, bool | np.bool_):
            blind = first if dynamic else self.nobs
        elif isinstance(dynamic, int | np.integer) and dynamic < self.nobs:
            blind = first + count("dynamic", dynamic, least=0)
        else:
            blind = timeline.position(dynamic)
        blind = min(max(blind, self.model._start.lead), self.nobs)
        labels = timeline.labels(first, stop) if index is None else pd.Index(index)
        if len(labels) != stop - first:
            raise SpecificationError(f"index has {len(labels):,} labels for {stop - first:,} rows.")
        rows = np.arange(first, min(blind, stop))
        if stop <= blind:
            if exog is not None:
                raise SpecificationError("exog applies only to rows beyond the sample.")
            return rows, labels, None
        origin = self._origin if blind == self.nobs else self._origin_after(blind, strict=False)
        first = max(first, blind)
        skipped = max(first - self.nobs, 0)
        if row_count(exog) == stop - first + skipped:
            regressors = self._exog_for(first - skipped, len(exog), exog)[skipped:]
        else:
            regressors = self._exog_for(first, stop - first, exog)
        horizons = self._horizons(origin, first, stop - first)
        return rows, labels, self._outlook_from(origin, horizons, regressors)

    def _within_sample(self, rows: Array) -> Distribution:
        """Return the distribution of `fittedvalues`, which widens across a gap."""
        positions = np.arange(self.nobs)
        latest = np.maximum.accumulate(np.where(np.isnan(self._y), -1, positions))
        waits = np.maximum(
            positions - np.maximum(np.r_[-1, latest[:-1]], self.model._start.lead - 1), 1
        )
        linear = self._form._replace(error=ADD)
        response = moments(linear, self._weights, self._run.initial, 1.0, int(waits.max())).response
        means = self._predictions[rows]
        variances = self.sigma2 * np.cumsum(response**2)[waits[rows] - 1]
        normal = Normal(means, variances * means**2 if self._form.error == MUL else variances)
        return normal if self.boxcox is None else Untransformed(normal, self.boxcox)

    def _draws(
        self, outlook: Outlook, rounds: tuple[int, ...] | None = None, shrinkage: float = 1.0
    ) -> Draws | None:
        """Return draws of the parameters given the data up to the origin; None for an exact fit."""
        if self._perfect:
            return None
        solution, rows = self._solution, outlook.origin.rows
        if not rows:
            raise TooFewObservationsError("No value is observed up to the origin. Use a later one.")
        problem = self._problem
        if rows < self.nobs:
            problem = self.model._problem(solution.fixed, solution.power, self._y[:rows])
        estimate = solution.estimate
        if isinstance(problem, ExactProblem):
            problem = problem.as_conditional
            states = np.concatenate([self._run.initial, self._coefficients])
            estimate = estimate._replace(states=states)
        assert isinstance(problem, ConditionalProblem)
        rounds = rounds or _ROUNDS[len(self._form.weights) > 1]
        if outlook.steps * rounds[-1] > 5_000_000:
            rounds = (*rounds[:-1], 32)
        draws = None
        if problem.nobs > len(problem.free) - problem.stationary:
            draws = draw(
                problem,
                self.model._region(solution.fixed),
                estimate,
                outlook.future(),
                rounds,
                shrinkage,
            )
        if draws is None:
            raise TooFewObservationsError(
                "The data up to the origin cannot tell how uncertain the parameters are. Use a "
                "later origin, or uncertainty='innovations'."
            )
        return draws
