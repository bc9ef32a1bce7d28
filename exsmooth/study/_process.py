"""Series from a model with given parameters, and no data."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_STEPS, count, generator, number, simulation_size
from .._typing import Array, Numbers, Seed
from ..core import _engine
from ..core._engine import ALPHA, BETA, LEVEL, MUL, PHI, RHO, SHAPE
from ..core._form import EVEN_STEPS, GAMMAS, Clock, Cycle, Form
from ..core._layout import layout_of
from ..core._region import star_unit
from ..estimation._count_paths import count_paths
from ..estimation._label import read_label
from ..estimation._parameters import DF, Parameters
from ..estimation._seasons import read_harmonics, read_periods
from ..estimation._start import as_states, read_initial
from ..exceptions import SpecificationError

_STATES = ("initial_level", "initial_trend", "initial_seasonal")
_LARGEST_NOBS = 100 * MAX_STEPS


class DataGeneratingProcess(NamedTuple):
    """A model with all its parameters."""

    form: Form
    weights: Array
    states: Array
    sigma: float
    clock: Clock = EVEN_STEPS  # with any effects at each row

    @property
    def parameters(self) -> Parameters:
        """The layout of its weights."""
        return _weights_of(self.form)

    def value(self, name: str) -> float:
        """Return a weight, by its name in ``params``."""
        return self.parameters.to_user(name, float(self.weights[self.parameters.weight_of[name]]))

    def paths(self, nobs: int, number: int, rng: np.random.Generator) -> Array:
        """Return a row for each series. A multiplicative model's are all positive."""
        form, size = self.form, (number, nobs)
        simulation_size(nobs, number)
        if form.counts:
            return count_paths(form, self.weights, self.states, self.clock, np.ones(size), rng)[1]
        paths, wanting = np.empty(size), np.arange(number)
        for _ in range(100):
            size = (wanting.size, nobs)
            heavy = form.scale and self.weights[SHAPE]
            noise = rng.standard_t(self.value(DF), size) if heavy else rng.standard_normal(size)
            model = (form, self.weights, self.states)
            paths[wanting] = _engine.simulate(*model, self.sigma * noise, self.clock)
            sound = np.isfinite(paths[wanting]) & (form.linear | (paths[wanting] > 0))
            if not (wanting := wanting[~sound.all(axis=1)]).size:
                return paths
        raise SpecificationError(
            f"Most series from ETS({form.code}) with these parameters overflow or turn negative. "
            "Lower sigma, which is relative under multiplicative errors, or the weights."
        )


def _weights_of(form: Form) -> Parameters:
    return Parameters(form, np.zeros(form.size, bool), (), False, 1.0)


def read_process(code: str, given: Mapping[str, Any]) -> DataGeneratingProcess:
    """Check the arguments of `simulate`."""
    options = {name: value for name, value in given.items() if value is not None}
    form = _read_form(code, options.pop("seasonal_periods", None), options.pop("harmonics", None))
    if form.counts and "sigma" in options:
        raise SpecificationError("sigma does not apply to counts, whose mean sets their spread.")
    sigma = number("sigma", options.pop("sigma", 0.05 if form.error == MUL else 1.0))
    if sigma < 0 or (form.scale and not sigma):
        raise SpecificationError(f"sigma must be positive; got {sigma:g}.")
    known = as_states(form, read_initial(form, *(options.pop(name, None) for name in _STATES)))
    states = layout_of(form).neutral.copy()
    states[LEVEL], states[list(form.scale)] = (
        5.0 if form.counts else 100.0 * (not form.linear),
        sigma,
    )
    states = np.where(np.isnan(known), states, known)
    return DataGeneratingProcess(form, _read_weights(form, options), states, sigma)


def _read_form(code: str, seasonal_periods: object, harmonics: object) -> Form:
    label, periods = read_label(code), read_periods(seasonal_periods)
    if label.flags or label.steps or label.without:
        raise SpecificationError(f"{label} says how to fit a model. Give its parameters instead.")
    if not label.form.season or label.form.cycles:
        return label.form
    if periods is None or periods == (1,):
        raise SpecificationError(f"{label} has a season, so it needs seasonal_periods.")
    if None in (asked := read_harmonics(harmonics, periods)).values():
        raise SpecificationError("With no data to choose from, harmonics must be a number.")
    return label.form._replace(cycles=tuple(Cycle(p, k or 0) for p, k in sorted(asked.items())))


def _read_weights(form: Form, given: dict[str, object]) -> Array:
    parameters, weights = _weights_of(form), form.neutral_weights()
    fixed = parameters.read_fixed({"ar.L1" if k == "rho" else k: v for k, v in given.items()})
    usual = {ALPHA: 0.3, BETA: 0.1, PHI: 0.9, RHO: 0.5, SHAPE: 0.2} | dict.fromkeys(GAMMAS, 0.1)
    for which, name in parameters.weights.items():
        if name in fixed:
            weights[which] = parameters.to_engine(name, fixed[name])
        else:
            value = fixed.get(parameters.stars.get(which, ""), usual[which])
            weights[which] = value * star_unit(which, weights[ALPHA])
    if form.shaped and not 0 <= weights[SHAPE] < np.inf:
        raise SpecificationError(f"{parameters.weights[SHAPE]} must be positive.")
    return weights


def simulate(
    code: str,
    nobs: int,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    gamma: Numbers | None = None,
    phi: float | None = None,
    sigma: float | None = None,
    initial_level: float | None = None,
    initial_trend: float | None = None,
    initial_seasonal: ArrayLike | None = None,
    seasonal_periods: Numbers | None = None,
    repetitions: int | None = None,
    rng: Seed = None,
    **others: object,
) -> Array:
    """Simulate series from a model whose parameters you choose.

    Parameters
    ----------
    code : str
        The model, such as "ANN", "MAdM", "ANN AR" or "ANN negbin".
    nobs : int
        The length of a series.
    alpha, beta, gamma, phi : float, optional
        The weights. By default α = 0.3, β = 0.1 α, γ = 0.1 (1 − α) and φ = 0.9.
    sigma : float, optional
        The innovations' standard deviation, or the scale of t errors. It is 1 by default, but 0.05
        under multiplicative errors, where it is relative.
    initial_level, initial_trend, initial_seasonal : optional
        The states before the first value. By default the level is 0, or 100 in a multiplicative
        model and 5 for counts, and there is no slope or seasonal pattern yet.
    seasonal_periods : int or list, optional
        The steps in a cycle, which a seasonal model needs.
    repetitions : int, optional
        The number of series. A multiplicative model's are drawn again if they turn negative.
    rng : int or Generator, optional
        The source of randomness. Without it, every call gives fresh draws.
    **others
        `beta_star`, `gamma_star`, `harmonics`, `rho` (the errors' autocorrelation, 0.5), `df` (5)
        and `dispersion` (0.2).

    Returns
    -------
    ndarray
        One series, or with `repetitions` a column for each.

    Examples
    --------
    >>> import exsmooth as es
    >>> y = es.simulate("ANN", 500, alpha=0.2, rng=1)
    >>> round(es.SimpleExpSmoothing(y).fit().alpha, 1)
    0.2
    """
    given: dict[str, object] = {
        "alpha": alpha,
        "beta": beta,
        "gamma": gamma,
        "phi": phi,
        "sigma": sigma,
    }
    given |= dict(zip(_STATES, (initial_level, initial_trend, initial_seasonal), strict=True))
    truth = read_process(code, given | others | {"seasonal_periods": seasonal_periods})
    number = 1 if repetitions is None else count("repetitions", repetitions)
    random = np.random.default_rng() if rng is None else generator(rng)
    paths = truth.paths(count("nobs", nobs, limit=_LARGEST_NOBS), number, random)
    return paths[0] if repetitions is None else paths.T
