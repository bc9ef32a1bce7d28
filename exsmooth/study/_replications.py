"""Run one job on each of many simulated series, with the same numbers on any number of cores."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from tqdm import tqdm

from .._checks import collect_warnings, count, generator, processes, warn
from .._typing import Array, Seed
from ..exceptions import ExsmoothError, ExsmoothWarning, FitError
from ._process import DataGeneratingProcess

Row = Mapping[Hashable, object]
Job = Callable[[Array, int], Row]

_BATCH, _QUIET_SECONDS = 10, 2.0


def replicate(
    job: Job, truth: DataGeneratingProcess, length: int, series: int, rng: Seed, n_jobs: int | None
) -> pd.DataFrame:
    """Return a row from each series on which the job, given the values and a seed, succeeds."""
    series, workers = count("series", series, least=2, limit=10**7), processes(n_jobs)
    seeds = generator(rng).integers(2**62, size=series)
    batches = np.array_split(seeds, -(-series // _BATCH))
    run, rows = partial(_run, job, truth, length), []
    if workers > 1:
        from loky import get_reusable_executor  # type: ignore[import-untyped]

        outcomes = get_reusable_executor(workers).map(run, batches)
    else:
        outcomes = map(run, batches)
    with tqdm(total=series, unit=" series", delay=_QUIET_SECONDS, leave=False) as bar:
        for outcome in outcomes:
            rows += outcome
            bar.update(len(outcome))
    if faults := [row for row in rows if isinstance(row, str)]:
        if len(faults) > series / 2:
            raise FitError(f"Most of the simulated series cannot be fitted. {faults[0]}")
        warn(
            f"{len(faults):,} of {series:,} series failed, and are left out. {faults[0]}",
            ExsmoothWarning,
        )
    kept = {i: row for i, row in enumerate(rows) if not isinstance(row, str)}
    return pd.DataFrame(list(kept.values()), pd.Index(list(kept), name="series"))


def _run(job: Job, truth: DataGeneratingProcess, length: int, seeds: Array) -> list[Row | str]:
    rows: list[Row | str] = []
    for seed in seeds.tolist():
        (y,) = truth.paths(length, 1, np.random.default_rng(seed))
        with collect_warnings():
            try:
                rows.append(job(y, seed + 1))
            except ExsmoothError as error:
                rows.append(str(error))
    return rows


def share_error(shares: pd.Series, number: int) -> pd.Series:
    """Return the standard error of shares of so many series."""
    return (shares * (1 - shares) / number) ** 0.5
