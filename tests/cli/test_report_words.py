import html
import re

import numpy as np
import pandas as pd
import pytest

import exsmooth as es


@pytest.fixture
def report(run, tmp_path, monkeypatch):
    monkeypatch.setattr("exsmooth.page._charts.drawn", lambda *draw: "")  # Figures are slow.

    def report(y, options=""):
        y.rename("v").rename_axis("time").to_csv("d.csv")
        assert run(f"d.csv --report r.html {options}")[0] == 0
        return html.unescape((tmp_path / "r.html").read_text()).partition("Statistical details")[0]

    return report


def monthly(values):
    return pd.Series(values, pd.period_range("2018-01", periods=len(values), freq="M"))


def numbers(pattern, text):
    return [float(found.replace(",", "")) for found in re.search(pattern, text).groups()]


def test_a_known_level_trend_and_season(report):
    t = np.arange(72)
    noise = np.random.default_rng(0).normal(0, 1, 72)
    text = report(monthly(500 + 4 * t + 60 * np.cos((t - 6) * np.pi / 6) + noise))
    assert numbers(r"level is now about (\d+)", text) == pytest.approx([500 + 4 * 71], abs=3)
    assert numbers(r"up, by about (\S+) .* each month", text) == pytest.approx([4], abs=0.2)
    swings = numbers(r"highest in July, (\S+) .* lowest in January, (\S+)", text)
    assert swings == pytest.approx([60, 60], abs=3)
    assert "repeats the last 12 months, was worse" in text
    assert numbers(r"worse: off by (\S+)", text) == pytest.approx([4 * 12], abs=1)
    assert "Nothing in the data looks suspect" in text
    assert not re.search("likelihood|AIC", text)


def test_the_backtest_sees_nothing_after_its_origins(report):
    y = es.datasets.load("nile")
    errors = [
        (y.iloc[n : n + 4] - forecast).abs().mean()
        for n in (88, 92, 96)
        for forecast in (
            es.SimpleExpSmoothing(y.iloc[:n]).fit().forecast(4),
            y.iloc[n - 1],
            y.iloc[:n].mean(),
            y.iloc[n - 1] + y.iloc[:n].diff().mean() * np.arange(1, 5),
        )
    ]
    ours, *naive = np.reshape(errors, (3, 4)).mean(axis=0)
    text = report(y, "--model simple --steps 4")
    found = numbers(r"4 (?:year|step)s ahead were off by (\S+) .* off by (\S+)", text)
    assert found == pytest.approx([ours, min(naive)], abs=0.5)
    assert "no clear trend" in text
    assert "no clear seasonal pattern" in text


@pytest.mark.parametrize(
    ("freq", "yearly", "options", "lag"),
    [
        ("D", 300, "--period 7,365.25 --harmonics none,2 --model ANA", 364),
        ("B", 300, "--model simple", 260),
        ("D", 0, "--model simple", 7),
    ],
)
def test_the_naive_forecast_keeps_the_weekday(report, freq, yearly, options, lag):
    days = pd.date_range("2021-01-01", "2023-12-31", freq=freq)
    week = np.array([900, 400, 500, 600, 1200, 1500, 0])[days.day_of_week]
    y = pd.Series(
        week + yearly * np.sin(days.day_of_year * 2 * np.pi / 365.25) + np.arange(len(days)) / 50,
        days,
    )
    text = report(y, f"{options} --steps 28")
    assert f"best naive forecast, which repeats the last {lag} days" in text
    expected = np.mean(
        [abs(y.iloc[-k:][:28] - np.resize(y.iloc[-k - lag : -k], 28)) for k in (28, 56, 84)]
    )
    assert numbers(r"which repeats .* off by (\S+)", text) == pytest.approx([expected], rel=0.01)


def test_the_report_on_a_total_still_tells_of_each_step(report):
    y = es.datasets.load("nile")
    assert report(y, "--model simple --total") == report(y, "--model simple")


def test_weekdays_a_wild_value_and_a_gap(report):
    days = pd.date_range("2024-01-01", periods=70)
    y = pd.Series(np.random.default_rng(0).normal(100, 1, 70), days)
    y += np.array([0, -20, 0, 0, 0, 30, 0])[days.day_of_week]
    y.iloc[30] = 900
    text = report(y.drop(days[40]))
    assert re.search("highest on Saturdays.*lowest on Tuesdays", text)
    assert "900 on Wed 2024-01-31" in text
    assert "1 absent row was filled in" in text


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([3, 5, 4, 6], "--steps 1", "too short for a backtest"),
        ([0] * 20, "", "reproduces the data exactly"),
        ([0, 0, 3, 0, 1] * 5, "--model tsb", "no clear trend"),
        (range(0, -60, -3), "--model holt", "down, by about 3"),
    ],
)
def test_odd_series_get_their_words(report, values, options, words):
    text = report(monthly(list(values)), options)
    assert words in text
    assert not re.search(r"\b(nan|inf)\b", text)
