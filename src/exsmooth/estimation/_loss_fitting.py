"""Estimation under a loss other than the likelihood."""

from dataclasses import replace

import numpy as np

from ..core._losses import ForecastErrors
from ..core._region import still_season
from ..exceptions import FitError, TooFewObservationsError
from ._bounds import region_of
from ._fit import Fit, once_per_fit
from ._loss import Loss
from ._loss_search import minimise
from ._loss_surface import Surface


def minimise_loss(near: Fit, loss: Loss, thorough: bool = True) -> Fit:
    """Minimise a loss over what `near` leaves free, setting out from there."""
    spec, parameters = near.spec, near.parameters
    errors = ForecastErrors(near.problem, near.weights, loss.horizon)
    if errors.rows.size <= near.estimated:
        raise TooFewObservationsError(
            f"horizon={loss.horizon} leaves {errors.rows.size} errors, and this fit needs at "
            f"least {near.estimated + 1}. Use a shorter horizon."
        )
    ranges = {
        position: (parameters.to_engine(name, low), parameters.to_engine(name, high))
        for name, position in parameters.states.items()
        if name in spec.ranges.keys() - spec.fixed.keys()
        for low, high in [spec.ranges[name]]
    }
    candidates, whole = [near.estimate] * near.perfect, region_of(spec, near.data)
    if not near.perfect or loss.function is not None:
        for region in filter(None, (whole, still_season(near.form, whole))):
            surface = Surface(errors, region, near.estimate, ranges)
            candidates.append(surface.estimate(minimise(surface, loss, thorough)))
    fits = [replace(near, estimate=each, samples={}) for each in candidates if each.llf > -np.inf]
    best = min(fits, key=loss_of, default=None)
    if best is None or loss_of(best) == np.inf:
        raise FitError(f"No parameters within the bounds make the {loss} finite.")
    return best


@once_per_fit
def loss_of(fit: Fit) -> float:
    """Return the loss that a fit minimised, on the model's scale."""
    if fit.loss_value is not None:
        return fit.loss_value
    assert fit.spec.loss is not None
    errors = ForecastErrors(fit.problem, fit.weights, fit.spec.loss.horizon)
    (scaled,) = errors(fit.weights[None], errors.scaled(fit.estimate.states)[None])
    return fit.spec.loss.of(fit.problem.scale * scaled * (not fit.perfect))
