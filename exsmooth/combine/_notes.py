"""What a selection and an average say in words."""

import numpy as np

from ..combine._candidates import CandidateFitter
from ..combine._forecasts import average_errors, average_predictions
from ..core._suspects import Suspects
from ..estimation._outliers import suspects_of
from ..report._notes import on_outliers
from ._omissions import screen, since_launch
from ._shares import AverageState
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
    "multistep": "multistep: the weights minimise the errors up to so many steps ahead.",
}


def average_suspects(state: AverageState) -> Suspects:
    """Return the rows that the members take as missing, and any others that look like mistakes."""
    leader = next(iter(state.members.values()))
    fitter = since_launch(CandidateFitter(state.options, state.data))
    found = suspects_of(leader) if leader.form.distribution else screen(fitter, counts=False)
    omitted = np.flatnonzero(np.isnan(leader.data.values) & ~np.isnan(state.data.values))
    omitted = omitted[omitted >= _launch(state)]
    if not (others := np.setdiff1d(omitted, found.rows)).size:
        return found
    # The leader has not seen these, or new values have changed the screen's mind.
    expected, errors = average_predictions(state), average_errors(state).values
    spread = np.sqrt(np.nanmean((leader.data.values - expected) ** 2) / np.nanmean(errors**2))
    z = (state.data.values - expected)[others] / spread
    order = np.argsort(np.r_[found.rows, others])
    return Suspects(
        *(np.r_[a, b][order] for a, b in zip(found, (others, expected[others], z), strict=True))
    )


def _launch(state: AverageState) -> int:
    """Return the first row after any opening zeros that the members take as missing."""
    first = int(np.argmax(~np.isnan(next(iter(state.members.values())).data.values)))
    return first if np.any(state.data.values[:first] == 0) else 0


def seasons_found(state: AverageState) -> list[float]:
    """Return the periods that models with most of the shares have."""
    totals: dict[int, float] = {}
    exact: dict[int, float] = {}
    for fit, share in zip(state.members.values(), state.shares, strict=True):
        for period, _ in fit.form.cycles:
            totals[round(period)] = totals.get(round(period), 0.0) + share
            exact[round(period)] = period
    return [exact[whole] for whole in sorted(totals) if totals[whole] > 0.5]


def on_seasons(fitter: CandidateFitter, state: AverageState) -> list[str]:
    """Say which seasons were found, which were not, and which could not be tried."""
    (usable, reasons), found = usable_periods(fitter), seasons_found(state)
    if fitter.options.codes is not None:
        usable, reasons = [], []
    absent = [p for p in usable if round(p) not in map(round, found)]
    notes = [f"The series has a season of {_listed(found, 'and')} steps."] * bool(found)
    notes += [f"It shows no clear season of {_listed(absent, 'or')} steps."] * bool(absent)
    n = span_of(fitter)
    notes += [f"Not tried: a{reason[1:-1]}, and the series has {n:,}." for reason in reasons]
    return (
        notes if notes or fitter.options.codes else ["No season was tried, for want of a period."]
    )


def _listed(periods: list[float], word: str) -> str:
    return f" {word} of ".join(f"{period:g}" for period in periods)


def on_average(state: AverageState) -> list[str]:
    """Return the notes under an average's table."""
    words = {word.partition("=")[0] for name in state.members for word in name.split()}
    notes = [state.rule, _CODES, *(meaning for word, meaning in _WORDS.items() if word in words)]
    if any("(" in name for name in state.members):
        notes.append("A number in brackets counts a season's harmonics.")
    notes += on_seasons(since_launch(CandidateFitter(state.options, state.data)), state)
    if launch := _launch(state):
        notes.append(f"The zeros before row {launch + 1} are taken as the time before a launch.")
    rows = average_suspects(state).rows
    omitted = np.isnan(next(iter(state.members.values())).data.values[rows])
    notes += on_outliers(state.data, rows[omitted], "Outliers, taken as missing")
    notes += on_outliers(state.data, rows[~omitted])
    return (
        notes
        + ["Forecasts and limits stop at 0, unless you pass nonnegative=False."] * state.nonnegative
    )
