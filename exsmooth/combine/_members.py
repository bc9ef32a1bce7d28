"""What each model in an average contributes to its forecast."""

import math
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from .._checks import generator
from .._typing import Array
from ..core._engine import MUL, describe
from ..core._posterior import Draws
from ..estimation._distributions import Distribution, Mixture, Simulated, Students, Untransformed
from ..forecasting._context import ForecastContext
from ..forecasting._from_fit import at_estimate
from ..forecasting._noise import draw_innovations
from ..forecasting._non_gaussian import count_paths_at, count_paths_over
from ._mixture import ManyStudents

# How many times the ceiling on a standard deviation a simulated path may stray.
_STRAY = 4.0


class MemberForecast(NamedTuple):
    """One member's part in one forecast."""

    context: ForecastContext  # on the single steps
    centres: Array  # its point forecasts, on the model's scale
    points: Array  # and on that of the data
    draws: Draws | None  # of its parameters, unless its estimates are to stand
    spread: Array  # the factor on the width of its distribution at each step


def member_forecast(
    context: ForecastContext, draws: Draws | None, spread: Array, held: bool
) -> MemberForecast:
    """Return a member's forecast over any draws; a trend in its logarithms may be `held` back."""
    fit = context.fit
    centres = _centres(context, draws)
    # A draw's level may have fallen to 0.
    if draws is not None and not fit.form.linear and not math.isfinite(centres.sum()):
        centres, draws = context.model_points, None
    if fit.power == 0 and not fit.coefficients.size and (held if fit.form.trend else fit.form.ar):
        # Neither a slope nor lasting errors must pass for endless growth.
        centres = np.minimum(centres, describe(fit.y)[1] + np.log1p(np.sqrt(context.horizons)))
    return MemberForecast(context, centres, fit.original(centres), draws, spread)


def _centres(context: ForecastContext, draws: Draws | None) -> Array:
    if draws is None or context.fit.form.trend == MUL:  # A rare high growth would swamp the mean.
        return context.model_points
    centres = context.centres(draws)
    return draws.shares @ (centres.clip(0) if context.fit.form.counts else centres)


def mixture_of(
    members: list[MemberForecast],
    shares: Array,
    surprises: Students | None,
    rng: np.random.Generator | None,
) -> Distribution:
    """Return the members' mixed distribution of each step. Each with a formula is one t."""
    fits = [member.context.fit for member in members]
    rest = 1 - surprises.shares.sum() if surprises else 1.0
    if surprises and rest <= 0:
        return surprises
    plain = not any(fit.power or fit.perfect for fit in fits)
    if plain and all(member.context.analytic for member in members):
        each, logs = _students(members, shares * rest), [fit.power == 0 for fit in fits]
        if surprises:
            tables = ([getattr(t, f.name) for t in (each, surprises)] for f in fields(Students))
            each, logs = (
                Students(*map(np.concatenate, tables)),
                logs + [False] * surprises.shares.size,
            )
        return ManyStudents(each, np.array(logs)[:, None])
    rng = generator(rng)
    parts = [_distribution(member, rng) for member in members]
    if surprises:
        parts.append(replace(surprises, shares=surprises.shares / (1 - rest)))
        shares = np.append(shares * rest, 1 - rest)
    return Mixture(shares, parts) if len(parts) > 1 else parts[0]


def _distribution(member: MemberForecast, rng: np.random.Generator) -> Distribution:
    context, fit = member.context, member.context.fit
    if fit.perfect:
        return at_estimate(context, rng)
    if not context.analytic:
        return Simulated(member_paths(member, context.repetitions(), rng))
    one = _students([member], np.ones(1))
    return one if fit.power is None else Untransformed(one, fit.power)


def _students(members: list[MemberForecast], shares: Array) -> Students:
    """Return a t distribution for each member, on its model's scale."""
    centres, points, spreads = np.array(
        [(m.centres, m.points, m.spread) for m in members]
    ).swapaxes(0, 1)
    ceilings, wider = _ceiling(members[0].context, points), np.maximum(spreads, 1.0) ** 2
    with np.errstate(over="ignore"):  # The ceiling replaces a variance that overflows.
        squares = np.array([*map(_squared_scales, members, wider, ceilings * ceilings / wider)])
    if logs := [k for k, member in enumerate(members) if member.context.fit.power == 0]:
        # The same ceiling on a lognormal's standard deviation.
        room = np.minimum(np.log(ceilings[logs]) - centres[logs], 300.0)
        most = np.log(0.5 + np.sqrt(0.25 + np.exp(2 * room))) + 1e-12
        squares[logs] = np.fmin(squares[logs], most)
    df = [[m.context.fit.df_resid if m.draws is None else m.draws.df] for m in members]
    return Students(shares, centres.copy(), squares * spreads**2 / wider, np.array(df, float))


def _squared_scales(member: MemberForecast, wider: Array, ceiling: Array) -> Array:
    context, draws = member.context, member.draws
    squares = context.variances * _allowance(context) if draws is None else context.spreads(draws)
    if not context.fit.form.linear:
        # Relative errors compound, so their variance grows exponentially. It soon measures a few
        # wild paths instead of the bulk, and one unlikely draw would set every interval.
        squares = np.fmin(squares, ceiling)
    if draws is not None:
        squares = draws.shares @ (squares + (context.centres(draws) - member.centres) ** 2)
    return squares * wider


def member_paths(member: MemberForecast, number: int, rng: np.random.Generator) -> Array:
    """Return so many paths with that distribution, one a row."""
    (context, centres, points, draws, spread), fit = member, member.context.fit
    if fit.form.counts:
        if draws is None:
            return count_paths_at(context, number, rng)
        return count_paths_over(context, draws, number, rng)
    if draws is None:
        scales = _allowance(context) * fit.df_resid / rng.chisquare(fit.df_resid, (number, 1))
        noise = np.sqrt(scales) * draw_innovations(
            fit, None, (context.steps, number), rng, by_step=True
        )
        paths = context.paths(fit.weights, context.origin.state, noise, fit.coefficients)
    else:
        numbers = rng.multinomial(number, draws.shares / draws.shares.sum())
        order = rng.permutation(number)
        paths = context.paths_over(draws, numbers, np.zeros(numbers.size), rng, by_step=True)[order]
    with np.errstate(over="ignore"):
        paths = fit.original(centres + spread * (paths - centres))
    if fit.form.linear and fit.power != 0:
        return paths
    reach = _STRAY * _ceiling(context, points)
    return np.fmin(np.fmax(paths, points - reach), points + reach)


def _allowance(context: ForecastContext) -> float:
    """Return the factor by which estimating its parameters raises a forecast's variance."""
    return 1 + context.fit.estimated / context.fit.nobs_effective


def _ceiling(context: ForecastContext, points: Array) -> Array:
    """Return the spread of a random walk whose steps are as large as the data or the forecast."""
    largest = describe(context.fit.data.values)[1]
    return np.sqrt(context.horizons) * np.maximum(np.abs(points), largest)
