"""The recursion, the likelihoods and their derivatives, at given parameters."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import (
    CODES,
    LINEAR,
    Textbook,
    arima,
    arima_loglike,
    at_interior,
    ets,
    interior_states,
    interior_weights,
    textbook,
    tourists,
)
from pytest import approx  # noqa: PT013
from scipy import stats

import exsmooth as es

R = json.loads((Path(__file__).parents[1] / "reference" / "ets.json").read_text())
GAPS = {
    "complete": [],
    "inside": [9, 10, 17],
    "early": [1, 2, 5],
    "leading": [0, 1],
    "trailing": [22, 23],
}


def with_gaps(where):
    y = tourists()
    y[GAPS[where]] = np.nan
    return y


@pytest.mark.parametrize("code", CODES)
def test_every_model_follows_the_textbook(code):
    for y in map(with_gaps, GAPS):
        res, book = at_interior(y, code), textbook(y, code)
        assert_allclose(res.fittedvalues, book.fitted)
        assert_allclose(res.resid, book.resid)
        assert_allclose(res.forecast_errors, y - book.fitted)
        assert_allclose(res.states, book.states)
        assert (res.llf, res.sse) == approx((book.llf, book.sse), rel=1e-10)
        assert_allclose(res.forecast(9), book.paths(np.zeros(9)))


@pytest.mark.parametrize("code", CODES)
def test_simulation_follows_the_textbook(code):
    y = tourists()
    shocks = np.random.default_rng(1).normal(0, 0.03, (9, 3))
    paths = at_interior(y, code).simulate(9, "end", 3, random_errors=shocks)
    assert_allclose(paths, textbook(y, code).paths(shocks))


@pytest.mark.parametrize("code", CODES)
def test_states_and_likelihood_agree_with_r(code):
    res, r, n = at_interior(tourists(), code), R[code], 24
    seasonals = res.season[:-5:-1] if code[-1] != "N" else []
    assert_allclose([*res.states[-1, : 1 + (code[1] != "N")], *seasonals], r["last_state"], 1e-8)
    assert_allclose(res.fittedvalues[-4:], r["last_fitted"], 1e-8)
    assert res.llf == approx(r["loglik"][0] + n / 2 * (np.log(n / (2 * np.pi)) - 1), abs=1e-6)


# R misplaces phi in the forecasts of ETS(M,Ad,M).
@pytest.mark.parametrize("code", [c for c in CODES if "width" in R[c] and c != "MAdM"])
def test_intervals_agree_with_r(code):
    ahead, r = at_interior(tourists(), code).get_forecast(9), R[code]
    # Without a trend R takes in gamma a step early; simulation checks the later steps. Under a
    # multiplicative season it prints means, which equal the point forecasts for one cycle.
    widths, means = 3 if code[1:] == "NA" else 9, 4 if code[-1] == "M" else 9
    assert_allclose(ahead.predicted_mean[:means], r["mean"][:means], 1e-7)
    assert_allclose(np.diff(ahead.conf_int()).ravel()[:widths], r["width"][:widths], 1e-7)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("code", LINEAR)
@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ForecastWarning")
def test_the_exact_likelihood_is_that_of_the_equivalent_arima(code, gaps):
    y, model = with_gaps(gaps), ets(with_gaps(gaps), code, "diffuse")
    usual = interior_weights(code)
    explosive = {name: 2.2 if name == "alpha" else value for name, value in usual.items()}
    for weights in (usual, explosive):
        res = model.smooth(list(weights.values()))
        assert res.invertible == (weights is usual)
        oracle = arima(y, code, weights, res.sse / res.nobs_effective)
        assert res.llf == approx(arima_loglike(oracle), abs=1e-6)
        known = res.one_step["prediction"].notna()
        assert_allclose(res.one_step["prediction"][known], oracle.fittedvalues[known], 1e-6)
        assert_allclose(res.forecast(6), oracle.forecast(6), 1e-6)
    fixing = {"ANN": 1, "AAN": 2, "AAdN": 1, "ANA": 4, "AAA": 5, "AAdA": 4}[code]
    assert res.nobs_effective == y.size - len(GAPS[gaps]) - fixing


@pytest.mark.parametrize("gaps", GAPS)
def test_brown_is_holt_with_tied_weights(gaps):
    y, a = with_gaps(gaps), 0.3
    res = es.Brown(y).fit(alpha=a)
    oracle = arima(y, "AAN", {"alpha": a * (2 - a), "beta": a * a}, res.sse / res.nobs_effective)
    assert_allclose(oracle.polynomial_ma, [1, -2 * (1 - a), (1 - a) ** 2])
    assert res.llf == approx(arima_loglike(oracle))
    assert_allclose(res.forecast(3), oracle.forecast(3))


@pytest.mark.parametrize("start", ["diffuse", "estimated", "heuristic", "first"])
@pytest.mark.parametrize("code", ["ANN", "AAN", "AAdN", "AAdA", "MMdN", "MAM"])
def test_the_series_obey_the_equations_under_every_start(code, start):
    if start == "first" and code[-1] != "N":
        with pytest.raises(es.exceptions.SpecificationError, match="initialization_method"):
            ets(tourists(), code, start)
        return
    for y in map(with_gaps, ["complete", "early"]):
        res = ets(y, code, start).fit(**interior_weights(code))
        initial = res.initial_level, res.initial_trend, res.initial_seasonal
        book = Textbook(code, interior_weights(code), *initial).smooth(y)
        assert_allclose(res.fittedvalues, book.fitted)
        assert_allclose(res.states, book.states)
        if start in ("estimated", "heuristic"):
            assert res.llf == approx(book.llf)


def simulated_future(res, y, code, steps):
    shocks = np.sqrt(res.sigma2) * np.random.default_rng(2).standard_normal((steps, 60_000))
    with np.errstate(invalid="ignore"):  # A rare path damps a negative growth factor.
        return textbook(y, code).paths(shocks)


@pytest.mark.parametrize("code", CODES)
def test_forecast_variances_and_totals_match_simulation(code):
    y = with_gaps("trailing")
    res = at_interior(y, code)
    paths = simulated_future(res, y[:-2], code, 11)[2:]
    single, totals = res.get_forecast(9), res.get_forecast(9, cumulative=True)
    has_formula = code[1] != "M" and code[0] + code[-1] != "AM"
    assert (single.method == "exact", totals.method == "exact") == (has_formula, code in LINEAR)
    for ahead, sample in ((single, paths), (totals, paths.cumsum(axis=0))):
        if ahead.method == "exact":
            assert_allclose(ahead.se_mean, sample.std(axis=1), 0.015)
        else:
            levels = (ahead.quantile(0.9) >= sample.T).mean(axis=0)
            assert_allclose(levels, 0.9, atol=0.012)
    assert_allclose(totals.predicted_mean, single.predicted_mean.cumsum())


def test_the_variance_of_simple_smoothing():
    res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
    ahead = res.get_forecast(5)
    assert_allclose(ahead.var_pred_mean, res.sigma2 * (1 + np.arange(5) * res.alpha**2))
    expected = stats.norm.interval(0.8, ahead.predicted_mean, ahead.se_mean)
    assert_allclose(ahead.conf_int(0.2).T, expected)


def assert_derivatives(model, params):
    nudges = np.diag(1e-4 * np.maximum(np.abs(params), 0.3))

    def differences(function, at):
        return np.array([(function(at + h) - function(at - h)) / (2 * h.sum()) for h in nudges])

    hessian = differences(lambda at: differences(model.loglike, at), params)
    scales = np.sqrt(np.abs(np.diag(hessian)))
    gradient = differences(model.loglike, params)
    assert_allclose(model.score(params) / scales, gradient / scales, atol=2e-4)
    areas = np.outer(scales, scales)
    assert_allclose(model.hessian(params) / areas, hessian / areas, atol=2e-3)


@pytest.mark.parametrize("code", CODES)
def test_conditional_derivatives_match_finite_differences(code):
    level, slope, seasonals = interior_states(code).values()
    params = [*interior_weights(code).values(), level, *[slope] * bool(slope)]
    assert_derivatives(ets(with_gaps("inside"), code), np.r_[params, (seasonals or [])[:-1]])


@pytest.mark.parametrize("code", LINEAR)
def test_exact_derivatives_match_finite_differences(code):
    assert_derivatives(ets(tourists(), code, "diffuse"), np.r_[*interior_weights(code).values()])


@pytest.mark.parametrize("start", ["diffuse", "estimated", "heuristic", "first"])
def test_derivatives_with_regressors_a_power_and_uneven_times(start):
    rng = np.random.default_rng(3)
    times = None if start == "diffuse" else rng.uniform(1, 4, 24).cumsum()
    settings = {"exog": rng.normal(size=24), "boxcox": "auto", "times": times}
    model = es.Brown(with_gaps("inside") / 50, initialization_method=start, **settings)
    assert_derivatives(model, np.r_[0.2, [-0.1, 0.01] * (start == "estimated"), 0.02, 0.6])
