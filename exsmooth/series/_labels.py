"""Row labels as the caller gave them, before they are read as times."""

import numpy as np
import pandas as pd

from ..exceptions import TimeIndexError

BY_POSITION = "If the labels do not stand for time, pass the values alone (y.to_numpy())."


def show(label: object) -> str:
    """Write a label for a message."""
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return repr(str(label)) if isinstance(label, str) else str(label)


def as_index(labels: object, what: str) -> pd.Index:
    """Return labels held in any container as an Index."""
    if isinstance(labels, pd.Index):
        return labels
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    try:
        if isinstance(labels, (pd.Series, range)):
            return pd.Index(labels, copy=True)
        if type(labels) is np.ndarray:
            return pd.Index(labels[:, 0] if labels.shape[1:] == (1,) else labels, copy=True)
        if isinstance(labels, np.ma.MaskedArray):
            labels = labels.tolist()
        if not isinstance(labels, (str, bytes, set, dict, pd.DataFrame)):
            listed = list(labels)  # type: ignore[call-overload]
            return pd.Index(listed, name=getattr(labels, "name", None) or None)
    except (TypeError, ValueError):
        pass
    raise TimeIndexError(f"{what} must be one sequence, with an entry for each row.")


def may_number_rows(index: pd.Index) -> bool:
    """Say whether labels are unnamed integers, as a frame's own row numbers are."""
    return index.name is None and index.dtype.kind in "iu"


def is_shuffled_rows(index: pd.Index) -> bool:
    """Say whether labels are the row numbers 0 to n - 1, left out of order by a sort."""
    return bool(
        may_number_rows(index)
        and not index.is_monotonic_increasing
        and not index.hasnans
        and (index.min(), index.max()) == (0, len(index) - 1)
        and index.is_unique
    )


def row_number_advice(index: pd.Index) -> str:
    """Return what a message adds about labels that may be left over from a larger frame."""
    advice = " If the labels are just row numbers, drop them with y.reset_index(drop=True)."
    return advice if may_number_rows(index) else ""
