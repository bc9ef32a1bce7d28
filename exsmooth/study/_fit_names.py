"""Names that tell fits apart."""

from collections.abc import Sequence

from ..effects._affected import parts_of
from ..estimation._data import gaps_of
from ..estimation._fit import Fit
from ..estimation._parameters import ALIASES, POWER
from ..report._notes import describe_cycles

_SHORT = {name: alias for alias, name in ALIASES.items()}


def default_names(fits: Sequence[Fit]) -> list[str]:
    """Return each fit's model, with the settings in which the fits of that model differ."""
    described = [(fit.spec.label, _settings(fit)) for fit in fits]
    names = []
    for label, own in described:
        peers = [settings for other, settings in described if other == label]
        marks = [text for key, text in own.items() if any(p.get(key) != text for p in peers)]
        names.append(f"{label} {', '.join(marks)}" if marks else label)
    return names


def transform_name(power: float) -> str:
    """Return the name of a Box-Cox transform."""
    return "log" if power == 0 else f"Box-Cox {power:.3g}"


def _settings(fit: Fit) -> dict[str, str]:
    """Describe a fit's settings; those that it leaves alone are absent."""
    spec, settings = fit.spec, {}
    if fit.power is not None:
        settings["transform"] = transform_name(fit.power)
    if spec.form.season:
        settings["period"] = f"period {describe_cycles(spec.form)}"
    if owners := dict.fromkeys(part.owner for part in parts_of(fit.data)):
        settings["regressors"] = f"with {' + '.join(owners)}"
    if gaps_of(fit.data) is not None:
        settings["times"] = "uneven times"
    settings["start"] = f"{spec.start} start"
    given = {"initial_level": spec.initial.level, "initial_trend": spec.initial.trend}
    for name, value in (given | dict(spec.fixed)).items():
        if name != POWER and value is not None:
            settings[name] = f"{_SHORT.get(name, name)}={value:g}"
    if spec.ranges or spec.bounds != "usual":
        settings["bounds"] = f"bounds={dict(spec.ranges) or spec.bounds!r}"
    if spec.loss is not None:
        settings["loss"] = str(spec.loss).removesuffix(" of the one-step errors")
    return settings
