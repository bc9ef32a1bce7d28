"""The checked arguments of a selection, which can repeat it on other rows."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..core._region import Interval
from ..effects._effect import Effect
from ..estimation._label import read_label
from ..estimation._seasons import Periods
from ..exceptions import SpecificationError

CRITERION_NAMES = {"aicc": "AICc", "aic": "AIC", "bic": "BIC", "cv": "rolling-origin RMSE"}

# Simplest first, so that a tie goes to the simpler model.
ALL = tuple(
    error + trend + season
    for season in "NAM"
    for trend in ("N", "A", "M", "Ad", "Md")
    for error in "AM"
)
# A multiplicative trend, or additive errors under a multiplicative season, can be unstable.
USUAL = tuple(code for code in ALL if code[1] != "M" and (code[0], code[-1]) != ("A", "M"))


class Options(NamedTuple):
    """What ``select`` was told, and what it read off the dates."""

    codes: tuple[str, ...] | None  # None if the candidates were left to us
    wide: bool  # whether the table ranks the wide family
    periods: Periods  # of the seasonal candidates; none if there is no season
    other_periods: Periods = ()  # which the dates suggest to the wide family
    harmonics: tuple[int | str | None, ...] = ()  # for each of `periods`
    criterion: str = "aicc"
    horizon: int = 1
    bounds: str = "both"
    ranges: Mapping[str, Interval] = {}
    boxcox: float | str | None = None
    ar: bool = False
    distribution: int | None = None
    nonnegative: bool | None = None
    omit_outliers: bool = True
    effects: tuple[Effect, ...] = ()

    @property
    def period(self) -> int:
        """The whole number of steps in the shortest cycle."""
        return round(min(self.periods, default=1))

    @property
    def every_period(self) -> Periods:
        """All the periods that an average may use, the shortest first."""
        return tuple(sorted(self.other_periods or self.periods))

    @property
    def information(self) -> str:
        """The information criterion behind weights and shares; an RMSE gives none."""
        return "aicc" if self.criterion == "cv" else self.criterion


def read_candidates(candidates: str | Iterable[str] | None) -> tuple[tuple[str, ...] | None, bool]:
    """Return the labels that ``candidates`` names, as we spell them, and whether it is wide."""
    word = candidates.lower() if isinstance(candidates, str) else None
    if candidates is None or word in ("all", "wide"):
        return ALL if word == "all" else None, word == "wide"
    labels = [*map(read_label, [candidates] if word or not np.iterable(candidates) else candidates)]
    if not labels:
        raise SpecificationError("candidates is empty. Give model codes such as 'AAdN', or 'all'.")
    if unranked := [label for label in labels if label.steps or label.without]:
        raise SpecificationError(
            f"{unranked[0]} has no likelihood of the whole series, so it cannot be a candidate."
        )
    if len({label.form.counts for label in labels}) > 1:
        raise SpecificationError(
            "Probabilities of counts and densities of continuous values cannot be ranked together. "
            "Give candidates of one kind."
        )
    return tuple(dict.fromkeys(map(str, labels))), False
