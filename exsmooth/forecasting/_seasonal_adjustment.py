"""A series without its seasons and its calendar effects."""

import numpy as np

from .._typing import Array
from ..core._design import with_effects
from ..core._engine import MUL, SEASON
from ..effects._affected import closed_rows, design_of, terms_of
from ..estimation._boxcox import transform, untransform
from ..estimation._data import recorded_values
from ..estimation._fit import Fit
from ._components import effects_by_name


def seasonally_adjusted(fit: Fit) -> Array:
    """Return it on the scale of the data; NaN where a row is missing or closed."""
    form, values, closed = fit.form, recorded_values(fit.data), closed_rows(fit.data)
    values = values if closed is None else np.where(closed, np.nan, values)
    calendar = {effect.title for effect, _ in terms_of(fit.data) if effect.calendar}
    if not (form.season or calendar):
        return values
    effects, none = effects_by_name(fit, design_of(fit.data)), np.zeros(fit.nobs)
    y = with_effects(form, transform(values, fit.power), -sum(effects.values(), none))
    if form.season:
        seasons = fit.states[:, SEASON:]
        y = y / seasons.prod(axis=1) if form.season == MUL else y - seasons.sum(axis=1)
    kept = sum((part for name, part in effects.items() if name not in calendar), none)
    return untransform(with_effects(form, y, kept), fit.power, quiet=True)
