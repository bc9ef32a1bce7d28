"""Estimation under other losses, against the published table, plain loops and brute force."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import differential_evolution, linprog

import exsmooth as es
from exsmooth.exceptions import (
    FitError,
    NotAvailableError,
    PerfectFitWarning,
    SpecificationError,
    TooFewObservationsError,
)

plt.switch_backend("Agg")
pytestmark = pytest.mark.filterwarnings("ignore::exsmooth.exceptions.InvertibilityWarning")

NILE, COD = es.datasets.load("nile"), es.datasets.load("cod_catch")
TOURISTS = es.datasets.load("austourists").to_numpy()[-28:]
GAPPY = np.where(np.isin(np.arange(28), [0, 9, 10, 20]), np.nan, TOURISTS)
RNG = np.random.default_rng(3)
X, TIMES = 1e4 + RNG.normal(size=28), np.cumsum(RNG.uniform(1, 6, 28))


def pinball(errors, tau):
    return np.nansum(errors * (tau - (errors <= 0)), axis=0)


def holt_errors(y, alpha, beta_star, level, slope):
    errors = []
    for value in y:
        errors.append(value - level - slope + 0 * alpha)
        level, slope = level + slope + alpha * errors[-1], slope + alpha * beta_star * errors[-1]
    return np.array(errors)


@pytest.mark.parametrize(
    ("tau", "simple", "holt"),
    [
        (0.10, (0.4439, 6012.911), (0.4223, 0.1697, 6339.870)),
        (0.25, (0.4267, 5888.274), (0.4242, 0.1253, 6195.620)),
        (0.50, (0.1616, 5556.184), (0.3324, 0.0875, 5852.220)),
        (0.75, (0.0259, 4732.379), (0.2642, 0.0148, 4434.939)),
        (0.90, (0.0071, 2986.513), (0.1937, 0.0049, 2488.957)),
    ],
)
def test_the_nile_table(tau, simple, holt):
    for model, (*weights, loss) in ((es.SimpleExpSmoothing, simple), (es.Holt, holt)):
        row = model(NILE, initialization_method="first").quantile_path([tau]).loc[tau]
        assert loss - 0.1 < row["loss"] <= loss + 0.01
        assert row.filter(["alpha", "beta_star"]).tolist() == pytest.approx(weights, abs=2e-4)


@pytest.mark.parametrize(("name", "tau"), [("cod_catch", 0.2), ("thermostat", 0.8), ("oil", 0.5)])
def test_no_worse_than_differential_evolution(name, tau):
    y = es.datasets.load(name).to_numpy()
    spread = np.ptp(y)
    best = differential_evolution(
        lambda x: pinball(holt_errors(y, *x), tau),
        [(0, 1), (0, 1), (y[0] - spread, y[0] + spread), (-spread / 4, spread / 4)],
        seed=0,
        tol=1e-7,
        maxiter=300,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    res = es.Holt(y, initialization_method="estimated").fit(loss="quantile", tau=tau)
    errors = holt_errors(y, res.alpha, res.beta_star, res.initial_level, res.initial_trend)
    assert pinball(errors, tau) <= best.fun * (1 + 1e-7)


def test_still_states_and_coefficients_solve_a_quantile_regression():
    n, tau = 28, 0.7
    design = np.column_stack([np.eye(4)[np.arange(n) % 4], np.arange(n), X - 1e4])
    costs = np.r_[np.zeros(6), np.full(n, tau), np.full(n, 1 - tau)]
    best = linprog(
        costs,
        A_eq=np.hstack([design, np.eye(n), -np.eye(n)]),
        b_eq=TOURISTS,
        bounds=[(None, None)] * 6 + [(0, None)] * 2 * n,
    )
    model = es.ETSModel.from_code(TOURISTS, "AAA", seasonal_periods=4, exog=X)
    res = model.fit(loss="quantile", tau=tau, alpha=0, beta=0, gamma=0)
    assert res.loss_value == pytest.approx(best.fun, rel=1e-7)


MODELS = {
    "diffuse": lambda: es.HoltWinters(GAPPY, seasonal_periods=4, trend=None),
    "damped": lambda: es.Holt(GAPPY, damped_trend=True, boxcox=0.5),
    "exog": lambda: es.SimpleExpSmoothing(GAPPY, exog=X),
    "first exog": lambda: es.SimpleExpSmoothing(GAPPY, exog=X, initialization_method="first"),
    "times": lambda: es.Brown(GAPPY, times=TIMES),
    "heuristic": lambda: es.Holt(GAPPY, initialization_method="heuristic", bounds="admissible"),
    "known": lambda: es.Holt(GAPPY, initial_level=40),
    "MNM": lambda: es.ETSModel.from_code(GAPPY, "MNM", seasonal_periods=4),
    "MMN": lambda: es.ETSModel.from_code(GAPPY, "MMN", bounds="both"),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_loss_is_that_of_the_one_step_errors(name):
    model = MODELS[name]()
    res = model.fit(loss="quantile", tau=0.3)
    assert res.loss_value == pytest.approx(pinball(res.one_step["error"], 0.3))
    assert res.loss_value < pinball(model.fit().one_step["error"], 0.3)


@pytest.mark.parametrize("name", ["diffuse", "times", "known", "MNM", "MMN"])
def test_a_horizon_scores_the_forecasts_from_each_origin(name):
    seen, horizon = [], 5
    model = MODELS[name]()
    held = dict(zip(model.param_names, model.fit(loss="squared", horizon=5).params, strict=True))
    res = model.fit_constrained(held, loss=lambda e: seen.append(e) or e @ e, horizon=horizon)
    expected = []
    for row in range(12, 28):
        if name == "times":
            forecast = res.forecast(origin=TIMES[row - horizon], times=TIMES[[row]])
        else:
            forecast = res.forecast(horizon, origin=row - horizon)
        expected.append(GAPPY[row] - np.asarray(forecast)[-1])
    expected = np.array(expected)[~np.isnan(expected)]
    assert seen[0][-expected.size :] == pytest.approx(expected)
    assert res.loss_value == pytest.approx(seen[0] @ seen[0])


def test_a_horizon_against_a_grid():
    y, alpha = NILE.to_numpy(), np.linspace(0, 1, 2001)
    errors = holt_errors(y[1:], alpha, 0, y[0], 0)
    ahead = y[3:, None] - (y[1:, None] - errors)[:-2]
    res = es.SimpleExpSmoothing(y, initialization_method="first").fit(loss="absolute", horizon=3)
    best = np.abs(ahead).sum(axis=0).min()
    assert best - 2 < res.loss_value <= best + 1e-6


@pytest.mark.parametrize("start", ["first", "estimated"])
def test_a_function(start):
    y, model = COD.to_numpy(), es.SimpleExpSmoothing(COD, initialization_method=start)
    alpha, level = np.meshgrid(np.linspace(0, 1, 201), np.linspace(300, 400, 201))
    errors = holt_errors(y, alpha, 0, y[0] if start == "first" else level, 0)
    for function in (lambda e: np.sum(e**4, axis=0), lambda e: np.abs(e).max(axis=0)):
        res = model.fit(loss=function)
        assert res.loss is function
        assert res.loss_value <= function(errors).min() * (1 + 1e-7)


def test_fixed_values_and_bounds():
    bounds = {"alpha": (0.5, 0.6), "initial_level": (900, 950)}
    model = es.Holt(NILE, initialization_method="estimated", bounds=bounds)
    res = model.fit(loss="absolute", beta_star=0.125, initial_trend=-3)
    assert (res.beta_star, res.initial_trend, res.initial_level) == (0.125, -3, 950)
    assert 0.5 <= res.alpha <= 0.6
    given = es.SimpleExpSmoothing([1, 5, 2], initial_level=0).fit(alpha=1, loss="absolute")
    assert given.loss_value == pytest.approx(8)


@pytest.mark.parametrize("factor", [1e-12, 1e15])
def test_units_do_not_matter(factor):
    plain, scaled = (es.Holt(COD * c).fit(loss="absolute") for c in (1, factor))
    assert scaled.params.tolist() == pytest.approx(plain.params.tolist(), abs=1e-6)


def test_an_exact_fit():
    with pytest.warns(PerfectFitWarning):
        res = es.Holt(np.arange(9.0)).fit(loss="absolute")
    assert res.loss_value == 0
    assert res.forecast(1) == pytest.approx([9])
    assert "exactly" in str(res.summary())


def test_no_likelihood_inference():
    res = es.SimpleExpSmoothing(COD).fit(loss="quantile", tau=0.8)
    assert (res.loss, res.tau, res.horizon) == ("quantile", 0.8, 1)
    assert np.isnan([res.llf, res.aic, res.aicc, res.bic, *res.bse, *res.pvalues]).all()
    for refused in (
        res.profile,
        res.plot_profile,
        lambda: res.lr_test(smoothing_level=0),
        lambda: res.t_test("smoothing_level = 0"),
        lambda: res.wald_test("smoothing_level = 0"),
        lambda: res.conf_int(method="wald"),
        lambda: res.get_forecast(2, uncertainty="parameters"),
    ):
        with pytest.raises(NotAvailableError, match="fit without loss="):
            refused()
    text = str(res.summary())
    assert "quantile loss at tau = 0.8" in text
    assert f"{res.conf_int().iloc[0, 1]:.4g}" in text
    assert not any(word in text for word in ("Akaike", "Std Error", "LogLikelihood", "profile"))
    assert pickle.loads(pickle.dumps(res)).loss_value == res.loss_value


def test_the_bootstrap_of_least_squares_is_near_the_asymptotic_interval():
    noise = np.random.default_rng(0).normal(size=400)
    res = es.SimpleExpSmoothing(noise + 0.5 * (noise.cumsum() - noise)).fit(loss="squared")
    reach = 1.645 * np.sqrt((1 - (1 - res.alpha) ** 2) / 400)
    expected = [res.alpha - reach, res.alpha + reach]
    assert res.conf_int(0.1, draws=99)[0] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau": 0.5}, "only with loss="),
        ({"horizon": 2}, "only with loss="),
        ({"loss": "absolute", "tau": 0.5}, "only to loss='quantile'"),
        ({"loss": "quantile", "tau": 1}, "between 0 and 1"),
        ({"loss": "mse"}, "must be one of"),
        ({"loss": "squared", "horizon": 0}, "whole number"),
        ({"loss": "squared", "maxiter": 3}, "do not apply"),
        ({"loss": np.abs}, "one number"),
        ({"loss": lambda e: None}, "one number"),
        ({"loss": lambda e: np.nan}, "returned nan"),
        ({"loss": lambda e: 1 / 0}, "ZeroDivisionError"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(SpecificationError, match=message):
        es.SimpleExpSmoothing(COD).fit(**options)


def test_impossible_fits():
    with pytest.raises(TooFewObservationsError, match="shorter horizon"):
        es.SimpleExpSmoothing(COD).fit(loss="squared", horizon=30)
    with pytest.raises(FitError, match="finite"):
        es.SimpleExpSmoothing(COD).fit(loss=lambda e: np.inf)
    with pytest.raises(SpecificationError, match="boxcox a number"):
        es.SimpleExpSmoothing(COD, boxcox="auto").fit(loss="squared")


def test_the_path_plot_marks_least_squares():
    figure = es.Holt(NILE, initialization_method="first").plot_quantile_path([0.25, 0.75])
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx([0.4242, 0.2642], abs=1e-4)
    assert figure.axes[1].lines[-1].get_xydata()[0] == pytest.approx([0.41907, 0.05987], abs=1e-4)
    plt.close(figure)
