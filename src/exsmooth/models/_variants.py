"""The same model on other data, on part of its data, or on none."""

import inspect
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._typing import Array
from ..exceptions import DataError, SpecificationError, TimeIndexError
from ..series._observations import Observations, observe
from ..series._regressors import Regressors
from ..series._times import ObservationTimes, observe_at
from ..series._values import index_of
from ._settings import Settings
from ._start import Start

INITIAL = ("initial_level", "initial_trend", "initial_seasonal")


class KeptStart(Start):
    """A start whose rule reads only the first `span` rows, so that later ones cannot move it."""

    def __init__(self, start: Start, span: int) -> None:
        self.__dict__.update(vars(start), span=span)

    span: int

    def _rule(self, y: Array, gaps: Array) -> Array:
        return super()._rule(y[: self.span], gaps)


class Variants(Settings):
    """The part of a model that makes others like it."""

    # After `extend`: the model of the whole series, and its row at which this one begins.
    _continues: tuple[Any, int] | None = None
    _guess: tuple[Any, Any, Any] = (None, None, None)  # at the initial states

    def clone(self, endog: Any, exog: Any = None, **kwargs: Any) -> Self:
        """Return a model with the same settings for other data.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, which a model that has some needs.
        **kwargs
            Arguments of the constructor to change. A model built with `times` needs new ones,
            unless they are the index of `endog`.

        Examples
        --------
        >>> import exsmooth as es
        >>> es.Holt([1, 2, 4], damped_trend=True).clone(es.datasets.load("ausair"))
        <Holt: ETS(A,Ad,N), ... observations>
        """
        if exog is None and self._regressors is not None:
            raise DataError("The model has regressors, so its clone needs exog= too.")
        given = self._guess if self._start.given is None else self._initial
        start = dict(zip(INITIAL, given, strict=True))
        if "initialization_method" in kwargs:
            start = {}
        elif self._start.given is not None or kwargs.keys().isdisjoint(INITIAL):
            start["initialization_method"] = self._start.method
        settings = start | {
            "error": self.error,
            "trend": self.trend,
            "damped_trend": self.damped_trend,
            "seasonal": self.seasonal,
            "seasonal_periods": self._form.period if self._form.season else self._period,
            "bounds": self.bounds,
            "boxcox": self._power,
        }
        if isinstance(self._timeline, ObservationTimes) and "times" not in kwargs:
            settings["times"] = _own_times(endog)
        if kwargs.get("times", settings.get("times")) is not None:
            settings["unit"] = self._unit
        build = self._family().__init__
        accepted = inspect.signature(build).parameters
        other = self._blank()
        kept = {name: value for name, value in settings.items() if name in accepted}
        build(other, endog, exog=exog, **kept | kwargs)
        return other

    @classmethod
    def _family(cls) -> Any:
        """Return this class or, for a user's subclass, the class of ours that it extends."""
        return next(base for base in cls.__mro__ if base.__module__.startswith("exsmooth."))

    @property
    def _unit(self) -> pd.Timedelta | None:
        nanos = getattr(self._timeline, "unit_nanos", None)
        return None if nanos is None else pd.Timedelta(nanos)

    def _blank(self) -> Self:
        """Return an instance to initialise, with whatever attributes a subclass has added."""
        cls = type(self)
        other = object.__new__(cls)
        if cls is not self._family():
            other.__dict__.update(item for item in vars(self).items() if not hasattr(cls, item[0]))
        return other

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(vars(self))
        other.__dict__.pop("_fits", None)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        from .._storage import reduce_model

        return reduce_model(self)

    def _observe(self, endog: Any, times: Any = None) -> Observations:
        """Check another series as this model's own was."""
        if isinstance(self._timeline, ObservationTimes):
            return observe_at(endog, _own_times(endog) if times is None else times, self._unit)
        if times is not None:
            raise SpecificationError("times applies only to a model that was built with times=.")
        return observe(endog, seasonal=bool(self._form.season))

    def _on(self, observations: Observations, regressors: Regressors | None = None) -> Self:
        """Return a model with the same settings for other data."""
        other = self._blank()
        Settings.__init__(
            other,
            observe(observations, seasonal=bool(self._form.season)),
            self._form,
            period=self._period,
            initialization_method=self._start.method,
            initial=self._initial,
            bounds=self.bounds,
            exog=regressors,
            boxcox=self._power,
        )
        other._title, other._guess = self._title, self._guess
        return other

    def _keep_start_of(self, shorter: "Variants") -> None:
        """Read heuristic initial states off the rows that `shorter` read them off."""
        if self._start.method == "heuristic":
            self._start = KeptStart(self._start, getattr(shorter._start, "span", shorter.nobs))

    def _with_values(self, values: Array) -> Self:
        """Return this model on other values, which are missing in the same rows."""
        other = copy(self)
        other._observations = Observations(values, self._timeline, self._name)
        other.endog = values
        other.__dict__.pop("_plain_problem", None)
        other.__dict__.pop("data", None)
        return other

    def _from_row(self, first: int) -> Self:
        """Return a view of the rows from `first` on, which has the parameters of the whole."""
        other, timeline = copy(self), self._timeline.window(first, self.nobs)
        other._forget()
        other._continues, other._timeline, other.nobs = (self, first), timeline, timeline.n
        other._gaps, other._start = self._gaps[first:], copy(self._start)
        other._start.lead = other._start.first = 0
        if self._has_data:
            other._observations = self._observations.window(first, self.nobs)
            other.endog = other._observations.values
            if self._regressors is not None:
                other.exog = self.exog[first:]
                other._regressors = replace(self._regressors, values=other.exog)
        return other

    @property
    def _has_data(self) -> bool:
        return "endog" in vars(self)

    def _without_data(self) -> Self:
        """Return a copy that keeps the labels of the rows, but none of their values."""
        other = copy(self)
        other._forget()
        for name in ("_observations", "endog", "exog"):
            other.__dict__.pop(name, None)
        if (regressors := self._regressors) is not None:
            other._regressors = replace(regressors, values=np.empty((0, len(regressors.names))))
        return other


def _own_times(endog: Any) -> pd.Index:
    index = index_of(endog)
    if index is None or isinstance(index, pd.RangeIndex):
        raise TimeIndexError("This model was built with times=, so other data need times= too.")
    return index
