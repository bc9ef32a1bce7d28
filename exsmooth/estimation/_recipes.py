"""What each fit reads off its own rows: effects, unseen seasons, a median drift, harmonics."""

import numpy as np

from ..core._engine import SEASON, describe
from ..effects._affected import design_of, settled
from ..effects._drift import median_change
from ..exceptions import SpecificationError
from ..series._irregular import ObservationTimes
from ..series._observations import Observations
from ._boxcox import transform
from ._checked import checked
from ._data import clock_from
from ._seasons import cycles_for
from ._spec import Spec
from ._start import free_states, start_of


def prepared(spec: Spec, data: Observations, strict: bool = True) -> tuple[Spec, Observations]:
    """Return a model and a series that are ready for a fresh fit.

    Unless `strict`, an effect of which the rows can tell nothing is left out.
    """
    data = settled(spec.effects, data, strict)
    return resolved(spec, data), data


def resolved(spec: Spec, data: Observations) -> Spec:
    """Return a checked model for a series whose effects are settled."""
    design = design_of(data)
    shrinks = design is not None and design.shrunken is not None
    filtered = not (shrinks or isinstance(data.timeline, ObservationTimes))
    if spec.form.unseen:
        spec = spec._replace(form=spec.form._replace(unseen=()))
    spec = checked(spec._replace(start_rows=None, priors=None, filtered=filtered), data)
    if unseen := _unseen_seasons(spec, data):
        spec = spec._replace(form=spec.form._replace(unseen=unseen))
    if spec.median_drift:
        if spec.start != "estimated" or isinstance(spec.boxcox, str):
            raise SpecificationError("A median drift needs an estimated start and a known power.")
        cycle = spec.form.period if spec.form.season else spec.period or data.timeline.period or 1
        spec = spec.fixing(
            {"initial_trend": median_change(transform(data.values, spec.boxcox), cycle)}
        )
    return spec


def with_harmonics_chosen(spec: Spec, data: Observations) -> Spec:
    """Choose again those numbers of harmonics that the user left to the data."""
    if not spec.open_periods or spec.initial.seasonal is not None:
        return spec
    asked = {p: None if p in spec.open_periods else k for p, k in spec.form.cycles}
    return spec._replace(form=spec.form._replace(cycles=cycles_for(asked, data, spec.boxcox)))


def _unseen_seasons(spec: Spec, data: Observations) -> tuple[int, ...]:
    """Return the positions of the seasonals to be learnt that no observed row has."""
    form, observed = spec.form, describe(data.values)[2]
    if not form.season or observed in (0, data.values.size):
        return ()
    if not (spec.start == "diffuse" or free_states(spec)[SEASON]):
        return ()
    lead = start_of(spec, data).lead
    rows, ticks = np.flatnonzero(~np.isnan(data.values[lead:])), clock_from(spec, data, lead).ticks
    ticks = rows if ticks is None else ticks[rows].astype(int)
    unseen = [
        own.start + np.flatnonzero(np.bincount(ticks % cycle.size, minlength=cycle.size) == 0)
        for cycle, own in form.seasons.items()
        if not cycle.harmonics and data.values.size >= cycle.size
    ]
    return tuple(np.concatenate(unseen).tolist()) if unseen else ()
