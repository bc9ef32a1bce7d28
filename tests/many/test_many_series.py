import gc
import os
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from panels import assert_same, long_frame, wide_frame

import exsmooth as es
from exsmooth.exceptions import DataError, SpecificationError

WIDE = wide_frame(4)
LONG = long_frame(WIDE)
QUARTERS = ["Q1 2020", "Q2 2020", "Q3 2020"]


@pytest.mark.parametrize(
    ("options", "single"),
    [
        ({}, lambda y: es.select(y).average()),
        ({"model": "best", "criterion": "bic"}, lambda y: es.select(y, criterion="bic").best),
        ({"model": "MNM"}, lambda y: es.ETSModel.from_code(y, "MNM").fit()),
        ({"model": "damped", "boxcox": 0}, lambda y: es.Holt(y, True, boxcox=0).fit()),
        (
            {"model": es.HoltWinters, "seasonal_periods": 3},
            lambda y: es.HoltWinters(y, seasonal_periods=3).fit(),
        ),
        ({"model": lambda y: es.Brown(y).fit(alpha=0.2)}, lambda y: es.Brown(y).fit(alpha=0.2)),
    ],
)
def test_each_series_gets_the_forecast_it_would_get_alone(options, single):
    out = es.forecast_many(LONG, 3, alpha=0.2, **options)
    for name, y in WIDE.items():
        expected = single(y).get_forecast(3).summary_frame(0.2)
        found = out.forecasts[out.forecasts["unique_id"] == name].set_index("ds")
        assert found.index.equals(expected.index)
        assert_array_equal(found[expected.columns], expected)


def test_layout_and_row_order_do_not_matter():
    wide = WIDE.copy()
    wide.iloc[:7, 0] = wide.iloc[-5:, 1] = np.nan
    long = long_frame(wide).dropna()
    expected = es.forecast_many(wide, 2, model="holt")
    assert expected.models["nobs"].tolist() == [29, 31, 36, 36]
    assert expected.forecasts["ds"].iloc[2] == wide.index[-5]
    shuffled = long.sample(frac=1, random_state=0)
    for frame in (shuffled, shuffled.set_index(["unique_id", "ds"]), wide.reset_index()):
        assert_same(es.forecast_many(frame, 2, model="holt"), expected)


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (np.arange(1990, 2026), 2026),
        (WIDE.index.to_period(), pd.Period("2018-01")),
        (WIDE.index.strftime("%Y-%m-%d"), pd.Timestamp("2018-01-01")),
        (WIDE.index.tz_localize("Europe/Oslo"), pd.Timestamp("2018-01-01", tz="Europe/Oslo")),
    ],
)
def test_columns_of_other_names_and_types(times, following):
    frame = pd.DataFrame({"shop": pd.Categorical([7] * 36, [3, 7]), "t": times})
    frame["sold"] = WIDE.iloc[:, 0].round().astype("Int64").array
    out = es.forecast_many(frame, 1, model="simple", id_col="shop", time_col="t", target_col="sold")
    assert out.forecasts[["shop", "t"]].to_numpy().tolist() == [[7, following]]


def test_bad_series_are_reported_and_warnings_recorded():
    good = LONG[LONG["unique_id"] == "s000000"].astype({"y": object})
    fifth = np.arange(36) == 5
    cases = {
        "empty": good.assign(y=np.nan),
        "infinite": good.assign(y=good["y"].mask(fifth, np.inf)),
        "repeated": pd.concat([good, good.iloc[:1]]),
        "short": good.iloc[:1],
        "text": good.assign(y=good["y"].mask(fifth, "n/a")),
        "timeless": good.assign(ds=good["ds"].mask(fifth)),
        None: good,
        "~constant": good.assign(y=1.0),
        "~gap": good[~fifth],
        "~gap too": good[~fifth],
        "~sound": good,
    }
    frame = pd.concat([rows.assign(unique_id=name) for name, rows in cases.items()])
    out = es.forecast_many(frame, 2, model="holt")
    causes = ["only missing", "infinite at label 2015-06", "more than once", "at least", "text"]
    for cause, reason in zip([*causes, "no time", "no id"], out.failures["reason"], strict=True):
        assert cause in reason
    warned = out.models["warnings"]
    assert warned.str.extract("(exactly|absent|^$)")[0].tolist() == ["exactly", *["absent"] * 2, ""]


@pytest.mark.parametrize("frame", [LONG.iloc[:0], WIDE.iloc[:, :0], WIDE * np.nan, WIDE.iloc[:0]])
def test_no_forecast_still_gives_every_column(frame):
    out, usual = (es.forecast_many(data, 2, model="ANN") for data in (frame, LONG))
    assert out.forecasts.empty
    for name in ("forecasts", "models", "failures"):
        assert getattr(out, name).columns.equals(getattr(usual, name).columns)


def test_threads_keep_their_warnings_apart():
    frames = [wide_frame(60), wide_frame(60) * 0]
    with ThreadPoolExecutor(2) as pool:
        outs = list(pool.map(lambda frame: es.forecast_many(frame, 1, model="ANN"), frames))
    assert [(out.models["warnings"] != "").sum() for out in outs] == [0, 60]


def test_fits_are_not_kept():
    alive = []

    def fit(y):
        alive.append(weakref.ref(result := es.Holt(y).fit()))
        return result

    out = es.forecast_many(WIDE, 1, model=fit)
    gc.collect()
    assert [reference() for reference in alive] == [None] * len(out.models)


def test_progress_shows_on_request_but_not_on_short_work(capsys, monkeypatch):
    monkeypatch.setattr("exsmooth.many._workers._QUIET_SECONDS", 1e3)
    es.forecast_many(WIDE, 1, model="ANN")
    assert not capsys.readouterr().err
    es.forecast_many(WIDE, 1, model="ANN", progress=True)
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (LONG, {"model": "ZZZ"}, "not a model code"),
        (LONG, {"model": es.Holt(WIDE.iloc[:, 0])}, "function of one series"),
        (LONG, {"model": "holt", "seasonal_periods": 12}, "does not apply"),
        (LONG, {"model": len, "boxcox": 0}, "does not apply"),
        (LONG, {"criterion": "r2"}, "criterion must be"),
        (LONG, {"n_jobs": 0}, "n_jobs"),
        (LONG, {"id_col": "model"}, "Rename"),
        (LONG, {"target_col": "sales"}, "no column 'sales'"),
        (LONG.set_axis(["day", "shop", "sales"], axis=1).assign(cost=1), {}, "name its columns"),
        (WIDE.iloc[:, [0, 0]], {}, "more than one column"),
        (LONG[["ds", "y"]], {}, "no column 'unique_id'"),
        (WIDE.to_numpy(), {}, "DataFrame"),
        (LONG, {"id_col": ["unique_id", "k"]}, "no column 'k'"),
        (WIDE, {"id_col": ["s", "k"]}, "as many levels"),
        (LONG, {"id_col": []}, "at least one"),
        (LONG, {"time_col": ["y", "m"]}, "time_col must name one column.*Join"),
        (pd.DataFrame({"Year": [1871, 1872, 1873], "at": QUARTERS}), {}, "time_col='Year'"),
        (pd.DataFrame({"ym": [194911, 194912, 195001], "at": QUARTERS}), {}, "time_col='ym'"),
    ],
)
def test_a_bad_call_is_refused_at_once(frame, options, message):
    with pytest.raises((SpecificationError, DataError), match=message):
        es.forecast_many(frame, 2, **options)


def test_coded_months_keep_their_season_and_their_spelling():
    air = es.datasets.load("air_passengers")
    wide = pd.DataFrame({"ds": air.index.strftime("%Y%m").astype(int), "y": air.to_numpy()})
    for frame in (wide, wide.assign(unique_id="air")):
        found = es.forecast_many(frame, 2, model="seasonal").forecasts
        assert found["ds"].tolist() == [196101, 196102]
        assert_array_equal(found["mean"], es.HoltWinters(air, trend=None).fit().forecast(2))


def test_a_wide_frame_with_leftover_row_numbers_keeps_its_order():
    frame = pd.DataFrame({"time": [3.0, 1, 4, 1, 5, 9], "b": [2, 7, 1, 8, 2, np.nan]})[::-1]
    out = es.forecast_many(frame, 1, model=lambda y: es.SimpleExpSmoothing(y).fit(alpha=1))
    assert out.forecasts["mean"].round(9).tolist() == [3, 2]
    assert out.forecasts["ds"].tolist() == [6, 6]


SCRIPT = """
import multiprocessing, os, pathlib, signal, sys, time
from panels import assert_same, long_frame, wide_frame
import exsmooth as es

parent, mark = os.getpid(), pathlib.Path(sys.argv[1])

def fit(y):
    if os.getpid() != parent:
        mark.touch()
    elif not mark.exists():
        time.sleep(0.2)
    return es.ETSModel(y, "mul")

def interrupted(y):
    if os.getpid() != parent:
        mark.touch()
        time.sleep(600)
    time.sleep(0.2)
    if mark.exists():
        signal.raise_signal(signal.SIGINT)
    return es.Holt(y)

signal.signal(signal.SIGINT, signal.default_int_handler)
frame = long_frame(wide_frame(300))
shared = es.forecast_many(frame, 3, model=fit, n_jobs=2)
mark.unlink()
assert_same(shared, es.forecast_many(frame, 3, model="MNN"))
try:
    es.forecast_many(frame, 3, model=interrupted, n_jobs=2)
except KeyboardInterrupt:
    print("stopped with", len(multiprocessing.active_children()), "workers left")
"""


def test_workers_agree_and_stop_on_interrupt_in_a_script_without_a_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    run = subprocess.run(
        [sys.executable, script, tmp_path / "mark"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.stdout == "stopped with 0 workers left\n", run.stderr
    assert "Traceback" not in run.stderr
