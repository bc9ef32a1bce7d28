"""The objects that are pickled, and the numbers by which each is known after loading."""

import release_cases as cases
from release_cases import ahead, annotated, brief, fresh, pick, removed

import exsmooth as es

KINDS = """simple array dated brown-first damped winters-known winters-mul gaps-inner exog log times
stamps ets subclass"""
RESULTS = {name: lambda name=name: fresh(name) for name in KINDS.split()} | {
    "estimated": cases.FITS["simple-estimated"],
    "dict-bounds": cases.FITS["dict"],
    "boxcox-auto": cases.FITS["boxcox-auto"],
    "loss": cases.LOSSES["quantile"],
    "loss-horizon": cases.LOSSES["horizon"],
    "loss-function": cases.LOSSES["function"],
    "loss-function-fixed": lambda: es.Holt(cases.OIL).fit(loss=cases.quartic, **cases.AB),
    "loss-extended": lambda: cases.LOSSES["quantile"]().extend([800.0, 900.0]),
    "appended": lambda: fresh("winters").append([70.0, 50.0]),
    "extended": lambda: fresh("winters").extend([70.0, 50.0]),
    "removed": lambda: removed(cases.FITS["exog"]()),
    "extended-removed": lambda: removed(fresh("holt").extend([540.0])),
    "subclass-extended": lambda: fresh("subclass").extend([540.0]),
    "attributes": annotated,
}
MODELS = ["array", "brown-first", "damped", "winters-known", "exog", "stamps", "ets", "subclass"]
# Their pickles open in every later release.
LASTING = {f"results-{name}": make for name, make in RESULTS.items()}
LASTING |= {f"model-{name}": cases.GIVEN_FITS[name][0] for name in MODELS}
LASTING["model-attributes"] = lambda: annotated().model


def known_by(name, thing):
    if name.startswith("model-"):
        model = thing
        thing = model.fit(**cases.GIVEN_FITS.get(name.removeprefix("model-"), [0, cases.AB])[1])
    found = brief(thing) | pick(thing, "fixed_params model.initialization_method model.bounds")
    found["classes"] = [type(thing.model).__name__, isinstance(thing, es.LossResults)]
    found["extras"] = [getattr(thing, key, None) for key in ("note", "loss", "tau", "loss_value")]
    found["model extras"] = [getattr(thing.model, key, None) for key in ("tag", "source")]
    if "removed" not in name:
        found["resid"] = thing.resid
    return found


def frame(forecast):
    return forecast.summary_frame()


# Their pickles need open only in the release that wrote them.
PASSING = {
    "Forecast": frame,
    "prediction": frame,
    "average_forecast": frame,
    "Summary": str,
    "table": str,
    "LikelihoodRatioTest": lambda test: pick(test, "statistic pvalue df method null"),
    "Selection": lambda choice: [choice.table, ahead(choice.best), choice.average().forecast(2)],
    "Average": lambda average: [average.weights, frame(average.get_forecast(2))],
    "CrossValidation": lambda study: pick(study, cases.CROSS),
    "ManyForecasts": lambda out: pick(out, "forecasts models failures"),
    "spline": lambda spline: spline.rsquared,
}
