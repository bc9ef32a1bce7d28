"""The members for a short series without a calendar. A few that differ do as well as many."""

import math
from functools import lru_cache

from ..core._form import Cycle
from ..estimation._label import Label, read_label
from ._candidates import Candidate, CandidateFitter
from ._wide import (
    FEWEST_FOR_A_MEDIAN,
    chosen_harmonics,
    span_of,
    takes_logs,
    usable_periods,
    with_cycles,
)

# Each model's share a priori, in percent: for a series with no usable period, with a season that
# it has seen twice, and with one that it has seen often. Single steps do not sway a median drift.
_MEMBERS = {
    "AAN": (33, 5, 5),
    "ANN AR": (25, 0, 4),
    "ANN AR log": (0, 8, 0),
    "MNN": (22, 8, 8),
    "MAN median": (9, 11, 11),
    "MAdN": (7, 15, 15),
    "AAN AR median": (4, 0, 0),
    "ANA fixed log": (0, 9, 0),
    "AAA fixed drift": (0, 2, 0),
    "AAA fixed median log": (0, 0, 23),
    "AAA AR median": (0, 5, 12),
    "AAA median": (0, 0, 12),
    "AAdA log": (0, 5, 12),
    "MAM drift": (0, 3, 7),
}
# A fixed season of a longer period than this has as many harmonics as the data call for.
_MOST_UNCHOSEN = 12
_SLOW_HARMONICS = 3
# If any usual model reproduces a series exactly, so does one of these.
_SCOUTS = ("AAA AR median", "MAM drift", "AAN")


@lru_cache(maxsize=64)
def _label(name: str, multiplies: bool) -> Label:
    """Return a member's label; its additive twin's, if nothing may multiply."""
    return read_label(name if multiplies else name.replace("M", "A").removesuffix(" log"))


def textbook_members(
    fitter: CandidateFitter, familiar: float, hopeless: float
) -> dict[Candidate, float]:
    """Fit the members, and return each with its share a priori.

    `familiar` rises from 0 to 1 as the season comes round more often. A model without a season
    is not worth its time once the scouts' AICc shows it so much behind as to be `hopeless`.
    """
    periods, multiplies = usable_periods(fitter)[0], takes_logs(fitter)
    smooth = chosen = () if any(fitter.options.harmonics) else tuple(map(_few_harmonics, periods))
    if smooth and periods[-1] > 4 and (familiar < 1 or periods[-1] > _MOST_UNCHOSEN):
        chosen = chosen_harmonics(fitter, dict.fromkeys(periods), multiplies)
        smooth = chosen if periods[-1] > _MOST_UNCHOSEN else smooth
    priors: dict[Candidate, float] = {}
    plain_too = not (periods and _gain_of_the_season(fitter) > hopeless)
    for name, (plain, young, old) in _MEMBERS.items():
        label = _label(name, multiplies)
        prior = young + familiar * (old - young) if periods else plain
        if "median" in label.flags and span_of(fitter) < FEWEST_FOR_A_MEDIAN:
            continue
        if prior and (plain_too or label.form.season):
            if "fixed" in label.flags:
                label = with_cycles(label, smooth if old else chosen)
            member = fitter.candidate(label)
            priors[member] = priors.get(member, 0) + prior
    best = min((c for c in priors if c.sound), key=lambda c: c.score("aicc"), default=None)
    if best is None or not 0 < sum(k for _, k in best.label.form.cycles) <= _SLOW_HARMONICS:
        return priors
    # A level can follow a slow season one step ahead, so its likelihood flatters it.
    return {each: prior for each, prior in priors.items() if each.label.form.season}


def _few_harmonics(period: float) -> Cycle:
    """Return a season with two thirds of its harmonics. A short one has none to spare."""
    return Cycle(period, round(period / 3) if period > 8 or period % 1 else 0)


def _gain_of_the_season(fitter: CandidateFitter) -> float:
    """Return that in AICc under additive errors; NaN if it is unknown."""
    seasonal, _, plain = (each.score("aicc") if each.sound else math.nan for each in scouts(fitter))
    return plain - seasonal


def scouts(fitter: CandidateFitter) -> list[Candidate]:
    """Fit the few members that show whether the usual models will fail or be exact."""
    return [fitter.candidate(_label(name, takes_logs(fitter))) for name in _SCOUTS]
