"""Fit a family of models and rank them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import message_of, warn
from ..core._engine import NORMAL, is_count
from ..effects._affected import as_recorded, has_blocks, settled
from ..estimation._estimate import warn_about
from ..estimation._fit import Fit
from ..exceptions import ConvergenceWarning, ExsmoothError, ExsmoothWarning
from ..series._observations import Observations
from ..series._regressors import distinct_columns
from ._candidates import Candidate, CandidateFitter
from ._options import USUAL, Options
from ._rolling import rolling_errors
from ._textbook import scouts
from ._wide import LONG, labels_of, wide_candidates

_MOST_ORIGINS = 12
FEWEST_VALUES = 3


class Ranking(NamedTuple):
    """The outcome of a selection."""

    options: Options
    tried: list[Candidate]
    ranked: list[Candidate]  # those with a fit, best first
    scores: dict[str, float]
    failures: dict[str, str]  # why a candidate has no rolling-origin score

    @staticmethod
    def of(fitter: CandidateFitter, criterion: str | None = None) -> "Ranking":
        """Fit and rank the candidates, and give the winner's warnings."""
        return _rank(fitter, criterion or fitter.options.criterion)

    @property
    def winner(self) -> Candidate:
        """The best candidate that is sound, if any is."""
        return next((each for each in self.ranked if each.sound), self.ranked[0])

    @property
    def best(self) -> Fit:
        """The winner's fit."""
        fit = self.winner.fit
        assert fit is not None
        return fit

    @property
    def fell_back(self) -> bool:
        """Whether the AICc chose the winner, for want of a rolling-origin score."""
        return self.winner.code in self.failures and not self.best.perfect


def too_few_to_fit(fitter: CandidateFitter) -> bool:
    """Say whether the choice of models is ours, and there are too few values for any."""
    options, seen = fitter.options, int(np.count_nonzero(~np.isnan(fitter.data.values)))
    return 0 < seen < FEWEST_VALUES and options.codes is None and not options.wide


def can_wait(fitter: CandidateFitter) -> bool:
    """Say whether the ranking may wait for its first use, since the average does without it.

    That of a short series waits only if a first look shows no cause for an error or a warning.
    """
    options = fitter.options
    if options.codes is not None:
        return False
    if fitter.data.timeline.n >= 2 * LONG or too_few_to_fit(fitter) or has_blocks(fitter.data):
        return True
    if options.wide or options.criterion == "cv" or options.distribution:
        return False
    if fitter.data.regressors is not None:
        return True
    trend = fitter.candidate(*labels_of("AAN"))
    if not trend.sound or (trend.fit and trend.fit.perfect):
        return False
    if options.boxcox is None and len(options.periods) < 2 and not _may_repeat(fitter):
        return True
    return not any(each.fit and each.fit.perfect for each in scouts(fitter))


def _may_repeat(fitter: CandidateFitter) -> bool:
    """Say whether each season's values may lie on a line, as they do if a model is exact."""
    y, m = fitter.data.values, fitter.options.period
    bends = y[2 * m :] - 2 * y[m:-m] + y[: -2 * m] if y.size > 2 * m else y[:0]
    whole = not any(period % 1 for period in fitter.options.periods)
    return not (whole and (np.abs(bends) > 1e-6 * np.abs(y[: bends.size])).any())


def _with_distinct_regressors(fitter: CandidateFitter) -> CandidateFitter:
    """Leave out the regressors that only an average can take, since it shrinks their effects."""
    data, regressors = fitter.data, fitter.data.regressors
    if regressors is None or (kept := distinct_columns(regressors, data)) is regressors:
        return fitter
    left = [name for name in regressors.names if kept is None or name not in kept.names]
    warn(
        f"The ranked models leave out {', '.join(map(repr, left))} of exog: a column that is "
        "constant, or a linear function of the others, has no effect of its own.",
        ExsmoothWarning,
    )
    data = replace(as_recorded(data), regressors=kept)
    return CandidateFitter(fitter.options, settled(fitter.options.effects, data, strict=False))


def _rank(fitter: CandidateFitter, criterion: str) -> Ranking:
    fitter = _with_distinct_regressors(fitter)
    options, data = fitter.options._replace(criterion=criterion), fitter.data
    if options.wide or (options.codes is None and is_count(options.distribution or NORMAL)):
        tried = wide_candidates(fitter)
    else:
        tried = [*dict.fromkeys(map(fitter.candidate, labels_of(*options.codes or USUAL)))]
    fits = {each.code: each.fit for each in tried if each.fit is not None}
    if not fits:
        first, why = tried[0], message_of(tried[0].verdict[1])
        cause = f"No candidate could be fitted. {first.code}: {why.cause}"
        raise first.error(cause, option=why.option, advice=why.advice)
    if options.criterion == "cv":
        scores, failures = _rolling_scores(fits, data, options.horizon)
    else:
        scores, failures = {each.code: each.score(options.criterion) for each in tried}, {}

    def place(candidate: Candidate) -> tuple[float, float, int]:
        fit, score = fits[candidate.code], scores[candidate.code]
        if fit.perfect:
            return -math.inf, -math.inf, fit.df_model
        return score, fit.criterion("aicc") if score == math.inf else 0.0, fit.df_model

    ranked = sorted((each for each in tried if each.fit is not None), key=place)
    ranking = Ranking(options, tried, ranked, scores, failures)
    _warn_about_winner(ranking)
    return ranking


def _warn_about_winner(ranking: Ranking) -> None:
    winner = ranking.winner
    if ranking.fell_back:
        warn(
            "No sound candidate could be fitted at every origin of criterion='cv', so they are "
            f"ranked by AICc. {winner.code}, on the rows before an origin: "
            f"{ranking.failures[winner.code]}",
            ExsmoothWarning,
        )
    status, reason = winner.verdict
    if status == "exploding":
        warn(f"No candidate is sound. {winner.code}: {reason}", ConvergenceWarning)
    else:
        warn_about(ranking.best)


def _rolling_scores(
    fits: dict[str, Fit], data: Observations, steps: int
) -> tuple[dict[str, float], dict[str, str]]:
    """Return each model's RMSE from the same origins, and why any failed, which scores inf."""
    observed = np.flatnonzero(~np.isnan(data.values))
    origins = observed[-min(max(observed.size // 4, 1), _MOST_ORIGINS) :]
    scores, failures = dict.fromkeys(fits, math.inf), {}
    for code, fit in fits.items():
        try:
            with np.errstate(over="ignore"):
                errors = rolling_errors(fit.spec, data, steps, origins)
                scores[code] = math.sqrt(np.nanmean(errors**2))
        except ExsmoothError as error:
            failures[code] = str(error)
    return scores, failures
