"""``select``, and the public face of its ranking."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, choice, count
from .._typing import Array
from ..estimation._bounds import KINDS
from ..estimation._boxcox import read_power
from ..estimation._fit import Fit
from ..estimation._setup import Setup
from ..exceptions import SpecificationError
from ..forecasting._forecast import Forecast
from ..models._arguments import read_period
from ..models._ets import TITLE
from ..models._results import SmoothingResults
from ..models._settings import model_of
from ..report._summary import Summary, Table
from ..series._observations import observe
from ..series._regressors import read_regressors
from ._average import Average, blend_behind
from ._blend import blend_of
from ._candidates import CRITERION_NAMES, SKIPPED, Candidate, Options, read_candidates
from ._ranking import Ranking, rank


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
    >>> choice.forecast(4).round().tolist()
    [78.0, 50.0, 63.0, 68.0]
    """
    choice("criterion", criterion, CRITERION_NAMES)
    if steps is not None and criterion != "cv":
        raise SpecificationError("steps applies only to criterion='cv'.")
    horizon = count("steps", 1 if steps is None else steps, limit=MAX_STEPS)
    codes, period = read_candidates(candidates), read_period(seasonal_periods)
    series = observe(y, seasonal=bool(period and period > 1))
    bounds, power = choice("bounds", bounds, KINDS), read_power(boxcox)
    if exog is not None:
        series = replace(series, regressors=read_regressors(exog, series))
    period = period or read_period(series.timeline.period) or 1
    return Selection(rank(Options(codes, period, criterion, horizon, bounds, power), series))


class Selection:
    """The outcome of `select`.

    Attributes
    ----------
    criterion : str
        The criterion that was asked for.
    """

    def __init__(self, ranking: Ranking) -> None:
        self._ranking, self.criterion = ranking, ranking.options.criterion

    @cached_property
    def best(self) -> SmoothingResults:
        """The winner.

        A fit that is unconverged, exploding or not invertible wins only if none is sound, and
        among exact fits the simplest does.
        """
        return _results(self._ranking.best)

    @cached_property
    def _results(self) -> dict[str, SmoothingResults]:
        ranked, winner = (
            sorted(self._ranking.ranked, key=lambda c: not c.sound),
            self._ranking.winner,
        )
        return {c.code: self.best if c is winner else _results(c.fit) for c in ranked if c.fit}

    @property
    def results(self) -> dict[str, SmoothingResults]:
        """Every fit by its code, in the order of `table`."""
        return dict(self._results)

    @cached_property
    def _table(self) -> pd.DataFrame:
        _, tried, ranked, scores, _ = self._ranking
        sound = [c for c in ranked if c.sound]
        shares = dict(zip(sound, self._akaike_weights(sound), strict=True))
        rows = {}
        for candidate in dict.fromkeys(sound + ranked + tried):
            fit, (status, reason) = candidate.fit, candidate.verdict
            row: dict[str, Any] = {"llf": np.nan, "df_model": np.nan}
            if fit is not None:
                row = {"llf": fit.llf, "df_model": fit.df_model}
                reason = reason or self._remark(fit, scores[candidate.code])
            row |= {name: candidate.score(name) for name in ("aic", "aicc", "bic")}
            if self.criterion == "cv":
                row["cv"] = scores.get(candidate.code, np.nan)
            row |= {"weight": shares.get(candidate, 0.0), "status": status, "reason": reason}
            rows[candidate.code] = row
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")

    @property
    def table(self) -> pd.DataFrame:
        """Every candidate, best first, with its criteria, Akaike weight, status and reason."""
        return self._table.copy()

    def _remark(self, fit: Fit, score: float) -> str:
        if fit.perfect:
            return "It reproduces the data exactly."
        if score < math.inf:
            return ""
        if self.criterion == "cv":
            return "It could not be fitted at every origin."
        return f"Its AICc needs at least {fit.df_model + 2} observed values."

    def _akaike_weights(self, sound: list[Candidate]) -> Array:
        """Return exp(-criterion / 2), scaled to sum to 1; under "cv", that of the AICc."""
        scores = np.array([each.score(self._ranking.options.information) for each in sound])
        if not sound or self._ranking.best.perfect or scores.min() == np.inf:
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
        return self._average

    @cached_property
    def _average(self) -> Average:
        return Average(blend_of(self._ranking))

    def forecast(self, steps: Any = 1, **options: Any) -> Any:
        """Return the point forecasts of `average`; see `Average.forecast`."""
        return self._average.forecast(steps, **options)

    def get_forecast(self, steps: Any = 1, **options: Any) -> Forecast:
        """Return those forecasts with their distribution; see `Average.get_forecast`."""
        return self._average.get_forecast(steps, **options)

    def plot_forecast(self, steps: int | None = None, **options: Any) -> Any:
        """Plot the forecasts of `average`; see `Average.plot_forecast`."""
        return self._average.plot_forecast(steps, **options)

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
        criterion = CRITERION_NAMES["aicc" if self._ranking.fell_back else self.criterion]
        return Summary(
            f"Model Selection by {criterion}: {self._ranking.best.spec.label}",
            [Table("", printed)],
            [f"{', '.join(codes)}: {reason}" for reason, codes in notes.items()],
        )

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def _results(fit: Fit) -> SmoothingResults:
    return SmoothingResults(model_of(Setup("ETSModel", TITLE, fit.spec, fit.data)), fit)


def options_of(source: Selection | Average) -> Options:
    """Return the options that repeat a selection on other rows."""
    if isinstance(source, Average):
        return blend_behind(source).options
    return source._ranking.options  # noqa: SLF001
