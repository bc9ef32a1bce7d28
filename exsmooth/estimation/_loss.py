"""What a fit minimises in place of the likelihood."""

import math
from collections.abc import Callable
from numbers import Real
from typing import NamedTuple, NoReturn

import numpy as np

from .._checks import MAX_STEPS, choice, count, probability
from .._typing import Array
from ..exceptions import NotAvailableError, SpecificationError

KINDS = ("squared", "absolute", "quantile", "multistep")


class Loss(NamedTuple):
    """A function of the errors of the forecasts made `horizon` rows earlier."""

    kind: str  # one of KINDS, or "callable"
    tau: float | None = None
    horizon: int = 1
    function: Callable[[Array], float] | None = None

    def __str__(self) -> str:
        if self.kind == "multistep":
            return f"squared loss of the errors 1 to {self.horizon} steps ahead"
        name = f"{self.kind} loss" + ("" if self.tau is None else f" at tau = {self.tau:g}")
        if self.kind == "callable":
            name = f"loss {getattr(self.function, '__name__', 'function')}"
        return f"{name} of the {'one' if self.horizon == 1 else self.horizon}-step errors"

    def refuse(self, subject: str, remedy: str = "conf_int() for bootstrap intervals") -> NoReturn:
        """Refuse something that a fit under this loss cannot give."""
        raise NotAvailableError(
            f"{subject} on the likelihood, but this fit minimised the {self}. Use {remedy}, "
            "or fit without loss=."
        )

    def of(self, errors: Array) -> float:
        """Return the loss of finite errors."""
        if self.kind == "squared":
            return float(errors @ errors)
        if self.kind == "absolute":
            return float(np.abs(errors).sum())
        if self.tau is not None:
            return float(errors @ (self.tau - (errors <= 0)))
        assert self.function is not None
        try:
            value = self.function(errors.copy())
        except Exception as error:
            raise SpecificationError(
                f"The loss function raised {error!r}. It must take an array of errors and return "
                "one number."
            ) from error
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, Real):
            got = f"{np.size(value)} values" if np.ndim(value) else repr(value)
            raise SpecificationError(
                f"The loss function must return one number, such as a sum; it returned {got}."
            )
        if math.isnan(value) or float(value) == -math.inf:
            raise SpecificationError(
                f"The loss function returned {value} for finite errors. It must return a number, "
                "or inf to rule the errors out."
            )
        return float(value)


class LostFunction:
    """What stands for a loss function, which no record can hold."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, errors: Array) -> NoReturn:
        """Refuse."""
        raise NotAvailableError(
            f"The loss function {self.__name__} was not saved. Fit again, passing it as loss=."
        )


def read_loss(loss: object, tau: float | None, horizon: int | None) -> Loss:
    """Check the arguments of ``fit`` that name a loss."""
    if loss is None:
        raise SpecificationError(
            "tau and horizon apply only with loss=, as in fit(loss='quantile', tau=0.9) or "
            "fit(loss='squared', horizon=3)."
        )
    kind = "callable" if callable(loss) else choice("loss, unless a function,", loss, KINDS)
    if kind == "quantile":
        tau = 0.5 if tau is None else probability("tau", tau)
    elif tau is not None:
        raise SpecificationError("tau applies only to loss='quantile'.")
    if kind == "multistep" and horizon is None:
        raise SpecificationError("loss='multistep' needs horizon=, the last step that counts.")
    horizon = 1 if horizon is None else count("horizon", horizon, limit=MAX_STEPS)
    return Loss(kind, tau, horizon, loss if callable(loss) else None)
