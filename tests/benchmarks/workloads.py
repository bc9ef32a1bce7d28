"""The timed work of `speed.py`, for each library. It runs this in every environment to compare.

The first argument names the library. Each line of input names a workload and one of its parts,
and is answered by a line of JSON: the seconds, and any log-likelihoods.
"""

import csv
import json
import sys
import time
from functools import cache

from common import OPTIMA, m3

# isort: split
import numpy as np

PARTS = 24  # of the work on M3, so that the libraries take turns while the machine's speed drifts


def m3_fits(part):
    with OPTIMA.open() as file:
        rows = list(csv.DictReader(file))[part::PARTS]
    return [(m3()[row["id"]][0], row["model"], m3()[row["id"]][2]) for row in rows]


def m3_series(part):
    return list(m3().values())[::3][part::PARTS]


def arguments(code, period):
    error, trend, season = ({"A": "add", "M": "mul"}.get(c) for c in code.replace("d", ""))
    return error, trend, "d" in code, season, period if season else None


@cache
def seasonal(period, n, missing=False):
    rng = np.random.default_rng(0)
    y = 100 + rng.normal(0, 0.3, n).cumsum() + np.resize(rng.normal(0, 5, period), n)
    y += rng.normal(size=n)
    if missing:
        y[n // 3] = np.nan
    return y


@cache
def two_seasons(day, n):
    """Return a daily and a weekly pattern on a moving level, with errors that persist."""
    rng = np.random.default_rng(0)
    angle, week = 2 * np.pi * np.arange(n) / day, np.repeat([3, 4, 4, 3, 2, -7, -9], day)
    errors = np.convolve(rng.normal(size=n), 0.7 ** np.arange(40))[:n]
    pattern = 10 * np.sin(angle) + 4 * np.cos(2 * angle) + np.resize(week, n)
    return 200 + rng.normal(0, 0.1, n).cumsum() + pattern + errors


def fit_two_seasons(day, n):
    import exsmooth as es

    options = {"seasonal": "add", "seasonal_periods": [day, 7 * day], "ar": 1}
    return es.ETSModel(two_seasons(day, n), **options).fit()


@cache
def with_weather(freq, n):
    """Return dated values with seasons, holidays and a bent response, and their temperatures."""
    import pandas as pd

    rng, index = np.random.default_rng(0), pd.date_range(end="2025-12-31", periods=n, freq=freq)
    year = np.cos(2 * np.pi * index.day_of_year.to_numpy() / 365.25)
    lasting = np.convolve(rng.normal(size=n), 0.9 ** np.arange(60))[:n]
    heat = pd.Series(12 - 9 * year + 2 * lasting, index, name="heat")
    off = index.strftime("%m-%d").isin(["01-01", "07-04", "12-24", "12-25"])
    y = two_seasons(24, n) if freq == "h" else seasonal(7, n) + 200
    return y + 4 * year + 0.05 * (heat - 15) ** 2 - 20 * off, heat


def fit_effects(freq, n, periods, options=()):
    import exsmooth as es

    y, heat = with_weather(freq, n)
    effects = [es.Calendar("day of year"), *([es.Curve("heat")] if freq == "h" else [])]
    options = {"seasonal": "add", "seasonal_periods": periods, "ar": 1, **dict(options)}
    return es.ETSModel(y, exog=heat, holidays="US", effects=effects, **options).fit()


def recommend(freq, n):
    import exsmooth as es

    y, heat = with_weather(freq, n)
    average = es.select(y, exog=heat, holidays="US").average()
    return average.get_forecast(48, exog=heat.to_numpy()[-48:]).conf_int()


def exsmooth():
    import exsmooth as es

    nile = es.datasets.load("nile")
    first = es.SimpleExpSmoothing(nile, initialization_method="first")

    def average(y, test, period):
        es.select(y, period).average().get_forecast(len(test)).conf_int()

    def winters(period, n, missing=False):
        return es.HoltWinters(seasonal(period, n, missing), seasonal_periods=period).fit()

    def intervals(model, code, n, **truth):
        y = es.simulate(code, n, alpha=0.3, beta=0.03, rng=1, **truth)
        period = {"seasonal_periods": truth["seasonal_periods"]} if truth else {}
        return model(y, **period).fit().conf_int(method="bootstrap")

    return {
        "two seasons": fit_two_seasons,
        "effects": fit_effects,
        "recommend": recommend,
        "breaks": lambda n: es.SimpleExpSmoothing(with_weather("h", n)[0]).fit(alpha=0.5).breaks,
        "hourly": lambda n: es.select(two_seasons(24, n), [24, 168]).get_forecast(48).conf_int(),
        "Holt bootstrap": lambda: intervals(es.Holt, "AAN", 60),
        "winters bootstrap": lambda: intervals(es.HoltWinters, "AAA", 120, seasonal_periods=12),
        "fit": lambda y, code, period: es.ETSModel(y, *arguments(code, period)).fit().llf,
        "select": lambda y, _, period: es.select(y, period).best,
        "average": average,
        "exact": winters,
        "summary": lambda *size: winters(*size).summary(),
        "simple": lambda n: es.SimpleExpSmoothing(seasonal(1, n)).fit().get_forecast(12),
        "quantile": lambda: first.fit(loss="quantile", tau=0.75),
        "bootstrap": lambda seed: (
            es.SimpleExpSmoothing(nile).fit().conf_int(method="bootstrap", rng=seed)
        ),
    }


def statsmodels():
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    return {"fit": lambda y, code, m: ETSModel(y, *arguments(code, m)).fit(disp=False).llf}


def statsforecast():
    from statsforecast.models import TBATS, AutoETS

    def fit(y, code, period):
        try:
            model = AutoETS(period, code.replace("d", ""), damped="d" in code).fit(y).model_
        except Exception:
            return -np.inf
        n = len(y)  # It leaves out the constants, as R does.
        return float(model["loglik"] + n / 2 * (np.log(n / (2 * np.pi)) - 1))

    return {
        "fit": fit,
        "two seasons": lambda day, n: TBATS([day, 7 * day], use_boxcox=False).fit(
            two_seasons(day, n)
        ),
        "select": lambda y, _, period: AutoETS(period).fit(y),
        "average": lambda y, test, m: AutoETS(m).fit(y).predict(len(test), level=[95]),
    }


MULTIPLYING = {"error": "mul", "seasonal": "mul", "ar": 0}
# Each has its function, the arguments for a number of rows, and a number to run once and tenfold.
SCALED = {
    "effects, {:,} days": ("effects", lambda n: ("D", n, 7), 1096),
    "effects that multiply, {:,} days": ("effects", lambda n: ("D", n, 7, MULTIPLYING), 1096),
    "effects and a curve, {:,} hours": ("effects", lambda n: ("h", n, 24), 1752),
    "effects, a curve and two seasons, {:,} hours": (
        "effects",
        lambda n: ("h", n, [24, 168]),
        1752,
    ),
    "effects in the average, {:,} days": ("recommend", lambda n: ("D", n), 1096),
    "effects in the average, {:,} hours": ("recommend", lambda n: ("h", n), 1752),
    "search for breaks, {:,} hours": ("breaks", lambda n: (n,), 1752),
}

# Each workload's function, and the arguments of the calls that make up a part of it.
WORKLOADS = {
    "M3 fits": ("fit", m3_fits),
    "M3 select": ("select", m3_series),
    "M3 average with intervals": ("average", m3_series),
    "ANA, period 168": ("fit", lambda _: [(seasonal(168, 1344), "ANA", 168)]),
    "AAA, period 168": ("fit", lambda _: [(seasonal(168, 1344), "AAA", 168)]),
    "HoltWinters, period 168": ("exact", lambda _: [(168, 1344)]),
    "HoltWinters, period 168, a value missing": ("exact", lambda _: [(168, 1344, True)]),
    "simple, 100,000 values": ("simple", lambda _: [(10**5,)]),
    "simple, 1,000,000 values": ("simple", lambda _: [(10**6,)]),
    "quantile fit": ("quantile", lambda _: [()] * 10),
    "bootstrap interval": ("bootstrap", lambda part: [(part,)]),
    "Holt's bootstrap intervals, on all cores": ("Holt bootstrap", lambda _: [()]),
    "HoltWinters' bootstrap intervals, on all cores": ("winters bootstrap", lambda _: [()]),
    "two seasons and AR, 1,000 hours": ("two seasons", lambda _: [(24, 1000)]),
    "two seasons and AR, 5,256 half hours": ("two seasons", lambda _: [(48, 5256)]),
    "two seasons and AR, 52,560 half hours": ("two seasons", lambda _: [(48, 52560)]),
    "two seasons, average with intervals, 1,000 values": ("hourly", lambda _: [(1000,)]),
    **{
        f"HoltWinters {job}, period 24, {n:,} values": (name, lambda _, n=n: [(24, n)])
        for job, name in (("fit", "exact"), ("fit and summary", "summary"))
        for n in (10**3, 10**4, 10**5)
    },
    **{
        title.format(n): (name, lambda _, n=n, call_at=call_at: [call_at(n)])
        for title, (name, call_at, rows) in SCALED.items()
        for n in (rows, 10 * rows)
    },
}


def serve(library):
    functions = globals()[library]()
    for line in sys.stdin:
        workload, part, most = json.loads(line)
        name, make_calls = WORKLOADS[workload]
        function, calls = functions[name], make_calls(part)[:most]
        clock = time.perf_counter if "all cores" in workload else time.process_time
        start, values = clock(), [function(*call) for call in calls]
        seconds = clock() - start
        print(json.dumps([seconds, len(calls), values if name == "fit" else []]), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
