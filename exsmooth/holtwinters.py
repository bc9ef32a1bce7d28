"""The classes of ``statsmodels.tsa.holtwinters``, with its arguments and meanings."""

from .adapters._holtwinters import ExponentialSmoothing, Holt, SimpleExpSmoothing
from .adapters._holtwinters_results import HoltWintersResults

__all__ = ["ExponentialSmoothing", "Holt", "HoltWintersResults", "SimpleExpSmoothing"]
