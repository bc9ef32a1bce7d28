"""Everything that defines a model, apart from its data."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from .._checks import suggestion
from ..core._engine import ADD, MUL, NONE
from ..core._form import Cycle, Form
from ..core._region import Interval
from ..effects._effect import Effect
from ..exceptions import SpecificationError
from ._families import FAMILIES, family_of
from ._loss import Loss

STARTS = ("diffuse", "estimated", "heuristic", "first", "known")
DISTRIBUTIONS = tuple(family.name for family in FAMILIES)
VARIANCES = ("constant", "smoothed")
SMOOTHED_VARIANCE = "smoothed-variance"  # in a label
PART_NAMES = (None, "add", "mul")

# Values of parameters or starred weights, by their full names and in the user's units.
Fixed = Mapping[str, float]

_CODE = re.compile(r"(?:ETS)?\(?([AM]),?(N|[AM]D?),?([NAM])\)?")
_CODES = [e + t + s for e in "AM" for t in ("N", "A", "Ad", "M", "Md") for s in "NAM"]


class Initial(NamedTuple):
    """Initial states in the user's units; None for each that is not given."""

    level: float | None = None
    trend: float | None = None
    seasonal: tuple[float, ...] | None = None


NO_STATES = Initial()


class Spec(NamedTuple):
    """A model: its equations, its start and bounds, and what its fit holds fixed and minimises."""

    form: Form
    start: str = "estimated"  # one of STARTS
    initial: Initial = NO_STATES  # under the known start
    bounds: str = "usual"
    ranges: Mapping[str, Interval] = {}  # further limits on single parameters
    boxcox: float | str | None = None  # a power, or "auto"
    period: int | None = None  # the data's as the user gave it, even for a model with no season
    fixed: Fixed = {}  # noqa: RUF012 - never changed
    loss: Loss | None = None
    start_rows: int | None = None  # the heuristic start reads no further, so appended rows keep it
    median_drift: bool = False  # whether each fit fixes the slope at its rows' median change
    calendar: bool = True  # whether seasons follow the dates; in formats 1 and 2 they count rows
    effects: tuple[Effect, ...] = ()
    open_periods: tuple[float, ...] = ()  # whose numbers of harmonics were left to the data
    # These two, like `form.unseen` and that slope, belong to the rows of one fit.
    filtered: bool = True  # whether those allow the exact filter: no blocks, and no ``times=``
    priors: tuple[float, ...] | None = None  # the variance of each block, once it is estimated

    @property
    def exact(self) -> bool:
        """Whether the likelihood is the exact filter's."""
        return self.start == "diffuse" and self.filtered and has_exact_likelihood(self.form)

    @property
    def fitted_form(self) -> Form:
        """The equations in effect: under the exact likelihood, phi fixed at 1 is no damping."""
        undamped = self.fixed.get("damping_trend") == 1.0 and self.exact
        return self.form._replace(damped=False) if undamped else self.form

    @property
    def label(self) -> str:
        """The name in ETS notation, such as ETS(A,Ad,N)."""
        code = self.form.code
        name = "Brown" if self.form.brown else f"ETS({code[0]},{code[1:-1]},{code[-1]})"
        return " ".join([name, *extra_parts(self.form)])

    @property
    def periods(self) -> tuple[int, ...]:
        """The whole numbers of steps in the model's cycles, or else in the one that was given."""
        own = tuple(round(cycle.period) for cycle in self.form.cycles)
        return own or ((self.period,) if self.period else ())

    def fixing(self, values: Fixed) -> "Spec":
        """Return this model with more parameters held fixed."""
        return self._replace(fixed={**self.fixed, **values})


@lru_cache(maxsize=256)
def has_exact_likelihood(form: Form) -> bool:
    """Say whether the exact filter applies. A few slow waves would take it too long to fix."""
    whole = all(cycle.size >= cycle.period - 1 and not cycle.period % 1 for cycle in form.cycles)
    single = len(form.cycles) < 2 and whole and not form.unseen
    return form.linear and family_of(form).least_squares and single and not form.smoothed_variance


def extra_parts(form: Form) -> list[str]:
    """Return the words of a label that follow its code, such as "24,168(5)", "AR" and "t"."""
    cycles = (f"{p:.12g}" + (f"({k})" if k else "") for p, k in form.cycles)
    words = [] if form.textbook_season else [",".join(cycles)]
    if form.ar:
        words.append("AR")
    words = [*words, name] if (name := family_of(form).name) != DISTRIBUTIONS[0] else words
    return [*words, SMOOTHED_VARIANCE] if form.smoothed_variance else words


def read_code(code: object, period: int = 1) -> Form:
    """Return the equations that a code such as "MAdM" names."""
    match = _CODE.fullmatch(code.upper().replace(" ", "")) if isinstance(code, str) else None
    if match is None:
        raise SpecificationError(
            f"{code!r} is not a model code. Give the error (A or M), the trend (N, A, Ad, M or Md) "
            f"and the season (N, A or M), as in 'MAdM'.{suggestion(code, _CODES)}"
        )
    return _form_of(match.groups(), period)


@lru_cache(maxsize=256)
def _form_of(parts: tuple[str, ...], period: int) -> Form:
    error, trend, season = ({"N": NONE, "A": ADD, "M": MUL}[part[0]] for part in parts)
    return Form(error, trend, "D" in parts[1], season, (Cycle(period),) if season else ())
