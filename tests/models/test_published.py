"""Figures printed by JMP, in textbooks and in lecture notes, and sums that can be done by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013

import exsmooth as es
from exsmooth.datasets import load

AIC, SBC = "Akaike's 'A' Information Criterion", "Schwarz's Bayesian Criterion"
SSE = "Sum of Squared Errors"


def printed(text):
    """Match a number to the digits shown."""
    return approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]))


def assert_printed(table, lines):
    assert {label: table[label] for label in lines} == {k: printed(v) for k, v in lines.items()}


def test_jmp_paper_towels():
    res = es.SimpleExpSmoothing(load("paper_towels")).fit()
    lines = {
        "DF": "118",
        SSE: "143.840613",
        "Variance Estimate": "1.21898825",
        "Standard Deviation": "1.10407801",
        AIC: "362.267669",
        SBC: "365.046793",
        "RSquare": "0.93712456",
        "RSquare Adj": "0.93712456",
        "MAPE": "18.7016851",
        "MAE": "0.86251008",
        "-2LogLikelihood": "360.267669",
    }
    assert_printed(res.model_summary, lines)
    assert list(res.model_summary[["Stable", "Invertible"]]) == ["Yes", "Yes"]
    row = res.parameter_estimates.loc["Level Smoothing Weight"]
    assert row["Estimate"] == 1
    assert list(row[["Std Error", "t Ratio"]]) == approx([0.11110102, 9.01], rel=0.01)
    assert row["Std Error"] == printed("0.11053")


def test_jmp_cod_catch():
    model = es.SimpleExpSmoothing(load("cod_catch"))
    res = model.fit()
    assert res.alpha <= 1e-4
    lines = {
        "DF": "22",
        AIC: "232.424394",
        SBC: "233.559888",
        "RSquare": "-0.174024",
        "RSquare Adj": "-0.174024",
        "-2LogLikelihood": "230.424394",
    }
    table = res.model_summary
    assert_printed(table, lines)
    assert list(table[["MAPE", "MAE"]]) == approx([9.14722694, 31.0025784], rel=1e-7)
    variances = table[[SSE, "Variance Estimate", "Standard Deviation"]]
    assert list(variances) == approx([26315.4779, 1196.15809, 34.5855184], rel=3e-5)
    assert list(table[["Stable", "Invertible"]]) == ["Yes", "Yes"]
    assert res.bse.iloc[0] == printed("0.1985")
    # JMP stops just short of the bound.
    assert model.fit(alpha=0.00001974).sse == approx(26315.4779, rel=1e-8)


def test_cod_catch_from_the_mean_of_its_first_year():
    y = load("cod_catch")
    res = es.SimpleExpSmoothing(y, initial_level=y.iloc[:12].mean()).fit()
    assert res.alpha == printed("0.034353")
    assert res.sse == printed("28089.14")
    assert res.forecast().iloc[0] == printed("354.5438")


def test_paper_towels_beyond_the_usual_bounds():
    res = es.SimpleExpSmoothing(load("paper_towels"), bounds="admissible").fit()
    assert (res.alpha, -2 * res.llf) == (printed("1.35184"), printed("345.9755"))


def test_jmp_holt():
    model = es.Holt(np.log10(load("air_passengers")), bounds="admissible")
    lines = {
        SSE: "0.2875166213",
        "-2LogLikelihood": "-473.1936912",
        "RSquare": "0.9410032504",
        "MAPE": "1.649174235",
        "MAE": "0.03947527748",
    }
    assert_printed(
        model.fit(alpha=1.27914764406304, beta_star=2.0685495623e-7).model_summary, lines
    )
    res = model.fit()
    assert (res.df_resid, res.aic, res.bic) == approx((140, -469.1936912, -463.2820370), abs=1e-3)


@pytest.mark.parametrize(
    ("y", "simple", "brown"),
    [
        (load("nile").to_numpy(), "0.24529", "0.08225"),
        (np.log10(load("johnson_johnson").to_numpy()), "0.50165", "0.15996"),
    ],
)
def test_data_irony(y, simple, brown):
    level = y[:3].mean()
    assert es.SimpleExpSmoothing(y[1:], initial_level=level).fit().alpha == printed(simple)
    assert es.Brown(y[1:], initial_level=level, initial_trend=0).fit().alpha == printed(brown)


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.PerfectFitWarning")
def test_simple_smoothing_lags_behind_a_line_and_brown_does_not():
    y, slope, alpha = 5 + 3.0 * np.arange(200), 3, 0.2
    simple = es.SimpleExpSmoothing(y, initialization_method="first").fit(alpha=alpha)
    brown = es.Brown(y, initialization_method="first").fit(alpha=alpha)
    assert y[-1] - simple.level[-1] == approx(slope * (1 - alpha) / alpha)
    assert (brown.level[-1], brown.slope[-1]) == approx((y[-1], slope))


def test_least_squares_on_the_nile():
    y = load("nile").to_numpy()
    simple = es.SimpleExpSmoothing(y, initialization_method="first").fit()
    assert simple.alpha == approx(0.2465579, abs=2e-5)
    holt = es.Holt(y, initialization_method="first").fit()
    assert (holt.alpha, holt.beta_star) == approx((0.419045, 0.059883), abs=1e-4)
    assert holt.sse == printed("2267504.07")
    assert (simple.nobs_effective, holt.nobs_effective) == (99, 98)
    like_r = es.Holt(y[2:], initial_level=1120, initial_trend=40).fit()
    assert (like_r.alpha, like_r.beta_star) == approx((0.4200241, 0.0597339), abs=1e-4)


def test_the_worksheet_forecasts():
    y = load("worksheet").to_numpy()
    forecasts = es.SimpleExpSmoothing(y, initial_level=y.mean()).fit(alpha=0.2).predict(0, 30)
    expected = [356.533, 356.027, 358.421, 352.537, 353.139, 356.911]
    assert_allclose(forecasts[[0, 1, 2, 3, 29, 30]], expected, atol=5e-4)
    assert_allclose(forecasts[1:], 0.2 * y + 0.8 * forecasts[:-1])


@pytest.mark.parametrize(
    ("code", "optimum"),
    [
        ("ANN", {"alpha": "1.00", "initial_level": "263.92", "rmse": "14.77"}),
        (
            "AAN",
            {"alpha": "0.9743", "initial_level": "258.88", "initial_trend": "5.011"}
            | {"beta_star": "0.0000", "rmse": "13.9170"},
        ),
        (
            "AAdN",
            {"alpha": "0.979", "initial_level": "257.36", "initial_trend": "6.645"}
            | {"beta_star": "0.0000", "phi": "0.9800", "rmse": "13.9545"},
        ),
    ],
)
def test_livestock_optima(code, optimum):
    res = es.ETSModel.from_code(load("livestock").loc[1970:2000], code).fit()
    rmse = np.sqrt(res.sse / res.nobs)
    assert_printed({name: getattr(res, name, rmse) for name in optimum}, optimum)


@pytest.mark.parametrize(
    ("code", "params", "rmse"),
    [("AAN", [0.98, 0, 258.88, 5.03], 13.92), ("AAdN", [0.98, 0, 0.98, 253.69, 5.70], 14.00)],
)
def test_livestock_at_the_printed_parameters(code, params, rmse):
    res = es.ETSModel.from_code(load("livestock").loc[1970:2000], code).smooth(params)
    assert np.sqrt(res.sse / res.nobs) == approx(rmse, abs=0.02)


@pytest.mark.parametrize(
    ("name", "rows", "code", "llf"),
    [
        ("oil", slice(1996, None), "ANN", -85.5991),
        ("ausair", slice(1990, 2004), "AAN", -28.1421),
        ("ausair", slice(1990, 2004), "AAdN", -27.8927),
        ("austourists", slice("2005", None), "AAA", -87.2467),
        ("austourists", slice("2005", None), "MAM", -79.8121),
        ("austourists", slice("2005", None), "MAdM", -81.4650),
    ],
)
def test_best_known_likelihoods(name, rows, code, llf):
    res = es.ETSModel.from_code(load(name).loc[rows], code).fit()
    assert res.llf >= llf - 1e-4
    if name == "oil":
        assert (res.alpha, res.initial_level) == (printed("0.8338"), printed("446.58"))


def test_a_whole_cycle_ahead_uses_the_newest_seasonal():
    states = {"initial_level": 0, "initial_seasonal": [1.1, 3.1, 2.1]}
    model = es.HoltWinters([1, 3, 2], trend=None, seasonal_periods=3, **states)
    assert_allclose(model.fit(alpha=0.5, gamma=0.5).forecast(3), [0.9625, 2.9875, 2.0])


def test_damping_adds_up_the_powers_of_phi():
    model = es.Holt([99.0], damped_trend=True, initial_level=90, initial_trend=12.5)
    res = model.fit(alpha=0, beta=0, phi=0.8)
    assert (res.level[-1], res.slope[-1]) == approx((100, 10))
    assert_allclose(res.forecast(3), [108, 114.4, 119.52])


def test_interval_widths_under_multiplicative_errors():
    # One error, of the size that makes the variance 0.02, leads to level 100 and slope 2.
    eps, alpha, beta, gamma = np.sqrt(0.02), 0.4, 0.05, 0.3
    error = eps * 100 / (1 + (alpha + gamma) * eps)
    slope = 2 - beta * error
    res = es.ETSModel.from_code(
        [error / eps + error],
        "MAA",
        4,
        initialization_method="known",
        initial_level=100 - alpha * error - slope,
        initial_trend=slope,
        initial_seasonal=[-gamma * error, 0, 0, 0],
    ).fit(alpha=alpha, beta=beta, gamma=gamma)
    ahead = res.get_forecast(6)
    assert_allclose(ahead.predicted_mean, 100 + 2 * np.arange(1, 7))
    widths = [56.545, 63.122, 70.410, 78.366, 95.019, 103.830]
    assert_allclose(np.diff(ahead.conf_int()).ravel(), widths, atol=6e-4)


def test_initial_seasonals_are_read_and_returned_in_time_order():
    pattern = [5.0, -1.0, 2.0, -6.0]
    y = 10 + np.tile(pattern, 5) + np.random.default_rng(0).normal(0, 0.01, 20)
    settings = {"trend": None, "seasonal_periods": 4}
    given = es.HoltWinters(y, initial_level=10, initial_seasonal=pattern, **settings).fit(gamma=0)
    assert list(given.initial_seasonal) == pattern
    assert_allclose(given.fittedvalues, y, atol=0.05)
    for start in ("estimated", "heuristic", "diffuse"):
        res = es.HoltWinters(y, initialization_method=start, **settings).fit()
        assert_allclose(res.initial_seasonal, pattern, atol=0.05)


def test_a_known_level_is_kept_and_not_counted():
    res = es.SimpleExpSmoothing([0, 0, 0, 100, 0, 0, 0], initial_level=20).fit()
    assert (res.initial_level, res.fittedvalues[0]) == (20, 20)
    assert (res.param_names, res.df_model) == (["smoothing_level"], 2)


def test_a_fixed_beta_raises_the_floor_of_alpha():
    res = es.Holt(load("cod_catch")).fit(beta=0.1)
    assert res.beta == 0.1 <= res.alpha
