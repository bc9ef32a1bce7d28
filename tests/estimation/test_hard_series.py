"""Awkward data and indexes through every model class, and the invariants of a fit."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import CODES, LINEAR, at_interior, ets, interior_weights, tourists
from pytest import approx  # noqa: PT013

import exsmooth as es
from exsmooth import exceptions as ex
from exsmooth.datasets import load

CLASSES = {
    "simple": es.SimpleExpSmoothing,
    "brown": es.Brown,
    "holt": es.Holt,
    "damped": partial(es.Holt, damped_trend=True),
    "winters": partial(es.HoltWinters, seasonal_periods=4),
    "winters_mul": partial(es.HoltWinters, seasonal="mul", seasonal_periods=4),
    "ets": partial(es.ETSModel.from_code, code="MAdM", seasonal_periods=4),
}
every_class = pytest.mark.parametrize("build", CLASSES.values(), ids=CLASSES)
quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@quick
@given(
    st.sampled_from(list(CLASSES)), st.sampled_from([1e-12, 1e-3, 7.0, 1e15]), st.integers(20, 60)
)
def test_units_do_not_matter(name, c, n):
    plain, scaled = CLASSES[name](tourists(n)).fit(), CLASSES[name](c * tourists(n)).fit()
    assert scaled.alpha == approx(plain.alpha, abs=1e-5)
    assert scaled.llf == approx(plain.llf - plain.nobs_effective * np.log(c), abs=1e-6)
    assert_allclose(scaled.get_forecast(5).conf_int(), c * plain.get_forecast(5).conf_int(), 1e-5)
    assert_allclose(scaled.bse[0], plain.bse[0], 1e-2)


@quick
@given(
    st.sampled_from(LINEAR),
    st.sampled_from(["diffuse", "estimated", "heuristic"]),
    st.floats(-1e9, 1e9),
)
def test_a_shift_moves_only_the_level(code, start, shift):
    plain, moved = (
        ets(tourists(40), code, start).fit(),
        ets(tourists(40) + shift, code, start).fit(),
    )
    assert (moved.alpha, moved.llf) == approx((plain.alpha, plain.llf), abs=1e-4)
    assert_allclose(moved.forecast(5) - shift, plain.forecast(5), atol=1e-3)


@pytest.mark.parametrize("seasonal", ["add", "mul"])
def test_the_peak_stays_in_summer_wherever_the_series_is_cut(seasonal):
    y = load("air_passengers")
    for cut in range(12):
        for part in (y.iloc[cut:], y.iloc[: 144 - cut]):
            res = es.HoltWinters(part, seasonal=seasonal, bounds="both").fit()
            assert res.forecast(12).idxmax().month in (7, 8)


@quick
@given(st.sampled_from([code for code in CODES if "d" in code]), st.sampled_from([1, 1 - 1e-9]))
def test_damping_vanishes_as_phi_reaches_one(code, phi):
    weights = interior_weights(undamped := code.replace("d", ""))
    damped = ets(tourists(), code, "heuristic").fit(**weights, phi=phi)
    plain = ets(tourists(), undamped, "heuristic").fit(**weights)
    assert damped.llf == approx(plain.llf)
    assert_allclose(damped.get_forecast(6).conf_int(), plain.get_forecast(6).conf_int(), 1e-6)


def test_an_exact_fit_with_phi_fixed_at_one_is_undamped():
    damped, plain = (
        es.Holt(load("ausair"), damped_trend=True).fit(phi=1),
        es.Holt(load("ausair")).fit(),
    )
    assert (damped.llf, damped.aic) == approx((plain.llf, plain.aic))
    assert_allclose(damped.bse.iloc[:2], plain.bse, 1e-3)
    assert_allclose(damped.model.smooth(damped.params).fittedvalues, plain.fittedvalues)


@quick
@given(st.sampled_from(CODES), st.sets(st.integers(0, 23), max_size=3), st.integers(0, 20))
def test_simulating_with_the_residuals_gives_the_data_back(code, missing, row):
    y = tourists()
    y[list(missing)] = np.nan
    res = at_interior(y, code)
    filled = np.where(np.isnan(y), res.fittedvalues, y)
    assert_allclose(res.simulate(24, random_errors=res.resid), filled)
    assert_allclose(
        res.simulate(23 - row, row, random_errors=res.resid[row + 1 :]), filled[row + 1 :]
    )


def test_the_better_of_two_optima_is_found():
    text = """27 34 31 24 18 19 17 12 26 14 18 33 31 31 19 17 10 25 26 18 18 10 4 20 28 21 18 23 19
        16 10 24 11 11 13 27 18 20 21 6 9 29 12 19 14 19 16 23"""
    y = [int(value) for value in text.split()]
    for start, alpha, sse in [("estimated", 0.08886, 2443.55), ("first", 0.1430, 2502.03)]:
        res = es.SimpleExpSmoothing(y, initialization_method=start).fit()
        assert (res.alpha, res.sse) == (approx(alpha, abs=5e-5), approx(sse, abs=0.005))


@every_class
@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.InvertibilityWarning")
@pytest.mark.parametrize("row", [0, 20, 39])
@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ForecastWarning")
def test_a_huge_outlier_does_not_hide_the_optimum(build, row):
    y = tourists(40)
    y[row] *= 1000
    model = build(y)
    if row == 0 and (model.error, model.seasonal) == ("add", "mul"):
        # The outlier can be passed on through a seasonal near 0, along a ridge with no clear top.
        with pytest.warns(es.exceptions.ConvergenceWarning):
            res = model.fit()
    else:
        res = model.fit()
    assert np.isfinite(res.forecast(4)).all()
    assert res.llf >= max(model.fit(alpha=alpha).llf for alpha in (0, 0.05, 0.3, 0.7, 1)) - 1e-3


@every_class
def test_a_fit_repeats_exactly_in_other_threads(build):
    def numbers(_):
        res = build(tourists(40)).fit()
        return np.r_[res.params, res.llf, res.get_forecast(3).conf_int().ravel()]

    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(list(pool.map(numbers, range(3))), [numbers(0)] * 3)


@pytest.mark.parametrize("m", [52, 168, 336, 365])
def test_long_periods(m):
    pattern = 20 + 5 * np.sin(2 * np.pi * np.arange(m) / m)
    y = np.tile(pattern, 3) + np.random.default_rng(m).normal(0, 0.1, 3 * m)
    res = es.HoltWinters(y, trend=None, seasonal_periods=m).fit()
    assert_allclose(res.forecast(m), pattern, atol=0.3)


def test_limits_are_refused_at_once():
    y = tourists()
    res = es.Holt(y).fit()
    for request in (
        lambda: es.HoltWinters(y, seasonal_periods=10**12),
        lambda: res.forecast(10**12),
        lambda: res.predict(0, 10**12),
        lambda: res.simulate(10**12),
        lambda: res.simulate(1000, repetitions=10**9),
        lambda: res.get_prediction(24, 30, method="simulated", simulate_repetitions=10**12),
    ):
        with pytest.raises(ex.LimitError):
            request()


@every_class
@pytest.mark.parametrize("blank", [np.nan, None, pd.NA])
def test_missing_values_keep_their_rows(build, blank):
    values = list(tourists(40))
    values[17] = blank
    short, padded = build(values).fit(), build([blank] * 3 + values + [blank] * 2).fit()
    assert (padded.nobs, padded.nobs_effective) == (45, short.nobs_effective)
    assert padded.llf == approx(short.llf)
    later = short.get_forecast(6).summary_frame().iloc[2:]
    assert_allclose(padded.get_forecast(4).summary_frame(), later, 0.01)
    assert np.isfinite(padded.fittedvalues).all()


@pytest.mark.parametrize(
    ("y", "future", "names"),
    [
        (np.zeros(20), [0, 0, 0], list(CLASSES)[:5]),
        (np.full(20, 0.1), [0.1] * 3, list(CLASSES)),
        (3 + 0.7 * np.arange(20), [17, 17.7, 18.4], ["brown", "holt", "winters", "winters_mul"]),
        (np.tile([10, 30, 12, 28], 5), [10, 30, 12], ["winters", "winters_mul", "ets"]),
    ],
)
def test_exact_patterns_are_continued_with_one_warning(y, future, names):
    for name in names:
        with pytest.warns(ex.PerfectFitWarning) as caught:
            res = CLASSES[name](y).fit()
        assert len(caught) == 1
        for uncertainty in ("innovations", "parameters"):
            limits = res.get_forecast(3, uncertainty=uncertainty).conf_int()
            assert_allclose(limits.T, [future, future], atol=1e-7)


@every_class
@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.InvertibilityWarning")
def test_a_short_series_is_fitted_or_told_how_many_values_it_needs(build):
    for empty in ([], [np.nan] * 9):
        with pytest.raises(ex.DataError):
            build(empty)
    with pytest.raises(ex.TooFewObservationsError, match=r"at least \d+") as caught:
        build([5.0]).fit()
    needed = int(str(caught.value).partition("at least ")[2].split()[0])
    with pytest.raises(ex.TooFewObservationsError):
        build(tourists(needed - 1)).fit()
    assert np.isfinite(build(tourists(needed)).fit().get_forecast(3).conf_int()).all()


@pytest.mark.parametrize("code", ["MNN", "AMN", "ANM"])
def test_multiplicative_parts_need_positive_data(code):
    y = load("austourists")
    y[["2003Q2", "2004Q1"]] = 0, -1
    with pytest.raises(ex.DataError, match=r"2 values .* first at 2003Q2"):
        es.ETSModel.from_code(y, code)


@every_class
def test_what_is_not_one_column_of_real_numbers_is_refused(build):
    y = list(tourists())
    for bad, cause in [
        ([*y, np.inf], "infinite.*24"),
        ([*y, "many"], "many"),
        ([*y, 1j], "complex"),
        (np.ones((24, 2)), "column"),
    ]:
        with pytest.raises(ex.DataError, match=cause):
            build(bad)
    with pytest.raises(TypeError, match="intial_level"):
        build(y, intial_level=3)


@every_class
def test_the_container_does_not_matter(build):
    y = tourists().round()
    frozen = y.copy()
    frozen.flags.writeable = False
    containers = [list(y), tuple(y), y.astype(int), y.astype("f4"), frozen, y.repeat(2)[::2]]
    containers += [pd.Series(y, dtype="Int64"), pd.Series(y, dtype="Float64"), pd.DataFrame(y)]
    expected = build(y).fit().forecast(4)
    for container in containers:
        assert_array_equal(build(container).fit().forecast(4), expected)
    model = build(y)
    y[:] = 1
    res = model.fit()
    for handed_out in (res.params, res.fittedvalues, res.resid, res.level, res.forecast(4)):
        handed_out[:] = -1
    assert_array_equal(res.forecast(4), expected)
    assert -1 not in [*res.params, *res.fittedvalues, *res.resid, *res.level]


CALENDARS = {
    "years": pd.Index(np.arange(1871, 1898)),
    "from 2000": pd.RangeIndex(2000, 2027),
    "mid-month": pd.date_range("2020", periods=27, freq="MS") + pd.Timedelta(days=14),
    "summer time": pd.date_range("2021-03-27 01:00", periods=27, freq="h", tz="Europe/Paris"),
    **{f: pd.date_range("2020", periods=27, freq=f) for f in ("MS", "ME", "W", "B", "15min")},
}


@every_class
def test_calendars_are_continued(build):
    expected = build(tourists()).fit().forecast(3)
    for index in CALENDARS.values():
        forecast = build(pd.Series(tourists(), pd.Index(list(index[:24])))).fit().forecast(3)
        assert list(forecast.index) == list(index[24:])
        assert_array_equal(forecast, expected)


@every_class
def test_disorderly_dates(build):
    y = pd.Series(tourists(), CALENDARS["MS"][:24])
    with pytest.warns(ex.TimeIndexWarning):
        assert build(y[::-1]).fit().forecast(3).equals(build(y).fit().forecast(3))
    with pytest.warns(ex.TimeIndexWarning):
        absent = build(y.drop(y.index[9])).fit()
    assert absent.forecast(3).equals(build(y.mask(y.index == y.index[9])).fit().forecast(3))
    with pytest.raises(ex.TimeIndexError, match="2020-03-01"):
        build(pd.concat([y[:3], y[2:]]))
    seconds = np.random.default_rng(0).integers(1, 10**6, 24).cumsum()
    uneven = y.set_axis(pd.to_datetime(seconds, unit="s"))
    if absent.model.seasonal:
        with pytest.raises(ex.TimeIndexError, match="unevenly"):
            build(uneven)
    else:
        with pytest.warns(ex.TimeIndexWarning, match="times="):
            assert build(uneven).fit().llf == build(y).fit().llf


@every_class
def test_predictions_join_the_fitted_values_to_the_forecasts(build):
    res = build(tourists()).fit()
    whole = np.r_[res.fittedvalues, res.forecast(6)]
    for start, end in [(0, 29), (5, 5), (23, 24), (26, 26), (26, 29)]:
        assert_allclose(res.predict(start, end), whole[start : end + 1])
        assert_allclose(res.get_prediction(start, end).predicted_mean, whole[start : end + 1])
    assert_allclose(res.get_prediction(26, 29).se_mean, res.get_forecast(6).se_mean[2:])
    assert_allclose(res.predict(15, 20, dynamic=True), res.forecast(6, origin=14))
