"""A broad script against the public interface. Each case is a call and its tolerance."""

import contextlib
import io
import runpy
import sys
import tempfile
from functools import cache, partial
from operator import attrgetter
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from release_values import CURVATURE, GIVEN, MAXIMUM, OPTIMUM, SEARCH, SHAPE

import exsmooth as es

NILE = es.datasets.load("nile").astype(float)
OIL = es.datasets.load("oil")
SHEEP = es.datasets.load("livestock")
THERMOSTAT = es.datasets.load("thermostat")
TOURISTS = es.datasets.load("austourists")
AIR = es.datasets.load("air_passengers")
EXOG = pd.DataFrame({"wave": np.cos(np.arange(103.0) ** 2), "dip": np.arange(103) % 7 == 0})
EXOG = EXOG.astype(float).set_axis(pd.RangeIndex(1871, 1974))
PAST, FUTURE = EXOG.iloc[:100], EXOG.iloc[100:]
TIMES = np.cumsum(np.resize([2.0, 0.5, 3.0, 1.0, 2.0], 100))
STAMPS = pd.Timestamp("2021-01-01") + pd.to_timedelta((TIMES * 24).astype(int), unit="h")
DAYS = pd.date_range("2020-03-01", periods=100, tz="Europe/Oslo", name="day")
WIDE = pd.DataFrame({"nile": NILE, "oil": OIL, "empty": np.nan})
LONG = (
    WIDE.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y").dropna()
)

Simple, Code = es.SimpleExpSmoothing, es.ETSModel.from_code
CASES = {}
AUTOMATIC = {}


class Tagged(es.Holt):
    """A user's subclass. The recorded pickles name it, so it must stay in this module."""

    def __init__(self, endog, *args, tag="plain", **kwargs):
        super().__init__(endog, *args, **kwargs)
        self.tag = tag

    def shout(self):
        return self.tag.upper()


def quartic(errors):
    return (errors**4).sum()


def add(name, call, tolerance=GIVEN):
    assert name not in CASES, name
    CASES[name] = call, tolerance


def add_each(prefix, subject, tolerance, **calls):
    for name, call in calls.items():
        add(f"{prefix}-{name}", lambda call=call: call(subject()), tolerance)


def pick(thing, names):
    return {name: attrgetter(name)(thing) for name in names.split()}


def gaps(y, *rows):
    return y.mask(np.isin(np.arange(len(y)), rows))


def ahead(res, **options):
    """Return the forecast of three steps, with regressors if the model has them."""
    if "wave" in res.param_names:
        options["exog"] = FUTURE.to_numpy()
    return res.get_forecast(3, **options).summary_frame()


def brief(res):
    return pick(res, "params llf sigma2 nobs nobs_effective df_model") | {"ahead": ahead(res)}


def started(cls, y, start, **settings):
    return partial(cls, y, initialization_method=start, **settings)


# Every form of model and start, at given weights.

A, AB = {"alpha": 0.3}, {"alpha": 0.4, "beta_star": 0.2}
AG, ABG = A | {"gamma_star": 0.3}, AB | {"gamma_star": 0.3}
PHI = {"phi": 0.9}
SEASON = {"initial_level": 25, "initial_trend": 0.5, "initial_seasonal": [7, -7, -1, 1]}
GIVEN_FITS = {
    "simple": (partial(Simple, NILE), A),
    "simple-estimated": (started(Simple, NILE, "estimated"), A),
    "simple-heuristic": (started(Simple, NILE, "heuristic"), A),
    "simple-first": (started(Simple, NILE, "first"), A),
    "simple-known": (partial(Simple, NILE, initial_level=1100), {"smoothing_level": 0.3}),
    "array": (partial(Simple, NILE.to_numpy()), A),
    "list": (partial(es.Holt, OIL.tolist()), AB),
    "dated": (partial(es.Holt, NILE.set_axis(DAYS)), AB),
    "brown": (partial(es.Brown, OIL), A),
    "brown-first": (started(es.Brown, OIL, "first"), A),
    "holt": (partial(es.Holt, OIL), AB),
    "holt-first": (started(es.Holt, OIL, "first"), {"alpha": 0.4, "beta": 0.1}),
    "holt-half-known": (partial(es.Holt, OIL, initial_level=100), AB),
    "damped": (partial(es.Holt, OIL, True), AB | PHI),
    "seasonal": (partial(es.HoltWinters, TOURISTS, None), AG),
    "winters": (partial(es.HoltWinters, TOURISTS), ABG),
    "winters-damped": (partial(es.HoltWinters, TOURISTS, damped_trend=True), ABG | PHI),
    "winters-estimated": (started(es.HoltWinters, TOURISTS, "estimated"), ABG),
    "winters-known": (partial(es.HoltWinters, TOURISTS, **SEASON), AB | {"gamma": 0.2}),
    "winters-mul": (started(es.HoltWinters, AIR, "heuristic", seasonal="mul"), ABG),
    "gaps-leading": (partial(es.Holt, gaps(OIL, 0, 1)), AB),
    "gaps-inner": (partial(es.HoltWinters, gaps(TOURISTS, 2, 30, 31, 66)), ABG),
    "gaps-trailing": (partial(Simple, gaps(NILE, 98, 99)), A),
    "gaps-conditional": (started(es.Holt, gaps(OIL, 0, 20, 48), "estimated"), AB),
    "gaps-mul": (started(Code, gaps(TOURISTS, 0, 30, 67), "heuristic", code="MAM"), ABG),
    "exog": (partial(Simple, NILE, exog=PAST), A),
    "exog-estimated": (started(es.Holt, gaps(NILE, 40), "estimated", exog=PAST), AB),
    "boxcox": (partial(es.Holt, SHEEP, boxcox=0.5), AB),
    "log": (partial(es.HoltWinters, AIR, boxcox="log"), ABG),
    "times": (partial(Simple, NILE.to_numpy(), times=TIMES), A),
    "stamps": (partial(es.Brown, NILE.to_numpy(), times=STAMPS, unit="day"), {"alpha": 0.1}),
    "ets": (started(Code, TOURISTS, "heuristic", code="MAdM"), ABG | PHI),
    "subclass": (partial(Tagged, OIL, tag="north"), AB),
}


def fresh(name):
    build, weights = GIVEN_FITS[name]
    return build().fit(**weights)


given = cache(fresh)

for name in GIVEN_FITS:
    add(f"given-{name}", lambda n=name: brief(given(n)) | pick(given(n), "resid"))


def ets_at_given_weights(code):
    weights = A | ({"beta_star": 0.1} if code[1] != "N" else {}) | (PHI if "d" in code else {})
    weights |= {"gamma_star": 0.3} if code[-1] != "N" else {}
    res = Code(TOURISTS, code, initialization_method="heuristic").fit(**weights)
    return [res.model.short_name, res.llf, res.sse, ahead(res).iloc[-1].tolist()]


for error in "AM":
    for trend in ("N", "A", "Ad", "M", "Md"):
        for season in "NAM":
            code = error + trend + season
            add(f"ets-{code}", partial(ets_at_given_weights, code))

SCALARS = """alpha beta beta_star gamma gamma_star phi smoothing_level smoothing_trend
smoothing_seasonal damping_trend boxcox aic aicc bic hqic mae mse sse scale mean_resid scale_resid
df_resid converged invertible fixed_params param_names initial_state use_t cov_type"""
ROWS = """endog fittedvalues forecast_errors standardized_forecasts_error level slope season states
one_step smoothed double_smoothed"""
SETTINGS = """bounds damped_trend endog endog_names error exog exog_names has_seasonal has_trend
initial_state_names initialization_method k_endog k_params nobs param_names seasonal
seasonal_periods short_name state_names trend"""

for name in ("array", "brown", "gaps-inner", "exog", "boxcox", "ets"):
    add_each(
        f"attributes-{name}",
        partial(given, name),
        GIVEN,
        scalars=partial(pick, names=SCALARS),
        rows=partial(pick, names=ROWS),
        model=lambda r: pick(r.model, SETTINGS) | {"repr": [repr(r), repr(r.model)]},
    )
for name in ("simple", "brown", "winters-mul", "boxcox", "times"):
    add(f"worksheet-{name}", lambda n=name: given(n).worksheet())
add("worksheet-exog", lambda: given("exog").worksheet(exog=FUTURE.iloc[:1]))

# Estimation.

FITS = {
    "simple": lambda: Simple(NILE).fit(),
    "simple-estimated": lambda: Simple(NILE, initialization_method="estimated").fit(),
    "simple-heuristic": lambda: Simple(NILE, initialization_method="heuristic").fit(),
    "simple-first": lambda: Simple(NILE, initialization_method="first").fit(),
    "simple-known": lambda: Simple(NILE, initial_level=1100).fit(),
    "on-bound": lambda: Simple(es.datasets.load("cod_catch")).fit(),
    "brown": lambda: es.Brown(THERMOSTAT).fit(),
    "holt": lambda: es.Holt(THERMOSTAT).fit(),
    "damped": lambda: es.Holt(es.datasets.load("ausair"), True).fit(),
    "seasonal": lambda: es.HoltWinters(TOURISTS, None).fit(),
    "winters": lambda: es.HoltWinters(TOURISTS).fit(),
    "winters-mul": lambda: es.HoltWinters(TOURISTS, seasonal="mul").fit(),
    "MNN": lambda: Code(NILE, "MNN").fit(),
    "AAA": lambda: es.ETSModel(TOURISTS, "add", "add", False, "add", 4).fit(disp=False),
    "MAM": lambda: Code(TOURISTS, "MAM", bounds="both").fit(),
    "MMN": lambda: Code(SHEEP, "MMN").fit(),
    "admissible": lambda: Simple(es.datasets.load("paper_towels"), bounds="admissible").fit(),
    "both": lambda: es.HoltWinters(TOURISTS, bounds="both").fit(),
    "dict": lambda: Simple(NILE, bounds={"alpha": (0.4, None)}).fit(),
    "dict-starred": lambda: es.Holt(THERMOSTAT, bounds={"beta_star": (0.3, 0.6)}).fit(),
    "fixed": lambda: es.HoltWinters(TOURISTS).fit(beta_star=0.1),
    "constrained": lambda: Code(THERMOSTAT, "AAN").fit_constrained({"smoothing_trend": 0.05}),
    "start-params": lambda: Code(NILE, "ANN").fit([0.5, 1000.0], 500),
    "gaps": lambda: Simple(gaps(NILE, 0, 40, 41, 99)).fit(),
    "exog": lambda: Simple(NILE, exog=PAST).fit(),
    "log": lambda: es.HoltWinters(AIR, boxcox="log").fit(),
    "boxcox-auto": lambda: es.HoltWinters(AIR, boxcox="auto").fit(beta_star=0.01),
    "times": lambda: Simple(NILE.to_numpy(), times=TIMES).fit(),
    "stamps": lambda: es.Brown(THERMOSTAT.to_numpy(), times=STAMPS[:52]).fit(),
}


@cache
def fitted(name):
    return FITS[name]()


for name in FITS:
    add(f"fit-{name}-llf", lambda n=name: fitted(n).llf, MAXIMUM)
    add(f"fit-{name}", lambda n=name: brief(fitted(n)) | pick(fitted(n), "converged"), OPTIMUM)
for name in ("simple", "simple-estimated", "brown", "seasonal", "MNN", "fixed", "exog", "times"):
    add(f"bse-{name}", lambda n=name: fitted(n).bse, CURVATURE)
add("bse-boxcox-auto", lambda: fitted("boxcox-auto").bse, CURVATURE)

LOSSES = {
    "squared": lambda: Simple(NILE).fit(loss="squared"),
    "absolute": lambda: Simple(NILE, initialization_method="first").fit(loss="absolute"),
    "quantile": lambda: Simple(NILE, initialization_method="first").fit(loss="quantile", tau=0.25),
    "horizon": lambda: Simple(NILE, initialization_method="first").fit(loss="squared", horizon=5),
    "function": lambda: Simple(NILE, initialization_method="first").fit(loss=quartic),
    "holt": lambda: es.Holt(THERMOSTAT, initialization_method="heuristic").fit(loss="squared"),
    "estimated": lambda: Code(NILE, "ANN").fit(loss="squared"),
}


@cache
def loss_fit(name):
    return LOSSES[name]()


for name in LOSSES:
    add(f"loss-{name}", lambda n=name: brief(loss_fit(n)), SEARCH)
    add(
        f"loss-{name}-value",
        lambda n=name: pick(loss_fit(n), "loss tau horizon loss_value aic"),
        OPTIMUM,
    )
add("loss-interval", lambda: loss_fit("horizon").conf_int(draws=39, rng=1), SEARCH)
add("loss-path", lambda: loss_fit("quantile").model.quantile_path([0.1, 0.5]), SEARCH)
add("loss-given", lambda: es.Holt(OIL).fit(loss="absolute", horizon=2, **AB).loss_value)

# The likelihood and inference.

POINTS = {
    "simple": (partial(Simple, NILE), [0.4]),
    "winters": (partial(es.HoltWinters, TOURISTS), [0.4, 0.1, 0.2]),
    "MAN": (partial(Code, SHEEP, "MAN"), [0.7, 0.1, 230.0, 3.0]),
    "exog": (partial(Simple, NILE, exog=PAST), [0.4, 10.0, -20.0]),
}
for name, (build, point) in POINTS.items():
    add(f"loglike-{name}", lambda b=build, p=point: b().loglike(p))
    add(f"smooth-{name}", lambda b=build, p=point: brief(b().smooth(p)))
    add(f"score-{name}", lambda b=build, p=point: b().score(p), OPTIMUM)
    add(f"hessian-{name}", lambda b=build, p=point: b().hessian(p), CURVATURE)
add("information", lambda: Simple(NILE).information([0.4]), CURVATURE)
add("model-predict", lambda: Simple(NILE).predict([0.4], 1969, end=1972))
add("smooth-raw", lambda: Code(NILE, "ANN").smooth([0.4, 1000.0], return_raw=True))
add("fit-return-params", lambda: Simple(NILE).fit(return_params=True), OPTIMUM)


def ratio(res, **options):
    return pick(res.lr_test(**options), "statistic pvalue df method null")


def wald(test):
    return [np.asarray(test.statistic), np.asarray(test.pvalue)]


add_each(
    "inference-simple",
    partial(fitted, "simple"),
    OPTIMUM,
    profile=lambda r: r.profile("smoothing_level", [0.1, 0.3, 0.6]),
    profile_interval=lambda r: r.conf_int(0.1, "profile"),
    lr_test=lambda r: ratio(r, smoothing_level=0.5),
    retvals=lambda r: r.mle_retvals,
    model_summary=lambda r: r.model_summary,
)
add_each(
    "inference-seasonal",
    partial(fitted, "seasonal"),
    OPTIMUM,
    profile=lambda r: r.profile("gamma_star", [0.2, 0.6]),
    profile_interval=lambda r: r.conf_int(method="profile"),
    lr_test=lambda r: ratio(r, smoothing_level=0.3, smoothing_seasonal=0.3),
)
add_each(
    "inference-exog",
    partial(fitted, "exog"),
    CURVATURE,
    wald_interval=lambda r: r.conf_int(),
    cov_params=lambda r: r.cov_params(),
    ratios=partial(pick, names="tvalues zvalues pvalues cov_params_approx cov_params_default"),
    estimates=lambda r: r.parameter_estimates,
    t_test=lambda r: wald(r.t_test("wave = 0")),
    f_test=lambda r: wald(r.f_test("wave = 0, dip = 0")),
    wald_test=lambda r: wald(r.wald_test(np.eye(3)[1:])),
)
for name in ("simple", "simple-first"):
    add(
        f"bootstrap-{name}",
        lambda n=name: fitted(n).conf_int(method="bootstrap", draws=99, rng=1),
        CURVATURE,
    )
add("lr-simulated", lambda: ratio(fitted("holt"), smoothing_trend=0, draws=39, rng=1), OPTIMUM)
add("lr-simulated-simple", lambda: ratio(fitted("simple"), smoothing_level=0, draws=99), OPTIMUM)

# Forecasts, predictions and simulations.

FORECAST = "predicted_mean var_pred_mean se_mean row_labels method bias_adjusted"


def whole(forecast):
    return pick(forecast, FORECAST) | {
        "conf_int": forecast.conf_int(0.2),
        "pred_int": forecast.pred_int(alpha=0.1),
        "quantile": forecast.quantile(0.9),
        "len": len(forecast),
    }


for name in ("array", "winters", "winters-mul", "log"):
    add(f"forecast-{name}", lambda n=name: whole(given(n).get_forecast(14)))
for name in ("damped", "gaps-inner", "exog", "log", "ets", "times"):
    add(f"cumulative-{name}", lambda n=name: ahead(given(n), cumulative=True))
for name in ("simple", "holt", "on-bound", "exog", "log", "MNN", "MAM"):
    add(f"parameters-{name}", lambda n=name: ahead(fitted(n), uncertainty="parameters"), CURVATURE)
for name, origin in {"simple": 1900, "array": 40, "gaps-inner": "2008Q2", "ets": "2010Q1"}.items():
    add(f"origin-{name}", lambda n=name, o=origin: ahead(given(n), origin=o))
for name in ("array", "winters", "ets", "boxcox"):
    add_each(
        f"simulate-{name}",
        partial(given, name),
        GIVEN,
        start=lambda r: r.simulate(5, rng=1),
        end=lambda r: r.simulate(5, "end", 2, rng=np.random.default_rng(2)),
        bootstrap=lambda r: r.simulate(4, anchor=10, random_errors="bootstrap", rng=3),
    )
add_each(
    "winters",
    partial(given, "winters"),
    GIVEN,
    forecast_default=lambda r: r.forecast(),
    forecast_to_date=lambda r: r.forecast("2016Q3"),
    predict=lambda r: r.predict(),
    predict_positions=lambda r: r.predict(65, 70),
    predict_dynamic=lambda r: r.predict("2014Q1", "2016Q2", dynamic=True),
    prediction=lambda r: r.get_prediction("2015", "2016").summary_frame(alpha=0.1),
    prediction_members=lambda r: whole(r.get_prediction(66, 69)),
    simulate_errors=lambda r: r.simulate(3, "end", random_errors=np.ones((3, 1))),
    simulate_random_state=lambda r: r.simulate(nsimulations=3, anchor="end", random_state=1),
    diagnostics=lambda r: r.diagnostics,
    ljung_box=lambda r: r.test_serial_correlation("ljungbox", 3),
    box_pierce=lambda r: r.test_serial_correlation("boxpierce", lags=5, df_adjust=True),
    normality=lambda r: r.test_normality("jarquebera"),
    heteroskedasticity=lambda r: r.test_heteroskedasticity("breakvar"),
    accuracy=lambda r: r.accuracy(),
    model_summary=lambda r: r.model_summary,
)
add(
    "prediction-simulated",
    lambda: pick(
        given("ets").get_prediction(66, 70, method="simulated", simulate_repetitions=3, rng=1),
        "simulation_results forecast_variance method",
    ),
)
add("predict-years", lambda: given("simple").predict(1969, 1972))
add("predict-exog", lambda: given("exog").predict(1969, 1973, exog=FUTURE))
add("simulate-exog", lambda: given("exog").simulate(3, "end", rng=1, exog=FUTURE))
add("forecast-rng", lambda: ahead(given("winters-mul"), rng=7))
add("forecast-bias-log", lambda: given("log").forecast(3, bias_adjust=True))
add("forecast-bias-boxcox", lambda: ahead(given("boxcox"), bias_adjust=True))
add("forecast-times", lambda: given("times").get_forecast(times=[171, 175.5]).summary_frame())
add("forecast-stamps", lambda: given("stamps").forecast(times=["2021-07-01", "2021-07-09"]))
add("tracking-signal", lambda: given("simple").tracking_signal(0.2).iloc[::12])
add("accuracy-test", lambda: es.Holt(SHEEP.iloc[:40]).fit(**AB).accuracy(SHEEP.iloc[40:]))

# New data, and changes to models and results.

HEADS = {
    "winters": (TOURISTS, lambda y: es.HoltWinters(y).fit(**ABG)),
    "array": (NILE.to_numpy(), lambda y: Simple(y, initialization_method="estimated").fit(**A)),
    "mul": (TOURISTS, lambda y: Code(y, "MNM", initialization_method="heuristic").fit(**AG)),
}


def head(name):
    y, fit = HEADS[name]
    rows = getattr(y, "iloc", y)
    return fit(rows[:60]), rows[60:], rows[8:]


def removed(res):
    res.remove_data()
    return res


def saved(res, **options):
    file = io.BytesIO()
    res.save(file, **options)
    return es.load(io.BytesIO(file.getvalue()))


for name in HEADS:
    add_each(
        f"update-{name}",
        partial(head, name),
        GIVEN,
        append=lambda h: brief(h[0].append(h[1])),
        extend=lambda h: brief(h[0].extend(h[1])) | pick(h[0].extend(h[1]), "fittedvalues sse"),
        apply=lambda h: brief(h[0].apply(h[2])),
        remove_data=lambda h: brief(removed(h[0])),
        save=lambda h: brief(saved(h[0])),
    )
add("append-number", lambda: brief(given("simple").append(800)))
add("append-skipping", lambda: brief(given("simple").append(pd.Series([800.0], [1973]))))
add("append-exog", lambda: brief(given("exog").append([800, 810, 790], exog=FUTURE)))
add("append-times", lambda: brief(given("times").append([800, 810], times=[172, 175])))
add("append-refit", lambda: brief(fitted("simple").append([800, 900], refit=True)), OPTIMUM)
add("apply-refit", lambda: brief(fitted("simple").apply(THERMOSTAT, refit=True)), OPTIMUM)
add("extend-twice", lambda: brief(given("simple").extend([800, 900]).extend([np.nan, 700])))
add("extend-append", lambda: brief(given("simple").extend([800, 900]).append([700])))
add("extend-simulate", lambda: given("simple").extend([800, 900]).simulate(2, "end", 2, rng=1))
add("extend-loss", lambda: pick(loss_fit("quantile").extend([800]), "loss tau horizon"))
add("clone", lambda: brief(given("damped").model.clone(SHEEP).fit(**AB, **PHI)))
add("clone-changed", lambda: brief(given("holt").model.clone(SHEEP, boxcox="log").fit(**AB)))
add("save-without-data", lambda: brief(saved(given("log"), remove_data=True)))
add("unsorted", lambda: brief(Simple(TOURISTS.iloc[::-1]).fit(**A)))


def with_fixed_params():
    model = Code(THERMOSTAT, "AAN")
    with model.fix_params({"smoothing_level": 0.3}):
        inside = model.fit()
    return [brief(inside), inside.fixed_params, model.fit().fixed_params]


def with_set_bounds():
    model = Code(NILE, "ANN")
    before = model.fit()
    model.set_bounds({"smoothing_level": (0.5, 0.9)})
    return [brief(model.fit()), brief(before)]


def with_set_start():
    model = Code(NILE, "ANN")
    model.set_initialization_method("known", initial_level=1000)
    return brief(model.fit(**A)) | pick(model, "initial_level initialization_method k_params")


def subclass_through_updates():
    res = fresh("subclass")
    models = [res.model, res.append([500]).model, res.apply(SHEEP).model, res.model.clone(SHEEP)]
    models += [res.extend([500]).model, saved(res).model]
    return [[type(model).__name__, getattr(model, "tag", None)] for model in models]


def overriding_fit():
    class Steady(Simple):
        def fit(self, *args, **kwargs):
            return super().fit(*args, **kwargs | {"alpha": 0.1})

    return brief(Steady(NILE).fit())


def annotated():
    res = fresh("holt")
    res.note, res.model.source = "checked", {"file": "oil.csv"}
    return res


add("fix-params", with_fixed_params, OPTIMUM)
add("set-bounds", with_set_bounds, OPTIMUM)
add("set-initialization-method", with_set_start)
add("subclass-updates", subclass_through_updates)
add("subclass-overrides", overriding_fit)
add("user-attributes", lambda: pick(annotated(), "note model.source"))

# Reports.


def drawn(figure):
    import matplotlib.pyplot as plt

    plt.close(figure)
    return [isinstance(figure, Figure), len(figure.axes)]


for name in ("simple", "seasonal", "exog", "MNN"):
    add(f"summary-{name}", lambda n=name: str(fitted(n).summary()), CURVATURE)
add("summary-given", lambda: given("log").summary(alpha=0.1).as_text())
add("summary-removed", lambda: str(removed(FITS["simple"]()).summary()), CURVATURE)
add_each(
    "summary",
    lambda: fitted("simple").summary(),
    CURVATURE,
    csv=lambda s: s.as_csv(),
    latex=lambda s: s.as_latex(),
    html=lambda s: s.as_html().count("<table"),
    parts=lambda s: [s.title, s.notes, [[t.title, t.frame.shape] for t in s.tables]],
)
add_each(
    "plot",
    partial(fitted, "simple"),
    GIVEN,
    forecast=lambda r: drawn(r.plot_forecast(5, origin=[1900, 1970], levels=0.9)),
    components=lambda r: drawn(r.plot_components()),
    diagnostics=lambda r: drawn(r.plot_diagnostics(lags=5)),
    profile=lambda r: drawn(r.plot_profile()),
    weights=lambda r: drawn(es.plot_smoothing_weights([0.2, 0.6])),
)

# Studies.

CROSS = "forecasts errors table baselines overall"


@cache
def selection():
    return es.select(TOURISTS, candidates=["ANN", "ANA", "MNM", "AAA"])


@cache
def validation():
    return es.cross_validate(given("winters"), 2, initial=60, stride=3)


def ranking(choice):
    table = choice.table.drop(columns="reason")
    return [table, choice.best.model.short_name, choice.criterion, sorted(choice.results)]


def many(frame, **options):
    out = es.forecast_many(frame, 2, n_jobs=1, progress=False, **options)
    return [out.forecasts, out.models, out.failures.drop(columns="reason")]


add("compare-named", lambda: es.compare(a=given("holt"), b=given("damped"), c=given("brown")))
add("compare-mixed", lambda: es.compare(fitted("simple"), fitted("MNN")), OPTIMUM)
add("cross-validate", lambda: pick(validation(), CROSS))
add("cross-validate-lists", lambda: [validation().failures.columns, validation().warnings.columns])
for name, options in {
    "refit": {"initial": 90},
    "window": {"window": 80, "stride": 5, "alpha": None},
    "no-refit": {"initial": 80, "refit": False, "alpha": 0.2},
}.items():
    add(
        f"cross-validate-{name}",
        lambda o=options: es.cross_validate(Simple(NILE), 2, **o).table,
        OPTIMUM,
    )
add("select", lambda: ranking(selection()), OPTIMUM)
add("select-best", lambda: brief(selection().best), OPTIMUM)
add("select-default", lambda: ranking(es.select(TOURISTS))[1:], OPTIMUM)
add("select-bic", lambda: ranking(es.select(NILE, 1, "bic", ["ANN", "MNN", "ANA"])), OPTIMUM)
add("select-cv", lambda: ranking(es.select(NILE, None, "cv", ["ANN", "MNN"], steps=2)), OPTIMUM)
add("many-wide", lambda: many(WIDE, model="simple"), OPTIMUM)
add("many-long", lambda: many(LONG, model="ANN", alpha=0.2), OPTIMUM)
add("many-class", lambda: many(NILE.to_frame("a"), model=Simple, boxcox="log"), OPTIMUM)
add("many-function", lambda: many(TOURISTS.to_frame("a"), model=lambda y: es.Holt(y).fit(**AB)))
add("many-best", lambda: many(NILE.to_frame("a"), model="best", candidates=["ANN", "MNN"]), OPTIMUM)

# Data and smoothers.

for name in """air_passengers ausair austourists cod_catch johnson_johnson livestock mountain_bikes
nile oil paper_towels thermostat worksheet""".split():  # noqa: SIM905
    add(f"dataset-{name}", lambda n=name: es.datasets.load(n).astype(float))
add("moving-average", lambda: [es.moving_average(TOURISTS, 4), es.moving_average([3, 6, 12, 9], 3)])
add("weighted-average", lambda: es.weighted_average(OIL, [3, 2, 1], partial=True))
add("smoothing-weights", lambda: es.smoothing_weights(0.3, 4))
add(
    "smoothing-spline",
    lambda: pick(es.smoothing_spline(OIL, lam=2.0), "fittedvalues lam rsquared sse"),
)

# The command.

ROWS_OF_FILE = [f"01/{i % 12 + 1:02}/{2000 + i // 12}" for i in range(40)]
FILES = {
    "plain.csv": NILE.rename("flow").to_csv().encode(),
    "european.csv": "\n".join(
        ["début;other;débit"]
        + [f"{day};1;{y:.0f},5" for day, y in zip(ROWS_OF_FILE, NILE, strict=False)]
    ).encode("cp1252"),
}


@contextlib.contextmanager
def among_files():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, content in FILES.items():
            Path(name).write_bytes(content)
        yield


def command(line):
    """Run ``python -m exsmooth`` in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        among_files(),
        mock.patch.object(sys, "argv", ["exsmooth", *line.split()]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        if "book.xlsx" in line:
            with pd.ExcelWriter("book.xlsx") as book:
                OIL.to_excel(book, sheet_name="oil")
                NILE.to_excel(book, sheet_name="nile")
        try:
            runpy.run_module("exsmooth", run_name="__main__")
        except SystemExit as stop:
            status = stop.code or 0
        files = {path.name: path.read_text("utf-8-sig") for path in Path().glob("out.*")}
    return {"status": status, "out": out.getvalue(), "err": err.getvalue()} | files


def written(line):
    return command(f"{line} --out out.csv")["out.csv"]


def refusal(line):
    run = command(line)
    return [run["status"], run["out"], run["err"].startswith("exsmooth: error: ")]


def read(*args, **options):
    with among_files():
        return es.read_series(*args, **options)


add("read-series", lambda: read("plain.csv"))
add("read-series-options", lambda: read("european.csv", "débit", dayfirst=True, encoding="cp1252"))
add("command-output", lambda: command("nile --model simple")["out"], CURVATURE)
add("command-version", lambda: command("--version")["out"] == f"exsmooth {es.__version__}\n")
add(
    "command-report",
    lambda: command("nile --model simple --report out.html")["out.html"].count("<img"),
)
EUROPEAN = "european.csv --model simple --steps 2 --encoding cp1252 --decimal ,"
for name, line in {
    **{
        m: f"thermostat --model {m} --steps 2" for m in ("ses", "brown", "double", "holt", "linear")
    },
    **{
        m: f"austourists --model {m} --steps 2"
        for m in ("seasonal", "holt-winters", "winters", "holt-winters-damped", "holt-winters-mul")
    },
    "damped": "ausair --model damped --steps 2",
    "code": "nile --model MNN --steps 2",
    "period": "austourists --model seasonal --period 2 --steps 2",
    "time-column": "plain.csv --model simple --time-column year --column flow --steps 2",
    "no-time-column": "plain.csv --model simple --no-time-column --column 2 --steps 2",
    "dayfirst": f"{EUROPEAN} --column 3 --dayfirst",
    "sheet": "book.xlsx --model simple --sheet nile --steps 2",
}.items():
    add(f"command-{name}", partial(written, line), OPTIMUM)
add("command-monthfirst", lambda: command(f"{EUROPEAN} --column 3 --monthfirst")["status"])
for name, line in {
    "nothing": "",
    "flag": "nile --no-such-flag",
    "both-orders": "plain.csv --dayfirst --monthfirst",
    "decimal": "plain.csv --decimal x",
    "steps": "nile --steps 0",
    "model": "nile --model nonsense",
    "file": "absent.csv",
}.items():
    add(f"command-refuses-{name}", partial(refusal, line))

# The automatic forecast may improve, so only its shapes are among the cases above.


@cache
def average():
    return es.select(TOURISTS).average()


for name, call in {
    "forecast": lambda: average().forecast(4),
    "frame": lambda: average().get_forecast(4).summary_frame(),
    "quantile": lambda: average().get_forecast(4).quantile(0.9),
    "cumulative": lambda: average().get_forecast(4, cumulative=True).conf_int(),
    "fittedvalues": lambda: average().fittedvalues,
    "accuracy": lambda: average().accuracy([78.0, 50.0]),
    "array": lambda: es.select(NILE.to_numpy()).average().forecast(2),
    "many": lambda: many(NILE.to_frame("a"))[0],
    "command": lambda: written("nile"),
}.items():
    once = cache(call)
    AUTOMATIC[name] = once, CURVATURE
    add(f"automatic-shape-{name}", once, SHAPE)
AUTOMATIC["weights"] = lambda: average().weights, CURVATURE
add("automatic-shape-weights", lambda: [type(average().weights).__name__, average().weights.sum()])
add("automatic-shape-models", lambda: many(NILE.to_frame("a"))[1].columns)

BAD_CALLS = {
    "empty": lambda: Simple([]).fit(),
    "all-missing": lambda: Simple([np.nan] * 9).fit(),
    "too-short": lambda: es.HoltWinters(TOURISTS.iloc[:4]).fit(),
    "infinite": lambda: Simple([1, np.inf, 2, 3]),
    "text": lambda: Simple(["a", "b", "c"]),
    "two-columns": lambda: Simple(np.ones((9, 2))),
    "repeated-labels": lambda: Simple(pd.concat([TOURISTS, TOURISTS])),
    "negative-mul": lambda: Code(-NILE, "MNN").fit(),
    "negative-log": lambda: Simple(-NILE, boxcox="log").fit(),
    "no-period": lambda: es.HoltWinters(NILE.to_numpy()),
    "long-period": lambda: es.HoltWinters(NILE, seasonal_periods=10**6),
    "code": lambda: Code(NILE, "XYZ"),
    "start": lambda: Simple(NILE, initialization_method="guess"),
    "diffuse-mul": lambda: Code(NILE, "MNN", initialization_method="diffuse"),
    "bounds": lambda: Simple(NILE, bounds="wide"),
    "bounds-reversed": lambda: Simple(NILE, bounds={"alpha": (0.9, 0.1)}).fit(),
    "weight-outside": lambda: Simple(NILE).fit(alpha=3),
    "weight-absent": lambda: Simple(NILE).fit(gamma=0.1),
    "weight-misspelt": lambda: Simple(NILE).fit(alhpa=0.1),
    "smoothing-trend": lambda: es.Holt(OIL).fit(smoothing_trend=0.1),
    "params-length": lambda: Simple(NILE).smooth([0.1, 0.2]),
    "loss": lambda: Simple(NILE).fit(loss="huge"),
    "tau": lambda: Simple(NILE).fit(loss="quantile", tau=2),
    "loss-profile": lambda: loss_fit("squared").profile(),
    "exog-constant": lambda: Simple(NILE, exog=np.ones(100)).fit(),
    "exog-length": lambda: Simple(NILE, exog=FUTURE.to_numpy()),
    "exog-absent": lambda: given("exog").forecast(2),
    "times-repeated": lambda: Simple([1, 2, 4, 3], times=[0, 1, 1, 2]),
    "steps-negative": lambda: given("simple").forecast(-1),
    "steps-many": lambda: given("simple").forecast(10**7),
    "origin": lambda: given("simple").get_forecast(2, origin=1500),
    "uncertainty": lambda: given("simple").get_forecast(2, uncertainty="all"),
    "level": lambda: given("simple").get_forecast(2).conf_int(2),
    "interval-method": lambda: fitted("simple").conf_int(method="guess"),
    "append-earlier": lambda: given("simple").append(NILE.iloc[:3]),
    "removed": lambda: removed(fresh("simple")).resid,
    "compare-other-data": lambda: es.compare(given("simple"), given("holt")),
    "criterion": lambda: es.select(NILE, criterion="best"),
    "average-innovations": lambda: average().get_forecast(2, uncertainty="innovations"),
    "cross-validate-initial": lambda: es.cross_validate(Simple(NILE), initial=500),
    "many-model": lambda: es.forecast_many(WIDE, 2, model="nonsense"),
    "load": lambda: es.load(io.BytesIO(b"{}")),
    "dataset": lambda: es.datasets.load("absent"),
    "read-absent": lambda: read("absent.csv"),
    "read-column": lambda: read("plain.csv", "absent"),
    "from-formula": lambda: Simple.from_formula("y ~ 1", NILE),
    "t-test-pairwise": lambda: fitted("simple").t_test_pairwise("a"),
    "wald-test-terms": lambda: fitted("simple").wald_test_terms(),
}


def raised(call):
    """Return the names of the public classes that catch a call's error, the narrowest first."""
    try:
        call()
    except Exception as error:
        return [
            cls.__name__
            for cls in type(error).mro()[:-3]
            if cls.__module__ == "builtins" or cls.__name__ in es.exceptions.__all__
        ]
    return []
