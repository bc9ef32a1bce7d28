"""A timeline as plain JSON values."""

from ._irregular import ObservationTimes
from ._opening_hours import OpeningHours
from ._records import Record, index_from_record, index_to_record, step_from_record, step_to_record
from ._steps import Step, steps_from
from ._timeline import Timeline

# The keys in a saved file, and the attributes of `ObservationTimes` that they hold.
_TIMES = {"pace": "median_gap"} | {name: name for name in ("unit_nanos", "labelled", "from_index")}


def timeline_to_record(timeline: Timeline) -> Record:
    """Return a timeline of any class as plain values."""
    record: Record = {"n": int(timeline.n)}
    if not (timeline.labelled or isinstance(timeline, ObservationTimes)):
        return record
    index, step = timeline.index, timeline.step
    regular = step is not None and not timeline.uneven and timeline.n > 0
    compact = regular and steps_from(index[:1], step, timeline.n).equals(index)
    record |= {
        "index": index_to_record(index[:1] if compact else index),
        "step": {"open": list(step.seconds)}
        if isinstance(step, OpeningHours)
        else step_to_record(step),
        "has_freq": getattr(index, "freq", None) is not None,
        "uneven": timeline.uneven,
    }
    if isinstance(timeline, ObservationTimes):
        record["times"] = {key: getattr(timeline, name) for key, name in _TIMES.items()}
    return record


def timeline_from_record(record: Record) -> Timeline:
    """Undo `timeline_to_record`."""
    n = record["n"]
    if "index" not in record:
        return Timeline(n)
    index, step = index_from_record(record["index"]), _read_step(record["step"])
    if len(index) == 1 and step is not None and not record["uneven"]:
        index = steps_from(index, step, n)
    if len(index) != n:
        raise ValueError(f"{len(index)} labels for {n} rows")
    if index.dtype.kind in "mM" and not record["has_freq"]:
        index = type(index)(index, freq=None)
    if "times" in record:
        return ObservationTimes(index, step, **{_TIMES[k]: v for k, v in record["times"].items()})
    return Timeline(n, index, step, uneven=record["uneven"])


def _read_step(record: Record | float | None) -> Step:
    if isinstance(record, dict) and "open" in record:
        return OpeningHours(tuple(map(int, record["open"])))
    return step_from_record(record)
