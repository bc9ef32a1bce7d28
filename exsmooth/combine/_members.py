"""What each model in an average contributes to its forecast."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..core._counts import dies_out
from ..core._engine import MUL
from ..core._posterior import Draws
from ..exceptions import TooFewObservationsError
from ..forecasting._beyond_normal import count_paths_at, count_paths_over
from ..forecasting._distributions import Distribution, Mixture, Simulated, Students, Untransformed
from ..forecasting._noise import draw_innovations
from ..forecasting._outlook import Outlook
from ..forecasting._predict import at_estimate, parameter_draws
from ._mixture import ManyStudents
from ._wide import LONG

# A tuning constant: a priori, beta* and gamma* are uniform numbers to this power.
SHRINKAGE = 3.0

# The draws of the weights, which only so many leading members of an average are worth.
_DRAWS, _LEADERS = 16, 6

# How many times the ceiling on a standard deviation a simulated path may stray.
_STRAY = 4.0


class View(NamedTuple):
    """One member's part in one forecast."""

    outlook: Outlook  # on the single steps
    centres: Array  # its point forecasts, on the model's scale
    points: Array  # and on that of the data
    draws: Draws | None  # of its parameters, unless its estimates are to stand
    spread: float  # the factor on the width of its distribution


def view_of(outlook: Outlook, place: int, spread: float) -> View:
    """Return the view of the member in some place, by share."""
    fit, draws = outlook.fit, None
    if place < _LEADERS and fit.spec.loss is None and (fit.nobs < LONG or fit.form.counts):
        # A model may be feasible only near its estimate, and a variance may overflow.
        with suppress(TooFewObservationsError), np.errstate(over="ignore"):
            draws = parameter_draws(outlook, (_DRAWS,) * (1 if fit.nobs < LONG else 3), SHRINKAGE)
    if draws is not None and fit.form.counts:
        shares = draws.shares * ~dies_out(fit.form, draws.weights)
        draws = draws._replace(shares=shares / shares.sum()) if shares.any() else None
    centres = _centres(outlook, draws)
    if draws is not None and not np.isfinite(centres).all():  # A draw's level fell to 0.
        centres, draws = outlook.model_points, None
    if fit.power == 0 and fit.form.ar and not (fit.form.trend or fit.data.regressors):
        # Lasting errors must not pass for endless growth.
        centres = np.minimum(centres, np.fmax.reduce(fit.y) + np.log1p(np.sqrt(outlook.horizons)))
    return View(outlook, centres, fit.original(centres), draws, spread)


def _centres(outlook: Outlook, draws: Draws | None) -> Array:
    if draws is None or outlook.fit.form.trend == MUL:  # A rare high growth would swamp the mean.
        return outlook.model_points
    centres = outlook.centres(draws)
    return draws.shares @ (centres.clip(0) if outlook.fit.form.counts else centres)


def mixture_of(views: list[View], shares: Array, rng: np.random.Generator) -> Distribution:
    """Return the members' mixed distribution of each step. Each with a formula is one t."""
    fits = [view.outlook.fit for view in views]
    plain = not any(fit.power or fit.perfect for fit in fits)
    if plain and len(views) > 1 and all(view.outlook.analytic for view in views):
        return ManyStudents(_students(views, shares), np.array([[fit.power == 0] for fit in fits]))
    parts = [_distribution(view, rng) for view in views]
    return Mixture(shares, parts) if len(parts) > 1 else parts[0]


def _distribution(view: View, rng: np.random.Generator) -> Distribution:
    outlook, fit = view.outlook, view.outlook.fit
    if fit.perfect:
        return at_estimate(outlook, rng)
    if not outlook.analytic:
        return Simulated(member_paths(view, outlook.repetitions(), rng))
    one = _students([view], np.ones(1))
    return one if fit.power is None else Untransformed(one, fit.power)


def _students(views: list[View], shares: Array) -> Students:
    """Return a t distribution for each member, on its model's scale."""
    ceilings = _ceiling(views[0].outlook, np.array([view.points for view in views]))
    with np.errstate(over="ignore"):  # The ceiling replaces a variance that overflows.
        squares = np.array([*map(_squared_scales, views, ceilings)])
    squares *= np.array([[view.spread**2] for view in views])
    df = [[view.outlook.fit.df_resid if view.draws is None else view.draws.df] for view in views]
    return Students(
        shares, np.array([view.centres for view in views]), squares, np.array(df, float)
    )


def _squared_scales(view: View, ceiling: Array) -> Array:
    outlook, draws, fit = view.outlook, view.draws, view.outlook.fit
    squares = outlook.variances * _allowance(outlook) if draws is None else outlook.spreads(draws)
    if not fit.form.linear:
        # Relative errors compound, so their variance grows exponentially. It soon measures a few
        # wild paths instead of the bulk, and one unlikely draw would set every interval.
        squares = np.fmin(squares, ceiling * ceiling)
    if draws is not None:
        squares = draws.shares @ (squares + (outlook.centres(draws) - view.centres) ** 2)
    if fit.power == 0:  # The same ceiling on a lognormal's standard deviation.
        room = np.minimum(np.log(ceiling) - view.centres, 300.0)
        squares = np.fmin(squares, np.log(0.5 + np.sqrt(0.25 + np.exp(2 * room))) + 1e-12)
    return squares


def member_paths(view: View, number: int, rng: np.random.Generator) -> Array:
    """Return so many paths with that distribution, one a row."""
    (outlook, centres, points, draws, spread), fit = view, view.outlook.fit
    if fit.form.counts:
        if draws is None:
            return count_paths_at(outlook, number, rng)
        return count_paths_over(outlook, draws, number, rng)
    if draws is None:
        scales = _allowance(outlook) * fit.df_resid / rng.chisquare(fit.df_resid, (number, 1))
        noise = np.sqrt(scales) * draw_innovations(
            fit, None, (outlook.steps, number), rng, by_step=True
        )
        paths = outlook.paths(fit.weights, outlook.origin.state, noise, fit.coefficients)
    else:
        numbers = rng.multinomial(number, draws.shares / draws.shares.sum())
        order = rng.permutation(number)
        paths = outlook.paths_over(draws, numbers, np.zeros(numbers.size), rng, by_step=True)[order]
    with np.errstate(over="ignore"):
        paths = fit.original(centres + spread * (paths - centres))
    if fit.form.linear and fit.power != 0:
        return paths
    reach = _STRAY * _ceiling(outlook, points)
    return np.fmin(np.fmax(paths, points - reach), points + reach)


def _allowance(outlook: Outlook) -> float:
    """Return the factor by which estimating its parameters raises a forecast's variance."""
    return 1 + outlook.fit.estimated / outlook.fit.nobs_effective


def _ceiling(outlook: Outlook, points: Array) -> Array:
    """Return the spread of a random walk whose steps are as large as the data or the forecast."""
    largest = np.fmax.reduce(outlook.fit.data.values)
    return np.sqrt(outlook.horizons) * np.maximum(np.abs(points), largest)
