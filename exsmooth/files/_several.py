"""A table as a long frame of several series."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Message, warn
from ..exceptions import ExsmoothWarning, FileFormatError
from ..series._times import as_numbers
from ._cells import listing, on_line
from ._codes import without_codes
from ._contents import Contents, refuse_several_columns, row_times
from ._ids import id_cells
from ._omissions import warn_of_omissions
from ._plan import averaged, read_plan
from ._sums import summed
from ._table import between_values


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
    plan : DataFrame
        The regressors of each row of `frame`.
    keys : DataFrame
        If the series are in groups, the parts of each id, by the id.
    groups : list of int
        The place among those parts of each column that was named as a group.
    """

    frame: pd.DataFrame
    failures: dict[str, Message]
    time_name: str | None
    value_name: str | None
    plan: pd.DataFrame
    keys: pd.DataFrame
    groups: list[int]


def all_series(contents: Contents) -> SeriesTable:
    """Read every series of a table. One that has a faulty cell is left out."""
    table, roles, ids, options = contents.table, contents.roles, contents.ids, contents.options
    columns = roles.values
    if options.all_columns or not roles.ids:
        columns = sorted(columns + roles.spare)
    elif len(columns) > 1:
        refuse_several_columns(contents)
    names = _series_names(contents, columns)
    times = row_times(contents, ids.codes)
    unnamed = dict.fromkeys(
        np.flatnonzero(ids.where(lambda name: not name) & bool(roles.ids)).tolist(),
        "there is no id. Fill it in, or delete the row",
    )
    read = [table.numbers(j, options.decimal) for j in columns]
    failed: dict[int, Message] = {}
    plan, unplanned = read_plan(contents, np.fmax.reduce([values for values, _ in read]))
    for k, (_, own) in enumerate(read):
        faults = unplanned | own | times.faults | unnamed
        for row, fault in sorted(times.in_rows_kept(faults).items()):
            series = int(ids.codes[row]) * len(columns) + k
            failed.setdefault(series, on_line(table.lines[row], fault))
    if len(failed) == len(names):
        first = next(iter(failed.values()))
        raise FileFormatError(first.cause, option=first.option, advice=first.advice)

    rows = np.tile(np.arange(len(ids.codes)), len(columns))
    codes = np.concatenate([ids.codes * len(columns) + k for k in range(len(columns))])
    values = np.concatenate([values for values, _ in read])
    kept = ~np.isin(codes, list(failed)) if failed else np.ones(len(codes), dtype=bool)
    if times.coarse is not None:
        kept &= ~times.coarse[rows]
    if not kept.all():
        rows, codes, values = rows[kept], codes[kept], values[kept]
    values = without_codes(values, codes, table.lines[rows], options.missing_codes)
    labels = times.labels if len(columns) == 1 and kept.all() else times.labels[rows]
    warn_of_omissions(table, roles, options, labels, codes, columns)
    plan = plan.iloc[rows]
    if options.sum:
        plan = averaged(plan, labels, codes, options.sum)
        labels, codes, values = summed(labels, codes, values, options.sum)
    if len(columns) > 1 and (empty := np.isnan(values)).any():
        # Side by side, series that start late or end early are padded with empty cells.
        order = np.argsort(as_numbers(labels), kind="stable")
        kept = np.empty(len(order), dtype=bool)
        kept[order] = between_values(~empty[order], codes[order])
        if len(plan.columns):  # The rows after a series' last value hold its plan.
            kept[order] |= pd.Series(kept[order]).groupby(codes[order]).cummax().to_numpy()
        labels, codes, values, plan = labels[kept], codes[kept], values[kept], plan[kept]
    failures = {names[series]: fault for series, fault in failed.items()}
    frame = pd.DataFrame({"unique_id": pd.Index(names).take(codes), "ds": labels, "y": values})
    value_name = table.names[columns[0]] if len(columns) == 1 else ""
    headings = str(times.labels.name or "") or None, value_name or None
    keys = _keys(contents, columns).set_axis(names) if roles.groups else pd.DataFrame()
    groups = [*map(roles.ids.index, roles.groups)]
    return SeriesTable(frame, failures, *headings, plan.reset_index(drop=True), keys, groups)


def _keys(contents: Contents, columns: list[int]) -> pd.DataFrame:
    """Give the parts of each series' id, with its column of values if there are several."""
    table, firsts = contents.table, np.unique(contents.ids.codes, return_index=True)[1]
    cells = (id_cells(table, j) for j in contents.roles.ids)
    parts = [np.array(texts, object)[codes[firsts]].repeat(len(columns)) for codes, texts in cells]
    names = [table.names[j] or f"column {j + 1}" for j in contents.roles.ids]
    if len(columns) > 1:
        parts.append(np.tile([str(table.label(j)) for j in columns], len(firsts)))
        names.append("column")
    return pd.DataFrame(np.transpose(parts), columns=names)


def warn_of_failures(found: SeriesTable) -> None:
    """Name the series that were left out, and the fault of the first."""
    if failures := found.failures:
        name, fault = next(iter(failures.items()))
        total = len(failures) + found.frame["unique_id"].nunique()
        warn(
            f"{len(failures):,} of {total:,} series could not be read, and "
            f"{'were' if len(failures) > 1 else 'was'} left out: {listing(list(failures))}. "
            f"For {name!r}, {fault.cause}",
            ExsmoothWarning,
            option=fault.option,
            advice=fault.advice,
        )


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
