"""Stand-ins for what ``remove_data`` takes away, so that using it gives one clear error."""

from typing import Any, NoReturn

from .._typing import Array
from ..exceptions import NotAvailableError


def _refuse(*_: Any) -> NoReturn:
    raise NotAvailableError(
        "This needs the data, which remove_data() took away. Forecasts from the end of the "
        "series, the parameters and the fit's statistics remain."
    )


class _Removed:
    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else _refuse()


def removed() -> Any:
    """Return a class attribute that raises on any instance without a value of its own."""
    return _Removed()


class RemovedRun:
    """A `Run` of which only the initial states remain."""

    predictions = path = removed()
    __iter__ = _refuse

    def __init__(self, initial: Array) -> None:
        self.initial = initial
