"""What each series of a collection learns from its group: a prior for its season and effects."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from ..combine._group import group_priors
from ..effects._affected import settled, terms_of
from ..effects._arguments import HolidaysLike, read_effects
from ..effects._pooled import Pooled
from ..exceptions import ExsmoothError
from ..series._observations import Observations
from ._columns import Columns
from ._hierarchy import ALL
from ._panel import Panel, factorize_keys, keys_of, one_for_each, with_common_calendar

_NO_GROUP = "The series has no group in the column that pool names, so it was forecast alone."


def groups_of(panel: Panel, frame: pd.DataFrame, columns: Columns) -> list[Hashable]:
    """Return the group of each series; None for one that has none. Totals form their own."""
    if (pool := columns.groups) is None:
        return [True] * len(panel.ids)
    if pool in columns.ids:
        return keys_of(panel.ids, columns)[pool].tolist()
    series, ids = factorize_keys(frame[list(columns.ids)])
    groups = dict(zip(ids, one_for_each(frame[pool], series, ids, "group"), strict=True))
    return [groups.get(name, ALL) for name in panel.ids]


def pooled(
    panel: Panel, groups: Sequence[Hashable], options: Mapping[str, Any], steps: int
) -> Panel:
    """Return the panel in which each series that can use it has its group's prior as an effect."""
    panel = with_common_calendar(panel)
    own = [dict(each) for each in panel.options] or [{} for _ in groups]
    effects = read_effects(options.get("effects"), None, None)
    periods = options.get("seasonal_periods")
    with collect_warnings():  # Each series' own job will report these, and its errors.
        for series in _members(panel, groups):
            codes = Counter(own[i].get("holidays") for i in series)
            holidays = cast(HolidaysLike, options.get("holidays") or codes.most_common()[0][0])
            with suppress(ExsmoothError):
                shared = read_effects(effects, holidays, None)
                priors = group_priors([*series.values()], periods, shared, steps)
                for (i, data), prior in zip(series.items(), priors, strict=True):
                    if prior is not None:  # It stands in for any event that the series never saw.
                        seen = (each for each, _ in terms_of(settled(effects, data, False)))
                        own[i]["effects"] = [*seen, prior]
    return replace(panel, options=own, notes=[_NO_GROUP if g is None else "" for g in groups])


def prior_in(own: Mapping[str, object]) -> Pooled | None:
    """Return the prior that `pooled` has put among a series' own options, if any."""
    return effects[-1] if isinstance(effects := own.get("effects"), list) else None


def _members(panel: Panel, groups: Sequence[Hashable]) -> Iterator[dict[int, Observations]]:
    """Give the series of each group that have its usual period, if two have positive values."""
    members: dict[Hashable, dict[int, Observations]] = {}
    for i, group in enumerate(groups):
        with suppress(ExsmoothError):
            if group is not None:
                data = panel.series(i, screened=False)
                members.setdefault(group, {})[i] = data
    for series in members.values():
        usual = Counter(each.timeline.period for each in series.values()).most_common()[0][0]
        series = {i: each for i, each in series.items() if each.timeline.period == usual}
        if sum(np.any(each.values > 0) for each in series.values()) > 1:
            yield series
