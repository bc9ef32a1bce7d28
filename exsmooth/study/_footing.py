"""Likelihoods of our fits on a common footing: like starts, and the same rows."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from .._typing import Array
from ..core._layout import layout_of
from ..estimation._checked import check_length
from ..estimation._densities import log_densities
from ..estimation._estimate import fit_at
from ..estimation._fit import Fit
from ..estimation._parameters import parameters_of
from ..estimation._recipes import resolved
from ..estimation._spec import NO_STATES
from ..estimation._start import free_states
from ..exceptions import ExsmoothError, FitError, NotAvailableError
from ..models._results import SmoothingResults


def with_like_starts(fits: Mapping[Hashable, Fit], beside_diffuse: bool) -> dict[Hashable, Fit]:
    """Return those fits that cannot be ranked as they are, with their states integrated out.

    Dropping rows is no remedy once states were fitted: how much they flatter the remaining
    rows depends on the weights, so no fixed penalty accounts for it.
    """
    starts = {fit.spec.start for fit in fits.values()} | ({"diffuse"} if beside_diffuse else set())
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


def predicted_rows(fit: Fit) -> Array:
    """Return the rows that count, less one that a damped first-value start read its slope from."""
    rows = fit.counted.copy()
    if fit.spec.start == "first" and fit.form.damped:
        rows[rows.argmax()] = False
    return rows


def deviance_of(fit: Fit, score: Fit | SmoothingResults, rows: Array) -> float:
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
