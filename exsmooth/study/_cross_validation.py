"""Rolling-origin evaluation of a model, beside simple baselines."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, collect_warnings, count, flag, tail_share, warn
from .._typing import Array
from ..combine._rolling import following
from ..estimation._start import start_of
from ..exceptions import (
    ExsmoothError,
    ExsmoothWarning,
    FitError,
    SpecificationError,
    TooFewObservationsError,
)
from ..forecasting._accuracy import measure, naive_error
from ..series._irregular import ObservationTimes
from ..series._labels import show
from ._rollers import Roller, roller_for

_BASELINES = ("naive", "mean", "seasonal_naive", "drift")


class CrossValidation:
    """The outcome of `cross_validate`. An origin is labelled by the last row that it sees.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each ``origin`` and ``horizon``: the ``time`` that is forecast, its ``actual``
        value, the ``forecast`` and its ``error``, ``pi_lower`` and ``pi_upper``, and the
        forecasts of the baselines ``naive``, ``mean``, ``seasonal_naive`` and ``drift``.
    errors : DataFrame
        The model's errors, with a row for each origin and a column for each horizon.
    table : DataFrame
        The model's accuracy by horizon, in the columns of a result's ``accuracy``.
    baselines : DataFrame
        The same for each baseline and horizon, over the values that the model forecast.
    overall : DataFrame
        The accuracy of the model and of each baseline over all horizons.
    failures : DataFrame
        Each ``origin`` at which the model gave no forecast, with the ``reason``.
    warnings : DataFrame
        Each ``origin`` at which it gave a ``warning``.
    """

    def __init__(
        self,
        forecasts: pd.DataFrame,
        errors: pd.DataFrame,
        scales: Array,
        alpha: float,
        failures: pd.DataFrame,
        warnings: pd.DataFrame,
    ) -> None:
        self.forecasts, self.errors = forecasts, errors
        self.failures, self.warnings = failures, warnings
        columns = {name: column.to_numpy() for name, column in forecasts.items()}
        actual = np.where(np.isnan(columns["forecast"]), np.nan, columns["actual"])

        def accuracy(method: str, rows: Any = slice(None)) -> dict[str, float]:
            limits = None
            if method == "model":
                method, limits = "forecast", (columns["pi_lower"][rows], columns["pi_upper"][rows])
            return measure(actual[rows], columns[method][rows], scales[:, rows], limits, alpha)

        methods, horizons = pd.Index(["model", *_BASELINES], name="method"), errors.columns
        cells = pd.MultiIndex.from_product([methods, horizons])
        table = pd.DataFrame([accuracy(name, columns["horizon"] == h) for name, h in cells], cells)
        self.table = table.iloc[: len(horizons)].droplevel("method")
        self.baselines = table.iloc[len(horizons) :].drop(
            columns=["coverage", "interval_score", "MSIS"]
        )
        self.overall = pd.DataFrame([*map(accuracy, methods)], methods)

    def __repr__(self) -> str:
        failed = f", {len(self.failures):,} failed" if len(self.failures) else ""
        return f"Cross-validation from {len(self.errors):,} origins{failed}\n{self.table}"


def cross_validate(
    model: Any,
    steps: int = 1,
    *,
    initial: int | None = None,
    stride: int = 1,
    window: int | None = None,
    refit: bool = True,
    alpha: float | None = 0.05,
) -> CrossValidation:
    """Forecast a model's own series from a rolling origin, and measure the errors by horizon.

    No forecast depends on a value after its origin. Regressors are taken as known in advance.

    Parameters
    ----------
    model : model, SmoothingResults, CrostonResults, Selection or Average
        A model on the whole series. Of a result, only the fixed values and the loss carry over.
        A selection or an average is made afresh in every window, with the same options; a
        selection forecasts with that window's best model.
    steps : int, optional
        The longest horizon.
    initial : int, optional
        The number of rows before the first origin. By default it is `window`, or else half of
        the series, and more if the model needs it.
    stride : int, optional
        The number of rows from one origin to the next.
    window : int, optional
        The length of a sliding window. By default the window expands from the first row.
    refit : bool, optional
        If False, the parameters and initial states come from the first window alone, and the
        states are updated from there on. Not for a selection or an average.
    alpha : float or None, optional
        One minus the level of the prediction intervals; None leaves them out.

    Returns
    -------
    CrossValidation

    Examples
    --------
    >>> import exsmooth as es
    >>> cv = es.cross_validate(es.SimpleExpSmoothing(es.datasets.load("nile")), 3)
    >>> cv.table["n"].tolist()
    [50, 49, 48]
    >>> cv.overall["RMSE"].idxmin()
    'model'
    """
    steps, stride = count("steps", steps, limit=MAX_STEPS), count("stride", stride)
    window = None if window is None else count("window", window)
    alpha = None if alpha is None else tail_share(alpha)
    roller = roller_for(model, flag("refit", refit), window)
    origins = _origins(roller, steps, initial, stride, window)
    if roller.start(origins[-1] if refit else origins[0]) and roller.has_given_states:
        raise SpecificationError(
            "The given initial states belong before the first row, so they do not apply to a "
            "window that starts later. Leave out window, or let the states be estimated."
        )
    y, timeline = roller.data.values, roller.data.timeline
    period = roller.spec.period or timeline.period or 1
    labels = timeline.index[origins - 1].rename("origin")
    predicted, failures, warnings = _forecast_from(roller, origins, labels, steps, refit, alpha)

    clock = timeline.elapsed if isinstance(timeline, ObservationTimes) else np.arange(y.size)
    rows = origins[:, None] + np.arange(steps)
    inside = rows < y.size
    baselines, scales = np.empty((len(_BASELINES), *rows.shape)), np.empty((2, *rows.shape))
    for i, origin in enumerate(origins):
        seen = slice(roller.start(origin), origin)
        ahead = clock.take(rows[i], mode="clip")
        baselines[:, i] = _baselines(y[seen], clock[seen], ahead, period)
        scales[:, i] = [[naive_error(y[seen], period, power)] for power in (1, 2)]

    actual = following(y, origins, steps)
    which, horizon = np.nonzero(inside)
    numbers = {"actual": actual, "forecast": predicted[0], "error": actual - predicted[0]}
    numbers.update(
        zip(("pi_lower", "pi_upper", *_BASELINES), (*predicted[1:], *baselines), strict=True)
    )
    forecasts = pd.DataFrame(
        {"origin": labels[which], "horizon": horizon + 1, "time": timeline.index[rows[inside]]}
        | {name: values[inside] for name, values in numbers.items()}
    )
    errors = pd.DataFrame(numbers["error"], labels, pd.RangeIndex(1, steps + 1, name="horizon"))
    return CrossValidation(
        forecasts, errors, scales[:, inside], alpha or np.nan, failures, warnings
    )


def _origins(roller: Roller, steps: int, initial: Any, stride: int, window: int | None) -> Array:
    n = roller.data.timeline.n
    if initial is None and window is None:
        lead = start_of(roller.spec, roller.data).lead
        available = n - lead - steps
        half = min((n - lead) // 2, available)
        initial = lead + max(half, roller.rows_needed(available))
    initial = count("initial", window if initial is None else initial)
    if initial + steps > n:
        raise TooFewObservationsError(
            f"A first origin after {initial:,} rows and {steps:,} steps beyond it need "
            f"{initial + steps:,} rows; the series has {n:,}. Lower steps, initial or "
            "window."
        )
    return np.arange(initial, n, stride)


def _forecast_from(
    roller: Roller, origins: Array, labels: pd.Index, steps: int, refit: bool, alpha: float | None
) -> tuple[Array, pd.DataFrame, pd.DataFrame]:
    """Return the forecasts and their two limits by origin and step, the failures and warnings."""
    predicted = np.full((3, origins.size, steps), np.nan)
    failures, warnings = [], []
    for i, origin in enumerate(origins.tolist()):
        with collect_warnings() as messages:
            try:
                ahead = roller.forecast_at(origin, steps, intervals=alpha is not None)
                values = np.array([ahead.points, *(() if alpha is None else ahead.limits(alpha))])
                if np.isnan(values[0]).any():
                    raise FitError("The states overflowed or turned negative.")
                predicted[: len(values), i, : values.shape[1]] = values
            except ExsmoothError as error:
                failures.append((labels[i], str(error)))
                if len(failures) == origins.size or not (refit or i):
                    raise type(error)(f"At the origin {show(labels[i])}: {error}") from None
        warnings += [(labels[i], message) for message in dict.fromkeys(messages)]
    for name, events in (("failures", failures), ("warnings", warnings)):
        if events:
            warn(
                f"There were {name} at {len(dict(events)):,} of {origins.size:,} origins; see the "
                f"result's {name}. The first, at {show(events[0][0])}: {events[0][1]}",
                ExsmoothWarning,
            )
    return (
        predicted,
        pd.DataFrame(failures, columns=["origin", "reason"]),
        pd.DataFrame(warnings, columns=["origin", "warning"]),
    )


def _baselines(y: Array, clock: Array, ahead: Array, period: int) -> Array:
    """Return the forecasts of `_BASELINES` for the rows after `y`, whose times are `ahead`."""
    forecasts = np.full((len(_BASELINES), ahead.size), np.nan)
    if (seen := np.flatnonzero(~np.isnan(y))).size:
        first, last = seen[0], seen[-1]
        latest = np.full(period, -1)
        np.maximum.at(latest, seen % period, seen)
        rows = latest[(y.size + np.arange(ahead.size)) % period]
        slope = (y[last] - y[first]) / (clock[last] - clock[first]) if last > first else 0.0
        forecasts[0], forecasts[1] = y[last], y[seen].mean()
        forecasts[2] = y[np.where(rows < 0, last, rows)]
        forecasts[3] = y[last] + slope * (ahead - clock[last])
    return forecasts
