"""The names by which the command and `forecast_many` know the models."""

from collections.abc import Callable
from functools import partial

from ..estimation._croston import METHODS
from ._classes import Brown, Holt, HoltWinters, SimpleExpSmoothing
from ._croston import Croston
from ._model import SmoothingModel

PLAIN: dict[str, Callable[..., SmoothingModel]] = {
    "simple": SimpleExpSmoothing,
    "brown": Brown,
    "holt": Holt,
    "damped": partial(Holt, damped_trend=True),
}
SEASONAL: dict[str, Callable[..., SmoothingModel]] = {
    "seasonal": partial(HoltWinters, trend=None),
    "holt-winters": HoltWinters,
    "holt-winters-damped": partial(HoltWinters, damped_trend=True),
    "holt-winters-mul": partial(HoltWinters, seasonal="mul"),
}
RATES: dict[str, Callable[..., Croston]] = {name: partial(Croston, method=name) for name in METHODS}
OTHER_NAMES = {"ses": "simple", "double": "brown", "linear": "holt", "winters": "holt-winters"}
