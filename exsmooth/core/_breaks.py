"""One search for pulses, steps and disruptions, on the plain scale and on logarithms.

``kernels/breaks.pxi`` finds the pulses and the steps. A stretch of large errors is tried as
one disruption. Zeros and peaks that keep coming back are the series' nature, and no breaks.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from .._typing import Array
from ._engine import PULSE, SEASON, STEP, describe, search_breaks

# The values tried for alpha, beta*, gamma* and the variance of the initial seasonals.
_GRID = np.array(
    [
        [0.0, 0.1, 0.25, 0.45, 0.7, 1.0, 1.3],
        [0.0, 0.08, 0.3, 0.8, np.nan, np.nan, np.nan],
        [0.0, 0.2, 0.5, np.nan, np.nan, np.nan, np.nan],
        [4.0, 60.0, 2e3, 1e5, np.nan, np.nan, np.nan],
    ]
)
_WITHOUT_SEASON = np.vstack([_GRID[:2], np.tile([0.0] + [np.nan] * 6, (2, 1))])
# A break pays twice the log of the number of rows where it was sought, and this much deviance.
_PENALTY = 6.0
_OWN = 2.0  # the mark of a break that the kernel may not drop
_FEWEST = 6
_MOST_SEASONALS = 48  # in the pilot model
_WEEKS = 54  # A whole season beyond this is taken out beforehand, by medians.
# A disruption pays as one break does, and this much deviance for each of its rows.
_ROW_PENALTY = 3.0
_CONTRAST, _BESIDE = 3.0, 12  # Its variance is so many times that of so many rows on either side.
_SHORTEST, _MOST_TRIALS = 3, 8
_ECHO = 0.6  # A break recurs if so much of it shows a cycle away.
_BEYOND_A_SEASON = 20.0  # standard errors, for a break in a season that was seen only once
_RECURRING = 4  # So many runs of zeros are a habit.
_NO_CHANCE = 1e-4  # A run of zeros that is this unlikely is none of that habit.


class Break(NamedTuple):
    """A pulse or a step at row `first`, or a disruption from `first` to `last`."""

    kind: str
    first: int
    last: int
    size: float  # of a disruption, the change of level across it
    error: float  # the standard error of that
    logs: bool  # whether those two are on logarithms
    expected: float  # without the break, at row `first`; for a disruption, at the row after it
    lasting: float = 0.0  # the probability that a pulse at the last value is a step
    shift: float = 0.0  # what was added to the values before their logarithms were taken


class _Scale(NamedTuple):
    """A series as the kernel reads it, in units of `unit`."""

    values: Array
    unit: float
    shift: float | None  # what was added before taking logarithms; None if they were not taken
    least_error: float


class _Found(NamedTuple):
    scale: _Scale
    held: Array
    sizes: Array
    variances: Array
    squares: Array  # of the standardised errors
    deviance: float  # for each row
    stretches: tuple[tuple[int, int], ...]  # the first and the last row of each disruption


class _Search(NamedTuple):
    """The pilot model's season, the weights that it has come to, and the penalties."""

    slots: Array
    grid: Array
    position: Array
    penalty: float
    near_penalty: float
    reach: int

    def run(
        self, scale: _Scale, stretches: tuple[tuple[int, int], ...] = (), fitted: bool = False
    ) -> _Found:
        """Find the pulses and steps, given the disruptions."""
        y = scale.values
        held = np.zeros((2, y.size))
        for first, last in stretches:
            held[PULSE, first : last + 1] = _OWN
            held[STEP, _next_seen(y, last)] = 0.0 if np.isnan(y[:first]).all() else _OWN
        limits = (scale.least_error**2, self.penalty, self.near_penalty, self.reach)
        found = search_breaks(y, self.slots, self.grid, self.position, held, limits, fitted)
        return _Found(scale, held, *found, stretches)

    def with_alpha_unknown(self, found: _Found, breaks: list[Break]) -> list[Break]:
        """Average the variances of the steps over alpha, on which they depend greatly."""
        held, y = np.where(found.held > 0, _OWN, 0.0), found.scale.values
        rows = {
            k: each.first if each.kind == "step" else _next_seen(y, each.last)
            for k, each in enumerate(breaks)
            if each.kind != "pulse" and not math.isnan(each.error)
        }
        if not rows:
            return breaks
        at, grid, runs = list(rows.values()), self.grid.copy(), []
        limits = (found.scale.least_error**2, math.inf, math.inf, 0)
        for alpha in self.grid[0]:
            grid[0], position = np.nan, self.position * [0, 1, 1, 1]
            grid[0, 0] = alpha
            runs.append(search_breaks(y, self.slots, grid, position, held, limits, False))
        sizes, variances = np.array([run[:2] for run in runs])[:, :, STEP, at].swapaxes(0, 1)
        deviances = np.sum(~np.isnan(y) & (held[PULSE] == 0)) * np.array([run[3] for run in runs])
        shares = special.softmax(np.log(np.gradient(self.grid[0])) - deviances / 2)
        squares = shares @ (np.abs(variances) + (sizes - found.sizes[STEP, at]) ** 2)
        errors = dict(zip(rows, (np.sqrt(squares) * found.scale.unit).tolist(), strict=True))
        return [each._replace(error=errors.get(k, each.error)) for k, each in enumerate(breaks)]

    def cost(self, found: _Found) -> float:
        """Return the deviance in the data's units, with the penalties."""
        scale, held = found.scale, found.held
        seen = ~np.isnan(scale.values)
        kept = scale.values[seen & (held[PULSE] <= 0)]
        stretch = math.log(scale.unit) if scale.shift is None else kept.mean()
        breaks = np.count_nonzero((held > 0) & (held < _OWN)) + len(found.stretches)
        penalties = self.penalty * breaks + _ROW_PENALTY * np.sum(seen & (held[PULSE] == _OWN))
        return float((found.deviance + 2 * stretch) * seen.sum() + penalties)

    def with_disruptions(self, found: _Found) -> _Found:
        """Try the stretches of the largest errors as disruptions, and keep those that pay."""
        refused = np.zeros(found.squares.size, bool)
        for _ in range(_MOST_TRIALS):
            if (stretch := _wildest(found, refused, self.penalty)) is None:
                break
            others = [
                (a, b) for a, b in found.stretches if b < stretch[0] - 1 or a > stretch[1] + 1
            ]
            joined = [stretch, *(each for each in found.stretches if each not in others)]
            stretch = (min(a for a, _ in joined), max(b for _, b in joined))
            if stretch not in found.stretches and _may_be_left_out(found.scale.values, *stretch):
                trial = self.run(found.scale, tuple(sorted([*others, stretch])))
                if self.cost(trial) < self.cost(found) and _stands_out(trial, *stretch):
                    found = trial
                    continue
            refused[stretch[0] : stretch[1] + 2] = True
        return found


def find_breaks(
    y: Array,
    periods: tuple[float, ...] = (),
    ticks: Array | None = None,
    effects: Array | None = None,
    logs: bool = False,
    penalty: float = 0.0,
) -> list[Break]:
    """Return the breaks of a series, in order.

    `effects` are known, and add to the series or, with `logs`, to its logarithm. Each break pays
    `penalty` in deviance beyond the usual.
    """
    lowest, highest, count, _ = describe(y)
    if count < _FEWEST or lowest == highest:
        return []
    launch: list[Break] = []
    if lowest == 0:
        y, launch = _without_usual_zeros(y)
        lowest, highest, count, _ = describe(y)
        if count < _FEWEST or lowest == highest:
            return launch
    ticks = np.arange(y.size, dtype=float) if ticks is None else ticks
    period = max((p for p in periods if p <= _MOST_SEASONALS and not p % 1), default=1)
    reach = min(max(round(period) // 2, 2), 6)
    penalties = [2 * math.log(rows) + _PENALTY + penalty for rows in (count, min(2 * reach, count))]
    grid, position = _GRID if period > 1 else _WITHOUT_SEASON, np.array([3.0, 0, 0, period > 1])
    search = _Search(SEASON + ticks % period, grid, position, penalties[0], penalties[1], reach)
    scales = _scales(y, lowest, highest, effects, logs)
    if longer := [p for p in periods if _WEEKS < p <= y.size / 4 and not p % 1]:
        scales = [s._replace(values=_without_season(s.values, ticks, min(longer))) for s in scales]
    tried = [search.with_disruptions(search.run(s, fitted=k > 0)) for k, s in enumerate(scales)]
    if not any(each.held.max() > 0 for each in tried):
        return launch
    best, others = min(tried, key=search.cost), [p for p in periods if p > period]
    every = _described(best, y)
    found = [each for each in every if not _is_seasonal(each, best, others)]
    if len(found) < len(every):  # Their neighbours got in at the lower penalty.
        found = [b for b in found if b.last > b.first or (b.size / b.error) ** 2 > search.penalty]
    found = search.with_alpha_unknown(best, found)
    return launch + _with_open_end(found, np.flatnonzero(~np.isnan(y))[::-1])


def breaks_since(breaks: list[Break], first: int) -> list[Break]:
    """Return those that reach a row, with the rows counted from it."""
    return [
        each._replace(first=max(each.first - first, 0), last=each.last - first)
        for each in breaks
        if each.last >= first
    ]


def _without_usual_zeros(y: Array) -> tuple[Array, list[Break]]:
    """Take as missing the zeros before a launch, which are a disruption, and those of a habit."""
    rows = np.flatnonzero(~np.isnan(y))
    zero = y[rows] == 0
    first, stop = int(zero.argmin()), zero.size - int(zero[::-1].argmin())
    y, launch = y.copy(), []
    chance = (zero[first:].sum() + 0.5) / (zero.size - first + 1)
    if zero.size - first >= 3 and chance**first < _NO_CHANCE:
        y[rows[:first]] = np.nan
        size = float(y[rows[first]])
        launch = [Break("disruption", 0, int(rows[first]) - 1, size, math.nan, False, 0.0)]
    chance = (zero[first:stop].sum() + 0.5) / (stop - first + 1)
    runs = np.count_nonzero(zero[1:] > zero[:-1])
    if (runs >= _RECURRING and chance > 0.05) or (zero.mean() > 0.5 and stop - first < _FEWEST):
        ended = chance ** (zero.size - stop) < _NO_CHANCE and stop - first >= _FEWEST
        y[rows[np.flatnonzero(zero[: stop if ended else None])]] = np.nan
    elif chance > 0.5:
        y[rows[zero]] = np.nan
    return y, launch


def _scales(
    y: Array, lowest: float, highest: float, effects: Array | None, logs: bool
) -> list[_Scale]:
    """Return the scales worth a search. Rounding, or counting, puts a floor under their errors."""
    whole = not (y % 1 > 0).any()
    typical = float(np.nanmedian(y)) if whole and 0 <= lowest < 10 else math.inf
    scales = []
    if lowest >= 0 and (logs or effects is None):
        shift = 0.0 if lowest and typical >= 10 else 1.0 if whole else float(y[y > 0].min()) / 100
        values = np.log(y + shift) - (0.0 if effects is None else effects)
        floor = 0.5 if typical < 10 else 0.5 * whole / highest
        least = max(floor, 1e-4 * math.log((highest + shift) / (lowest + shift)))
        scales.append(_Scale(values, 1.0, shift, least))
    if not scales or (not logs and typical >= 10):
        unit = highest - lowest
        values = y if effects is None else y * np.exp(-effects) if logs else y - effects
        floor = 0.5 * whole if typical >= 10 else math.sqrt(typical + 1)
        scales.append(_Scale((values - lowest) / unit, unit, None, max(floor / unit, 1e-5)))
    return scales


def _without_season(x: Array, ticks: Array, period: float) -> Array:
    """Take out each slot's median distance from the median of its cycle."""
    seen = np.flatnonzero(~np.isnan(x))
    cycles, slots = (each.astype(int) for each in np.divmod(ticks[seen] - ticks[0], period))
    levels = np.asarray(ndimage.median(x[seen], cycles, np.arange(cycles.max() + 1)))
    pattern = ndimage.median(x[seen] - levels[cycles], slots, np.arange(slots.max() + 1))
    x = x.copy()
    x[seen] -= np.asarray(pattern)[slots]
    return x


def _wildest(found: _Found, refused: Array, penalty: float) -> tuple[int, int] | None:
    """Return the stretch whose errors most exceed what its rows would pay, if they do by much."""
    held = found.held.max(axis=0)
    excess = np.where(held > 0, penalty, np.minimum(found.squares, penalty)) - _ROW_PENALTY
    excess[refused] = -np.inf
    totals = excess.clip(-10 * penalty).cumsum()
    gains = totals - np.minimum(np.minimum.accumulate(totals), 0.0)
    if gains[last := int(gains.argmax())] < penalty:
        return None
    first = last + 1 - int(np.append(gains[last::-1], 0.0).argmin())
    # The last large error is the return, which the step after a disruption takes.
    return first, last - (last > first and not found.held[PULSE, last] > 0)


def _may_be_left_out(y: Array, first: int, last: int) -> bool:
    """Say whether a stretch is more than pulses, less than the rule, and over."""
    seen = ~np.isnan(y)
    return bool(
        _SHORTEST <= seen[first : last + 1].sum() <= seen.sum() / 3 and seen[last:][1:].sum() > 1
    )


def _stands_out(found: _Found, first: int, last: int) -> bool:
    """Say whether a stretch is wild, between calm ones. If not, the variance may have changed."""
    rows = slice(first, last + 1)
    sizes, step = found.sizes[PULSE, rows], found.sizes[STEP, _next_seen(found.scale.values, last)]
    # A row that is at the old level, or already at the new one, is not wild.
    wildness = np.fmin(sizes**2, (sizes - step) ** 2) / found.variances[PULSE, rows]
    if np.count_nonzero(wildness > 2 * _ROW_PENALTY) < _SHORTEST:
        return False
    sides = (found.squares[:first][::-1], found.squares[last + 1 :])
    return all(
        np.nanmean(wildness) * side.size > _CONTRAST * (side.sum() + 3)
        for side in (each[each > 0][:_BESIDE] for each in sides)
    )


def _next_seen(y: Array, row: int) -> int:
    row += 1
    while np.isnan(y[row]):
        row += 1
    return row


def _described(found: _Found, y: Array) -> list[Break]:
    scale, held = found.scale, found.held

    def described(name: str, first: int, last: int, kind: int, row: int) -> Break:
        size = found.sizes[kind, row] * scale.unit
        error = math.sqrt(abs(found.variances[kind, row])) * scale.unit
        if not held[kind, row] > 0:  # Nothing comes before this disruption.
            size, error = 0.0, math.nan
        if scale.shift is None:
            return Break(name, first, last, float(size), error, False, float(y[row] - size))
        expected = (y[row] + scale.shift) * math.exp(-size) - scale.shift
        return Break(
            name, first, last, float(size), error, True, float(expected), shift=scale.shift
        )

    breaks = [described("disruption", a, b, STEP, _next_seen(y, b)) for a, b in found.stretches]
    for kind, row in np.argwhere((held > 0) & (held < _OWN)).tolist():
        breaks.append(described("pulse" if kind == PULSE else "step", row, row, kind, row))
    return sorted(breaks, key=lambda each: each.first)


def _with_open_end(breaks: list[Break], backwards: Array) -> list[Break]:
    """Take a last run of pulses on one side as a step. One alone may be either."""
    run = 0
    for each, row in zip(breaks[::-1], backwards, strict=False):
        if each.kind != "pulse" or each.first != row or each.size * breaks[-1].size <= 0:
            break
        run += 1
    if run > 1:
        step = breaks[-1]._replace(kind="step", expected=breaks[-run].expected)
        return [*breaks[:-run], step._replace(first=breaks[-run].first, last=breaks[-run].first)]
    if run:  # Laplace's rule on the earlier breaks, with slips a little the likelier beforehand.
        steps = sum(each.kind != "pulse" for each in breaks)
        return [*breaks[:-1], breaks[-1]._replace(lasting=(steps + 1) / (len(breaks) + 1.5))]
    return breaks


def _is_seasonal(each: Break, found: _Found, periods: list[float]) -> bool:
    """Say whether a break has its like a cycle away, in a season that the pilot model lacks."""
    sizes = found.sizes[STEP if each.kind == "step" else PULSE, each.first : each.last + 1]
    own = sizes[peak := int(np.nan_to_num(np.abs(sizes)).argmax())]
    for period in periods:
        rows = each.first + peak + np.add.outer([-round(period), round(period)], [-1, 0, 1]).ravel()
        rows = rows[(rows >= 0) & (rows < found.squares.size)]
        echoes = found.sizes[:, rows] * (found.variances[:, rows] < own**2)
        if (echoes * own > _ECHO * own**2).any():
            return True
        unchecked = not rows.size and _MOST_SEASONALS < period < _WEEKS and each.kind == "pulse"
        if unchecked and abs(each.size) < _BEYOND_A_SEASON * each.error:
            return True
    return False
