import os

import numpy as np
import pandas as pd
import pytest
from panels import assert_same, long_frame, priced_frames, shops_frame, wide_frame

import exsmooth as es
from exsmooth.exceptions import SpecificationError

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

WIDE = wide_frame(24).assign(void=np.nan)
LONG = long_frame(WIDE).sample(frac=1, random_state=0, ignore_index=True)


def read_back(folder):
    names = ("forecasts", "models", "failures")
    return es.ManyForecasts(*(pd.read_parquet(folder / f"{name}.parquet") for name in names))


@pytest.fixture(scope="module")
def client(start_method):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # Even without a dashboard, the scheduler serves its health checks.
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.worker.multiprocessing-method": start_method}),
        distributed.LocalCluster(n_workers=2, processes=True, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("finish", ["compute", "to_parquet"])
def test_nothing_runs_until_asked_and_then_only_once(finish, tmp_path):
    log = tmp_path / "log"

    def fit(y):
        with log.open("a") as file:
            print(y.name, file=file)
        return es.Holt(y)

    lazy = es.forecast_many(dd.from_pandas(LONG, npartitions=4), 2, model=fit)
    assert not log.exists()
    lazy.compute() if finish == "compute" else lazy.to_parquet(tmp_path)
    assert sorted(log.read_text().split()) == list(WIDE.columns[:-1])


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        LONG.set_index("unique_id"),
        LONG.astype({"unique_id": "category", "ds": str}),
        LONG[LONG["unique_id"] == "s000001"],
    ],
    ids=["wide", "indexed", "categories and text", "empty partitions"],
)
def test_layouts_equal_the_local_run(frame):
    lazy = es.forecast_many(dd.from_pandas(frame, npartitions=3), 2, model="holt")
    local = es.forecast_many(frame, 2, model="holt")
    assert_same(lazy.compute(), local, check_dtype=False, check_categorical=False)
    assert lazy.forecasts.compute().dtypes.equals(lazy.forecasts.dtypes)


def test_n_jobs_is_refused():
    with pytest.raises(SpecificationError, match="scheduler"):
        es.forecast_many(dd.from_pandas(LONG, npartitions=2), 2, n_jobs=2)


def test_parquet_to_parquet_on_a_cluster(client, tmp_path):
    few = LONG[LONG["unique_id"] > "s000015"]
    dd.from_pandas(few, npartitions=5).to_parquet(tmp_path / "in", write_index=False)
    es.forecast_many(few, 3).to_parquet(tmp_path / "local")
    es.forecast_many(dd.read_parquet(tmp_path / "in"), 3).to_parquet(tmp_path / "cluster")
    assert_same(read_back(tmp_path / "cluster"), read_back(tmp_path / "local"), check_dtype=False)


def test_losing_a_worker_midway_changes_nothing(client, tmp_path):
    workers, mark = set(client.run(os.getpid).values()), tmp_path / "ended"

    def fit(y):
        if y.name == "s000017" and os.getpid() in workers and not mark.exists():
            mark.touch()
            os._exit(1)
        return es.Holt(y)

    expected = es.forecast_many(LONG, 3, model="holt")
    out = es.forecast_many(dd.from_pandas(LONG, npartitions=6), 3, model=fit).compute()
    assert mark.exists()
    assert_same(out, expected, check_dtype=False)


def forecast_both_ways(frame, lazy_frame, **options):
    lazy = es.forecast_many(lazy_frame, 2, model="holt", **options)
    found = lazy.forecasts.compute()
    assert found.dtypes.equals(lazy.forecasts.dtypes)
    expected = es.forecast_many(frame, 2, model="holt", **options).forecasts
    keys = list(expected.columns[:-4])
    assert len(expected) == 6
    pd.testing.assert_frame_equal(
        found.sort_values(keys, ignore_index=True), expected, check_dtype=False
    )
    return found


@pytest.mark.parametrize("spelling", ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M+02:00", "%b %Y"])
def test_text_times_and_columns_of_other_names(spelling):
    frame = long_frame(wide_frame(3)).set_axis(["When", "Shop", "Sold"], axis=1)
    frame["When"] = frame["When"].dt.strftime(spelling)
    found = forecast_both_ways(frame, dd.from_pandas(frame, npartitions=2))
    assert found["When"].dt.year.tolist() == [2018] * 6


@pytest.mark.parametrize("dated", [False, True])
def test_a_wide_file_in_several_partitions(tmp_path, dated):
    wide_frame(3).rename_axis("Month").to_csv(path := tmp_path / "wide.csv", index=dated)
    lazy = dd.read_csv(path, blocksize=700)
    assert lazy.npartitions > 1
    forecast_both_ways(pd.read_csv(path), lazy)


@pytest.mark.parametrize("lazy_future", [False, True])
def test_regressors_equal_the_local_run(lazy_future):
    frame, future = priced_frames()
    future = dd.from_pandas(future, npartitions=2) if lazy_future else future
    forecast_both_ways(frame, dd.from_pandas(frame, npartitions=4), exog="price", future=future)


def test_parquet_replaces_earlier_results_only_when_it_has_new_ones(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    local = es.forecast_many(LONG, 1, model="simple")
    lazy = dd.from_pandas(LONG, npartitions=2)
    for out in (local, es.forecast_many(lazy, 1, model="simple"), local):
        out.to_parquet("~/results")
        assert_same(read_back(tmp_path / "results"), local, check_dtype=False)

    def unreadable(part):
        raise OSError("The disk is gone.")

    with pytest.raises(OSError, match="gone"):
        es.forecast_many(lazy.map_partitions(unreadable, meta=LONG[:0]), 1).to_parquet("~/results")
    assert_same(read_back(tmp_path / "results"), local, check_dtype=False)
    assert len(list(tmp_path.glob("*/*"))) == 3


@pytest.mark.parametrize("labels", [[f"row {i:02}" for i in range(36)], np.arange(36) % 2 == 0])
def test_rows_whose_labels_are_not_times_go_on_by_position(labels):
    frame = wide_frame(3).set_axis(labels)
    found = forecast_both_ways(frame, dd.from_pandas(frame, npartitions=2, sort=False))
    assert found["ds"].tolist() == [36, 37] * 3


@pytest.mark.parametrize("ids", [[7, 8], [False, True]])
def test_a_missing_id_among_categories_fails_alone(ids, tmp_path):
    frame = long_frame(wide_frame(3)).assign(unique_id=pd.Categorical([*ids, None]).repeat(36))
    lazy = es.forecast_many(dd.from_pandas(frame, npartitions=2), 1, model="simple")
    lazy.to_parquet(tmp_path)
    for out in (lazy.compute(), read_back(tmp_path)):
        assert sorted(out.models["unique_id"]) == ids
        assert out.failures["unique_id"].isna().tolist() == [True]


@pytest.mark.parametrize("layout", ["long", "levels", "tuples"])
def test_several_keys_equal_the_local_run(layout):
    keys = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["state", "shop"])
    frame = wide_frame(3).set_axis(keys, axis=1)
    if layout == "long":
        frame = frame.melt(value_name="y", ignore_index=False).reset_index()
    options = {} if layout == "tuples" else {"id_col": ["state", "shop"]}
    forecast_both_ways(frame, dd.from_pandas(frame, npartitions=2), **options)


@pytest.mark.parametrize("hierarchy", [None, [["state", "shop"], ["product"]]])
@pytest.mark.parametrize("keep", [False, True])
def test_totals_quantiles_scores_and_kept_fits_equal_the_local_run(hierarchy, keep, tmp_path):
    frame, keys = shops_frame().sample(frac=1, random_state=0), ["state", "shop", "product"]
    past, new = frame[frame["ds"] < "2017-12"], frame[frame["ds"] == "2017-12"]
    options = {"model": "ANN log", "quantiles": [0.9], "cumulative": True, "bias_adjust": True}
    options |= {"id_col": keys, "hierarchy": hierarchy, "keep": keep}
    local = es.forecast_many(past, 2, **options)
    lazy = es.forecast_many(dd.from_pandas(past, npartitions=3), 2, **options)
    assert_same(lazy.compute(), local, keys, check_dtype=False)
    assert lazy.forecasts.compute().dtypes.equals(lazy.forecasts.dtypes)
    lazy.to_parquet(tmp_path)
    assert sorted(read_back(tmp_path).forecasts["q0.9"]) == sorted(local.forecasts["q0.9"])
    rows = dd.from_pandas(new, npartitions=2)
    assert sorted(lazy.accuracy(rows)["MASE"]) == sorted(local.accuracy(new)["MASE"])
    if keep:
        assert_same(lazy.append(rows), local.append(new), keys, check_dtype=False)


def test_a_kept_hierarchy_on_a_cluster_fits_each_series_once(client, tmp_path):
    def fit(y):
        with (tmp_path / "log").open("a") as file:
            print(y.name, file=file)
        return es.Holt(y)

    wide, options = wide_frame(3), {"hierarchy": "unique_id", "keep": True}
    lazy = es.forecast_many(
        dd.from_pandas(long_frame(wide), npartitions=2), 2, model=fit, **options
    )
    local = es.forecast_many(wide, 2, model="holt", **options)
    lazy.save(tmp_path / "kept.json")
    assert lazy["<all>"].params.equals(local["<all>"].params)
    assert sorted((tmp_path / "log").read_text().split()) == ["<all>", *wide]
    assert_same(es.load(tmp_path / "kept.json"), local, check_dtype=False)
