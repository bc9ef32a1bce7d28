"""From ``seasonal_periods`` and ``harmonics`` to a model's cycles."""

from typing import Any

import numpy as np

from .._checks import MAX_PERIOD, MAX_SEASONS, count, number
from ..core._form import Cycle
from ..exceptions import LimitError, SpecificationError, TooFewObservationsError
from ..series._observations import Observations
from ._boxcox import transform
from ._harmonics import choose_harmonics

Periods = tuple[float, ...]

_LONGEST_PERIOD, _MOST_HARMONICS = 1e7, 500
# Harmonics share what they learn across the cycle, so they need less of it.
_CYCLES_FOR_INDICES, _CYCLES_FOR_HARMONICS = 2.0, 1.5


def is_list(value: Any) -> bool:
    """Say whether an argument gives one entry for each season."""
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


def read_periods(value: Any) -> Periods | None:
    """Check ``seasonal_periods``; the periods stay in the order given."""
    if value is None:
        return None
    periods = tuple(map(_read_period, value if is_list(value) else [value]))
    if not periods or (len(periods) > 1 and 1 in periods):
        raise SpecificationError(f"seasonal_periods must list periods above 1; got {value!r}.")
    if len(set(periods)) < len(periods):
        twice = next(period for period in periods if periods.count(period) > 1)
        raise SpecificationError(f"seasonal_periods repeats {twice:g}. Give each period once.")
    if len(periods) > MAX_SEASONS:
        raise LimitError(
            f"seasonal_periods has {len(periods)} periods; the limit is {MAX_SEASONS}."
        )
    return periods


def _read_period(value: object) -> float:
    if isinstance(value, float | np.floating) and 1 < value < _LONGEST_PERIOD and value % 1:
        if value < 2:
            raise SpecificationError(f"A fractional period must be above 2; got {value:g}.")
        return number("seasonal_periods", value)
    return count("seasonal_periods", value, limit=int(_LONGEST_PERIOD))


def read_harmonics(value: Any, periods: Periods) -> dict[float, int | None]:
    """Return each period's number of harmonics: 0 for indices, and None if it is to be chosen."""
    if is_list(value) and len(value) != len(periods):
        raise SpecificationError(
            f"harmonics has {len(value)} entries for {len(periods)} seasonal periods. Give one for "
            "each: a number, 'auto', or None for a seasonal at each step."
        )
    asked: dict[float, int | None] = {}
    for period, each in zip(
        periods, value if is_list(value) else [value] * len(periods), strict=True
    ):
        if each is None and not period % 1:
            count("seasonal_periods", period, limit=MAX_PERIOD)
            asked[period] = 0
        elif each is None or (isinstance(each, str) and each.lower() == "auto"):
            asked[period] = None
        else:
            asked[period] = count("harmonics, unless 'auto',", each, limit=_MOST_HARMONICS)
            if 2 * each > period:
                raise SpecificationError(
                    f"A period of {period:g} has at most {int(period / 2)} harmonics; got {each}."
                )
    return asked


def cycles_for(
    asked: dict[float, int | None], data: Observations, power: float | str | None
) -> tuple[Cycle, ...]:
    """Return the cycles, shortest first, choosing any numbers of harmonics from the data."""
    if None not in asked.values():
        return tuple(Cycle(period, number or 0) for period, number in sorted(asked.items()))
    check_cycles(tuple(Cycle(p, 1 if k is None else k) for p, k in sorted(asked.items())), data)
    y, n = data.values, data.values.size
    if isinstance(power, float) and np.nanmin(y) > 0:
        y = transform(y, power)
    ticks = data.timeline.ticks(0, n, min(asked))
    return choose_harmonics(y, np.arange(n) if ticks is None else ticks, asked)


def why_too_short(cycle: Cycle, nobs: int) -> str:
    """Say why a series is too short for a cycle; nothing if it is not."""
    cycles = _CYCLES_FOR_HARMONICS if cycle.harmonics else _CYCLES_FOR_INDICES
    if nobs >= cycles * cycle.period:
        return ""
    needed = f"{'one and a half' if cycle.harmonics else 'two'} cycles"
    return (
        f"A season of {cycle.period:g} needs {needed}, {np.ceil(cycles * cycle.period):.0f} values."
    )


def check_cycles(cycles: tuple[Cycle, ...], data: Observations) -> None:
    """Refuse several seasons, or harmonics, on too few cycles."""
    for cycle in cycles:
        if reason := why_too_short(cycle, data.timeline.n):
            raise TooFewObservationsError(
                f"{reason[:-1]}; the series has {data.timeline.n:,}.",
                option="seasonal_periods",
                advice="Leave that period out of seasonal_periods.",
            )


def periods_of(data: Observations, given: object) -> Periods:
    """Return the periods that were given, or else all that the dates suggest, shortest first."""
    timeline = data.timeline
    periods = read_periods(given) or timeline.periods or read_periods(timeline.period) or ()
    return tuple(sorted(p for p in periods if p != 1))
