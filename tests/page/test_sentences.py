"""Each number in a report's sentences, against the series that was made to have it."""

import calendar
import html
import re
import warnings
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import exsmooth as es

N, STEPS = 140, 14
DAYS = pd.date_range("2024-01-01", periods=N + STEPS)
NUMBER = r"(-?[\d,]*\.?\d+)"


def sentences_of(forecaster, steps, exog=None):
    no_details = mock.patch("exsmooth.page._single._details", return_value=[])
    with no_details, mock.patch("exsmooth.page._charts.drawn", return_value=""):
        page = forecaster.report(None, steps, exog).html.partition("Statistical details")[0]
    return [html.unescape(text) for text in re.findall('<(?:li|p class="lead")>(.*?)</', page)]


class Reader:
    """Takes the sentences one by one, so that none can go unchecked."""

    def __init__(self, sentences):
        self.left = sentences

    def take(self, pattern):
        pattern = pattern.replace("#", NUMBER)
        for text in self.left:
            if found := re.fullmatch(pattern, text):
                self.left.remove(text)
                return [_value(group) for group in found.groups()]
        return None


def _value(text):
    return float(text.replace(",", "")) if text and re.fullmatch(NUMBER, text) else text


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    level=st.sampled_from([1000.0, 60.0, 0.0, -500.0]),
    slope=st.sampled_from([0.0, 0.5, -0.3]),
    sundays=st.sampled_from(["open", "closed", "zero", "blank"]),
    gaps=st.booleans(),
    regressors=st.booleans(),
)
@example(seed=0, level=1000.0, slope=0.0, sundays="blank", gaps=False, regressors=False)
@example(seed=0, level=1000.0, slope=0.0, sundays="zero", gaps=False, regressors=False)
def test_every_number_is_true_of_the_data(seed, level, slope, sundays, gaps, regressors):
    rng, t, sunday = np.random.default_rng(seed), np.arange(N + STEPS), DAYS.day_of_week == 6
    week = rng.permutation([-45.0, -25, -10, 0, 10, 25, 45])
    if sundays == "zero":  # The model is not told, so it has to take them for a season.
        slope, regressors, week[6] = 0.0, False, -level - 100 * (abs(level) < 100)
        level = -week[6]
    plan = (
        pd.DataFrame(
            {"Promo": rng.random(t.size) < 0.25, "Price": rng.integers(8, 13, t.size)}, DAYS
        )
        * 1.0
    )
    moves = (30 * plan["Promo"] - 8 * (plan["Price"] - 10)).to_numpy() * regressors
    truth = level + slope * t + week[DAYS.day_of_week] + moves
    y = pd.Series(truth + rng.normal(0, 1, t.size), DAYS)
    if sundays != "open":
        y[sunday] = np.nan if sundays == "blank" else 0.0
    if gaps:
        y.iloc[rng.choice(np.flatnonzero(~sunday[: N - 1])[7:], 9, replace=False)] = np.nan
    y, shut = y[:N], sunday & (sundays == "closed")
    seen = ~sunday | (sundays in ("open", "zero"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exog, future = (plan[:N], plan[N:]) if regressors else (None, None)
        res = es.HoltWinters(y, exog=exog, closed="sunday" if shut.any() else None).fit()
    read = Reader(sentences_of(res, STEPS, future))

    ahead = np.where(shut, 0, truth)[N:]
    first_day, first, low, high, last_day, last, _, _, total, least, most, guess = read.take(
        r"The forecast for (.*) is #, and very likely between # and #\. For (.*) it is # \(# to #\)"
        r"\. The total over 14 days is #, and very likely between # and #\.(?: Of that, # is a "
        r"guess for 2 days of a kind that never had a value\.)?"
    )
    ends = N + np.flatnonzero(seen[N:])[[0, -1]]
    assert [first_day, last_day] == DAYS[ends].strftime("%a %Y-%m-%d").tolist()
    assert [first, last] == pytest.approx(truth[ends], abs=3)
    assert low <= first <= high <= low + 8
    assert least <= total <= most
    assert (guess is not None) == (sundays == "blank")
    assert total - (guess or 0) == pytest.approx(ahead[seen[N:]].sum(), abs=20)

    pattern = week[seen[:7]]
    now, price = read.take(
        r"The level is now about #(?: on open days)?(?:, with Promo at 0 and Price at #)?, leaving "
        r"aside the season\."
    )
    usual = -8 * (price - 10) if regressors else 0
    average = level + slope * (N - 1) + pattern.mean() + usual
    assert now == pytest.approx(average, abs=2)
    if slope:
        way, size, share = read.take(r"The trend is (\w+), by about #(?: \(#%\))? each day\.")
        assert (size if way == "up" else -size) == pytest.approx(slope, abs=0.05)
        assert share is None or share == pytest.approx(100 * size / now, rel=0.1, abs=0.06)
    else:
        assert read.take(r"The forecast has no clear trend\.") == []
    top, rise, rise_share, bottom, fall, fall_share = read.take(
        r"A pattern repeats every 7 days\. It is highest on (\w+)s, #(?: \(#%\))? above the "
        r"average, and lowest on (\w+)s, #(?: \(#%\))? below it\."
    )
    assert [top, bottom] == [calendar.day_name[k] for k in (pattern.argmax(), pattern.argmin())]
    assert [rise, -fall] == pytest.approx([pattern.max(), pattern.min()] - pattern.mean(), abs=2)
    for size, share in ((rise, rise_share), (fall, fall_share)):
        if share is not None:
            assert average > 0
            assert share == pytest.approx(100 * size / (average + 4 * slope), rel=0.05, abs=0.6)
    assert (fall_share or 0) <= 100
    assert (read.take(r"In the forecast, 2 days are closed, and so 0\.") == []) == shut.any()

    for subject, effect in (("Promo raises", 30), ("On average, one unit more of Price lowers", 8))[
        : 2 * regressors
    ]:
        size, low, high = read.take(rf"{subject} the value by # \(# to #\)\.")
        assert effect - 1.5 < low <= size <= high < effect + 1.5
    read.take("Each effect very likely lies within its brackets, its 95% interval.")

    values = y.mask(shut[:N])
    ours, our_share, naive, verdict, theirs, _ = read.take(
        r"In a backtest from 3 earlier points, such forecasts up to 14 days ahead were off by # "
        r"\(#%\) on average\. The best naive forecast, which (.*), was (.*): off by # \(#%\)\."
    )
    errors = pd.concat(map(_naive_errors, [values] * 3, (N - 42, N - 28, N - 14))).abs().mean()
    assert (naive, theirs) == (errors.idxmin(), pytest.approx(errors.min(), rel=0.01))
    assert 0.5 < ours < 1.5  # The noise alone makes it 0.8.
    assert our_share == pytest.approx(100 * ours / values[-42:].abs().mean(), rel=0.05, abs=0.06)
    assert verdict == ("worse" if theirs > 1.1 * ours else "about as good") or theirs < 1.12 * ours
    assert read.take(r"The forecast comes from ETS\(A,A,A\), fitted to # values\.") == [
        values.count()
    ]
    assert (read.take(r"# values are missing\.") or [0]) == [y.isna().sum()]

    if change := read.take(r"The forecasts are #% (\w+) the latest values, on average\."):
        moved = 100 * (ahead[seen[N:] | shut[N:]].mean() / y[-STEPS:].mean() - 1)
        assert change == [pytest.approx(abs(moved), abs=10), "above" if moved > 0 else "below"]
    if odd := read.take(r"\d+ values? looks? out of place: # on \w+ (\S+), where .*"):
        assert odd[0] == pytest.approx(y[odd[1]], abs=0.5)
    assert (read.take(r"2024-05-26 .* never observed.*") is not None) == (sundays == "blank")
    assert set(read.left) <= {"Nothing in the data looks suspect."}


def _naive_errors(y, origin):
    past, actual = y[:origin].dropna(), y[origin : origin + STEPS]
    days = (actual.index - past.index[-1]).days
    drift = (past.iloc[-1] - past.iloc[0]) / (past.index[-1] - past.index[0]).days
    by_weekday = past.groupby(past.index.day_of_week).last()
    forecasts = {
        "repeats the last value": past.iloc[-1],
        "repeats the last 7 days": by_weekday.reindex(actual.index.day_of_week).to_numpy(),
        "is the mean of all earlier values": past.mean(),
        "adds the average change to the last value": past.iloc[-1] + drift * days.to_numpy(),
    }
    return pd.DataFrame({name: actual - each for name, each in forecasts.items()})


def test_closed_sundays_do_not_pass_for_a_yearly_pattern():
    days = pd.date_range("2021-01-01", "2023-12-31")
    year = 1 + 0.03 * np.cos((days.day_of_year.to_numpy() - 350) * 2 * np.pi / 365.25)
    y = pd.Series(1000 * year * (days.day_of_week != 6), days) + np.random.default_rng(0).normal(
        0, 1, len(days)
    )
    res = es.HoltWinters(y, None, seasonal_periods=[7, 365.25], harmonics=[None, 2]).fit()
    read = Reader(sentences_of(res, 14))
    monthly = y.groupby(days.month).mean()
    high, low = read.take(
        r"A pattern repeats every 365.25 days\. It is highest in December, .* \(#%\) above the "
        r"average, and lowest in June, .* \(#%\) below it\."
    )
    assert [high, low] == pytest.approx([3, 3], abs=0.5)
    assert monthly[6] / y.mean() == pytest.approx(0.97, abs=0.015)


def test_a_shift_that_the_average_found_is_told_once_and_is_in_the_level():
    y = pd.Series(np.random.default_rng(0).normal(100, 1, N), DAYS[:N]) + 40 * (np.arange(N) >= 90)
    read = Reader(sentences_of(es.select(y).average(), STEPS))
    size, low, high = read.take(r"The level rose by # \(# to #\) on Sun 2024-03-31\.")
    assert size == pytest.approx(40, abs=2)
    assert low <= 40 <= high
    assert read.take(r"The level is now about #.*") == [pytest.approx(140, abs=2)]
    assert not any("raises" in text for text in read.left)


def test_a_price_that_multiplies_leaves_the_level_and_the_season_at_the_size_of_the_data():
    rng = np.random.default_rng(0)
    price = pd.Series(rng.choice([4.5, 5, 5, 5.5], N + STEPS), DAYS, name="Price")
    week = np.array([1, 0.8, 0.9, 1, 1, 1.3, 1])
    y = 200 * week[DAYS.day_of_week] * np.exp(0.6 * (5 - price) + rng.normal(0, 0.01, N + STEPS))
    res = es.HoltWinters(y[:N], None, exog=price[:N], boxcox="log").fit()
    read = Reader(sentences_of(res, STEPS, price[N:]))
    assert read.take(r"The level is now about #, with Price at 5, .*") == [
        pytest.approx(200, abs=4)
    ]
    sizes = read.take(r"A pattern .* Saturdays, # \(#%\) above .* Tuesdays, # \(#%\) below it\.")
    assert sizes == pytest.approx([60, 30, 40, 20], abs=2)
    assert read.take(r"On average, one unit more of Price lowers the value by #% .*") == [45]
