"""From the ``bounds`` argument and the fixed weights to the region that the optimiser searches."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TypeVar

import numpy as np

from .._checks import choice, number
from ..core._engine import ALPHA, BETA, PHI, RHO, SHAPE, VARIANCE
from ..core._form import USUAL_PHI, Form
from ..core._region import Interval, Limits, Region
from ..exceptions import SpecificationError
from ..series._observations import Observations
from ._boxcox import POWER_RANGE
from ._families import SHAPES, family_of
from ._parameters import (
    ALIASES,
    AUTOCORRELATION,
    POWER,
    SCALE,
    VOLATILITY,
    Parameters,
    parameters_of,
)
from ._spec import Fixed, Spec

Solution = TypeVar("Solution")

KINDS = ("usual", "admissible", "both")
_ADMISSIBLE_PHI = (0.05, 1.0)
# At phi = 1 a damped slope has no stationary distribution to start the exact filter from.
_LARGEST_STATIONARY_PHI = _LARGEST_RHO = 0.9999
# Beyond this, a variance would rest on fewer than six errors, which the initial states can bend.
_LARGEST_VOLATILITY = 0.3
# These may be fixed beyond their bounds.
_BEYOND = {
    AUTOCORRELATION: (-1 + 1e-12, 1.0, "between -1 and 1"),
    VOLATILITY: (0.0, 1.0, "at least 0 and below 1"),
    **{name: (0.0, np.inf, shape.rule) for name, shape in SHAPES.items()},
}


def read_bounds(bounds: object) -> tuple[str, dict[str, tuple[float, float]]]:
    """Return the kind of region, and the ranges that a dict sets."""
    if bounds is None:
        return "usual", {}
    if isinstance(bounds, str) or not isinstance(bounds, Mapping):
        return choice("bounds, unless a dict of ranges,", bounds, KINDS), {}
    ranges = {}
    for name, pair in bounds.items():
        if name in ALIASES and ALIASES[name] in bounds:
            raise SpecificationError(f"bounds has both {name!r} and {ALIASES[name]!r}. Keep one.")
        if np.array(pair, dtype=object).shape != (2,):
            raise SpecificationError(f"bounds[{name!r}] must be a pair (low, high); got {pair!r}.")
        low, high = (
            endless
            if limit is None or np.array_equal(limit, endless)
            else number(f"bounds[{name!r}]", limit)
            for limit, endless in zip(pair, (-np.inf, np.inf), strict=True)
        )
        if low > high:
            raise SpecificationError(f"bounds[{name!r}] is {pair!r}; the lower limit comes first.")
        ranges[name] = (low, high)
    return "usual", ranges


def range_of(spec: Spec, name: str) -> Interval:
    """Return the limits on a parameter that is not a weight."""
    low, high = spec.ranges.get(name, (-np.inf, np.inf))
    if name == SCALE and spec.form.scale:
        low = max(low, 0.0)
    if name == POWER:
        low = POWER_RANGE[0] if np.isinf(low) else low
        high = POWER_RANGE[1] if np.isinf(high) else high
    return low, high


def region_of(spec: Spec, data: Observations) -> Region:
    """Return the region of a kind, narrowed to the ranges and then to the fixed weights."""
    parameters = parameters_of(spec, data)
    ranges = tuple(item for item in spec.ranges.items() if item[0] in parameters.weight_of)
    fixed = tuple(item for item in spec.fixed.items() if item[0] in parameters.weight_of)
    return _region(parameters, spec.bounds, spec.exact, ranges, fixed)


@lru_cache(maxsize=512)
def _region(
    parameters: Parameters,
    kind: str,
    exact: bool,
    ranges: tuple[tuple[str, Interval], ...],
    fixed: tuple[tuple[str, float], ...],
) -> Region:
    form = parameters.form
    limits = [Limits(value, value) for value in form.neutral_weights().tolist()]
    for which in form.weights:
        limits[which] = _widest(form, which, usual=kind != "admissible")

    def interval(name: str) -> Interval:
        low, high, star = limits[parameters.weight_of[name]]
        return (star or (-np.inf, np.inf)) if name in parameters.stars.values() else (low, high)

    def narrow(name: str, to: Interval) -> None:
        low, high, star = limits[which := parameters.weight_of[name]]
        starred = name in parameters.stars.values()
        limits[which] = Limits(low, high, to) if starred else Limits(*to, star)

    for name, given in ranges:
        pair = [parameters.to_engine(name, limit) for limit in given]
        if name == parameters.inverted:
            pair = [pair[1] or -np.inf, pair[0] if pair[0] > 0 else np.inf]
        low, high = np.where(np.isfinite(pair), pair, interval(name)).tolist()
        if low > high:
            raise SpecificationError(f"bounds[{name!r}] lies outside the usual range. Close it.")
        for limit in (low, high) if name in _BEYOND else ():
            _check_possible(name, limit)
        narrow(name, (low, high))
    for name, value in fixed:
        value, (low, high) = parameters.to_engine(name, value), interval(name)
        if name in _BEYOND:
            _check_possible(name, value)
        elif name != "damping_trend" and (value < low or value > high):
            raise SpecificationError(
                f"{name} is fixed at {value:g}, outside its bounds [{low:g}, {high:g}]. "
                "Widen them with bounds='admissible' or a dict of ranges."
            )
        narrow(name, (value, value))
    limits[PHI] = _damping(limits[PHI], stationary=exact and form.damped)
    for which in parameters.stars:
        limits[ALPHA] = _leaving_room(limits[ALPHA], which, limits[which])
    return Region(tuple(limits), invertible=kind != "usual")


def _check_possible(name: str, value: float) -> None:
    """Refuse a value, in the engine's terms, that no bounds could allow."""
    low, high, rule = _BEYOND[name]
    if not low <= value < high:
        raise SpecificationError(f"{name} must be {rule}.")


def _widest(form: Form, which: int, usual: bool) -> Limits:
    if which == VARIANCE:
        return Limits(0.0, _LARGEST_VOLATILITY)
    if which == RHO:
        return Limits(-_LARGEST_RHO, _LARGEST_RHO)
    if which == SHAPE and (shape := family_of(form).shape_parameter):
        return Limits(*shape.limits)
    if which == PHI:
        return Limits(*(USUAL_PHI if usual else _ADMISSIBLE_PHI))
    if not usual:
        return Limits(-np.inf, np.inf)
    return Limits(0.0, 1.0) if which == ALPHA else Limits(-np.inf, np.inf, (0.0, 1.0))


def _damping(limits: Limits, stationary: bool) -> Limits:
    low, high, _ = limits
    if low == 0.0:
        low = min(_ADMISSIBLE_PHI[0], high)
    if not 0.0 < low <= high <= 1.0:
        raise SpecificationError("damping_trend must be above 0 and at most 1.")
    return Limits(low, max(min(high, _LARGEST_STATIONARY_PHI), low) if stationary else high)


def _leaving_room(alpha: Limits, which: int, limits: Limits) -> Limits:
    """Narrow alpha to the values at which another weight can meet both kinds of limit."""
    if limits.star is None or limits.star[0] < 0.0:
        return alpha
    low, high, (star_low, star_high) = limits.low, limits.high, limits.star
    # beta = beta* alpha and gamma = gamma* (1 - alpha); these limit the last factor.
    least = (low / star_high if star_high else np.inf) if low > 0 else -np.inf
    most = high / star_low if star_low > 0 else np.inf if high >= 0 else -np.inf
    least, most = (least, most) if which == BETA else (1 - most, 1 - least)
    if max(least, alpha.low) > min(most, alpha.high) + 1e-12:
        rule = "0 <= beta <= alpha" if which == BETA else "0 <= gamma <= 1 - alpha"
        raise SpecificationError(
            f"The fixed weights and the bounds leave no room: the usual region needs {rule}. "
            "Change them, or pass bounds='admissible'."
        )
    low, high = (min(max(limit, alpha.low), alpha.high) for limit in (least, most))
    return Limits(low, high)


def best_within(
    ranges: Mapping[str, tuple[float, float]],
    unbounded: Solution,
    solve: Callable[[Fixed], Solution],
    llf: Callable[[Solution], float],
    value: Callable[[Solution, str], float],
) -> Solution:
    """Return the best solution within `ranges` on initial states and coefficients.

    What strays is held at its limit, and is let go again if the others' limits make that better.
    """

    def clamp(held: Fixed) -> tuple[Fixed, Solution]:
        solution = solve(held) if held else unbounded
        for name, (low, high) in ranges.items():
            if name not in held and ((found := value(solution, name)) < low or found > high):
                return clamp({**held, name: low if found < low else high})
        return held, solution

    held, best = clamp({})
    while len(held) > 1:
        trials = (clamp({k: limit for k, limit in held.items() if k != name}) for name in held)
        better = next((t for t in trials if llf(t[1]) > llf(best) + 1e-9), None)
        if better is None:
            break
        held, best = better
    return best
