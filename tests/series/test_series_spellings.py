"""Indexes that are not quite what they seem: row numbers, coded dates and wandering dates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exsmooth as es
from exsmooth.exceptions import TimeIndexError, TimeIndexWarning
from exsmooth.series._irregular import observe_at
from exsmooth.series._observations import join, observe

MONTHS = pd.period_range("1949-01", periods=144, freq="M")
AIR = es.datasets.load("air_passengers").to_numpy()
FIRSTS, DAYS = MONTHS.to_timestamp(), pd.date_range("2024-01-20", periods=144)
QUARTERS = pd.period_range("1980Q1", periods=144, freq="Q")
WEIGHTS = {"alpha": 0.3, "beta": 0.01, "gamma": 0.2}


def series(index):
    return pd.Series(AIR[: len(index)], index)


def pairs(*levels, names=None):
    return pd.MultiIndex.from_arrays(levels, names=names)


@pytest.mark.parametrize("rows", [pd.RangeIndex(144)[::-1], np.arange(144) * 5 % 144])
def test_leftover_row_numbers_keep_their_order(rows, tmp_path):
    y = series(rows)
    es.Holt(y).fit(alpha=0.5, beta=0.1).save(tmp_path / "fit.json")
    fit = es.load(tmp_path / "fit.json")
    assert fit.fittedvalues.index.equals(y.index)
    assert list(fit.forecast(2).index) == [144, 145]
    assert_allclose(fit.forecast(2), es.Holt(AIR).fit(alpha=0.5, beta=0.1).forecast(2))
    assert_array_equal(join(observe([1]), y).values[1:], AIR)


@pytest.mark.parametrize(
    ("index", "advised"),
    [(pd.Index([2, 1, 0], name="t"), False), ([2002, 2001, 2000], True), ([0, 1, 2, 4], True)],
)
def test_other_integers_are_times(index, advised):
    with pytest.warns(TimeIndexWarning) as caught:
        assert observe(series(index)).timeline.index.is_monotonic_increasing
    assert ("reset_index(drop=True)" in str(caught[0].message)) == advised


SPELLINGS = {
    "YYYYMM": (MONTHS.strftime("%Y%m").astype(int), MONTHS, 12),
    "YYYYMM floats": (MONTHS.strftime("%Y%m").astype(float), MONTHS, 12),
    "YYYYMMDD": (DAYS.strftime("%Y%m%d").astype(int), DAYS, 7),
    "month names": (MONTHS.strftime("%b %Y"), MONTHS, 12),
    "short years": (MONTHS.strftime("%b-%y"), MONTHS, 12),
    "day first": (DAYS.strftime("%d/%m/%Y"), DAYS, 7),
    "firsts, day first": (FIRSTS.strftime("%d/%m/%Y"), FIRSTS, 12),
    "firsts, month first": (FIRSTS.strftime("%m/%d/%Y"), FIRSTS, 12),
    "quarters": (QUARTERS.strftime("Q%q %Y"), QUARTERS, 4),
    "year, month": (pairs(MONTHS.year, MONTHS.month, names=["Year", "Month"]), MONTHS, 12),
    "year, month name": (pairs(MONTHS.year, MONTHS.strftime("%b")), MONTHS, 12),
    "grouped": (pairs(QUARTERS.year, QUARTERS.quarter, names=["date"] * 2), QUARTERS, 4),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelled_dates_keep_their_season(spelling):
    labels, meant, period = SPELLINGS[spelling]
    y = series(labels)
    fit = es.HoltWinters(y.iloc[:140]).fit(**WEIGHTS)
    plain = es.HoltWinters(AIR[:140], seasonal_periods=period).fit(**WEIGHTS)
    assert list(fit.forecast(4).index) == list(meant[140:])
    assert_allclose(fit.forecast(4), plain.forecast(4))
    assert list(fit.append(y.iloc[140:141]).append(y.iloc[141:]).resid.index) == list(meant)
    assert_allclose(fit.accuracy(y.iloc[140:]), plain.accuracy(AIR[140:]))


def test_a_coded_month_is_a_key_and_a_time():
    y = series(SPELLINGS["YYYYMM"][0])
    assert observe(y).timeline.position(196101) == 144
    timeline = observe_at(y, y.index, None).timeline
    assert timeline.elapsed[12] == 365


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(200001, 200010),
        pd.Index(np.arange(200001, 200020), name="t"),
        pd.Index(np.arange(20230227, 20230231)),
        pairs(np.repeat([2000, 2001], 4), [1, 2, 3, 4] * 2, names=["year", "shop"]),
    ],
)
def test_what_is_not_plainly_a_date_stays(index):
    assert observe(series(index)).timeline.index.equals(index)


@pytest.mark.parametrize(
    "labels",
    [FIRSTS[:9].strftime("%d/%m/%Y"), ["Jan 1949", "Fbe 1949"], ["Jan 19", "Feb 02", "Mar 16"]],
)
def test_doubtful_dates_are_kept_with_a_warning(labels):
    with pytest.warns(TimeIndexWarning, match="look like dates"):
        assert list(observe(series(labels)).timeline.index) == list(labels)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    ("freq", "shift", "period", "following"),
    [("BME", -1, 12, "2005-01-31"), ("BMS", 1, 12, "2005-01-02"), ("BQE", -2, 4, "2015-03-31")],
)
def test_wandering_dates(freq, shift, period, following, zone, tmp_path):
    days = pd.to_timedelta(shift * (np.arange(60) % 7 == 2), "D")
    y = series((pd.date_range("2000-01-01", periods=60, freq=freq) + days).tz_localize(zone))
    plain = es.HoltWinters(AIR[:60], seasonal_periods=period).fit(**WEIGHTS)
    es.HoltWinters(y).fit(**WEIGHTS).save(tmp_path / "fit.json")
    fit = es.load(tmp_path / "fit.json")
    assert_allclose(fit.forecast(3), plain.forecast(3))
    assert list(fit.predict(50, 60).index[:-1]) == list(y.index[50:])
    assert f"{fit.forecast(1).index[0]:%Y-%m}" == following[:7]
    if shift < 0:
        assert fit.forecast(1).index[0] == pd.Timestamp(following, tz=zone)
    assert join(observe(y.iloc[:50]), y.iloc[50:]).timeline.index.equals(y.index)
    with pytest.warns(TimeIndexWarning, match="1 absent"):
        whole = observe(y.drop(y.index[50]))
    with pytest.warns(TimeIndexWarning, match="1 absent"):
        joined = join(observe(y.iloc[:50]), y.iloc[51:])
    for seen in (whole, joined):
        assert_array_equal(seen.values, y.mask(y.index == y.index[50]))
        assert seen.timeline.index.delete(50).equals(y.index.delete(50))


@pytest.mark.parametrize(("hours", "rule"), [(1, "h"), (24, "D"), (170, "W"), (730, "MS")])
def test_the_advice_for_uneven_dates_fits_their_spacing(hours, rule):
    gaps = hours * np.random.default_rng(0).uniform(0.2, 1.8, 60)
    y = series(pd.Timestamp("2000") + pd.to_timedelta(gaps.cumsum(), "h"))
    with pytest.raises(TimeIndexError, match=rf"resample\('{rule}'\)"):
        es.HoltWinters(y, seasonal_periods=4)


@pytest.mark.parametrize("labels", [[0, 0.5, 1.7, 2, 3.1], np.array([0, 1, 4, 6, 9], np.int32)])
def test_numbers_as_times_are_saved(labels, tmp_path):
    y = pd.Series([21.0, 21, 19, 20, 21], labels)
    fit = es.SimpleExpSmoothing(y, times=y.index).fit()
    fit.save(tmp_path / "fit.json")
    pd.testing.assert_series_equal(es.load(tmp_path / "fit.json").forecast(2), fit.forecast(2))
