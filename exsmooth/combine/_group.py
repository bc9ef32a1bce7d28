"""What several series share, in logarithms: a pattern over time, and the regressors' effects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._typing import Array
from ..effects._affected import ahead_of, all_rows, design_of, settled
from ..effects._automatic import has_calendar, seasons_to_shrink
from ..effects._effect import Effect
from ..effects._pooled import Pooled, places_of
from ..effects._rows import YEAR, Rows
from ..estimation._seasons import periods_of
from ..series._observations import Observations, observe
from ._candidates import CandidateFitter
from ._options import Options
from ._table import OWN_SEASON, ramp
from ._wide import labels_of

_SWEEPS = 12
_SPREAD = 0.25  # a priori, of the multiple of a clear pattern that a series takes
_OWN_SLOPE = (10, 40)  # the changes of a regressor over which a series comes to need no group


def group_priors(
    series: list[Observations], periods: object, effects: tuple[Effect, ...], steps: int
) -> list[Pooled | None]:
    """Return what each series is to take from the others; None if it has seen enough itself."""
    young = [_needs_a_pattern(each, periods) for each in series]
    needs = [*map(_need_of_slopes, series)]
    if not any(young) and not any(needs):
        return [None] * len(series)
    timelines = {id(each.timeline): each.timeline.index for each in series}
    first, *others = timelines.values()
    labels = first.append(others).unique().sort_values()
    at = {key: labels.get_indexer(index) for key, index in timelines.items()}
    times = np.concatenate([at[id(each.timeline)] for each in series])
    owners = np.repeat(range(len(series)), [each.timeline.n for each in series])
    y = np.concatenate([each.values for each in series])
    logs = np.log(np.where(y > 0, y, np.nan))
    tables = [each.regressors for each in series if each.regressors]
    slopes = {}
    if tables:
        exog = np.vstack([table.values for table in tables])
        period = round(min(periods_of(max(series, key=_length), periods), default=1))
        found = _slopes(np.column_stack([logs, exog]), owners, times % period)
        logs, slopes = logs - exog @ found, dict(zip(tables[0].names, found.tolist(), strict=True))
    pattern = nothing = Pooled((), (), 0)
    if any(young):
        path = observe(pd.Series(_common_path(logs, owners, times, len(labels)), labels))
        pattern = _pattern_of(path, periods_of(path, periods), effects, steps) or nothing
    priors: list[Pooled | None] = []
    for leans, need in zip(young, needs, strict=True):
        own = tuple((name, slopes[name] * share) for name, share in need.items() if slopes[name])
        prior = replace(pattern if leans else nothing, slopes=own)
        priors.append(prior if prior.path or own else None)
    return priors


def _length(data: Observations) -> int:
    return data.timeline.n


def _needs_a_pattern(data: Observations, periods: object) -> bool:
    """Say whether a series has a calendar, or a season that it has seldom seen."""
    young = data.timeline.n < OWN_SEASON[1] * max(periods_of(data, periods), default=0)
    return young or has_calendar(data)


def _need_of_slopes(data: Observations) -> dict[str, float]:
    """Return the share of the group's slope that a series takes, for each regressor with any."""
    if data.regressors is None:
        return {}
    changes = np.count_nonzero(np.diff(data.regressors.values[~np.isnan(data.values)].T), axis=1)
    shares = zip(data.regressors.names, changes.tolist(), strict=True)
    return {name: 1 - ramp(count, _OWN_SLOPE) for name, count in shares if count < _OWN_SLOPE[1]}


def _pattern_of(
    data: Observations, periods: tuple[float, ...], effects: tuple[Effect, ...], steps: int
) -> Pooled | None:
    """Fit shrunken seasons and calendar effects to the group's path."""
    cycle, n = round(max(periods, default=1)), data.timeline.n
    if has_calendar(data):
        cycle = round(YEAR // 7 * 7 / all_rows(data).length)
    else:  # A season changes, and a young series needs today's.
        data = data.window(max(n - round(OWN_SEASON[1] * cycle), 0), n)
    options = Options(None, False, (), effects=effects)
    fitter = CandidateFitter(options, settled(effects, data, False))
    fitter = fitter.with_patterns(seasons_to_shrink(data, periods, ()))
    fit = fitter.candidate(*labels_of("AAN AR drift")).fit
    if fit is None or (past := design_of(fit.data)) is None:
        return None
    n, ahead = data.timeline.n, steps + min(cycle, data.timeline.n)
    later = Rows(fit.data, n, data.timeline.labels(n, n + ahead), np.empty((ahead, 0)))
    future = ahead_of(fit.data, n, later.labels, later.exog)[0]
    assert future is not None
    path = np.concatenate([each.times(fit.coefficients) for each in (past, future)])
    places = np.concatenate([places_of(all_rows(data)), places_of(later)])
    values = tuple((path - path.mean()).round(6).tolist())
    spread = _SPREAD * _trust(data.values, path[:n]) ** 2
    return Pooled(tuple(places.tolist()), values, min(cycle, places.size), spread=spread)


def _trust(y: Array, pattern: Array) -> float:
    """Return the factor by which the estimate of a pattern has been shrunk.

    The rest was taken for noise. The series share that noise, so each of them would undo the
    shrinkage, unless it is held the closer to the pattern the fainter that is.
    """
    changes = np.diff([y[~np.isnan(y)], pattern[~np.isnan(y)]])
    shared, own = changes @ changes[1]
    return float(own / shared) if shared > own > 0 else 1.0


def _slopes(table: Array, owners: Array, phases: Array) -> Array:
    """Regress the changes of the first column on those of the others, in all the series at once.

    The mean change in each phase of the season is taken out, or an offer that runs every December
    would be credited with Christmas. It is shrunken, so that something is always left.
    """
    changes = np.diff(table, axis=0)
    known = (np.diff(owners) == 0) & np.isfinite(changes).all(axis=1)
    changes, phases = changes[known], phases[1:][known]
    for column in changes.T:
        column -= (np.bincount(phases, column) / (np.bincount(phases) + 1))[phases]
    slopes = np.linalg.lstsq(changes[:, 1:], changes[:, 0], rcond=None)[0]
    return slopes * changes[:, 1:].any(axis=0)


def _common_path(logs: Array, owners: Array, times: Array, size: int) -> Array:
    """Split the logarithms into a level for each series and a value for each time.

    A series weighs by the inverse of its spread around the path, so an odd one counts little.
    """
    seen = ~np.isnan(logs)
    logs, owners, times = logs[seen], np.unique(owners[seen], return_inverse=True)[1], times[seen]
    counts, weights, path = np.bincount(owners), np.ones(logs.size), np.zeros(size)
    for _ in range(_SWEEPS):
        centred = logs - (np.bincount(owners, logs - path[times]) / counts)[owners]
        with np.errstate(invalid="ignore"):
            path = np.bincount(times, weights * centred, size) / np.bincount(times, weights, size)
        variances = np.bincount(owners, (centred - path[times]) ** 2) / counts
        weights = 1 / np.sqrt(variances + np.median(variances) + 1e-12)[owners]
    return path
