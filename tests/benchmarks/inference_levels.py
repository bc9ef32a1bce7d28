"""The coverage of effects' intervals, and the size and power of the tests, in percent.

python tests/benchmarks/inference_levels.py                  # everything: about an hour of CPU
python tests/benchmarks/inference_levels.py effects --models ANN AAN --lengths 40 --series 200

A simulated p-value has about the same size with few draws as with many, and a little less power.
So the tests take 19 here.
"""

import argparse
import subprocess
import sys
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
from exsmooth.inference._components import season_comparison, trend_comparison
from exsmooth.inference._intervals import holds, pvalue
from exsmooth.inference._likelihood_ratio import Comparison, ratios_of
from exsmooth.inference._profile import restricted
from exsmooth.inference._replicas import replica_values
from exsmooth.inference._resampling import at_mean_weights, one_seed

MODELS = {
    "ANN": {},
    "AAN": {},
    "AAA": {},
    "MAM": {"sigma": 0.01},
    "ANN poisson": {"initial_level": 100},
}
CHECKS = ["Ljung-Box", "Jarque-Bera", "variance"]
NAMED = {"ANN": es.SimpleExpSmoothing, "AAN": es.Holt, "AAA": es.HoltWinters}


def period(n):
    return 4 if n < 72 else 12


def cells(options):
    for code, n, alpha in product(options.models, options.lengths, options.alphas):
        yield code, n, alpha, MODELS[code] | {"alpha": alpha, "seasonal_periods": period(n)}


def series(options, code, n, count=None, **truth):
    seed = zlib.crc32(f"{code} {n} {truth.get('alpha')}".encode())
    return enumerate(es.simulate(code, n, repetitions=count or options.series, rng=seed, **truth).T)


def fitted(y, code, m, **settings):
    return es.ETSModel.from_code(y, code, None if code[2] == "N" else m, **settings).fit()


def by_turns(i, y, code, m, **settings):
    """Fit by ETSModel, which estimates the initial states, or by a class that integrates them."""
    if i % 2 and code in NAMED:
        return NAMED[code](y, **settings, **{"seasonal_periods": m} if code[2] != "N" else {}).fit()
    return fitted(y, code, m, initialization_method=("estimated", "diffuse")[i % 2], **settings)


def rejected(pvalues):
    return 100 * np.mean(np.array(pvalues) <= 0.05, axis=0)


def effects(options):
    """Coverage of a step halfway and of a regressor."""
    for code, n, alpha, truth in cells(options):
        rng, pvalues = np.random.default_rng(0), []
        for i, y in series(options, code, n, **truth):
            exog = np.column_stack([np.arange(n) >= n // 2, rng.normal(size=n)])
            pvalues.append(by_turns(i, y, code, period(n), exog=exog).effects["pvalue"].to_numpy())
        yield (code, n, alpha), pd.Series(100 - rejected(pvalues), ["step", "regressor"])


def starts(options):
    """The greatest difference between the two starts' limits for a step, over their distance."""
    for code, n in product(options.models, options.lengths):
        shifts, step = [], [es.Step(n // 2)]
        for _, y in series(options, code, n, 25, seasonal_periods=period(n), **MODELS[code]):
            tables = (by_turns(i, y, code, period(n), effects=step).effects for i in (0, 1))
            one, other = (table[["lower", "upper"]].to_numpy()[0] for table in tables)
            shifts.append(np.abs(one - other).max() / np.ptp(one))
        yield (code, n), {"difference": 100 * max(shifts)}


def gaps(options):
    """Coverage of a step in the middle of a gap."""
    for code, n, gap in [("ANN", 40, 1), ("ANN", 40, 20), ("ANN", 120, 100), ("AAA", 40, 8)]:
        pvalues, step = [], [es.Step((n + gap) // 2)]
        for i, y in series(options, code, n + gap, alpha=0.5, seasonal_periods=4):
            y[n // 2 : n // 2 + gap] = np.nan
            pvalues.append(by_turns(i, y, code, 4, effects=step).effects["pvalue"].iloc[0])
        yield (code, n, gap), {"step": 100 - rejected(pvalues)}


def slope(options):
    """Coverage of initial_trend."""
    for n, alpha, beta in product(options.lengths, (0.3, 0.7), (0.03, 0.2)):
        drawn = series(options, "AAN", n, alpha=alpha, beta=beta, initial_trend=0)
        pvalues = [pvalue(fitted(y, "AAN", 1)._fit, "initial_trend") for _, y in drawn]
        yield (n, alpha, beta), {"initial_trend": 100 - rejected(pvalues)}


def rejects(pair, seed, source=None):
    """Say whether a p-value from 19 draws is 5%. The first draw as large as the data settles it."""
    source = source or pair.null
    batches = np.split(replica_values(source, 19, seed), [1, 3, 8])
    return not any(pair.exceeds(ratios_of(pair.free, source, b, pair.scale)).any() for b in batches)


def share_rejected(fits, quick, public):
    """Return it by the `quick` test, which must agree with the public one on the first series."""
    found = []
    for i, res in enumerate(fits):
        found.append(quick(res._fit, one_seed(i)))
        assert i >= 5 or found[-1] == (public(res, draws=19, rng=i).pvalue <= 0.05)
    return 100 * np.mean(found)


def coefficient(options):
    """Size of the default lr_test of a step, which the bootstrap interval inverts."""

    def quick(fit, seed):
        null = restricted(fit, {"step": 0})
        return rejects(Comparison(fit, null), seed, at_mean_weights(null))

    for code, n, alpha, truth in cells(options):
        step, drawn = [es.Step(n // 2, name="step")], series(options, code, n, **truth)
        fits = (by_turns(i, y, code, period(n), effects=step) for i, y in drawn)
        size = share_rejected(fits, quick, lambda res, **given: res.lr_test(step=0, **given))
        yield (code, n, alpha), {"size": size}


def size_and_power(options, share, cases, repeats):
    """The tests do not depend on the start, and the model `repeats` gives another's test.

    `cases` gives what to simulate for the size and for the power, which is taken at α = 0.3.
    """
    for code, n, alpha, truth in cells(options):
        row = {}
        for column, (true_code, given) in cases(code, n).items() if code != repeats else ():
            if column in options.measure and (column == "size" or alpha == 0.3):
                drawn = series(options, true_code, n, **truth | given)
                row[column] = share((fitted(y, code, period(n)) for _, y in drawn), period(n))
        if row:
            yield (code, n, alpha), row


def trend(options):
    """Power against a slope of 0.15 standard deviations a step."""

    def cases(code, n):
        slope = {"beta": 0, "initial_trend": 1.5 if "poisson" in code else 0.15}
        return {
            "size": (f"{code[0]}N{code[2:]}", {}),
            "power": (f"{code[0]}A{code[2:]}", slope),
        }

    def share(fits, _):
        return share_rejected(
            fits,
            lambda fit, seed: rejects(trend_comparison(fit), seed),
            lambda res, **given: res.test_trend(**given),
        )

    return size_and_power(options, share, cases, "AAN")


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

    def share(fits, m):
        return rejected([res.test_seasonality(m).pvalue for res in fits])

    return size_and_power(options, share, cases, "AAA")


def changing(options):
    """Power against γ = 0.4."""

    def cases(code, n):
        pattern = {"initial_seasonal": wave(code := seasonal(code), n)}
        return {"size": (code, pattern | {"gamma": 0}), "power": (code, pattern | {"gamma": 0.4})}

    def share(fits, m):
        return share_rejected(
            fits,
            lambda fit, seed: rejects(season_comparison(fit, m), seed),
            lambda res, **given: res.test_changing_season(m, **given),
        )

    return size_and_power(options, share, cases, "AAN")


def residuals(options):
    """Size of the summary's checks, with fitted seasonals."""
    cases = [("AAA", 120, 12), ("MAM", 72, 12), ("ANA", 156, 52), ("ANA", 504, (24, 168))]
    for code, n, m in cases:
        drawn = series(options, code, n, seasonal_periods=m, **MODELS.get(code, {}))
        pvalues = [by_turns(i, y, code, m).diagnostics["pvalue"] for i, y in drawn]
        yield (code, n), pd.Series(rejected(pvalues), CHECKS)


def average(options):
    """Coverage of an average's step and regressor, and the size of its checks."""
    for code, n in [("ANN", 40), ("AAN", 120), ("ANA", 120)]:
        rng, pvalues, m = np.random.default_rng(0), [], 12 if code[2] == "A" else 1
        for _, y in series(options, code, n, initial_level=100, seasonal_periods=max(m, 2)):
            exog = np.column_stack([np.arange(n) >= n // 2, rng.normal(size=n)])
            found = es.select(y, seasonal_periods=m, exog=exog).average()
            pvalues.append([*found.effects["pvalue"].iloc[:2], *found.diagnostics["pvalue"]])
        shares = rejected(pvalues)
        yield (code, n), pd.Series([*100 - shares[:2], *shares[2:]], ["step", "regressor", *CHECKS])


def smoothed(options):
    """Coverage, and then two tests, under variance="smoothed" as the scale changes."""
    columns = ["step", "regressor", "alpha", "Ljung-Box", "smoothing_variance = 0"]
    for n, factor in product(options.lengths, (1, 4, 0.25)):
        rng, pvalues = np.random.default_rng(0), []
        for i in range(options.series):
            errors = rng.normal(size=n) * np.where(np.arange(n) < n // 3, 1, factor)
            y = errors + 0.3 * (errors.cumsum() - errors)
            exog = np.column_stack([np.arange(n) >= n // 2, rng.normal(size=n)])
            res = by_turns(i, y, "ANN", 1, exog=exog, variance="smoothed")
            held = holds(res._fit, "smoothing_level", 0.3, "adjusted", 0.05, None, 0)
            checks = res.diagnostics["pvalue"].iloc[0], pvalue(res._fit, "smoothing_variance")
            pvalues.append([*res.effects["pvalue"], held, *checks])
        shares = rejected(pvalues)
        yield (n, factor), pd.Series([*100 - shares[:3], *shares[3:]], columns)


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
    """Rows whose p-value contradicts their limits, over M3, with Holt and `best` by turns."""
    rows = wrong = 0
    for i, (y, _, m) in enumerate(m3().values()):
        res = es.Holt(y).fit() if i % 2 else es.select(y, seasonal_periods=m).best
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


SUMMARIES = """
import time, exsmooth as es
y = es.datasets.load("air_passengers").iloc[:120]
coded = [es.ETSModel.from_code(y, code) for code in ("AAA", "MAM")]
for model in (es.Holt(y), es.HoltWinters(y), *coded):
    fits, times = [model.fit() for _ in range(6)], [time.process_time()]
    times += [(str(res.summary()), time.process_time())[1] for res in fits]
    print(min(b - a for a, b in zip(times, times[1:])))
"""


def summaries(options):
    """Milliseconds of CPU for a summary of 120 months, here and in the Python of --earlier."""
    here = f"import sys; sys.path[:] = {sys.path!r}{SUMMARIES}"
    runs = [(sys.executable, here), *[(options.earlier, SUMMARIES)] * bool(options.earlier)]
    for python, script in runs:
        printed = subprocess.check_output([python, "-I", "-Wignore", "-c", script], text=True)
        times = 1000 * np.array(printed.split(), float)
        yield python, pd.Series(times, ["Holt", "HoltWinters", "AAA", "MAM"])


def main():
    every = (effects, starts, gaps, slope, coefficient, trend, seasonality, changing, residuals)
    every += (average, smoothed, statsmodels, agreement, calibration, speed, summaries)
    studies = {each.__name__: each for each in every}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", default=list(studies), help=", ".join(studies))
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--measure", nargs="+", default=["size", "power"])
    parser.add_argument("--earlier", help="a Python that has an earlier release")
    parser.add_argument("--models", nargs="+", default=list(MODELS), choices=MODELS)
    parser.add_argument("--lengths", nargs="+", type=int, default=[40, 120])
    parser.add_argument("--alphas", nargs="+", type=float, default=[0, 0.1, 0.3, 0.7, 1])
    options = parser.parse_args()
    print(hardware(), f"{options.series:,} series a cell", sep="; ")
    for name in options.studies:
        print(f"\n{name}: {studies[name].__doc__}")
        for cell, row in studies[name](options):
            print(cell, *(f"{key} {value:.1f}" for key, value in row.items()), sep="  ", flush=True)


if __name__ == "__main__":
    main()
