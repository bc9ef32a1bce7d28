"""The reasons to look at a series."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..report._plain import amount, counted, percent
from ._findings import Basis, Findings
from ._times import at, named

Key = TypeVar("Key")

# A lighter doubt, such as a gap, is told but calls for no attention by itself.
ATTENTION = 2
_MOST_NAMED = 3
_FEW_VALUES = 10
_LATELY = 12  # rows
# A backtest is short, so it takes this factor between the errors to worry.
_WORSE = 1.5
# A forecast this far from as many last values, as a share of them, is a large change.
_LARGE_CHANGE = 0.5


class Doubt(NamedTuple):
    """A reason to look at a series."""

    weight: int
    tag: str
    text: str


def change(found: Findings) -> float:
    """Return the forecasts' mean over that of as many last values, less 1; NaN if meaningless."""
    if found.basis is None:
        return np.nan
    recent = found.basis.recent.iloc[-len(found.forecast) :]
    if not (recent.min() >= 0 and recent.max() > 0):
        return np.nan
    return float(found.forecast["mean"][~found.basis.unseen].mean() / recent.mean() - 1)


def doubts_of(found: Findings) -> list[Doubt]:
    """List the reasons for doubt, the weightiest first."""
    doubts = [] if found.basis is None else list(_about_the_fit(found, found.basis))
    doubts += [Doubt(2, "warning", text) for text in found.warnings]
    return sorted(doubts, key=lambda doubt: -doubt.weight)


def doubts_of_each(found: Mapping[Key, Findings]) -> dict[Key, list[Doubt]]:
    """List each series' reasons for doubt, which include that it ends before most others."""
    doubts = {key: doubts_of(each) for key, each in found.items()}
    lasts = {key: each.basis.recent.index[-1:] for key, each in found.items() if each.basis}
    ends = Counter(last[0] for last in lasts.values())
    usual_end = max(ends, key=lambda end: (ends[end], end), default=None)
    for key, last in lasts.items():
        if last[0] < usual_end:
            end, usual = named(last.insert(1, usual_end), found[key].unit)
            text = f"It ends at {end} and is forecast from there, while others go on to {usual}."
            doubts[key].insert(0, Doubt(4, "ends early", text))
    return doubts


def _about_the_fit(found: Findings, basis: Basis) -> Iterator[Doubt]:
    test, moved, outliers = basis.backtest, change(found), basis.outliers
    if len(outliers):
        last = basis.recent.index[-1] in outliers.index
        weight, tag = (5, "odd last value") if last else (3, "odd values")
        yield Doubt(weight, tag, _on_outliers(outliers, found.unit))
    lately = basis.recent.index[-max(_LATELY, len(found.forecast)) :]
    if basis.breaks["end"].isin(lately).any():
        yield Doubt(
            3, "recent break", "The last break is recent, so few values show what follows it."
        )
    if basis.observed < _FEW_VALUES:
        yield Doubt(3, "few values", f"The series has only {counted(basis.observed, 'value')}.")
    # Over part of a cycle, a large change is just the season.
    seasons = basis.reasons.seasons if basis.reasons else []
    cycle = round(max((season.period for season in seasons), default=1))
    # Small counts change that much by chance.
    low, high = found.total
    by_chance = low <= basis.recent.iloc[-len(found.forecast) :].sum() <= high
    if abs(moved) > _LARGE_CHANGE and not (len(found.forecast) % cycle or by_chance):
        side = "above" if moved > 0 else "below"
        text = f"The forecasts are {percent(abs(moved))} {side} the latest values, on average."
        yield Doubt(2, "large change", text)
    telling = test is not None and test.origins * test.steps >= _FEW_VALUES
    if test and telling and test.error > _WORSE * test.naive_error + test.noise:
        text = "A naive forecast did much better in the backtest, so the pattern may have changed."
        yield Doubt(2, "naive did better", text)
    if basis.missing:
        text = f"{counted(basis.missing, 'value')} {'are' if basis.missing > 1 else 'is'} missing."
        yield Doubt(1, "gaps", text)


def _on_outliers(outliers: pd.DataFrame, unit: str) -> str:
    worst = outliers.iloc[np.sort(np.argsort(-outliers["z"].abs().to_numpy())[:_MOST_NAMED])]
    listed = [
        f"{amount(value)} {at(unit)} {time}, where about {amount(expected)} was expected"
        for time, value, expected in zip(
            named(worst.index, unit), worst["value"], worst["expected"], strict=True
        )
    ]
    if len(outliers) > len(worst):
        listed.append(f"and {len(outliers) - len(worst):,} more")
    verb = "look" if len(outliers) > 1 else "looks"
    return f"{counted(len(outliers), 'value')} {verb} out of place: {'; '.join(listed)}."
