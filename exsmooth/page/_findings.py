"""What a report tells about one series, in a form that outlives the fit."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from .._typing import Array, SeriesLike
from ..effects._affected import as_recorded, closed_rows
from ..exceptions import ExsmoothError
from ..models._forecaster import Forecaster, described
from ..report._plain import unit_of
from ..series._labels import show
from ..study.methods._read import read_method
from ..study.methods._window_forecaster import WindowForecaster
from ._backtest import Backtest, backtest
from ._effect_words import Effects
from ._reasons import Reasons, effects_in, members_of, periods_of, reasons_of, unseen_ahead

ALPHA = 0.05
LIMITS = ["pi_lower", "pi_upper"]
RECONCILIATION = "reconciliation"
# So many times the forecast's length of history goes into a small chart, within these limits.
_HISTORY, _LEAST_HISTORY, _MOST_HISTORY = 4, 36, 200


@dataclass(frozen=True)
class Basis:
    """What lies behind a forecast."""

    method: str
    recent: pd.Series
    observed: int
    missing: int
    closed: pd.Index  # in the past and in the forecast
    unseen: Array  # which forecasts are for a season that never had a value
    reasons: Reasons | None
    effects: Effects
    backtest: Backtest | None
    outliers: pd.DataFrame
    breaks: pd.DataFrame  # those that last


@dataclass(frozen=True)
class Findings:
    """A forecast with its limits, and those of its total. Limits that are not known are NaN."""

    forecast: pd.DataFrame
    total: Array
    alpha: float
    warnings: list[str]
    basis: Basis | None = None  # None if there is no fit to ask

    @property
    def unit(self) -> str:
        """What a step is called."""
        times = self.forecast.index
        return unit_of(times.insert(0, self.basis.recent.index[-1]) if self.basis else times)

    @property
    def parts(self) -> pd.DataFrame | None:
        """The columns that add up to the forecast."""
        return self.basis.reasons.parts if self.basis and self.basis.reasons else None


def findings_of(
    forecaster: Forecaster,
    steps: int,
    exog: SeriesLike | None,
    warnings: list[str],
    alpha: float = ALPHA,
    method: WindowForecaster | None = None,
) -> Findings:
    """Take a forecast apart, and test its `method`, by default the forecaster's, on the past."""
    options = {} if exog is None else {"exog": exog}
    with collect_warnings():  # The caller has had those of this forecast.
        forecast, total = forecaster.get_forecast(steps, **options), np.full(2, np.nan)
        with suppress(ExsmoothError):
            running = forecaster.get_forecast(steps, cumulative=True, **options)
            total = np.asarray(running.conf_int(alpha))[-1]
        frame = forecast.summary_frame(alpha)[["mean", *LIMITS]]
        basis = basis_of(forecaster, steps, forecast.components, method)
    return Findings(frame, total, alpha, warnings, basis)


def basis_of(
    forecaster: Forecaster,
    steps: int,
    components: pd.DataFrame | None,
    method: WindowForecaster | None = None,
) -> Basis:
    """Look behind a forecast with these `components`, if they are known."""
    fitted, row = described(forecaster)
    data, index = as_recorded(fitted), fitted.timeline.index
    closed, later = np.zeros(index.size, bool), index[:0]
    if any(closed_rows(fit.data) is not None for fit, _ in members_of(forecaster)):
        closed = (data.values == 0) & (np.asarray(forecaster.fittedvalues) == 0)
        if components is not None and "closed" in components:
            later = components.index[components["closed"] != 0]
    y, periods, reasons = np.where(closed, np.nan, data.values), periods_of(forecaster), None
    members, breaks = len(members_of(forecaster)), forecaster.breaks
    # An average has each break that it found as an effect too, which must not be told twice.
    titles = tuple(f"{kind} {show(time)}" for time, kind in breaks["kind"].items())
    found = [name for name in effects_in(forecaster) if name.startswith(titles)]
    with suppress(ExsmoothError):  # A cycle may reach beyond the model's or the calendar's range.
        reasons = reasons_of(forecaster, y, steps, components, found)
    shown = max(int(np.clip(_HISTORY * steps, _LEAST_HISTORY, _MOST_HISTORY)), steps)
    return Basis(
        f"an average of {members} models" if members > 1 else str(row["model"]),
        pd.Series(data.values, index, name=data.name).iloc[-shown:].copy(),
        int(np.isfinite(y).sum()),
        int(np.isnan(data.values).sum()),
        index[closed].append(later),
        unseen_ahead(data.values, periods, steps),
        reasons,
        _effects(forecaster, found),
        backtest(method or read_method(forecaster, {}), data, closed, steps, periods),
        forecaster.outliers,
        breaks[breaks["kind"] != "pulse"],
    )


def _effects(forecaster: Forecaster, breaks: list[str]) -> Effects:
    exog, effects = described(forecaster)[0].regressors, effects_in(forecaster)
    columns = {} if exog is None else dict(zip(exog.names, exog.values.T, strict=True))
    amounts = [name for name, values in columns.items() if not np.isin(values, (0, 1)).all()]
    return Effects(
        forecaster.effects.drop(breaks, errors="ignore"),
        {name: type(effect).__name__ for name, effect in effects.items()}
        | {name: "amount" if name in amounts else "switch" for name in columns},
        any(fit.power not in (None, 0, 1) for fit, _ in members_of(forecaster)[:1]),
    )
