"""Effects, holidays and closures, for all series or from columns."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from panels import assert_same, long_frame, wide_frame

import exsmooth as es
from exsmooth.exceptions import ExsmoothError

pytest.importorskip("holidays")

DAYS = pd.date_range("2024-09-01", periods=120, name="ds")
WIDE = wide_frame(2, 120).set_axis(DAYS).set_axis(["a", "b"], axis=1)
CODES, SHUT = {"a": "DE", "b": "US"}, {"a": DAYS[[20, 50, 116, 118]], "b": DAYS[[50, 118]]}
ALL = long_frame(WIDE).assign(country=lambda rows: rows["unique_id"].map(CODES))
ALL["shut"] = [day in SHUT[name] for name, day in zip(ALL["unique_id"], ALL["ds"], strict=True)]
ALL["y"] *= ~ALL["shut"]
PAST, FUTURE = ALL[ALL["ds"] < DAYS[115]], ALL[ALL["ds"] >= DAYS[115]]
OWN = {"model": "ANN", "holidays": "country", "closed": "shut", "future": FUTURE}


def test_each_series_gets_its_own_calendar():
    out = es.forecast_many(PAST.sample(frac=1, random_state=0), 5, **OWN)
    for name, rows in PAST.groupby("unique_id"):
        alone = es.ETSModel(
            rows.set_index("ds")["y"], holidays=CODES[name], closed=SHUT[name]
        ).fit()
        assert_array_equal(
            out.forecasts["mean"][out.forecasts["unique_id"] == name], alone.forecast(5)
        )
    assert_array_equal(out.forecasts["mean"] == 0, FUTURE["shut"])
    open_days = (FUTURE["y"] > 0).groupby(FUTURE["unique_id"]).sum().tolist()
    assert out.accuracy(FUTURE[["unique_id", "ds", "y"]])["n"].tolist() == open_days


def test_a_series_may_be_named_like_a_country():
    out = es.forecast_many(WIDE.set_axis(["DE", "FR"], axis=1), 1, model="ANN", holidays="DE")
    assert (
        out.forecasts["mean"][0] == es.ETSModel(WIDE["a"], holidays="DE").fit().forecast(1).item()
    )


def test_on_dask_too():
    dd = pytest.importorskip("dask.dataframe")
    lazy = es.forecast_many(dd.from_pandas(PAST, npartitions=2), 5, **OWN)
    assert_same(lazy.compute(), es.forecast_many(PAST, 5, **OWN), check_dtype=False)


@pytest.mark.parametrize("method", ["ols", "mint"])
def test_a_closed_series_stays_at_zero_in_a_hierarchy(method):
    out = es.forecast_many(PAST, 5, hierarchy="unique_id", reconcile=method, **OWN).forecasts
    assert_array_equal(out["pi_upper"] < 1e-6, [False, False, False, True, False, *FUTURE["shut"]])
    assert_allclose(out["mean"][:5], out["mean"][5:].to_numpy().reshape(2, 5).sum(axis=0))


def test_new_closures_reach_a_kept_fit():
    first = {**OWN, "future": FUTURE[FUTURE["ds"] == DAYS[115]]}
    out = es.forecast_many(PAST, 2, keep=True, **first)
    later = out.append(first["future"], future=FUTURE[FUTURE["ds"].isin(DAYS[116:118])])
    assert (later.forecasts["mean"] == 0).tolist() == [True, False, False, False]
    assert_array_equal(later["b"].params, out["b"].params)


def test_effects_for_all_series_are_saved():
    effects = {"effects": [es.Step("2024-11-01")], "holidays": "DE", "closed": DAYS[[50]]}
    wide = WIDE.mul(DAYS[50] != DAYS, axis=0)
    es.forecast_many(wide[:-1], 2, model="ANN", keep=True, **effects).save(file := io.BytesIO())
    later = es.load(io.BytesIO(file.getvalue())).append(wide[-1:], refit=True)
    assert_array_equal(later["a"].forecast(2), es.ETSModel(wide["a"], **effects).fit().forecast(2))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (PAST.assign(country=np.resize(["DE", "FR"], len(PAST))), OWN, "more than one code"),
        (PAST.assign(shut="no"), OWN, "True or False"),
        (PAST, {**OWN, "future": FUTURE.drop(columns="shut")}, "no column 'shut'"),
        (WIDE.assign(shut=False), {"closed": "shut"}, "long frame"),
        (PAST, {"effects": ["step"]}, "effects must list"),
    ],
)
def test_bad_calendars_are_refused(frame, options, message):
    with pytest.raises(ExsmoothError, match=message):
        es.forecast_many(frame, 2, **options)
