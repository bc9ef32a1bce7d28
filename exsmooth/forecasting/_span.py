"""Predictions over any range of rows, within the sample and beyond it, as in statsmodels."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, choice, count, generator, simulation_size
from .._typing import Array, Matrix, Row, SeriesLike, Vector
from ..core._engine import ADD
from ..core._variance import moments
from ..effects._affected import closed_rows
from ..estimation._boxcox import untransform
from ..estimation._data import rows_from
from ..estimation._densities import given_means
from ..estimation._distributions import (
    Distribution,
    Normal,
    Simulated,
    Untransformed,
    ZeroIfClosed,
    zero_if_closed,
)
from ..estimation._fit import Fit
from ..exceptions import NotAvailableError, SpecificationError
from ._components import Components, components_ahead, components_within, joined
from ._context import ForecastContext, context_of
from ._forecast import Forecast, contents
from ._from_fit import check_bias_adjust, simulated
from ._origins import Request, exog_for, row_count

_REPETITIONS = 1_000


class Span(NamedTuple):
    """A range of rows: those that are predicted one step ahead, and then a forecast."""

    fit: Fit
    rows: Array
    context: ForecastContext | None
    labels: pd.Index

    def points(self) -> Array:
        """Return the point predictions."""
        within = [self.fit.fitted[self.rows]] if self.rows.size else []
        return np.concatenate(within + ([self.context.points()] if self.context else []))

    def components(self) -> Components:
        """Return the parts of the point predictions."""
        parts = [(components_within(self.fit, self.rows), self.rows.size)] if self.rows.size else []
        if self.context is not None:
            parts.append((components_ahead(self.context), self.context.horizons.size))
        return joined(parts)


def read_span(
    fit: Fit,
    start: Row,
    end: Row,
    dynamic: Row,
    index: pd.Index | Sequence[Row] | None,
    exog: SeriesLike | None,
    since: int = 0,
) -> Span:
    """Check the arguments of ``predict``, whose positions count from the row `since`."""
    timeline, n = rows_from(fit.data, since).timeline, fit.nobs - since
    first, stop = timeline.rows_between(start, end)
    if stop <= first:
        raise SpecificationError(f"end={end!r} comes before start={start!r}.")
    count("The number of steps beyond the sample", max(stop - n, 1), limit=MAX_STEPS)
    if isinstance(dynamic, bool | np.bool_):
        blind = first if dynamic else n
    elif isinstance(dynamic, int | np.integer) and dynamic < n:
        blind = first + count("dynamic", dynamic, least=0)
    else:
        blind = timeline.position(dynamic)
    blind = max(blind, fit.start.lead - since) if blind < n else n
    labels = timeline.labels(first, stop) if index is None else pd.Index(cast(pd.Index, index))
    if len(labels) != stop - first:
        raise SpecificationError(f"index has {len(labels):,} labels for {stop - first:,} rows.")
    rows = since + np.arange(first, min(blind, stop))
    if stop <= blind:
        if exog is not None:
            raise SpecificationError("exog applies only to rows beyond the sample.")
        return Span(fit, rows, None, labels)
    first = max(first, blind)
    skipped = max(first - n, 0)
    left_out = skipped if row_count(exog) == stop - first + skipped else 0
    begin = first - left_out
    regressors = exog_for(fit, since + begin, stop - begin, exog, timeline.labels(begin, stop))
    request = Request(
        since + blind, since + first, timeline.labels(first, stop), regressors[left_out:]
    )
    return Span(fit, rows, context_of(fit, request, strict=False), labels)


def _within_sample(fit: Fit, rows: Array) -> Distribution:
    """Return the distribution of the fitted values, which widens across a gap."""
    positions, means = np.arange(fit.nobs), fit.predictions[rows]
    variances = fit.family.variances(means) * fit.scales[rows] ** 2
    if not fit.family.least_squares:
        return given_means(fit, np.ones(1), means[None], variances[None])
    latest = np.maximum.accumulate(np.where(np.isnan(fit.y), -1, positions))
    waits = np.maximum(positions - np.maximum(np.r_[-1, latest[:-1]], fit.start.lead - 1), 1)
    linear = fit.form._replace(error=ADD)
    response = moments(linear, fit.weights, fit.initial, 1.0, int(waits.max())).response
    variances *= np.cumsum(response**2)[waits[rows] - 1]
    return given_means(fit, np.ones(1), means[None], variances[None])


class Prediction(Forecast):
    """The forecast that ``get_prediction`` returns, with the extras of statsmodels' class."""

    def __init__(self, fit: Fit, **request: Any) -> None:
        """Predict; `request` holds the arguments of ``get_prediction``, and any `since`."""
        rows = {name: request[name] for name in ("start", "end", "dynamic", "index", "exog")}
        span = read_span(fit, **rows, since=request.get("since", 0))
        method, errors, context = request["method"], request["random_errors"], span.context
        formula = errors is None and (context is None or context.analytic)
        method = ("exact" if formula else "simulated") if method is None else method
        if choice("method", method, ("exact", "simulated")) == "exact" and not formula:
            raise SpecificationError(
                "method='exact' needs normal errors and a model with a variance formula."
            )
        if (paths := request["simulate_repetitions"]) is not None:
            paths = count("simulate_repetitions", paths, least=2)
        rng = generator(request["rng"])
        parts = [_within_sample(span.fit, span.rows)] if span.rows.size else []
        if context is not None and method == "exact":
            parts.append(context.by_formula())
        elif context is not None:
            parts.append(simulated(context, paths or context.repetitions(), errors, rng))
        closed = closed_rows(fit.data)
        if span.rows.size and closed is not None:
            parts[0] = zero_if_closed(parts[0], closed[span.rows])
        if context is not None:
            parts[-1] = context.allowing_for_closed(parts[-1])
        points, adjusted = span.points(), check_bias_adjust(fit.power, request["bias_adjust"])
        if adjusted:
            points = np.concatenate([part.moments()[0] for part in parts])
        super().__init__(
            points, parts, span.labels, fit.data, method == "simulated", adjusted, span.components
        )
        self._labelled |= request["index"] is not None
        self._predict: Callable[..., Forecast] = partial(Prediction, fit)
        self._request = request

    @property
    def use_pandas(self) -> bool:
        """Whether the outputs are labelled."""
        return self._labelled

    @property
    def forecast_variance(self) -> Vector:
        """The same as `var_pred_mean`."""
        return self.var_pred_mean

    @cached_property
    def simulation_results(self) -> Matrix:
        """Simulated values, with a row for each time and a column for each repetition."""
        request, parts = self._request, self._parts
        repetitions = request.get("simulate_repetitions") or _REPETITIONS
        if self.method != "simulated":
            again = request | {"method": "simulated", "simulate_repetitions": repetitions}
            parts = contents(self._predict(**again)).parts
        rng = generator(request.get("rng"))
        ahead = _paths(parts[-1], int(repetitions), rng)
        paths = np.hstack([*(_paths(part, len(ahead), rng) for part in parts[:-1]), ahead]).T
        if not self._labelled:
            return paths
        columns = [f"simulation.{i}" for i in range(paths.shape[1])]
        return pd.DataFrame(paths, self.row_labels, columns)

    def summary_frame(self, alpha: float = 0.05, *, endog: int = 0) -> pd.DataFrame:
        """Return the frame of `Forecast`; if you asked for simulation, with ``mean_numerical``."""
        if endog != 0:
            raise NotAvailableError("The model has one series, so endog can only be 0.")
        frame = super().summary_frame(alpha)
        request = self._request
        if request.get("method") == "simulated" or request.get("simulate_repetitions"):
            frame.insert(1, "mean_numerical", self._moments[0])
        return frame


def _paths(part: Distribution, repetitions: int, rng: np.random.Generator) -> Array:
    """Return the paths of a simulated part, or independent draws of one-step predictions."""
    if isinstance(part, ZeroIfClosed):
        return np.where(part.closed, 0.0, _paths(part.whole, repetitions, rng))
    if isinstance(part, Untransformed):
        return untransform(_paths(part.transformed, repetitions, rng), part.power)
    if isinstance(part, Simulated):
        return part.paths
    if not isinstance(part, Normal):
        return np.array([part.quantile(level) for level in rng.random(repetitions)])
    simulation_size(part.means.size, repetitions)
    return rng.normal(part.means, np.sqrt(part.variances), (repetitions, part.means.size))
