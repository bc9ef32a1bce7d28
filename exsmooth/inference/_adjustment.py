"""A small-sample correction of the likelihood ratio's cut-off for a weight.

A weight's likelihood has other peaks at and near 0, which often win by chance, and more so where
fitted initial states flatter a model that never moves. So the cut-off is raised in a short series,
and while 0 is plausible. With n values, d residual degrees of freedom, the chi-squared cut-off c,
the ratio R against 0 and an addition a, it is (n/d) c + max(a - R/4, min(a, 3.5) min(150/n, 1)).
The constants come from simulation.
"""

import math

import numpy as np
from scipy import special

from ..core._engine import RHO, SHAPE, VARIANCE
from ..core._form import GAMMAS, Form
from ..estimation._bounds import region_of
from ..estimation._cache import once_per_fit
from ..estimation._draws import conditional_problem
from ..estimation._fit import Fit
from ..estimation._spec import Fixed
from ..exceptions import SpecificationError
from ._profile import extent, optimum, statistic

# What a plausible 0 adds to the cut-off: with fitted initial states, and without.
_FITTED, _NOT_FITTED = 5.0, 1.8
# For a season's weight, each of its fitted seasonals adds this much more.
_EACH_SEASONAL = 1.2
# The addition has gone when the ratio against 0 is this many times it.
_RULED_OUT = 4.0
# Up to this many values it stays in any case, though no more of it than this.
_SHORT, _MOST_KEPT = 150, 3.5


def is_adjusted(fit: Fit) -> bool:
    """Say whether a fit needs the correction; exact simple smoothing on its own does not."""
    return not (fit.spec.exact and fit.form == Form() and not fit.coefficients.size)


def fitted_states(fit: Fit) -> list[str]:
    """Return the names of the initial states that are parameters."""
    return [name for name in fit.parameters.states if name.startswith("initial_")]


def adjusted_ratio(best: Fit, null: Fixed, thorough: bool = True) -> float:
    """Return the likelihood ratio that the adjusted cut-off is for, against one parameter's value.

    Under a smoothed variance the whole search is slow and rough. But the weights of the mean and
    of the scale hardly trade off against each other, so each kind is profiled with the other held.
    """
    ((name, value),) = null.items()
    which, weights, states = best.parameters.weight_of.get(name), *best.estimate[:2]
    if not best.form.smoothed_variance or which is None or (which, value) == (VARIANCE, 0):
        return statistic(best, null, thorough)
    if which == VARIANCE:
        other = best.problem.evaluate(np.append(weights[:VARIANCE], value), states)
    else:
        try:
            region = region_of(best.spec.fixing(null), best.data)
        except SpecificationError:
            return math.inf
        problem, held = conditional_problem(best, best.nobs)[0], region.holding(VARIANCE, 0.0)
        other = problem.maximise(held, best.estimate, thorough=thorough)
    return max(2 * (best.problem.evaluate(weights, states).llf - other.llf), 0.0)


@once_per_fit
def _known_ratios(fit: Fit) -> dict[str, float]:
    return {}


def ratio_against_zero(fit: Fit, name: str) -> float:
    """Return the likelihood ratio against 0, or against a parameter's least value if above that."""
    if name not in (known := _known_ratios(best := optimum(fit))):
        known[name] = adjusted_ratio(best, {name: max(extent(best, name)[0], 0.0)})
    return known[name]


def _adjustment(fit: Fit, name: str) -> tuple[float, float]:
    """Return what multiplies the chi-squared cut-off, and what is then added to it."""
    best, which = optimum(fit), fit.parameters.weight_of.get(name)
    if which is None or name in fit.spec.fixed or best.perfect or not is_adjusted(fit):
        return 1.0, 0.0
    factor = best.nobs_effective / best.df_resid
    if which in (RHO, SHAPE, VARIANCE):
        return factor, 0.0
    states = fitted_states(best)
    added = _FITTED if states or best.spec.start == "heuristic" else _NOT_FITTED
    if which in GAMMAS and any(name.startswith("initial_seasonal") for name in states):
        added += _EACH_SEASONAL * (best.form.cycles[GAMMAS.index(which)].size - 1)
    kept = min(added, _MOST_KEPT) * min(_SHORT / best.nobs_effective, 1.0)
    return factor, max(added - ratio_against_zero(fit, name) / _RULED_OUT, kept)


def adjusted_cutoff(fit: Fit, name: str, alpha: float) -> float:
    """Return the cut-off for one parameter's interval."""
    factor, added = _adjustment(fit, name)
    return float(factor * special.chdtri(1, alpha) + added)


def adjusted_pvalue(fit: Fit, name: str) -> float:
    """Return the `alpha` at which the cut-off is the ratio against 0."""
    factor, added = _adjustment(fit, name)
    return float(special.chdtrc(1, max(ratio_against_zero(fit, name) - added, 0.0) / factor))
