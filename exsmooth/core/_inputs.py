"""What the kernels are told about a likelihood. The data are scaled to unit size."""

import math
from typing import NamedTuple

from .._typing import Array
from ._design import Columns
from ._form import Clock, Form


def pass_cost(rows: int, free: int) -> float:
    """Return about how many operations a conditional likelihood with `free` states takes."""
    return rows * (10 + free) ** 2 / 2


class ConditionalInput(NamedTuple):
    """See ``LeastSquares`` in ``kernels/least_squares.pxi``."""

    form: Form
    nobs: int
    stationary: bool
    perfect: float
    y: Array
    regressors: Columns | None
    clock: Clock
    origin: Array
    basis: Array
    prior: Array | None = None
    integrated: int = 0
    flat: int = 0
    tolerance: float = 0.0  # on the deviance, if the last digits are not to be had
    exact: bool = False

    @property
    def cost(self) -> float:
        """About how many operations one value of the likelihood takes."""
        return pass_cost(self.y.size, self.basis.shape[1])


class ExactInput(NamedTuple):
    """See ``Exact`` in ``kernels/exact.pxi``."""

    form: Form
    nobs: int
    perfect: float
    data: Array  # a row for each regressor, and last y
    clock: Clock
    differenced: bool = False
    unseen: int = 0
    offset: float = 0.0
    steps: int = 0
    exact: bool = True

    @property
    def cost(self) -> float:
        """About how many operations one value of the likelihood takes."""
        width = 10 + self.form.size
        return 3 * width * (self.data.size if self.differenced else self.data.shape[1] * width)


class MultistepInput(NamedTuple):
    """See ``kernels/multistep.pxi``. These data keep their units."""

    form: Form
    nobs: int
    y: Array
    initial: Array
    clock: Clock
    steps: int
    perfect: float = -math.inf
    exact: bool = True  # It has no states to search for either.

    @property
    def cost(self) -> float:
        """About how many operations one value of the loss takes."""
        return self.y.size * (30 + self.steps)
