"""How well a model's estimates and intervals do, on series simulated from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import DEFAULT_SEED, MAX_STEPS, choice, count, probability
from .._typing import Array
from ..combine._rolling import fit_to
from ..estimation._fit import Fit
from ..estimation._spec import STARTS, Spec, has_exact_likelihood
from ..exceptions import SpecificationError
from ..forecasting._forecast import contents
from ..forecasting._from_fit import forecast
from ..forecasting._origins import read_request
from ..inference._adjustment import is_adjusted
from ..inference._covariance import ON_BOUND, standing
from ..inference._intervals import METHODS, holds
from ..inference._resampling import draw_count
from ..report._study_figures import coverage_figure
from ..series._observations import observe
from ._process import DataGeneratingProcess, read_process
from ._replications import replicate, share_error

_UNCERTAINTIES = ("innovations", "parameters")


@dataclass(frozen=True, eq=False, repr=False)
class CoverageStudy:
    """The outcome of `coverage_study`.

    Attributes
    ----------
    estimates : DataFrame
        The weights that were estimated from each series.
    table : DataFrame
        For each weight: its ``true`` value, the estimates' ``bias`` and ``spread``, the share of
        them ``on_bound``, and under each method's name the share of intervals that hold the true
        value, with its standard error (``profile_se`` and so on).
    forecasts : DataFrame
        The same for the prediction intervals at each step, under each kind of ``uncertainty``.
    level : float
        The level that the intervals claim.
    """

    estimates: pd.DataFrame
    table: pd.DataFrame
    forecasts: pd.DataFrame
    level: float

    def __repr__(self) -> str:
        heading = f"Coverage of {self.level:.0%} intervals in {len(self.estimates):,} series"
        return "\n".join([heading, *(table.to_string() for table in self._rounded())])

    def _repr_html_(self) -> str:
        return "".join(table.to_html() for table in self._rounded())

    def _rounded(self) -> list[pd.DataFrame]:
        return [table.round(3) for table in (self.table, self.forecasts) if len(table)]

    def plot(self, axes: Any = None) -> Any:
        """Draw each weight's estimates, and beside them how often each interval held the truth.

        Parameters
        ----------
        axes : list of Axes, optional
            Where to draw: two for each weight.

        Returns
        -------
        Figure
        """
        methods = [name for name in METHODS if name in self.table]
        return coverage_figure(self.estimates, self.table, methods, self.level, axes)


@dataclass(frozen=True)
class _Job:
    spec: Spec
    truth: DataGeneratingProcess
    nobs: int
    gap: int
    methods: tuple[str, ...]
    steps: tuple[int, ...]
    alpha: float
    draws: int | None

    def __call__(self, y: Array, seed: int) -> dict[Any, Any]:
        seen = np.append(y[: self.nobs], np.full(self.gap, np.nan))
        fit = fit_to(self.spec, observe(seen))
        row: dict[Any, Any] = {}
        # Simple smoothing's many draws are cached, so all series share them.
        own = DEFAULT_SEED if self.draws is None and not is_adjusted(fit) else seed
        for name in self.truth.parameters.weights.values():
            true = self.truth.value(name)
            row |= {
                ("estimate", name): fit.value(name),
                ("on_bound", name): standing(fit, name) == ON_BOUND,
            }
            for method in self.methods:
                row[method, name] = holds(fit, name, true, method, self.alpha, self.draws, own)
        return row | self._forecasts(fit, y[seen.size :], seed)

    def _forecasts(self, fit: Fit, later: Array, seed: int) -> dict[Any, Any]:
        row: dict[Any, Any] = {}
        for kind in _UNCERTAINTIES if self.steps else ():
            found = forecast(fit, read_request(fit, later.size), kind == "parameters", False, seed)
            lower, upper = contents(found).limits(self.alpha)
            row |= {(kind, h): lower[h - 1] <= later[h - 1] <= upper[h - 1] for h in self.steps}
        return row


def coverage_study(
    code: str,
    nobs: int,
    *,
    series: int = 1000,
    methods: str | Sequence[str] = ("wald", "profile", "adjusted"),
    level: float = 0.95,
    steps: int | Sequence[int] = (),
    gap: int = 0,
    initialization_method: str | None = None,
    draws: int | None = None,
    n_jobs: int | None = None,
    rng: Any = None,
    **parameters: Any,
) -> CoverageStudy:
    """Simulate many series from a model, fit it to each, and count the intervals that hold.

    Parameters
    ----------
    code, nobs, **parameters
        The model, the length and the true parameters, as in `simulate`.
    series : int, optional
        How many series to simulate.
    methods : list of str, optional
        The methods of ``conf_int`` to try. "bootstrap" takes hundreds of times as long as the rest.
    level : float, optional
        The level of the intervals.
    steps : list of int, optional
        The steps ahead at which to try the prediction intervals too.
    gap : int, optional
        How many missing values follow the series, before those steps.
    initialization_method : str, optional
        The start of the fits; by default diffuse where the model has an exact likelihood.
    draws : int, optional
        As in ``conf_int``.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. The numbers do not depend on it.
    rng : int or Generator, optional
        The source of randomness. The default repeats.

    Returns
    -------
    CoverageStudy

    Examples
    --------
    >>> import exsmooth as es
    >>> study = es.coverage_study("ANN", 60, alpha=0.1, series=200)
    >>> bool(study.table.loc["smoothing_level", "profile"] > 0.9)
    True
    """
    truth, level = read_process(code, parameters), probability("level", level)
    listed = [methods] if isinstance(methods, str) else methods
    chosen = tuple(choice("Each of methods", method, METHODS) for method in listed)
    ahead = tuple(count("Each of steps", h, limit=MAX_STEPS) for h in np.ravel(steps).tolist())
    usual = "diffuse" if has_exact_likelihood(truth.form) else "estimated"
    start = choice("initialization_method", initialization_method or usual, STARTS[:-1])
    if draws is not None and "bootstrap" not in chosen:
        raise SpecificationError("draws applies only to the method 'bootstrap'.")
    nobs, gap = count("nobs", nobs, limit=MAX_STEPS), count("gap", gap, least=0, limit=MAX_STEPS)
    job = _Job(
        Spec(truth.form, start),
        truth,
        nobs,
        gap,
        chosen,
        ahead,
        1 - level,
        draws and draw_count(draws, 0),
    )
    rows = replicate(job, truth, nobs + gap + max(ahead, default=0), series, rng, n_jobs)
    rows.columns = pd.MultiIndex.from_tuples(rows.columns)
    estimates = rows["estimate"]
    true = pd.Series({name: truth.value(name) for name in estimates})
    table = pd.DataFrame({"true": true, "bias": estimates.mean() - true, "spread": estimates.std()})
    table = table.assign(on_bound=rows["on_bound"].mean(), **_shares(rows, chosen))
    forecasts = pd.DataFrame(_shares(rows, _UNCERTAINTIES if ahead else ())).rename_axis("step")
    return CoverageStudy(estimates, table, forecasts, level)


def _shares(rows: pd.DataFrame, kinds: tuple[str, ...]) -> dict[str, pd.Series]:
    columns: dict[str, pd.Series] = {}
    for kind in kinds:
        shares = rows[kind].mean()
        columns |= {kind: shares, f"{kind}_se": share_error(shares, len(rows))}
    return columns
