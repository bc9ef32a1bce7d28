import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exsmooth as es
from exsmooth.combine._rolling import rolling_errors
from exsmooth.exceptions import ExsmoothWarning, SpecificationError, TooFewObservationsError
from exsmooth.models._model import task_of

Y = es.datasets.load("austourists").iloc[:40]
X = np.cos(np.arange(40.0) ** 2)
TIMES = np.cumsum(np.r_[np.tile([1.0, 2.0, 1.5], 5), np.arange(25) % 7 + 1])

MODELS = {
    "exact": lambda y, rows: es.HoltWinters(y, bounds="both"),
    "multiplicative": lambda y, rows: es.ETSModel.from_code(y, "MNM"),
    "heuristic": lambda y, rows: es.HoltWinters(y, None, initialization_method="heuristic"),
    "first": lambda y, rows: es.Holt(y, initialization_method="first"),
    "power": lambda y, rows: es.SimpleExpSmoothing(y, boxcox="auto"),
    "regressors": lambda y, rows: es.Holt(y, exog=X[rows]),
    "gaps": lambda y, rows: es.Holt(y.mask(np.isin(np.arange(40), [0, 9, 29])[rows])),
    "times": lambda y, rows: es.Brown(y.to_numpy(), times=TIMES[rows]),
}


@pytest.mark.parametrize("window", [None, 24])
@pytest.mark.parametrize("name", MODELS)
def test_refitting_equals_a_plain_loop(name, window):
    model = MODELS[name](Y, slice(None))
    cv = es.cross_validate(model, 3, initial=26, stride=4, window=window)
    expected = []
    for origin in (26, 30, 34, 38):
        rows, ahead = slice(origin - (window or origin), origin), slice(origin, origin + 3)
        request = {"times": TIMES[ahead]} if name == "times" else {"steps": len(X[ahead])}
        exog = X[ahead] if name == "regressors" else None
        forecast = MODELS[name](Y.iloc[rows], rows).fit().get_forecast(**request, exog=exog)
        expected.append(forecast.summary_frame()[["mean", "pi_lower", "pi_upper"]])
    assert_allclose(cv.forecasts[["forecast", "pi_lower", "pi_upper"]], np.vstack(expected))
    assert_allclose(cv.table["RMSE"], np.sqrt((cv.errors**2).mean()))
    if window is None:
        assert_allclose(rolling_errors(*task_of(model), 3, np.arange(26, 40, 4)), cv.errors)


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_the_future_is_never_seen(name, refit):
    altered = Y * np.where(np.arange(40) < 32, 1, 1.5)
    options = {"initial": 24, "stride": 8, "refit": refit}
    before, after = (
        es.cross_validate(MODELS[name](y, slice(None)).fit(), 2, **options).forecasts.drop(
            columns=["actual", "error"]
        )
        for y in (Y, altered)
    )
    pd.testing.assert_frame_equal(before, after, check_exact=True)


def test_without_refitting_the_first_fit_runs_on():
    y = es.datasets.load("nile").to_numpy()
    first = es.ETSModel(y[10:40]).fit()
    level, expected = first.initial_level, []
    for value in y[10:]:
        expected.append(level)
        level += first.alpha * (value - level)
    cv = es.cross_validate(es.ETSModel(y), initial=40, window=30, refit=False)
    assert_allclose(cv.forecasts["forecast"], expected[30:])


def test_fixed_values_carry_over():
    cv = es.cross_validate(es.SimpleExpSmoothing(Y).fit(alpha=1), 2)
    assert_allclose(cv.forecasts["forecast"], cv.forecasts["naive"])
    assert_allclose(cv.table["MASE"], cv.baselines.loc["naive", "MASE"])


@pytest.mark.parametrize("refit", [True, False])
def test_the_loss_carries_over(refit):
    loss = {"loss": "quantile", "tau": 0.8}
    cv = es.cross_validate(es.ETSModel(Y).fit(**loss), 2, initial=38, refit=refit)
    assert_allclose(cv.forecasts["forecast"][:2], es.ETSModel(Y.iloc[:38]).fit(**loss).forecast(2))


def test_baselines_by_hand():
    y = [1, 5, 3, 8, np.nan, 11, 2, 4, 6]
    cv = es.cross_validate(es.ETSModel(y, seasonal_periods=2), 3, initial=6, stride=9)
    assert_allclose(
        cv.forecasts[["naive", "mean", "seasonal_naive", "drift"]].T,
        [[11, 11, 11], [5.6, 5.6, 5.6], [3, 11, 3], [13, 15, 17]],
    )
    assert_array_equal(cv.forecasts[["origin", "time"]].T, [[5, 5, 5], [6, 7, 8]])
    assert cv.overall.loc["naive", "MASE"] == pytest.approx(7 / (8 / 3))


def test_failed_origins_are_reported_and_count_for_no_method():
    model = es.Holt(Y.mask(np.arange(40) < 25))
    with pytest.warns(ExsmoothWarning, match="failures at 2 of 12"):
        cv = es.cross_validate(model, initial=28)
    assert cv.failures["origin"].tolist() == Y.index[27:29].tolist()
    assert (len(cv.forecasts), set(cv.overall["n"])) == (12, {10})


@pytest.mark.parametrize("build", [es.Holt, lambda y, **x: es.select(y, candidates=["ANA"], **x)])
def test_a_regressor_that_a_window_cannot_tell_is_left_out_of_it(build):
    late = 1.0 * (np.arange(40) >= 29)
    twin = np.where(np.arange(40) < 33, 2 * X + 1, X**2)
    exog = pd.DataFrame({"x": X, "late": late, "twin": twin}, Y.index)
    cv = es.cross_validate(build(Y, exog=exog), 2, initial=28, stride=4)
    expected = []
    for origin, columns in {28: ["x"], 32: ["x", "late"], 36: ["x", "late", "twin"]}.items():
        made = build(Y.iloc[:origin], exog=exog[columns].iloc[:origin])
        result = made.best if isinstance(made, es.Selection) else made.fit()
        expected += [*result.forecast(2, exog=exog[columns].iloc[origin : origin + 2])]
    assert_allclose(cv.forecasts["forecast"], expected)
    assert cv.failures.empty
    assert cv.warnings["warning"].str[:6].tolist() == ["'late'", "'twin'", "'twin'"]


def test_a_window_may_lose_its_only_regressor():
    late = pd.Series(1.0 * (np.arange(40) >= 35), Y.index, name="late")
    for refit in (True, False):
        options = {"initial": 28, "stride": 6, "refit": refit}
        found = es.cross_validate(es.Holt(Y, exog=late, bounds={"late": (0, 9)}), 2, **options)
        assert_allclose(found.errors, es.cross_validate(es.Holt(Y), 2, **options).errors)


def test_effects_keep_their_place_in_a_sliding_window_and_closed_rows_are_scored():
    y = np.where(np.arange(40) == 37, 0, Y)
    model = es.Holt(y, effects=[es.Step(25)], closed=y == 0)
    expected = es.Holt(y[16:36], effects=[es.Step(9)]).fit().forecast(3) * [1, 0, 1]
    for data in (None, y):
        rows = es.cross_validate(model, 3, y=data, initial=36, window=20, stride=9).forecasts
        assert_allclose(rows[["forecast", "actual"]].T, [expected, y[36:39]])


def test_a_curve_is_left_out_with_its_regressor():
    late = pd.Series(np.maximum(np.arange(40.0) - 29, 0) * X, Y.index, name="late")
    for build in (es.Holt, lambda y, **options: es.select(y, candidates=["AAN"], **options)):
        found, expected = (
            es.cross_validate(build(Y, **options), initial=28, stride=20)
            for options in ({"exog": late, "effects": [es.Curve("late")]}, {})
        )
        assert_allclose(found.errors, expected.errors)


def test_impossible_requests():
    with pytest.raises(TooFewObservationsError, match="need 41 rows"):
        es.cross_validate(es.Holt(Y), 3, initial=38)
    with pytest.raises(TooFewObservationsError, match="At the origin"):
        es.cross_validate(es.Holt(Y), window=3)
    with pytest.raises(SpecificationError, match="initial states"):
        es.cross_validate(es.Holt(Y, initial_level=30), window=20)
    with pytest.raises(SpecificationError, match="must be a model"):
        es.cross_validate(Y)


SELECTIONS = {
    "usual": lambda y, rows: es.select(y),
    "options": lambda y, rows: es.select(y, 2, "bic", ["ANN", "AAA"], bounds="usual", boxcox="log"),
    "rolling": lambda y, rows: es.select(y, criterion="cv", candidates=["ANA", "MNM"], steps=2),
    "regressors": lambda y, rows: es.select(y, exog=X[rows]),
}


@pytest.mark.parametrize("window", [None, 24])
@pytest.mark.parametrize("averaged", [False, True])
@pytest.mark.parametrize("name", SELECTIONS)
def test_a_selection_is_repeated_in_every_window(name, averaged, window):
    whole = SELECTIONS[name](Y, slice(None))
    source = whole.average() if averaged else whole
    cv = es.cross_validate(source, 3, initial=26, stride=6, window=window)
    expected = []
    for origin in (26, 32, 38):
        rows, ahead = slice(origin - (window or origin), origin), X[origin : origin + 3]
        choice = SELECTIONS[name](Y.iloc[rows], rows)
        forecast = (choice.average() if averaged else choice.best).get_forecast(
            len(ahead), exog=ahead if name == "regressors" else None
        )
        expected.append(forecast.summary_frame()[["mean", "pi_lower", "pi_upper"]])
    assert_allclose(cv.forecasts[["forecast", "pi_lower", "pi_upper"]], np.vstack(expected))


def test_a_selection_says_what_it_scored():
    choice, options = es.select(Y), {"initial": 36, "stride": 4}
    best, average = (es.cross_validate(choice, average=a, **options) for a in (False, True))
    assert (best.scored, average.scored) == ("best", "average")
    assert "best model" in repr(best)
    assert_allclose(best.forecasts["forecast"], es.select(Y.iloc[:36]).best.forecast(1))
    assert_allclose(average.forecasts["forecast"], es.select(Y.iloc[:36]).forecast(1))
    with pytest.raises(SpecificationError, match="applies to a selection"):
        es.cross_validate(es.Holt(Y), average=True)


@pytest.mark.filterwarnings("ignore:There were warnings.*seen only once")
def test_a_selections_origins_do_not_depend_on_its_winner():
    for code in ("ANN", "AAdA"):
        cv = es.cross_validate(es.select(Y.iloc[:14], candidates=["ANN", code]), alpha=None)
        assert cv.errors.index.equals(Y.index[7:13])
    assert len(es.cross_validate(es.select(Y, 30).average(), 2, alpha=None).errors) == 20


def test_a_selection_must_be_refitted():
    for source in (es.select(Y), es.select(Y).average()):
        with pytest.raises(SpecificationError, match="refit=False does not apply"):
            es.cross_validate(source, refit=False)


def test_croston_is_run_through_each_window():
    y = [0, 4, 0, 0, 0, 2, 0, 6, 1]
    found = es.cross_validate(es.Croston(y).fit(alpha=0.5), initial=5, alpha=0.2)
    # Size over interval: 4 / 2, then 3 / 3 twice, then 4.5 / 2.5.
    assert_allclose(np.ravel(found.errors), [2 - 2, 0 - 1, 6 - 1, 1 - 1.8])


def test_only_errors_that_overlap_count_as_correlated():
    y = es.datasets.load("nile")
    for stride, like in ((1, 6), (2, 3), (4, 2), (6, 1), (9, 1)):
        first, second = (
            es.cross_validate(name, 6, y=y, initial=10, stride=stride) for name in ("naive", "mean")
        )
        errors = (cv.errors[6].to_numpy() for cv in (first, second))
        assert es.diebold_mariano(first, second, 6) == es.diebold_mariano(*errors, like)
    # Strides of 2 and 3 share every sixth origin.
    first, second = (
        es.cross_validate(name, 6, y=y, initial=10, stride=stride)
        for name, stride in (("naive", 2), ("mean", 3))
    )
    shared = first.errors[6].to_numpy()[::3], second.errors[6].to_numpy()[::2]
    assert es.diebold_mariano(first, second, 6) == es.diebold_mariano(*shared)
