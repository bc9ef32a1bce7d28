"""Which columns tell the series of a long table apart."""

import numpy as np
import pandas as pd

from ._cells import Column, count_distinct
from ._clues import is_whole, names_id
from ._table import Table
from ._time_columns import time_key


def id_cells(table: Table, j: int) -> Column:
    """Give a column of ids. A pivot table writes each only on the first of its rows."""
    column = table.column(j)
    if "" not in column.texts[1:]:
        return column
    named = column.where(bool)
    written = column.codes[named]
    blocks = np.mean(named[:-1] & named[1:]) < 0.25 and np.all(written[1:] != written[:-1])
    return column.filled() if blocks else column


def find_ids(
    table: Table,
    kinds: list[str],
    left: list[int],
    timing: list[int],
    valued: bool,
    sure: bool,
    adding: bool,
    known: list[int],
) -> tuple[list[int], bool]:
    """Find the ids among the columns `left`, and say whether their series share times.

    `timing` spell the time or, unless `sure`, only look like it. Unless the table is `valued`
    already, one column of numbers must be spared. If `adding` rows up, ids must leave no time
    repeated, since the products and customers of single sales are not meant as series. The
    columns that are `known` to be ids leave the others only to tell apart the rows of each group.
    """
    named = {j for j in left if names_id(table.names[j])}
    numeric = [j for j in left if kinds[j] in ("number", "amount")]
    texts = [j for j in left if kinds[j] == "text" or (kinds[j] == "amount" and j in named)]
    texts += [j for j in left if kinds[j] in ("month", "quarter", "week", "clock")]
    counts = [j for j in numeric if kinds[j] == "number" and all(map(is_whole, table.sample(j)))]
    candidates = texts + (counts if len(numeric) + valued > 1 else [])
    if not candidates:
        return [], False
    candidates.sort(key=lambda j: j not in named)
    n = len(table.lines)
    times = time_key(table, timing) if timing else np.arange(n)
    crowd = int(np.bincount(times).max())
    for j in known:
        column = id_cells(table, j)
        times = pd.factorize(times.astype(np.int64) * len(column.texts) + column.codes)[0]
    repeats = least = n - int(times.max()) - 1

    def keys(columns: list[int]) -> list[np.ndarray]:
        return [id_cells(table, j).codes for j in columns]

    def left_over(columns: list[int]) -> int:
        return n - count_distinct([times, *keys(columns)])

    ids: list[int] = []
    for j in candidates:
        # A few repeated rows are slips, unless a column's name says otherwise.
        if not least or (j not in named and 10 * least < n):
            break
        if not (valued or any(k != j and k not in ids for k in numeric)):
            continue
        # Values and remarks would tell rows apart too, but into many scraps of series.
        count = count_distinct(keys([*ids, j]))
        few = count <= min(n / 2, (3 if j in texts else 1.25) * crowd)
        if j in named and not adding:
            # The number of an order stays with one time, where an id goes on to others.
            goes_on = crowd == n or n - left_over([j]) > count
            likely = few or (not ids and goes_on and (j in texts or count < n))
        else:
            likely = few and id_cells(table, j).where(bool).mean() > 0.9
        if likely and (remaining := left_over([*ids, j])) < least:
            ids, least = [*ids, j], remaining
    for j in ids[::-1]:
        if len(ids) > 1 and left_over([k for k in ids if k != j]) == least:
            ids.remove(j)
    if adding and (least or not ids):
        return [], False
    # Customers who come now and then, and sometimes twice a day, make no series.
    if ids and least and count_distinct(keys(ids)) > 3 * crowd:
        return [], False
    if ids and (not least or (sure and (named.intersection(ids) or 3 * least <= repeats))):
        return sorted(ids), True
    # Series that follow each other in time show only by the name of their column.
    for j in sorted(named.intersection(texts)):
        if 1 < len(set(id_cells(table, j).texts) - {""}) <= n / 2:
            return [j], False
    return [], False
