"""What scripts written for statsmodels' ``ETSModel`` use, beyond the interface of every model."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any
from weakref import WeakSet

import numpy as np

from .._checks import warn
from .._typing import Array
from ..core._engine import ADD, LEVEL, MUL, SEASON, SLOPE, rough_states
from ..core._form import Form
from ..core._problem import MAX_ITERATIONS
from ..exceptions import ExsmoothWarning, SpecificationError
from ._model import SmoothingModel
from ._parameters import state_names
from ._start import read_states

NO_STATES = (None, None, None)
_LBFGS_OPTIONS = frozenset(
    {"approx_grad", "epsilon", "factr", "iprint", "m", "maxfun", "pgtol", "retall"}
)
_TYPICAL_WEIGHTS = (0.1, 0.01, 0.01, 0.98)


def split_initial(form: Form, method: str | None, initial: tuple[Any, Any, Any]) -> tuple[Any, Any]:
    """Return the initial states that are known, and those that are a first guess."""
    if all(state is None for state in initial):
        return NO_STATES, NO_STATES
    if method is None:
        raise SpecificationError(
            "Say what the initial states are: initialization_method='known' holds them fixed, "
            "and 'estimated' takes them as a first guess."
        )
    if method != "estimated":
        return initial, NO_STATES
    read_states(form, *initial)
    return NO_STATES, tuple(None if state is None else np.copy(state) for state in initial)


class MigrationModel(SmoothingModel):
    """The members that `ETSModel` has for statsmodels' sake."""

    def fit(
        self, start_params: Any = None, maxiter: int = MAX_ITERATIONS, *args: Any, **kwargs: Any
    ) -> Any:
        """Estimate the parameters; see `SimpleExpSmoothing.fit` for the arguments.

        The options of statsmodels' L-BFGS search, such as ``pgtol``, have no meaning here. They
        give a warning.
        """
        if options := kwargs.keys() & _LBFGS_OPTIONS:
            warn(
                f"{', '.join(sorted(options))} would tune L-BFGS, which exsmooth does not use, "
                "and had no effect. Leave it out.",
                ExsmoothWarning,
            )
            kwargs = {name: value for name, value in kwargs.items() if name not in options}
        if start_params is not None:
            start_params = self._own_params(start_params, roughly=True)
        elif any(state is not None for state in self._guess):
            start_params = None if kwargs.get("loss") is not None else self.start_params
        return super().fit(start_params, maxiter, *args, **kwargs)

    def smooth(self, params: Any, return_raw: bool = False) -> Any:
        """Return the results at the given parameters, which count as estimated.

        Parameters
        ----------
        params : array_like
            One value for each of `param_names`, or statsmodels' vector, which has every initial
            seasonal, the last of the cycle first. The bounds do not apply.
        return_raw : bool, optional
            Return only the fitted values and the states.
        """
        result = super().smooth(self._own_params(params))
        return (result.fittedvalues, result.states) if return_raw else result

    def loglike(self, params: Any) -> float:
        """Return the Gaussian log-likelihood at `params`, given as in `smooth`."""
        return super().loglike(self._own_params(params))

    def _own_params(self, params: Any, roughly: bool = False) -> Any:
        """Turn statsmodels' vector into ours, moving the seasonals' mean into the level."""
        form, count = self._form, len(self._form.weights)
        if not form.season or self._start.method != "estimated":
            return params
        names = [*self.param_names[:count], *state_names(form)]
        if not hasattr(params, "__len__") or len(params) != len(names):
            return params
        if len(self._parameters.names) != len(names) - 1:  # exog or boxcox, which it lacks
            return params
        if hasattr(params, "keys") and set(params.keys()) == set(names):
            params = [params[name] for name in names]
        try:
            values = np.array(params, dtype=float)
        except (TypeError, ValueError):
            return params
        rest, seasonals = values[: -form.period], values[-form.period :][::-1]
        mean = seasonals.mean()
        if form.season == MUL:
            rest[count : None if form.trend == ADD else count + 1] *= mean
            return np.r_[rest, seasonals[:-1] / (mean or np.nan)]
        if form.trend == MUL and abs(mean) > 1e-8 * abs(rest[count]) and not roughly:
            raise SpecificationError(
                "Under a multiplicative trend, estimated seasonals must sum to 0. Give these "
                "initial states to the constructor, with initialization_method='known'."
            )
        rest[count] += mean
        return np.r_[rest, seasonals[:-1] - mean]

    @property
    def start_params(self) -> Array:
        """A rough guess at `params`, with any initial states that were given as a guess."""
        states = np.zeros(self._parameters.size)
        states[: self._form.size] = self._first_states
        return self._parameters.pack(np.array(_TYPICAL_WEIGHTS), states, self._first_power)

    def set_bounds(self, bounds: Any) -> None:
        """Change the bounds, given as in the constructor. Earlier results keep theirs."""
        self._change(lambda model: model._set_bounds(bounds))

    def set_initialization_method(
        self,
        initialization_method: str,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: Any = None,
    ) -> None:
        """Change the start, given as in the constructor. Earlier results keep theirs."""
        states = (initial_level, initial_trend, initial_seasonal)
        known, guess = split_initial(self._form, initialization_method, states)

        def restart(model: MigrationModel) -> None:
            model._set_start(initialization_method, known)
            model._set_bounds(model.bounds)
            model._guess = guess

        self._change(restart)

    @cached_property
    def _fits(self) -> WeakSet[Any]:  # type: ignore[override]
        return WeakSet()

    def _change(self, change: Callable[["MigrationModel"], None]) -> None:
        """Make a change wholly or not at all. Results are lazy, so they move to a copy."""
        before, after = copy(self), copy(self)
        change(after)
        for result in self._fits:
            if result.model is self:
                result.model = before
                before._fits.add(result)
        self.__dict__ = after.__dict__

    @property
    def _first_states(self) -> Array:
        """The initial states as given, or as the rule or the first guess has them."""
        start, y = self._start, self._transformed(self._first_power)
        ruled = start.method in ("heuristic", "first")
        states = start._rule(y, self._gaps) if ruled else rough_states(self._form, y)
        given = read_states(self._form, *self._guess) if start.given is None else start.given
        return states if given is None else np.where(np.isnan(given), states, given)

    @property
    def _first_power(self) -> float | None:
        return 1.0 if isinstance(self._power, str) else self._power

    @property
    def initial_level(self) -> float:
        """The initial level; a first guess if it is to be estimated."""
        return float(self._first_states[LEVEL])

    @property
    def initial_trend(self) -> float | None:
        """The initial slope, likewise; None without a trend."""
        return float(self._first_states[SLOPE]) if self.trend else None

    @property
    def initial_seasonal(self) -> Array | None:
        """The initial seasonals in time order, likewise; None without a season."""
        return self._first_states[SEASON:] if self.seasonal else None

    @property
    def nobs_effective(self) -> int:
        """The number of observations that count in the likelihood."""
        return self._problem({}, None).nobs

    @property
    def use_pandas(self) -> bool:
        """Whether the results are labelled."""
        return self._timeline.labelled
