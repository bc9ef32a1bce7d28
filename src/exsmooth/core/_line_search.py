"""The search for a single weight: scan its whole interval, then close in on each dip.

It needs no derivatives, and compiles in a fraction of the general search's time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._compile import Array, merged
from ._optimiser import CONVERGED, POSITION, STATUS
from ._region import is_free

_NODES = 13
_GOLDEN = 0.381966
_FLAT = 1e-11  # in units of -2 log-likelihood


def make_line_search(value_at: Callable[..., float]) -> Callable[..., None]:
    """Return the search for an objective ``value_at(task, region, point)`` that fills the point."""

    @merged
    def close_in(
        task: Any, region: Array, point: Array, which: int, scan: Array, node: int, limit: int
    ) -> tuple[float, float, bool]:
        """Shrink the bracket about a node by parabolas, or golden sections where they stall."""
        before, after = max(node - 1, 0), min(node + 1, _NODES - 1)
        left, best, right = scan[0, before], scan[0, node], scan[0, after]
        at_left, lowest, at_right = scan[1, before], scan[1, node], scan[1, after]
        for step in range(limit):
            flat = _FLAT + 2e-14 * abs(lowest)
            if (
                max(at_left, at_right) - lowest < flat
                or right - left < 1e-14
                or lowest <= task.perfect
            ):
                return best, lowest, True
            far = left - best if best - left > right - best else right - best
            rise_left, rise_right = (
                (at_left - lowest) * (right - best),
                (at_right - lowest) * (best - left),
            )
            move = (
                0.5
                * (rise_left * (right - best) - rise_right * (best - left))
                / (rise_left + rise_right)
            )
            if best == left or best == right:
                move = 0.03 * far  # At a bound, look ever closer for a dip beside it.
            elif step % 4 == 3 or not abs(move) < abs(far):
                move = _GOLDEN * far
            elif abs(move) < 0.01 * abs(far):
                move = 0.01 * far
            point[POSITION, which] = trial = best + move
            value = value_at(task, region, point)
            if value < lowest - 0.1 * flat:
                trial, value, best, lowest, move = best, lowest, trial, value, -move
            if move < 0.0:
                left, at_left = trial, value
            else:
                right, at_right = trial, value
        return best, lowest, False

    @merged
    def search(task: Any, region: Array, point: Array, limit: int) -> None:
        """Leave the optimum in `point`."""
        which = -1
        for i in range(4):
            which = i if is_free(region, i) else which
        scan = np.zeros((2, _NODES))
        winner, lowest, converged = 0.0, np.inf, True
        for node in range(_NODES if which >= 0 else 0):
            # The likelihood changes fastest near 0, so the nodes crowd there.
            scan[0, node] = point[POSITION, which] = (node / (_NODES - 1)) ** 2
            scan[1, node] = value_at(task, region, point)
        for node in range(_NODES if which >= 0 else 0):
            here, before, after = scan[1, node], max(node - 1, 0), min(node + 1, _NODES - 1)
            if here < np.inf and here <= min(scan[1, before], scan[1, after]):
                position, value, settled = close_in(task, region, point, which, scan, node, limit)
                if value < lowest:
                    winner, lowest, converged = position, value, settled
        point[POSITION, which] = winner
        value_at(task, region, point)
        point[STATUS, CONVERGED] = converged

    return search
