"""The wide family: which models suit a series, found in stages so that a plain one pays little."""

from functools import lru_cache

import numpy as np
from scipy import special

from ..core._engine import POISSON, describe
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

# Counts whose median is below this are too coarse for a continuous distribution...
_SMALL_COUNTS = 10
# ...unless the rounded values of one fit them better by this much AICc.
_CLEARLY_BETTER = 10.0
# A season that lowers the AICc by this much for each row leaves the other models no say.
_CLEAR_SEASON = 0.5
# A longer season is drawn in harmonics, unless it is made of shorter ones.
MOST_INDICES = 48
_FEW_HARMONICS = 3
# Beyond this many operations a pass, initial seasonals are read off the first cycles.
_COSTLY = 2e8

_label = lru_cache(maxsize=256)(read_label)


def labels_of(*names: str) -> list[Label]:
    """Read some labels."""
    return [*map(_label, names)]


_SCOUTS = labels_of("AAN", "MAN", "AAA", "MAM")
_FOR_A_FAINT_SEASON = labels_of("AAA", "MAM", "AAA median", "MAM median")
# Their forecasts are nearly those of the same models with additive errors.
_NEEDLESS = labels_of("MNA", "MAA", "MAdA")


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


def _harmonic(
    fitter: CandidateFitter, asked: dict[float, int | None], log: bool
) -> tuple[Cycle, ...]:
    data = fitter.rows
    ticks = data.timeline.ticks(0, data.timeline.n, min(asked))
    y = transform(data.values, 0.0 if log else None)
    return choose_harmonics(y, np.arange(y.size) if ticks is None else ticks, asked)


def with_cycles(label: Label, cycles: tuple[Cycle, ...]) -> Label:
    """Return a label with these seasons."""
    return label._replace(form=label.form._replace(cycles=cycles))


def short_candidates(fitter: CandidateFitter) -> list[Candidate]:
    """Return the usual candidates, with drifts, AR errors, logs and smooth seasons."""
    return [*dict.fromkeys(map(fitter.candidate, _plain_labels(fitter) + _smooth_labels(fitter)))]


def staged_candidates(fitter: CandidateFitter) -> list[Candidate]:
    """Return those of the short family that an average needs, once the scouts have reported."""
    sound = [each for each in scouts(fitter) if each.sound]
    seasonal = [each.score("aicc") for each in sound if each.label.form.season]
    others = [each.score("aicc") for each in sound if not each.label.form.season]
    gain = min(others, default=np.nan) - min(seasonal, default=np.nan)  # NaN rules nothing out.
    labels = [each for each in _plain_labels(fitter) if each not in _NEEDLESS]
    if gain > _CLEAR_SEASON * span_of(fitter):
        labels = [each for each in labels if each.form.season]
    elif gain < 0:
        labels = [each for each in labels if not each.form.season or each in _FOR_A_FAINT_SEASON]
    return [*dict.fromkeys(map(fitter.candidate, labels + _smooth_labels(fitter)))]


def scouts(fitter: CandidateFitter) -> list[Candidate]:
    """Return the first stage: a trend with and without a season, under either kind of error."""
    return [*map(fitter.candidate, _SCOUTS)]


def _plain_labels(fitter: CandidateFitter) -> list[Label]:
    labels = labels_of(*USUAL, "AAN drift", "MAN drift", "AAA drift", "MAM drift")
    if fitter.data.timeline.n > 5:
        labels += labels_of("AAN median", "MAN median", "AAA median", "MAM median")
        labels += labels_of("AAN AR median", "AAA AR median")
    return labels + labels_of("ANN AR log" if takes_logs(fitter) else "ANN AR")


def _smooth_labels(fitter: CandidateFitter) -> list[Label]:
    labels, log, periods = [], takes_logs(fitter), usable_periods(fitter)[0]
    if periods and periods[-1] > 4 and not any(fitter.options.harmonics):
        *shorter, last = _harmonic(fitter, dict.fromkeys(periods), log)
        for k in {last.harmonics, max(last.harmonics // 2, 1)}:
            smooth = with_cycles(_label("ANA fixed"), (*shorter, Cycle(last.period, k)))
            labels += [smooth.adding("log")] if log else [smooth]
        # Where the indices cost too much, the harmonics have to stand in for them in full.
        # In under two cycles, a drift and harmonics together could pass for any shape.
        if 1.9 * last.period <= span_of(fitter) < 4 * last.period:
            best = (*shorter, last)
            labels += [
                with_cycles(each, best) for each in labels_of("ANA fixed", "AAA fixed drift")
            ]
    return labels


def with_the_season(tried: list[Candidate]) -> list[Candidate]:
    """Where a few harmonics have found a season, drop the models without one, but for a hedge.

    A season of many harmonics is less sure, and those models shrink it.
    """
    best = min((each for each in tried if each.sound), key=lambda c: c.score("aicc"), default=None)
    if best is None or not 0 < sum(k for _, k in best.label.form.cycles) <= _FEW_HARMONICS:
        return tried
    hedge = (each for each in tried if each.label.form.ar and not each.label.form.trend)
    return [*dict.fromkeys([*(each for each in tried if each.label.form.season), *hedge])]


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
        cycles = _harmonic(fitter, asked, log) if asked else ()
    return [cycles[:count] for count in range(len(cycles) + 1)]


def long_candidates(fitter: CandidateFitter, steps: int) -> list[Candidate]:
    """Return AR models on both scales; with `steps`, also fitted to multi-step errors."""
    labels, n = [], fitter.data.timeline.n
    for log in (False, True)[: 1 + takes_logs(fitter)]:
        for cycles in _seasons(fitter, log):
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
    asked = (options.distribution or 0) >= POISSON
    if not (asked or has_small_counts(fitter)):
        return []
    labels = labels_of("ANN poisson", "ANN negbin", "ANM poisson", "ANM negbin")
    if asked or np.median(y) > 0:
        labels += labels_of("AAdN negbin", "AAdM negbin")
    periods = usable_periods(fitter)[0]
    if has_calendar(fitter.data) and fitter.patterns is not None:
        labels = labels_of("ANN negbin", "ANM negbin")  # The effects take the place of the rest.
    elif periods and periods[-1] > 4 and not any(options.harmonics):
        smooth = _harmonic(fitter, dict.fromkeys(periods), log=False)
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
    tried = short_candidates(fitter)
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
