"""From the arguments that the model classes share to a `Spec` and its data."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .._checks import choice, flag
from .._typing import Bounds, SeriesLike
from ..core._engine import ADD, MUL, NONE
from ..core._form import Cycle, Form
from ..effects._affected import settled
from ..effects._effect import Effect
from ..estimation._bounds import read_bounds
from ..estimation._boxcox import read_power
from ..estimation._recipes import resolved, with_harmonics_chosen
from ..estimation._seasons import Periods, cycles_for, read_harmonics, read_periods
from ..estimation._spec import (
    DISTRIBUTIONS,
    NO_STATES,
    VARIANCES,
    Initial,
    Spec,
    has_exact_likelihood,
)
from ..estimation._start import read_initial
from ..exceptions import SpecificationError
from ..series._irregular import ObservationTimes
from ..series._observations import Observations, observe
from ..series._regressors import read_regressors

_KINDS = {"add": ADD, "additive": ADD, "mul": MUL, "multiplicative": MUL}
# Beyond the textbook's models, the exact filter costs the square of this at each row.
_MOST_STATES_FILTERED = 60


def read_kind(name: str, value: object, required: bool = False) -> int:
    """Check ``error``, ``trend`` or ``seasonal``."""
    if value is None and not required:
        return NONE
    if not isinstance(value, str) or value.lower() not in _KINDS:
        options = "'add' or 'mul'" if required else "'add', 'mul' or None"
        raise SpecificationError(f"{name} must be {options}; got {value!r}.")
    return _KINDS[value.lower()]


def read_distribution(value: object) -> int:
    """Check ``distribution``."""
    return DISTRIBUTIONS.index(choice("distribution", value, DISTRIBUTIONS))


def read_ar(value: object) -> bool:
    """Check ``ar``."""
    if value is not None and (not isinstance(value, Real | np.bool_) or value not in (0, 1)):
        raise SpecificationError(f"ar must be 0 or 1, the order of the errors' AR; got {value!r}.")
    return bool(value)


def read_errors(
    ar: object,
    distribution: object,
    variance: object,
    form: Form = Form(),  # noqa: B008
) -> Form:
    """Return `form` with the errors that ``ar``, ``distribution`` and ``variance`` describe."""
    smoothed = choice("variance", variance, VARIANCES) == "smoothed"
    return form._replace(
        ar=read_ar(ar), distribution=read_distribution(distribution), smoothed_variance=smoothed
    )


def observe_form(
    endog: SeriesLike,
    form: Form,
    trend: object,
    damped: object,
    seasonal: object = None,
    periods: Periods | None = None,
    harmonics: int | str | Sequence[int | str | None] | None = None,
    boxcox: float | str | None = None,
    dates: ArrayLike | None = None,
    freq: object = None,
) -> tuple[Observations, Form]:
    """Check a series, and add its trend and seasons to `form`; the dates may give the period."""
    trend, season = read_kind("trend", trend), read_kind("seasonal", seasonal)
    if flag("damped_trend", damped) and not trend:
        raise SpecificationError("damped_trend needs a trend to damp. Pass trend='add'.")
    season = NONE if periods == (1,) else season
    if harmonics is not None and not season:
        raise SpecificationError(
            "harmonics shapes a season, but there is none. Pass seasonal='add'."
        )
    data = observe(endog, seasonal=bool(season), dates=dates, freq=freq)
    cycles: tuple[Cycle, ...] = ()
    if season and periods is None:
        periods = read_periods(data.timeline.period)
    if season:
        if periods is None or periods == (1,):
            raise SpecificationError(
                "The index implies no seasonal cycle.",
                option="seasonal_periods",
                advice="Pass seasonal_periods, such as 12 for monthly or 4 for quarterly data.",
            )
        if season == MUL and not form.counts and any(period % 1 for period in periods):
            raise SpecificationError(
                "A multiplicative season needs whole periods.",
                option="seasonal",
                advice="For a fractional one, use seasonal='add' with boxcox='log'.",
            )
        cycles = cycles_for(read_harmonics(harmonics, periods), data, read_power(boxcox))
    return data, form._replace(trend=trend, damped=bool(damped), season=season, cycles=cycles)


def specify(
    data: Observations,
    form: Form,
    method: str | None,
    initial: Initial,
    *,
    bounds: Bounds,
    exog: SeriesLike | None,
    boxcox: float | str | None,
    effects: tuple[Effect, ...],
    periods: Periods | None = None,
    harmonics: int | str | Sequence[int | str | None] | None = None,
) -> tuple[Spec, Observations]:
    """Check the remaining arguments. Without a `method`, the start is JMP's where it can be."""
    if method is None:
        exact = has_exact_likelihood(form) and not isinstance(data.timeline, ObservationTimes)
        exact = exact and (form.classical or form.size <= _MOST_STATES_FILTERED)
        method = "known" if initial != NO_STATES else "diffuse" if exact else "estimated"
    power, period = read_power(boxcox), round(min(periods)) if periods else None
    if exog is not None:
        data = replace(data, regressors=read_regressors(exog, data))
    spec = Spec(form, method, initial, *read_bounds(bounds), power, period)
    if not form.textbook_season:
        asked = read_harmonics(harmonics, periods or tuple(cycle.period for cycle in form.cycles))
        spec = spec._replace(open_periods=tuple(p for p, k in asked.items() if k is None))
    if not effects:
        return resolved(spec, data), data
    data, spec = settled(effects, data, strict=True), spec._replace(effects=effects)
    return resolved(with_harmonics_chosen(spec, data), data), data


def split_initial(
    form: Form, method: str | None, *states: ArrayLike | None
) -> tuple[Initial, Initial]:
    """Return ``ETSModel``'s initial states: those that are known, and a first guess."""
    if method is None and any(state is not None for state in states):
        raise SpecificationError(
            "Say what the initial states are: initialization_method='known' holds them fixed, "
            "and 'estimated' takes them as a first guess."
        )
    initial = read_initial(form, *states)
    return (NO_STATES, initial) if method == "estimated" else (initial, NO_STATES)
