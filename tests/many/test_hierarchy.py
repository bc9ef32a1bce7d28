import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from panels import assert_same, shops_frame
from scipy.stats import norm

import exsmooth as es
from exsmooth.exceptions import DataError, ExsmoothError, ExsmoothWarning

KEYS, HIERARCHY = ["state", "shop", "product"], [["state", "shop"], ["product"]]
METHODS = ["scaled", "mint", "wls", "ols", "bottom_up"]
SHOPS = shops_frame()
TOTAL = ("<all>",) * 3
FAN = (SHOPS["shop"] == 1) & (SHOPS["product"] == "fan")


@pytest.fixture(autouse=True)
def _few_draws(monkeypatch):
    monkeypatch.setattr("exsmooth.many._joint._MOST_DRAWS", 2_000)


def forecast(frame=SHOPS, steps=2, **options):
    return es.forecast_many(frame, steps, **{"model": "ANN", "hierarchy": HIERARCHY, **options})


def by_key(out, column="mean"):
    groups = out.forecasts.groupby(KEYS, sort=False)[column]
    return {key: values.to_numpy() for key, values in groups}


def is_within(part, total):
    return all(key in ("<all>", own) for own, key in zip(part, total, strict=True))


def history(key, frame=SHOPS):
    rows = ((frame[KEYS].to_numpy() == np.array(key, object)) | (np.array(key) == "<all>")).all(
        axis=1
    )
    return frame[rows].groupby("ds")["y"].sum()


def assert_adds_up(out):
    means = by_key(out)
    for total, values in means.items():
        parts = [own for key, own in means.items() if "<all>" not in key and is_within(key, total)]
        assert_allclose(values, sum(parts), rtol=1e-12)


def warnings_of(out):
    return dict(
        zip(
            out.models[KEYS].itertuples(index=False, name=None), out.models["warnings"], strict=True
        )
    )


@pytest.mark.parametrize("method", ["scaled", "wls", "ols", "bottom_up"])
def test_every_total_is_forecast_and_reconciled_as_the_textbook_says(method):
    out = forecast(reconcile=method)
    assert_adds_up(out)
    keys = list(by_key(out))
    assert (len(keys), keys[0], keys[-1]) == (18, TOTAL, ("south", 3, "lamp"))
    fits = [es.ETSModel(history(key)).fit() for key in keys]
    base = np.array([fit.forecast(2) for fit in fits])
    sums = np.array([[is_within(part, key) for part in keys[-6:]] for key in keys], dtype=float)
    variances = pd.Series([np.mean(fit.resid**2) for fit in fits])
    levels = [str([own == "<all>" for own in key]) for key in keys]
    weights = {
        "scaled": (variances.groupby(levels).transform("mean") / variances).to_numpy(),
        "wls": 1 / variances.to_numpy(),
        "ols": np.ones(18),
        "bottom_up": np.arange(18) >= 12,
    }[method]
    expected = sums @ np.linalg.solve(sums.T * weights @ sums, sums.T * weights @ base)
    assert_allclose(list(by_key(out).values()), expected, rtol=1e-6)


def test_layouts_and_spellings_give_the_same():
    expected = forecast(id_col=KEYS)
    wide = SHOPS.pivot(index="ds", columns=KEYS[::-1], values="y")
    for frame in (wide, SHOPS.sample(frac=1, random_state=0), SHOPS.set_index(KEYS)):
        assert_same(forecast(frame), expected, KEYS)
    nested = forecast(id_col="product", hierarchy=["state", "shop"], reconcile="bottom_up")
    assert len(nested.models) == 1 + 2 + 3 + 6
    assert_adds_up(nested)


def test_one_key_and_coded_months():
    frame = SHOPS[SHOPS["shop"] == 1].assign(ds=SHOPS["ds"].dt.strftime("%Y%m").astype(int))
    found = forecast(frame, 1, hierarchy="product").forecasts
    assert found[["product", "ds"]].to_numpy().tolist() == [
        [name, 201801] for name in ("<all>", "fan", "lamp")
    ]


@pytest.mark.parametrize("method", METHODS)
def test_only_a_series_with_negative_values_has_negative_forecasts(method):
    frame = SHOPS.copy()
    frame.loc[FAN, "y"] = np.linspace(400, 5, 36) + np.sin(np.arange(36))
    frame.loc[(frame["shop"] == 3) & (frame["product"] == "fan"), "y"] -= 1200
    out = forecast(frame, 6, model="AAN", reconcile=method)
    assert_adds_up(out)
    assert by_key(out)["north", 1, "fan"][-1] == 0
    assert by_key(out, "pi_lower")["north", 1, "fan"][-1] == 0
    assert by_key(out)["south", 3, "fan"].max() < 0


@pytest.mark.parametrize(("correlation", "cumulative"), [(0.8, False), (0, True), (-0.8, False)])
def test_a_total_has_the_spread_that_its_parts_correlation_gives(correlation, cumulative):
    rng = np.random.default_rng(3)
    noise = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 900)
    wide = pd.DataFrame(100 + noise, columns=["a", "b"])
    options = {"hierarchy": "unique_id", "cumulative": cumulative, "quantiles": [0.9]}
    for method in ("bottom_up", "mint"):
        total = forecast(wide, 4, reconcile=method, **options).forecasts.iloc[3]
        steps = 4 if cumulative else 1
        spread = np.sqrt((2 + 2 * correlation) * steps)
        assert total["mean"] == pytest.approx(200 * steps, rel=0.002)
        found = [total["mean_se"], total["pi_upper"] - total["mean"], total["q0.9"] - total["mean"]]
        assert_allclose(found, spread * np.array([1, *norm.ppf([0.975, 0.9])]), rtol=0.12)


def spread_of_the_total(wide, model, steps, **options):
    out = forecast(
        wide, steps, model=model, hierarchy="unique_id", reconcile="bottom_up", **options
    )
    return out.forecasts["mean_se"][steps - 1]


def test_only_the_last_error_joins_a_random_walk_to_noise():
    errors = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.9], [-0.9, 1]], 1000)
    wide = 500 + pd.DataFrame({"walk": errors[:, 0].cumsum(), "noise": errors[:, 1]})
    assert spread_of_the_total(wide, "ANN", 6) == pytest.approx(np.sqrt(6 + 1 - 1.8), rel=0.08)


def test_a_running_total_keeps_a_correlation_at_a_lag():
    # The second series repeats the first a step later, so 7 of 9 errors count twice.
    errors = np.random.default_rng(0).standard_normal(1001)
    wide = 500 + pd.DataFrame({"first": errors[1:], "second": errors[:-1]})
    found = spread_of_the_total(wide, "ANN", 8, cumulative=True)
    assert found == pytest.approx(np.sqrt(7 * 4 + 2), rel=0.08)


def test_limits_of_running_totals_never_fall_and_rest_on_closed_days():
    days = pd.date_range("2024-01-01", periods=67)
    frame = pd.DataFrame({"unique_id": np.repeat([*"abc"], 67), "ds": np.tile(days, 3)})
    frame["shut"] = (frame["unique_id"] == "c") & (frame["ds"].dt.day_of_week == 6)
    sizes = np.repeat([900, 700, 2], 67) * ~frame["shut"]
    frame["y"] = sizes * np.random.default_rng(0).lognormal(0, 0.2, len(frame))
    past, options = frame["ds"] < days[60], {"hierarchy": "unique_id", "cumulative": True}
    out = forecast(frame[past], 7, closed="shut", future=frame[~past], quantiles=[0.4], **options)
    table = out.forecasts.set_index(["unique_id", "ds"])
    assert_allclose(table.loc["c"].loc["2024-03-03"], table.loc["c"].loc["2024-03-02"])
    assert table.drop(columns="mean_se").groupby("unique_id").diff().min().min() >= 0


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_series_that_is_surely_zero_takes_no_part_of_a_disagreement(cumulative):
    def model(y):
        return es.SimpleExpSmoothing(y).fit(alpha=0.1 if y.name == TOTAL else 0.9)

    out = forecast(SHOPS.assign(y=(1500 - SHOPS["y"]) * ~FAN), model=model, cumulative=cumulative)
    assert_adds_up(out)
    for column in ("mean", "mean_se", "pi_upper"):
        assert_array_equal(by_key(out, column)["north", 1, "fan"], 0)


def test_bottom_up_leaves_the_parts_their_own_distributions():
    options = {"model": "ANN", "boxcox": 0, "quantiles": [0.3]}
    alone = es.forecast_many(SHOPS, 2, id_col=KEYS, **options).forecasts
    parts = forecast(reconcile="bottom_up", **options).forecasts.iloc[-12:]
    assert_allclose(parts.iloc[:, 4:], alone.iloc[:, 4:], rtol=2e-3)


def refusing(refused):
    def model(y):
        if y.name == refused:
            raise RuntimeError("Not this one.")
        return es.ETSModel(y)

    return model


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fault", ["fit", "cell"])
def test_the_totals_tell_of_a_failed_series_and_keep_their_size(method, fault):
    frame, model = SHOPS, refusing(("north", 1, "fan"))
    if fault == "cell":
        frame, model = (
            SHOPS.assign(y=SHOPS["y"].astype(object).mask(SHOPS.index == 5, "n/a")),
            "ANN",
        )
    out = forecast(frame, model=model, reconcile=method)
    assert out.failures[KEYS].to_numpy().tolist() == [["north", 1, "fan"]]
    expected = by_key(forecast(reconcile=method))
    for key, means in by_key(out).items():
        assert_allclose(means, expected[key], rtol=0.02)
        told = "('north', 1, 'fan') failed" in warnings_of(out)[key]
        assert told == is_within(("north", 1, "fan"), key)


def test_a_total_that_cannot_be_fitted_is_the_sum_of_its_parts():
    out = forecast(model=refusing(TOTAL))
    assert_adds_up(out)
    assert out.failures.empty
    assert "Not this one" in warnings_of(out)[TOTAL]


def test_if_every_series_fails_so_does_every_total():
    out = forecast(model=lambda y: 1 / 0)
    assert (len(out.forecasts), len(out.failures)) == (0, 18)


def test_launches_ends_and_gaps():
    late, gone = SHOPS["shop"] == 2, (SHOPS["shop"] == 3) & (SHOPS["product"] == "fan")
    absent = (late & (SHOPS["ds"] < "2017")) | (gone & (SHOPS["ds"] >= "2016"))
    frame = SHOPS[~absent & (SHOPS.index != 30)]
    out = forecast(frame, keep=True)
    assert_adds_up(out)
    assert out.forecasts["ds"].dt.strftime("%Y-%m").unique().tolist() == ["2018-01", "2018-02"]
    assert_array_equal(by_key(out, "pi_upper")["south", 3, "fan"], 0)
    assert len(out["north", 2, "<all>"].resid) == 12
    expected = history(TOTAL, frame)
    expected.iloc[30] += SHOPS["y"][[29, 31]].mean()
    assert_allclose(out[TOTAL].model.endog, expected)
    assert np.isnan(out["north", 1, "<all>"].model.endog[30])
    assert "('south', 3, 'fan') ended" in warnings_of(out)[TOTAL]
    assert "('north', 1, 'fan') had missing" in warnings_of(out)[TOTAL]


def test_a_total_takes_the_mean_of_its_parts_regressors():
    frame = SHOPS.assign(price=np.random.default_rng(0).uniform(1, 9, len(SHOPS)))
    frame["y"] -= 20 * frame["price"]
    past, future = frame[frame["ds"] < "2017-11"], frame[frame["ds"] >= "2017-11"]
    out = forecast(past, exog="price", future=future, keep=True)
    assert out.failures.empty
    assert out[TOTAL].params["price"] == pytest.approx(-120, rel=0.15)
    assert out.accuracy(future)["MAPE"].max() < 8


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (SHOPS.replace({"shop": {3: 1}}), {}, "'shop' does not nest in 'state': 1 is in both"),
        (SHOPS, {"hierarchy": [["shop", "state"], ["product"]]}, "larger groups first"),
        (pd.concat([SHOPS, SHOPS[:1]]), {}, r"'fan'\) has 2015-01-01 more than once"),
        (SHOPS, {"hierarchy": [["state", "shop"]]}, "name in id_col the column"),
        (SHOPS.assign(state=SHOPS["state"].mask(FAN)), {}, "'state' is missing for the series"),
        (SHOPS.assign(ds=SHOPS["ds"].mask(SHOPS.index == 3)), {}, "has no time"),
        (SHOPS.assign(ds=SHOPS["ds"] + pd.to_timedelta(9 * FAN, "D")), {}, "share one calendar"),
        (SHOPS.replace({"product": {"fan": "<all>"}}), {}, "marks a total"),
        (SHOPS, {"hierarchy": [["state", "shops"], ["product"]]}, "Did you mean 'shop'"),
        (SHOPS, {"hierarchy": [["state"], ["state"]]}, "no column twice"),
        (SHOPS, {"hierarchy": True}, "lists of columns"),
        (SHOPS, {"hierarchy": []}, "lists of columns"),
        (SHOPS, {"hierarchy": ["state", "ds"]}, "not a column of keys"),
        (SHOPS, {"reconcile": "top_down"}, "reconcile must be one of"),
        (SHOPS, {"hierarchy": None, "id_col": KEYS, "reconcile": "ols"}, "needs hierarchy"),
        (SHOPS, {"model": lambda y: es.Holt(y[:-1])}, "must start at 2018-01-01"),
        (SHOPS[:0], {}, "no rows"),
    ],
)
def test_what_cannot_add_up_is_refused(frame, options, message):
    with pytest.raises(ExsmoothError, match=message):
        forecast(frame, **options)


def test_totals_are_scored_where_all_their_parts_are_given():
    out, later = forecast(SHOPS[SHOPS["ds"] < "2017-11"]), SHOPS[SHOPS["ds"] >= "2017-11"]
    table = out.accuracy(later.drop(35)).set_index(KEYS)
    for key, means in by_key(out).items():
        errors = (history(key, later) - means)[: 1 if is_within(("north", 1, "fan"), key) else 2]
        assert table.loc[[key], ["n", "ME"]].to_numpy() == pytest.approx(
            np.array([[len(errors), errors.mean()]])
        )
    with pytest.raises(DataError, match="no value for a series and a time"):
        out.accuracy(SHOPS[:3])


def test_keys_go_to_parquet_as_text(tmp_path):
    pytest.importorskip("pyarrow")
    forecast().to_parquet(tmp_path)
    assert {*pd.read_parquet(tmp_path / "models.parquet")["shop"]} == {"<all>", "1", "2", "3"}


def test_a_small_series_stays_whole_when_scaled_and_says_so_if_it_is_swamped():
    def model(y):
        return es.SimpleExpSmoothing(y).fit(alpha=0.1 if y.name == TOTAL else 0.9)

    frame = SHOPS.assign(y=SHOPS["y"] / (1 + 999 * FAN))
    out = forecast(frame, model=model, reconcile="ols")
    told = [key for key, text in warnings_of(out).items() if "swamped" in text]
    assert told == [("north", 1, "fan")]
    own = model(history(told[0], frame).rename("fan")).forecast(2)
    assert_allclose(
        by_key(forecast(frame, model=model, reconcile="scaled"))[told[0]], own, rtol=1e-3
    )


def test_a_total_that_was_left_among_its_parts_is_pointed_out():
    wide = SHOPS[SHOPS["product"] == "fan"].pivot(index="ds", columns="shop", values="y")
    with pytest.warns(ExsmoothWarning, match="'Total' is the sum of all the other"):
        forecast(
            wide.rename(columns=str).assign(Total=wide.sum(axis=1).round()), hierarchy="unique_id"
        )


def test_the_zeros_of_closed_rows_are_not_scored():
    wide = SHOPS[SHOPS["shop"] == 1].pivot(index="ds", columns="product", values="y")
    wide.iloc[-1] = 0.0
    out = forecast(wide[:-2], hierarchy="unique_id", closed=wide.index[-1:])
    table = out.accuracy(wide)
    assert table["n"].tolist() == [1] * 3
    assert table["MAPE"].notna().all()


@pytest.mark.parametrize(("model", "method"), [("auto", "scaled"), ("ANN", "ols")])
def test_a_named_model_keeps_the_default_that_it_had(model, method):
    values = np.random.default_rng(0).normal(1, 0.05, (30, 3)).cumsum(axis=0) * [500, 30, 4]
    frame = pd.DataFrame(values).rename_axis(columns="shop")
    found = (
        es.forecast_many(frame, 2, model=model, hierarchy=["shop"], reconcile=each).forecasts
        for each in (None, method)
    )
    pd.testing.assert_frame_equal(*found)
