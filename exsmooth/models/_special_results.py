"""The results of a loss, and those of ``extend``."""

from collections.abc import Callable

import numpy as np

from .._checks import choice, tail_share
from .._typing import Array, Matrix, Seed
from ..estimation._extension import Extension
from ..estimation._fit import Fit
from ..estimation._loss import Loss
from ..estimation._loss_fitting import loss_of
from ..inference._intervals import METHODS
from ..inference._resampling import LOSS_DRAWS, draw_count, loss_sample, one_seed, percentiles
from ._results import SPECIAL, SmoothingResults
from ._settings import ModelSettings


class LossResults(SmoothingResults):
    """A model fitted by ``fit(loss=...)``.

    `llf`, the information criteria and the standard errors are NaN, and `conf_int` bootstraps.
    Prediction intervals assume that the model holds at these weights, with unbiased normal errors
    whose variance is the mean square of the fit's own one-step errors.
    """

    @property
    def _loss(self) -> Loss:
        assert self._fit.spec.loss is not None
        return self._fit.spec.loss

    @property
    def loss(self) -> str | Callable[[Array], float]:
        """The loss that was minimised: its name, or the function."""
        return self._loss.kind if self._loss.function is None else self._loss.function

    @property
    def tau(self) -> float | None:
        """The τ of the quantile loss; None under any other."""
        return self._loss.tau

    @property
    def horizon(self) -> int:
        """How many rows ahead the forecasts in the loss are made."""
        return self._loss.horizon

    @property
    def loss_value(self) -> float:
        """The loss at these parameters, on the model's scale."""
        return loss_of(self._fit)

    def conf_int(
        self,
        alpha: float = 0.05,
        method: str = "bootstrap",
        *,
        draws: int | None = None,
        rng: Seed = None,
    ) -> Matrix:
        """Return percentile bootstrap intervals for `params`.

        Series are simulated from the fit with resampled one-step errors, and each is fitted under
        the same loss. Under the quantile loss they come from the maximum-likelihood fit. An
        interval is widened, if need be, to hold the estimate.

        Parameters
        ----------
        alpha : float, optional
            One minus the confidence level.
        method : {"bootstrap"}, optional
            The other methods rest on the likelihood.
        draws : int, optional
            The number of simulated series; 199 by default.
        rng : int or Generator, optional
            The source of randomness. The default repeats.

        Returns
        -------
        DataFrame or ndarray
            The lower and upper limit of each parameter. Both are the value of a fixed one.
        """
        alpha = tail_share(alpha)
        if choice("method", method, METHODS) != "bootstrap":
            self._loss.refuse(f"method={method!r} rests")
        sample = loss_sample(self._fit, draw_count(draws, LOSS_DRAWS), one_seed(rng))
        return self._by_name(np.array([percentiles(sample[n], alpha) for n in self.param_names]))


class ExtendedResults(SmoothingResults):
    """The rows that ``extend`` added. Their inference is that of the whole series."""

    def __init__(self, model: ModelSettings, fit: Fit, extension: Extension) -> None:
        super().__init__(model, fit)
        self._extension = extension

    def __getattr__(self, name: str) -> object:
        if name in ("loss", "tau", "horizon", "loss_value"):
            return getattr(self._whole(), name)
        return object.__getattribute__(self, name)

    def _whole(self) -> SmoothingResults:
        return self._of(self._fit)

    @property
    def conf_int(self) -> Callable[..., Matrix]:  # type: ignore[override]
        """That of the whole series' results, whose default method depends on the loss."""
        return self._whole().conf_int


SPECIAL.update(loss=LossResults, extended=ExtendedResults)
