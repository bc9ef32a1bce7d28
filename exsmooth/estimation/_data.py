"""`Observations` as the engine reads them, and doing without their values."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from .._typing import Array
from ..core._form import EVEN_STEPS, Clock
from ..effects._affected import as_recorded, with_terms_of
from ..exceptions import DataError, NotAvailableError
from ..series._irregular import ObservationTimes
from ..series._labels import show
from ..series._observations import Observations
from ._spec import Spec


def has_values(data: Observations) -> bool:
    """Say whether the data are more than their labels."""
    return data.values.size == data.timeline.n


def refuse_without_data() -> NoReturn:
    """Raise the one error for everything that needs the data that were removed."""
    raise NotAvailableError(
        "This needs the data, which remove_data() took away. Forecasts from the end of the "
        "series, the parameters and the fit's statistics remain."
    )


def values_of(data: Observations) -> Array:
    """Return the series, unless it was removed."""
    return data.values if has_values(data) else refuse_without_data()


def exog_of(data: Observations) -> Array | None:
    """Return the regressors, a column for each, unless they were removed."""
    if data.regressors is None:
        return None
    return data.regressors.values if has_values(data) else refuse_without_data()


def without_values(data: Observations) -> Observations:
    """Return the labels of the rows and the names of the regressors, and nothing else."""
    if (regressors := data.regressors) is not None:
        regressors = replace(regressors, values=np.empty((0, len(regressors.names))))
    bare = Observations(np.empty(0), data.timeline, data.name, regressors=regressors)
    return with_terms_of(data, bare)


def rows_from(data: Observations, first: int) -> Observations:
    """Return the rows from `first` on, with or without their values."""
    if not first:
        return data
    if has_values(data):
        return data.window(first, data.timeline.n)
    return replace(as_recorded(data), timeline=data.timeline.window(first, data.timeline.n))


def name_row(data: Observations, row: int) -> str:
    """Name a row for a message: by its number from 1, and by its label or its position from 0."""
    timeline = data.timeline
    return (
        f"row {row + 1} ({show(timeline.index[row]) if timeline.labelled else f'position {row}'})"
    )


def median_gap_of(data: Observations) -> float:
    """Return the engine's unit of time in the user's: the median gap, or 1 for equal steps."""
    return data.timeline.median_gap if isinstance(data.timeline, ObservationTimes) else 1.0


def gaps_of(data: Observations) -> Array | None:
    """Return the time before each row, in median gaps; None if the steps are equal."""
    timeline = data.timeline
    if not isinstance(timeline, ObservationTimes):
        return None
    gaps = np.diff(timeline.elapsed, prepend=-timeline.median_gap) / timeline.median_gap
    return None if np.allclose(gaps, 1, rtol=0, atol=1e-9) else gaps


def _ticks(spec: Spec, data: Observations, start: int, stop: int) -> Array | None:
    cycles = spec.form.cycles if spec.calendar else ()
    return data.timeline.ticks(start, stop, cycles[0].period) if cycles else None


def clock_from(spec: Spec, data: Observations, lead: int) -> Clock:
    """Return the clock of the rows from `lead` on. The first gap is the median one."""
    if (gaps := gaps_of(data)) is not None:
        return Clock(np.concatenate([[1.0], gaps[lead + 1 :]]))
    ticks = _ticks(spec, data, lead, data.timeline.n)
    return EVEN_STEPS if ticks is None else Clock(None, ticks)


def clock_ahead(spec: Spec, data: Observations, row: int, steps: int, begun: bool) -> Clock:
    """Return the seasonal clock of `steps` rows from `row` on; `begun` if the model ran before."""
    return Clock(None, _ticks(spec, data, row - begun, row + steps)).rows(begun)


def refuse_missing(observations: Observations) -> None:
    """Refuse a series with gaps, as ``missing="raise"`` asks."""
    if (gaps := np.isnan(observations.values)).any():
        raise DataError(
            f"The series has {gaps.sum():,} missing values, the first at "
            f"{show(observations.timeline.index[gaps.argmax()])}, and missing='raise'."
        )


def recorded_values(data: Observations) -> Array:
    """Return the series as it was given, with the values that effects withhold from the model."""
    return values_of(as_recorded(data))
