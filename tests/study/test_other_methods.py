"""Cross-validation of functions, statsmodels' models and sktime's forecasters."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from statsmodels.tsa import api as tsa
from statsmodels.tsa.forecasting.theta import ThetaModel

import exsmooth as es
from exsmooth.exceptions import ExsmoothWarning, FitError, SpecificationError

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

Y = es.datasets.load("austourists").iloc[:40]
X = pd.DataFrame({"x": np.cos(np.arange(40.0) ** 2), "late": np.arange(40.0) > 33}, Y.index) * 1.0
NILE = es.datasets.load("nile")
NUMBERS = ["forecast", "pi_lower", "pi_upper"]
LAST = {"initial": 37, "stride": 9}


def state_space(results, **exog):
    ahead = results.get_forecast(3, **exog)
    return np.column_stack([ahead.predicted_mean, ahead.conf_int()])


def predicted(results):
    frame = results.get_prediction(37, 39).summary_frame()
    return frame.filter(regex="^mean$|lower|upper")


def without_limits(results):
    return np.column_stack([results.forecast(3), np.full((3, 2), np.nan)])


STATSMODELS = {
    "ARIMA": (partial(tsa.ARIMA, order=(1, 1, 0), trend="t"), state_space),
    "SARIMAX": (partial(tsa.SARIMAX, order=(1, 0, 0), seasonal_order=(0, 1, 0, 4)), state_space),
    "structural": (partial(tsa.UnobservedComponents, level="llevel", seasonal=4), state_space),
    "ETS": (partial(tsa.ETSModel, trend="add"), predicted),
    "AutoReg": (partial(tsa.AutoReg, lags=[1, 4], trend="ct"), predicted),
    "STL": (
        partial(
            tsa.STLForecast, model=tsa.AutoReg, model_kwargs={"lags": 2}, period=4, robust=True
        ),
        predicted,
    ),
    "Holt-Winters": (
        partial(tsa.ExponentialSmoothing, seasonal="mul", use_boxcox=0.5),
        without_limits,
    ),
    "Theta": (
        partial(ThetaModel, method="add"),
        lambda fit: np.column_stack([fit.forecast(3), fit.prediction_intervals(3)]),
    ),
}


@pytest.mark.parametrize("name", STATSMODELS)
def test_a_model_of_statsmodels_is_fitted_in_each_window(name):
    build, read = STATSMODELS[name]
    expected = read(build(Y.iloc[:37]).fit())
    for method, y in ((build(Y), None), (build, Y), (lambda history, steps: build(history), Y)):
        cv = es.cross_validate(method, 3, y=y, **LAST)
        assert_allclose(cv.forecasts[NUMBERS], expected, rtol=1e-6)
        assert cv.forecasts["time"].tolist() == Y.index[37:].tolist()


def test_a_model_of_differences_still_forecasts_the_series():
    found, expected = (
        es.cross_validate(tsa.SARIMAX(Y, order=(0, 1, 0), simple_differencing=simple), 3, **LAST)
        for simple in (True, False)
    )
    assert_allclose(found.forecasts[NUMBERS], expected.forecasts[NUMBERS])


def test_one_windows_fit_leaves_nothing_for_the_next():
    expected = [tsa.ETSModel(Y.iloc[:n]).fit(disp=False).forecast(1).item() for n in (38, 39)]
    for method in (
        tsa.ETSModel(Y),
        tsa.ETSModel(Y).fit(disp=False),
        partial(tsa.ETSModel, bounds={}),
    ):
        assert_allclose(es.cross_validate(method, y=Y, initial=38).forecasts["forecast"], expected)


def test_simulated_limits_are_repeatable():
    first, second = (es.cross_validate(tsa.ETSModel(Y, error="mul"), 3, **LAST) for _ in range(2))
    pd.testing.assert_frame_equal(first.forecasts, second.forecasts)


def test_simple_smoothing_and_its_arima_have_the_same_errors_at_fixed_parameters():
    y, options = NILE.to_numpy(), {"initial": 10, "stride": 30, "alpha": None}
    ours = es.cross_validate(es.SimpleExpSmoothing(y).fit(alpha=0.3), 3, **options)
    model, fixed = tsa.ARIMA(y / 100, order=(0, 1, 1)), {"ma.L1": -0.7}
    theirs = [es.cross_validate(model.fit_constrained(fixed), 3, **options)]
    with model.fix_params(fixed):
        theirs += [es.cross_validate(model, 3, refit=r, **options) for r in (True, False)]
    for cv in theirs:
        assert_allclose(100 * cv.errors, ours.errors, atol=1e-3)


def test_without_refitting_statsmodels_keeps_the_first_parameters():
    first = tsa.ARIMA(Y.iloc[:30], order=(1, 1, 0)).fit()
    cv = es.cross_validate(tsa.ARIMA(Y, order=(1, 1, 0)), initial=30, refit=False)
    assert_allclose(cv.forecasts["forecast"], first.apply(Y).fittedvalues.iloc[30:])
    with pytest.raises(SpecificationError, match="refit=False does not apply"):
        es.cross_validate(ThetaModel(Y), refit=False)


def test_regressors_reach_statsmodels_where_a_window_can_tell_them():
    build = partial(tsa.ARIMA, order=(1, 0, 0))
    expected = [
        state_space(build(Y.iloc[:n], x.iloc[:n]).fit(), exog=x.iloc[n : n + 3])
        for n, x in ((31, X[["x"]]), (37, X))
    ]
    for method, data in ((build(Y, X), {}), (build, {"y": Y, "exog": X})):
        cv = es.cross_validate(method, 3, initial=31, stride=6, **data)
        assert_allclose(cv.forecasts[NUMBERS], np.vstack(expected), rtol=1e-3)
    with pytest.raises(SpecificationError, match="needs exog="):
        es.cross_validate(build(Y, X), y=Y)


def test_sktime():
    naive = pytest.importorskip("sktime.forecasting.naive")
    forecaster = naive.NaiveForecaster(sp=4)
    cv = es.cross_validate(forecaster, 3, y=Y, **LAST)
    fitted = forecaster.clone().fit(Y.iloc[:37], fh=[1, 2, 3])
    assert_allclose(cv.forecasts["forecast"], cv.forecasts["seasonal_naive"])
    assert_allclose(cv.forecasts[NUMBERS[1:]], fitted.predict_interval(coverage=0.95))
    assert not forecaster.is_fitted
    for freq in ("MS", "QS", "QS-FEB", "YS-JUL"):
        dated = Y.set_axis(pd.date_range("2000", periods=40, freq=freq))
        assert_allclose(es.cross_validate(forecaster, 3, y=dated, **LAST).errors, cv.errors)


def test_sktime_with_regressors():
    sarimax = pytest.importorskip("sktime.forecasting.sarimax")
    cv = es.cross_validate(sarimax.SARIMAX(), 3, y=Y, exog=X, **LAST)
    fitted = sarimax.SARIMAX().fit(Y.iloc[:37], X.iloc[:37])
    assert_allclose(cv.forecasts["forecast"], fitted.predict([1, 2, 3], X.iloc[37:]))


def frame_of(history, steps):
    return es.Holt(history).fit().get_forecast(steps).summary_frame()


FUNCTIONS = {
    "frame": frame_of,
    "model": lambda history, steps: es.Holt(history),
    "forecast": lambda history, steps: es.Holt(history).fit().get_forecast(steps),
    "lower": lambda h, s: frame_of(h, s).rename(columns=lambda name: name.removeprefix("pi_")),
    "levels": lambda h, s: frame_of(h, s).set_axis(["q0.5", "se", 0.025, "hi-95"], axis=1),
    "dict": lambda history, steps: frame_of(history, steps).to_dict("list"),
    "name": "holt",
    "class": es.Holt,
    "on another series": es.Holt(NILE),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_way_to_give_one_model_has_the_same_tables(name):
    found = es.cross_validate(FUNCTIONS[name], 3, y=Y, stride=9)
    expected = es.cross_validate(es.Holt(Y), 3, stride=9)
    for table in ("forecasts", "table", "baselines", "overall"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table))


def test_a_function_gets_copies_of_its_window_and_the_regressors():
    calls = []

    def spoiler(history, steps, past, future):
        calls.append((history.index, past.index, future.index, steps))
        history.iloc[:], past.iloc[:], points = 0.0, 0.0, future["x"].tolist()
        future.iloc[:] = 0.0
        return points

    cv = es.cross_validate(spoiler, 3, y=Y, exog=X, initial=30, window=5, stride=8)
    assert_allclose(cv.forecasts["forecast"], X["x"].iloc[[30, 31, 32, 38, 39]])
    assert_allclose(cv.forecasts["naive"], Y.iloc[[29, 29, 29, 37, 37]])
    assert [*map(list, calls[1][:3])] == [*map(list, (Y.index[33:38],) * 2), [*Y.index[38:]]]
    assert cv.table["coverage"].isna().all()


def test_a_function_gets_dates_with_their_frequency():
    y = pd.Series(Y.to_numpy(), pd.date_range("2000", periods=40, freq="MS").tolist())
    cv = es.cross_validate(lambda history, steps: [history.index.freq == "MS"], y=y)
    assert cv.forecasts["forecast"].eq(1).all()


def test_a_functions_failures_and_warnings_are_listed():
    def moody(history, steps):
        if len(history) == 38:
            warnings.warn("a bad day", stacklevel=1)
        return [1 / (len(history) - 36) if len(history) != 37 else np.inf]

    with pytest.warns(ExsmoothWarning, match="at [12] of 5 origins"):
        cv = es.cross_validate(moody, y=Y, initial=35)
    assert cv.failures["reason"].str[:12].tolist() == ["ZeroDivision", "The forecast"]
    assert cv.warnings.to_numpy().tolist() == [[Y.index[37], "a bad day"]]


@pytest.mark.parametrize(
    ("method", "options", "error", "message"),
    [
        (lambda h, s: [1], {"y": None}, SpecificationError, "in y="),
        (lambda h: [1], {}, SpecificationError, r"must take \(history, steps\)"),
        (lambda h, s: [1], {}, SpecificationError, "1 forecasts for 2 steps"),
        (lambda h, s: None, {}, SpecificationError, "returned NoneType"),
        (lambda h, s: np.ones((2, 3)), {}, SpecificationError, "shape"),
        (lambda h, s: {"a": [1, 1], "b": [2, 2]}, {}, SpecificationError, "column 'mean'"),
        (lambda h, s: h["x"], {}, FitError, "At the origin"),
        (lambda h, s: [1, 1], {"exog": X}, SpecificationError, "takes no regressors"),
        (lambda h, s: [1, 1], {"refit": False}, SpecificationError, "refit=False"),
    ],
)
def test_mistakes_are_named(method, options, error, message):
    with pytest.raises(error, match=message):
        es.cross_validate(method, 2, **{"y": Y} | options)


def test_the_baselines_have_the_textbooks_intervals():
    y, h = Y.to_numpy()[:30], np.arange(1, 7)
    spreads = {
        "naive": np.sqrt(np.mean(np.diff(y) ** 2) * h),
        "mean": y.std(ddof=1) * np.sqrt(1 + 1 / 30),
        "seasonal_naive": np.sqrt(np.mean((y[4:] - y[:-4]) ** 2) * ((h - 1) // 4 + 1)),
        "drift": np.diff(y).std(ddof=1) * np.sqrt(h * (1 + h / 29)),
    }
    for name, spread in spreads.items():
        rows = es.cross_validate(name, 6, y=Y, initial=30, stride=99).forecasts
        assert_allclose(rows["forecast"], rows[name])
        assert_allclose(rows["pi_upper"] - rows[name], norm.ppf(0.975) * spread)
