"""The modules that pickles of release 0.1 name, which pickle looks up in ``sys.modules``."""

import sys
from types import ModuleType

from .forecasting import _distributions, _forecast, _prediction
from .inference import _likelihood_ratio
from .many import _forecast_many

_MOVED = {
    "results": ModuleType("exsmooth.results"),
    "results._distributions": _distributions,
    "results._forecast": _forecast,
    "results._inference": _likelihood_ratio,
    "results._prediction": _prediction,
    "study.many": ModuleType("exsmooth.study.many"),
    "study.many._forecast_many": _forecast_many,
}
sys.modules.update({f"exsmooth.{name}": module for name, module in _MOVED.items()})
