"""Tests of standardised one-step errors. Each is NaN after an exact fit, or with few errors."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import acf, breakvar_heteroskedasticity_test, q_stat

from .._checks import count
from .._typing import Array
from ..core._engine import SHAPE, VARIANCE, run, simulate
from ..estimation._cache import once_per_fit
from ..estimation._densities import quantile_residuals
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..estimation._parameters import POWER
from ..estimation._spec import NO_STATES
from ..exceptions import ExsmoothError, SpecificationError
from ._profile import optimum

_FEWEST_ERRORS = 5
_NUDGE = 1e-8
_MOST_MEMBERS = 4  # Each may have to be fitted again.


class Errors(NamedTuple):
    """A forecaster's one-step errors over their standard deviations."""

    values: Array  # for each row: NaN if it does not count, and 0 after an exact fit
    fitted_weights: int
    period: int
    kind: str = "Standardized residual"
    spent: Array | None = None  # see `_spent`; without it, each weight takes a whole degree

    def degrees(self, lags: Array) -> Array:
        """Return the lags less what the fitted weights take from their autocorrelations."""
        return lags - (self.fitted_weights if self.spent is None else self.spent[lags])

    @property
    def counted(self) -> Array:
        """The errors of the rows that count."""
        return self.values[~np.isnan(self.values)]

    @property
    def testable(self) -> bool:
        """Whether there are enough of them, and they vary."""
        return self.counted.size >= _FEWEST_ERRORS and bool(np.ptp(self.counted) > 1e-9)

    @property
    def usual_lags(self) -> int:
        """How many autocorrelations to look at."""
        return max(min(2 * self.period if self.period > 1 else 10, self.counted.size // 5), 1)


def _fitted_weights(fit: Fit) -> set[int]:
    fixed = {fit.parameters.weight_of.get(name) for name in fit.spec.fixed}
    return {which for which in fit.parameters.weights if which not in (*fixed, SHAPE, VARIANCE)}


def errors_of(fit: Fit, since: int = 0) -> Errors:
    """Return a fit's errors from the row `since`; an exact fit leaves only rounding."""
    values = quantile_residuals(fit, since) if fit.form.distribution else fit.standardized[since:]
    errors = Errors(values * (not fit.perfect), len(_fitted_weights(fit)), fit.period)
    return errors._replace(kind="Quantile residual") if fit.form.distribution else errors


def errors_to_test(fit: Fit, since: int = 0) -> Errors:
    """Return the errors to test: the fit's own, unless its seasonals were fitted.

    Fitted seasonals have seen every cycle, which leaves the errors correlated a cycle apart. So
    they are learnt row by row instead, as under the diffuse start.
    """
    fitted = _fitted_weights(fit)
    other = _integrated(fit) if _fits_seasonals(fit) else None
    if fit.spec.start == "diffuse" and fit.form.season and fitted and not fit.perfect:
        other = fit
    if other is None:
        return errors_of(fit, since)
    errors = errors_of(other, since)
    errors = errors._replace(fitted_weights=len(fitted), spent=_spent(other, fitted))
    if not other.form.distribution:
        return errors
    residuals, own, variances = (other.from_first_row(x, np.nan)[since:] for x in other.recursive)
    return errors._replace(values=(errors.values + own - residuals) / np.sqrt(variances))


def _spent(fit: Fit, fitted: set[int]) -> Array:
    """Return the degrees of freedom that some weights take from the lags up to each.

    Each takes one in all, from the lags at which it moves the errors (Box and Pierce, 1970). Those
    of a slope, a season or a slow level lie mostly beyond the lags that are tested.
    """
    form = fit.form.linear_twin._replace(damped=fit.form.damped, unseen=())
    weights, still, n = fit.weights[: form.slots], np.zeros(form.size), fit.nobs
    response = simulate(form, weights, still, np.eye(1, n))[0]
    moved = weights + _NUDGE * np.eye(weights.size)[sorted(fitted)]
    here, *others = (run(form, each, still, response)[0] for each in (weights, *moved))
    with np.errstate(all="ignore"):  # Weights that are not invertible may overflow.
        slopes = (np.reshape(others, (-1, n)) - here) * np.sqrt(1 - np.arange(n) / n)
        slopes = np.nan_to_num(slopes / np.abs(slopes).max(axis=1, keepdims=True))
    _, sizes, directions = np.linalg.svd(slopes, full_matrices=False)
    return np.sum(directions[sizes > 1e-4] ** 2, axis=0).cumsum()


def mixed_errors_to_test(shares: Array, fits: Sequence[Fit]) -> Errors:
    """Return the mean of an average's leading members' errors, on the rows that most count."""
    leading = np.argsort(-shares, kind="stable")[:_MOST_MEMBERS]
    if fits[leading[0]].form.distribution:  # Their errors are normal scores, which do not average.
        leading = leading[:1]
    fits, shares = [fits[k] for k in leading], shares[leading] / shares[leading].sum()
    every = [*map(errors_to_test, fits)]
    table = np.array([each.values for each in every])
    counting = shares @ ~np.isnan(table)
    values = shares @ np.nan_to_num(table) / np.where(counting > 0.5, counting, np.nan)
    spent = [
        _spent(fit, _fitted_weights(fit)) if e.spent is None else e.spent
        for fit, e in zip(fits, every, strict=True)
    ]
    return every[0]._replace(values=values, spent=shares @ spent)


def _fits_seasonals(fit: Fit) -> bool:
    """Say whether a fit's initial seasonals are among its parameters, and leave errors."""
    names = fit.parameters.states.keys() - fit.spec.fixed.keys()
    return not fit.perfect and any(name.startswith("initial_seasonal") for name in names)


@once_per_fit
def _integrated(fit: Fit) -> Fit | None:
    """Return the model under the diffuse start, with any weights that were given kept."""
    weights, spec = fit.parameters.weight_of, fit.spec
    fixed = {n: v for n, v in spec.fixed.items() if not n.startswith("initial_") and n != POWER}
    if spec.loss or optimum(fit) is not fit:
        fixed = {n: v for n, v in fixed.items() if n not in weights}
        fixed |= {name: fit.value(name) for name in fit.parameters.weights.values()}
    ranges = {name: pair for name, pair in spec.ranges.items() if name in weights}
    spec = spec._replace(start="diffuse", initial=NO_STATES, median_drift=False, loss=None)
    with suppress(ExsmoothError):
        found = solve(spec._replace(fixed=fixed, ranges=ranges, boxcox=fit.power), fit.data)
        if found.llf > -np.inf and found.df_resid > 0:
            return found
    return None


def error_measures(fit: Fit, rows: Array | None = None) -> tuple[float, ...]:
    """Return R squared, MAPE and MAE of the filter's one-step errors, on the scale of the data."""
    if fit.remains is not None:
        return fit.remains.error_measures
    rows = fit.counted if rows is None else rows
    y = fit.data.values[rows]
    errors = y - fit.original(fit.one_step[0][rows])
    spread = float(np.sum((y - y.mean()) ** 2))
    r_squared = 1 - float(errors @ errors) / spread if spread else np.nan
    mape = 100 * float(np.mean(np.abs(errors / y))) if y.all() else np.nan
    return r_squared, mape, float(np.mean(np.abs(errors)))


def _read_lags(errors: Errors, lags: int | Sequence[int] | None) -> Array:
    if lags is None:
        return np.arange(1, errors.usual_lags + 1)
    listed = [count("lags", lag) for lag in np.atleast_1d(np.array(lags, dtype=object))]
    if not listed or max(listed) >= errors.counted.size:
        raise SpecificationError(
            f"lags must be below the number of errors, {errors.counted.size:,}; got {lags!r}."
        )
    return np.array(listed) if np.ndim(lags) else np.arange(1, listed[0] + 1)


def serial_correlation(
    errors: Errors, ljung_box: bool, lags: int | Sequence[int] | None, df_adjust: bool
) -> Array:
    """Return a row of portmanteau statistics and a row of p-values, with a column for each lag."""
    listed, n, seen = _read_lags(errors, lags), errors.counted.size, ~np.isnan(errors.values)
    if not errors.testable:
        return np.full((2, listed.size), np.nan)
    # Each autocorrelation is rescaled for the pairs that gaps take from it.
    every, df = np.arange(1, listed.max() + 1), errors.degrees(listed) if df_adjust else listed
    pairs = [np.count_nonzero(seen[lag:] & seen[:-lag]) for lag in every]
    r = acf(errors.values, nlags=every.size, fft=True, missing="conservative")[1:]
    r = r * np.sqrt((n - every) / np.maximum(pairs, 1))
    statistics = (q_stat(r, n)[0] if ljung_box else n * np.cumsum(r**2))[listed - 1]
    # Over many lags the statistic varies this many times as much as a chi-squared does.
    spread = 1 + (df_adjust and errors.spent is not None) * np.maximum(2 * listed - 5, 0) / n
    pvalues = special.chdtrc(np.maximum(df, 1) / spread, statistics / spread)
    return np.array([statistics, np.where(df > 0, pvalues, np.nan)])


def normality(errors: Errors) -> Array:
    """Return Jarque and Bera's statistic, its p-value, the skewness and the kurtosis."""
    return np.array(jarque_bera(errors.counted) if errors.testable else [np.nan] * 4)


def heteroskedasticity(errors: Errors, alternative: str = "two-sided", use_f: bool = True) -> Array:
    """Return the ratio of the last third's sum of squares to the first's, and its p-value."""
    if not errors.testable:
        return np.full(2, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        test = breakvar_heteroskedasticity_test(errors.counted, 1 / 3, alternative, use_f)
    return np.array(tuple(test), dtype=float)


def diagnostics(errors: Errors) -> pd.DataFrame:
    """Return the summary's three tests."""
    fitted, n = errors.fitted_weights, errors.counted.size
    lag = max(min(max(errors.usual_lags, fitted + 3), n - 1), 1)
    serial = serial_correlation(errors, True, [lag], True).ravel() if lag < n else [np.nan] * 2
    tests = {
        f"Ljung-Box, {lag} lag{'s' * (lag > 1)}": (
            serial,
            max(errors.degrees(np.array([lag]))[0].round(1), 0),
        ),
        "Jarque-Bera": (normality(errors), 2),
        "Heteroskedasticity": (heteroskedasticity(errors), round(n / 3)),
    }
    rows = [(test[0], df, test[1]) for test, df in tests.values()]
    return pd.DataFrame(rows, pd.Index(list(tests), name="Test"), ["statistic", "df", "pvalue"])
