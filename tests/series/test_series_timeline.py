import json
from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_index_equal

from exsmooth.exceptions import LimitError, SpecificationError, TimeIndexError, TimeIndexWarning
from exsmooth.series._observations import join, observe
from exsmooth.series._records import label_from_record, label_to_record
from exsmooth.series._timeline_records import timeline_from_record, timeline_to_record

N, BERLIN = 40, "Europe/Berlin"


def dates(start, freq, tz=None, **options):
    return pd.date_range(start, periods=N, freq=freq, tz=tz, name="when", **options)


def series(index):
    return pd.Series(np.arange(len(index), dtype=float), index, name="y")


def bare(index):
    """The same labels, as a file would give them: without a frequency."""
    return (
        type(index)(index, freq=None) if index.dtype.kind in "mM" else index[[*range(len(index))]]
    )


def restored(timeline):
    return timeline_from_record(
        json.loads(json.dumps(timeline_to_record(timeline), allow_nan=False))
    )


CALENDARS = {
    "years": (pd.Index(np.arange(1871, 1871 + N), name="year"), None),
    "decades": (pd.RangeIndex(1600, 2000, 10), None),
    "month periods": (pd.period_range("2000-03", periods=N, freq="M"), 12),
    "every third month": (pd.period_range("2000-03", periods=3 * N, freq="M")[::3], 4),
    "two-month periods": (pd.period_range("2000-03", periods=N, freq="2M"), 6),
    "fiscal quarters": (pd.period_range("2000Q2", periods=N, freq="Q-MAR"), 4),
    "year periods": (pd.period_range("2000", periods=N, freq="Y"), 1),
    "week periods": (pd.period_range("2000-01-03", periods=N, freq="W"), 52),
    "month start": (dates("2000-01-01", "MS"), 12),
    "month end": (dates("2000-01-31 18:00", "ME", BERLIN), 12),
    "mid-month": (dates("2000-01-15", pd.DateOffset(months=1)), 12),
    "the 30th": (dates("2000-01-30", pd.DateOffset(months=1, day=30)), 12),
    "last weekday": (dates("2000-01-01", "BME"), 12),
    "first weekday of quarter": (dates("2000-01-01", "BQS"), 4),
    "half months": (dates("2000-01-01", "SMS"), 24),
    "half month ends": (dates("2000-01-01", "SME"), 24),
    "two-monthly": (dates("2000-02-01", "2MS"), 6),
    "quarter start": (dates("2000-02-01", "QS-FEB"), 4),
    "quarter end": (dates("2000-03-31", "QE", unit="s"), 4),
    "half-yearly": (dates("2000-06-30", "6ME"), 2),
    "yearly": (dates("2000-06-30", "YE-JUN"), 1),
    "weekly": (dates("2021-01-06", "W-WED", BERLIN), 52),
    "four-weekly": (dates("2021-02-01", "28D"), 13),
    "daily": (dates("2021-03-01", "D", unit="ns"), 7),
    "daily, clocks change in sample": (dates("2021-03-20", "D", BERLIN), 7),
    "daily, clocks change later": (dates("2021-02-22", "D", BERLIN), 7),
    "three-daily": (dates("2021-03-01", "3D"), None),
    "business days": (dates("2021-03-03", "B"), 5),
    "closed on Sundays": (dates("2021-03-01", pd.offsets.CDay(weekmask="1111110")), 6),
    "hourly, clocks go back": (dates("2021-10-30 12:00", "h", BERLIN), 24),
    "15 minutes": (dates("2021-03-28", "15min", BERLIN), 96),
    "six-hourly by the clock": (dates("2021-03-25", "6h").tz_localize(BERLIN), 4),
    "fixed zone": (dates("2021-03-25", "min", timezone(timedelta(hours=5.5))), 1440),
    "durations": (pd.timedelta_range(0, periods=N, freq="2h"), 12),
    "last Mondays": (dates("2021-01-01", pd.offsets.LastWeekOfMonth(weekday=0)), 12),
    "third Fridays": (dates("2021-01-01", "WOM-3FRI"), 12),
    "business hours": (dates("2021-03-01 09:00", "bh"), 8),
}
calendars = pytest.mark.parametrize("calendar", CALENDARS)


@pytest.mark.parametrize("prepare", [bare, lambda index: index], ids=["bare", "with freq"])
@pytest.mark.parametrize("calendar", CALENDARS)
def test_calendars_are_continued_searched_and_saved(calendar, prepare):
    index, period = CALENDARS[calendar]
    given = prepare(index[:30])
    fresh = observe(series(given), seasonal=True).timeline
    for timeline in (fresh, restored(fresh)):
        assert timeline.period == period
        assert getattr(timeline.index, "freq", None) == getattr(given, "freq", None)
        for start, stop in [(0, 30), (30, N), (25, 35), (33, 34), (35, 35)]:
            labels = timeline.labels(start, stop)
            assert labels.equals(index[start:stop])
            assert (labels.dtype, labels.name) == (index.dtype, index.name)
        for row in (0, 29, 37):
            assert timeline.position(index[row], prefer_label=True) == row
            assert timeline.position(str(index[row])) == row
    assert len(timeline_to_record(fresh)["index"]["labels"]) == 1


@calendars
def test_absent_rows_are_filled_in_place(calendar):
    index, period = CALENDARS[calendar]
    y = series(index).iloc[np.delete(np.arange(N), [1, 7, 8, 38])]
    with pytest.warns(TimeIndexWarning, match="4 absent rows"):
        seen = observe(y, seasonal=True)
    assert_array_equal(seen.values, y.reindex(index))
    assert_array_equal(seen.rows, y.index.get_indexer(index))
    assert seen.timeline.index.equals(index)
    assert seen.timeline.period == period


@calendars
def test_joining_equals_reading_the_whole(calendar):
    y = series(bare(CALENDARS[calendar][0]))
    seen = observe(y.iloc[:30])
    for new in (y.iloc[30:31], 31, [32, 33], y.iloc[34:34], y.iloc[34:36].to_frame()):
        seen = join(seen, new)
        assert seen.rows is None
    with pytest.warns(TimeIndexWarning, match="2 absent rows"):
        seen = join(seen, y.iloc[38:])
    assert_array_equal(seen.rows, [-1, -1, 0, 1])
    assert_array_equal(seen.values, y.mask(y.isin([36, 37])))
    assert seen.timeline.index.equals(y.index)
    assert seen.window(5, 9).timeline.labels(0, 10).equals(y.index[5:15])
    with pytest.raises(TimeIndexError, match="not after the last"):
        join(seen, y.iloc[-1:])


@calendars
def test_newest_first_is_sorted(calendar):
    y = series(CALENDARS[calendar][0])
    with pytest.warns(TimeIndexWarning, match="newest first") as caught:
        seen = observe(y.iloc[::-1])
    assert caught[0].filename == __file__
    assert_array_equal(seen.values, y)
    assert_array_equal(seen.rows, np.arange(N)[::-1])
    assert seen.timeline.index.equals(y.index)


@pytest.mark.parametrize(
    ("labels", "following"),
    [
        (["2021-02-01"], "2021-03-01"),
        (["2021-02-10"], "2021-02-11"),
        (["2021-02-01", "2021-03-01"], "2021-04-01"),
        (["2021-01-31", "2021-02-28"], "2021-03-31"),
        (["2021-01-04", "2021-01-11"], "2021-01-18"),
        (["2021-01", "2021-04", "2021-07"], "2021-10-01"),
        ([date(2021, 1, 7), date(2021, 1, 8), date(2021, 1, 11)], "2021-01-12"),
        (["2021-03-28T01:00+01:00", "2021-03-28T03:00+02:00"], "2021-03-28 02:00Z"),
        (pd.CategoricalIndex(pd.to_datetime(["2020", "2021"])), "2022"),
    ],
)
def test_short_and_object_indexes(labels, following):
    n = len(labels)
    assert observe(series(labels)).timeline.labels(n, n + 1)[0] == pd.Timestamp(following)


@pytest.mark.parametrize("dtype", [float, "Int64", "Float64", object, "uint16", "category"])
def test_years_of_any_type(dtype):
    timeline = observe(series(pd.Index([2000, 2001, 2002], dtype=dtype))).timeline
    assert list(timeline.labels(2, 5)) == [2002, 2003, 2004]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["b", "a", "c"], name=("x", 1)),
        pd.Index(["2019-20", "2020-21", "2021-22"]),
        pd.Index([0.5, 0.25, 1.0]),
        pd.MultiIndex.from_tuples([(2000, "a"), (2000, "b"), (2001, "a")], names=["y", None]),
    ],
)
def test_other_labels_are_kept_and_go_on_by_position(index):
    seen = observe(series(index), seasonal=True)
    for timeline in (seen.timeline, restored(seen.timeline)):
        assert_index_equal(timeline.index, index, exact=True)
        assert list(timeline.labels(2, 5)) == [index[2], 3, 4]
        assert timeline.position(index[1]) == 1
    assert list(join(seen.head(2), series(index).iloc[2:]).timeline.index) == list(index)
    assert list(restored(join(seen, [7]).timeline).index) == [*index, 3]
    with pytest.raises(TimeIndexError, match="already"):
        join(seen, series(index))


def test_holidays_are_gaps_in_business_days():
    index = pd.bdate_range("2021-12-01", "2022-01-31")
    with pytest.warns(TimeIndexWarning, match="2 absent rows .* 2021-12-24"):
        timeline = observe(series(index.drop(["2021-12-24", "2022-01-17"]))).timeline
    assert timeline.index.equals(index)
    assert timeline.period == 5


@pytest.mark.parametrize(
    "freq",
    [
        pd.offsets.CDay(holidays=["2021-12-24"]),
        pd.offsets.CDay(calendar=np.busdaycalendar("1110101", ["2021-12-24"])),
        pd.offsets.BusinessHour(start=["08:00", "14:00"], end=["12:00", "18:00"]),
        "CBMS",
        "REQ-N-DEC-MON-1",
    ],
)
def test_any_stated_calendar_is_saved(freq):
    index = dates("2021-12-01", freq)
    assert restored(observe(series(index[:5])).timeline).labels(0, N).equals(index)


def test_a_dateutil_zone_is_saved():
    try:
        index = dates("2021-02-22", "D", f"dateutil/{BERLIN}")
    except AttributeError:
        pytest.skip("this pandas cannot read the zones of this dateutil")
    assert restored(observe(series(index[:5])).timeline).labels(0, N).equals(index)


@pytest.mark.parametrize("n", [3, 8, 12])
def test_days_in_a_zone_that_skips_midnight(n):
    index = dates("2018-10-28", "D").tz_localize("America/Sao_Paulo", nonexistent="shift_forward")
    assert observe(series(bare(index[:n]))).timeline.labels(n, N).equals(index[n:])


@pytest.mark.parametrize("seed", range(20))
def test_random_gaps_are_uneven(seed):
    days = np.random.default_rng(seed).integers(1, 10, 15 + seed).cumsum()
    y = series(pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"))
    with pytest.warns(TimeIndexWarning, match="times="):
        seen = observe(y)
    assert_array_equal(seen.values, y)
    assert seen.timeline.period is None
    assert_index_equal(restored(seen.timeline).index, y.index)
    assert seen.timeline.labels(len(y), len(y) + 1)[0] > y.index[-1]
    for data in (y, seen):
        with pytest.raises(TimeIndexError, match="unevenly"):
            observe(data, seasonal=True)


def test_filling_is_bounded():
    with pytest.warns(TimeIndexWarning, match="unevenly"):
        assert len(observe(series([1, 2, 3, 4, 10**15])).values) == 5
    with pytest.raises(LimitError):
        join(observe(series([1, 2, 3])), series([10**15]))
    with pytest.raises(TimeIndexError, match="too far"):
        observe(series(pd.to_datetime(["2000", "2020"])), freq="s")


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.to_datetime(["2021-01-01", "2021-01-02", "2021-01-02"]), "2021-01-02 more than once"),
        ([0, 1, 0, 1], "0 more than once"),
        (pd.to_datetime(["2021-01-01", None]), "missing time at position 1"),
        (pd.PeriodIndex([None, "2021-01"], freq="M"), "missing time at position 0"),
        ([2000, np.nan], "missing time"),
        (pd.Index([2000, None], dtype="Int64"), "missing time"),
    ],
)
def test_bad_labels(index, message):
    with pytest.raises(TimeIndexError, match=message):
        observe(series(index))


def test_dates_and_freq_arguments():
    ends = ["2020-01-31", "2020-03-31", "2020-05-31"]
    assert observe([1, 2, 3], dates=ends).timeline.period == 6
    with pytest.warns(TimeIndexWarning, match="absent"):
        assert_array_equal(observe([1, 2, 3], dates=ends, freq="M").rows, [0, -1, 1, -1, 2])
    assert observe(series(pd.period_range("2020", periods=3, freq="Q")), freq="Q").rows is None
    with pytest.raises(TimeIndexError, match="does not fall on"):
        observe([1, 2, 3], dates=ends, freq="MS")
    with pytest.raises(TimeIndexError, match="3 entries for 2"):
        observe([1, 2], dates=ends)
    for options in ({"freq": "D"}, {"dates": ends, "freq": "often"}):
        with pytest.raises(SpecificationError, match="freq"):
            observe([1, 2, 3], **options)


def test_positions():
    def position(index, key, **options):
        return observe(series(index)).timeline.position(key, **options)

    assert position(dates("1999-01-01", "QS"), "2000Q1") == 4
    assert position(dates("1950-01-31", "ME"), "1960-05") == 124
    assert position(dates("1950-01-31", "ME"), pd.Period("1951"), last=True) == 23
    assert position(pd.period_range("1950-01", periods=5, freq="M"), date(1951, 1, 20)) == 12
    years, counter = range(1871, 1971), range(1, 25)
    assert [position(years, key) for key in (1871, 1975, 5, -1, "1872")] == [0, 104, 5, 99, 1]
    assert [position(counter, 5, prefer_label=p) for p in (False, True)] == [5, 4]
    with pytest.raises(TimeIndexError):
        position(counter, "2000")
    for key in ("soon", "", "1949-12", "1950-02-15", 1.5, True, None, -41, pd.NaT, [1]):
        with pytest.raises(TimeIndexError):
            position(dates("1950-01-31", "ME"), key)


def test_dates_that_overflow():
    for freq in ("YS", "D", "1000h"):
        timeline = observe(series(dates("2200-01-01", freq, unit="ns"))).timeline
        with pytest.raises(TimeIndexError, match="beyond the labels"):
            timeline.labels(N, 100_000)


def test_wrap_labels_only_labelled_data_and_shares_nothing():
    values = np.ones((2, 2))
    assert observe([1, 2]).timeline.wrap(values) is values
    y = series(pd.RangeIndex(2000, 2003, name="year"))
    timeline = observe(y).timeline
    y.index.name = timeline.wrap(np.ones(3)).index.name = "changed"
    expected = pd.DataFrame(values, pd.RangeIndex(2002, 2004, name="year"), ["a", "b"])
    pd.testing.assert_frame_equal(timeline.wrap(values, 2, columns=["a", "b"]), expected)


def test_new_data_must_be_on_the_calendar():
    seen = observe(series(pd.date_range("2020-01-01", periods=5, freq="MS")))
    with pytest.raises(TimeIndexError, match="2020-06-15, which is off the calendar"):
        join(seen, series(pd.to_datetime(["2020-06-15"])))
    with pytest.raises(TimeIndexError, match="numbers as labels"):
        join(seen, pd.Series([1.0]))
    with pytest.raises(SpecificationError, match="times"):
        join(seen, [1], times=[3])
    assert_array_equal(join(seen, [None]).values[-2:], [4, np.nan])


def test_a_guessed_step_gives_way_to_new_labels():
    y = series(pd.to_datetime(["2020-01-01", "2020-01-02"]))
    assert join(observe(y.iloc[:1]), y.iloc[1:]).timeline.period == 7


@pytest.mark.parametrize(
    "label", [None, "a", 3, 1.5, True, ("a", (1, None)), date(2020, 1, 1), pd.Timestamp("2020")]
)
def test_names_survive_json(label):
    back = label_from_record(json.loads(json.dumps(label_to_record(label))))
    assert (back, type(back)) == (label, type(label))


def test_a_stored_record_stays_readable():
    step = {"offset": "MonthEnd", "n": 1, "normalize": False, "arguments": {}}
    index = {"kind": "dates", "unit": "s", "zone": "UTC", "labels": [2592000], "names": ["t"]}
    record = {"n": 2, "index": index, "step": step, "has_freq": True, "uneven": False}
    expected = pd.date_range("1970-01-31", periods=2, freq="ME", tz="UTC", unit="s", name="t")
    assert_index_equal(timeline_from_record(record).index, expected)


@pytest.mark.parametrize(
    ("start", "end", "rows"),
    [
        (0, 110, (0, 111)),  # as statsmodels reads them
        (68, np.int64(107), (68, 108)),
        (105, 110, (5, 11)),
        (160, -1, (60, 68)),
        (-2, 170, (66, 71)),
        (None, 110, (0, 11)),
    ],
)
def test_both_ends_of_a_span_are_positions_or_both_labels(start, end, rows):
    assert observe(series(pd.RangeIndex(100, 168))).timeline.rows_between(start, end) == rows
