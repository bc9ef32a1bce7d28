"""The recommended forecast of series whose right forecast is known from how they were made."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es
from exsmooth.exceptions import ForecastWarning


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def days(n, start="2021-01-04"):
    return pd.date_range(start, periods=n)


def test_the_week_is_found_when_sundays_are_blank(rng):
    index = days(700)
    y = pd.Series(100 + 50 * (index.day_of_week == 5) + rng.normal(0, 3, 700), index)
    with pytest.warns(ForecastWarning, match="never observed"):
        forecast = es.select(y.mask(index.day_of_week == 6)).forecast(7)
    assert_allclose(forecast[:6], [100] * 5 + [150], rtol=0.03)


def test_days_that_are_always_zero_are_closed(rng):
    index = days(210)
    y = pd.Series((index.day_of_week < 6) * rng.normal(500, 30, 210), index)
    average = es.select(y).average()
    frame = average.get_forecast(7).summary_frame()
    assert not frame.iloc[6].any()
    assert_allclose(frame["mean"][:6], 500, rtol=0.04)
    assert "taken as closed" in str(average.summary())


def test_a_regressor_that_is_zero_with_the_sales_closes_those_days(rng):
    shop = pd.DataFrame({"Open": rng.random(207) > 0.15}, days(207), dtype=float)
    shop.iloc[-3] = 0
    y = (shop["Open"] * rng.normal(5000, 300, 207))[:200]
    forecast = es.select(y, exog=shop[:200]).forecast(7, exog=shop[200:])
    assert_allclose(forecast, 5000 * shop["Open"][200:], rtol=0.05)


def test_peaks_of_the_month_and_of_the_year_are_forecast_and_not_omitted(rng):
    index = days(3 * 365 + 14, "2020-12-19")
    truth = pd.Series(100.0, index) + 200 * (index.day == 1)
    truth[(index.month == 12) & index.day.isin([21, 22, 23])] = 500
    average = es.select((truth * rng.lognormal(0, 0.04, truth.size))[:-14]).average()
    assert_allclose(average.forecast(14), truth[-14:], rtol=0.1)
    assert average.breaks.empty


@pytest.mark.parametrize("n", [249, 250])
def test_the_peak_of_one_week_a_year_is_kept(rng, n):
    index = pd.date_range(end="2022-12-25", periods=n + 12, freq="W")
    truth = pd.Series(
        np.where((index.month == 12) & index.day.isin(range(18, 25)), 400, 100), index
    )
    forecast = es.select((truth + rng.normal(0, 4, n + 12))[:n]).forecast(12)
    assert_allclose(forecast, truth[n:], rtol=0.1)


@pytest.mark.parametrize(("n", "most"), [(12, 0.2), (18, 0.1)])
def test_a_season_seen_once_is_used_with_a_warning(rng, n, most):
    index = pd.period_range(end="2024-12", periods=n + 12, freq="M")
    truth = pd.Series(np.where(index.month == 12, 170.0, 100), index)
    with pytest.warns(ForecastWarning, match="seen only once"):
        forecast = es.select((truth * rng.lognormal(0, 0.02, n + 12))[:n]).forecast(12)
    assert (forecast - truth[n:]).abs().sum() < most * truth[n:].sum()


def test_a_regressor_of_noise_costs_no_member_and_changes_little(rng):
    y, noise = es.datasets.load("air_passengers"), rng.normal(size=156)
    average = es.select(y, exog=noise[:144]).average()
    plain = es.select(y).average().weights.index
    assert {name.removesuffix(" patterns") for name in average.weights.index} == {*plain}
    assert_allclose(average.forecast(12, exog=noise[144:]), es.select(y).forecast(12), rtol=0.02)
    counts = es.select(rng.poisson(2, 144), exog=noise[:144]).average()
    assert counts.weights.index.str.contains("poisson|negbin").all()


def test_a_bent_effect_is_bent_and_a_promotion_has_limits(rng):
    x = pd.DataFrame({"heat": rng.uniform(0, 30, 403), "offer": rng.random(403) < 0.2}, days(403))
    x.iloc[400:] = [[2, False], [15, False], [28, False]]
    truth = 200 + 0.3 * (x["heat"] - 15) ** 2 + 30 * x["offer"]
    average = es.select((truth + rng.normal(0, 4, 403))[:400], exog=x[:400]).average()
    assert_allclose(average.forecast(3, exog=x[400:]), truth[400:], rtol=0.03)
    assert not average.get_forecast(3, exog=x[400:]).components["offer"].any()
    offer = average.effects.loc["offer"]
    assert offer["pvalue"] < 1e-6
    assert offer["lower"] < offer["estimate"] < offer["upper"]
    assert "offer" in str(average.summary())


def test_odd_days_that_match_a_country_are_named(rng):
    holidays = pytest.importorskip("holidays")
    index = days(800)
    y = pd.Series(rng.normal(100, 3, 800), index)
    assert "holidays=" not in str(es.select(y).average().summary())
    y[index.isin(pd.to_datetime([*holidays.country_holidays("DE", years=range(2021, 2024))]))] -= 40
    assert "holidays='DE'" in str(es.select(y).average().summary())


def test_members_with_patterns_are_results_and_can_be_built_by_name(rng):
    index = days(140)
    y = pd.Series(100 + 30 * (index.day_of_week == 5) + rng.normal(0, 3, 140), index)
    average = es.select(y).average()
    assert list(average.results) == list(average.weights.index)
    name = average.weights.index[0]
    rebuilt = es.ETSModel.from_code(y, name).fit()
    assert_allclose(rebuilt.forecast(7), average.results[name].forecast(7), rtol=0.01)


def test_an_average_with_found_effects_is_saved_whole_and_goes_on(rng, tmp_path):
    index = days(217)
    y = pd.Series((index.day_of_week < 6) * rng.normal(500, 10, 217), index)
    y.iloc[120:] *= 2
    y.iloc[50] = 3000
    average = es.select(y[:210]).average()
    assert average.breaks["kind"].tolist() == ["pulse", "step"]
    average.save(tmp_path / "average.json")
    opened = es.load(tmp_path / "average.json")
    pd.testing.assert_frame_equal(opened.breaks, average.breaks)
    frames = (each.append(y[210:]).get_forecast(7).summary_frame() for each in (opened, average))
    pd.testing.assert_frame_equal(*frames)
    assert_allclose(opened.append(y[210:]).forecast(7), [1000] * 6 + [0], rtol=0.02)


def test_noise_of_one_size_is_no_break_at_a_quiet_hour(rng):
    hours = pd.date_range("2021", periods=240, freq="h")
    for noise in rng.normal(0, 4, (3, 240)):
        y = pd.Series(100 + 80 * np.sin(np.arange(240) * np.pi / 12) + noise, hours)
        assert es.select(y).average().breaks.empty


@pytest.mark.parametrize("level", [0, 10])
def test_three_last_weeks_near_zero_are_a_step_and_no_stock_outs(rng, level):
    y = pd.Series(100 + rng.normal(0, 3, 700), days(700))
    y.iloc[-21:] *= level / 100
    average = es.select(y).average()
    assert average.breaks.loc[y.index[-21], "kind"] == "step"
    assert_allclose(average.forecast(7), level, atol=1.5)
