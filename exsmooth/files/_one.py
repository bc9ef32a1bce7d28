"""A table as one series."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError
from ._cells import listing, on_line
from ._codes import without_codes
from ._contents import Contents, refuse_several_columns, row_times
from ._omissions import warn_of_omissions
from ._plan import averaged, read_plan
from ._sums import summed


class OneSeries(NamedTuple):
    """A series, and a `plan` with a row for each of its values and a column for each regressor."""

    y: pd.Series
    plan: pd.DataFrame


def one_series(contents: Contents) -> OneSeries:
    """Read the only series of a table."""
    table, roles, options = contents.table, contents.roles, contents.options
    joined = options.time_column is False or options.sum
    if contents.several and (roles.named_by_id or not joined):
        _refuse_several_series(contents)
    if len(roles.values) > 1:
        refuse_several_columns(contents)
    j = roles.values[0]
    series = np.zeros(len(table.lines), dtype=np.intp)
    times = row_times(contents, series)
    values, faults = table.numbers(j, options.decimal)
    plan, unplanned = read_plan(contents, values)
    if faults := times.in_rows_kept(times.faults) or times.in_rows_kept(unplanned | faults):
        row = min(faults)
        fault = on_line(table.lines[row], faults[row])
        if faults[row].startswith("there is no time") and not roles.ids:
            in_order = "Or set time_column=False to take the rows in order."
            raise FileFormatError(fault.cause, option="time_column", advice=in_order)
        raise FileFormatError(fault.cause, option=fault.option, advice=fault.advice)
    kept = slice(None) if times.coarse is None else ~times.coarse
    values = without_codes(values[kept], series[kept], table.lines[kept], options.missing_codes)
    warn_of_omissions(table, roles, options, times.labels[kept], series[kept], roles.values)
    if len(contents.ids.texts) > 1:
        warn(
            f"The rows of {listing(contents.ids.texts)} in column {table.label(roles.ids[0])!r} "
            "were read as one series.",
            ExsmoothWarning,
            option="id_column",
            advice="If they are several, use read_table with id_column=.",
        )
    name = contents.ids.texts[0] if roles.named_by_id else table.names[j]
    labels, plan = times.labels[kept], plan[kept]
    if options.sum:
        plan = averaged(plan, labels, series[kept], options.sum)
        labels, _, values = summed(labels, series[kept], values, options.sum)
    y = pd.Series(values, labels if roles.time else None, name=name or None, copy=True)
    return OneSeries(y, plan.set_axis(y.index))


def _refuse_several_series(contents: Contents) -> None:
    table, roles, names = contents.table, contents.roles, contents.ids.texts
    if roles.named_by_id:
        raise FileFormatError(
            f"the times run across the top, and the rows hold {len(names):,} series: "
            f"{listing(names)}.",
            option="column",
            advice="Choose one with column=, or read them all with read_table.",
        )
    columns = " and ".join(repr(table.label(j)) for j in roles.ids)
    raise FileFormatError(
        f"the file holds {len(names):,} series, told apart by {columns}: {listing(names)}.",
        option="id_column",
        advice="Read them all with read_table (see its id_column=), or add them up with sum=.",
    )
