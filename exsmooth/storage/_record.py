"""Models and fits as records of plain values, and back.

Old records must load for ever, so nothing here depends on the name of a private class or on the
engine's codes. A change of layout needs a new version in `_files`, and must read the old one.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._checks import choice, collect_warnings
from .._typing import Array
from ..core._engine import SEASON
from ..core._form import Cycle, Form
from ..core._problem import Estimate
from ..core._region import Interval
from ..effects._affected import Term, as_recorded, terms_of, with_terms
from ..effects._effect import effect_from_record
from ..estimation._bounds import read_bounds
from ..estimation._boxcox import read_power
from ..estimation._checked import checked
from ..estimation._data import has_values, without_values
from ..estimation._extension import Extension, mean_absolute_innovation
from ..estimation._fit import Fit, FitWithoutData, Origin
from ..estimation._loss import Loss, LostFunction
from ..estimation._loss_fitting import bootstrap_samples, loss_of
from ..estimation._seasons import read_harmonics, read_periods
from ..estimation._setup import Setup
from ..estimation._spec import DISTRIBUTIONS, PART_NAMES, STARTS, Initial, Spec
from ..estimation._start import read_initial
from ..series._observations import Observations, Regressors
from ..series._records import Record, label_from_record, label_to_record
from ..series._timeline_records import timeline_from_record, timeline_to_record

# Far more than can be fitted. A damaged count must not fill the memory with labels.
_MOST_ROWS = 10**8


def _plain(values: object) -> object:
    """Return floats as JSON can hold them: NaN as None, and infinities as text."""
    array = np.asarray(values, dtype=float)
    if np.isfinite(array).all():
        return array.tolist()
    cells = array.astype(object)
    cells[np.isnan(array)] = None
    cells[array == math.inf], cells[array == -math.inf] = "inf", "-inf"
    return cells.tolist()


def _floats(plain: object) -> Array:
    return np.array(plain, dtype=float)


def _states_to_record(states: Initial) -> list[object]:
    return [None if state is None else _plain(state) for state in states]


def ranges_to_record(ranges: Mapping[str, Interval]) -> Record:
    """Return the limits on single parameters."""
    return {name: _plain(pair) for name, pair in ranges.items()}


def ranges_from_record(record: Record) -> dict[str, Interval]:
    """Undo `ranges_to_record`."""
    return read_bounds({name: _floats(pair).tolist() for name, pair in record.items()})[1]


def terms_to_record(data: Observations) -> Record | None:
    """Return the effects that are settled on a series, if any are."""
    terms = [[effect.to_record(), facts] for effect, facts in terms_of(data)]
    return {"terms": terms, "skipped": getattr(data, "skipped", 0)} if terms else None


def data_to_record(data: Observations) -> Record:
    """Return a series with its labels and regressors."""
    effects, data, exog = terms_to_record(data), as_recorded(data), data.regressors
    return ({"settled": effects} if effects else {}) | {
        "name": label_to_record(data.name),
        "timeline": timeline_to_record(data.timeline),
        "values": _plain(data.values) if has_values(data) else None,
        "exog": exog and {"names": exog.names, "named": exog.named, "rows": _plain(exog.values)},
    }


def data_from_record(record: Record) -> Observations:
    """Undo `data_to_record`."""
    values = None if record["values"] is None else _floats(record["values"])
    if (n := record["timeline"]["n"]) > _MOST_ROWS or (values is not None and values.shape != (n,)):
        raise ValueError(f"{0 if values is None else values.size} values for {n} rows")
    timeline = timeline_from_record(record["timeline"])
    if (exog := record["exog"]) is not None:
        rows = _floats(exog["rows"]).reshape(-1, len(exog["names"]))
        if values is not None and len(rows) != timeline.n:
            raise ValueError(f"{len(rows)} rows of regressors for {timeline.n} values")
        exog = Regressors(rows, list(exog["names"]), exog["named"])
    name = label_from_record(record["name"])
    data = Observations(np.empty(0) if values is None else values, timeline, name, regressors=exog)
    data = without_values(data) if values is None else data
    return terms_from_record(record.get("settled"), data)


def terms_from_record(settled: Record | None, data: Observations) -> Observations:
    """Return a series as it was recorded, with the effects of `terms_to_record`."""
    if settled is None:
        return data
    terms = tuple(Term(effect_from_record(recipe), facts) for recipe, facts in settled["terms"])
    with collect_warnings():  # They were given when it was fitted.
        return with_terms(terms, data, settled["skipped"])


def spec_to_record(spec: Spec) -> Record:
    """Return a model's settings; what a fit holds fixed or minimises goes with its estimate."""
    form = spec.form
    return {
        "error": PART_NAMES[form.error],
        "trend": PART_NAMES[form.trend],
        "damped_trend": form.damped,
        "seasonal": PART_NAMES[form.season],
        "seasonal_periods": form.period,
        "given_periods": spec.period,
        "initialization_method": spec.start,
        "initial": _states_to_record(spec.initial),
        "heuristic_rows": spec.start_rows,
        "bounds": spec.bounds,
        "ranges": ranges_to_record(spec.ranges),
        "boxcox": spec.boxcox,
        "seasons": [list(cycle) for cycle in form.cycles],
        "ar": form.ar,
        "distribution": DISTRIBUTIONS[form.distribution],
        "smoothed_variance": form.smoothed_variance,
        "calendar": spec.calendar,
        "borrowed": int(spec.median_drift),
        "effects": [effect.to_record() for effect in spec.effects],
        "open_periods": list(spec.open_periods),
        "unseen": [position - SEASON for position in form.unseen],
        "filtered": spec.filtered,
    }


def spec_from_record(record: Record, data: Observations) -> Spec:
    """Undo `spec_to_record`."""
    error, trend, season = (PART_NAMES.index(record[p]) for p in ("error", "trend", "seasonal"))
    # Before version 3 there was one season of indices, and the errors were normal and independent.
    seasons = record.get("seasons", [[record["seasonal_periods"], 0]] * bool(season))
    periods = read_periods([period for period, _ in seasons] or None) or ()
    asked = read_harmonics([number or None for _, number in seasons], periods)
    cycles = tuple(Cycle(period, number or 0) for period, number in asked.items())
    brown, ar = record.get("class") == "Brown", record.get("ar", False)
    distribution = DISTRIBUTIONS.index(record.get("distribution", "normal"))
    form = Form(error, trend, record["damped_trend"], season, cycles, brown, ar, distribution)
    form = form._replace(unseen=tuple(SEASON + k for k in record.get("unseen", ())))
    form = form._replace(smoothed_variance=bool(record.get("smoothed_variance")))
    bounds, ranges = record["bounds"], record.get("ranges", {})
    if isinstance(bounds, dict):  # before version 3
        bounds, ranges = "usual", bounds
    spec = Spec(
        form,
        choice("the start", record["initialization_method"], STARTS),
        read_initial(form, *record["initial"]),
        read_bounds(bounds)[0],
        ranges_from_record(ranges),
        boxcox=read_power(record["boxcox"]),
        period=record["given_periods"],
        start_rows=record["heuristic_rows"],
        median_drift=bool(record.get("borrowed")),
        effects=tuple(map(effect_from_record, record.get("effects", ()))),
        open_periods=tuple(record.get("open_periods", ())),
        filtered=record.get("filtered", True),
        calendar=record.get("calendar", False),
    )
    return checked(spec, data) if has_values(data) else spec


def model_to_record(setup: Setup) -> Record:
    """Return a model's settings and data."""
    record: Record = {
        "class": setup.kind,
        "title": setup.title,
        "guess": _states_to_record(setup.guess),
    }
    record["held"], record["multistep"] = (
        dict(setup.spec.fixed),
        setup.spec.loss and setup.spec.loss.horizon,
    )
    record |= spec_to_record(setup.spec) | data_to_record(setup.data)
    return record | ({"first_row": setup.first} if setup.first else {})


def model_from_record(record: Record) -> Setup:
    """Undo `model_to_record`."""
    data = data_from_record(record)
    spec = spec_from_record(record, data)
    loss = Loss("multistep", None, steps) if (steps := record.get("multistep")) else None
    spec = spec._replace(fixed=dict(record.get("held", {})), loss=loss)
    guess = read_initial(spec.form, *record["guess"])
    return Setup(record["class"], record["title"], spec, data, guess, record.get("first_row", 0))


def _estimate_to_record(fit: Fit) -> Record:
    """Return the numbers that a search found."""
    weights, states, llf, sse, converged = fit.estimate
    return {
        "weights": _plain(weights),
        "states": _plain(states),
        "boxcox": None if fit.power is None else float(fit.power),
        "fixed": {name: float(value) for name, value in fit.spec.fixed.items()},
        "priors": fit.spec.priors and list(fit.spec.priors),
        "llf": _plain(llf),
        "sse": _plain(sse),
        "nobs_effective": int(fit.nobs_effective),
        "converged": bool(converged),
        "remains": fit.remains and _remains_to_record(fit.remains),
    }


def fit_to_record(fit: Fit) -> Record:
    """Return a fit without its model or its data."""
    return _estimate_to_record(fit) | {"loss": _loss_to_record(fit)}


def fit_from_record(record: Record, spec: Spec, data: Observations) -> Fit:
    """Undo `fit_to_record`."""
    llf, sse = _floats([record["llf"], record["sse"]]).tolist()
    weights, states = _floats(record["weights"]), _floats(record["states"])
    remains = record["remains"] and _remains_from_record(record["remains"])
    fit = Fit(
        spec._replace(
            fixed=dict(record["fixed"]), priors=tuple(record.get("priors") or ()) or None
        ),
        data,
        Estimate(weights, states, llf, sse, record["converged"]),
        record["boxcox"],
        record["nobs_effective"],
        remains=remains,
    )
    sizes = [(weights, spec.form.slots), (states, fit.parameters.size)]
    sizes += [(remains.origin.state, spec.form.size)] if remains else []
    if any(array.shape != (size,) for array, size in sizes):
        raise ValueError("the weights or states do not fit the model")
    if not 0 <= fit.nobs_effective <= fit.nobs or (remains and remains.origin.rows > fit.nobs):
        raise ValueError("it counts more observations than it has rows")
    return _with_loss(fit, record["loss"]) if record.get("loss") else fit


def result_to_record(setup: Setup, fit: Fit, extension: Extension | None) -> Record:
    """Return a fit with its model, inside the record of any rows that ``extend`` added."""
    whole = fit_to_record(fit) | {"model": model_to_record(setup._replace(first=0))}
    if extension is None:
        return whole
    first, llf, sse, nobs_effective, mae, initial = extension
    own = {"llf": _plain(llf), "sse": _plain(sse), "nobs_effective": int(nobs_effective)}
    if fit.remains is not None:
        origin = fit.remains.origin._replace(rows=fit.remains.origin.rows - first)
        remains = FitWithoutData(origin, initial, (math.nan,) * 3, mae, None)
        own["remains"] = _remains_to_record(remains)
    return _estimate_to_record(fit) | own | {"whole": whole, "first_row": first}


def result_from_record(record: Record) -> tuple[Setup, Fit, Extension | None]:
    """Undo `result_to_record`."""
    whole = record.get("whole", record)
    setup = model_from_record(whole["model"])
    fit = fit_from_record(whole, setup.spec._replace(loss=None), setup.data)
    if whole is record:
        return setup, fit, None
    if not 0 < (first := record["first_row"]) < fit.nobs:
        raise ValueError("its added rows lie outside the series")
    if (own := record["remains"] and _remains_from_record(record["remains"])) is None:
        mae, initial = mean_absolute_innovation(fit, first), fit.state_after(first - fit.start.lead)
    else:
        mae, initial = own.mae, own.initial
    if not 0 <= (counted := record["nobs_effective"]) <= fit.nobs - first:
        raise ValueError("it counts more observations than it has rows")
    llf, sse = _floats([record["llf"], record["sse"]]).tolist()
    added = Extension(first, llf, sse, counted, mae, initial)
    return setup._replace(first=first), fit, added


def _loss_to_record(fit: Fit) -> Record | None:
    if fit.spec.loss is None:
        return None
    kind, tau, horizon, function = fit.spec.loss
    record = {"kind": kind, "tau": tau, "horizon": horizon, "value": _plain(loss_of(fit))}
    if function is not None:
        record["name"] = str(getattr(function, "__name__", "function"))
    record["bootstraps"] = [
        {"draws": draws, "seed": int(seed), "sample": {n: _plain(each[n]) for n in sorted(each)}}
        for (draws, seed), each in bootstrap_samples(fit).items()
    ]
    return record


def _with_loss(fit: Fit, record: Record) -> Fit:
    function = LostFunction(record["name"]) if "name" in record else None
    loss = Loss(record["kind"], record["tau"], record["horizon"], function)
    samples = {
        (each["draws"], each["seed"]): {name: _floats(x) for name, x in each["sample"].items()}
        for each in record["bootstraps"]
    }
    value = float(_floats(record["value"]))
    fit = replace(fit, spec=fit.spec._replace(loss=loss), loss_value=value)
    bootstrap_samples(fit).update(samples)
    return fit


def _remains_to_record(remains: FitWithoutData) -> Record:
    return {
        "final_state": _plain(remains.origin.state),
        "final_row": int(remains.origin.rows),
        "final_shifts": None if remains.origin.shifts is None else _plain(remains.origin.shifts),
        "final_scale": remains.origin.scale,
        "initial_state": _plain(remains.initial),
        "error_measures": _plain(remains.error_measures),
        "mae": _plain(remains.mae),
        "covariance": None if remains.covariance is None else _plain(remains.covariance),
    }


def _remains_from_record(record: Record) -> FitWithoutData:
    state, shifts = _floats(record["final_state"]), record.get("final_shifts")
    shifts = None if shifts is None else _floats(shifts).reshape(-1, state.size)
    return FitWithoutData(
        Origin(state, record["final_row"], shifts, float(record.get("final_scale", 1.0))),
        _floats(record["initial_state"]),
        tuple(_floats(record["error_measures"]).tolist()),
        float(_floats(record["mae"])),
        None if record["covariance"] is None else _floats(record["covariance"]),
    )
