"""Fitting: the base class of every model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._checks import count, probability, warn
from .._keywords import KEYWORD_ORDER, noting_keyword_order
from .._typing import Array, Numbers, Panels, Params, SeriesLike, Vector
from ..core._problem import MAX_ITERATIONS
from ..estimation._checked import check_estimable
from ..estimation._data import has_values, rows_from
from ..estimation._estimate import estimate, fit_at, warn_about
from ..estimation._fit import Fit
from ..estimation._loss import read_loss
from ..estimation._loss_fitting import loss_of
from ..estimation._parameters import ALIASES
from ..estimation._spec import Fixed, Spec
from ..exceptions import ExsmoothWarning, FitError, NotAvailableError, SpecificationError
from ..inference import _derivatives
from ..report._figures import quantile_path_figure
from ..series._observations import Observations
from ..storage._record import model_to_record
from ._cloning import clone_of
from ._registry import additions_to
from ._results import SmoothingResults, results_of
from ._saving import reduced
from ._settings import ModelSettings, setup_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TAUS = np.arange(1, 20) / 20
_PATH_COLUMNS = ("alpha", "beta", "beta_star", "gamma", "gamma_star", "phi")


class SmoothingModel(ModelSettings):
    """The base class of exsmooth's models. Build one of its subclasses."""

    _ambiguous_trend_name = False
    _held: Fixed = {}  # noqa: RUF012 - `fix_params` replaces it, and never changes it

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(vars(self))
        return other

    def __reduce__(self) -> tuple[object, ...]:
        subclass, added = additions_to(self)
        return reduced("model", model_to_record(self._setup), added, subclass)

    @noting_keyword_order
    def fit(
        self,
        start_params: Params | None = None,
        maxiter: int = MAX_ITERATIONS,
        full_output: bool = True,
        disp: bool = False,
        callback: Callable[[Array], None] | None = None,
        return_params: bool = False,
        *,
        alpha: float | None = None,
        beta: float | None = None,
        beta_star: float | None = None,
        gamma: Numbers | None = None,
        gamma_star: Numbers | None = None,
        phi: float | None = None,
        loss: str | Callable[[Array], float] | None = None,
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

    @contextmanager
    def fix_params(self, params: Mapping[str, float]) -> Iterator[None]:
        """Hold parameters fixed for the fits made inside a ``with`` block.

        Parameters
        ----------
        params : dict
            Values by name, as in `fit`.
        """
        before = self._held
        self._held = {**before, **self._parameters.read_fixed(params)}
        try:
            yield
        finally:
            self._held = before

    def fit_constrained(
        self, constraints: Mapping[str, float], start_params: Params | None = None, **fit_kwds: Any
    ) -> SmoothingResults:
        """Fit with some parameters fixed.

        Parameters
        ----------
        constraints : dict
            Values by name, as in `fit`. Here ``smoothing_trend`` is always the entry of ``params``.
        start_params, **fit_kwds
            As in `fit`.

        Returns
        -------
        SmoothingResults
        """
        with self.fix_params(constraints):
            return self.fit(start_params, **fit_kwds)

    def _read_search(
        self, start_params: Params | None, keywords: dict[str, object], loss: object
    ) -> tuple[Params | None, dict[str, object]]:
        """Return the extra point to search from, and the keywords that fix values."""
        return start_params, keywords

    def _task(self, fixed: Mapping[str, object]) -> tuple[Spec, Observations]:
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

    def smooth(self, params: Params) -> SmoothingResults:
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

    def predict(self, params: Params, *args: Any, **kwargs: Any) -> Vector:
        """Return ``smooth(params).predict(...)``."""
        return self.smooth(params).predict(*args, **kwargs)

    def loglike(self, params: Params) -> float:
        """Return the Gaussian log-likelihood, with the variance at its maximising value.

        Parameters
        ----------
        params : array_like
            One value for each of `param_names`. The bounds do not apply.

        Returns
        -------
        float
            Minus infinity where a multiplicative model's prediction is not positive.
        """
        return _derivatives.loglike(*task_of(self), params)

    def score(self, params: Params) -> Array:
        """Return the gradient of `loglike`.

        It is analytic for the conditional likelihood, and from central differences for the exact.
        """
        return _derivatives.score(*task_of(self), self._parameters.read(params))

    def hessian(self, params: Params) -> Array:
        """Return the matrix of second derivatives of `loglike`, from differences of `score`."""
        return _derivatives.hessian(*task_of(self), self._parameters.read(params))

    def information(self, params: Params) -> Array:
        """Return the observed information: minus `hessian`."""
        return -self.hessian(params)

    def clone(self, endog: SeriesLike, exog: SeriesLike | None = None, **kwargs: object) -> Self:
        """Return a model with the same settings for other data.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, which a model that has some needs.
        **kwargs
            Arguments of the constructor to change. A model built with `times` needs new ones,
            unless they are the index of `endog`.

        Examples
        --------
        >>> import exsmooth as es
        >>> es.Holt([1, 2, 4], damped_trend=True).clone(es.datasets.load("ausair"))
        <Holt: ETS(A,Ad,N), ... observations>
        """
        return clone_of(self, endog, exog, kwargs)

    def quantile_path(
        self, taus: Numbers | None = None, *, horizon: int = 1, **fixed: float | None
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
        listed = _TAUS if taus is None else np.atleast_1d(np.array(taus, dtype=object))
        taus = [probability("Each of taus", tau) for tau in listed]
        if not taus:
            raise SpecificationError("taus is empty. Give values between 0 and 1.")
        spec, data = self._task(fixed)
        specs = [spec._replace(loss=read_loss("quantile", tau, horizon)) for tau in taus]
        rows = [_path_row(estimate(each, data)) for each in specs]
        return pd.DataFrame(rows, pd.Index(taus, name="tau"))

    def plot_quantile_path(
        self,
        taus: Numbers | None = None,
        axes: Panels = None,
        *,
        horizon: int = 1,
        **fixed: float | None,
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


def task_of(model: SmoothingModel, any_rows: bool = False) -> tuple[Spec, Observations]:
    """Return what there is to estimate, with whatever ``fix_params`` holds."""
    setup = setup_of(model)
    if setup.first and has_values(setup.data) and not any_rows:
        raise NotAvailableError(
            "This model holds only the rows that extend added. Refit with append(refit=True), or "
            "start afresh with clone."
        )
    held = model._held  # noqa: SLF001
    return setup.spec.fixing(held) if held else setup.spec, rows_from(setup.data, setup.first)


def _path_row(fit: Fit) -> dict[str, float]:
    weights = {column: fit.weight(ALIASES.get(column, column)) for column in _PATH_COLUMNS}
    return {name: w for name, w in weights.items() if w is not None} | {"loss": loss_of(fit)}
