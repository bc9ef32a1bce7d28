"""A small-sample correction of the likelihood ratio's cut-off for a weight.

A weight's likelihood has other peaks at and near 0, which often win by chance, and more so where
fitted initial states flatter a model that never moves. So the cut-off is raised in a short series,
and while 0 is plausible. The constants come from simulation.
"""

from scipy import special

from ..core._engine import RHO, SHAPE
from ..core._form import GAMMAS, Form
from ..estimation._fit import Fit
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
    """Say whether a fit needs the correction; simple smoothing's exact likelihood does not."""
    return not (fit.spec.exact and fit.form == Form())


def fitted_states(fit: Fit) -> list[str]:
    """Return the names of the initial states that are parameters."""
    return [name for name in fit.parameters.states if name.startswith("initial_")]


def adjusted_cutoff(fit: Fit, name: str, alpha: float) -> float:
    """Return the cut-off for one parameter's interval."""
    best, usual, which = optimum(fit), special.chdtri(1, alpha), fit.parameters.weight_of.get(name)
    if which is None or name in fit.spec.fixed or best.perfect or not is_adjusted(fit):
        return usual
    usual *= best.nobs_effective / best.df_resid
    if which in (RHO, SHAPE):
        return usual
    states = fitted_states(best)
    added = _FITTED if states or best.spec.start == "heuristic" else _NOT_FITTED
    if which in GAMMAS and any(name.startswith("initial_seasonal") for name in states):
        added += _EACH_SEASONAL * (best.form.cycles[GAMMAS.index(which)].size - 1)
    against_zero = statistic(best, {name: max(extent(best, name)[0], 0.0)})
    kept = min(added, _MOST_KEPT) * min(_SHORT / best.nobs_effective, 1.0)
    return usual + max(added - against_zero / _RULED_OUT, kept)
