"""From an index to a timeline: its labels as times, the times in order, then their spacing."""

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import SpecificationError, TimeIndexError, TimeIndexWarning
from ._labels import BY_POSITION, is_shuffled_rows, row_number_advice, show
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
from .spelling._index import warn_if_unread


def read_index(
    index: pd.Index | None, freq: object, what: str
) -> tuple[Timeline, np.ndarray | None]:
    """Return the timeline, and the source of each of its rows unless they are as given."""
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


def report_uneven(index: pd.Index, seasonal: bool) -> None:
    """Refuse uneven times if the model is `seasonal`, and otherwise warn of them."""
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
