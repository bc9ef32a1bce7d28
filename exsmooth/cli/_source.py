"""The series that the command is to forecast."""

import argparse
import os
from dataclasses import fields

import numpy as np
import pandas as pd

from .. import datasets
from .._checks import warn
from ..exceptions import ExsmoothWarning, FileFormatError, SpecificationError
from ..files._options import Options
from ..files._read import read_file
from ..files._several import SeriesTable
from ..series._labels import is_shuffled_rows, show
from ..series._times import as_numbers, as_time_index


def is_file(name: str) -> bool:
    """Say whether a name leads to something that can be read as a file."""
    path = os.path.expanduser(name)
    return os.path.exists(path) and not os.path.isdir(path)


def read_source(arguments: argparse.Namespace) -> pd.Series | SeriesTable:
    """Read the file or, if there is none of that name, the example series."""
    source: str = arguments.source
    options = {field.name: vars(arguments)[field.name] for field in fields(Options)}
    if not is_file(source) and source in datasets.names():
        if given := [
            field.name for field in fields(Options) if options[field.name] != field.default
        ]:
            flag = "missing" if given[0] == "na_values" else given[0].replace("_", "-")
            raise SpecificationError(f"--{flag} applies to a file; {source} is an example series.")
        return datasets.load(source)
    if source.isidentifier() and not os.path.exists(source):
        raise FileFormatError(
            f"{source} is neither a file nor an example series: {', '.join(datasets.names())}."
        )
    if arguments.all_columns and arguments.column is not None:
        raise SpecificationError("Give --column or --all-columns, not both.")
    found = read_file(source, Options(**options))
    if isinstance(found, SeriesTable):
        return found._replace(frame=_each_up_to_last_value(found.frame))
    return _up_to_last_value(found)


def _up_to_last_value(y: pd.Series) -> pd.Series:
    """Drop the empty rows that a planning sheet holds for the times still to come."""
    times = None if is_shuffled_rows(y.index) else as_time_index(y.index)
    order = np.arange(len(y)) if times is None else as_numbers(times)
    known = y.notna().to_numpy()
    if not known.any() or not (later := order > order[known].max()).any():
        return y
    last, empty = y.index[known][int(order[known].argmax())], int(later.sum())
    at = "" if isinstance(y.index, pd.RangeIndex) else f", at {show(last)}"
    warn(
        f"The forecasts start after the last value{at}; {empty:,} later "
        f"{'rows are' if empty > 1 else 'row is'} empty.",
        ExsmoothWarning,
    )
    return y[~later]


def _each_up_to_last_value(frame: pd.DataFrame) -> pd.DataFrame:
    order = pd.Series(pd.factorize(frame["ds"], sort=True)[0], frame.index)
    later = order > order.where(frame["y"].notna()).groupby(frame["unique_id"]).transform("max")
    if affected := frame["unique_id"][later].nunique():
        warn(
            f"The forecasts start after each series' last value; {affected:,} series "
            f"{'end' if affected > 1 else 'ends'} in empty rows.",
            ExsmoothWarning,
        )
    return frame[~later]
