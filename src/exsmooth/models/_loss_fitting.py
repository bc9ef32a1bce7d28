"""Estimation under a loss other than the likelihood."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import probability
from ..core._losses import ForecastErrors
from ..core._region import still_season
from ..exceptions import FitError, SpecificationError, TooFewObservationsError
from ..report._figures import quantile_path_figure
from ..results._loss import Loss, read_loss
from ..results._loss_results import LossResults
from ..results._names import WEIGHT_OF
from ..results._solution import Fixed, Solution
from ._likelihood import Likelihood
from ._loss_search import minimise
from ._loss_surface import Surface
from ._parameters import POWER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TAUS = np.arange(1, 20) / 20
_PATH_COLUMNS = ("alpha", "beta", "beta_star", "gamma", "gamma_star", "phi")


class LossFitting(Likelihood):
    """The part of a model that minimises a loss."""

    if TYPE_CHECKING:

        def _fit(self, fixed: Fixed) -> Any: ...
        def _read_fixed(self, fixed: Mapping[str, Any]) -> Fixed: ...

    def _fit_loss(self, fixed: Fixed, loss: Loss) -> LossResults:
        """Fit under a loss, without warnings."""
        if self._power == "auto" and POWER not in fixed:
            raise SpecificationError(
                "A loss changes its units with the Box-Cox power, so it cannot choose one. Give "
                "boxcox a number, such as the one that fit() finds."
            )
        return LossResults(self, self._solve_loss(self._fit(fixed)._solution, loss), loss)

    def _solve_loss(self, near: Solution, loss: Loss, thorough: bool = True) -> Solution:
        """Minimise a loss over what `near` leaves free, setting out from there."""
        fixed, parameters = near.fixed, self._parameters
        problem = self._problem(fixed, near.power)
        errors = ForecastErrors(problem, near.estimate.weights, loss.horizon)
        if errors.rows.size <= (estimated := len(parameters.names) - len(fixed)):
            raise TooFewObservationsError(
                f"horizon={loss.horizon} leaves {errors.rows.size} errors, and this fit needs at "
                f"least {estimated + 1}. Use a shorter horizon."
            )
        ranges = {
            position: (parameters.to_engine(name, low), parameters.to_engine(name, high))
            for name, position in parameters.states.items()
            if name in self._ranges.keys() - WEIGHT_OF.keys() - fixed.keys()
            for low, high in [self._ranges[name]]
        }
        candidates = [near.estimate] if near.estimate.sse == 0 else []
        whole = self._region(fixed)
        for region in filter(None, (whole, still_season(problem.form, whole))):
            surface = Surface(errors, region, near.estimate, ranges)
            if not (candidates and near.estimate.sse == 0 and loss.function is None):
                candidates.append(surface.estimate(minimise(surface, loss, thorough)))
        results = [
            LossResults(self, near._replace(estimate=estimate), loss)
            for estimate in candidates
            if estimate.llf > -np.inf
        ]
        best = min(results, key=lambda result: result.loss_value, default=None)
        if best is None or best.loss_value == np.inf:
            raise FitError(f"No parameters within the bounds make the {loss} finite.")
        return best._solution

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
        held = self._read_fixed(fixed)
        fits = [self._fit_loss(held, read_loss("quantile", tau, horizon)) for tau in taus]
        return pd.DataFrame([*map(_path_row, fits)], pd.Index(taus, name="tau"))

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
        path = self.quantile_path(taus, horizon=horizon, **fixed)
        squares = self._fit_loss(self._read_fixed(fixed), read_loss("squared", None, horizon))
        return quantile_path_figure(path, pd.Series(_path_row(squares)), axes)


def _path_row(result: LossResults) -> dict[str, float]:
    weights = {name: getattr(result, name) for name in _PATH_COLUMNS}
    return {name: w for name, w in weights.items() if w is not None} | {"loss": result.loss_value}
