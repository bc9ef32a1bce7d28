"""What an average of fits forecasts, and how it goes on through new values."""

from functools import partial
from typing import Any

import numpy as np

from .._checks import flag, generator, simulation_size
from .._typing import Array
from ..core._posterior import Draws
from ..estimation._distributions import Distribution, Simulated
from ..estimation._fit import Fit
from ..forecasting._components import Components, components_ahead
from ..forecasting._context import ForecastContext, context_from
from ..forecasting._forecast import Forecast, contents
from ..forecasting._non_gaussian import counts_of
from ..forecasting._origins import Request, origin_after, quick_origin, read_request
from ..forecasting._simulation import simulate_paths
from ..forecasting._sporadic import Sporadic, sporadic
from ..inference._diagnostics import Errors, errors_of, mixed_errors_to_test
from ._draws import can_carry, carried_draws, fresh_draws, kept
from ._members import MemberForecast, member_forecast, member_paths, mixture_of
from ._mixture import NotBelowZero
from ._state import AverageState
from ._surprises import Surprise, as_students, likely_shift, surprised, surprises_of
from ._warnings import warn_about_forecast
from ._widths import widths_of

# How many leading members are worth draws of their weights: of ours, and of the user's own.
_LEADERS, _OWN_LEADERS = 4, 6
# A priori, beta* and gamma* are uniform numbers to a power; the lower for ours without a season.
_SHRINKAGE, _LIGHT_SHRINKAGE = 3.0, 1.5


def _member_forecasts(state: AverageState, request: Request) -> list[MemberForecast]:
    """Return each member's forecast of the single steps, with any draws of its parameters."""
    each = request._replace(cumulative=False)
    warn_about_forecast(state, each)
    contexts, by_series = [], dict[int, ForecastContext]()
    for fit in state.members.values():
        origin = (quick_origin if state.tuned and fit.spec.priors else origin_after)(fit, each.seen)
        contexts.append(context_from(fit, origin, each, by_series.get(id(fit.data))))
        by_series[id(fit.data)] = contexts[-1]
    widths = widths_of(state, contexts[0].origin.rows, contexts[0].horizons)
    draws = map(partial(_draws, state), range(len(contexts)), state.members, contexts)
    held = state.tuned and state.options.boxcox is None
    members = [*map(partial(member_forecast, held=held), contexts, draws, widths)]
    if sales := _rare_sales(state, request.first):
        return [members[0]._replace(points=sales.distribution(len(request.labels)).moments()[0])]
    return members


def _draws(state: AverageState, place: int, name: str, context: ForecastContext) -> Draws | None:
    """Return those of the member in some place, by share."""
    fit, rows, store = context.fit, state.fitted_rows, {} if state.draws is None else state.draws
    if fit.spec.start == "known":
        return None
    leading = place < (_LEADERS if state.tuned else _OWN_LEADERS)
    shrinkage = _LIGHT_SHRINKAGE if state.tuned and not fit.form.season else _SHRINKAGE
    if rows is None or not (state.tuned and leading and can_carry(context, rows)):
        return fresh_draws(context, leading, shrinkage)
    if rows < context.origin.rows:
        draws, earlier = carried_draws(context, rows, store.get(name), shrinkage)
    else:
        draws = fresh_draws(context, leading, shrinkage)
        earlier = draws and kept(draws)
    if earlier is not None:
        store[name] = earlier
    return draws


def _rare_sales(state: AverageState, rows: int) -> Sporadic | None:
    """Return what so many rows tell of rare sales, if that is what the average forecasts."""
    y = state.leader.data.values[:rows]
    return sporadic(y, state.best.period) if state.sporadic and np.any(y > 0) else None


def _rows_before(context: ForecastContext) -> int:
    return context.origin.rows + round(context.horizons[0]) - 1


def _floored(state: AverageState, values: Array) -> Array:
    return np.maximum(values, 0.0) if state.nonnegative else values


def _usual(state: AverageState, members: list[MemberForecast]) -> tuple[Array, list[Surprise]]:
    """Return the weighted mean of the members' forecasts, and the surprises around it."""
    points = _floored(state, state.shares @ np.array([member.points for member in members]))
    return points, surprises_of(state, points, _rows_before(members[0].context))


def _points(
    state: AverageState,
    context: ForecastContext,
    usual: Array,
    surprises: list[Surprise],
    cumulative: bool,
) -> Array:
    points = context.opened(_floored(state, usual + likely_shift(surprises)))
    return points.cumsum() if cumulative else points


def average_points(state: AverageState, request: Request) -> Array:
    """Return the weighted mean of the members' forecasts."""
    members = _member_forecasts(state, request)
    return _points(state, members[0].context, *_usual(state, members), request.cumulative)


def average_forecast(
    state: AverageState, request: Request, bias_adjust: bool, rng: Any
) -> Forecast:
    """Return those forecasts, with the mixture of the members' distributions."""
    members = _member_forecasts(state, request)
    usual, first = _usual(state, members), members[0].context
    points = _points(state, first, *usual, request.cumulative)
    simulated = request.cumulative or not all(member.context.analytic for member in members)
    random = generator(rng) if simulated or rng is not None else None  # It is slow to make.
    distribution: Distribution
    if request.cumulative or first.fit.form.counts:
        paths = _paths(state, members, first.repetitions(), generator(random))
        counts = first.fit.form.counts
        distribution = (
            counts_of(paths, request.cumulative) if counts else Simulated(paths.cumsum(1))
        )
    elif sales := _rare_sales(state, request.first):
        distribution = sales.distribution(points.size)
    else:
        surprises = as_students(*usual)
        distribution = mixture_of(members, state.shares, surprises, random)
        distribution = NotBelowZero(distribution) if state.nonnegative else distribution
    if not request.cumulative:
        distribution = first.allowing_for_closed(distribution)
    if flag("bias_adjust", bias_adjust) and request.cumulative:
        steps = average_forecast(state, request._replace(cumulative=False), True, rng)
        points = contents(steps).points.cumsum()
    elif bias_adjust:
        points = distribution.moments()[0]
    split = partial(_components, state, members, request.cumulative)
    return Forecast(
        points, [distribution], request.labels, state.data, simulated, bias_adjust, split
    )


def _components(state: AverageState, members: list[MemberForecast], cumulative: bool) -> Components:
    """Return the weighted mean of the members' components, the effects last."""
    shift = likely_shift(_usual(state, members)[1])
    shift = members[0].context.opened(shift + 0 * members[0].points)
    total: Components = {"level": shift.cumsum() if cumulative else shift}
    for share, member in zip(state.shares, members, strict=True):
        parts = components_ahead(member.context)
        # A member's forecast is the mean over its draws, which differ mostly in their slopes.
        drifting = "trend" if "trend" in parts else "level"
        parts[drifting] = (
            parts[drifting] + member.context.opened(member.points) - sum(parts.values())
        )
        for name, values in parts.items():
            total[name] = total.get(name, 0.0) + share * (values.cumsum() if cumulative else values)
    own = [
        n
        for word in ("level", "trend", "season", "autoregression")
        for n in total
        if n.split(" ")[0] == word
    ]
    return {name: total[name] for name in [*own, *total]}


def _paths(
    state: AverageState, members: list[MemberForecast], number: int, rng: np.random.Generator
) -> Array:
    """Return a row for each path, which follows one member drawn by the shares."""
    first = members[0].context
    if sales := _rare_sales(state, _rows_before(first)):
        return first.opened(sales.paths(number, first.horizons.size, rng))
    numbers, streams = rng.multinomial(number, state.shares), rng.spawn(len(members))
    order = rng.permutation(number)
    each = zip(members, numbers.tolist(), streams, strict=True)
    paths = np.vstack([member_paths(v, k, own) for v, k, own in each if k])[order]
    points, surprises = _usual(state, members)
    if surprises and surprises[0].chance == 1:  # The member knows nothing of the spread.
        paths[:] = points
    return first.opened(_floored(state, surprised(paths, surprises, rng)))


def average_paths(
    state: AverageState,
    first: int,
    shape: tuple[int, int],
    errors: Any,
    exog: Any,
    rng: np.random.Generator,
) -> Array:
    """Return paths from row `first`; those from the end have the forecast's distribution."""
    steps, number = shape
    simulation_size(steps, number)
    if first == state.data.timeline.n and errors is None:
        return _paths(
            state, _member_forecasts(state, read_request(state.best, steps, exog=exog)), number, rng
        )
    owners, paths = rng.choice(state.shares.size, number, p=state.shares), np.empty((number, steps))
    for k, fit in enumerate(state.members.values()):
        if count := int(np.count_nonzero(owners == k)):
            paths[owners == k] = simulate_paths(fit, first, (steps, count), errors, exog, rng)
    return _floored(state, paths)


def average_predictions(state: AverageState) -> Array:
    """Return the weighted mean of the members' predictions one step ahead."""
    if sales := _rare_sales(state, state.leader.nobs):
        return sales.fitted
    each = [fit.fitted for fit in state.members.values()]
    return _floored(state, state.shares @ each)


def average_errors(state: AverageState) -> Errors:
    """Return the one-step errors over the standard deviation that the members give them.

    They serve the tracking signal, which counts no fitted weights; tests use `errors_to_check`.
    """
    fits = list(state.members.values())
    if fits[0].form.distribution:  # Their residuals are normal scores, which do not average.
        return errors_of(fits[0])
    errors = (fits[0].data.values - average_predictions(state)) * (not fits[0].perfect)
    variances = state.shares @ [*map(_one_step_variances, fits)]
    return Errors(errors / np.sqrt(np.maximum(variances, 1e-300)), 0, state.best.period)


def errors_to_check(state: AverageState) -> Errors:
    """Return the errors on which tests of the residuals hold their level."""
    return mixed_errors_to_test(state.shares, [*state.members.values()])


def _one_step_variances(fit: Fit) -> Array:
    """Return them on the scale of the data; under a transform, by the delta method."""
    variances = fit.sigma2 * fit.one_step[1]
    if fit.power is None:
        return variances
    return variances * fit.original(fit.predictions) ** (2 - 2 * fit.power)
