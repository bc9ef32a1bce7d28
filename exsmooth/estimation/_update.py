"""A fit's parameters on a longer series, or on another series."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._checks import warn
from .._typing import Array, SeriesLike
from ..core._engine import MUL, NORMAL, run, shifted_state
from ..core._form import EVEN_STEPS
from ..core._layout import balanced
from ..effects._affected import as_recorded, flat_names, parts_of, with_terms_of
from ..exceptions import (
    ExsmoothError,
    FitError,
    SpecificationError,
    TimeIndexWarning,
)
from ..series._observations import Observations, join
from ..series._regressors import read_regressors
from ..series._timeline import Timeline
from ._checked import check_length, checked
from ._data import clock_ahead, clock_from, has_values, refuse_without_data
from ._estimate import fit_at
from ._fit import Fit, Run
from ._likelihood import as_fit
from ._parameters import parameters_of
from ._problems import problem_of
from ._recipes import prepared
from ._start import start_of

# What a fit has worked out that holds for more rows too.
_UNCHANGED = ("form", "start", "clock", "regression", "parameters", "params", "estimated")
_SANE = 1e100  # Any value beyond this is left to the full checks.


def with_exog(
    data: Observations, exog: SeriesLike | None, like: Observations, check_rank: bool
) -> Observations:
    """Give new data the regressors that `like` has. After `join`, `exog` is for the added rows."""
    if like.regressors is None:
        if exog is not None:
            raise SpecificationError("exog does not apply: the model has no regressors.")
        return data
    regressors = read_regressors(exog, data, check_rank=check_rank, known=like.regressors)
    if data.first_new:
        regressors = replace(
            regressors, values=np.vstack([like.regressors.values, regressors.values])
        )
    return replace(data, regressors=regressors)


def followed_by(
    data: Observations, endog: SeriesLike, exog: SeriesLike | None, times: SeriesLike | None
) -> Observations:
    """Return the data followed by new values and their regressors."""
    if not has_values(data):
        refuse_without_data()
    joined = with_exog(join(as_recorded(data), endog, times), exog, data, check_rank=False)
    plain = Observations(joined.values, joined.timeline, joined.name, regressors=joined.regressors)
    return with_terms_of(data, plain)


def carried_on(fit: Fit, longer: Observations) -> Fit:
    """Return the fit of a longer series at the same weights, initial states and coefficients."""
    if (quick := _run_on(fit, longer)) is not None:
        return quick
    spec = checked(fit.spec, longer)
    if spec.start == "heuristic":
        spec = spec._replace(start_rows=spec.start_rows or fit.nobs)
    problem = problem_of(spec, longer, fit.power)
    estimate = problem.evaluate(fit.weights, fit.estimate.states)
    estimate = estimate._replace(converged=fit.estimate.converged)
    return _if_feasible(as_fit(spec, longer, problem, estimate, fit.power))


def _run_on(fit: Fit, longer: Observations) -> Fit | None:
    """Add the new rows' errors to a plain, normal fit; None if it takes more than that."""
    spec, form, old, n = fit.spec, fit.form, fit.estimate, fit.nobs
    plain = spec.start == "estimated" and form.distribution == NORMAL and spec.loss is None
    if not plain or form.smoothed_variance or fit.power or fit.coefficients.size or not old.sse:
        return None
    new, lead = longer.values[n:].tolist(), fit.start.lead
    least = -_SANE if form.linear and fit.power is None else 1 / _SANE
    if lead or clock_from(spec, longer, 0) is not EVEN_STEPS or fit.remains is not None:
        return None
    if not all(least < value < _SANE for value in new):
        return None
    if longer.values[:n].tobytes() != fit.data.values.tobytes():
        return None
    y = longer.values if fit.power is None else np.log(longer.values)
    found = Run(fit.initial, *run(form, fit.weights, fit.initial, y))
    sse, jacobian = old.sse, 0.0
    for value, modelled, mean in zip(
        new, y[n:].tolist(), found.predictions[n:].tolist(), strict=True
    ):
        if not (form.linear or mean > 0):
            return None
        unit = mean if form.error == MUL else 1.0
        sse += ((modelled - mean) / unit) ** 2
        jacobian += math.log(unit if fit.power is None else value)
    rows = fit.nobs_effective + len(new)
    llf = old.llf - _normal_llf(old.sse, fit.nobs_effective) + _normal_llf(sse, rows) - jacobian
    longer_fit = Fit(spec, longer, old._replace(llf=llf, sse=sse), fit.power, rows)
    kept = {name: vars(fit)[name] for name in _UNCHANGED if name in vars(fit)}
    vars(longer_fit).update(kept, y=y, run=found)
    return longer_fit


def _normal_llf(sse: float, rows: int) -> float:
    return -0.5 * rows * (math.log(2 * math.pi * sse / rows) + 1)


def applied_to(fit: Fit, data: Observations) -> Fit:
    """Return the fit of another series at the same `params`."""
    spec, data = prepared(fit.spec._replace(median_drift=False), data)
    states = states_in_season(fit, data, refit=False)
    check_length(spec, data)
    if spec.form.unseen != fit.form.unseen and not np.isnan(states).any():
        states = balanced(spec.form, states)
    parameters = parameters_of(spec, data)
    if flat_names(data) != flat_names(fit.data):
        raise SpecificationError("The new series has other effects than this one. Pass refit=True.")
    params = parameters.pack(fit.weights, states, fit.power)
    params = np.array([*map(spec.fixed.get, parameters.names, params)])
    same_blocks = [p.name for p in parts_of(data)] == [p.name for p in parts_of(fit.data)]
    spec = spec._replace(
        median_drift=fit.spec.median_drift, priors=fit.spec.priors if same_blocks else None
    )
    return _if_feasible(fit_at(spec, data, params))


def _if_feasible(fit: Fit) -> Fit:
    if fit.estimate.llf == -np.inf:
        raise FitError(
            f"On these data, the fitted parameters make {fit.spec.label} explode or predict a "
            "value that a multiplicative model cannot: zero or less. Pass refit=True."
        )
    return fit


def states_in_season(fit: Fit, data: Observations, refit: bool) -> Array:
    """Return the initial states, with the seasonals turned to the season in which `data` start."""
    spec, names = fit.spec, fit.parameters.names
    seasonals = [name for name in names if name.startswith("initial_seasonal")]
    held = spec.initial.seasonal is not None or not spec.fixed.keys().isdisjoint(seasonals)
    if not (held or (seasonals and not refit)):
        return fit.estimate.states
    offset = _rows_between(fit.data.timeline, data.timeline)
    if offset:  # Clock changes and holidays between the two starts count too.
        early, rows = fit.data if offset > 0 else data, abs(offset) + 1
        if (ticks := clock_ahead(spec, early, 0, rows, False).ticks) is not None:
            offset = int(np.copysign(ticks[-1], offset))
    lead = start_of(spec, data).lead - (fit.start.lead if fit.remains is None else 0)
    turn = 0 if offset is None else offset + lead
    if spec.form.textbook_season:
        turn %= spec.form.period
    if all(turn % cycle.period == 0 for cycle in spec.form.cycles):
        return fit.estimate.states
    if held:
        warn(
            f"The new series starts {turn} steps further into the cycle, but the initial "
            "seasonals that you gave stay in their order. Use model.clone to give others.",
            TimeIndexWarning,
        )
        return fit.estimate.states
    return shifted_state(spec.form, fit.estimate.states, turn)


def _rows_between(old: Timeline, new: Timeline) -> int | None:
    """Return how many steps after `old` the series `new` starts; None if the labels do not tell."""
    if old.labelled and new.labelled and min(old.n, new.n) > 1:
        with suppress(ExsmoothError, TypeError):  # labels of different kinds
            early, late, sign = (old, new, 1) if old.index[0] <= new.index[0] else (new, old, -1)
            first, second = (early.position(label, True) for label in late.index[:2])
            # Numbers that lie apart may be counts of different things.
            if second == first + 1 and (first <= early.n or early.index.dtype.kind not in "iuf"):
                return sign * first
    return None
