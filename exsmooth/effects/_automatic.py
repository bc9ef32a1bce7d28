"""The effects that the recommended forecast allows every series. Shrinkage decides what they do."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from .._typing import Array
from ..core._form import Cycle
from ..series._observations import Observations
from ..series._records import Record
from ._affected import all_rows
from ._calendar import Calendar
from ._curve import Curve, bends, spline_facts
from ._effect import Block, Effect, crossed, indicators, waves
from ._events import hours_of
from ._pooled import Pooled
from ._rows import YEAR, NotInDataError, Rows, is_dated, weekdays_of

_WAVES, _MOST_PARTS = (2, 10), 168  # the last harmonic of each block, and the most single effects
# A regressor that stays within this factor, as a price does, acts in proportion to its logarithm.
_PRICE_RANGE = 4.0
_HALF_LIFE = 0.5  # In days: a building answers to the temperature of the last hours too.


def has_calendar(data: Observations) -> bool:
    """Say whether a series has dates, and rows shorter than a month."""
    timeline = data.timeline
    return (
        is_dated(timeline) and not timeline.uneven and timeline.n > 1 and all_rows(data).length < 28
    )


def automatic_effects(
    data: Observations,
    given: tuple[Effect, ...],
    seasons: tuple[float, ...],
    kept: Collection[str] = (),
) -> tuple[Effect, ...]:
    """Return the `given` effects, with the calendar's, some `seasons`, and each regressor's.

    The regressors that are `kept` stay as they are, with a coefficient that is not shrunken.
    """
    taken = {each.takes_over for each in given} | {*kept}
    taken |= {str(each.column) for each in given if isinstance(each, Curve)}
    names = [] if data.regressors is None else data.regressors.names
    slopes = {name: s for each in given if isinstance(each, Pooled) for name, s in each.slopes}
    added: list[Effect] = [Response(n, slopes.get(n, 0.0)) for n in names if n not in taken]
    if has_calendar(data):
        kinds, length = (
            {each.kind for each in given if isinstance(each, Calendar)},
            all_rows(data).length,
        )
        wanted = ("day of year", "day of month") if length == 1 else ("day of year",)
        added += [Calendar(kind) for kind in wanted if kind not in kinds and kind not in names]
    return (*given, *added, *(Season(period, f"season {period:g}") for period in seasons))


def seasons_to_shrink(
    data: Observations, periods: tuple[float, ...], cycles: tuple[Cycle, ...]
) -> tuple[float, ...]:
    """Return the periods that neither a model's own `cycles` nor the calendar's year cover."""
    year = YEAR / all_rows(data).length if has_calendar(data) else 0.0
    own = {round(cycle.period) for cycle in cycles}
    return tuple(p for p in periods if round(p) not in own and abs(p - year) > 0.01 * p and p > 1)


@dataclass(frozen=True, eq=False, repr=False)
class Response(Effect):
    """A regressor's shrunken effect, which may bend, and differ by weekday or time of day."""

    column: str
    slope: float = 0.0  # a priori, where effects multiply

    @property
    def _described(self) -> str:
        return self.column

    @property
    def takes_over(self) -> str:
        """The column of ``exog`` that has no coefficient of its own beside this."""
        return self.column

    def _values(self, rows: Rows) -> Array:
        if rows.data.regressors is None or self.column not in rows.data.regressors.names:
            raise NotInDataError(f"{self.column!r} is not a column of exog.")
        return rows.exog[:, rows.data.regressors.names.index(self.column)]

    def learn(self, rows: Rows) -> Record:
        """Return the regressor's mean and spread, any knots, and the length of a row in days."""
        seen = self._values(rows)[~np.isnan(rows.data.values)]
        facts = spline_facts(seen) | {"mean": float(seen.mean())}
        facts["unit"] = facts["unit"] or 1.0
        facts["zero"] = 0.0 if np.isin(seen, (0, 1)).all() else facts["mean"]
        facts["log"] = bool(facts.get("knots") and 0 < seen.max() < _PRICE_RANGE * seen.min())
        return facts | {"length": rows.length if has_calendar(rows.data) else YEAR}

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield the line, and then the departures from it. An indicator's is 0 where it is off."""
        values, length = self._values(rows), facts["length"]
        line = ((values - facts.get("zero", facts["mean"])) / facts["unit"])[None]
        if facts.get("log"):  # It goes on straight beyond the values that were seen.
            within = np.clip(values, facts["knots"][0], facts["knots"][-1]) / facts["mean"]
            logs = np.log(within) + values / facts["mean"] / within - 1
            line = (logs * facts["mean"] / facts["unit"])[None]
        yield Block(self.title, line, mean=self.slope * facts["unit"])
        if length == 1:
            yield Block(
                f"{self.title}, by weekday", line * indicators(weekdays_of(rows.spans[0]), 7)
            )
        if length >= 1:
            yield Block(f"{self.title}, bends", bends(values, facts))
            return
        daily = waves(rows.time_of_day, range(1, 3))
        yield Block(f"{self.title}, by time of day", line * daily)
        shape = np.vstack([line**0, daily[::2]])
        yield Block(f"{self.title}, bends", crossed(bends(values, facts), shape))
        recent = self._recent(rows, values, 0.5 ** (length / _HALF_LIFE))
        lagged = np.vstack([(recent - facts["mean"]) / facts["unit"], bends(recent, facts)])
        yield Block(f"{self.title}, lately", crossed(lagged, shape))

    def _recent(self, rows: Rows, values: Array, kept: float) -> Array:
        """Return the regressor's exponentially weighted mean up to each row."""
        from scipy import signal  # slow to import

        assert rows.data.regressors is not None
        own = rows.data.regressors.names.index(self.column)
        every = np.append(rows.data.regressors.values[: rows.first, own], values)
        means = signal.lfilter([1 - kept], [1, -kept], every - every[0]) + every[0]
        return means[-values.size :]

    def contrasts(self, rows: Rows, facts: Record) -> dict[str, Array]:
        """Return the mean effect of one more unit."""
        centred = (self._values(rows) - facts["mean"]) * ~np.isnan(rows.data.values)
        return {self.title: centred / (centred @ centred)} if centred.any() else {}


@dataclass(frozen=True, eq=False, repr=False)
class Season(Effect):
    """A fixed, shrunken season, for a cycle that has come round too seldom to estimate freely."""

    period: float
    name: str = "season"
    calendar = True

    def learn(self, rows: Rows) -> Record:
        """Return the days in the cycle, if it is a whole day or week of the calendar."""
        days = self.period * rows.length if has_calendar(rows.data) else 0.0
        return {"days": next((whole for whole in (1, 7) if abs(days - whole) < 1e-3), 0)}

    def blocks(self, rows: Rows, facts: Record) -> Iterator[Block]:
        """Yield a smooth shape, and an effect for each part of the cycle."""
        turns, parts = (rows.positions + 0.5) / self.period, min(round(self.period), _MOST_PARTS)
        if facts["days"]:
            turns = np.add(*rows.spans) / (2 * facts["days"])
        if facts["days"] == 7 and parts > 7:
            days = weekdays_of(rows.spans[0])
            yield Block(f"{self.title}, days", indicators(days, 7))
            yield Block(f"{self.title}, weekend", hours_of(rows) * (days > 4))
        else:
            first = 1
            for last in _WAVES:
                if (last := min(last, parts // 5)) >= first:
                    yield Block(
                        f"{self.title}, to wave {last}", waves(turns, range(first, last + 1))
                    )
                first = last + 1
        yield Block(self.title, indicators((turns % 1 * parts).astype(int), parts))
