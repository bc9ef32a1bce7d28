"""Young series that lean on their group."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es
from exsmooth.exceptions import DataError, SpecificationError

MONTHS = pd.date_range("2019-01", periods=84, freq="MS")
SEASONS = {
    "toys": np.where(MONTHS.month == 12, 2.0, 1.0),
    "ices": 1 - 0.4 * np.cos(MONTHS.month * np.pi / 6).to_numpy(),
}


def shops(rows, own_season="toys"):
    """Return two old series of each trade, and a toy shop with so many rows."""
    rng, frames = np.random.default_rng(2), []
    plan = [(f"{trade} {k}", trade, trade, 72, 50 * k) for trade in SEASONS for k in range(1, 3)]
    for name, trade, season, n, level in [*plan, ("new", "toys", own_season, rows, 30)]:
        y = level * SEASONS[season] * rng.lognormal(0, 0.02, 84)
        frame = pd.DataFrame({"unique_id": name, "trade": trade, "ds": MONTHS, "y": y})
        frames.append(frame[72 - n : 72])
    return pd.concat(frames, ignore_index=True)


def means(out, name="new"):
    return out.forecasts.query("unique_id == @name")["mean"].to_numpy()


@pytest.mark.parametrize("rows", [1, 3, 6, 12, 18])
def test_a_young_series_has_the_season_of_its_group(rows):
    out = es.forecast_many(shops(rows), 12, pool="trade")
    assert_allclose(means(out), 30 * SEASONS["toys"][72:], rtol=0.1)


def test_old_series_stay_as_they_were():
    pooled, alone = (es.forecast_many(shops(6), 12, pool=pool) for pool in ("trade", False))
    assert_allclose(means(pooled, "ices 1"), means(alone, "ices 1"))


def test_a_series_unlike_its_group_is_not_dragged_along():
    out = es.forecast_many(shops(18, own_season="ices"), 12, pool="trade")
    assert_allclose(means(out), 30 * SEASONS["ices"][72:], rtol=0.15)


def test_groups_may_be_ids_or_all_the_series():
    frame = shops(3).query("trade == 'toys'")
    by_id = es.forecast_many(frame, 12, id_col=["trade", "unique_id"], pool="trade")
    wide = es.forecast_many(frame.pivot(index="ds", columns="unique_id", values="y"), 12, pool=True)
    assert_allclose(means(by_id), means(wide), rtol=1e-6)
    assert_allclose(means(wide), 30 * SEASONS["toys"][72:], rtol=0.1)


def test_a_promotion_that_a_series_has_never_run_has_the_effect_of_its_group():
    rng, index = np.random.default_rng(0), pd.date_range("2023", periods=120)
    frame = pd.DataFrame({"unique_id": np.repeat([*"abcd"], 120), "ds": np.tile(index, 4)})
    frame["offer"] = (rng.random(480) < 0.2) * (frame["unique_id"] != "d") * 1.0
    frame["y"] = 100 * 1.5 ** frame["offer"] * rng.lognormal(0, 0.02, 480)
    future = pd.DataFrame({"ds": pd.date_range("2023-05-01", periods=2), "offer": [0.0, 1.0]})
    out = es.forecast_many(frame, 2, exog="offer", future=future, pool=True)
    assert_allclose(means(out, "d"), [100, 150], rtol=0.05)


def test_an_old_monthly_series_takes_a_slope_that_christmas_has_not_bent():
    frame = shops(72).query("trade == 'toys'")
    months = frame["ds"].dt.month
    offers = (months == 12) | ((months == 5) & (frame["ds"].dt.year % 2 == 0))
    frame = frame.assign(offer=offers * (frame["unique_id"] != "new") * 1.0)
    frame["y"] *= 1.5 ** frame["offer"]
    future = pd.DataFrame({"ds": MONTHS[72:74], "offer": [0.0, 1.0]})
    out = es.forecast_many(frame, 2, exog="offer", future=future, pool=True)
    assert_allclose(means(out), [30, 45], rtol=0.1)


def test_a_launch_with_a_month_of_no_sales_still_has_its_christmas():
    frame = shops(10)
    frame = frame[frame["ds"] < "2024-11"].copy()
    frame.loc[frame.index[-5], "y"] = 0.0
    november, december = means(es.forecast_many(frame, 2, pool="trade"))
    assert december > 1.5 * november


def test_a_launch_has_an_event_that_only_its_group_has_seen():
    days, rng = pd.date_range("2023", periods=100), np.random.default_rng(0)
    wide = pd.DataFrame(100 * rng.lognormal(0, 0.02, (100, 3)), days, ["a", "b", "new"])
    wide.iloc[[20, 45, 75]] *= 2
    wide.loc[: days[79], "new"] = np.nan
    fair = es.Event("fair", [*days[[20, 45, 75]], "2023-04-12"])
    out = es.forecast_many(wide, 3, pool=True, effects=[fair])
    assert_allclose(means(out), [100, 200, 100], rtol=0.05)


def test_noise_that_a_group_shares_is_not_forecast_as_a_season():
    rng, weeks = np.random.default_rng(2), pd.date_range("2022", periods=90, freq="W")
    logs = rng.normal(0, 0.2, (90, 1)) + rng.normal(0, 0.02, (90, 3))
    wide = pd.DataFrame(100 * np.exp(logs), weeks, ["a", "b", "new"])
    pooled, alone = es.forecast_many(wide, 26, pool=True), es.forecast_many(wide[["new"]], 26)
    assert means(pooled).std() < 1.5 * means(alone).std()


def test_a_pooled_fit_goes_on_for_a_cycle_and_then_learns_from_its_group_again():
    frame = shops(30).query("trade == 'toys'")
    months = frame.groupby("ds").ngroup()
    out = es.forecast_many(frame[months < 60], 1, pool=True, keep=True)
    later = out.append(frame[(months >= 60) & (months < 71)])
    assert later["new"].weights.equals(out["new"].weights)
    fresh = es.forecast_many(frame, 1, pool=True)
    assert_allclose(means(later.append(frame[months == 71])), means(fresh))


def test_a_pooled_collection_is_saved_and_goes_on(tmp_path):
    frame = shops(7)
    last = frame["ds"] == frame["ds"].max()
    es.forecast_many(frame[~last], 12, pool="trade", keep=True).save(tmp_path / "shops.json")
    out = es.load(tmp_path / "shops.json").append(frame[last])
    assert_allclose(means(out), 30 * SEASONS["toys"][72:], rtol=0.1)


def test_a_series_without_a_group_is_told_so():
    frame = shops(3).query("trade == 'toys'")
    frame = frame.assign(trade=frame["trade"].mask(frame["unique_id"] == "new"))
    told = es.forecast_many(frame, 1, pool="trade").models.set_index("unique_id")["warnings"]
    assert list(told.index[told.str.contains("no group")]) == ["new"]


def test_bad_groups_are_refused():
    frame = shops(3)
    with pytest.raises(SpecificationError, match=r"got 'trad'.*trade"):
        es.forecast_many(frame, 2, pool="trad")
    with pytest.raises(SpecificationError, match="needs model='auto'"):
        es.forecast_many(frame, 2, pool=True, model="simple")
    frame.loc[0, "trade"] = "ices"
    with pytest.raises(DataError, match=r"more than one group.*toys 1"):
        es.forecast_many(frame, 2, pool="trade")
