"""The one formula for the shares within a family, and the width of each member's distribution.

A share is in proportion to its prior times a power of the member's loss. For a short series that
loss is the size of an error as the information criterion has it. As the series grows, the member's
own record of errors over many steps takes its place.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..core._engine import NORMAL
from ..core._multistep import multistep_errors
from ..core._variance import moments
from ..estimation._boxcox import untransform
from ..estimation._fit import Fit, information_criterion
from ..estimation._loss_fitting import steps_input
from ._candidates import Candidate
from ._table import STEPS, Family, power_for

RULE = (
    "A share is a model's share a priori times a power of its loss: by its {} on a short series, "
    "and by its recent errors over many steps on a long one."
)

# Models of counts differ little in their criteria, so for them the power is this many times n.
_COUNTS = 1 / 3
# A poor member should not widen the average, so it is narrowed by a power of its loss.
_NARROWING, _LEAST_SPREAD = 3.0, 0.2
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
    losses, spreads = behind / (2 * n), np.ones(len(fits))
    power = _COUNTS * n if first.form.counts else power_for(n)
    if not first.form.counts:
        spreads = np.maximum(np.exp(-_NARROWING * losses), _LEAST_SPREAD)
    if maturity:
        steps = max(STEPS, *(each.label.steps for each in fits))
        records, ratios = np.array([_record(fit, steps) for fit in fits.values()]).T
        records = np.log(records / records.min())
        losses += maturity * (records - losses)
        spreads = spreads ** (1 - maturity) * (ratios * np.exp(-2 * records)) ** maturity
    shares = np.exp(-family.sharpness * power * (losses - losses.min()))
    shares *= [family.priors[each] for each in fits]
    shares *= family.total / shares.sum()
    return dict(zip(fits, map(Standing, shares.tolist(), spreads.tolist()), strict=True))


def _criterion(fit: Fit, name: str) -> float:
    """Return an information criterion, at the weights of a multi-step fit too."""
    return information_criterion(name, fit.estimate.llf, fit.df_model, fit.nobs_effective)


def _record(fit: Fit, steps: int) -> tuple[float, float]:
    """Return the recent pinball loss over many steps, and the errors' size over the model's."""
    observed, form = np.flatnonzero(~np.isnan(fit.filtered_y)), fit.form
    rows = fit.filtered_y.size - observed[-min(max(observed.size // 4, 1), _MOST_RECENT)]
    errors = multistep_errors(steps_input(fit, steps), fit.weights, rows)[::3]
    errors = errors[:, seen := ~np.isnan(errors[0])]
    response = moments(form, fit.weights, fit.initial, 1.0, steps).response
    variance = fit.sigma2 if form.distribution == NORMAL else fit.estimate.sse / fit.df_resid
    spreads = np.sqrt(variance * np.cumsum(response**2))[::3, None]
    ratio = np.sqrt(np.mean((errors / spreads) ** 2) * fit.nobs_effective / fit.df_resid)
    ratio = max(float(ratio), 2 * _LEAST_SPREAD)
    limits = fit.y[-rows:][seen] - errors + special.ndtri(_LEVELS) * ratio * spreads
    misses = fit.data.values[-rows:][seen] - untransform(limits, fit.power, quiet=True)
    return max(float(np.mean(misses * (_LEVELS - (misses < 0)))), 1e-300), ratio
