"""Fitting: the base class of every model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import count, probability, warn
from .._keywords import KEYWORD_ORDER, noting_keyword_order
from ..core._problem import MAX_ITERATIONS
from ..estimation._checked import check_estimable
from ..estimation._estimate import estimate, fit_at, warn_about
from ..estimation._fit import Fit
from ..estimation._loss import read_loss
from ..estimation._loss_fitting import loss_of
from ..estimation._parameters import ALIASES
from ..estimation._spec import Spec
from ..exceptions import ExsmoothWarning, FitError, SpecificationError
from ..report._figures import quantile_path_figure
from ..series._observations import Observations
from ._results import SmoothingResults, results_of
from ._settings import ModelSettings, task_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TAUS = np.arange(1, 20) / 20
_PATH_COLUMNS = ("alpha", "beta", "beta_star", "gamma", "gamma_star", "phi")


class SmoothingModel(ModelSettings):
    """The base class of exsmooth's models. Build one of its subclasses."""

    _ambiguous_trend_name = False

    @noting_keyword_order
    def fit(
        self,
        start_params: Any = None,
        maxiter: int = MAX_ITERATIONS,
        full_output: bool = True,
        disp: bool = False,
        callback: Callable[[Any], None] | None = None,
        return_params: bool = False,
        *,
        alpha: float | None = None,
        beta: float | None = None,
        beta_star: float | None = None,
        gamma: Any = None,
        gamma_star: Any = None,
        phi: float | None = None,
        loss: str | Callable[[Any], float] | None = None,
        tau: float | None = None,
        horizon: int | None = None,
        **fixed: Any,
    ) -> Any:
        """Estimate the parameters by maximum likelihood, or by minimising a loss.

        Parameters
        ----------
        start_params : array_like, optional
            One more point to search from, beside the built-in ones.
        maxiter : int, optional
            The most steps that the search takes from each point.
        full_output, disp : bool, optional
            Accepted for statsmodels' sake. The search prints nothing and always reports on itself.
        callback : callable, optional
            Called once, with the fitted parameters.
        return_params : bool, optional
            Return only the parameters.
        alpha : float, optional
            Hold the level's weight α at this value, which like the others must be within bounds.
        beta, beta_star : float, optional
            Hold the slope's weight: β of the state-space form, or the textbook's β* = β/α.
        gamma, gamma_star : float or list of float, optional
            Hold the season's weight, or each season's: γ, or the textbook's γ* = γ/(1 − α).
        phi : float, optional
            Hold the damping φ at any value above 0 and up to 1, whatever the bounds.
        loss : {"squared", "absolute", "quantile", "multistep"} or callable, optional
            Minimise this loss of the errors in ``one_step``, by a global search. A function takes
            the array of errors and returns one number. "multistep" sums the squared errors of
            every step up to `horizon`, and leaves the initial states as the likelihood has them.
        tau : float, optional
            The quantile loss's τ: an error above 0 costs τ a unit, and one below 1 − τ. It is 0.5
            by default.
        horizon : int, optional
            Apply the loss to the errors of the forecasts made this many rows earlier.
        **fixed : float
            Values to hold, under any of `param_names`. ``ETSModel`` also lets the options of
            statsmodels' L-BFGS search pass, such as ``pgtol``, with a warning that they do nothing.

        Returns
        -------
        SmoothingResults
            With `loss`, its subclass `LossResults`.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.Holt(es.datasets.load("thermostat")).fit(alpha=0.2)
        >>> res.alpha, res.fixed_params
        (0.2, ['smoothing_level'])
        """
        order = fixed.pop(KEYWORD_ORDER)  # which ``fixed_params`` keeps
        fixed |= {"alpha": alpha, "beta": beta, "beta_star": beta_star, "phi": phi}
        fixed |= {"gamma": gamma, "gamma_star": gamma_star}
        if isinstance(start_params, Real) and "start_params" not in order:
            warn(
                f"fit({start_params}) only starts the search at {start_params}. To hold the "
                f"weight there, write fit(alpha={start_params}).",
                ExsmoothWarning,
            )
        fixed = {name: fixed[name] for name in order if name in fixed}
        start_params, fixed = self._read_search(start_params, fixed, loss)
        spec, data = self._task(fixed)
        limit = maxiter if maxiter is MAX_ITERATIONS else count("maxiter", maxiter, limit=10**9)
        if loss is not None or tau is not None or horizon is not None:
            spec = spec._replace(loss=read_loss(loss, tau, horizon))
            if start_params is not None or limit != MAX_ITERATIONS:
                raise SpecificationError(
                    "start_params and maxiter do not apply with loss=, whose search is global."
                )
        fit = estimate(spec, data, start_params, limit)
        warn_about(fit)
        result = results_of(self, fit)
        if callback is not None:
            callback(np.asarray(result.params))
        return result.params if return_params else result

    def _read_search(
        self, start_params: Any, keywords: dict[str, Any], loss: Any
    ) -> tuple[Any, dict[str, Any]]:
        """Return the extra point to search from, and the keywords that fix values."""
        return start_params, keywords

    def _task(self, fixed: Mapping[str, Any]) -> tuple[Spec, Observations]:
        """Return what there is to estimate, with the values that keywords fix."""
        spec, data = task_of(self)
        if not fixed:
            return spec, data
        if self._ambiguous_trend_name and "smoothing_trend" in fixed:
            raise SpecificationError(
                "smoothing_trend means two things in statsmodels. Pass beta_star= for the "
                "textbook's trend weight, or beta= for that weight times alpha."
            )
        given = {name: value for name, value in fixed.items() if value is not None}
        for name in fixed.keys() - given.keys():
            self._parameters.resolve(name)
        return spec._replace(fixed=self._parameters.read_fixed(spec.fixed, given)), data

    def smooth(self, params: Any) -> SmoothingResults:
        """Return the results at the given parameters, which count as estimated.

        Parameters
        ----------
        params : array_like
            One value for each of `param_names`. The bounds do not apply.
        """
        spec, data = task_of(self)
        check_estimable(spec, data)
        if (fit := fit_at(spec, data, params)).llf == -np.inf:
            raise FitError(
                f"At these parameters {spec.label} explodes, or makes a prediction that a "
                "multiplicative model cannot: one that is zero or negative."
            )
        return results_of(self, fit)

    def predict(self, params: Any, *args: Any, **kwargs: Any) -> Any:
        """Return ``smooth(params).predict(...)``."""
        return self.smooth(params).predict(*args, **kwargs)

    def quantile_path(
        self, taus: Any = None, *, horizon: int = 1, **fixed: float | None
    ) -> pd.DataFrame:
        """Return the weights that minimise the quantile loss at each τ.

        Parameters
        ----------
        taus : array_like, optional
            Values between 0 and 1; by default 0.05, 0.1, ..., 0.95.
        horizon, **fixed
            As in `fit`.

        Returns
        -------
        DataFrame
            By τ: those of ``alpha``, ``beta``, ``beta_star``, ``gamma``, ``gamma_star`` and ``phi``
            that the model has, and the ``loss``.

        Examples
        --------
        >>> import exsmooth as es
        >>> model = es.SimpleExpSmoothing(es.datasets.load("nile"), initialization_method="first")
        >>> model.quantile_path([0.1, 0.5, 0.9]).round(3)
             alpha      loss
        tau
        0.1  0.444  6012.911
        0.5  0.162  5556.184
        0.9  0.007  2986.503
        """
        listed = _TAUS if taus is None else taus if np.ndim(taus) else [taus]
        taus = [probability("Each of taus", tau) for tau in listed]
        if not taus:
            raise SpecificationError("taus is empty. Give values between 0 and 1.")
        spec, data = self._task(fixed)
        specs = [spec._replace(loss=read_loss("quantile", tau, horizon)) for tau in taus]
        rows = [_path_row(estimate(each, data)) for each in specs]
        return pd.DataFrame(rows, pd.Index(taus, name="tau"))

    def plot_quantile_path(
        self, taus: Any = None, axes: Any = None, *, horizon: int = 1, **fixed: float | None
    ) -> Figure:
        """Plot α against τ and, with a trend, β* against α, marking the least-squares fit.

        Parameters
        ----------
        taus, horizon, **fixed
            As in `quantile_path`.
        axes : Axes or list of Axes, optional
            Where to draw: one, or two if the model has a trend weight.

        Returns
        -------
        Figure
        """
        path, (spec, data) = self.quantile_path(taus, horizon=horizon, **fixed), self._task(fixed)
        squares = estimate(spec._replace(loss=read_loss("squared", None, horizon)), data)
        return quantile_path_figure(path, pd.Series(_path_row(squares)), axes)


def _path_row(fit: Fit) -> dict[str, float]:
    weights = {column: fit.weight(ALIASES.get(column, column)) for column in _PATH_COLUMNS}
    return {name: w for name, w in weights.items() if w is not None} | {"loss": loss_of(fit)}
