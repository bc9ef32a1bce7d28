"""What a report tells about one series, in a form that outlives the fit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from ..exceptions import ExsmoothError
from ..many._job import Job, Outcome
from ..models._forecaster import described
from ._backtest import Backtest, backtest
from ._shape import Shape, members_of, shape_of

# So many times the forecast's length of history goes into a small chart, within these limits.
_HISTORY, _LEAST_HISTORY, _MOST_HISTORY = 4, 36, 200


class Findings(NamedTuple):
    """A forecast, and what was found on the way to it."""

    method: str
    recent: pd.Series
    observed: int
    missing: int
    forecast: pd.DataFrame
    shape: Shape | None
    backtest: Backtest | None
    outliers: pd.DataFrame
    ends_in_outlier: bool
    warnings: list[str]


def findings_of(job: Job, outcome: Outcome) -> Findings:
    """Take a forecast apart, and test its method on the past."""
    forecaster, (data, row) = outcome.forecaster, described(outcome.forecaster)
    shape: Shape | None
    with collect_warnings():  # They would be about other forecasts than the one reported.
        try:
            shape = shape_of(forecaster)
        except ExsmoothError:  # Two cycles may reach beyond the model's or the calendar's range.
            shape = None
        tested = backtest(job.fit, data, job.steps, shape.periods if shape else [])
        outliers, frame = forecaster.outliers, outcome.frame
        if job.cumulative:  # A report tells of each step alone.
            frame = (
                forecaster.get_forecast(job.steps).summary_frame(job.alpha).set_axis(frame.index)
            )
    members, index = len(members_of(forecaster)), data.timeline.index
    missing = int(np.isnan(data.values).sum())
    shown = int(np.clip(_HISTORY * job.steps, _LEAST_HISTORY, _MOST_HISTORY))
    return Findings(
        f"an average of {members} models" if members > 1 else str(row["model"]),
        pd.Series(data.values, index).iloc[-shown:].copy(),
        data.timeline.n - missing,
        missing,
        frame,
        shape,
        tested,
        outliers,
        index[-1] in outliers.index,
        outcome.warnings,
    )
