"""The public vector ``params``: its names, and its place among the engine's weights and states."""

import difflib
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .._checks import number
from .._typing import Array
from ..core._engine import ALPHA, BETA, GAMMA, LEVEL, MUL, PHI, SEASON, SLOPE
from ..core._form import Form
from ..core._region import star_unit
from ..exceptions import SpecificationError
from ..series._observations import Observations
from ._data import pace_of
from ._spec import Initial, Spec
from ._start import free_states

POWER = "boxcox"
_WEIGHT_NAMES = {
    ALPHA: "smoothing_level",
    BETA: "smoothing_trend",
    GAMMA: "smoothing_seasonal",
    PHI: "damping_trend",
}
_STAR_NAMES = {BETA: "beta_star", GAMMA: "gamma_star"}
ALIASES = dict(zip(("alpha", "beta", "gamma", "phi"), _WEIGHT_NAMES.values(), strict=True))


def state_names(form: Form) -> dict[str, int]:
    """Return the name and position of each initial state."""
    names = {"initial_level": LEVEL}
    if form.trend:
        names["initial_trend"] = SLOPE
    if form.season:
        names |= {f"initial_seasonal.{j}": SEASON + j for j in range(form.period)}
    return names


def parameters_of(spec: Spec, data: Observations) -> "Parameters":
    """Return the layout of a model's ``params``."""
    regressors = () if data.regressors is None else tuple(data.regressors.names)
    free_power = spec.boxcox == "auto"
    return _parameters(spec.form, spec.start, spec.initial, regressors, free_power, pace_of(data))


@lru_cache(maxsize=512)
def _parameters(
    form: Form, start: str, initial: Initial, exog: tuple[str, ...], free_power: bool, pace: float
) -> "Parameters":
    return Parameters(form, free_states(Spec(form, start, initial)), exog, free_power, pace)


class Parameters:
    """The weights, the free initial states, the regression coefficients and a free Box-Cox power.

    The engine counts time in steps of `pace`, the median gap; `params` count it in the user's unit.
    """

    def __init__(
        self, form: Form, free: Array, regressors: tuple[str, ...], free_power: bool, pace: float
    ) -> None:
        self.form, self.pace, self.size = form, pace, form.size + len(regressors)
        # The names of the model's weights and of their stars, by the engine's positions, and back.
        self.weights = {which: _WEIGHT_NAMES[which] for which in form.weights}
        self.stars = {which: name for which, name in _STAR_NAMES.items() if which in self.weights}
        self.weight_of = {name: w for w, name in (*self.weights.items(), *self.stars.items())}
        self.states = {
            name: position
            for name, position in state_names(form).items()
            if free[position] and position < form.size - 1
        }
        taken = {*ALIASES, *ALIASES.values(), *_STAR_NAMES.values(), *state_names(form), POWER}
        if reserved := taken.intersection(regressors):
            raise SpecificationError(
                f"exog has a column named {min(reserved)!r}, like a parameter. Rename it."
            )
        self.states |= {name: form.size + k for k, name in enumerate(regressors)}
        self.names = [*self.weights.values(), *self.states, *[POWER] * free_power]
        self.free_power = free_power

    def to_engine(self, name: str, value: float) -> float:
        """Return a parameter in the engine's unit of time."""
        return _rescaled(name, value, self.pace)

    def to_user(self, name: str, value: float) -> float:
        """Return a parameter in the user's unit of time."""
        return _rescaled(name, value, 1 / self.pace)

    def pack(self, weights: Array, states: Array, power: float | None) -> Array:
        """Return `params`."""
        values = [*weights[list(self.weights)], *states[list(self.states.values())]]
        values += [power] * self.free_power
        return np.array([*map(self.to_user, self.names, values)])

    def unpack(self, params: Any) -> tuple[Array, Array, float | None]:
        """Return the weights, the states (NaN where `params` has none) and any free power."""
        values = [*map(self.to_engine, self.names, self.read(params).tolist())]
        weights, states = self.form.neutral_weights(), np.full(self.size, np.nan)
        count = len(self.weights)
        weights[list(self.weights)] = values[:count]
        states[list(self.states.values())] = values[count : count + len(self.states)]
        return weights, states, values[-1] if self.free_power else None

    def read(self, params: Any) -> Array:
        """Check a vector of parameters; one with their names may be in any order."""
        if hasattr(params, "keys") and any(isinstance(key, str) for key in params.keys()):  # noqa: SIM118
            named = set(params.keys()) == set(self.names)
            params = [params[name] for name in self.names] if named else []
        try:
            values = np.array(params, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != (len(self.names),) or not np.isfinite(values).all():
            raise SpecificationError(
                f"params must be {len(self.names)} finite numbers: {listed(self.names)}."
            )
        return values

    def check_agreement(self, params: Any, fixed: Mapping[str, float]) -> None:
        """Refuse a vector of parameters that contradicts a fixed value."""
        values = dict(zip(self.names, self.read(params), strict=True)) if fixed else {}
        for name, value in fixed.items():
            entry = name
            if name in self.stars.values():
                entry = self.weights[which := self.weight_of[name]]
                value *= float(star_unit(which, values[self.weights[ALPHA]]))
            if not math.isclose(values[entry], value, rel_tol=1e-9, abs_tol=1e-12):
                raise SpecificationError(
                    f"params has {entry} = {values[entry]:g}, but fixing {name} makes it {value:g}."
                )

    def resolve(self, name: Any) -> str:
        """Return the full name of a parameter or a starred weight; refuse what the model lacks."""
        full = ALIASES.get(name, name)
        stars = list(self.stars.values())
        if full in self.names or full in stars:
            return str(full)
        hint = ""
        if full in state_names(self.form):
            hint = " Give initial states to the model's constructor."
            if full == f"initial_seasonal.{self.form.period - 1}":
                total = self.form.period if self.form.season == MUL else 0
                hint += f" If estimated, the last seasonal makes their sum {total}."
        elif close := difflib.get_close_matches(str(name), [*self.names, *stars], 1, 0.8):
            hint = f" Did you mean {close[0]!r}?"
        raise SpecificationError(
            f"{name!r} is not an argument or a parameter of this model, whose parameters are "
            f"{listed(self.names + stars)}.{hint}"
        )

    def read_fixed(self, *groups: Mapping[str, Any]) -> dict[str, float]:
        """Return fixed values under their full names, refusing any that is given twice."""
        fixed: dict[str, float] = {}
        given: dict[object, str] = {}
        for name, value in (item for group in groups for item in group.items()):
            full = self.resolve(name)
            if (slot := self.weight_of.get(full, full)) in given:
                raise SpecificationError(f"{given[slot]} and {name} fix the same parameter.")
            given[slot], fixed[full] = name, number(name, value)
        return fixed


def _rescaled(name: str, value: float, steps: float) -> float:
    """Return what a parameter amounts to over `steps` of its own unit of time."""
    if steps != 1.0 and name == _WEIGHT_NAMES[ALPHA] and 0.0 < value < 1.0:
        return -math.expm1(steps * math.log1p(-value))
    return value * steps if name == "initial_trend" else value


def listed(names: list[str]) -> str:
    """Join names for a message, leaving out the middle of a long list."""
    return ", ".join(names if len(names) <= 10 else [*names[:7], "...", *names[-2:]])
