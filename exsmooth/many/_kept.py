"""One series' fit, kept so that it can take later values."""

import hashlib
import io
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._checks import warn
from ..effects._affected import as_recorded
from ..exceptions import ExsmoothError, ExsmoothWarning
from ..models._forecaster import Forecaster, series_of
from ..models._saving import load
from ..series._labels import show
from ..series._observations import Observations


class KeptFit:
    """A forecaster, or the text of its saved file, and the `rows` that it was estimated on.

    `digest` stands for the series' own options. The fit passes between processes as its text, so a
    process that only hands it on never opens it.
    """

    def __init__(self, fit: Forecaster | str, rows: int, digest: str = "") -> None:
        self._fit, self.rows, self.digest = fit, rows, digest

    def __reduce__(self) -> tuple[type, tuple[str, int, str]]:
        return KeptFit, (self.text(), self.rows, self.digest)

    def opened(self) -> Forecaster:
        """Return the forecaster."""
        if isinstance(fit := self._fit, str):
            self._fit = fit = load(io.StringIO(fit))
        return fit

    def text(self) -> str:
        """Return what its ``save`` writes."""
        if isinstance(self._fit, str):
            return self._fit
        self._fit.save(file := io.StringIO())
        return file.getvalue()


def digest_of(options: Mapping[str, object]) -> str:
    """Return a text that changes with a series' own options."""
    if not options:
        return ""
    plain = {
        n: [*map(str, own)] if isinstance(own, pd.Index) else own for n, own in options.items()
    }
    return hashlib.sha256(repr(plain).encode()).hexdigest()


def continued(kept: KeptFit | None, series: Observations, digest: str) -> KeptFit | None:
    """Return a fit carried on to the end of its series; None if that is to be fitted afresh."""
    # A launch must not be left with the model that suited its first few values.
    if kept is None or kept.digest != digest or series.timeline.n >= 2 * kept.rows:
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
    n, timeline = old.timeline.n, series.timeline
    if not np.array_equal(old.values, series.values[:n], equal_nan=True):
        return False
    if old.timeline.labelled and not (
        old.timeline.index[-1] == timeline.index[n - 1]
        and (old.timeline.step, old.timeline.uneven) == (timeline.step, timeline.uneven)
    ):
        return False
    if old.regressors is None or series.regressors is None:
        return old.regressors is series.regressors
    return old.regressors.names == series.regressors.names and np.array_equal(
        old.regressors.values, series.regressors.values[:n]
    )
