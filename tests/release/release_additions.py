"""What release cf4578d added: calls with their tolerances, bad calls, and objects to store."""

import io
import pickle
from functools import cache, partial

import numpy as np
import pandas as pd
import release_cases as cases
from release_cases import AB, ABG, AG, AIR, NILE, OIL, PHI, TOURISTS, A, Code, gaps, pick
from release_values import CURVATURE, GIVEN, MAXIMUM, OPTIMUM, SEARCH, SHAPE

import exsmooth as es
from exsmooth import holtwinters

HOURS = es.datasets.load("bike_rentals").astype(float)
BIKES = HOURS.iloc[:400] + 1
COUNTS = es.datasets.load("discoveries").astype(float)
SPARSE = COUNTS.where(COUNTS > 3, 0.0)
SPIKED = TOURISTS.mask(np.arange(68) == 30, 400.0)
CASES = {}


def add(name, call, tolerance=GIVEN):
    assert name not in CASES, name
    assert name not in cases.CASES, name
    CASES[name] = call, tolerance


def regressors(start, stop):
    rows = np.arange(start, stop)
    return np.column_stack([np.cos(rows**2.0), rows % 7 == 0])


def with_exog(y):
    return {"exog": pd.DataFrame(regressors(0, len(y)), y.index, ["wave", "dip"])}


def future(name, steps):
    """Return the regressors of the next rows, for the cases whose name says that they have any."""
    return {"exog": regressors(5000, 5000 + steps)} if "exog" in name else {}


def ahead(thing, name, **options):
    return thing.get_forecast(3, **future(name, 3), **options).summary_frame()


def brief(res, name):
    return pick(res, "params llf sigma2 nobs df_model") | {"ahead": ahead(res, name)}


def appended(thing, name, method="append"):
    """Give two more values, of a size that suits the series."""
    values = np.round(np.asarray(thing.forecast(2, **future(name, 2))) * [1.1, 0.9]) + 1
    return getattr(thing, method)(values, **future(name, 2))


# Each new part, with regressors and under each start that it allows.

PARTS = {
    "seasons": (BIKES, "ANA 24,168(3)", A | {"gamma": [0.1, 0.01]}),
    "nested": (TOURISTS, "AAA 2,4", AB | {"gamma": [0.1, 0.2]}),
    "harmonics": (AIR, "AAA 12(3)", AB | {"gamma": 0.05}),
    "fractional": (NILE, "ANA 7.5(2)", A | {"gamma": 0.05}),
    "ar": (NILE, "ANN AR", A),
    "ar-season": (gaps(TOURISTS, 20, 66), "AAdA AR", ABG | PHI),
    "t": (NILE, "ANN t", A),
    "t-season": (SPIKED, "AAA AR t", ABG),
    "log": (AIR, "AAA log", ABG),
    "drift": (OIL, "AAN drift", A),
    "median": (OIL, "AAN median", A),
    "fixed": (TOURISTS, "ANA fixed", A),
    "without": (SPIKED, "ANA without=31", AG),
    "plain": (gaps(TOURISTS, 20), "AAdA", ABG | PHI),
}
WITHOUT_EXOG = {
    "poisson": (COUNTS, "ANN poisson", A),
    "poisson-season": (TOURISTS.round(), "AMdM poisson", ABG | PHI),
    "negbin": (gaps(COUNTS, 50), "ANN negbin", A),
    "negbin-season": (BIKES, "ANM 24 negbin", AG),
    "mul-seasons": (BIKES, "MNM 24,168(2)", A | {"gamma": [0.1, 0.01]}),
    "mul-ar": (AIR, "MAM AR", ABG),
    "mul-t": (TOURISTS, "MNM t", AG),
    "mul-median": (AIR, "MAM median", AG),
    "mul-heuristic": (AIR, "MAdM heuristic", ABG | PHI),
}
EXACT = ("ar", "ar-season", "log", "drift", "fixed", "without", "plain")
MODELS = {name: (partial(Code, y, label), w) for name, (y, label, w) in WITHOUT_EXOG.items()}
for name, (y, label, weights) in PARTS.items():
    MODELS[name] = partial(Code, y, label), weights
    starts = {"": {}}
    if name != "median":
        starts["-heuristic"] = {"initialization_method": "heuristic"}
    if name in EXACT:
        starts["-diffuse"] = {"initialization_method": "diffuse"}
    for start, option in starts.items():
        MODELS[f"{name}-exog{start}"] = partial(Code, y, label, **with_exog(y), **option), weights
for name, build, weights in [
    ("first-exog", partial(es.Holt, OIL, initialization_method="first", **with_exog(OIL)), AB),
    ("known-exog", partial(es.HoltWinters, TOURISTS, **cases.SEASON, **with_exog(TOURISTS)), ABG),
    ("boxcox-exog", partial(es.Holt, OIL, boxcox=0.5, **with_exog(OIL)), AB),
    ("boxcox-auto-exog", partial(es.HoltWinters, AIR, boxcox="auto", **with_exog(AIR)), ABG),
    ("brown-ar-exog", partial(es.Brown, OIL, ar=1, **with_exog(OIL)), A),
    (
        "times-exog",
        partial(cases.Simple, NILE.to_numpy(), times=cases.TIMES, exog=regressors(0, 100)),
        A,
    ),
    (
        "keywords",
        partial(es.HoltWinters, BIKES, None, seasonal_periods=[24, 168], harmonics=[None, 2], ar=1),
        A | {"gamma": [0.1, 0.01]},
    ),
    ("keyword-t", partial(cases.Simple, NILE, distribution="t"), A),
]:
    MODELS[name] = build, weights


def fresh(name):
    build, weights = MODELS[name]
    return build().fit(**weights)


given = cache(fresh)


@cache
def fitted(name):
    return MODELS[name][0]().fit()


# The weights are given, but a search still finds the coefficients and the other parameters.
for name in MODELS:
    add(f"part-{name}", lambda n=name: brief(given(n), n) | pick(given(n), "resid"), OPTIMUM)

for name in """seasons harmonics ar t median poisson negbin mul-ar ar-exog ar-exog-diffuse t-exog
harmonics-exog log-exog drift-exog plain-exog-heuristic boxcox-exog""".split():  # noqa: SIM905
    add(f"best-{name}-llf", lambda n=name: fitted(n).llf, MAXIMUM)
    add(f"best-{name}", lambda n=name: brief(fitted(n), n), OPTIMUM)
for name in ("ar", "t", "poisson", "negbin", "ar-exog", "ar-exog-diffuse", "t-exog", "boxcox-exog"):
    add(f"best-{name}-bse", lambda n=name: fitted(n).bse, CURVATURE)
    add(
        f"best-{name}-parameters",
        lambda n=name: ahead(fitted(n), n, uncertainty="parameters", rng=1),
        CURVATURE,
    )


def applied(name):
    res = given(name)
    y = (PARTS | WITHOUT_EXOG)[name.partition("-exog")[0]][0].iloc[4:]
    return res.apply(y, **(with_exog(y) if "exog" in name else {}))


for name in """seasons-exog ar-season-exog-diffuse t-exog log-exog median poisson-season negbin
mul-ar""".split():  # noqa: SIM905
    for key, call in {
        "append": lambda n: brief(appended(given(n), n), n),
        "extend": lambda n: brief(appended(given(n), n, "extend"), n),
        "apply": lambda n: brief(applied(n), n),
        "simulate": lambda n: given(n).simulate(4, "end", 2, rng=1, **future(n, 4)),
        "simulate-start": lambda n: given(n).simulate(4, rng=2),
        "cumulative": lambda n: ahead(given(n), n, cumulative=True),
        "origin": lambda n: given(n).get_forecast(2, origin=40).summary_frame(),
        "rows": lambda n: pick(given(n), "fittedvalues states outliers"),
    }.items():
        add(f"use-{name}-{key}", partial(call, name), OPTIMUM)
for name in ("log-exog", "boxcox-exog"):
    add(f"bias-{name}", lambda n=name: ahead(given(n), n, bias_adjust=True), OPTIMUM)
for name in ("poisson", "negbin"):
    add(f"pmf-{name}", lambda n=name: given(n).get_forecast(2).pmf([0, 1, 5]), OPTIMUM)
add("accuracy-quantiles", lambda: given("poisson").accuracy([2, 0, 5], quantiles=[0.9]), OPTIMUM)

# Inference.

for name in ("ar", "t", "ar-exog-diffuse"):
    add(
        f"bootstrap-{name}",
        lambda n=name: fitted(n).conf_int(0.1, "bootstrap", draws=39, rng=1),
        SEARCH,
    )
    add(
        f"lr-simulated-{name}",
        lambda n=name: cases.ratio(fitted(n), smoothing_level=0, draws=39, rng=1),
        OPTIMUM,
    )
add("lr-negbin", lambda: cases.ratio(fitted("negbin"), smoothing_level=0.5), OPTIMUM)
add("profile-t", lambda: fitted("t").profile("smoothing_level", [0.1, 0.5]), OPTIMUM)
add("interval-adjusted", lambda: cases.fitted("simple").conf_int(method="adjusted"), CURVATURE)

MULTISTEP = {
    "multistep": lambda: Code(NILE, "ANN").fit(loss="multistep", horizon=4),
    "multistep-label": lambda: Code(TOURISTS, "ANA multistep=4").fit(),
    "multistep-exog": lambda: Code(NILE, "ANN", **with_exog(NILE)).fit(loss="multistep", horizon=3),
}
for name, fit in MULTISTEP.items():
    once = cache(fit)
    add(name, lambda n=name, f=once: brief(f(), n) | pick(f(), "loss horizon loss_value"), SEARCH)

# Croston's method.

CROSTON = {
    "croston": lambda: es.Croston(SPARSE).fit(),
    "sba": lambda: es.Croston(gaps(SPARSE, 30), "sba").fit(0.2),
    "tsb": lambda: es.Croston(SPARSE.to_numpy(), method="tsb").fit(alpha=0.2, beta=0.05),
}
for name, fit in CROSTON.items():
    add(f"{name}-rows", lambda f=fit: pick(f(), "rate fittedvalues resid"))
    add(f"{name}-forecast", lambda f=fit, n=name: [ahead(f(), n), ahead(f(), n, cumulative=True)])
    add(f"{name}-append", lambda f=fit, n=name: ahead(f().append([0, 4]), n))
    add(f"{name}-simulate", lambda f=fit: f().simulate(4, repetitions=2, rng=1))

# Studies, files and the adapter for statsmodels' scripts.


@cache
def comparison():
    first, second = (
        es.cross_validate(cases.Simple(NILE).fit(alpha=alpha), initial=60, refit=False)
        for alpha in (0.2, 0.9)
    )
    return es.diebold_mariano(first, second)


@cache
def coverage():
    return es.coverage_study(
        "ANN", 30, series=5, methods=["wald"], steps=[1], n_jobs=1, rng=1, alpha=0.5
    )


@cache
def choices():
    return es.selection_study(
        "ANN", 30, series=4, candidates=["ANN", "AAN"], n_jobs=1, rng=1, alpha=0.5
    )


@cache
def classic():
    return holtwinters.ExponentialSmoothing(TOURISTS, "add", True, "mul").fit(0.3, 0.1, 0.2, 0.9)


def table(*args, **options):
    with cases.among_files():
        return es.read_table(*args, **options)


add(
    "es-simulate",
    lambda: es.simulate("AAA", 9, alpha=0.3, beta=0.1, gamma=0.2, seasonal_periods=4, rng=1),
)
add("es-simulate-counts", lambda: es.simulate("ANN poisson", 9, alpha=0.3, repetitions=2, rng=1))
add("diebold-mariano", lambda: pick(comparison(), "statistic pvalue difference nobs"))
add("coverage-study", lambda: pick(coverage(), "estimates table forecasts"), SHAPE)
add("selection-study", lambda: pick(choices(), "table"), SHAPE)
add("read-table", lambda: table("european.csv", all_columns=True, dayfirst=True, encoding="cp1252"))
add("many-label", lambda: cases.many(NILE.to_frame("a"), model="ANN AR t"), OPTIMUM)
add("many-croston", lambda: cases.many(SPARSE.to_frame("a"), model="sba"))
add("holtwinters", lambda: [classic().forecast(5), pick(classic(), "sse level trend")], OPTIMUM)
add("holtwinters-holt", lambda: holtwinters.Holt(cases.THERMOSTAT).fit().forecast(2), OPTIMUM)
for name in ("bike_rentals", "discoveries"):
    add(f"dataset-{name}", lambda n=name: es.datasets.load(n).astype(float))
for name, line in {
    "parts": "air_passengers --model AAA --harmonics 3 --ar --steps 2",
    "counts": "discoveries --model ANN --distribution negbin --steps 2",
    "tsb": "discoveries --model tsb --steps 2",
    "missing": "plain.csv --model simple --missing 1120 --steps 2",
}.items():
    add(f"command-{name}", partial(cases.written, line), OPTIMUM)

BAD_CALLS = {
    "label": lambda: Code(NILE, "ANN nonsense"),
    "distribution": lambda: Code(NILE, "ANN", distribution="cauchy"),
    "counts-fraction": lambda: Code(OIL, "ANN poisson").fit(),
    "harmonics-many": lambda: Code(AIR, "ANA", harmonics=7),
    "croston-negative": lambda: es.Croston(-COUNTS),
    "croston-method": lambda: es.Croston(COUNTS, "guess"),
    "pmf-normal": lambda: given("ar").get_forecast(1).pmf(),
}

# Saved files and pickles. A selection may improve, but a stored average keeps its forecasts.


def average(y, **options):
    return es.select(y, **options).average()


KINDS = """seasons-exog harmonics fractional-exog ar-season-exog-diffuse t-exog log-exog median
median-exog without-exog drift-exog-heuristic boxcox-auto-exog poisson-season negbin mul-seasons
mul-ar mul-t mul-median"""
STORED = {name: partial(fresh, name) for name in KINDS.split()} | CROSTON | MULTISTEP
STORED |= {
    "estimated-ar-exog": lambda: MODELS["ar-exog"][0]().fit(),
    "extended-t-exog": lambda: appended(fresh("t-exog"), "exog", "extend"),
    "average": lambda: average(NILE),
    "average-seasonal": lambda: average(AIR),
    "average-exog": lambda: average(TOURISTS, **with_exog(TOURISTS)),
    "average-log": lambda: average(TOURISTS, boxcox="log"),
    "average-log-exog": lambda: average(OIL, boxcox="log", **with_exog(OIL)),
    "average-omitted": lambda: average(SPIKED),
    "average-counts": lambda: average(COUNTS),
    "average-sparse": lambda: average(SPARSE),
    "average-long": lambda: average(HOURS),
    "average-long-exog": lambda: average(BIKES, **with_exog(BIKES)),
    "average-appended": lambda: average(OIL).append([540.0, 560.0]),
}


def stored(thing):
    """Return the bytes of a saved file and of a pickle, by the ending of their names."""
    file = io.BytesIO()
    thing.save(file)
    return {"json": file.getvalue(), "pickle": pickle.dumps(thing, 4)}


def opened(ending, content):
    return pickle.loads(content) if ending == "pickle" else es.load(io.BytesIO(content))


def known_by(name, thing):
    found = {"class": type(thing).__name__, "ahead": ahead(thing, name)}
    found["after append"] = ahead(appended(thing, name), name)
    return found | pick(thing, "weights" if "average" in name else "resid")


# These have no ``save``, and their pickles name internal classes: how to make and to read each.
PICKLED = {
    "croston-model": (lambda: es.Croston(SPARSE, "sba"), lambda model: ahead(model.fit(), "")),
    "holtwinters-model": (
        lambda: holtwinters.Holt(OIL, damped_trend=True),
        lambda model: model.fit(0.4, 0.2, damping_trend=0.9).forecast(3),
    ),
    "holtwinters-results": (
        lambda: holtwinters.ExponentialSmoothing(AIR, seasonal="add", use_boxcox=0.5).fit(0.3),
        lambda res: [res.predict(142, 146), ahead(res, ""), res.simulate(2, rng=1)],
    ),
}
