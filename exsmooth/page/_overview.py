"""The report on several series: any totals, and then those that need attention."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..many._hierarchy import ALL
from ..report._plain import amount, counted, percent
from . import _charts, _markup
from ._doubts import ATTENTION, Doubt, change, doubts_of_each
from ._effect_words import on_effects
from ._findings import Findings
from ._single import explanation
from ._sparkline import sparkline
from ._wording import forecast_table, headline, on_method, parts_table, sentences

Key = tuple[object, ...]  # a series' value in each column of ids

# Beyond so many series a page is too slow to open. Those that need attention are always shown.
_MOST_SHOWN = 2_000
_MOST_TOTALS = 40  # in a level, beyond which it is folded away


class Survey(NamedTuple):
    """What was found about many series, whose keys are from the columns `ids`."""

    found: Mapping[Key, Findings]
    failures: Mapping[Key, str]
    ids: Sequence[object]
    hierarchical: bool = False

    def level(self, key: Key) -> tuple[str, ...] | None:
        """Return the columns that a total keeps apart; None if it is a series at the bottom."""
        kept = tuple(str(name) for name, part in zip(self.ids, key, strict=True) if part != ALL)
        return kept if self.hierarchical and len(kept) < len(key) else None

    def name(self, key: Key) -> str:
        """Name a series."""
        parts = [str(part) for part in key if not self.hierarchical or part != ALL]
        return " / ".join(parts) if parts else "Total"


def overview_page(heading: str, survey: Survey, warnings: Sequence[str], remark: str = "") -> str:
    """Return the page. `warnings` are about all the series, and `remark` about the page."""
    return _markup.html_page(heading, _parts(survey, warnings, remark))


def _parts(survey: Survey, warnings: Sequence[str], remark: str) -> Iterator[str]:
    found, doubts = survey.found, doubts_of_each(survey.found)
    levels: dict[tuple[str, ...] | None, list[Key]] = {None: []}
    for key in sorted(found, key=lambda key: -found[key].forecast["mean"].abs().mean()):
        levels.setdefault(survey.level(key), []).append(key)
    bottom = levels.pop(None)
    weights = {key: max((doubt.weight for doubt in doubts[key]), default=0) for key in bottom}
    doubtful = sorted((k for k in bottom if weights[k] >= ATTENTION), key=lambda k: -weights[k])
    others = [key for key in bottom if weights[key] < ATTENTION]

    def entries(keys: list[Key]) -> str:
        return _markup.overview(_entry(survey.name(key), found[key], doubts[key]) for key in keys)

    count = _headline([found[key] for key in bottom], len(survey.failures), len(doubtful))
    for key in levels.pop((), ()):
        whole = found[key]
        yield _markup.lead(f"All series together: {headline(whole)}")
        yield _markup.bullets(doubt.text for doubt in doubts[key] if doubt.weight >= ATTENTION)
        if whole.basis is None:
            yield forecast_table(whole)
        else:
            yield _charts.forecast_chart(whole, whole.basis.recent.rename("Total"))
            yield _markup.folded("The total in detail", *explanation(whole))
    for level in sorted(filter(None, levels), key=lambda level: (len(level), len(levels[level]))):
        keys, title = levels[level], f"Totals by {' and '.join(level)} ({len(levels[level]):,})"
        wrap = _markup.folded if len(keys) > _MOST_TOTALS else _markup.section
        yield wrap(title, *_first(keys, _MOST_SHOWN // len(levels), entries))
    yield (
        _markup.section("The series", _markup.lead(count))
        if survey.hierarchical
        else _markup.lead(count)
    )
    yield _markup.note(
        remark
        or "Each chart shows the recent values and then, in blue, the forecast with its "
        "interval. The change compares the forecasts with the same number of latest values. The "
        "backtest error is that of earlier forecasts, beside that of the best naive one, such as a "
        "repeat of the past. Open a line to see more."
    )
    if failures := survey.failures:
        reasons = (f"{survey.name(key)}: {reason}" for key, reason in failures.items())
        yield _markup.section(f"No forecast ({len(failures):,})", _markup.bullets(reasons))
    if warnings:
        yield _markup.section("About the file", _markup.bullets(warnings))
    if doubtful:
        yield _markup.section(f"Need attention ({len(doubtful):,})", entries(doubtful))
    if others:
        lines = _first(others, max(_MOST_SHOWN - len(doubtful), 0), entries)
        yield _markup.section(f"Nothing suspect ({len(others):,})", *lines)


def _first(keys: list[Key], most: int, entries: Callable[[list[Key]], str]) -> Iterator[str]:
    yield entries(keys[:most])
    if len(keys) > most:
        yield _markup.note(f"{len(keys) - most:,} smaller series are only in the table.")


def _headline(found: list[Findings], failed: int, doubtful: int) -> str:
    text = f"{len(found):,} of {len(found) + failed:,} series "
    text += f"{'has' if len(found) == 1 else 'have'} a forecast"
    if not found:
        return f"{text}."
    text += f", {counted(len(found[0].forecast), 'step')} ahead. "
    text += f"{f'{doubtful:,}' if doubtful else 'None'} of them "
    text += f"{'needs' if doubtful < 2 else 'need'} attention."
    if tests := [each.basis.backtest for each in found if each.basis and each.basis.backtest]:
        wins = sum(test.error < test.naive_error for test in tests)
        text += f" In a backtest, {wins:,} of {len(tests):,} beat the best naive forecast."
    return text


def _entry(name: str, found: Findings, doubts: list[Doubt]) -> _markup.Entry:
    frame, basis, moved = found.forecast, found.basis, change(found)
    figures = {"Total forecast": amount(frame["mean"].sum())}
    words = [*(doubt.text for doubt in doubts), *sentences(found)]
    if basis is not None:
        sign = "+" if moved >= 0.0005 else ""
        figures["Change"] = "n/a" if np.isnan(moved) else sign + percent(moved)
        figures["Backtest error"] = "n/a"
        if (test := basis.backtest) and test.size:
            ours, naive = (percent(error / test.size) for error in (test.error, test.naive_error))
            figures["Backtest error"] = f"{ours} (naive {naive})"
        words += on_effects(basis.effects, found.unit) + on_method(found)
    past = basis.recent.to_numpy() if basis else np.empty(0)
    return _markup.Entry(
        name,
        list(dict.fromkeys(doubt.tag for doubt in doubts)),
        sparkline(past, *frame.to_numpy().T),
        figures,
        _markup.side_by_side(_markup.bullets(words), forecast_table(found) + parts_table(found)),
    )
