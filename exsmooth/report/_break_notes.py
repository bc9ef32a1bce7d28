"""Breaks as a table, and as remarks under a summary."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from .._typing import Array
from ..core._breaks import Break
from ..estimation._outliers import name_rows, pulses_among
from ..series._labels import show
from ..series._observations import Observations

_MOST_NAMED = 5


def _in_units(each: Break) -> Array:
    """Return a break's size and its 95% limits in the units of the data."""
    sizes = each.size + each.error * special.ndtri([0.5, 0.025, 0.975])
    sizes[0] = each.size
    return (each.expected + each.shift) * np.expm1(sizes.clip(max=700)) if each.logs else sizes


def breaks_table(data: Observations, breaks: Sequence[Break]) -> pd.DataFrame:
    """Return a row for each break."""
    index = data.timeline.index
    sizes = np.reshape([*map(_in_units, breaks)], (-1, 3)).T
    columns = {
        "kind": np.array([each.kind for each in breaks], object),
        "end": index.to_flat_index()[np.array([each.last for each in breaks], int)],
        **dict(zip(("size", "lower", "upper"), sizes, strict=True)),
    }
    return pd.DataFrame(columns, index[np.array([each.first for each in breaks], int)])


def on_breaks(data: Observations, breaks: Sequence[Break], modelled: bool) -> list[str]:
    """Name the breaks, which the forecast allows for if they are `modelled`."""
    notes = []
    if (rows := pulses_among(breaks).rows).size:
        heading = "Outliers, taken as missing" if modelled else "Outliers"
        notes.append(f"{heading}: {name_rows(data, rows)}.")
    if others := [each for each in breaks if each.kind != "pulse"]:
        named = [_described(data, each) for each in others[-_MOST_NAMED:]]
        if len(others) > _MOST_NAMED:
            named.append(f"and {len(others) - _MOST_NAMED:,} earlier ones")
        heading = "Breaks, allowed for" if modelled else "Breaks that this model does not allow for"
        notes.append(f"{heading}: {'; '.join(named)}.")
    if breaks and breaks[-1].lasting:
        notes.append(
            f"The last value may be a slip, or with probability {breaks[-1].lasting:.2f} the start "
            "of a new level."
        )
    return notes


def _described(data: Observations, each: Break) -> str:
    first, last = (show(data.timeline.index[row]) for row in (each.first, each.last))
    if each.kind == "step":
        size = float(f"{_in_units(each)[0]:.2g}")  # It comes from the search's own rough model.
        return f"a step of about {size:+,.12g} at {first}"
    launch = each.first == 0 and math.isnan(each.error)
    return f"{'no sale' if launch else 'a disruption'} from {first} to {last}"
