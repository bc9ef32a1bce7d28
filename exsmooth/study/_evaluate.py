"""Compare forecasting methods over the series of a frame."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, count, probability, suggestion, tail_share
from .._typing import Numbers
from ..exceptions import DataError, ExsmoothError, SpecificationError
from ..many._columns import is_long, read_columns
from ..many._panel import factorize_keys
from ..many._source import Frame, read_source, run_job
from ._evaluation import Evaluation
from ._evaluation_job import Attempt, EvaluationJob
from ._scores import SCORES
from .methods._read import read_method, shortest_period
from .methods._window_forecaster import WindowForecaster

DECILES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def evaluate(
    data: Frame,
    methods: Mapping[str, object] | Sequence[str] | str,
    steps: int,
    origins: int | Iterable[Hashable] = 1,
    *,
    stride: int | None = None,
    window: int | None = None,
    seasonal_periods: Numbers | None = None,
    lag: int | None = None,
    alpha: float | None = 0.05,
    quantiles: Iterable[float] | None = DECILES,
    id_col: Hashable | Sequence[Hashable] = "unique_id",
    time_col: Hashable = "ds",
    target_col: Hashable = "y",
    freq: object = None,
    exog: Hashable | Sequence[Hashable] = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: object,
) -> Evaluation:
    """Let several methods forecast the last values of many series, and compare their errors.

    Parameters
    ----------
    data : pandas or Dask DataFrame, or Series
        Long or wide, as for `forecast_many`. A Dask frame is computed at once.
    methods : dict, or list of str
        The methods by name. Each is one of:

        - a name, label or class that `forecast_many` takes, such as "auto", "best" or "MAdM";
        - "naive", "seasonal_naive", "mean" or "drift";
        - a model, ours or statsmodels', built on any series, or a class of statsmodels or a
          ``functools.partial`` of one, such as ``partial(ARIMA, order=(0, 1, 1))``;
        - an sktime forecaster;
        - a function ``f(history, steps)``, or ``f(history, steps, exog, future)`` to use the
          regressors. It returns the forecasts, a model of `history`, or a frame with ``mean`` and
          perhaps ``pi_lower`` and ``pi_upper`` for this `alpha`, and quantiles such as ``q0.9``.
    steps : int
        How many values to forecast from each origin.
    origins : int or list of labels, optional
        How many origins each series has, if it is long enough; the last leaves `steps` values. Or
        their times: those of the last rows that the methods see.
    stride : int, optional
        The rows from one origin to the next; by default `steps`.
    window : int, optional
        The most rows that a method sees; by default all up to the origin.
    seasonal_periods : float or list of float, optional
        The steps in a cycle, or in each of several; by default inferred from each series' dates.
    lag : int, optional
        That of the seasonal naive forecast, which scales the errors and measures the skill. By
        default it is the shortest cycle.
    alpha : float or None, optional
        One minus the level of the prediction intervals; None leaves them out.
    quantiles : list of float or None, optional
        The levels of the quantiles to score; by default the nine deciles.
    id_col, time_col, target_col, freq, n_jobs, progress : optional
        As for `forecast_many`.
    exog : label or list of labels, optional
        The columns of regressors, which are taken as known in advance. Methods that take no
        regressors do without them.
    **options
        For each of our methods that is given by name or class and takes them, such as ``boxcox``.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import exsmooth as es
    >>> y = es.datasets.load("air_passengers")
    >>> study = es.evaluate(y, ["MAM", "seasonal_naive"], 12, origins=6)
    >>> study.table[["MASE", "skill", "win_rate"]].round(1)
                    MASE  skill  win_rate
    method
    MAM              0.8    0.5       0.8
    seasonal_naive   1.4    0.0       0.2
    """
    steps, period = count("steps", steps, limit=MAX_STEPS), shortest_period(seasonal_periods)
    columns = read_columns(id_col, time_col, target_col, exog)
    named = _read_methods(methods, seasonal_periods, options)
    if columns.exog and not any(method.takes_regressors for method in named.values()):
        raise SpecificationError(
            "None of the methods takes regressors. Leave out exog, or give a function "
            "f(history, steps, exog, future)."
        )
    job = EvaluationJob(
        tuple(named.values()),
        steps,
        _read_origins(origins, stride),
        steps if stride is None else count("stride", stride),
        None if window is None else count("window", window),
        period if lag is None else count("lag", lag),
        None if alpha is None else tail_share(alpha),
        tuple(probability("Each of quantiles", q) for q in _listed(quantiles)),
    )
    frame = (
        data.to_frame("y" if data.name is None else data.name)
        if isinstance(data, pd.Series)
        else data
    )
    source = read_source(frame, columns, freq, None, {*Attempt._fields, *SCORES})
    attempts, skipped = run_job(job, source, n_jobs, progress)
    ids = list(source.columns.ids)
    if source.sample is not None:
        import dask

        attempts, skipped = dask.compute(attempts, skipped)
        if is_long(source.sample, source.columns):  # Dask has shuffled the series.
            attempts, skipped = (
                table.iloc[factorize_keys(table[ids])[0].argsort(kind="stable")]
                for table in (attempts, skipped)
            )
    if attempts.empty:
        first = f" The first: {skipped['reason'].iloc[0]}" if len(skipped) else ""
        raise DataError(f"The frame has no series that can be evaluated.{first}")
    return Evaluation(attempts, skipped, ids, list(named), steps)


def _read_methods(
    methods: object, periods: object, options: Mapping[str, object]
) -> dict[Hashable, WindowForecaster]:
    if not isinstance(methods, Mapping):
        if not all(isinstance(name, str) for name in _listed(methods)):
            raise SpecificationError(
                "methods must be a dict that names each method, as in {'ours': 'auto', 'mine': "
                "my_function}, or a list of our names."
            )
        methods = {name: name for name in _listed(methods)}
    if not methods:
        raise SpecificationError("methods is empty. Give at least one, such as {'ours': 'auto'}.")
    given = {**options} if periods is None else {**options, "seasonal_periods": periods}
    named = {}
    for name, method in methods.items():
        try:
            named[name] = read_method(method, given)
        except ExsmoothError as error:
            raise type(error)(f"In the method {name!r}: {error}") from None
    keywords = {keyword for method in named.values() for keyword in method.keywords}
    if unused := options.keys() - keywords:
        known = (*keywords, *evaluate.__annotations__)
        raise SpecificationError(
            f"{min(unused)} applies to none of these methods.{suggestion(min(unused), known)} "
            "Options go only to those of ours that are given by name or class."
        )
    return named


def _read_origins(origins: object, stride: int | None) -> int | tuple[Hashable, ...]:
    if not (np.iterable(origins) or isinstance(origins, pd.Timestamp | pd.Period)):
        return count("origins, unless a list of times,", origins)
    if stride is not None:
        raise SpecificationError("stride does not apply when origins lists the times.")
    return tuple(_listed(origins))


def _listed(values: object) -> list[Hashable]:
    """Return several values, one or none in a list."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [] if values is None else [values]
