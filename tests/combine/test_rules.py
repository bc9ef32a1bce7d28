"""Each rule of the average on a series that needs it, with the rule and without.

The cases in the other files of this folder notice the absence of the remaining rules.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import exsmooth as es

pytestmark = pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ForecastWarning")


def miss(found, truth):
    return np.abs(np.asarray(found) - truth).mean()


def slow_season(rng):
    truth = 200 + 40 * np.sin(np.arange(116) * np.pi / 26)
    return miss(es.select(truth[:104] + rng.normal(0, 15, 104), 52).forecast(12), truth[104:])


def long_season(rng):
    truth = 200 + 10 * np.sin(np.arange(152) * np.pi / 15)
    return miss(es.select(truth[:140] + rng.normal(0, 15, 140), 30).forecast(12), truth[140:])


def yearly_peak_without_dates(rng):
    truth = np.where(np.arange(420) % 52 == 2, 200.0, 100.0)
    return abs(es.select(truth[:400] + rng.normal(0, 4, 400), 52).forecast(20)[18] - 200)


def stock_outs(rng):
    truth = np.linspace(20, 200, 407) * np.array([1, 1, 1, 1, 1, 3, 0.5])[np.arange(407) % 7]
    y = truth * np.exp(rng.normal(0, 0.3, 407))
    y[rng.choice(400, 8)] = 0
    average = es.select(pd.Series(y, pd.date_range("2021", periods=407))[:400]).average()
    return average.weights[~average.weights.index.str.contains("log")].sum()


def price(rng):
    x = rng.uniform(1, 3, 48)
    truth = 900 * x**-2.5
    choice = es.select((truth * np.exp(rng.normal(0, 0.2, 48)))[:24], 12, exog=x[:24])
    return miss(np.log(choice.forecast(24, exog=x[24:])), np.log(truth[24:]))


def spurt_of_growth(rng):
    y = 10 * np.exp(
        0.08 * np.arange(48) + np.sin(np.arange(48) * np.pi / 2) + rng.normal(0, 0.05, 48)
    )
    return es.select(y, 4).forecast(200).max() / y.max()


def steady_level(rng):
    return np.ptp(
        es.select(100 + np.arange(40.0) + rng.normal(0, 1, 40)).get_forecast(1).conf_int()
    )


def heavy_tails(rng):
    return len(es.select(100 + rng.standard_t(3, 120)).average().breaks)


def wild_step_of_a_walk(rng):
    y = 100 + np.append(rng.normal(size=80), 9).cumsum()
    return abs(es.select(y).forecast(1)[0] - y[-1])


def wandering_slope(rng):
    """Return the squared error over the forecast's variance, which is 1 at best."""
    errors = rng.normal(size=(12, 72))
    y = 500 + errors + np.roll((0.5 * errors + 0.15 * errors.cumsum(1)).cumsum(1), 1, axis=1)
    last = [es.select(each[1:60]).get_forecast(12).summary_frame().iloc[-1] for each in y]
    return np.mean(
        [((f["mean"] - end) / f["mean_se"]) ** 2 for f, end in zip(last, y[:, -1], strict=True)]
    )


def lasting_errors_of_hours(rng):
    errors = signal.lfilter([1], [1, -0.9], rng.standard_t(3, 400))
    errors[200:260] += 25
    return (
        es.select(200 + 50 * np.sin(np.arange(400) * np.pi / 12) + errors, 24)
        .average()
        .breaks["kind"]
        .ne("pulse")
        .sum()
    )


def short_disruption(rng):
    y = 100 + rng.normal(0, 5, 300)
    y[290:295] *= rng.uniform(0.2, 0.6, 5)
    return miss(es.select(y).forecast(5), 100)


RULES = [
    (wandering_slope, "combine._widths._DOUBT", 0.0),
    (wandering_slope, "combine._forecasts._LIGHT_SHRINKAGE", 3.0),
    (lasting_errors_of_hours, "combine._omissions._HOURS", -1),
    (short_disruption, "combine._omissions._CLEAR", 0.0),
    (slow_season, "combine._textbook._SLOW_HARMONICS", 0),
    (long_season, "combine._textbook._MOST_UNCHOSEN", 1e9),
    (stock_outs, "combine._omissions._WELL_ABOVE", 1e9),
    (price, "effects._automatic._PRICE_RANGE", 1.0),
    (steady_level, "combine._shares._NARROWING", 0.0),
    (heavy_tails, "combine._omissions._PENALTY", 0.0),
    (wild_step_of_a_walk, "combine._surprises._FOLLOWING", (1e8, 1e9)),
]


@pytest.mark.parametrize(
    ("loss", "constant", "absent"), RULES, ids=[r[1].split(".")[-1] for r in RULES]
)
def test_a_rule_earns_its_place(monkeypatch, loss, constant, absent):
    def mean_loss():
        return np.mean([loss(np.random.default_rng(seed)) for seed in range(4)])

    with_it = mean_loss()
    monkeypatch.setattr(f"exsmooth.{constant}", absent)
    assert with_it < 0.97 * mean_loss()


def test_a_peak_of_one_week_is_kept_without_dates():
    assert yearly_peak_without_dates(np.random.default_rng(0)) < 30


def test_a_trend_in_logarithms_does_not_grow_without_end():
    assert spurt_of_growth(np.random.default_rng(0)) < 20
