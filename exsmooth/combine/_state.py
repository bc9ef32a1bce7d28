"""An average as a value, and the way to one from a series."""

from typing import NamedTuple

import numpy as np

from .._checks import warn
from .._typing import Array
from ..core._engine import describe
from ..effects._affected import as_recorded
from ..estimation._breaks import Break
from ..estimation._fit import Fit
from ..exceptions import ForecastWarning
from ..series._observations import Observations
from ._candidates import Candidate, CandidateFitter
from ._draws import KeptDraws
from ._omissions import as_expected_by, has_rare_sales, screened
from ._options import CRITERION_NAMES, Options
from ._ranking import FEWEST_VALUES, Ranking, too_few_to_fit
from ._shares import RULE, Standing, standings
from ._shrunken import level_alone
from ._table import NEGLIGIBLE, Family, families_of, own_family
from ._wide import labels_of

_RARE_SALES = (
    "Most values are 0, so the forecast is a smoothed chance of a sale times a gamma size. "
    "The model in the table only describes the level."
)


class AverageState(NamedTuple):
    """Fits of one series by name, with their shares, the largest first."""

    members: dict[str, Fit]
    shares: Array
    spreads: Array  # the factor on the width of each member's distribution
    best: Fit  # of the selection, or else the leading member
    data: Observations  # with the values that the members take as missing
    options: Options
    rule: str  # of the shares, in words
    breaks: tuple[Break, ...] | None = None  # None if it dates from before they were sought
    # The rows that the members were fitted to; None if it was saved in a format before 5.
    fitted_rows: int | None = None
    # The members' draws on those rows, by name. They are never saved, only made again.
    draws: dict[str, KeptDraws] | None = None

    @property
    def omitted(self) -> tuple[int, ...]:
        """The rows whose values the members take as missing."""
        if self.leader.data is self.data:
            return ()
        seen, given = (as_recorded(each).values for each in (self.leader.data, self.data))
        return tuple(np.flatnonzero(np.isnan(seen) & ~np.isnan(given)).tolist())

    @property
    def tuned(self) -> bool:
        """Whether the members are those of our table, whose constants then apply."""
        return self.fitted_rows is not None and self.options.codes is None

    @property
    def sporadic(self) -> bool:
        """Whether the forecast is that of rare sales."""
        return self.rule == _RARE_SALES

    @property
    def leader(self) -> Fit:
        """The member with the largest share."""
        return next(iter(self.members.values()))

    @property
    def nonnegative(self) -> bool:
        """Whether forecasts stop at zero."""
        wanted = self.options.nonnegative
        return describe(self.data.values)[0] >= 0 if wanted is None else wanted


def state_of(fitter: CandidateFitter, ranking: Ranking | None) -> AverageState:
    """Choose the members and their shares; `ranking` is the selection's, if that has been made."""
    options, data = fitter.options, fitter.data
    if too_few_to_fit(fitter):
        warn(
            f"With fewer than {FEWEST_VALUES} values nothing can be estimated. The forecast "
            "repeats their level, and its limits are a guess.",
            ForecastWarning,
        )
        fit, one = level_alone(options.effects, data), np.ones(1)
        return AverageState(
            {"ANN": fit}, one, one, fit, data, options, "Nothing was estimated.", ()
        )
    breaks: tuple[Break, ...] = ()
    rule = RULE.format(CRITERION_NAMES[options.information])
    if options.codes is not None:
        families = [own_family(fitter, options.codes)]
    else:
        own, breaks = screened(fitter)
        plain = own.with_patterns(())
        if not (options.effects or options.distribution) and has_rare_sales(plain.rows):
            rule, families = _RARE_SALES, [Family(1.0, {plain.candidate(*labels_of("ANN")): 1.0})]
        else:
            families = families_of(own)
    tried = [each for family in families for each in family.priors if each.fit and each.sound]
    if ranking is not None and ranking.best.perfect and ranking.best.data is data:
        tried.append(ranking.winner)
    found: dict[Candidate, Standing] = {}
    if exact := [each for each in tried if each.fit and each.fit.perfect]:
        simplest = min(exact, key=lambda each: (len(each.label.flags), each.score("aic")))
        found, rule = {simplest: Standing(1.0, 1.0)}, "This model reproduces the data exactly."
    by_name: dict[str, Candidate] = {}  # Two families may give one name to fits that hardly differ.
    for family in () if exact else sorted(families, key=lambda each: -each.total):
        for twin, (share, spread) in standings(family, options.information).items():
            each = by_name.setdefault(twin.code, twin)
            found[each] = Standing(share + found.get(each, (0.0,))[0], spread)
    if not found:
        winner = (ranking or Ranking.of(fitter)).winner
        found, rule, breaks = {winner: Standing(1.0, 1.0)}, "No other model is sound.", ()
    least = NEGLIGIBLE * max(found.values()).share
    kept = sorted((c for c in found if found[c].share > least), key=lambda c: -found[c].share)
    members = {each.code: each.fit for each in kept if each.fit is not None}
    shares, spreads = np.array([found[each] for each in kept]).T.copy()
    best = next(iter(members.values()))
    if best.spec.priors:
        breaks = tuple(as_expected_by(best, each, data.values) for each in breaks)
    if ranking is not None and best.data is data is ranking.best.data and not best.form.counts:
        best = ranking.best
    shares /= shares.sum()
    return AverageState(members, shares, spreads, best, data, options, rule, breaks, best.nobs, {})
