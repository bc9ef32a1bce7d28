"""Forecast accuracy beside the naive forecasts and statsforecast, in one run.

python tests/benchmarks/accuracy.py                      # all 3,003 M3 series
python tests/benchmarks/accuracy.py --spoil              # with one value in 50 a typing error
python tests/benchmarks/accuracy.py --data DIR           # each collection of COLLECTIONS in DIR

A collection's file has a line for each series: its id and then its values, the test part last.
The peers run if statsforecast is installed. Figures are means over series.
"""

import argparse
import warnings
from importlib.util import find_spec
from pathlib import Path

from common import hardware, m3, timed

# isort: split
import numpy as np
import pandas as pd
from loky import get_reusable_executor

import exsmooth as es

# name: the periods, the horizon, and the lag of the naive forecast that scales the errors
COLLECTIONS = {
    "hourly": ([24, 168], 48, 24),
    "weekly": (52.18, 13, 1),
    "jewelry": (52, 20, 52),
    "carparts": (12, 6, 1),
}
STOCK_LEVELS = np.array([0.5, 0.8, 0.9, 0.95, 0.99])


def ours(build):
    def method(y, steps, periods):
        forecast = build(y, periods).get_forecast(steps)
        return forecast.predicted_mean, forecast.conf_int().T, forecast.quantile

    return method


def peer(name):
    def method(y, steps, periods):
        from statsforecast import models

        whole = np.round(np.ravel(periods)).astype(int).tolist()
        arguments = {"MSTL": (whole,), "CrostonClassic": (), "TSB": (0.1, 0.1)}.get(name, whole[:1])
        level = None if name in ("CrostonClassic", "TSB") else [95]
        if name == "MSTL" and whole == [1]:
            return peer("AutoETS")(y, steps, periods)
        found = getattr(models, name)(*arguments).forecast(y, steps, level=level)
        return (
            found["mean"],
            level and (np.asarray(found["lo-95"]), np.asarray(found["hi-95"])),
            None,
        )

    return method


def repeat(y, steps, lag):
    return np.resize(y[-lag:], steps), None, None


METHODS = {
    "average": ours(es.select),
    "best": ours(lambda y, periods: es.select(y, periods).best),
    "two seasons": ours(lambda y, p: es.ETSModel.from_code(y, "ANA 24,168 AR multistep=48").fit()),
    "our Croston": ours(lambda y, periods: es.Croston(y).fit()),
    "naive": lambda y, steps, periods: repeat(y, steps, 1),
    "seasonal naive": lambda y, steps, periods: repeat(y, steps, round(np.min(periods))),
    "own quantiles": lambda y, steps, periods: (
        np.full(steps, y.mean()),
        None,
        lambda q: np.quantile(y, q),
    ),
} | {name: peer(name) for name in ("AutoETS", "AutoTheta", "MSTL", "CrostonClassic", "TSB")}


def methods_for(name):
    names = ["average", "naive", "seasonal naive", "AutoETS", "AutoTheta", "MSTL"]
    names += {"M3": ["best"], "hourly": ["two seasons"]}.get(name, [])
    if name == "carparts":
        names = ["average", "our Croston", "own quantiles", "CrostonClassic", "TSB"]
    return names if find_spec("statsforecast") else [n for n in names if not n[0].isupper()]


def spoiled(y, seed):
    rng, y = np.random.default_rng(seed), y.copy()
    rows = rng.choice(y.size - 3, max(round(y.size / 50), 1), replace=False)
    y[rows] *= rng.choice([0.1, 3, 10], rows.size)
    return y


def scores(task):
    method, seen, train, test, periods, lag = task
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", es.exceptions.ForecastWarning)
        (points, limits, quantile), seconds = timed(METHODS[method], seen, test.size, periods)
    changes, errors = train[lag:] - train[:-lag], np.abs(test - points)
    row = {"method": method, "MASE": errors.mean() / np.abs(changes).mean(), "ms": 1000 * seconds}
    row["warned"] = 100 * any(w.category is es.exceptions.ForecastWarning for w in caught)
    row["RMSSE"] = np.sqrt(np.mean(errors**2) / np.mean(changes**2))
    row["sMAPE"] = np.mean(200 * errors / np.maximum(np.abs(test) + np.abs(points), 1e-300))
    if limits is not None:
        misses = np.maximum(limits[0] - test, 0) + np.maximum(test - limits[1], 0)
        row["MSIS"] = np.mean(limits[1] - limits[0] + 40 * misses) / np.abs(changes).mean()
        row |= {"coverage": 100 * np.mean(misses == 0), "negative": 100 * (limits[0].min() < 0)}
    if quantile is not None and not train.all():
        excess = np.array([test - quantile(level) for level in STOCK_LEVELS]).T
        row["pinball"] = np.maximum(STOCK_LEVELS * excess, (STOCK_LEVELS - 1) * excess).mean()
    return row


def read(folder, name):
    periods, steps, lag = COLLECTIONS[name]
    for line in (folder / f"{name}.csv").read_text().splitlines():
        values = np.array(line.split(",")[1:], dtype=float)
        yield values[:-steps], values[-steps:], periods, lag


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, metavar="DIR")
    parser.add_argument("--spoil", action="store_true")
    parser.add_argument("--methods", nargs="+", choices=METHODS)
    parser.add_argument("--every", type=int, default=1, help="take every so many series")
    options = parser.parse_args()
    print(hardware())
    if options.data is None:
        collections = {"M3": [(*each, each[-1]) for each in m3().values()]}
    else:
        present = [name for name in COLLECTIONS if (options.data / f"{name}.csv").exists()]
        collections = {name: list(read(options.data, name)) for name in present}
    for name, series in collections.items():
        tasks = [
            (method, spoiled(each[0], i) if options.spoil else each[0], *each)
            for i, each in enumerate(series[:: options.every])
            for method in options.methods or methods_for(name)
        ]
        pool = get_reusable_executor(env={"PYTHONWARNINGS": "ignore"})
        table = (
            pd.DataFrame(pool.map(scores, tasks, chunksize=12)).groupby("method", sort=False).mean()
        )
        print(name, table.round(3).to_string(na_rep=""), sep="\n", flush=True)


if __name__ == "__main__":
    main()
