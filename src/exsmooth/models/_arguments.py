"""From the arguments that the model classes share to a `Spec` and its data."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import MAX_PERIOD, count, flag
from ..core._engine import ADD, MUL, NONE
from ..core._form import Cycle, Form
from ..estimation._bounds import read_bounds
from ..estimation._boxcox import read_power
from ..estimation._checked import checked
from ..estimation._spec import NO_STATES, PART_NAMES, Initial, Spec, read_code
from ..estimation._start import read_initial
from ..exceptions import SpecificationError
from ..series._observations import Observations, observe
from ..series._regressors import read_regressors
from ..series._times import ObservationTimes

_KINDS = {"add": ADD, "additive": ADD, "mul": MUL, "multiplicative": MUL}


def read_kind(name: str, value: Any, required: bool = False) -> int:
    """Check ``error``, ``trend`` or ``seasonal``."""
    if value is None and not required:
        return NONE
    if not isinstance(value, str) or value.lower() not in _KINDS:
        options = "'add' or 'mul'" if required else "'add', 'mul' or None"
        raise SpecificationError(f"{name} must be {options}; got {value!r}.")
    return _KINDS[value.lower()]


def read_period(value: Any) -> int | None:
    """Check ``seasonal_periods``."""
    if isinstance(value, float | np.floating) and 1 < value < MAX_PERIOD and value % 1:
        raise SpecificationError(
            f"seasonal_periods must be a whole number; got {value:g}. Round it to {round(value)}, "
            "or model the cycle with sines and cosines in exog."
        )
    return None if value is None else count("seasonal_periods", value, limit=MAX_PERIOD)


def code_arguments(code: Any) -> dict[str, Any]:
    """Return the arguments of ``ETSModel`` that a code such as "MAdM" stands for."""
    form = read_code(code)
    parts = {"error": form.error, "trend": form.trend, "seasonal": form.season}
    return {name: PART_NAMES[kind] for name, kind in parts.items()} | {"damped_trend": form.damped}


def observe_form(
    endog: Any, error: int, trend: Any, damped: Any, seasonal: Any, period: int | None, **dated: Any
) -> tuple[Observations, Form]:
    """Check a series and the parts of its model; the dates may give the period."""
    trend, season = read_kind("trend", trend), read_kind("seasonal", seasonal)
    if flag("damped_trend", damped) and not trend:
        raise SpecificationError("damped_trend needs a trend to damp. Pass trend='add'.")
    season = NONE if period == 1 else season
    data = observe(endog, seasonal=bool(season), **dated)
    if season and period is None:
        period = read_period(data.timeline.period)
        if period is None or period == 1:
            raise SpecificationError(
                "The index implies no seasonal cycle.",
                option="seasonal_periods",
                advice="Pass seasonal_periods, such as 12 for monthly or 4 for quarterly data.",
            )
    cycles = (Cycle(period),) if season and period else ()
    return data, Form(error, trend, bool(damped), season, cycles)


def specify(
    data: Observations,
    form: Form,
    method: str | None,
    initial: Initial,
    *,
    bounds: Any,
    exog: Any,
    boxcox: Any,
    period: int | None = None,
) -> tuple[Spec, Observations]:
    """Check the remaining arguments. Without a `method`, the start is JMP's where it can be."""
    if method is None:
        exact = form.linear and not isinstance(data.timeline, ObservationTimes)
        method = "known" if initial != NO_STATES else "diffuse" if exact else "estimated"
    power = read_power(boxcox)
    if exog is not None:
        data = replace(data, regressors=read_regressors(exog, data))
    return checked(Spec(form, method, initial, *read_bounds(bounds), power, period), data), data


def split_initial(form: Form, method: str | None, *states: Any) -> tuple[Initial, Initial]:
    """Return ``ETSModel``'s initial states: those that are known, and a first guess."""
    if method is None and any(state is not None for state in states):
        raise SpecificationError(
            "Say what the initial states are: initialization_method='known' holds them fixed, "
            "and 'estimated' takes them as a first guess."
        )
    initial = read_initial(form, *states)
    return (NO_STATES, initial) if method == "estimated" else (initial, NO_STATES)
