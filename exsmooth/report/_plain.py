"""Numbers and times as a general reader expects them."""

import calendar
import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_DAY = 86_400
# The shortest and longest gap, in seconds, that each word stands for.
_UNITS = {
    "second": (1, 1),
    "minute": (60, 60),
    "hour": (3_600, 3_600),
    "day": (_DAY - 3_600, _DAY + 3_600),
    "week": (7 * _DAY - 3_600, 7 * _DAY + 3_600),
    "month": (26 * _DAY, 34 * _DAY),
    "quarter": (87 * _DAY, 95 * _DAY),
    "year": (362 * _DAY, 369 * _DAY),
}


def amounts(values: ArrayLike, digits: int = 3) -> list[str]:
    """Write numbers with the same decimals: enough for the largest, and to tell them apart.

    Examples
    --------
    >>> amounts([12345.6, 980.2]), amounts([1.0712, 1.0748])
    (['12,346', '980'], ['1.0712', '1.0748'])
    """
    numbers = np.asarray(values, dtype=float)
    finite = numbers[np.isfinite(numbers)]
    top = np.abs(finite).max(initial=0)
    if top and not 1e-6 < top < 1e15:
        return [f"{number:.{digits}g}" for number in numbers]
    decimals = digits - 1 - math.floor(math.log10(top)) if top else 0
    if top and (spread := np.ptp(finite)) > 1e-6 * top:
        decimals = max(decimals, 1 - math.floor(math.log10(spread)))
    decimals = max(decimals, 0) * bool((finite % 1).any())
    return [f"{number:z,.{decimals}f}" for number in numbers]


def amount(value: float) -> str:
    """Write one number to about three digits."""
    return amounts([value])[0]


def percent(share: float) -> str:
    """Write a share, with a decimal if it is small."""
    return f"{share:z,.{int(abs(share) < 0.0995)}%}"


def counted(number: int, noun: str) -> str:
    """Write "1 month" or "12 months"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def unit_of(times: pd.Index) -> str:
    """Name the step between consecutive times."""
    if isinstance(times, pd.PeriodIndex):
        times = pd.period_range(times[0], periods=3).asfreq("s", "START")
        gap = (times.asi8[-1] - times.asi8[0]) / 2
    elif isinstance(times, pd.DatetimeIndex) and len(times) > 1:
        gap = (times[1:] - times[:-1]).min().total_seconds()
    else:
        name = str(times.name).lower()
        return name if name in _UNITS and np.all(np.diff(times) == 1) else "step"
    return next((unit for unit, (low, high) in _UNITS.items() if low <= gap <= high), "step")


def time_names(times: pd.Index) -> list[str]:
    """Write times no more finely than they need."""
    if isinstance(times, pd.PeriodIndex) and times.freqstr == "M":
        return [f"{calendar.month_abbr[time.month]} {time.year}" for time in times]
    if isinstance(times, pd.DatetimeIndex) and not np.any([times.second, times.microsecond]):
        return list(times.strftime("%Y-%m-%d" if times.is_normalized else "%Y-%m-%d %H:%M"))
    counts_rows = times.dtype.kind in "iu" and len(times) and times.max() < 1000
    word = times.name if str(times.name).lower() in _UNITS else "step"
    return [f"{word} {time}" if counts_rows else str(time) for time in times]
