"""Read row labels as times, and put them in order."""

import re
from datetime import date, datetime

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import TimeIndexError, TimeIndexWarning
from ._labels import BY_POSITION, row_number_advice, show
from .spelling._index import from_digits, from_pairs, from_text

TIME_INDEXES = (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d.*)?)?")
UTC_OFFSET = re.compile(r":\d\d(\.\d+)? ?(Z|[+-]\d\d(:?\d\d)?)$")
_QUARTER = re.compile(r"\d{4}-?Q[1-4]")


def as_time_index(index: pd.Index, *, floats: bool = False) -> pd.Index | None:
    """Return `index` as integers, dates, periods or durations; None if it is none of these.

    With `floats`, real numbers count as times too.
    """
    if isinstance(index, pd.MultiIndex):
        return from_pairs(index)
    if not isinstance(index, TIME_INDEXES) and not (
        isinstance(index.dtype, np.dtype) and index.dtype.kind in "iuf"
    ):
        index = _read_objects(index)
    if isinstance(index, TIME_INDEXES) or index.dtype == np.int64:
        return index
    if not isinstance(index.dtype, np.dtype) or index.dtype.kind not in "iuf":
        return None
    numbers = index.to_numpy(np.float64)
    if floats and index.dtype.kind == "f":
        return index.astype(np.float64)
    known = numbers[~np.isnan(numbers)]
    if not ((np.abs(known) < 2.0**63) & (known == np.floor(known))).all():
        return None
    return index.astype(np.int64) if len(known) == len(index) else index


def with_dates_read(times: pd.Index) -> pd.Index:
    """Return a series' times with numbers such as 194901 as dates, unless they count rows."""
    return times if isinstance(times, pd.RangeIndex) and times.name is None else from_digits(times)


def spells(labels: pd.Index, times: pd.Index) -> bool:
    """Say whether `labels` are text, digits or pairs that were read as these `times`."""
    read = None if isinstance(labels, TIME_INDEXES) else as_time_index(labels)
    return read is not None and with_dates_read(read).equals(times)


def _read_objects(index: pd.Index) -> pd.Index:
    """Give labels held as Python objects, text or an extension type their natural type."""
    labels = [None if label is pd.NA else label for label in index]
    known = list(index[~index.isna()])
    try:
        if known and all(isinstance(label, date) for label in known):
            zones = {str(label.tzinfo) for label in known if _has_zone(label)}
            if zones and not all(map(_has_zone, known)):
                raise TimeIndexError("Some dates have a time zone and some do not; give all one.")
            return pd.to_datetime(labels, utc=len(zones) > 1).rename(index.name)
        if known and all(isinstance(label, str) for label in known):
            if all(map(_QUARTER.fullmatch, known)):
                return pd.PeriodIndex(labels, freq="Q", name=index.name)
            if all(map(_ISO_DATE.fullmatch, known)):
                zones = {found[2] for found in map(UTC_OFFSET.search, known) if found}
                dates = pd.to_datetime(labels, format="ISO8601", utc=len(zones) > 1)
                return dates.rename(index.name)
            return index if (dates := from_text(index)) is None else dates
    except TimeIndexError:
        raise
    except ValueError:
        return index  # such as "2019-20" for a school year
    if known and pd.api.types.infer_dtype(known) in ("integer", "floating", "decimal"):
        return pd.Index(pd.to_numeric(np.array(labels, dtype=object)), name=index.name)
    return pd.Index(labels, name=index.name, tupleize_cols=False)


def _has_zone(label: date) -> bool:
    return isinstance(label, datetime) and label.tzinfo is not None


def as_numbers(index: pd.Index) -> np.ndarray:
    """Return the numbers behind a time index, which order and space its labels."""
    return index.asi8 if isinstance(index, TIME_INDEXES) else index.to_numpy()


def in_time_order(index: pd.Index, what: str) -> tuple[pd.Index, np.ndarray | None]:
    """Sort a time index; return it with each row's former position, or None if none moved."""
    if index.hasnans:
        raise TimeIndexError(
            f"{what} has a missing time at position {index.isna().argmax()}. "
            "Give that row its time, or drop it."
        )
    numbers = as_numbers(index)
    if (numbers[1:] > numbers[:-1]).all():
        return index, None
    remedy = ""
    if index.dtype.kind == "i" and what != "times":
        remedy = row_number_advice(index) or f" {BY_POSITION}"
    if not index.is_unique:
        raise TimeIndexError(
            f"{what} has {show(index[index.duplicated().argmax()])} more than once.",
            option="index",
            advice="Keep one value for each time, for example their mean: "
            "y.groupby(level=0).mean(), or add up a file's rows with "
            f'read_series(path, sum="day").{remedy}',
        )
    state = "newest first" if index.is_monotonic_decreasing else "out of order"
    warn(
        f"{what} is {state}; the rows were sorted, oldest first.",
        TimeIndexWarning,
        option="index" if remedy else None,
        advice=remedy.strip(),
    )
    order = np.argsort(numbers)
    return index[order], order


def like(labels: pd.Index, index: pd.Index, what: str) -> pd.Index:
    """Return time `labels` in the terms of the time `index`, so that the two compare."""
    if isinstance(index, (pd.PeriodIndex, pd.DatetimeIndex)):
        labels = _dates_after(labels, index)
    if isinstance(index, pd.PeriodIndex) and isinstance(labels, pd.DatetimeIndex):
        labels = labels.tz_localize(None).to_period(index.freq)
    if _kind(labels) != _kind(index):
        raise TimeIndexError(
            f"{what} has {_kind(labels)}, but the fitted series has {_kind(index)}. "
            "Label both in the same way."
        )
    if getattr(index, "tz", None) is not None:
        labels = labels.tz_convert(index.tz)
    return labels.rename(index.name)


def _dates_after(labels: pd.Index, index: pd.Index) -> pd.Index:
    """Read labels that are too few to show, without the dates before them, what they spell."""
    if isinstance(labels, TIME_INDEXES) or labels.dtype.kind in "iuf":
        return labels if (times := as_time_index(labels)) is None else from_digits(times)
    read = from_pairs if isinstance(labels, pd.MultiIndex) else from_text
    return labels if (dates := read(labels, index)) is None else dates


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.DatetimeIndex):
        return f"dates {'without' if index.tz is None else 'with'} a time zone"
    if isinstance(index, pd.PeriodIndex):
        return f"periods of frequency {index.freqstr}"
    if isinstance(index, pd.TimedeltaIndex):
        return "durations"
    return "numbers as labels" if index.dtype.kind in "iuf" else "labels that are not times"
