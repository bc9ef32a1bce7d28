"""One series' fit, kept so that it can take later values."""

import hashlib
import json
import pickle
from collections.abc import Mapping
from functools import lru_cache
from typing import cast

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Array
from ..effects._affected import as_recorded
from ..effects._pooled import Pooled
from ..exceptions import ExsmoothError, ExsmoothWarning
from ..models._forecaster import Forecaster, series_of
from ..models._saving import OPENERS
from ..series._labels import show
from ..series._observations import Observations
from ..series._records import Record
from ..series._timeline import Timeline
from ..storage._files import unwrap


class KeptFit:
    """A forecaster, or its record packed in bytes, and the `rows` that it was estimated on.

    `digest` stands for the series' own options. The fit passes between processes packed, so a
    process that only hands it on never opens it.
    """

    def __init__(self, fit: Forecaster | bytes | str, rows: int, digest: str = "") -> None:
        self._fit = packed(json.loads(fit)) if isinstance(fit, str) else fit  # from an old pickle
        self.rows, self.digest = rows, digest

    def __reduce__(self) -> tuple[type, tuple[bytes, int, str]]:
        fit = self._fit if isinstance(self._fit, bytes) else packed(self.record())
        return KeptFit, (fit, self.rows, self.digest)

    def opened(self) -> Forecaster:
        """Return the forecaster."""
        if isinstance(self._fit, bytes):
            kind, content = unwrap(self.record())
            self._fit = cast(Forecaster, OPENERS[kind](content, None, {}))
        return self._fit

    def record(self) -> Record:
        """Return what its ``save`` would write, but for the checksum."""
        if isinstance(self._fit, bytes):
            return pickle.loads(self._fit)
        return cast(tuple[Record], self._fit.__reduce__()[1])[0]


def packed(record: Record) -> bytes:
    """Return plain values as `KeptFit` takes them, in a fraction of the memory."""
    return pickle.dumps(record)


def digest_of(options: Mapping[str, object]) -> str:
    """Return a text that changes with a series' own options, but not with its group's prior."""
    if not options:
        return ""
    plain = {
        name: [*map(str, own)] if isinstance(own, pd.Index) else name == "effects" or own
        for name, own in options.items()
    }
    return hashlib.sha256(repr(plain).encode()).hexdigest()


def continued(
    kept: KeptFit | None, series: Observations, digest: str, prior: Pooled | None
) -> KeptFit | None:
    """Return a fit carried on to the end of its series; None if that is to be fitted afresh."""
    if kept is None or kept.digest != digest:
        return None
    # A launch must not be left with the model that suited its first few values, and a group's
    # pattern was worked out for only one cycle ahead.
    added = series.timeline.n - kept.rows
    if added >= kept.rows or (prior and prior.path and added >= prior.cycle):
        return None
    forecaster = kept.opened()
    if not _begins(as_recorded(series_of(forecaster)), series):
        return None
    timeline, n = series.timeline, series_of(forecaster).timeline.n
    if n == timeline.n:
        last = show(timeline.index[-1])
        warn(f"The series has no new rows, so it is still forecast from {last}.", ExsmoothWarning)
        return kept
    new, later = series.values[n:], {}
    if (regressors := series.regressors) is not None:
        later["exog"] = regressors.values[n:]
    try:
        labelled = pd.Series(new, timeline.index[n:]) if timeline.uneven else new
        return KeptFit(forecaster.append(labelled, **later), kept.rows, digest)
    except ExsmoothError as error:
        warn(f"The series was fitted afresh, for this reason: {error.cause}", ExsmoothWarning)
        return None


def _begins(old: Observations, series: Observations) -> bool:
    """Say whether `series` starts with the values, times and regressors of `old`."""
    n = old.timeline.n
    if not _same(old.values, series.values[:n]):
        return False
    if old.timeline.labelled and not _goes_on(old.timeline, series.timeline):
        return False
    if old.regressors is None or series.regressors is None:
        return old.regressors is series.regressors
    return old.regressors.names == series.regressors.names and _same(
        old.regressors.values, series.regressors.values[:n]
    )


def _same(old: Array, new: Array) -> bool:
    """Compare the bytes first, which is ten times as quick. Two NaNs may differ in them."""
    return old.tobytes() == new.tobytes() or np.array_equal(old, new, equal_nan=True)


@lru_cache(maxsize=16)  # Most series share their timelines, and labels are slow to compare.
def _goes_on(old: Timeline, new: Timeline) -> bool:
    alike = (old.step, old.uneven) == (new.step, new.uneven)
    return alike and old.index[-1] == new.index[old.n - 1]
