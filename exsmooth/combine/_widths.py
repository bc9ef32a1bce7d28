"""How far each member's distribution is widened, step by step, beyond what its model says."""

import math

import numpy as np

from .._typing import Array
from ..core._engine import MUL, recent_scale
from ..estimation._fit import Fit
from ._state import AverageState
from ._table import ramp
from ._wide import LONG

# No model holds for ever: h steps beyond n rows, the variance rises by this many times h / n,
# until it has doubled. A slope that wanders undamped allows for most of that already.
_DOUBT = 3.0
# The factors over which a rise and a fall in the errors come to be trusted; a quiet spell often
# ends. A few errors understate either change, which the last number over their count makes up for;
# that count is at least a dozen.
_RISE, _FALL = ((1.5, 2.5), 3.5), ((1.7, 2.6), -2.0)
_DOZEN = 12
_NARROWEST = 0.1  # A price that has stood still for months will move again.
# Before format 5: the lags over which runs of errors count, and what chance would give.
_LAGS, _CHANCE_RUNS = 12, 0.7


def widths_of(state: AverageState, rows: int, horizons: Array) -> Array:
    """Return a factor for each member and horizon, from an origin after so many rows."""
    fits, widths = state.members.values(), state.spreads[:, None].repeat(horizons.size, axis=1)
    if state.fitted_rows is None:  # An average from an earlier release keeps its forecasts.
        return widths if state.breaks is None else widths * [_runs(f, horizons) for f in fits]
    if not state.tuned or state.leader.form.counts:
        return widths
    # The calm since a disruption is all there is to go by, until it has lasted twice as long.
    calms = (
        rows - e.last for e in state.breaks or () if 0 < rows - e.last < 2 * (e.last - e.first)
    )
    held = min(calms, default=max(rows, 1))
    doubt = np.sqrt(1 + np.minimum(_DOUBT / held * horizons, 1.0))
    usual = float(state.shares @ state.spreads)
    recent: dict[bool, Array | float] = {}  # Fits on one scale share it.
    for width, fit in zip(widths, fits, strict=True):
        if (relative := fit.power == 0 or fit.form.error == MUL) not in recent:
            recent[relative] = _by_recent_errors(fit.innovations[:rows], usual, horizons)
        wandering = fit.form.trend and not (fit.form.damped or fit.spec.fixed)
        width *= recent[relative] * doubt ** (1 / 3 if wandering else 1)
    return widths


def _by_recent_errors(errors: Array, usual: float, horizons: Array) -> Array | float:
    """Return the factors that take the `usual` spread to that of the last errors, if it changed.

    A change is trusted in full for as many steps as it has lasted. Any rise counts for a few.
    """
    ratio, change, newness = recent_scale(errors)
    ends, allowance = _RISE if change > 1 else _FALL
    trust = ramp(max(change, 1 / change), ends)
    factor = max(ratio, _NARROWEST) * math.exp(allowance * min(newness, 1 / _DOZEN)) / usual
    factors = factor ** (trust / np.maximum(newness * horizons, 1.0))
    rise = ratio / max(usual, 1.0)
    return np.maximum(factors, rise ** (horizons**-0.5)) if rise > 1 else factors


def _runs(fit: Fit, horizons: Array) -> Array:
    """Return the factor by which runs in a model's errors widen its errors over many steps."""
    errors = fit.innovations[fit.counted]
    lags = min(errors.size // 4, _LAGS)
    if fit.nobs >= LONG or fit.form.counts or fit.perfect or not lags:
        return np.ones(horizons.size)
    products = np.correlate(errors, errors[:-lags], "valid") / (errors @ errors)
    sums = np.append(0.0, products[1:].cumsum().cumsum()) / np.arange(1, lags + 2)
    ratios = 1 + 2 * np.maximum(2 * sums - _CHANCE_RUNS, 0.0)
    return np.sqrt(np.interp(horizons, np.arange(1, lags + 2), ratios))
