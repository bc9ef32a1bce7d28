"""The step from one time label to the next.

A step is a number for numbers and for periods (counted in ordinals), and a pandas offset or
`OpeningHours` for dates and durations. Offsets shorter than a day measure elapsed time; all other
steps follow the wall clock across a daylight-saving change.
"""

import re
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from ..exceptions import SpecificationError, TimeIndexError
from ._labels import show
from ._opening_hours import OpeningHours

Step: TypeAlias = Any  # None, a number, `OpeningHours` or an offset of pandas
NANOS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
DAY = 86_400 * NANOS["s"]
_TICKS = (offsets.Hour, offsets.Minute, offsets.Second, offsets.Milli, offsets.Micro, offsets.Nano)
_FORMER_ALIASES = {"A": "YE", "AS": "YS", "H": "h", "T": "min", "S": "s", "L": "ms"} | {
    alias: alias + "E" for alias in ("M", "Q", "Y", "BM", "BQ", "BY", "SM")
}


def read_frequency(freq: object) -> Step:
    """Return `freq` as a forward offset, under its present or its former pandas alias."""
    alias = freq
    if isinstance(freq, str):
        alias = re.sub(r"(?<![A-Za-z-])[A-Z]+\b", lambda m: _FORMER_ALIASES.get(m[0], m[0]), freq)
    with suppress(TypeError, ValueError):
        if (step := to_offset(alias)).n > 0:
            return step
    raise SpecificationError(f"freq must be a pandas frequency such as 'MS' or 'D'; got {freq!r}.")


def fixed_step(nanos: int, *, days: bool = False) -> Step:
    """Return the offset that lasts `nanos` nanoseconds, in whole days if `days` allows."""
    if days and nanos % DAY == 0:
        return offsets.Day(nanos // DAY)
    return next(tick(nanos // tick().nanos) for tick in _TICKS if nanos % tick().nanos == 0)


def wall_clock(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Drop the time zone. Where clocks skip midnight, a day's first moment stands for it."""
    if index.tz is None:
        return index
    clock = index.tz_localize(None)
    midnights = clock.normalize()
    before = (index - pd.Timedelta(1, index.unit).as_unit(index.unit)).tz_localize(None)
    return midnights if (before < midnights).all() else clock


def steps_from(origin: pd.Index, step: Step, length: int) -> pd.Index:
    """Return `length` labels, `step` apart, starting with the only label of `origin`."""
    first, name = origin[0], origin.name
    try:
        if isinstance(origin, pd.PeriodIndex):
            ordinals = first.ordinal + step * np.arange(length)
            return pd.PeriodIndex.from_ordinals(ordinals, freq=origin.freq, name=name)
        if origin.dtype.kind in "mM":
            return _known_dates(first, origin.dtype, name, step, length).view()
        if origin.dtype.kind == "f" or isinstance(step, float):
            return pd.Index(first + step * np.arange(length, dtype=float), name=name)
        return pd.RangeIndex(int(first), int(np.int64(int(first) + step * length)), step, name=name)
    except (OverflowError, ValueError, NotImplementedError) as error:
        raise TimeIndexError(
            f"{length - 1:,} steps after {show(first)} is beyond the labels that pandas can hold.",
            option="steps",
            advice="Ask for fewer steps, or label the series with a PeriodIndex or with integers.",
        ) from error


@lru_cache(maxsize=16)  # Many series share their dates, and pandas makes months one by one.
def _known_dates(first: object, dtype: object, name: Hashable, step: Step, length: int) -> pd.Index:
    return _dates_from(pd.Index([first], dtype, name=name), step, length)


def _dates_from(origin: pd.Index, step: Step, length: int) -> pd.Index:
    first, unit, elapsed = origin[0], origin.unit, isinstance(step, _TICKS)
    if elapsed and step.nanos % NANOS[unit]:
        unit = next(finer for finer, nanos in NANOS.items() if step.nanos % nanos == 0)
    options = {"periods": length, "freq": step, "name": origin.name, "unit": unit}
    if isinstance(step, OpeningHours):
        clock = step.clock(step.ordinals(origin.tz_localize(None).to_numpy()) + np.arange(length))
        dates = pd.DatetimeIndex(clock, name=origin.name).as_unit(unit).tz_localize(origin.tz)
    elif isinstance(origin, pd.TimedeltaIndex):
        dates = pd.timedelta_range(first, **options)
    elif origin.tz is None or elapsed:
        dates = pd.date_range(first, **options)
    else:
        dates = pd.date_range(wall_clock(origin)[0], **options).tz_localize(
            origin.tz, ambiguous=np.full(length, bool(first.dst())), nonexistent="shift_forward"
        )
        # pandas refuses the frequency, with an error of the zone library, if a time was shifted.
        with suppress(Exception):
            dates = pd.DatetimeIndex(dates, freq=step)
    if len(dates) != length or dates.hasnans or not dates.is_monotonic_increasing:
        raise OverflowError
    return dates
