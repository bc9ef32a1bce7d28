"""Which initial states the data can tell apart, and what the others are then set to.

The level holds the mean, so a cycle's seasonals sum to nothing. Likewise a shorter cycle holds the
pattern that it shares with a longer one: a week's Monday-to-Sunday values at each hour sum to
nothing. A wave that an earlier cycle already has starts at zero, and so does a season that is
never observed.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ._engine import LEVEL, MUL, SLOPE
from ._form import Form

_LEAST_FACTOR = 1e-14


class Layout(NamedTuple):
    """The first three have an entry for each state."""

    identified: Array
    neutral: Array  # what leaves the prediction as it is
    ties: Array  # of an identified seasonal, the one that gives way to it; otherwise -1
    led: Array  # the positions of those that have such a tie


@lru_cache(maxsize=256)
def layout_of(form: Form) -> Layout:
    """Return the layout of a model's initial states."""
    identified, neutral = np.zeros(form.size, bool), np.zeros(form.size)
    ties = np.full(form.size, -1)
    identified[[LEVEL, SLOPE]], neutral[SLOPE] = (True, bool(form.trend)), form.trend == MUL
    identified[list(form.scale)] = True
    pitches: set[Fraction] = set()  # in turns a step
    shorter: list[int] = []
    for cycle, own in sorted(form.seasons.items(), key=lambda item: bool(item[0].harmonics)):
        first, size = own.start, cycle.size
        if cycle.harmonics:
            waves = [(j // 2 + 1) / Fraction(f"{cycle.period:.12g}") for j in range(size)]
            identified[own] = [wave not in pitches for wave in waves]
        else:
            waves = [Fraction(j, size) for j in range(1, size)]
            shared = max((math.gcd(size, other) for other in shorter), default=1)
            count = min(sum(wave not in pitches for wave in waves), size - shared)
            seen = np.setdiff1d(np.arange(first, own.stop), form.unseen)
            last = np.zeros(shared, int)  # of the seasonals that the shorter cycle has as one
            np.maximum.at(last, (seen - first) % shared, seen)
            led = np.setdiff1d(seen, last)[:count]
            identified[led], ties[led] = True, last[(led - first) % shared]
            neutral[own] = form.season == MUL
            shorter.append(size)
        pitches.update(waves)
    return Layout(identified, neutral, ties, np.flatnonzero(ties >= 0))


@lru_cache(maxsize=128)
def directions(form: Form, free: bytes | None = None) -> tuple[Array, tuple[int, ...]]:
    """Return a column for each identified state among the `free`, and those states' positions.

    `free` has a flag for each state, and may go on into regression coefficients. None frees all.
    """
    identified, _, ties, _ = layout_of(form)
    wanted = np.ones(form.size, bool) if free is None else np.frombuffer(free, bool).copy()
    wanted[: form.size] &= identified
    positions = np.flatnonzero(wanted)
    basis, tied = np.zeros((wanted.size, positions.size)), ties[positions[positions < form.size]]
    basis[positions, np.arange(positions.size)] = 1.0
    basis[tied[tied >= 0], np.flatnonzero(tied >= 0)] = -1.0
    return basis, tuple(positions.tolist())


def follow_identified(form: Form, states: Array, open_: Array) -> None:
    """Set those of the states in `open_` that the data cannot tell."""
    identified, neutral, ties, led = layout_of(form)
    if led.size:
        neutral = neutral - np.bincount(ties[led], states[led] - neutral[led], form.size)
    np.copyto(states[: form.size], neutral, where=open_ > identified)


def keep_above_zero(form: Form, states: Array) -> None:
    """Lift seasonal factors that rounding took to zero: a season with no count tends there."""
    for cycle, own in form.seasons.items() if form.counts else ():
        if not cycle.harmonics:
            states[own][np.abs(states[own]) < _LEAST_FACTOR] = _LEAST_FACTOR


def balanced(form: Form, states: Array) -> Array:
    """Return rough states with the unseen seasons left out, and the others summing as they must."""
    (_, neutral, ties, led), states = layout_of(form), states.copy()
    for leader in np.unique(ties[led]):
        group = np.append(led[ties[led] == leader], leader)
        mean = states[group].mean()
        states[group] = states[group] / mean if neutral[leader] else states[group] - mean
    return states
