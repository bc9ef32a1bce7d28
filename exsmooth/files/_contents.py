"""What a table holds: the roles of its columns, and the series and the time of each row."""

import re
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import FileFormatError, SpecificationError, TimeIndexWarning
from ..series.spelling._cell import plain
from ._cells import Column, joined, listing, locate
from ._grid import unfolded
from ._ids import id_cells
from ._index import Times, read_times, refuse_fiscal_years
from ._options import Options
from ._roles import Roles, find_roles
from ._table import Table, is_void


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
            f"the columns {table.names[0][:40]!r} seem to share one cell. Split them, unless "
            "this is one column.",
            option="decimal",
            advice="If it is, set decimal=.",
        )
    if plain(str(options.column)) in {plain(table.title)} - {*map(plain, table.names)}:
        options = replace(options, column=None)  # it has served to choose the table
    if grid := unfolded(table, options):
        if options.exog or options.groups or options.closed is not None:
            raise FileFormatError(
                "the times run across the top, so no column can hold a regressor, a closure or a "
                "group. Give the file a row for each time and series."
            )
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
        labelled = options.time_column is None and {"month", "quarter"} & {*roles.unread.values()}
        table = solid if roles.time or roles.ids or labelled else _in_order(table)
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


def refuse_several_columns(contents: Contents) -> NoReturn:
    """Ask which column holds the values."""
    table = contents.table
    commas = table.delimiter == "," and len(table.names) == 2
    doubt = " If these are decimal commas, set decimal to ','." * commas
    names = listing([*map(table.label, contents.roles.values)])
    raise FileFormatError(
        f"several columns hold numbers: {names}.{doubt}",
        option="column",
        advice="Choose one with column=, or read them all with read_table's all_columns=True.",
    )


def row_times(contents: Contents, series: np.ndarray) -> Times:
    """Give each row its time, or else its place in its series."""
    table, roles, dayfirst = contents.table, contents.roles, contents.options.dayfirst
    if roles.time:
        # A day's total runs from midnight to midnight on the local clock.
        times = read_times(table, roles.time, series, dayfirst, local=bool(contents.options.sum))
        if "year" in roles.time or roles.named_by_id:
            refuse_fiscal_years(times, series, table.lines)
    elif series.any():
        times = Times(pd.Index(pd.Series(series).groupby(series).cumcount()), {})
    else:
        times = Times(pd.RangeIndex(len(series)), {})
    if dayfirst is not None and not (isinstance(times.labels, pd.DatetimeIndex) or times.faults):
        raise SpecificationError(
            "The order of day and month (dayfirst) applies only to a file with full dates."
        )
    return times
