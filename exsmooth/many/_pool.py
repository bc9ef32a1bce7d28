"""What each series of a collection learns from its group: a prior for its season and effects."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import collect_warnings
from ..combine._group import group_prior, leans_on_a_group
from ..effects._arguments import HolidaysLike, read_effects
from ..effects._pooled import Pooled
from ..exceptions import DataError, ExsmoothError
from ..series._labels import show
from ..series._observations import Observations
from ._columns import Columns
from ._panel import Panel, factorize_keys, keys_of, with_common_calendar


def groups_of(panel: Panel, frame: pd.DataFrame, columns: Columns) -> list[Hashable]:
    """Return the group of each series; None for one that has none."""
    if (pool := columns.groups) is None:
        return [True] * len(panel.ids)
    if pool in columns.ids:
        return keys_of(panel.ids, columns)[pool].tolist()
    series, ids = factorize_keys(frame[list(columns.ids)])
    given = pd.DataFrame({"series": series, "group": frame[pool].to_numpy(object)})
    given = given.dropna().drop_duplicates()
    if len(twice := given["series"][given["series"].duplicated()]):
        raise DataError(
            f"{pool!r} has more than one group for the series {show(ids[twice.iloc[0]])}. "
            "Give each series one."
        )
    return [*map(dict(zip(ids[given["series"]], given["group"], strict=True)).get, panel.ids)]


def pooled(
    panel: Panel, groups: Sequence[Hashable], options: Mapping[str, Any], steps: int
) -> Panel:
    """Return the panel in which each series that can use it has its group's prior as an effect."""
    panel = with_common_calendar(panel)
    members: dict[Hashable, dict[int, Observations]] = {}
    for i, group in enumerate(groups):
        with collect_warnings(), suppress(ExsmoothError):  # Its own job will report these.
            if group is not None:
                members.setdefault(group, {})[i] = panel.series(i, screened=False)
    own: list[dict[str, Any]] = [dict(each) for each in panel.options] or [{} for _ in groups]
    effects, periods = (
        read_effects(options.get("effects"), None, None),
        options.get("seasonal_periods"),
    )
    for series in members.values():
        usual = Counter(each.timeline.period for each in series.values()).most_common(1)
        series = {i: each for i, each in series.items() if each.timeline.period == usual[0][0]}
        leaning = [i for i, each in series.items() if leans_on_a_group(each, periods)]
        codes = [own[i].get("holidays") for i in series]
        holidays = options.get("holidays") or Counter(codes).most_common(1)[0][0]
        if leaning and (prior := _prior([*series.values()], periods, holidays, steps)):
            for i in leaning:
                own[i]["effects"] = [*effects, prior]
    return replace(panel, options=own)


def _prior(
    series: list[Observations], periods: object, holidays: HolidaysLike, steps: int
) -> Pooled | None:
    """Return None if the group has one series, or too few positive values to show a pattern."""
    if sum(np.any(each.values > 0) for each in series) < 2:
        return None
    with collect_warnings(), suppress(ExsmoothError):
        return group_prior(series, periods, holidays, steps)
    return None
