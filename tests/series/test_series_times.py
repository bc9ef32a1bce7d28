import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from exsmooth.exceptions import SpecificationError, TimeIndexError, TimeIndexWarning
from exsmooth.series._irregular import observe_at
from exsmooth.series._observations import join, observe
from exsmooth.series._timeline_records import timeline_from_record, timeline_to_record

DATES = pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-04", "2020-01-11"])
Y = [1.0, 2, 3, 4]


@pytest.mark.parametrize(
    "times",
    [
        [5, 6, 8, 15],
        np.array([0.5, 1.5, 3.5, 10.5]),
        DATES,
        DATES.to_numpy().astype("M8[D]"),
        DATES.date,
        DATES.to_period("D"),
        DATES.tz_localize("Asia/Tokyo"),
        DATES - DATES[0],
        pd.Series(DATES),
        list(DATES.strftime("%Y-%m-%d")),
    ],
)
def test_times_in_any_container(times):
    fresh = observe_at(Y, times).timeline
    for timeline in (
        fresh,
        timeline_from_record(json.loads(json.dumps(timeline_to_record(fresh)))),
    ):
        assert_array_equal(timeline.elapsed, [0, 1, 3, 10])
        assert timeline.median_gap == 2
        pd.testing.assert_index_equal(timeline.index, fresh.index)
        later = timeline.labels(4, 7)
        assert_array_equal(timeline.elapsed_at(later)[0], [12, 14, 16])
        assert timeline.position(later[1], prefer_label=True) == 5
    assert not hasattr(observe(Y).timeline, "elapsed")


@pytest.mark.parametrize(
    ("unit", "days", "name"),
    [
        (None, 1, "day"),
        ("W", 7, "week"),
        ("h", 1 / 24, "hour"),
        ("Years", 365.25, "year"),
        ("15min", 1 / 96, "15 minutes"),
        (pd.Timedelta(days=2), 2, "2 days"),
    ],
)
def test_units(unit, days, name):
    timeline = observe_at(Y, DATES, unit).timeline
    assert_allclose(timeline.elapsed * days, [0, 1, 3, 10])
    assert timeline.unit_name == name


@pytest.mark.parametrize(
    ("times", "unit"), [(Y, "D"), *[(DATES, unit) for unit in (1, "7", "-1D", "often", "")]]
)
def test_bad_units(times, unit):
    with pytest.raises(SpecificationError, match="unit"):
        observe_at(Y, times, unit)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([1, 2, 2, 3], "2 more than once"),
        ([1, None, 2, 3], "missing time at position 1"),
        ([1.5, pd.NA, 2, 3], "missing time at position 1"),
        ([1, 2, 3, np.inf], "infinite at position 3"),
        ([1, 2, 3], "3 entries for 4"),
        (list("abcd"), "numbers or all dates"),
        ([True, False, True, False], "numbers or all dates"),
        (np.ones((4, 2)), "one sequence"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(TimeIndexError, match=message):
        observe_at(Y, times)


def test_unsorted_times_are_sorted():
    with pytest.warns(TimeIndexWarning, match="sorted"):
        seen = observe_at(Y, [3, 1, 9, 2])
    assert_array_equal(seen.values, [2, 4, 1, 3])
    assert not seen.timeline.labelled


def test_a_median_between_two_gaps_and_a_single_row():
    assert list(observe_at(Y[:3], [0, 1, 3]).timeline.labels(2, 5)) == [3, 4.5, 6]
    seconds = pd.DatetimeIndex(np.array([0, 1, 3], "M8[s]"))
    assert observe_at(Y[:3], seconds).timeline.labels(3, 4)[0] == pd.Timestamp(4500, unit="ms")
    lone = observe_at([1], DATES[:1], "W").timeline
    assert (lone.median_gap, lone.labels(1, 2)[0]) == (1, pd.Timestamp("2020-01-08"))


def test_joining_and_windows_keep_the_median_gap():
    seen = join(observe_at(Y, DATES), pd.Series([5.0], pd.to_datetime(["2020-01-31"])))
    seen = join(seen, 6, times="2020-03-01")
    assert_array_equal(seen.timeline.elapsed, [0, 1, 3, 10, 30, 60])
    last = seen.window(4, 6).timeline
    assert (list(last.elapsed), last.median_gap) == ([0, 30], 2)
    assert last.labels(2, 3)[0] == pd.Timestamp("2020-03-03")
    for times, message in [(None, "need times="), (DATES[:1], "not after"), ([99], "numbers")]:
        with pytest.raises(TimeIndexError, match=message):
            join(seen, [7], times)
    with pytest.raises(TimeIndexError, match="in order"):
        last.elapsed_at(["2021-01-02", "2021-01-01"])


def test_row_numbers_are_not_taken_for_times():
    frame = pd.DataFrame({"t": [0.1, 0.2, 0.4, 0.9], "y": Y})
    with pytest.raises(TimeIndexError, match="need times="):
        join(observe_at(frame.y[:3], frame.t[:3]), frame.y[3:])
    with pytest.raises(TimeIndexError, match="different orders"):
        observe_at(frame.y, frame.t[::-1])
