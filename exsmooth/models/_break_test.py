"""What ``test_break`` returns."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._checks import choice, count, generator, tail_share
from .._typing import Panels, Seed
from ..estimation._data import recorded_values
from ..estimation._fit import Fit
from ..inference._break_test import date_break
from ..report._dating_figure import dating_figure
from ..series._labels import show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWS = 999


class BreakTest:
    """The evidence for one step or pulse at an unknown date, from ``test_break``.

    Attributes
    ----------
    kind : {"step", "pulse"}
        What was sought.
    statistic : float
        The largest likelihood-ratio statistic over the dates.
    pvalue : float
        The share of like series, simulated from the fit, in which the same search finds as much.
    time : label
        The likeliest date. For a step, it is the first row at the new level.
    size : float
        The size of the break there, on the scale of the model's effects: the logarithm of a factor
        if they multiply.
    probabilities : Series
        The probability of each date, given that there is one such break.
    """

    def __init__(self, fit: Fit, kind: str, draws: int | None, rng: Seed) -> None:
        self.kind = choice("kind", kind, ("step", "pulse"))
        draws = _DRAWS if draws is None else count("draws", draws)
        found = date_break(fit, self.kind == "step", draws, int(generator(rng).integers(2**63)))
        index = fit.data.timeline.index
        self.statistic, self.pvalue, self.size = found.statistic, found.pvalue, found.size
        self.time: Hashable = index[found.row]
        self.probabilities = pd.Series(found.probabilities, index, name="probability")
        self._series = pd.Series(recorded_values(fit.data), index, name=fit.data.name)
        self._row, self._logs = found.row, found.logs

    def _limits(self, alpha: float) -> tuple[int, int]:
        below = self.probabilities.to_numpy().cumsum()
        first, last = np.searchsorted(below, below[-1] * np.array([alpha / 2, 1 - alpha / 2]))
        return min(int(first), self._row), max(int(last), self._row)

    def conf_int(self, alpha: float = 0.05) -> tuple[Hashable, Hashable]:
        """Return the earliest and the latest plausible date, given that there is a break.

        Parameters
        ----------
        alpha : float, optional
            One minus the level of the interval.
        """
        first, last = self._limits(tail_share(alpha))
        return self._series.index[first], self._series.index[last]

    @property
    def interval(self) -> tuple[Hashable, Hashable]:
        """The 95% interval of `time`."""
        return self.conf_int()

    def plot(self, *, axes: Panels = None) -> Figure:
        """Plot the series with the break, above the probability of each date.

        Parameters
        ----------
        axes : two Axes, optional
            Where to draw.

        Returns
        -------
        Figure
        """
        title = f"The likeliest {self.kind}: {show(self.time)}, p = {self.pvalue:.2g}"
        rows = (self._row, *self._limits(0.05))
        return dating_figure(self._series, self.probabilities, rows, title, axes)

    def __repr__(self) -> str:
        size = f"{math.expm1(self.size):+.1%}" if self._logs else f"{self.size:+.3g}"
        first, last = map(show, self.interval)
        return (
            f"The likeliest {self.kind} is {size} at {show(self.time)} (95% interval {first} to "
            f"{last}).\nAllowing for the search, p = {self.pvalue:.2g} "
            f"(statistic {self.statistic:.3g})."
        )
