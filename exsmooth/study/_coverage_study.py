"""How well a model's estimates, intervals and tests do, on series simulated from it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._checks import DEFAULT_SEED, MAX_STEPS, choice, count, number, probability
from .._typing import Array, Panels, Seed, SeriesLike
from ..combine._rolling import fit_to
from ..core._engine import ALPHA, BETA, SLOPE
from ..core._form import GAMMAS, Clock
from ..core._layout import layout_of
from ..effects._affected import as_recorded, design_of, flat_names, settled
from ..effects._arguments import EffectsLike, read_effects
from ..estimation._fit import Fit
from ..estimation._spec import STARTS, Spec, has_exact_likelihood
from ..exceptions import DataError, SpecificationError
from ..forecasting._forecast import contents
from ..forecasting._from_fit import forecast
from ..forecasting._origins import read_request, row_count
from ..inference._adjustment import is_adjusted
from ..inference._components import changing_season_test, season_test, trend_test
from ..inference._covariance import ON_BOUND, standing
from ..inference._diagnostics import diagnostics, errors_to_test
from ..inference._intervals import METHODS, holds, pvalue
from ..inference._resampling import draw_count
from ..report._study_figures import coverage_figure
from ..series._observations import Observations, observe
from ..series._regressors import read_regressors
from ._process import DataGeneratingProcess, read_process
from ._replications import replicate, share_error

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNCERTAINTIES = ("innovations", "parameters")
_TESTS = ("trend", "seasonality", "changing_season", "ljung_box")


@dataclass(frozen=True, eq=False, repr=False)
class CoverageStudy:
    """The outcome of `coverage_study`.

    Attributes
    ----------
    estimates : DataFrame
        The weights and coefficients that were estimated from each series.
    table : DataFrame
        For each of those: its ``true`` value, the estimates' ``bias`` and ``spread``, the share of
        them ``on_bound``, and under each method's name the share of intervals that hold the true
        value, with its standard error (``profile_se`` and so on).
    forecasts : DataFrame
        The same for the prediction intervals at each step, under each kind of ``uncertainty``.
    level : float
        The level that the intervals claim.
    tests : DataFrame
        For each test: the share of the series on which it ``rejects`` at one minus the level, with
        its standard error, and whether that ``measures`` its "size" or its "power". The summary's
        tests that a weight or a coefficient is 0 come with the method "adjusted".
    """

    estimates: pd.DataFrame
    table: pd.DataFrame
    forecasts: pd.DataFrame
    level: float
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        heading = f"Coverage of {self.level:.0%} intervals in {len(self.estimates):,} series"
        return "\n".join([heading, *(table.to_string() for table in self._rounded())])

    def _repr_html_(self) -> str:
        return "".join(table.to_html() for table in self._rounded())

    def _rounded(self) -> list[pd.DataFrame]:
        tables = (self.table, self.forecasts, getattr(self, "tests", pd.DataFrame()))
        return [table.round(3) for table in tables if len(table)]

    def plot(self, axes: Panels = None) -> "Figure":
        """Draw each parameter's estimates, and how often each interval held the truth.

        Parameters
        ----------
        axes : list of Axes, optional
            Where to draw: two for each row of `table`.

        Returns
        -------
        Figure
        """
        methods = [name for name in METHODS if name in self.table]
        return coverage_figure(self.estimates, self.table, methods, self.level, axes)


@dataclass(frozen=True)
class _Job:
    spec: Spec
    true: dict[str, float]
    rows: Observations  # with any regressors, up to the last step ahead
    nobs: int
    gap: int
    methods: tuple[str, ...]
    tests: tuple[str, ...]
    periods: object
    steps: tuple[int, ...]
    alpha: float
    draws: int | None

    def __call__(self, y: Array, seed: int) -> dict[Hashable, object]:
        seen = np.append(y[: self.nobs], np.full(self.gap, np.nan))
        fit = fit_to(self.spec, replace(self.rows.head(seen.size), values=seen))
        row: dict[Hashable, object] = {}
        # Simple smoothing's many draws are cached, so all series share them.
        own = DEFAULT_SEED if self.draws is None and not is_adjusted(fit) else seed
        for name, true in self.true.items():
            row["estimate", name] = fit.value(name)
            row["on_bound", name] = standing(fit, name) == ON_BOUND
            for method in self.methods:
                row[method, name] = holds(fit, name, true, method, self.alpha, self.draws, own)
            if "adjusted" in self.methods:
                row["pvalue", f"{name} = 0"] = pvalue(fit, name)
        row |= {("pvalue", test): self._pvalue(fit, test, seed) for test in self.tests}
        return row | self._forecasts(fit, y[seen.size :], seed)

    def _pvalue(self, fit: Fit, test: str, seed: int) -> float:
        if test == "trend":
            return trend_test(fit, self.draws, seed).pvalue
        if test == "seasonality":
            return season_test(fit, self.periods).pvalue
        if test == "changing_season":
            return changing_season_test(fit, self.periods, self.draws, seed).pvalue
        return float(diagnostics(errors_to_test(fit))["pvalue"].iloc[0])

    def _forecasts(self, fit: Fit, later: Array, seed: int) -> dict[Hashable, object]:
        row: dict[Hashable, object] = {}
        exog = None if self.rows.regressors is None else self.rows.regressors.values[fit.nobs :]
        for kind in _UNCERTAINTIES if self.steps else ():
            request = read_request(fit, later.size, exog=exog)
            found = forecast(fit, request, kind == "parameters", False, seed)
            lower, upper = contents(found).limits(self.alpha)
            row |= {(kind, h): lower[h - 1] <= later[h - 1] <= upper[h - 1] for h in self.steps}
        return row


def coverage_study(
    code: str,
    nobs: int,
    *,
    series: int = 1000,
    methods: str | Sequence[str] = ("wald", "profile", "adjusted"),
    tests: str | Sequence[str] = (),
    level: float = 0.95,
    steps: int | Sequence[int] = (),
    gap: int = 0,
    exog: SeriesLike | None = None,
    effects: EffectsLike = None,
    initialization_method: str | None = None,
    draws: int | None = None,
    n_jobs: int | None = None,
    rng: Seed = None,
    **parameters: object,
) -> CoverageStudy:
    """Simulate many series from a model, fit it to each, and count the intervals that hold.

    Parameters
    ----------
    code, nobs, **parameters
        The model, the length and the true parameters, as in `simulate`. The true coefficient of a
        regressor or an effect goes under its name, and is 0 by default.
    series : int, optional
        How many series to simulate.
    methods : list of str, optional
        The methods of ``conf_int`` to try. "bootstrap" takes hundreds of times as long as the rest.
    tests : list of str, optional
        Further tests to try: "trend", "seasonality", "changing_season" and "ljung_box".
    level : float, optional
        The level of the intervals.
    steps : list of int, optional
        The steps ahead at which to try the prediction intervals too.
    gap : int, optional
        How many missing values follow the series, before those steps.
    exog : array_like, optional
        Regressors, the same for each series. They go on through any gap and steps.
    effects : list, optional
        Interventions such as ``es.Step(20, name="law")``, at positions from 0.
    initialization_method : str, optional
        The start of the fits; by default diffuse where the model has an exact likelihood.
    draws : int, optional
        As in ``conf_int`` and ``test_trend``.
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
    level = probability("level", level)
    chosen, tried = _listed("methods", methods, METHODS), _listed("tests", tests, _TESTS)
    ahead = tuple(count("Each of steps", h, limit=MAX_STEPS) for h in np.ravel(steps).tolist())
    if draws is not None and not {"bootstrap", "trend", "changing_season"} & {*chosen, *tried}:
        raise SpecificationError("draws applies only to the method 'bootstrap' and to tests.")
    nobs, gap = count("nobs", nobs, limit=MAX_STEPS), count("gap", gap, least=0, limit=MAX_STEPS)
    length, recipes = nobs + gap + max(ahead, default=0), read_effects(effects)
    blank = settled(recipes, _blank_rows(length, exog), strict=True)
    settled(recipes, blank.head(nobs), strict=True)  # It refuses an effect after the series.
    sizes = {name: number(name, parameters.pop(name, 0.0)) for name in flat_names(blank)}
    truth = read_process(code, parameters)
    if (design := design_of(blank)) is not None:
        truth = truth._replace(clock=Clock(effects=design.flat @ np.array([*sizes.values()])))
    usual = "diffuse" if has_exact_likelihood(truth.form) else "estimated"
    start = choice("initialization_method", initialization_method or usual, STARTS[:-1])
    true = {name: truth.value(name) for name in truth.parameters.weights.values()} | sizes
    job = _Job(
        Spec(truth.form, start, effects=recipes),
        true,
        as_recorded(blank),
        nobs,
        gap,
        chosen,
        tried,
        None if truth.form.season else parameters.get("seasonal_periods"),
        ahead,
        1 - level,
        draws and draw_count(draws, 0),
    )
    rows = replicate(job, truth, length, series, rng, n_jobs)
    rows.columns = pd.Index(rows.columns.tolist())  # The pairs become two levels.
    estimates, values = pd.DataFrame(rows["estimate"]), pd.Series(true)
    columns = {"true": values, "bias": estimates.mean() - values, "spread": estimates.std()}
    table = pd.DataFrame(columns).assign(on_bound=rows["on_bound"].mean(), **_shares(rows, chosen))
    forecasts = pd.DataFrame(_shares(rows, _UNCERTAINTIES if ahead else ())).rename_axis("step")
    nulls = _true_nulls(truth) | {f"{name} = 0": value == 0 for name, value in true.items()}
    return CoverageStudy(estimates, table, forecasts, level, _rejections(rows, nulls, 1 - level))


def _listed(name: str, given: str | Sequence[str], options: tuple[str, ...]) -> tuple[str, ...]:
    listed = [given] if isinstance(given, str) else given
    return tuple(choice(f"Each of {name}", each, options) for each in listed)


def _blank_rows(length: int, exog: SeriesLike | None) -> Observations:
    """Return a series of zeros with the regressors."""
    blank = observe(np.zeros(length))
    if exog is None:
        return blank
    if row_count(exog) != length:
        raise DataError(
            f"exog needs {length:,} rows, for the series, any gap and any steps; it has "
            f"{row_count(exog):,}."
        )
    return replace(blank, regressors=read_regressors(exog, blank))


def _true_nulls(truth: DataGeneratingProcess) -> dict[str, bool]:
    """Say for each of the further tests whether its null hypothesis holds."""
    form, moved = truth.form, truth.states != layout_of(truth.form).neutral
    still = not truth.weights[list(GAMMAS[: len(form.cycles)])].any()
    return {
        "trend": not (moved[SLOPE] or truth.weights[BETA] or (form.brown and truth.weights[ALPHA])),
        "seasonality": still and not moved[form.seasonals].any(),
        "changing_season": still,
        "ljung_box": True,
    }


def _rejections(rows: pd.DataFrame, nulls: dict[str, bool], alpha: float) -> pd.DataFrame:
    pvalues = pd.DataFrame(rows.get("pvalue")).dropna(axis=1, how="all")
    shares = (pvalues <= alpha + 1e-12).mean()
    kinds = ["size" if nulls[test] else "power" for test in shares.index]
    columns = {"rejects": shares, "rejects_se": share_error(shares, len(rows)), "measures": kinds}
    return pd.DataFrame(columns).rename_axis("test")


def _shares(rows: pd.DataFrame, kinds: tuple[str, ...]) -> dict[str, pd.Series]:
    columns: dict[str, pd.Series] = {}
    for kind in kinds:
        shares = rows[kind].mean()
        columns |= {kind: shares, f"{kind}_se": share_error(shares, len(rows))}
    return columns
