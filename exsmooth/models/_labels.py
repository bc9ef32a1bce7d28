"""From a label to the arguments of ``ETSModel``."""

from dataclasses import replace
from typing import Any

from .._typing import Numbers
from ..effects._affected import settled
from ..effects._arguments import read_effects
from ..effects._automatic import automatic_effects, seasons_to_shrink
from ..effects._closures import found_closures
from ..estimation._label import Label
from ..estimation._seasons import periods_of, read_periods
from ..estimation._spec import DISTRIBUTIONS, PART_NAMES
from ..exceptions import SpecificationError
from ..series._observations import Observations
from ..series._regressors import read_regressors


def label_arguments(
    label: Label, periods: Numbers | None, given: dict[str, object]
) -> dict[str, Any]:
    """Return the arguments that a label stands for, with others that the caller has `given`."""
    form = label.form
    parts = {"error": form.error, "trend": form.trend, "seasonal": form.season}
    own: dict[str, object] = {name: PART_NAMES[kind] for name, kind in parts.items()}
    own["damped_trend"] = form.damped
    said = {
        "harmonics": [cycle.harmonics or None for cycle in form.cycles],
        "ar": int(form.ar),
        "distribution": form.distribution and DISTRIBUTIONS[form.distribution],
        "variance": "smoothed" if form.smoothed_variance else "",
        "boxcox": "log" * ("log" in label.flags),
        "initialization_method": "heuristic" * ("heuristic" in label.flags),
    }
    own |= {name: value for name, value in said.items() if value}
    if clash := [
        name for name in own.keys() & given.keys() if given[name] not in (own[name], None)
    ]:
        raise SpecificationError(f"The label {label} settles {min(clash)}. Leave that out.")
    # A selection adds cycles to the one that it is given, so sharing one is agreement enough.
    cycles, asked = {round(cycle.period) for cycle in form.cycles}, read_periods(periods)
    if cycles and asked and cycles.isdisjoint(map(round, asked)):
        raise SpecificationError(
            f"The label {label} has its own periods, unlike seasonal_periods={periods!r}. "
            "Leave that out."
        )
    return given | own | {"seasonal_periods": [cycle.period for cycle in form.cycles] or periods}


def with_patterns(
    label: Label, data: Observations, periods: Numbers | None, given: dict[str, Any]
) -> dict[str, Any]:
    """Return the `given` arguments with the effects that an average adds to such a model."""
    named = ("effects", "holidays", "closed")
    effects = read_effects(*map(given.get, named))
    if given.get("exog") is not None:
        data = replace(data, regressors=read_regressors(given["exog"], data))
    data, every = settled(effects, data, strict=False), periods_of(data, periods)
    closures = found_closures(data, every)
    seasons = seasons_to_shrink(data, every, label.form.cycles)
    effects = automatic_effects(data, (*effects, closures) if closures else effects, seasons)
    return given | dict.fromkeys(named) | {"effects": effects}
