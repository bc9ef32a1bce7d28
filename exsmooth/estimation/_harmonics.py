"""How many harmonics a season needs, by regressions that take far less time than fits."""

import numpy as np
from scipy import linalg, signal

from .._typing import Array
from ..core._decomposition import waves
from ..core._engine import ADD
from ..core._form import Cycle, Form
from ..core._layout import layout_of

MOST_HARMONICS = 30

# The level's weights that stand in for the model.
_ALPHAS = (0.0, 0.25, 0.8)


def most_harmonics(period: float, nobs: int) -> int:
    """Return how many harmonics are worth trying."""
    return max(min(int(period / 2), MOST_HARMONICS, nobs // 4), 1)


def harmonic_scores(y: Array, ticks: Array, earlier: tuple[Cycle, ...], period: float) -> Array:
    """Return an AICc for each number of fixed harmonics from 0 on, beside the `earlier` cycles.

    The waves and a line are regressed on the series, with errors that follow simple smoothing.
    """
    seen = ~np.isnan(y)
    n, cycle = int(seen.sum()), Cycle(period, most_harmonics(period, int(seen.sum())))
    cycles = (*(Cycle(p, k or int(p // 2)) for p, k in earlier), cycle)
    form = Form(season=ADD, cycles=cycles)
    kept = layout_of(form).identified[form.seasonals]
    columns = np.vstack([waves(each, ticks).T for each in cycles])[kept]
    level = (y - np.nanmean(y)) / (np.nanstd(y) or 1.0)
    rows = np.vstack([np.ones(y.size), np.linspace(-1, 1, y.size), columns, level])[:, seen]
    own = kept[-cycle.size :]
    used = np.cumsum(np.r_[len(rows) - 1 - own.sum(), own])
    used = used[np.minimum(2 * np.arange(cycle.harmonics + 1), cycle.size)]
    squares = np.min([_nested_squares(rows, alpha)[used] for alpha in _ALPHAS], axis=0)
    k = used + 2
    penalty = np.where(n > k + 1, 2 * k * n / np.maximum(n - k - 1, 1), np.inf)
    return n * np.log(np.maximum(squares, 1e-12 * n)) + penalty


def _nested_squares(rows: Array, alpha: float) -> Array:
    """Return the last row's sum of squares after regression on its first 0, 1, 2... others."""
    errors = signal.lfilter([1.0, -1.0], [1.0, alpha - 1], rows)
    gram = errors @ errors.T
    gram[np.diag_indices_from(gram)] += 1e-10 * np.diag(gram) + 1e-12
    last = linalg.cholesky(gram, lower=True, check_finite=False)[-1]
    return np.cumsum(last[::-1] ** 2)[::-1]


def choose_harmonics(y: Array, ticks: Array, asked: dict[float, int | None]) -> tuple[Cycle, ...]:
    """Return the cycles, shortest first, with a number of harmonics for each that has None."""
    cycles: tuple[Cycle, ...] = ()
    for period, number in sorted(asked.items()):
        if number is None:
            number = 1 + int(harmonic_scores(y, ticks, cycles, period)[1:].argmin())
        cycles += (Cycle(period, number),)
    return cycles
