"""The labels that tables and averages print, such as "AAA 24,168 AR drift log", and their models.

After the code come, in any order: the periods, each with any number of harmonics in brackets;
"AR"; a distribution; "smoothed-variance";
"fixed" (every gamma is 0); "drift" (beta is 0); "median" (a drift that is
the median change); "log"; "heuristic" (the start); "multistep=24" (the loss); and "without=3,17"
(the rows, counted from 1, that are taken as missing).
"""

import re
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._checks import MAX_STEPS, count, suggestion
from ..core._engine import ADD
from ..core._form import Cycle, Form
from ..exceptions import SpecificationError
from ..series._observations import Observations
from ._loss import Loss
from ._parameters import season_suffixes
from ._spec import DISTRIBUTIONS, SMOOTHED_VARIANCE, Spec, extra_parts, read_code

_LABEL = re.compile(
    r"\s*((?:ETS)?[\s(]*[AM][\s,]*(?:N|[AM]\s*D?)[\s,]*[NAM]\s*\)?)(?:\s+|$)(.*)", re.I
)
_CYCLE = r"(\d+(?:\.\d+)?)(?:\((\d+)\))?"
_FLAGS = ("fixed", "drift", "median", "log", "heuristic", "patterns")


class Label(NamedTuple):
    """A model by name. Without cycles, a season takes the data's period."""

    form: Form
    flags: frozenset[str] = frozenset()
    steps: int = 0  # of the multi-step loss, if any
    without: tuple[int, ...] = ()  # positions

    def __str__(self) -> str:
        return _text(self)

    def adding(self, *flags: str) -> "Label":
        """Return this label with more flags."""
        return self._replace(flags=self.flags.union(flags))


@lru_cache(maxsize=256)
def _text(label: Label) -> str:
    words = [label.form.code, *extra_parts(label.form), *(f for f in _FLAGS if f in label.flags)]
    words += [f"multistep={label.steps}"] * bool(label.steps)
    return " ".join([*words, f"without={_spans(label.without)}"] if label.without else words)


def _spans(rows: tuple[int, ...]) -> str:
    """Count rows from 1, and write a run of three or more as "1-18"."""
    runs = np.split(np.add(rows, 1), np.flatnonzero(np.diff(rows) != 1) + 1)
    return ",".join(f"{r[0]}-{r[-1]}" if r.size > 2 else ",".join(map(str, r)) for r in runs)


def _rows(span: str) -> range:
    ends = [count("without", int(end), limit=100 * MAX_STEPS) for end in span.split("-")]
    return range(min(ends) - 1, max(ends))


def read_label(text: object) -> Label:
    """Return what a code, or a longer label, names."""
    match = _LABEL.fullmatch(text) if isinstance(text, str) else None
    label = Label(read_code(match[1] if match else text)._replace(cycles=()))
    for word in match[2].lower().split() if match else ():
        label = _with_word(label, word)
    form, flags = label.form, label.flags
    if not form.season and (form.cycles or "fixed" in flags):
        raise SpecificationError(f"{text!r} describes a season, but its code has none.")
    if form.trend != ADD and flags & {"drift", "median"}:
        raise SpecificationError(f"{text!r} has a drift, which needs an additive trend.")
    return label


def _with_word(label: Label, word: str) -> Label:
    form, (key, _, value) = label.form, word.partition("=")
    if word in _FLAGS:
        return label.adding(word)
    if word == SMOOTHED_VARIANCE:
        return label._replace(form=form._replace(smoothed_variance=True))
    if word == "ar":
        return label._replace(form=form._replace(ar=True))
    if word in DISTRIBUTIONS:
        return label._replace(form=form._replace(distribution=DISTRIBUTIONS.index(word)))
    if re.fullmatch(f"{_CYCLE}(,{_CYCLE})*", word):
        pairs = ((float(period), int(k or 0)) for period, k in re.findall(_CYCLE, word))
        cycles = tuple(Cycle(p if p % 1 else int(p), k) for p, k in pairs)
        return label._replace(form=form._replace(cycles=cycles))
    if key == "multistep" and value.isdecimal():
        return label._replace(steps=count(key, int(value), limit=MAX_STEPS))
    if key == "without" and re.fullmatch(r"\d+(-\d+)?(,\d+(-\d+)?)*", value):
        return label._replace(without=tuple(r for span in value.split(",") for r in _rows(span)))
    known = ("AR", *DISTRIBUTIONS[1:], SMOOTHED_VARIANCE, *_FLAGS, "multistep=24", "without=1")
    raise SpecificationError(
        f"{word!r} cannot follow a model code.{suggestion(word, known)} Labels take periods such "
        f"as 24,168 or 52.18(3), and {', '.join(known)}."
    )


def without_rows(data: Observations, rows: tuple[int, ...]) -> Observations:
    """Return a copy of the series in which some values are missing."""
    if not rows:
        return data
    if max(rows) >= data.values.size:
        raise SpecificationError(f"The label leaves out row {max(rows) + 1} of {data.values.size}.")
    values = data.values.copy()
    values[list(rows)] = np.nan
    return replace(data, values=values)


def with_flags(spec: Spec, label: Label) -> Spec:
    """Return `spec` with the values that a label fixes, its drift and its loss."""
    fixed = {}
    if "fixed" in label.flags:
        fixed = {f"smoothing_seasonal{suffix}": 0.0 for suffix in season_suffixes(spec.form)}
    if label.flags & {"drift", "median"}:
        fixed["smoothing_trend"] = 0.0
    loss = Loss("multistep", None, label.steps) if label.steps else None
    return spec._replace(fixed=fixed, loss=loss, median_drift="median" in label.flags)
