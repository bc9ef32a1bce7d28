"""Fitting: the base class of every model."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import MappingProxyType
from typing import Any

import numpy as np

from .._checks import count, warn
from ..core._problem import MAX_ITERATIONS
from ..exceptions import (
    ConvergenceWarning,
    FitError,
    InvertibilityWarning,
    PerfectFitWarning,
    SpecificationError,
)
from ..results._loss import read_loss
from ..results._names import WEIGHT_OF
from ..results._results import SmoothingResults
from ..results._solution import Fixed
from ._loss_fitting import LossFitting


class SmoothingModel(LossFitting):
    """The base class of exsmooth's models. Build one of its subclasses."""

    _held: Fixed = MappingProxyType({})  # by `fix_params`
    _ambiguous_trend_name = False

    def fit(
        self,
        start_params: Any = None,
        maxiter: int = MAX_ITERATIONS,
        full_output: bool = True,
        disp: bool = False,
        callback: Callable[[Any], None] | None = None,
        return_params: bool = False,
        *,
        loss: str | Callable[[Any], float] | None = None,
        tau: float | None = None,
        horizon: int | None = None,
        **fixed: float | None,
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
        loss : {"squared", "absolute", "quantile"} or callable, optional
            Minimise this loss of the errors in ``one_step``, by a global search. A function takes
            the array of errors and returns one number.
        tau : float, optional
            The quantile loss's τ: an error above 0 costs τ a unit, and one below 1 − τ. It is 0.5
            by default.
        horizon : int, optional
            Apply the loss to the errors of the forecasts made this many rows earlier.
        **fixed : float
            Values to hold fixed: `alpha`, `beta` or `beta_star`, `gamma` or `gamma_star`, `phi`, or
            any of `param_names`. They must lie within the bounds, except that `phi` may be
            anything above 0 and up to 1.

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
        held = self._read_fixed(fixed)
        limit = maxiter if maxiter is MAX_ITERATIONS else count("maxiter", maxiter, limit=10**9)
        if loss is None and tau is None and horizon is None:
            result = self._fit(held, start_params, limit)
        else:
            chosen = read_loss(loss, tau, horizon)
            if start_params is not None or limit != MAX_ITERATIONS:
                raise SpecificationError(
                    "start_params and maxiter do not apply with loss=, whose search is global."
                )
            result = self._fit_loss(held, chosen)
        _warn_about(result)
        if callback is not None:
            callback(np.asarray(result.params))
        return result.params if return_params else result

    def _read_fixed(self, fixed: Mapping[str, Any]) -> Fixed:
        """Return the values that keywords fix, with those that `fix_params` holds."""
        if self._ambiguous_trend_name and "smoothing_trend" in fixed:
            raise SpecificationError(
                "smoothing_trend means two things in statsmodels. Pass beta_star= for the "
                "textbook's trend weight, or beta= for that weight times alpha."
            )
        given = {name: value for name, value in fixed.items() if value is not None}
        for name in fixed.keys() - given.keys():
            self._parameters.resolve(name)
        return self._parameters.read_fixed(self._held, given)

    def _fit(
        self, fixed: Fixed, start_params: Any = None, limit: int = MAX_ITERATIONS
    ) -> SmoothingResults:
        """Fit without warnings."""
        for name in fixed.keys() & self._ranges.keys() - WEIGHT_OF.keys():
            low, high = self._ranges[name]
            if not low <= fixed[name] <= high:
                raise SpecificationError(
                    f"{name} is fixed at {fixed[name]:g}, outside its bounds [{low:g}, {high:g}]."
                )
        pinned = {name: low for name, (low, high) in self._ranges.items() if low == high}
        fixed = {**pinned, **fixed}
        self._check_estimable(fixed)
        near = None if start_params is None else self._solution_at(start_params, {})
        solution = self._solve(fixed, near, limit=limit)
        if solution.estimate.llf == -np.inf:
            reason = "the weights are not invertible" if self._kind != "usual" else "it explodes"
            if not self._form.linear:
                reason += " or a prediction is not positive"
            remedy = "Free or change those values"
            if self._start.method != "estimated" and not (fixed or self._exact):
                remedy = "Try initialization_method='estimated'"
            raise FitError(
                f"{self._label} has no likelihood within the bounds and at the fixed values: "
                f"{reason}. {remedy}, or choose another model."
            )
        return SmoothingResults(self, solution)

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
        self, constraints: Mapping[str, float], start_params: Any = None, **fit_kwds: Any
    ) -> Any:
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

    def smooth(self, params: Any) -> SmoothingResults:
        """Return the results at the given parameters, which count as estimated.

        Parameters
        ----------
        params : array_like
            One value for each of `param_names`. The bounds do not apply.
        """
        self._check_estimable(self._held)
        solution = self._solution_at(params, self._held)
        if solution.estimate.llf == -np.inf:
            raise FitError(
                f"At these parameters {self._label} explodes, or makes a prediction that a "
                "multiplicative model cannot: one that is zero or negative."
            )
        return SmoothingResults(self, solution)

    def predict(self, params: Any, *args: Any, **kwargs: Any) -> Any:
        """Return ``smooth(params).predict(...)``."""
        return self.smooth(params).predict(*args, **kwargs)

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Any:
        """Refuse: these models take no formula."""
        raise NotImplementedError("Pass the series as endog and the regressors as exog.")


def _warn_about(result: SmoothingResults) -> None:
    name = result.model._label
    if result._perfect:
        warn(
            f"{name} reproduces the data exactly. Its forecasts continue the pattern, but its "
            "intervals have no width and its likelihood and standard errors have no meaning.",
            PerfectFitWarning,
        )
    elif not result.converged:
        warn(f"The search for {name} did not converge. Raise maxiter.", ConvergenceWarning)
    elif not result.invertible:
        warn(
            f"The weights of {name} are not invertible: old observations gain influence with "
            "time, and forecasts may be erratic. Pass bounds='both' to rule such weights out.",
            InvertibilityWarning,
        )
