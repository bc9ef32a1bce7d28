"""The monthly cycle: keep the fits, append rows, save and load."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from panels import assert_same, long_frame, priced_frames, shops_frame, wide_frame

import exsmooth as es
from exsmooth.exceptions import ExsmoothError, LoadError, NotAvailableError
from exsmooth.many._kept import KeptFit

WIDE = wide_frame(3)
LONG = long_frame(WIDE)
PAST, NEW, NEXT = (long_frame(rows) for rows in (WIDE[:34], WIDE[34:35], WIDE[35:]))
FIRST, SECOND, THIRD = WIDE.columns
TWICE = NEW.replace({"unique_id": {FIRST: "too short to fit"}})
SAVED = Path(__file__).with_name("saved")


def kept(frame=PAST, model="holt", **options):
    return es.forecast_many(frame, 2, model=model, keep=True, **options)


def means(out, name):
    return out.forecasts.loc[out.forecasts["unique_id"] == name, "mean"]


def reloaded(out):
    out.save(file := io.BytesIO())
    return es.load(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize(
    ("model", "single"),
    [
        ("auto", lambda y: es.select(y).average()),
        ("holt", lambda y: es.Holt(y).fit()),
        ("tsb", lambda y: es.Croston(y, "tsb").fit()),
    ],
)
def test_append_is_that_of_each_fit(model, single):
    out = kept(WIDE[:34].iloc[:, :2], model, quantiles=[0.9])
    later = out.append(long_frame(WIDE[34:].iloc[:, :2]))
    assert list(out) == [FIRST, SECOND]
    for name in out:
        alone = single(WIDE[name][:34])
        assert_array_equal(out[name].forecast(2), alone.forecast(2))
        expected = alone.append(WIDE[name][34:]).get_forecast(2)
        found = later.forecasts[later.forecasts["unique_id"] == name].set_index("ds")
        assert found.index.equals(expected.row_labels)
        assert_array_equal(found.iloc[:, 1:5], expected.summary_frame())
        assert_array_equal(found["q0.9"], expected.quantile(0.9))


def test_keeping_changes_no_number_and_refit_is_a_fresh_run():
    assert_same(kept(), es.forecast_many(PAST, 2, model="holt"))
    assert_same(kept().append(WIDE[34:], refit=True), es.forecast_many(LONG, 2, model="holt"))
    assert_same(kept().append(WIDE[34:], refit=True, model="ANN", ar=1), kept(LONG, "ANN", ar=1))


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.integers(30, 36), min_size=3, max_size=3), max_size=3), st.booleans())
def test_how_the_rows_arrive_does_not_matter(arrivals, save):
    start = kept(WIDE[:30], "simple")
    out, reached = start, np.full(3, 30)
    place = np.tile(np.arange(36), 3)
    for ends in [*arrivals, [36] * 3]:
        rows = LONG[(place >= reached.repeat(36)) & (place < np.repeat(ends, 36))]
        out, reached = (reloaded(out) if save else out).append(rows), np.maximum(reached, ends)
    pd.testing.assert_frame_equal(
        out.forecasts, start.append(WIDE[30:]).forecasts, check_exact=True
    )


def test_new_and_vanished_series():
    out = kept(model="tsb")
    later = out.append(NEW.replace({"unique_id": {FIRST: "launch"}}))
    assert_array_equal(means(later, FIRST), means(out, FIRST))
    assert "no new rows" in later.models.set_index("unique_id")["warnings"][FIRST]
    launch = later.forecasts[later.forecasts["unique_id"] == "launch"]
    assert launch["ds"].astype(str).tolist() == ["2017-12-01", "2018-01-01"]
    last = later.append(pd.concat([NEXT, NEXT[:1].assign(unique_id="launch")]))
    assert last.models["nobs"].tolist() == [2, 36, 36, 36]
    assert np.isnan(last[FIRST].resid.iloc[34])


def test_a_series_is_fitted_afresh_once_it_can_be_and_when_it_has_doubled():
    out = kept(WIDE[:1])
    assert len(out.failures) == 3
    with pytest.raises(KeyError, match=r"failed: .*at least"):
        out[FIRST]
    out = out.append(WIDE[1:10])
    assert_same(out, kept(WIDE[:10]))
    assert_array_equal(
        (out := out.append(WIDE[10:19]))[FIRST].params, kept(WIDE[:10])[FIRST].params
    )
    assert_same(out.append(WIDE[19:20]), kept(WIDE[:20]))


@pytest.mark.parametrize(
    "faulty",
    [
        NEW[:1].assign(y=np.inf),
        NEW[:1].assign(y="n/a"),
        NEW[:1].assign(y=-1.0),
        NEW[:1].assign(ds=pd.NaT),
        pd.concat([NEW[:1]] * 2),
        pd.concat([PAST[33:34], NEW[:1]]),
    ],
)
def test_faulty_rows_stop_only_their_series_and_can_be_given_again(faulty):
    out = kept(model="MNN")
    later, expected = out.append(pd.concat([faulty, NEW[1:]])), out.append(NEW)
    assert later.failures["unique_id"].tolist() == [FIRST]
    assert_array_equal(means(later, SECOND), means(expected, SECOND))
    assert_array_equal(reloaded(later).append(NEW[:1]).forecasts, expected.forecasts)


def test_a_late_value_and_a_correction_take_the_place_of_their_rows():
    frame = PAST.copy()
    frame.loc[[33, 40], "y"] = np.nan, np.inf
    assert_array_equal(kept(frame).append(PAST.loc[[33, 40]]).forecasts, kept().forecasts)


def test_a_model_that_cannot_take_a_value_is_replaced():
    later = kept(model=lambda y: es.ETSModel(y, "mul" if y.min() > 0 else "add"))
    later = later.append(NEW.assign(y=0.0))
    assert later[FIRST].model.short_name == "ANN"
    assert "fitted afresh" in later.models["warnings"][0]


def test_a_function_that_changes_the_series_is_called_again():
    def model(y):
        return es.Holt(np.log(y))

    assert_same(kept(model=model).append(WIDE[34:]), kept(LONG, model))


def test_regressors_go_on():
    past, future = priced_frames()
    new = past["ds"] == past["ds"].max()
    out = kept(past[~new], exog="price", future=pd.concat([past[new], future]))
    later = reloaded(out).append(past[new], future=future)
    row, plan = (
        frame[frame["unique_id"] == FIRST].sort_values("ds") for frame in (past[new], future)
    )
    alone = out[FIRST].append(row["y"].to_numpy(), exog=row[["price"]].to_numpy())
    assert_array_equal(means(later, FIRST), alone.forecast(2, exog=plan[["price"]].to_numpy()))
    with pytest.raises(ExsmoothError, match="go together"):
        out.append(past[new])


def test_a_hierarchy_goes_on_and_takes_a_new_shop():
    frame, hierarchy = shops_frame(), [["state", "shop"], ["product"]]
    new = frame[frame["ds"] == "2017-12"]
    out = kept(frame.drop(new.index), "ANN", hierarchy=hierarchy)
    later = reloaded(out).append(pd.concat([new, new[:1].assign(shop=4)]))
    total = ("<all>",) * 3
    expected = out[total].append(new["y"].sum() + new["y"].iloc[0])
    assert_allclose(later[total].forecast(2), expected.forecast(2))
    assert later.failures["shop"].tolist() == [4] * 2
    assert "('north', 4, 'fan') failed" in later.models["warnings"][0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda out: out.append(PAST[33::34]), "already had, such as 2017-10-01"),
        (lambda out: out.append(TWICE).append(TWICE), "already had, such as 2017-11-01"),
        (lambda out: out.append(NEW.assign(unique_id=[0, 1, 2])), "same type"),
        (lambda out: out.append(NEW.assign(ds=35)), "numbers as labels"),
        (lambda out: out.append(NEW.drop(columns="y")), "no column 'y'"),
        (lambda out: out.append(NEW["y"]), "DataFrame"),
        (lambda out: out.append(NEW, boxcox=0), "does not apply"),
        (lambda out: out["s00001"], "Did you mean 's000001'"),
    ],
)
def test_bad_calls_are_refused(call, message):
    with pytest.raises((ExsmoothError, KeyError), match=message):
        call(kept())


def test_without_keep_the_error_says_what_to_pass():
    out = es.forecast_many(PAST, 1, model=lambda y: es.Holt(y))
    for call in (lambda: out[FIRST], lambda: out.append(NEW), lambda: out.save(io.BytesIO())):
        with pytest.raises(NotAvailableError, match="keep=True"):
            call()
    assert_same(pickle.loads(pickle.dumps(out)), out)


@pytest.mark.parametrize(
    "relabelled",
    [
        lambda rows: rows,
        lambda rows: rows.astype({"unique_id": "category", "y": "Float64"}),
        lambda rows: rows.assign(ds=rows["ds"].dt.to_period("M"), unique_id=rows.index // 36),
        lambda rows: rows.assign(ds=rows["ds"].dt.tz_localize("Europe/Oslo")),
        lambda rows: rows.assign(ds=rows["ds"].dt.strftime("%Y%m").astype(int)),
        lambda rows: rows.assign(ds=rows["ds"].dt.strftime("%b %Y")),
        lambda rows: rows.assign(y=rows["y"].astype(object).mask(rows.index == 3, "n/a")),
    ],
)
def test_a_saved_or_pickled_collection_goes_on_as_the_first_does(relabelled):
    frame, new = relabelled(LONG), LONG["ds"] == "2017-12"
    options = {"seasonal_periods": [12], "bounds": {"smoothing_level": (0.1, 0.9)}}
    out = kept(frame[~new], es.HoltWinters, cumulative=True, **options)
    for other in (reloaded(out), pickle.loads(pickle.dumps(out))):
        assert_same(other, out)
        pd.testing.assert_frame_equal(other.accuracy(frame), out.accuracy(frame))
        for refit in (False, True):
            assert_same(other.append(frame[new], refit=refit), out.append(frame[new], refit=refit))
    assert out.append(frame[new]).models["nobs"].iloc[-1] == 36


def test_a_function_is_given_again_after_loading():
    def model(y):
        return es.SimpleExpSmoothing(y).fit(alpha=0.5)

    out, rows = kept(model=model), pd.concat([NEW, long_frame(WIDE[[FIRST]].add_prefix("new "))])
    without = reloaded(out).append(rows)
    assert len(without.models) == 3
    assert "Pass them to append" in without.failures["reason"].item()
    assert_same(reloaded(out).append(rows, model=model), out.append(rows))
    with pytest.raises(ExsmoothError, match="model= again"):
        reloaded(out).append(rows, refit=True)


def test_a_damaged_or_newer_file_is_refused(monkeypatch):
    kept().save(file := io.StringIO())
    record = json.loads(file.getvalue())
    record["collection"]["fits"].pop()
    with pytest.raises(LoadError, match="damaged"):
        es.load(io.StringIO(json.dumps(record)))
    with monkeypatch.context() as patch:
        patch.setattr("exsmooth.many._record.VERSION", 99)
        kept().save(file := io.StringIO())
    with pytest.raises(LoadError, match="Upgrade"):
        es.load(io.StringIO(file.getvalue()))


@pytest.mark.parametrize("name", ["hierarchy-1", "mixed-1"])
def test_the_files_of_every_format_keep_opening(name):
    out, expected = (
        es.load(SAVED / f"{name}.json"),
        json.loads((SAVED / "expected.json").read_text())[name],
    )
    assert_allclose(out.forecasts["mean"], expected["mean"], atol=1e-6)
    rows = out.models.loc[:, :"model"].iloc[-3:, :-1].assign(ds="2016-01-01", y=expected["new"])
    assert out.accuracy(rows)["n"].eq(1).all()
    assert_allclose(out.append(rows).forecasts["mean"], expected["next"], rtol=2e-3)


@pytest.mark.parametrize("name", ["pooled-1", "pooled-2"])
def test_a_saved_hierarchy_of_pooled_averages_opens_whole_and_goes_on(name):
    out = es.load(SAVED / f"{name}.json")
    expected = json.loads((SAVED / "expected.json").read_text())[name]
    plan = pd.DataFrame({"ds": pd.date_range("2024-03", periods=3, freq="MS"), "offer": [0, 1, 0]})
    offers = plan[["offer"]].to_numpy()[:2]
    assert_allclose(out.forecasts["q0.9"], expected["q0.9"], atol=1e-6)
    for opened in (out, reloaded(out)):
        for key, fit in expected["fits"].items():
            leader = opened[key].results[fit["leader"]]
            assert leader.llf == pytest.approx(fit["llf"], abs=1e-5)
            assert_allclose(leader.forecast(2, exog=offers), fit["points"], atol=1e-5)
            assert_allclose(opened[key].forecast(2, exog=offers), fit["average"], rtol=0.01)
    rows = plan[:1].merge(pd.DataFrame({"unique_id": [*out][1:], "y": expected["new"]}), "cross")
    assert out.append(rows, future=plan).models["nobs"].tolist() == [27, 27, 15, 11]


def test_a_pickle_that_holds_the_text_of_a_saved_file_opens():
    es.Holt(WIDE[FIRST]).fit(alpha=0.5).save(file := io.StringIO())
    assert KeptFit(file.getvalue(), 36, "").opened().params["smoothing_level"] == 0.5
