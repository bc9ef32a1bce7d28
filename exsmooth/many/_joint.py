"""Joint paths of many series, from which reconciled intervals come (Panagiotelis et al., 2023).

Each stretch of the past gives a path: the one-step errors of all the series over it, passed through
their models. A draw is a normal combination of those paths. So it keeps the correlations between
series, also those at a lag, which a common trend leaves and which add up over a lead time. They are
not shrunk: that would make a total's error independent of its parts', and its interval too narrow.
The draws supply only ranks, and each series keeps the distribution of its own forecast.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import DEFAULT_SEED
from .._typing import Array
from ._reconcile import standardised

_NODES = ndtr([-3.5, -2.6, -1.8, -1.2, -0.6, 0.0, 0.6, 1.2, 1.8, 2.6, 3.5])
_FEWEST_DRAWS, _MOST_DRAWS, _VALUES = 1_000, 10_000, 5_000_000
_BLOCK = 1_000_000  # values at a time, which bounds the temporary arrays


def node_levels(wanted: Iterable[float]) -> tuple[float, ...]:
    """Return the levels of the quantiles that are to describe a base forecast."""
    return tuple(np.union1d(_NODES, list(wanted)).tolist())


class Base(NamedTuple):
    """The forecasts that are to be reconciled, with a row for each series."""

    points: Array
    deviations: Array  # the quantiles at `node_levels` less the points, by step and node
    errors: Array  # the latest, one step ahead
    responses: Array  # of each step's error to the one-step error that many steps before it


def joint_summaries(
    base: Base, reconciled: Callable[[Array, int], Array], count: int, levels: list[float]
) -> Array:
    """Return the standard deviation and quantiles of the error of each of `count` series.

    `reconciled` makes a step's columns of base errors into those of the `count` series.
    """
    number = int(np.clip(_VALUES // count, _FEWEST_DRAWS, _MOST_DRAWS))
    grid, (size, steps) = (np.arange(number) + 0.5) / number, base.points.shape
    weights = _interpolation(ndtri(grid), ndtri(node_levels(levels)))
    chosen = _interpolation(np.array(levels), grid)
    used = np.flatnonzero(chosen.any(axis=1))
    summaries = np.empty((count, steps, 1 + len(levels)))
    draws = np.empty((max(count, size), number))
    for step, blocks in enumerate(_scores(base, number)):
        for rows, scores in blocks:  # As in Iman and Conover (1982).
            ordered = base.deviations[rows, step] @ weights
            np.put_along_axis(draws[rows], scores.argsort(axis=1), ordered, axis=1)
        for block in _blocks(number, len(draws)):
            draws[:count, block] = reconciled(draws[:size, block], step)
        for rows in _blocks(count, number):
            draws[rows].sort(axis=1)
            summaries[rows, step, 0] = draws[rows].std(axis=1)
            summaries[rows, step, 1:] = draws[rows, used] @ chosen[used]
    return summaries


def _scores(base: Base, number: int) -> Iterator[Iterator[tuple[slice, Array]]]:
    """Give each step of so many normal paths, a block of series at a time.

    The longer a path is, the fewer the past holds. So errors of one step take its place gradually.
    """
    rng, units = np.random.default_rng(DEFAULT_SEED), standardised(base.errors)[0]
    (size, times), paths = units.shape, np.zeros_like(units)
    shocks = rng.standard_normal((times, number)).astype(np.float32)
    spare = units.astype(np.float32) @ np.roll(shocks, 1, axis=1)
    alone = ~units.any(axis=1)
    spare[alone] = rng.random((alone.sum(), number))
    for step, response in enumerate(base.responses.T):
        paths = np.roll(paths, -1, axis=1) + response[:, None] * units  # by where they begin
        share = float(np.clip(step / times, 1e-12, 1))  # Above 0, for the series that are alone.
        own = (standardised(paths)[0] * (1 - share) ** 0.5).astype(np.float32)
        yield (
            (rows, own[rows] @ shocks + share**0.5 * spare[rows]) for rows in _blocks(size, number)
        )


def _interpolation(at: Array, nodes: Array) -> Array:
    """Return the matrix that takes values at `nodes` to their linear interpolation `at` places."""
    places = np.interp(at, nodes, np.arange(nodes.size))
    return np.maximum(1 - np.abs(places - np.arange(nodes.size)[:, None]), 0)


def _blocks(length: int, width: int) -> Iterator[slice]:
    size = max(_BLOCK // width, 1)
    return (slice(start, min(start + size, length)) for start in range(0, length, size))
