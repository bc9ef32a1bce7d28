"""Several seasons, harmonics, AR errors and the calendar."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar
from statsmodels.tsa.statespace.sarimax import SARIMAX

import exsmooth as es
from exsmooth import exceptions as ex
from exsmooth.core import _engine as engine
from exsmooth.core._form import Cycle, Form
from exsmooth.core._layout import directions

AIR, NILE = es.datasets.load("air_passengers"), es.datasets.load("nile")
SEEDED = settings(max_examples=40, deadline=None, derandomize=True)


def two_seasons(rng, n, alpha=0.1, gammas=(0.2, 0.1), rho=0.6):
    """Taylor's (2003) additive model with periods 4 and 12, as a plain loop."""
    level, deviation, seasons, values = 50.0, 0.0, [rng.normal(0, 3, m) for m in (4, 12)], []
    for t in range(n):
        deviation = rho * deviation + rng.normal()
        values.append(level + sum(s[t % len(s)] for s in seasons) + deviation)
        level += alpha * deviation
        for season, gamma in zip(seasons, gammas, strict=True):
            season[t % len(season)] += gamma * deviation
    return np.array(values)


def test_two_seasons_with_ar_errors_are_recovered():
    y = two_seasons(np.random.default_rng(1), 6000)
    res = es.ETSModel(y, seasonal="add", seasonal_periods=[4, 12], ar=1).fit()
    names = ["smoothing_level", "smoothing_seasonal.4", "smoothing_seasonal.12", "ar.L1"]
    assert res.param_names[:4] == names
    assert (np.abs(res.params[:4] - [0.1, 0.2, 0.1, 0.6]) < 3 * res.bse[:4]).all()
    assert res.model.state_names == ["level", "seasonal.4", "seasonal.12"]


def test_their_intervals_hold_their_level():
    rng, hits = np.random.default_rng(2), []
    for _ in range(200):
        y = two_seasons(rng, 314)
        res = es.ETSModel(y[:300], seasonal="add", seasonal_periods=[4, 12], ar=1).fit()
        lower, upper = res.get_forecast(14).conf_int(0.2).T
        hits.append((lower < y[300:]) & (y[300:] < upper))
    assert np.mean(hits) == pytest.approx(0.8, abs=0.045)


@pytest.mark.parametrize("model", [es.HoltWinters, es.ETSModel])
def test_all_harmonics_of_a_fixed_season_are_its_indices(model):
    options = {"trend": "add", "seasonal": "add"}
    indices, waves = (model(AIR, harmonics=k, **options).fit(gamma=0) for k in (None, 6))
    assert waves.llf == pytest.approx(indices.llf)
    assert_allclose(*(f.get_forecast(15).summary_frame() for f in (waves, indices)), rtol=1e-5)


def test_simple_smoothing_with_ar_errors_is_an_arima():
    res = es.SimpleExpSmoothing(NILE / 100, ar=1).fit()
    params = [res.params["ar.L1"], res.alpha - 1]
    peer = SARIMAX(np.diff(NILE / 100), order=(1, 0, 1), concentrate_scale=True)
    assert res.llf == pytest.approx(peer.loglike(params))
    assert res.llf >= peer.fit(disp=False).llf - 1e-6
    assert_allclose(res.forecast(3), 7.4 + peer.smooth(params).forecast(3).cumsum())


def test_a_damped_trend_with_ar_errors_is_an_arima():
    y, (alpha, beta, phi, rho) = np.log(NILE.to_numpy()), (0.4, 0.1, 0.85, 0.5)
    peer = SARIMAX(np.diff(y), order=(2, 0, 2), concentrate_scale=True)
    arma = [phi + rho, -phi * rho, alpha + phi * beta - 1 - phi, (1 - alpha) * phi]
    assert es.Holt(y, True, ar=1).loglike([alpha, beta, phi, rho]) == pytest.approx(
        peer.loglike(arma)
    )


CYCLES = st.lists(
    st.integers(2, 12).flatmap(lambda m: st.tuples(st.just(m), st.integers(0, m // 2))),
    min_size=1,
    max_size=3,
    unique_by=lambda pair: pair[0],
).map(lambda pairs: tuple(Cycle(*pair) for pair in sorted(pairs)))


@SEEDED
@given(CYCLES)
def test_the_free_states_are_independent_and_leave_none_out(cycles):
    form = Form(season=engine.ADD, cycles=cycles)

    def rank(states):
        unseen = np.full(1400, np.nan)
        effects = [engine.run(form, form.neutral_weights(), s.copy(), unseen)[0] for s in states]
        return np.linalg.matrix_rank(effects, 1e-6)

    basis = directions(form, None)[0].T
    assert rank(basis) == len(basis) == rank(np.delete(np.eye(form.size), 1, axis=0))


@SEEDED
@given(CYCLES, st.integers(0, 999))
def test_invertibility_agrees_with_the_eigenvalues(cycles, seed):
    form, rng = (
        Form(trend=engine.ADD, season=engine.ADD, cycles=cycles),
        np.random.default_rng(seed),
    )
    weights = form.neutral_weights()
    weights[list(form.weights)] = rng.uniform(0.01, 0.45, len(form.weights))
    discount = [engine.run(form, weights, row.copy(), np.zeros(1))[2] for row in np.eye(form.size)]
    assert engine.is_invertible(form, weights) == (
        np.abs(np.linalg.eigvals(discount)).max() < 1 + 1e-7
    )


def test_a_fractional_period_chooses_its_harmonics():
    t = np.arange(460)
    wave = 5 * np.sin(2 * np.pi * t / 52.18) + 2 * np.cos(6 * np.pi * t / 52.18)
    y = wave + np.random.default_rng(0).normal(0, 0.5, t.size)
    model = es.ETSModel(y[:400], seasonal="add", seasonal_periods=52.18)
    assert model.harmonics == 3
    assert_allclose(model.fit().forecast(60), wave[400:], atol=0.35)


@pytest.mark.parametrize("start", ["2020-03-12", "2020-10-08"])
@pytest.mark.parametrize("rows", [370, 500], ids=["change ahead", "change behind"])
@pytest.mark.parametrize("freq", ["h", None])
def test_a_season_follows_the_local_clock(start, rows, freq):
    hours = pd.DatetimeIndex(
        pd.date_range(start, periods=rows, freq="h", tz="Europe/London"), freq=freq
    )
    y = pd.Series(np.abs(hours.hour - 12) + np.random.default_rng(0).normal(0, 0.03, rows), hours)
    res = es.HoltWinters(y, trend=None).fit()
    for ahead in (res.forecast(72), res.simulate(72, "end"), res.append([np.nan]).forecast(72)):
        assert_allclose(ahead, np.abs(ahead.index.hour - 12), atol=0.2)


def working_days(n=245):
    days = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
    index = pd.date_range("2022-01-03", periods=n, freq=days)
    effects = np.array([0, 5, 10, 20, -10])[index.day_of_week]
    return pd.Series(100 + effects + np.random.default_rng(0).normal(0, 1, n), index)


def test_a_season_follows_the_weekday_across_holidays():
    res = es.HoltWinters(working_days()).fit()
    ahead = res.forecast(7)
    assert res.sigma2 == pytest.approx(1, abs=0.15)
    assert pd.Timestamp("2022-12-26") not in ahead.index
    assert_allclose(ahead, 100 + np.array([0, 5, 10, 20, -10])[ahead.index.day_of_week], atol=0.6)


def test_variances_across_a_holiday_are_those_of_simulation():
    res = es.ETSModel(working_days(), seasonal="add").fit(alpha=0.1, gamma=0.9)
    paths = res.simulate(12, "end", 40_000)
    assert_allclose(res.get_forecast(12).var_pred_mean, paths.var(axis=1), rtol=0.03)


def test_stray_weekend_rows_are_named_and_left_out():
    y = pd.Series(100 + np.sin(np.arange(300) ** 2), pd.bdate_range("2022-01-03", periods=300))
    strays = pd.Series([3.0, 2.0], pd.to_datetime(["2022-03-05", "2022-07-10"]))
    with pytest.warns(ex.TimeIndexWarning, match="2022-03-05.*2022-07-10"):
        res = es.HoltWinters(pd.concat([y, strays]).sort_index()).fit()
    pd.testing.assert_series_equal(res.forecast(7), es.HoltWinters(y).fit().forecast(7))


def test_the_multistep_loss_is_that_of_forecasts_from_every_origin():
    y = two_seasons(np.random.default_rng(3), 80)
    model = es.ETSModel(y, seasonal="add", seasonal_periods=[4, 12], ar=1)
    res = model.fit(loss="multistep", horizon=5)

    def loss(fit):
        def ahead(t, h):  # Origins before the first row are the first.
            return fit.predict(max(t - h, 0), t, dynamic=True)[-1]

        return sum((y[t] - ahead(t, h)) ** 2 for t in range(80) for h in range(5))

    assert res.loss_value == pytest.approx(loss(res))
    assert res.loss_value < loss(model.fit())


def test_the_worksheet_adds_up_for_each_season():
    y = two_seasons(np.random.default_rng(3), 60)
    res = es.ETSModel(y, seasonal="mul", seasonal_periods=[4, 12], ar=1).fit(
        alpha=0.1, gamma=[0.2, 0.3]
    )
    sheet = res.worksheet().iloc[:-1]
    for m in (4, 12):
        assert_allclose(sheet[f"seasonal.{m}"].diff(m)[m:], sheet[f"seasonal_adjustment.{m}"][m:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seasonal_periods": [12, 12]}, "repeats 12"),
        ({"seasonal_periods": 12, "harmonics": 7}, "at most 6 harmonics"),
        ({"seasonal_periods": [4, 12], "harmonics": [1]}, "1 entries for 2"),
        ({"seasonal_periods": [12, 96]}, "96 needs two cycles"),
        ({"seasonal_periods": 365.25}, "one and a half cycles"),
        ({"seasonal_periods": 12.5, "seasonal": "mul"}, "boxcox='log'"),
        ({"seasonal": None, "harmonics": 2}, "there is none"),
        ({"ar": 2}, "0 or 1"),
    ],
)
def test_bad_seasons_name_their_cause(options, message):
    with pytest.raises(ex.ExsmoothError, match=message):
        es.HoltWinters(AIR, **options).fit()
