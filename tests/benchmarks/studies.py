"""The size of the tests of forecasts, the coverage of their intervals, and the cost of evaluate.

python tests/benchmarks/studies.py [sizes] [overlap] [overhead] [fev] [--draws N]

"sizes" draws collections from the real scores of four simple methods on M3, whose means are then
known; shuffling each series' scores among the methods makes these equally good. "fev" needs that
package, and compares our scores with its own on M3's quarterly series.
"""

import argparse
import tempfile
import time
import warnings
from functools import partial
from importlib.util import find_spec

from common import hardware, m3

# isort: split
import numpy as np
import pandas as pd
from statsmodels.tsa.api import ARIMA

import exsmooth as es
from exsmooth.study._scores import SCORES

SIMPLE = ["naive", "drift", "simple", "damped"]


def wide(period, every=1):
    series = {
        name: pd.Series(np.r_[x, later]) for name, (x, later, m) in m3().items() if m == period
    }
    return pd.DataFrame(series).iloc[:, ::every]


def study_of(losses):
    """Return the evaluation with these scores, of which the last are the seasonal naive ones."""
    n, k = losses.shape
    rows = {"id": np.arange(n).repeat(k), "method": np.tile(np.arange(k), n), "origin": 0, "row": 1}
    rows |= dict.fromkeys(SCORES, losses.ravel()) | {"seconds": 0.0}
    attempts = pd.DataFrame(rows | dict.fromkeys(("error", "reason", "warnings"), ""))
    return es.Evaluation(attempts, pd.DataFrame(), ["id"], list(range(k - 1)), 1)


def sizes(draws):
    methods = [*SIMPLE, "seasonal_naive"]
    scores = es.evaluate(wide(4), methods, 8, seasonal_periods=4, progress=False).scores
    population, rng = scores["MASE"].to_numpy().reshape(-1, 5), np.random.default_rng(0)
    truth, rows = study_of(population).table.sort_index(), {}
    for n in (10, 30, 100):
        counts = []
        for _ in range(draws):
            sample = population[rng.integers(len(population), size=n)]
            table = study_of(sample).table.sort_index()
            row = {
                f"{name} covered": truth[name]
                .between(table[f"{name}_lower"], table[f"{name}_upper"])
                .mean()
                for name in ("MASE", "skill", "win_rate")
            }
            sample[:, :4] = rng.permuted(sample[:, :4], axis=1)
            equal = study_of(sample)
            test, kept = equal.rank_test(), equal.confidence_set(rng=rng)
            row |= {"Friedman rejects": test.pvalue < 0.05}
            row |= {"Nemenyi rejects": np.ptp(test.mean_ranks) > test.critical_difference}
            counts.append(row | {"90% set keeps one": len(kept) / 4, "keeps all": len(kept) == 4})
        rows[f"{n} series"] = 100 * pd.DataFrame(counts).mean()
    print(pd.DataFrame(rows).round(1).to_string())


def overlap(draws):
    """Two forecasts of a random walk that are off by independent noise, and so equally good."""
    rng = np.random.default_rng(0)

    def noisy(history, steps):
        noise = np.random.default_rng([seed, side]).normal(size=history.size).cumsum()
        return np.full(steps, history[-1] + noise[-1] - noise[-7])

    for stride in (6, 3, 1):
        rejected = 0
        for seed in range(draws):  # noqa: B007
            y, both = rng.normal(size=186).cumsum(), []
            for side in (0, 1):  # noqa: B007
                both.append(es.cross_validate(noisy, 6, y=y, initial=7, stride=stride, alpha=None))
            rejected += es.diebold_mariano(*both, 6).pvalue < 0.05
        print(f"Diebold-Mariano, horizon 6, stride {stride}: rejects {rejected / draws:.1%}")


def overhead(_):
    """Compare CPU time with that of a plain loop that asks for the same forecasts."""
    frame, levels = wide(12, 10), [0.025, 0.975, *np.arange(1, 10) / 10]

    def ours(build):
        return lambda y: [*map(build(y).get_forecast(18).quantile, levels)]

    arima = partial(ARIMA, order=(0, 1, 1))
    loops = {
        "auto": ("auto", ours(lambda y: es.select(y, 12))),
        "best": ("best", ours(lambda y: es.select(y, 12).best)),
        "ARIMA": (arima, lambda y: arima(y).fit().get_forecast(18).conf_int()),
        "AAA": ("AAA", ours(lambda y: es.ETSModel.from_code(y, "AAA", 12).fit())),
        "simple": ("simple", ours(lambda y: es.SimpleExpSmoothing(y).fit())),
    }
    histories = [y.dropna().to_numpy()[:-18] for _, y in frame.items()]
    for name, (method, loop) in loops.items():
        seconds = []
        for _ in range(3):
            began = time.process_time()
            for y in histories:
                loop(y)
            middle, wall = time.process_time(), time.perf_counter()
            study = es.evaluate(frame, {name: method}, 18, seasonal_periods=12, progress=False)
            outside = (time.perf_counter() - wall) / study.scores["seconds"].sum() - 1
            seconds.append((middle - began, time.process_time() - middle, outside))
        plain, whole, outside = np.min(seconds, axis=0)
        print(
            f"{name:7}{1000 * plain / len(histories):6.2f} ms a series in a loop; evaluate takes "
            f"{whole / plain:.2f} times that, and {outside:.1%} beyond its own fits"
        )


def fev(_):
    import fev

    frame = wide(4, 10)
    frame.index = pd.date_range("1980", periods=len(frame), freq="QS", name="timestamp")
    study = es.evaluate(frame, "ANA", 4, origins=2)
    long = frame.melt(var_name="id", value_name="target", ignore_index=False).dropna().reset_index()
    levels = (np.arange(1, 10) / 10).tolist()
    with tempfile.TemporaryDirectory() as folder:
        long.to_parquet(f"{folder}/m3.parquet")
        task = fev.Task(
            f"{folder}/m3.parquet",
            horizon=4,
            num_windows=2,
            seasonality=4,
            extra_metrics=["SQL", "MAE", "SMAPE", "MQL"],
            quantile_levels=levels,
        )
        predictions = []
        for window in task.iter_windows(num_proc=1):
            histories = (np.array(row["target"], float) for row in window.get_input_data()[0])
            fits = (es.ETSModel.from_code(y, "ANA", 4).fit().get_forecast(4) for y in histories)
            predictions.append(
                [
                    {"predictions": f.predicted_mean} | {str(q): f.quantile(q) for q in levels}
                    for f in fits
                ]
            )
        theirs = task.evaluation_summary(predictions, "ANA")
    ours = study.scores[list(SCORES)].mean()
    ours["SMAPE"], ours["MQL"] = ours["sMAPE"] / 100, 2 * ours["pinball"]
    for name in ("MASE", "SQL", "MAE", "SMAPE", "MQL"):
        print(f"{name:6} ours {ours[name]:.6f}  fev {theirs[name]:.6f}")


def main():
    parts = {"sizes": sizes, "overlap": overlap, "overhead": overhead, "fev": fev}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--draws", type=int, default=1000)
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # again, since statsmodels turns its own on
    print(hardware())
    for name in options.parts or [name for name in parts if name != "fev" or find_spec("fev")]:
        parts[name](options.draws)


if __name__ == "__main__":
    main()
