"""The pattern that several series share, in logarithms."""

import numpy as np
import pandas as pd

from .._typing import Array
from ..effects._affected import ahead_of, all_rows, design_of, settled
from ..effects._arguments import HolidaysLike, read_effects
from ..effects._automatic import has_calendar, seasons_to_shrink
from ..effects._pooled import Pooled, places_of
from ..effects._rows import YEAR, Rows
from ..estimation._seasons import periods_of
from ..series._observations import Observations, observe
from ._candidates import CandidateFitter
from ._options import Options
from ._table import OWN_SEASON
from ._wide import labels_of

_SWEEPS = 12


def leans_on_a_group(data: Observations, periods: object) -> bool:
    """Say whether a series has a calendar or regressors, or a season that it has seldom seen."""
    young = data.timeline.n < OWN_SEASON[1] * max(periods_of(data, periods), default=0)
    return young or has_calendar(data)


def group_prior(
    series: list[Observations], periods: object, holidays: HolidaysLike, steps: int
) -> Pooled | None:
    """Fit shrunken seasons and calendar effects to the logarithm of the group's typical series."""
    timelines = {id(each.timeline): each.timeline.index for each in series}
    first, *others = timelines.values()
    labels = first.append(others).unique().sort_values()
    at = {key: labels.get_indexer(index) for key, index in timelines.items()}
    times = np.concatenate([at[id(each.timeline)] for each in series])
    owners = np.repeat(range(len(series)), [each.timeline.n for each in series])
    y = np.concatenate([each.values for each in series])
    logs = np.log(np.where(y > 0, y, np.nan))
    slopes = _slopes(series, logs, owners)
    for name, slope in slopes.items():
        logs -= slope * np.concatenate([_column(each, name) for each in series])
    data = observe(pd.Series(_common_path(logs, owners, times, len(labels)), labels))
    periods, n = periods_of(data, periods), data.timeline.n
    cycle = round(max(periods, default=1))
    if has_calendar(data):
        cycle = round(YEAR // 7 * 7 / all_rows(data).length)
    else:  # A season changes, and a young series needs today's.
        data = data.window(max(n - round(OWN_SEASON[1] * cycle), 0), n)
    effects = read_effects(None, holidays, None)
    fitter = CandidateFitter(
        Options(None, False, (), effects=effects), settled(effects, data, False)
    )
    fitter = fitter.with_patterns(seasons_to_shrink(data, periods, ()))
    fit = fitter.candidate(*labels_of("AAN AR drift")).fit
    if fit is None or (past := design_of(fit.data)) is None:
        return None
    n, ahead = data.timeline.n, max(steps, min(cycle, 2 * data.timeline.n))
    later = Rows(fit.data, n, data.timeline.labels(n, n + ahead), np.empty((ahead, 0)))
    future = ahead_of(fit.data, n, later.labels, later.exog)[0]
    assert future is not None
    path = np.concatenate([each.times(fit.coefficients) for each in (past, future)])
    places = np.concatenate([places_of(all_rows(data)), places_of(later)])
    values = tuple((path - path.mean()).round(6).tolist())
    return Pooled(tuple(places.tolist()), values, min(cycle, places.size), tuple(slopes.items()))


def _column(data: Observations, name: str) -> Array:
    assert data.regressors is not None
    return data.regressors.values[:, data.regressors.names.index(name)]


def _slopes(series: list[Observations], logs: Array, owners: Array) -> dict[str, float]:
    """Regress the changes from row to row, in all the series at once, on the regressors' own."""
    every = [each.regressors.names if each.regressors else [] for each in series]
    if not (names := [name for name in every[0] if all(name in own for own in every)]):
        return {}
    columns = [np.concatenate([_column(each, name) for each in series]) for name in names]
    changes = np.diff([logs, *columns]).T[np.diff(owners) == 0]
    changes = changes[np.isfinite(changes).all(axis=1)]
    return dict(
        zip(
            names,
            np.linalg.lstsq(changes[:, 1:], changes[:, 0], rcond=None)[0].tolist(),
            strict=True,
        )
    )


def _common_path(logs: Array, owners: Array, times: Array, size: int) -> Array:
    """Split the logarithms into a level for each series and a value for each time.

    A series weighs by the inverse of its variance around the path, so an odd one counts little.
    """
    seen = ~np.isnan(logs)
    logs, owners, times = logs[seen], np.unique(owners[seen], return_inverse=True)[1], times[seen]
    counts, weights, path = np.bincount(owners), np.ones(logs.size), np.zeros(size)
    for _ in range(_SWEEPS):
        centred = logs - (np.bincount(owners, logs - path[times]) / counts)[owners]
        with np.errstate(invalid="ignore"):
            path = np.bincount(times, weights * centred, size) / np.bincount(times, weights, size)
        variances = np.bincount(owners, (centred - path[times]) ** 2) / counts
        weights = 1 / (variances + np.median(variances) + 1e-12)[owners]
    return path
