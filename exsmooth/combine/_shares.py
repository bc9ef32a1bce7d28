"""The one formula for the shares within a family, and the width of each member's distribution.

A share is in proportion to its prior times a power of the member's loss. For a short series that
loss is the size of an error as the information criterion has it. As the series grows, the member's
own record of errors over many steps takes its place.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._typing import Array
from ..core._engine import MUL, NORMAL
from ..core._multistep import multistep_errors
from ..core._variance import moments
from ..core._volatility import RecentScale, recent_scale
from ..estimation._boxcox import untransform
from ..estimation._fit import Fit, information_criterion
from ..estimation._loss_fitting import steps_input
from ._candidates import Candidate
from ._table import STEPS, Family
from ._wide import LONG

RULE = (
    "A share is a model's share a priori times a power of its loss: by its {} on a short series, "
    "and by its recent errors over many steps on a long one."
)

# On a long series, the power. On a short one of n rows it is this times n / (n + _FEW_ROWS).
_POWER, _FEW_ROWS = 8.0, 20.0
# Models of counts differ little in their criteria, so for them the power is this many times n.
_COUNTS = 1 / 3
# Beyond this much criterion behind the best, a model's intervals narrow by a power of its loss.
_NEAR_BEST, _NARROWING, _LEAST_SPREAD = 15.0, 4.0, 0.4
# Errors must be this many times smaller of late before the intervals narrow.
_QUIET = 2.0
# The lags over which runs of errors count, and the rise in variance that chance would give.
_LAGS, _CHANCE_RUNS = 12, 0.7
_MOST_RECENT = 2_000
_LEVELS = np.array([0.15, 0.5, 0.85])[:, None, None]


class Standing(NamedTuple):
    """A member's part in the average."""

    share: float
    spread: float  # the factor on the width of its distribution


def standings(family: Family, criterion: str) -> dict[Candidate, Standing]:
    """Return the share and the spread of each sound member of a family."""
    fits = {each: each.fit for each in family.priors if each.fit is not None and each.sound}
    scores = np.array([_criterion(fit, criterion) for fit in fits.values()])
    if not np.isfinite(scores).any():  # The series is too short for any AICc.
        scores = np.array([_criterion(fit, "bic") for fit in fits.values()])
    fits = {each: fit for (each, fit), s in zip(fits.items(), scores, strict=True) if s < np.inf}
    if not fits:
        return {}
    first, behind = next(iter(fits.values())), scores[scores < np.inf] - scores.min()
    n, maturity = first.nobs_effective, family.maturity
    losses, power = behind / (2 * n), _POWER * n / (n + _FEW_ROWS)
    spreads = np.maximum(np.exp(-_NARROWING / n * (behind - _NEAR_BEST).clip(0)), _LEAST_SPREAD / 2)
    if first.form.counts:
        power, spreads = _COUNTS * n, np.ones(len(fits))
    elif maturity:
        records, ratios = np.array([*map(_record, fits.values())]).T
        records = np.log(records / records.min())
        losses += maturity * (records - losses)
        spreads = spreads ** (1 - maturity) * (ratios * np.exp(-2 * records)) ** maturity
    shares = np.array([family.priors[each] for each in fits]) * np.exp(
        -power * (losses - losses.min())
    )
    shares *= family.total / shares.sum()
    return dict(zip(fits, map(Standing, shares.tolist(), spreads.tolist()), strict=True))


def recent_scales(fits: list[Fit]) -> Array:
    """Return the size of each fit's next error over that of all. Fits on one scale share it."""
    ratios: dict[bool, float] = {}
    for fit in fits:
        if (relative := fit.power == 0 or fit.form.error == MUL) not in ratios:
            varies = not (fit.form.counts or fit.perfect) and fit.nobs < LONG
            ratios[relative] = _widening(recent_scale(fit.innovations)) if varies else 1.0
    return np.array([ratios[fit.power == 0 or fit.form.error == MUL] for fit in fits])


def persistence(fit: Fit, horizons: Array) -> Array:
    """Return the factor by which runs in a model's errors widen its errors over many steps.

    A model with a constant slope leaves such runs where the slope wanders.
    """
    errors = fit.innovations[fit.counted]
    lags = min(errors.size // 4, _LAGS)
    if fit.nobs >= LONG or fit.form.counts or fit.perfect or not lags:
        return np.ones(horizons.size)
    products = np.correlate(errors, errors[:-lags], "valid") / (errors @ errors)
    sums = np.append(0.0, products[1:].cumsum().cumsum()) / np.arange(1, lags + 2)
    ratios = 1 + 2 * np.maximum(2 * sums - _CHANCE_RUNS, 0.0)
    return np.sqrt(np.interp(horizons, np.arange(1, lags + 2), ratios))


def _widening(scale: RecentScale) -> float:
    """Return the ratio. A quiet spell often ends, so it narrows only once it is far quieter."""
    return max(scale.ratio, min(_QUIET * scale.ratio, 1.0))


def _criterion(fit: Fit, name: str) -> float:
    """Return an information criterion, at the weights of a multi-step fit too."""
    return information_criterion(name, fit.estimate.llf, fit.df_model, fit.nobs_effective)


def _record(fit: Fit) -> tuple[float, float]:
    """Return the recent pinball loss over many steps, and the errors' size over the model's."""
    observed, form = np.flatnonzero(~np.isnan(fit.filtered_y)), fit.form
    rows = fit.filtered_y.size - observed[-min(max(observed.size // 4, 1), _MOST_RECENT)]
    steps = fit.spec.loss.horizon if fit.spec.loss else STEPS
    errors = multistep_errors(steps_input(fit, steps), fit.weights, rows)[::3]
    errors = errors[:, seen := ~np.isnan(errors[0])]
    response = moments(form, fit.weights, fit.initial, 1.0, steps).response
    variance = fit.sigma2 if form.distribution == NORMAL else fit.estimate.sse / fit.df_resid
    spreads = np.sqrt(variance * np.cumsum(response**2))[::3, None]
    ratio = np.sqrt(np.mean((errors / spreads) ** 2) * fit.nobs_effective / fit.df_resid)
    ratio = max(float(ratio), _LEAST_SPREAD)
    limits = fit.y[-rows:][seen] - errors + special.ndtri(_LEVELS) * ratio * spreads
    misses = fit.data.values[-rows:][seen] - untransform(limits, fit.power, quiet=True)
    return max(float(np.mean(misses * (_LEVELS - (misses < 0)))), 1e-300), ratio
