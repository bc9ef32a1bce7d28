"""Numbers such as -99.99 that stand for a missing value."""

import numpy as np
import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothWarning

_WHOLE = ("-99", "-999", "-9999", "-99999", "-999999", "9999", "99999", "999999")
_CUSTOMARY = [999.9, *(float(f"{whole}.{'9' * k}") for whole in _WHOLE for k in range(5))]


def without_codes(
    values: np.ndarray, series: np.ndarray, lines: np.ndarray, codes: list[float] | None
) -> np.ndarray:
    """Put NaN for `codes` or, if None, for the customary ones far from the rest of their series."""
    if codes is not None:
        return np.where(np.isin(values, codes), np.nan, values)
    rows = np.flatnonzero((values <= -99) | (values > 999))
    rows = rows[pd.Index(values[rows]).isin(_CUSTOMARY)]
    if rows.size:
        rows = rows[_far(values, series, rows)]
    if not rows.size:
        return values
    warn(
        f"Line {lines[rows[0]]}: {values[rows[0]]:.12g} is a customary code for a missing value "
        f"and far from all other values, so it was read as missing ({rows.size:,} in all).",
        ExsmoothWarning,
        option="na_values",
        advice="Name the codes in na_values=, or give it none to keep these values.",
    )
    values = values.copy()
    values[rows] = np.nan
    return values


def _far(values: np.ndarray, series: np.ndarray, rows: np.ndarray) -> np.ndarray:
    others = pd.Series(values, copy=True)
    others.iloc[rows] = np.nan
    found = others.groupby(series).agg(["min", "max", "count"])
    # A series of nothing but codes is judged by the other series.
    found = found.fillna({"min": others.min(), "max": others.max()})
    low, high, count = found.loc[series[rows]].to_numpy().T
    code, half_range = values[rows], high / 2 - low / 2
    below = (low - code > half_range) & (low - code > -code / 4)
    # Among a few values, though, a first loss of exactly 99 is no surprise.
    only_negative = (low >= 0) & ((count >= 20) | (code != -99))
    above = ((code - high) / 2 > half_range) & (code - high > code / 2)
    return np.where(code < 0, below | only_negative, above)
