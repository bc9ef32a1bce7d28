"""Totals by day, week or month, from a file with a row for each sale."""

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError, LimitError, TimeIndexWarning

SPANS = {"hour": "h", "day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}
_MOST_TOTALS = 50_000_000


def summed(
    times: pd.Index, series: np.ndarray, values: np.ndarray, span: str
) -> tuple[pd.Index, np.ndarray, np.ndarray]:
    """Give the times, series and values of the totals, from the file's first span to its last."""
    spans = _spans(times, span)
    places = spans.asi8 - spans.asi8.min()
    codes, kept = pd.factorize(series)
    n = int(places.max()) + 1
    if n * len(kept) > _MOST_TOTALS:
        raise LimitError(
            f"{len(kept):,} series from {spans.min()} to {spans.max()} make more than "
            f"{_MOST_TOTALS:,} totals. Check those times, or sum over a longer span."
        )
    cells = codes * n + places
    totals = np.bincount(cells, values, n * len(kept))
    if (spoilt := np.isnan(totals[cells]) & ~np.isnan(values)).any():
        warn(
            f"A row of {spans[spoilt.argmax()]} has no value, so the total of that {span} is "
            f"missing ({len(set(cells[spoilt])):,} in all). Fill it in, or delete the row.",
            ExsmoothWarning,
        )
    every = pd.period_range(spans.min(), periods=n, name=times.name)
    labels: pd.Index = every
    if span == "year":
        labels = every.year.astype(np.int64)
    elif span in ("hour", "day"):
        labels = _starts(every)
    return labels[np.tile(np.arange(n), len(kept))], kept.repeat(n), totals


def _starts(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    # to_timestamp ends in the year 2262 on pandas 2.
    seconds = periods.asfreq("s", "S").asi8
    return pd.DatetimeIndex(seconds.astype("M8[s]").astype("M8[us]"), name=periods.name)


def _spans(times: pd.Index, span: str) -> pd.PeriodIndex:
    """Give the span of each row, and warn if the rows cover only a part of the first or last."""
    if isinstance(times, pd.PeriodIndex):
        if not times.asfreq(SPANS[span], "S").equals(times.asfreq(SPANS[span], "E")):
            raise FileFormatError(
                f"periods such as {times[0]} do not each lie within one {span}.",
                option="sum",
                advice="Give sum= a span that holds them.",
            )
        times = _starts(times)
    if not isinstance(times, pd.DatetimeIndex):
        raise FileFormatError(
            f"a sum by {span} needs dates, and none were found.",
            option="time_column",
            advice="Name their column in time_column=.",
        )
    spans = times.to_period(SPANS[span])
    first, last = spans.min(), spans.max()
    # A stretch without rows is no sign of a cut, if the file has one as long elsewhere.
    pause = times.unique().sort_values().diff().max()
    start, end = _starts(pd.PeriodIndex([first, last + 1]))
    cut = [first] if times.min() - start >= pause else []
    cut += [last] if end - times.max() > pause else []
    if cut:
        warn(
            f"The rows cover only a part of {' and '.join(map(str, dict.fromkeys(cut)))}, so that "
            f"total may be too low. Delete the rows of a {span} that is not complete.",
            TimeIndexWarning,
        )
    return spans
