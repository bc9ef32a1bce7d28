"""Predictions split into the level, the trend, each season and each effect.

Each part is what it adds, on the scale of the data, to the parts before it. So they add up to the
prediction in a multiplicative or a transformed model too.
"""

import numpy as np

from .._typing import Array
from ..core._design import Design, with_effects
from ..core._engine import LEVEL, predicted_parts
from ..effects._affected import closed_rows, design_of, parts_of
from ..estimation._boxcox import untransform
from ..estimation._fit import Fit
from ..estimation._parameters import season_suffixes
from ._context import ForecastContext

Components = dict[str, Array]


def effects_by_name(fit: Fit, design: Design | None) -> Components:
    """Return each regressor's and each effect's part of x′θ at the rows of `design`."""
    parts = parts_of(fit.data)
    owners = list(dict.fromkeys(part.owner for part in parts))
    own = np.zeros((fit.coefficients.size, len(owners)))
    for part in parts:
        own[part.columns, owners.index(part.owner)] = fit.coefficients[part.columns]
    return {} if design is None else dict(zip(owners, design.times(own).T, strict=True))


def components_ahead(context: ForecastContext) -> Components:
    """Return those of a forecast. The trend has all of the level's movement in it."""
    fit, state = context.fit, context.origin.state
    clock, rows = context.own_clock
    unseen = np.full(context.steps if isinstance(rows, slice) else rows.size, np.nan)
    sums = predicted_parts(fit.form, fit.weights, state, unseen, clock)[rows]
    sums[:, 0] = state[LEVEL]
    parts = _components(fit, sums, context.design, context.closed)
    return {name: each.cumsum() for name, each in parts.items()} if context.cumulative else parts


def components_within(fit: Fit, rows: Array) -> Components:
    """Return those of the predictions one step ahead."""
    sums = predicted_parts(fit.form, fit.weights, fit.initial, fit.y[fit.start.lead :], fit.clock)
    sums = fit.from_first_row(sums, sums[0])
    every = _components(fit, sums, design_of(fit.data), closed_rows(fit.data))
    return {name: values[rows] for name, values in every.items()}


def _components(fit: Fit, sums: Array, design: Design | None, closed: Array | None) -> Components:
    form = fit.form
    running = {"level": sums[:, 0 if form.trend else 1]}
    if form.trend:
        running["trend"] = sums[:, 1]
    for k, suffix in enumerate(season_suffixes(form)):
        running[f"season{suffix.replace('.', ' ', 1)}"] = sums[:, 2 + k]
    if form.ar:
        running["autoregression"] = sums[:, -1]
    regression = np.zeros(len(sums))
    for name, part in effects_by_name(fit, design).items():
        regression = regression + part
        running[f"{name} (effect)" if name in running else name] = with_effects(
            form, sums[:, -1], regression
        )
    totals = untransform(np.array([*running.values()]), fit.power, quiet=True)
    totals = fit.family.possible(totals)
    components = dict(zip(running, np.diff(totals, axis=0, prepend=0.0), strict=True))
    if closed is not None:
        components["closed"] = np.where(closed, -totals[-1], 0.0)
    return components


def joined(parts: list[tuple[Components, int]]) -> Components:
    """Return the components of consecutive stretches of rows, each given with its length."""
    names = dict.fromkeys(name for each, _ in parts for name in each)
    return {n: np.concatenate([each.get(n, np.zeros(size)) for each, size in parts]) for n in names}
