"""Why a forecast is what it is, from its ``components``."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_STEPS
from .._typing import Array
from ..combine._average import Average, state_behind
from ..effects._affected import terms_of
from ..effects._effect import Effect
from ..effects._interventions import Ramp
from ..estimation._fit import Fit
from ..models._forecaster import Forecaster, series_of
from ..models._results import SmoothingResults, fit_of
from ._times import places

_SEASON = re.compile(r"group season|season( [\d.]+)?")
_OWN = re.compile(rf"level|trend|{_SEASON.pattern}|autoregression|closed|bias adjustment")
_TREND_STEPS = 12  # the fewest over which a trend is measured


class Season(NamedTuple):
    """The highest and the lowest place of a cycle, and how far they lie from its `mean`."""

    period: float
    mean: float
    highest: str
    rise: float
    lowest: str
    fall: float


class Reasons(NamedTuple):
    """A forecast taken apart, with each regressor measured from its `usual` value."""

    level: float
    slope: float  # for each step; 0 if there is no clear one
    seasons: list[Season]
    usual: dict[str, float]
    calendar: bool  # whether it has effects that come and go with the date
    parts: pd.DataFrame | None  # which add up to the forecast, if its regressors are known


def members_of(forecaster: Forecaster) -> list[tuple[Fit, float]]:
    """Return the fits behind a forecaster with their shares, the largest first."""
    if isinstance(forecaster, Average):
        state = state_behind(forecaster)
        return list(zip(state.members.values(), state.shares.tolist(), strict=True))
    return [(fit_of(forecaster), 1.0)] if isinstance(forecaster, SmoothingResults) else []


def effects_in(forecaster: Forecaster) -> dict[str, Effect]:
    """Return the effects that were given or found, by name."""
    terms = (term for fit, _ in members_of(forecaster) for term in terms_of(fit.data))
    return {term.effect.title: term.effect for term in terms}


def periods_of(forecaster: Forecaster) -> list[float]:
    """Return the cycles that models with most of the shares have, the shortest first."""
    shares: dict[float, float] = {}
    for fit, share in members_of(forecaster):
        effects = [term.effect for term in terms_of(fit.data)]
        own = [cycle.period for cycle in fit.form.cycles]
        own += [getattr(each, "period", getattr(each, "cycle", 1)) for each in effects]
        for whole, exact in {round(period): period for period in own if period > 1}.items():
            period = next((p for p in shares if round(p) == whole), exact)
            shares[period] = shares.get(period, 0.0) + share
    return sorted(period for period, share in shares.items() if share > 0.5)


def unseen_ahead(y: Array, periods: Sequence[float], steps: int) -> Array:
    """Mark the later rows whose place in a cycle has come round, and never had a value."""
    unseen, n = np.zeros(steps, bool), y.size
    for period in (int(p) for p in periods if p % 1 == 0 and 2 * p <= n):
        unseen |= ~np.isin((n + np.arange(steps)) % period, np.flatnonzero(y == y) % period)
    return unseen


def reasons_of(
    forecaster: Forecaster, y: Array, steps: int, components: pd.DataFrame | None, breaks: list[str]
) -> Reasons:
    """Explain a forecast with these `components`, whose effects named in `breaks` count as level.

    `y` holds the values that are not closed.
    """
    periods, effects = periods_of(forecaster), effects_in(forecaster)
    reach = max(steps, _TREND_STEPS)
    length = min(max([reach, *(round(period) + 1 for period in periods)]), MAX_STEPS)
    usual, options = {}, {}
    if (exog := series_of(forecaster).regressors) is not None:
        medians = np.quantile(exog.values[y == y], 0.5, axis=0, method="lower")
        usual = dict(zip(exog.names, medians.tolist(), strict=True))
        options["exog"] = np.tile(medians, (length, 1))
    plain = forecaster.get_forecast(length, **options).components

    named = [name for name in map(str, plain) if not _OWN.fullmatch(name)]
    if components is not None:
        curves = [name for name in named if hasattr(effects.get(name), "column")]
        held = [n for n in named if n.removesuffix(" (effect)") in [*usual, *curves, *breaks]]
        moved = (_folded(plain, held) - plain).iloc[:steps]
        components = components + moved.set_axis(components.index)
        components = _by_period(components.drop(columns=breaks, errors="ignore"), periods)
    # A step, or a regressor at its usual value, is in every forecast, like the level.
    recurring = [name for name in named if name in effects and effects[name].calendar]
    ramps = [name for name in named if isinstance(effects.get(name), Ramp)]
    lasting = [name for name in named if name not in recurring + ramps and plain[name].all()]
    parts = _folded(plain, lasting)
    moving = parts[[name for name in ("trend", *ramps) if name in parts]].sum(axis=1)
    slope = (moving.iloc[reach - 1] - moving.iloc[0]) / (reach - 1)
    level = parts["level"].iloc[:reach].mean() + parts[ramps].iloc[0].sum()

    errors = np.abs(y - np.asarray(forecaster.fittedvalues))
    typical = np.nanmedian(errors) if np.isfinite(errors).any() else 0.0
    # A trend or a season is clear if it moves the forecast further than a typical error does.
    least = typical + 1e-9 * abs(level)
    slope = slope if abs(slope) * max([reach, *periods]) > least else 0.0
    season = parts[_seasons_in(parts)].sum(axis=1).mask(unseen_ahead(y, periods, length))
    cycles = _seasons(season, parts["level"] + moving, [p for p in periods if p < length])
    seasons = [each for each in cycles if each.rise + each.fall > least]
    return Reasons(float(level), float(slope), seasons, usual, bool(recurring), components)


def _by_period(parts: pd.DataFrame, periods: list[float]) -> pd.DataFrame:
    """Where some models of an average have more cycles, count the others' with the shortest."""
    if "season" not in parts or len(periods) < 2:
        return parts
    parts = parts.rename(columns={"season": f"season {periods[0]:g}"})
    return parts.T.groupby(level=0, sort=False).sum().T


def _seasons_in(parts: pd.DataFrame) -> list[str]:
    return [name for name in map(str, parts) if _SEASON.fullmatch(name)]


def _folded(parts: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Move some effects into the level, and into the earlier parts that they multiply.

    At a price of 0, the level and the season of a model are like nothing in its data.
    """
    if not names:
        return parts
    parts = parts.copy()
    earlier = parts.loc[:, : names[-1]].columns.drop(["level", *names])
    effect, others = (parts[each].sum(axis=1).to_numpy() for each in (names, earlier))
    factor = 0.0
    if np.ptp(others) > 1e-9 * np.abs(effect).max():
        factor = np.polyfit(others, effect, 1)[0]
    rest = effect - factor * others
    parts[names] = 0.0
    parts[earlier] *= 1 + factor
    parts["level"] += rest.mean()
    # What is left is how the effects differ by weekday or hour.
    parts[[*_seasons_in(parts), "level"][0]] += rest - rest.mean()
    return parts


def _seasons(season: pd.Series, base: pd.Series, periods: list[float]) -> list[Season]:
    """Describe each cycle in turn, from what the shorter ones leave of the season."""
    found: list[Season] = []
    whole = round(max(periods, default=0))
    left, base = season.iloc[:whole], base.iloc[:whole]
    mean = float((base + left).mean())
    for period in periods:
        where = np.array(places(season.index, round(period), bool(found))[:whole])
        by_place = (left - left.mean()).groupby(where).mean().dropna()
        if len(by_place) < 2:
            continue
        ends = by_place.idxmax(), by_place.max(), by_place.idxmin(), -by_place.min()
        found.append(Season(period, mean, *ends))
        left = left - by_place.reindex(where).to_numpy()
    return found
