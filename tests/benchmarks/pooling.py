"""Forecast with and without pooling: young series of a monthly panel, and business series.

    python tests/benchmarks/pooling.py retail.csv
    python tests/benchmarks/pooling.py FOLDER [TASK ...]

The file has the columns state, industry, month and y, as in aus_retail of R's tsibbledata. The
folder has a CSV for each task, with the columns id, ds, y and any regressors, and a tasks.json
that gives each task's freq, origins, steps, holidays and the lag of its scale. The file takes
half a minute, and the folder two.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import exsmooth as es

KEYS = ["state", "industry"]
DECILES = np.arange(1, 10) / 10


def young_error(sales, end, months, pool):
    """Cut every fourth series short. Return their mean absolute error over their totals."""
    young = sales.groupby(KEYS).ngroup() % 4 == 0
    recent = sales["month"] > end - pd.DateOffset(months=months)
    past = sales[(sales["month"] <= end) & (young & recent if pool is False else ~young | recent)]
    options = {"id_col": KEYS, "time_col": "month", "progress": False}
    both = es.forecast_many(past, 12, pool=pool, **options).forecasts.merge(sales[young])
    sums = both.assign(miss=(both["mean"] - both["y"]).abs()).groupby(KEYS)[["miss", "y"]].sum()
    return (sums["miss"] / sums["y"]).mean()


def retail(path):
    sales = pd.read_csv(path, parse_dates=["month"])
    for last in pd.to_datetime(["2017-12", "2017-06"]):
        for length in (3, 6, 12, 18):
            alone, pooled = (young_error(sales, last, length, pool) for pool in (False, "industry"))
            print(f"{last:%B} {length:2} months: alone {alone:.1%}, pooled {pooled:.1%}")


def scores(frame, task, origin, pool):
    """Return each series' scaled pinball loss at the deciles, and its 80% coverage."""
    past, later = frame[frame["ds"] < origin], frame[frame["ds"] >= origin]
    options = {"holidays": task["holidays"]} if task["holidays"] else {}
    if exog := list(frame.columns[3:]):
        options |= {"exog": exog, "future": later}
    out = es.forecast_many(
        past, task["steps"], id_col="id", quantiles=DECILES, pool=pool, progress=False, **options
    )
    assert out.failures.empty, out.failures["reason"].iloc[0]
    rows = out.forecasts.merge(later.dropna(subset="y"))
    errors = rows[["y"]].to_numpy() - rows.filter(regex="^q0").to_numpy()
    rows["loss"] = 2 * np.maximum(DECILES * errors, (DECILES - 1) * errors).mean(axis=1)
    rows["coverage"] = (errors[:, 0] >= 0) & (errors[:, -1] <= 0)
    table = rows.groupby("id")[["loss", "coverage"]].mean()
    scales = past.groupby("id")["y"].diff(task["lag"]).abs().groupby(past["id"]).mean()
    return table.assign(loss=table["loss"] / scales)


def read_task(folder, name, task):
    """Return the task's rows, with one for each missing time too."""
    series = pd.read_csv(folder / f"{name}.csv", parse_dates=["ds"], index_col="ds").groupby("id")
    whole = {key: rows.drop(columns="id").asfreq(task["freq"]) for key, rows in series}
    return pd.concat(whole, names=["id"]).reset_index()


def business(folder, names):
    tasks = json.loads((folder / "tasks.json").read_text())
    for name in names or tasks:
        frame, origins = read_task(folder, name, task := tasks[name]), task["origins"]
        if frame["id"].nunique() == 1:
            continue
        alone, pooled = (
            pd.concat(scores(frame, task, origin, pool) for origin in origins).mean()
            for pool in (False, True)
        )
        print(
            f"{name:12} loss {alone['loss']:.3f} alone and {pooled['loss']:.3f} pooled "
            f"({pooled['loss'] / alone['loss'] - 1:+.1%}); 80% intervals cover "
            f"{alone['coverage']:.0%} and {pooled['coverage']:.0%}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    source = Path(sys.argv[1])
    if source.is_dir():
        business(source, sys.argv[2:])
    else:
        retail(source)
