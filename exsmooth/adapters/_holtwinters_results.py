"""A `Fit` under the names of statsmodels' ``HoltWintersResults``."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

from .._checks import MAX_STEPS, choice, count, generator, one_source
from .._typing import Array, Seed
from ..core._engine import LEVEL, MUL, SEASON, SLOPE
from ..estimation._distributions import Distribution
from ..estimation._estimate import fit_at
from ..estimation._fit import Fit
from ..estimation._parameters import state_names
from ..exceptions import SpecificationError, TimeIndexError
from ..forecasting._context import context_of
from ..forecasting._forecast import Forecast, contents
from ..forecasting._from_fit import forecast
from ..forecasting._origins import read_request
from ..forecasting._simulation import simulate_paths
from ..forecasting._span import read_span
from ..inference._covariance import covariance, standard_error
from ..models._arguments import read_kind
from ..report._summary import Summary, Table
from ..series._observations import Observations
from ..series._times import spells
from ._holtwinters_fitting import WEIGHTS, own_name, weight_value, weights_of

_CODES = {
    "smoothing_level": "alpha",
    "smoothing_trend": "beta",
    "smoothing_seasonal": "gamma",
    "initial_level": "l.0",
    "initial_trend": "b.0",
    "damping_trend": "phi",
}


class HoltWintersResults:
    """A fitted `ExponentialSmoothing`, with prediction intervals and standard errors.

    Attributes
    ----------
    model : ExponentialSmoothing
        The model that was fitted.
    params : dict
        The weights and ``initial_level``, ``initial_trend`` and ``initial_seasons``, with NaN for
        what the model lacks; ``use_boxcox``, its power ``lamda``, and ``remove_bias``.
    params_formatted : DataFrame
        Each parameter's short ``name``, its value ``param``, and whether it was ``optimized``.
    optimized : ndarray
        That last column, with an entry also for each weight or slope that the model lacks.
    fittedvalues, resid : Series or ndarray
        The predictions one step ahead, and their errors before any bias is removed.
    level, trend, season : Series or ndarray
        The states after each row, on the scale of any transform; zeros if the model has none.
    sse : float
        The sum of the squares of `resid`.
    k : int
        The number of weights and initial states, whether or not they were estimated.
    aic, aicc, bic : float
        statsmodels' criteria, from `sse` and `k`; not comparable with `exsmooth.ETSModel`'s.
    mle_retvals : OptimizeResult or None
        The estimates ``x``, the minimised sum ``fun`` and ``success``; None without a search.
    """

    def __init__(
        self, model: Any, fit: Fit, given: Collection[str], use_boxcox: object, remove_bias: bool
    ) -> None:
        self.model, self._fit = model, fit
        form, wrap = fit.form, partial(_as_given, fit.data)
        values = {name: weight_value(fit, name) for name in weights_of(form)}
        values |= {name: float(fit.initial[at]) for name, at in state_names(form).items()}
        self.params: dict[str, Any] = {
            **{n: values.get(n, np.nan) for n in (*WEIGHTS, "initial_level", "initial_trend")},
            "initial_seasons": fit.initial[form.seasonals].copy() if form.season else np.empty(0),
            "use_boxcox": use_boxcox,
            "lamda": fit.power,
            "remove_bias": remove_bias,
        }
        self._tabulate(values, given)

        predictions = fit.original(fit.predictions)
        errors = fit.data.values - predictions
        self._bias = float(np.nanmean(errors)) if remove_bias else 0.0
        self.fittedvalues, self.resid = wrap(predictions + self._bias), wrap(errors)
        self.level, self.trend, self.season = (
            wrap(fit.states[:, at].copy() if has else np.zeros(fit.nobs))
            for at, has in ((LEVEL, True), (SLOPE, form.trend), (SEASON, form.season))
        )
        self.sse, n = float(np.nansum(errors**2)), fit.nobs_effective
        self.k = k = len(values) - bool(form.season)  # statsmodels does not count gamma.
        misfit = n * np.log(self.sse / n) if self.sse else -np.inf
        self.aic, self.bic = misfit + 2 * k, misfit + k * np.log(n)
        self.aicc = self.aic + 2 * (k + 2) * (k + 3) / (n - k - 3) if n > k + 3 else np.inf

    def _tabulate(self, values: dict[str, float], given: Collection[str]) -> None:
        fit = self._fit
        seasonals = [name for name in values if name not in _CODES]
        codes = _CODES | {name: f"s.{j}" for j, name in enumerate(seasonals)}
        self.optimized = np.array([name in values and name not in given for name in codes])
        table = pd.DataFrame({"name": codes, "param": pd.Series(values)}, index=list(codes)).assign(
            optimized=self.optimized
        )
        self._names = [name for name in codes if name in values]
        table = table.loc[self._names].rename(index=lambda n: n.replace("seasonal.", "seasons."))
        self.params_formatted, found = table, table["param"][table["optimized"]].to_numpy()
        outcome = {"x": found, "fun": fit.estimate.sse, "success": bool(fit.estimate.converged)}
        self.mle_retvals = OptimizeResult(outcome) if found.size else None

    def __repr__(self) -> str:
        weights = (f"{name}={self.params[name]:.4g}" for name in weights_of(self._fit.form))
        return f"<{type(self).__name__}: {', '.join([self._fit.spec.label, *weights])}>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    @property
    def fcastvalues(self) -> Array:
        """The forecast of the next value, in an array."""
        return np.asarray(self.forecast(1))

    @property
    def fittedfcast(self) -> Array:
        """`fittedvalues` followed by `fcastvalues`."""
        return np.r_[self.fittedvalues, self.fcastvalues]

    @cached_property
    def bse(self) -> pd.Series:
        """The standard error of each row of `params_formatted`; NaN if fixed or on a bound."""
        errors = [self._standard_error(own_name(name)) for name in self._names]
        return pd.Series(errors, self.params_formatted.index, name="std err")

    def _standard_error(self, name: str) -> float:
        fit, parameters = self._fit, self._fit.parameters
        if name in parameters.weight_of or name in parameters.states:
            return standard_error(fit, name)
        others = np.array([each.startswith("initial_seasonal") for each in parameters.names])
        if not (name.startswith("initial_seasonal") and others.any()):
            return np.nan
        # The last seasonal makes up a set sum, so it varies as the sum of the others does.
        return float(np.sqrt(covariance(fit)[others][:, others].sum())) or np.nan

    def predict(self, start: Hashable = None, end: Hashable = None) -> pd.Series | Array:
        """Return `fittedvalues` within the sample and forecasts beyond it.

        Parameters
        ----------
        start, end : int or label, optional
            The first and the last row. `start` is by default the first after the sample, and `end`
            the later of `start` and the sample's last row.

        Returns
        -------
        Series or ndarray
        """
        fit = self._fit
        span = read_span(fit, fit.nobs if start is None else start, end, False, None, None)
        points = span.points() + self._bias
        return pd.Series(points, span.labels) if fit.data.timeline.labelled else points

    def forecast(self, steps: int = 1) -> pd.Series | Array:
        """Return the point forecasts.

        Parameters
        ----------
        steps : int, optional
            How many values to forecast.

        Returns
        -------
        Series or ndarray
        """
        timeline, steps = self._fit.data.timeline, count("steps", steps, limit=MAX_STEPS)
        points = context_of(self._fit, read_request(self._fit, steps)).points()
        return timeline.wrap(points + self._bias, timeline.n)

    def get_forecast(
        self, steps: int = 1, uncertainty: str = "innovations", *, rng: Seed = None
    ) -> Forecast:
        """Return those forecasts with their distribution, under additive normal errors.

        Parameters
        ----------
        steps, uncertainty, rng
            As in `exsmooth.SmoothingResults.get_forecast`.

        Returns
        -------
        Forecast
        """
        fit, request = self._fit, read_request(self._fit, steps)
        kind = choice("uncertainty", uncertainty, ("innovations", "parameters"))
        found = forecast(fit, request, kind == "parameters", False, rng)
        points, parts = contents(found)
        moved = [_Shifted(part, self._bias) for part in parts]
        simulated = found.method == "simulated"
        return Forecast(points + self._bias, moved, request.labels, fit.data, simulated, False)

    def simulate(
        self,
        nsimulations: int,
        anchor: Hashable = None,
        repetitions: int = 1,
        error: str = "add",
        random_errors: object = None,
        *,
        rng: object = None,
        random_state: object = None,
    ) -> pd.Series | pd.DataFrame | Array:
        """Simulate paths of the state-space model behind the method.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : "start", "end", int or label, optional
            The first simulated row; by default the first after the sample.
        repetitions : int, optional
            The number of paths.
        error : {"add", "mul"}, optional
            Whether the errors have a constant size, or one in proportion to the prediction.
        random_errors : "bootstrap", array_like or scipy distribution, optional
            As in `exsmooth.SmoothingResults.simulate`.
        rng, random_state : int or Generator, optional
            Two names for the source of randomness. By default it is seeded from numpy's global one.

        Returns
        -------
        Series, DataFrame or ndarray
            A column for each path, if there are several.
        """
        fit, timeline = self._fit, self._fit.data.timeline
        if read_kind("error", error, required=True) == MUL:
            fit = fit_at(fit.spec._replace(form=fit.form._replace(error=MUL)), fit.data, fit.params)
            if fit.estimate.llf == -np.inf:
                raise SpecificationError("error='mul' needs predictions that are all positive.")
        ends: dict[Hashable, int] = {"start": 0, "end": fit.nobs, None: fit.nobs}
        named = isinstance(anchor, str | None) and anchor in ends
        if (first := ends[anchor] if named else timeline.position(anchor)) > fit.nobs:
            raise TimeIndexError(f"anchor={anchor!r} lies beyond the first row after the sample.")
        steps = count("nsimulations", nsimulations, limit=max(MAX_STEPS, fit.nobs))
        shape, seed = (steps, count("repetitions", repetitions)), one_source(rng, random_state)
        if seed is None:
            seed = np.random.randint(2**31 - 1)  # noqa: NPY002 - scripts call np.random.seed
        paths = simulate_paths(fit, first, shape, random_errors, None, generator(seed))
        values = paths[0] if len(paths) == 1 else paths.T
        return timeline.wrap(values, first, name=self.model.endog_names)

    def summary(self) -> Summary:
        """Return the model, its criteria, and its parameters with their standard errors.

        Returns
        -------
        Summary
        """
        fit, model = self._fit, self.model
        facts = {
            "Series": model.endog_names,
            "Trend": f"{model.trend}{', damped' * model.damped_trend}",
            "Seasonal": str(model.seasonal),
            "Seasonal periods": model.seasonal_periods or "None",
            "Box-Cox power": "None" if fit.power is None else fit.power,
            "Observations": fit.nobs,
            **{name.upper(): getattr(self, name) for name in ("sse", "aic", "bic", "aicc")},
        }
        table = self.params_formatted.rename(columns={"param": "coeff", "name": "code"})
        table = table[["coeff", "code", "optimized"]].join(self.bse)
        tables = [
            Table("", pd.Series(facts).to_frame(), header=False, wrap=2),
            Table("", table, digits=7),
        ]
        return Summary(f"{type(model).__name__} Model Results", tables)


def _as_given(data: Observations, values: Array) -> pd.Series | Array:
    """Label the sample's rows. Labels such as 200001 stay, so that ``y - fittedvalues`` aligns."""
    given = data.given_index
    if given is None or data.rows is not None or not spells(given, data.timeline.index):
        return data.timeline.wrap(values)
    return pd.Series(values, given, copy=True)


@dataclass(frozen=True)
class _Shifted:
    """A `Distribution` plus a constant."""

    inner: Distribution
    by: float

    def moments(self) -> tuple[Array, Array]:
        means, variances = self.inner.moments()
        return means + self.by, variances

    def quantile(self, probability: float) -> Array:
        return self.inner.quantile(probability) + self.by

    def cdf(self, values: Array) -> Array:
        return self.inner.cdf(values - self.by)
