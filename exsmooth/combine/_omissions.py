"""The rows that an average takes as missing: zeros before a launch, and outliers."""

import numpy as np

from .._typing import Array
from ..combine._candidates import CandidateFitter
from ..core._suspects import Suspects, find_lumps, find_suspects
from ..effects._affected import parts_of
from ..estimation._outliers import suspects_of
from ._options import Options
from ._wide import labels_of, usable_periods

# Opening zeros precede a launch if the later values make such a run this unlikely.
_NO_CHANCE = 1e-4
_FEWEST_SINCE = 3


def may_omit(options: Options) -> bool:
    """Say whether the user has left the choice of rows to the average."""
    return options.omit_outliers and options.codes is None and not options.distribution


def before_launch(y: Array) -> Array:
    """Return the rows of any opening zeros that mean "not yet on sale"."""
    if y[0] > 0:
        return np.empty(0, int)
    first = int(np.argmax(y > 0))
    zeros, later = np.flatnonzero(y[:first] == 0), y[first:][~np.isnan(y[first:])]
    chance = (np.count_nonzero(later == 0) + 0.5) / (later.size + 1)
    launched = later.size >= _FEWEST_SINCE and chance**zeros.size < _NO_CHANCE
    return zeros if launched and np.nanmin(y) == 0 else zeros[:0]


def since_launch(fitter: CandidateFitter) -> CandidateFitter:
    """Return the family of the series without such zeros."""
    return _without(fitter, before_launch(fitter.data.values))


def screen(fitter: CandidateFitter, counts: bool) -> Suspects:
    """Return the rows that look like mistakes, among counts or other values."""
    data, periods = fitter.rows, tuple(map(round, usable_periods(fitter)[0]))
    if counts:
        return find_lumps(data.values, periods)
    if parts_of(data) and (fit := fitter.candidate(*labels_of("ANN")).fit):
        return suspects_of(fit)  # The regressors may explain a wild value.
    return find_suspects(data.values, periods)


def screened(fitter: CandidateFitter, counts: bool) -> CandidateFitter:
    """Return the family of the series without its outliers."""
    return _without(fitter, screen(fitter, counts).rows) if may_omit(fitter.options) else fitter


def _without(fitter: CandidateFitter, rows: Array) -> CandidateFitter:
    if not rows.size or not may_omit(fitter.options):
        return fitter
    return CandidateFitter(
        fitter.options, fitter.data, tuple(sorted({*fitter.without, *rows.tolist()}))
    )
