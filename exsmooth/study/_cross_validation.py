"""Rolling-origin evaluation of a method on one series, beside simple baselines."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, count, flag, tail_share, warn
from .._typing import Array, Numbers, SeriesLike
from ..combine._rolling import following
from ..combine._selection import Selection, fitter_of
from ..effects._affected import as_recorded, with_terms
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
from ..series._observations import Observations, observe
from ..series._regressors import read_regressors
from .methods._baselines import BASELINES, baseline_points
from .methods._ours import GIVEN_STATES, Refitter, Reselector
from .methods._read import read_method, shortest_period
from .methods._window_forecaster import LEFT_OUT, Window, WindowForecaster, any_warnings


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
        Each ``origin`` at which it gave a ``warning``, or a regressor was left out.
    scored : str
        What made the forecasts: "best" or "average" for a selection, and else the model's name.
    """

    scored = "the model"  # for results that were pickled without it

    def __init__(
        self,
        forecasts: pd.DataFrame,
        errors: pd.DataFrame,
        scales: Array,
        alpha: float,
        failures: pd.DataFrame,
        warnings: pd.DataFrame,
        scored: str = "the model",
    ) -> None:
        self.forecasts, self.errors, self.scored = forecasts, errors, scored
        self.failures, self.warnings = failures, warnings
        columns = {name: column.to_numpy() for name, column in forecasts.items()}
        actual = np.where(np.isnan(columns["forecast"]), np.nan, columns["actual"])

        def accuracy(method: str, rows: Array | slice = slice(None)) -> dict[str, float]:
            limits = None
            if method == "model":
                method, limits = "forecast", (columns["pi_lower"][rows], columns["pi_upper"][rows])
            return measure(actual[rows], columns[method][rows], scales[:, rows], limits, alpha)

        methods, horizons = pd.Index(["model", *BASELINES], name="method"), errors.columns
        cells = pd.MultiIndex.from_product([methods, horizons])
        table = pd.DataFrame([accuracy(name, columns["horizon"] == h) for name, h in cells], cells)
        self.table = table.iloc[: len(horizons)].droplevel("method")
        self.baselines = table.iloc[len(horizons) :].drop(
            columns=["coverage", "interval_score", "MSIS"]
        )
        self.overall = pd.DataFrame([*map(accuracy, methods)], methods)

    def __repr__(self) -> str:
        failed = f", {len(self.failures):,} failed" if len(self.failures) else ""
        names = {"best": "each window's best model", "average": "each window's average"}
        return (
            f"Cross-validation from {len(self.errors):,} origins{failed}: "
            f"{names.get(self.scored, self.scored)}\n{self.table}"
        )


def cross_validate(
    model: object,
    steps: int = 1,
    *,
    y: SeriesLike | None = None,
    exog: SeriesLike | None = None,
    seasonal_periods: Numbers | None = None,
    initial: int | None = None,
    stride: int = 1,
    window: int | None = None,
    refit: bool = True,
    alpha: float | None = 0.05,
    average: bool = False,
) -> CrossValidation:
    """Forecast a series from a rolling origin, and measure the errors by horizon.

    No forecast depends on a value after its origin. Regressors are taken as known in advance;
    one that is constant in a window, or follows from others there, is left out of that window.

    Parameters
    ----------
    model : model, result, selection, average, str, sktime forecaster or callable
        A model on the whole series, ours or statsmodels'. Of a result, only the fixed values and
        the loss carry over. A selection or an average is made afresh in every window, with the
        same options. With `y`, also any other method that `evaluate` takes, such as "auto" or a
        function ``f(history, steps)``.
    steps : int, optional
        The longest horizon.
    y, exog : array_like, optional
        The series and its regressors, for a method that has none of its own, or in place of those.
    seasonal_periods : float or list of float, optional
        The steps in a cycle, for the MASE, the seasonal naive forecast and a model given by name.
        By default they are the model's, or follow from the dates.
    initial : int, optional
        The number of rows before the first origin. By default it is `window`, or else half of
        the series, and more if the model needs it.
    stride : int, optional
        The number of rows from one origin to the next.
    window : int, optional
        The length of a sliding window. By default the window expands from the first row.
    refit : bool, optional
        If False, the parameters and initial states come from the first window alone, and the
        states are updated from there on. Only for one model, ours or statsmodels'.
    alpha : float or None, optional
        One minus the level of the prediction intervals; None leaves them out.
    average : bool, optional
        Whether a selection forecasts with each window's average, rather than its best model.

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
    >>> def median(history, steps):
    ...     return [history.iloc[-10:].median()] * steps
    >>> es.cross_validate(median, 3, y=es.datasets.load("nile")).table["n"].tolist()
    [50, 49, 48]
    """
    steps, stride = count("steps", steps, limit=MAX_STEPS), count("stride", stride)
    window = None if window is None else count("window", window)
    alpha = None if alpha is None else tail_share(alpha)
    method = _read_model(model, seasonal_periods, flag("refit", refit), flag("average", average))
    data = _series_for(method, y, exog)
    values, timeline = data.values, data.timeline
    period = shortest_period(seasonal_periods) or method.period or timeline.period or 1
    if initial is None:
        initial = window or _first_origin(method, data, period, steps)
    origins = _origins(count("initial", initial), timeline.n, steps, stride)
    windows = [
        Window(data, max(origin - (window or origin), 0), origin, steps, alpha)
        for origin in origins.tolist()
    ]
    if (
        windows[-1 if refit else 0].start
        and isinstance(method, Refitter)
        and method.has_given_states
    ):
        raise SpecificationError(GIVEN_STATES)
    labels = timeline.index[origins - 1].rename("origin")
    predicted, failures, warnings = _forecast_from(method, windows, labels, refit)
    baselines, scales = _baselines(windows, period)

    rows = origins[:, None] + np.arange(steps)
    inside, actual = rows < values.size, following(values, origins, steps)
    which, horizon = np.nonzero(inside)
    numbers = {"actual": actual, "forecast": predicted[0], "error": actual - predicted[0]}
    numbers.update(
        zip(("pi_lower", "pi_upper", *BASELINES), (*predicted[1:], *baselines), strict=True)
    )
    forecasts = pd.DataFrame(
        {"origin": labels[which], "horizon": horizon + 1, "time": timeline.index[rows[inside]]}
        | {name: column[inside] for name, column in numbers.items()}
    )
    errors = pd.DataFrame(numbers["error"], labels, pd.RangeIndex(1, steps + 1, name="horizon"))
    return CrossValidation(
        forecasts, errors, scales[:, inside], alpha or np.nan, failures, warnings, method.name
    )


def _read_model(model: object, periods: object, refit: bool, average: bool) -> WindowForecaster:
    method = read_method(model, {} if periods is None else {"seasonal_periods": periods})
    if average and isinstance(model, Selection):
        method = Reselector(fitter_of(model), averaged=True)
    elif average and method.name != "average":
        raise SpecificationError(f"average=True applies to a selection, not to {method.name}.")
    if refit:
        return method
    if (running := method.run_on()) is None:
        raise SpecificationError(
            "refit=False does not apply to a selection, an average or any other method that is "
            "made afresh in every window. Leave it out, raise stride to save time, or pass one "
            "model, such as es.Holt(y)."
        )
    return running


def _series_for(method: WindowForecaster, y: object, exog: object) -> Observations:
    data = method.series if y is None else observe(y)
    if data is None:
        raise SpecificationError(f"{method.name} has no series of its own. Give it one in y=.")
    # Rows that an effect withholds from the model are scored too. An effect at a position needs
    # each window to know where it starts, which a series with terms, even none, keeps track of.
    data = with_terms((), as_recorded(data))
    if exog is None:
        if data.regressors is None and method.series and method.series.regressors:
            raise SpecificationError("The model has regressors, so with y= it needs exog= too.")
        return data
    if not method.takes_regressors:
        raise SpecificationError(
            f"{method.name} takes no regressors. Leave out exog, or give a function "
            "f(history, steps, exog, future)."
        )
    return replace(data, regressors=read_regressors(exog, data, check_rank=False))


def _first_origin(method: WindowForecaster, data: Observations, period: int, steps: int) -> int:
    """Return half of the rows, or more if the method needs them."""
    lead = (
        method.lead(data) if isinstance(method, Refitter) else int(np.isnan(data.values).argmin())
    )
    rows = data.timeline.n - lead
    available = rows - steps
    return lead + max(min(rows // 2, available), method.rows_needed(data, period, available))


def _origins(initial: int, n: int, steps: int, stride: int) -> Array:
    if initial + steps > n:
        raise TooFewObservationsError(
            f"A first origin after {initial:,} rows and {steps:,} steps beyond it need "
            f"{initial + steps:,} rows; the series has {n:,}. Lower steps, initial or "
            "window."
        )
    return np.arange(initial, n, stride)


def _forecast_from(
    method: WindowForecaster, windows: list[Window], labels: pd.Index, refit: bool
) -> tuple[Array, pd.DataFrame, pd.DataFrame]:
    """Return the forecasts and their two limits by origin and step, the failures and warnings."""
    predicted = np.full((3, len(windows), windows[0].horizon), np.nan)
    failures, warnings = [], []
    for i, window in enumerate(windows):
        with any_warnings() as messages:
            try:
                numbers = method.finite_forecast(window)
                predicted[: len(numbers), i, : window.steps] = numbers
            except Exception as error:  # Another library's method may raise anything.
                ours = isinstance(error, ExsmoothError)
                reason = str(error) if ours else f"{type(error).__name__}: {error}"
                failures.append((labels[i], reason))
                if len(failures) == len(windows) or not (refit or i):
                    kind = type(error) if ours else FitError
                    raise kind(f"At the origin {show(labels[i])}: {reason}") from (
                        None if ours else error
                    )
        warnings += [(labels[i], message) for message in dict.fromkeys(messages)]
    unexpected = [event for event in warnings if not event[1].endswith(LEFT_OUT)]
    for name, events in (("failures", failures), ("warnings", unexpected)):
        if events:
            warn(
                f"There were {name} at {len(dict(events)):,} of {len(windows):,} origins; see the "
                f"result's {name}. The first, at {show(events[0][0])}: {events[0][1]}",
                ExsmoothWarning,
            )
    return (
        predicted,
        pd.DataFrame(failures, columns=["origin", "reason"]),
        pd.DataFrame(warnings, columns=["origin", "warning"]),
    )


def _baselines(windows: list[Window], period: int) -> tuple[Array, Array]:
    """Return the forecasts of `BASELINES`, and the scales of the errors, by origin and step."""
    timeline, shape = windows[0].data.timeline, (len(windows), windows[0].horizon)
    clock = timeline.elapsed if isinstance(timeline, ObservationTimes) else np.arange(timeline.n)
    forecasts, scales = np.full((len(BASELINES), *shape), np.nan), np.empty((2, *shape))
    for i, window in enumerate(windows):
        y, times = window.values, clock[window.start : window.origin + window.steps]
        scales[:, i] = [[naive_error(y, period, power)] for power in (1, 2)]
        if (seen := np.flatnonzero(~np.isnan(y))).size:
            points = [baseline_points(name, y, seen, period, times) for name in BASELINES]
            forecasts[:, i, : window.steps] = points
    return forecasts, scales
