"""The candidates of a selection: fitting each one, and judging whether its fit is sound."""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..core._conditional import ConditionalProblem
from ..core._engine import ADD, MUL
from ..core._form import Form
from ..core._region import Region
from ..core._variance import has_formula, moments
from ..exceptions import DataError, ExsmoothError, FitError, SpecificationError
from ..models._classes import ETSModel, read_code
from ..models._settings import LARGEST, SMALLEST
from ..results._results import SmoothingResults
from ..results._solution import CRITERIA, Solution
from ..series._observations import Observations

OK, SKIPPED, FAILED = "ok", "skipped", "failed"

CRITERION_NAMES = {"aicc": "AICc", "aic": "AIC", "bic": "BIC", "cv": "rolling-origin RMSE"}

# Simplest first, so that a tie goes to the simpler model.
ALL = tuple(
    error + trend + season
    for season in "NAM"
    for trend in ("N", "A", "M", "Ad", "Md")
    for error in "AM"
)
# A multiplicative trend, or additive errors under a multiplicative season, can be unstable.
USUAL = tuple(code for code in ALL if code[1] != "M" and (code[0], code[-1]) != ("A", "M"))

# A multiplicative model explodes if, within this many steps or one cycle, a prediction or its
# standard deviation passes this multiple of the largest value, allowing for steady growth.
_WATCHED_STEPS, _EXPLOSION = 8, 10.0


@lru_cache(maxsize=256)
def _components(code: str) -> dict[str, Any]:
    return read_code(code)


def read_candidates(candidates: str | Iterable[str] | None) -> tuple[str, ...]:
    """Return the codes that the ``candidates`` argument names, in their standard spelling."""
    if candidates is None or (isinstance(candidates, str) and candidates == "all"):
        return USUAL if candidates is None else ALL
    given = (
        [candidates] if isinstance(candidates, str) or not np.iterable(candidates) else candidates
    )
    spelled = {str(_components(code)): code for code in ALL}
    codes = tuple(dict.fromkeys(spelled[str(read_code(code))] for code in given))
    if not codes:
        raise SpecificationError("candidates is empty. Give model codes such as 'AAdN', or 'all'.")
    return codes


class Options(NamedTuple):
    """The checked arguments of a selection, which can repeat it on other rows."""

    codes: tuple[str, ...]
    period: int
    criterion: str
    horizon: int
    bounds: str
    boxcox: float | str | None

    @property
    def information(self) -> str:
        """The information criterion behind weights and shares; an RMSE gives none."""
        return "aicc" if self.criterion == "cv" else self.criterion


class Family:
    """A series and the settings under which every candidate is fitted to it."""

    def __init__(self, series: Observations, period: int, settings: dict[str, Any]) -> None:
        self.series, self.period, self.settings = series, period, settings
        y = series.values
        # Complete, positive data need none of a model's checks, and go straight to the engine.
        plain = settings["exog"] is None and settings["boxcox"] is None
        plain = plain and y.min() > SMALLEST and y.max() < LARGEST
        self._problems = (
            [ConditionalProblem(Form(error), y) for error in (MUL, ADD)] if plain else []
        )

    def model(self, code: str) -> ETSModel:
        """Return the model that a code names."""
        return ETSModel(
            self.series, **_components(code), seasonal_periods=self.period, **self.settings
        )

    def solve(self, code: str) -> tuple[Solution, int]:
        """Return a model's solution, and how many parameters it estimates."""
        form, region, estimated = _plan(code, self.period, self.settings["bounds"])
        if self._problems and estimated < self.series.values.size:
            problem = self._problems[form.linear].with_form(form)
            estimate = problem.maximise(region)
            if estimate.llf > -math.inf:
                return Solution(estimate, None, {}, problem.nobs), estimated
        result = self.model(code)._fit({})
        return result._solution, result._estimated


@lru_cache(maxsize=1024)
def _plan(code: str, period: int, bounds: str) -> tuple[Form, Region, int]:
    """Return a model's form, its region and its number of parameters."""
    model = ETSModel([1.0], **_components(code), seasonal_periods=period, bounds=bounds)
    return model._form, model._region({}), model.k_params


class Candidate:
    """One model's fit, or the reason that there is none."""

    def __init__(self, code: str, family: Family) -> None:
        self.code, self._family = code, family
        self.solution: Solution | None = None
        self.error: type[ExsmoothError] = FitError
        self._trouble = (OK, "")
        if code[-1] != "N" and (reason := _why_no_season(family.series, family.period)):
            self._trouble = (SKIPPED, reason)
            return
        try:
            self.solution, estimated = family.solve(code)
            self.df_model = estimated + 1
        except (DataError, SpecificationError) as error:
            self._trouble, self.error = (SKIPPED, str(error)), type(error)
        except (ValueError, ArithmeticError, MemoryError) as error:
            self._trouble = (FAILED, str(error) or type(error).__name__)

    def score(self, criterion: str) -> float:
        """Return an information criterion; NaN without a fit."""
        if self.solution is None:
            return math.nan
        return CRITERIA[criterion](self.solution.estimate.llf, self.df_model, self.solution.nobs)

    @cached_property
    def result(self) -> SmoothingResults:
        """The fit, if there is a `solution`."""
        assert self.solution is not None
        return SmoothingResults(self._family.model(self.code), self.solution)

    @cached_property
    def verdict(self) -> tuple[str, str]:
        """The status, and the reason for any but "ok"."""
        if self.solution is None or (result := self.result)._perfect:
            return self._trouble
        if not result.converged:
            return "not converged", "The search stopped before it reached an optimum."
        if not result.invertible:
            return "not invertible", "Old observations gain influence with time."
        if explodes(result):
            return "exploding", "Its predictions or their spread run far beyond the data."
        return self._trouble

    @property
    def sound(self) -> bool:
        """Whether the fit can be trusted to win, or to enter an average."""
        return self.verdict[0] == OK


def _why_no_season(series: Observations, period: int) -> str:
    if period == 1:
        return "The series has no seasonal period. If it should, pass seasonal_periods."
    if series.values.size < 2 * period:
        return f"A season of {period} needs two cycles, {2 * period} values."
    return ""


def explodes(result: SmoothingResults) -> bool:
    """Say whether a multiplicative fit runs far beyond its data."""
    form, y = result._form, result.model.endog
    if form.linear:
        return False
    steps, largest = max(_WATCHED_STEPS, min(form.period, 24)), float(np.fmax.reduce(y))
    limit = _EXPLOSION * largest
    if form.trend == MUL:
        seen = y[~np.isnan(y)]
        half = seen.size // 2
        limit *= max(seen[half:].min() / seen[:half].max(), 1.0) ** (2 * steps / half)
    points, variances = moments(form, result._weights, result._origin.state, result.sigma2, steps)[
        :2
    ]
    spread = math.sqrt(variances.max()) if has_formula(form) else 0.0
    return not (
        max(np.abs(points).max(), result._run.predictions.max()) <= limit and spread <= limit
    )
