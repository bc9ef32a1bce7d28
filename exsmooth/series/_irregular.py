"""Series observed at stated times, where the length of each gap matters."""

from contextlib import suppress
from datetime import timedelta
from fractions import Fraction

import numpy as np
import pandas as pd

from ..exceptions import SpecificationError, TimeIndexError
from ._labels import as_index, show
from ._observations import Observations, rearranged
from ._steps import DAY, NANOS, Step, fixed_step
from ._timeline import Timeline
from ._times import TIME_INDEXES, as_numbers, as_time_index, in_time_order, like, with_dates_read
from ._values import as_values, index_of, name_of

_YEAR = 1461 * DAY // 4
# name: (length in nanoseconds, short forms)
_UNITS = {
    "year": (_YEAR, ("Y", "y", "A", "YS", "YE")),
    "quarter": (_YEAR // 4, ("Q", "QS", "QE")),
    "month": (_YEAR // 12, ("M", "MS", "ME")),
    "week": (7 * DAY, ("W", "w")),
    "day": (DAY, ("D", "d")),
    "hour": (DAY // 24, ("h", "H")),
    "minute": (60 * NANOS["s"], ("min", "T")),
    "second": (NANOS["s"], ("s", "S")),
    "millisecond": (NANOS["ms"], ("ms",)),
    "microsecond": (NANOS["us"], ("us",)),
    "nanosecond": (1, ("ns",)),
}


class ObservationTimes(Timeline):
    """A timeline whose labels are the times of the observations.

    `median_gap` is in units; later rows are labelled that far apart. `unit_nanos` is
    None where the times are numbers. `from_index` is False if the series had an index of its own
    beside the times, so that the index of new data may not be its times either.
    """

    def __init__(
        self,
        index: pd.Index,
        step: Step,
        *,
        median_gap: float,
        unit_nanos: int | None,
        labelled: bool,
        from_index: bool,
    ) -> None:
        super().__init__(len(index), index, step, uneven=True)
        self.labelled = labelled
        self.median_gap = median_gap
        self.unit_nanos = unit_nanos
        self.from_index = from_index

    @property
    def elapsed(self) -> np.ndarray:
        """The time of each row, in units since the first."""
        return _elapsed(self.index, self.unit_nanos)

    @property
    def unit_name(self) -> str | None:
        """The unit of time, such as "day" or "6 hours"; None where the times are numbers."""
        if (nanos := self.unit_nanos) is None:
            return None
        name, size = next((name, size) for name, (size, _) in _UNITS.items() if nanos % size == 0)
        return name if nanos == size else f"{nanos // size} {name}s"

    def elapsed_at(self, times: object) -> tuple[np.ndarray, pd.Index]:
        """Return rising `times` after the sample in units since the first row, and as labels."""
        labels = like(_read_times(times), self.index, "times")
        if not len(labels):
            raise TimeIndexError("times is empty; give at least one time.")
        if not (labels.hasnans or labels.is_monotonic_increasing):
            raise TimeIndexError("The times to forecast must be in order, earliest first.")
        in_time_order(labels, "times")
        self._check_later(labels, "times")
        return _elapsed(self.index[:1].append(labels), self.unit_nanos)[1:], labels

    def extended(
        self, count: int, labels: pd.Index | None, times: object = None
    ) -> tuple[Timeline, np.ndarray | None]:
        """Add `count` rows at `times`, or else at their `labels`."""
        if times is None and not count:
            return self, None
        if times is None and (
            labels is None or (isinstance(labels, pd.RangeIndex) and not self.from_index)
        ):
            raise TimeIndexError("This model was built with times=, so new data need times= too.")
        later = _read_times(labels if times is None else times, count)
        if not count:
            return self, None
        later, rows = in_time_order(like(later, self.index, "times"), "times")
        self._check_later(later, "times")
        return self._with(self.index.append(later), self.n + count), rows


def observe_at(endog: object, times: object, unit: object = None) -> Observations:
    """Check a series observed at `times`, which are numbers, or dates counted in `unit`."""
    values, given = as_values(endog), index_of(endog)
    index = with_dates_read(_read_times(times, len(values)))
    if isinstance(times, pd.Series) and given is not None:
        _check_same_rows(times.index, given)
    dated = isinstance(index, TIME_INDEXES)
    if unit is not None and not dated:
        raise SpecificationError("unit applies only when times are dates; these are numbers.")
    unit_nanos = _read_unit(unit) if dated else None
    from_index = given is None or bool(given.equals(index))  # pandas may give a numpy bool
    index, rows = in_time_order(index.view(), "times")
    if index.dtype.kind in "mM":
        index = type(index)(index, freq=None)
    gaps = np.diff(_elapsed(index, unit_nanos))
    timeline = ObservationTimes(
        index,
        _median_step(index, unit_nanos),
        median_gap=float(np.median(gaps)) if len(gaps) else 1.0,
        unit_nanos=unit_nanos,
        labelled=dated or given is not None or isinstance(times, (pd.Series, pd.Index)),
        from_index=from_index,
    )
    return Observations(rearranged(values, rows), timeline, name_of(endog), rows, given)


def _check_same_rows(of_times: pd.Index, of_endog: pd.Index) -> None:
    if not of_times.equals(of_endog) and of_times.isin(of_endog).all():
        raise TimeIndexError(
            "times and endog have the same labels in different orders. Put them in one order."
        )


def _read_times(times: object, length: int | None = None) -> pd.Index:
    labels = as_index([times] if pd.api.types.is_scalar(times) else times, "times")
    if length is not None and len(labels) != length:
        raise TimeIndexError(f"times has {len(labels):,} entries for {length:,} values.")
    index = as_time_index(labels, floats=True) if len(labels) else labels
    if index is None:
        raise TimeIndexError(
            f"times must be all numbers or all dates; it starts with {show(labels[0])}. "
            "Convert it with pandas.to_datetime or pandas.to_numeric."
        )
    if index.dtype.kind == "f" and (infinite := np.isinf(index.to_numpy())).any():
        raise TimeIndexError(f"times is infinite at position {infinite.argmax()}.")
    return index


def _read_unit(unit: object) -> int:
    """Return the length of a unit of time in nanoseconds; a year has 365.25 days."""
    if unit is None:
        return DAY
    if isinstance(unit, str):
        for name, (nanos, short_forms) in _UNITS.items():
            if unit in short_forms or unit.lower() in (name, name + "s"):
                return nanos
    if isinstance(unit, pd.offsets.Day):
        unit = timedelta(days=unit.n)
    # pandas would read a bare number as nanoseconds.
    if isinstance(unit, (timedelta, np.timedelta64, pd.offsets.Tick)) or (
        isinstance(unit, str) and not unit.replace(".", "").strip().isdigit()
    ):
        with suppress(ValueError, OverflowError):
            if (nanos := pd.Timedelta(unit).value) > 0:
                return nanos
    raise SpecificationError(
        "unit must be a length of time, such as 'hour', 'day', 'week', 'month', 'year', '15min' "
        f"or a Timedelta; got {unit!r}."
    )


def _elapsed(index: pd.Index, unit_nanos: int | None) -> np.ndarray:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    numbers = as_numbers(index)
    since = numbers - numbers[:1]
    if since.dtype.kind == "i":
        since = since.view(np.uint64)  # three centuries of nanoseconds overflow the sign
    return since / (1.0 if unit_nanos is None else unit_nanos / NANOS[index.unit])


def _median_step(index: pd.Index, unit_nanos: int | None) -> Step:
    gaps = np.sort(np.diff(as_numbers(index))).tolist()
    if not gaps:
        return fixed_step(unit_nanos) if unit_nanos and index.dtype.kind in "mM" else 1
    median = (Fraction(gaps[len(gaps) // 2]) + Fraction(gaps[(len(gaps) - 1) // 2])) / 2
    if index.dtype.kind in "mM":
        return fixed_step(round(median * NANOS[index.unit]))
    if isinstance(index, pd.PeriodIndex) or (index.dtype.kind == "i" and median.denominator == 1):
        return round(median)
    return float(median)
