"""From the base forecasts of a hierarchy to ones that add up, and their warnings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._typing import Array
from ..core._variance import moments
from ..exceptions import FitError
from ..models._forecaster import series_of
from ..series._labels import show
from ..series.spelling._index import to_digits
from ._hierarchy import Structure
from ._job import FORECAST, Batch, Job, Outcome, model_row
from ._joint import Base, joint_summaries, node_levels
from ._reconcile import Projection, covariance_of

_MOST_ERRORS = 1_000  # of the latest times, for the covariance
_RECENT = 12  # values, whose mean stands in for a forecast that failed
_MOST_NAMED = 3
_SWAMPING = 3.0  # a move, or a new standard error, in standard errors of the base forecast
_SWAMPED = (
    "Reconciling has swamped this forecast, since 'ols' moves a small series as far as a large "
    "one. The other methods do not."
)


def base_job(job: Job) -> Job:
    """Return the job that gives what is needed of each series to reconcile it."""
    return replace(job, quantiles=node_levels(_levels(job)), review=_review)


def _levels(job: Job) -> list[float]:
    return [job.alpha / 2, 1 - job.alpha / 2, *job.quantiles]


def _review(job: Job, outcome: Outcome) -> tuple[Array, Array, object]:
    """Return the latest errors, the model's response to one, and the first time to forecast."""
    errors = series_of(outcome.forecaster).values - np.asarray(outcome.forecaster.fittedvalues)
    errors = np.where(np.isfinite(errors), errors, np.nan)[-_MOST_ERRORS:]
    response = np.eye(1, job.steps)[0]
    if (fit := getattr(outcome.forecaster, "_fit", None)) is not None:  # Croston's method has none.
        response = moments(fit.form, fit.weights, fit.initial, 1.0, job.steps).response
    return errors, response, outcome.times[0]


def coherent(job: Job, method: str, structure: Structure, base: Batch) -> Batch:
    """Return the outcome of `job` for every series and total, from that of its `base_job`."""
    rows, sums = structure.rows, structure.sums
    n, count = rows.timeline.n, sums.shape[0] - sums.shape[1]
    times = rows.timeline.labels(n, n + job.steps)
    live = sums @ (structure.ends == n) > 0
    own = base.succeeded.copy()
    numbers = np.zeros((len(own), job.steps, len(FORECAST) + len(job.quantiles)))
    if own.any():
        used = live.copy()
        used[:count] = own[:count] & (method != "bottom_up")
        given = Base._make(each[used] for each in _base_forecasts(job, structure, base, times))
        numbers = _reconciled(job, method, structure, used, given, ~own[used])
    # A total that could not be fitted is still the sum of its parts.
    shown = own | ~live | (sums @ own[count:] > 0)
    facts = dict(
        zip(np.flatnonzero(own).tolist(), zip(base.models, base.scales, strict=True), strict=True)
    )
    faults = dict(zip(np.flatnonzero(~own).tolist(), base.failures, strict=True))
    models, scales, swamped = [], [], np.zeros_like(own)
    if method == "ols":
        moves = np.abs(numbers[own, :, 0] - base.numbers[:, :, 0])
        reach = np.maximum(moves, numbers[own, :, 1]).sum(axis=1)
        swamped[own] = reach > _SWAMPING * base.numbers[:, :, 1].sum(axis=1)
    for i in np.flatnonzero(shown).tolist():
        notes = list(_notes(structure, i, own[count:])) if live[i] else [_ending(structure, i)]
        if live[i] and not own[i]:
            notes.insert(0, f"The total is the sum of its parts, as its fit failed: {faults[i][1]}")
        if swamped[i]:
            notes.append(_SWAMPED)
        unfitted = model_row({"model": "sum" if live[i] else "ended"}, n - rows.starts[i], "")
        (*row, warnings), scale = facts.get(i, (unfitted, [np.nan] * 2))
        models.append((*row, " ".join([str(warnings), *notes]).strip()))
        scales.append(scale)
    labels = [to_digits(times) if rows.numbered else times] * len(models)
    failures = [faults[i] for i in np.flatnonzero(~shown).tolist()]
    return Batch(shown, numbers[shown], labels, models, scales, failures, [], [])


def _base_forecasts(job: Job, structure: Structure, base: Batch, times: pd.Index) -> Base:
    """Return the forecasts of all the series and totals.

    One that failed goes on at the mean of its latest values, so that its totals do not shrink.
    """
    values, nodes = structure.rows.values, node_levels(_levels(job))
    points = np.zeros((len(values), job.steps))
    deviations = np.zeros((*points.shape, len(nodes)))
    errors = np.full((len(values), min(values.shape[1], _MOST_ERRORS)), np.nan)
    points[base.succeeded] = base.numbers[:, :, 0]
    spread = base.numbers[:, :, len(FORECAST) :] - base.numbers[:, :, :1]
    # An infinite quantile would spread to every series, so the largest finite one takes its place.
    reach = np.abs(spread).max(axis=2, keepdims=True, where=np.isfinite(spread), initial=0)
    deviations[base.succeeded] = np.nan_to_num(np.clip(spread, -reach, reach))
    responses = np.tile(np.eye(1, job.steps), (len(values), 1))
    fitted = np.flatnonzero(base.succeeded).tolist()
    for i, (own, response, first) in zip(fitted, base.reviews, strict=True):
        if first != times[0]:
            raise FitError(
                f"In a hierarchy every forecast must start at {show(times[0])}, but the function "
                f"in model= makes that of {show(structure.rows.ids[i])} start at {show(first)}."
            )
        errors[i, -own.size :], responses[i] = own[-errors.shape[1] :], response
    steps = np.arange(1.0, job.steps + 1) if job.cumulative else np.ones(job.steps)
    for i in np.flatnonzero(~base.succeeded).tolist():
        if (recent := values[i, ~np.isnan(values[i])][-_RECENT:]).size:
            points[i], errors[i] = (
                recent.mean() * steps,
                values[i, -errors.shape[1] :] - recent.mean(),
            )
            deviations[i] = recent.std() * np.outer(np.sqrt(steps), ndtri(nodes))
    return Base(points, deviations, errors, responses.cumsum(1) if job.cumulative else responses)


def _reconciled(
    job: Job, method: str, structure: Structure, used: Array, base: Base, unknown: Array
) -> Array:
    """Return the columns of the forecasts of all series, from the base ones of those `used`."""
    count, (points, deviations, errors, _) = structure.sums.shape[0] - structure.sums.shape[1], base
    sums, levels = structure.sums[:, np.flatnonzero(used[count:])], _levels(job)
    totals = sums[np.flatnonzero(used[:count])]
    tiers = structure.sums.indptr[:-1] // structure.sums.shape[1]  # Each level has every part once.
    projection = Projection(totals, covariance_of(method, errors, unknown, totals, tiers[used]))
    nonnegative = np.sum(structure.rows.values[count:][used[count:]] < 0, axis=1) == 0
    # A base forecast that is surely 0, as that of a closed shop is, stays there.
    certain = np.dstack([points, deviations])[totals.shape[0] :]
    each = np.diff(points, axis=1, prepend=0) if job.cumulative else points
    single = np.diff(certain, axis=1, prepend=0) if job.cumulative else certain
    known = ~unknown[totals.shape[0] :, None]
    still = known & ~single.any(axis=2)
    bottom = projection.bounded(each, nonnegative, still)
    means = sums @ (bottom.cumsum(axis=1) if job.cumulative else bottom)
    zero = known & ~certain.any(axis=2)

    def reconciled(draws: Array, step: int) -> Array:
        nonlocal projection
        projection = projection.pinning(zero[:, step])
        bottom = projection.bottom(draws)
        bottom[zero[:, step]] = 0
        return sums @ bottom

    spread = joint_summaries(base, reconciled, len(means), levels)
    if job.cumulative:  # A closed day leaves a running total as it was.
        latest = np.maximum.accumulate((sums @ ~still > 0) * np.arange(job.steps), axis=1)
        spread = np.take_along_axis(spread, latest[:, :, None], axis=1)
    limits, floored = means[:, :, None] + spread[:, :, 1:], sums @ ~nonnegative == 0
    limits[floored] = limits[floored].clip(0)
    if job.cumulative:
        limits[floored] = np.maximum.accumulate(limits[floored], axis=1)
    return np.dstack([means, spread[:, :, 0], limits])


def _parts(structure: Structure, i: int) -> Array:
    return structure.sums.indices[slice(*structure.sums.indptr[i : i + 2])]


def _ending(structure: Structure, i: int) -> str:
    last = show(structure.rows.times[structure.ends[_parts(structure, i)].max() - 1])
    return (
        f"The series has no rows after {last}, so it counts as 0 from then on. If it goes on, give "
        "it rows of NaN up to the end."
    )


def _notes(structure: Structure, i: int, succeeded: Array) -> Iterator[str]:
    """Tell what a total owes to parts that failed, have ended or have gaps."""
    count = structure.sums.shape[0] - structure.sums.shape[1]
    if i >= count:
        return
    parts = _parts(structure, i)
    ended = structure.ends[parts] < structure.rows.timeline.n
    remarks = {
        "Of its parts, {} failed. The total still allows for them, and so exceeds the sum of the "
        "others.": ~succeeded[parts] & ~ended,
        "Of its parts, {} ended early, and count as 0 from then on.": ended,
        "Of its parts, {} had missing values, which were interpolated or left the total "
        "missing.": structure.filled[parts] > 0,
    }
    for text, chosen in remarks.items():
        if chosen.any():
            names = ", ".join(map(show, structure.rows.ids[count + parts[chosen][:_MOST_NAMED]]))
            more = chosen.sum() - _MOST_NAMED
            yield text.format(f"{names} and {more:,} more" if more > 0 else names)
