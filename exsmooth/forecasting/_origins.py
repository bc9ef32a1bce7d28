"""Where a forecast sets out, which rows it is for, and their regressors."""

from collections.abc import Sized
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, count, flag
from .._typing import Array, Row, SeriesLike
from ..core._exact import ExactProblem
from ..core._states import MOST_GAPS, missed_shifts
from ..estimation._cache import once_per_fit
from ..estimation._data import exog_of, rows_from
from ..estimation._fit import Fit, Origin
from ..exceptions import SpecificationError, TimeIndexError, TooFewObservationsError
from ..series._irregular import ObservationTimes
from ..series._labels import show
from ..series._regressors import future_regressors
from ..series._timeline import Timeline

_FEW_GAPS = 6
_DATES = (str, date, np.datetime64, pd.Period)


class Request(NamedTuple):
    """The checked arguments of a forecast, which suit every fit of the same data."""

    seen: int  # the rows of the whole series that it may see
    first: int  # the first row that it is for
    labels: pd.Index
    exog: Array  # a row for each label
    cumulative: bool = False
    elapsed: Array | None = None  # the times, if they are given in place of rows


def row_count(exog: object) -> int | None:
    """Return the length of regressors that are yet to be checked; None if they have none."""
    try:
        return len(exog) if isinstance(exog, Sized) else None
    except TypeError:  # an array of no dimensions
        return None


def rows_up_to(timeline: Timeline, name: str, key: Row, prefer_label: bool = True) -> int:
    """Return the number of rows up to and including the one that `key` names; all if None."""
    rows = timeline.n if key is None else timeline.position(key, prefer_label, last=True) + 1
    if rows > timeline.n:
        last = show(timeline.index[-1])
        raise TimeIndexError(f"{name}={key!r} lies after the last row of the series, {last}.")
    return int(rows)


def read_request(
    fit: Fit,
    steps: Row,
    origin: Row = None,
    cumulative: bool = False,
    exog: SeriesLike | None = None,
    times: SeriesLike | None = None,
    since: int = 0,
) -> Request:
    """Check the arguments of ``get_forecast``, whose positions count from the row `since`."""
    timeline, elapsed = rows_from(fit.data, since).timeline, None
    first = rows_up_to(timeline, "origin", origin)
    if times is None:
        steps = count("steps", _steps_to(timeline, first, steps), limit=MAX_STEPS)
        labels = timeline.labels(first, first + steps)
    elif isinstance(whole := fit.data.timeline, ObservationTimes) and steps is None:
        elapsed, labels = whole.window(0, since + first).elapsed_at(times)
        steps = count("The number of times", len(labels), limit=MAX_STEPS)
    else:
        raise SpecificationError("times= replaces steps, for a model that was built with times=.")
    first += since
    regressors = exog_for(fit, first if times is None else fit.nobs, steps, exog, labels)
    return Request(first, first, labels, regressors, flag("cumulative", cumulative), elapsed)


def _steps_to(timeline: Timeline, first: int, last: Row) -> Row:
    """Take a date as the number of steps, as statsmodels' state-space results do."""
    if not isinstance(last, _DATES):
        return 1 if last is None else last
    if isinstance(last, str) and (not timeline.labelled or (last.isdigit() and len(last) < 4)):
        return last  # It is better refused as a count than looked up as a date.
    if (steps := timeline.position(last, last=True) + 1 - first) < 1:
        raise TimeIndexError(
            f"steps={last!r} is not after the last row that the forecast sees, "
            f"{show(timeline.index[first - 1])}. Use predict for such rows."
        )
    return steps


def exog_for(
    fit: Fit, first: int, steps: int, exog: SeriesLike | None, labels: pd.Index | None = None
) -> Array:
    """Return the regressors of `steps` rows: the known ones in the sample, and then `exog`."""
    timeline, regressors = fit.data.timeline, fit.data.regressors
    if regressors is None:
        if exog is not None:
            raise SpecificationError("exog does not apply: the model has no regressors.")
        return np.empty((steps, 0))
    known = 0 if row_count(exog) == steps else min(max(fit.nobs - first, 0), steps)
    own = np.asarray(exog_of(fit.data))[first : first + known] if known else regressors.values[:0]
    if known == steps and exog is None:
        return own
    labels = timeline.labels(first, first + steps) if labels is None else labels
    later = labels[known:] if timeline.labelled else None
    return np.vstack([own, future_regressors(exog, regressors, later, steps - known)])


@once_per_fit
def final_origin(fit: Fit) -> Origin:
    """Return where a forecast from the end of the sample sets out."""
    return _origin(fit, fit.nobs, strict=True) if fit.remains is None else fit.remains.origin


def quick_origin(fit: Fit, rows: int) -> Origin:
    """Return the origin after `rows` rows, with the error from the last few gaps alone."""
    return _origin(fit, rows, True, _FEW_GAPS)


def origin_after(fit: Fit, rows: int, strict: bool = True) -> Origin:
    """Return the origin after `rows` rows. Unless `strict`, it may lean on later data."""
    return final_origin(fit) if rows == fit.nobs else _origin(fit, rows, strict)


def _origin(fit: Fit, rows: int, strict: bool, gaps: int = MOST_GAPS) -> Origin:
    origin = _unscaled_origin(fit, rows, strict, gaps)
    if not fit.form.smoothed_variance:
        return origin
    scale = float(fit.scales[origin.rows])
    return origin._replace(
        shifts=None if origin.shifts is None else origin.shifts * scale, scale=scale
    )


def _unscaled_origin(fit: Fit, rows: int, strict: bool, gaps: int) -> Origin:
    lead, first = fit.start
    if rows and not (first or fit.spec.exact or fit.nobs_effective < fit.nobs):
        return Origin(fit.state_after(rows), rows)
    observed = np.flatnonzero(~np.isnan(fit.y[:rows]))
    used = int(observed[-1]) + 1 if observed.size else lead
    if fit.spec.start == "diffuse" or first:
        needed = int(np.flatnonzero(~np.isnan(fit.y) & ~fit.counted).max(initial=lead))
        if strict and rows <= needed:
            raise TooFewObservationsError(
                "The origin is too early: the states are known only from "
                f"{show(fit.data.timeline.index[needed])} on."
            )
        if fit.spec.exact and rows > needed:
            y, clock = fit.adjusted_y[lead:used], fit.clock.rows(0, used - lead)
            problem = ExactProblem(fit.form, y, clock=clock)
            state = problem.filter(fit.weights, np.empty(0)).state
            return Origin(state, used, problem.unseen_shifts(fit.weights))
    shifts = None
    if fit.family.least_squares and not fit.spec.exact and fit.clock.gaps is None:
        y, clock = fit.y[lead:used], fit.clock.rows(0, used - lead)
        shifts = missed_shifts(fit.form, fit.weights, fit.initial, y, clock, gaps)
    return Origin(fit.state_after(used - lead), used, shifts)


def horizons(
    timeline: Timeline, origin: Origin, first: int, steps: int, elapsed: Array | None = None
) -> Array:
    """Return how many steps each of the rows from `first` on lies after the origin."""
    if not isinstance(timeline, ObservationTimes):
        return np.arange(first, first + steps) - origin.rows + 1
    clock = timeline.elapsed / timeline.median_gap
    if elapsed is None:
        beyond = clock[-1] + np.arange(1, max(first + steps - timeline.n, 0) + 1)
        later = np.concatenate([clock, beyond])[first : first + steps]
    else:
        later = elapsed / timeline.median_gap
    ahead = later - (clock[origin.rows - 1] if origin.rows else -1.0)
    whole = np.arange(steps) + max(round(min(ahead[0], 1e9)), 1)
    return whole if np.allclose(ahead, whole, rtol=0, atol=1e-9) else ahead
