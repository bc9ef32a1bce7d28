"""Labels, indexes and steps as plain JSON values that do not depend on pandas' version.

Offsets are stored by class and arguments, because their aliases get renamed, and dates as
integers together with their unit.
"""

import re
from collections.abc import Hashable
from datetime import date, datetime, time, timedelta, timezone
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from dateutil.relativedelta import weekday
from pandas import offsets

from ._steps import Step
from ._times import as_numbers

Record = dict[str, Any]


def label_to_record(label: object) -> Any:
    """Return a name or a label as plain values; one of an unknown type becomes its text."""
    if label is None or label is pd.NA or label is pd.NaT:
        return None
    if isinstance(label, (bool, np.bool_)):
        return bool(label)
    if isinstance(label, (datetime, timedelta, pd.Period, np.datetime64, np.timedelta64)):
        return {"time": index_to_record(pd.Index([label]))}
    if isinstance(label, date):
        return {"date": label.isoformat()}
    if isinstance(label, Integral):
        return int(label)
    if isinstance(label, Real):
        return float(label) if np.isfinite(float(label)) else {"float": str(float(label))}
    if isinstance(label, tuple):
        return [label_to_record(part) for part in label]
    return str(label)


def label_from_record(record: Any) -> Hashable:
    """Undo `label_to_record`."""
    match record:
        case list():
            return tuple(map(label_from_record, record))
        case {"time": index}:
            return index_from_record(index)[0]
        case {"date": text}:
            return date.fromisoformat(text)
        case {"float": text}:
            return float(text)
    return record


def index_to_record(index: pd.Index) -> Record:
    """Return every label of an index, with its names, as plain values."""
    record: Record
    if isinstance(index, pd.PeriodIndex):
        record = {"kind": "periods", "freq": step_to_record(index.freq)}
    elif isinstance(index, pd.DatetimeIndex):
        record = {"kind": "dates", "unit": index.unit, "zone": _zone_to_record(index)}
    elif isinstance(index, pd.TimedeltaIndex):
        record = {"kind": "durations", "unit": index.unit}
    else:
        record = {"kind": "levels" if isinstance(index, pd.MultiIndex) else "labels"}
    plain = record["kind"] in ("levels", "labels")
    record["labels"] = [*map(label_to_record, index)] if plain else as_numbers(index).tolist()
    record["names"] = [*map(label_to_record, index.names)]
    return record


def index_from_record(record: Record) -> pd.Index:
    """Undo `index_to_record`."""
    kind, names = record["kind"], [*map(label_from_record, record["names"])]
    if kind in ("levels", "labels"):
        labels = [*map(label_from_record, record["labels"])]
        if kind == "levels":
            return pd.MultiIndex.from_tuples(labels, names=names)
        return pd.Index(labels, name=names[0], tupleize_cols=False)
    numbers = np.array(record["labels"], dtype=np.int64)
    if kind == "periods":
        freq = step_from_record(record["freq"])
        return pd.PeriodIndex.from_ordinals(numbers, freq=freq, name=names[0])
    code = {"dates": "M8", "durations": "m8"}[kind]
    index = pd.Index(numbers.view(f"{code}[{record['unit']}]"), name=names[0])
    if (zone := record.get("zone")) is None:
        return index
    zone = zone if isinstance(zone, str) else timezone(timedelta(seconds=zone))
    return index.tz_localize("UTC").tz_convert(zone)


def _zone_to_record(index: pd.DatetimeIndex) -> str | int | None:
    """Return the name of a time zone, or for a nameless one its seconds ahead of UTC."""
    if index.tz is None:
        return None
    if found := re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?([^/].*)'\)", repr(index.tz)):
        return f"dateutil/{found[1]}"
    if name := getattr(index.tz, "key", None) or getattr(index.tz, "zone", None):
        return name
    return int(index[-1].utcoffset().total_seconds()) if len(index) else 0


def step_to_record(step: Step) -> Any:
    """Return a step (None, a number or an offset) as plain values."""
    if not isinstance(step, offsets.BaseOffset):
        return step
    kind = next(c.__name__ for c in type(step).__mro__ if getattr(offsets, c.__name__, None) is c)
    arguments = dict(step.kwds)
    if (calendar := arguments.pop("calendar", None)) is not None:
        stated = arguments["weekmask"]
        if not isinstance(stated, str) or any(
            np.busdaycalendar(stated).weekmask != calendar.weekmask
        ):
            arguments["weekmask"] = "".join(map(str, calendar.weekmask.astype(int)))
        arguments["holidays"] = tuple(map(str, calendar.holidays))
    plain = {name: _argument_to_record(value) for name, value in arguments.items()}
    return {"offset": kind, "n": int(step.n), "normalize": bool(step.normalize), "arguments": plain}


def _argument_to_record(value: Any) -> Any:
    if isinstance(value, tuple):
        return [f"{part:%H:%M}" if isinstance(part, time) else part for part in value]
    if hasattr(value, "weekday") and hasattr(value, "n"):  # dateutil's "second Monday"
        return {"weekday": value.weekday, "n": value.n}
    return label_to_record(value)


def step_from_record(record: Any) -> Step:
    """Undo `step_to_record`."""
    if not isinstance(record, dict):
        return record
    kind = getattr(offsets, record["offset"], None)
    if not isinstance(kind, type) or not issubclass(kind, offsets.BaseOffset):
        raise ValueError(f"unknown calendar {record['offset']!r}")
    arguments = {name: _argument_from_record(value) for name, value in record["arguments"].items()}
    return kind(record["n"], normalize=record["normalize"], **arguments)


def _argument_from_record(record: Any) -> Any:
    if isinstance(record, dict) and "weekday" in record:
        return weekday(record["weekday"], record["n"])
    value = label_from_record(record)
    return value.to_pytimedelta() if isinstance(value, pd.Timedelta) else value
