"""A warning for the rare forecast that follows from its model and still makes no sense."""

from contextlib import suppress

import numpy as np

from .._checks import collect_warnings, warn
from .._typing import Array
from ..core._engine import describe
from ..core._outlier_screen import median
from ..effects._affected import ahead_of, parts_of, terms_of
from ..estimation._cache import once_per_fit
from ..estimation._checked import check_estimable
from ..estimation._data import clock_ahead
from ..estimation._fit import Fit
from ..estimation._label import without_rows
from ..estimation._likelihood import solve
from ..estimation._outliers import name_rows, suspects_of
from ..exceptions import ExsmoothError, ForecastWarning
from ..series._labels import show
from ._context import context_of
from ._origins import Request

# So many times the data's range beyond it is far.
_FAR = 3.0
# With relative errors of this size, a slope is too uncertain to explain a far forecast.
_ERRATIC = 0.5
# Outliers are sought only if an error is this many times the median one.
_CONSPICUOUS = 6.0
# They drive a forecast if it moves by this many standard deviations without them.
_DRIVEN = 3.0
# So many outliers in a row at the end are a shift that a t model has not followed.
_SHIFT = 3
_THOROUGH_ROWS, _SAMPLED_ROWS = 1_000, 10_000


def warn_if_implausible(fit: Fit, request: Request, points: Array) -> None:
    """Name the cause and the remedy, if a forecast from the end of the series is implausible."""
    warn_if_unseen(fit, request)
    if fit.remains is not None or request.seen < fit.nobs or fit.perfect:
        return
    steps = np.diff(points, prepend=0) if request.cumulative else points
    (low, high, *_), label = describe(fit.data.values), fit.spec.label
    trending = bool(fit.form.trend) and not (fit.family.relative and fit.sigma2 > _ERRATIC**2)
    first_cycle = steps[: fit.form.period] if trending else steps
    reach = _FAR * (high - low) * (1 + trending)
    if cause := _lost_track(fit) if fit.family.robust else _driven(fit, request, steps):
        warn(cause[0], ForecastWarning, option="distribution", advice=cause[1])
    elif parts_of(fit.data) or terms_of(fit.data):  # Their later values may explain anything.
        return
    elif low > 0 > steps.min():
        warn(
            f"The series is positive, but {label} forecasts {steps.min():.6g}, and is negative "
            f"from step {np.argmax(steps < 0) + 1}.",
            ForecastWarning,
            option="nonnegative",
            advice=("Damp the trend, pass" if fit.form.trend and not fit.form.damped else "Pass")
            + " boxcox='log', or use es.select(y).forecast, which stops at 0.",
        )
    elif high > low and not fit.form.counts:
        beyond = np.maximum(first_cycle - high, low - first_cycle)
        if beyond.max() > reach:
            warn(
                f"{label} forecasts {first_cycle[beyond.argmax()]:.6g} at step "
                f"{beyond.argmax() + 1}, far outside the series' range of {low:.6g} to {high:.6g}, "
                "and no trend explains that.",
                ForecastWarning,
                option="model",
                advice="Check the last values and the start, or use es.select(y).forecast.",
            )


def warn_if_unseen(fit: Fit, request: Request) -> None:
    """Name the rows of a forecast whose season has never been observed, unless they are closed."""
    if not fit.form.unseen or fit.remains is not None:
        return
    lead, steps, period = fit.start.lead, len(request.labels), fit.form.period
    ticks = clock_ahead(
        fit.spec, fit.data, lead, max(request.first + steps, fit.nobs) - lead, False
    ).ticks
    ticks = np.arange(max(request.first + steps, fit.nobs) - lead) if ticks is None else ticks
    seen = ticks[: fit.nobs - lead][~np.isnan(fit.filtered_y)] % period
    unseen = ~np.isin(
        ticks[np.arange(request.first - lead, request.first - lead + steps)] % period, seen
    )
    with collect_warnings():
        closed = ahead_of(fit.data, request.first, request.labels, request.exog)[1]
    if (unseen := unseen if closed is None else unseen & ~closed).any():
        more = f" and {unseen.sum() - 1:,} more rows are" if unseen.sum() > 1 else " is"
        warn(
            f"{show(request.labels[unseen][0])}{more} in a season that was never observed, "
            "so the forecast there is only that of an average season.",
            ForecastWarning,
            option="closed",
            advice="If nothing happens then, pass those times as closed=.",
        )


def _lost_track(fit: Fit) -> tuple[str, str] | None:
    last, family = np.flatnonzero(fit.counted)[-_SHIFT:], fit.family
    z = family.surprise(fit.y[last], fit.predictions[last], fit.one_step[1][last])
    if abs((np.sign(z) * (np.abs(z) > family.threshold)).sum()) < _SHIFT:
        return None
    return (
        f"{fit.spec.label} takes its last values for outliers ({name_rows(fit.data, last)}), so "
        "its forecast ignores them.",
        "If the level has shifted, use distribution='normal', or es.select(y).forecast.",
    )


def _driven(fit: Fit, request: Request, steps: Array) -> tuple[str, str] | None:
    if (clean := _without_outliers(fit)) is None:
        return None
    with collect_warnings(), suppress(ExsmoothError):
        context = context_of(clean, request._replace(cumulative=False))
        others, errors = context.points(), clean.data.values - clean.original(clean.predictions)
        typical = np.sqrt(np.nanmean(errors**2) * np.maximum(context.horizons, 1))
        if (moves := np.abs(steps - others) - _DRIVEN * typical).max() > 0:
            step, rows = moves.argmax(), suspects_of(fit).rows
            return (
                f"The forecast of {fit.spec.label} is driven by {name_rows(fit.data, rows)}: at "
                f"step {step + 1} it is {steps[step]:.6g}, and without "
                f"{'that value' if rows.size == 1 else 'those values'} {others[step]:.6g}.",
                "Correct the data or set that to NaN, pass distribution='t', or use "
                "es.select(y).forecast.",
            )
    return None


def _has_conspicuous(errors: Array) -> bool:
    if not (sizes := np.abs(errors[errors == errors])).size:
        return False
    by_chance = max(np.log(sizes.size) / np.log(_THOROUGH_ROWS), 1.0)  # The most of many is large.
    typical = median(sizes[:: 1 + sizes.size // _SAMPLED_ROWS])
    return bool(sizes.max() >= _CONSPICUOUS * by_chance * typical)


@once_per_fit
def _without_outliers(fit: Fit) -> Fit | None:
    """Return the fit without the suspect rows, if there are any."""
    if fit.form.counts or fit.spec.loss is not None:
        return None
    lag = fit.form.period  # In a very long series, look at the changes before running the filter.
    if fit.nobs > _SAMPLED_ROWS and not _has_conspicuous(fit.y[lag:] - fit.y[:-lag]):
        return None
    if not _has_conspicuous(fit.innovations[fit.counted]):
        return None
    with suppress(ExsmoothError):
        if (rows := suspects_of(fit).rows).size:
            check_estimable(fit.spec, data := without_rows(fit.data, tuple(rows)))
            clean = solve(fit.spec, data, fit, thorough=fit.nobs <= _THOROUGH_ROWS)
            return clean if clean.llf > -np.inf else None
    return None
