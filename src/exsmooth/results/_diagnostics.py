"""Tests of the standardised one-step errors, under statsmodels' names."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import acf, breakvar_heteroskedasticity_test, q_stat

from .._checks import choice, count, flag
from .._typing import Array
from ..exceptions import SpecificationError
from ..report._summary import Table, format_number
from ._names import WEIGHT_OF
from ._reporting import Reporting, format_probability

_FEWEST_ERRORS = 5


class Diagnostics(Reporting):
    """The part of a result that checks the model's assumptions.

    A test gives NaN after an exact fit, or with fewer than five errors.
    """

    @cached_property
    def _errors_to_check(self) -> Array:
        errors = self._standardized[~np.isnan(self._standardized)]
        testable = errors.size >= _FEWEST_ERRORS and not self._perfect and np.ptp(errors) > 1e-9
        return errors if testable else errors[:0]

    @property
    def _fitted_weights(self) -> int:
        return len(self.model._form.weights) - len(WEIGHT_OF.keys() & self._solution.fixed.keys())

    @property
    def _usual_lags(self) -> int:
        cycle = self.model._cycle
        return max(min(2 * cycle if cycle > 1 else 10, self.nobs_effective // 5), 1)

    def _read_lags(self, lags: Any) -> Array:
        if lags is None:
            return np.arange(1, self._usual_lags + 1)
        listed = [count("lags", lag) for lag in (lags if np.ndim(lags) else [lags])]
        if not listed or max(listed) >= self.nobs_effective:
            raise SpecificationError(
                f"lags must be below the number of errors, {self.nobs_effective:,}; got {lags!r}."
            )
        return np.array(listed) if np.ndim(lags) else np.arange(1, listed[0] + 1)

    def _autocorrelations(self, lags: int) -> Array:
        """Return those from lag 1, each rescaled for the pairs that gaps take from it."""
        seen, n = ~np.isnan(self._standardized), self._errors_to_check.size
        pairs = [np.count_nonzero(seen[lag:] & seen[:-lag]) for lag in range(1, lags + 1)]
        correlations = acf(self._standardized, nlags=lags, fft=True, missing="conservative")[1:]
        return correlations * np.sqrt((n - np.arange(1, lags + 1)) / np.maximum(pairs, 1))

    def test_serial_correlation(
        self, method: str | None = "ljungbox", lags: Any = None, *, df_adjust: bool = False
    ) -> Array:
        """Test that the standardised one-step errors are uncorrelated.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce"}, optional
            The statistic. Gaps stay in place, so that a lag is a lag in time.
        lags : int or list of int, optional
            Report every lag up to this one, or those listed. The default is 10, or two seasonal
            cycles, but at most a fifth of the errors.
        df_adjust : bool, optional
            Take a degree of freedom off for each fitted weight, as `diagnostics` does.

        Returns
        -------
        ndarray
            Of shape ``(1, 2, lags)``: the statistics, then their p-values.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.test_serial_correlation(lags=[10]).round(2).tolist()
        [[[13.2], [0.21]]]
        """
        method = choice("method", _or(method, "ljungbox"), ("ljungbox", "boxpierce"))
        lags, n = self._read_lags(lags), self._errors_to_check.size
        df = lags - self._fitted_weights * flag("df_adjust", df_adjust)
        if not n:
            return np.full((1, 2, lags.size), np.nan)
        r = self._autocorrelations(int(lags.max()))
        statistics = (q_stat(r, n)[0] if method == "ljungbox" else n * np.cumsum(r**2))[lags - 1]
        pvalues = np.where(df > 0, special.chdtrc(np.maximum(df, 1), statistics), np.nan)
        return np.array([[statistics, pvalues]])

    def test_normality(self, method: str | None = "jarquebera") -> Array:
        """Test that the standardised one-step errors are normal.

        Parameters
        ----------
        method : {"jarquebera"}, optional
            The statistic.

        Returns
        -------
        ndarray
            Of shape ``(1, 4)``: the statistic, its p-value, the skewness and the kurtosis.
        """
        choice("method", _or(method, "jarquebera"), ("jarquebera",))
        errors = self._errors_to_check
        return np.array([jarque_bera(errors) if errors.size else [np.nan] * 4])

    def test_heteroskedasticity(
        self, method: str | None = "breakvar", alternative: str = "two-sided", use_f: bool = True
    ) -> Array:
        """Test that the last third of the standardised errors varies as much as the first.

        Parameters
        ----------
        method : {"breakvar"}, optional
            The statistic: the ratio of the two sums of squares.
        alternative : {"two-sided", "increasing", "decreasing"}, optional
            How the variance might change.
        use_f : bool, optional
            Take the p-value from the F distribution, and not from the chi-squared.

        Returns
        -------
        ndarray
            Of shape ``(1, 2)``: the statistic and its p-value.
        """
        choice("method", _or(method, "breakvar"), ("breakvar",))
        choice("alternative", alternative, ("two-sided", "increasing", "decreasing"))
        errors, use_f = self._errors_to_check, flag("use_f", use_f)
        if not errors.size:
            return np.full((1, 2), np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            test = breakvar_heteroskedasticity_test(errors, 1 / 3, alternative, use_f)
        return np.array([tuple(test)], dtype=float)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """The summary's three tests: their ``statistic``, ``df`` and ``pvalue``.

        Ljung and Box's test gives up a degree of freedom for each fitted weight.
        """
        fitted, n = self._fitted_weights, self.nobs_effective
        lag = max(min(max(self._usual_lags, fitted + 3), n - 1), 1)
        serial = np.full(2, np.nan)
        if lag < n:
            serial = self.test_serial_correlation(lags=[lag], df_adjust=True).ravel()
        tests = {
            f"Ljung-Box, {lag} lag{'s' * (lag > 1)}": (serial, max(lag - fitted, 0)),
            "Jarque-Bera": (self.test_normality()[0], 2),
            "Heteroskedasticity": (self.test_heteroskedasticity()[0], round(n / 3)),
        }
        rows = [(test[0], df, test[1]) for test, df in tests.values()]
        return pd.DataFrame(rows, pd.Index(list(tests), name="Test"), ["statistic", "df", "pvalue"])

    def _tables(self, alpha: float) -> list[Table]:
        tables = super()._tables(alpha)
        if self._errors_to_check.size:
            tests = self.diagnostics
            printed = {
                "Statistic": [format_number(value, 4) for value in tests["statistic"]],
                "DF": tests["df"],
                "p-Value": tests["pvalue"].map(format_probability),
            }
            tables.append(Table("Residual Checks", pd.DataFrame(printed)))
        return tables


def _or(method: str | None, default: str) -> str:
    return default if method is None else method
