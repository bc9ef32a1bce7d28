"""JMP's Model Comparison table, with the likelihoods on a common footing."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from ..core._engine import MUL
from ..core._layout import layout_of
from ..estimation._checked import check_length
from ..estimation._data import values_of
from ..estimation._densities import log_densities
from ..estimation._estimate import fit_at
from ..estimation._fit import Fit
from ..estimation._parameters import parameters_of
from ..estimation._recipes import resolved
from ..estimation._spec import NO_STATES
from ..estimation._start import free_states
from ..exceptions import DataError, ExsmoothError, FitError, NotAvailableError, SpecificationError
from ..inference._diagnostics import error_measures
from ..models._forecaster import series_of
from ..models._results import SmoothingResults, fit_of
from ..report._notes import likelihood_kind
from ..series._labels import show
from ..series._observations import Observations
from ._fit_names import default_names, transform_name

_COLUMNS = [
    *("DF", "Variance", "AIC", "SBC", "RSquare", "-2LogLH", "Weights", "AIC Rank", "SBC Rank"),
    *("MAPE", "MAE", "N", "Note"),
]


def compare(*results: Any, **named: Any) -> pd.DataFrame:
    """Rank fits of one series in JMP's Model Comparison table.

    Likelihoods that cover different observations, or are of different kinds, are first put on a
    common footing, which the column ``Note`` states:

    - Diffuse, first-value and fully known starts predict from the past alone. Such fits are all
      scored on the observations that every one of them predicts, given the earlier ones.
    - Estimated and heuristic starts have seen the values that they predict. In a mixture with
      other starts, such a fit is scored at its own weights with its initial states integrated
      out, as under the diffuse start. Nothing is fitted again.
    - A fit under another loss has no likelihood. It keeps its error measures, and is not ranked.

    Parameters
    ----------
    *results : SmoothingResults
        The fits, or one list of them, or one dict of them by name. A fit without a name gets its
        model's, with the settings that tell it from other fits of that model.
    **named : SmoothingResults
        More fits, under the names for their rows.

    Returns
    -------
    DataFrame
        A row for each fit, lowest AIC first. ``DF`` and ``Variance`` are the fit's own. ``AIC``,
        ``SBC``, ``-2LogLH``, the Akaike ``Weights``, the ranks, ``RSquare``, ``MAPE`` and ``MAE``
        are over the ``N`` common observations, on the scale of the data. An unranked fit may
        predict fewer of them. ``Note`` says if ``Variance`` is on another scale.

    Examples
    --------
    >>> import exsmooth as es
    >>> y = es.datasets.load("thermostat")
    >>> table = es.compare(simple=es.SimpleExpSmoothing(y).fit(), holt=es.Holt(y).fit())
    >>> table.loc["simple", "Note"]
    'exact likelihood; rescored on the 50 observations that all fits predict'
    """
    given = _by_name(results, named)
    fits = {name: fit_of(result) for name, result in given.items()}
    series = {name: series_of(result) for name, result in given.items()}
    _check_same_data(series)
    if len({fit.form.counts for fit in fits.values()}) > 1:
        raise NotAvailableError(
            "Probabilities of counts and densities of continuous values cannot be ranked together. "
            "Compare their forecasts with cross_validate."
        )
    ranked = {name: fit for name, fit in fits.items() if not math.isnan(fit.llf)}
    as_given, integrated = dict(fits), _with_like_starts(ranked)
    ranked |= integrated
    fits |= integrated
    # After ``extend``, a result is scored on the last rows of its fit.
    scores: dict[Any, Fit | SmoothingResults] = {**given, **integrated}
    n = next(iter(given.values())).nobs
    common = np.logical_and.reduce([_predicted(fit)[-n:] for fit in (ranked or fits).values()])
    if not common.any():
        raise NotAvailableError("There is no observation that all of these fits predict.")
    # JMP does not count the variance and R does; a mixture needs one convention.
    variance = not all(fit.spec.start == "diffuse" for fit in ranked.values())
    rows = []
    for name, fit in fits.items():
        own = np.append(np.zeros(fit.nobs - n, bool), common)
        row = {
            "DF": as_given[name].df_resid,
            "Variance": as_given[name].sigma2,
            **_error_measures(fit, own),
        }
        notes = ["not ranked: fitted under a loss, so it has no likelihood"]
        if name in ranked:
            deviance, k = (
                _deviance(fit, scores[name], own),
                fit.learnt + (variance and not fit.form.distribution),
            )
            row["AIC"], row["SBC"] = deviance + 2 * k, deviance + k * math.log(row["N"])
            row["-2LogLH"] = deviance
            notes = _notes(fit, name in integrated, row["N"], scores[name].nobs_effective, k)
        rows.append(row | {"Note": "; ".join(notes + _variance_notes(fit))})
    table = pd.DataFrame(rows, pd.Index(list(fits), name="Model", tupleize_cols=False), _COLUMNS)
    odds = np.exp((table["AIC"].min() - table["AIC"]) / 2)
    table["Weights"] = odds / odds.sum()
    for criterion in ("AIC", "SBC"):
        table[f"{criterion} Rank"] = table[criterion].round(8).rank(method="min").astype("Int64")
    return table.sort_values("AIC Rank", kind="stable")


def _by_name(results: tuple[Any, ...], named: dict[str, Any]) -> dict[Any, SmoothingResults]:
    if len(results) == 1 and isinstance(results[0], list | tuple):
        results = tuple(results[0])
    pairs: list[tuple[Any, Any]] = [(None, fit) for fit in results]
    if len(results) == 1 and isinstance(results[0], Mapping):
        pairs = list(results[0].items())
    pairs += named.items()
    for place, (name, fit) in enumerate(pairs, 1):
        if not isinstance(fit, SmoothingResults):
            raise SpecificationError(
                f"compare takes the results of fit(), but {name or f'argument {place}'} is a "
                f"{type(fit).__name__}."
            )
    defaults = iter(default_names([fit_of(fit) for name, fit in pairs if name is None]))
    fits: dict[Any, SmoothingResults] = {}
    for name, fit in pairs:
        stem = unique = next(defaults) if name is None else name
        copies = 1
        while unique in fits:
            copies += 1
            unique = f"{stem} ({copies})"
        fits[unique] = fit
    if not fits:
        raise SpecificationError("compare needs at least one result.")
    return fits


def _check_same_data(series: dict[Any, Observations]) -> None:
    (first, reference), *others = series.items()
    y = values_of(reference)
    for name, other in others:
        z = values_of(other)
        if z.size != y.size:
            fault = f"have {y.size:,} and {z.size:,} rows"
        elif (differs := ~np.isclose(y, z, rtol=1e-14, atol=0, equal_nan=True)).any():
            fault = f"differ at {show(reference.timeline.index[differs.argmax()])}"
        else:
            continue
        raise DataError(
            f"{first} and {name} were fitted to different data (the series {fault}), so their "
            "likelihoods cannot be compared. Fit both to the same values; to try a transform, "
            "pass boxcox= instead of transforming the series."
        )


def _with_like_starts(fits: dict[Any, Fit]) -> dict[Any, Fit]:
    """Return those fits that cannot be ranked as they are, with their states integrated out.

    Dropping rows is no remedy once states were fitted: how much they flatter the remaining
    rows depends on the weights, so no fixed penalty accounts for it.
    """
    starts = {fit.spec.start for fit in fits.values()}
    if starts == {"heuristic"} or starts <= {"estimated", "known"}:
        return {}
    return {name: _integrated(name, fit) for name, fit in fits.items() if _saw_the_data(fit)}


def _saw_the_data(fit: Fit) -> bool:
    fitted = (
        free_states(fit.spec)[: fit.form.seasonals.stop]
        & layout_of(fit.form).identified[: fit.form.seasonals.stop]
    )
    return fit.spec.start == "heuristic" or bool(fitted.any())


def _integrated(name: Hashable, fit: Fit) -> Fit:
    fixed = {n: value for n, value in fit.spec.fixed.items() if not n.startswith("initial_")}
    spec = fit.spec._replace(
        start="diffuse", initial=NO_STATES, fixed=fixed, ranges={}, median_drift=False
    )
    try:
        spec = resolved(spec, fit.data)._replace(priors=fit.spec.priors)
        check_length(spec, fit.data)
        found = fit_at(spec, fit.data, [*map(fit.value, parameters_of(spec, fit.data).names)])
        if found.llf == -np.inf:
            raise FitError("It has no likelihood at these weights.")
    except ExsmoothError as error:
        raise NotAvailableError(
            f"The {fit.spec.start} start of {name} does not compare with the other fits' starts, "
            f"and its initial states cannot be integrated out. {error}"
        ) from None
    return replace(found, estimate=found.estimate._replace(converged=fit.estimate.converged))


def _predicted(fit: Fit) -> Array:
    """Return the rows that count, less one that a damped first-value start read its slope from."""
    rows = fit.counted.copy()
    if fit.spec.start == "first" and fit.form.damped:
        rows[rows.argmax()] = False
    return rows


def _deviance(fit: Fit, score: Fit | SmoothingResults, rows: Array) -> float:
    """Return -2 log of the density of these rows, each given its past, at the best variance."""
    n = int(rows.sum())
    if n == score.nobs_effective:
        return -2 * score.llf
    if fit.perfect:  # Its likelihood is a ceiling, the same for each observation.
        return -2 * score.llf * n / score.nobs_effective
    if not fit.spec.exact and (fit.spec.start == "diffuse" or fit.spec.priors):
        return _deviance_without(fit, fit.counted & ~rows)
    if fit.form.distribution:
        jacobian = 0.0 if fit.power is None else (fit.power - 1) * np.log(fit.data.values[rows])
        return -2 * float(np.sum(log_densities(fit)[rows] + jacobian))
    predictions, variances = (values[rows] for values in fit.one_step)
    squares = float(np.sum((fit.y[rows] - predictions) ** 2 / variances))
    deviance = n * (math.log(2 * math.pi * max(squares, 1e-22 * fit.estimate.sse) / n) + 1)
    if fit.power is not None:
        deviance -= 2 * (fit.power - 1) * np.log(fit.data.values[rows]).sum()
    return float(deviance + np.log(variances).sum())


def _deviance_without(fit: Fit, rows: Array) -> float:
    """Return that of an integrated likelihood, less the part of a few early rows."""
    deviance = -2 * fit.llf
    if fit.power is not None:
        deviance += 2 * (fit.power - 1) * np.log(fit.data.values[rows]).sum()
    if fit.form.distribution:
        deviance += 2 * log_densities(fit)[rows].sum()
        if fit.spec.start == "diffuse":
            residuals, errors, variances = (each[rows[fit.start.first :]] for each in fit.recursive)
            deviance -= np.sum(np.log(variances) + errors**2 - residuals**2)
        return float(deviance)
    predictions, variances = (values[rows] for values in fit.one_step)
    squares, n, left = fit.estimate.sse, fit.nobs_effective, fit.nobs_effective - rows.sum()
    rest = max(squares - np.sum((fit.y[rows] - predictions) ** 2 / variances), 1e-22 * squares)
    deviance -= n * (math.log(2 * math.pi * squares / n) + 1) + np.log(variances).sum()
    return float(deviance + left * (math.log(2 * math.pi * rest / left) + 1))


def _error_measures(fit: Fit, rows: Array) -> dict[str, Any]:
    rows = rows & fit.counted
    measures = zip(("RSquare", "MAPE", "MAE"), error_measures(fit, rows), strict=True)
    return dict(measures, N=int(rows.sum()))


def _variance_notes(fit: Fit) -> list[str]:
    if fit.power is not None:
        return [f"Variance is on the {transform_name(fit.power)} scale"]
    return ["Variance is of relative errors"] if fit.form.error == MUL else []


def _notes(fit: Fit, integrated: bool, n: int, counted: int, k: int) -> list[str]:
    notes = {
        f"{likelihood_kind(fit)} likelihood": True,
        "initial states integrated out at its own weights, for a common footing": integrated,
        f"rescored on the {n:,} observations that all fits predict": n < counted,
        "k counts the variance": k > fit.df_model,
        "k leaves out the heuristic initial states": fit.spec.start == "heuristic",
        "reproduces the data exactly": fit.perfect,
        "did not converge": not fit.estimate.converged,
        "not invertible": not fit.invertible,
    }
    return [note for note, applies in notes.items() if applies]
