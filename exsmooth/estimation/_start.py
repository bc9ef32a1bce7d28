"""The five starts: where the initial states come from."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import choice, number
from .._typing import Array
from ..core._engine import LEVEL, MUL, SEASON, SLOPE, describe
from ..core._form import Clock, Form
from ..core._initial import first_value_states, heuristic_states
from ..exceptions import SpecificationError, TooFewObservationsError
from ..series._observations import Observations
from ..series._values import as_values
from ._data import values_of
from ._spec import NO_STATES, STARTS, Initial, Spec


class Start(NamedTuple):
    """The rows at which a model's clock and its likelihood start."""

    lead: int  # the first observed row, unless states are given
    first: int  # after the rows that the first-value start uses up


def read_initial(form: Form, level: object, trend: object, seasonal: Any) -> Initial:
    """Check the initial states that a user gives."""
    if level is None and trend is None and seasonal is None:
        return NO_STATES
    level = None if level is None else number("initial_level", level)
    if trend is not None:
        if not form.trend:
            raise SpecificationError("initial_trend does not apply: the model has no trend.")
        trend = number("initial_trend", trend)
    if seasonal is not None:
        if not form.season:
            raise SpecificationError("initial_seasonal does not apply: the model has no season.")
        if len(form.cycles) > 1 and isinstance(seasonal, list | tuple) and seasonal:
            seasonal = np.hstack(seasonal)
        values, size = as_values(seasonal, "initial_seasonal"), form.seasonals.stop - SEASON
        if values.size != size or np.isnan(values).any():
            order = "one for each season in time order"
            if not form.textbook_season:
                order = "each cycle's seasonals, or its cosines' and sines' coefficients in turn"
            raise SpecificationError(
                f"initial_seasonal needs {size} numbers, {order}; got "
                f"{np.count_nonzero(~np.isnan(values))}."
            )
        seasonal = tuple(values.tolist())
    if form.trend == MUL and any(state is not None and state <= 0 for state in (level, trend)):
        raise SpecificationError(
            "A multiplicative trend needs a positive initial_level and initial_trend; the latter "
            "is a growth factor, such as 1.02."
        )
    indices = not any(cycle.harmonics for cycle in form.cycles)
    if form.season == MUL and seasonal and indices and min(seasonal) <= 0:
        raise SpecificationError("A multiplicative season needs a positive initial_seasonal.")
    return Initial(level, trend, seasonal)


def as_states(form: Form, initial: Initial, median_gap: float = 1.0) -> Array:
    """Return given initial states as the engine's vector, with NaN for the others."""
    states = np.full(form.size, np.nan)
    states[[LEVEL, SLOPE]] = np.array(initial[:2], dtype=float) * (1.0, median_gap)
    states[form.seasonals] = initial.seasonal or np.nan
    return states


def free_states(spec: Spec) -> Array:
    """Return whether each initial state is a parameter."""
    if spec.start == "known":
        return np.isnan(as_states(spec.form, spec.initial))
    free = np.full(spec.form.size, spec.start == "estimated")
    free[list(spec.form.scale)] = True
    return free


def check_start(spec: Spec, y: Array) -> None:
    """Refuse a start that the model or the series does not allow."""
    method, given = choice("initialization_method", spec.start, STARTS), spec.initial != NO_STATES
    if given and spec.boxcox == "auto":
        raise SpecificationError(
            "Initial states are on the transformed scale, so boxcox must be a number."
        )
    if given != (method == "known"):
        raise SpecificationError(
            f"Initial states do not apply to initialization_method={method!r}. "
            "Use 'known', or leave them out."
            if given
            else "initialization_method='known' needs initial_level, initial_trend or "
            "initial_seasonal."
        )
    if method == "first" and spec.form.season:
        raise SpecificationError(
            "initialization_method='first' gives no seasonals. Use 'heuristic' or 'estimated'."
        )
    if method in ("first", "heuristic"):
        _check_enough(spec, y, "the series has")


def _check_enough(spec: Spec, y: Array, subject: str) -> None:
    form = spec.form
    needed = int((2 if form.textbook_season else 1.5) * form.period) + (
        spec.start == "first" and bool(form.trend) and not form.brown
    )
    if (have := np.count_nonzero(~np.isnan(y))) < needed:
        raise TooFewObservationsError(
            f"initialization_method={spec.start!r} needs at least {needed} observed values for "
            f"this model; {subject} {have}."
        )


def start_of(spec: Spec, data: Observations) -> Start:
    """Return where the model starts in its data."""
    y = values_of(data)
    lead = 0 if y[0] == y[0] or spec.start == "known" else describe(y)[3]
    used = first_value_states(spec.form, y[lead:])[1] if spec.start == "first" else 0
    return Start(lead, lead + used)


def ruled_states(spec: Spec, y: Array, lead: int, clock: Clock) -> Array:
    """Return the states that the heuristic or the first-value start reads off `y`."""
    y = y[lead : spec.start_rows]
    _check_enough(spec, y, "the rows up to the origin have")
    if spec.start == "first":
        return first_value_states(spec.form, y)[0]
    return heuristic_states(spec.form, y, clock.rows(0, y.size))
