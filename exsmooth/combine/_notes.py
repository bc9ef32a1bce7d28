"""What a selection and an average say in words."""

import numpy as np

from ..effects._affected import all_rows, design_of, parts_of, terms_of
from ..effects._automatic import Season
from ..effects._calendar import Calendar
from ..effects._closures import Closures
from ..effects._countries import likely_country
from ..effects._holidays import Holidays
from ..effects._rows import YEAR
from ..estimation._breaks import breaks_in
from ..estimation._fit import Fit
from ..report._break_notes import on_breaks
from ._candidates import CandidateFitter
from ._forecasts import average_predictions
from ._omissions import may_omit
from ._state import AverageState
from ._wide import span_of, usable_periods

_CODES = (
    "A code gives the error, trend and season: A adds, Ad is damped, M multiplies, and N is none."
)
_WORDS = {
    "AR": "AR: the errors follow an AR(1).",
    "fixed": "fixed: the season does not change.",
    "drift": "drift: the slope is constant.",
    "median": "median: the slope is constant, at the series' median change.",
    "log": "log: the model is of the logarithms.",
    "heuristic": "heuristic: the initial states come from the first cycles.",
    "patterns": "patterns: with effects of the calendar and the regressors, shrunk by the data.",
    "multistep": "multistep: the weights minimise the errors up to so many steps ahead.",
}
# A shrunken season counts as found if it varies by this share of the errors' standard deviation.
_VISIBLE = 0.5


def _periods_in(fit: Fit) -> list[float]:
    periods, terms = [period for period, _ in fit.form.cycles], terms_of(fit.data)
    if (design := design_of(fit.data)) is None or not fit.spec.priors:
        return periods
    for effect, _ in terms:
        yearly = isinstance(effect, Calendar) and effect.kind == "day of year"
        if yearly or isinstance(effect, Season):
            own = np.zeros(fit.coefficients.size)
            for part in parts_of(fit.data):
                own[part.columns] = part.owner == effect.title
            if design.times(own * fit.coefficients).var() > _VISIBLE**2 * fit.sigma2:
                periods.append(getattr(effect, "period", None) or YEAR / all_rows(fit.data).length)
    return periods


def seasons_found(state: AverageState) -> list[float]:
    """Return the periods that models with most of the shares have."""
    totals: dict[int, float] = {}
    exact: dict[int, float] = {}
    for fit, share in zip(state.members.values(), state.shares, strict=True):
        for period in _periods_in(fit):
            totals[round(period)] = totals.get(round(period), 0.0) + share
            exact[round(period)] = round(period, 2)
    return [exact[whole] for whole in sorted(totals) if totals[whole] > 0.5]


def on_seasons(fitter: CandidateFitter, state: AverageState) -> list[str]:
    """Say which seasons were found, which were not, and which could not be tried."""
    (usable, reasons), found = usable_periods(fitter), seasons_found(state)
    if fitter.options.codes is not None:
        usable, reasons = [], []
    if any(" patterns" in name for name in state.members):  # These try every period.
        reasons = []
    absent = [p for p in usable if round(p) not in map(round, found)]
    notes = [f"The series has a season of {_listed(found, 'and')} steps."] * bool(found)
    notes += [f"It shows no clear season of {_listed(absent, 'or')} steps."] * bool(absent)
    n = span_of(fitter)
    notes += [f"Not tried: a{reason[1:-1]}, and the series has {n:,}." for reason in reasons]
    if notes or fitter.options.codes or fitter.options.every_period:
        return notes
    return ["No season was tried, for want of a period."]


def _listed(periods: list[float], word: str) -> str:
    return f" {word} of ".join(f"{period:g}" for period in periods)


def on_holidays(state: AverageState) -> list[str]:
    """Name the country whose holidays fall on the series' odd days, unless holidays were given."""
    if any(isinstance(each, Holidays) for each in state.options.effects):
        return []
    country = likely_country(state.data, average_predictions(state))
    note = f"The odd days match the holidays of {country}. Pass holidays={country!r} to use them."
    return [note] if country else []


def on_average(state: AverageState) -> list[str]:
    """Return the notes under an average's table."""
    words = {word.partition("=")[0] for name in state.members for word in name.split()}
    notes = [state.rule, _CODES, *(meaning for word, meaning in _WORDS.items() if word in words)]
    if any("(" in name for name in state.members):
        notes.append("A number in brackets counts a season's harmonics.")
    notes += on_seasons(CandidateFitter(state.options, state.data, state.omitted), state)
    if any(isinstance(effect, Closures) for effect, _ in terms_of(state.leader.data)):
        notes.append("Times at which the series is always 0 are taken as closed.")
    if state.breaks is None or not may_omit(state.options):
        notes += on_breaks(state.data, breaks_in(state.data, state.options.every_period), False)
    else:
        launch = [each for each in state.breaks if each.kind == "disruption" and not each.first]
        for each in launch:
            notes.append(
                f"The zeros before row {each.last + 2} are taken as the time before a launch."
            )
        notes += on_breaks(state.data, state.breaks[len(launch) :], True)
    notes += on_holidays(state)
    return (
        notes
        + ["Forecasts and limits stop at 0, unless you pass nonnegative=False."] * state.nonnegative
    )
