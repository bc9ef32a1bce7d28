"""The candidates of a selection: fitting each one, and judging whether its fit is sound."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core._engine import MUL
from ..core._variance import has_formula, moments
from ..estimation._checked import checked
from ..estimation._estimate import estimate
from ..estimation._fit import Fit
from ..estimation._spec import Spec, read_code
from ..exceptions import DataError, ExsmoothError, FitError, SpecificationError
from ..forecasting._origins import final_origin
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


def read_candidates(candidates: str | Iterable[str] | None) -> tuple[str, ...]:
    """Return the codes that the ``candidates`` argument names, in their standard spelling."""
    if candidates is None or (isinstance(candidates, str) and candidates == "all"):
        return USUAL if candidates is None else ALL
    one = isinstance(candidates, str) or not np.iterable(candidates)
    codes = tuple(dict.fromkeys(read_code(c).code for c in ([candidates] if one else candidates)))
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


@dataclass(frozen=True, eq=False)
class Candidate:
    """One model's fit, or the reason that there is none."""

    code: str
    fit: Fit | None = None
    trouble: tuple[str, str] = (OK, "")
    error: type[ExsmoothError] = FitError

    def score(self, criterion: str) -> float:
        """Return an information criterion; NaN without a fit."""
        return math.nan if self.fit is None else self.fit.criterion(criterion)

    @cached_property
    def verdict(self) -> tuple[str, str]:
        """The status, and the reason for any but "ok"."""
        if self.fit is None or self.fit.perfect:
            return self.trouble
        if not self.fit.estimate.converged:
            return "not converged", "The search stopped before it reached an optimum."
        if not self.fit.invertible:
            return "not invertible", "Old observations gain influence with time."
        if explodes(self.fit):
            return "exploding", "Its predictions or their spread run far beyond the data."
        return self.trouble

    @property
    def sound(self) -> bool:
        """Whether the fit can be trusted to win, or to enter an average."""
        return self.verdict[0] == OK


def try_candidate(code: str, options: Options, data: Observations) -> Candidate:
    """Fit the model that a code names."""
    if code[-1] != "N" and (reason := _why_no_season(data, options.period)):
        return Candidate(code, trouble=(SKIPPED, reason))
    form = read_code(code, options.period)
    spec = Spec(form, bounds=options.bounds, boxcox=options.boxcox, period=options.period)
    try:
        return Candidate(code, estimate(checked(spec, data), data))
    except (DataError, SpecificationError) as error:
        return Candidate(code, None, (SKIPPED, str(error)), type(error))
    except (ValueError, ArithmeticError, MemoryError) as error:
        return Candidate(code, trouble=(FAILED, str(error) or type(error).__name__))


def _why_no_season(data: Observations, period: int) -> str:
    if period == 1:
        return "The series has no seasonal period. If it should, pass seasonal_periods."
    if data.values.size < 2 * period:
        return f"A season of {period} needs two cycles, {2 * period} values."
    return ""


def explodes(fit: Fit) -> bool:
    """Say whether a multiplicative fit runs far beyond its data."""
    form, y = fit.form, fit.data.values
    if form.linear:
        return False
    steps = max(_WATCHED_STEPS, min(form.period, 24))
    limit = _EXPLOSION * float(np.fmax.reduce(y))
    if form.trend == MUL:
        seen = y[~np.isnan(y)]
        half = seen.size // 2
        limit *= max(seen[half:].min() / seen[:half].max(), 1.0) ** (2 * steps / half)
    points, variances, *_ = moments(form, fit.weights, final_origin(fit).state, fit.sigma2, steps)
    spread = math.sqrt(variances.max()) if has_formula(form) else 0.0
    return not (max(np.abs(points).max(), fit.run.predictions.max()) <= limit and spread <= limit)
