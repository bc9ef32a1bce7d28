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
    """Return four old series of each trade, and a toy shop with so many rows."""
    rng, frames = np.random.default_rng(2), []
    plan = [(f"{trade} {k}", trade, trade, 72, 50 * k) for trade in SEASONS for k in range(1, 5)]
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


def test_a_pooled_collection_is_saved_and_goes_on(tmp_path):
    frame = shops(7)
    last = frame["ds"] == frame["ds"].max()
    es.forecast_many(frame[~last], 12, pool="trade", keep=True).save(tmp_path / "shops.json")
    out = es.load(tmp_path / "shops.json").append(frame[last])
    assert_allclose(means(out), 30 * SEASONS["toys"][72:], rtol=0.1)


def test_processes_give_the_same_numbers():
    one, two = (es.forecast_many(shops(3), 2, pool="trade", n_jobs=k).forecasts for k in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_bad_groups_are_refused():
    frame = shops(3)
    with pytest.raises(SpecificationError, match=r"got 'trad'.*trade"):
        es.forecast_many(frame, 2, pool="trad")
    with pytest.raises(SpecificationError, match="needs model='auto'"):
        es.forecast_many(frame, 2, pool=True, model="simple")
    frame.loc[0, "trade"] = "ices"
    with pytest.raises(DataError, match=r"more than one group.*toys 1"):
        es.forecast_many(frame, 2, pool="trade")
