"""A checked series: its values in time order, one row for each step, with their labels."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import SpecificationError, TimeIndexError, TimeIndexWarning
from ._labels import BY_POSITION, as_index, is_shuffled_rows, row_number_advice, show
from ._spacing import (
    Spacing,
    completed,
    find_spacing,
    nearest_frequency,
    spacing_at,
    spread,
    stray_rows,
    typical_step,
    wandering_spacing,
)
from ._steps import Step, read_frequency
from ._timeline import Timeline
from ._times import as_numbers, as_time_index, in_time_order, with_dates_read
from ._values import as_values, index_of, name_of
from .spelling._index import warn_if_unread


@dataclass(frozen=True, eq=False, slots=True)
class Regressors:
    """One column of `values` for each of `names`, which are the caller's own if `named`."""

    values: np.ndarray
    names: list[str]
    named: bool


@dataclass(frozen=True, eq=False, slots=True)
class Observations:
    """The values of a series, NaN where missing, the timeline that they lie on, and regressors.

    `rows`, `given_index` and `first_new` tell how the rows came from the caller's data, so that
    regressors can follow them. Those data fill the rows from `first_new` on, which is 0 except
    after `join`. `rows` holds each such row's position in them, -1 if it was filled in, or is None
    if they are as given. `given_index` is their own index, if they were pandas.
    """

    values: np.ndarray
    timeline: Timeline
    name: Hashable = None
    rows: np.ndarray | None = None
    given_index: pd.Index | None = None
    first_new: int = 0
    regressors: Regressors | None = None

    def head(self, n: int) -> "Observations":
        """Return the first `n` rows."""
        return self.window(0, n)

    def window(self, start: int, stop: int) -> "Observations":
        """Return the rows from `start` up to `stop`, which share this series' memory.

        `rows` carries over only if the window is exactly the caller's data.
        """
        start, stop, _ = slice(start, stop).indices(len(self.values))
        values = self.values[start:stop]
        timeline = self.timeline.window(start, start + len(values))
        if (regressors := self.regressors) is not None:
            regressors = replace(regressors, values=regressors.values[start:stop])
        if (start, stop) == (self.first_new, len(self.values)):
            return Observations(
                values, timeline, self.name, self.rows, self.given_index, 0, regressors
            )
        return Observations(values, timeline, self.name, regressors=regressors)


def observe(
    endog: object,
    *,
    seasonal: bool = False,
    dates: object = None,
    freq: object = None,
    allow_empty: bool = False,
) -> Observations:
    """Check a series, sort it and fill in its absent rows.

    `dates` replaces its index and `freq` states its calendar. Uneven dates are an error if the
    model is `seasonal`, and otherwise are taken as equal steps, with a warning.
    """
    if isinstance(endog, Observations):
        if dates is not None or freq is not None:
            raise SpecificationError(
                "dates and freq do not apply to a series that is already read."
            )
        if seasonal and endog.timeline.uneven:
            _report_uneven(endog.timeline.index, seasonal)
        return endog
    values = as_values(endog, allow_empty=allow_empty)
    index = given = index_of(endog)
    if dates is not None:
        index = as_time_index(as_index(dates, "dates"))
        if index is None:
            raise TimeIndexError("dates must be dates or periods; convert them with to_datetime.")
        if len(index) != len(values):
            raise TimeIndexError(f"dates has {len(index):,} entries for {len(values):,} values.")
    if index is None and freq is None:
        return Observations(values, Timeline(len(values)), name_of(endog))
    timeline, rows = _read_index(index, freq, "The index" if dates is None else "dates")
    if timeline.uneven:
        _report_uneven(timeline.index, seasonal)
    return Observations(rearranged(values, rows), timeline, name_of(endog), rows, given)


def join(old: Observations, new_data: object, times: object = None) -> Observations:
    """Return `old` followed by `new_data`, whose labels, if it has any, must come later."""
    if pd.api.types.is_scalar(new_data) or getattr(new_data, "ndim", None) == 0:
        new_data = np.asanyarray(new_data).reshape(1)
    values = as_values(new_data, "The new data", allow_empty=True)
    given = index_of(new_data)
    timeline, rows = old.timeline.extended(len(values), given, times)
    joined = np.concatenate([old.values, rearranged(values, rows)])
    return Observations(joined, timeline, old.name, rows, given, len(old.values))


def rearranged(values: np.ndarray, rows: np.ndarray | None, fill: float = np.nan) -> np.ndarray:
    """Return the `rows` of `values`, with `fill` for row -1."""
    if rows is None:
        return values
    result = values[rows]
    result[rows < 0] = fill
    return result


def _read_index(
    index: pd.Index | None, freq: object, what: str
) -> tuple[Timeline, np.ndarray | None]:
    times = None if index is None else as_time_index(index)
    if times is not None:
        times = with_dates_read(times)
    if times is None or (freq is not None and times.dtype.kind in "if"):
        if index is None or freq is not None:
            raise SpecificationError("freq needs dates: give endog a dated index, or pass dates=.")
        warn_if_unread(index)
        return Timeline(len(index), index.view(), None), None
    # A view keeps our labels from being renamed along with the caller's.
    if freq is None and (step := _own_step(times)) is not None:
        return Timeline(len(times), times.view(), step), None
    if index is not None and what != "dates" and is_shuffled_rows(index):
        return Timeline(len(index), index.view(), None), None
    times, order = in_time_order(times.view(), what)
    if freq is None and (strays := stray_rows(times)).size:
        _report_strays(times[strays])
        order = np.delete(np.arange(len(times)) if order is None else order, strays)
        times = times.delete(strays)
    n = len(times)
    spacing = find_spacing(times) if freq is None or not n else _stated_spacing(times, freq)
    spacing = spacing or wandering_spacing(times)
    if spacing is None:
        return Timeline(n, times, typical_step(times), uneven=True), order
    if spacing.gaps.sum() < max(n, 1):
        return Timeline(n, times, spacing.step), order
    positions = np.concatenate([[0], spacing.gaps.cumsum()])
    calendar = completed(times, spacing)
    return Timeline(len(calendar), calendar, spacing.step), spread(positions, order, calendar)


def _own_step(index: pd.Index) -> Step:
    """Return the step of an index that is plainly regular, and None if it needs a closer look."""
    if isinstance(index, pd.RangeIndex):
        return index.step if index.step > 0 else None
    if index.dtype.kind in "mM":
        return index.freq if index.freq is not None and index.freq.n > 0 else None
    numbers = as_numbers(index)
    step = index.freq.n if isinstance(index, pd.PeriodIndex) else 1
    regular = len(numbers) > 1 and not np.count_nonzero(numbers[1:] - numbers[:-1] - step)
    return step if regular else None


def _stated_spacing(index: pd.Index, freq: object) -> Spacing:
    step = read_frequency(freq)
    if not isinstance(index, pd.PeriodIndex):
        return spacing_at(index, step)
    if step != index.freq:
        raise SpecificationError(
            f"freq={freq!r} contradicts the periods, whose frequency is {index.freqstr!r}. "
            "Leave freq out."
        )
    return spacing_at(index, step.n)


def _report_strays(dates: pd.DatetimeIndex) -> None:
    named = ", ".join(f"{show(date)} ({date.day_name()})" for date in dates[:10])
    warn(
        f"The series is of working days, so {len(dates):,} row{'s' * (len(dates) > 1)} on other "
        f"days {'were' if len(dates) > 1 else 'was'} left out: {named}"
        f"{', ...' * (len(dates) > 10)}.",
        TimeIndexWarning,
        option="freq",
        advice="To keep every day, give the series a daily frequency, as with y.asfreq('D').",
    )


def _report_uneven(index: pd.Index, seasonal: bool) -> None:
    gaps = np.diff(as_numbers(index))
    widest = int(gaps.argmax())
    fault = (
        f"The rows are unevenly spaced in time (the widest gap is from {show(index[widest])} to "
        f"{show(index[widest + 1])})"
    )
    if seasonal:
        if index.dtype.kind in "mM":
            remedy = (
                f", for example with y.resample({nearest_frequency(index)!r}).mean(). "
                "If they are on one, name it in freq=."
            )
        else:
            remedy = "." + (row_number_advice(index) or f" {BY_POSITION}")
        raise TimeIndexError(
            f"{fault}, so their seasons are unknown.",
            option="freq",
            advice=f"Put them on a regular calendar{remedy}",
        )
    warn(
        f"{fault}, and were treated as equal steps.",
        TimeIndexWarning,
        option="times",
        advice="SimpleExpSmoothing and Brown weigh each gap by its length if you pass "
        "times=y.index." + row_number_advice(index),
    )
