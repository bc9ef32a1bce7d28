"""The result of minimising a loss, to which the likelihood's inference does not apply."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._checks import DEFAULT_SEED, choice, probability
from .._typing import Array
from ..core._losses import ForecastErrors
from ..exceptions import DataError, FitError, NotAvailableError
from ..report._summary import Table, format_number
from ._covariance import ON_BOUND
from ._inference import _draw_count, _seed
from ._loss import Loss
from ._resampling import replicas
from ._results import SmoothingResults
from ._solution import Solution

_DRAWS = 199
# Above this many operations a pass, the summary does not wait for the bootstrap.
_COSTLY = 60_000


class LossResults(SmoothingResults):
    """A model fitted by ``fit(loss=...)``.

    `llf`, the information criteria and the standard errors are NaN, and `conf_int` bootstraps.
    Prediction intervals assume that the model holds at these weights, with unbiased normal errors
    whose variance is the mean square of the fit's own one-step errors.
    """

    def __init__(self, model: Any, solution: Solution, loss: Loss) -> None:
        super().__init__(model, solution)
        self._loss = loss
        self._bootstraps: dict[tuple[int, int], pd.DataFrame] = {}

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, by the {self._loss}>"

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

    @cached_property
    def loss_value(self) -> float:
        """The loss at these parameters, on the model's scale."""
        errors = ForecastErrors(self._problem, self._weights, self.horizon)
        (scaled,) = errors(self._weights[None], errors.scaled(self._solution.estimate.states)[None])
        return self._loss.of(self._problem.scale * scaled * (not self._perfect))

    @property
    def llf(self) -> float:
        """NaN, since the fit does not maximise a likelihood."""
        return math.nan

    @cached_property
    def cov_params_default(self) -> Array:
        """NaN, since the fit does not maximise a likelihood."""
        return np.full((self._params.size, self._params.size), np.nan)

    def _refuse(self, subject: str, remedy: str = "conf_int() for bootstrap intervals") -> NoReturn:
        raise NotAvailableError(
            f"{subject} on the likelihood, but this fit minimised the {self._loss}. Use {remedy}, "
            "or fit without loss=."
        )

    def _plain(self) -> NoReturn:
        self._refuse("Wald tests rest")

    def _testable(self, name: str) -> NoReturn:
        self._refuse("Profiles and likelihood-ratio tests rest")

    def _draws(self, *args: Any, **kwargs: Any) -> NoReturn:
        self._refuse("uncertainty='parameters' rests", "uncertainty='innovations'")

    def conf_int(
        self,
        alpha: float = 0.05,
        method: str = "bootstrap",
        *,
        draws: int | None = None,
        rng: Any = None,
    ) -> Any:
        """Return percentile bootstrap intervals for `params`.

        Series are simulated from the fit with resampled one-step errors, and each is fitted under
        the same loss. An interval is widened, if need be, to hold the estimate.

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
        alpha = probability("alpha", alpha)
        if choice("method", method, ("wald", "profile", "bootstrap")) != "bootstrap":
            self._refuse(f"method={method!r} rests")
        sample = self._bootstrap(_draw_count(draws, _DRAWS), _seed(rng))
        return self._by_name(np.array([_limits(sample[name], alpha) for name in self.param_names]))

    def _bootstrap(self, draws: int, seed: int) -> pd.DataFrame:
        """Return the parameters and starred weights: first this fit's, then each replica's."""
        if (draws, seed) not in self._bootstraps:
            fits, names = [self], list({*self.param_names, *self._terms.values()})
            errors = math.sqrt(self.sigma2) * self._standardized[self._counted]
            varies = self._estimated and not self._perfect
            for model in replicas(self, draws, seed, errors) if varies else ():
                try:
                    near = model._solve(self._solution.fixed, self._solution, thorough=False)
                    solution = model._solve_loss(near, self._loss, thorough=False)
                except (DataError, FitError):
                    continue
                fits.append(LossResults(model, solution, self._loss))
            if varies and len(fits) <= draws / 2:
                raise FitError("Most series simulated from this fit cannot be fitted in turn.")
            values = [[fit._value(name) for name in names] for fit in fits]
            self._bootstraps[draws, seed] = pd.DataFrame(values, columns=names)
        return self._bootstraps[draws, seed]

    # The summary

    @cached_property
    def _affordable(self) -> bool:
        size = self._form.size
        width = size**2 / 2 if self.model._exact else 4 * self._params.size
        return self.nobs * (10 + width) * (4 if callable(self.loss) else 1) < _COSTLY

    def _summary_sample(self) -> pd.DataFrame | None:
        if self._perfect or not (self._affordable or (_DRAWS, DEFAULT_SEED) in self._bootstraps):
            return None
        try:
            return self._bootstrap(_DRAWS, DEFAULT_SEED)
        except FitError:
            self._affordable = False
            return None

    def _description(self) -> dict[str, str]:
        lines = super()._description()
        del lines["Likelihood"]
        lines["Observations"] = f"{self.nobs:,}"
        return lines | {"Minimised": str(self._loss), "Loss": format_number(self.loss_value, 9)}

    def _interval(self, name: str, alpha: float) -> tuple[float, float]:
        sample = self._summary_sample()
        return (np.nan, np.nan) if sample is None else _limits(sample[name], alpha)

    def _tables(self, alpha: float) -> list[Table]:
        tables, untrue = super()._tables(alpha), ["Std Error", "t Ratio", "Prob>|t|"]
        for table in tables:
            table.frame = table.frame.dropna(how="all").drop(columns=untrue, errors="ignore")
        return tables

    def _method_notes(self) -> list[str]:
        notes = [
            "The fit does not maximise a likelihood, so it has no AIC or standard errors.",
            "For bootstrap intervals, which take long here, call conf_int()."
            if self._summary_sample() is None
            else f"The limits are percentiles of {_DRAWS} bootstrap fits under the same loss.",
            "Prediction intervals assume that the model holds at these weights, with unbiased "
            "normal errors of the variance above.",
        ]
        if ON_BOUND in self._placement[1].values():
            notes[1] += " For a weight on its bound they are too narrow."
        if self._perfect:
            notes[1] = "The model reproduces the data exactly, so there are no errors to resample."
        return notes


def _limits(values: pd.Series, alpha: float) -> tuple[float, float]:
    """Return the percentiles of a bootstrap sample, stretched to its first value, the estimate."""
    low, high = np.quantile(values, [alpha / 2, 1 - alpha / 2], method="weibull")
    return min(low, values.iloc[0]), max(high, values.iloc[0])
