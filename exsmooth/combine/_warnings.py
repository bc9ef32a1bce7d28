"""What an average says aloud when its forecast rests on little."""

import numpy as np

from .._checks import warn
from ..effects._affected import terms_of
from ..effects._automatic import Season
from ..effects._pooled import Pooled
from ..exceptions import ForecastWarning
from ..forecasting._origins import Request
from ..forecasting._plausibility import warn_if_unseen
from ..series._labels import show
from ._state import AverageState


def warn_about_forecast(state: AverageState, request: Request) -> None:
    """Warn of a season seen never or once, and of a wild last value."""
    data, leader = state.data, state.leader
    warn_if_unseen(leader, request)
    seasons = [effect for effect, _ in terms_of(leader.data) if isinstance(effect, Season)]
    period = min(state.options.every_period, default=0)
    pooled = any(isinstance(each, Pooled) and each.path for each in state.options.effects)
    if seasons and not pooled and period <= np.count_nonzero(~np.isnan(data.values)) < 2 * period:
        warn(
            f"The season of {period:g} steps was seen only once, so it is used with caution: what "
            "looks like a season may have been chance or a trend.",
            ForecastWarning,
        )
    if state.breaks and (last := state.breaks[-1]).lasting and request.first == data.timeline.n:
        warn(
            f"The last value, {data.values[last.first]:.6g} at "
            f"{show(data.timeline.index[last.first])}, is far from the expected "
            f"{last.expected:.6g}. It may be a slip or a lasting shift: the limits allow for "
            "either.",
            ForecastWarning,
        )
