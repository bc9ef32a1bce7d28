"""Join the parts of each row's time into a cell for its date and one for its time of day."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

import numpy as np

from ..series.spelling._cell import plain, span_start
from ..series.spelling._column import full_years
from ._cells import SAMPLE, Column, joined, mostly
from ._clues import TOTAL, WHOLE_YEAR, YEAR, are_number_dates, named_part, unformatted
from ._table import Table
from ._time_columns import Parts


def day_cells(table: Table, parts: Parts) -> Column:
    """Give the date or period of each row as one cell."""
    units = [part for part in parts if part not in ("clock", "hour", "minute", "second")]
    columns = [table.column(parts[part]) for part in units]
    # A part is often written only where it changes, unless it is the finest.
    columns = [c.filled() if k < len(parts) - 1 else c for k, c in enumerate(columns)]
    if len(columns) == 1:
        first = columns[0].texts[:SAMPLE]
        if any(span_start(text) != text for text in first):
            return columns[0].mapped(span_start)
        return columns[0].mapped(unformatted) if are_number_dates(first) else columns[0]
    codes, years = columns[0]
    if all(re.fullmatch(r"\d\d?", year) for year in years):
        full = full_years(np.array([int(year) for year in years]))
        columns[0] = Column(codes, [str(year) for year in full.tolist()])
    return joined(columns, lambda cells: _date_text(units[1], cells))


def _date_text(unit: str, cells: Sequence[str]) -> str:
    year = unformatted(cells[0])
    part, *day = (re.sub(r"(?<=\d)[.,]0+$", "", cell) for cell in cells[1:])
    if not (year and part and all(day)):
        return ""
    if WHOLE_YEAR.fullmatch(plain(part)) or TOTAL.match(plain(part)):
        return year
    if unit == "day of year":
        if YEAR.fullmatch(year) and re.fullmatch(r"\d{1,3}", part):
            found = date(int(year), 1, 1) + timedelta(int(part) - 1)
            if found.year == int(year):
                return found.isoformat()
        return f"day number {part} of {year}"
    if unit == "month" or named_part(part):
        return "-".join([year, part, *day])
    return f"{year} {unit[0].upper()}{re.sub(r'^[^0-9]+', '', part) or part}"


def clock_cells(table: Table, parts: Parts) -> Column | None:
    """Give the time of day of each row, if columns of their own hold it."""
    if "clock" in parts:
        return starts(table.column(parts["clock"])).mapped(_plain_clock)
    columns = [table.column(parts[part]) for part in ("hour", "minute", "second") if part in parts]
    columns = [column.mapped(lambda text: re.sub(r"[.,]0+$", "", text)) for column in columns]
    if not columns:
        return None
    if len(columns) > 1:
        return joined(columns, lambda row: ":".join(c.zfill(2) for c in row) if all(row) else "")
    hours = columns[0]
    if all(re.fullmatch(r"(0([.,]\d+)?)?", text) for text in hours.texts):
        return hours.mapped(lambda text: text and _share_of_day(float(text.replace(",", "."))))
    if mostly(re.compile(r"\d{3,4}").fullmatch, hours.texts):
        return hours.mapped(lambda text: text and f"{text.zfill(4)[:-2]}:{text.zfill(4)[-2:]}")
    return hours.mapped(lambda text: text and f"{text}:00")


def starts(clocks: Column) -> Column:
    """Cut off the ends of spans. "10:00-11:00" is an hour, but "-05:00" all day long is a zone."""
    ends = {text[-5:] for text in clocks.texts if re.fullmatch(r" ?[\d:]{4,5}-[\d:]{4,5}", text)}
    span = r" ?[-–] ?\d\d?:\d\d$" if len(ends) > 2 else r"( - | ?– ?)\d\d?:\d\d$"
    return clocks.mapped(partial(re.compile(span).sub, ""))


def _plain_clock(text: str) -> str:
    """Respell "8 PM", "20h00" and "20:00 Uhr"."""
    text = re.sub(r"(?i)^(\d\d?)(?= ?[ap])", r"\1:00", text)
    return re.sub(r"(?i)^(\d\d?)[h:](\d\d)( ?(uhr|h))?$", r"\1:\2", text)


def _share_of_day(share: float) -> str:
    minutes, seconds = divmod(round(86_400 * share), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
