"""From the columns that hold the time to an index."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Message, warn
from ..exceptions import FileFormatError, TimeIndexWarning
from ..series.spelling._cell import date_part, plain, spelling, time_role
from ..series.spelling._column import (
    UNITS,
    AmbiguousTimesError,
    Faults,
    at_clocks,
    read_clocks,
    read_days,
)
from ._cells import Column, mostly
from ._clues import (
    NUMBER_DATE,
    TOTAL,
    YEAR,
    are_number_dates,
    count_prefix,
    holds_serial_dates,
    is_spelled,
)
from ._table import Table
from ._time_cells import clock_cells, day_cells, starts
from ._time_columns import Parts

_ABSENT = "there is no time. Fill it in, or delete the row"
# Units from fine to coarse, then a total, then a cell that is no time.
_RANKS = {unit: rank for rank, unit in enumerate(UNITS)}
_TOTAL, _NO_TIME = len(UNITS), len(UNITS) + 1


class Times(NamedTuple):
    """A label for each row. It is a placeholder in those that are `coarse` or have `faults`."""

    labels: pd.Index
    faults: Faults
    coarse: np.ndarray | None = None

    def in_rows_kept(self, faults: Faults) -> Faults:
        """Give the `faults` of the rows that are not coarse."""
        return {
            i: fault for i, fault in faults.items() if self.coarse is None or not self.coarse[i]
        }


def read_times(
    table: Table, parts: Parts, series: np.ndarray, dayfirst: bool | None, local: bool
) -> Times:
    """Read the time of each row of the numbered `series`; without its zone, if `local`."""
    j = next(iter(parts.values()))
    parsed = table.parsed(j) if list(parts) == ["date"] else None
    if parsed is not None and parsed.dtype.kind == "M":
        first = table.sample(j)[0]  # all have its zone
        zone = read_clocks([first[len(date_part(first)) :].lstrip("T")])[0] * [0, 1]
        found = Times(at_clocks(pd.DatetimeIndex(parsed), zone, local), {})
    elif not (
        parsed is None or np.isnan(parsed).any() or _are_dates(table.sample(j), table.names[j])
    ):
        found = Times(_counted(parsed, table, j), {})
    else:
        found = _from_text(table, parts, series, dayfirst, local)
    name = " ".join(filter(None, (table.names[j] for j in parts.values())))
    return found._replace(labels=_without_drift(found.labels, table).rename(name or None))


def refuse_fiscal_years(times: Times, series: np.ndarray, lines: np.ndarray) -> None:
    """Refuse months that run on from December into a January with the same year beside it."""
    labels = times.labels
    if isinstance(labels, pd.DatetimeIndex):
        labels = labels.tz_localize(None).to_period("D")
    if not isinstance(labels, pd.PeriodIndex):
        return
    days = labels.asfreq("D", "S")
    rows = pd.DataFrame({"series": series, "day": days.asi8, "new": days.month % 12 <= 1})
    rows = rows if times.coarse is None else rows[~times.coarse]
    rows = rows[~rows.index.isin(list(times.faults))].drop_duplicates()
    before = rows.groupby("series").shift().dropna()
    steps = rows["day"][before.index] - before["day"]
    usual = steps.median() if len(steps) else 0
    # The only steps against the flow of time go back by nearly a year, one of them to its start.
    back = steps[steps * usual < 0].abs()
    turn = (rows if usual > 0 else before)["new"][back.index]
    if abs(usual) <= 92 and back.between(270, 371).all() and turn.any():
        line = lines[turn.index[turn]][0]
        raise FileFormatError(
            f"line {line}: the calendar's year ends here, but the file's does not. "
            "These seem to be fiscal years, which some name by their start and others by their "
            "end. Give each row its calendar year.",
            option="time_column",
            advice="Or set time_column=False to take the rows in order.",
        )


def _are_dates(cells: Sequence[str], name: str) -> bool:
    """Say whether numbers spell dates, as 20240131 and 2024.01 do."""
    cells = [cell for cell in cells if cell]
    return are_number_dates(cells) or (
        time_role(name) in ("date", "month") and mostly(NUMBER_DATE.fullmatch, cells)
    )


def _from_text(
    table: Table, parts: Parts, series: np.ndarray, dayfirst: bool | None, local: bool
) -> Times:
    days, clocks = day_cells(table, parts), clock_cells(table, parts)
    name = table.names[parts.get("date", 0)]
    others = [text for text in days.texts if not YEAR.fullmatch(text)][:2000]
    if "year" in parts or mostly(is_spelled, others) or _are_dates(days.texts, name):
        if clocks is None and any(":" in text for text in days.texts):
            clocks = starts(days.mapped(lambda text: text[len(date_part(text)) :].lstrip("Tt")))
        if clocks is not None:
            days = days.mapped(lambda text: date_part(text).rstrip())
        found = _spelled(table, days, series, dayfirst)
    else:
        prefix = count_prefix(days.texts[:500])
        counts = days.mapped(lambda text: text.lower().removeprefix(prefix)) if prefix else days
        values = table.numbers_in(counts, None)[0]
        unread = np.isnan(values)
        fault = dict.fromkeys(days.codes[unread].tolist(), "is not a time. Correct the cell")
        values[unread] = values[unread.argmin()] if not unread.all() else 0
        found = Times(_counted(values, table, parts["date"]), days.by_row(fault))
    if clocks is not None and isinstance(found.labels, pd.DatetimeIndex):
        fields, faults = read_clocks(clocks.texts)
        labels = at_clocks(found.labels, fields[clocks.codes], local)
        found = Times(labels, clocks.by_row(faults) | found.faults, found.coarse)
    absent = days.where(lambda text: not text)
    if clocks is not None and len(parts) > 1:
        absent |= clocks.where(lambda text: not text)
    return found._replace(
        faults=found.faults | dict.fromkeys(np.flatnonzero(absent).tolist(), _ABSENT)
    )


def _spelled(table: Table, days: Column, series: np.ndarray, dayfirst: bool | None) -> Times:
    spellings = [spelling(text) for text in days.texts]
    ranks = np.array(
        [
            _RANKS[s.unit] if s else _rank(text)
            for s, text in zip(spellings, days.texts, strict=True)
        ]
    )
    rank, coarse = _finest(ranks[days.codes], series)
    unit = list(UNITS)[rank]
    usable = np.flatnonzero(ranks == rank).tolist()
    wrong = Message(
        f"is not {UNITS[unit]}. Correct the cell.", "time_column", "Or set time_column=."
    )
    faults: dict[int, str] = dict.fromkeys(np.flatnonzero(ranks != rank).tolist(), wrong)
    if unit == "Y" or not usable:
        labels = pd.Index([int(days.texts[code]) for code in usable] or [0])
    else:
        read = [found for code in usable if (found := spellings[code])]
        try:
            labels, invalid = read_days(read, days.texts[usable[0]], dayfirst)
        except AmbiguousTimesError as error:
            code = usable[error.position]
            line, cell = table.lines[np.argmax(days.codes == code)], days.texts[code][:40]
            cause = f"line {line}: {cell!r} {error.cause}"
            raise FileFormatError(cause, option=error.option, advice=error.advice) from None
        faults |= {usable[k]: fault for k, fault in invalid.items()}
    places = np.zeros(len(ranks), dtype=np.intp)
    places[usable] = np.arange(len(usable))
    if coarse is not None:
        row = int(coarse.argmax())
        warn(
            f"The rows are for periods of several lengths. Only those for {UNITS[unit]} were read; "
            f"line {table.lines[row]} ({days.texts[days.codes[row]][:40]!r}) was left out "
            f"({coarse.sum():,} in all).",
            TimeIndexWarning,
        )
    return Times(labels[places[days.codes]], days.by_row(faults), coarse)


def _rank(text: str) -> int:
    if YEAR.fullmatch(text):
        return _RANKS["Y"]
    return _TOTAL if any(map(TOTAL.fullmatch, plain(text).split())) else _NO_TIME


def _finest(ranks: np.ndarray, series: np.ndarray) -> tuple[int, np.ndarray | None]:
    """Give the finest unit of most series, and those rows of such series that are coarser."""
    if ranks.min() == ranks.max():
        return (int(ranks[0]) if ranks[0] < _TOTAL else 0), None
    width = _NO_TIME + 1
    counts = np.bincount(series * width + ranks, minlength=(int(series.max()) + 1) * width)
    counts = counts.reshape(-1, width)[:, :_TOTAL]
    # A stray date among months is a slip, not a finer series.
    most = counts.max(axis=1, keepdims=True)
    finest = ((counts >= np.minimum(2, most)) & (4 * counts >= most)).argmax(axis=1)
    rank = int(np.bincount(finest[most[:, 0] > 0], minlength=1).argmax())
    coarse = (ranks > rank) & (ranks < _NO_TIME) & (finest[series] == rank)
    return rank, coarse if coarse.any() else None


def _counted(values: np.ndarray, table: Table, j: int) -> pd.Index:
    serial = holds_serial_dates(table.names[j], table.sample(j))
    if serial and values.min() >= 10_000 and values.max() < 80_000:
        # A spreadsheet's dates, saved without their format, count days from its epoch.
        seconds = (86_400 * values).round().astype("timedelta64[s]")
        return pd.DatetimeIndex(np.datetime64(table.epoch, "us") + seconds)
    whole = np.all((values == np.floor(values)) & (abs(values) < 2**63))
    return pd.Index(values.astype(np.int64) if whole else values)


def _without_drift(index: pd.Index, table: Table) -> pd.Index:
    """Undo the milliseconds that times gather as a spreadsheet fills them down."""
    if not isinstance(index, pd.DatetimeIndex) or index.tz is not None or index.hasnans:
        return index
    micros = index.as_unit("us").asi8
    if len(micros) < 3 or np.array_equal(micros // 10**6 * 10**6, micros):
        return index
    gaps = np.abs(np.diff(micros))
    step = round(float(np.median(gaps[gaps > 0])) / 1e6) if gaps.any() else 0
    unit = 10**6 * (60 if step % 60 == 0 else 1)
    rounded = (micros + unit // 2) // unit * unit
    drift = micros - rounded
    # Drift starts from nothing and creeps; a clock's own jitter or offset is part of the data.
    creeps = np.median(np.abs(np.diff(drift))) <= 5_000 and np.abs(drift).min() <= 1_000
    if not (step and creeps and np.abs(drift).max() <= min(step * 10**4, unit // 4)):
        return index
    if table.delimiter:
        warn(
            f"The times drift by up to {np.abs(drift).max() / 1e6:g} seconds, as in a column that "
            "a spreadsheet filled down, and were rounded.",
            TimeIndexWarning,
        )
    return pd.DatetimeIndex(rounded.astype("M8[us]"))
