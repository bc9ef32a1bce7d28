"""Frames of many series for the tests."""

import numpy as np
import pandas as pd


def wide_frame(series, months=36):
    rng = np.random.default_rng(1)
    season = 10 * np.sin(np.arange(months) * np.pi / 6)[:, None]
    values = rng.normal(0, 2, (months, series)).cumsum(axis=0) + 200 + season
    values += rng.normal(0, 3, values.shape)
    index = pd.date_range("2015-01-01", periods=months, freq="MS", name="ds")
    return pd.DataFrame(values, index, [f"s{i:06d}" for i in range(series)])


def long_frame(wide):
    return wide.melt(var_name="unique_id", value_name="y", ignore_index=False).reset_index()


def assert_same(left, right, keys=("unique_id",), **options):
    for name in ("forecasts", "models", "failures"):
        tables = (
            getattr(out, name).sort_values(list(keys), kind="stable", ignore_index=True, key=texts)
            for out in (left, right)
        )
        pd.testing.assert_frame_equal(*tables, check_exact=True, **options)


def texts(column):
    return column.astype(str)


def shops_frame(months=36):
    """Return two products in each of three shops, of which two are in one state."""
    shops = [("north", 1), ("north", 2), ("south", 3)]
    keys = [(*shop, product) for shop in shops for product in ("fan", "lamp")]
    wide = wide_frame(len(keys), months) * np.arange(1, len(keys) + 1)
    wide.columns = pd.MultiIndex.from_tuples(keys, names=["state", "shop", "product"])
    return wide.melt(value_name="y", ignore_index=False).reset_index()


def priced_frames():
    """Return 34 shuffled months of three series that fall with their price, and two to come."""
    frame = long_frame(wide_frame(3))
    frame["price"] = np.random.default_rng(2).uniform(1, 9, len(frame))
    frame["y"] -= 10 * frame["price"]
    frame = frame.sample(frac=1, random_state=0, ignore_index=True)
    past = frame["ds"] < "2017-11"
    return frame[past], frame[~past].drop(columns="y")
