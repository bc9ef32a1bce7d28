"""One ETS model, and the recommended average, as sktime forecasters."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..combine._average import Average
from ..combine._selection import select
from ..models._ets import ETSModel
from ..models._results import SmoothingResults
from ._sktime_base import SktimeForecaster

_WEIGHTS = ("alpha", "beta", "beta_star", "gamma", "gamma_star", "phi")


class ETS(SktimeForecaster):
    """One model of the family of `exsmooth.ETSModel`.

    Parameters
    ----------
    error, trend, damped_trend, seasonal : optional
        As for `exsmooth.ETSModel`.
    sp : float or list of float, optional
        The seasonal period, or several. By default, the one that a dated index implies.
    initialization_method, bounds, boxcox, harmonics, ar, distribution : optional
        As for `exsmooth.ETSModel`.
    alpha, beta, beta_star, gamma, gamma_star, phi : float, optional
        Weights to hold fixed, as in `exsmooth.ETSModel.fit`.
    uncertainty : {"innovations", "parameters"}, optional
        With "parameters", intervals allow for the error in the estimates.

    Attributes
    ----------
    results_ : SmoothingResults
        The fit, with its summary, tests and plots.

    Examples
    --------
    >>> import exsmooth as es
    >>> from exsmooth.sktime import ETS
    >>> ETS(alpha=1).fit(es.datasets.load("nile")).predict([1, 5]).tolist()
    [740.0, 740.0]
    """

    def __init__(
        self,
        error: str = "add",
        trend: str | None = None,
        damped_trend: bool = False,
        seasonal: str | None = None,
        sp: float | Sequence[float] | None = None,
        initialization_method: str = "estimated",
        bounds: str | Mapping[str, tuple[float | None, float | None]] = "usual",
        boxcox: float | str | None = None,
        harmonics: int | str | Sequence[int | None] | None = None,
        ar: int = 0,
        distribution: str = "normal",
        alpha: float | None = None,
        beta: float | None = None,
        beta_star: float | None = None,
        gamma: float | Sequence[float] | None = None,
        gamma_star: float | Sequence[float] | None = None,
        phi: float | None = None,
        uncertainty: str = "innovations",
    ) -> None:
        self.error, self.trend, self.damped_trend = error, trend, damped_trend
        self.seasonal, self.sp, self.harmonics = seasonal, sp, harmonics
        self.initialization_method, self.bounds, self.boxcox = initialization_method, bounds, boxcox
        self.ar, self.distribution, self.uncertainty = ar, distribution, uncertainty
        self.alpha, self.beta, self.beta_star = alpha, beta, beta_star
        self.gamma, self.gamma_star, self.phi = gamma, gamma_star, phi
        super().__init__()

    def _estimate(self, y: pd.Series, X: pd.DataFrame | None) -> SmoothingResults:
        options = self.get_params(deep=False)
        del options["uncertainty"]
        fixed = {name: value for name in _WEIGHTS if (value := options.pop(name)) is not None}
        return ETSModel(y, seasonal_periods=options.pop("sp"), exog=X, **options).fit(**fixed)

    def _forecast_options(self) -> dict[str, object]:
        return {"uncertainty": self.uncertainty}

    def _get_fitted_params(self) -> dict[str, object]:
        return {**self.results_.params, "sigma2": self.results_.sigma2, "aicc": self.results_.aicc}

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, object]]:
        """Return the settings under which sktime checks this class."""
        return [{}, {"trend": "add", "damped_trend": True, "alpha": 0.4, "phi": 0.9}]


class AutoETS(SktimeForecaster):
    """The forecast that we recommend: ``exsmooth.select(y).average()``.

    Parameters
    ----------
    sp : float or list of float, optional
        The seasonal period, or several; 1 means no season. By default a dated index implies them.
    criterion, candidates, bounds, boxcox, harmonics, ar, distribution, nonnegative : optional
        As for `exsmooth.select`.
    omit_outliers : bool, optional
        Whether the models take isolated wild values as missing.

    Attributes
    ----------
    results_ : Average
        The models and their shares.

    Examples
    --------
    >>> import exsmooth as es
    >>> from exsmooth.sktime import AutoETS
    >>> str(AutoETS().fit(es.datasets.load("austourists")).predict([1, 2, 3, 4]).idxmax())
    '2016Q1'
    """

    def __init__(
        self,
        sp: float | Sequence[float] | None = None,
        criterion: str = "aicc",
        candidates: str | Sequence[str] | None = None,
        bounds: str | Mapping[str, tuple[float | None, float | None]] = "both",
        boxcox: float | str | None = None,
        harmonics: int | str | Sequence[int | None] | None = None,
        ar: int = 0,
        distribution: str | None = None,
        nonnegative: bool | None = None,
        omit_outliers: bool = True,
    ) -> None:
        self.sp, self.criterion, self.candidates, self.bounds = sp, criterion, candidates, bounds
        self.boxcox, self.harmonics, self.ar = boxcox, harmonics, ar
        self.distribution, self.nonnegative = distribution, nonnegative
        self.omit_outliers = omit_outliers
        super().__init__()

    def _estimate(self, y: pd.Series, X: pd.DataFrame | None) -> Average:
        options = self.get_params(deep=False)
        return select(y, options.pop("sp"), exog=X, **options).average()

    def _get_fitted_params(self) -> dict[str, object]:
        return {"weights": self.results_.weights, "members": self.results_.members}

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, object]]:
        """Return the settings under which sktime checks this class."""
        return [{"sp": 1, "candidates": ["ANN", "AAN"]}, {"candidates": "ANN", "criterion": "bic"}]
