"""Quick fits of many models to a series with blocks of effects, which share their variances."""

from dataclasses import replace

import numpy as np

from .._typing import Array
from ..core._conditional import ConditionalProblem
from ..core._engine import ALPHA
from ..core._form import Form
from ..core._multistep import multistep_weights
from ..core._problem import Estimate
from ..core._search_plan import moderate_weights
from ..core._shrinkage import best_variances
from ..effects._affected import design_of, flat_names, parts_of
from ..effects._effect import Effect
from ..estimation._bounds import region_of
from ..estimation._boxcox import transform
from ..estimation._cache import once_per_fit
from ..estimation._checked import check_estimable
from ..estimation._estimate import estimate
from ..estimation._fit import Fit
from ..estimation._likelihood import as_fit
from ..estimation._loss_fitting import steps_input
from ..estimation._problems import problem_of
from ..estimation._spec import Initial, Spec
from ..exceptions import FitError
from ..series._observations import Observations


def first_look(spec: Spec, data: Observations, pilot: Fit | None = None) -> Fit:
    """Return a linear model's best effects at moderate weights; a `pilot` saves time."""
    return _at_weights(spec, data, moderate_weights(spec.form), pilot, True)


def fit_with_blocks(spec: Spec, data: Observations, pilot: Fit | None, settled: bool) -> Fit:
    """Fit a model with the variances of a `pilot`: as they are if `settled`, or else to start from.

    Under the multi-step loss the weights and the effects take turns, which needs few passes.
    """
    if spec.loss is None:
        return estimate(
            spec._replace(priors=pilot.spec.priors) if pilot and settled else spec, data
        )
    check_estimable(spec, data)
    region, weights = region_of(spec, data), moderate_weights(spec.form)
    if pilot is not None and settled and pilot.form.slots == spec.form.slots:
        shared = [which for which in spec.form.weights if which in pilot.form.weights]
        weights[shared] = pilot.weights[shared]
    fit = _at_weights(spec, data, weights, pilot, pilot is None)
    weights, converged = multistep_weights(steps_input(fit, spec.loss.horizon), region, weights)
    fit = _at_weights(spec, data, weights, fit, not settled)
    return replace(fit, estimate=fit.estimate._replace(converged=converged))


def _at_weights(
    spec: Spec, data: Observations, weights: Array, pilot: Fit | None, learning: bool
) -> Fit:
    power = None if isinstance(spec.boxcox, str) else spec.boxcox
    problem = problem_of(spec._replace(priors=pilot.spec.priors if pilot else None), data, power)
    assert isinstance(problem, ConditionalProblem)
    states = problem.completed(problem.unscaled_states(np.zeros(len(problem.basis))))
    variances, found = best_variances(problem, Estimate(weights, states, 0, 0), learning)[:2]
    if not found.llf > -np.inf:
        raise FitError(f"{spec.label} explodes on these data.")
    problem = problem.with_variances(variances)
    return as_fit(spec._replace(priors=tuple(variances.tolist())), data, problem, found, power)


def level_alone(effects: tuple[Effect, ...], data: Observations) -> Fit:
    """Return simple smoothing from the mean of a few values, with the effects at their priors."""
    design = design_of(data)
    sizes = np.zeros(parts[-1].columns.stop if (parts := parts_of(data)) else 0)
    power = None
    if design is not None and design.means is not None and np.nanmin(data.values) > 0:
        sizes[-design.means.size :], power = design.means, 0.0
    level = float(
        np.nanmean(transform(data.values, power) - (design.times(sizes) if design else 0))
    )
    spec = Spec(Form(), "known", Initial(level), boxcox=power, effects=effects)
    fixed = dict.fromkeys(flat_names(data), 0.0) | {"smoothing_level": 0.5}
    priors = tuple(1.0 for part in parts if not part.flat)
    spec = spec._replace(fixed=fixed, priors=priors or None)
    problem, weights = problem_of(spec, data, power), moderate_weights(spec.form)
    weights[ALPHA] = fixed["smoothing_level"]
    states = np.concatenate([[level], np.zeros(spec.form.size - 1), sizes])
    return as_fit(spec, data, problem, problem.evaluate(weights, states), power)


@once_per_fit
def by_likelihood(fit: Fit) -> Fit:
    """Return the maximum likelihood twin of a multi-step fit with effects, which gives limits."""
    if fit.spec.loss is None or not fit.coefficients.size:
        return fit
    return estimate(fit.spec._replace(loss=None), fit.data)
