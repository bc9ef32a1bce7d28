"""The tests of a trend and a season, and of the residuals, against dense algebra and simulation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import toeplitz

import exsmooth as es
from exsmooth.exceptions import NotAvailableError, SpecificationError, TooFewObservationsError

NILE, AIR = es.datasets.load("nile"), es.datasets.load("air_passengers")


def whitened(y, columns, alpha):
    """The differences of simple smoothing made independent: their residual squares, and volume."""
    theta = 1 - alpha
    factor = np.linalg.cholesky(toeplitz(np.r_[1 + theta**2, -theta, np.zeros(len(y) - 3)]))
    z, x = (np.linalg.solve(factor, np.diff(each, axis=0)) for each in (y, columns))
    return np.sum((z - x @ np.linalg.lstsq(x, z)[0]) ** 2), 2 * np.log(factor.diagonal()).sum()


def test_the_trend_statistic_is_the_dense_ratio_for_a_steady_drift():
    t = np.arange(40.0)
    y = es.simulate("ANN", 40, alpha=0.4, rng=3) + 0.2 * t
    null, drift = (
        min(39 * np.log(s) + v for s, v in (whitened(y, x, a) for a in np.linspace(0, 1, 101)))
        for x in (np.empty((40, 0)), t[:, None])
    )
    test = es.SimpleExpSmoothing(y).fit().test_trend(draws=19)
    assert test.statistic == pytest.approx(null - drift, abs=0.01)


def test_the_season_test_is_generalised_least_squares():
    y = es.simulate("ANA", 40, seasonal_periods=4, initial_seasonal=[0.5, 0, -0.5, 0], rng=2)
    alpha = es.HoltWinters(y, trend=None, seasonal_periods=4).fit(gamma=0).alpha
    null, season = (whitened(y, np.eye(4)[np.arange(40) % 4, :k], alpha)[0] for k in (0, 3))
    ratio, test = (null - season) / 3 / (season / 35), es.ETSModel(y).fit().test_seasonality(4)
    assert (test.statistic, test.pvalue) == pytest.approx((ratio, stats.f.sf(ratio, 3, 35)))


def test_a_wandering_level_is_seldom_a_trend():
    series = es.simulate("ANN", 40, alpha=0.3, repetitions=60, rng=1).T
    fits = [es.ETSModel(y, trend="add").fit() for y in series]
    assert sum(res.pvalues[3] < 0.05 for res in fits) > 20
    assert sum(res.test_trend(draws=19, rng=i).pvalue <= 0.05 for i, res in enumerate(fits)) < 9


def test_the_trend_test_is_not_timid_when_the_level_is_steady():
    series = es.simulate("ANN", 30, alpha=0, repetitions=60, rng=1).T
    tests = [es.ETSModel(y).fit().test_trend(draws=19, rng=i) for i, y in enumerate(series)]
    assert 7 <= sum(test.pvalue <= 0.2 for test in tests) <= 18


def test_a_changing_season_is_found_whatever_the_start():
    series = es.simulate("ANA", 96, gamma=0.4, seasonal_periods=12, repetitions=20, rng=1).T
    fits = [es.ETSModel.from_code(y, "ANA", 12).fit() for y in series]
    tests = [res.test_changing_season(draws=19) for res in fits]
    assert sum(test.pvalue <= 0.05 for test in tests) >= 11
    assert tests[0] == es.SimpleExpSmoothing(series[0]).fit().test_changing_season(12, draws=19)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.floats(1e-3, 1e6), st.sampled_from(["ANN", "MAM"]))
def test_the_statistics_do_not_depend_on_the_units(scale, code):
    def statistics(y):
        res = es.ETSModel.from_code(y, code).fit()
        tests = res.test_trend(draws=19), res.test_changing_season(draws=19)
        return [test.statistic for test in (*tests, res.test_seasonality())]

    y = es.datasets.load("austourists").iloc[:32]
    assert statistics(scale * y) == pytest.approx(statistics(y), abs=1e-3, rel=1e-4)


def test_a_step_in_the_model_is_no_trend():
    y = es.simulate("ANN", 60, alpha=0, rng=1) + 0.3 * np.arange(60)
    assert "evidence of a trend" in repr(test := es.Holt(y).fit().test_trend(draws=99))
    assert test.pvalue == 0.01
    res = es.SimpleExpSmoothing(NILE, effects=[es.Step(1899)]).fit()
    assert repr(res.test_trend(draws=19)).startswith("There is no clear evidence of a trend")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: es.Holt(NILE).fit().test_seasonality(), SpecificationError, "seasonal_periods"),
        (lambda: es.Holt(AIR[:13]).fit().test_seasonality(), TooFewObservationsError, "at least"),
        (lambda: es.Holt(NILE).fit().test_trend(draws=3), SpecificationError, "draws"),
        (lambda: es.Holt(NILE).fit(loss="absolute").test_trend(), NotAvailableError, "likelihood"),
        (
            lambda: es.ETSModel(NILE.to_numpy(), exog=np.arange(100)).fit().test_trend(),
            NotAvailableError,
            "straight line",
        ),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_ljung_box_holds_its_level_with_fitted_seasonals():
    series = es.simulate("ANA", 156, seasonal_periods=52, repetitions=60, rng=1).T
    checks = [es.ETSModel.from_code(y, "ANA", 52).fit().diagnostics for y in series]
    assert sum(table["pvalue"].iloc[0] < 0.05 for table in checks) <= 7


@pytest.mark.parametrize("start", ["diffuse", "estimated"])
def test_a_weight_takes_only_its_share_of_a_degree_from_the_lags_tested(start):
    y = es.simulate("ANA", 2000, seasonal_periods=4, alpha=0.05, gamma=0, rng=1)
    res = es.ETSModel.from_code(y, "ANA", 4, initialization_method=start).fit(gamma=0)
    # Box and Pierce: a moving average's theta takes 1 - theta ** (2 L) from the first L lags.
    assert res.diagnostics["df"].iloc[0] == pytest.approx(7 + (1 - res.alpha) ** 16, abs=0.1)


def test_ljung_box_still_finds_what_the_model_lacks():
    y = es.simulate("ANA AR", 120, seasonal_periods=12, alpha=0, rho=-0.6, rng=1)
    assert es.ETSModel.from_code(y, "ANA", 12).fit().diagnostics["pvalue"].iloc[0] < 0.01


@pytest.mark.parametrize(
    "options",
    [
        {"seasonal": "add"},
        {"seasonal": "add", "boxcox": "log"},
        {"error": "mul", "seasonal": "mul"},
    ],
)
def test_seasonal_adjustment_takes_out_the_season(options):
    res = es.ETSModel(AIR, trend="add", **options).fit()
    season = np.exp(res.season) if "boxcox" in options else res.season
    expected = AIR - season if options == {"seasonal": "add"} else AIR / season
    pd.testing.assert_series_equal(res.seasonally_adjusted, expected, check_names=False)


def test_seasonal_adjustment_takes_out_events_and_leaves_interventions():
    days = pd.date_range("2023-01-02", periods=140)
    fair, steady = days[5::17], 100 + 20.0 * (days >= "2023-03-15")
    noise = 0.1 * np.random.default_rng(0).standard_normal(140)
    y = pd.Series(steady + 30 * days.isin(fair) + 5 * (days.day_of_week - 3) + noise, days)
    effects = [es.Event("fair", fair), es.Step("2023-03-15")]
    res = es.ETSModel(y, seasonal="add", effects=effects).fit()
    np.testing.assert_allclose(res.seasonally_adjusted, steady, atol=0.5)
