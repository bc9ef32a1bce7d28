"""The columns of a model's effects, and the prior on their coefficients."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._typing import Array
from ._form import Form


class Columns(NamedTuple):
    """See ``kernels/columns.pxi``."""

    starts: Array
    rows: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Design:
    """First the columns with a flat prior, and then the shrunken ones, which are mostly zeros.

    The coefficients of a block are normal about their `means`. Its variance is in units of the
    errors' own, as they would be in x′θ.
    """

    flat: Array
    shrunken: sparse.csc_array | None = None
    blocks: Array | None = None  # which block each shrunken column is in
    means: Array | None = None

    @property
    def flat_count(self) -> int:
        """The number of columns with a flat prior."""
        return int(self.flat.shape[1])

    @property
    def count(self) -> int:
        """The number of columns."""
        return self.flat_count + (0 if self.shrunken is None else self.shrunken.shape[1])

    def rows(self, first: int, stop: int | None = None) -> "Design":
        """Return the design of some rows."""
        if not first and (stop is None or stop >= len(self.flat)):
            return self
        shrunken = None if self.shrunken is None else self.shrunken[first:stop]
        return replace(self, flat=self.flat[first:stop], shrunken=shrunken)

    def times(self, coefficients: Array) -> Array:
        """Return x′θ for each row; with a column of coefficients each, a column for each."""
        total = self.flat @ coefficients[: self.flat_count]
        if self.shrunken is not None:
            total += self.shrunken @ coefficients[self.flat_count :]
        return total

    def dense(self) -> Array:
        """Return every column in one array."""
        if self.shrunken is None:
            return self.flat
        return np.hstack([self.flat, self.shrunken.toarray()])

    @cached_property
    def columns(self) -> Columns:
        """The columns as the kernels read them."""
        starts, rows, values = compressed(self.flat.T)
        if (more := self.shrunken) is not None:
            starts = np.concatenate([starts, more.indptr[1:] + starts[-1]], dtype=np.int32)
            rows = np.concatenate([rows, more.indices], dtype=np.int32)
            values = np.concatenate([values, more.data])
        return Columns(starts, rows, values)


def compressed(columns: Array) -> Columns:
    """Return the entries that are not 0 of an array that has a row for each column."""
    count, length = columns.shape
    if columns.dtype == bool:  # These are mostly zeros.
        places = np.flatnonzero(columns)
        starts = np.searchsorted(places, np.arange(count + 1) * length)
        rows, values = (places % length).astype(np.int32), np.ones(places.size)
    else:
        entries = columns != 0
        starts = np.cumsum([0, *map(np.count_nonzero, entries)])
        rows = np.broadcast_to(np.arange(length, dtype=np.int32), columns.shape)[entries]
        values = columns[entries].astype(float, copy=False)
    return Columns(starts.astype(np.int32), rows, values)


def with_effects(form: Form, means: Array, effects: Array) -> Array:
    """Return means with x′θ in them, as the step's `affect` would, for a table or a plot."""
    return means + effects if form.linear else means * np.exp(effects)


def without_effects(form: Form, y: Array, effects: Array | None) -> Array:
    """Return the series that the states describe."""
    return y if effects is None else with_effects(form, y, -effects)
