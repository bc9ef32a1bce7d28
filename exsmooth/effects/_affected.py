"""A series with its effects settled: their facts, their columns, and the rows they withhold."""

from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd
from scipy import sparse

from .._typing import Array
from ..core._design import Design, compressed
from ..exceptions import DataError, SpecificationError, TimeIndexError
from ..series._labels import show
from ..series._observations import Observations
from ..series._records import Record
from ._closed import Closed
from ._effect import Block, Effect
from ._rows import NotInDataError, Rows


class Term(NamedTuple):
    """An effect, and what it learnt from a series."""

    effect: Effect
    facts: Record


class Part(NamedTuple):
    """Where the columns of one block are among the coefficients."""

    owner: str  # the title of its effect
    name: str
    columns: slice
    flat: bool


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class Affected(Observations):
    """A series whose `values` are missing wherever an effect withholds them from the model."""

    withheld: Array | None = None  # the values of those rows, and NaN at the others
    terms: tuple[Term, ...] = ()
    design: Design | None = None
    parts: tuple[Part, ...] = ()
    closed: Array | None = None
    skipped: int = 0  # if this is a window, the rows of the whole series that come before it

    def window(self, start: int, stop: int) -> "Affected":
        """Return some of the recorded rows, with no effect settled."""
        start = slice(start, stop).indices(self.timeline.n)[0]
        part = as_recorded(self).window(start, stop)
        return Affected(*_fields_of(part), skipped=self.skipped + start)


def _fields_of(data: Observations) -> list:
    return [getattr(data, each.name) for each in fields(Observations)]


def as_recorded(data: Observations) -> Observations:
    """Return the series as it was given, with no effect."""
    if not isinstance(data, Affected):
        return data
    kept = data.withheld
    values = data.values if kept is None else np.where(np.isnan(kept), data.values, kept)
    return Observations(values, *_fields_of(data)[1:])


def terms_of(data: Observations) -> tuple[Term, ...]:
    """Return the effects that are settled on a series."""
    return data.terms if isinstance(data, Affected) else ()


def design_of(data: Observations) -> Design | None:
    """Return the columns of the regressors and the effects, if there are any."""
    if isinstance(data, Affected) and data.terms:
        return data.design
    return None if data.regressors is None else Design(data.regressors.values)


def parts_of(data: Observations) -> tuple[Part, ...]:
    """Return the place of each regressor and of each block, the flat ones first."""
    if isinstance(data, Affected) and data.terms:
        return data.parts
    if data.regressors is None:
        return ()
    names = enumerate(data.regressors.names)
    return tuple(Part(name, name, slice(k, k + 1), True) for k, name in names)


def has_blocks(data: Observations) -> bool:
    """Say whether any of the coefficients are shrunken."""
    return isinstance(data, Affected) and bool(data.parts) and not data.parts[-1].flat


def flat_names(data: Observations) -> tuple[str, ...]:
    """Return the names of the coefficients that are parameters."""
    return tuple(part.name for part in parts_of(data) if part.flat)


def with_flat_columns(data: Observations, flat: Array) -> Observations:
    """Return the series with other values in the columns of those coefficients."""
    if isinstance(data, Affected) and data.design is not None:
        return replace(data, design=replace(data.design, flat=flat))
    assert data.regressors is not None
    return replace(data, regressors=replace(data.regressors, values=flat))


def with_terms_of(like: Observations, data: Observations) -> Observations:
    """Return a series that begins as `like` does, with the effects that were settled on that."""
    return with_terms(like.terms, data, like.skipped) if isinstance(like, Affected) else data


def closed_rows(data: Observations) -> Array | None:
    """Return which rows of the data are closed; None if no row can be."""
    return data.closed if isinstance(data, Affected) else None


def all_rows(data: Observations) -> Rows:
    """Return the rows of a series as its effects see them."""
    exog = np.empty((data.timeline.n, 0)) if data.regressors is None else data.regressors.values
    return Rows(data, 0, data.timeline.index, exog, getattr(data, "skipped", 0))


def settled(effects: tuple[Effect, ...], data: Observations, strict: bool) -> Observations:
    """Let each effect learn from a series. Unless `strict`, one that it cannot tell is left out."""
    if not effects:
        return as_recorded(data)
    rows, learnt = replace(all_rows(data), data=as_recorded(data)), {}
    for effect in sorted(effects, key=attrgetter("turn")):
        try:
            learnt[effect] = facts = effect.learn(rows)
        except NotInDataError as error:
            if strict:
                raise TimeIndexError(f"The effect {effect.title!r} has no size. {error}") from None
            continue
        if (withheld := effect.withheld(rows, facts)) is not None:
            seen = replace(rows.data, values=np.where(withheld, np.nan, rows.data.values))
            rows = replace(rows, data=seen)
        if (own := effect.claimed(rows, facts)) is not None:
            rows = replace(rows, claimed=own if rows.claimed is None else own | rows.claimed)
    terms = tuple(Term(effect, learnt[effect]) for effect in effects if effect in learnt)
    return with_terms(terms, as_recorded(data), rows.skipped)


def with_terms(terms: tuple[Term, ...], data: Observations, skipped: int = 0) -> Affected:
    """Return a series as it was recorded, with effects that have learnt their facts."""
    rows, values = replace(all_rows(data), skipped=skipped), data.values
    if values.size < data.timeline.n:  # The values were removed, so only the layout is needed.
        rows = Rows(data, 0, rows.labels[:1], np.zeros((1, rows.exog.shape[1])))
    design, parts = _columns(terms, rows)
    closed = None
    for effect, facts in terms if values.size else ():
        if (withheld := effect.withheld(rows, facts)) is None:
            continue
        if effect.closes:
            wrong = withheld & (np.nan_to_num(data.values) != 0)
            if isinstance(effect, Closed) and wrong.any():
                _refuse_open_row(rows, np.flatnonzero(wrong))
            withheld = withheld & ~wrong  # A closure that was only found may have an exception.
            closed = withheld if closed is None else closed | withheld
        values = np.where(withheld, np.nan, values)
    kept = None if values is data.values else np.where(np.isnan(values), data.values, np.nan)
    return Affected(
        values,
        *_fields_of(data)[1:],
        withheld=kept,
        terms=terms,
        design=design,
        parts=parts,
        closed=closed,
        skipped=skipped,
    )


def _refuse_open_row(rows: Rows, wrong: Array) -> NoReturn:
    more = f", the first of {wrong.size:,} such rows" if wrong.size > 1 else ""
    raise DataError(
        f"{show(rows.labels[wrong[0]])} is closed, but its value is "
        f"{rows.data.values[wrong[0]]:.6g}{more}.",
        option="closed",
        advice="Correct the value to 0, or take the date out of closed.",
    )


def closed_at(terms: tuple[Term, ...], rows: Rows) -> Array | None:
    """Return which of some rows are closed; None if no row can be."""
    each = [effect.withheld(rows, facts) for effect, facts in terms if effect.closes]
    return np.any(np.array(each), axis=0) if each else None


def ahead_of(
    data: Observations, first: int, labels: pd.Index, exog: Array
) -> tuple[Design | None, Array | None]:
    """Return the columns of rows in or after the data, and which of them are closed."""
    if not (terms := terms_of(data)):
        return (Design(exog) if exog.shape[1] else None), None
    rows = Rows(data, first, labels, exog)
    return _columns(terms, rows)[0], closed_at(terms, rows)


def _columns(terms: tuple[Term, ...], rows: Rows) -> tuple[Design | None, tuple[Part, ...]]:
    names = [] if rows.data.regressors is None else rows.data.regressors.names
    taken = {effect.takes_over for effect, _ in terms}
    owned = [
        (name, Block(name, column[None], True))
        for name, column in zip(names, rows.exog.T, strict=True)
        if name not in taken
    ]
    for effect, facts in terms:
        if effect.title in names and effect.title not in taken:
            raise SpecificationError(
                f"exog has a column named {effect.title!r}, like an effect. Rename one of them."
            )
        owned += [(effect.title, each) for each in effect.blocks(rows, facts) if len(each.columns)]
    if not owned:
        return None, ()
    owned.sort(key=lambda pair: not pair[1].flat)
    stops = np.cumsum([len(block.columns) for _, block in owned]).tolist()
    parts = tuple(
        Part(owner, block.name, slice(stop - len(block.columns), stop), block.flat)
        for (owner, block), stop in zip(owned, stops, strict=True)
    )
    flat = np.vstack([np.empty((0, len(rows.labels))), *(b.columns for _, b in owned if b.flat)])
    if not (shrunken := [compressed(block.columns) for _, block in owned if not block.flat]):
        return Design(flat.T), parts
    counts = [np.diff(each.starts) for each in shrunken]
    starts = np.concatenate([[0], *counts]).cumsum().astype(np.int32)
    entries = (np.concatenate([getattr(each, n) for each in shrunken]) for n in ("values", "rows"))
    matrix = sparse.csc_array((*entries, starts), shape=(len(rows.labels), starts.size - 1))
    blocks = np.repeat(range(len(counts)), [*map(len, counts)])
    means = np.array([block.mean for _, block in owned if not block.flat])
    return Design(flat.T, matrix, blocks, means[blocks] if means.any() else None), parts
