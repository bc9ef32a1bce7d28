"""Refuse a model that does not suit its data."""

import numpy as np

from ..core._engine import ALPHA, SLOPE, describe
from ..exceptions import DataError, SpecificationError, TooFewObservationsError
from ..series._labels import show
from ..series._observations import Observations
from ..series._times import ObservationTimes
from ._bounds import region_of
from ._data import clock_from, exog_of, values_of
from ._parameters import parameters_of
from ._spec import Spec
from ._start import check_start, free_states, start_of

# Beyond these, a variance overflows or underflows.
_SMALLEST, _LARGEST = 1e-140, 1e140


def checked(spec: Spec, data: Observations) -> Spec:
    """Return `spec`, with its ranges under their full names, if it can apply to `data`."""
    _check_values(spec, data)
    timed = isinstance(data.timeline, ObservationTimes)
    if timed and spec.exact:
        raise SpecificationError(
            "With times= there is no exact likelihood. Use initialization_method='estimated'."
        )
    check_start(spec, data.values)
    if spec.ranges or spec.bounds == "admissible" or data.regressors is not None:
        resolve = parameters_of(spec, data).resolve
        spec = spec._replace(ranges={resolve(name): pair for name, pair in spec.ranges.items()})
        low, high, _ = region_of(spec, data).limits[ALPHA]
        if timed and (low < 0 or high > 1):
            raise SpecificationError("With times=, the weight must stay between 0 and 1.")
    return spec


def _check_values(spec: Spec, data: Observations) -> None:
    form, y = spec.form, data.values
    if not form.linear and (data.regressors is not None or spec.boxcox is not None):
        raise SpecificationError(
            f"{'exog' if spec.boxcox is None else 'boxcox'} needs a model without "
            f"multiplicative parts, unlike ETS({form.code}). An additive model with "
            "boxcox='log' has multiplicative effects."
        )
    low, high, observed, _ = describe(y)
    if low <= 0 and (spec.boxcox is not None or not form.linear):
        rows = np.flatnonzero(y <= 0)
        needs = "A Box-Cox transform" if form.linear else f"ETS({form.code})"
        raise DataError(
            f"{needs} needs positive data, but {rows.size:,} value"
            f"{' is' if rows.size == 1 else 's are'} zero or negative, the first at "
            f"{show(data.timeline.index[rows[0]])}. Use an additive model on the plain scale."
        )
    if observed and (size := max(-low, high)) and not _SMALLEST < size < _LARGEST:
        raise DataError(
            f"Values as extreme as {size:.3g} have no variance in floating point. Rescale them."
        )


def check_length(spec: Spec, data: Observations) -> int:
    """Refuse a series that leaves no degree of freedom; return how many values are observed."""
    observed, (lead, first) = describe(values_of(data))[2], start_of(spec, data)
    needed = len(parameters_of(spec, data).names) - len(spec.fixed) + 1 + min(first - lead, 2)
    if spec.exact:
        needed += spec.fitted_form.diffuse_count
    if observed < needed:
        raise TooFewObservationsError(
            f"{spec.label} with the {spec.start} start needs at least {needed:,} observed values; "
            f"the series has {observed:,}.",
            option="fixed",
            advice="Choose a simpler model, or fix some weights or initial states.",
        )
    return observed


def check_estimable(spec: Spec, data: Observations) -> None:
    """Refuse a series that is too short, or that cannot tell one of the parameters."""
    if check_length(spec, data) < data.values.size or data.regressors is not None:
        check_identified(spec, data)


def check_identified(spec: Spec, data: Observations) -> None:
    """Refuse a season that is never observed, and regressors that mimic the free states."""
    form, lead, exog = spec.form, start_of(spec, data).lead, exog_of(data)
    rows, learnt = np.flatnonzero(~np.isnan(data.values[lead:])), free_states(spec) | spec.exact
    phases = rows % form.period if learnt[-1] else np.zeros_like(rows)
    seen = np.bincount(phases, minlength=form.period if learnt[-1] else 1)
    if not seen.all():
        raise DataError(
            f"Season {seen.argmin() + 1} of {form.period}, counted from the first value, is "
            "never observed, so its effect cannot be estimated.",
            option="initial_seasonal",
            advice="Give initial_seasonal, or use a shorter period.",
        )
    if exog is None or data.regressors is None:
        return
    names, sizes = data.regressors.names, np.abs(exog).max(axis=0)
    if (extreme := (sizes > _LARGEST) | ((sizes > 0) & (sizes < _SMALLEST))).any():
        raise DataError(
            f"Column {names[extreme.argmax()]!r} of exog is too large or too small to square "
            "in floating point. Rescale it."
        )
    ruled = spec.start == "heuristic" or (spec.start == "first" and not form.brown)
    trending = bool(form.trend and not form.damped and (learnt[SLOPE] or ruled))
    gaps = clock_from(data, lead).gaps
    time = rows if gaps is None else np.cumsum(gaps)[rows]
    columns = np.vstack([time, exog[lead + rows].T])[not trending :]
    spread = np.linalg.norm(columns - columns.mean(axis=1, keepdims=True), axis=1)
    columns = np.array([x - (np.bincount(phases, x) / seen)[phases] for x in columns])
    left = np.abs(np.diag(np.linalg.qr(columns.T, mode="r"))) / np.maximum(spread, 1e-300)
    if (mimics := left[trending:] < 1e-7).any():
        name = names[mimics.argmax()]
        if not spread[trending:][mimics.argmax()]:
            raise DataError(f"Column {name!r} of exog is constant over the rows being fitted.")
        raise DataError(
            f"Column {name!r} of exog is collinear with the model's own level, trend or "
            "season, alone or with the columns before it. Drop one or the other."
        )
