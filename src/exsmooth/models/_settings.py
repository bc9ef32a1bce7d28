"""A model's data and settings, checked once."""

from copy import deepcopy
from functools import cached_property
from typing import Any
from weakref import WeakSet

import numpy as np
from statsmodels.base.data import handle_data
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from .._typing import Array
from ..core._engine import MUL, SLOPE
from ..core._form import Form
from ..core._region import Region
from ..exceptions import DataError, SpecificationError
from ..results._names import WEIGHT_OF
from ..results._removed import removed
from ..results._solution import Fixed
from ..series._labels import show
from ..series._observations import Observations
from ..series._regressors import Regressors, read_regressors
from ..series._times import ObservationTimes
from ._bounds import make_region, read_bounds
from ._boxcox import read_power
from ._parameters import Parameters, state_names
from ._start import Start, read_states

_COMPONENTS = (None, "add", "mul")
# Beyond these, a variance overflows or underflows.
SMALLEST, LARGEST = 1e-140, 1e140


class Settings(TimeSeriesModel):
    """The part of a model that does not depend on its parameters.

    statsmodels' constructor is not called: its index handling is slow and can shift a season.
    What its base classes need of it is supplied on demand.
    """

    k_endog = 1
    k_constant = 0
    _title = "ETS"
    _fits: "WeakSet[Any] | None" = None  # results to shield, if the settings can be changed

    # `remove_data` deletes the instance's own.
    _observations: Observations = removed()
    endog: Array = removed()
    exog: Any = removed()

    def __init__(
        self,
        observations: Observations,
        form: Form,
        *,
        period: int | None = None,
        initialization_method: str,
        initial: tuple[Any, Any, Any] = (None, None, None),
        bounds: Any = None,
        exog: Any = None,
        boxcox: Any = None,
    ) -> None:
        self._observations, self._timeline, self._form = observations, observations.timeline, form
        self._name, self._period = observations.name, period
        self.endog, self.nobs = observations.values, observations.values.size
        self._power = read_power(boxcox)
        if exog is not None and not isinstance(exog, Regressors):
            exog = read_regressors(exog, observations)
        self._regressors = exog
        self.exog = None if self._regressors is None else self._regressors.values
        self._pace, self._gaps = 1.0, np.empty(0)
        if isinstance(self._timeline, ObservationTimes):
            self._pace = self._timeline.pace
            gaps = np.diff(self._timeline.elapsed, prepend=-self._pace) / self._pace
            self._gaps = np.empty(0) if np.allclose(gaps, 1, rtol=0, atol=1e-9) else gaps
        self._check_values()
        self._set_start(initialization_method, initial)
        self._set_bounds(bounds)

    def _check_values(self) -> None:
        form, y = self._form, self.endog
        if not form.linear and (self.exog is not None or self._power is not None):
            raise SpecificationError(
                f"{'exog' if self._power is None else 'boxcox'} needs a model without "
                f"multiplicative parts, unlike ETS({form.code}). An additive model with "
                "boxcox='log' has multiplicative effects."
            )
        low, high = np.fmin.reduce(y), np.fmax.reduce(y)
        if low <= 0 and (self._power is not None or not form.linear):
            rows = np.flatnonzero(y <= 0)
            needs = "A Box-Cox transform" if form.linear else f"ETS({form.code})"
            raise DataError(
                f"{needs} needs positive data, but {rows.size:,} value"
                f"{' is' if rows.size == 1 else 's are'} zero or negative, the first at "
                f"{show(self._timeline.index[rows[0]])}. Use an additive model on the plain scale."
            )
        if (size := max(-low, high)) and not SMALLEST < size < LARGEST:
            raise DataError(
                f"Values as extreme as {size:.3g} have no variance in floating point. Rescale them."
            )

    def _set_start(self, method: str, initial: tuple[Any, Any, Any]) -> None:
        given = read_states(self._form, *initial)
        if given is not None:
            given[SLOPE] *= self._pace
            if self._power == "auto":
                raise SpecificationError(
                    "Initial states are on the transformed scale, so boxcox must be a number."
                )
        if method == "diffuse" and isinstance(self._timeline, ObservationTimes):
            raise SpecificationError(
                "With times= there is no exact likelihood. Use initialization_method='estimated'."
            )
        self._initial = initial if given is None else deepcopy(initial)
        self._start = Start(self._form, method, given, self.endog)
        self._forget()

    def _set_bounds(self, bounds: Any) -> None:
        self._kind, ranges = read_bounds(bounds)
        self._ranges = {self._parameters.resolve(name): pair for name, pair in ranges.items()}
        self.bounds = self._kind if not ranges else dict(self._ranges)
        if self._ranges or self._kind == "admissible":
            low, high = self._region({}).limits[0][:2]
            if isinstance(self._timeline, ObservationTimes) and (low < 0 or high > 1):
                raise SpecificationError("With times=, the weight must stay between 0 and 1.")

    def _forget(self) -> None:
        for cached in ("_parameters", "_plain_problem", "data"):
            self.__dict__.pop(cached, None)

    @property
    def initialization_method(self) -> str:
        """Where the initial states come from."""
        return self._start.method

    @property
    def error(self) -> str:
        """The kind of error: "add" or "mul"."""
        return "mul" if self._form.error == MUL else "add"

    @property
    def trend(self) -> str | None:
        """The kind of trend: "add", "mul" or None."""
        return _COMPONENTS[self._form.trend]

    @property
    def damped_trend(self) -> bool:
        """Whether the trend is damped."""
        return self._form.damped

    @property
    def seasonal(self) -> str | None:
        """The kind of season: "add", "mul" or None."""
        return _COMPONENTS[self._form.season]

    @property
    def seasonal_periods(self) -> int:
        """The number of steps in the model's seasonal cycle; 1 without a season."""
        return self._form.period

    @property
    def has_trend(self) -> bool:
        """Whether the model has a trend."""
        return bool(self._form.trend)

    @property
    def has_seasonal(self) -> bool:
        """Whether the model has a season."""
        return bool(self._form.season)

    @property
    def k_params(self) -> int:
        """The length of ``params``."""
        return len(self._parameters.names)

    @property
    def short_name(self) -> str:
        """The model's code, such as "MAdM"."""
        return self._form.code

    @property
    def param_names(self) -> list[str]:
        """The names of the entries of ``params``."""
        return list(self._parameters.names)

    @property
    def state_names(self) -> list[str]:
        """The columns of a result's ``states``."""
        return ["level", *["trend"] * bool(self.trend), *["seasonal"] * bool(self.seasonal)]

    @property
    def initial_state_names(self) -> list[str]:
        """The names of the entries of a result's ``initial_state``."""
        return list(state_names(self._form))

    @property
    def endog_names(self) -> Any:
        """The name of the series; "y" if it has none."""
        return "y" if self._name is None else self._name

    @property
    def exog_names(self) -> list[str]:
        """`param_names`, which statsmodels' tests look for under this name."""
        return self.param_names

    @cached_property
    def data(self) -> Any:
        """The data as statsmodels' base classes hold them."""
        values = vars(self).get("endog", np.empty(0))
        data = handle_data(self._timeline.wrap(values, name=self._name), None, "none", False)
        data.xnames = data.param_names = self.param_names
        return data

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._label}, {self.nobs:,} observations>"

    @property
    def _label(self) -> str:
        """The model's name in ETS notation, such as ETS(A,Ad,N)."""
        code = self._form.code
        return "Brown" if self._form.brown else f"ETS({code[0]},{code[1:-1]},{code[-1]})"

    @property
    def _cycle(self) -> int:
        """The seasonal period of the data, whether or not the model has a season."""
        return self._period or self._timeline.period or 1

    @property
    def _exact(self) -> bool:
        return self._start.method == "diffuse"

    @cached_property
    def _parameters(self) -> Parameters:
        names = [] if self._regressors is None else self._regressors.names
        return Parameters(self._form, self._start.free, names, self._power == "auto", self._pace)

    def _region(self, fixed: Fixed) -> Region:
        ranges, weights = (), ()  # type: Any, Any
        if fixed or self._ranges:
            convert = self._parameters.to_engine
            ranges = tuple(
                (name, (convert(name, low), convert(name, high)))
                for name, (low, high) in self._ranges.items()
                if name in WEIGHT_OF
            )
            weights = tuple(
                (name, convert(name, value)) for name, value in fixed.items() if name in WEIGHT_OF
            )
        return make_region(self._form, self._kind, self._exact, ranges, weights)
