"""A calendar that pandas has no offset for: the same times of the week, with the nights closed."""

from dataclasses import dataclass
from math import gcd

import numpy as np

_DAY, _WEEK = 86_400, 7 * 86_400
_MONDAY = np.datetime64("1970-01-05", "s")
# Times count as closed if rows that go missing at random would rarely have left them empty.
_CHANCE = 0.01


@dataclass(frozen=True)
class OpeningHours:
    """The times at which rows fall, in rising seconds since Monday began, by the local clock."""

    seconds: tuple[int, ...]

    @property
    def nanos(self) -> int:
        """The step of the round-the-clock calendar that holds these times."""
        return gcd(_DAY, *np.diff(self.seconds).tolist()) * 10**9

    @property
    def periods(self) -> tuple[int, ...]:
        """The rows in a day, if every open day has the same ones, and in a week."""
        days, times = (len(set(part)) for part in np.divmod(self.seconds, _DAY))
        week = len(self.seconds)
        return (times, week) if days > 1 and days * times == week else (week,)

    def ordinals(self, clock: np.ndarray) -> np.ndarray:
        """Number local times that lie on the calendar, in steps."""
        weeks, within = np.divmod(_since_monday(clock), _WEEK)
        return weeks * len(self.seconds) + np.searchsorted(self.seconds, within)

    def clock(self, ordinals: np.ndarray) -> np.ndarray:
        """Undo `ordinals`."""
        weeks, slots = np.divmod(ordinals, len(self.seconds))
        return _MONDAY + (weeks * _WEEK + np.take(self.seconds, slots)).astype("m8[s]")


def find_opening_hours(clock: np.ndarray) -> OpeningHours | None:
    """Return the opening hours that sorted local times keep; None if they show none."""
    if (clock != clock.astype("M8[s]")).any():
        return None
    seconds = _since_monday(clock)
    days = np.unique(seconds // _DAY)
    times, counts = np.unique(seconds % _DAY, return_counts=True)
    round_the_clock = not np.ptp(np.diff(times, append=times[0] + _DAY))
    if round_the_clock or len(days) < 3 or counts.min() <= max(1, len(days) / 10):
        return None

    def is_shown(hours: OpeningHours, slots: int, repeats: int) -> bool:
        rows = np.ptp(hours.ordinals(clock[[0, -1]])) + 1
        absent = (max(rows - len(clock), 0) + 1) / (rows + 1)
        return bool(slots * absent**repeats < _CHANCE)

    # Some days may close earlier than others.
    seen = OpeningHours(tuple(np.unique(seconds % _WEEK).tolist()))
    weeks = int(days[-1] - days[0] + 1) // 7
    if weeks >= 2 and is_shown(seen, len(seen.seconds), weeks):
        return seen
    weekend_off = (days % 7).max() < 5 and days[-1] // 7 > days[0] // 7
    weekdays = np.unique(days % 7) if weeks >= 2 else np.arange(5 if weekend_off else 7)
    alike = OpeningHours(tuple(np.add.outer(weekdays * _DAY, times).ravel().tolist()))
    return alike if is_shown(alike, len(times), len(days)) else None


def _since_monday(clock: np.ndarray) -> np.ndarray:
    return (clock.astype("M8[s]") - _MONDAY).astype(np.int64)
