"""The public vector ``params``: its names, and its place among the engine's weights and states."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .._checks import number, suggestion
from .._typing import Array, Params
from ..core._engine import ALPHA, BETA, GAMMA, LEVEL, MUL, PHI, RHO, SHAPE, SLOPE, VARIANCE
from ..core._form import GAMMAS, Form
from ..core._layout import layout_of
from ..core._region import star_unit
from ..effects._affected import flat_names, parts_of
from ..exceptions import SpecificationError
from ..series._observations import Observations
from ._data import median_gap_of
from ._families import SHAPES, family_of
from ._spec import Initial, Spec
from ._start import free_states

POWER, VOLATILITY = "boxcox", "smoothing_variance"
SCALE, DF, AUTOCORRELATION = "scale", "df", "ar.L1"
_WEIGHT_NAMES = {
    ALPHA: "smoothing_level",
    BETA: "smoothing_trend",
    GAMMA: "smoothing_seasonal",
    PHI: "damping_trend",
}
_STAR_NAMES = {BETA: "beta_star", GAMMA: "gamma_star"}
ALIASES = dict(zip(("alpha", "beta", "gamma", "phi"), _WEIGHT_NAMES.values(), strict=True))
KNOWN_NAMES = (
    *(*ALIASES, *ALIASES.values(), *_STAR_NAMES.values(), AUTOCORRELATION, *SHAPES, SCALE),
    *("initial_level", "initial_trend", "initial_seasonal", POWER, VOLATILITY),
)
_OPTIONS = ("start_params", "maxiter", "callback", "return_params", "loss", "tau", "horizon")


def season_suffixes(form: Form) -> list[str]:
    """Return what tells each cycle's names from the others': nothing, if there is only one."""
    return [f".{cycle.period:.12g}" * (len(form.cycles) > 1) for cycle in form.cycles]


def state_names(form: Form) -> dict[str, int]:
    """Return the name and position of each initial level, slope and seasonal."""
    names = {"initial_level": LEVEL}
    if form.trend:
        names["initial_trend"] = SLOPE
    for (cycle, own), suffix in zip(form.seasons.items(), season_suffixes(form), strict=True):
        for j in range(cycle.size):
            which = f"{('cos', 'sin')[j % 2]}{j // 2 + 1}" if cycle.harmonics else j
            names[f"initial_seasonal{suffix}.{which}"] = own.start + j
    return names


def parameters_of(spec: Spec, data: Observations) -> "Parameters":
    """Return the layout of a model's ``params``."""
    regressors = flat_names(data) if (parts := parts_of(data)) else ()
    shrunken = parts[-1].columns.stop - len(regressors) if parts else 0
    free_power = spec.boxcox == "auto"
    return _parameters(
        spec.form, spec.start, spec.initial, regressors, free_power, median_gap_of(data), shrunken
    )


@lru_cache(maxsize=512)
def _parameters(
    form: Form,
    start: str,
    initial: Initial,
    exog: tuple[str, ...],
    free_power: bool,
    median_gap: float,
    shrunken: int,
) -> "Parameters":
    return Parameters(
        form, free_states(Spec(form, start, initial)), exog, free_power, median_gap, shrunken
    )


class Parameters:
    """The weights, the free initial states, the regression coefficients and a free Box-Cox power.

    The engine counts time in steps of `median_gap`; `params` count it in the user's unit.
    """

    def __init__(
        self,
        form: Form,
        free: Array,
        regressors: tuple[str, ...],
        free_power: bool,
        median_gap: float,
        shrunken: int = 0,
    ) -> None:
        self.form, self.median_gap = form, median_gap
        self.size = form.size + len(regressors) + shrunken
        # The names of the model's weights and of their stars, by the engine's positions, and back.
        names, stars = (
            _WEIGHT_NAMES | {RHO: AUTOCORRELATION, VARIANCE: VOLATILITY},
            dict(_STAR_NAMES),
        )
        shape = family_of(form).shape_parameter
        names |= {SHAPE: shape.name} if shape else {}
        self.inverted = shape.name if shape and shape.inverse else None  # The engine has 1 over it.
        for which, suffix in zip(GAMMAS, season_suffixes(form), strict=False):
            names[which], stars[which] = _WEIGHT_NAMES[GAMMA] + suffix, _STAR_NAMES[GAMMA] + suffix
        self.weights = {which: names[which] for which in form.weights}
        self.stars = {which: stars[which] for which in form.weights if which in stars}
        self.weight_of = {name: w for w, name in (*self.weights.items(), *self.stars.items())}
        self.states = {
            name: position
            for name, position in (
                state_names(form) | dict(zip([SCALE], form.scale, strict=False))
            ).items()
            if free[position] and layout_of(form).identified[position]
        }
        taken = {*ALIASES, *ALIASES.values(), *_STAR_NAMES.values(), *state_names(form), POWER}
        taken |= {*self.weight_of, *self.states}
        if reserved := taken.intersection(regressors):
            raise SpecificationError(
                f"An effect or a column of exog is named {min(reserved)!r}, like a parameter. "
                "Rename it."
            )
        self.states |= {name: form.size + k for k, name in enumerate(regressors)}
        self.names = [*self.weights.values(), *self.states, *[POWER] * free_power]
        self.free_power = free_power

    def to_engine(self, name: str, value: float) -> float:
        """Return a parameter in the engine's terms: its unit of time, and 1 / df."""
        return _inverse(value) if name == self.inverted else _rescaled(name, value, self.median_gap)

    def to_user(self, name: str, value: float) -> float:
        """Return a parameter in the user's terms."""
        return (
            _inverse(value)
            if name == self.inverted
            else _rescaled(name, value, 1 / self.median_gap)
        )

    def pack(self, weights: Array, states: Array, power: float | None) -> Array:
        """Return `params`."""
        values = [*weights[list(self.weights)], *states[list(self.states.values())]]
        values += [power] * self.free_power
        return np.array([*map(self.to_user, self.names, values)])

    def unpack(self, params: Params) -> tuple[Array, Array, float | None]:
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

    def check_agreement(self, params: Params, fixed: Mapping[str, float]) -> None:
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

    def resolve(self, name: str) -> str:
        """Return the full name of a parameter or a starred weight; refuse what the model lacks."""
        full = _in_full(str(name))
        stars = list(self.stars.values())
        if full in self.names or full in stars:
            return full
        hint = ""
        if full in state_names(self.form):
            hint = " Give initial states to the model's constructor."
            if full == f"initial_seasonal.{self.form.period - 1}" and self.form.textbook_season:
                total = self.form.period if self.form.season == MUL else 0
                hint += f" If estimated, the last seasonal makes their sum {total}."
        else:
            short = [alias for alias in ALIASES if self.has(alias)]
            hint = (
                ""
                if name in ALIASES
                else suggestion(name, [*self.names, *stars, *short, *_OPTIONS])
            )
        raise SpecificationError(
            f"{name!r} is not an argument or a parameter of this model, whose parameters are "
            f"{listed(self.names + stars)}.{hint}"
        )

    def has(self, name: str) -> bool:
        """Say whether a name, in full or short, is one of this model's."""
        known = {*self.names, *self.stars.values()}
        return all(_in_full(each) in known for each, _ in self.spread(name, 0.0))

    def spread(self, name: str, value: Any, listed: bool = True) -> list[tuple[str, Any]]:
        """Give each of several seasons a value for gamma, or its own if they are `listed`."""
        suffixes = season_suffixes(self.form)
        if len(suffixes) < 2 or name not in ("gamma", _WEIGHT_NAMES[GAMMA], _STAR_NAMES[GAMMA]):
            return [(name, value)]
        values = list(value) if listed and np.ndim(value) else [value] * len(suffixes)
        if len(values) != len(suffixes):
            raise SpecificationError(
                f"{name} needs one value, or one for each of the {len(suffixes)} seasons."
            )
        return [(name + s, v) for s, v in zip(suffixes, values, strict=True) if v is not None]

    def read_fixed(self, *groups: Mapping[str, object]) -> dict[str, float]:
        """Return fixed values under their full names, refusing any that is given twice."""
        fixed: dict[str, float] = {}
        given: dict[object, str] = {}
        for name, value in (e for group in groups for i in group.items() for e in self.spread(*i)):
            full = self.resolve(name)
            if (slot := self.weight_of.get(full, full)) in given:
                raise SpecificationError(f"{given[slot]} and {name} fix the same parameter.")
            given[slot], fixed[full] = name, number(name, value)
        return fixed


def _in_full(name: str) -> str:
    short, dot, period = name.partition(".")
    return ALIASES[short] + dot + period if short in ALIASES else name


def _inverse(value: float) -> float:
    return 1 / value if value else math.inf


def _rescaled(name: str, value: float, steps: float) -> float:
    """Return what a parameter amounts to over `steps` of its own unit of time."""
    if steps != 1.0 and name == _WEIGHT_NAMES[ALPHA] and 0.0 < value < 1.0:
        return -math.expm1(steps * math.log1p(-value))
    return value * steps if name == "initial_trend" else value


def listed(names: list[str]) -> str:
    """Join names for a message, leaving out the middle of a long list."""
    return ", ".join(names if len(names) <= 10 else [*names[:7], "...", *names[-2:]])
