"""What scripts written for statsmodels' ``ETSResults`` use, beyond our own interface."""

from datetime import date
from functools import cached_property, wraps
from operator import attrgetter
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..exceptions import SpecificationError, TimeIndexError
from ..series._labels import show
from ._forecasting import Forecasting
from ._prediction import Prediction
from ._solution import Solution

_DATES = (str, date, np.datetime64, pd.Period)


def _alias(path: str) -> Any:
    return property(attrgetter(path), doc=f"The same as ``{path}``.")


def _seed(options: dict[str, Any], positional: bool = False) -> dict[str, Any]:
    """Rename ``random_state``, as statsmodels called ``rng`` before 0.15."""
    if (seed := options.pop("random_state", None)) is not None:
        if positional or options.get("rng") is not None:
            raise SpecificationError("random_state is the older name of rng. Give only one.")
        options["rng"] = seed
    return options


class Migration(Forecasting):
    """The members that a result has for statsmodels' sake."""

    cov_type = "approx"

    smoothing_level = _alias("alpha")
    smoothing_trend = _alias("beta")
    smoothing_seasonal = _alias("gamma")
    damping_trend = _alias("phi")
    zvalues = _alias("tvalues")

    damped_trend = _alias("model.damped_trend")
    data = _alias("model.data")
    error = _alias("model.error")
    has_seasonal = _alias("model.has_seasonal")
    has_trend = _alias("model.has_trend")
    initialization_method = _alias("model.initialization_method")
    k_constant = _alias("model.k_constant")
    k_params = _alias("model.k_params")
    seasonal = _alias("model.seasonal")
    seasonal_periods = _alias("model.seasonal_periods")
    short_name = _alias("model.short_name")
    trend = _alias("model.trend")

    def __init__(self, model: Any, solution: Solution) -> None:
        super().__init__(model, solution)
        self._follow_model()

    def _follow_model(self) -> None:
        """Let a model whose settings can be changed know of these results."""
        if (fits := self.model._fits) is not None:
            fits.add(self)

    @property
    def endog(self) -> Any:
        """The series."""
        return self._by_time(self.model.endog, self.model._name)

    @property
    def mse(self) -> float:
        """``sse / nobs_effective``: the maximum-likelihood variance, unlike `sigma2`."""
        return self.sse / self.nobs_effective if self.nobs_effective else np.nan

    scale = _alias("mse")

    @property
    def _counted_resid(self) -> pd.Series:
        return pd.Series(self._innovations[self._counted])

    @cached_property
    def mae(self) -> float:
        """The mean absolute value of `resid`."""
        return float(self._counted_resid.abs().mean())

    @property
    def mean_resid(self) -> float:
        """The mean of `resid`."""
        return float(self._counted_resid.mean())

    @property
    def scale_resid(self) -> float:
        """The sample standard deviation of `resid`."""
        return float(self._counted_resid.std())

    @property
    def standardized_forecasts_error(self) -> Any:
        """`resid` less `mean_resid`, over `scale_resid`."""
        return (self.resid - self.mean_resid) / (self.scale_resid or np.nan)

    @property
    def cov_params_approx(self) -> Any:
        """The same as ``cov_params()``."""
        return self.cov_params()

    @property
    def cov_kwds(self) -> dict[str, str]:
        """How the covariance is found."""
        return {"description": "The inverse of the observed information."}

    @property
    def mle_retvals(self) -> dict[str, Any]:
        """The outcome of the search: ``converged``, ``warnflag`` and ``fopt``, −llf per value."""
        fopt = -self.llf / max(self.nobs_effective, 1)
        return {"fopt": fopt, "warnflag": int(not self.converged), "converged": self.converged}

    @property
    def mle_settings(self) -> dict[str, Any]:
        """The ``optimizer`` and its ``bounds``."""
        return {"optimizer": "exsmooth", "bounds": self.model.bounds}

    @property
    def mlefit(self) -> "Migration":
        """These results, which are their own record of the search."""
        return self

    def _outlook(self, steps: Any, origin: Any = None, *args: Any, **kwargs: Any) -> Any:
        """Take a date as `steps`, as statsmodels' state-space results do."""
        if isinstance(steps, _DATES) and not (isinstance(steps, str) and self._undated(steps)):
            first = self.nobs if origin is None else self._rows_up_to("origin", origin, True)
            last, steps = steps, self.model._timeline.position(steps, last=True) + 1 - first
            if steps < 1:
                raise TimeIndexError(
                    f"steps={last!r} is not after the last row that the forecast sees, "
                    f"{show(self.model._timeline.index[first - 1])}. Use predict for such rows."
                )
        return super()._outlook(steps, origin, *args, **kwargs)

    def _undated(self, text: str) -> bool:
        """Whether `text` is better refused as a count than looked up as a date."""
        return not self.model._timeline.labelled or (text.isdigit() and len(text) < 4)

    @wraps(Forecasting.simulate)
    def simulate(self, *args: Any, **kwargs: Any) -> Any:
        return super().simulate(*args, **_seed(kwargs, len(args) > 4))

    @wraps(Forecasting.get_prediction)
    def get_prediction(self, *args: Any, **kwargs: Any) -> Prediction:
        return Prediction(super().get_prediction, args, _seed(kwargs))

    def _sample_note(self, start: Any) -> str:
        timeline = self.model._timeline
        if (first := timeline.position(start)) >= self.nobs:
            raise TimeIndexError(f"start={start!r} lies after the last row of the series.")
        return (
            f"Sample: {show(timeline.index[first])} to {show(timeline.index[-1])}. The statistics "
            "cover every row."
        )

    def initialize(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Refuse: results do not change."""
        raise NotImplementedError("Use model.smooth(params) for the results at other parameters.")

    def t_test_pairwise(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Refuse: without a formula there are no factors to compare."""
        raise NotImplementedError("These models have no formula terms. Use t_test.")

    def wald_test_terms(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Refuse: without a formula there are no terms to test."""
        raise NotImplementedError("These models have no formula terms. Use wald_test.")
