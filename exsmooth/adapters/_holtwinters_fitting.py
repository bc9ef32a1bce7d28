"""From the names and meanings of ``statsmodels.tsa.holtwinters`` to a `Fit`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

from .._checks import choice, number, warn
from ..core._engine import ADD, MUL
from ..core._form import Form
from ..estimation._bounds import read_bounds
from ..estimation._boxcox import best_power, transform
from ..estimation._checked import checked
from ..estimation._estimate import estimate, fit_at
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..estimation._parameters import parameters_of, state_names
from ..estimation._spec import NO_STATES, Initial, Spec
from ..estimation._start import read_initial
from ..exceptions import ConvergenceWarning, FitError, SpecificationError
from ..series._observations import Observations

WEIGHTS = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")
_PHI_RANGE = (0.8, 0.995)
# A given gamma may exceed 1 - alpha. The engine limits their ratio, which needs alpha below 1.
_ANY_GAMMA_STAR, _ALMOST_ONE = (0.0, 1e15), 1 - 1e-14
# How far below the least value the seasonals' mean may lie, in logarithms of the series' range.
_LOG_DEPTHS = (-8.0, 6.0)


def own_name(name: str) -> str:
    """Return our name for a parameter: their trend weight is the textbook's."""
    return "beta_star" if name == "smoothing_trend" else name


def weight_value(fit: Fit, name: str) -> float:
    """Return a fit's weight by their name for it."""
    value = fit.value(own_name(name))
    return 1.0 if value == _ALMOST_ONE else value


def weights_of(form: Form) -> list[str]:
    """Return the names of the weights that a model has."""
    present = (True, form.trend, form.season, form.damped)
    return [name for name, has in zip(WEIGHTS, present, strict=True) if has]


def read_ranges(form: Form, bounds: object) -> dict[str, tuple[float, float]]:
    """Check ``bounds``, which may also name weights and states that the model lacks."""
    if bounds is not None and not isinstance(bounds, Mapping):
        raise SpecificationError(f"bounds must be a dict of (low, high) pairs; got {bounds!r}.")
    known = dict.fromkeys([*WEIGHTS, "initial_trend", *state_names(form)])
    ranges = {choice("A key of bounds", k, known): v for k, v in read_bounds(bounds)[1].items()}
    for name in ranges.keys() & WEIGHTS:
        for limit in filter(np.isfinite, ranges[name]):
            _check_weight(f"bounds[{name!r}]", limit)
    return ranges


def read_power(use_boxcox: object, data: Observations) -> float | None:
    """Return the Box-Cox power. True asks for the one that makes the values most nearly normal."""
    if use_boxcox is None or (isinstance(use_boxcox, bool | np.bool_) and not use_boxcox):
        return None
    checked(Spec(Form(), boxcox=1.0), data)
    if isinstance(use_boxcox, bool | np.bool_):
        values = data.values[~np.isnan(data.values)]
        return float(stats.boxcox(values)[1]) if np.ptp(values) else 1.0
    is_log = isinstance(use_boxcox, str) and use_boxcox == "log"
    return 0.0 if is_log else number("use_boxcox, unless True, False or 'log',", use_boxcox)


def on_model_scale(data: Observations, power: float | None) -> Observations:
    """Return the series that the equations describe."""
    return replace(data, values=transform(data.values, power))


def with_states(form: Form, initial: Initial, values: Mapping[str, float]) -> Initial:
    """Return complete initial states, with any that `values` names in place of their own."""
    seasonals = [values.get(f"initial_seasonal.{j}", s) for j, s in enumerate(initial[2] or ())]
    level = values.get("initial_level", initial.level)
    return read_initial(form, level, values.get("initial_trend", initial.trend), seasonals or None)


def fit_with(spec: Spec, data: Observations, fixed: Mapping[str, float]) -> Fit:
    """Minimise the squared errors. `fixed` and the ranges of `spec` are under their names."""
    for name in fixed.keys() & WEIGHTS:
        _check_weight(name, fixed[name])
    held = {own_name(name): value for name, value in fixed.items()}
    seasonals = [name for name in state_names(spec.form) if name.startswith("initial_seasonal")]
    if seasonals and held.keys() >= {*seasonals}:  # As parameters they would have a set sum.
        given = read_initial(spec.form, None, None, [held.pop(name) for name in seasonals])
        spec = spec._replace(start="known", initial=given)
    elif seasonals and seasonals[-1] in held:
        raise SpecificationError(
            f"{seasonals[-1]} follows from the other seasonals, so it can be fixed only with all "
            "of them."
        )
    free = {*weights_of(spec.form), *parameters_of(spec, data).states} - fixed.keys()
    limits = {"damping_trend": _PHI_RANGE, **spec.ranges}
    ranges = {own_name(name): pair for name, pair in limits.items() if name in free}
    if "smoothing_seasonal" in held:
        ranges["gamma_star"] = _ANY_GAMMA_STAR
        if held.get("smoothing_level") == 1:
            held["smoothing_level"] = _ALMOST_ONE
    # Our own classes refuse a transform under a multiplicative part, so it is checked apart.
    plain = checked(spec._replace(ranges=ranges, boxcox=None), on_model_scale(data, power_of(spec)))
    if np.isnan(data.values[0]):  # Only this start puts the states before a leading gap.
        plain = plain._replace(start="known")
    held = parameters_of(plain, data).read_fixed(held)
    try:
        fit = estimate(plain._replace(boxcox=spec.boxcox, fixed=held), data)
    except FitError as error:
        raise FitError(
            f"At these weights and initial states, {spec.label} explodes or has a multiplicative "
            "part that is not positive. Leave more of them to be estimated, or use an additive "
            "model."
        ) from error
    form, limited = spec.form, held.keys() | ranges.keys()
    if (form.trend, form.season, spec.start) == (MUL, ADD, "estimated") and not (
        fit.perfect or limited.intersection(seasonals)
    ):
        fit = _with_free_mean(fit)
    if not fit.estimate.converged and not fit.perfect:
        warn(f"The search for {spec.label} did not converge.", ConvergenceWarning)
    return fit


def _with_free_mean(fit: Fit) -> Fit:
    """Search also over the mean of additive seasonals, which a growing level cannot absorb.

    Seasonals with a mean of c are seasonals that sum to 0, on the series less c.
    """
    spec, y = fit.spec._replace(boxcox=None), fit.y
    low, span = np.nanmin(y), np.nanmax(y) - np.nanmin(y)
    trials = {0.0: fit}

    def closeness(log_depth: float) -> float:
        mean = low - span * np.exp(log_depth)
        trial = solve(spec, replace(fit.data, values=y - mean))
        if trial.estimate.llf > -np.inf:
            trials[mean] = trial
        return trial.estimate.llf

    best_power(closeness, *_LOG_DEPTHS)
    mean, best = min(trials.items(), key=lambda item: item[1].estimate.sse)
    if best is fit:
        return fit
    seasonals = tuple((best.initial[spec.form.seasonals] + mean).tolist())
    known = started_from(fit.spec, Initial(seasonal=seasonals))
    return fit_at(known, fit.data, best.params[: len(parameters_of(known, fit.data).names)])


def started_from(spec: Spec, initial: Initial) -> Spec:
    """Return the model with these initial states; with none, they are estimated."""
    return spec._replace(start="estimated" if initial == NO_STATES else "known", initial=initial)


def power_of(spec: Spec) -> float | None:
    """Return the Box-Cox power, which here is always known before the fit."""
    assert not isinstance(spec.boxcox, str)
    return spec.boxcox


def _check_weight(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise SpecificationError(f"{name} must lie between 0 and 1; got {value:g}.")
