"""What release e08e88c added: effects, closed days, the diffuse start and a smoothed variance."""

from functools import cache, partial

import numpy as np
import pandas as pd
import release_additions as additions
from release_additions import ahead, appended, brief, with_exog
from release_cases import AB, ABG, AG, AIR, NILE, OIL, TOURISTS, A, Code, Simple, pick
from release_values import CURVATURE, MAXIMUM, OPTIMUM, SEARCH

import exsmooth as es

DAYS = pd.date_range("2021-01-04", periods=500)
FAIRS = ["2021-05-08", "2021-10-02", "2022-05-07", "2022-05-20"]
# The dates are given, so that no number depends on the holidays package.
FEASTS = {
    day.date(): name
    for year in (2021, 2022, 2023)
    for name, day in [("May", pd.Timestamp(year, 5, 19)), ("Yule", pd.Timestamp(year, 12, 25))]
}
SUNDAYS = pd.date_range("2021-01-10", periods=80, freq="7D")


def sales():
    t, wave = np.arange(DAYS.size), additions.regressors(0, DAYS.size)[:, 0]
    noise = np.cos(1.7 * t**2.0)
    logs = 4 + 0.2 * (t % 7 == 5) + 0.1 * np.sin(t / 58) + 0.1 * wave**2 + 0.004 * noise.cumsum()
    logs += 0.3 * DAYS.isin(pd.to_datetime(FAIRS)) - 0.4 * pd.Index(DAYS.date).isin(FEASTS)
    return pd.Series(np.exp(logs + 0.05 * np.cos(2.3 * t**2.0)).round(), DAYS)


SALES = sales()
HOURS = additions.BIKES
DIFFUSE = {"initialization_method": "diffuse"}
SMOOTHED = {"variance": "smoothed"}
FAIR = es.Event("fair", FAIRS, before=1)
YEAR = [es.Calendar("day of year"), es.Curve("wave")]
WAVE = {"exog": with_exog(SALES)["exog"].assign(dip=np.arange(DAYS.size) % 11 == 0)}

# Each has the weights at which it is taken.
MODELS = {
    "interventions": (partial(Simple, NILE, effects=[es.Step(1899), es.Pulse(1913)]), A),
    "ramp": (partial(Code, OIL, "MNN", effects=[es.Ramp(1990, name="rise")]), A),
    "disruption": (partial(es.Holt, OIL, effects=[es.Disruption(1982, 1987)]), AB),
    "event": (partial(Code, SALES, "ANA", effects=[FAIR]), AG),
    "holidays": (partial(Code, SALES, "MNM", holidays=FEASTS), AG),
    "counts": (partial(Code, SALES, "ANM poisson", effects=[FAIR]), AG),
    "year-exog": (partial(Code, SALES, "ANA AR log", effects=YEAR, **WAVE, **DIFFUSE), AG),
    "month": (partial(Code, SALES, "ANA", effects=[es.Calendar("day of month")]), AG),
    "trading": (partial(Code, AIR, "AAA log", effects=[es.Calendar("trading days")]), ABG),
    "hours": (partial(Code, HOURS, "ANA 24,168(2)", effects=[es.Event("a", HOURS.index[99])]), A),
    "closed": (partial(Code, SALES.mask(DAYS.isin(SUNDAYS), 0), "MNM", closed=SUNDAYS), AG),
    "mul-exog": (partial(Code, AIR, "MAM", **with_exog(AIR)), ABG),
    "diffuse-mul": (partial(Code, TOURISTS, "MAM", **DIFFUSE), ABG),
    "diffuse-t": (partial(Code, NILE, "ANN t", **DIFFUSE), A),
    "diffuse-counts": (partial(Code, additions.COUNTS, "ANN negbin", **DIFFUSE), A),
    "variance": (partial(Simple, OIL, **SMOOTHED), A),
    "variance-mul": (partial(Code, TOURISTS, "MNM", **SMOOTHED), AG),
}


def fresh(name):
    build, weights = MODELS[name]
    return build().fit(**weights)


given = cache(fresh)


@cache
def fitted(name):
    return MODELS[name][0]().fit()


def described(name):
    res = given(name)
    forecast = res.get_forecast(3, **additions.future(name, 3))
    return brief(res, name) | pick(res, "resid seasonally_adjusted") | pick(forecast, "components")


# The variances of the blocks, and the search with them, stop within about 0.01 of the optimum.
CASES = {name: (partial(described, name), SEARCH) for name in MODELS}
for name in ("interventions", "event", "holidays", "year-exog"):
    CASES[f"effects-{name}"] = lambda n=name: given(n).effects["estimate"], SEARCH
    CASES[f"best-{name}"] = lambda n=name: [fitted(n).llf, ahead(fitted(n), n)], CURVATURE
for name in ("closed", "mul-exog", "diffuse-mul", "variance"):
    CASES[f"best-{name}-llf"] = lambda n=name: fitted(n).llf, MAXIMUM._replace(absolute=1e-5)
    CASES[f"best-{name}"] = lambda n=name: ahead(fitted(n), n), OPTIMUM

BAD_CALLS = {
    "country": lambda: es.Holidays("Germny"),
    "holidays-undated": lambda: Simple(NILE.to_numpy(), holidays="DE").fit(),
    "step-outside": lambda: Simple(NILE, effects=[es.Step(1700)]).fit(),
    "effect-twice": lambda: Simple(NILE, effects=[es.Step(1899), es.Step(1899, name="b")]).fit(),
    "closed-open": lambda: Simple(SALES, closed=SUNDAYS).fit(),
    "variance": lambda: Simple(NILE, variance="wild"),
}

KINDS = "interventions disruption holidays year-exog closed diffuse-mul variance"
STORED = {name: partial(fresh, name) for name in KINDS.split()} | {
    "extended-event": lambda: appended(fresh("event"), "", "extend"),
    "loss-step": lambda: Simple(NILE, effects=[es.Step(1899)]).fit(loss="absolute"),
}
PICKLED = {"model": (MODELS["holidays"][0], lambda model: ahead(model.fit(**AG), ""))}


@cache
def evaluation():
    data = pd.DataFrame({k: NILE.to_numpy()[20 * k :][:20] for k in range(5)})
    return es.evaluate(data, ["naive", "simple"], 2, n_jobs=1)


OBJECTS = {
    "Step": lambda: es.Step(1899),
    "Event": lambda: FAIR,
    "Holidays": lambda: es.Holidays(FEASTS),
    "ComponentTest": lambda: given("interventions").test_trend(draws=19, rng=1),
    "BreakTest": lambda: Simple(NILE).fit().test_break(draws=19, rng=1),
    "Posterior": lambda: Simple(NILE).fit().posterior(1, draws=100),
    "Evaluation": evaluation,
    "RankTest": lambda: evaluation().rank_test(),
}
