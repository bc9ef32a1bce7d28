"""What goes into each plot of a fit or a forecaster. `_figures` draws it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import count, probability
from .._typing import Array, Numbers, Panels
from ..core._breaks import Break, breaks_since
from ..core._engine import LEVEL, MUL, SEASON, SLOPE
from ..effects._affected import design_of, terms_of
from ..estimation._data import recorded_values, rows_from
from ..estimation._fit import Fit
from ..estimation._parameters import season_suffixes
from ..exceptions import SpecificationError
from ..forecasting._components import effects_by_name
from ..forecasting._forecast import Forecast, contents
from ..forecasting._origins import row_count, rows_up_to
from ..inference._covariance import FIXED, standing
from ..inference._intervals import null_value
from ..inference._profile import joint_profile, optimum, profile, profile_interval, testable
from ..series._observations import Observations
from . import _figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEVELS = (0.5, 0.8, 0.95)
_MOST_SHOWN = 500

AXIS_LABELS = {
    "smoothing_level": "Level weight α",
    "smoothing_trend": "Trend weight β",
    "smoothing_seasonal": "Seasonal weight γ",
    "damping_trend": "Damping φ",
    "smoothing_variance": "Variance weight λ",
    "beta_star": "Trend weight β*",
    "gamma_star": "Seasonal weight γ*",
}


def plot_name(fit: Fit) -> str:
    """Return a fit's name for a title."""
    power = fit.power
    scale = "" if power is None else f", Box-Cox power {power:.2g}" if power else " in logs"
    return fit.spec.label + scale


def as_series(data: Observations, values: Array) -> pd.Series:
    """Label a value for each row."""
    return pd.Series(values, data.timeline.index, name=data.name)


def forecasts_to_plot(
    data: Observations, period: int, get_forecast: Callable[..., Forecast], **request: Any
) -> list[Forecast]:
    """Return a forecast from each origin in a `request`, by default as far as suits a plot."""
    steps, origin, exog = (request.pop(name, None) for name in ("steps", "origin", "exog"))
    n, several, forecasts = data.timeline.n, np.ndim(origin) > 0, []
    later = data.regressors is not None and row_count(exog)
    for each in origin if several else [origin]:
        first, ahead, future = rows_up_to(data.timeline, "origin", each), steps, exog
        if steps is None and request.get("times") is None:
            ahead = max(min(max(2 * period, 10), n // 2), 2)
            if data.regressors is not None and exog is None:
                ahead = min(ahead, n - first)
            elif later:
                ahead = later + (n - first) * (not several)
            if not ahead:
                continue
        if several and later and ahead:
            beyond = first + ahead - n
            future = getattr(exog, "iloc", exog)[:beyond] if beyond > 0 else None
        own = {} if future is None else {"exog": future}
        forecasts.append(get_forecast(ahead, origin=each, **own, **request))
    return forecasts


def forecast_plot(
    data: Observations,
    fitted: Array,
    breaks: list[Break],
    forecasts: list[Forecast],
    levels: Numbers | None,
    history: int | str | None,
    name: str,
    ax: Axes | None,
) -> Figure:
    """Draw a series, its one-step fit, and each forecast with an interval at each of `levels`."""
    listed = () if levels is None else np.atleast_1d(np.array(levels, dtype=object))
    levels = [probability("Each of levels", level) for level in listed]
    fans = [
        _figures.Fan(
            pd.Series(contents(forecast).points, forecast.row_labels),
            {level: contents(forecast).limits(1 - level) for level in levels},
        )
        for forecast in forecasts
    ]
    first = _first_shown(data, forecasts, history)
    shown = breaks_since(breaks, first)
    observed, title = recorded_values(data), f"{'Forecasts from' if forecasts else 'Fit of'} {name}"
    return _figures.forecast_figure(
        as_series(data, observed).iloc[first:],
        as_series(data, fitted).iloc[first:],
        fans,
        title,
        ax,
        [each.first for each in shown if each.kind == "pulse"],
        [(each.first, each.last) for each in shown if each.kind != "pulse"],
    )


def _first_shown(data: Observations, forecasts: list[Forecast], history: int | str | None) -> int:
    """Return the first row to draw. By default a long series shows only its recent part."""
    n = data.timeline.n
    if isinstance(history, str) and history.lower() == "all":
        return 0
    if history is not None:
        return max(n - count("history, unless 'all',", history), 0)
    if n <= _MOST_SHOWN or not forecasts or not data.timeline.index.is_unique:
        return 0
    rows = data.timeline.index.get_indexer(pd.Index([each.row_labels[0] for each in forecasts]))
    shown = max(_MOST_SHOWN // 2, 5 * max(map(len, forecasts)))
    return max(int(np.where(rows < 0, n, rows).min()) - shown, 0)


def components_plot(fit: Fit, axes: Panels, since: int = 0) -> Figure:
    """Draw the data, each state, any regression, and the innovations, from the row `since`."""
    states, suffixes = fit.states, season_suffixes(fit.form)
    effects = (
        effects_by_name(fit, design_of(fit.data))
        if terms_of(fit.data)
        else {"Regression": fit.regression}
    )
    if not fit.form.linear:  # They are factors there, like the season.
        effects = {name: np.exp(part) for name, part in effects.items() if part is not None}
    parts = {
        "Observed" if fit.power is None else "Transformed": fit.y,
        "Level": states[:, LEVEL],
        "Slope": states[:, SLOPE] if fit.form.trend else None,
        **{
            f"Season{s.replace('.', ' ', 1)}": states[:, SEASON + k] for k, s in enumerate(suffixes)
        },
        **effects,
        "Relative error" if fit.form.error == MUL else "Residual": fit.innovations,
    }
    columns = {name: part[since:] for name, part in parts.items() if part is not None}
    frame = pd.DataFrame(columns, rows_from(fit.data, since).timeline.index)
    return _figures.components_figure(frame, f"Components of {plot_name(fit)}", axes)


def profile_plot(fit: Fit, name: str | Sequence[str] | None, alpha: float, axes: Panels) -> Figure:
    """Draw profile likelihoods; by default those of the free weights, as textbooks print them.

    Two names also get their joint region, unless `axes` has room for only the curves or only that.
    """
    parameters = fit.parameters
    if name is None:
        # A starred weight may not exist: beta* at alpha = 0, outside the usual region.
        absent = any(np.isnan(optimum(fit).value(star)) for star in parameters.stars.values())
        weights = parameters.weights | ({} if absent else parameters.stars)
        if not (name := [each for each in weights.values() if standing(fit, each) != FIXED]):
            raise SpecificationError("Every weight is fixed. Fit with one free to profile it.")
        names, pair = name, False
    else:
        names = np.atleast_1d(np.array(name, dtype=object)).tolist()
        pair = len(names) == 2
    names = [testable(fit, each) for each in names]
    slots = {parameters.weight_of.get(each, each) for each in names}
    given = None if axes is None else np.size(np.array(axes, dtype=object))
    region = _region(fit, names, alpha) if pair and len(slots) == 2 and given != 2 else None
    curves = [] if region and given == 1 else [_curve(fit, each, alpha) for each in names]
    return _figures.profile_figure(curves, 1 - alpha, axes, region)


def _axis_label(fit: Fit, name: str) -> str:
    brown = fit.form.brown and name in AXIS_LABELS
    return "Brown's weight" if brown else AXIS_LABELS.get(name, name)


def _curve(fit: Fit, name: str, alpha: float) -> _figures.ProfileCurve:
    """Return a profile that reaches as far as the value that the summary tests."""
    statistics, null = profile(fit, name)["statistic"], null_value(fit, name)
    low, high = statistics.index[[0, -1]]
    if null is not None and not low <= null <= high:
        beyond = np.linspace(null, np.clip(null, low, high), 12, endpoint=False)
        statistics = pd.concat([statistics, profile(fit, name, beyond)["statistic"]]).sort_index()
    return _figures.ProfileCurve(
        _axis_label(fit, name),
        statistics.index,
        statistics,
        optimum(fit).value(name),
        float(special.chdtri(1, alpha)),
        *profile_interval(fit, name, alpha),
        null,
    )


def _region(fit: Fit, names: list[str], alpha: float) -> _figures.ProfileRegion:
    table = joint_profile(fit, names)["statistic"].unstack(0)
    table = table.rename_axis(columns=_axis_label(fit, names[0]), index=_axis_label(fit, names[1]))
    estimate = [optimum(fit).value(name) for name in names]
    return _figures.ProfileRegion(table, estimate, float(special.chdtri(2, alpha)))
