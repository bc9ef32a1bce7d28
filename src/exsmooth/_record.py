"""Models and results as records of plain values, and back.

Old records must load for ever, so nothing here depends on the name of a private class or on the
engine's codes. A change of layout needs a new `VERSION`, and a branch that reads the old one.
"""

import math
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ._typing import Array
from .core._engine import ADD, MUL, NONE
from .core._form import Cycle, Form
from .core._problem import Estimate
from .exceptions import NotAvailableError
from .models._classes import Brown, ETSModel, Holt, HoltWinters, SimpleExpSmoothing
from .models._settings import Settings
from .models._variants import KeptStart
from .results._extension import ExtendedResults
from .results._lifecycle import Remains
from .results._loss import Loss
from .results._loss_results import LossResults
from .results._outlook import Origin
from .results._results import SmoothingResults
from .results._solution import Solution
from .series._observations import Observations
from .series._records import Record, label_from_record, label_to_record
from .series._regressors import Regressors
from .series._timeline_records import timeline_from_record, timeline_to_record

VERSION = 1

_CLASSES = {
    "SimpleExpSmoothing": SimpleExpSmoothing,
    "Brown": Brown,
    "Holt": Holt,
    "HoltWinters": HoltWinters,
    "ETSModel": ETSModel,
}
_PARTS = {None: NONE, "add": ADD, "mul": MUL}


def _plain(values: Any) -> Any:
    """Return floats as JSON can hold them: NaN as None, and infinities as text."""
    array = np.asarray(values, dtype=float)
    if np.isfinite(array).all():
        return array.tolist()
    cells = array.astype(object)
    cells[np.isnan(array)], cells[array == math.inf], cells[array == -math.inf] = (
        None,
        "inf",
        "-inf",
    )
    return cells.tolist()


def _floats(plain: Any) -> Array:
    return np.array(plain, dtype=float)


def _states_to_record(states: tuple[Any, Any, Any]) -> list[Any]:
    shapes = ((), (), (-1,))
    return [
        None if state is None else _plain(np.reshape(np.array(state, dtype=float), shape))
        for state, shape in zip(states, shapes, strict=True)
    ]


def model_to_record(model: Any) -> Record:
    """Return a model's settings and data."""
    if model._continues is not None:
        whole, first = model._continues
        whole = whole if model._has_data else whole._without_data()
        return model_to_record(whole) | {"first_row": first}
    exog = model._regressors
    return {
        "class": next(name for name, cls in _CLASSES.items() if isinstance(model, cls)),
        "title": model._title,
        "error": model.error,
        "trend": model.trend,
        "damped_trend": model.damped_trend,
        "seasonal": model.seasonal,
        "seasonal_periods": model.seasonal_periods,
        "given_periods": model._period,
        "initialization_method": model.initialization_method,
        "initial": _states_to_record(model._initial),
        "guess": _states_to_record(model._guess),
        "heuristic_rows": getattr(model._start, "span", None),
        "bounds": {name: _plain(pair) for name, pair in model._ranges.items()} or model._kind,
        "boxcox": model._power,
        "name": label_to_record(model._name),
        "timeline": timeline_to_record(model._timeline),
        "values": _plain(model.endog) if model._has_data else None,
        "exog": exog and {"names": exog.names, "named": exog.named, "rows": _plain(exog.values)},
    }


def model_from_record(record: Record, subclass: type | None = None) -> Any:
    """Undo `model_to_record`."""
    timeline = timeline_from_record(record["timeline"])
    values = np.ones(timeline.n) if record["values"] is None else _floats(record["values"])
    if values.shape != (timeline.n,):
        raise ValueError(f"{values.size} values for {timeline.n} rows")
    if (exog := record["exog"]) is not None:
        rows = _floats(exog["rows"]).reshape(-1, len(exog["names"]))
        exog = Regressors(rows, list(exog["names"]), exog["named"])
    error, trend, season = (_PARTS[record[part]] for part in ("error", "trend", "seasonal"))
    damped, period, bounds = record["damped_trend"], record["seasonal_periods"], record["bounds"]
    if isinstance(bounds, dict):
        bounds = {name: _floats(pair).tolist() for name, pair in bounds.items()}
    model: Any = object.__new__(subclass or _CLASSES[record["class"]])
    Settings.__init__(
        model,
        Observations(values, timeline, label_from_record(record["name"])),
        Form(
            error,
            trend,
            damped,
            season,
            (Cycle(period),) * bool(season),
            record["class"] == "Brown",
        ),
        period=record["given_periods"],
        initialization_method=record["initialization_method"],
        initial=tuple(record["initial"]),
        bounds=bounds,
        exog=exog,
        boxcox=record["boxcox"],
    )
    model._title, model._guess = record["title"], tuple(record["guess"])
    if record["heuristic_rows"] is not None:
        model._start = KeptStart(model._start, record["heuristic_rows"])
    if record["values"] is None:
        model = model._without_data()
    return model._from_row(record["first_row"]) if "first_row" in record else model


def result_to_record(result: Any) -> Record:
    """Return a result: its model, and the numbers that the search found."""
    (weights, states, llf, sse, converged), power, fixed, nobs = result._solution
    record = {
        "weights": _plain(weights),
        "states": _plain(states),
        "boxcox": power if power is None else float(power),
        "fixed": {name: float(value) for name, value in fixed.items()},
        "llf": _plain(llf),
        "sse": _plain(sse),
        "nobs_effective": int(nobs),
        "converged": bool(converged),
        "remains": result._remains and _remains_to_record(result._remains),
    }
    if isinstance(result, ExtendedResults):
        return record | {"whole": result_to_record(result._whole), "first_row": result._first}
    record["loss"] = _loss_to_record(result) if isinstance(result, LossResults) else None
    return record | {"model": model_to_record(result.model)}


def result_from_record(record: Record, subclass: type | None = None) -> SmoothingResults:
    """Undo `result_to_record`, with a model of the class `subclass` if that is given."""
    llf, sse = _floats([record["llf"], record["sse"]]).tolist()
    weights, states = _floats(record["weights"]), _floats(record["states"])
    estimate = Estimate(weights, states, llf, sse, record["converged"])
    solution = Solution(estimate, record["boxcox"], dict(record["fixed"]), record["nobs_effective"])
    result: SmoothingResults
    if "whole" in record:
        whole = result_from_record(record["whole"], subclass)
        result = ExtendedResults(whole, record["first_row"], solution)
    elif record["loss"] is None:
        result = SmoothingResults(model_from_record(record["model"], subclass), solution)
    else:
        result = _with_loss(model_from_record(record["model"], subclass), solution, record["loss"])
    remains = record["remains"] and _remains_from_record(record["remains"])
    # The kernels do not check their indexes.
    sizes = [(weights, 4), (states, result.model._parameters.size)]
    sizes += [(remains.origin.state, result._form.size)] if remains else []
    if any(array.shape != (size,) for array, size in sizes):
        raise ValueError("the weights or states do not fit the model")
    if remains:
        result._keep_only(remains)
    return result


class _LostFunction:
    """What stands for a loss function, which no record can hold."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, errors: Array) -> NoReturn:
        raise NotAvailableError(
            f"The loss function {self.__name__} was not saved. Fit again, passing it as loss=."
        )


def _loss_to_record(result: LossResults) -> Record:
    kind, tau, horizon, function = result._loss
    record = {"kind": kind, "tau": tau, "horizon": horizon, "value": _plain(result.loss_value)}
    if function is not None:
        record["name"] = str(getattr(function, "__name__", "function"))
    # Bootstrap samples show in the summary, and cannot be drawn again without the function.
    if function is not None and result._remains is None and not isinstance(function, _LostFunction):
        result._summary_sample()
    record["bootstraps"] = [
        {
            "draws": draws,
            "seed": int(seed),
            "sample": {n: _plain(sample[n]) for n in sorted(sample)},
        }
        for (draws, seed), sample in result._bootstraps.items()
    ]
    return record


def _with_loss(model: Any, solution: Solution, record: Record) -> LossResults:
    function = _LostFunction(record["name"]) if "name" in record else None
    loss = Loss(record["kind"], record["tau"], record["horizon"], function)
    result = LossResults(model, solution, loss)
    result.loss_value = float(_floats(record["value"]))
    for each in record["bootstraps"]:
        sample = {name: _floats(values) for name, values in each["sample"].items()}
        result._bootstraps[each["draws"], each["seed"]] = pd.DataFrame(sample)
    if function is not None:
        result._affordable = False
    return result


def _remains_to_record(remains: Remains) -> Record:
    return {
        "final_state": _plain(remains.origin.state),
        "final_row": int(remains.origin.rows),
        "final_shifts": None if remains.origin.shifts is None else _plain(remains.origin.shifts),
        "initial_state": _plain(remains.initial),
        "error_measures": _plain(remains.error_measures),
        "mae": _plain(remains.mae),
        "covariance": None if remains.covariance is None else _plain(remains.covariance),
    }


def _remains_from_record(record: Record) -> Remains:
    state, shifts = _floats(record["final_state"]), record.get("final_shifts")
    shifts = None if shifts is None else _floats(shifts).reshape(-1, state.size)
    return Remains(
        Origin(state, record["final_row"], shifts),
        _floats(record["initial_state"]),
        tuple(_floats(record["error_measures"]).tolist()),
        float(_floats(record["mae"])),
        None if record["covariance"] is None else _floats(record["covariance"]),
    )
