"""The candidates of a selection: fitting each one, and judging whether its fit is sound."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from .._checks import message_of
from ..core._counts import dies_out
from ..core._engine import MUL
from ..core._form import Cycle
from ..core._variance import has_formula, moments
from ..effects._affected import has_blocks, parts_of, settled
from ..effects._automatic import automatic_effects
from ..effects._effect import Effect
from ..estimation._estimate import estimate
from ..estimation._fit import Fit
from ..estimation._label import Label, with_flags, without_rows
from ..estimation._loss_fitting import minimise_loss
from ..estimation._parameters import parameters_of
from ..estimation._recipes import resolved
from ..estimation._seasons import cycles_for, read_harmonics, why_too_short
from ..estimation._spec import Spec
from ..exceptions import DataError, ExsmoothError, FitError, SpecificationError
from ..forecasting._origins import final_origin
from ..series._observations import Observations
from ._options import Options
from ._shrunken import fit_with_blocks

OK, SKIPPED, FAILED = "ok", "skipped", "failed"
_NO_PERIOD = "The series has no seasonal period. If it should, pass seasonal_periods."

# A multiplicative model explodes if, within this many steps or one cycle, a prediction or its
# standard deviation passes this multiple of the largest value, allowing for steady growth.
_WATCHED_STEPS, _EXPLOSION = 8, 10.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """One model's fit, or the reason that there is none."""

    code: str
    label: Label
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
        if _explodes(self.fit):
            return "exploding", "Its predictions or their spread run far beyond the data."
        return self.trouble

    @property
    def sound(self) -> bool:
        """Whether the fit can be trusted to win, or to enter an average."""
        return self.verdict[0] == OK


@dataclass(frozen=True, eq=False)
class CandidateFitter:
    """Fits models to a series under a selection's options, each of them once."""

    options: Options
    data: Observations
    without: tuple[int, ...] = ()  # the rows that every model takes as missing
    patterns: tuple[float, ...] | None = None  # if automatic effects are added, their seasons
    found: tuple[Effect, ...] = ()  # the closures and the breaks that those are to include
    pilot: Fit | None = None  # a first look at the effects
    quick: bool = False  # whether models with blocks may share their variances
    _tried: dict[Label, Candidate] = field(default_factory=dict, init=False)
    # None stands for this fitter, which would otherwise wait for the garbage collector.
    _variants: dict[tuple[float, ...], Self | None] = field(default_factory=dict, init=False)
    _pilots: dict[bool, Fit] = field(default_factory=dict, init=False)  # by whether they multiply

    def with_patterns(self, seasons: tuple[float, ...]) -> Self:
        """Return the fitter whose models also have the automatic effects, if there are any."""
        if seasons not in self._variants:
            given = self.options.effects
            effects = automatic_effects(
                self.data, (*given, *self.found), seasons, self.options.ranges
            )
            own = None
            if effects != given or has_blocks(self.data):
                options = self.options._replace(effects=effects)
                data = settled(effects, self.data, strict=False)
                patterns = seasons if len(effects) > len(given) + len(self.found) else None
                own = replace(self, options=options, data=data, patterns=patterns, quick=True)
            self._variants[seasons] = own
        return self._variants[seasons] or self

    def after(self, pilot: Fit) -> Self:
        """Return this fitter with a first look at the effects, whose columns are kept."""
        new = replace(self, pilot=pilot)
        for seasons, variant in self._variants.items():
            new._variants[seasons] = variant and replace(variant, pilot=pilot)  # noqa: SLF001
        return new

    @cached_property
    def rows(self) -> Observations:
        """The series as the models see it."""
        return without_rows(self.data, self.without)

    @cached_property
    def cycles(self) -> tuple[Cycle, ...] | str:
        """The cycles of a seasonal candidate, or the reason that there are none."""
        periods, n = self.options.periods, self.data.timeline.n
        asked = read_harmonics(list(self.options.harmonics), periods)
        reasons = [why_too_short(Cycle(p, k != 0), n) for p, k in asked.items()]
        usable = {p: k for (p, k), reason in zip(asked.items(), reasons, strict=True) if not reason}
        if not usable:
            return reasons[0] if reasons else _NO_PERIOD
        return cycles_for(usable, self.rows, self.options.boxcox)

    def candidate(self, label: Label) -> Candidate:
        """Fit the model that a label names, with whatever the options add to every model."""
        cycles, options = label.form.cycles, self.options
        if label.form.season and not cycles:
            if isinstance(own := self.cycles, str):
                return Candidate(str(label), label, trouble=(SKIPPED, own))
            cycles = own
        label = label if self.patterns is None else label.adding("patterns")
        label = _completed(label, cycles, options.ar, options.distribution, self.without)
        if label not in self._tried:
            self._tried[label] = self._try(label)
        return self._tried[label]

    def _try(self, label: Label) -> Candidate:
        code, form = str(label), label.form
        if form.textbook_season and form.season and form.period != self.options.period:
            code = f"{form.code} {form.period}{code[len(form.code) :]}"
        try:
            return Candidate(code, label, self._fit(label))
        except (DataError, SpecificationError) as error:
            return Candidate(code, label, None, (SKIPPED, message_of(error)), type(error))
        except (ValueError, ArithmeticError, MemoryError) as error:
            return Candidate(code, label, trouble=(FAILED, str(error) or type(error).__name__))

    def _fit(self, label: Label) -> Fit:
        options, form, data = self.options, label.form, self.rows
        if form.season == MUL and not form.counts and any(p % 1 for p, _ in form.cycles):
            raise SpecificationError("A multiplicative season needs whole periods.")
        start = "heuristic" if "heuristic" in label.flags else "estimated"
        power = 0.0 if "log" in label.flags else options.boxcox
        spec = Spec(form, start, bounds=options.bounds, boxcox=power, period=options.period)
        spec = spec._replace(effects=options.effects)
        if options.ranges:  # Each applies to the models that have its parameter.
            parameters = parameters_of(spec, data)
            own = {name: pair for name, pair in options.ranges.items() if parameters.has(name)}
            spec = spec._replace(ranges=own)
        spec = resolved(with_flags(spec, label), data)
        if self.quick and has_blocks(data):
            return self._sharing_variances(spec)
        near = self.candidate(label._replace(steps=0)).fit if spec.loss else None
        if spec.loss is None or near is None:
            # With a constant slope a few starts find the optimum, or near enough for an average.
            hasty = "smoothing_trend" in spec.fixed and options.codes is None and not options.wide
            return estimate(spec, data, thorough=not hasty)
        return minimise_loss(replace(near, spec=near.spec._replace(loss=spec.loss)), spec.loss)

    def _sharing_variances(self, spec: Spec) -> Fit:
        """Fit a model with blocks. The first on its scale settles their variances for the rest."""
        multiplies = spec.boxcox == 0 or not spec.form.linear
        alike = self.pilot is not None and _blocks_of(self.pilot.data) == _blocks_of(self.rows)
        first = None if spec.form.distribution else self._pilots.get(multiplies)
        fit = fit_with_blocks(
            spec, self.rows, first or (self.pilot if alike else None), bool(first)
        )
        if not fit.perfect:
            self._pilots.setdefault(multiplies, fit)
        return fit


def _blocks_of(data: Observations) -> list[str]:
    return [part.name for part in parts_of(data) if not part.flat]


@lru_cache(maxsize=1024)
def _completed(
    label: Label,
    cycles: tuple[Cycle, ...],
    ar: bool,
    distribution: int | None,
    without: tuple[int, ...],
) -> Label:
    """Return one object for each model, so that its form's cached properties serve every series."""
    form = label.form._replace(
        cycles=cycles, ar=label.form.ar or ar, distribution=distribution or label.form.distribution
    )
    return label._replace(form=form, without=without)


def _explodes(fit: Fit) -> bool:
    """Say whether a multiplicative fit runs far beyond its data."""
    form, y = fit.form, fit.data.values
    if form.linear:
        return False
    if form.counts and dies_out(form, fit.weights):
        return True
    steps = max(_WATCHED_STEPS, min(form.period, 24))
    limit = _EXPLOSION * max(float(np.fmax.reduce(y)), form.counts)
    if form.trend == MUL:
        seen = y[~np.isnan(y)]
        half = seen.size // 2
        limit *= max(seen[half:].min() / (seen[:half].max() or 1.0), 1.0) ** (2 * steps / half)
    points, variances, *_ = moments(form, fit.weights, final_origin(fit).state, fit.sigma2, steps)
    spread = math.sqrt(variances.max()) if has_formula(form) else 0.0
    return not (max(np.abs(points).max(), fit.run.predictions.max()) <= limit and spread <= limit)
