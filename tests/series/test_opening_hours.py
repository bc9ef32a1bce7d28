"""Rows that keep opening hours are a calendar of their own."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import exsmooth as es
from exsmooth.exceptions import TimeIndexWarning
from exsmooth.series._observations import observe

SHAPE = [20, 30, 60, 100, 90, 50, 30, 20]


def open_at(hours, weekdays=range(7), days=35, freq="h", tz=None):
    clock = pd.date_range(
        "2025-03-03", pd.Timestamp("2025-03-03") + pd.Timedelta(days=days), freq=freq
    )[:-1]
    return clock[clock.hour.isin(hours) & clock.day_of_week.isin(weekdays)].tz_localize(tz)


def timeline_of(index):
    return observe(pd.Series(1.0, index), seasonal=True).timeline


def shop():
    index = open_at(range(9, 17))
    return pd.Series(
        np.resize(SHAPE, len(index)) + np.random.default_rng(0).normal(size=280), index
    )


def test_the_forecast_is_of_the_next_days_open_hours():
    y = shop()
    average = es.select(y.iloc[:224]).average()
    average.save(file := io.BytesIO())
    for each in (average, es.load(io.BytesIO(file.getvalue()))):
        forecast = each.forecast(24)
        assert forecast.index.equals(y.index[224:248])
        assert_allclose(forecast, 3 * SHAPE, atol=2)
        assert each.append(y.iloc[224:229]).forecast(4).index.equals(y.index[229:233])


def test_a_stated_period_of_24_is_the_day():
    index = open_at(range(8, 18))
    y = pd.Series(10 * np.sin(np.pi * index.hour / 12), index)
    noisy = y + np.random.default_rng(0).normal(0, 0.1, len(y))
    res = es.ETSModel.from_code(noisy.iloc[:300], "ANA 24(1)").fit()
    assert_allclose(res.forecast(25), y.iloc[300:325], atol=0.3)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sets(st.integers(5, 22), min_size=3),
    st.sets(st.integers(0, 6), min_size=2),
    st.sampled_from(["h", "30min", "10min"]),
    st.sampled_from([None, "Europe/Berlin"]),
    st.integers(0, 4),
)
def test_any_hours_on_any_days_are_continued(hours, weekdays, freq, tz, skipped):
    index = open_at(list(hours), list(weekdays), 42, freq, tz)
    week = len(index) // 6
    index = index[skipped:]
    timeline = timeline_of(index[: 4 * week + 1])
    assert timeline.labels(0, len(index)).equals(index)
    assert timeline.period == week // len(weekdays)


def test_a_short_saturday_leaves_only_the_week_as_a_season():
    index = open_at(range(9, 17), range(5)).union(open_at(range(9, 13), [5]))
    timeline = timeline_of(index[:150])
    assert (timeline.period, timeline.periods) == (44, (44,))
    assert timeline.labels(150, len(index)).equals(index[150:])


def test_a_holiday_and_a_lost_row_are_filled_in():
    index = open_at([9, 10, 11, 14, 15], range(6))
    with pytest.warns(TimeIndexWarning, match="6 absent rows"):
        timeline = timeline_of(index.delete([7, *range(40, 45)]))
    assert timeline.index.equals(index)
    assert timeline.periods == (5, 30)


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.TimeIndexWarning")
@pytest.mark.parametrize("days", [3, 5, 15])
def test_hours_that_are_missing_at_random_are_not_closed(days):
    index, rng = open_at(range(24), days=days) + pd.Timedelta(days=4), np.random.default_rng(days)
    for _ in range(50):
        assert timeline_of(index[rng.random(len(index)) < 0.75]).period == 24


@pytest.mark.parametrize(
    ("step", "periods"),
    [
        (pd.offsets.BusinessHour(start="09:30", end="16:00"), (13, 65)),
        (pd.offsets.BusinessHour(start="09:30", end="16:30"), (7, 35)),
        (pd.offsets.BusinessHour(start=["09:00", "13:30"], end=["12:00", "16:00"]), (11, 55)),
        (pd.offsets.CustomBusinessHour(weekmask="1111110"), (8, 48)),
    ],
)
def test_business_hours_repeat_after_their_period(step, periods):
    index = pd.date_range("2025-03-03", periods=200, freq=step)
    assert timeline_of(index).periods == periods
    day, week = periods
    assert (index.time[day:] == index.time[:-day]).all()
    assert (index.day_of_week[week:] == index.day_of_week[:-week]).all()
