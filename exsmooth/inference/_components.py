"""Tests of whether a series has a trend, a season, and a season that changes.

Each is made in the linear, normal model with the same parts and its initial states integrated out.
So the answer does not depend on the start, and the null hypothesis is quick to simulate.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from .._typing import Array
from ..core._engine import ADD, ALPHA, MUL, NONE
from ..core._form import GAMMAS, Cycle, Form
from ..effects._affected import design_of, flat_names
from ..estimation._data import gaps_of
from ..estimation._estimate import estimate
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..estimation._parameters import parameters_of
from ..estimation._recipes import resolved
from ..estimation._seasons import cycles_for, read_harmonics, read_periods
from ..estimation._spec import Spec
from ..exceptions import DataError, NotAvailableError, SpecificationError, TooFewObservationsError
from ..series._irregular import ObservationTimes
from ..series._observations import Observations, Regressors
from ._likelihood_ratio import Comparison
from ._profile import check_likelihood, restricted
from ._resampling import draw_count

_DRIFT = "the trend under test"
# The slope's departures from the drift fade this slowly. Unlike lasting ones, they spend no row.
_DAMPING = 0.98
# The trend's ratio is this share of its usual size if the level seems steady, and halfway back when
# the level's weight times the rows is this much. Both come from simulated simple smoothing.
_STEADY_SHARE, _HALFWAY = 0.2, 5.0
# By default the simulated series number between these, and take about so many operations a pass.
_DRAWS, _OPERATIONS = (99, 999), 3.6e6


@dataclass(frozen=True)
class ComponentTest:
    """The outcome of ``test_trend``, ``test_seasonality`` or ``test_changing_season``.

    Attributes
    ----------
    statistic : float
        The likelihood ratio; for ``test_seasonality``, an F ratio.
    pvalue : float
        The probability of a statistic as large, if the series lacks the component.
    component : str
        What was looked for, such as "a trend".
    draws : int or None
        The number of simulated series behind the p-value, which is at least 1 / (draws + 1).
    """

    statistic: float
    pvalue: float
    component: str
    draws: int | None = None

    def __repr__(self) -> str:
        evidence = ("no clear", "some", "strong")[(self.pvalue <= 0.05) + (self.pvalue <= 0.01)]
        statistic = "F" if self.draws is None else "likelihood ratio"
        pvalue = "below 0.0001" if self.pvalue < 1e-4 else f"{self.pvalue:.2g}"
        source = "" if self.draws is None else f" from {self.draws:,} simulated series"
        return (
            f"There is {evidence} evidence of {self.component}: {statistic} {self.statistic:.4g}, "
            f"p-value {pvalue}{source}."
        )


def trend_test(fit: Fit, draws: int | None, seed: int) -> ComponentTest:
    """Test no slope against a drift, about which the slope may wander."""
    return _simulated(trend_comparison(fit), "a trend", draws, seed)


def trend_comparison(fit: Fit) -> Comparison:
    """Return the two fits of `trend_test`."""
    form = _linear_form(fit, fit.form.cycles)._replace(trend=NONE, damped=False)
    gaps = gaps_of(fit.data)
    data = _linear_data(fit, np.arange(1.0, fit.nobs + 1) if gaps is None else gaps.cumsum())
    null, spec = {_DRIFT: 0.0}, _linear_spec(fit, form, data)
    if spec.exact:
        spec = spec._replace(form=form._replace(trend=ADD, damped=True))
        spec, null = spec.fixing({"damping_trend": _DAMPING}), null | {"smoothing_trend": 0.0}
    twin = _fitted(spec, data, "a straight line")
    return Comparison(twin, restricted(twin, null), partial(_trend_scale, form, fit.nobs))


def _trend_scale(form: Form, rows: int, weights: Array) -> float:
    """Return about how large the trend's ratio is by chance, given the weights without a trend.

    A chance slope raises the ratio and the fitted alpha together. Series that are simulated from
    that alpha would then outdo the data nearly always, if the ratios were not scaled.
    """
    seasons = zip(GAMMAS, form.cycles, strict=False)
    gain = weights[ALPHA] + sum(weights[w] / c.period for w, c in seasons if not c.harmonics)
    return float(1 - (1 - _STEADY_SHARE) / (1 + (rows * gain / _HALFWAY) ** 2))


def season_test(fit: Fit, seasonal_periods: object) -> ComponentTest:
    """Test no season against a fixed one, by generalised least squares at the latter's weights."""
    data, form = _linear_data(fit), _linear_form(fit, _cycles(fit, seasonal_periods))
    spec = _linear_spec(fit, form, data)
    still = dict.fromkeys(_season_weights(spec, data), 0.0)
    twin = _fitted(spec.fixing(still), data, "a season")
    weights = {n: twin.value(n) for n in twin.parameters.weights.values() if n not in still}
    plain = spec._replace(form=form._replace(season=NONE, cycles=()), fixed=weights)
    # The two likelihoods must treat gaps and a damped slope alike.
    null = solve(plain._replace(filtered=twin.spec.exact), data)
    df = null.nobs_effective - twin.nobs_effective
    ratio = max(null.estimate.sse - twin.estimate.sse, 0.0) / df / twin.sigma2
    return ComponentTest(ratio, float(special.fdtrc(df, twin.df_resid, ratio)), "a season")


def changing_season_test(
    fit: Fit, seasonal_periods: object, draws: int | None, seed: int
) -> ComponentTest:
    """Test that the weight of every season is 0."""
    return _simulated(season_comparison(fit, seasonal_periods), "a changing season", draws, seed)


def season_comparison(fit: Fit, seasonal_periods: object) -> Comparison:
    """Return the two fits of `changing_season_test`."""
    data = _linear_data(fit)
    spec = _linear_spec(fit, _linear_form(fit, _cycles(fit, seasonal_periods)), data)
    twin = _fitted(spec, data, "a season")
    return Comparison(twin, restricted(twin, dict.fromkeys(_season_weights(spec, data), 0.0)))


def _fitted(spec: Spec, data: Observations, part: str) -> Fit:
    try:
        twin = estimate(spec, data)
    except TooFewObservationsError as error:
        cause = str(error).partition(". ")[0]
        raise TooFewObservationsError(f"The series is too short for the test: {cause}.") from None
    except DataError:
        raise NotAvailableError(
            f"The regressors hold {part} already, so the test cannot tell one from them."
        ) from None
    check_likelihood(twin)
    return twin


def _simulated(pair: Comparison, component: str, draws: int | None, seed: int) -> ComponentTest:
    problem = pair.free.problem
    cost = problem.inputs_for(problem.y[None], pair.free.estimate.states)[0].cost
    draws = draw_count(draws, int(np.clip(_OPERATIONS / cost // 100 * 100 - 1, *_DRAWS)))
    return ComponentTest(pair.ratio, pair.pvalue(pair.null, draws, seed), component, draws)


def _season_weights(spec: Spec, data: Observations) -> list[str]:
    return [name for w, name in parameters_of(spec, data).weights.items() if w in GAMMAS]


def _cycles(fit: Fit, seasonal_periods: object) -> tuple[Cycle, ...]:
    """Return the cycles that were asked for, or else the model's, or else the data's."""
    periods = read_periods(seasonal_periods)
    if periods is None and fit.form.cycles:
        return fit.form.cycles
    if isinstance(fit.data.timeline, ObservationTimes):
        raise NotAvailableError("A season needs equal steps, which times= does not give.")
    if (periods := periods or (fit.period,)) == (1,):
        raise SpecificationError(
            "The series has no seasonal period to test.",
            option="seasonal_periods",
            advice="Pass seasonal_periods, such as 12 for months.",
        )
    return cycles_for(read_harmonics(None, periods), fit.data, fit.power)


def _linear_form(fit: Fit, cycles: tuple[Cycle, ...]) -> Form:
    form = fit.form.linear_twin._replace(damped=fit.form.damped, unseen=())
    return form._replace(season=ADD if cycles else NONE, cycles=cycles)


def _linear_spec(fit: Fit, form: Form, data: Observations) -> Spec:
    return resolved(Spec(form, "diffuse", calendar=fit.spec.calendar), data)


def _linear_data(fit: Fit, drift: Array | None = None) -> Observations:
    """Return the series less its effects, on a scale where its parts add, with the free columns."""
    check_likelihood(fit)
    form, y, design = fit.form, fit.adjusted_y, design_of(fit.data)
    if form.season == MUL or (not form.season and MUL in (form.error, form.trend)):
        y = np.log(y + 0.5 * form.counts)
    columns = {} if design is None else dict(zip(flat_names(fit.data), design.flat.T, strict=True))
    columns = {name: x for name, x in columns.items() if name not in fit.spec.fixed}
    columns |= {} if drift is None else {_DRIFT: drift}
    table = Regressors(np.array([*columns.values()]).T, [*columns], True) if columns else None
    return Observations(y, fit.data.timeline, regressors=table)
