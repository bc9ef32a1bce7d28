"""Series simulated from a fit, with the gaps of the real one."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from .._checks import simulation_size
from .._typing import Array
from ..core._engine import BETA, PHI, RHO, SLOPE
from ..core._initial import first_guess
from ..core._states import shift_effects
from ..core._volatility import simulate_scaled
from ..estimation._boxcox import untransform
from ..estimation._count_paths import count_paths
from ..estimation._fit import Fit
from ..estimation._parameters import DF, SCALE
from ..exceptions import FitError
from ..series._observations import Observations

_QUIET_SECONDS = 3.0
# The rounds of drawing: of whole series, then of mended ones, and of counts that must last.
_WHOLE_DRAWS, _MENDED_DRAWS, _COUNT_DRAWS = 20, 3, 500
_INWARDS = 1e-4
# The tries at one row before the mending gives up, and before it reaches twice as far back.
_TRIES, _TRIES_PER_DOUBLING = 60, 3


def replica_values(fit: Fit, draws: int, seed: int, residuals: Array | None = None) -> Array:
    """Return a row for each series drawn from a fit.

    The innovations are the model's own, or resampled from `residuals`. A series that the model
    could not take, such as one that turns negative, is drawn again.
    """
    source = _Source(fit, residuals, np.random.default_rng(seed))
    # Where hardly a whole series stays in range, only the stretches that leave it are redrawn.
    attempts = [source.whole] * _WHOLE_DRAWS + [source.mended] * _MENDED_DRAWS
    return _collect(source, draws, attempts, "neither overflow nor turn negative")


def lasting_counts(fit: Fit, draws: int, seed: int) -> Array:
    """Return series of counts whose mean stays above 0."""
    source = _Source(fit, None, np.random.default_rng(seed))

    def lasting(wanted: int) -> Array:
        means, counts = source.counts(draws)
        return counts[((means > 0) | source.missing).all(axis=1)][:wanted]

    return _collect(source, draws, [lasting] * _COUNT_DRAWS, "keep a mean above 0")


def off_the_edge(fit: Fit) -> Fit:
    """Return a fit whose initial states have gone a little way towards the search's first guess.

    An early count of 0 draws its fitted mean to 0, where rounding decides whether it is feasible.
    """
    states, size = fit.estimate.states.copy(), fit.form.size
    states[:size] += _INWARDS * (first_guess(fit.form, fit.adjusted_y, fit.clock) - states[:size])
    return replace(fit, estimate=fit.estimate._replace(states=states))


def _collect(
    source: "_Source", draws: int, attempts: Iterable[Callable[[int], Array]], demand: str
) -> Array:
    """Gather the series in range from one attempt after another, and give them the real gaps."""
    fit, kept = source.fit, np.empty((0, source.missing.size))
    simulation_size(fit.nobs, draws)
    for attempt in attempts:
        series = attempt(draws - len(kept))
        kept = np.vstack([kept, series[source.in_range(series).all(axis=1)]])
        if len(kept) == draws:
            before = np.tile(fit.data.values[: fit.start.first], (draws, 1))
            return np.hstack([before, np.where(source.missing, np.nan, kept)])
    raise FitError(
        f"The bootstrap needs {draws:,} series simulated from this model that {demand}, and found "
        f"only {len(kept):,}. Use a method that does not simulate."
    )


def replicas(fit: Fit, values: Array) -> Iterator[Observations]:
    """Yield rows of values with the real series' labels and regressors."""
    with progress(len(values)) as bar:
        for row in values:
            yield replace(fit.data, values=row)
            bar.update()


def progress(total: int) -> tqdm:
    """Return a progress bar that appears only if the work takes long."""
    return tqdm(None, "Bootstrap", total, leave=False, unit=" series", delay=_QUIET_SECONDS)


class _Source:
    """Draws the rows of a fit that count in its likelihood, on the scale of the data."""

    def __init__(self, fit: Fit, residuals: Array | None, rng: np.random.Generator) -> None:
        form, weights, (lead, first) = fit.form, fit.weights, fit.start
        self.fit, self.residuals, self.rng = fit, residuals, rng
        self.missing, self.clock = np.isnan(fit.y[first:]), fit.clock.rows(first - lead)
        # Under the exact likelihood, a damped slope and an AR term start at random too.
        self.spreads = {}
        if fit.spec.exact and form.damped:
            self.spreads[SLOPE] = abs(weights[BETA]) / math.sqrt(1 - weights[PHI] ** 2)
        if fit.spec.exact and form.ar:
            self.spreads[form.size - 1] = 1 / math.sqrt(1 - weights[RHO] ** 2)
        self.state = (fit.initial if fit.spec.exact else fit.estimate.states).copy()
        self.state[list(self.spreads)] = 0.0

    def in_range(self, series: Array) -> Array:
        """Say for each value whether the model could take it."""
        signed = self.fit.form.counts or (self.fit.form.linear and self.fit.power is None)
        return np.isfinite(series) & (signed | (series > 0))

    def whole(self, number: int) -> Array:
        """Return so many series, in range or not."""
        return self.counts(number)[1] if self.fit.form.counts else self._series(self._noise(number))

    def counts(self, number: int) -> tuple[Array, Array]:
        """Return the means and the values of so many series of counts."""
        model, ones = (self.fit.form, self.fit.weights), np.ones((number, self.missing.size))
        return count_paths(*model, self.state, self.clock, ones, self.rng, self.missing)

    def mended(self, number: int) -> Array:
        """Return series whose innovations are drawn again from where they leave the range.

        One that keeps failing at the same row has drifted too far, and goes further back.
        """
        noise, n = self._noise(number), self.missing.size
        series, furthest, tries = self._series(noise), *np.zeros((2, number), int)
        live = np.arange(number)
        while live.size:
            reached = self.in_range(series[live]).cumprod(axis=1).sum(axis=1)
            tries[live] = np.where(reached > furthest[live], 0, tries[live] + 1)
            furthest[live] = np.maximum(furthest[live], reached)
            going = (reached < n) & (tries[live] < _TRIES)
            live, reached = live[going], reached[going]
            start = reached + 1 - 2 ** (tries[live] // _TRIES_PER_DOUBLING)
            if live.size:
                again = np.arange(noise.shape[1]) >= start[:, None]
                again[:, n:] = start[:, None] <= 0  # the random initial states
                noise[live] = np.where(again, self._noise(live.size), noise[live])
                series[live] = self._series(noise[live])
        return series

    def _noise(self, number: int) -> Array:
        """Return an innovation for each row, and then one for each random initial state."""
        fit, size = self.fit, (number, self.missing.size + len(self.spreads))
        if fit.form.scale:
            return fit.value(SCALE) * self.rng.standard_t(fit.value(DF), size)
        if self.residuals is None:
            return math.sqrt(fit.sigma2) * self.rng.standard_normal(size)
        return self.rng.choice(self.residuals, size)

    def _series(self, noise: Array) -> Array:
        fit, n, spreads = self.fit, self.missing.size, self.spreads
        model = (fit.form, fit.weights, self.state)
        innovations = noise[:, :n] * (fit.spec.exact | ~self.missing)
        paths = simulate_scaled(*model, innovations, self.clock, fit.sigma2)
        if spreads:
            shifts = np.eye(fit.form.size)[list(spreads)] * np.c_[list(spreads.values())]
            paths += noise[:, n:] @ shift_effects(*model, shifts, n, self.clock)
        return untransform(paths, fit.power, quiet=True)
