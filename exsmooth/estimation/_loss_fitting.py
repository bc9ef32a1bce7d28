"""Estimation under a loss other than the likelihood."""

from dataclasses import replace

import numpy as np

from .._typing import Array
from ..core._inputs import MultistepInput
from ..core._losses import ForecastErrors
from ..core._multistep import multistep_input, multistep_loss, multistep_weights
from ..core._region import still_season
from ..exceptions import FitError, SpecificationError, TooFewObservationsError
from ._bounds import region_of
from ._cache import once_per_fit
from ._fit import Fit
from ._loss import Loss
from ._loss_search import minimise
from ._loss_surface import Surface


def minimise_loss(near: Fit, loss: Loss, thorough: bool = True) -> Fit:
    """Minimise a loss over what `near` leaves free, setting out from there."""
    spec, parameters = near.spec, near.parameters
    if loss.kind == "multistep":
        return _minimise_over_steps(near, loss.horizon)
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
    fits = [replace(near, estimate=each) for each in candidates if each.llf > -np.inf]
    best = min(fits, key=loss_of, default=None)
    if best is None or loss_of(best) == np.inf:
        raise FitError(f"No parameters within the bounds make the {loss} finite.")
    return best


def steps_input(fit: Fit, steps: int) -> MultistepInput:
    """Return what it takes to find a linear fit's errors up to so many steps ahead."""
    skipped = fit.start.first - fit.start.lead
    initial = fit.initial if fit.spec.exact else fit.estimate.states
    return multistep_input(
        fit.form, fit.filtered_y[skipped:], initial, fit.clock.rows(skipped), steps
    )


def _minimise_over_steps(near: Fit, steps: int) -> Fit:
    """Move the weights; the initial states and coefficients stay as the likelihood has them."""
    if not near.form.linear or near.clock.gaps is not None or near.spec.start == "diffuse":
        raise SpecificationError(
            "loss='multistep' needs an additive model in equal steps, and a start other than the "
            "diffuse one. Try ETSModel, with boxcox='log' for multiplicative effects."
        )
    if steps >= near.nobs_effective:
        raise TooFewObservationsError(
            f"horizon={steps} needs more than the {near.nobs_effective} values that are observed."
        )
    if near.perfect:
        return near
    region = region_of(near.spec, near.data)
    weights, converged = multistep_weights(steps_input(near, steps), region, near.weights)
    found = near.problem.evaluate(weights, near.estimate.states)._replace(converged=converged)
    return replace(near, estimate=found)


@once_per_fit
def bootstrap_samples(fit: Fit) -> dict[tuple[int, int], dict[str, Array]]:
    """Return the store of a loss fit's samples, by their number of draws and seed. It is saved."""
    return {}


@once_per_fit
def loss_of(fit: Fit) -> float:
    """Return the loss that a fit minimised, on the model's scale."""
    if fit.loss_value is not None:
        return fit.loss_value
    assert fit.spec.loss is not None
    if fit.spec.loss.kind == "multistep":
        return multistep_loss(steps_input(fit, fit.spec.loss.horizon), fit.weights) * (
            not fit.perfect
        )
    errors = ForecastErrors(fit.problem, fit.weights, fit.spec.loss.horizon)
    (scaled,) = errors(fit.weights[None], errors.scaled(fit.estimate.states)[None])
    return fit.spec.loss.of(fit.problem.scale * scaled * (not fit.perfect))
