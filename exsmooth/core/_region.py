"""The allowed weights. ``kernels/region.pxi`` maps a unit cube onto them."""

import itertools
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ._engine import ALPHA, BETA, GAMMA, NONE, weights_at
from ._form import GAMMAS, Form

Interval = tuple[float, float]


class Limits(NamedTuple):
    """The limits on a weight and, if it has any, on its star: beta / alpha, gamma / (1 - alpha)."""

    low: float
    high: float
    star: Interval | None = None

    @property
    def free(self) -> bool:
        """Whether the weight is left to the optimiser."""
        return self.low != self.high and (self.star is None or self.star[0] != self.star[1])


class Region(NamedTuple):
    """The limits of each weight, and whether the weights are also kept invertible."""

    limits: tuple[Limits, ...]
    invertible: bool = False

    @property
    def free(self) -> list[int]:
        """The weights that are left to the optimiser."""
        return [which for which, limits in enumerate(self.limits) if limits.free]

    def holding(self, which: int, value: float) -> "Region":
        """Return the part of the region in which a weight has one value."""
        limits = list(self.limits)
        limits[which] = Limits(value, value, limits[which].star)
        return Region(tuple(limits), self.invertible)

    def as_start(self, weights: Array) -> Array:
        """Return weights, or rows of them, with each starred whose star the region limits."""
        if weights.ndim > 1:
            return np.array([*map(self.as_start, weights)]).reshape(weights.shape)
        start = weights.tolist()
        for which, limits in enumerate(self.limits):
            if limits.star is not None:
                start[which] /= star_unit(which, start[ALPHA]) or np.inf
        return np.array(start, float)


def point_region(weights: Array) -> Region:
    """Return the region that holds only these weights."""
    return Region(tuple(Limits(weight, weight) for weight in weights.tolist()))


def star_unit(which: int, alpha: Array | float) -> Array | float:
    """Return what a weight is divided by to give its star."""
    return alpha if which == BETA else 1.0 - alpha if which in GAMMAS else 1.0


def still_season(form: Form, region: Region) -> Region | None:
    """Return the part with gamma = 0, where invertibility puts less of a limit on beta, if any."""
    gamma = region.limits[GAMMA]
    applies = region.invertible and form.trend != NONE and gamma.free and gamma.low <= 0.0
    if not applies:
        return None
    for which in GAMMAS[: len(form.cycles)]:
        region = region.holding(which, 0.0) if region.limits[which].free else region
    return region


def extents(form: Form, region: Region, member: Array) -> Array:
    """Return the limits of the weights over a region that holds `member`, then of their stars.

    The usual region has its extremes at its corners. The invertible one is probed on a grid.
    """
    curved = region.invertible and (form.trend != NONE or form.season != NONE)
    ends, between = (0.0, 1.0), (0.0, 0.02, 0.25, 0.5, 0.75, 0.98, 1.0)
    shares: list[tuple[float, ...]]
    shares = [between if curved and w in (ALPHA, GAMMA) else ends for w in range(form.slots)]
    shares = [
        each if limits.free else (0.0,) for each, limits in zip(shares, region.limits, strict=True)
    ]
    plain = np.vstack([member, weights_at(form, region, np.array([*itertools.product(*shares)]))])
    plain = plain[~np.isnan(plain[:, ALPHA])]
    units = np.array([star_unit(w, plain[:, ALPHA]) + 0 * plain[:, w] for w in range(form.slots)]).T
    # Where alpha leaves a weight no room, its star can be anything within its own limits.
    own = np.array([limits.star or (np.nan, np.nan) for limits in region.limits]).T
    starred = np.vstack(
        [np.where(units == 0, side, plain / np.where(units == 0, 1, units)) for side in own]
    )
    return np.array(
        [np.column_stack([np.fmin.reduce(x), np.fmax.reduce(x)]) for x in (plain, starred)]
    )
