"""sktime's horizons as rows of our timeline.

sktime counts in units of the index, such as years or months. A model counts rows, which may lie
five years or two months apart, and reads 200012 as the month before 200101.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, collect_warnings, count
from ..exceptions import TimeIndexError
from ..series._labels import show
from ..series._observations import observe
from ..series._timeline import Timeline
from ..series._times import like
from ..series.spelling._index import to_digits

if TYPE_CHECKING:
    from sktime.forecasting.base import ForecastingHorizon


class Horizon(NamedTuple):
    """The wanted rows: their positions, their steps after `origin`, and the caller's labels."""

    rows: np.ndarray
    steps: np.ndarray
    labels: pd.Index
    origin: object


def read_horizon(fh: "ForecastingHorizon", y: pd.Series, cutoff: pd.Index) -> Horizon:
    """Place a horizon that is counted from `cutoff`, or given as labels, on the series `y`."""
    with collect_warnings():  # The fit has given them.
        timeline = observe(y).timeline
    index = timeline.index
    last = int(index.searchsorted(like(cutoff, index, "The cutoff")[0], "right")) - 1
    if fh.is_relative and (steps := fh.to_numpy()).dtype.kind == "i":
        rows = last + steps
        labels = _labels_at(timeline, rows)
        labels = to_digits(labels) if y.index.dtype.kind in "iu" else labels
    else:
        labels = fh.to_absolute_index(cutoff)
        rows = _rows_at(timeline, like(labels, index, "fh"))
    return Horizon(rows, rows - last, labels.rename(y.index.name), index[last])


def _labels_at(timeline: Timeline, rows: np.ndarray) -> pd.Index:
    count("The last step of fh", max(rows.max() + 1 - timeline.n, 1), limit=MAX_STEPS)
    later = rows[rows >= 0]
    start, stop = (later[0], later[-1] + 1) if later.size else (0, 0)
    labels = timeline.labels(int(start), int(stop))
    labels = labels if len(labels) == len(later) else labels[later - start]
    if len(later) == len(rows):
        return labels
    first, step = timeline.index[0], timeline.step
    step = first.freq.base * step if isinstance(first, pd.Period) else step
    return pd.Index([first + int(row) * step for row in rows[rows < 0]]).append(labels)


def _rows_at(timeline: Timeline, labels: pd.Index) -> np.ndarray:
    """Return the position of each label, or -1 before the series."""
    calendar = timeline.reaching(labels[-1], MAX_STEPS)
    rows, early = calendar.searchsorted(labels), labels < calendar[0]
    if not timeline.uneven and (off := (calendar[rows] != labels) & ~early).any():
        k = off.argmax()
        raise TimeIndexError(
            f"fh has {show(labels[k])}, which falls between two rows of the series, "
            f"{show(calendar[rows[k] - 1])} and {show(calendar[rows[k]])}."
        )
    return np.where(early, -1, rows)
