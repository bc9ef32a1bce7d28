"""Which model is meant, and when its rows happen. ``kernels/form.pxi`` lays out its arrays."""

from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ._engine import (
    ADD,
    ALPHA,
    BETA,
    FOURTH_GAMMA,
    GAMMA,
    MUL,
    NONE,
    NORMAL,
    PHI,
    RHO,
    SEASON,
    SECOND_GAMMA,
    SHAPE,
    THIRD_GAMMA,
    VARIANCE,
    WEIGHTS,
    has_scale,
    has_shape,
    is_count,
)

GAMMAS = (GAMMA, SECOND_GAMMA, THIRD_GAMMA, FOURTH_GAMMA)
USUAL_PHI = (0.8, 0.98)


class Cycle(NamedTuple):
    """A seasonal cycle: a seasonal for each step of the period, or so many pairs of waves."""

    period: float
    harmonics: int = 0

    @property
    def size(self) -> int:
        """The number of its states."""
        if not self.harmonics:
            return int(self.period)
        return 2 * self.harmonics - (2 * self.harmonics == self.period)


class _Parts(NamedTuple):
    error: int = ADD
    trend: int = NONE
    damped: bool = False
    season: int = NONE
    cycles: tuple[Cycle, ...] = ()
    brown: bool = False
    ar: bool = False  # whether the errors follow an AR(1)
    distribution: int = NORMAL
    unseen: tuple[int, ...] = ()  # the seasonals that no observed row has, by their positions
    smoothed_variance: bool = False  # whether the errors' scale follows their recent size


class Form(_Parts):
    """The equations of a model. Brown's is Holt's with both gains set by the weight at ALPHA."""

    def __getstate__(self) -> None:
        """Keep the cached properties out of pickles."""

    @cached_property
    def code(self) -> str:
        """The short name, such as MAdM."""
        damping = "d" if self.damped else ""
        return "NAM"[self.error] + "NAM"[self.trend] + damping + "NAM"[self.season]

    @cached_property
    def linear(self) -> bool:
        """Whether the model has no multiplicative part, and so needs no positive mean."""
        return MUL not in (self.error, self.trend, self.season) and not self.counts

    @cached_property
    def linear_twin(self) -> "Form":
        """The normal model with every part additive and undamped, which suits the logarithms."""
        trend, season = (ADD if part else NONE for part in (self.trend, self.season))
        return Form(ADD, trend, False, season, self.cycles, ar=self.ar, unseen=self.unseen)

    @cached_property
    def counts(self) -> bool:
        """Whether the values are counts."""
        return is_count(self.distribution)

    @cached_property
    def textbook_season(self) -> bool:
        """Whether any season is a single cycle with a seasonal for each step."""
        return not self.cycles or (len(self.cycles) == 1 and not self.cycles[0].harmonics)

    @cached_property
    def classical(self) -> bool:
        """Whether this is one of the textbook's 30 models."""
        return self.textbook_season and not self.ar and self.distribution == NORMAL

    @cached_property
    def period(self) -> int:
        """The steps in the longest cycle; 1 without a season."""
        return round(self.cycles[-1].period) if self.cycles else 1

    @cached_property
    def weights(self) -> tuple[int, ...]:
        """The positions of the weights that the model has."""
        slope = bool(self.trend) and not self.brown
        later = (PHI,) * self.damped + (RHO,) * self.ar + (SHAPE,) * self.shaped
        later += (VARIANCE,) if self.smoothed_variance else ()
        return (ALPHA,) + (BETA,) * slope + GAMMAS[: len(self.cycles)] + later

    @cached_property
    def shaped(self) -> bool:
        """Whether the distribution has a shape to estimate."""
        return has_shape(self.distribution)

    @cached_property
    def slots(self) -> int:
        """The length of an array of weights."""
        if self.smoothed_variance:
            return WEIGHTS
        return SHAPE + 1 if self.ar or self.shaped or len(self.cycles) > 1 else PHI + 1

    def neutral_weights(self) -> Array:
        """Return the weights that leave every component as it is."""
        return np.eye(1, self.slots, PHI)[0]

    @cached_property
    def least_phi(self) -> float:
        """The smallest share of the slope that a step keeps, within the usual bounds."""
        return USUAL_PHI[0] if self.damped else 1.0

    @cached_property
    def size(self) -> int:
        """The length of the state vector, without regression coefficients."""
        size = SEASON + self.ar + (not self.cycles) + has_scale(self.distribution)
        for cycle in self.cycles:
            size += cycle.size
        return size

    @cached_property
    def seasons(self) -> dict[Cycle, slice]:
        """The states of each cycle."""
        stops = list(accumulate((cycle.size for cycle in self.cycles), initial=SEASON))
        return dict(zip(self.cycles, map(slice, stops, stops[1:]), strict=True))

    @cached_property
    def seasonals(self) -> slice:
        """The states of all the cycles."""
        return slice(SEASON, SEASON + sum(cycle.size for cycle in self.cycles))

    @cached_property
    def scale(self) -> tuple[int, ...]:
        """The position of the scale of t errors among the states, if there is one."""
        return (self.size - 1 - self.ar,) * has_scale(self.distribution)

    @cached_property
    def diffuse_count(self) -> int:
        """How many observations it takes to fix the states under the diffuse start."""
        return self.period + (self.trend != NONE and not self.damped)


class Clock(NamedTuple):
    """What the step is told of each row; None where the rows do not differ in it."""

    gaps: Array | None = None  # the time before the row
    ticks: Array | None = None  # its place in the seasons
    effects: Array | None = None  # x′θ, which adds to a linear mean and multiplies any other
    scales: Array | None = None  # of its error

    def rows(self, first: int, stop: int | None = None) -> "Clock":
        """Return the clock of some rows, with the seasons counted from the first of them."""
        if self.gaps is None and self.ticks is None and self.effects is None is self.scales:
            return self
        part = Clock(*(None if each is None else each[first:stop] for each in self))
        if self.ticks is not None and first:
            part = part._replace(ticks=self.ticks[first:stop] - (self.ticks[first - 1] + 1))
        return part


EVEN_STEPS = Clock()
