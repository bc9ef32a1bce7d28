"""The wide family: which models suit a series."""

from functools import lru_cache

import numpy as np
from scipy import special

from ..core._engine import NORMAL, describe, is_count
from ..core._form import Cycle
from ..effects._automatic import has_calendar
from ..estimation._boxcox import transform
from ..estimation._fit import Fit
from ..estimation._harmonics import choose_harmonics
from ..estimation._label import Label, read_label
from ..estimation._seasons import why_too_short
from ._candidates import Candidate, CandidateFitter
from ._options import USUAL

# From this many rows on, a series' own multi-step errors can tell its models apart.
LONG = 250
# The median of fewer changes is no more robust than their mean.
FEWEST_FOR_A_MEDIAN = 6

# Counts whose median is below this are too coarse for a continuous distribution...
_SMALL_COUNTS = 10
# ...unless the rounded values of one fit them better by this much AICc.
_CLEARLY_BETTER = 10.0
# A longer season is drawn in harmonics, unless it is made of shorter ones.
MOST_INDICES = 48
# Beyond this many operations a pass, initial seasonals are read off the first cycles.
_COSTLY = 2e8

_label = lru_cache(maxsize=256)(read_label)


def labels_of(*names: str) -> list[Label]:
    """Read some labels."""
    return [*map(_label, names)]


def span_of(fitter: CandidateFitter) -> int:
    """Return the number of rows from the first that the models see."""
    y = fitter.rows.values
    return y.size - int(np.argmax(~np.isnan(y))) if np.isnan(y[0]) else y.size


def usable_periods(fitter: CandidateFitter) -> tuple[list[float], list[str]]:
    """Return the periods that the series is long enough for, and why not the others."""
    n, options = span_of(fitter), fitter.options
    reasons = {p: why_too_short(Cycle(p, p > 4), n) for p in options.every_period}
    return sorted(p for p in reasons if not reasons[p]), [*filter(None, reasons.values())]


def takes_logs(fitter: CandidateFitter) -> bool:
    """Say whether models of the logarithms apply."""
    return fitter.options.boxcox is None and describe(fitter.rows.values)[0] > 0


def chosen_harmonics(
    fitter: CandidateFitter, asked: dict[float, int | None], log: bool
) -> tuple[Cycle, ...]:
    """Return the cycles, with a number of harmonics from the data for each that has None."""
    data = fitter.rows
    ticks = data.timeline.ticks(0, data.timeline.n, min(asked))
    y = transform(data.values, 0.0 if log else None)
    return choose_harmonics(y, np.arange(y.size) if ticks is None else ticks, asked)


def with_cycles(label: Label, cycles: tuple[Cycle, ...]) -> Label:
    """Return a label with these seasons."""
    return label._replace(form=label.form._replace(cycles=cycles))


def _short_candidates(fitter: CandidateFitter) -> list[Candidate]:
    """Return the usual candidates, with drifts, AR errors, logs and smooth seasons."""
    log, periods = ["log"] * takes_logs(fitter), usable_periods(fitter)[0]
    labels = labels_of(*USUAL, "AAN drift", "MAN drift", "AAA drift", "MAM drift")
    if fitter.data.timeline.n >= FEWEST_FOR_A_MEDIAN:
        labels += labels_of("AAN median", "MAN median", "AAA median", "MAM median")
        labels += labels_of("AAN AR median", "AAA AR median")
    labels.append(_label("ANN AR").adding(*log))
    if periods and periods[-1] > 4 and not any(fitter.options.harmonics):
        *shorter, last = chosen_harmonics(fitter, dict.fromkeys(periods), bool(log))
        for k in {last.harmonics, max(last.harmonics // 2, 1)}:
            cycles = (*shorter, Cycle(last.period, k))
            labels.append(with_cycles(_label("ANA fixed"), cycles).adding(*log))
        # Where the indices cost too much, the harmonics have to stand in for them in full.
        # In under two cycles, a drift and harmonics together could pass for any shape.
        if 1.9 * last.period <= span_of(fitter) < 4 * last.period:
            plain = labels_of("ANA fixed", "AAA fixed drift")
            labels += [with_cycles(each, (*shorter, last)) for each in plain]
    return [*dict.fromkeys(map(fitter.candidate, labels))]


def _seasons(fitter: CandidateFitter, log: bool) -> list[tuple[Cycle, ...]]:
    """Return the cycles to try: none, the shortest, and then each longer one with those before."""
    if any(fitter.options.harmonics):
        cycles = () if isinstance(fitter.cycles, str) else fitter.cycles
    else:
        asked: dict[float, int | None] = {}
        for period in usable_periods(fitter)[0]:
            nested = any(k == 0 and not period % p for p, k in asked.items()) and period <= 700
            whole = not period % 1 and not why_too_short(Cycle(period), fitter.data.timeline.n)
            asked[period] = 0 if whole and (period <= MOST_INDICES or nested) else None
        cycles = chosen_harmonics(fitter, asked, log) if asked else ()
    return [cycles[:count] for count in range(len(cycles) + 1)]


def long_candidates(
    fitter: CandidateFitter, steps: int, surely_seasonal: bool = False
) -> list[Candidate]:
    """Return AR models on both scales; with `steps`, also fitted to multi-step errors."""
    labels, n = [], fitter.data.timeline.n
    for log in (False, True)[: 1 + takes_logs(fitter)]:
        for cycles in _seasons(fitter, log)[surely_seasonal:]:
            season, size = "A" if cycles else "N", sum(cycle.size for cycle in cycles)
            names = [f"AN{season} AR", f"AA{season} AR drift", *[f"AAd{season}"] * (size <= 60)]
            costly = bool(steps) and n * size**2 > _COSTLY
            for label in labels_of(*names):
                label = with_cycles(label, cycles).adding(*["log"] * log, *["heuristic"] * costly)
                labels += [label, label._replace(steps=steps * label.form.ar)]
    return [*dict.fromkeys(map(fitter.candidate, labels))]


def has_small_counts(fitter: CandidateFitter) -> bool:
    """Say whether the values are small whole numbers, and no option rules out their models."""
    options, y = fitter.options, fitter.rows.values[~np.isnan(fitter.rows.values)]
    plain = options.distribution is None and options.boxcox is None and not options.ar
    small = y.size and 0 <= y.min() < _SMALL_COUNTS  # This spares most series the median.
    coarse = small and not (y % 1).any() and np.median(y) < _SMALL_COUNTS
    return bool(plain and coarse)


def count_candidates(fitter: CandidateFitter) -> list[Candidate]:
    """Return the models of counts if the series calls for them, and otherwise none."""
    options, y = fitter.options, fitter.rows.values[~np.isnan(fitter.rows.values)]
    asked = is_count(options.distribution or NORMAL)
    if not (asked or has_small_counts(fitter)):
        return []
    labels = labels_of("ANN poisson", "ANN negbin", "ANM poisson", "ANM negbin")
    if asked or np.median(y) > 0:
        labels += labels_of("AAdN negbin", "AAdM negbin")
    periods = usable_periods(fitter)[0]
    if has_calendar(fitter.data) and fitter.patterns is not None:
        labels = labels_of("ANN negbin", "ANM negbin")  # The effects take the place of the rest.
    elif periods and periods[-1] > 4 and not any(options.harmonics):
        smooth = chosen_harmonics(fitter, dict.fromkeys(periods), log=False)
        labels += [with_cycles(_label("ANM negbin fixed"), smooth)]
    counts = [*dict.fromkeys(map(fitter.candidate, labels))]
    if asked:
        return counts
    best = min((each.score("aicc") for each in counts if each.sound), default=np.inf)
    normal = [fitter.candidate(label).fit for label in labels_of("ANN", "AAN", "ANA")]
    rounded = min((_rounded_aicc(fit) for fit in normal if fit), default=np.inf)
    return counts if best < rounded + _CLEARLY_BETTER else []


def _rounded_aicc(fit: Fit) -> float:
    """Return a normal fit's AICc as a model of whole numbers, to compare with a count model's."""
    if fit.perfect:
        return -np.inf if fit.data.values[fit.counted].any() else np.inf
    sizes, spread = (
        np.abs(fit.innovations[fit.counted]),
        np.sqrt(fit.estimate.sse / fit.nobs_effective),
    )
    shares = special.ndtr((0.5 - sizes) / spread) - special.ndtr((-0.5 - sizes) / spread)
    return fit.criterion("aicc") + 2 * fit.llf - 2 * np.log(np.maximum(shares, 1e-300)).sum()


def wide_candidates(fitter: CandidateFitter) -> list[Candidate]:
    """Return every candidate that suits the series and has a likelihood of the same kind."""
    if counts := count_candidates(fitter):
        return counts
    tried = _short_candidates(fitter)
    if fitter.data.timeline.n >= LONG:
        tried += long_candidates(fitter, steps=0)
    if fitter.options.distribution is None:
        sound = sorted((each for each in tried if each.sound), key=lambda c: c.score("aicc"))
        plain = [_label("ANN t"), _label("AAN t")]
        student = plain[0].form.distribution
        best = [
            c.label._replace(form=c.label.form._replace(distribution=student)) for c in sound[:2]
        ]
        seasonal = labels_of("MAM t", "AAA t") if not isinstance(fitter.cycles, str) else []
        tried += map(fitter.candidate, plain + best + seasonal * (fitter.data.timeline.n < LONG))
    return [*dict.fromkeys(tried)]
