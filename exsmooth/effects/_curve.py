"""A bent response to a regressor: a penalised spline."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import suggestion
from .._typing import Array
from ..series._records import Record
from ._effect import Block, Effect
from ._rows import NotInDataError, Rows

# The quantiles at which the curve may bend, and those at which a table reads it.
_KNOTS = (0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95)
_SHOWN = (0.01, 0.1, 0.25, 0.75, 0.9, 0.99)
_ROUNDING = 0.25  # The half width of each bend, in standard deviations.


def spline_facts(values: Array) -> Record:
    """Return the knots, the centre and the unit of a spline in some values."""
    knots = np.unique(np.quantile(values, _KNOTS))
    inner = knots[(values.min() < knots) & (knots < values.max())]
    return {
        "knots": inner.tolist(),
        "centre": float(np.median(values)),
        "unit": float(values.std()),
    }


def bends(values: Array, facts: Record) -> Array:
    """Return a rounded hinge at each knot, which opens away from the centre and ends straight."""
    knots = np.c_[facts["knots"]]
    beyond = np.where(knots < facts["centre"], -1, 1) * (values - knots) / facts["unit"]
    within = np.clip(beyond + _ROUNDING, 0, 2 * _ROUNDING)
    return within**2 / (4 * _ROUNDING) + np.maximum(beyond - _ROUNDING, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Effect):
    """A smooth, bent response to a column of ``exog``, such as that of demand to temperature.

    The column keeps its coefficient, and the curve adds bends that are shrunken as far as the data
    suggest. Beyond the range of the data it goes on straight.

    Parameters
    ----------
    column : str
        The column's name; "x1" and so on if ``exog`` is an array.
    name : str, optional
        The name of the bends in ``components``.
    """

    column: Hashable
    name: str | None = None

    @property
    def _described(self) -> str:
        return f"{self.column} curve"

    def _values(self, rows: Rows) -> Array:
        names = [] if rows.data.regressors is None else rows.data.regressors.names
        if str(self.column) in names:
            return rows.exog[:, names.index(str(self.column))]
        has = f"whose columns are {', '.join(map(repr, names))}" if names else "which is not given"
        raise NotInDataError(
            f"{self.column!r} is not a column of exog, {has}.{suggestion(self.column, names)}"
        )

    def learn(self, rows: Rows) -> Record:
        """Return the knots."""
        facts = spline_facts(self._values(rows)[~np.isnan(rows.data.values)])
        if not facts["knots"]:
            raise NotInDataError(f"{self.column!r} takes too few values to bend.")
        return facts

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the bends."""
        yield Block(self.title, bends(self._values(rows), facts))

    def contrasts(self, rows: Rows, facts: Record) -> dict[str, Array]:
        """Return the whole response at some values, against that at the median."""
        values = self._values(rows)
        order = np.argsort(values, kind="stable")
        middle, lines = order[order.size // 2], {}
        for row in order[(np.array(_SHOWN) * order.size).astype(int)]:
            if values[row] != values[middle]:
                weights = np.zeros(values.size)
                weights[[row, middle]] = 1, -1
                lines[f"{self.title}, {values[row]:.3g} against {values[middle]:.3g}"] = weights
        return lines
