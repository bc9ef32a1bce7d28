"""JMP's Model Comparison table, with the likelihoods on a common footing."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from .._typing import Array
from ..core._engine import MUL
from ..estimation._data import values_of
from ..estimation._fit import Fit
from ..exceptions import DataError, NotAvailableError, SpecificationError
from ..inference._diagnostics import error_measures
from ..models._forecaster import series_of
from ..models._results import SmoothingResults, fit_of
from ..report._notes import likelihood_kind
from ..series._labels import show
from ..series._observations import Observations
from ._fit_names import default_names, transform_name
from ._footing import deviance_of, predicted_rows, with_like_starts
from ._state_space import StateSpaceFit, is_state_space, read_state_space

_COLUMNS = [
    *("DF", "Variance", "AIC", "SBC", "RSquare", "-2LogLH", "Weights", "AIC Rank", "SBC Rank"),
    *("MAPE", "MAE", "N", "Note"),
]


def compare(*results: object, **named: object) -> pd.DataFrame:
    """Rank fits of one series in JMP's Model Comparison table.

    Likelihoods that cover different observations, or are of different kinds, are first put on a
    common footing, which the column ``Note`` states:

    - Diffuse, first-value and fully known starts predict from the past alone. Such fits are all
      scored on the observations that every one of them predicts, given the earlier ones.
    - Estimated and heuristic starts have seen the values that they predict. In a mixture with
      other starts, such a fit is scored at its own weights with its initial states integrated
      out, as under the diffuse start. Nothing is fitted again.
    - Results of statsmodels' ARIMA, SARIMAX and UnobservedComponents are filtered again from an
      exact diffuse start, at their own parameters, and scored as our diffuse fits are.
    - A fit under another loss has no likelihood. It keeps its error measures, and is not ranked.

    Parameters
    ----------
    *results : SmoothingResults, or results of statsmodels
        The fits, or one list of them, or one dict of them by name. A fit without a name gets its
        model's, with the settings that tell it from other fits of that model.
    **named : SmoothingResults, or results of statsmodels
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
    every = _by_name(results, named)
    theirs = {name: fit for name, fit in every.items() if isinstance(fit, StateSpaceFit)}
    given = {name: fit for name, fit in every.items() if isinstance(fit, SmoothingResults)}
    fits = {name: fit_of(result) for name, result in given.items()}
    series = {name: series_of(result) for name, result in given.items()}
    _check_same_data(series | {name: fit.data for name, fit in theirs.items()})
    if len({fit.form.counts for fit in fits.values()} | {False for _ in theirs}) > 1:
        raise NotAvailableError(
            "Probabilities of counts and densities of continuous values cannot be ranked together. "
            "Compare their forecasts with cross_validate."
        )
    ranked = {name: fit for name, fit in fits.items() if not math.isnan(fit.llf)}
    as_given, integrated = dict(fits), with_like_starts(ranked, bool(theirs))
    ranked |= integrated
    fits |= integrated
    # After ``extend``, a result is scored on the last rows of its fit.
    scores: dict[Hashable, Fit | SmoothingResults] = {**given, **integrated}
    predicted = [predicted_rows(fit)[-given[name].nobs :] for name, fit in (ranked or fits).items()]
    common = np.logical_and.reduce(predicted + [fit.counted for fit in theirs.values()])
    if not common.any():
        raise NotAvailableError("There is no observation that all of these fits predict.")
    # JMP does not count the variance and R does; a mixture needs one convention.
    variance = not all(fit.spec.start == "diffuse" for fit in ranked.values())
    rows = {name: fit.row(common, variance) for name, fit in theirs.items()}
    for name, fit in fits.items():
        own = np.append(np.zeros(fit.nobs - common.size, bool), common)
        row = {
            "DF": as_given[name].df_resid,
            "Variance": as_given[name].sigma2,
            **_error_measures(fit, own),
        }
        notes = ["not ranked: fitted under a loss, so it has no likelihood"]
        if name in ranked:
            deviance, k = (
                deviance_of(fit, scores[name], own),
                fit.learnt + (variance and not fit.form.distribution),
            )
            row |= {"-2LogLH": deviance, "k": k}
            notes = _notes(
                fit, name in integrated, int(common.sum()), scores[name].nobs_effective, k
            )
        rows[name] = row | {"Note": "; ".join(notes + _variance_notes(fit))}
    return _ranking({name: rows[name] for name in every})


def _ranking(rows: dict[Hashable, dict[str, object]]) -> pd.DataFrame:
    """Add the criteria, which follow from each row's deviance and its number of parameters, k."""
    names = pd.Index(list(rows), name="Model", tupleize_cols=False)
    table = pd.DataFrame(list(rows.values()), names, [*_COLUMNS, "k"])
    deviance, k = table["-2LogLH"], table.pop("k")
    table["AIC"], table["SBC"] = deviance + 2 * k, deviance + k * np.log(table["N"])
    odds = np.exp((table["AIC"].min() - table["AIC"]) / 2)
    table["Weights"] = odds / odds.sum()
    for criterion in ("AIC", "SBC"):
        table[f"{criterion} Rank"] = table[criterion].round(8).rank(method="min").astype("Int64")
    return table.sort_values("AIC Rank", kind="stable")


def _by_name(
    results: tuple[object, ...], named: dict[str, object]
) -> dict[Hashable, SmoothingResults | StateSpaceFit]:
    if len(results) == 1 and isinstance(results[0], list | tuple):
        results = tuple(results[0])
    pairs: list[tuple[Hashable, object]] = [(None, fit) for fit in results]
    if len(results) == 1 and isinstance(results[0], Mapping):
        pairs = list(results[0].items())
    pairs += named.items()
    for place, (name, fit) in enumerate(pairs, 1):
        if not (isinstance(fit, SmoothingResults) or is_state_space(fit)):
            raise SpecificationError(
                f"compare takes the results of fit(), but {name or f'argument {place}'} is a "
                f"{type(fit).__name__}. Of statsmodels, it takes those of ARIMA, SARIMAX and "
                "UnobservedComponents; cross_validate takes any method."
            )
    ours = [fit for name, fit in pairs if name is None and isinstance(fit, SmoothingResults)]
    defaults = iter(default_names([*map(fit_of, ours)]))
    fits: dict[Hashable, SmoothingResults | StateSpaceFit] = {}
    for name, fit in pairs:
        if not isinstance(fit, SmoothingResults):
            fit = read_state_space(fit)
            name = fit.name if name is None else name
        stem = unique = next(defaults) if name is None else name
        copies = 1
        while unique in fits:
            copies += 1
            unique = f"{stem} ({copies})"
        fits[unique] = fit
    if not fits:
        raise SpecificationError("compare needs at least one result.")
    return fits


def _check_same_data(series: dict[Hashable, Observations]) -> None:
    (first, reference), *others = series.items()
    y = values_of(reference)
    for name, other in others:
        z = values_of(other)
        if z.size != y.size:
            fault = f"have {y.size:,} and {z.size:,} rows"
        elif (differs := ~np.isclose(y, z, rtol=1e-14, atol=0, equal_nan=True)).any():
            fault = f"differ at {show(reference.timeline.index[int(differs.argmax())])}"
        else:
            continue
        raise DataError(
            f"{first} and {name} were fitted to different data (the series {fault}), so their "
            "likelihoods cannot be compared. Fit both to the same values; to try a transform, "
            "pass boxcox= instead of transforming the series."
        )


def _error_measures(fit: Fit, rows: Array) -> dict[str, object]:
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
