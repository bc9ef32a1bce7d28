"""The recommended forecast after breaks, of rare sales, and of very few values."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es
from exsmooth.exceptions import ExsmoothWarning, ForecastWarning


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def test_rare_sales_are_no_outliers(rng):
    y = np.zeros(365)
    y[rng.choice(365, 11, replace=False)] = rng.uniform(100, 500, 11).round(2)
    average = es.select(pd.Series(y, pd.date_range("2023", periods=365))).average()
    forecast = average.get_forecast(3)
    assert_allclose(forecast.predicted_mean, y.mean(), rtol=0.5)
    assert (forecast.quantile(0.99) > 100).all()
    paths = average.simulate(3, "end", 20_000, rng=1).to_numpy()
    assert paths.mean() == pytest.approx(forecast.predicted_mean.mean(), rel=0.1)


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ExsmoothWarning")
@pytest.mark.parametrize("y", [[12, 12, 12, 13, 12, 12], [9.99] * 35 + [11.99], [5, 7], [5]])
def test_only_a_constant_series_has_limits_without_width(y):
    assert (np.diff(es.select(y).get_forecast(2).conf_int()) > 0.5).all()


@pytest.mark.parametrize("y", [[5.0], [5.0, 7.0], [np.nan, 6.0]])
def test_one_or_two_values_give_a_forecast_with_a_warning(y, tmp_path):
    with pytest.warns(ForecastWarning, match="fewer than 3"):
        average = es.select(y).average()
    assert np.nanmin(y) <= average.forecast(3)[-1] <= np.nanmax(y)
    average.save(tmp_path / "few.json")
    assert_allclose(es.load(tmp_path / "few.json").forecast(3), average.forecast(3))
    longer = average.append([6.0, 6.5, 5.5, 6.2])
    assert_allclose(longer.forecast(2), es.select([*y, 6.0, 6.5, 5.5, 6.2]).forecast(2))


def test_three_values_have_a_finite_standard_error():
    assert np.isfinite(es.select([5, 7, 6.5]).get_forecast(2).summary_frame().to_numpy()).all()


@pytest.mark.filterwarnings("ignore:.*reproduces the data exactly")
def test_zeros_take_another_zero_and_then_a_sale():
    average = es.select(np.zeros(24)).average().append(0)
    assert average.forecast(1)[0] == pytest.approx(0, abs=1e-3)
    assert 0 < average.append(3).forecast(1)[0] < 3


def test_a_currency_that_lost_three_zeros_has_narrow_limits(rng):
    y = 9.4 * np.exp(rng.normal(0, 0.002, 400).cumsum())
    y[:150] *= 1000
    assert_allclose(es.select(y).get_forecast(1).conf_int()[0], y[-1], atol=0.08)


def test_a_dead_product_has_the_limits_of_its_last_years(rng):
    y = np.r_[rng.normal(2000, 300, 22).round(), rng.poisson(3, 38)]
    forecast = es.select(y, 12).get_forecast(6)
    assert_allclose(forecast.predicted_mean, 3, atol=1.5)
    assert forecast.conf_int().max() < 30


def test_a_wild_last_value_may_be_a_slip_or_a_shift(rng):
    average = es.select(np.r_[rng.normal(100, 3, 60), 200]).average()
    with pytest.warns(ForecastWarning, match="slip or a lasting shift"):
        forecast, paths = average.get_forecast(2), average.simulate(2, "end", 4000, rng=0)
    lower, upper = forecast.conf_int()[0]
    assert 90 < lower < 100 < 200 < upper < 240
    assert_allclose(np.quantile(paths[0], [0.025, 0.975]), [lower, upper], rtol=0.03)
    assert forecast.components.sum(axis=1).to_numpy() == pytest.approx(forecast.predicted_mean)
    assert average.append(101.0).forecast(1)[0] == pytest.approx(100, abs=3)
    with pytest.warns(ExsmoothWarning, match="seems to shift"):
        average.append([201.0, 199.0])


def test_two_low_last_values_are_a_new_level(rng):
    assert es.select(np.r_[rng.normal(100, 3, 60), 94, 12, 20]).forecast(1)[0] < 35


def test_past_outliers_thicken_the_tails_but_not_the_middle(rng):
    y = rng.normal(100, 2, 100)
    y[[20, 45, 70]] += [60, -50, 70]
    forecast = es.select(y).get_forecast(1)
    assert np.diff(forecast.conf_int(0.2)) < 8
    assert forecast.quantile(0.995) > 130


def test_the_limits_widen_when_the_errors_have_grown(rng):
    y = 100 + rng.normal(size=120) * np.repeat([1, 5], [96, 24])
    assert np.diff(es.select(y).get_forecast(1).conf_int())[0, 0] > 14  # 10 from all the errors


def test_the_tracking_signal_sees_a_drift_that_the_average_misses(rng):
    y = rng.normal(100, 2, 110)
    y[80:] += np.linspace(0, 8, 30)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExsmoothWarning)
        alarms = es.select(y[:80]).average().append(y[80:]).tracking_signal()["trigg_alarm"]
    assert alarms[:80].mean() < 0.15
    assert alarms[-8:].all()


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ForecastWarning")
@pytest.mark.parametrize("first", range(10, 80, 10))
def test_one_more_row_moves_the_forecast_little_more_than_the_row_before(first):
    """This takes every length from 10 to 80, and then runs of three up to 600."""
    t = np.arange(620)
    y = 100 + 10 * np.sin(t * np.pi / 6) + np.random.default_rng(3).normal(0, 2, t.size)
    later = [[149, 167], [248], [331], [349], [498], [598], [99]][first // 10 - 1]
    for rows in (range(first - 1, first + 11), *(range(n, n + 3) for n in later)):
        each = [es.select(y[:n], 12).forecast(rows.stop + 12 - n)[-12:] for n in rows]
        moves = np.abs(np.diff(each, axis=0)).mean(axis=1)
        assert (moves[1:] < np.maximum(2 * moves[:-1], 1.5)).all()  # The noise is 2.


def test_growth_that_has_levelled_off_is_not_carried_on(rng):
    y = 1010 / (1 + np.exp((25 - np.arange(60)) / 4)) + rng.normal(0, 2, 60)
    assert es.select(y).forecast(24)[-1] < 1050


def test_a_fresh_fall_in_a_series_of_passing_falls_is_no_new_level(rng):
    y = rng.normal(100, 5, 300)
    y[[40, 95, 96, 97, 98, 180, 230, 297, 298, 299]] = rng.uniform(1, 5, 10)
    assert es.select(y).forecast(20)[-1] > 4 * y[-3:].max()
    average = es.select(pd.Series(y, pd.date_range("2021", periods=300))).average()
    assert average.breaks["kind"][-3:].tolist() == ["pulse"] * 3
    with pytest.warns(ForecastWarning, match="slip or a lasting shift"):
        last = average.get_forecast(20).summary_frame().iloc[-1]
    assert last["mean"] == pytest.approx(100, abs=5)
    assert last["pi_lower"] < 10


def test_a_constant_regressor_is_left_out_of_the_ranking_only(rng):
    exog = pd.DataFrame({"open": 1.0, "offer": rng.random(62) < 0.3})
    y = 100 + 20 * exog["offer"][:60] + rng.normal(size=60)
    choice = es.select(y, exog=exog[:60])
    assert_allclose(choice.forecast(2, exog=exog[60:]), 100 + 20 * exog["offer"][60:], rtol=0.02)
    with pytest.warns(ExsmoothWarning, match="leave out 'open'"):
        assert choice.best.params["offer"] == pytest.approx(20, abs=1)


@pytest.mark.parametrize("y", [[100, 105, 150], [100, 112, 120, 160]])
def test_a_few_rising_values_make_no_trend(y):
    assert es.select(y, 12).forecast(12)[-1] < 1.1 * max(y)


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ForecastWarning")
def test_a_missing_last_value_spoils_no_forecast(rng):
    rare = es.select([0, 0, 0, 5.3, 0, 0, 0, 0, 3.7, 0, 0, np.nan])
    assert rare.get_forecast(3, cumulative=True).conf_int().shape == (3, 2)
    wild = es.select([*rng.normal(100, 3, 60), 200, np.nan])
    assert np.isfinite(wild.get_forecast(3).summary_frame()).all(axis=None)


def test_two_wild_values_in_a_row_do_not_hide_each_other(rng):
    y = 100 + 5 * np.arange(17) + rng.normal(0, 2, 17).cumsum()
    y[[8, 9]] *= 2
    assert es.select(y).average().outliers.index.tolist() == [8, 9]


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ForecastWarning")
def test_two_last_leaps_are_followed_with_wide_limits(rng):
    y = np.append(1600 + 20 * np.arange(12) + rng.normal(0, 5, 12), [2200, 2500])
    assert es.select(y).get_forecast(3).conf_int()[-1, 1] > 3100
