"""What an average of fits forecasts, and how it goes on through new values."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import generator, simulation_size, warn
from .._typing import Array
from ..estimation._carrying import carried_on
from ..estimation._fit import Fit
from ..exceptions import ExsmoothError, ExsmoothWarning, FitError
from ..forecasting._beyond_normal import counts_of
from ..forecasting._distributions import Distribution, Simulated
from ..forecasting._forecast import Forecast, contents
from ..forecasting._origins import Request, read_request
from ..forecasting._outlook import outlook_of
from ..forecasting._predict import check_bias_adjust
from ..forecasting._simulation import simulate_paths
from ..inference._diagnostics import Errors, errors_of
from ..series._observations import Observations
from ._candidates import Family
from ._members import View, member_paths, mixture_of, view_of
from ._mixture import NotBelowZero
from ._omissions import screened, since_launch
from ._shares import Blend


def _views(blend: Blend, request: Request) -> list[View]:
    """Return each member's outlook on the single steps, with any draws of its parameters."""
    each = request._replace(cumulative=False)
    outlooks = [outlook_of(fit, each) for fit in blend.members.values()]
    return [*map(view_of, outlooks, range(len(outlooks)), blend.spreads.tolist())]


def _floored(blend: Blend, values: Array) -> Array:
    return np.maximum(values, 0.0) if blend.nonnegative else values


def _points(blend: Blend, views: list[View], cumulative: bool) -> Array:
    points = _floored(blend, blend.shares @ np.array([view.points for view in views]))
    return points.cumsum() if cumulative else points


def blend_points(blend: Blend, request: Request) -> Array:
    """Return the weighted mean of the members' forecasts."""
    return _points(blend, _views(blend, request), request.cumulative)


def blend_forecast(blend: Blend, request: Request, bias_adjust: bool, rng: Any) -> Forecast:
    """Return those forecasts, with the mixture of the members' distributions."""
    views, random = _views(blend, request), generator(rng)
    points, first = _points(blend, views, request.cumulative), views[0].outlook
    simulated = request.cumulative or not all(view.outlook.analytic for view in views)
    distribution: Distribution
    if request.cumulative or first.fit.form.counts:
        paths = _paths(blend, views, first.repetitions(), random)
        counts = first.fit.form.counts
        distribution = (
            counts_of(paths, request.cumulative) if counts else Simulated(paths.cumsum(1))
        )
    else:
        distribution = mixture_of(views, blend.shares, random)
        distribution = NotBelowZero(distribution) if blend.nonnegative else distribution
    if check_bias_adjust(blend.options.boxcox, bias_adjust) and request.cumulative:
        steps = blend_forecast(blend, request._replace(cumulative=False), True, rng)
        points = contents(steps).points.cumsum()
    elif bias_adjust:
        points = distribution.moments()[0]
    return Forecast(points, [distribution], request.labels, blend.data, simulated, bias_adjust)


def _paths(blend: Blend, views: list[View], number: int, rng: np.random.Generator) -> Array:
    """Return a row for each path, which follows one member drawn by the shares."""
    numbers, streams = rng.multinomial(number, blend.shares), rng.spawn(len(views))
    order = rng.permutation(number)
    each = zip(views, numbers.tolist(), streams, strict=True)
    return _floored(blend, np.vstack([member_paths(v, k, own) for v, k, own in each if k])[order])


def blend_paths(
    blend: Blend,
    first: int,
    shape: tuple[int, int],
    errors: Any,
    exog: Any,
    rng: np.random.Generator,
) -> Array:
    """Return paths from row `first`; those from the end have the forecast's distribution."""
    steps, number = shape
    simulation_size(steps, number)
    if first == blend.data.timeline.n and errors is None:
        return _paths(blend, _views(blend, read_request(blend.best, steps, exog=exog)), number, rng)
    owners, paths = rng.choice(blend.shares.size, number, p=blend.shares), np.empty((number, steps))
    for k, fit in enumerate(blend.members.values()):
        if count := int(np.count_nonzero(owners == k)):
            paths[owners == k] = simulate_paths(fit, first, (steps, count), errors, exog, rng)
    return _floored(blend, paths)


def blend_predictions(blend: Blend) -> Array:
    """Return the weighted mean of the members' predictions one step ahead."""
    each = [fit.original(fit.predictions) for fit in blend.members.values()]
    return _floored(blend, blend.shares @ each)


def blend_errors(blend: Blend) -> Errors:
    """Return the one-step errors over the standard deviation that the members give them."""
    fits = list(blend.members.values())
    if fits[0].form.distribution:  # Their residuals are normal scores, which do not average.
        return errors_of(fits[0])
    errors = (fits[0].data.values - blend_predictions(blend)) * (not fits[0].perfect)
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
    leader = next(iter(blend.members.values()))
    known = leader.data.values
    family = screened(since_launch(Family(blend.options, longer)), leader.form.counts)
    seen = replace(longer, values=np.concatenate([known, family.rows.values[known.size :]]))
    members, faults = {}, {}
    for name, fit in blend.members.items():
        try:
            members[name] = carried_on(fit, seen)
        except ExsmoothError as error:
            faults[name] = str(error)
    if not members:
        raise FitError(
            f"No member of the average can take the new values, so pass refit=True. {min(faults)}: "
            f"{faults[min(faults)]}"
        )
    kept = [name in members for name in blend.members]
    shares, spreads = blend.shares[kept], blend.spreads[kept]
    if faults:
        warn(
            f"{', '.join(faults)} cannot take the new values, and left the average, of which "
            f"{shares.sum():.0%} remains. Pass refit=True to select afresh.",
            ExsmoothWarning,
        )
        shares = shares / shares.sum()
    best = next(iter(members.values()))
    return blend._replace(members=members, shares=shares, spreads=spreads, best=best, data=longer)
