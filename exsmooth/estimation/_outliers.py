"""The pulses among a series' breaks, and how to name them."""

from collections.abc import Sequence

import numpy as np

from .._typing import Array
from ..core._breaks import Break
from ..core._outlier_screen import Suspects
from ..series._observations import Observations
from ._breaks import breaks_of
from ._data import name_row
from ._fit import Fit

_MOST_NAMED = 5


def pulses_among(breaks: Sequence[Break]) -> Suspects:
    """Return their rows, what was expected there, and their sizes in standard errors."""
    pulses = [(b.first, b.expected, b.size / b.error) for b in breaks if b.kind == "pulse"]
    rows, expected, z = np.reshape(pulses, (-1, 3)).T
    return Suspects(rows.astype(int), expected, z)


def suspects_of(fit: Fit) -> Suspects:
    """Return the pulses of a fit's series."""
    return pulses_among(breaks_of(fit))


def name_rows(data: Observations, rows: Array) -> str:
    """Name some rows with their values, and count any more."""
    named = [f"{name_row(data, row)}, {data.values[row]:.6g}" for row in rows[:_MOST_NAMED]]
    return "; ".join(named + [f"and {rows.size - _MOST_NAMED:,} more"] * (rows.size > _MOST_NAMED))
