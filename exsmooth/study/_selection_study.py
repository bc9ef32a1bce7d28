"""How often each criterion picks each model, and what that costs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, choice, count
from .._typing import Array, Panels, Seed
from ..combine._candidates import CandidateFitter
from ..combine._options import CRITERION_NAMES, USUAL, Options, read_candidates
from ..combine._ranking import Ranking
from ..core._engine import run
from ..estimation._label import Label
from ..estimation._seasons import read_periods
from ..forecasting._context import context_of
from ..forecasting._origins import read_request
from ..report._study_figures import selection_figure
from ..series._observations import observe
from ._process import DataGeneratingProcess, read_process
from ._replications import replicate, share_error

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SelectionStudy:
    """The outcome of `selection_study`.

    Attributes
    ----------
    choices : DataFrame
        The model that each criterion picked for each series.
    table : DataFrame
        For each criterion: the share of the series on which it picked each model, the share that
        were ``correct``, the ``RMSE`` of its picks' forecasts, and their ``relative_RMSE`` beside
        the true model's at the true parameters.
    standard_errors : DataFrame
        Those of ``correct`` and ``relative_RMSE``, which come from the simulation.
    """

    choices: pd.DataFrame
    table: pd.DataFrame
    standard_errors: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return f"Selection in {len(self.choices):,} series\n{self.table.round(3).to_string()}"

    def _repr_html_(self) -> str:
        return self.table.round(3).to_html()

    def plot(self, axes: Panels = None) -> "Figure":
        """Draw how often each criterion picked each model, and the error of its forecasts.

        Whiskers show the 95% limits of the simulation's own error.

        Parameters
        ----------
        axes : two Axes, optional
            Where to draw.

        Returns
        -------
        Figure
        """
        table, errors = self.table, getattr(self, "standard_errors", pd.DataFrame())
        errors = errors.reindex(table.index, columns=["correct", "relative_RMSE"])
        return selection_figure(table.iloc[:, :-3], table["relative_RMSE"], errors, axes)


@dataclass(frozen=True)
class _Job:
    options: Options
    criteria: tuple[str, ...]
    truth: DataGeneratingProcess
    nobs: int

    def __call__(self, y: Array, seed: int) -> dict[Hashable, object]:
        later, fitter = y[self.nobs :], CandidateFitter(self.options, observe(y[: self.nobs]))
        hidden = np.append(y[: self.nobs], np.full(later.size, np.nan))
        known = run(self.truth.form, self.truth.weights, self.truth.states, hidden)[0]
        row: dict[Hashable, object] = {"true squares": np.mean((later - known[self.nobs :]) ** 2)}
        for criterion in self.criteria:
            ranking = Ranking.of(fitter, criterion)
            points = context_of(ranking.best, read_request(ranking.best, later.size)).points()
            row |= {
                criterion: ranking.winner.code,
                f"{criterion} squares": np.mean((later - points) ** 2),
            }
        return row


def selection_study(
    code: str,
    nobs: int,
    *,
    series: int = 500,
    criteria: str | Sequence[str] = ("aic", "aicc", "bic"),
    candidates: str | Sequence[str] | None = None,
    steps: int = 6,
    n_jobs: int | None = None,
    rng: Seed = None,
    **parameters: object,
) -> SelectionStudy:
    """Simulate many series from a model, and let each criterion choose a model for each.

    Parameters
    ----------
    code, nobs, **parameters
        The model, the length and the true parameters, as in `simulate`.
    series, n_jobs, rng
        As in `coverage_study`.
    criteria : list of str, optional
        Any of "aic", "aicc", "bic" and "cv".
    candidates : optional
        As in `select`. By default they are the usual ones, without a multiplicative part unless
        the true model has one.
    steps : int, optional
        The forecasts from 1 to this many steps ahead count in the error.

    Returns
    -------
    SelectionStudy

    Examples
    --------
    >>> import exsmooth as es
    >>> table = es.selection_study("ANN", 60, alpha=0.3, series=100).table
    >>> bool(table.loc["bic", "correct"] > table.loc["aic", "correct"])
    True
    """
    truth, listed = (
        read_process(code, parameters),
        [criteria] if isinstance(criteria, str) else criteria,
    )
    chosen = tuple(dict.fromkeys(choice("Each of criteria", c, CRITERION_NAMES) for c in listed))
    form, (codes, wide) = truth.form, read_candidates(candidates)
    periods = (
        tuple(cycle.period for cycle in form.cycles)
        or read_periods(parameters.get("seasonal_periods"))
        or ()
    )
    periods = tuple(period for period in periods if period != 1)
    if candidates is None and form.linear:
        codes = tuple(each for each in USUAL if "M" not in each)
    options = Options(
        codes,
        wide,
        periods,
        harmonics=tuple(k or None for _, k in form.cycles) or (None,) * len(periods),
        ar=candidates is None and form.ar,
        distribution=form.distribution if candidates is None else None,
    )
    nobs, steps = count("nobs", nobs, limit=MAX_STEPS), count("steps", steps, limit=MAX_STEPS)
    rows = replicate(_Job(options, chosen, truth, nobs), truth, nobs + steps, series, rng, n_jobs)
    choices, true = rows[list(chosen)], str(Label(form))
    picked = dict.fromkeys([true, *choices.stack().value_counts().index])
    table = pd.DataFrame({name: (choices == name).mean() for name in picked})
    errors = np.sqrt([rows[f"{criterion} squares"].mean() for criterion in chosen])
    least = np.sqrt(rows["true squares"].mean())
    table = table.assign(correct=table[true], RMSE=errors, relative_RMSE=errors / least)
    # A ratio's error, by the delta method: each series gives both of its terms.
    squares = rows[[*(f"{criterion} squares" for criterion in chosen), "true squares"]]
    shares = squares / squares.mean()
    spread = shares.iloc[:, :-1].sub(shares["true squares"], axis=0).sem().to_numpy()
    unsure = share_error(table["correct"], len(rows)).to_frame()
    unsure["relative_RMSE"] = errors / least * spread / 2
    return SelectionStudy(choices, *(each.rename_axis("criterion") for each in (table, unsure)))
