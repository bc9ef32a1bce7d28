"""Refuse a model that does not suit its data."""

from functools import partial

import numpy as np

from ..core._decomposition import waves
from ..core._engine import ADD, ALPHA, MUL, SEASON, SLOPE, describe
from ..core._layout import layout_of
from ..effects._affected import design_of, flat_names, parts_of
from ..exceptions import DataError, SpecificationError, TooFewObservationsError
from ..series._irregular import ObservationTimes
from ..series._labels import show
from ..series._observations import Observations
from ._bounds import region_of
from ._data import clock_from, name_row, values_of
from ._families import family_of
from ._parameters import parameters_of
from ._seasons import check_cycles
from ._spec import Spec
from ._start import check_start, free_states, start_of

# Beyond these, a variance overflows or underflows.
_SMALLEST, _LARGEST = 1e-140, 1e140


def checked(spec: Spec, data: Observations) -> Spec:
    """Return `spec`, with its ranges under their full names, if it can apply to `data`."""
    _check_values(spec, data)
    timed = isinstance(data.timeline, ObservationTimes)
    check_start(spec, data.values)
    if spec.ranges or spec.bounds == "admissible" or parts_of(data):
        parameters = parameters_of(spec, data)
        ranges = (e for item in spec.ranges.items() for e in parameters.spread(*item, listed=False))
        spec = spec._replace(ranges={parameters.resolve(name): pair for name, pair in ranges})
        low, high, _ = region_of(spec, data).limits[ALPHA]
        if timed and (low < 0 or high > 1):
            raise SpecificationError("With times=, the weight must stay between 0 and 1.")
    return spec


def _check_values(spec: Spec, data: Observations) -> None:
    form, y = spec.form, data.values
    family_of(form).check(form, spec.boxcox is not None, y, partial(name_row, data))
    if not form.linear and spec.boxcox is not None:
        raise SpecificationError(
            f"boxcox needs a model without multiplicative parts, unlike ETS({form.code}). An "
            "additive model with boxcox='log' has multiplicative effects."
        )
    low, high, observed, _ = describe(y)
    if low <= 0 and (spec.boxcox is not None or not (form.linear or form.counts)):
        rows = np.flatnonzero(y <= 0)
        needs = "A Box-Cox transform" if form.linear else f"ETS({form.code})"
        raise DataError(
            f"{needs} needs positive data, but {rows.size:,} value"
            f"{' is' if rows.size == 1 else 's are'} zero or negative, the first at "
            f"{show(data.timeline.index[rows[0]])}. Use an additive model on the plain scale."
            + (" If the zeros are closed days, name them in closed=." if low == 0 else "")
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
    elif spec.start == "diffuse":
        needed += int(layout_of(spec.form).identified.sum()) - len(spec.form.scale)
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
    if not spec.form.textbook_season and spec.initial.seasonal is None:
        check_cycles(spec.form.cycles, data)
    check_length(spec, data)
    if flat_names(data):
        _check_identified(spec, data)


def _check_identified(spec: Spec, data: Observations) -> None:
    """Refuse regressors and interventions that mimic the free states, or each other."""
    form, lead, design = spec.form, start_of(spec, data).lead, design_of(data)
    assert design is not None
    exog, given = design.flat, 0 if data.regressors is None else len(data.regressors.names)
    names = [
        f"Column {name!r} of exog" if k < given else f"The effect {name!r}"
        for k, name in enumerate(flat_names(data))
    ]
    sizes = np.abs(exog).max(axis=0)
    if (extreme := (sizes > _LARGEST) | ((sizes > 0) & (sizes < _SMALLEST))).any():
        raise DataError(
            f"{names[extreme.argmax()]} is too large or too small to square in floating point. "
            "Rescale it."
        )
    rows = np.flatnonzero(~np.isnan(data.values[lead:]))
    learnt, (gaps, ticks, *_) = (
        free_states(spec) | (spec.start == "diffuse"),
        clock_from(spec, data, lead),
    )
    ticks = rows if ticks is None else ticks[rows].astype(int)
    cycles = form.cycles if learnt[SEASON] else ()
    phases = ticks % max((cycle.size for cycle in cycles if not cycle.harmonics), default=1)
    seen = np.maximum(np.bincount(phases), 1)
    ruled = spec.start == "heuristic" or (spec.start == "first" and not form.brown)
    # A straight line that multiplies is a growth factor, as a multiplicative trend is.
    straight = form.trend == (ADD if form.linear else MUL) and not form.damped
    trending = bool(straight and (learnt[SLOPE] or ruled))
    time = rows if gaps is None else np.cumsum(gaps)[rows]
    columns = np.vstack([time, exog[lead + rows].T])[not trending :]
    spread = np.linalg.norm(columns - columns.mean(axis=1, keepdims=True), axis=1)
    columns = np.array([x - (np.bincount(phases, x) / seen)[phases] for x in columns])
    if smooth := [waves(cycle, ticks) for cycle in cycles if cycle.harmonics]:
        basis = np.column_stack([np.ones(rows.size), *smooth])
        columns -= (basis @ np.linalg.lstsq(basis, columns.T, rcond=None)[0]).T
    triangle = np.asarray(np.linalg.qr(columns.T / np.maximum(spread, 1e-300), mode="r"))
    if not (mimics := np.flatnonzero(np.abs(np.diag(triangle))[trending:] < 1e-7)).size:
        return
    k, at = int(mimics[0]), int(mimics[0]) + trending
    if not spread[at]:
        raise DataError(f"{names[k]} is constant over the rows being fitted.")
    shares = np.abs(np.linalg.lstsq(triangle[:at, :at], triangle[:at, at])[0][trending:])
    if k >= given and (twins := [names[j] for j in range(k) if shares[j] > 1e-6]):
        others = " and ".join(name[0].lower() + name[1:] for name in twins)
        raise DataError(f"{names[k]} duplicates {others} over the observed rows. Drop one of them.")
    raise DataError(
        f"{names[k]} is collinear with the model's own level, trend or season, alone or with the "
        "columns before it. Drop one or the other."
    )
