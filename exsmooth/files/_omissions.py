"""Warnings about columns that were left out or guessed at, where that may matter."""

import re

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothWarning, TimeIndexWarning
from ..series.spelling._cell import time_role
from ._cells import UNSAVED, count_distinct, listing
from ._clues import named_part
from ._options import Options
from ._roles import Roles
from ._table import Table

_FINENESS = {"year": 1, "quarter": 2, "month": 3, "week": 4, "day": 5, "date": 5}
_FINENESS |= {"hour": 6, "clock": 6}


def warn_of_omissions(
    table: Table,
    roles: Roles,
    options: Options,
    times: pd.Index,
    series: np.ndarray,
    read: list[int],
) -> None:
    """Warn of what was not read. `times` and `series` are those of the values in columns `read`."""
    for part in roles.guessed:
        warn(
            f"Column {table.label(roles.time[part])!r} was read as the {part}, from its numbers "
            f"alone. Head it {part!r} to confirm that, or with what it is.",
            TimeIndexWarning,
        )
    year = table.names[roles.time["year"]] if {"year", "month"} <= roles.time.keys() else ""
    if re.match(r"(?i)fiscal|financial|fy", year) and named_part(
        table.sample(roles.time["month"])[0]
    ):
        warn(
            f"Column {year!r} was read as the calendar year. If it does not begin in January, "
            "give each row its calendar year.",
            TimeIndexWarning,
        )
    for j in roles.formulas:
        warn(
            f"Column {table.label(j)!r} was left out: {table.sample(j)[-1][:40]!r} {UNSAVED}.",
            ExsmoothWarning,
        )
    if roles.empty and len(read) > 1:  # Side by side with series, each may be one.
        empty = listing([table.label(j) for j in roles.empty])
        warn(f"Columns with no values were left out: {empty}.", ExsmoothWarning)
    for j in roles.spare:
        if j not in read:
            reason = (
                "is named like a time" if time_role(table.names[j]) else "is not all plain numbers"
            )
            warn(
                f"Column {table.label(j)!r} was left out, since it {reason}.",
                ExsmoothWarning,
                option="column",
                advice="Name the column of values in column=.",
            )
    unread = {j: part for j, part in roles.unread.items() if part != "row" and j not in read}
    if unread and options.time_column is not False and not options.sum:
        _warn_of_unread_times(table, roles, unread, times, series, options.time_column is not None)


def _warn_of_unread_times(
    table: Table,
    roles: Roles,
    unread: dict[int, str],
    times: pd.Index,
    series: np.ndarray,
    chosen: bool,
) -> None:
    def shown(j: int) -> str:
        return f"Column {table.label(j)!r} ({table.sample(j)[0][:40]!r}, ...)"

    if not roles.time:
        accept = "Set time_column=False to accept that."
        warn(
            f"{shown(next(iter(unread)))} cannot be read as time, so the rows are taken in order.",
            TimeIndexWarning,
            option="time_column",
            advice=accept,
        )
        return
    repeated = count_distinct([series, pd.factorize(times)[0]]) < len(times)
    fineness = _fineness(times)
    for j, part in unread.items():
        # Beside full dates, a column of their months or weekdays says nothing more.
        finer = _FINENESS.get(part, 0) > fineness and not chosen
        constant = fineness > 0 and not table.key(j, filled=True).any()
        if (repeated or finer) and not constant:
            warn(
                f"{shown(j)} looks like a part of the time, but was left out"
                f"{', and the times repeat' if repeated else ''}.",
                TimeIndexWarning,
                option="time_column",
                advice="Put the whole time in one column, and set time_column=.",
            )


def _fineness(times: pd.Index) -> int:
    if isinstance(times, pd.DatetimeIndex):
        return _FINENESS["day" if times.is_normalized else "clock"]
    if isinstance(times, pd.PeriodIndex):
        return _FINENESS[{"Q": "quarter", "M": "month", "W": "week"}[times.freqstr[0]]]
    return _FINENESS["year"] if times.min() >= 1000 and times.max() <= 2200 else 0
