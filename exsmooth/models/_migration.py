"""statsmodels' parameter vectors and first guesses, for scripts written for its ``ETSModel``."""

from collections.abc import Mapping, Sized

import numpy as np
import pandas as pd

from .._typing import Array, Params
from ..core._engine import ADD, MUL
from ..core._initial import first_guess
from ..estimation._boxcox import transform
from ..estimation._data import clock_from, rows_from, values_of
from ..estimation._parameters import parameters_of, state_names
from ..estimation._setup import Setup
from ..estimation._start import as_states, ruled_states, start_of
from ..exceptions import SpecificationError

_TYPICAL_WEIGHTS = (0.1, 0.01, 0.01, 0.98, 0.01, 0.01, 0.01, 0.0, 0.1, 0.05)


def own_params(setup: Setup, params: Params, roughly: bool = False) -> Params:
    """Turn statsmodels' vector into ours, moving the seasonals' mean into the level."""
    form, count = setup.spec.form, len(setup.spec.form.weights)
    if not (form.season and form.classical) or setup.spec.start != "estimated":
        return params
    ours = parameters_of(setup.spec, setup.data).names
    names = [*ours[:count], *state_names(form)]
    # With exog or boxcox, which statsmodels lacks, ours is the longer.
    if not isinstance(params, Sized) or not len(params) == len(names) == len(ours) + 1:
        return params
    if isinstance(params, Mapping | pd.Series) and set(params.keys()) == set(names):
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


def _first_power(setup: Setup) -> float | None:
    return 1.0 if isinstance(setup.spec.boxcox, str) else setup.spec.boxcox


def first_states(setup: Setup) -> Array:
    """Return the initial states as given, or as the rule or the first guess has them."""
    spec, data = setup.spec, rows_from(setup.data, setup.first)
    y = transform(values_of(data), _first_power(setup))
    if spec.start in ("heuristic", "first"):
        lead = start_of(spec, data).lead
        given = ruled_states(spec, y, lead, clock_from(spec, data, lead))
    else:
        given = as_states(spec.form, spec.initial if spec.start == "known" else setup.guess)
    return np.where(np.isnan(given), first_guess(spec.form, y, clock_from(spec, data, 0)), given)


def first_params(setup: Setup) -> Array:
    """Return a rough guess at ``params``."""
    parameters = parameters_of(setup.spec, setup.data)
    states = np.zeros(parameters.size)
    states[: setup.spec.form.size] = first_states(setup)
    return parameters.pack(np.array(_TYPICAL_WEIGHTS), states, _first_power(setup))
