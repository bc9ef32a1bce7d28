"""Exponential smoothing as a statistical model.

The public interface is the names in ``__all__``, and the modules `datasets`, `exceptions`,
`holtwinters` and `sktime`. The other sub-packages are internal.
"""

from . import _old_pickles as _old_pickles
from . import datasets, exceptions
from . import page as page  # for the functions that it registers
from ._smoothers import (
    moving_average,
    plot_smoothing_weights,
    smoothing_spline,
    smoothing_weights,
    weighted_average,
)
from ._version import __version__
from .combine._average import Average
from .combine._selection import Selection, select
from .effects._calendar import Calendar
from .effects._curve import Curve
from .effects._events import Event
from .effects._holidays import Holidays
from .effects._interventions import Disruption, Pulse, Ramp, Step
from .files._read import read_series, read_table
from .forecasting._forecast import Forecast
from .inference._components import ComponentTest
from .inference._likelihood_ratio import LikelihoodRatioTest
from .many._forecast_many import ManyForecasts, forecast_many
from .models._break_test import BreakTest
from .models._classes import Brown, Holt, HoltWinters, SimpleExpSmoothing
from .models._croston import Croston, CrostonResults
from .models._ets import ETSModel
from .models._results import SmoothingResults
from .models._saving import _restore as _restore
from .models._saving import load
from .models._special_results import LossResults
from .report._posterior import Posterior
from .report._report import Report
from .report._summary import Summary
from .study._compare import compare
from .study._coverage_study import CoverageStudy, coverage_study
from .study._cross_validation import CrossValidation, cross_validate
from .study._diebold_mariano import DieboldMarianoTest, diebold_mariano
from .study._evaluate import evaluate
from .study._evaluation import Evaluation
from .study._explore import explore
from .study._process import simulate
from .study._rank_test import RankTest
from .study._selection_study import SelectionStudy, selection_study

__all__ = [
    "Average",
    "BreakTest",
    "Brown",
    "Calendar",
    "ComponentTest",
    "CoverageStudy",
    "CrossValidation",
    "Croston",
    "CrostonResults",
    "Curve",
    "DieboldMarianoTest",
    "Disruption",
    "ETSModel",
    "Evaluation",
    "Event",
    "Forecast",
    "Holidays",
    "Holt",
    "HoltWinters",
    "LikelihoodRatioTest",
    "LossResults",
    "ManyForecasts",
    "Posterior",
    "Pulse",
    "Ramp",
    "RankTest",
    "Report",
    "Selection",
    "SelectionStudy",
    "SimpleExpSmoothing",
    "SmoothingResults",
    "Step",
    "Summary",
    "__version__",
    "compare",
    "coverage_study",
    "cross_validate",
    "datasets",
    "diebold_mariano",
    "evaluate",
    "exceptions",
    "explore",
    "forecast_many",
    "load",
    "moving_average",
    "plot_smoothing_weights",
    "read_series",
    "read_table",
    "select",
    "selection_study",
    "simulate",
    "smoothing_spline",
    "smoothing_weights",
    "weighted_average",
]
