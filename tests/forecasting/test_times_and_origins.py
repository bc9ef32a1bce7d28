"""Uneven observation times, past origins, and intervals that allow for estimation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from oracles import CODES, LINEAR, at_interior, ets, interior_states, interior_weights, tourists
from pytest import approx  # noqa: PT013
from scipy import stats

import exsmooth as es
from exsmooth import exceptions as ex

NILE = es.datasets.load("nile").to_numpy()[:61]
TIMES = np.random.default_rng(0).exponential(3, 61).cumsum()
CONDITIONAL = ["estimated", "heuristic", "first"]


@pytest.mark.parametrize("start", CONDITIONAL)
@pytest.mark.parametrize("build", [es.SimpleExpSmoothing, es.Brown])
def test_unit_gaps_give_the_regular_model(build, start):
    timed = build(NILE, times=np.arange(61), initialization_method=start).fit()
    plain = build(NILE, initialization_method=start).fit()
    assert_allclose([timed.llf, *timed.params], [plain.llf, *plain.params])
    assert_allclose(timed.get_forecast(4).conf_int(), plain.get_forecast(4).conf_int())


@pytest.mark.parametrize("start", CONDITIONAL)
@pytest.mark.parametrize("build", [es.SimpleExpSmoothing, es.Brown])
def test_another_unit_only_re_expresses_the_weight(build, start):
    days = build(NILE, times=TIMES, initialization_method=start).fit()
    weeks = build(NILE, times=TIMES / 7, initialization_method=start).fit()
    assert (weeks.llf, weeks.alpha) == approx((days.llf, 1 - (1 - days.alpha) ** 7), rel=1e-5)
    if days.alpha > 0:  # On a bound the score is not zero, so the curvature depends on the scale.
        assert_allclose(weeks.bse[0], days.bse[0] * 7 * (1 - days.alpha) ** 6, 1e-2)
    later = TIMES[-1] + np.array([0.5, 4, 30])
    expected = days.get_forecast(times=later).conf_int()
    assert_allclose(weeks.get_forecast(times=later / 7).conf_int(), expected, 1e-5)


def test_a_unit_too_long_for_the_weight_is_reported():
    days, years = (es.SimpleExpSmoothing(NILE, times=TIMES / unit).fit() for unit in (1, 365))
    assert_allclose(years.forecast(2), days.forecast(2))
    with pytest.warns(ex.TimeIndexWarning, match="shorter unit"):
        assert np.isnan(years.params + years.bse).all()


def test_a_gap_earns_its_weight():
    y, alpha = NILE.astype(float), 0.1
    y[[7, 8, 30]] = np.nan
    res = es.SimpleExpSmoothing(y, times=TIMES, initial_level=1000).fit(alpha=alpha)
    level, then = 1000, TIMES[0] - np.median(np.diff(TIMES))
    for row in np.flatnonzero(~np.isnan(y)):
        level += (1 - (1 - alpha) ** (TIMES[row] - then)) * (y[row] - level)
        then = TIMES[row]
        assert res.level[row] == approx(level)


def test_brown_smooths_the_times_as_it_smooths_the_data():
    a, times = 0.2, TIMES / np.median(np.diff(TIMES))
    res = es.Brown(NILE, times=times, initialization_method="first").fit(alpha=a)
    once = np.array([NILE[0], times[0] - (1 - a) / a])
    twice = np.array([NILE[0], times[0] - 2 * (1 - a) / a])
    for row in range(1, 61):
        w = 1 - (1 - a) ** (times[row] - times[row - 1])
        once += w * ([NILE[row], times[row]] - once)
        twice += w * (once - twice)
        slope = np.divide(*(once - twice))
        level = once[0] + slope * (times[row] - once[1])
        assert (res.level[row], res.slope[row]) == approx((level, slope))
    waits = np.array([0.25, 1, 7.5])
    assert_allclose(res.forecast(times=times[-1] + waits), level + slope * waits)


def test_brown_follows_a_line_however_uneven_the_dates():
    dates = pd.Timestamp("2020") + pd.to_timedelta(TIMES.round(3), unit="D")
    model = es.Brown(
        5 + 2 * TIMES.round(3), times=dates, unit="week", initialization_method="first"
    )
    res = model.fit(alpha=0.7)
    assert res.slope.iloc[-1] == approx(14)
    assert res.forecast(times=["2021-01-01"]).tolist() == approx([5 + 2 * 366])
    with pytest.raises(ex.TimeIndexError):
        res.forecast(times=["2020-02-01"])


@pytest.mark.parametrize("start", CONDITIONAL)
@pytest.mark.parametrize("build", [es.SimpleExpSmoothing, es.Brown])
def test_residuals_at_uneven_times_are_those_of_the_likelihood(build, start):
    y = NILE.astype(float)
    y[[0, 1, 20, 21]] = np.nan
    res = build(y, times=TIMES, initialization_method=start).fit(alpha=0.1)
    assert np.nansum(res.resid**2) == approx(res.sse, rel=1e-10)
    assert_allclose(res.simulate(61, random_errors=res.resid) + 0 * y, y)
    assert_allclose(res.simulate(30, 30, random_errors=res.resid[31:]), y[31:])
    y[-3:] = np.nan
    res = build(y, times=TIMES, initialization_method=start).fit(alpha=0.1)
    assert_allclose(res.simulate(4, "end", random_errors=np.zeros(4)), res.forecast(4))


@pytest.mark.parametrize("code", CODES)
def test_an_origin_hides_what_came_later(code):
    y = tourists()
    y[13] = np.nan
    for origin in (0, 10, 13):
        expected = at_interior(y[: origin + 1], code).forecast(6)
        assert_allclose(at_interior(y, code).forecast(6, origin=origin), expected)


@pytest.mark.parametrize("code", LINEAR)
def test_an_origin_under_the_diffuse_start_uses_only_the_past(code):
    y, weights = tourists(), interior_weights(code)
    res, early = (ets(part, code, "diffuse").fit(**weights) for part in (y, y[:9]))
    assert_allclose(res.forecast(6, origin=8), early.forecast(6))
    assert res.forecast(origin=8)[0] == approx(res.one_step["prediction"][9])
    ahead = res.get_forecast(6, origin=8, uncertainty="parameters")
    assert_allclose(ahead.conf_int(), early.get_forecast(6, uncertainty="parameters").conf_int())
    with pytest.raises(ex.TimeIndexError):
        res.forecast(origin=24)


@pytest.mark.parametrize("start", ["diffuse", "estimated"])
@pytest.mark.parametrize("code", ["ANN", "AAN", "ANA", "AAA"])
def test_zero_weights_give_the_t_interval_of_a_regression(code, start):
    y, t, x = tourists(), np.arange(30), np.random.default_rng(0).normal(size=30)
    y[[5, 23]] = np.nan
    means = np.eye(4)[t % 4] if code[-1] == "A" else np.ones(30)
    design = np.column_stack([means, x, *[t] * (code[1] == "A")])
    ols = sm.OLS(y, design[:24], missing="drop").fit()
    res = ets(y, code, start, exog=x[:24]).fit(**dict.fromkeys(interior_weights(code), 0))
    ahead = res.get_forecast(6, uncertainty="parameters", exog=x[24:])
    assert_allclose(ahead.conf_int(), ols.get_prediction(design[24:]).conf_int(obs=True), 1e-5)

    sums = design[24:].cumsum(axis=0)
    spread = np.sqrt(ols.scale * np.arange(1, 7) + np.diag(sums @ ols.cov_params() @ sums.T))
    totals = res.get_forecast(6, uncertainty="parameters", exog=x[24:], cumulative=True)
    expected = stats.t.interval(0.95, ols.df_resid, sums @ ols.params, spread)
    assert_allclose(totals.conf_int().T, expected, 1e-5)


@pytest.mark.parametrize("code", CODES)
def test_with_all_else_known_only_the_variance_is_uncertain(code):
    res = at_interior(tourists(), code)
    ahead = res.get_forecast(1, uncertainty="parameters")
    mean = res.forecast()[0]
    scale = np.sqrt(res.sigma2) * (mean if code[0] == "M" else 1)
    levels = stats.t.cdf(ahead.conf_int(0.1)[0], 24, mean, scale)
    assert_allclose(levels, [0.05, 0.95], atol=1e-4 if ahead.method == "exact" else 0.007)


def test_an_uncertain_weight_is_integrated_out():
    # The posterior of alpha on a grid, with the t distribution of the next value at each point.
    y, grid = NILE[:25], np.linspace(0.0025, 0.9975, 200)
    model = es.SimpleExpSmoothing(y, initialization_method="first")
    fits, res = [model.fit(alpha=alpha) for alpha in grid], model.fit()
    shares = np.exp([fit.llf - res.llf for fit in fits])
    errors = np.array([fit.forecast()[0] for fit in fits]) - res.forecast()[0]
    scales = np.sqrt([fit.sigma2 for fit in fits])
    limits = res.get_forecast(uncertainty="parameters").conf_int()[0] - res.forecast()[0]
    inside = np.diff(stats.t.cdf(limits[:, None], 24, errors, scales), axis=0)[0]
    assert np.average(inside, weights=shares) == approx(0.95, abs=1e-3)


@pytest.mark.parametrize("start", ["diffuse", "known", *CONDITIONAL])
def test_estimation_widens_the_intervals_of_every_kind_of_model(start):
    for code in ["ANN", "AAdN", "AAA", "MAN", "MNA", "MAdM", "ANM", "MMdN"]:
        if (start == "diffuse" and code not in LINEAR) or (start == "first" and code[-1] != "N"):
            continue
        states = interior_states(code) if start == "known" else {}
        res = ets(tourists(), code, start, **states).fit()
        plain, full = res.get_forecast(6), res.get_forecast(6, uncertainty="parameters")
        assert_allclose(full.predicted_mean, plain.predicted_mean)
        ratios = np.diff(full.conf_int()) / np.diff(plain.conf_int())
        assert 1 < ratios.mean() < 3, code


def test_uncertain_parameters_need_data_before_the_origin():
    res = es.SimpleExpSmoothing([np.nan, 3, 5, 4], initial_level=4).fit()
    with pytest.raises(ex.TooFewObservationsError, match="origin"):
        res.get_forecast(origin=0, uncertainty="parameters")


def test_both_ends_of_a_range_are_read_alike():
    y = pd.Series(np.arange(68.0) ** 2 % 7, pd.RangeIndex(100, 168))
    assert es.Holt(y).fit().predict(0, 110).index.equals(pd.RangeIndex(100, 211))
