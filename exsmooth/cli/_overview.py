"""The report on several series, which puts those that need attention first."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from ..report import _page
from ..report._plain import amount, counted, percent, time_names
from ..report._sparkline import sparkline
from ._findings import Findings
from ._wording import Suspicion, change, forecast_table, sentences, suspicions

# Beyond so many series a page is too slow to open. Those that need attention are always shown.
_MOST_SHOWN = 2_000
# A lighter doubt, such as a gap, is told but calls for no attention by itself.
_ATTENTION = 2


def overview_parts(
    found: Mapping[str, Findings], failures: Mapping[str, str], warnings: Sequence[str]
) -> Iterator[str]:
    """Give the parts of the page: failures, then doubtful series, then the rest by size."""
    ends = Counter(each.recent.index[-1] for each in found.values())
    usual_end = max(ends, key=lambda end: (ends[end], end))
    doubts = {name: _ends_early(each, usual_end) + suspicions(each) for name, each in found.items()}
    weights = {name: max((doubt.weight for doubt in doubts[name]), default=0) for name in found}
    by_size = sorted(found, key=lambda name: -found[name].forecast["mean"].abs().mean())
    doubtful = sorted((n for n in by_size if weights[n] >= _ATTENTION), key=lambda n: -weights[n])
    others = [name for name in by_size if weights[name] < _ATTENTION]

    def entries(names: list[str]) -> str:
        return _page.overview(_entry(name, found[name], doubts[name]) for name in names)

    yield _page.lead(_headline(list(found.values()), len(failures), len(doubtful)))
    yield _page.note(
        "Each chart shows the recent values and then, in blue, the forecast with its 95% interval. "
        "The change compares the forecasts with the same number of latest values. The backtest "
        "error is that of earlier forecasts, beside that of the best naive one, such as a repeat "
        "of the past. Open a line to see more."
    )
    if failures:
        reasons = _page.bullets(f"{name}: {reason}" for name, reason in failures.items())
        yield _page.section(f"No forecast ({len(failures):,})", reasons)
    if warnings:
        yield _page.section("About the file", _page.bullets(warnings))
    if doubtful:
        yield _page.section(f"Need attention ({len(doubtful):,})", entries(doubtful))
    if others:
        shown = others[: max(_MOST_SHOWN - len(doubtful), 0)]
        rest = f"{len(others) - len(shown):,} smaller series are only in the table of --out."
        notes = [_page.note(rest)] * (len(shown) < len(others))
        yield _page.section(f"Nothing suspect ({len(others):,})", entries(shown), *notes)


def _headline(found: list[Findings], failed: int, doubtful: int) -> str:
    text = (
        f"{len(found):,} of {len(found) + failed:,} series {'has' if len(found) == 1 else 'have'} "
        f"a forecast, {counted(len(found[0].forecast), 'step')} ahead. "
        f"{f'{doubtful:,}' if doubtful else 'None'} of them need{'s' * (doubtful < 2)} attention."
    )
    if tests := [each.backtest for each in found if each.backtest is not None]:
        wins = sum(test.error < test.naive_error for test in tests)
        text += f" In a backtest, {wins:,} of {len(tests):,} beat the best naive forecast."
    return text


def _ends_early(found: Findings, usual_end: pd.Timestamp | pd.Period | float) -> list[Suspicion]:
    if not found.recent.index[-1] < usual_end:
        return []
    end, usual = time_names(found.recent.index[-1:].insert(1, usual_end))
    text = f"It ends at {end} and is forecast from there, while others go on to {usual}."
    return [Suspicion(4, "ends early", text)]


def _entry(name: str, found: Findings, doubts: list[Suspicion]) -> _page.Entry:
    frame, test, moved = found.forecast, found.backtest, change(found)
    lines = (frame[column].to_numpy() for column in ("mean", "pi_lower", "pi_upper"))
    errors = "n/a"
    if test is not None and test.size:
        errors = (
            f"{percent(test.error / test.size)} (naive {percent(test.naive_error / test.size)})"
        )
    figures = {
        "Mean forecast": amount(frame["mean"].mean()),
        "Change": "n/a" if np.isnan(moved) else "+" * (moved >= 0.0005) + percent(moved),
        "Backtest error": errors,
    }
    words = _page.bullets([*(doubt.text for doubt in doubts), *sentences(found)])
    return _page.Entry(
        name,
        list(dict.fromkeys(doubt.tag for doubt in doubts)),
        sparkline(found.recent.to_numpy(), *lines),
        figures,
        _page.side_by_side(words, forecast_table(found)),
    )
