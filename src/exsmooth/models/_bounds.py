"""From the ``bounds`` argument and the fixed weights to the region that the optimiser searches."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .._checks import choice, number
from ..core._compile import Array
from ..core._form import ALPHA, BETA, GAMMA, PHI, USUAL_PHI, Form
from ..core._region import HIGH, INVERTIBLE, LOW, STAR_HIGH, STAR_LOW
from ..exceptions import SpecificationError
from ..results._names import ALIASES, WEIGHT_OF
from ..results._solution import Fixed, Solution

Ranges = tuple[tuple[str, tuple[float, float]], ...]

KINDS = ("usual", "admissible", "both")
_ADMISSIBLE_PHI = (0.05, 1.0)
# At phi = 1 a damped slope has no stationary distribution to start the exact filter from.
_LARGEST_STATIONARY_PHI = 0.9999


def read_bounds(bounds: Any) -> tuple[str, dict[str, tuple[float, float]]]:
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


@lru_cache(maxsize=512)
def make_region(
    form: Form, kind: str, exact: bool, ranges: Ranges, fixed: tuple[tuple[str, float], ...]
) -> Array:
    """Return the region of a kind, narrowed to `ranges` and then to the `fixed` weights."""
    usual = kind != "admissible"
    region = np.tile([-np.inf, np.inf, np.nan, np.nan, float(kind != "usual")], (4, 1))
    region[PHI, : HIGH + 1] = USUAL_PHI if usual else _ADMISSIBLE_PHI
    if usual:
        region[ALPHA, : HIGH + 1] = 0.0, 1.0
        region[[BETA, GAMMA], STAR_LOW : STAR_HIGH + 1] = 0.0, 1.0
    for which in {BETA, GAMMA, PHI}.difference(form.weights):
        region[which, :INVERTIBLE] = which == PHI, which == PHI, np.nan, np.nan

    for name, pair in ranges:
        limits = _limits(region, name)
        limits[:] = np.where(np.isfinite(pair), pair, limits)
        if limits[0] > limits[1]:
            raise SpecificationError(f"bounds[{name!r}] lies outside the usual range. Close it.")
    for name, value in fixed:
        limits = _limits(region, name)
        low, high = limits
        if name != "damping_trend" and (value < low or value > high):
            raise SpecificationError(
                f"{name} is fixed at {value:g}, outside its bounds [{low:g}, {high:g}]. "
                "Widen them with bounds='admissible' or a dict of ranges."
            )
        limits[:] = value
    if not 0.0 < region[PHI, LOW] <= region[PHI, HIGH] <= 1.0:
        if region[PHI, LOW] != 0.0 or region[PHI, HIGH] == 0.0 or region[PHI, HIGH] > 1.0:
            raise SpecificationError("damping_trend must be above 0 and at most 1.")
        region[PHI, LOW] = min(_ADMISSIBLE_PHI[0], region[PHI, HIGH])
    if exact and form.damped and region[PHI, LOW] < region[PHI, HIGH]:
        region[PHI, HIGH] = max(min(region[PHI, HIGH], _LARGEST_STATIONARY_PHI), region[PHI, LOW])
    _leave_room(region)
    return region


def _limits(region: Array, name: str) -> Array:
    """Return a view of the two limits on a weight or on its starred form."""
    first = STAR_LOW if name.endswith("_star") else LOW
    return region[WEIGHT_OF[name], first : first + 2]


def _leave_room(region: Array) -> None:
    """Narrow alpha to the values at which beta and gamma can meet both kinds of limit."""
    for which in (BETA, GAMMA):
        low, high, star_low, star_high = region[which, :INVERTIBLE]
        if not star_low >= 0.0:
            continue
        # beta = beta* alpha and gamma = gamma* (1 - alpha); these limit the last factor.
        least = (low / star_high if star_high else np.inf) if low > 0 else -np.inf
        most = high / star_low if star_low > 0 else np.inf if high >= 0 else -np.inf
        least, most = (least, most) if which == BETA else (1 - most, 1 - least)
        was = region[ALPHA, LOW], region[ALPHA, HIGH]
        if max(least, was[0]) > min(most, was[1]) + 1e-12:
            rule = "0 <= beta <= alpha" if which == BETA else "0 <= gamma <= 1 - alpha"
            raise SpecificationError(
                f"The fixed weights and the bounds leave no room: the usual region needs {rule}. "
                "Change them, or pass bounds='admissible'."
            )
        region[ALPHA, : HIGH + 1] = np.clip([least, most], *was)


def best_within(
    ranges: Mapping[str, tuple[float, float]],
    unbounded: Solution,
    solve: Callable[[Fixed], Solution],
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
        better = next((t for t in trials if t[1].estimate.llf > best.estimate.llf + 1e-9), None)
        if better is None:
            break
        held, best = better
    return best
