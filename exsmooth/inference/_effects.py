"""The size of each effect, with the weights, the states and the variance integrated out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._typing import Array
from ..core._engine import ALPHA, BETA, SLOPE, VARIANCE
from ..effects._affected import all_rows, design_of, parts_of, terms_of
from ..estimation._cache import once_per_fit
from ..estimation._data import values_of
from ..estimation._distributions import Students
from ..estimation._fit import Fit
from ._integral import integral_of

_SLOPE = "initial_trend"


class _Prior(NamedTuple):
    """Flat on beta* and gamma* to the power 1 / `shrinkage`, times one weight to a `power`."""

    shrinkage: float
    which: int
    power: float


# A flat prior lets beta* and gamma* take movement that is the level's, and a step looks too sure.
# For a small alpha it makes a step too wide. Under Jeffreys' power, -1/2, others are too narrow.
_OF_EFFECTS = _Prior(2.0, ALPHA, -0.25)
# A slope that seems steady by chance would pin the first slope down, so this one leans away from 0.
_OF_SLOPE = _Prior(1.0, BETA, 0.5)


class EffectSizes(NamedTuple):
    """Lines of a table of effects: their estimates, and a distribution for those in `unsure`."""

    names: list[str]
    estimates: Array
    unsure: Array
    distribution: Students | None
    multiplies: bool


NO_EFFECTS = EffectSizes([], np.empty(0), np.empty(0, bool), None, False)


def contrasts_of(fit: Fit) -> dict[str, Array]:
    """Return each line's weights on the coefficients. The flat ones come first, each alone."""
    parts, design, size = parts_of(fit.data), design_of(fit.data), fit.coefficients.size
    lines = {part.name: np.eye(1, size, part.columns.start)[0] for part in parts if part.flat}
    if design is None or design.shrunken is None:
        return lines
    values_of(fit.data)
    rows = all_rows(fit.data)
    for effect, facts in terms_of(fit.data):
        # A curve is read together with the straight line that it bends.
        owners, own = (effect.title, str(getattr(effect, "column", None))), np.zeros(size)
        for part in parts:
            own[part.columns] = part.owner in owners
        for name, weights in effect.contrasts(rows, facts).items():
            sums = np.append(weights @ design.flat, weights @ design.shrunken)
            lines[f"{effect.title}, {name}" if name in lines else name] = own * sums
    return lines


@once_per_fit
def effect_sizes(fit: Fit) -> EffectSizes:
    """Return the sizes of a fit's effects, on the scale of x′θ."""
    lines = contrasts_of(fit)
    weights = np.reshape([*lines.values()], (len(lines), fit.coefficients.size))
    contrasts = np.pad(weights, ((0, 0), (fit.form.size, 0)))
    return _sizes(fit, list(lines), weights @ fit.coefficients, contrasts, _OF_EFFECTS)


@once_per_fit
def _slope_size(fit: Fit) -> EffectSizes:
    contrast = np.eye(1, fit.parameters.size, SLOPE) / fit.parameters.median_gap
    return _sizes(fit, [_SLOPE], np.array([fit.value(_SLOPE)]), contrast, _OF_SLOPE)


def _sizes(
    fit: Fit, names: list[str], estimates: Array, contrasts: Array, prior: _Prior
) -> EffectSizes:
    multiplies = not fit.form.linear or fit.power == 0
    certain = not names or fit.spec.loss or fit.perfect or fit.remains is not None
    draws = None if certain else integral_of(fit).draws(contrasts, prior.shrinkage)
    if draws is None:
        return EffectSizes(names, estimates, np.zeros(len(names), bool), None, multiplies)
    unsure = draws.contrast_variances.min(axis=0) > 0
    # The data cannot tell a smaller weight than this from 0.
    least = 1 / fit.nobs ** (1 + (prior.which == BETA))
    shares = draws.shares * (np.abs(draws.weights[:, prior.which]) + least) ** prior.power
    shares, df = shares / shares.sum(), np.full((shares.size, 1), float(draws.df))
    # Smoothed variances weigh the rows with an error, whose relative variance adds to the effects'.
    weight = fit.weights[VARIANCE] if fit.form.smoothed_variance else 0.0
    variances = draws.contrast_variances[:, unsure] * (1 + 2 * weight / (2 - weight))
    spread = (draws.contrasts[:, unsure], variances)
    return EffectSizes(names, estimates, unsure, Students(shares, *spread, df), multiplies)


def is_effect(fit: Fit, name: str) -> bool:
    """Say whether a parameter is a coefficient or the initial slope."""
    return name == _SLOPE or fit.parameters.states.get(name, -1) >= fit.form.size


def distribution_of(fit: Fit, name: str) -> Students | None:
    """Return that of a coefficient or of the initial slope; None for any other parameter."""
    if not is_effect(fit, name) or name in fit.spec.fixed:
        return None
    names, _, unsure, every, _ = _slope_size(fit) if name == _SLOPE else effect_sizes(fit)
    if every is None or not unsure[line := names.index(name)]:
        return None
    own = [int(unsure[:line].sum())]
    return replace(
        every, centres=every.centres[:, own], squared_scales=every.squared_scales[:, own]
    )


def both_tails(distribution: Students, value: float) -> Array:
    """Return the p-values that agree with the central intervals."""
    mirrored, at = replace(distribution, centres=-distribution.centres), np.array([value])
    return np.minimum(2 * np.minimum(distribution.cdf(at), mirrored.cdf(-at)), 1.0)


def mixed_sizes(shares: Array, fits: list[Fit]) -> EffectSizes:
    """Return the effects of an average: a mixture over those members that have them.

    Where some members' effects multiply and others' add, those with most of the shares speak.
    """
    every = [effect_sizes(fit) for fit in fits]
    kinds = np.array([each.multiplies for each in every])
    multiplies = bool(shares @ kinds > 0.5)
    chosen = [(s, e) for s, e, kind in zip(shares, every, kinds, strict=True) if kind == multiplies]
    names = chosen[0][1].names
    chosen = [(share, each) for share, each in chosen if each.names == names]
    estimates = np.average(
        [each.estimates for _, each in chosen], 0, [share for share, _ in chosen]
    )
    unsure = chosen[0][1].unsure
    parts = [
        (s, e.distribution) for s, e in chosen if e.distribution and (e.unsure == unsure).all()
    ]
    if not parts:
        return EffectSizes(names, estimates, unsure, None, multiplies)
    weights = np.concatenate([share * part.shares for share, part in parts])
    tables = (
        np.vstack([getattr(p, n) for _, p in parts]) for n in ("centres", "squared_scales", "df")
    )
    return EffectSizes(
        names, estimates, unsure, Students(weights / weights.sum(), *tables), multiplies
    )


def effects_table(sizes: EffectSizes, alpha: float = 0.05) -> pd.DataFrame:
    """Return the estimates with their limits, and the p-values that agree with those."""
    names, estimates, unsure, distribution, multiplies = sizes
    lower, upper, pvalues = np.full((3, len(names)), np.nan)
    if distribution is not None and unsure.any():
        lower[unsure], upper[unsure] = map(distribution.quantile, (alpha / 2, 1 - alpha / 2))
        pvalues[unsure] = both_tails(distribution, 0.0)
    columns = {"estimate": estimates, "lower": lower, "upper": upper, "pvalue": pvalues}
    if multiplies:
        with np.errstate(over="ignore"):
            columns["percent"] = 100 * np.expm1(estimates)
    return pd.DataFrame(columns, pd.Index(names, name="effect"))
