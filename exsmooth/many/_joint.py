"""Draws of many series at once, from which reconciled intervals come (Panagiotelis et al., 2023).

Each series keeps the distribution of its own forecast. A normal copula joins them with the
correlations of their one-step errors. Those are not shrunk: that would make a total's error
independent of its parts', and the reconciled intervals far too narrow.
"""

from collections.abc import Callable, Iterable, Iterator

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


def joint_summaries(
    deviations: Array,
    nodes: Iterable[float],
    errors: Array,
    reconciled: Callable[[Array, int], Array],
    count: int,
    levels: list[float],
) -> Array:
    """Return the standard deviation and quantiles of the error of each of `count` series.

    `deviations` holds the base forecasts' quantiles at `nodes` less their means, by series, step
    and node. `reconciled` makes a step's columns of base errors into those of the `count` series.
    """
    number = int(np.clip(_VALUES // count, _FEWEST_DRAWS, _MOST_DRAWS))
    ranks, grid = _ranks(errors, number), (np.arange(number) + 0.5) / number
    weights = _interpolation(ndtri(grid), ndtri(list(nodes)))
    chosen = _interpolation(np.array(levels), grid)
    used = np.flatnonzero(chosen.any(axis=1))
    summaries = np.empty((count, deviations.shape[1], 1 + len(levels)))
    draws = np.empty((max(count, len(ranks)), number))
    for step in range(deviations.shape[1]):
        for rows in _blocks(len(ranks), number):
            draws[rows] = np.take_along_axis(deviations[rows, step] @ weights, ranks[rows], axis=1)
        for block in _blocks(number, len(draws)):
            draws[:count, block] = reconciled(draws[: len(ranks), block], step)
        for rows in _blocks(count, number):
            draws[rows].sort(axis=1)
            summaries[rows, step, 0] = draws[rows].std(axis=1)
            summaries[rows, step, 1:] = draws[rows, used] @ chosen[used]
    return summaries


def _ranks(errors: Array, number: int) -> Array:
    """Return the place of each draw among those of its series.

    Going by ranks gives a series exactly its own quantiles, as in Iman and Conover (1982).
    """
    rng, units = np.random.default_rng(DEFAULT_SEED), standardised(errors)[0]
    shocks = rng.standard_normal((units.shape[1], number))
    ranks = np.empty((len(units), number), dtype=np.int16)
    for rows in _blocks(len(units), number):
        scores, alone = units[rows] @ shocks, ~units[rows].any(axis=1)
        scores[alone] = rng.random((alone.sum(), number))
        np.put_along_axis(ranks[rows], scores.argsort(axis=1), np.arange(number), axis=1)
    return ranks


def _interpolation(at: Array, nodes: Array) -> Array:
    """Return the matrix that takes values at `nodes` to their linear interpolation `at` places."""
    places = np.interp(at, nodes, np.arange(nodes.size))
    return np.maximum(1 - np.abs(places - np.arange(nodes.size)[:, None]), 0)


def _blocks(length: int, width: int) -> Iterator[slice]:
    size = max(_BLOCK // width, 1)
    return (slice(start, min(start + size, length)) for start in range(0, length, size))
