"""The allowed weights, as the image of a unit cube.

Once phi is chosen alpha has an interval, then gamma, then beta. That holds for the invertible
region too, so the optimiser only ever meets a box.

A region is a 4 x 5 array with a row for each weight: its LOW and HIGH limits, the limits on its
starred form (beta / alpha, gamma / (1 - alpha); NaN for none), and whether it is kept INVERTIBLE.
"""

import itertools
import math

import numpy as np

from ._compile import Array, kernel, routine
from ._form import ALPHA, BETA, GAMMA, NONE, PHI, Form

LOW, HIGH, STAR_LOW, STAR_HIGH, INVERTIBLE = 0, 1, 2, 3, 4
ORDER = (PHI, ALPHA, GAMMA, BETA)

_ROUNDING = 1e-9


@routine
def _crossing(alpha: float, gamma: float, period: int, low: float, high: float) -> float:
    """Solve alpha cot(w/2) + gamma cot(period w/2) = 0, whose left side falls on (low, high)."""
    for _ in range(44):
        middle = 0.5 * (low + high)
        if alpha / math.tan(0.5 * middle) + gamma / math.tan(0.5 * period * middle) > 0.0:
            low = middle
        else:
            high = middle
    return low


@routine
def _largest_beta(period: int, alpha: float, gamma: float, phi: float) -> float:
    """Return the beta at which a moving-average root first reaches the unit circle.

    A root exp(iw) makes the model's transfer function vanish. The imaginary part of that
    equation fixes w and the real part then gives beta.
    """
    room = 2.0 - alpha - gamma
    frequency = math.pi
    if period > 1:
        step = math.pi / period
        lean = alpha + room * (1.0 - phi) / (1.0 + phi)
        if room >= 0.0:  # beta grows with w, so the lowest frequency binds
            low = step if lean >= 0.0 else 0.0
            frequency = _crossing(lean, gamma, period, low, low + step)
        elif period % 2 == 0:
            low = math.pi - (step if lean >= 0.0 else 2.0 * step)
            frequency = _crossing(lean, gamma, period, low, low + step)
    return room * (1.0 - 2.0 * phi * math.cos(frequency) + phi * phi) / (phi * (1.0 + phi))


@routine
def invertible_range(form: Form, m: int, which: int, weights: Array) -> tuple[float, float]:
    """Return the invertible interval of a weight, given those before it in ORDER.

    Pass the period as `m`, or 1 if gamma is 0: the seasonal roots then rest on the unit circle.
    """
    if which == PHI:
        return 0.0, np.inf
    alpha, gamma, phi = weights[ALPHA], weights[GAMMA], weights[PHI]
    # The root near 1 stays outside the circle while gamma * tilt + offset is not negative.
    tilt = (1.0 + phi) / m - (1.0 - phi)
    offset = 2.0 * (phi * alpha + 1.0 - phi)
    ceiling = 1.0 + 1.0 / phi
    if which == ALPHA:
        if m > 1 and tilt > 0.0:
            return -(ceiling * tilt + 2.0 * (1.0 - phi)) / (2.0 * phi - tilt), ceiling
        return 1.0 - 1.0 / phi, ceiling
    if which == GAMMA and m > 1:
        low = -offset / tilt if offset < 0.0 < tilt else 0.0
        high = -offset / tilt if tilt < 0.0 else np.inf
        return low, min(high, ceiling - alpha)
    if which == BETA and form.trend != NONE and not form.brown:
        return (phi - 1.0) / phi * (alpha + gamma / m), _largest_beta(m, alpha, gamma, phi)
    return -np.inf, np.inf


def is_invertible(form: Form, weights: Array) -> bool:
    """Say whether no moving-average root of the equivalent ARIMA is inside the unit circle."""
    alpha, beta, gamma, phi = weights[:4].tolist()
    if 0.0 <= beta <= alpha <= 1.0 - gamma <= 1.0 and 0.0 < phi <= 1.0 and not (beta and gamma):
        return True  # In the usual region, only a moving trend with a moving season can fail.
    m = 1 if gamma == 0.0 else form.period
    for which in ORDER:
        low, high = invertible_range(form, m, which, weights)
        if not low - _ROUNDING <= weights[which] <= high + _ROUNDING:
            return False
    return True


@routine
def allowed_range(form: Form, region: Array, which: int, weights: Array) -> tuple[float, float]:
    """Return the interval of a weight, given those before it in ORDER; low > high if empty."""
    low, high = region[which, LOW], region[which, HIGH]
    if not np.isnan(region[which, STAR_LOW]):
        unit = weights[ALPHA] if which == BETA else 1.0 - weights[ALPHA]
        one, other = unit * region[which, STAR_LOW], unit * region[which, STAR_HIGH]
        low, high = max(low, min(one, other)), min(high, max(one, other))
    if region[which, INVERTIBLE]:
        m = 1 if region[GAMMA, HIGH] == 0.0 or region[GAMMA, STAR_HIGH] == 0.0 else form.period
        least, most = invertible_range(form, m, which, weights)
        low, high = max(low, least), min(high, most)
    return low, high


@routine
def place(form: Form, region: Array, position: Array, weights: Array) -> bool:
    """Fill `weights` from a position in the cube; return False if an interval is empty."""
    for which in ORDER:
        low, high = allowed_range(form, region, which, weights)
        if low > high + _ROUNDING:
            return False
        share = position[which]
        weights[which] = high if share == 1.0 else low + share * max(high - low, 0.0)
    return True


@kernel
def members(form: Form, region: Array, positions: Array) -> Array:
    """Return the weights at each position; alpha is NaN where the region has none."""
    weights = np.zeros(positions.shape)
    for k in range(positions.shape[0]):
        if not place(form, region, positions[k], weights[k]):
            weights[k, ALPHA] = np.nan
    return weights


@routine
def locate(form: Form, region: Array, wanted: Array, position: Array, weights: Array) -> None:
    """Fill `position` and `weights` with the allowed point nearest to the wanted one.

    `wanted` holds the starred form of a weight that has starred limits, so that it also tells where
    to stand in an interval that has shrunk to a point.
    """
    for which in ORDER:
        low, high = allowed_range(form, region, which, weights)
        value = wanted[which]
        if not np.isnan(region[which, STAR_LOW]):
            value *= weights[ALPHA] if which == BETA else 1.0 - weights[ALPHA]
        share = (value - low) / (high - low) if high > low else wanted[which]
        position[which] = min(max(share, 0.0), 1.0)
        weights[which] = low + position[which] * max(high - low, 0.0)


@routine
def is_free(region: Array, which: int) -> bool:
    """Say whether a weight is left to the optimiser."""
    return (
        region[which, LOW] != region[which, HIGH]
        and region[which, STAR_LOW] != region[which, STAR_HIGH]
    )


def free_count(region: Array) -> int:
    """Return how many weights are left to the optimiser."""
    return sum(row[LOW] != row[HIGH] and row[STAR_LOW] != row[STAR_HIGH] for row in region.tolist())


def extents(form: Form, region: Array, member: Array) -> Array:
    """Return the limits of the weights over a region that holds `member`, then of their stars.

    The usual region has its extremes at its corners. The invertible one is probed on a grid.
    """
    curved = region[ALPHA, INVERTIBLE] and (form.trend != NONE or form.season != NONE)
    shares = (0.0, 0.02, 0.25, 0.5, 0.75, 0.98, 1.0) if curved else (0.0, 1.0)
    plain, starred = [member], []
    for position in itertools.product(shares, (0.0, 1.0), shares, (0.0, 1.0)):
        if place(form, region, np.array(position), weights := np.zeros(4)):
            plain.append(weights)
    for weights in plain:
        units = np.array([1.0, weights[ALPHA], 1.0 - weights[ALPHA], 1.0])
        # Where alpha leaves a weight no room, its star can be anything within its own limits.
        for side in (STAR_LOW, STAR_HIGH):
            starred.append(np.divide(weights, units, out=region[:, side].copy(), where=units != 0))
    both = (np.array(plain), np.array(starred))
    return np.array([np.column_stack([np.fmin.reduce(x), np.fmax.reduce(x)]) for x in both])
