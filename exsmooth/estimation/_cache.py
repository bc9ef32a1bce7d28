"""Keeping what is costly to work out with the fit that it belongs to."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, cast

from ._fit import Fit

Value = TypeVar("Value")


def once_per_fit(function: Callable[[Fit], Value]) -> Callable[[Fit], Value]:
    """Keep a function's result with its fit, as `cached_property` would."""
    key = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def remembered(fit: Fit) -> Value:
        kept = vars(fit)
        return cast(Value, kept[key] if key in kept else kept.setdefault(key, function(fit)))

    return remembered
