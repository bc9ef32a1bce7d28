"""Paths simulated from a fitted model."""

import numpy as np

from .._checks import MAX_STEPS, count, simulation_size
from .._typing import Array, Matrix, Row, SeriesLike, Vector
from ..core._engine import ALPHA, LEVEL, SLOPE, uneven_gains
from ..core._states import shift_effects, state_before
from ..core._volatility import simulate_scaled
from ..effects._affected import ahead_of, terms_of
from ..estimation._count_paths import count_paths
from ..estimation._data import clock_ahead, gaps_of
from ..estimation._fit import Fit
from ..series._timeline import Timeline
from ._noise import draw_innovations, is_drawn, refuse_errors_for_counts, warn_if_unsound
from ._origins import exog_for, final_origin, horizons, origin_after, rows_up_to


def read_extent(timeline: Timeline, steps: int, anchor: Row, paths: int) -> tuple[int, int, int]:
    """Check the arguments of ``simulate``; return the first row, the steps and the paths."""
    steps = count("nsimulations", steps, limit=max(MAX_STEPS, timeline.n))
    paths = count("repetitions", paths)
    if anchor is None or (isinstance(anchor, str) and anchor in ("start", "end")):
        return timeline.n if anchor == "end" else 0, steps, paths
    return rows_up_to(timeline, "anchor", anchor, prefer_label=False), steps, paths


def labelled_paths(timeline: Timeline, first: int, paths: Array) -> Vector | Matrix:
    """Return rows of simulated values as users get them: a column for each, if there are more."""
    if len(paths) == 1:
        return timeline.wrap(paths[0], first, name="simulation")
    return timeline.wrap(paths.T, first, columns=[f"simulation.{i}" for i in range(len(paths))])


def simulate_paths(
    fit: Fit,
    first: int,
    shape: tuple[int, int],
    random_errors: object,
    exog: SeriesLike | None,
    rng: np.random.Generator,
) -> Array:
    """Return a row for each path from row `first` on; `shape` is (steps, paths)."""
    form, weights, timeline, (steps, number) = fit.form, fit.weights, fit.data.timeline, shape
    drawn, uneven = is_drawn(random_errors), gaps_of(fit.data) is not None
    shifts, wait = None, 1.0
    if first == fit.nobs or (
        drawn and not uneven and np.isnan(fit.y[fit.start.lead : first]).any()
    ):
        origin = origin_after(fit, first, strict=False)
        state, unseen, shifts = origin.state, first - origin.rows, origin.shifts
        if uneven:  # The paths go on in median gaps, from the nearest whole step.
            wait = horizons(timeline, origin, first, 1)[0]
            unseen = max(round(wait) - 1, 0)
    else:
        state, unseen = fit.state_after(max(first - fit.start.lead, 0)), 0
        state = state_before(form, weights, state, max(fit.start.lead - first, 0))
    simulation_size(steps + unseen, number)
    regressors, closed = exog_for(fit, first, steps, exog), None
    effects = np.zeros(unseen + steps) if fit.coefficients.size else None
    if terms_of(fit.data) or effects is not None:
        design, closed = ahead_of(
            fit.data, first, timeline.labels(first, first + steps), regressors
        )
        if design is not None and effects is not None:
            effects[unseen:] = design.times(fit.coefficients)
    opened = 1.0 if closed is None else ~closed
    row = first - unseen
    begun = fit.remains is not None or row > fit.start.lead
    clock = clock_ahead(fit.spec, fit.data, row, unseen + steps, begun)._replace(effects=effects)
    if form.smoothed_variance:
        scale = final_origin(fit).scale if first == fit.nobs else fit.scales[first]
        clock = clock._replace(scales=np.full(unseen + steps, scale))
    if form.counts:
        refuse_errors_for_counts(random_errors)
        ones = np.broadcast_to(1.0, (number, unseen + steps))
        return count_paths(form, weights, state, clock, ones, rng)[1][:, unseen:] * opened
    innovations = draw_innovations(fit, random_errors, shape, rng, unseen)
    if first < fit.nobs and uneven:
        paths = _paths_at_uneven_times(fit, state, first, innovations)
        paths += 0.0 if effects is None else effects
    else:
        paths = simulate_scaled(form, weights, state, innovations, clock, fit.sigma2)[:, unseen:]
        paths += state[SLOPE] * (wait - 1 - unseen) if uneven else 0.0
    if drawn and shifts is not None:
        moves = shift_effects(form, weights, state, shifts, unseen + steps, clock)[:, unseen:]
        paths += rng.normal(0, fit.sigma2**0.5, (number, len(moves))) @ moves
    warn_if_unsound(paths)
    return fit.original(paths) * opened


def _paths_at_uneven_times(fit: Fit, state: Array, first: int, innovations: Array) -> Array:
    """Return paths from row `first` with the fit's own gains, which depend on earlier gaps."""
    assert fit.clock.gaps is not None
    steps = innovations.shape[1]
    y, gaps = np.append(fit.filtered_y, np.zeros(steps)), np.append(fit.clock.gaps, np.ones(steps))
    gains, rows = uneven_gains(fit.form, fit.weights[ALPHA], y, gaps), slice(first, first + steps)
    gaps, (alphas, betas) = fit.from_first_row(gaps, 1.0), fit.from_first_row(gains.T, 0).T
    # Each state is a running sum of what the steps before have added to it.
    slopes = state[SLOPE] + _sums_before(betas[rows] * innovations)
    climbs = gaps[rows] * slopes
    levels = state[LEVEL] + _sums_before(climbs + alphas[rows] * innovations)
    return levels + climbs + innovations


def _sums_before(terms: Array) -> Array:
    return terms.cumsum(axis=1) - terms
