"""From a table and the roles of its columns to one series, or to a long frame of several."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError, SpecificationError, TimeIndexWarning
from ..series._time_text import Faults
from ._cells import Column, joined, listing, locate
from ._codes import without_codes
from ._grid import unfolded
from ._index import Times, read_times
from ._omissions import warn_of_omissions
from ._options import Options
from ._roles import Roles, find_roles, id_cells
from ._table import Table, between_values, is_void


class SeriesTable(NamedTuple):
    """The series of a file.

    Attributes
    ----------
    frame : DataFrame
        The columns ``unique_id``, ``ds`` and ``y``.
    failures : dict
        Why each series that is not in `frame` could not be read, by its id.
    time_name, value_name : str or None
        What the file calls the times, and the values if one column holds them all.
    """

    frame: pd.DataFrame
    failures: dict[str, str]
    time_name: str | None
    value_name: str | None


@dataclass
class Contents:
    """A table whose columns have their roles. `ids` holds the id of each row's series."""

    table: Table
    roles: Roles
    ids: Column
    options: Options

    @property
    def several(self) -> bool:
        """Whether the rows are plainly those of several series."""
        return self.roles.overlap and len(self.ids.texts) > 1


def examine(table: Table, options: Options) -> Contents:
    """Find what a table holds, without reading its times and values yet."""
    if not (table.delimiter or options.decimal) and re.search(r"\w,\w", table.names[0]):
        raise FileFormatError(
            f"the columns {table.names[0][:40]!r} seem to share one cell. Split them, or set "
            "decimal= (--decimal) if this is one column."
        )
    if grid := unfolded(table, options):
        table, roles = grid
        if options.column is not None:
            names = table.column(0).texts
            picked = names[locate(options.column, names, "column")]
            table = table.keep([row[0] == picked for row in table.rows])
    else:
        solid = table.keep([not is_void(row) for row in table.rows])
        if not solid.rows:
            raise FileFormatError("there are no numbers in the file.")
        roles = find_roles(solid, options)
        table = solid if roles.time or roles.ids else _in_order(table)
    if roles.ids:
        ids = joined([id_cells(table, j) for j in roles.ids], " / ".join)
    else:
        ids = Column(np.zeros(len(table.lines), dtype=np.intp), [""])
    return Contents(table, roles, ids, options)


def _in_order(table: Table) -> Table:
    """Keep blank rows as missing values, since without times dropping one shifts the season."""
    blank = [not any(row) and row != ("",) for row in table.rows]
    between = blank[1 - blank[0] :: 2]
    if len(between) > 1 and all(between):  # double spacing
        table = table.keep([i % 2 == blank[0] for i in range(len(blank))])
        blank = blank[blank[0] :: 2]
    if any(blank):
        warn(
            f"Line {table.lines[blank.index(True)]} is blank ({sum(blank)} in all). With no column "
            "of times, a blank line is read as a missing value. Delete it if it is none, or write "
            "NA in it.",
            TimeIndexWarning,
        )
    return table


def one_series(contents: Contents) -> pd.Series:
    """Read the only series of a table."""
    table, roles, options = contents.table, contents.roles, contents.options
    if contents.several and (options.time_column is not False or roles.named_by_id):
        _refuse_several_series(contents)
    if len(roles.values) > 1:
        _refuse_several_columns(contents)
    j = roles.values[0]
    series = np.zeros(len(table.lines), dtype=np.intp)
    times = _times(contents, series)
    values, faults = table.numbers(j, options.decimal)
    if faults := _in_rows_kept(times.faults, times) or _in_rows_kept(faults, times):
        row = min(faults)
        in_order = ", or set time_column=False (--no-time-column) to take the rows in order"
        advice = in_order if faults[row].startswith("there is no time") and not roles.ids else ""
        raise FileFormatError(f"line {table.lines[row]}: {faults[row]}{advice}.")
    kept = slice(None) if times.coarse is None else ~times.coarse
    values = without_codes(values[kept], series[kept], table.lines[kept], _codes(options))
    warn_of_omissions(table, roles, options, times.labels[kept], series[kept], roles.values)
    if len(contents.ids.texts) > 1:
        warn(
            f"The rows of {listing(contents.ids.texts)} in column {table.label(roles.ids[0])!r} "
            "were read as one series.",
            ExsmoothWarning,
            option="id_column",
            advice="If they are several, use read_table with id_column= (--id-column).",
        )
    name = contents.ids.texts[0] if roles.named_by_id else table.names[j]
    return pd.Series(
        values, times.labels[kept] if roles.time else None, name=name or None, copy=True
    )


def _refuse_several_series(contents: Contents) -> None:
    table, roles, names = contents.table, contents.roles, contents.ids.texts
    if roles.named_by_id:
        raise FileFormatError(
            f"the times run across the top, and the rows hold {len(names):,} series: "
            f"{listing(names)}.",
            option="column",
            advice="Choose one with column= (--column), or read them all with read_table.",
        )
    columns = " and ".join(repr(table.label(j)) for j in roles.ids)
    raise FileFormatError(
        f"the file holds {len(names):,} series, told apart by {columns}: {listing(names)}.",
        option="id_column",
        advice="Read them all with read_table, whose id_column= (--id-column) names such columns.",
    )


def _refuse_several_columns(contents: Contents) -> None:
    table = contents.table
    commas = table.delimiter == "," and len(table.names) == 2
    other = (
        "set decimal=',' (--decimal) if these are decimal commas"
        if commas
        else "read them all with read_table's all_columns=True (--all-columns)"
    )
    raise FileFormatError(
        f"several columns hold numbers: {listing([*map(table.label, contents.roles.values)])}.",
        option="column",
        advice=f"Choose one with column= (--column), or {other}.",
    )


def _times(contents: Contents, series: np.ndarray) -> Times:
    """Give each row its time, or else its place in its series."""
    dayfirst = contents.options.dayfirst
    if contents.roles.time:
        times = read_times(contents.table, contents.roles.time, series, dayfirst)
    elif series.any():
        times = Times(pd.Index(pd.Series(series).groupby(series).cumcount()), {})
    else:
        times = Times(pd.RangeIndex(len(series)), {})
    if dayfirst is not None and not (isinstance(times.labels, pd.DatetimeIndex) or times.faults):
        raise SpecificationError(
            "dayfirst= (--dayfirst, --monthfirst) applies only to a file with full dates."
        )
    return times


def _in_rows_kept(faults: Faults, times: Times) -> Faults:
    coarse = times.coarse
    return faults if coarse is None else {i: fault for i, fault in faults.items() if not coarse[i]}


def _codes(options: Options) -> list[float] | None:
    return None if options.na_values is None else options.missing_codes


def all_series(contents: Contents) -> SeriesTable:
    """Read every series of a table. One that has a faulty cell is left out, with a warning."""
    table, roles, ids, options = contents.table, contents.roles, contents.ids, contents.options
    columns = roles.values
    if options.all_columns or not roles.ids:
        columns = sorted(columns + roles.spare)
    elif len(columns) > 1:
        _refuse_several_columns(contents)
    names = _series_names(contents, columns)
    times = _times(contents, ids.codes)
    unnamed = dict.fromkeys(
        np.flatnonzero(ids.where(lambda name: not name) & bool(roles.ids)).tolist(),
        "there is no id. Fill it in, or delete the row",
    )
    read = [table.numbers(j, options.decimal) for j in columns]
    failed: dict[int, str] = {}
    for k, (_, faults) in enumerate(read):
        for row, fault in sorted(_in_rows_kept(faults | times.faults | unnamed, times).items()):
            series = int(ids.codes[row]) * len(columns) + k
            failed.setdefault(series, f"line {table.lines[row]}: {fault}.")
    if len(failed) == len(names):
        raise FileFormatError(next(iter(failed.values())))

    rows = np.tile(np.arange(len(ids.codes)), len(columns))
    codes = np.concatenate([ids.codes * len(columns) + k for k in range(len(columns))])
    values = np.concatenate([values for values, _ in read])
    kept = ~np.isin(codes, list(failed)) if failed else np.ones(len(codes), dtype=bool)
    if times.coarse is not None:
        kept &= ~times.coarse[rows]
    if not kept.all():
        rows, codes, values = rows[kept], codes[kept], values[kept]
    values = without_codes(values, codes, table.lines[rows], _codes(options))
    labels = times.labels if len(columns) == 1 and kept.all() else times.labels[rows]
    warn_of_omissions(table, roles, options, labels, codes, columns)
    if len(columns) > 1 and (empty := np.isnan(values)).any():
        # Side by side, series that start late or end early are padded with empty cells.
        order = np.argsort(
            labels.to_numpy() if labels.dtype.kind in "if" else labels.asi8, kind="stable"
        )
        kept = np.empty(len(order), dtype=bool)
        kept[order] = between_values(~empty[order], codes[order])
        labels, codes, values = labels[kept], codes[kept], values[kept]
    failures = {names[series]: fault for series, fault in failed.items()}
    if failures:
        name, fault = next(iter(failures.items()))
        warn(
            f"{len(failures):,} of {len(names):,} series could not be read, and "
            f"{'were' if len(failures) > 1 else 'was'} left out: {listing(list(failures))}. "
            f"For {name!r}, {fault}",
            ExsmoothWarning,
        )
    frame = pd.DataFrame({"unique_id": pd.Index(names).take(codes), "ds": labels, "y": values})
    value_name = table.names[columns[0]] if len(columns) == 1 else ""
    return SeriesTable(frame, failures, times.labels.name, value_name or None)


def _series_names(contents: Contents, columns: list[int]) -> list[str]:
    """Name each column of each id."""
    ids = [str(name) for name in contents.ids.texts]
    if contents.roles.ids and len(columns) == 1:
        return ids
    heads = [contents.table.names[j] for j in columns]
    counts = Counter(heads)
    heads = [
        f"{head} (column {j + 1})" if head and counts[head] > 1 else head or f"column {j + 1}"
        for head, j in zip(heads, columns, strict=True)
    ]
    if not contents.roles.ids:
        return ["y"] if len(heads) == 1 and not any(counts) else heads
    return [f"{name} / {head}" for name in ids for head in heads]
