"""Classical decomposition, for any seasons: a moving average, then each cycle's mean pattern."""

import numpy as np

from .._typing import Array
from ._engine import MUL
from ._form import Cycle, Form
from ._layout import layout_of


def waves(cycle: Cycle, ticks: Array) -> Array:
    """Return a column for each harmonic state: its cosine or sine at each tick."""
    angles = 2 * np.pi / cycle.period * np.outer(ticks, np.arange(1, cycle.harmonics + 1))
    return np.stack([np.cos(angles), np.sin(angles)], 2).reshape(len(ticks), -1)[:, : cycle.size]


def season_at(form: Form, states: Array, ticks: Array) -> Array:
    """Return the seasons' sum, or their product, at each tick."""
    parts = [_cycle_at(form, cycle, states[own], ticks) for cycle, own in form.seasons.items()]
    return np.prod(parts, axis=0) if form.season == MUL else np.sum(parts, axis=0)


def _cycle_at(form: Form, cycle: Cycle, states: Array, ticks: Array) -> Array:
    if cycle.harmonics:
        return waves(cycle, ticks) @ states + (form.season == MUL)
    return states[ticks.astype(int) % cycle.size]


def seasonal_states(form: Form, y: Array, ticks: Array) -> Array:
    """Return a state vector with the seasons of a series that has no gaps, and otherwise zeros."""
    m, identified = form.period, layout_of(form).identified
    remove = np.divide if form.season == MUL else np.subtract
    if y.size >= 2 * m:
        window = np.full(m, 1 / m) if m % 2 else np.convolve(np.full(m, 1 / m), [0.5, 0.5])
        trend = np.convolve(y, window, mode="valid")
        rows = slice(m // 2, m // 2 + trend.size)
        y, ticks = remove(y[rows], trend), ticks[rows]
    else:  # The average would leave less than a cycle.
        y = remove(y, y[:m].mean())
    states, centre = np.zeros(form.size), float(form.season == MUL)
    for cycle, own in sorted(form.seasons.items(), key=lambda item: bool(item[0].harmonics)):
        if cycle.harmonics:
            columns = waves(cycle, ticks) * identified[own]
            states[own] = np.linalg.lstsq(columns, y - centre, rcond=None)[0]
        else:
            phases = ticks.astype(int) % cycle.size
            counts = np.bincount(phases, minlength=cycle.size)
            means = np.bincount(phases, y, cycle.size) / np.maximum(counts, 1)
            means[counts == 0] = centre
            states[own] = remove(means, means.mean())
        y = remove(
            y, np.maximum(_cycle_at(form, cycle, states[own], ticks), 1e-9 if centre else -np.inf)
        )
    return states
