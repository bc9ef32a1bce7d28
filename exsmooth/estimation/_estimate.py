"""The ways to a `Fit`: by estimation, or at given parameters."""

import numpy as np

from .._checks import warn
from .._typing import Params
from ..core._problem import MAX_ITERATIONS
from ..core._shrinkage import learn_variances
from ..exceptions import (
    ConvergenceWarning,
    FitError,
    InvertibilityWarning,
    PerfectFitWarning,
    SpecificationError,
)
from ..series._observations import Observations
from ._checked import check_estimable
from ._families import family_of
from ._fit import Fit
from ._likelihood import as_fit, solve
from ._loss_fitting import minimise_loss
from ._parameters import POWER, SCALE, parameters_of
from ._problems import lacks_priors, locate
from ._spec import Spec


def estimate(
    spec: Spec,
    data: Observations,
    start_params: Params | None = None,
    limit: int = MAX_ITERATIONS,
    thorough: bool = True,
) -> Fit:
    """Fit a model that is `checked` against its data. This gives no warnings; see `warn_about`."""
    if spec.loss is not None and spec.boxcox == "auto" and POWER not in spec.fixed:
        raise SpecificationError(
            "A loss changes its units with the Box-Cox power, so it cannot choose one. Give "
            "boxcox a number, such as the one that fit() finds."
        )
    if spec.loss is not None and not family_of(spec.form).least_squares:
        raise SpecificationError(
            "loss= takes the place of the likelihood, so it does not go with distribution=."
        )
    if spec.loss is not None and spec.form.smoothed_variance:
        raise SpecificationError(
            "loss= takes the place of the likelihood, so it does not go with variance='smoothed'."
        )
    if spec.ranges:
        spec = _with_pinned(spec, data)
    check_estimable(spec, data)
    near = None if start_params is None else fit_at(spec._replace(fixed={}), data, start_params)
    fit = solve(spec, data, near, thorough=thorough, limit=limit)
    if fit.estimate.llf == -np.inf:
        reason = "the weights are not invertible" if spec.bounds != "usual" else "it explodes"
        if not spec.form.linear:
            reason += " or a prediction is not positive"
        remedy = "Free or change those values"
        if spec.start != "estimated" and not (spec.fixed or spec.start == "diffuse"):
            remedy = "Try initialization_method='estimated'"
        raise FitError(
            f"{spec.label} has no likelihood within the bounds and at the fixed values: "
            f"{reason}. {remedy}, or choose another model."
        )
    if family_of(spec.form).robust and SCALE not in spec.fixed:
        _refuse_collapse(fit)
    return fit if spec.loss is None else minimise_loss(fit, spec.loss)


def _refuse_collapse(fit: Fit) -> None:
    """If most errors can be made zero, the t likelihood grows without limit as the scale falls."""
    if fit.value(SCALE) < 1e-6 * np.sqrt(fit.estimate.sse / fit.nobs_effective):
        raise FitError(
            f"{fit.spec.label} fits most values exactly, as when they are tied, so its errors have "
            "no scale.",
            option="distribution",
            advice="Use distribution='normal', or 'negbin' for counts.",
        )


def _with_pinned(spec: Spec, data: Observations) -> Spec:
    """Fix each parameter whose range is a point, and refuse a fixed value outside its range."""
    weights = parameters_of(spec, data).weight_of
    for name in spec.fixed.keys() & spec.ranges.keys() - weights.keys():
        low, high = spec.ranges[name]
        if not low <= spec.fixed[name] <= high:
            raise SpecificationError(
                f"{name} is fixed at {spec.fixed[name]:g}, outside its bounds [{low:g}, {high:g}]."
            )
    pinned = {name: low for name, (low, high) in spec.ranges.items() if low == high}
    return spec._replace(fixed={**pinned, **spec.fixed})


def fit_at(spec: Spec, data: Observations, params: Params) -> Fit:
    """Return the fit at `params`, which count as estimated; its llf is -inf if infeasible."""
    problem, weights, states, power = locate(spec, data, params)
    parameters_of(spec, data).check_agreement(params, spec.fixed)
    if problem.form != spec.form:  # The exact likelihood cannot have estimated a phi of 1.
        spec = spec.fixing({"damping_trend": 1.0})
    found = problem.evaluate(weights, states)
    if lacks_priors(problem, spec) and found.llf > -np.inf:
        problem, found = learn_variances(
            problem, found, lambda new, _: new.evaluate(weights, states)
        )
        spec = spec._replace(priors=tuple(problem.variances.tolist()))
    return as_fit(spec, data, problem, found, power)


def warn_about(fit: Fit) -> None:
    """Say so if a new fit is exact, unconverged or not invertible."""
    name = fit.spec.label
    if fit.perfect:
        warn(
            f"{name} reproduces the data exactly. Its forecasts continue the pattern, but its "
            "intervals have no width and its likelihood and standard errors have no meaning.",
            PerfectFitWarning,
        )
    elif not fit.estimate.converged:
        warn(f"The search for {name} did not converge. Raise maxiter.", ConvergenceWarning)
    elif not fit.invertible:
        warn(
            f"The weights of {name} are not invertible: old observations gain influence with "
            "time, and forecasts may be erratic.",
            InvertibilityWarning,
            option="bounds",
            advice="Pass bounds='both' to rule such weights out.",
        )
