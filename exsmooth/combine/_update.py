"""How an average goes on through new values."""

from contextlib import suppress

import numpy as np

from .._checks import warn
from ..effects._affected import as_recorded, settled, with_terms_of
from ..estimation._breaks import Break
from ..estimation._fit import Fit
from ..estimation._label import without_rows
from ..estimation._update import carried_on
from ..exceptions import ExsmoothError, ExsmoothWarning
from ..series._labels import show
from ..series._observations import Observations
from ._candidates import CandidateFitter
from ._omissions import may_omit, recent_breaks
from ._ranking import FEWEST_VALUES
from ._state import AverageState, state_of

# This saves time: errors whose squares sum to less than so many variances hold no break.
_WORTH_A_SEARCH = 9.0


def selected_afresh(state: AverageState, longer: Observations) -> AverageState:
    """Repeat the selection on a longer series."""
    options = state.options
    return state_of(CandidateFitter(options, settled(options.effects, longer, True)), None)


def average_carried_on(state: AverageState, longer: Observations) -> AverageState:
    """Run each member on through new rows. One that cannot take them leaves the average."""
    seen = state.data.values[~np.isnan(state.data.values)]
    plain = state.leader.perfect or seen.size < FEWEST_VALUES or not seen.any()
    if plain and state.options.codes is None:  # Such data gave no estimates worth keeping.
        return selected_afresh(state, longer)
    return _carried_on(state, longer)


def _as_seen_by(own: Observations, longer: Observations, omitted: tuple[int, ...]) -> Observations:
    return without_rows(with_terms_of(own, as_recorded(longer)), omitted)


def _members_on(state: AverageState, longer: Observations, omitted: set[int]) -> dict[str, Fit]:
    """Return the members that can take the new rows."""
    members, series = {}, {}
    for name, fit in state.members.items():
        if id(fit.data) not in series:
            series[id(fit.data)] = _as_seen_by(fit.data, longer, tuple(omitted))
        with suppress(ExsmoothError):
            members[name] = carried_on(fit, series[id(fit.data)])
    return members


def _carried_on(state: AverageState, longer: Observations) -> AverageState:
    # Later values tell whether a wild last value was a slip.
    breaks, known = [each for each in state.breaks or () if not each.lasting], state.omitted
    omitted = {*known} - {each.first for each in state.breaks or () if each.lasting}
    members = _members_on(state, longer, omitted)
    leader = members.get(next(iter(state.members)))
    if new := _new_pulses(state, longer, omitted, leader):
        omitted |= {each.first for each in new}
        members = _members_on(state, longer, omitted)
    if not members:
        warn(
            "No model of the average could take the new values, so they were selected afresh.",
            ExsmoothWarning,
        )
        return selected_afresh(state, longer)
    shares, spreads = state.shares, state.spreads
    if faults := [name for name in state.members if name not in members]:
        kept = [name in members for name in state.members]
        shares, spreads = shares[kept], spreads[kept]
        warn(
            f"{', '.join(faults)} cannot take the new values, and left the average, of which "
            f"{shares.sum():.0%} remains. Pass refit=True to select afresh.",
            ExsmoothWarning,
        )
        shares = shares / shares.sum()
    return state._replace(
        members=members,
        shares=shares,
        spreads=spreads,
        best=next(iter(members.values())),
        data=longer,
        breaks=None if state.breaks is None else (*breaks, *new),
        draws=state.draws if {k for k in omitted if k < state.leader.nobs} == {*known} else {},
    )


def _new_pulses(
    state: AverageState, longer: Observations, omitted: set[int], carried: Fit | None
) -> list[Break]:
    """Return the pulses from the last known row on, and warn of any shift of level there.

    `carried` is the leader on the longer series, if it can take that.
    """
    leader = state.leader
    if not may_omit(state.options) or leader.form.counts or state.sporadic:
        return []
    if carried is not None:
        errors = carried.innovations[leader.nobs - 1 :]
        if errors @ errors < _WORTH_A_SEARCH * leader.sigma2:
            return []
    data = _as_seen_by(leader.data, longer, tuple(omitted))
    found = recent_breaks(data, state.options.every_period, carried)
    found = [each for each in found if each.first >= leader.nobs - 1]
    if shifts := [each.first for each in found if each.kind != "pulse"]:
        warn(
            f"The level seems to shift at {show(longer.timeline.index[shifts[0]])}, which the "
            "models follow only at their usual pace. Pass refit=True to allow for it.",
            ExsmoothWarning,
        )
    return [each for each in found if each.kind == "pulse"]
