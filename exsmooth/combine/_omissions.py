"""What an average finds in a series before it fits its members: closures and breaks."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._typing import Array
from ..core._engine import ADD, NONE, describe
from ..core._form import Form
from ..core._outlier_screen import find_lumps
from ..effects._affected import flat_names, has_blocks, parts_of
from ..effects._automatic import has_calendar, seasons_to_shrink
from ..effects._closures import found_closures
from ..effects._effect import Effect
from ..effects._interventions import Disruption, Step
from ..estimation._breaks import Break, breaks_in, effects_of
from ..estimation._fit import Fit
from ..estimation._label import without_rows
from ..estimation._recipes import resolved
from ..estimation._spec import Spec
from ..exceptions import ExsmoothError
from ..forecasting._sporadic import is_sporadic
from ..series._labels import show
from ..series._observations import Observations
from ._candidates import CandidateFitter
from ._options import Options
from ._shrunken import first_look
from ._table import free_cycles
from ._wide import has_small_counts, span_of

# What a break must gain beyond the search's own penalty before a forecast relies on it,
# unless a calendar's effects have already explained what they can.
_PENALTY = 10.0
_CLEAR = 3.0  # standard errors
_PROOF, _LONGEST_PROOF = 3, 28  # rows, for each break that has passed and at most
_MOST_ROWS = 2_000  # Older breaks hardly reach the forecast, and the search would take seconds.
_NEAR = 3.0  # A value is near 0 if it is this many times below the lowest of the usual ones.
_HOURS = 24
_RARE, _WELL_ABOVE = 0.05, 0.15  # as shares of the rows, and of the median
_SEEN_ONCE, _HIGHEST_PEAK = (1, 2), 4.0  # in cycles, and as a multiple of the level


def may_omit(options: Options) -> bool:
    """Say whether the user has left the choice of rows to the average."""
    return options.omit_outliers and options.codes is None and not options.distribution


def has_rare_sales(data: Observations) -> bool:
    """Say whether the values since the first sale are mostly 0, not whole, and without effects."""
    y = data.values[np.argmax(data.values > 0) :]
    return data.regressors is None and is_sporadic(y) and bool(np.nansum(y % 1))


def screened(fitter: CandidateFitter) -> tuple[CandidateFitter, tuple[Break, ...]]:
    """Return the fitter whose models allow for the series' closures and breaks, and the breaks."""
    if closures := found_closures(fitter.data, fitter.options.every_period):
        fitter = replace(fitter, found=(closures,))
    if not may_omit(fitter.options):
        return fitter, ()
    if has_rare_sales(fitter.with_patterns(()).data):
        return fitter, ()
    if pilot := _pilot(fitter):
        fitter = fitter.after(pilot)
    data = fitter.with_patterns(()).data
    breaks = _believed(fitter, pilot)
    if pilot and any(each.kind == "step" for each in breaks):  # Its patterns stood in for them.
        pilot = _pilot(_allowing_for(fitter, breaks)) or pilot
        breaks = _believed(fitter, _without_steps(pilot, data))
    left = np.delete(data.values, _omitted_rows(breaks, data.timeline.n))
    if not breaks or (np.nanmin(left) == np.nanmax(left) and not breaks[-1].lasting):
        return fitter, ()  # Nothing else would show that the series can vary.
    return replace(_allowing_for(fitter, breaks), pilot=pilot), tuple(breaks)


def _pilot(fitter: CandidateFitter) -> Fit | None:
    """Return a first look at the shrunken effects, on the scale that suits the errors better."""
    if not has_blocks(fitter.with_patterns(()).data):
        return None
    periods, cycles = fitter.options.every_period, free_cycles(fitter)
    data = fitter.with_patterns(seasons_to_shrink(fitter.data, periods, cycles)).rows
    if has_calendar(data):
        data = without_rows(data, tuple(_stray_zeros(data.values)))
    form = Form(season=ADD if cycles else NONE, cycles=cycles, ar=True)
    looks: list[Fit] = []
    for power in (None, 0.0) if describe(data.values)[0] > 0 else (None,):
        with suppress(ExsmoothError):
            looks.append(first_look(resolved(Spec(form, boxcox=power), data), data, *looks))
    return max(looks, key=lambda each: each.llf, default=None)


def _without_steps(pilot: Fit, data: Observations) -> Fit:
    """Return a pilot in which the effects that `data` lacks are 0."""
    states, known = pilot.estimate.states.copy(), flat_names(data)
    for part in parts_of(pilot.data):
        if part.flat and part.name not in known:
            states[pilot.form.size :][part.columns] = 0.0
    return replace(pilot, estimate=pilot.estimate._replace(states=states))


def _allowing_for(fitter: CandidateFitter, breaks: list[Break]) -> CandidateFitter:
    n = fitter.data.timeline.n
    effects = (_as_effect(each, fitter.data) for each in breaks if _moves_the_level(each, n))
    return replace(fitter, without=_omitted_rows(breaks, n), found=(*fitter.found, *effects))


def _believed(fitter: CandidateFitter, pilot: Fit | None) -> list[Break]:
    """Return the breaks that a forecast can rely on."""
    own, periods = fitter.with_patterns(()), fitter.options.every_period
    data = own.data
    if pilot is None and has_blocks(data):  # The effects may explain any wild value.
        return []
    breaks = _without_a_fresh_step(recent_breaks(data, periods, pilot), data)
    if not breaks and not parts_of(data) and has_small_counts(own):
        breaks = _lumps(data.values, periods)
    if fitter.pilot and has_calendar(data):
        breaks = _with_stray_zeros(breaks, data.values, fitter.pilot)
    if periods and _SEEN_ONCE[0] <= span_of(own) / periods[0] < _SEEN_ONCE[1]:
        breaks = [each for each in breaks if each.kind != "pulse" or is_vast(each)]
        if not breaks and len(alone := recent_breaks(data, (), pilot)) == 1:
            breaks = [each for each in alone if each.kind == "step"]  # A season would come back.
    return breaks


def recent_breaks(data: Observations, periods: tuple[float, ...], fit: Fit | None) -> list[Break]:
    """Search the last rows for what the effects of any `fit` do not explain."""
    n, (effects, logs) = data.timeline.n, effects_of(fit) if fit else (None, False)
    dated = has_calendar(data)
    if start := max(n - _MOST_ROWS, 0):
        data = Observations(data.values[start:], data.timeline.window(start, n))
        effects = None if effects is None else effects[start:]
    found = breaks_in(data, periods, effects, logs, 0.0 if fit and dated else _PENALTY)
    if _HOURS in periods:  # Errors of hours run for days, which passes for steps.
        proved = data.timeline.n - _LONGEST_PROOF
        found = [e for e in found if e.kind == "pulse" or not e.first or _is_sure(e, proved)]
    return [each._replace(first=each.first + start, last=each.last + start) for each in found]


def _is_sure(found: Break, proved: int) -> bool:
    return is_vast(found) and found.first < proved


def _stray_zeros(y: Array) -> list[int]:
    """Return the rare values near 0 of a series that stays well above it, as when out of stock."""
    if describe(y)[0] < 0 or not np.any(y > 0):
        return []
    low, usual = np.quantile(y[y > 0], [_RARE, 0.5])
    near = y < low / _NEAR
    lasting = ndimage.binary_opening(near, np.ones(_PROOF + 1))  # That is the search's to judge.
    rows = np.flatnonzero(near & ~lasting)
    return rows.tolist() if low >= _WELL_ABOVE * usual and rows.size < _RARE * y.size else []


def _with_stray_zeros(breaks: list[Break], y: Array, pilot: Fit) -> list[Break]:
    """Add them. A search on logarithms has judged all but the exact zeros for itself."""
    known = {row for each in breaks for row in range(each.first, each.last + 1)}
    error, expected = np.nanstd(y - pilot.fitted), np.nan_to_num(pilot.fitted, nan=np.nanmedian(y))
    rows = (
        row for row in _stray_zeros(y) if row not in known and not (y[row] and pilot.power == 0)
    )
    added = (Break("pulse", k, k, y[k] - expected[k], error, False, expected[k]) for k in rows)
    return sorted([*breaks, *added], key=lambda each: each.first)


def _lumps(y: Array, periods: tuple[float, ...]) -> list[Break]:
    """Return the values that dwarf some small counts, which are too coarse for the search."""
    return [
        Break("pulse", int(row), int(row), y[row] - usual, (y[row] - usual) / z, False, usual)
        for row, usual, z in zip(*find_lumps(y, tuple(map(round, periods))), strict=True)
    ]


def _without_a_fresh_step(breaks: list[Break], data: Observations) -> list[Break]:
    """Doubt a step until it has proved itself. That takes longer where many breaks passed.

    Meanwhile the models follow it at their own pace. On a calendar, where a few bad days are
    common and would drag them down, its rows are pulses.
    """
    passing, y = 0, data.values
    for k, step in enumerate(breaks):
        if step.kind == "step" and y.size - step.first < _PROOF and breaks[k + 1 :]:
            return breaks[:k]  # The series has not come to rest, and the models must follow it.
        if step.kind == "step" and y.size - step.first < min(_PROOF * passing, _LONGEST_PROOF):
            break
        passing += step.kind != "step" and step.first > 0
    else:
        return breaks
    if not has_calendar(data):
        return breaks[:k]
    rows = step.first + np.flatnonzero(~np.isnan(y[step.first :]))
    *pulses, last = (step._replace(kind="pulse", first=t, last=t) for t in rows.tolist())
    return [*breaks[:k], *pulses, last._replace(lasting=1 / (passing + 1))]


def is_vast(found: Break) -> bool:
    """Say whether a break is too large for the peak of a season, or for a run of errors."""
    return abs(found.size) > (
        np.log(_HIGHEST_PEAK) if found.logs else _HIGHEST_PEAK * abs(found.expected)
    )


def as_expected_by(fit: Fit, found: Break, y: Array) -> Break:
    """Measure a pulse against a member with effects, which unlike the pilot was not bent by it."""
    expected = float(fit.fitted[found.first]) if found.kind == "pulse" else np.nan
    values = np.array([y[found.first], expected]) + found.shift
    if np.isnan(expected) or (found.logs and values.min() <= 0):
        return found
    size = -np.diff(np.log(values) if found.logs else values)[0]
    return found._replace(expected=expected, size=float(size))


def _moves_the_level(found: Break, rows: int) -> bool:
    """Say whether a break is a step, or a disruption that was long or left a clear shift."""
    if found.kind == "disruption" and found.first:
        return found.last - found.first > _RARE * rows or abs(found.size) > _CLEAR * found.error
    return found.kind == "step"


def _omitted_rows(breaks: list[Break], rows: int) -> tuple[int, ...]:
    """Return the rows of the breaks that need no effect, and are only taken as missing."""
    own = (each for each in breaks if not _moves_the_level(each, rows))
    return tuple(sorted({row for each in own for row in range(each.first, each.last + 1)}))


def _as_effect(found: Break, data: Observations) -> Effect:
    timeline = data.timeline
    numbered = timeline.labelled and timeline.index.dtype.kind in "iuf"
    skipped = getattr(data, "skipped", 0)
    first, last = (
        np.asarray(timeline.index[k]).item() if numbered else k + skipped for k in found[1:3]
    )
    name = f"{found.kind} {show(timeline.index[found.first])}"
    return Step(first, name) if found.kind == "step" else Disruption(first, last, name)
