"""Likelihood ratios of many simulated series, in the engine and on threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ._engine import Optimum, likelihood_ratios, maximise
from ._inputs import ExactInput
from ._problem import MAX_ITERATIONS, Estimate, Problem
from ._region import Region
from ._search_plan import standard_starts

_BATCH = 25
# Beside the true weights, the searches set out from so many of the standard starts.
_NULL_STARTS, _FREE_STARTS = 2, 5
# The searches stop short of the last digits, so a smaller ratio is none.
_NO_RATIO = 1e-4

# What a ratio is divided by, given the best weights under the null hypothesis.
Scale = Callable[[Array], float]


def thread_count() -> int:
    """Return how many threads to use: ``EXSMOOTH_THREADS``, or one for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("EXSMOOTH_THREADS", "")
    return max(int(asked) if asked.isdecimal() else cores or 1, 1)


class Hypothesis(NamedTuple):
    """A likelihood, and the region of its weights."""

    problem: Problem
    region: Region


def bootstrap_ratios(
    null: Hypothesis,
    free: Hypothesis,
    truth: Estimate,
    series: Array,
    done: Callable[[int], object],
    scale: Scale | None = None,
) -> Array:
    """Return the likelihood ratio of two hypotheses for each series; NaN if there is none.

    The rows of `series` take the place of the problems', and have their gaps. Each has the same
    starts, so the numbers do not depend on the threads.
    """
    starts = [
        np.vstack([r.as_start(truth.weights), standard_starts(p.form, r, p.nobs)[:count]])
        for (p, r), count in ((null, _NULL_STARTS), (free, _FREE_STARTS))
    ]
    starts[0] = starts[0][: 1 if not null.region.free else None]

    def batch(rows: Array) -> Array:
        if null.problem is free.problem and scale is None:
            given, tables = null.problem.inputs_for(rows, truth.states)
            searches = (null.region, starts[0], free.region, starts[1])
            return likelihood_ratios(given, tables, *searches, MAX_ITERATIONS)
        optima = _optima(null, truth, starts[0], rows)
        narrow = np.array([each.value for each in optima])
        wide = [each.value for each in _optima(free, truth, starts[1], rows)]
        ratios = np.where(narrow < np.inf, narrow, np.nan) - np.minimum(wide, narrow)
        return ratios / [1.0 if scale is None else scale(each.weights) for each in optima]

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


def _optima(model: Hypothesis, truth: Estimate, starts: Array, series: Array) -> list[Optimum]:
    given, tables = model.problem.inputs_for(series, truth.states)
    data, found = given.data if isinstance(given, ExactInput) else given.y, []
    for table in tables:
        data[:] = table.reshape(data.shape)
        found.append(maximise(given, model.region, starts, MAX_ITERATIONS))
    return found
