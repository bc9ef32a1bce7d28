"""A fit's summary, and its tables as pandas objects."""

import math

import numpy as np
import pandas as pd

from ..core._engine import ALPHA, BETA, GAMMA, MUL, PHI, VARIANCE
from ..core._form import GAMMAS
from ..core._region import Interval
from ..effects._affected import terms_of
from ..estimation._fit import Fit
from ..estimation._loss_fitting import loss_of
from ..estimation._parameters import POWER, season_suffixes
from ..inference._covariance import FIXED, standard_error, standing, two_sided
from ..inference._diagnostics import Errors, diagnostics, error_measures, errors_to_test
from ..inference._effects import EffectSizes, effect_sizes, effects_table, is_effect
from ..inference._intervals import interval, pvalue
from ..inference._resampling import percentiles, printed_sample
from ..series._irregular import ObservationTimes
from ._notes import describe_cycles, hides_seasonals, likelihood_kind, notes_on
from ._summary import Summary, Table, format_number

_STARTS = {"diffuse": "diffuse (initial states integrated out)", "first": "first value"}
_MOST_EFFECTS = 24
_SYMBOLS = {ALPHA: "alpha", BETA: "beta", GAMMA: "gamma", PHI: "phi"}
_JMP_TERMS = {
    ALPHA: "Level Smoothing Weight",
    BETA: "Trend Smoothing Weight",
    GAMMA: "Seasonal Smoothing Weight",
    PHI: "Damping Smoothing Weight",
    VARIANCE: "Variance Smoothing Weight",
}


def summary_of(fit: Fit, title: str, alpha: float) -> Summary:
    """Return JMP's tables, with intervals and checks of the residuals if the data are there."""
    description = Table("", pd.Series(_description(fit)).to_frame(), header=False)
    if fit.remains is not None:
        return _brief_summary(fit, f"{title}: {fit.spec.label}", description)
    tables = [
        description,
        Table("Model Summary", model_summary(fit).to_frame(), header=False, wrap=2),
        Table("Parameter Estimates", _printed_estimates(fit, alpha), digits=8),
    ]
    if fit.parameters.stars:
        symbols = _SYMBOLS | dict.fromkeys(GAMMAS, _SYMBOLS[GAMMA])
        rows = {f"{symbols[w]} ({n})": n for w, n in fit.parameters.weights.items() if w in symbols}
        weights = estimates(fit, rows)[["Estimate", "Std Error"]]
        tables.append(Table("State-Space Weights", weights, digits=8))
    if states := _initial_states(fit):
        values = pd.Series({name: fit.value(name) for name in states}).to_frame()
        tables.append(Table("Initial States", values, header=False, wrap=2, digits=6))
    if terms_of(fit.data):
        tables += printed_effects(effect_sizes(fit), alpha)
    tables += residual_checks(errors_to_test(fit))
    for table in tables if fit.spec.loss else ():
        untrue = ["Std Error", "t Ratio", "Prob>|t|", "p-Value"]
        table.frame = table.frame.dropna(how="all").drop(columns=untrue, errors="ignore")
    return Summary(_heading(fit, title), tables, notes_on(fit))


def _heading(fit: Fit, title: str) -> str:
    return title + ("" if fit.form.brown else f": {fit.spec.label}")


def glance(fit: Fit, title: str) -> Summary:
    """Return the estimates and the size of the errors, which need no further search."""
    values = {name: fit.value(name) for name in fit.parameters.names}
    shown = {name: v for name, v in values.items() if not name.startswith("initial_seasonal")}
    shown |= {"Standard Deviation": math.sqrt(fit.sigma2), "AICc": fit.criterion("aicc")}
    tables = [
        Table("", pd.Series(_description(fit)).to_frame(), header=False),
        Table("", pd.Series(shown).dropna().to_frame(), header=False, digits=5),
    ]
    return Summary(_heading(fit, title), tables, ["summary() adds intervals and checks."])


def _brief_summary(fit: Fit, title: str, description: Table) -> Summary:
    """Return the tables that need no data."""
    if fit.remains is None or fit.remains.covariance is None:
        table = pd.DataFrame({"Estimate": {t: fit.value(name) for t, name in _terms(fit).items()}})
    else:
        table = estimates(fit).dropna(axis=1, how="all")
    tables = [
        description,
        Table("Model Summary", model_summary(fit).dropna().to_frame(), header=False, wrap=2),
        Table("Parameter Estimates", table, digits=6),
    ]
    notes = ["The data were removed, and the intervals and the residual checks with them."]
    if fit.spec.fixed:
        notes.append(f"Fixed: {', '.join(fit.spec.fixed)}.")
    return Summary(title, tables, notes)


def model_summary(fit: Fit) -> pd.Series:
    """Return JMP's Model Summary, under its labels."""
    r_squared, mape, mae = error_measures(fit)
    lines = {
        "DF": fit.df_resid,
        "Sum of Squared Errors": fit.estimate.sse,
        "Variance Estimate": fit.sigma2,
        "Standard Deviation": math.sqrt(fit.sigma2),
        "Akaike's 'A' Information Criterion": fit.criterion("aic"),
        "Schwarz's Bayesian Criterion": fit.criterion("bic"),
        "RSquare": r_squared,
        "RSquare Adj": 1 - (1 - r_squared) * (fit.nobs_effective - 1) / fit.df_resid,
        "MAPE": mape,
        "MAE": mae,
        "-2LogLikelihood": -2 * fit.llf,
        "Stable": "Yes" if abs(fit.weights[PHI]) <= 1 else "No",
        "Invertible": "Yes" if fit.invertible else "No",
    }
    return pd.Series(lines, name="Model Summary", dtype=object)


def _terms(fit: Fit) -> dict[str, str]:
    """Return the name behind each row of the parameter estimates: the textbook's weights first."""
    parameters = fit.parameters
    words = dict(_JMP_TERMS)
    for which, suffix in zip(GAMMAS, season_suffixes(fit.form), strict=False):
        words[which] = _JMP_TERMS[GAMMA] + suffix.replace(".", ", period ", 1)
    terms = {
        words.get(w, name): name for w, name in (parameters.weights | parameters.stars).items()
    }
    return terms | {name: name for name in parameters.names[len(terms) :]}


def estimates(fit: Fit, terms: dict[str, str] | None = None) -> pd.DataFrame:
    """Return JMP's Parameter Estimates."""
    terms = terms or _terms(fit)
    values = np.array([fit.value(name) for name in terms.values()])
    errors = np.array([standard_error(fit, name) for name in terms.values()])
    ratios = np.where([_is_factor(fit, name) for name in terms.values()], np.nan, values / errors)
    columns = {"Estimate": values, "Std Error": errors, "t Ratio": ratios}
    columns["Prob>|t|"] = two_sided(fit, ratios)
    return pd.DataFrame(columns, pd.Index(list(terms), name="Term"))


def _is_factor(fit: Fit, name: str) -> bool:
    """Say whether a parameter is an initial state that multiplies, and so cannot be 0."""
    if name == "initial_trend":
        return fit.form.trend == MUL
    wave = name.rpartition(".")[2].startswith(("cos", "sin"))
    return fit.form.season == MUL and name.startswith("initial_seasonal") and not wave


def estimates_with_limits(
    fit: Fit, alpha: float = 0.05, terms: dict[str, str] | None = None
) -> pd.DataFrame:
    """Return those, each with its limits and the p-value that agrees with them."""
    terms, level = terms or _terms(fit), f"{100 * (1 - alpha):g}%"
    table = estimates(fit, terms)
    rows = [(*_interval(fit, name, alpha), _pvalue(fit, name)) for name in terms.values()]
    table[[f"Lower {level}", f"Upper {level}", "p-Value"]] = np.array(rows)
    return table


def _description(fit: Fit) -> dict[str, str]:
    spec, timeline = fit.spec, fit.data.timeline
    lines = {} if fit.data.name is None else {"Series": str(fit.data.name)}
    lines |= {"Observations": f"{fit.nobs:,}", "Start": _STARTS.get(spec.start, spec.start)}
    if spec.loss is None:
        lines["Likelihood"] = likelihood_kind(fit)
        if fit.nobs_effective < fit.nobs:
            lines["Observations"] += f" ({fit.nobs_effective:,} in the likelihood)"
    if spec.form.season:
        lines["Seasonal periods"] = describe_cycles(spec.form)
    if spec.form.distribution:
        lines["Distribution"] = fit.family.title
    if spec.bounds != "usual" or spec.ranges:
        lines["Bounds"] = spec.bounds + ", with ranges of your own" * bool(spec.ranges)
    if fit.power is not None:
        lines["Box-Cox power"] = format_number(fit.power, 4)
    if isinstance(timeline, ObservationTimes):
        unit = timeline.unit_name or "unit of time"
        lines["Times"] = f"as given; weight per {unit}; median gap {timeline.median_gap:.6g}"
    if spec.loss is not None:
        lines |= {"Minimised": str(spec.loss), "Loss": format_number(loss_of(fit), 9)}
    return lines


def _interval(fit: Fit, name: str, alpha: float) -> Interval:
    if fit.remains is not None or standing(fit, name) == FIXED:
        return np.nan, np.nan
    if fit.spec.loss is not None:
        sample = printed_sample(fit)
        return (np.nan, np.nan) if sample is None else percentiles(sample[name], alpha)
    if name in fit.parameters.weight_of or name == POWER or is_effect(fit, name):
        return interval(fit, name, "adjusted", alpha)
    return interval(fit, name, "wald", alpha)


def _pvalue(fit: Fit, name: str) -> float:
    untested = fit.spec.loss or fit.remains is not None or standing(fit, name) == FIXED
    return np.nan if untested else pvalue(fit, name)


def _is_level_or_seasonal(name: str) -> bool:
    return name == "initial_level" or name.startswith("initial_seasonal.")


def _initial_states(fit: Fit) -> list[str]:
    """Return those that have a table of their own."""
    names = [*filter(_is_level_or_seasonal, fit.parameters.states)]
    return [name for name in names if name == "initial_level" or not hides_seasonals(fit)]


def _printed_estimates(fit: Fit, alpha: float) -> pd.DataFrame:
    terms = {term: name for term, name in _terms(fit).items() if not _is_level_or_seasonal(name)}
    table = estimates_with_limits(fit, alpha, terms)
    # An effect's t ratio takes the weights as known, which makes it far too large.
    table.loc[[is_effect(fit, name) for name in terms.values()], ["t Ratio", "Prob>|t|"]] = np.nan
    printed = table[["Estimate"]].copy()
    printed["Std Error"] = [format_number(error, 5) for error in table["Std Error"]]
    printed["t Ratio"] = ["." if np.isnan(t) else f"{t:.2f}" for t in table["t Ratio"]]
    printed["Prob>|t|"] = [*map(_format_probability, table["Prob>|t|"])]
    for label in table.columns[-3:-1]:
        printed[label] = [format_number(limit, 4) for limit in table[label]]
    printed["p-Value"] = [*map(_format_probability, table["p-Value"])]
    if any(marks := [standing(fit, name) for name in terms.values()]):
        printed[""] = marks
    return printed


def printed_effects(sizes: EffectSizes, alpha: float = 0.05) -> list[Table]:
    """Return the table of effects, if there are any. Of a long list it has the clearest."""
    table, title, level = effects_table(sizes, alpha), "Effects", f"{100 * (1 - alpha):g}%"
    if len(table) > _MOST_EFFECTS:
        title += f": the {_MOST_EFFECTS} clearest of {len(table)}"
        table = table[table["pvalue"].rank(method="first", na_option="bottom") <= _MOST_EFFECTS]
    headings = {"estimate": "Estimate", "lower": f"Lower {level}", "upper": f"Upper {level}"}
    printed = {h: [format_number(v, 4) for v in table[name]] for name, h in headings.items()}
    printed["p-Value"] = [*map(_format_probability, table["pvalue"])]
    if "percent" in table:
        printed["Percent"] = [f"{value:+.3g}" for value in table["percent"]]
    return [Table(title, pd.DataFrame(printed, table.index.rename("Effect")))] if len(table) else []


def residual_checks(errors: Errors) -> list[Table]:
    """Return the table of the three tests, if the errors allow them."""
    if not errors.testable:
        return []
    tests = diagnostics(errors)
    printed = {
        "Statistic": [format_number(value, 4) for value in tests["statistic"]],
        "DF": tests["df"],
        "p-Value": tests["pvalue"].map(_format_probability),
    }
    return [Table("Residual Checks", pd.DataFrame(printed))]


def _format_probability(p: float) -> str:
    """Write a p-value as JMP does."""
    return "." if np.isnan(p) else "<.0001" if p < 1e-4 else f"{p:.4f}"
