"""What scripts written for statsmodels' ``ETSResults`` use, in terms of our public members."""

from operator import attrgetter
from typing import NoReturn, Self

import numpy as np
from statsmodels.tsa.base.tsa_model import TimeSeriesModelResults

from .._typing import Matrix, Vector


def _alias(path: str) -> property:
    return property(attrgetter(path), doc=f"The same as ``{path}``.")


class StatsmodelsResults(TimeSeriesModelResults):
    """The members of statsmodels' class that follow from the public ones of `SmoothingResults`."""

    # statsmodels' constructor is not called, since it would need the labelled parameters at once.
    normalized_cov_params = None
    cov_type = "approx"
    _use_t = True

    smoothing_level = _alias("alpha")
    smoothing_trend = _alias("beta")
    smoothing_seasonal = _alias("gamma")
    damping_trend = _alias("phi")
    zvalues = _alias("tvalues")
    scale = _alias("mse")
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

    @property
    def mse(self) -> float:
        """``sse / nobs_effective``: the maximum-likelihood variance, unlike `sigma2`."""
        return self.sse / self.nobs_effective if self.nobs_effective else np.nan

    @property
    def standardized_forecasts_error(self) -> Vector:
        """`resid` less `mean_resid`, over `scale_resid`."""
        return (self.resid - self.mean_resid) / (self.scale_resid or np.nan)

    @property
    def cov_params_approx(self) -> Matrix:
        """The same as ``cov_params()``."""
        return self.cov_params()

    @property
    def cov_kwds(self) -> dict[str, str]:
        """How the covariance is found."""
        return {"description": "The inverse of the observed information."}

    @property
    def mle_retvals(self) -> dict[str, object]:
        """The outcome of the search: ``converged``, ``warnflag`` and ``fopt``, −llf per value."""
        fopt = -self.llf / max(self.nobs_effective, 1)
        return {"fopt": fopt, "warnflag": int(not self.converged), "converged": self.converged}

    @property
    def mle_settings(self) -> dict[str, object]:
        """The ``optimizer`` and its ``bounds``."""
        return {"optimizer": "exsmooth", "bounds": self.model.bounds}

    @property
    def mlefit(self) -> Self:
        """These results, which are their own record of the search."""
        return self

    def initialize(self, *args: object, **kwargs: object) -> NoReturn:
        """Refuse: results do not change."""
        raise NotImplementedError("Use model.smooth(params) for the results at other parameters.")

    def t_test_pairwise(self, *args: object, **kwargs: object) -> NoReturn:
        """Refuse: without a formula there are no factors to compare."""
        raise NotImplementedError("These models have no formula terms. Use t_test.")

    def wald_test_terms(self, *args: object, **kwargs: object) -> NoReturn:
        """Refuse: without a formula there are no terms to test."""
        raise NotImplementedError("These models have no formula terms. Use wald_test.")
