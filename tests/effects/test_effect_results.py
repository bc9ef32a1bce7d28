"""What a fit with effects gives: components, updates, saved files, and seasons never seen."""

import io
import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import CODES

import exsmooth as es
from exsmooth.effects import _holidays
from exsmooth.exceptions import DataError, ForecastWarning

pytestmark = pytest.mark.filterwarnings("ignore::exsmooth.exceptions.InvertibilityWarning")

DAYS, N = pd.date_range("2023-10-02", periods=77), 63
RNG = np.random.default_rng(0)
PRICE, FAIRS = pd.DataFrame({"price": RNG.normal(100, 3, 77)}, DAYS), DAYS[5::12]
LOGS = 8 - 0.03 * PRICE.price + 0.3 * DAYS.isin(FAIRS) + 0.2 * (DAYS >= "2023-11-01")
SALES = pd.Series(RNG.poisson(np.exp(LOGS)) * (DAYS.day_of_week != 6), DAYS, float)
EFFECTS = [es.Step("2023-11-01", name="move"), es.Event("fair", FAIRS)]
PLAN = PRICE[N : N + 7]


def model_of(label, **settings):
    settings |= {"exog": PRICE[:N], "effects": EFFECTS, "closed": "sunday"}
    return es.ETSModel.from_code(SALES[:N], label, **settings)


def reloaded(res, **options):
    file = io.BytesIO()
    res.save(file, **options)
    return es.load(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize(
    "label", [*CODES, "AAdA AR log", "MNM AR", "ANA t", "AAM poisson", "ANM 7(2) negbin"]
)
def test_components_add_up_to_the_forecast(label):
    model = model_of(label)
    fixed = {n: 0.9 if "damp" in n else 0.05 for n in model.param_names if "ing_" in n}
    res, adjust = model.fit(**fixed), "log" in label
    quick = {"simulate_repetitions": 10} if label[0] == "A" or "M" in label[1:-1] else {}
    prediction = res.get_prediction(2, N + 6, exog=PLAN, **quick)
    # `components` gives any rounding error to the level, so the parts are checked before that.
    assert_allclose(sum(prediction._split().values()), prediction.predicted_mean, atol=1e-8)
    parts = prediction.components
    assert {"level", "price", "move", "fair", "closed"} <= set(parts)
    assert_allclose(parts["fair"][~parts.index.isin(FAIRS)], 0, atol=1e-8)
    assert (parts["fair"][parts.index.isin(FAIRS)] > 20).all()
    if label in ("ANA", "MAM") or " " in label:
        totals = res.get_forecast(7, exog=PLAN, cumulative=True, bias_adjust=adjust)
        assert_allclose(totals.components.sum(axis=1), totals.predicted_mean)
        assert_allclose(totals.components[parts.columns], parts[-7:].cumsum(), atol=1e-8)
        assert ("bias adjustment" in totals.components) == adjust


@pytest.mark.parametrize(
    ("label", "start"), [("ANA", "diffuse"), ("MNM", "diffuse"), ("ANM poisson", "estimated")]
)
def test_a_fit_with_effects_goes_on_and_is_saved(label, start):
    res = model_of(label, initialization_method=start).fit()
    assert res.effects.loc["fair", "lower"] > 0 > res.effects.loc["price", "upper"]
    expected = res.forecast(7, exog=PLAN)
    assert expected.iloc[-1] == 0
    for same in (reloaded(res), reloaded(res, remove_data=True), pickle.loads(pickle.dumps(res))):
        assert same.forecast(7, exog=PLAN).equals(expected)
    longer, added = (f(SALES[N : N + 7], exog=PLAN) for f in (res.append, res.extend))
    assert_allclose(longer.fittedvalues[: N + 1], [*res.fittedvalues, expected.iloc[0]])
    for same in (added, reloaded(added), reloaded(added, remove_data=True)):
        assert_allclose(same.forecast(7, exog=PRICE[-7:]), longer.forecast(7, exog=PRICE[-7:]))
        assert same.llf == added.llf
    assert_allclose(res.apply(SALES[:N], exog=PRICE[:N]).llf, res.llf, atol=1e-3)
    assert (res.simulate(14, repetitions=3).iloc[[6, 13]] == 0).all(axis=None)
    with pytest.raises(DataError, match="is closed"):
        res.append(np.ones(7), exog=PLAN)


def test_a_saved_result_does_not_change_with_the_holidays_package(monkeypatch):
    days = pd.date_range("2023-03-01", "2023-12-20")
    dips = days.isin(pd.to_datetime([*holidays.DE(years=2023)]))
    y = pd.Series(np.random.default_rng(1).normal(100, 2, days.size) - 40 * dips, days)
    res = es.SimpleExpSmoothing(y, holidays="DE").fit()
    expected, file = res.forecast(400), io.BytesIO()
    assert expected["2024-12-25"] < 70 < expected["2024-12-18"]
    res.save(file)
    monkeypatch.setattr(_holidays, "_days_of", lambda *_: {"Another day": [19_718]})
    loaded = es.load(io.BytesIO(file.getvalue()))
    assert loaded.forecast(400).equals(expected)
    assert loaded.effects.equals(res.effects)


@pytest.mark.parametrize("label", ["ANA", "MNM", "AAdA log", "ANM poisson"])
@pytest.mark.parametrize("start", ["estimated", "diffuse"])
def test_a_season_that_is_never_observed_costs_the_others_nothing(label, start):
    days = pd.date_range("2023-01-02", periods=140)
    y = pd.Series(np.random.default_rng(2).poisson(100 + 50 * (days.day_of_week == 5)), days)
    res = es.ETSModel.from_code(y.where(days.day_of_week < 6), label, initialization_method=start)
    with pytest.warns(ForecastWarning, match="2023-05-28.* in a season that was never observed"):
        assert_allclose(res.fit().forecast(7)[:6], [100] * 5 + [150], rtol=0.08)


def test_a_median_drift_is_read_off_the_rows_of_each_fit():
    y = np.r_[np.arange(30.0), 29 + 3 * np.arange(1, 61)] + pd.Series(np.sin(np.arange(90)))
    first = es.ETSModel.from_code(y[:30], "AAN median").fit()
    for res in (first.append(y[30:], refit=True), first.model.clone(y).fit()):
        assert_allclose(res.params["initial_trend"], np.median(np.diff(y)))
    shorter = res.model.clone(y[:30]).fit()
    assert_allclose(shorter.params["initial_trend"], np.median(np.diff(y[:30])))
    assert first.append(y[30:]).params["initial_trend"] == first.params["initial_trend"]


def test_a_season_without_a_count_leaves_every_prediction_a_number():
    y = [1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 3, 0, 1, 0, 0, 1, 1, 0, 2, 1, 0, 0, 0, 0, 1, None, None]
    res = es.ETSModel.from_code(y, "AMM poisson", 4).fit()
    assert np.isfinite(res.get_prediction(1, 28).summary_frame()).all(axis=None)
    assert_allclose(res.model.loglike(res.params), res.llf)


def test_a_trend_in_erratic_data_does_not_excuse_a_far_forecast():
    y = np.exp(np.random.default_rng(20).normal(0, 1.5, 36))
    res = es.ETSModel.from_code(y, "MAdM", 12).fit()
    with pytest.warns(ForecastWarning, match="far outside"):
        assert res.forecast(24).max() > 4 * y.max()


def test_sktime_passes_regressors_to_a_multiplicative_model():
    adapter = pytest.importorskip("exsmooth.sktime")
    y = SALES.where(SALES > 0, 150.0)
    theirs = adapter.ETS("mul", seasonal="mul").fit(y[:N], PRICE[:N]).predict([1, 2], PLAN[:2])
    ours = es.ETSModel.from_code(y[:N], "MNM", exog=PRICE[:N]).fit()
    assert_allclose(theirs, ours.forecast(2, exog=PLAN[:2]))


def test_the_table_reads_a_date_against_its_neighbours_and_a_holiday_on_its_open_days():
    days = pd.date_range("2022-01-03", periods=730)
    peak, free = (days.month == 2) & (days.day == 14), days.isin(es.Holidays("DE").dates())
    y = 200 + 50 * np.sin(days.day_of_year / 58.1) + 60 * peak - 40 * free
    y = pd.Series((y + np.random.default_rng(3).normal(0, 2, 730)) * (days.day_of_week < 6), days)
    settings = {"effects": es.Calendar("day of year"), "holidays": "DE", "closed": "sunday"}
    table = es.SimpleExpSmoothing(y, **settings).fit().effects
    limits = table.loc[["day of year, 14 February", "Labor Day"], ["lower", "upper"]]
    assert_allclose(limits, [[60, 60], [-40, -40]], atol=8)
