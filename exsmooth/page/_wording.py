"""Findings in plain words and small tables."""

import re

import numpy as np
import pandas as pd

from ..report._plain import amount, amounts, counted, percent
from . import _markup
from ._backtest import Backtest
from ._findings import ALPHA, LIMITS, RECONCILIATION, Findings
from ._reasons import Reasons, Season
from ._times import at, named

# Errors within this factor of each other are alike.
_ALIKE = 1.1
_MOST_BREAKS = 4
_NEGLIGIBLE = 1e-3  # A part that never reaches this share of the forecast gets no line.
_PARTS = {
    "level": "Level",
    "trend": "Trend",
    "season": "Season",
    "group season": "Season of its group",
    "holidays": "Holidays",
    "day of year": "Time of year",
    "day of month": "Day of the month",
    "autoregression": "Echo of the last errors",
    "closed": "Closed",
    "bias adjustment": "Bias adjustment",
    RECONCILIATION: "Making the totals add up",
}


def headline(found: Findings) -> str:
    """Give the first and the last forecast that are neither closed nor a guess, and the total."""
    frame, basis, unit = found.forecast, found.basis, found.unit
    usual = frame[~(frame.index.isin(basis.closed) | basis.unseen)] if basis else frame
    ends = (usual if len(usual) else frame).iloc[[0, -1]]
    first, last = named(ends.index, unit)
    start, low, high, end, lower, upper = _cells(ends.to_numpy().ravel())
    text = f"The forecast for {first} is {start}{_likely(found, low, high)}."
    if last != first:
        text += f" For {last} it is {end}{f' ({lower} to {upper})' if lower != upper else ''}."
    return f"{text} {on_total(found)}" if len(frame) > 1 else text


def on_total(found: Findings) -> str:
    """Give the total over the horizon."""
    means, unit = found.forecast["mean"], found.unit
    total, low, high = _cells(np.r_[means.sum(), found.total])
    text = f"The total over {counted(len(means), unit)} is {total}{_likely(found, low, high)}."
    if found.basis and (guessed := means[found.basis.unseen]).any():
        text += (
            f" Of that, {amount(guessed.sum())} is a guess for {counted(len(guessed), unit)} of a "
            "kind that never had a value."
        )
    return text


def _likely(found: Findings, low: str, high: str) -> str:
    chance = "very likely" if found.alpha <= ALPHA else f"with a chance of {1 - found.alpha:.0%}"
    return f", and {chance} between {low} and {high}" if low != high else ""


def _cells(numbers: np.ndarray) -> list[str]:
    texts = zip(numbers, amounts(numbers), strict=True)
    return ["" if np.isnan(number) else text for number, text in texts]


def forecast_table(found: Findings) -> str:
    """Write the forecasts with their limits."""
    frame, unit = found.forecast, found.unit
    cells = np.reshape(_cells(frame[["mean", *LIMITS]].to_numpy().ravel()), (-1, 3)).tolist()
    closed = frame.index.isin(found.basis.closed if found.basis else [])
    rows = [
        [time, *(["closed", "", ""] if shut else row)]
        for time, row, shut in zip(named(frame.index, unit), cells, closed, strict=True)
    ]
    if len(rows) > 1:
        rows.append(["Total", *_cells(np.r_[frame["mean"].sum(), found.total])])
    share = f"{100 - 100 * found.alpha:g} in 100"
    note = f"If the past is a guide, {share} values fall between low and high."
    return _markup.table([unit.title(), "Forecast", "Low", "High"], rows, note, times=True)


def part_names(found: Findings, parts: pd.DataFrame) -> list[str]:
    """Name the columns of a forecast's parts for a reader."""

    def name(column: str) -> str:
        if season := re.fullmatch(r"season ([\d.]+)", column):
            return f"Season of {season[1]} {found.unit}s"
        return _PARTS.get(column, column)

    return [name(str(column)) for column in parts]


def parts_table(found: Findings) -> str:
    """Write what each part adds to the total; nothing, if the level is all that there is."""
    if (parts := found.parts) is None:
        return ""
    parts = parts.loc[:, parts.abs().max() > _NEGLIGIBLE * found.forecast["mean"].abs().mean()]
    if parts.shape[1] < 2:
        return ""
    totals = np.append(parts.sum(), found.forecast["mean"].sum())
    columns = [amounts(totals), amounts(totals / len(parts))]
    names = [*part_names(found, parts), "Forecast"]
    note = f"Each line is what a part adds over {counted(len(parts), found.unit)}"
    note += "".join(f", with {at} counted as nothing" for at in _usual(found)) + "."
    head = ["Part", "Total", f"Per {found.unit}"]
    return _markup.table(head, zip(names, *columns, strict=True), note)


def _usual(found: Findings) -> list[str]:
    """Name the usual values of the regressors, unless all are 0."""
    usual = found.basis.reasons.usual if found.basis and found.basis.reasons else {}
    held = [f"{name} at {amount(value)}" for name, value in usual.items() if value]
    return [_listed(held)] if held else []


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def sentences(found: Findings) -> list[str]:
    """Describe the level, the trend, the seasons and the breaks."""
    if (basis := found.basis) is None:
        return []
    unit, reasons = found.unit, basis.reasons
    texts = [] if reasons is None else _on_shape(reasons, unit, len(basis.closed) > 0)
    if later := int(found.forecast.index.isin(basis.closed).sum()):
        verb = "is" if later == 1 else "are"
        texts.append(f"In the forecast, {counted(later, unit)} {verb} closed, and so 0.")
    return texts + on_breaks(basis.breaks, unit)


def _on_shape(reasons: Reasons, unit: str, closed: bool) -> list[str]:
    level, slope, seasons, usual, calendar, _ = reasons
    stands = f"The level is now about {amount(level)}"
    stands += f" on open {unit}s" if closed else ""
    if usual:
        stands += f", with {_listed([f'{name} at {amount(x)}' for name, x in usual.items()])}"
    aside = {"the season": seasons, "the calendar": calendar}
    if others := [name for name, present in aside.items() if present]:
        stands += f", leaving aside {_listed(others)}"
    trend = "The forecast has no clear trend."
    if slope:
        way = "up" if slope > 0 else "down"
        trend = f"The trend is {way}, by about {_size(abs(slope), level)} each {unit}."
    patterns = [_on_season(season, unit) for season in seasons]
    if not (patterns or calendar):
        patterns = ["The forecast has no clear seasonal pattern."]
    return [f"{stands}.", trend, *patterns]


def _size(change: float, base: float) -> str:
    return amount(change) + (
        f" ({percent(change / base)})" if base / 2000 < change < 2 * base else ""
    )


def _on_season(season: Season, unit: str) -> str:
    period, mean, highest, rise, lowest, fall = season
    # Beside negative values, a share of the mean means nothing.
    base = mean if fall < 1.005 * mean else 0.0
    return (
        f"A pattern repeats every {period:g} {unit}s. It is highest {highest}, "
        f"{_size(rise, base)} above the average, and lowest {lowest}, {_size(fall, base)} below it."
    )


def on_breaks(breaks: pd.DataFrame, unit: str) -> list[str]:
    """Tell of the latest shifts and disruptions."""
    latest, texts = breaks.iloc[-_MOST_BREAKS:], []
    starts, ends = named(latest.index, unit), named(pd.Index(latest["end"]), unit)
    for start, end, (_, row) in zip(starts, ends, latest.iterrows(), strict=True):
        sizes = row[["size", "lower", "upper"]].to_numpy(float)
        rose = sizes[0] > 0
        size, low, high = _cells(sizes if rose else -sizes[[0, 2, 1]])
        moved = f"{'rose' if rose else 'fell'} by {size}{f' ({low} to {high})' if low else ''}"
        if row["kind"] == "step":
            texts.append(f"The level {moved} {at(unit)} {start}.")
        else:
            across = f" Across that time, the level {moved}." if sizes[1] * sizes[2] > 0 else ""
            texts.append(f"The usual pattern was disrupted from {start} to {end}.{across}")
    if earlier := len(breaks) - len(latest):
        texts.append(f"The series has {counted(earlier, 'earlier break')} too.")
    return texts


def on_method(found: Findings) -> list[str]:
    """Tell what made the forecast, and how that did in the backtest."""
    if (basis := found.basis) is None:
        return []
    method = f"The forecast comes from {basis.method}, fitted to {counted(basis.observed, 'value')}"
    if "Pooled" in basis.effects.kinds.values():
        method += ". It leans on its group, whose later values the backtest knew too"
    if found.parts is not None and RECONCILIATION in found.parts:
        method += ". It was then moved so that the totals add up, which the backtest leaves out"
    return [_on_backtest(basis.backtest, found.unit), f"{method}."]


def _on_backtest(test: Backtest | None, unit: str) -> str:
    if test is None:
        return "The series is too short for a backtest, so the forecast is untested."
    verdict, errors = "about as good", (test.error, test.naive_error)
    if max(errors) > _ALIKE * min(errors) + test.noise:
        verdict = "worse" if test.error < test.naive_error else "better"
    return (
        f"In a backtest from {counted(test.origins, 'earlier point')}, such forecasts up to "
        f"{counted(test.steps, unit)} ahead were off by {_miss(test.error, test)} on average. The "
        f"best naive forecast, which {test.naive.described(unit)}, was {verdict}: off by "
        f"{_miss(test.naive_error, test)}."
    )


def _miss(error: float, test: Backtest) -> str:
    """Write an error of a backtest, with its share of the values."""
    error = error if error > test.noise else 0.0
    return amount(error) + (f" ({percent(error / test.size)})" if test.size else "")
