"""The series that the command is to forecast, and the plan in the rows after them."""

import argparse
import os
from dataclasses import fields

import numpy as np
import pandas as pd

from .. import datasets
from .._checks import warn
from .._typing import Array
from ..exceptions import DataError, ExsmoothWarning, FileFormatError, SpecificationError
from ..files._one import OneSeries
from ..files._options import Options
from ..files._read import read_file
from ..files._several import SeriesTable
from ..page._single import DEFAULT_STEPS
from ..series._labels import is_shuffled_rows, show
from ..series._times import as_numbers, as_time_index

_FLAGS = {"na_values": "missing", "groups": "hierarchy or --pool"}


def is_file(name: str) -> bool:
    """Say whether a name leads to something that can be read as a file."""
    path = os.path.expanduser(name)
    return os.path.exists(path) and not os.path.isdir(path)


def read_source(arguments: argparse.Namespace, closed: str | None) -> OneSeries | SeriesTable:
    """Read the file or, if there is none of that name, the example series."""
    source: str = arguments.source
    groups = tuple(name for nesting in arguments.hierarchy for name in nesting)
    groups += (arguments.pool,) if isinstance(arguments.pool, str) else ()
    own = vars(arguments).copy()
    own.update(exog=tuple(arguments.exog), closed=closed, groups=groups)
    options = {field.name: own[field.name] for field in fields(Options)}
    if not is_file(source) and source in datasets.names():
        if given := [
            field.name for field in fields(Options) if options[field.name] != field.default
        ]:
            flag = _FLAGS.get(given[0], given[0].replace("_", "-"))
            raise SpecificationError(f"--{flag} applies to a file; {source} is an example series.")
        y = datasets.load(source)
        return OneSeries(y, pd.DataFrame(index=y.index))
    if source.isidentifier() and not os.path.exists(source):
        raise FileFormatError(
            f"{source} is neither a file nor an example series: {', '.join(datasets.names())}."
        )
    if arguments.all_columns and arguments.column is not None:
        raise SpecificationError("Give --column or --all-columns, not both.")
    return read_file(source, Options(**options))


def later_rows(y: pd.Series, planned: bool) -> Array:
    """Return the places, in order of time, of the empty rows after the last value."""
    times = None if is_shuffled_rows(y.index) else as_time_index(y.index)
    order = np.arange(len(y)) if times is None else as_numbers(times)
    known = y.notna().to_numpy()
    later = np.flatnonzero(order > order[known].max()) if known.any() else np.empty(0, int)
    if later.size and not planned:
        last = y.index[known][int(order[known].argmax())]
        at = "" if isinstance(y.index, pd.RangeIndex) else f", at {show(last)}"
        warn(
            f"The forecasts start after the last value{at}; {later.size:,} later "
            f"{'rows are' if later.size > 1 else 'row is'} empty.",
            ExsmoothWarning,
        )
    return later[np.argsort(order[later], kind="stable")]


def later_in_each(frame: pd.DataFrame, planned: bool, together: bool) -> pd.Series:
    """Mark the empty rows after each series' last value; if `together`, after that of them all."""
    order = pd.Series(pd.factorize(frame["ds"], sort=True)[0], frame.index)
    known = order.where(frame["y"].notna())
    later = order > (
        known.max() if together else known.groupby(frame["unique_id"]).transform("max")
    )
    if (affected := frame["unique_id"][later].nunique()) and not planned:
        warn(
            f"The forecasts start after each series' last value; {affected:,} series "
            f"{'end' if affected > 1 else 'ends'} in empty rows.",
            ExsmoothWarning,
        )
    return later


def steps_of(arguments: argparse.Namespace, planned: int) -> int:
    """Return how far to forecast, if regressors are `planned` for so many later rows."""
    steps: int | None = arguments.steps
    if not arguments.exog:
        return steps or DEFAULT_STEPS
    if planned < (steps or 1):
        fewer = f", or ask for --steps {planned}" if planned else ""
        raise DataError(
            f"--exog needs its plan for each step, and the file has {planned:,} such "
            f"{'row' if planned == 1 else 'rows'} after the last value. Add a row for each later "
            f"time, with the regressors filled in and the value left empty{fewer}."
        )
    return steps or planned
