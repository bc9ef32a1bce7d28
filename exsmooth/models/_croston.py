"""Croston's method and its two variants, for demand that is mostly zero."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, choice, count, flag, generator, number, simulation_size
from .._keywords import suggesting_keywords
from .._typing import Array, File, Matrix, Numbers, Row, Seed, SeriesLike, Vector
from ..estimation._count_distributions import SimulatedCounts
from ..estimation._croston import METHODS, Rates, check_demand, resampled_demand
from ..estimation._distributions import Simulated
from ..estimation._update import followed_by
from ..exceptions import SpecificationError
from ..forecasting._context import REPETITIONS
from ..forecasting._forecast import Forecast
from ..forecasting._origins import rows_up_to
from ..forecasting._simulation import labelled_paths, read_extent
from ..inference._diagnostics import Errors
from ..report._break_notes import on_breaks
from ..report._estimates import residual_checks
from ..report._plots import LEVELS
from ..report._summary import Summary, Table
from ..series._observations import Observations, observe
from ..series._records import Record
from ..storage._files import write
from ..storage._record import data_from_record, data_to_record
from ._forecaster import Forecaster, InSample
from ._saving import OPENERS, reduced

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Croston:
    """The classical rates for intermittent demand. They have no likelihood.

    For stock levels, ``ETSModel(y, distribution="negbin")`` gives sounder quantiles.

    Parameters
    ----------
    endog : array_like
        The demand in each period: 0 or more, or NaN if it is unknown.
    method : {"croston", "sba", "tsb"}, optional
        Croston's rate is the smoothed size of a demand over the smoothed interval between two.
        "sba" takes its bias off. "tsb" smooths the probability of a demand in every period, so
        its rate falls while none comes.

    Examples
    --------
    >>> import exsmooth as es
    >>> es.Croston([0, 4, 0, 0, 0, 2]).fit(alpha=0.5).forecast(2)
    array([1., 1.])
    """

    @suggesting_keywords
    def __init__(self, endog: SeriesLike, method: str = "croston") -> None:
        self.method = choice("method", method, METHODS)
        self._data = check_demand(observe(endog))

    def __repr__(self) -> str:
        return f"<Croston: {self.method}, {self._data.timeline.n:,} observations>"

    def fit(self, alpha: float = 0.1, beta: float | None = None) -> CrostonResults:
        """Run the method, from the first demand and the wait for it.

        Parameters
        ----------
        alpha : float, optional
            The weight that smooths the sizes.
        beta : float, optional
            The weight that smooths the intervals, or the probability; by default `alpha`.

        Returns
        -------
        CrostonResults
        """
        weights = {"alpha": alpha, "beta": alpha if beta is None else beta}
        for name, value in weights.items():
            if not 0 <= number(name, value) <= 1:
                raise SpecificationError(f"{name} must be from 0 to 1; got {value!r}.")
        return CrostonResults(self._data, Rates(self.method, *map(float, weights.values())))


class CrostonResults(Forecaster):
    """A rate of demand. Its intervals come from resampling the demands of the past.

    Attributes
    ----------
    method : str
    alpha, beta : float
        As given.
    """

    def __init__(self, data: Observations, rates: Rates) -> None:
        self._data, self._rates, self._period = data, rates, data.timeline.period or 1
        self.method, self.alpha, self.beta = rates

    def __repr__(self) -> str:
        return f"<CrostonResults: {self.method}, {self.rate:.4g} a step>"

    def __reduce__(self) -> tuple[object, ...]:
        return reduced("croston", self._saved(), {})

    @cached_property
    def _path(self) -> Array:
        """The rate before each row, and after the last; NaN before the first demand."""
        return np.r_[np.nan, self._rates.after_each_row(self._data.values)]

    @property
    def rate(self) -> float:
        """The expected demand in each period to come."""
        return float(np.nan_to_num(self._path[-1]))

    @property
    def fittedvalues(self) -> Vector:
        """The rate before each row; NaN up to the first demand."""
        return self._by_time(self._path[:-1], self._data.name)

    @property
    def resid(self) -> Vector:
        """The data less `fittedvalues`."""
        return self._by_time(self._data.values - self._path[:-1], "resid")

    def _in_sample(self) -> InSample:
        errors = self._data.values - self._path[:-1]
        seen = errors[~np.isnan(errors)]
        spread = np.sqrt(np.mean(seen**2)) if seen.any() else 1.0
        name = f"the {METHODS[self.method]} method"
        return InSample(name, self._path[:-1], Errors(errors / spread, 0, self._period))

    def _statistics(self) -> dict[str, object]:
        return {"model": METHODS[self.method], "alpha": self.alpha, "beta": self.beta}

    def _paths(self, first: int, steps: int, number: int, rng: Seed) -> Array:
        simulation_size(steps, number)
        rate, y = float(np.nan_to_num(self._path[first])), self._data.values
        return resampled_demand(y[:first], rate, (steps, number), generator(rng))

    def forecast(self, steps: int | None = 1, **options: Any) -> Vector:
        """Return the rate at each step; the options are those of `get_forecast`."""
        return self.get_forecast(steps, **options).predicted_mean

    def get_forecast(
        self,
        steps: int | None = 1,
        *,
        origin: Row = None,
        cumulative: bool = False,
        rng: Seed = None,
    ) -> Forecast:
        """Return the rate, with the distribution of resampled demands.

        Parameters
        ----------
        steps, origin, cumulative, rng
            As in `SmoothingResults.get_forecast`.

        Returns
        -------
        Forecast
        """
        data, steps = self._data, count("steps", steps, limit=MAX_STEPS)
        first = rows_up_to(data.timeline, "origin", origin)
        paths = self._paths(first, steps, min(REPETITIONS, 10**7 // steps), rng)
        points = np.full(steps, np.nan_to_num(self._path[first]))
        if flag("cumulative", cumulative):
            paths, points = paths.cumsum(axis=1), points.cumsum()
        part = Simulated(paths) if (data.values % 1 > 0).any() else SimulatedCounts(paths)
        return Forecast(
            points, [part], data.timeline.labels(first, first + steps), data, True, False
        )

    def simulate(
        self, nsimulations: int, anchor: Row = "end", repetitions: int = 1, *, rng: Seed = None
    ) -> Vector | Matrix:
        """Resample paths of demand, by default after the end; see `SmoothingResults.simulate`."""
        timeline = self._data.timeline
        first, steps, number = read_extent(timeline, nsimulations, anchor, repetitions)
        if rng is None:
            self._warn_if_repeated((first, steps, number))
        return labelled_paths(timeline, first, self._paths(first or timeline.n, steps, number, rng))

    def append(self, endog: SeriesLike, refit: bool = False) -> CrostonResults:
        """Return the rate after new values too. With nothing estimated, `refit` does nothing."""
        flag("refit", refit)
        return CrostonResults(check_demand(followed_by(self._data, endog, None, None)), self._rates)

    def summary(self) -> Summary:
        """Return the weights, the rate and the demands behind it."""
        y, sizes = self._data.values, self._data.values[self._data.values > 0]
        lines = {
            "Observations": y.size,
            "Demands": sizes.size,
            "alpha": self.alpha,
            "beta": self.beta,
        }
        lines |= {"Mean size": sizes.mean() if sizes.size else np.nan, "Rate": self.rate}
        table = Table("", pd.Series(lines, dtype=object).to_frame(), header=False, digits=6)
        notes = ["The weights are given, and the intervals come from resampling past demands."]
        return Summary(
            f"Intermittent Demand: {METHODS[self.method]}",
            [table, *residual_checks(self._in_sample().errors)],
            notes + on_breaks(self._data, self._breaks(), modelled=False),
        )

    def plot_forecast(
        self,
        steps: int | None = None,
        *,
        levels: Numbers | None = LEVELS,
        ax: Axes | None = None,
        **options: Any,
    ) -> Figure:
        """Draw the demand, the rate and its intervals; see `SmoothingResults.plot_forecast`."""
        return self._plot(levels, ax, steps=steps, **options)

    def _saved(self) -> Record:
        return {"data": data_to_record(self._data), **self._rates._asdict()}

    def save(self, path: File) -> None:
        """Write a JSON file, which ``exsmooth.load`` opens."""
        write(path, "croston", self._saved())


def rates_of(results: CrostonResults) -> tuple[Observations, Rates]:
    """Return the values behind the results."""
    return results._data, results._rates  # noqa: SLF001 - the one way in


def _open(record: Record, subclass: type | None, added: Mapping[str, object]) -> CrostonResults:
    model = Croston(cast(SeriesLike, data_from_record(record["data"])), record["method"])
    return model.fit(record["alpha"], record["beta"])


OPENERS["croston"] = _open
