"""The likelihood under t errors, whose search needs a start that wild values have not moved."""

import numpy as np

from .._typing import Array
from ._breaks import find_breaks
from ._conditional import ConditionalProblem
from ._engine import NORMAL, SHAPE
from ._problem import MAX_ITERATIONS, Estimate
from ._region import Region
from ._search_plan import standard_starts

_FIRST_SHAPES = (0.0, 0.25)  # from the normal fit of all the values, and of the unsuspected


class StudentProblem(ConditionalProblem):
    """Far from its states a t model hardly moves, so the search sets out from normal fits."""

    def maximise(
        self,
        region: Region,
        near: Estimate | None = None,
        *,
        thorough: bool = True,
        limit: int = MAX_ITERATIONS,
    ) -> Estimate:
        """Return the best estimate in `region`; see `Problem.maximise`."""
        found = []
        if near is not None:
            found = [self._search(region, region.as_start(near.weights)[None], limit, near.states)]
            if not thorough and found[0].llf > -np.inf:
                return found[0]
        cleaned = self.y.copy()
        periods = tuple(round(cycle.period) for cycle in self.form.cycles)
        cleaned[[b.first for b in find_breaks(self.y, periods) if b.kind == "pulse"]] = np.nan
        standard = standard_starts(self.form, region, self.nobs)
        for y, shape in zip((self.y, cleaned), _FIRST_SHAPES, strict=True):
            weights, states = self._normal_start(y, region, shape)
            many = y is cleaned and not self.variances.size
            starts = np.vstack([region.as_start(weights), standard][: 1 + many])
            found.append(self._search(region, starts, limit, states))
        best = max(found, key=lambda each: each.llf)
        if best.llf > -np.inf or self.variances.size:
            return best
        return super().maximise(region, limit=limit)

    def rough_maximum(self, region: Region, states: Array | None) -> Estimate:
        """Return the maximum itself, since there is no quicker way to it."""
        return self.maximise(region)

    def _normal_start(self, y: Array, region: Region, shape: float) -> tuple[Array, Array]:
        """Return the weights and states of the normal model's fit, with a shape and a scale."""
        form, (at,) = self.form._replace(distribution=NORMAL), self.form.scale
        known = None if self.known is None else np.delete(self.known, at)
        own = self.rule
        rule = None if own is None else lambda coefficients: np.delete(own(coefficients), at)
        settings = (known, self.clock, rule, self.diffuse)
        problem = ConditionalProblem(form, y, self.design, *settings).with_variances(self.variances)
        limits = region.holding(SHAPE, 0.0).limits[: form.slots]
        normal = problem.maximise(Region(limits, region.invertible))
        weights = np.pad(normal.weights, (0, self.form.slots - form.slots))
        weights[SHAPE] = shape
        scale = (1 - shape) * np.sqrt(normal.sse / problem.nobs)
        return weights, np.insert(normal.states, at, scale or 1e-6 * self.typical_size(at))
