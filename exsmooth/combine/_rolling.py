"""Fit and forecast from origins within a series, with the later rows out of sight.

An origin is the number of rows that precede it.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._typing import Array
from ..effects._affected import flat_names, settled
from ..estimation._data import clock_from
from ..estimation._estimate import estimate
from ..estimation._fit import Fit
from ..estimation._recipes import resolved, with_harmonics_chosen
from ..estimation._spec import Spec
from ..exceptions import TooFewObservationsError
from ..forecasting._context import context_of
from ..forecasting._origins import Request, read_request
from ..series._irregular import ObservationTimes
from ..series._observations import Observations
from ..series._timeline import Timeline


def window_of(
    data: Observations, start: int, stop: int, median_gap: float | None = None
) -> Observations:
    """Return some rows as a series of their own, whose median gap is `median_gap` or their own."""
    window = data.window(start, stop)
    if np.isnan(window.values).all():
        raise TooFewObservationsError("The window has only missing values.")
    if isinstance(timeline := window.timeline, ObservationTimes) and timeline.n > 1:
        timeline.median_gap = median_gap or float(np.median(np.diff(timeline.elapsed)))
    return window


def fit_to(spec: Spec, window: Observations) -> Fit:
    """Fit a model afresh."""
    window = settled(spec.effects, window, strict=False)
    gone = {effect.title for effect in spec.effects} - {*flat_names(window)}
    fixed = {name: value for name, value in spec.fixed.items() if name not in gone}
    ranges = {name: pair for name, pair in spec.ranges.items() if name not in gone}
    spec = with_harmonics_chosen(spec._replace(fixed=fixed, ranges=ranges), window)
    return estimate(resolved(spec, window), window)


def request_after(fit: Fit, data: Observations, origin: int, steps: int) -> Request:
    """Ask a window's fit for the next rows of `data`, as far as they go."""
    stop = min(origin + steps, data.timeline.n)
    exog = None if data.regressors is None else data.regressors.values[origin:stop]
    if isinstance(data.timeline, ObservationTimes):
        return read_request(fit, None, exog=exog, times=data.timeline.index[origin:stop])
    return read_request(fit, stop - origin, exog=exog)


def following(y: Array, origins: Array, steps: int) -> Array:
    """Return the `steps` values after each origin, a row for each; NaN beyond the series."""
    return sliding_window_view(np.append(y, np.full(steps, np.nan)), steps)[origins]


def rolling_errors(spec: Spec, data: Observations, steps: int, origins: Array) -> Array:
    """Return the forecast errors, origins by steps, from expanding windows.

    An error is NaN only where the series has no value: an origin at which the model cannot be
    fitted raises its `ExsmoothError`.
    """
    plain = not (spec.effects or isinstance(data.timeline, ObservationTimes))
    if plain and clock_from(spec, data, 0).ticks is None:
        data = replace(data, timeline=Timeline(data.timeline.n))  # labels cost more than fits
    errors = following(data.values, origins, steps)
    for row, origin in zip(errors, origins.tolist(), strict=True):
        fit = fit_to(spec, window_of(data, 0, origin))
        points = context_of(fit, request_after(fit, data, origin, steps)).points()
        row[: points.size] -= points
    return errors
