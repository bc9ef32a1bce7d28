"""Likelihood ratios of many simulated series, in the engine and on threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .._typing import Array
from ._engine import likelihood_ratios
from ._problem import MAX_ITERATIONS, Estimate, Problem
from ._region import Region
from ._search_plan import standard_starts

_BATCH = 25
# Beside the true weights, the searches set out from so many of the standard starts.
_NULL_STARTS, _FREE_STARTS = 2, 5
# The searches stop short of the last digits, so a smaller ratio is none.
_NO_RATIO = 1e-4


def thread_count() -> int:
    """Return how many threads to use: ``EXSMOOTH_THREADS``, or one for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("EXSMOOTH_THREADS", "")
    return max(int(asked) if asked.isdecimal() else cores or 1, 1)


def bootstrap_ratios(
    problem: Problem,
    truth: Estimate,
    regions: Sequence[Region],
    series: Array,
    done: Callable[[int], object],
) -> Array:
    """Return the ratio of the second region to the first for each series; NaN if there is none.

    The rows of `series` take the place of the problem's, and have its gaps. Each has the same
    starts, so the numbers do not depend on the threads.
    """
    null, free = regions
    starts = [
        np.vstack(
            [r.as_start(truth.weights), standard_starts(problem.form, r, problem.nobs)[:count]]
        )
        for r, count in ((null, _NULL_STARTS), (free, _FREE_STARTS))
    ]
    starts[0] = starts[0][: 1 if not null.free else None]

    def batch(rows: Array) -> Array:
        given, tables = problem.inputs_for(rows, truth.states)
        return likelihood_ratios(given, tables, null, starts[0], free, starts[1], MAX_ITERATIONS)

    ratios = []
    with ThreadPoolExecutor(thread_count()) as pool:
        try:
            for found in pool.map(batch, np.array_split(series, -(-len(series) // _BATCH))):
                ratios.append(found)
                done(found.size)
        finally:  # After Ctrl-C, do not wait for the batches that have not begun.
            pool.shutdown(cancel_futures=True)
    whole = np.concatenate(ratios)
    return np.where(whole < _NO_RATIO, 0.0, whole)
