"""Fit a family of models and rank them."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, choice, count, warn
from .._typing import Array
from ..exceptions import ConvergenceWarning, ExsmoothError, ExsmoothWarning, SpecificationError
from ..models._bounds import KINDS
from ..models._boxcox import read_power
from ..models._classes import read_period
from ..models._model import _warn_about
from ..report._summary import Summary, Table
from ..results._results import SmoothingResults
from ..series._observations import Observations, observe
from ..series._regressors import Regressors, read_regressors
from ._average import Average
from ._candidates import CRITERION_NAMES, SKIPPED, Candidate, Family, Options, read_candidates
from ._rolling import rolling_errors

_MOST_ORIGINS = 12


def select(
    y: Any,
    seasonal_periods: int | None = None,
    criterion: str = "aicc",
    candidates: str | Iterable[str] | None = None,
    *,
    steps: int | None = None,
    bounds: str = "both",
    exog: Any = None,
    boxcox: float | str | None = None,
) -> "Selection":
    """Fit a family of ETS models, each from an estimated start, and rank them.

    Parameters
    ----------
    y : array_like
        The series, with NaN where a value is missing.
    seasonal_periods : int, optional
        The steps in a cycle; inferred from a dated index. 1 means no season.
    criterion : {"aicc", "aic", "bic", "cv"}, optional
        What ranks the models. "cv" is the RMSE of forecasts from the last dozen origins, with a
        new fit at each. If no model has one, the AICc ranks them, with a warning.
    candidates : list of str or "all", optional
        Model codes such as "MAdM". The default is the 15 usual ones. "all" adds the
        multiplicative trends, and the multiplicative seasons with additive errors.
    steps : int, optional
        With ``criterion="cv"``, the horizon up to which errors count; 1 by default.
    bounds : {"both", "usual", "admissible"}, optional
        The region of the weights.
    exog, boxcox : optional
        As for the model classes. Either one limits the choice to the additive models.

    Returns
    -------
    Selection

    Examples
    --------
    >>> import exsmooth as es
    >>> choice = es.select(es.datasets.load("austourists"))
    >>> choice.best.model.short_name
    'MAM'
    >>> choice.average().forecast(4).round().tolist()
    [78.0, 50.0, 63.0, 68.0]
    """
    choice("criterion", criterion, CRITERION_NAMES)
    if steps is not None and criterion != "cv":
        raise SpecificationError("steps applies only to criterion='cv'.")
    horizon = count("steps", 1 if steps is None else steps, limit=MAX_STEPS)
    codes, period = read_candidates(candidates), read_period(seasonal_periods)
    series = observe(y, seasonal=bool(period and period > 1))
    bounds, power = choice("bounds", bounds, KINDS), read_power(boxcox)
    regressors = None if exog is None else read_regressors(exog, series)
    period = period or read_period(series.timeline.period) or 1
    return select_with(
        Options(codes, period, criterion, horizon, bounds, power), series, regressors
    )


def select_with(options: Options, series: Observations, exog: Regressors | None) -> "Selection":
    """Do the work of `select`, on arguments that are already checked."""
    settings = {"bounds": options.bounds, "exog": exog, "boxcox": options.boxcox}
    family = Family(series, options.period, settings)
    tried = [Candidate(code, family) for code in options.codes]
    if not any(candidate.solution for candidate in tried):
        first = tried[0]
        raise first.error(f"No candidate could be fitted. {first.code}: {first.verdict[1]}")
    selection = Selection(tried, options)
    selection._warn()
    return selection


class Selection:
    """The outcome of `select`.

    Attributes
    ----------
    best : SmoothingResults
        The winner. A fit that is unconverged, exploding or not invertible wins only if none is
        sound, and among exact fits the simplest does.
    criterion : str
        The criterion that was asked for.
    """

    def __init__(self, candidates: list[Candidate], options: Options) -> None:
        self._candidates, self._options, self.criterion = candidates, options, options.criterion
        fitted = [candidate for candidate in candidates if candidate.solution]
        self._failures: dict[str, str] = {}
        if self.criterion == "cv":
            self._scores, self._failures = _rolling_scores(fitted, options.horizon)
        else:
            self._scores = {candidate.code: candidate.score(self.criterion) for candidate in fitted}
        self._ranked = sorted(fitted, key=self._rank)
        self._winner = next((c for c in self._ranked if c.sound), self._ranked[0])
        self.best = self._winner.result

    def _rank(self, candidate: Candidate) -> tuple[float, float, int]:
        if candidate.solution and candidate.solution.estimate.sse == 0:
            return -math.inf, -math.inf, candidate.df_model
        score = self._scores[candidate.code]
        return score, candidate.score("aicc") if score == math.inf else 0.0, candidate.df_model

    @property
    def _fell_back(self) -> bool:
        """Whether the AICc chose the winner, for want of a rolling-origin score."""
        return self._winner.code in self._failures and not self.best._perfect

    def _warn(self) -> None:
        if self._fell_back:
            warn(
                "No sound candidate could be fitted at every origin of criterion='cv', so they are "
                f"ranked by AICc. {self._winner.code}, on the rows before an origin: "
                f"{self._failures[self._winner.code]}",
                ExsmoothWarning,
            )
        status, reason = self._winner.verdict
        if status == "exploding":
            warn(f"No candidate is sound. {self._winner.code}: {reason}", ConvergenceWarning)
        else:
            _warn_about(self.best)

    @property
    def results(self) -> dict[str, SmoothingResults]:
        """Every fit by its code, in the order of `table`."""
        return {c.code: c.result for c in sorted(self._ranked, key=lambda c: not c.sound)}

    @cached_property
    def _table(self) -> pd.DataFrame:
        sound = [c for c in self._ranked if c.sound]
        rest = [c for c in self._ranked + self._candidates if not c.sound]
        shares = dict(zip((c.code for c in sound), self._akaike_weights(sound), strict=True))
        rows = {}
        for candidate in dict.fromkeys(sound + rest):
            fit = candidate.result if candidate.solution else None
            status, reason = candidate.verdict
            row: dict[str, Any] = {}
            for column in ("llf", "df_model", "aic", "aicc", "bic"):
                row[column] = np.nan if fit is None else getattr(fit, column)
            if self.criterion == "cv":
                row["cv"] = self._scores.get(candidate.code, np.nan)
            if fit is not None and not reason:
                reason = self._remark(fit, self._scores[candidate.code])
            rows[candidate.code] = row | {
                "weight": shares.get(candidate.code, 0.0),
                "status": status,
                "reason": reason,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")

    @property
    def table(self) -> pd.DataFrame:
        """Every candidate, best first, with its criteria, Akaike weight, status and reason."""
        return self._table.copy()

    def _remark(self, fit: SmoothingResults, score: float) -> str:
        if fit._perfect:
            return "It reproduces the data exactly."
        if score < math.inf:
            return ""
        if self.criterion == "cv":
            return "It could not be fitted at every origin."
        return f"Its AICc needs at least {fit.df_model + 2} observed values."

    def _akaike_weights(self, sound: list[Candidate]) -> Array:
        """Return exp(-criterion / 2), scaled to sum to 1; under "cv", that of the AICc."""
        scores = np.array([candidate.score(self._options.information) for candidate in sound])
        if not sound or self.best._perfect or scores.min() == np.inf:
            return np.eye(1, len(sound))[0]
        weights = np.exp((scores.min() - scores) / 2)
        return weights / weights.sum()

    def average(self) -> Average:
        """Combine the sound candidates. This is the forecast that we recommend.

        The shares come from the selection's criterion. Under "cv" they come from the AICc.

        Returns
        -------
        Average
        """
        return Average(self.best, self._ranked, self._options)

    def summary(self) -> Summary:
        """Return the table for printing, with the reasons as notes."""
        table, notes = self._table, {}  # type: pd.DataFrame, dict[str, list[str]]
        for code, reason in table["reason"].items():
            if reason:
                notes.setdefault(reason, []).append(code)
        headings = {"llf": "LogLikelihood", "df_model": "k", "aic": "AIC", "aicc": "AICc"}
        headings |= {"bic": "BIC", "cv": "RMSE", "weight": "Weight", "status": "Status"}
        printed = table[table["status"] != SKIPPED].drop(columns="reason")
        for column in printed.columns.drop(["df_model", "status"]):
            style = {"weight": "{:.3f}", "cv": "{:.5g}"}.get(column, "{:.2f}")
            printed[column] = printed[column].map(style.format).replace("nan", ".")
        printed = printed.rename(columns=headings).rename_axis("Model")
        criterion = CRITERION_NAMES["aicc" if self._fell_back else self.criterion]
        return Summary(
            f"Model Selection by {criterion}: {self.best.model._label}",
            [Table("", printed)],
            [f"{', '.join(codes)}: {reason}" for reason, codes in notes.items()],
        )

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def _rolling_scores(fitted: list[Candidate], steps: int) -> tuple[dict[str, float], dict[str, str]]:
    """Return each model's RMSE from the same origins, and why any failed, which scores inf."""
    fits = {candidate.code: candidate.result for candidate in fitted}
    observed = np.flatnonzero(~np.isnan(next(iter(fits.values())).model.endog))
    origins = observed[-min(max(observed.size // 4, 1), _MOST_ORIGINS) :]
    scores, failures = dict.fromkeys(fits, math.inf), {}
    for code, fit in fits.items():
        try:
            with np.errstate(over="ignore"):
                errors = rolling_errors(fit.model, steps, origins)
                scores[code] = math.sqrt(np.nanmean(errors**2))
        except ExsmoothError as error:
            failures[code] = str(error)
    return scores, failures
