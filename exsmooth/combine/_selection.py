"""``select``, and the public face of its ranking."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS, choice, count, flag, suggestion
from .._keywords import suggesting_keywords
from .._typing import Array, SeriesLike
from ..effects._affected import settled
from ..effects._arguments import ClosedLike, EffectsLike, HolidaysLike, read_effects
from ..estimation._bounds import read_bounds
from ..estimation._boxcox import read_power
from ..estimation._fit import Fit
from ..estimation._parameters import KNOWN_NAMES
from ..estimation._seasons import read_harmonics, read_periods
from ..exceptions import SpecificationError
from ..forecasting._forecast import Forecast
from ..models._arguments import read_ar, read_distribution
from ..models._results import SmoothingResults, chosen_from
from ..report._report import Destination, Report, report_on
from ..report._summary import Summary, Table
from ..series._observations import observe
from ..series._regressors import read_regressors
from ._average import Average, results_for, state_behind
from ._candidates import SKIPPED, Candidate, CandidateFitter
from ._notes import on_seasons
from ._options import CRITERION_NAMES, Options, read_candidates
from ._ranking import Ranking, can_wait
from ._state import state_of


@suggesting_keywords
def select(
    y: Any,
    seasonal_periods: Any = None,
    criterion: str = "aicc",
    candidates: str | Iterable[str] | None = None,
    *,
    steps: int | None = None,
    bounds: Any = "both",
    exog: Any = None,
    boxcox: float | str | None = None,
    harmonics: Any = None,
    ar: int = 0,
    distribution: str | None = None,
    nonnegative: bool | None = None,
    omit_outliers: bool = True,
    effects: EffectsLike = None,
    holidays: HolidaysLike = None,
    closed: ClosedLike = None,
) -> "Selection":
    """Fit a family of ETS models, each from an estimated start, and rank them.

    Parameters
    ----------
    y : array_like
        The series, with NaN where a value is missing.
    seasonal_periods : float or list of float, optional
        The steps in a cycle, or in each of several; inferred from a dated index. 1 means no season.
    criterion : {"aicc", "aic", "bic", "cv"}, optional
        What ranks the models. "cv" is the RMSE of forecasts from the last dozen origins, with a
        new fit at each. If no model has one, the AICc ranks them, with a warning.
    candidates : list of str, "all" or "wide", optional
        Model codes such as "MAdM". The default is the 15 usual ones. "all" adds the
        multiplicative trends, and the multiplicative seasons with additive errors. "wide" ranks all
        that suit the data: harmonics, several seasons, AR errors, logs, t errors or counts. The
        average draws on the wide family unless you name the candidates.
    steps : int, optional
        With ``criterion="cv"``, the horizon up to which errors count; 1 by default.
    bounds : {"both", "usual", "admissible"} or dict, optional
        The region of the weights. A dict gives ``(low, high)`` for single parameters, in every
        model that has them.
    exog, effects, holidays, closed : optional
        As for the model classes, for every candidate.
    boxcox : optional
        As for the model classes. It limits the choice to the additive models.
    harmonics, ar, distribution : optional
        As for the model classes, for every candidate. By default the average tries each where the
        data call for it.
    nonnegative : bool, optional
        Whether the average's forecasts, limits and paths stop at 0; by default, if no value is
        negative.
    omit_outliers : bool, optional
        Whether the average's models take isolated wild values as missing; see its ``outliers``.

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
    criterion = choice("criterion", criterion, CRITERION_NAMES)
    if steps is not None and criterion != "cv":
        raise SpecificationError("steps applies only to criterion='cv'.")
    horizon = count("steps", 1 if steps is None else steps, limit=MAX_STEPS)
    (codes, wide), given = read_candidates(candidates), read_periods(seasonal_periods)
    data, (kind, ranges) = observe(y, seasonal=bool(given and given != (1,))), read_bounds(bounds)
    power = read_power(boxcox)
    if exog is not None:
        data = replace(
            data, regressors=read_regressors(exog, data, check_rank=codes is not None or wide)
        )
    periods = tuple(p for p in given or read_periods(data.timeline.period) or () if p != 1)
    if harmonics is not None and not periods:
        raise SpecificationError(
            "harmonics shapes a season.",
            option="seasonal_periods",
            advice="Pass seasonal_periods too.",
        )
    asked = read_harmonics(harmonics, periods).values()
    _check_ranges(ranges, [] if data.regressors is None else data.regressors.names)
    options = Options(
        codes,
        wide,
        periods,
        () if given or harmonics is not None else data.timeline.periods,
        tuple(None if harmonics is None else "auto" if k is None else k or None for k in asked),
        criterion,
        horizon,
        "both" if ranges or isinstance(bounds, Mapping) else kind,
        ranges,
        power,
        read_ar(ar),
        None if distribution is None else read_distribution(distribution),
        None if nonnegative is None else flag("nonnegative", nonnegative),
        flag("omit_outliers", omit_outliers),
        read_effects(effects, holidays, closed),
    )
    return Selection(CandidateFitter(options, settled(options.effects, data, strict=True)))


def _check_ranges(ranges: Mapping[str, Any], regressors: list[str]) -> None:
    for name in ranges:
        if (
            name not in (*KNOWN_NAMES, *regressors)
            and str(name).partition(".")[0] not in KNOWN_NAMES
        ):
            raise SpecificationError(
                f"bounds has {name!r}, which no model has.{suggestion(name, KNOWN_NAMES)}"
            )


class Selection:
    """The outcome of `select`.

    Attributes
    ----------
    criterion : str
        The criterion that was asked for.
    """

    def __init__(self, fitter: CandidateFitter) -> None:
        self._fitter, self.criterion = fitter, fitter.options.criterion
        self._lazy = can_wait(fitter)
        if not self._lazy:
            self._ranking = Ranking.of(fitter)

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking.of(self._fitter)

    @cached_property
    def best(self) -> SmoothingResults:
        """The winner.

        A fit that is unconverged, exploding or not invertible wins only if none is sound, and
        among exact fits the simplest does.
        """
        return chosen_from(results_for(self._ranking.best), len(self._ranking.ranked))

    @cached_property
    def _results(self) -> dict[str, SmoothingResults]:
        ranked, winner = (
            sorted(self._ranking.ranked, key=lambda c: not c.sound),
            self._ranking.winner,
        )
        return {c.code: self.best if c is winner else results_for(c.fit) for c in ranked if c.fit}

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
        """Combine the models that suit the series. This is the forecast that we recommend.

        On a short series the shares come from the selection's criterion, or under "cv" from the
        AICc. On a long one they come from recent errors over many steps.

        Returns
        -------
        Average
        """
        return self._average

    @cached_property
    def _average(self) -> Average:
        return Average(state_of(self._fitter, None if self._lazy else self._ranking))

    def forecast(self, steps: Any = 1, **options: Any) -> Any:
        """Return the point forecasts of `average`; see `Average.forecast`."""
        return self._average.forecast(steps, **options)

    def get_forecast(self, steps: Any = 1, **options: Any) -> Forecast:
        """Return those forecasts with their distribution; see `Average.get_forecast`."""
        return self._average.get_forecast(steps, **options)

    def plot_forecast(self, steps: int | None = None, **options: Any) -> Any:
        """Plot the forecasts of `average`; see `Average.plot_forecast`."""
        return self._average.plot_forecast(steps, **options)

    def report(
        self, path: Destination = None, steps: int | None = None, exog: SeriesLike | None = None
    ) -> Report:
        """Make the page of `average`, with this ranking too; see `Average.report`."""
        return report_on(self, path, steps=steps, exog=exog)

    def summary(self) -> Summary:
        """Return the table for printing, with the reasons as notes."""
        table, notes = self._table, {}  # type: pd.DataFrame, dict[str, list[str]]
        for code, reason in table["reason"].items():
            if reason:
                notes.setdefault(reason, []).append(code)
        headings = {"llf": "LogLikelihood", "df_model": "k", "aic": "AIC", "aicc": "AICc"}
        headings |= {"bic": "BIC", "cv": "RMSE", "weight": "Akaike Weight", "status": "Status"}
        printed = table[table["status"] != SKIPPED].drop(columns="reason")
        for column in printed.columns.drop(["df_model", "status"]):
            style = {"weight": "{:.3f}", "cv": "{:.5g}"}.get(column, "{:.2f}")
            printed[column] = printed[column].map(style.format).replace("nan", ".")
        printed = printed.rename(columns=headings).rename_axis("Model")
        criterion = CRITERION_NAMES["aicc" if self._ranking.fell_back else self.criterion]
        return Summary(
            f"Model Selection by {criterion}: {self._title}",
            [Table("", printed)],
            [f"{', '.join(codes)}: {reason}" for reason, codes in notes.items()]
            + on_seasons(self._fitter, state_behind(self._average)),
        )

    @property
    def _title(self) -> str:
        winner = self._ranking.winner
        return winner.code if winner.label.flags else self._ranking.best.spec.label

    if not TYPE_CHECKING:  # A checker would take any name for an attribute.

        def __getattr__(self, name: str) -> NoReturn:
            if hasattr(Selection, name):  # A property raised it, and will say why again.
                object.__getattribute__(self, name)
            owners = {".average()": Average, ".best": SmoothingResults}
            found = [f"{way}.{name}" for way, kind in owners.items() if hasattr(kind, name)]
            advice = f" Use {' or '.join(found)}." if found else ""
            raise AttributeError(f"A selection has no attribute {name!r}.{advice}")

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def fitter_of(source: Selection | Average) -> CandidateFitter:
    """Return the series, and the options that repeat a selection on other rows."""
    if isinstance(source, Average):
        return CandidateFitter(state_behind(source).options, state_behind(source).data)
    return source._fitter  # noqa: SLF001
