"""A window of a series, and the interface of whatever forecasts from it."""

import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._checks import collect_warnings, warn
from ..._typing import Array
from ...combine._rolling import window_of
from ...exceptions import DataError, ExsmoothWarning, FitError, TooFewObservationsError
from ...series._observations import Observations
from ...series._regressors import read_regressors
from ...series._timeline import Timeline

LEFT_OUT = "is constant in this window, or follows from other regressors, so it was left out."


@dataclass(frozen=True, eq=False)
class Window:
    """The rows of `data` from `start` up to `origin`, and what to forecast from them."""

    data: Observations
    start: int
    origin: int
    horizon: int
    alpha: float | None = None
    quantiles: tuple[float, ...] = ()

    @property
    def steps(self) -> int:
        """The steps of the horizon that lie within the series."""
        return min(self.horizon, self.data.timeline.n - self.origin)

    @property
    def levels(self) -> tuple[float, ...]:
        """The probabilities below the two prediction limits, if any, and below the quantiles."""
        tails = () if self.alpha is None else (self.alpha / 2, 1 - self.alpha / 2)
        return tails + self.quantiles

    @property
    def values(self) -> Array:
        """The values that a forecast may see."""
        return self.data.values[self.start : self.origin]

    @property
    def actual(self) -> Array:
        """The values that it is for."""
        return self.data.values[self.origin : self.origin + self.steps]

    def past(self, columns: Collection[str]) -> Observations:
        """Return the window as a series of its own, with some of the regressors."""
        return window_of(with_columns(self.data, columns), self.start, self.origin)

    def usable_columns(self, fixed: Collection[str] = ()) -> list[str]:
        """Name the regressors whose effects are `fixed` or can be told; warn of the others."""
        if (exog := self.data.regressors) is None:
            return []
        usable = [name for name in exog.names if name in self._independent or name in fixed]
        for name in exog.names:
            if name not in usable:
                warn(f"{name!r} {LEFT_OUT}", ExsmoothWarning)
        return usable

    @cached_property
    def _independent(self) -> list[str]:
        exog, y = self.data.regressors, Observations(self.values, Timeline(self.values.size))
        assert exog is not None

        def accepted(columns: list[int]) -> bool:
            try:
                read_regressors(exog.values[self.start : self.origin, columns], y)
            except DataError as error:
                # Too few rows is no fault of one column. The model's fit will say so.
                return isinstance(error, TooFewObservationsError) and columns is not everything
            return True

        everything = list(range(len(exog.names)))
        if accepted(everything):
            return exog.names
        kept: list[int] = []
        for column in everything:
            if accepted([*kept, column]):
                kept.append(column)
        return [exog.names[column] for column in kept]

    @cached_property
    def labels(self) -> pd.Index:
        """The labels of the window and of the rows to forecast."""
        timeline = self.data.timeline
        index = timeline.index
        if isinstance(index, pd.DatetimeIndex) and index.freq is None:
            # Other libraries need the frequency, which labels that run past the end carry.
            regular = timeline.labels(0, timeline.n + 1)[:-1]
            index = regular if regular.equals(index) else index
        return index[self.start : self.origin + self.steps]

    def in_pandas(
        self, labels: pd.Index
    ) -> tuple[pd.Series, pd.DataFrame | None, pd.DataFrame | None]:
        """Return copies of the values, of their regressors, and of the regressors to come."""
        n, exog = self.origin - self.start, self.data.regressors
        history = pd.Series(self.values, labels[:n], name=self.data.name, copy=True)
        if exog is None:
            return history, None, None
        rows = exog.values[self.start : self.origin + self.steps]
        table = pd.DataFrame(rows, labels, exog.names)
        return history, table.iloc[:n].copy(), table.iloc[n:].copy()

    @property
    def plain_labels(self) -> pd.Index:
        """The labels if they are periods or dates with a frequency, and else row numbers."""
        labels = self.labels
        if isinstance(labels, pd.PeriodIndex) and (np.diff(labels.asi8) == 1).all():
            return labels
        if isinstance(labels, pd.DatetimeIndex) and labels.freq is not None:
            return labels
        return pd.RangeIndex(len(labels))


def with_columns(data: Observations, columns: Collection[str]) -> Observations:
    """Return a series with only those of its regressors that are among `columns`."""
    if (exog := data.regressors) is None or all(name in columns for name in exog.names):
        return data
    if not (kept := [j for j, name in enumerate(exog.names) if name in columns]):
        return replace(data, regressors=None)
    values, names = np.ascontiguousarray(exog.values[:, kept]), [exog.names[j] for j in kept]
    return replace(data, regressors=replace(exog, values=values, names=names))


class WindowForecaster(ABC):
    """A method of forecasting, which can be repeated in any window of any series."""

    name: str  # for the user, to say what was scored
    series: Observations | None = None  # the one that it came with, if any
    period: int | None = None  # of the data, if it came with one
    takes_regressors = True
    keywords: Collection[str] = ()  # the options that it took

    @abstractmethod
    def forecast(self, window: Window) -> Array:
        """Return a row of points, and a row for each of the window's levels: NaN if it has none."""

    def rows_needed(self, data: Observations, period: int, available: int) -> int:
        """Return the rows that a first window should have, given how many are `available`."""
        return 2 * period if 2 * period <= available else 1

    def run_on(self) -> "WindowForecaster | None":
        """Return the method that keeps its first window's parameters; None if it cannot."""
        return None

    def finite_forecast(self, window: Window) -> Array:
        """Return `forecast`, or raise if a point is not a number."""
        numbers = self.forecast(window)
        if not np.isfinite(numbers[0]).all():
            raise FitError("The forecasts are not finite.")
        return numbers


@contextmanager
def any_warnings() -> Iterator[list[str]]:
    """Gather the messages of our warnings, and of other libraries' that would be shown."""
    with ExitStack() as stack:
        messages = stack.enter_context(collect_warnings())
        # The state of the warnings module is global, so only one thread may change it.
        if threading.current_thread() is threading.main_thread():
            stack.enter_context(warnings.catch_warnings())
            warnings.showwarning = lambda message, *_, **__: messages.append(str(message))
        yield messages
