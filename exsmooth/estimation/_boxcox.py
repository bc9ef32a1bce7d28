"""The Box-Cox transform, and the search for the power."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import boxcox, inv_boxcox

from .._checks import number, warn
from .._typing import Array
from ..core._engine import describe
from ..exceptions import DataError, DomainWarning, SpecificationError

POWER_RANGE = (-1.0, 2.0)
SCANNED_POWERS = 7


def read_power(argument: object) -> float | str | None:
    """Return a power, "auto" or None."""
    if argument is None or (isinstance(argument, str) and argument == "auto"):
        return argument
    if isinstance(argument, str | bool):
        if argument == "log":
            return 0.0
        raise SpecificationError(f"boxcox must be a number, 'log' or 'auto'; got {argument!r}.")
    return number("boxcox", argument)


def transform(y: Array, power: float | None) -> Array:
    """Return the transformed series, unless rounding would wipe out its variation."""
    if power is None:
        return y
    z = boxcox(y, power)
    (low, high), (least, most) = _range(z), _range(y)
    varies = most - least > 1e-6 * most
    if not max(-low, high) < 1e150 or (varies and high - low < 1e-12 * max(-low, high)):
        raise DataError(
            f"With a Box-Cox power of {power:.3g}, values near {np.nanmedian(y):.3g} are beyond "
            "the precision of floating point. Express the series in units that bring it nearer 1."
        )
    return z


def _range(values: Array) -> tuple[float, float]:
    return describe(np.ravel(values))[:2]


def untransform(values: Array, power: float | None, quiet: bool = False) -> Array:
    """Undo a Box-Cox transform. Values beyond its range become 0 or infinity, with a warning."""
    if power is None:
        return values
    if power == 0:
        return inv_boxcox(values, power)
    outside = 1 + power * values <= 0
    edge = 0.0 if power > 0 else np.inf
    if outside.any() and not quiet:
        warn(
            f"{np.count_nonzero(outside):,} of {values.size:,} values lie beyond the range of the "
            f"Box-Cox transform with power {power:.3g}, and are given as {edge:g}. The "
            "logarithm has no such limit.",
            DomainWarning,
        )
    return np.where(outside, edge, inv_boxcox(values, power))


def geometric_mean(y: Array) -> float:
    """Return the unit in which a series is least affected by the choice of power."""
    return float(np.exp(np.nanmean(np.log(y))))


def best_power(loglike: Callable[[float], float], low: float, high: float) -> float:
    """Return the power with the highest likelihood: a coarse scan, then Brent's method."""
    if low > high:
        raise SpecificationError(
            f"bounds['boxcox'] lies beyond the usual range {POWER_RANGE}. Give both limits."
        )
    grid = np.linspace(low, high, SCANNED_POWERS)
    values = np.array([loglike(power) for power in grid])
    top = int(values.argmax())
    found = minimize_scalar(
        lambda power: -max(loglike(power), -1e300),
        bounds=(grid[max(top - 1, 0)], grid[min(top + 1, grid.size - 1)]),
        method="bounded",
        options={"xatol": 1e-6},
    )
    return float(found.x if -found.fun > values[top] else grid[top])


def nearest_peak(loglike: Callable[[float], float], low: float, high: float, start: float) -> float:
    """Return the power at the top of the slope on which `start` lies."""

    def cost(power: float) -> float:
        inside = min(max(power, low), high)
        return -max(loglike(inside), -1e300) + abs(power - inside)

    found = minimize_scalar(cost, bracket=(start, start + 1e-4), options={"xtol": 1e-7})
    return float(np.clip(found.x, low, high)) if math.isfinite(found.x) else start
