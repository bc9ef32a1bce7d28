"""The distribution of the values after an origin, on the model's scale and then on the data's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import MAX_SIMULATED_VALUES, MAX_STEPS, count, generator, warn
from .._typing import Array, Seed
from ..core._design import Design
from ..core._engine import run
from ..core._form import EVEN_STEPS, Clock
from ..core._posterior import Draws
from ..core._states import shift_effects
from ..core._variance import has_formula, moments, total_variances
from ..core._volatility import simulate_scaled
from ..effects._affected import ahead_of
from ..estimation._boxcox import untransform
from ..estimation._data import clock_ahead
from ..estimation._distributions import (
    Distribution,
    Normal,
    Simulated,
    Students,
    Untransformed,
    zero_if_closed,
)
from ..estimation._families import normal_draws
from ..estimation._fit import Fit, Origin
from ..exceptions import DomainWarning, FitError
from ._noise import draw_innovations
from ._origins import Request, horizons, origin_after

REPETITIONS = 10_000


@dataclass(frozen=True)
class ForecastContext:
    """What is to be forecast, and from where.

    `horizons` counts steps from the last observed value, so it starts above 1 after a gap; at
    uneven times it may be fractional. `design` and `closed` have a row for each horizon.
    """

    fit: Fit
    origin: Origin
    horizons: Array
    design: Design | None
    closed: Array | None
    cumulative: bool = False

    @cached_property
    def steps(self) -> int:
        """How many whole steps reach the last horizon."""
        furthest = max(math.ceil(self.horizons.item(-1) - 1e-9), 1 if self._whole else 2)
        return count("The number of steps since the last value", furthest, limit=2 * MAX_STEPS)

    @cached_property
    def clock(self) -> Clock:
        """The clock of those steps. It has the effects, unless the horizons lie between them."""
        fit, row = self.fit, self.origin.rows
        if not (fit.form.season or fit.form.smoothed_variance or fit.coefficients.size):
            return EVEN_STEPS
        begun = fit.remains is not None or row > fit.start.lead
        clock = clock_ahead(fit.spec, fit.data, row, self.steps, begun)
        if fit.form.smoothed_variance:
            clock = clock._replace(scales=np.full(self.steps, self.origin.scale))
        return self._affected(clock, fit.coefficients)

    def _affected(self, clock: Clock, coefficients: Array) -> Clock:
        if self.design is None or not self._whole:
            return clock
        effects = np.zeros(self.steps)
        effects[self._nearest] = self.design.times(coefficients)
        return clock._replace(effects=effects)

    def _between_steps(self, coefficients: Array) -> Clock:
        """Return the clock that goes from one fractional horizon to the next."""
        effects = None if self.design is None else self.design.times(coefficients)
        return Clock(np.diff(self.horizons, prepend=0.0), None, effects)

    def _points_between(self, weights: Array, state: Array, coefficients: Array) -> Array:
        unseen = np.full(self.horizons.size, np.nan)
        return run(self.fit.form, weights, state, unseen, self._between_steps(coefficients))[0]

    @property
    def own_clock(self) -> tuple[Clock, Array | slice]:
        """A clock that has a row for each horizon, and which rows those are."""
        if self._whole:
            return self.clock, self._nearest
        return self._between_steps(self.fit.coefficients), np.arange(self.horizons.size)

    def opened(self, values: Array) -> Array:
        """Return values on the scale of the data, with 0 at any closed horizon."""
        return values if self.closed is None else np.where(self.closed, 0.0, values)

    def allowing_for_closed(self, distribution: Distribution) -> Distribution:
        """Return the final distribution. That of totals has left closed steps out already."""
        return distribution if self.cumulative else zero_if_closed(distribution, self.closed)

    @property
    def analytic(self) -> bool:
        """Whether a formula gives the variances."""
        if self.cumulative:
            plain = self.fit.power is None and self._whole and self.clock.ticks is None
            plain = plain and (self.closed is None or not self.closed.any())
            return plain and self.fit.form.linear and has_formula(self.fit.form)
        return has_formula(self.fit.form)

    @property
    def _whole(self) -> bool:
        return self.horizons.dtype.kind == "i"

    @property
    def _nearest(self) -> Array | slice:
        """The column of the whole step that is nearest to each horizon."""
        if self._whole:
            return slice(self.horizons.item(0) - 1, self.horizons.item(-1))
        return np.clip(np.round(self.horizons).astype(int) - 1, 0, self.steps - 1)

    def pick(self, by_step: Array) -> Array:
        """Return the columns at the horizons."""
        if self._whole:
            return by_step[..., self._nearest]
        horizons = np.maximum(self.horizons, 1)
        left = np.clip(horizons.astype(int) - 1, 0, by_step.shape[-1] - 2)
        return by_step[..., left] + (horizons - 1 - left) * np.diff(by_step)[..., left]

    @cached_property
    def model_points(self) -> Array:
        """The point forecast of each step, on the model's scale."""
        fit, unseen = self.fit, np.full(self.steps, np.nan)
        if not self._whole:
            return self._points_between(fit.weights, self.origin.state, fit.coefficients)
        points = self.pick(run(fit.form, fit.weights, self.origin.state, unseen, self.clock)[0])
        return fit.family.possible(points)

    def points(self) -> Array:
        """Return the forecasts with every error to come set to zero."""
        points = self.opened(untransform(self.model_points, self.fit.power))
        return np.cumsum(points) if self.cumulative else points

    def future(self) -> Array:
        """Return the regressors by step, and last a row of ones at the steps that are asked for."""
        future = np.zeros((self.fit.coefficients.size + 1, self.steps))
        future[-1, self._nearest] = self.opened(np.ones(self.horizons.size))
        if self.design is not None:
            future[:-1, self._nearest] = self.design.dense().T
        return future

    @cached_property
    def _gap_effects(self) -> Array:
        """A row for each of the origin's shifts: what it does to the value at each horizon."""
        if self.origin.shifts is None:
            return np.empty((0, self.horizons.size))
        return self.pick(
            shift_effects(
                self.fit.form,
                self.fit.weights,
                self.origin.state,
                self.origin.shifts,
                self.steps,
                self.clock,
            )
        )

    @cached_property
    def _gap_variances(self) -> Array | float:
        """What earlier gaps add to each variance, relative to sigma squared."""
        if self.origin.shifts is None:
            return 0.0
        effects = self._gap_effects.cumsum(axis=1) if self.cumulative else self._gap_effects
        return (effects**2).sum(axis=0)

    def gap_noise(self, paths: int, rng: np.random.Generator) -> Array:
        """Return draws of what earlier gaps add to each path, relative to sigma."""
        return rng.standard_normal((paths, len(self._gap_effects))) @ self._gap_effects

    def _variances(self, weights: Array, state: Array, sigma2: float) -> Array:
        table = moments(self.fit.form, weights, state, sigma2, self.steps, self.clock)
        if not self.cumulative:
            return self.pick(table.variances) + sigma2 * self._gap_variances
        totals = self.origin.scale**2 * total_variances(table.response, int(self.horizons[0]) - 1)
        return sigma2 * (totals[: self.horizons.size] + self._gap_variances)

    def _on_data_scale(self, distribution: Distribution) -> Distribution:
        return (
            distribution if self.fit.power is None else Untransformed(distribution, self.fit.power)
        )

    @property
    def variances(self) -> Array:
        """Those at known parameters, on the model's scale, if the context is `analytic`."""
        return self._variances(self.fit.weights, self.origin.state, self.fit.sigma2)

    def spreads(self, draws: Draws) -> Array:
        """Return each draw's squared scales, likewise."""
        if self.cumulative:
            each = zip(draws.weights, draws.states, draws.sigma2, strict=True)
            own = np.array([self._variances(*draw) for draw in each])
            return own + self.pick(draws.total_state_variances)
        own = self.pick(draws.variances + draws.state_variances)
        if self.origin.shifts is None:
            return own
        return own + draws.sigma2[:, None] * self._gap_variances

    def by_formula(self) -> Distribution:
        """Return the distribution at known parameters."""
        points = self.model_points
        return self._on_data_scale(
            Normal(np.cumsum(points) if self.cumulative else points, self.variances)
        )

    def by_simulation(self, innovations: Array, added: Array | float = 0.0) -> Distribution:
        """Return the distribution at known parameters, from a row of innovations for each path."""
        return self._from_paths(
            self.paths(self.fit.weights, self.origin.state, innovations, self.fit.coefficients)
            + added
        )

    def centres(self, draws: Draws) -> Array:
        """Return each draw's point forecasts on the model's scale."""
        if self._whole:
            return self.pick(draws.points)
        each, size = zip(draws.weights, draws.states, strict=True), self.fit.form.size
        return np.array([self._points_between(w, state, state[size:]) for w, state in each])

    def over_draws(self, draws: Draws, rng: Seed) -> Distribution:
        """Return the distribution with the parameters integrated out.

        Each draw's distance from the point forecast counts to either side of it, so that an
        interval measures the error of that forecast.
        """
        centres = self.centres(draws)
        mirrored = 2 * self.model_points - centres
        if not self.analytic:
            numbers = np.diff(np.round(np.cumsum(draws.shares) * self.repetitions()), prepend=0)
            paths = self.paths_over(draws, numbers, mirrored - centres, generator(rng))
            return self._from_paths(paths)
        shares, centres = np.tile(draws.shares / 2, 2), np.vstack([centres, mirrored])
        spread = np.tile(self.spreads(draws), (2, 1))
        centres = centres.cumsum(axis=1) if self.cumulative else centres
        df = np.full((len(shares), 1), float(draws.df))
        return self._on_data_scale(Students(shares, centres, spread, df))

    def repetitions(self, wanted: int = REPETITIONS) -> int:
        """Return how many paths to simulate by default; fewer if they are very long."""
        return min(wanted, MAX_SIMULATED_VALUES // (4 * self.steps))

    def paths(
        self,
        weights: Array,
        state: Array,
        innovations: Array,
        coefficients: Array,
        sigma2: Array | None = None,
    ) -> Array:
        """Return a path on the model's scale for each row of `innovations`.

        `sigma2` is their variance, if it is not the fit's.
        """
        variance = self.fit.sigma2 if sigma2 is None else sigma2
        clock = self._affected(self.clock, coefficients)
        paths = simulate_scaled(self.fit.form, weights, state, innovations, clock, variance)
        if self._whole:
            return self.pick(paths)
        # Between whole steps, take the noise of the nearest one around the exact point forecast.
        points = run(self.fit.form, weights, state, np.full(self.steps, np.nan))[0]
        return (paths - points)[:, self._nearest] + self._points_between(
            weights, state, coefficients
        )

    def paths_over(
        self,
        draws: Draws,
        numbers: Array,
        shifts: Array,
        rng: np.random.Generator,
        by_step: bool = False,
    ) -> Array:
        """Return so many paths from each draw, half of them moved by its row of `shifts`."""
        # The error in the states enters as one normal shift for each path.
        spread = np.sqrt(self.pick(draws.state_variances))
        if self.cumulative and self.fit.power is None and self._whole:
            spread = np.diff(np.sqrt(self.pick(draws.total_state_variances)), prepend=0)
        paths = []
        for k in np.flatnonzero(numbers):
            own = np.random.default_rng(rng.integers(2**63)) if by_step else rng
            scales = np.sqrt(draws.df / rng.chisquare(draws.df, (int(numbers[k]), 1)))
            noise = scales * normal_draws((len(scales), self.steps + 1), own, by_step)
            state, innovations = draws.states[k], math.sqrt(draws.sigma2[k]) * noise[:, 1:]
            if not self.fit.family.least_squares:
                innovations = scales * draw_innovations(
                    self.fit, None, (self.steps, len(scales)), own
                )
            sigma2 = draws.sigma2[k] if self.fit.family.least_squares else self.fit.sigma2
            simulated = self.paths(
                draws.weights[k],
                state,
                innovations,
                state[self.fit.form.size :],
                sigma2 * scales**2,
            )
            simulated += rng.integers(2, size=scales.shape) * shifts[k]
            simulated += math.sqrt(draws.sigma2[k]) * scales * self.gap_noise(len(scales), rng)
            paths.append(simulated + noise[:, :1] * spread[k])
        return np.vstack(paths)

    def _from_paths(self, paths: Array) -> Distribution:
        sound = np.isfinite(paths).all(axis=1)
        if np.count_nonzero(sound) < 2:
            raise FitError("The simulated paths overflow or turn negative. Forecast fewer steps.")
        if sound.mean() < 0.99:
            warn(
                f"{1 - sound.mean():.0%} of the simulated paths overflowed or gave the trend a "
                "negative growth factor. The intervals leave them out.",
                DomainWarning,
            )
        if not self.cumulative:
            return self._on_data_scale(Simulated(paths[sound]))
        values = untransform(paths[sound], self.fit.power, quiet=True)
        if self.fit.power is not None and np.mean((values == 0) | np.isinf(values)) > 0.001:
            untransform(paths[sound], self.fit.power)
        return Simulated(self.opened(values).cumsum(axis=1))


def context_of(fit: Fit, request: Request, strict: bool = True) -> ForecastContext:
    """Return what a request asks of a fit; `strict` is `origin_after`'s."""
    return context_from(fit, origin_after(fit, request.seen, strict), request)


def context_from(
    fit: Fit, origin: Origin, request: Request, like: ForecastContext | None = None
) -> ForecastContext:
    """Return it from an origin. That of another fit of the same data may be `like` it."""
    if like is not None and like.origin.rows == origin.rows:
        return ForecastContext(
            fit, origin, like.horizons, like.design, like.closed, like.cumulative
        )
    steps = len(request.labels)
    ahead = horizons(fit.data.timeline, origin, request.first, steps, request.elapsed)
    design, closed = ahead_of(fit.data, request.first, request.labels, request.exog)
    return ForecastContext(fit, origin, ahead, design, closed, request.cumulative)
