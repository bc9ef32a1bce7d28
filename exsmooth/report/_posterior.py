"""The draws of a posterior, with their table and their figure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from .._checks import tail_share
from .._typing import Panels
from ._figures import posterior_figure
from ._plots import AXIS_LABELS
from ._summary import Summary, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """The outcome of ``posterior``.

    Attributes
    ----------
    draws : DataFrame
        A row for each draw, all equally likely. The columns are the free weights under their names
        in ``params``, the last ``level`` and ``slope``, and the rows of ``effects``.
    model : str
        The model's name.
    """

    draws: pd.DataFrame
    model: str

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return credible intervals that leave as many draws out on each side.

        Parameters
        ----------
        alpha : float, optional
            One minus their probability.

        Returns
        -------
        DataFrame
            The ``lower`` and ``upper`` limit of each column of `draws`.
        """
        tail = tail_share(alpha) / 2
        return self.draws.quantile([tail, 1 - tail]).set_axis(["lower", "upper"]).T

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the mean, standard deviation, median and interval of each column of `draws`.

        Parameters
        ----------
        alpha : float, optional
            One minus the probability of the intervals.

        Returns
        -------
        Summary
        """
        draws, limits, level = self.draws, self.conf_int(alpha), f"{100 * (1 - alpha):g}%"
        columns = {"Mean": draws.mean(), "Std Dev": draws.std(), "Median": draws.median()}
        columns |= {f"Lower {level}": limits["lower"], f"Upper {level}": limits["upper"]}
        note = (
            f"From {len(draws):,} draws. The prior is flat on alpha, beta*, gamma* and phi within "
            "their bounds, and on the initial states. The level and any slope are those after the "
            "last row."
        )
        table = Table("", pd.DataFrame(columns), digits=4)
        return Summary(f"Posterior of {self.model}", [table], [note])

    def plot(self, alpha: float = 0.05, *, axes: Panels = None) -> Figure:
        """Draw a histogram of each column of `draws`, with its interval.

        Parameters
        ----------
        alpha : float, optional
            One minus the probability of the intervals.
        axes : list of Axes, optional
            Where to draw: one for each column.

        Returns
        -------
        Figure
        """
        draws, limits = self.draws.rename(columns=AXIS_LABELS), self.conf_int(alpha).to_numpy()
        return posterior_figure(draws, limits, 1 - alpha, f"Posterior of {self.model}", axes)
