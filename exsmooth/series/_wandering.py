"""Dates that fall once a month or quarter but on no fixed day, such as last trading days."""

import numpy as np
import pandas as pd

from ._calendar import Spacing, most_rows, steps_from

_MONTH = 365.25 / 12
# Months in a step: the days by which a gap may differ from its nominal length.
_SLACK = {1: 10, 3: 20, 6: 30, 12: 30}


def wandering_spacing(index: pd.Index) -> Spacing | None:
    """Read sorted dates as one in each month, quarter, half or year, about that far apart."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3:
        return None
    days = index.tz_localize(None).to_numpy().astype("M8[D]")
    months, lengths = days.astype("M8[M]").astype(np.int64), np.diff(days).astype(np.int64)
    for size, slack in _SLACK.items():
        gaps = np.diff(months // size)
        believable = gaps.min() == 1 and np.mean(gaps == 1) > 0.5
        near = np.abs(lengths - gaps * size * _MONTH).max() <= slack
        if believable and near and gaps.sum() < most_rows(len(index)):
            at_end = np.median(index.days_in_month - index.day) <= 2
            day = 31 if at_end else int(np.median(index.day))
            return Spacing(pd.DateOffset(months=size, day=day), gaps)
    return None


def completed(index: pd.Index, spacing: Spacing) -> pd.Index:
    """Return sorted labels as they are, with those of the calendar for the absent rows."""
    positions = np.append(0, spacing.gaps.cumsum())
    calendar = steps_from(index[:1], spacing.step, int(positions[-1]) + 1)
    if calendar[positions].equals(index):
        return calendar
    return index.append(calendar.delete(positions)).sort_values()
