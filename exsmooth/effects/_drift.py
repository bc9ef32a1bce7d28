"""A drift that is read off the series, and that single steps do not sway."""

import numpy as np

from .._typing import Array
from ..core._engine import describe
from ..core._outlier_screen import median
from ..exceptions import TooFewObservationsError


def median_change(y: Array, cycle: int) -> float:
    """Return it for each step, from the changes over a cycle if there are two cycles."""
    *_, first = describe(y)
    lag = cycle if y.size - first >= 2 * cycle else 1
    changes = y[lag:] - y[:-lag]
    if not (seen := changes[~np.isnan(changes)]).size:
        raise TooFewObservationsError("A median drift needs two values that are a cycle apart.")
    return float(median(seen)) / lag
