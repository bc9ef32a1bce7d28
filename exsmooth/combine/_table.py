"""The table of an average's members: which models a series gets, and their shares a priori.

The textbook's models suit a short series, and models with AR errors a long one. A series with a
calendar, or whose season has come round too seldom to estimate freely, gets models with shrunken
patterns. A series passes from one family to the next gradually as it grows.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core._engine import ADD
from ..core._form import Cycle
from ..effects._affected import has_blocks
from ..effects._automatic import has_calendar, seasons_to_shrink
from ..effects._pooled import Pooled
from ._candidates import Candidate, CandidateFitter
from ._textbook import textbook_members
from ._wide import (
    MOST_INDICES,
    count_candidates,
    labels_of,
    long_candidates,
    span_of,
    takes_logs,
    usable_periods,
    with_cycles,
)

# The rows over which a series becomes long, and over which the errors of so many steps then take
# over from the likelihood in fitting the weights of a model with patterns.
_BECOMING_LONG, _FITTING_STEPS, STEPS = (150, 350), (250, 500), 12
# The cycles over which a season is first seen, becomes one to estimate freely, and needs no group.
_FIRST_CYCLE, _MORE_CYCLES, OWN_SEASON = (0.75, 1.0), (1.5, 2.5), (2.0, 5.0)
# The cycles over which the likelihood comes to tell a season from chance.
_FAMILIAR = (2.0, 4.0)
# A family or a member with less of a share than this is not worth its time.
NEGLIGIBLE = 0.03
# The power of the loss on a long series, and the rows that give half of it.
_POWER, _HALF_POWER = 8.0, 20.0
_RECENT_CYCLES = 30

# Each model with its share a priori. S stands for the season.
_WITH_PATTERNS = {"ANS AR": 1.0, "AAS AR drift": 0.5, "AAdS": 0.25}
_FEW_ROWS = (16, 64)  # Over these rows they take over from models without AR errors.


class Family(NamedTuple):
    """Members that compete for one total share, each with its share a priori."""

    total: float
    priors: dict[Candidate, float]
    maturity: float = 0.0  # how far their record of errors counts, in place of their likelihood
    sharpness: float = 1.0  # the factor on the power of the likelihood


def ramp(value: float, ends: tuple[float, float]) -> float:
    """Rise smoothly from 0 to 1 between two values."""
    share = min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def power_for(rows: int) -> float:
    """Return the power of the loss in a share."""
    return _POWER * rows / (rows + _HALF_POWER)


def own_family(fitter: CandidateFitter, codes: tuple[str, ...]) -> Family:
    """Return the user's candidates and their drifts, with one share for each kind of trend.

    The data say little about the trend to come, so a kind must not gain by having many models.
    """
    labels = labels_of(*codes)
    steady = [each for each in labels if each.form.trend == ADD and not each.form.damped]
    labels += [each.adding("drift") for each in steady if "median" not in each.flags]
    tried = [each for each in dict.fromkeys(map(fitter.candidate, labels)) if each.sound]
    kinds = [
        max(flags & {"median", "drift"}, default=(form.trend, form.damped))
        for form, flags, *_ in (each.label for each in tried)
    ]
    return Family(1.0, {each: 1 / kinds.count(k) for each, k in zip(tried, kinds, strict=True)})


def free_cycles(fitter: CandidateFitter) -> tuple[Cycle, ...]:
    """Return the cycles whose states a model with patterns can estimate freely."""
    options = fitter.options
    if any(options.harmonics):
        return () if isinstance(fitter.cycles, str) else fitter.cycles
    period = min(options.every_period, default=np.inf)
    fits = period <= MOST_INDICES and not period % 1 and span_of(fitter) > _MORE_CYCLES[0] * period
    return (Cycle(int(period)),) if fits else ()


def families_of(fitter: CandidateFitter) -> list[Family]:
    """Fit the families that suit a series."""
    options, rows, plain = fitter.options, span_of(fitter), fitter.with_patterns(())
    periods = () if any(options.harmonics) else options.every_period
    maturity, calendar = ramp(rows, _BECOMING_LONG), has_calendar(fitter.data)
    within_a_day = seasons_to_shrink(fitter.data, periods[1:], ()) if calendar else ()
    if counts := count_candidates(fitter.with_patterns(within_a_day)):
        return [Family(1.0, dict.fromkeys(counts, 1.0))]
    # Harmonics can draw a long season sooner than indices can a short one.
    cycles_seen = rows / periods[0] if periods else np.inf
    long_season = min(periods, default=0) > MOST_INDICES
    young = 1 - ramp(cycles_seen, (_MORE_CYCLES[0], _FAMILIAR[0]) if long_season else _MORE_CYCLES)
    leaning = float(any(isinstance(each, Pooled) and each.path for each in options.effects))
    leaning *= 1 - ramp(rows / max(periods, default=np.inf), OWN_SEASON)
    patterned = max(calendar, leaning, young * ramp(cycles_seen, _FIRST_CYCLE))
    patterned += (1 - patterned) * maturity * has_blocks(plain.data)
    textbook, long = (1 - patterned) * (1 - maturity), (1 - patterned) * maturity
    if has_blocks(plain.data):
        textbook, long = 1 - patterned, 0.0
    families = []
    if textbook > NEGLIGIBLE:
        familiar = ramp(rows / max(usable_periods(plain)[0], default=1), _FAMILIAR)
        hopeless = -np.log(NEGLIGIBLE) * 2 * rows / ((1 + familiar) * power_for(rows))
        priors = textbook_members(plain, familiar, hopeless)
        families.append(Family(textbook, priors, sharpness=1 + familiar))
    if long > NEGLIGIBLE:
        cycles = free_cycles(fitter) if usable_periods(plain)[0] else ()
        sure = bool(cycles) and _chance_of_a_season(fitter, cycles) > 1 - NEGLIGIBLE
        priors = dict.fromkeys(long_candidates(plain, _steps(cycles), sure), 1.0)
        if periods and periods[0] > MOST_INDICES:  # Harmonics would miss a single week's peak.
            priors |= _with_patterns(fitter.with_patterns(periods[:1]), (), {"ANS AR": 1.0})
        families.append(Family(long, priors, 1.0))
    cycles = free_cycles(fitter) if patterned > NEGLIGIBLE else ()
    free = (1 - young) * _chance_of_a_season(fitter, cycles) if cycles and periods else bool(cycles)
    for total, own in ((patterned * free, cycles), (patterned * (1 - free), ())):
        if total > NEGLIGIBLE:
            variant = fitter.with_patterns(seasons_to_shrink(fitter.data, periods, own))
            grown = ramp(rows, _FEW_ROWS)
            table = {name: prior * grown for name, prior in _WITH_PATTERNS.items()}
            # Within a single cycle, a drift and a season together could pass for any shape.
            drift = 1 - ramp(cycles_seen, _FIRST_CYCLE) + ramp(cycles_seen, (1, _MORE_CYCLES[0]))
            table |= {"ANS": 1.5 * (1 - grown), "AAS drift": 0.25 * (1 - grown) * drift}
            families.append(
                Family(total, _with_patterns(variant, own, table, leaning * (1 - grown)), maturity)
            )
    return families


def _steps(cycles: tuple[Cycle, ...]) -> int:
    """Return the steps over which errors count: at least a cycle, if that is a short one."""
    return max([STEPS, *(int(period) for period, _ in cycles if period <= MOST_INDICES)])


def _chance_of_a_season(fitter: CandidateFitter, cycles: tuple[Cycle, ...]) -> float:
    """Return the Akaike weight of a fixed season against none, in the series' last cycles."""
    n = fitter.data.timeline.n
    recent = fitter.rows.window(max(n - _RECENT_CYCLES * int(cycles[0].period), 0), n)
    plain = CandidateFitter(fitter.options._replace(effects=()), replace(recent, regressors=None))
    none, fixed = labels_of("ANN", "ANA fixed")
    gain = plain.candidate(none).score("aicc")
    gain -= plain.candidate(with_cycles(fixed, cycles)).score("aicc")
    return 1.0 if np.isnan(gain) else float(special.expit(gain / 2))


def _with_patterns(
    fitter: CandidateFitter, cycles: tuple[Cycle, ...], table: dict[str, float], leaning: float = 0
) -> dict[Candidate, float]:
    """Fit a table's models on both scales. Only those of the logarithms can lean on a group."""
    options, priors = fitter.options, {}
    by_steps = ramp(span_of(fitter), _FITTING_STEPS)
    by_steps *= not options.distribution and options.boxcox != "auto"
    scales = {("log",): 1.0, (): 1 - leaning} if takes_logs(fitter) else {(): 1.0}
    for flags, on_scale in scales.items():
        for name, prior in table.items():
            (label,) = labels_of(name.replace("S", "A" if cycles else "N"))
            label = with_cycles(label, cycles).adding(*flags)
            for way, part in (
                (label._replace(steps=_steps(cycles)), by_steps),
                (label, 1 - by_steps),
            ):
                if prior * part * on_scale > NEGLIGIBLE:
                    priors[fitter.candidate(way)] = prior * part * on_scale
    return priors
