"""The modules that pickles of earlier releases name, which pickle looks up in ``sys.modules``."""

import sys
from types import ModuleType

from .estimation import _count_distributions, _distributions, _fit
from .forecasting import _forecast, _span
from .inference import _likelihood_ratio
from .many import _forecast_many
from .models import _results, _special_results

_MOVED = {
    "forecasting._count_distributions": _count_distributions,
    "forecasting._distributions": _distributions,
    "forecasting._prediction": _span,
    "results": ModuleType("exsmooth.results"),
    "results._distributions": _distributions,
    "results._forecast": _forecast,
    "results._inference": _likelihood_ratio,
    "results._prediction": _span,
    "study.many": ModuleType("exsmooth.study.many"),
    "study.many._forecast_many": _forecast_many,
}
sys.modules.update({f"exsmooth.{name}": module for name, module in _MOVED.items()})
vars(_results)["LossResults"] = _special_results.LossResults
vars(_fit)["Remains"] = _fit.FitWithoutData
