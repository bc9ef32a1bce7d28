"""Forecast every series of a frame."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, choice, count, flag, probability, suggestion
from ..estimation._seasons import read_periods
from ..exceptions import SpecificationError
from ..series._steps import read_frequency
from ._builders import Model, Recipe
from ._columns import Columns, read_columns
from ._hierarchy import Hierarchy, read_hierarchy
from ._job import RESULT_COLUMNS, quantile_names
from ._reconcile import METHODS, default_method
from ._regressors import check_future
from ._results import ManyForecasts, in_stages, many_forecasts
from ._source import Frame, is_lazy, read_pace, read_source, run_job
from ._stages import Request, Run


def forecast_many(
    frame: Frame,
    steps: int,
    *,
    model: Model = "auto",
    seasonal_periods: float | Sequence[float] | None = None,
    alpha: float = 0.05,
    id_col: Hashable | list[Hashable] = "unique_id",
    time_col: Hashable = "ds",
    target_col: Hashable = "y",
    freq: object = None,
    exog: Hashable | list[Hashable] = None,
    future: Frame | None = None,
    quantiles: float | Sequence[float] | None = None,
    cumulative: bool = False,
    bias_adjust: bool = False,
    pool: Hashable = False,
    hierarchy: Sequence[Hashable | Sequence[Hashable]] | None = None,
    reconcile: str | None = None,
    keep: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: object,
) -> ManyForecasts:
    """Fit and forecast each series of a frame. A bad series is reported, and stops no other.

    Parameters
    ----------
    frame : pandas or Dask DataFrame
        Long, with a row for each id and time, in any order; other columns are not used. Or wide,
        with a column for each series, which runs from its first observed value to its last.
    steps : int
        How many values to forecast after the end of each series.
    model : str, class or callable, optional
        "auto" gives the average of `select`'s candidates, and "best" its best model. One model
        for all is a code or label such as "MAdM", a name that the command takes (such as "simple",
        "holt-winters" or "croston") or a class. A function takes one Series, and with `exog` its
        regressors too, and returns a model, a result, a selection or an average.
    seasonal_periods : float or list of float, optional
        The steps in a cycle, or in each of several; by default inferred from each series' dates.
    alpha : float, optional
        One minus the level of the prediction intervals.
    id_col, time_col, target_col : label, optional
        The columns of a long frame. The first two also name those of the output. A default
        that the frame lacks is replaced by the one column that can play its part. `id_col`
        may be a list of columns, or of the levels of a wide frame's column labels.
    freq : str or offset, optional
        The calendar, where series are too short or sparse to show it.
    exog : label or list of labels, optional
        The columns of regressors. In a wide frame, all the series share them.
    future : pandas or Dask DataFrame, optional
        With `exog`, those columns at the times to forecast, with the time and the id. Without ids,
        all the series share its rows.
    quantiles : list of float, optional
        Levels between 0 and 1. Each adds a column to the forecasts, such as ``q0.95``.
    cumulative : bool, optional
        Forecast the running total over the steps, such as the demand over a lead time.
    bias_adjust : bool, optional
        Give means in place of the medians that a model of logarithms or of another Box-Cox
        transform gives. Other models' forecasts stay as they are.
    pool : bool or label, optional
        Let each series' seasons and effects lean on those of all the series, or of its group in
        this column. Its own data say how far. This is for young series, and for ``model="auto"``.
    hierarchy : list of lists of labels, optional
        Key columns by which the series add up, as in ``[["state", "shop"], ["product"]]``. Each
        list nests, from the largest groups to the smallest, and the lists cross. Every total is
        forecast too, with "<all>" in the keys that it sums over, and the means add up.
    reconcile : {"scaled", "ols", "wls", "mint", "bottom_up"}, optional
        How a hierarchy's forecasts are made to add up. Under "scaled" the levels count equally,
        and within a level each series moves in proportion to the variance of its errors. Or they
        are all weighted equally, by those variances alone, or by the errors' shrunken covariance;
        or the totals are the sums of their parts. The default is "scaled" under ``model="auto"``,
        and otherwise "ols".
    keep : bool, optional
        Keep the fits, for ``out[key]``, `ManyForecasts.append` and `ManyForecasts.save`.
    n_jobs : int, optional
        The number of processes: 1 by default, and -1 for one on each core. The numbers do not
        depend on it. Not for a Dask frame.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds.
    **options
        Passed to `select` or to the model's class, such as ``harmonics``, ``ar``, ``boxcox``,
        ``effects``, ``holidays`` or ``closed``. In a long frame, ``holidays`` may name a column of
        each series' code, and ``closed`` a boolean column, whose later values are in `future`.

    Returns
    -------
    ManyForecasts

    Examples
    --------
    >>> import exsmooth as es
    >>> wide = es.datasets.load("nile").to_frame("flow").assign(empty=float("nan"))
    >>> out = es.forecast_many(wide, 2, model="simple")
    >>> out.forecasts.round(1)
      unique_id    ds   mean  mean_se  pi_lower  pi_upper
    0      flow  1971  798.4    144.3     515.6    1081.1
    1      flow  1972  798.4    149.3     505.7    1091.0
    >>> out.failures["unique_id"].tolist()
    ['empty']
    """
    steps, alpha = count("steps", steps, limit=MAX_STEPS), probability("alpha", alpha)
    listed = [] if quantiles is None else np.ravel(quantiles).tolist()
    levels = tuple(dict.fromkeys(probability("Each of quantiles", level) for level in listed))
    flags = flag("cumulative", cumulative), flag("bias_adjust", bias_adjust)
    if seasonal_periods is not None:
        read_periods(seasonal_periods)
        options["seasonal_periods"] = seasonal_periods
    if nestings := read_hierarchy(hierarchy):
        reconcile = default_method(model) if reconcile is None else reconcile
        reconcile = choice("reconcile", reconcile, METHODS)
    elif reconcile is not None:
        raise SpecificationError("reconcile needs hierarchy=, which says how the series add up.")
    columns = read_columns(id_col, time_col, target_col, exog)
    # A wide frame may have a series named "DE".
    if _names_column(holidays := options.get("holidays"), frame, numbers=False):
        columns, options["holidays"] = columns._replace(holidays=holidays), None
    if _names_column(closed := options.get("closed"), frame, numbers=True):
        columns, options["closed"] = columns._replace(closed=closed), None
    check_future(columns, future)
    columns = _with_keys(columns, nestings, frame) if nestings else columns
    pooling = pool is not False and pool is not None
    if pooling:
        columns = columns._replace(groups=_read_groups(pool, model, frame, columns))
    source = read_source(frame, columns, freq, future, {*RESULT_COLUMNS, *quantile_names(levels)})
    step = None if freq is None else read_frequency(freq)
    request = Request(
        steps, alpha, levels, *flags, source.columns, step, nestings, reconcile, pooling
    )
    run = Run(request, Recipe(model, options), flag("keep", keep))
    if not (keep or nestings or pooling):
        return many_forecasts(request, run_job(run.job, source, n_jobs, progress))
    pace = read_pace(n_jobs, progress, source.lazy)
    if source.sample is None:
        return in_stages(run, source.frame, source.future, pace)
    from ._dask_stages import lazy_stages

    tables, finish = lazy_stages(run, source.frame, source.sample, source.future)
    return many_forecasts(request, tables, finish=finish)


def _read_groups(pool: object, model: Model, frame: Frame, columns: Columns) -> Hashable:
    """Return the column that `pool` names, if it names one."""
    if not isinstance(model, str) or model.lower() != "auto":
        raise SpecificationError("pool needs model='auto', whose average can lean on a group.")
    if pool is True:
        return None
    known = [*getattr(frame, "columns", ()), *columns.ids]
    if not isinstance(pool, Hashable) or pool not in known:
        raise SpecificationError(
            f"pool must be True or name one column of groups; got {pool!r}."
            f"{suggestion(pool, [*map(str, known)])}"
        )
    if pool in (columns.time, columns.target, *columns.exog):
        raise SpecificationError(f"pool names {pool!r}, which is not a column of groups.")
    return pool


def _names_column(option: object, frame: Frame, numbers: bool) -> bool:
    if not isinstance(option, str) or option not in list(getattr(frame, "columns", ())):
        return False
    return numbers or not pd.api.types.is_numeric_dtype(frame[option].dtype)


def _with_keys(columns: Columns, hierarchy: Hierarchy, frame: Frame) -> Columns:
    """Make the hierarchy's columns into ids; they replace a default that the frame lacks."""
    index = [frame.index.name] if is_lazy("frame", frame) else frame.index.names
    absent = columns.ids == Columns().ids and columns.ids[0] not in [*frame.columns, *index]
    ids = () if absent else columns.ids
    added = [name for nesting in hierarchy for name in nesting if name not in ids]
    if clash := [name for name in added if name in (columns.time, columns.target, *columns.exog)]:
        raise SpecificationError(f"hierarchy names {clash[0]!r}, which is not a column of keys.")
    return columns._replace(ids=(*added, *ids))
