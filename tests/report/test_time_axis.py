"""Our lines and pandas' share one time axis, whichever is drawn first."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from numpy.testing import assert_allclose

import exsmooth as es
from exsmooth.exceptions import TimeIndexWarning

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*(Period with BDay|PeriodDtype.B.):FutureWarning"),
    # pandas gets this whenever it draws dates after matplotlib has.
    pytest.mark.filterwarnings("ignore:This axis already has a converter:UserWarning:pandas"),
]

N = 30
VALUES = 50 + np.random.default_rng(0).normal(size=N + 3).cumsum()
MONTHS = pd.period_range("1999-01", periods=N + 3, freq="M")
INDEXES = {
    **{
        f"periods {f}": pd.period_range("1999", periods=N + 3, freq=f)
        for f in ["M", "Q-MAR", "W", "h"]
    },
    **{
        f"dates {f}": pd.date_range("2021-03-10", periods=N + 3, freq=f)
        for f in [
            "MS",
            "ME",
            "QE",
            "YS",
            "2MS",
            "W",
            "D",
            "B",
            "C",
            "SMS",
            "bh",
            "h",
            "15min",
            "ms",
        ]
    },
    "zoned hours": pd.date_range("2021-06-27", periods=N + 3, freq="h", tz="Europe/Oslo"),
    "zoned days": pd.date_range("2021-03-10", periods=N + 3, tz="Asia/Tokyo"),
    "no frequency": pd.DatetimeIndex(MONTHS.to_timestamp().to_numpy()),
    "mid-month": MONTHS.to_timestamp() + pd.Timedelta(days=14),
    "date objects": pd.Index(MONTHS.to_timestamp().date),
    "durations": pd.timedelta_range("1h", periods=N + 3, freq="h"),
    "durations in seconds": pd.to_timedelta(np.arange(N + 3) * 90, "s").as_unit("s"),
    "years": pd.RangeIndex(1900, 1900 + 5 * (N + 3), 5),
    "names": pd.Index([f"lot {k}" for k in range(N + 3)]),
}
SPELLED = {
    "text": MONTHS.astype(str),
    "digits": pd.Index(100 * MONTHS.year + MONTHS.month),
    "pairs": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
}


def fit(index):
    return es.SimpleExpSmoothing(pd.Series(VALUES, index).iloc[:N]).fit(alpha=0.5)


def places(ax):
    return {line.get_label(): line.get_xdata(orig=False) for line in ax.lines}


def assert_same_places(ours, theirs):
    assert_allclose(ours, theirs, rtol=0, atol=1e-3 * np.diff(theirs).min())


@pytest.mark.parametrize("pandas_first", [True, False])
@pytest.mark.parametrize("name", INDEXES)
def test_a_forecast_meets_the_series_that_pandas_draws(name, pandas_first):
    res, ax = fit(INDEXES[name]), plt.figure().add_subplot()
    steps = [
        lambda: pd.Series(VALUES, INDEXES[name]).plot(ax=ax, label="pandas"),
        lambda: res.plot_forecast(3, levels=None, ax=ax),
    ]
    for step in steps if pandas_first else steps[::-1]:
        step()
    x = places(ax)
    assert_same_places(np.r_[x["Observed"], x["Forecast"]], x["pandas"])


def test_the_ticks_tell_the_years_and_the_forecast_is_in_view():
    y = es.datasets.load("air_passengers")
    ax = y.plot()
    es.select(y, candidates=["MAM"]).plot_forecast(24, ax=ax).canvas.draw()
    ticks = {tick.get_text().strip(): tick.get_position()[0] for tick in ax.get_xticklabels()}
    assert ticks["1961"] == places(ax)["Forecast"][0]
    assert ax.get_xlim()[1] >= places(ax)["Forecast"][-1]


def test_months_are_spread_over_an_axis_of_years():
    y = pd.Series(VALUES, MONTHS)
    ax = y.groupby(MONTHS.asfreq("Y")).mean().plot()
    fit(MONTHS).plot_forecast(3, ax=ax.twinx())
    assert_allclose(places(ax.figure.axes[1])["Observed"], 29 + np.arange(N) / 12, atol=0.01)


def test_residuals_and_components_follow_the_axes_given():
    res, axes = fit(MONTHS), plt.figure().subplots(7)
    for ax in axes[[0, 5]]:
        pd.Series(VALUES, MONTHS).plot(ax=ax)
    res.plot_diagnostics(axes=axes[:4])
    res.plot_components(axes=axes[4:])
    for ax in axes[[0, 5]]:
        assert set(ax.lines[1].get_xdata(orig=False)) <= set(MONTHS.asi8)
    assert_allclose(axes[4].lines[0].get_xdata(orig=False), dates.date2num(MONTHS[:N].start_time))


@pytest.mark.parametrize("name", SPELLED)
def test_a_line_at_spelled_dates_moves_to_them(name):
    ax = pd.Series(VALUES, SPELLED[name]).iloc[:N].plot(label="pandas")
    fit(SPELLED[name]).plot_forecast(3, ax=ax)
    days = dates.date2num(MONTHS.start_time)
    for label in ("pandas", "Observed"):
        assert_same_places(places(ax)[label], days[:N])
    assert days[0] - 60 < ax.get_xlim()[0] < days[-1] < ax.get_xlim()[1]


def test_a_line_of_other_rows_by_position_gets_a_warning():
    ax = pd.Series(VALUES, SPELLED["text"]).plot()
    with pytest.warns(TimeIndexWarning, match="drawn by position"):
        fit(SPELLED["text"]).plot_forecast(3, ax=ax)
