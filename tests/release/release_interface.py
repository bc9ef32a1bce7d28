"""The public names and signatures, and which changes to them would break a caller."""

import importlib
import inspect
import re
from functools import cache

import release_additions as additions
import release_cases as cases
import release_effects as effects
from statsmodels.base import model as base
from statsmodels.tsa.base import tsa_model

import exsmooth as es

MODULES = {"exsmooth": es, "datasets": es.datasets, "exceptions": es.exceptions}
BASES = [
    base.Model,
    base.LikelihoodModel,
    base.Results,
    base.LikelihoodModelResults,
    tsa_model.TimeSeriesModel,
    tsa_model.TimeSeriesModelResults,
]
# The docs give no constructor for the other classes: only the package makes their instances.
CONSTRUCTED = {"SimpleExpSmoothing", "Brown", "Holt", "HoltWinters", "ETSModel"}
CONSTRUCTED |= {"Croston", "ExponentialSmoothing", "ETS", "AutoETS"}
CONSTRUCTED |= {"Pulse", "Step", "Ramp", "Disruption", "Event", "Holidays", "Calendar", "Curve"}
OBJECTS = {
    "SimpleExpSmoothing": lambda: cases.given("simple").model,
    "Brown": lambda: cases.given("brown").model,
    "Holt": lambda: cases.given("holt").model,
    "HoltWinters": lambda: cases.given("winters").model,
    "ETSModel": lambda: cases.fitted("AAA").model,
    "SmoothingResults": lambda: cases.fitted("simple"),
    "ets_results": lambda: cases.fitted("AAA"),
    "LossResults": lambda: cases.loss_fit("quantile"),
    "extended": lambda: cases.fitted("simple").extend([800.0, 900.0, 850.0]),
    "Forecast": lambda: cases.given("simple").get_forecast(2),
    "prediction": lambda: cases.given("simple").get_prediction(98, 101),
    "Summary": lambda: cases.fitted("simple").summary(),
    "table": lambda: cases.fitted("simple").summary().tables[0],
    "LikelihoodRatioTest": lambda: cases.fitted("simple").lr_test(smoothing_level=0.5),
    "Selection": cases.selection,
    "Average": lambda: cases.selection().average(),
    "average_forecast": lambda: cases.selection().average().get_forecast(2),
    "CrossValidation": cases.validation,
    "ManyForecasts": lambda: es.forecast_many(cases.WIDE, 2, model="simple", n_jobs=1),
    "spline": lambda: es.smoothing_spline(cases.OIL, lam=2.0),
}
ADDED_MODULES = ["holtwinters", "sktime"]
ADDED_OBJECTS = {
    "Croston": lambda: es.Croston(additions.SPARSE),
    "CrostonResults": additions.CROSTON["croston"],
    "count_results": lambda: additions.fitted("negbin"),
    "CoverageStudy": additions.coverage,
    "SelectionStudy": additions.choices,
    "DieboldMarianoTest": additions.comparison,
    "ExponentialSmoothing": lambda: additions.classic().model,
    "HoltWintersResults": additions.classic,
}
# Members of statsmodels' bases that are only its own hooks, or only raise.
IDLE = {"from_formula", "initialize", "t_test_pairwise", "wald_test_terms"}

# What *args and **kwargs pass on. They may go once the signature names all of it.
FORECAST = "origin=None, uncertainty='innovations', cumulative=False, exog=None, times=None"
PASSED_ON = {
    "forecast": ["steps=None", "*", *FORECAST.split(", "), "bias_adjust=False", "rng=None"],
    "cov_params": ["r_matrix=None", "column=None", "scale=None", "cov_p=None", "other=None"],
}
SAME_AS = {"ETSModel": "Holt", "extended": "SmoothingResults"}
AVERAGE = ["*", "uncertainty='parameters'", "cumulative=False", "exog=None", "bias_adjust=False"]
PASSED_ON_BY_AVERAGE = {
    "forecast": ["steps=1", *AVERAGE, "rng=None"],
    "get_forecast": ["steps=1", *AVERAGE, "rng=None"],
}


@cache
def instance(name):
    return (OBJECTS | ADDED_OBJECTS | effects.OBJECTS)[name]()


def module(name):
    return MODULES.get(name) or importlib.import_module(f"exsmooth.{name}")


def signature(function):
    """Return the parameters as they are written, without annotations."""
    parts, starred = [], False
    parameters = list(inspect.signature(function).parameters.values())
    for p in parameters:
        if p.kind is p.KEYWORD_ONLY and not starred:
            parts.append("*")
        starred |= p.kind in (p.KEYWORD_ONLY, p.VAR_POSITIONAL)
        parts.append(str(p.replace(annotation=p.empty)))
    if only := sum(p.kind is p.POSITIONAL_ONLY for p in parameters):
        parts.insert(only, "/")
    return parts


def parse(parts):
    """Return the positional names, the names usable as keywords, the defaults, and the stars."""
    positional, keywords, defaults, stars = [], [], {}, set()
    by_position = True
    for part in parts:
        name, _, default = part.partition("=")
        if name == "/":
            keywords = []
        elif name.startswith("*"):
            by_position = False
            stars |= {"**" if name.startswith("**") else "*"} if name != "*" else set()
        else:
            positional += [name] if by_position else []
            keywords.append(name)
            defaults[name] = default
    return positional, keywords, defaults, stars


def breaks(old, new, passed_on=None):
    """Return the ways in which a call that suits `old` may not suit `new`."""
    positional, keywords, defaults, stars = parse(old)
    new_positional, new_keywords, new_defaults, new_stars = parse(new)
    found = [f"{name} is no keyword" for name in keywords if name not in new_keywords]
    if new_positional[: len(positional)] != positional:
        found.append(f"positions {positional} became {new_positional}")
    for name, default in new_defaults.items():
        if name not in defaults and not default:
            found.append(f"{name} is new and required")
        elif defaults.get(name) and defaults[name] != default:
            found.append(f"the default of {name}, {defaults[name]}, became {default or 'none'}")
    if lost := stars - new_stars:
        found += breaks(passed_on, new) if passed_on else [f"{sorted(lost)} is gone"]
    return found


def passed_on(recorded, owner, name):
    if owner == "Average":
        return PASSED_ON_BY_AVERAGE.get(name)
    return PASSED_ON.get(name) or recorded.get(SAME_AS.get(owner), {}).get(name, {}).get("call")


def is_inherited(thing, name):
    """Tell whether a member is statsmodels' own, and so changes with its version."""
    owner = next((cls for cls in type(thing).mro() if name in vars(cls)), None)
    return owner is not None and owner.__module__.startswith("statsmodels.")


def kinds(cls):
    """Return the public, statsmodels and built-in classes that `cls` is one of."""
    ours = [getattr(each, name) for each in (es, es.exceptions) for name in each.__all__]
    known = [*filter(inspect.isclass, ours), *BASES, ValueError, UserWarning, tuple]
    return sorted(each.__name__ for each in known if issubclass(cls, each))


def member(thing, name):
    value = getattr(thing, name)
    if inspect.isclass(value):
        entry = {"is": kinds(value)}
        return entry | {"call": signature(value)} if name in CONSTRUCTED else entry
    entry = {"call": signature(value)} if callable(value) else {}
    if inspect.ismodule(thing):
        return entry
    if is_inherited(thing, name):
        entry["inherited"] = True
    if callable(value) and getattr(value, "__self__", None) is not thing:
        entry["on_class"] = hasattr(type(thing), name)
    return entry


def members(thing):
    found = {}
    for name in sorted(set(dir(thing)) - IDLE):
        if not name.startswith("_"):
            found[name] = member(thing, name)
    return found


@cache
def flags():
    """Return the command's flags, each with whether it takes a value, from ``--help``."""
    found = re.findall(r"^  (?:-\w, )?(--[\w-]+)( \S)?", cases.command("--help")["out"], re.M)
    return {flag: bool(value) for flag, value in found}


def snapshot(modules, objects):
    names = {
        owner: {name: member(module(owner), name) for name in module(owner).__all__}
        for owner in modules
    }
    return names | {owner: members(instance(owner)) for owner in objects}
