"""What `evaluate` does to each series: every method's forecast from every origin, scored."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from .._typing import Array
from ..exceptions import LimitError, TimeIndexError, TooFewObservationsError
from ..forecasting._accuracy import naive_error
from ..many._columns import Columns
from ..many._panel import Panel, keys_of
from ..series._observations import Observations
from ..series.spelling._index import to_digits
from ._scores import SCORES, score
from .methods._baselines import Baseline
from .methods._window_forecaster import Window, WindowForecaster, any_warnings

_CASES_AT_ONCE = 200  # whose forecasts are held, to be scored together


class Attempt(NamedTuple):
    """One method at one origin. The seasonal naive forecast follows the user's methods."""

    origin: Hashable
    row: int  # the number of rows up to the origin
    method: int
    seconds: float
    error: str
    reason: str
    warnings: str


class Batch(NamedTuple):
    """The outcome for `size` consecutive series, which are counted from the first of them."""

    size: int
    series: list[int]  # for each of `attempts`
    attempts: list[Attempt]
    scores: Array
    skipped: list[tuple[int, str, str]]  # a series, the class of its error, and the reason


class _Case(NamedTuple):
    """One series at one origin."""

    series: int
    label: Hashable
    window: Window
    lag: int
    warnings: list[str]  # from reading the series


@dataclass(frozen=True)
class EvaluationJob:
    """The checked arguments of `evaluate`."""

    methods: tuple[WindowForecaster, ...]
    steps: int
    origins: int | tuple[Hashable, ...]
    stride: int
    window: int | None
    lag: int | None
    alpha: float | None
    quantiles: tuple[float, ...]

    def run(self, panel: Panel) -> Batch:
        """Forecast and score every series of `panel`."""
        skipped: list[tuple[int, str, str]] = []
        series, attempts, scores = [], [], [np.empty((0, len(SCORES)))]
        cases = self._cases(panel, skipped)
        while some := list(islice(cases, _CASES_AT_ONCE)):
            shape = 1 + len(some[0].window.levels), len(some), len(self.methods) + 1, self.steps
            forecasts = np.full(shape, np.nan)
            for i, case in enumerate(some):
                for k, method in enumerate((*self.methods, Baseline("seasonal_naive", case.lag))):
                    series.append(case.series)
                    attempts.append(_attempt(method, k, case, forecasts[:, i, k]))
            actual = np.array([case.window.actual for case in some])
            scales = np.array(
                [[naive_error(c.window.values, c.lag, p) for c in some] for p in (1, 2)]
            )
            scores += [*score(actual, forecasts, scales, self.alpha, self.quantiles)]
        return Batch(len(panel.ids), series, attempts, np.concatenate(scores), skipped)

    def _cases(self, panel: Panel, skipped: list[tuple[int, str, str]]) -> Iterator[_Case]:
        """Give each series at each of its origins, and add those that have none to `skipped`."""
        for i in range(len(panel.ids)):
            try:
                with collect_warnings() as messages:
                    data = panel.series(i, screened=False)
                windows = self._windows(data)
            except Exception as error:  # As in forecast_many, a bad series stops no other.
                skipped.append((i, type(error).__name__, str(error)))
                continue
            # Times that came as numbers, such as 194901, go back as numbers.
            labels = to_digits(data.timeline.index) if panel.rows.numbered else data.timeline.index
            lag = self.lag or data.timeline.period or 1
            for window in windows:
                yield _Case(i, labels[window.origin - 1], window, lag, messages)

    def _windows(self, data: Observations) -> list[Window]:
        last = data.timeline.n - self.steps
        if isinstance(self.origins, int):
            rows = list(range(last, 0, -self.stride)[: self.origins])
        else:
            rows = []
            for time in self.origins:
                with suppress(TimeIndexError, LimitError):
                    rows.append(data.timeline.position(time, prefer_label=True, last=True) + 1)
        windows = [
            Window(
                data,
                max(row - (self.window or row), 0),
                row,
                self.steps,
                self.alpha,
                self.quantiles,
            )
            for row in sorted(set(rows))
            if row <= last
        ]
        windows = [w for w in windows if not (np.isnan(w.actual).all() or np.isnan(w.values).all())]
        if not windows:
            where = "no origin" if isinstance(self.origins, int) else "none of the origins as a row"
            raise TooFewObservationsError(
                f"The series, of {data.timeline.n:,} rows, has {where} with a value before it "
                f"and {self.steps:,} rows to forecast after it."
            )
        return windows

    def failed(self, error: str, reason: str) -> Batch:
        """Return the outcome of one series that gave none of its own."""
        return Batch(1, [], [], np.empty((0, len(SCORES))), [(0, error, reason)])

    def tables(
        self, panel: Panel, batches: Sequence[Batch], columns: Columns
    ) -> list[pd.DataFrame]:
        """Return the attempts with their scores, and the series that were skipped."""
        batches = batches or [self.run(panel)]
        starts = np.cumsum([0, *(batch.size for batch in batches)]).tolist()
        placed = list(zip(starts, batches, strict=False))
        scored = [start + i for start, batch in placed for i in batch.series]
        skipped = {start + i: why for start, batch in placed for i, *why in batch.skipped}
        attempts = [attempt for batch in batches for attempt in batch.attempts]
        types = {"row": "int64", "method": "int64", "seconds": "float64"}
        return [
            keys_of(panel.ids[scored], columns).join(
                [
                    pd.DataFrame(attempts, columns=Attempt._fields, dtype=object).astype(types),
                    pd.DataFrame(np.concatenate([b.scores for b in batches]), columns=SCORES),
                ]
            ),
            keys_of(panel.ids[list(skipped)], columns).join(
                pd.DataFrame(list(skipped.values()), columns=["error", "reason"], dtype=object)
            ),
        ]


def _attempt(method: WindowForecaster, number: int, case: _Case, forecast: Array) -> Attempt:
    """Fill in `forecast`, unless the method fails."""
    error = reason = ""
    with any_warnings() as messages:
        began = perf_counter()
        try:
            forecast[:] = method.finite_forecast(case.window)
        except Exception as fault:  # Another library's method may raise anything.
            error, reason = type(fault).__name__, str(fault)
        seconds = perf_counter() - began
    warnings = " ".join(dict.fromkeys(case.warnings + messages))
    return Attempt(case.label, case.window.origin, number, seconds, error, reason, warnings)
