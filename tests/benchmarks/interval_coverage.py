"""How often 95% intervals hold the truth, in seeded uses of ``es.coverage_study``.

python tests/benchmarks/interval_coverage.py weights      # the summary's intervals, and forecasts
python tests/benchmarks/interval_coverage.py bootstrap --series 200 --draws 99
python tests/benchmarks/interval_coverage.py tests --draws 99     # lr_test at a bound
python tests/benchmarks/interval_coverage.py statsmodels --series 200
python tests/benchmarks/interval_coverage.py quantile --series 200
"""

import argparse
from itertools import product

from common import hardware

# isort: split
import numpy as np
import pandas as pd
from loky import get_reusable_executor
from statsmodels.tsa.exponential_smoothing.ets import ETSModel as TheirModel

import exsmooth as es

QUARTERS = {"gamma": 0.14, "seasonal_periods": 4}
MODELS = {
    "ANN": {},
    "AAN": {"beta": 0.03},
    "AAdN": {"beta": 0.03, "phi": 0.9},
    "AAA": {"beta": 0.03, **QUARTERS},
    "MAM": {"beta": 0.03, "sigma": 0.03, "initial_trend": 0.5, **QUARTERS},
}
SHORT = {
    "smoothing_level": "α",
    "smoothing_trend": "β",
    "smoothing_seasonal": "γ",
    "damping_trend": "φ",
}


def cells():
    """Yield each model and length, with its weights inside the region, and one on a bound."""
    for (code, given), n, place in product(MODELS.items(), (40, 120), ("inside", "bound")):
        on_bound = {"beta": 0.0} if given else {"alpha": 0.0}
        yield code, n, place, {"alpha": 0.3} | given | (on_bound if place == "bound" else {})


def weights(code, n, truth, options):
    study = es.coverage_study(
        code, n, series=options.series, methods=["profile", "adjusted"], steps=[1, 12], **truth
    )
    gap = es.coverage_study(
        code, n, series=options.series, methods=[], steps=[1, 12], gap=6, **truth
    )
    row = {f"{m} {SHORT[w]}": x for m in ("profile", "adjusted") for w, x in study.table[m].items()}
    row |= {f"step {h}": x for h, x in study.forecasts["parameters"].items()}
    return row | {f"gap, step {h}": x for h, x in gap.forecasts["parameters"].items()}


def bootstrap(code, n, truth, options):
    settings = {"series": options.series, "methods": "bootstrap", "draws": options.draws}
    return (
        es.coverage_study(code, n, **settings, **truth).table["bootstrap"].rename(SHORT).to_dict()
    )


def tests(code, n, truth, options):
    if 0.0 not in truth.values():
        return {}
    null = {"smoothing_trend" if "beta" in truth else "smoothing_level": 0.0}
    start = {"initialization_method": "estimated" if "M" in code else "diffuse"}
    rejected = []
    for i, y in enumerate(es.simulate(code, n, repetitions=options.series, rng=0, **truth).T):
        res = es.ETSModel.from_code(y, code, truth.get("seasonal_periods"), **start).fit()
        rejected.append(res.lr_test(**null, draws=options.draws, rng=i).pvalue <= 0.05)
    return {"rejects": np.mean(rejected)}


def statsmodels(code, n, truth, options):
    """Its NaN intervals count as misses."""
    ours = es.ETSModel.from_code(np.arange(1.0, n), code, truth.get("seasonal_periods"))
    parts = (
        ours.error,
        ours.trend,
        ours.damped_trend,
        ours.seasonal,
        truth.get("seasonal_periods"),
    )
    true = pd.Series(
        {
            name: truth.get(short)
            for name, short in zip(SHORT, ("alpha", "beta", "gamma", "phi"), strict=True)
        }
    ).dropna()
    rows = []
    for y in es.simulate(code, n + 12, repetitions=options.series, rng=0, **truth).T:
        res = TheirModel(pd.Series(y[:n]), *parts).fit(disp=False)
        limits = pd.DataFrame(np.asarray(res.conf_int()), res.param_names).loc[true.index]
        ahead = res.get_prediction(n, n + 11).pred_int().to_numpy()
        held = ((limits.iloc[:, 0] <= true) & (true <= limits.iloc[:, 1])).rename(SHORT).to_dict()
        rows.append(
            held
            | {f"step {h}": ahead[h - 1, 0] <= y[n + h - 1] <= ahead[h - 1, 1] for h in (1, 12)}
        )
    return pd.DataFrame(rows).mean().to_dict()


def quantile(code, n, truth, options):
    if code != "ANN" or not truth["alpha"]:
        return {}
    row, series = {}, es.simulate(code, n, repetitions=options.series, rng=0, **truth).T
    for tau in (0.5, 0.8):
        fits = (es.SimpleExpSmoothing(y).fit(loss="quantile", tau=tau) for y in series)
        low, high = np.transpose([fit.conf_int(draws=options.draws)[0] for fit in fits])
        row[f"τ = {tau}"] = np.mean((low <= truth["alpha"]) & (truth["alpha"] <= high))
    return row


def main():
    studies = {each.__name__: each for each in (weights, bootstrap, tests, statsmodels, quantile)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=studies)
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--draws", type=int)
    parser.add_argument("--models", nargs="+", default=list(MODELS))
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    pool = get_reusable_executor(
        options.jobs, env={"EXSMOOTH_THREADS": "1", "PYTHONWARNINGS": "ignore"}
    )
    rows = {
        (code, n, place): pool.submit(studies[options.study], code, n, truth, options)
        for code, n, place, truth in cells()
        if code in options.models
    }
    table = pd.DataFrame({cell: row.result() for cell, row in rows.items()}).T.dropna(how="all")
    print(hardware(), (100 * table).round(1).sort_index(axis=1).to_string(na_rep=""), sep="\n")


if __name__ == "__main__":
    main()
