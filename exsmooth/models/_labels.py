"""From a label to the arguments of ``ETSModel``."""

from typing import Any

from .._typing import Numbers
from ..estimation._label import Label
from ..estimation._seasons import read_periods
from ..estimation._spec import DISTRIBUTIONS, PART_NAMES
from ..exceptions import SpecificationError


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
