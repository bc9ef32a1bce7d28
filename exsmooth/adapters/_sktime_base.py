"""sktime's protocol, for anything that has our `Forecaster` interface."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import DataError, ExsmoothWarning
from ..forecasting._forecast import Forecast
from ..series._labels import show
from ._sktime_horizon import Horizon, read_horizon

try:
    from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'exsmooth.sktime needs sktime. Install it with: pip install "exsmooth[sktime]"',
        name=error.name,
    ) from error


class SktimeForecaster(BaseForecaster):
    """Horizons, regressors and updates. A subclass says what is fitted."""

    _tags: ClassVar[dict[str, object]] = {
        "authors": "The exsmooth developers",
        "maintainers": "The exsmooth developers",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:update": True,
    }

    def _estimate(self, y: pd.Series, X: pd.DataFrame | None) -> Any:
        raise NotImplementedError

    def _forecast_options(self) -> dict[str, object]:
        return {}

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        X = None if X is None else _rows_of(X, y.index)
        self.results_ = self._estimate(y, X)
        self._history, self._regressors = y.copy(), X
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        before, regressors = self._history, self._regressors
        whole = y.combine_first(before)
        whole.name = before.name
        X = None if regressors is None else self._regressors_at(X, whole.index)
        seen = whole.index <= before.index[-1]
        revised = not _same(whole[seen], before) or (
            X is not None and regressors is not None and not _same(X[seen], regressors)
        )
        if revised and not update_params:
            warn(
                "update changed rows that the model had seen, so it was fitted afresh in spite of "
                "update_params=False.",
                ExsmoothWarning,
            )
        if update_params or revised:
            return self._fit(whole, X, None)
        if not seen.all():
            self.results_ = self.results_.append(whole[~seen], None if X is None else X[~seen])
            self._history, self._regressors = whole, X
        return self

    def _regressors_at(self, X: pd.DataFrame | None, labels: pd.Index) -> pd.DataFrame:
        """Return some rows of the regressors: those that are given, or else the earlier ones."""
        known = self._regressors
        assert known is not None
        if X is None:
            return _rows_of(known, labels)
        if set(X.columns) != set(known.columns):
            raise DataError(
                f"X has the columns {list(X.columns)}, but the model was fitted with "
                f"{list(known.columns)}."
            )
        enough = labels.isin(X.index).all()
        return _rows_of(X if enough else X.combine_first(known), labels)[known.columns]

    def _request(self, horizon: Horizon, X: pd.DataFrame | None) -> dict[str, object]:
        """Return the arguments of a forecast that reaches the last step of `horizon`."""
        ahead = horizon.steps > 0
        steps = horizon.steps[ahead]
        request: dict[str, object] = {"steps": int(steps.max())}
        if self.cutoff[0] != self._history.index[-1]:  # An update with old rows moves it back.
            request["origin"] = horizon.origin
        if self._regressors is not None:
            # A regressor acts on its own row alone, so steps that are not wanted need none.
            exog = np.tile(self._regressors.to_numpy(float).mean(axis=0), (steps.max(), 1))
            exog[steps - 1] = self._regressors_at(X, horizon.labels[ahead])
            request["exog"] = exog
        return request

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        horizon = read_horizon(fh, self._history, self.cutoff)
        ahead, points = horizon.steps > 0, np.full(len(horizon.steps), np.nan)
        if (within := ~ahead & (horizon.rows >= 0)).any():
            points[within] = np.asarray(self.results_.fittedvalues)[horizon.rows[within]]
        if ahead.any():
            found = self.results_.forecast(**self._request(horizon, X))
            points[ahead] = np.asarray(found)[horizon.steps[ahead] - 1]
        return pd.Series(points, horizon.labels, name=self._history.name)

    def predict_residuals(self, y: object = None, X: object = None) -> object:
        """Return the errors of the predictions, as sktime's method of this name does."""
        # With a relative horizon in store, sktime would recount the labels in its own units.
        stored: ForecastingHorizon | None = self._fh  # type: ignore[has-type]
        self._fh = None
        try:
            return super().predict_residuals(y, X)
        finally:
            self._fh = stored

    def _distribution(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None
    ) -> tuple[Forecast, np.ndarray, pd.Index]:
        """Return a forecast, the rows of it that are wanted, and their labels."""
        horizon = read_horizon(fh, self._history, self.cutoff)
        request = self._request(horizon, X) | self._forecast_options()
        return self.results_.get_forecast(**request), horizon.steps - 1, horizon.labels

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        found, rows, labels = self._distribution(fh, X)
        table = np.column_stack([found.quantile(level) for level in alpha])[rows]
        return pd.DataFrame(table, labels, self._get_columns("predict_quantiles", alpha=alpha))

    def _predict_var(
        self, fh: ForecastingHorizon | None = None, X: pd.DataFrame | None = None, cov: bool = False
    ) -> pd.DataFrame:
        if cov:
            raise NotImplementedError("Covariances between steps are not given. Pass cov=False.")
        found, rows, labels = self._distribution(fh, X)
        variances = np.asarray(found.var_pred_mean)[rows]
        return pd.DataFrame(variances, labels, self._get_columns("predict_var"))


def _rows_of(X: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    rows = X.reindex(labels)
    if (absent := rows.isna().any(axis=1).to_numpy()).any():
        first = show(labels[absent][0])
        raise DataError(f"The model has regressors, but X lacks a value for {first}.")
    return rows


def _same(first: pd.Series | pd.DataFrame, second: pd.Series | pd.DataFrame) -> bool:
    return np.array_equal(first.to_numpy(float), second.to_numpy(float), equal_nan=True)
