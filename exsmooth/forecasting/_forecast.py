"""The object that every forecasting method returns."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, count, number, probability, tail_share
from .._typing import Array, Matrix, Numbers, Vector
from ..estimation._count_distributions import Counts, SimulatedCounts
from ..estimation._distributions import Distribution, ZeroIfClosed
from ..exceptions import NotAvailableError
from ..series._observations import Observations


class Contents(NamedTuple):
    """A forecast without its labels."""

    points: Array
    parts: Sequence[Distribution]  # of consecutive steps

    def moments(self) -> Array:
        """Return a row of means and a row of variances."""
        return np.hstack([part.moments() for part in self.parts])

    def quantile(self, level: float) -> Array:
        """Return the value at each step that has this probability below it."""
        return np.concatenate([part.quantile(level) for part in self.parts])

    def limits(self, alpha: float) -> tuple[Array, Array]:
        """Return the lower and the upper prediction limits."""
        tail = probability("alpha", alpha) / 2
        return self.quantile(tail), self.quantile(1 - tail)


class Forecast:
    """Point forecasts with their distribution, from ``get_forecast`` or ``get_prediction``.

    Attributes
    ----------
    row_labels : Index
        The time of each forecast.
    method : {"exact", "simulated"}
        Whether the distribution comes from a formula or from simulated paths. An average
        reports "exact" when it draws no paths, but its distribution is always an approximation.
    bias_adjusted : bool
        Under a Box-Cox transform, whether the point forecasts are means; if not, they are medians.

    Examples
    --------
    >>> import exsmooth as es
    >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
    >>> res.get_forecast(2).summary_frame().round(1)
           mean  mean_se  pi_lower  pi_upper
    year
    1971  798.4    144.3     515.6    1081.1
    1972  798.4    149.3     505.7    1091.0
    """

    _split: Callable[[], Mapping[str, Array]] | None = None

    def __init__(
        self,
        points: Array,
        parts: Sequence[Distribution],
        labels: pd.Index,
        data: Observations,
        simulated: bool,
        bias_adjusted: bool,
        components: Callable[[], Mapping[str, Array]] | None = None,
    ) -> None:
        self._points, self._parts, self._split = points, parts, components
        self._labelled, self._name = data.timeline.labelled, data.name
        self.row_labels, self.bias_adjusted = labels, bias_adjusted
        self.method = "simulated" if simulated else "exact"

    def __getstate__(self) -> dict[str, object]:
        # The components stand in for the fit that they come from.
        return vars(self) | {"_split": self._split and partial(dict, self._split())}

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"Forecast with 95% intervals\n{self.summary_frame()}"

    def _repr_html_(self) -> str | None:
        return self.summary_frame()._repr_html_()  # type: ignore[operator]

    @cached_property
    def _moments(self) -> Array:
        return contents(self).moments()

    def _wrap(self, values: Array, name: Hashable) -> Vector:
        return (
            pd.Series(values.copy(), self.row_labels, name=name)
            if self._labelled
            else values.copy()
        )

    @property
    def predicted_mean(self) -> Vector:
        """The point forecasts."""
        return self._wrap(self._points, self._name)

    @property
    def var_pred_mean(self) -> Vector:
        """The variance of each value to come."""
        return self._wrap(self._moments[1], "var_pred_mean")

    @property
    def se_mean(self) -> Vector:
        """The standard deviation of each value to come."""
        return self._wrap(np.sqrt(self._moments[1]), "mean_se")

    @property
    def components(self) -> pd.DataFrame:
        """The point forecasts split into parts that add up to them, on the scale of the data.

        The columns are those of ``level``, ``trend``, each ``season`` and ``autoregression`` that
        the model has, then each regressor and effect, ``closed`` and any ``bias adjustment``. Where
        parts multiply, each column is what its part adds to those before it.
        """
        parts = {"level": self._points} if self._split is None else dict(self._split())
        rest = self._points - sum(parts.values())
        name = "bias adjustment" if self.bias_adjusted else "level"
        return pd.DataFrame(parts | {name: parts.get(name, 0.0) + rest}, self.row_labels)

    def quantile(self, q: float) -> Vector:
        """Return the value at each step that has probability `q` below it."""
        return self._wrap(contents(self).quantile(probability("q", q)), q)

    def pmf(self, values: Numbers | None = None) -> Vector | Matrix:
        """Return the probability of whole numbers at each step, for a forecast of counts.

        Parameters
        ----------
        values : int or array_like, optional
            By default every count from 0 until next to no probability is left.

        Returns
        -------
        Series, DataFrame or ndarray
            A row for each step, and unless `values` is one number, a column for each.
        """
        kinds = (part.whole if isinstance(part, ZeroIfClosed) else part for part in self._parts)
        if not all(isinstance(part, Counts | SimulatedCounts) for part in kinds):
            raise NotAvailableError(
                "Only a forecast of counts has a pmf. Use quantile or conf_int."
            )
        if values is None:
            top = contents(self).quantile(1 - 1e-9).max()
            values = np.arange(count("The number of counts", top + 1, limit=MAX_STEPS))
        listed = np.array([number("Each of values", value) for value in np.ravel(values)])
        table = np.array([self._probability_of(value) for value in listed]).reshape(-1, len(self)).T
        if not np.ndim(values):
            return self._wrap(table[:, 0], np.ravel(values).item())
        return pd.DataFrame(table, self.row_labels, np.ravel(values)) if self._labelled else table

    def _probability_of(self, value: float) -> Array:
        at = np.array([value])
        each = np.concatenate([part.cdf(at) - part.cdf(at - 1) for part in self._parts])
        return each * (not value % 1)

    def conf_int(self, alpha: float = 0.05) -> Matrix:
        """Return the lower and upper prediction limits, with ``alpha / 2`` beyond each."""
        limits = np.column_stack(contents(self).limits(tail_share(alpha)))
        if not self._labelled:
            return limits
        return pd.DataFrame(limits, self.row_labels, ["pi_lower", "pi_upper"])

    def pred_int(self, alpha: float = 0.05) -> Matrix:
        """Return `conf_int` under the column names of statsmodels' ``ETSModel``."""
        limits = self.conf_int(alpha)
        if isinstance(limits, pd.DataFrame):
            limits.columns = [f"{side} PI (alpha={alpha:f})" for side in ("lower", "upper")]
        return limits

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return a frame of ``mean``, ``mean_se``, ``pi_lower`` and ``pi_upper``."""
        table = np.column_stack(
            [self._points, np.sqrt(self._moments[1]), *contents(self).limits(tail_share(alpha))]
        )
        return pd.DataFrame(table, self.row_labels, ["mean", "mean_se", "pi_lower", "pi_upper"])


def contents(forecast: Forecast) -> Contents:
    """Return what lies behind a forecast, for code that has no use for labels."""
    return Contents(forecast._points, forecast._parts)  # noqa: SLF001
