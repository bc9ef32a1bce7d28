"""An average of fits: who is in it, and what it forecasts."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._checks import generator, warn
from .._typing import Array
from ..core._engine import ADD
from ..estimation._carrying import carried_on
from ..estimation._estimate import estimate
from ..estimation._fit import Fit
from ..exceptions import ExsmoothError, ExsmoothWarning, FitError
from ..forecasting._forecast import Forecast, contents
from ..forecasting._origins import Request
from ..forecasting._outlook import outlook_of
from ..forecasting._predict import check_bias_adjust
from ..inference._diagnostics import Errors, errors_of
from ..series._observations import Observations
from ._candidates import Options, explodes
from ._members import member_paths, mix, predictive
from ._ranking import Ranking

# A tuning constant: a model's share falls by a factor e for each TEMPERATURE of the criterion,
# where Akaike weights have 2.
TEMPERATURE = 6.0

# This only saves time: the share, relative to the largest, below which a model is left out.
_NEGLIGIBLE = 0.02


class Blend(NamedTuple):
    """Fits of one series by name, with their shares, the largest first."""

    members: dict[str, Fit]
    shares: Array
    best: Fit  # of the selection
    options: Options


def blend_of(ranking: Ranking) -> Blend:
    """Give the sound candidates their shares."""
    best, criterion = ranking.best, ranking.options.information
    fits = {} if best.perfect else _contenders(ranking, criterion)
    if not fits:
        return Blend({ranking.winner.code: best}, np.ones(1), best, ranking.options)
    scores, names = zip(*sorted((f.criterion(criterion), n) for n, f in fits.items()), strict=True)
    shares = np.exp((scores[0] - np.array(scores)) / TEMPERATURE)
    shares = shares[shares > _NEGLIGIBLE]
    members = {name: fits[name] for name in names[: shares.size]}
    return Blend(members, shares / shares.sum(), best, ranking.options)


def _contenders(ranking: Ranking, criterion: str) -> dict[str, Fit]:
    """Return the sound fits that may earn a share, and those with a drift in place of a trend."""
    fits: dict[str, Fit] = {}
    # A drift has one parameter less, which can save up to a dozen points of the criterion.
    reach, lowest = 12 - TEMPERATURE * math.log(_NEGLIGIBLE), math.inf
    for candidate in ranking.ranked:
        fit, score = candidate.fit, candidate.score(criterion)
        if fit is None or not score < lowest + reach or not candidate.sound:
            continue
        fits[candidate.code], lowest = fit, min(lowest, score)
        if fit.form.trend == ADD and not fit.form.damped:
            with suppress(ExsmoothError):
                drift = estimate(fit.spec.fixing({"smoothing_trend": 0.0}), fit.data)
                if drift.estimate.converged and not drift.perfect and not explodes(drift):
                    fits[f"{candidate.code} drift"] = drift
    return fits


def blend_forecast(blend: Blend, request: Request, bias_adjust: bool, rng: Any) -> Forecast:
    """Return the weighted mean of the forecasts, with the mixture of their distributions."""
    outlooks = [outlook_of(fit, request) for fit in blend.members.values()]
    random = None if rng is None else generator(rng)
    each, parts = zip(*(predictive(outlook, random) for outlook in outlooks), strict=True)
    points, mixture = blend.shares @ each, mix(blend.shares, parts)
    if check_bias_adjust(blend.best, bias_adjust) and request.cumulative:
        steps = blend_forecast(blend, request._replace(cumulative=False), True, rng)
        points = contents(steps).points.cumsum()
    elif bias_adjust:
        points = mixture.moments()[0]
    simulated = not all(outlook.analytic for outlook in outlooks)
    return Forecast(points, [mixture], request.labels, blend.best.data, simulated, bias_adjust)


def blend_paths(
    blend: Blend,
    first: int,
    shape: tuple[int, int],
    errors: Any,
    exog: Any,
    rng: np.random.Generator,
) -> Array:
    """Return a row for each path, which follows one member drawn by the shares."""
    steps, number = shape
    owners, paths = rng.choice(blend.shares.size, number, p=blend.shares), np.empty((number, steps))
    for k, fit in enumerate(blend.members.values()):
        if count := int(np.count_nonzero(owners == k)):
            paths[owners == k] = member_paths(fit, first, (steps, count), errors, exog, rng)
    return paths


def blend_predictions(blend: Blend) -> Array:
    """Return the weighted mean of the members' predictions one step ahead."""
    return blend.shares @ [fit.original(fit.predictions) for fit in blend.members.values()]


def blend_errors(blend: Blend) -> Errors:
    """Return the one-step errors over the standard deviation that the members give them."""
    fits = blend.members.values()
    errors = (blend.best.data.values - blend_predictions(blend)) * (not blend.best.perfect)
    variances = blend.shares @ [*map(_one_step_variances, fits)]
    weights = round(float(blend.shares @ [errors_of(fit).fitted_weights for fit in fits]))
    return Errors(errors / np.sqrt(np.maximum(variances, 1e-300)), weights, blend.best.period)


def _one_step_variances(fit: Fit) -> Array:
    """Return them on the scale of the data; under a transform, by the delta method."""
    variances = fit.sigma2 * fit.one_step[1]
    if fit.power is None:
        return variances
    return variances * fit.original(fit.predictions) ** (2 - 2 * fit.power)


def blend_carried_on(blend: Blend, longer: Observations) -> Blend:
    """Run each member on through new rows. One that cannot take them leaves the average."""
    members, faults = {}, {}
    for name, fit in blend.members.items():
        try:
            members[name] = carried_on(fit, longer)
        except ExsmoothError as error:
            faults[name] = str(error)
    if not members:
        raise FitError(
            f"No member of the average can take the new values, so pass refit=True. {min(faults)}: "
            f"{faults[min(faults)]}"
        )
    shares = blend.shares[[name in members for name in blend.members]]
    if faults:
        warn(
            f"{', '.join(faults)} cannot take the new values, and left the average, of which "
            f"{shares.sum():.0%} remains. Pass refit=True to select afresh.",
            ExsmoothWarning,
        )
    kept = (members[n] for n, fit in blend.members.items() if fit is blend.best and n in members)
    best = next(kept, next(iter(members.values())))
    return Blend(members, shares / shares.sum() if faults else shares, best, blend.options)
