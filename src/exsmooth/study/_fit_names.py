"""Names that tell fits apart."""

from collections.abc import Sequence

from .._checks import number
from ..models._parameters import POWER
from ..results._names import ALIASES
from ..results._results import SmoothingResults

_SHORT = {name: alias for alias, name in ALIASES.items()}


def default_names(fits: Sequence[SmoothingResults]) -> list[str]:
    """Return each fit's model, with the settings in which the fits of that model differ."""
    described = [(fit.model._label, _settings(fit)) for fit in fits]
    names = []
    for label, own in described:
        peers = [settings for other, settings in described if other == label]
        marks = [text for key, text in own.items() if any(p.get(key) != text for p in peers)]
        names.append(f"{label} {', '.join(marks)}" if marks else label)
    return names


def transform_name(power: float) -> str:
    """Return the name of a Box-Cox transform."""
    return "log" if power == 0 else f"Box-Cox {power:.3g}"


def _settings(fit: SmoothingResults) -> dict[str, str]:
    """Describe a fit's settings; those that it leaves alone are absent."""
    model, settings = fit.model, {}
    if fit.boxcox is not None:
        settings["transform"] = transform_name(fit.boxcox)
    if model.has_seasonal:
        settings["period"] = f"period {model.seasonal_periods}"
    if model._regressors is not None:
        settings["regressors"] = f"with {' + '.join(model._regressors.names)}"
    if model._gaps.size:
        settings["times"] = "uneven times"
    settings["start"] = f"{model.initialization_method} start"
    for name, value in zip(("initial_level", "initial_trend"), model._initial, strict=False):
        if value is not None:
            settings[name] = f"{name}={number(name, value):g}"
    for name, value in fit._solution.fixed.items():
        if name != POWER:
            settings[name] = f"{_SHORT.get(name, name)}={value:g}"
    if model.bounds != "usual":
        settings["bounds"] = f"bounds={model.bounds!r}"
    if (loss := getattr(fit, "_loss", None)) is not None:
        settings["loss"] = str(loss).removesuffix(" of the one-step errors")
    return settings
