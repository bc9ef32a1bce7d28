import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

import exsmooth as es
from exsmooth.exceptions import DataError, ExsmoothWarning, TimeIndexError
from exsmooth.sktime import ETS, AutoETS

Y = es.datasets.load("austourists")
X = pd.DataFrame({"price": np.random.default_rng(0).normal(size=len(Y))}, Y.index)
SPLITS = ExpandingWindowSplitter(fh=[1, 2, 3, 4], initial_window=56, step_length=4)


# These checks of labels take two thirds of the time, and reach only what both classes inherit.
LABELS = [
    "test_predict_time_index",
    "test_predict_time_index_with_X",
    "test_update_predict_predicted_index",
]


# One check has data that the models reproduce exactly, which rightly gives a warning.
@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.PerfectFitWarning")
@pytest.mark.parametrize(
    ("subject", "which"),
    [(ETS, "tests_to_exclude"), (AutoETS, "tests_to_exclude"), (ETS(), "tests_to_run")],
    ids=["ETS", "AutoETS", "labels"],
)
def test_every_check_of_sktime(subject, which):
    outcomes = check_estimator(subject, verbose=False, **{which: LABELS})
    assert len(outcomes) > 100
    assert {name: outcome for name, outcome in outcomes.items() if outcome != "PASSED"} == {}


def test_auto_gives_the_recommended_forecast_across_gaps():
    y = Y.mask(np.arange(len(Y)) == 30)
    forecaster, expected = AutoETS().fit(y), es.select(y).get_forecast(5)
    pd.testing.assert_series_equal(forecaster.predict([2, 5]), expected.predicted_mean.iloc[[1, 4]])
    assert_allclose(forecaster.predict_interval([2, 5], coverage=0.8), expected.conf_int(0.2)[1::3])


def test_a_random_walk_by_hand():
    forecaster = ETS(alpha=1).fit(pd.Series([3.0, 5.0, 4.0, 6.0]))
    assert_allclose(forecaster.predict([-1, 0, 3]), [5, 4, 6])
    assert_allclose(forecaster.predict_var([1, 3]), [[3], [9]])
    assert_allclose(forecaster.predict_quantiles([3], alpha=[0.5, 0.975]), [[6, 11.88]], 1e-4)


def test_regressors_are_needed_only_for_the_steps_asked_for():
    y = Y + 5 * X["price"]
    forecaster = ETS(seasonal="add").fit(y[:60], X[:60])
    expected = es.ETSModel(y[:60], seasonal="add", exog=X[:60]).fit().forecast(8, exog=X[60:])
    assert_allclose(forecaster.predict([2, 8], X.iloc[[61, 67]]), expected.iloc[[1, 7]])
    assert forecaster.get_fitted_params()["price"] == pytest.approx(5, abs=1)
    with pytest.raises(DataError, match="X lacks a value for 2014Q3"):
        forecaster.predict([2, 3], X.iloc[[61]])


@pytest.mark.parametrize("first", [60, 50])
def test_update_carries_on_or_refits(first):
    results = es.ETSModel(Y[:60], seasonal="add", exog=X[:60]).fit()
    for refit in (False, True):
        forecaster = ETS(seasonal="add").fit(Y[:60], X[:60])
        forecaster.update(Y[first:64], X[first:64], update_params=refit)
        expected = results.append(Y[60:64], X[60:64], refit).forecast(4, exog=X[64:])
        assert_allclose(forecaster.predict([1, 2, 3, 4], X[64:]), expected)


def test_update_with_old_rows_moves_the_origin_back():
    forecaster = ETS(alpha=1).fit(Y).update(Y[40:50], update_params=False)
    assert forecaster.predict([1]).to_dict() == pytest.approx({Y.index[50]: Y.iloc[49]})


def test_update_takes_revised_values():
    with pytest.warns(ExsmoothWarning, match="fitted afresh"):
        forecaster = ETS(alpha=1).fit(Y).update(Y[-1:] + 7, update_params=False)
    assert forecaster.predict([1]).item() == pytest.approx(Y.iloc[-1] + 7)


@pytest.mark.parametrize(
    ("forecaster", "grid", "best"),
    [
        (ETS(trend="add"), {"seasonal": [None, "mul"]}, {"seasonal": "mul"}),
        (AutoETS(), {"candidates": ["ANN", "MAM"]}, {"candidates": "MAM"}),
    ],
)
def test_a_grid_search_finds_the_season(forecaster, grid, best):
    search = ForecastingGridSearchCV(
        forecaster, SPLITS, grid, MeanAbsoluteError(), error_score="raise"
    )
    assert search.fit(Y).best_params_ == best


@pytest.mark.parametrize("strategy", ["refit", "update"])
@pytest.mark.parametrize(
    ("forecaster", "fit"), [(ETS(), lambda y: es.ETSModel(y).fit()), (AutoETS(), es.select)]
)
def test_evaluate(forecaster, fit, strategy):
    scoring = MeanAbsoluteError()
    table = evaluate(forecaster, SPLITS, Y, strategy=strategy, scoring=scoring, error_score="raise")
    errors = [(fit(Y[:n]).forecast(4) - Y[n : n + 4]).abs().mean() for n in (56, 60, 64)]
    assert_allclose(table["test_MeanAbsoluteError"], errors)


MONTHS = pd.period_range("2000-01", periods=56, freq="M")
STRIDES = {
    "five years": pd.Index(np.arange(1900, 2040, 5)),
    "five years, as a range": pd.RangeIndex(1900, 2040, 5),
    "every other month": MONTHS[::2],
    "two-month periods": pd.period_range("2000-01", periods=28, freq="2M"),
    "every other month start": pd.DatetimeIndex(MONTHS[::2].to_timestamp(), freq=None),
    "mid-month": MONTHS[:28].to_timestamp() + pd.Timedelta(days=14),
    "months as digits": pd.Index(100 * MONTHS.year + MONTHS.month)[10:38],
    "days as digits": pd.Index(pd.date_range("2000-01-06", periods=28).strftime("%Y%m%d")).astype(
        int
    ),
}


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.PerfectFitWarning")
@pytest.mark.parametrize("name", STRIDES)
def test_a_step_is_a_row_whatever_the_index_counts(name):
    line = pd.Series(np.arange(28.0), STRIDES[name])
    forecaster, wanted = ETS(trend="add").fit(line.iloc[:25]), line.iloc[[22, 25, 27]]
    absolute = ForecastingHorizon(wanted.index, is_relative=False)
    for fh in ([-2, 1, 3], absolute):
        assert forecaster.predict(fh).to_dict() == pytest.approx(wanted.to_dict())
    assert list(forecaster.predict_interval([1, 3]).index) == list(wanted.index[1:])
    assert_allclose(forecaster.predict_residuals(line.iloc[:25]), 0, atol=1e-9)
    forecaster.update(line.iloc[25:26], update_params=False)
    assert forecaster.predict([2]).to_dict() == pytest.approx(line.iloc[27:].to_dict())
    forecaster.update(line.iloc[18:20], update_params=False)
    assert forecaster.predict([2]).to_dict() == pytest.approx(line.iloc[21:22].to_dict())


def test_regressors_and_the_average_follow_such_rows():
    y, x = (each.iloc[:28].set_axis(STRIDES["five years"]) for each in (Y, X))
    expected = es.select(y.iloc[:25], exog=x.iloc[:25]).forecast(3, exog=x.iloc[25:])
    found = AutoETS().fit(y.iloc[:25], x.iloc[:25]).predict([1, 3], x.iloc[[25, 27]])
    assert found.to_dict() == pytest.approx(expected.iloc[[0, 2]].to_dict())


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.PerfectFitWarning")
def test_evaluate_scores_the_right_rows():
    line = pd.Series(np.arange(28.0), STRIDES["five years"])
    splits, scoring = ExpandingWindowSplitter([1, 2], 24, 2), MeanAbsoluteError()
    table = evaluate(ETS(trend="add"), splits, line, scoring=scoring, error_score="raise")
    assert_allclose(table["test_MeanAbsoluteError"], [0, 0], atol=1e-9)


def test_labels_before_the_series_or_between_its_rows():
    forecaster = ETS(alpha=1).fit(pd.Series([3.0, 5.0, 4.0], [1900, 1905, 1910]))
    expected = {1895: np.nan, 1910: 5}
    assert forecaster.predict([-3, 0]).to_dict() == pytest.approx(expected, nan_ok=True)
    with pytest.raises(TimeIndexError, match=r"1912, which falls between two rows.* 1910 and 1915"):
        forecaster.predict(ForecastingHorizon([1912], is_relative=False))
