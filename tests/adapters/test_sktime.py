import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

import exsmooth as es
from exsmooth.exceptions import DataError, ExsmoothWarning
from exsmooth.sktime import ETS, AutoETS

Y = es.datasets.load("austourists")
X = pd.DataFrame({"price": np.random.default_rng(0).normal(size=len(Y))}, Y.index)
SPLITS = ExpandingWindowSplitter(fh=[1, 2, 3, 4], initial_window=56, step_length=4)


# One check has data that the models reproduce exactly, which rightly gives a warning.
@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.PerfectFitWarning")
@pytest.mark.parametrize("cls", [ETS, AutoETS])
def test_every_check_of_sktime(cls):
    outcomes = check_estimator(cls, verbose=False)
    assert len(outcomes) > 100
    assert {name: outcome for name, outcome in outcomes.items() if outcome != "PASSED"} == {}


def test_only_this_module_needs_sktime():
    script = (
        "import sys; sys.modules['sktime'] = None; import exsmooth.holtwinters, exsmooth.sktime"
    )
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert 'pip install "exsmooth[sktime]"' in errors.splitlines()[-1]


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
