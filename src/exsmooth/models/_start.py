"""The five starts: where the initial states come from, and so which likelihood applies."""

from typing import Any

import numpy as np

from .._checks import choice, number
from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import LEVEL, MUL, SEASON, SLOPE
from ..core._exact import ExactProblem
from ..core._form import Form, clock_of
from ..core._initial import first_value_states, heuristic_states
from ..core._problem import Problem
from ..exceptions import DataError, SpecificationError, TooFewObservationsError
from ..series._values import as_values

METHODS = ("diffuse", "estimated", "heuristic", "first", "known")


def read_states(form: Form, level: Any, trend: Any, seasonal: Any) -> Array | None:
    """Return the given initial states, NaN where not given; None if none is."""
    if level is None and trend is None and seasonal is None:
        return None
    states = np.full(form.size, np.nan)
    if level is not None:
        states[LEVEL] = number("initial_level", level)
    if trend is not None:
        if not form.trend:
            raise SpecificationError("initial_trend does not apply: the model has no trend.")
        states[SLOPE] = number("initial_trend", trend)
    if seasonal is not None:
        if not form.season:
            raise SpecificationError("initial_seasonal does not apply: the model has no season.")
        values = as_values(seasonal, "initial_seasonal")
        if values.size != form.period or np.isnan(values).any():
            raise SpecificationError(
                f"initial_seasonal needs {form.period} numbers, one for each season in time "
                f"order; got {np.count_nonzero(~np.isnan(values))}."
            )
        states[SEASON:] = values
    if form.trend == MUL and (states[:SEASON] <= 0).any():
        raise SpecificationError(
            "A multiplicative trend needs a positive initial_level and initial_trend; the latter "
            "is a growth factor, such as 1.02."
        )
    if form.season == MUL and (states[SEASON:] <= 0).any():
        raise SpecificationError("A multiplicative season needs a positive initial_seasonal.")
    return states


class Start:
    """A method and any `given` states, applied to a series that is missing where `y` is NaN.

    The model's clock starts at row `lead`: the first observed one, unless states are given. The
    likelihood starts at row `first`, after the rows that the first-value start uses up.
    """

    def __init__(self, form: Form, method: str, given: Array | None, y: Array) -> None:
        self.form, self.method = form, choice("initialization_method", method, METHODS)
        self.given = given
        if (given is None) == (method == "known"):
            raise SpecificationError(
                "initialization_method='known' needs initial_level, initial_trend or "
                "initial_seasonal."
                if given is None
                else f"Initial states do not apply to initialization_method={method!r}. "
                "Use 'known', or leave them out."
            )
        self.lead = 0 if y[0] == y[0] or given is not None else int(np.isnan(y).argmin())
        self.first = self.lead
        if method == "diffuse" and not form.linear:
            raise SpecificationError(
                f"ETS({form.code}) has a multiplicative part, so it has no exact likelihood. "
                "Use initialization_method='estimated'."
            )
        if method == "first" and form.season:
            raise SpecificationError(
                "initialization_method='first' gives no seasonals. Use 'heuristic' or 'estimated'."
            )
        if method in ("first", "heuristic"):
            self._check_enough(y, "the series has")
        if method == "first":
            self.first += first_value_states(form, y[self.lead :])[1]

    def _check_enough(self, y: Array, subject: str) -> None:
        form, method = self.form, self.method
        needed = 2 * form.period + (method == "first" and bool(form.trend) and not form.brown)
        if (have := np.count_nonzero(~np.isnan(y))) < needed:
            raise TooFewObservationsError(
                f"initialization_method={method!r} needs at least {needed} observed values for "
                f"this model; {subject} {have}."
            )

    @property
    def free(self) -> Array:
        """Whether each initial state is a parameter."""
        if self.given is not None:
            return np.isnan(self.given)
        return np.full(self.form.size, self.method == "estimated")

    def clock(self, gaps: Array) -> Array:
        """Return the gaps from row `lead` on. The first is the median gap, whatever came before."""
        return np.concatenate([[1.0], gaps[self.lead + 1 :]]) if gaps.size and self.lead else gaps

    def check_identified(
        self, y: Array, regressors: Array | None, names: list[str], gaps: Array
    ) -> None:
        """Refuse a season that is never observed, and regressors that mimic the free states."""
        form, rows = self.form, np.flatnonzero(~np.isnan(y[self.lead :]))
        learnt = self.free | (self.method == "diffuse")
        phases = rows % form.period if learnt[-1] else np.zeros_like(rows)
        seen = np.bincount(phases, minlength=form.period if learnt[-1] else 1)
        if not seen.all():
            raise DataError(
                f"Season {seen.argmin() + 1} of {form.period}, counted from the first value, is "
                "never observed, so its effect cannot be estimated. Give initial_seasonal, or "
                "use a shorter period."
            )
        if regressors is None:
            return
        sizes = np.abs(regressors).max(axis=1)
        if (extreme := (sizes > 1e140) | ((sizes > 0) & (sizes < 1e-140))).any():
            raise DataError(
                f"Column {names[extreme.argmax()]!r} of exog is too large or too small to square "
                "in floating point. Rescale it."
            )
        ruled = self.method == "heuristic" or (self.method == "first" and not form.brown)
        trending = bool(form.trend and not form.damped and (learnt[SLOPE] or ruled))
        clock = np.cumsum(gaps[self.lead :])[rows] if gaps.size else rows
        columns = np.vstack([clock, regressors[:, self.lead + rows]])[not trending :]
        spread = np.linalg.norm(columns - columns.mean(axis=1, keepdims=True), axis=1)
        columns = np.array([x - (np.bincount(phases, x) / seen)[phases] for x in columns])
        left = np.abs(np.diag(np.linalg.qr(columns.T, mode="r"))) / np.maximum(spread, 1e-300)
        if (mimics := left[trending:] < 1e-7).any():
            name = names[mimics.argmax()]
            if not spread[trending:][mimics.argmax()]:
                raise DataError(f"Column {name!r} of exog is constant over the rows being fitted.")
            raise DataError(
                f"Column {name!r} of exog is collinear with the model's own level, trend or "
                "season, alone or with the columns before it. Drop one or the other."
            )

    def problem(
        self, form: Form, y: Array, regressors: Array | None, gaps: Array, fixed: Array | None
    ) -> Problem:
        """Return the likelihood of `y`, with the states and coefficients not NaN in `fixed`."""
        first, known, anchors = self.first, fixed, None
        if self.method not in ("diffuse", "estimated"):
            extra = () if regressors is None else regressors
            known = np.full(form.size + len(extra), np.nan) if fixed is None else fixed.copy()
            states = self._rule(y, gaps) if self.given is None else self.given
            np.copyto(known[: form.size], states, where=~np.isnan(states))
            if self.given is None and regressors is not None:
                # The rule is linear, so it applies to y less the regression term by term.
                anchors = np.array([self._rule(x[: y.size] + 0 * y, gaps) for x in regressors])
        if regressors is not None:
            regressors = np.ascontiguousarray(regressors[:, first : y.size])
        if self.method == "diffuse":
            return ExactProblem(form, y[first:], regressors, known)
        gaps = self.clock(gaps)[first - self.lead : y.size - self.lead]
        return ConditionalProblem(form, y[first:], regressors, known, clock_of(gaps), anchors)

    def _rule(self, y: Array, gaps: Array) -> Array:
        y = y[self.lead :]
        self._check_enough(y, "the rows up to the origin have")
        if self.method == "first":
            return first_value_states(self.form, y)[0]
        time = np.cumsum(self.clock(gaps)) if gaps.size else np.arange(1.0, y.size + 1)
        return heuristic_states(self.form, y, time)
