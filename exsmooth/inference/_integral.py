"""The likelihood that effects and posteriors integrate, with the errors that gaps have hidden.

The conditional likelihood takes an unseen error as 0, so that the level stands still in a gap and
a step across it looks sure. A missing value that is filled in, and given a pulse of its own, has
its error back (Gómez, Maravall and Peña 1999).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._posterior import Draws, draw
from ..core._problem import Estimate
from ..core._region import Region
from ..estimation._bounds import region_of
from ..estimation._draws import conditional_problem, rounds_with_blocks
from ..estimation._fit import Fit

_MOST_PULSES = 32
# The draws in each round of importance sampling, for one weight and for several.
_ROUNDS = ((32, 32, 64), (64, 64, 256))


class Integral(NamedTuple):
    """A fit's problem and estimate, in whose states the coefficients of any pulses are `added`."""

    problem: ConditionalProblem
    estimate: Estimate
    region: Region
    added: Array

    def draws(
        self, contrasts: Array, shrinkage: float = 1.0, rounds: tuple[int, ...] = ()
    ) -> Draws | None:
        """Return weighted draws of the weights, or None if the rows are too few; see `draw`."""
        problem, count = self.problem, self.estimate.states.size
        if problem.spare_rows < 1:
            return None
        if not rounds and problem.variances.size:
            rounds = rounds_with_blocks(problem, problem.y.size)
        rounds = rounds or _ROUNDS[len(self.region.free) > 1]
        spread = np.zeros((len(contrasts), count))
        spread[:, np.delete(np.arange(count), self.added)] = contrasts
        future = np.zeros((count - problem.form.size + 1, 0))
        return draw(problem, self.region, self.estimate, future, rounds, shrinkage, None, spread)


def integral_of(fit: Fit) -> Integral:
    """Return the likelihood with pulses in those gaps across which a regressor changes."""
    problem, estimate = conditional_problem(fit, fit.nobs)
    region, design, known = region_of(fit.spec, fit.data), problem.design, problem.known
    if design is None or known is None:
        return Integral(problem, estimate, region, np.empty(0, int))
    rows, weights = _hidden_rows(np.isnan(problem.y), design.flat)
    if rows.size and not fit.form.linear:  # In a gap, a falling trend may have passed 0.
        positive = fit.predictions[fit.start.first + rows] > 0
        rows, weights = rows[positive], weights[positive]
    place = fit.form.size + design.flat_count
    added, places = place + np.arange(rows.size), np.full(rows.size, place)
    if not rows.size:
        return Integral(problem, estimate, region, added)
    y, clock, own = problem.y.copy(), problem.clock, problem.rule
    y[rows] = fit.predictions[fit.start.first + rows]
    if fit.form.counts:  # These have no scale, but a smaller count tells less.
        y[rows] /= weights
    else:
        scales = np.ones(y.size) if clock.scales is None else clock.scales.copy()
        scales[rows] *= np.sqrt(weights)
        clock = clock._replace(scales=scales)
    design = replace(design, flat=np.hstack([design.flat, np.arange(y.size)[:, None] == rows]))
    rule = own and (lambda coefficients: own(np.delete(coefficients, added - fit.form.size)))
    bridged = ConditionalProblem(fit.form, y, design, np.insert(known, places, np.nan), clock, rule)
    bridged.stationary = problem.stationary
    states = np.insert(estimate.states, places, -np.log(weights) * fit.form.counts)
    bridged = bridged.with_variances(problem.variances)
    return Integral(bridged, estimate._replace(states=states), region, added)


def _hidden_rows(missing: Array, columns: Array) -> tuple[Array, Array]:
    """Return the missing rows that bear most on the columns, and how many each stands for."""
    seen = np.flatnonzero(~missing)
    lengths, changes = np.diff(seen) - 1, np.diff(columns[seen], axis=0) ** 2
    shares = (changes / changes.sum(axis=0).clip(1e-300)).sum(axis=1).repeat(lengths)
    rows = seen[0] + np.flatnonzero(missing[seen[0] : seen[-1]])
    chances = np.minimum(_MOST_PULSES * shares / (shares.sum() or 1.0), 1.0)
    picked = np.diff(np.floor(0.5 + chances.cumsum()), prepend=0.0) > 0
    return rows[picked], np.minimum(1 / chances[picked], lengths.repeat(lengths)[picked])
