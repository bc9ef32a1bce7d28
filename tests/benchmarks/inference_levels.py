"""The coverage of effects' intervals, and the size and power of the tests, in percent.

python tests/benchmarks/inference_levels.py                  # everything: about two hours of CPU
python tests/benchmarks/inference_levels.py effects --models ANN AAN --lengths 40 --series 200

A simulated p-value has the same size with few draws as with many, and a little less power. So the
tests take 19 here, unless --draws says otherwise.
"""

import argparse
import time
import zlib
from itertools import product

from common import hardware, m3

# isort: split
import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.exponential_smoothing.ets import ETSModel as TheirModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

import exsmooth as es

MODELS = {
    "ANN": {},
    "AAN": {},
    "AAA": {},
    "MAM": {"sigma": 0.01},
    "ANN poisson": {"initial_level": 100},
}
# The named classes start diffuse, and ETSModel estimates its initial states.
STARTS = ("estimated", "diffuse")


def period(n):
    return 4 if n < 72 else 12


def cells(options):
    for code, n, alpha in product(options.models, options.lengths, options.alphas):
        yield code, n, alpha, MODELS[code] | {"alpha": alpha, "seasonal_periods": period(n)}


def series(options, code, n, **truth):
    seed = zlib.crc32(f"{code} {n} {truth.get('alpha')}".encode())
    return enumerate(es.simulate(code, n, repetitions=options.series, rng=seed, **truth).T)


def fitted(y, code, m, **settings):
    return es.ETSModel.from_code(y, code, None if code[2] == "N" else m, **settings).fit()


def rejected(pvalues):
    return 100 * np.mean(np.array(pvalues) <= 0.05, axis=0)


def effects(options):
    """Coverage of a step halfway and of a regressor."""
    for (code, n, alpha, truth), start in product(cells(options), options.starts):
        rng, held = np.random.default_rng(0), []
        for _, y in series(options, code, n, **truth):
            exog = np.column_stack([np.arange(n) >= n // 2, rng.normal(size=n)])
            table = fitted(y, code, period(n), exog=exog, initialization_method=start).effects
            held.append(table["pvalue"].to_numpy() >= 0.05)  # It agrees with the limits.
        shares = 100 * np.mean(held, axis=0)
        yield (code, n, alpha, start), {"step": shares[0], "regressor": shares[1]}


def coefficient(options):
    """Size of the default lr_test of a step, which the bootstrap interval inverts."""
    for (code, n, alpha, truth), start in product(cells(options), options.starts):
        settings = {"effects": [es.Step(n // 2, name="step")], "initialization_method": start}
        pvalues = [
            fitted(y, code, period(n), **settings)
            .lr_test(step=0, draws=options.draws, rng=i)
            .pvalue
            for i, y in series(options, code, n, **truth)
        ]
        yield (code, n, alpha, start), {"size": rejected(pvalues)}


def size_and_power(options, test, cases):
    """The tests do not depend on the start. `cases` gives what to simulate for each column."""
    for code, n, alpha, truth in cells(options):
        row = {}
        for column, (true_code, given) in cases(code, n).items():
            if column == "size" or alpha == 0.3:
                drawn = series(options, true_code, n, **truth | given)
                row[column] = rejected([test(fitted(y, code, period(n)), i) for i, y in drawn])
        yield (code, n, alpha), row


def trend(options):
    """Power against a slope of 0.15 standard deviations a step."""

    def cases(code, n):
        slope = {"beta": 0, "initial_trend": 1.5 if "poisson" in code else 0.15}
        return {
            "size": (f"{code[0]}N{code[2:]}", {}),
            "power": (f"{code[0]}A{code[2:]}", slope),
        }

    return size_and_power(
        options, lambda r, i: r.test_trend(draws=options.draws, rng=i).pvalue, cases
    )


def seasonal(code):
    return code if code[2] != "N" else f"{code[:2]}{'M' if 'poisson' in code else 'A'}{code[3:]}"


def wave(code, n):
    """Return a season whose amplitude is half a standard deviation."""
    shape = 0.5 * np.cos(2 * np.pi * np.arange(period(n)) / period(n))
    return 1 + shape * (0.1 if "poisson" in code else 0.01) if code[2] == "M" else shape


def seasonality(options):
    """Power against `wave`."""

    def cases(code, n):
        pattern = {"gamma": 0, "initial_seasonal": wave(seasonal(code), n)}
        return {"size": (f"{code[:2]}N{code[3:]}", {}), "power": (seasonal(code), pattern)}

    return size_and_power(options, lambda r, _: r.test_seasonality(period(r.nobs)).pvalue, cases)


def changing(options):
    """Power against γ = 0.4."""

    def cases(code, n):
        pattern = {"initial_seasonal": wave(code := seasonal(code), n)}
        return {"size": (code, pattern | {"gamma": 0}), "power": (code, pattern | {"gamma": 0.4})}

    def test(res, i):
        return res.test_changing_season(period(res.nobs), draws=options.draws, rng=i).pvalue

    return size_and_power(options, test, cases)


def residuals(options):
    """Size of the summary's checks, with fitted seasonals."""
    cases = [("AAA", 120, 12), ("MAM", 72, 12), ("ANA", 156, 52), ("ANA", 504, (24, 168))]
    for code, n, m in cases:
        if n in options.lengths or options.lengths == [40, 120]:
            drawn = series(options, code, n, seasonal_periods=m, **MODELS.get(code, {}))
            pvalues = [fitted(y, code, m).diagnostics["pvalue"] for _, y in drawn]
            yield (code, n), pd.Series(rejected(pvalues), ["Ljung-Box", "Jarque-Bera", "variance"])


def statsmodels(options):
    """The same questions, put to its Wald tests and its Ljung-Box test."""
    level = [pd.Series(y) for _, y in series(options, "ANN", 40, alpha=0.3)]
    fits = (TheirModel(y, trend="add").fit(disp=False) for y in level)
    pvalues = [np.asarray(res.pvalues)[res.param_names.index("initial_trend")] for res in fits]
    yield "trend, ANN 40", {"size": rejected(pvalues)}
    fits = (SARIMAX(y, 1.0 * (y.index >= 20), (0, 1, 1)).fit(disp=False) for y in level)
    yield "step, ANN 40", {"size": rejected([res.pvalues.iloc[0] for res in fits])}
    months = (pd.Series(y) for _, y in series(options, "AAA", 120, seasonal_periods=12))
    fits = (TheirModel(y, "add", "add", False, "add", 12).fit(disp=False) for y in months)
    pvalues = [res.test_serial_correlation("ljungbox", 24)[0, 1, -1] for res in fits]
    yield "Ljung-Box, AAA 120", {"size": rejected(pvalues)}


def agreement(options):
    """Counts of the rows whose p-value contradicts their limits, over M3."""
    rows = wrong = 0
    for y, _, m in list(m3().values())[:: max(3003 // options.series, 1)]:
        for res in (es.Holt(y).fit(), es.select(y, seasonal_periods=m).best):
            table = res.parameter_estimates.dropna(subset="p-Value")
            null = (table.index == "initial_trend") & (res.trend == "mul")
            holds = (table["Lower 95%"] <= null) & (table["Upper 95%"] >= null)
            rows, wrong = rows + len(table), wrong + (holds == (table["p-Value"] < 0.05)).sum()
    yield "M3", {"rows": rows, "contradictions": wrong}


def calibration(options):
    """Simulation-based calibration of Holt's posterior: the truth's rank should be uniform."""
    rng, ranks = np.random.default_rng(0), []
    for i in range(options.series):
        alpha, star = rng.random(2)
        y = es.simulate("AAN", 40, alpha=alpha, beta_star=star, rng=rng)
        true = es.Holt(y, initial_level=0, initial_trend=0).fit(alpha=alpha, beta=alpha * star)
        values = [alpha, alpha * star, true.level[-1], true.slope[-1]]
        draws = es.Holt(y).fit().posterior(i, draws=99).draws
        ranks.append(((draws < values).sum() + rng.random()) / 100)
    for name, own in pd.DataFrame(ranks).items():
        uniform = stats.kstest(own, "uniform").pvalue
        yield name, {"in 90%": 100 * own.between(0.05, 0.95).mean(), "KS p-value": 100 * uniform}


def speed(options):
    """Milliseconds of CPU on 120 months."""
    y = es.datasets.load("air_passengers").iloc[:120]
    calls = ("summary", "test_trend", "test_seasonality", "test_changing_season", "posterior")
    for code in ("AAA", "MAM"):
        row = {}
        for call in calls:
            res, start = fitted(y, code, 12), time.process_time()
            getattr(res, call)()
            row[call] = 1000 * (time.process_time() - start)
        yield code, row


def main():
    every = (effects, coefficient, trend, seasonality, changing, residuals, statsmodels)
    studies = {each.__name__: each for each in (*every, agreement, calibration, speed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", default=list(studies), help=", ".join(studies))
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=19)
    parser.add_argument("--models", nargs="+", default=list(MODELS), choices=MODELS)
    parser.add_argument("--lengths", nargs="+", type=int, default=[40, 120])
    parser.add_argument("--alphas", nargs="+", type=float, default=[0, 0.1, 0.3, 0.7, 1])
    parser.add_argument("--starts", nargs="+", default=STARTS, choices=STARTS)
    options = parser.parse_args()
    print(hardware(), f"{options.series:,} series a cell", sep="; ")
    for name in options.studies:
        print(f"\n{name}: {studies[name].__doc__}")
        for cell, row in studies[name](options):
            print(cell, *(f"{key} {value:.1f}" for key, value in row.items()), sep="  ", flush=True)


if __name__ == "__main__":
    main()
