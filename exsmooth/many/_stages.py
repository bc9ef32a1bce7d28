"""A run that needs all its series together: a stage before they are fitted, and one after.

The fits between the two may be shared among processes or Dask tasks. Whatever a series is to learn
from the others belongs in the first stage, and reaches its job by way of the panel.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._builders import Recipe, read_recipe
from ._calendars import calendars_of, panel_with_calendars
from ._coherent import base_job, coherent
from ._columns import Columns
from ._hierarchy import Hierarchy, Structure, panel_of, read_structure
from ._history import followed_by, history_of, rows_of
from ._job import Batch, Job
from ._kept import KeptFit
from ._panel import Panel, with_common_calendar
from ._pool import groups_of, pooled


class Request(NamedTuple):
    """What a call asks for, besides its data and its model."""

    steps: int
    alpha: float
    quantiles: tuple[float, ...]
    cumulative: bool
    bias_adjust: bool
    columns: Columns
    freq: pd.offsets.BaseOffset | None
    hierarchy: Hierarchy
    reconcile: str | None
    pool: bool = False  # by `columns.groups`, or else all together


class Collection(NamedTuple):
    """What it takes to go on with later rows."""

    recipe: Recipe | None  # None if it could not be saved
    history: pd.DataFrame
    fits: Mapping[Hashable, KeptFit]


class Finished(NamedTuple):
    """The job's tables, and anything that is kept."""

    tables: list[pd.DataFrame]
    kept: Collection | None


class Prepared(NamedTuple):
    """The series to fit, and what the last stage needs to know of them."""

    panel: Panel
    structure: Structure | None
    history: pd.DataFrame
    first_new: int  # the first row of the history that is new


@dataclass(frozen=True)
class Run:
    """One call, which may go on from the collection `before` it."""

    request: Request
    recipe: Recipe | None
    keep: bool
    before: Collection | None = None
    refit: bool = False

    @cached_property
    def job(self) -> Job:
        """What the caller asks for each series."""
        asked = self.request
        build, average = read_recipe(self.recipe, bool(asked.columns.exog))
        forecast = {
            name: getattr(asked, name) for name in ("quantiles", "cumulative", "bias_adjust")
        }
        return Job(build, average, asked.steps, asked.alpha, keep=self.keep, **forecast)

    @property
    def task(self) -> Job:
        """What is done to each series between the two stages."""
        return base_job(self.job) if self.request.hierarchy else self.job

    def prepare(self, frame: pd.DataFrame, future: pd.DataFrame | None) -> Prepared:
        """Read the series, add any totals, and hand each its earlier fit."""
        columns, freq, before = self.request.columns, self.request.freq, self.before
        if before is None:
            history, first_new = history_of(frame, columns), 0
        else:
            history, first_new = followed_by(before.history, frame, columns, before.fits)
        structure = None
        if self.request.hierarchy:
            structure = read_structure(history, columns, self.request.hierarchy, freq)
            options = calendars_of(history, future, columns, structure.sums)
            panel = replace(panel_of(structure, future, columns), options=options)
        elif before is None:
            panel = panel_with_calendars(frame, columns, freq, future)
        else:
            panel = with_common_calendar(panel_with_calendars(history, columns, freq, future))
        if self.request.pool and self.recipe is not None:
            groups = groups_of(panel, history, columns)
            panel = pooled(panel, groups, self.recipe.options, self.request.steps)
        if before is not None and not self.refit:
            panel = replace(panel, fits=[*map(before.fits.get, panel.ids)])
        return Prepared(panel, structure, history, first_new)

    def finish(self, prepared: Prepared, batches: Sequence[Batch]) -> Finished:
        """Reconcile the forecasts, and gather what is to be kept."""
        batch = self.task.joined(batches)
        kept = self._collection(prepared, batch) if self.keep else None
        if prepared.structure is not None and self.request.reconcile is not None:
            batch = coherent(self.job, self.request.reconcile, prepared.structure, batch)
        return Finished(self.job.tables(prepared.panel, [batch], self.request.columns), kept)

    def _collection(self, prepared: Prepared, batch: Batch) -> Collection:
        """A series that had a fit and now fails stays as it was, so its rows can come again."""
        (panel, _, history, first_new), columns = prepared, self.request.columns
        fits = dict(zip(panel.ids[batch.succeeded], batch.fits, strict=True))
        earlier = {} if self.before is None else dict(self.before.fits)
        taken = np.array(history[[*columns.ids, columns.time]].notna().all(axis=1))
        if refused := earlier.keys() - fits.keys():
            taken[first_new:] &= ~rows_of(history.iloc[first_new:], columns, refused)
        return Collection(self.recipe, history[taken].reset_index(drop=True), earlier | fits)
