"""Quantiles, running totals and means of many series, and their scores."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from panels import long_frame, wide_frame

import exsmooth as es
from exsmooth.exceptions import DataError, NotAvailableError, SpecificationError

WIDE = wide_frame(2)
PAST, LATER = WIDE[:30], WIDE[30:]


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize(
    ("options", "single", "adjusted"),
    [
        ({}, lambda y: es.select(y).average(), False),
        ({"bias_adjust": True}, lambda y: es.select(y).average(), True),
        ({"model": "ANN", "bias_adjust": True}, lambda y: es.ETSModel(y).fit(), False),
        ({"model": "ANN log", "bias_adjust": True}, lambda y: es.ETSModel(y, boxcox=0).fit(), True),
        ({"model": "sba", "bias_adjust": True}, lambda y: es.Croston(y, "sba").fit(), False),
    ],
)
def test_each_series_gets_the_quantiles_it_would_get_alone(options, single, adjusted, cumulative):
    frame = WIDE.iloc[:, :1].round()
    out = es.forecast_many(frame, 3, quantiles=[0.95, 0.005], cumulative=cumulative, **options)
    asked = {"cumulative": cumulative} | ({"bias_adjust": True} if adjusted else {})
    alone = single(frame.iloc[:, 0]).get_forecast(3, **asked)
    expected = alone.summary_frame().assign(**{f"q{q}": alone.quantile(q) for q in (0.95, 0.005)})
    assert out.forecasts.columns[-2:].tolist() == ["q0.95", "q0.005"]
    assert_array_equal(out.forecasts.iloc[:, 2:], expected)


@pytest.mark.parametrize(
    "options", [{"quantiles": [95]}, {"quantiles": "high"}, {"cumulative": 3}, {"keep": "yes"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(SpecificationError, match=next(iter(options))):
        es.forecast_many(WIDE, 1, **options)


@pytest.mark.parametrize("actuals", [LATER, WIDE, long_frame(WIDE).astype({"ds": str})[::-1]])
def test_the_measures_are_those_of_each_series_alone(actuals):
    out = es.forecast_many(PAST, 6, model="ANA", alpha=0.2, quantiles=[0.5, 0.9])
    table = out.accuracy(actuals).set_index("unique_id")
    for name, y in PAST.items():
        fit = es.ETSModel.from_code(y, "ANA").fit()
        expected = fit.accuracy(LATER[name], alpha=0.2, quantiles=[0.5, 0.9]).loc["test"]
        assert_allclose(table.loc[name, expected.index], expected)


def test_bias_and_tracking_signal_by_hand():
    frame = pd.DataFrame({"low": [9, 11, 10], "right": [9, 11, 10], "late": [9, 11, 10]})
    out = es.forecast_many(frame, 4, model=lambda y: es.SimpleExpSmoothing(y).fit(alpha=1))
    actuals = pd.DataFrame({"low": [14, 8, np.nan, 18], "right": 10, "new": 1}, range(3, 7))
    table = out.accuracy(actuals).set_index("unique_id")
    z = np.mean([4, -2, 8] / out.forecasts["mean_se"][[0, 1, 3]])
    expected = [[3, 100 * 10 / 40, 10 / (14 / 3), z], [4, 0, 0, 0], [0, *[np.nan] * 3]]
    assert_allclose(table[["n", "bias", "tracking_signal", "z"]], expected, atol=1e-9)


def test_running_totals_are_scored_against_running_totals():
    steps, totals = (es.forecast_many(PAST, 2, model="ANN", cumulative=c) for c in (False, True))
    errors = LATER[:2].to_numpy().T - steps.forecasts["mean"].to_numpy().reshape(2, 2)
    assert_allclose(totals.accuracy(LATER)["ME"], errors.cumsum(axis=1).mean(axis=1))


@pytest.mark.parametrize(
    ("actuals", "message"),
    [
        (PAST, "forecasts are from 2017-07-01 to 2017-08-01"),
        (LATER.add_prefix("x"), "series such as 's000000'"),
        (pd.concat([long_frame(LATER)] * 2), "more than one row"),
        (LATER.assign(s000001="n/a"), "not a finite number"),
        (LATER.set_axis(range(2000, 2006)), "numbers as labels"),
        (LATER.to_numpy(), "DataFrame"),
    ],
)
def test_actuals_that_do_not_match_are_refused(actuals, message):
    with pytest.raises(DataError, match=message):
        es.forecast_many(PAST, 2, model="ANN").accuracy(actuals)


def test_bare_tables_cannot_be_scored():
    out = es.forecast_many(PAST, 2, model="ANN")
    with pytest.raises(NotAvailableError, match="only their three tables"):
        es.ManyForecasts(out.forecasts, out.models, out.failures).accuracy(LATER)
