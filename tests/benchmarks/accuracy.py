"""Forecast accuracy beside the naive forecasts and other libraries, by ``es.evaluate``.

python tests/benchmarks/accuracy.py                      # all 3,003 M3 series
python tests/benchmarks/accuracy.py --spoil [KIND]       # with one value in 50 wild; see SPOILING
python tests/benchmarks/accuracy.py --data DIR           # each collection of COLLECTIONS in DIR
python tests/benchmarks/accuracy.py --field DIR          # each task of DIR/tasks.json

A collection's file has a line for each series: its id and then its values, the test part last.
A task's file has the columns id, ds and y, and then regressors. tasks.json gives each task's freq,
lag, steps, holidays and origins, which are the first times to forecast.

Each peer runs if it is installed: statsforecast, and on the tasks also prophet and
chronos-forecasting (both with holidays). To keep them apart, install one with this project in an
environment of its own, and name it in --methods. Figures are means over series and origins.
"""

import argparse
import json
from pathlib import Path

from common import hardware, m3

# isort: split
import numpy as np
import pandas as pd
import peer_methods as peers

import exsmooth as es

# name: the periods, the horizon, and the lag of the naive forecast that scales the errors
COLLECTIONS = {
    "hourly": ([24, 168], 48, 24),
    "weekly": (52.18, 13, 1),
    "jewelry": (52, 20, 52),
    "carparts": (12, 6, 1),
}
STOCK_LEVELS = [0.5, 0.8, 0.9, 0.95, 0.99]
USUAL = ["average", "naive", "seasonal naive", "AutoETS", "AutoTheta", "MSTL"]
NAMES = {
    "M3": [*USUAL, "best"],
    "hourly": [*USUAL, "two seasons"],
    "carparts": ["average", "our Croston", "own quantiles", "CrostonClassic", "TSB"],
    "field": ["average", "seasonal naive", "statsforecast", "Prophet", "Chronos-2"],
}
COLUMNS = ["MASE", "RMSSE", "sMAPE", "MSIS", "coverage", "pinball", "SQL", "ms", "warned", "failed"]


def own_quantiles(y, steps):
    return pd.DataFrame({"mean": y.mean(), **y.quantile(STOCK_LEVELS)}, range(steps))


def methods_for(periods):
    cycle = round(np.min(periods))
    return {
        "average": lambda y, steps: es.select(y, periods),
        "best": lambda y, steps: es.select(y, periods).best,
        "two seasons": lambda y, steps: es.ETSModel.from_code(y, "ANA 24,168 AR multistep=48"),
        "our Croston": lambda y, steps: es.Croston(y),
        "naive": lambda y, steps: np.repeat(y.iloc[-1], steps),
        "seasonal naive": lambda y, steps: np.resize(y.iloc[-cycle:], steps),
        "own quantiles": own_quantiles,
    } | {name: peers.statsforecast(name, periods) for name in peers.STATSFORECAST}


SPOILING = {
    "typing": lambda y, rows, rng: y[rows] * rng.choice([0.1, 3, 10], rows.size),
    "zeros": lambda y, rows, rng: 0.0,
    "halves": lambda y, rows, rng: y[rows] * rng.choice([0.5, 1.5], rows.size),
    "spikes": lambda y, rows, rng: y[rows] + 6 * np.diff(y).std() * rng.choice([-1, 1], rows.size),
    "pairs": lambda y, rows, rng: 2 * y[rows],
}


def spoiling(method, kind):
    """Let a method see wild values, which the scale of its errors is not to have."""

    def spoiled(y, steps):
        rng = np.random.default_rng(y.name)
        rows = rng.choice(y.size - 3, max(round(y.size / 50), 1), replace=False)
        rows = np.union1d(rows, np.maximum(rows - 1, 0)) if kind == "pairs" else rows
        y.iloc[rows] = SPOILING[kind](y.to_numpy(), rows, rng)
        return method(y, steps)

    return spoiled


def chosen(methods, name, options):
    names = options.methods or filter(peers.is_installed, NAMES.get(name, USUAL))
    return {each: methods[each] for each in names}


def collection_scores(name, series, options):
    """Score (values, periods, steps, lag) for each series; those of one kind go together."""
    groups = {}
    for i, (values, *settings) in enumerate(series[:: options.every]):
        groups.setdefault(json.dumps(settings), {})[i] = pd.Series(values)
    for settings, columns in groups.items():
        periods, steps, lag = json.loads(settings)
        methods = chosen(methods_for(periods), name, options)
        if options.spoil:
            methods = {name: spoiling(method, options.spoil) for name, method in methods.items()}
        quantiles = STOCK_LEVELS if name == "carparts" else None
        frame = pd.DataFrame(columns)
        yield es.evaluate(frame, methods, steps, lag=lag, quantiles=quantiles, n_jobs=options.jobs)


def field_scores(name, task, options):
    frame = pd.read_csv(options.field / f"{name}.csv", parse_dates=["ds"])
    frame = frame[frame["id"].isin(frame["id"].unique()[:: options.every])]
    period, code = task["lag"], task["holidays"]
    periods = {"h": [24, 168], "D": 7, "MS": 12}.get(task["freq"], 52)
    methods = {
        "average": "auto",
        "seasonal naive": "seasonal naive",
        "statsforecast": peers.statsforecast(
            "MSTL" if np.max(periods) > 24 else "AutoETS", periods, (20, 40, 60, 80)
        ),
        "Prophet": peers.prophet(code),
        "Chronos-2": peers.chronos(code),
    }
    methods = chosen(methods, "field", options)
    informed = methods.keys() & {"average", "Prophet", "Chronos-2"}
    calendar = {"holidays": code} if code and "average" in methods else {}
    last_seen = pd.to_datetime(task["origins"]) - pd.tseries.frequencies.to_offset(task["freq"])
    yield es.evaluate(
        frame,
        methods,
        task["steps"],
        last_seen[-options.origins :],
        lag=period,
        alpha=0.2,
        id_col="id",
        freq=task["freq"],
        exog=frame.columns[3:] if informed else None,
        n_jobs=options.jobs,
        **calendar,
    )


def report(name, studies):
    """Print and return the mean scores, and name the first failure of each method."""
    studies = list(studies)
    rows = pd.concat([study.scores for study in studies])
    rows = rows.assign(
        coverage=100 * rows["coverage"],
        ms=1000 * rows["seconds"],
        warned=100 * (rows["warnings"] != ""),
        failed=100 * rows["MAE"].isna(),
    )
    table = rows.groupby("method", sort=False)[COLUMNS].mean().dropna(axis=1, how="all")
    print(name, table.round(3).to_string(na_rep=""), sep="\n", flush=True)
    for study in studies:
        for failure in study.failures.drop_duplicates("method").itertuples():
            print(f"  {failure.method} on {failure[1]}: {failure.reason}")
    return table


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, metavar="DIR")
    parser.add_argument("--field", type=Path, metavar="DIR")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these collections or tasks")
    parser.add_argument("--spoil", nargs="?", const="typing", choices=SPOILING)
    parser.add_argument("--methods", nargs="+", choices={*methods_for(1), *NAMES["field"]})
    parser.add_argument("--every", type=int, default=1, help="take every so many series")
    parser.add_argument("--origins", type=int, default=0, help="take so many last ones of a task")
    parser.add_argument("--jobs", type=int, default=-1, help="the number of processes")
    options = parser.parse_args()
    print(hardware())
    if options.field:
        tasks = json.loads((options.field / "tasks.json").read_text())
        losses = {
            name: report(name, field_scores(name, tasks[name], options))["SQL"]
            for name in options.only or tasks
        }
        table = pd.DataFrame(losses).T
        table.loc["geometric mean"] = np.exp(np.log(table).mean(skipna=False))
        print("Scaled quantile loss", table.round(3).to_string(), sep="\n")
    elif options.data:
        for name in options.only or COLLECTIONS:
            if (path := options.data / f"{name}.csv").exists():
                lines = (line.split(",")[1:] for line in path.read_text().splitlines())
                series = [(np.array(cells, dtype=float), *COLLECTIONS[name]) for cells in lines]
                report(name, collection_scores(name, series, options))
    else:
        series = [(np.r_[x, later], m, later.size, m) for x, later, m in m3().values()]
        report("M3", collection_scores("M3", series, options))


if __name__ == "__main__":
    main()
