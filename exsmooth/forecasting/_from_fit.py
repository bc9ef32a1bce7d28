"""A fit's forecasts with their distribution."""

from functools import partial

import numpy as np

from .._checks import flag, generator, simulation_size
from .._typing import Array, Seed
from ..core._posterior import Draws
from ..estimation._distributions import Distribution
from ..estimation._draws import draws_of
from ..estimation._fit import Fit
from ..exceptions import SpecificationError, TooFewObservationsError
from ._components import components_ahead
from ._context import ForecastContext, context_of
from ._forecast import Forecast
from ._noise import draw_innovations, is_drawn, refuse_errors_for_counts
from ._non_gaussian import at_known_parameters, count_paths_over, counts_of, simulated_counts
from ._origins import Request


def forecast(
    fit: Fit, request: Request, parameters: bool, bias_adjust: bool, rng: Seed
) -> Forecast:
    """Return the forecast, with the error in the `parameters` or as if they were known."""
    context = context_of(fit, request)
    draws = parameter_draws(context) if parameters else None
    if draws is None:
        distribution = at_estimate(context, rng)
    elif fit.form.counts:
        paths = count_paths_over(context, draws, context.repetitions(), generator(rng))
        distribution = counts_of(paths, request.cumulative)
    else:
        distribution = context.over_draws(draws, rng)
    points, distribution = context.points(), context.allowing_for_closed(distribution)
    if check_bias_adjust(fit.power, bias_adjust) and request.cumulative:
        # Heavy tails spoil the mean of a simulated total, so add up those of the steps.
        each = forecast(fit, request._replace(cumulative=False), parameters, True, rng)
        points = np.cumsum(np.asarray(each.predicted_mean))
    elif bias_adjust:
        points = distribution.moments()[0]
    return Forecast(
        points,
        [distribution],
        request.labels,
        fit.data,
        not context.analytic,
        bias_adjust,
        partial(components_ahead, context),
    )


def check_bias_adjust(boxcox: float | str | None, bias_adjust: bool) -> bool:
    """Check the ``bias_adjust`` argument."""
    if flag("bias_adjust", bias_adjust) and boxcox is None:
        raise SpecificationError("bias_adjust applies only to a model with boxcox=.")
    return bias_adjust


def at_estimate(context: ForecastContext, rng: Seed) -> Distribution:
    """Return the distribution if the fit is the truth: by a formula, where there is one."""
    if context.analytic:
        return context.by_formula()
    if not context.fit.family.least_squares:
        return at_known_parameters(context, generator(rng))
    return simulated(context, context.repetitions(), None, generator(rng))


def simulated(
    context: ForecastContext, paths: int, random_errors: object, rng: np.random.Generator
) -> Distribution:
    """Return the distribution if the fit is the truth, from simulated paths."""
    if context.fit.form.counts:
        refuse_errors_for_counts(random_errors)
        return simulated_counts(context, paths, rng)
    simulation_size(context.steps, paths)
    innovations = draw_innovations(context.fit, random_errors, (context.steps, paths), rng)
    added: Array | float = 0.0
    if context.origin.shifts is not None and is_drawn(random_errors):
        added = context.fit.sigma2**0.5 * context.gap_noise(paths, rng)
    return context.by_simulation(innovations, added)


def parameter_draws(
    context: ForecastContext, rounds: tuple[int, ...] | None = None, shrinkage: float = 1.0
) -> Draws | None:
    """Return draws of the parameters given the data up to the origin; None for an exact fit."""
    fit, rows = context.fit, context.origin.rows
    if fit.spec.loss is not None:
        fit.spec.loss.refuse("uncertainty='parameters' rests", "uncertainty='innovations'")
    if fit.perfect:
        return None
    if not rows:
        raise TooFewObservationsError("No value is observed up to the origin. Use a later one.")
    draws = draws_of(fit, rows, context.future(), context.clock, rounds=rounds, shrinkage=shrinkage)
    if draws is None:
        raise TooFewObservationsError(
            "The data up to the origin cannot tell how uncertain the parameters are. Use a "
            "later origin, or uncertainty='innovations'."
        )
    return draws
