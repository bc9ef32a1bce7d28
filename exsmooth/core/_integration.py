"""Which rows go to fix the states that are integrated out, and the errors of the later ones.

The integrated likelihood is the density of the later values given those first ones, as the exact
one is. So fits of any two models can be scored on the rows that both of them predict.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from ._engine import jacobian, recursive_errors
from ._form import Clock, Form
from ._inputs import ConditionalInput
from ._layout import directions

# A row fixes a state if the earlier ones leave this much of it unexplained, as in the exact filter.
_LEAST_NEWS = 3e-4


class Anchoring(NamedTuple):
    """The rows that fix the states, and the log of the volume that those span."""

    rows: Array
    log_determinant: float


class RecursiveErrors(NamedTuple):
    """For each row, in the units of the least-squares problem."""

    residuals: Array  # at the best states, which have seen every row
    errors: Array  # at the states that the earlier rows suggest
    variances: Array  # of those, over the residuals'; inf where the row fixes a state


def anchoring(form: Form, y: Array, clock: Clock) -> Anchoring:
    """Return the first rows that fix every state. They depend only on which are observed."""
    plain = form.linear_twin._replace(ar=False)
    basis, length = directions(plain)[0], 2 * plain.size
    while True:
        head, times = 0.0 * y[:length], Clock(*clock[:2]).rows(0, length)
        origin = np.zeros(plain.size)
        given = ConditionalInput(plain, 1, False, -np.inf, head, None, times, origin, basis)
        residuals, slopes = jacobian(given, plain.neutral_weights())
        least = np.full(head.size, _LEAST_NEWS)
        _, weights, pivots = recursive_errors(np.column_stack([slopes, residuals]), least)
        if pivots.all() or length >= y.size:
            volume = np.log(pivots[pivots > 0]).sum() + np.log(weights[weights > 0]).sum()
            return Anchoring(np.flatnonzero(weights == 0), float(volume) / 2)
        length *= 4


def recursive(given: ConditionalInput, weights: Array, anchors: Array) -> RecursiveErrors:
    """Return the errors as the free states of `given` are learnt, to the first order in them."""
    residuals, slopes = jacobian(given, weights)
    sizes = np.abs(slopes[anchors]).max(axis=0, initial=0.0)
    least = np.full(residuals.size, np.inf)
    least[anchors] = _LEAST_NEWS**2
    table = np.column_stack([slopes / np.where(sizes > 0, sizes, 1.0), residuals])
    errors, shares, _ = recursive_errors(table, least)
    shares[anchors] = 0.0
    with np.errstate(divide="ignore"):
        return RecursiveErrors(residuals, errors, 1 / shares)
