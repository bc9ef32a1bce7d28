import os

import numpy as np
import pandas as pd
import pytest
from panels import assert_same, long_frame, wide_frame

import exsmooth as es
from exsmooth.exceptions import SpecificationError

dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

WIDE = wide_frame(24).assign(void=np.nan)
LONG = long_frame(WIDE).sample(frac=1, random_state=0, ignore_index=True)


def read_back(folder):
    names = ("forecasts", "models", "failures")
    return es.ManyForecasts(*(pd.read_parquet(folder / f"{name}.parquet") for name in names))


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # Even without a dashboard, the scheduler serves its health checks.
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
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
    dd.from_pandas(LONG, npartitions=5).to_parquet(tmp_path / "in", write_index=False)
    es.forecast_many(LONG, 3).to_parquet(tmp_path / "local")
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
