"""The draws of a member's parameters, and how they go on through appended values."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..core._counts import dies_out
from ..core._engine import NORMAL, carry_draws
from ..core._posterior import Draws
from ..estimation._draws import draws_of
from ..exceptions import TooFewObservationsError
from ..forecasting._context import ForecastContext
from ..forecasting._from_fit import parameter_draws
from ._table import NEGLIGIBLE
from ._wide import LONG

_DRAWS = 16
_NONE = np.empty((0, 0))


class KeptDraws(NamedTuple):
    """What it takes to carry draws on. The last has their mean for each step."""

    shares: Array
    weights: Array
    states: Array
    sigma2: Array
    df: int
    state_variances: Array


def fresh_draws(context: ForecastContext, leading: bool, shrinkage: float) -> Draws | None:
    """Return draws given the rows up to the origin; None if the estimates are to stand.

    Only a `leading` member is worth draws of its weights. A priori, beta* and gamma* are uniform
    numbers to the power `shrinkage`.
    """
    fit, draws = context.fit, None
    uncertain = fit.nobs < LONG or (fit.form.counts and not fit.spec.priors)
    if leading and fit.spec.loss is None and uncertain:
        # A model may be feasible only near its estimate, and a variance may overflow.
        with suppress(TooFewObservationsError), np.errstate(over="ignore"):
            draws = parameter_draws(context, (_DRAWS,) * (1 if fit.nobs < LONG else 3), shrinkage)
    if draws is None and fit.spec.priors and not fit.perfect:  # The effects are far from known.
        held = {name: fit.value(name) for name in fit.parameters.weights.values()}
        spec = fit.spec._replace(ranges={}, bounds="usual", fixed={**fit.spec.fixed, **held})
        ahead = context.origin.rows, context.future(), context.clock
        draws = draws_of(replace(fit, spec=spec), *ahead, rounds=(1,))
    if draws is not None and fit.form.counts:
        shares = draws.shares * ~dies_out(fit.form, draws.weights)
        return draws._replace(shares=shares / shares.sum()) if shares.any() else None
    return draws


def can_carry(context: ForecastContext, rows: int) -> bool:
    """Say whether draws made on the first `rows` rows can go on by the recursion alone.

    A seasonal clock may jump only on a calendar, where our members have effects.
    """
    fit = context.fit
    plain = not fit.coefficients.size and fit.form.distribution == NORMAL and fit.spec.loss is None
    plain = plain and not fit.perfect
    return plain and rows < LONG and rows <= context.origin.rows


def kept(draws: Draws) -> KeptDraws:
    """Return what is needed of some draws to carry them on."""
    likely = draws.shares > NEGLIGIBLE * draws.shares.max()
    shares, weights, states, sigma2 = (each[likely] for each in draws[:4])
    unsure = draws.shares @ draws.state_variances
    return KeptDraws(shares, weights, states, sigma2, draws.df, unsure)


def carried_draws(
    context: ForecastContext, rows: int, earlier: KeptDraws | None, shrinkage: float
) -> tuple[Draws | None, KeptDraws | None]:
    """Take the draws on the first `rows` rows on to the origin, and weigh them by the later rows.

    Those draws come back too, and save time when they are passed as `earlier`.
    """
    fit, steps = context.fit, context.steps
    if earlier is None or earlier.state_variances.size < steps:
        with np.errstate(over="ignore"):
            made = draws_of(fit, rows, np.ones((1, steps)), rounds=(_DRAWS,), shrinkage=shrinkage)
        if made is None:
            return None, None
        earlier = kept(made)
    shares, weights, states, sigma2, df, unsure = earlier
    y = fit.y[rows : context.origin.rows]
    likelihoods, states, sigma2, points, variances = carry_draws(
        fit.form, weights, states, sigma2, df, y, steps
    )
    if not math.isfinite(sum(each := likelihoods.tolist())):  # A draw cannot take the new values.
        return None, earlier
    shares = shares * np.exp(likelihoods - max(each))
    unsure = np.multiply(unsure[:steps], rows / context.origin.rows, out=np.empty(points.shape))
    df += int(np.count_nonzero(y == y))
    moved = (weights, states, sigma2, df, _NONE, _NONE, points, variances, unsure, _NONE)
    return Draws(shares / shares.sum(), *moved), earlier
