"""What `compare` needs of the results of statsmodels' ARIMA and UnobservedComponents."""

import math
from dataclasses import dataclass

import numpy as np

from .._typing import Array
from ..forecasting._accuracy import measure
from ..series._observations import Observations, observe
from .methods._statsmodels import Model, cloner, from_statsmodels, series_in


@dataclass(frozen=True, eq=False)
class StateSpaceFit:
    """A fit's one-step errors and their variances, which rest on the past alone."""

    name: str
    data: Observations
    errors: Array
    variances: Array
    counted: Array  # the observed rows that are not spent on the diffuse states
    estimated: int  # the parameters, less the scale of the variances
    sigma2: float  # of the last one-step error
    converged: bool

    def deviance(self, rows: Array) -> float:
        """Return -2 log of the density of these rows, each given its past, at the best scale."""
        errors, variances = self.errors[rows], self.variances[rows]
        scale = max(float(np.mean(errors**2 / variances)), np.finfo(float).tiny)
        return errors.size * (math.log(2 * math.pi * scale) + 1) + float(np.log(variances).sum())

    def row(self, rows: Array, variance: bool) -> dict[str, object]:
        """Return the fit's row of the table, over these rows. k may count the `variance`."""
        y, errors, counted = self.data.values[rows], self.errors[rows], int(self.counted.sum())
        measures = measure(y, y - errors, (1, 1), None, 1)
        notes = {
            "exact likelihood": True,
            f"rescored on the {y.size:,} observations that all fits predict": y.size < counted,
            "k counts the variance": variance,
            "did not converge": not self.converged,
        }
        return {
            "DF": counted - self.estimated,
            "Variance": self.sigma2,
            "-2LogLH": self.deviance(rows),
            "k": self.estimated + variance,
            "RSquare": 1 - measures["RMSE"] ** 2 / (y.var() or np.nan),
            "MAPE": measures["MAPE"],
            "MAE": measures["MAE"],
            "N": y.size,
            "Note": "; ".join(note for note, applies in notes.items() if applies),
        }


def is_state_space(results: object) -> bool:
    """Say whether these are results of ARIMA, SARIMAX or UnobservedComponents."""
    return from_statsmodels(results) and hasattr(
        getattr(results, "model", None), "use_exact_diffuse"
    )


def read_state_space(results: Model) -> StateSpaceFit:
    """Filter again at the fitted parameters, from an exact diffuse start.

    statsmodels starts from a variance of a million, so its likelihood depends on the data's units.
    """
    y, exog = series_in(results.model)
    model = cloner(results.model)(y, exog=exog)
    model.use_exact_diffuse, model.ssm.tolerance = True, 0  # The tolerance is absolute, too.
    model.initialize_default()
    filtered = model.filter(np.asarray(results.params), cov_type="none").filter_results
    data, variances = observe(model.endog[:, 0]), filtered.forecasts_error_cov[0, 0]
    counted = ~np.isnan(data.values)
    if filtered.nobs_diffuse:
        counted &= filtered.forecasts_error_diffuse_cov[0, 0] <= 1e-10
    free = [name for name in model.param_names if name not in results.fixed_params]
    return StateSpaceFit(
        _name(model),
        data,
        filtered.forecasts_error[0],
        variances,
        counted,
        len(free) - any(name.startswith(("sigma2", "var.")) for name in free),
        float(variances[counted][-1]) if counted.any() else math.nan,
        (getattr(results, "mle_retvals", None) or {}).get("converged", True),
    )


def _name(model: Model) -> str:
    if hasattr(model, "order"):
        orders = [model.order, model.seasonal_order] if model.seasonal_order[3] else [model.order]
        name = "ARIMA" + "".join(str(tuple(order)) for order in orders).replace(" ", "")
    else:
        name = f"UnobservedComponents({model.trend_specification})"
        name += f" period {model.seasonal_periods}" if model.seasonal else ""
    return f"{name} with regressors" if series_in(model)[1] is not None else name
