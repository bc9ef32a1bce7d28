"""Findings in plain words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..report import _page
from ..report._plain import amount, amounts, counted, percent, place_in_cycle, time_names, unit_of
from ._backtest import Backtest
from ._findings import Findings
from ._shape import Shape

_MOST_NAMED = 3
_FEW_VALUES = 10
# Errors within this factor of each other are alike. A backtest is short, so it takes more to worry.
_ALIKE, _WORSE = 1.1, 1.5
# A forecast this far from as many last values, as a share of them, is a large change.
_LARGE_CHANGE = 0.5


class Suspicion(NamedTuple):
    """A reason to look at a series."""

    weight: int
    tag: str
    text: str


def table_title(total: bool) -> str:
    """Head the printed forecasts."""
    return f"Forecasts{' of the Total up to Each Step' if total else ''}, with 95% Intervals"


def headline(found: Findings) -> str:
    """Give the first and the last forecast."""
    ends = found.forecast[["mean", "pi_lower", "pi_upper"]].iloc[[0, -1]]
    first, last = time_names(ends.index)
    start, low, high, end, lower, upper = amounts(ends.to_numpy().ravel())
    text = f"The forecast for {first} is {start}, and very likely between {low} and {high}."
    return text + f" For {last} it is {end} ({lower} to {upper})." * (len(found.forecast) > 1)


def forecast_table(found: Findings) -> str:
    """Write the forecasts with their limits."""
    frame = found.forecast
    cells = np.reshape(amounts(frame[["mean", "pi_lower", "pi_upper"]].to_numpy().ravel()), (-1, 3))
    rows = [[time, *row] for time, row in zip(time_names(frame.index), cells.tolist(), strict=True)]
    note = "If the past is a guide, 95 in 100 values fall between low and high."
    return _page.table([unit_of(frame.index).title(), "Forecast", "Low", "High"], rows, note)


def sentences(found: Findings) -> list[str]:
    """Describe the level, the trend, the season, the backtest and the method."""
    unit = unit_of(found.forecast.index.insert(0, found.recent.index[-1]))
    shape = [] if found.shape is None else _on_shape(found.shape, unit)
    method = (
        f"The forecast comes from {found.method}, fitted to {counted(found.observed, 'value')}."
    )
    return [*shape, _on_backtest(found.backtest, unit), method]


def _on_shape(shape: Shape, unit: str) -> list[str]:
    level, slope, periods, season = shape

    def size(change: float) -> str:
        share = f" ({percent(abs(change) / level)})" if abs(change) < 2 * level else ""
        return amount(abs(change)) + share

    stands = (
        f"The level is now about {amount(level)}{', leaving the season aside' * bool(periods)}."
    )
    trend = "The forecast has no clear trend."
    if slope:
        trend = f"The trend is {'up' if slope > 0 else 'down'}, by about {size(slope)} each {unit}."
    if not periods:
        return [stands, trend, "The forecast has no clear seasonal pattern."]
    every = " and every ".join(f"{period:g}" for period in periods)
    high, low = (place_in_cycle(season.index, int(k)) for k in (season.argmax(), season.argmin()))
    pattern = (
        f"A pattern repeats every {every} {unit}s. It is highest {high}, {size(season.max())} "
        f"above the level, and lowest {low}, {size(season.min())} below it."
    )
    return [stands, trend, pattern]


def _on_backtest(test: Backtest | None, unit: str) -> str:
    if test is None:
        return "The series is too short for a backtest, so the forecast is untested."
    kind, lag = test.naive
    naive = {
        "repeat": f"repeats the last {'value' if lag == 1 else counted(lag, unit)}",
        "mean": "is the mean of all earlier values",
        "drift": "adds the average change to the last value",
    }[kind]
    verdict = "about as good"
    if max(test.error, test.naive_error) > _ALIKE * min(test.error, test.naive_error) + _noise(
        test
    ):
        verdict = "worse" if test.error < test.naive_error else "better"
    return (
        f"In a backtest from {counted(test.origins, 'earlier point')}, such forecasts up to "
        f"{counted(test.steps, unit)} ahead were off by {miss(test.error, test)} on average. The "
        f"best naive forecast, which {naive}, was {verdict}: off by "
        f"{miss(test.naive_error, test)}."
    )


def _noise(test: Backtest) -> float:
    return 1e-6 * test.size


def miss(error: float, test: Backtest) -> str:
    """Write an error of a backtest, with its share of the values."""
    error *= error > _noise(test)
    return amount(error) + (f" ({percent(error / test.size)})" if test.size else "")


def change(found: Findings) -> float:
    """Return the forecasts' mean over that of as many last values, less 1; NaN if meaningless."""
    recent = found.recent.iloc[-len(found.forecast) :]
    if not (recent.min() >= 0 and recent.max() > 0):
        return np.nan
    return float(found.forecast["mean"].mean() / recent.mean() - 1)


def suspicions(found: Findings) -> list[Suspicion]:
    """List the reasons for doubt, the weightiest first."""
    test, moved, doubts = found.backtest, change(found), []
    if len(found.outliers):
        weight, tag = (5, "odd last value") if found.ends_in_outlier else (3, "odd values")
        doubts.append(Suspicion(weight, tag, _on_outliers(found.outliers)))
    if found.observed < _FEW_VALUES:
        text = f"The series has only {counted(found.observed, 'value')}."
        doubts.append(Suspicion(3, "few values", text))
    # Over part of a cycle, a large change is just the season.
    cycle = round(max(found.shape.periods if found.shape else [], default=1))
    if abs(moved) > _LARGE_CHANGE and not len(found.forecast) % cycle:
        side = "above" if moved > 0 else "below"
        text = f"The forecasts are {percent(abs(moved))} {side} the latest values, on average."
        doubts.append(Suspicion(2, "large change", text))
    telling = test is not None and test.origins * test.steps >= _FEW_VALUES
    if test and telling and test.error > _WORSE * test.naive_error + _noise(test):
        text = "A naive forecast did much better in the backtest, so the pattern may have changed."
        doubts.append(Suspicion(2, "naive did better", text))
    doubts += [Suspicion(2, "warning", text) for text in found.warnings]
    if found.missing:
        text = f"{counted(found.missing, 'value')} {'are' if found.missing > 1 else 'is'} missing."
        doubts.append(Suspicion(1, "gaps", text))
    return sorted(doubts, key=lambda doubt: -doubt.weight)


def _on_outliers(outliers: pd.DataFrame) -> str:
    worst = outliers.iloc[np.sort(np.argsort(-outliers["z"].abs().to_numpy())[:_MOST_NAMED])]
    named = [
        f"{amount(value)} at {time}, where about {amount(expected)} was expected"
        for time, value, expected in zip(
            time_names(worst.index), worst["value"], worst["expected"], strict=True
        )
    ]
    more = [f"and {len(outliers) - len(worst):,} more"] * (len(outliers) > len(worst))
    verb = "look" if len(outliers) > 1 else "looks"
    return f"{counted(len(outliers), 'value')} {verb} out of place: {'; '.join(named + more)}."
