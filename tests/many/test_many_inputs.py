"""Columns that are found, models of every kind, and regressors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from panels import long_frame, priced_frames, wide_frame

import exsmooth as es
from exsmooth.exceptions import SpecificationError

WIDE = wide_frame(3)
LONG = long_frame(WIDE)
SHOPS = LONG.set_axis(["Month", "Shop", "Units"], axis=1)
PAST, FUTURE = priced_frames()


@pytest.mark.parametrize(
    ("frame", "options", "keys"),
    [
        (SHOPS, {}, ["Shop", "Month"]),
        (SHOPS.assign(Month=SHOPS["Month"].dt.strftime("%b %Y")), {}, ["Shop", "Month"]),
        (SHOPS.sample(frac=1, random_state=0).assign(Note="ok"), {}, ["Shop", "Month"]),
        (SHOPS.set_index("Month"), {}, ["Shop", "Month"]),
        (SHOPS.set_index(["Shop", "Month"]), {}, ["Shop", "Month"]),
        (SHOPS.assign(Price=1.5), {"target_col": "Units"}, ["Shop", "Month"]),
        (LONG.rename(columns={"y": "sold"}), {}, ["unique_id", "ds"]),
        (
            pd.DataFrame({"store_id": np.repeat([7, 8, 9], 36), "year": [*range(1980, 2016)] * 3})
            .assign(sold=LONG["y"])
            .sample(frac=1, random_state=0),
            {},
            ["store_id", "year"],
        ),
        (WIDE.rename_axis("Date").reset_index(), {}, ["unique_id", "Date"]),
        (WIDE.reset_index(drop=True).assign(Year=range(1871, 1907)), {}, ["unique_id", "Year"]),
    ],
)
def test_plain_columns_are_found(frame, options, keys):
    found = es.forecast_many(frame, 1, model="simple", **options).forecasts
    assert list(found.columns[:2]) == keys
    expected = [es.SimpleExpSmoothing(y).fit().forecast(1).item() for _, y in WIDE.items()]
    assert_allclose(found["mean"], expected)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (SHOPS, {"target_col": "Unit"}, "Did you mean 'Units'"),
        (SHOPS, {"id_col": "shops"}, "Did you mean 'Shop'"),
        (SHOPS, {"time_col": "Mnth"}, "Did you mean 'Month'"),
        (SHOPS.assign(Price=1.5), {}, "target_col"),
        (SHOPS.assign(Shipped=SHOPS["Month"]), {}, "time_col"),
        (PAST, {"exog": "prize", "future": FUTURE}, "Did you mean 'price'"),
        (PAST, {"exog": "price"}, "go together"),
        (PAST, {"future": FUTURE}, "go together"),
        (PAST, {"exog": PAST[["price"]], "future": FUTURE}, "must name columns"),
        (PAST, {"exog": "price", "future": FUTURE[["ds"]]}, "future has no column 'price'"),
        (PAST, {"exog": "price", "future": FUTURE, "model": "tsb"}, "exog does not apply"),
        (LONG, {"harmonics": "many"}, "harmonics"),
    ],
)
def test_what_is_not_plain_is_refused(frame, options, message):
    with pytest.raises(SpecificationError, match=message):
        es.forecast_many(frame, 2, **options)


def hourly():
    t = np.arange(400)
    mean = 20 + 5 * np.sin(t * np.pi / 12) + 3 * np.sin(t * np.pi / 84)
    index = pd.date_range("2024-01-01", periods=t.size, freq="h")
    return pd.Series(np.random.default_rng(0).poisson(mean), index, dtype=float)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("ANA", {"seasonal_periods": [24, 168], "harmonics": [2, 1], "ar": 1}),
        ("ANA", {"harmonics": 5}),
        ("ANN", {"distribution": "poisson"}),
        ("ANA 24(2),168(1) fixed log", {}),
        ("ANN without=300", {"ar": 1}),
        ("sba", {}),
    ],
)
def test_every_kind_of_model_passes_through(model, options):
    y = hourly()
    alone = es.Croston(y, "sba") if model == "sba" else es.ETSModel.from_code(y, model, **options)
    found = es.forecast_many(y.to_frame("a"), 3, model=model, freq="h", **options).forecasts
    assert_array_equal(found.iloc[:, 2:], alone.fit().get_forecast(3).summary_frame())


@pytest.mark.parametrize(
    ("model", "single"),
    [
        ("holt", lambda y, x: es.Holt(y, exog=x).fit()),
        ("auto", lambda y, x: es.select(y, exog=x)),
        (lambda y, x: es.Holt(y, exog=x), lambda y, x: es.Holt(y, exog=x).fit()),
    ],
)
def test_each_series_gets_its_own_regressors(model, single):
    out = es.forecast_many(PAST, 2, model=model, exog=["price"], future=FUTURE)
    assert len(out.models) == 3
    for name, found in out.forecasts.groupby("unique_id"):
        past, future = (
            frame[frame["unique_id"] == name].set_index("ds").sort_index()
            for frame in (PAST, FUTURE)
        )
        expected = single(past["y"], past[["price"]]).get_forecast(2, exog=future[["price"]])
        assert_allclose(found.iloc[:, 2:], expected.summary_frame())


def test_a_wide_frame_shares_its_regressors():
    x = pd.Series(np.arange(36.0) ** 2 % 7, WIDE.index, name="x")
    wide = WIDE.add(5 * x, axis=0).assign(x=x).iloc[:34]
    wide.iloc[:4, 0] = np.nan
    out = es.forecast_many(wide, 2, model="simple", exog="x", future=x.iloc[30:].to_frame())
    alone = es.SimpleExpSmoothing(wide.iloc[4:, 0], exog=x.iloc[4:34]).fit()
    assert out.models["unique_id"].tolist() == list(WIDE)
    assert_allclose(out.forecasts["mean"][:2], alone.forecast(2, exog=x.iloc[34:]))


def test_faulty_regressors_stop_only_their_own_series():
    first, second, third = (PAST["unique_id"] == name for name in WIDE)
    past = PAST.assign(price=PAST["price"].mask(first, 2.0))[~(third & (PAST["ds"] == "2016-03"))]
    future = FUTURE[(FUTURE["unique_id"] != "s000001") | (FUTURE["ds"] < "2017-12")]
    out = es.forecast_many(past, 2, model="simple", exog="price", future=future)
    assert out.failures["unique_id"].tolist() == PAST["unique_id"][second].unique().tolist()
    assert "no row for this series at 2017-12-01" in out.failures["reason"][0]
    assert "'price' never changes" in out.models["warnings"][0]
    assert "absent" in out.models["warnings"][1]


@pytest.mark.parametrize("kind", ["string", "large_string"])
def test_ids_and_times_in_arrow_text_are_found(kind):
    text = pd.ArrowDtype(getattr(pytest.importorskip("pyarrow"), kind)())
    frame = SHOPS.assign(Month=SHOPS["Month"].astype(str)).astype({"Shop": text, "Month": text})
    found = es.forecast_many(frame[["Units", "Shop", "Month"]], 1, model="simple").forecasts
    assert found["Shop"].tolist() == list(WIDE)
    assert_array_equal(found["mean"], es.forecast_many(WIDE, 1, model="simple").forecasts["mean"])


KEYS = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["state", "shop"])
KEYED = WIDE.set_axis(KEYS, axis=1)


def with_keys(frame):
    keys = KEYS.to_frame().set_axis(WIDE.columns)
    return frame.join(keys, on="unique_id").drop(columns="unique_id")


@pytest.mark.parametrize(
    "frame",
    [
        with_keys(LONG).sample(frac=1, random_state=0),
        with_keys(LONG).set_index(["shop", "ds"]).astype({"state": "category"}),
        KEYED,
        KEYED.swaplevel(axis=1).reset_index(),
    ],
)
def test_several_id_columns(frame):
    out = es.forecast_many(frame, 1, model="simple", id_col=["state", "shop"])
    assert out.forecasts.columns[:3].tolist() == ["state", "shop", "ds"]
    assert pd.MultiIndex.from_frame(out.models.iloc[:, :2]).tolist() == KEYS.tolist()
    assert out.models["shop"].dtype == "int64"
    expected = [es.SimpleExpSmoothing(y).fit().forecast(1).item() for _, y in WIDE.items()]
    assert_allclose(out.forecasts["mean"], expected)


def test_several_ids_find_their_regressors_and_a_missing_one_fails_alone():
    past = with_keys(PAST)
    past["state"] = past["state"].mask(past["state"] == "b")
    options = {"model": "simple", "exog": "price"}
    out = es.forecast_many(past, 2, id_col=["state", "shop"], future=with_keys(FUTURE), **options)
    expected = es.forecast_many(PAST, 2, future=FUTURE, **options).forecasts["mean"][:4]
    assert_array_equal(out.forecasts["mean"], expected)
    assert out.failures["reason"].item().startswith("34 rows have no id")


def test_a_study_gets_every_regressor_as_it_is():
    def naive(history, steps, exog, future):
        return np.full(steps, exog["flat"].iloc[-1])

    frame = PAST.assign(flat=2.0, twin=PAST["price"])
    study = es.evaluate(frame, {"a": naive, "b": "naive"}, 1, exog=["price", "twin", "flat"])
    assert len(study.scores) == 6
