import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es
from exsmooth.exceptions import DataError, PerfectFitWarning, SpecificationError, TimeIndexError

LIVESTOCK = es.datasets.load("livestock")
AIR = es.datasets.load("air_passengers")


def livestock_row(result):
    table = result.accuracy(LIVESTOCK.loc[2001:])
    return [table.loc["train", "RMSE"], *table.loc["test", ["RMSE", "MAE", "MAPE", "MASE"]]]


@pytest.mark.parametrize(
    ("code", "params", "row"),
    [
        ("ANN", [1.0, 263.92], [14.77, 25.46, 20.38, 4.60, 2.26]),
        ("AAN", [0.98, 0, 258.88, 5.03], [13.92, 11.88, 10.67, 2.53, 1.18]),
        ("AAdN", [0.98, 0, 0.98, 253.69, 5.70], [14.00, 15.50, 13.95, 3.21, 1.55]),
    ],
)
def test_hyndmans_livestock_table_at_its_printed_parameters(code, params, row):
    result = es.ETSModel.from_code(LIVESTOCK.loc[1970:2000], code).smooth(params)
    assert_allclose(livestock_row(result), row, atol=0.02)


@pytest.mark.parametrize(
    ("code", "params", "row"),
    [
        ("ANN", [1.0, 263.92], [14.77, 25.46, 20.38, 4.60, 2.26]),
        ("AAN", [0.9743, 0, 258.88, 5.011], [13.917, 11.88, 10.69, 2.54, 1.19]),
        ("AAdN", [0.9789, 0, 0.98, 257.36, 6.645], [13.9545, 14.29, 12.89, 2.99, 1.43]),
    ],
)
def test_hyndmans_livestock_table_at_the_optimum(code, params, row):
    result = es.ETSModel.from_code(LIVESTOCK.loc[1970:2000], code).fit()
    assert_allclose(result.params, params, rtol=2e-4, atol=1e-4)
    assert_allclose(livestock_row(result), row, atol=0.006)


def test_every_measure_by_hand():
    # The forecast is 4, from errors 2, 1, 1; the naive errors are 1 and 1.
    result = es.SimpleExpSmoothing([2, 3, 4], initial_level=0).fit(alpha=1)
    reach = 1.2815515655 * np.sqrt(2 * np.array([1, 2]))
    score = np.mean(2 * reach + [0, 10 * (6 - reach[1])])
    table = result.accuracy([3, 10], alpha=0.2, quantiles=[0.5, 0.9])
    pinball = (0.5 * 1 + 0.5 * 6 + 0.1 * (1 + reach[0]) + 0.9 * (6 - reach[1])) / 4
    expected = [2.5, 18.5**0.5, 3.5, 50 * (1 / 3 + 0.6), 100 * (1 / 7 + 6 / 14), 3.5, 0.5]
    assert_allclose(table.loc["test"], [*expected, score, score, 2, 18.5**0.5, pinball])
    assert_allclose(table.loc["train", ["ME", "coverage", "n"]], [4 / 3, 2 / 3, 3])


def test_training_row_is_jmps_and_mase_is_seasonal():
    result = es.Holt(AIR).fit()
    row = result.accuracy().loc["train"]
    assert_allclose(row[["MAE", "MAPE"]], result.model_summary[["MAE", "MAPE"]].astype(float))
    assert row["MASE"] == pytest.approx(row["MAE"] / AIR.diff(12).abs().mean())


@pytest.mark.parametrize(
    "rows", [range(144), range(130, 144), [143, 121, 125], range(100, 125), range(120, 144)]
)
def test_rows_are_matched_by_label_and_so_are_their_regressors(rows):
    exog = pd.DataFrame({"x": np.cos(np.arange(144.0) ** 2)}, AIR.index)
    result = es.Holt(AIR.iloc[:120], exog=exog.iloc[:120]).fit()
    test = AIR.iloc[list(rows)]
    errors = (test - result.forecast(24, exog=exog.iloc[120:])).dropna()
    for given in (exog, exog.iloc[list(rows)], exog.to_numpy()[list(rows)]):
        row = result.accuracy(test, exog=given).loc["test"]
        assert_allclose(row[["ME", "n"]], [errors.mean(), errors.size])


def test_uneven_times():
    y = pd.Series([3.0, 5, 6, 9, 10, 14, 20], [0, 1, 3, 4, 8, 9.5, 15])
    result = es.Brown(y.iloc[:5], times=y.index[:5]).fit()
    expected = (y.iloc[5:] - result.forecast(times=[9.5, 15])).mean()
    assert result.accuracy(y).loc["test", "ME"] == pytest.approx(expected)
    assert result.accuracy([14, 20], times=[9.5, 15]).loc["test", "ME"] == pytest.approx(expected)


def test_undefined_measures_are_missing():
    with pytest.warns(PerfectFitWarning):
        row = es.SimpleExpSmoothing(np.zeros(8)).fit().accuracy([0, 2]).loc["test"]
    assert row[["MAPE", "MASE", "MSIS"]].isna().all()
    assert row[["MAE", "sMAPE"]].tolist() == [1, 100]


def test_a_test_that_cannot_be_placed_is_refused():
    result = es.Holt(pd.Series(AIR.to_numpy()[:20])).fit()
    with pytest.raises(DataError, match="no value after"):
        result.accuracy(pd.Series([1.0, 2.0]))
    with pytest.raises(DataError, match="different values at 0"):
        result.accuracy(pd.Series(AIR.to_numpy()[20:]))
    with pytest.raises(TimeIndexError, match="to_numpy"):
        result.accuracy(AIR)
    with pytest.raises(SpecificationError, match="test"):
        result.accuracy(exog=[1.0])


@pytest.mark.parametrize("recommended", [False, True])
def test_closed_rows_do_not_count_unless_they_were_open_after_all(recommended):
    days = pd.date_range("2024-01-01", periods=84)
    sundays = days[days.day_of_week == 6]
    y = pd.Series(np.random.default_rng(0).normal(100, 5, 84), days).mask(days.isin(sundays), 0)
    train, test = y[:70], y[70:].copy()
    if recommended:  # It finds the closed days itself.
        res = es.select(train).average()
    else:
        res = es.SimpleExpSmoothing(train, closed=sundays).fit()
    opened = test > 0
    table = res.accuracy(test)
    errors = (test - res.forecast(14)).abs()
    assert table.loc["test", "n"] == 12
    assert 55 < table.loc["train", "n"] <= 60
    assert table.loc["test", "MAPE"] == pytest.approx(100 * (errors / test)[opened].mean())
    test.iloc[-1] = 50.0
    assert res.accuracy(test).loc["test", "MAE"] == pytest.approx((errors.sum() + 50) / 13)
