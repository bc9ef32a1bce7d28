"""Who is in an average, and with what share. The manual says how each constant was chosen."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..combine._candidates import Candidate, CandidateFitter
from ..combine._omissions import screened, since_launch
from ..combine._options import CRITERION_NAMES, Options
from ..combine._ranking import Ranking
from ..core._engine import ADD
from ..core._multistep import multistep_errors
from ..core._variance import moments
from ..estimation._fit import Fit
from ..estimation._loss_fitting import steps_input
from ..series._observations import Observations
from ._wide import (
    LONG,
    count_candidates,
    has_small_counts,
    labels_of,
    long_candidates,
    span_of,
    staged_candidates,
    usable_periods,
    with_the_season,
)

# Among models with one kind of trend, a share falls by a factor e for this much criterion a value.
_WITHIN_KINDS = 0.4
# The data say little about the trend to come. Between its kinds, the same takes this much in all.
_BETWEEN_KINDS = 30.0
# A median drift, which single steps do not sway, counts this many times.
_MEDIAN_DRIFT = 3.0
# Among models of counts, it takes this much in all.
_BETWEEN_COUNTS = 6.0
# On a long series, a share goes by the mean absolute error over so many steps, to this power.
_STEPS, _ERROR_POWER = 24, -4.0
_MOST_RECENT = 2_000
# Beyond this much AICc behind the best, a model's intervals narrow at this rate for each value.
_NEAR_BEST, _NARROWING = 15.0, 4.0
# A quiet spell narrows a model's intervals by this factor at most.
_LEAST_SPREAD = 0.4

# This only saves time: the share, relative to the largest, below which a model is left out.
_NEGLIGIBLE = 0.03


class AverageState(NamedTuple):
    """Fits of one series by name, with their shares, the largest first."""

    members: dict[str, Fit]
    shares: Array
    spreads: Array  # the factor on the width of each member's distribution
    best: Fit  # of the selection, or else the leading member
    data: Observations  # with the values that the members take as missing
    options: Options
    rule: str  # of the shares, in words

    @property
    def nonnegative(self) -> bool:
        """Whether forecasts stop at zero."""
        wanted = self.options.nonnegative
        return bool(np.nanmin(self.data.values) >= 0) if wanted is None else wanted


def state_of(fitter: CandidateFitter, ranking: Ranking | None) -> AverageState:
    """Choose the members and their shares; `ranking` is the selection's, if that has been made."""
    options, data, whole = fitter.options, fitter.data, fitter
    if options.codes is not None:
        tried = _with_drifts(fitter, options.codes)
    else:
        fitter, tried = _suited(since_launch(fitter))
    sound = {each.code: each for each in tried if each.fit is not None and each.sound}
    exact = [each for each in sound.values() if each.fit is not None and each.fit.perfect]
    spreads: dict[str, float] = {}
    if exact:
        simplest = min(exact, key=lambda each: (len(each.label.flags), each.score("aic")))
        shares, rule = {simplest.code: 1.0}, "This model reproduces the data exactly."
    elif any(each.label.steps for each in sound.values()):
        shares, spreads, rule = _by_errors(sound, _steps(fitter))
    else:
        shares, rule = _by_criterion(sound, options.information)
        spreads = _as_narrow_as_the_best({name: sound[name] for name in shares})
    if not shares:
        winner = (ranking or Ranking.of(whole)).winner
        sound, shares, rule = {winner.code: winner}, {winner.code: 1.0}, "No other model is sound."
    top = max(shares.values())
    names = sorted((n for n in shares if shares[n] > _NEGLIGIBLE * top), key=lambda n: -shares[n])
    members = {name: fit for name in names if (fit := sound[name].fit) is not None}
    kept = np.array([shares[name] for name in members])
    widths = np.array([spreads.get(name, 1.0) for name in members])
    leader = members[names[0]]
    plain = ranking is not None and fitter is whole and not leader.form.counts
    best = ranking.best if ranking is not None and plain else leader
    return AverageState(members, kept / kept.sum(), widths, best, data, options, rule)


def _suited(fitter: CandidateFitter) -> tuple[CandidateFitter, list[Candidate]]:
    """Return the family without the outliers, and its candidates that suit the series."""
    counts = screened(fitter, counts=True) if has_small_counts(fitter) else fitter
    if tried := count_candidates(counts):
        return counts, tried
    fitter = screened(fitter, counts=False)
    if span_of(fitter) >= LONG:
        return fitter, long_candidates(fitter, _steps(fitter))
    return fitter, with_the_season(staged_candidates(fitter))


def _with_drifts(fitter: CandidateFitter, codes: tuple[str, ...]) -> list[Candidate]:
    labels = labels_of(*codes)
    steady = [each for each in labels if each.form.trend == ADD and not each.form.damped]
    drifts = [each.adding("drift") for each in steady if "median" not in each.flags]
    return [*dict.fromkeys(map(fitter.candidate, labels + drifts))]


def _steps(fitter: CandidateFitter) -> int:
    """Return the steps over which errors count: at least a cycle, if that is a short one."""
    shortest = min(usable_periods(fitter)[0], default=1)
    return max(_STEPS, int(shortest)) if shortest <= 2 * _STEPS else _STEPS


def _kind_of_trend(candidate: Candidate) -> object:
    form, flags = candidate.label.form, candidate.label.flags
    return (flags & {"median", "drift"}) or (form.trend, form.damped)


def _by_criterion(sound: dict[str, Candidate], criterion: str) -> tuple[dict[str, float], str]:
    heading = CRITERION_NAMES[criterion]
    scores = {name: s for name, each in sound.items() if (s := each.score(criterion)) < np.inf}
    if not scores:
        return {}, ""
    lowest, first = min(scores.values()), sound[next(iter(scores))].fit
    assert first is not None
    if first.form.counts:
        shares = {name: np.exp((lowest - s) / _BETWEEN_COUNTS) for name, s in scores.items()}
        return shares, f"Shares are proportional to exp(-{heading}/{_BETWEEN_COUNTS:g})."
    kinds: dict[object, list[str]] = {}
    for name in scores:
        kinds.setdefault(_kind_of_trend(sound[name]), []).append(name)
    shares, within = {}, _WITHIN_KINDS * first.nobs_effective
    for kind, names in kinds.items():
        own = np.array([scores[name] for name in names])
        odds = np.exp((own.min() - own) / within)
        total = np.exp((lowest - own.min()) / _BETWEEN_KINDS)
        total *= _MEDIAN_DRIFT if kind == {"median"} else 1.0
        shares |= dict(zip(names, total * odds / odds.sum(), strict=True))
    return shares, (
        f"Each kind of trend has a share in proportion to exp(-{heading}/{_BETWEEN_KINDS:g}) of "
        f"its best model, and splits it by exp(-{heading}/{within:.3g})."
        + f" A median drift counts {_MEDIAN_DRIFT:g} times."
        * (frozenset({"median"}) in kinds)
    )


def _as_narrow_as_the_best(members: dict[str, Candidate]) -> dict[str, float]:
    """Return each model's factor on its spread, since an average errs no more than its best."""
    fits = {name: c.fit for name, c in members.items() if c.fit and not c.fit.form.counts}
    scores = np.array([fit.criterion("aicc") for fit in fits.values()])
    with np.errstate(invalid="ignore"):  # Every AICc may be infinite.
        behind = np.fmax(scores - scores.min(initial=np.inf) - _NEAR_BEST, 0.0)
    rates = _NARROWING / np.array([fit.nobs_effective for fit in fits.values()])
    factors = np.maximum(np.exp(-rates * behind), _LEAST_SPREAD / 2)
    return dict(zip(fits, factors.tolist(), strict=True))


def _by_errors(
    sound: dict[str, Candidate], steps: int
) -> tuple[dict[str, float], dict[str, float], str]:
    """Return the shares, the factors that give each model its recent spread, and the rule."""
    recent = {name: _recent_errors(each.fit, steps) for name, each in sound.items() if each.fit}
    lowest = min(error for error, _ in recent.values())
    shares = {name: (error / lowest) ** _ERROR_POWER for name, (error, _) in recent.items()}
    spreads = {name: ratio * (lowest / error) ** 2 for name, (error, ratio) in recent.items()}
    rule = (
        f"Shares fall with the fourth power of the mean absolute error 1 to {steps} steps ahead, "
        "over the last fifth of the series."
    )
    return shares, spreads, rule


def _recent_errors(fit: Fit, steps: int) -> tuple[float, float]:
    """Return the mean absolute multi-step error, and the errors' size over the model's for them."""
    observed = np.flatnonzero(~np.isnan(fit.filtered_y))
    rows = fit.filtered_y.size - observed[-min(max(observed.size // 5, 1), _MOST_RECENT)]
    errors = multistep_errors(steps_input(fit, steps), fit.weights, rows)
    variances = moments(fit.form, fit.weights, fit.initial, fit.sigma2, steps).variances
    ratio = np.sqrt(np.nanmean(errors**2 / variances[:, None]) * fit.nobs_effective / fit.df_resid)
    if fit.power is not None:
        errors *= fit.data.values[-rows:] ** (1 - fit.power)
    return max(float(np.nanmean(np.abs(errors))), 1e-300), max(float(ratio), _LEAST_SPREAD)
