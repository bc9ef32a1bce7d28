"""A checked series: its values in time order, one row for each step, with their labels."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..exceptions import SpecificationError, TimeIndexError
from ._labels import as_index
from ._read_index import read_index, report_uneven
from ._timeline import Timeline
from ._times import as_time_index
from ._values import as_values, index_of, name_of


@dataclass(frozen=True, eq=False, slots=True)
class Regressors:
    """One column of `values` for each of `names`, which are the caller's own if `named`."""

    values: np.ndarray
    names: list[str]
    named: bool


@dataclass(frozen=True, eq=False, slots=True)
class Observations:
    """The values of a series, NaN where missing, the timeline that they lie on, and regressors.

    `rows`, `given_index` and `first_new` tell how the rows came from the caller's data, so that
    regressors can follow them. Those data fill the rows from `first_new` on, which is 0 except
    after `join`. `rows` holds each such row's position in them, -1 if it was filled in, or is None
    if they are as given. `given_index` is their own index, if they were pandas.
    """

    values: np.ndarray
    timeline: Timeline
    name: Hashable = None
    rows: np.ndarray | None = None
    given_index: pd.Index | None = None
    first_new: int = 0
    regressors: Regressors | None = None

    def head(self, n: int) -> "Observations":
        """Return the first `n` rows."""
        return self.window(0, n)

    def window(self, start: int, stop: int) -> "Observations":
        """Return the rows from `start` up to `stop`, which share this series' memory.

        `rows` carries over only if the window is exactly the caller's data.
        """
        start, stop, _ = slice(start, stop).indices(len(self.values))
        values = self.values[start:stop]
        timeline = self.timeline.window(start, start + len(values))
        if (regressors := self.regressors) is not None:
            regressors = replace(regressors, values=regressors.values[start:stop])
        if (start, stop) == (self.first_new, len(self.values)):
            return Observations(
                values, timeline, self.name, self.rows, self.given_index, 0, regressors
            )
        return Observations(values, timeline, self.name, regressors=regressors)


def observe(
    endog: object,
    *,
    seasonal: bool = False,
    dates: object = None,
    freq: object = None,
    allow_empty: bool = False,
) -> Observations:
    """Check a series, sort it and fill in its absent rows.

    `dates` replaces its index and `freq` states its calendar. Uneven dates are an error if the
    model is `seasonal`, and otherwise are taken as equal steps, with a warning.
    """
    if isinstance(endog, Observations):
        if dates is not None or freq is not None:
            raise SpecificationError(
                "dates and freq do not apply to a series that is already read."
            )
        if seasonal and endog.timeline.uneven:
            report_uneven(endog.timeline.index, seasonal)
        return endog
    values = as_values(endog, allow_empty=allow_empty)
    index = given = index_of(endog)
    if dates is not None:
        index = as_time_index(as_index(dates, "dates"))
        if index is None:
            raise TimeIndexError("dates must be dates or periods; convert them with to_datetime.")
        if len(index) != len(values):
            raise TimeIndexError(f"dates has {len(index):,} entries for {len(values):,} values.")
    if index is None and freq is None:
        return Observations(values, Timeline(len(values)), name_of(endog))
    timeline, rows = read_index(index, freq, "The index" if dates is None else "dates")
    if timeline.uneven:
        report_uneven(timeline.index, seasonal)
    return Observations(rearranged(values, rows), timeline, name_of(endog), rows, given)


def join(old: Observations, new_data: object, times: object = None) -> Observations:
    """Return `old` followed by `new_data`, whose labels, if it has any, must come later."""
    if pd.api.types.is_scalar(new_data) or getattr(new_data, "ndim", None) == 0:
        new_data = np.asanyarray(new_data).reshape(1)
    values = as_values(new_data, "The new data", allow_empty=True)
    given = index_of(new_data)
    timeline, rows = old.timeline.extended(len(values), given, times)
    joined = np.concatenate([old.values, rearranged(values, rows)])
    return Observations(joined, timeline, old.name, rows, given, len(old.values))


def rearranged(values: np.ndarray, rows: np.ndarray | None, fill: float = np.nan) -> np.ndarray:
    """Return the `rows` of `values`, with `fill` for row -1."""
    if rows is None:
        return values
    result = values[rows]
    result[rows < 0] = fill
    return result
