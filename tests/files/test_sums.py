from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from exsmooth import read_series, read_table
from exsmooth.exceptions import (
    ExsmoothWarning,
    FileFormatError,
    LimitError,
    SpecificationError,
    TimeIndexWarning,
)

SALES = Path(__file__).parent / "cases" / "transactions.csv"
ROWS = pd.read_csv(SALES, parse_dates=["Day"])
DAILY = ROWS.groupby("Day")["Amount"].sum()


def test_sales_by_day_week_and_month():
    y = read_series(SALES, sum="day")
    assert list(y.index) == list(pd.date_range("2024-01-01", periods=28))
    assert_allclose(y, DAILY)
    assert_allclose(read_table(SALES, sum="day")["y"], DAILY)
    weekly = read_series(SALES, sum="week")
    assert list(weekly.index) == list(pd.period_range("2024-01-01", periods=4, freq="W"))
    assert_allclose(weekly, DAILY.to_numpy().reshape(4, 7).sum(axis=1))
    with pytest.warns(TimeIndexWarning, match="only a part of 2024-01,"):
        assert read_series(SALES, sum="month").to_dict() == {pd.Period("2024-01"): DAILY.sum()}


def test_each_group_has_every_day():
    found = read_table(SALES, sum="day", id_column="Group")
    expected = ROWS.pivot_table("Amount", "Day", "Group", "sum", fill_value=0)
    assert_array_equal(found.pivot(index="ds", columns="unique_id", values="y"), expected)


def orders(header, line):
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2024-03-11") + pd.to_timedelta(
        np.sort(rng.integers(0, 21 * 86400, 150)), "s"
    )
    amounts = rng.integers(1, 90, 150)
    rows = (
        line.format(t=t, v=v, k=k, order=f"{t:%d}{k // 2}", item=k % 2 * 20 + rng.integers(20))
        for k, (t, v) in enumerate(zip(times, amounts, strict=True))
    )
    return "\n".join([header, *rows]), pd.Series(amounts, times).resample("D").sum()


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Order ID,Order Date,Amount", "SO-{k},{t:%m/%d/%Y},{v}"),
        ("Order ID,Order Date,Amount", "{order}{k},{t:%Y-%m-%d},{v}"),
        ("Order ID,Date,Product,Amount", "SO-{order},{t:%Y-%m-%d},P{item},{v}"),
        ("Date,Customer,Amount", "{t:%Y-%m-%d},C{item},{v}"),
        ("Timestamp,Product,Amount", "{t:%Y-%m-%d %H:%M:%S},P{item},${v}.00"),
        ("Date,Time,Store No,Amount", "{t:%Y-%m-%d},{t:%H:%M},{item},{v}"),
        ("Beleg;Datum;Monat;Amount", "R{k};{t:%d.%m.%Y};{t:%b};{v},00 €"),
    ],
)
def test_orders_and_customers_are_not_series(read, read_all, header, line):
    content, expected = orders(header, line)
    assert read(content, sum="day").to_dict() == expected.to_dict()
    assert read_all(content, sum="day")["y"].tolist() == expected.tolist()


@pytest.mark.parametrize(("name", "key"), [("Order ID", "SO-{order}"), ("Customer", "C{item}")])
def test_without_a_sum_they_are_no_ids_either(read, name, key):
    assert len(read(orders(f"{name},Date,Amount", key + ",{t:%Y-%m-%d},{v}")[0])) == 150


def test_series_that_are_plain_stay_apart(read, read_all):
    months = pd.period_range("2023-01", periods=6, freq="M")
    long = "Shop,Month,v\n" + "".join(f"A,{t},{t.month}\nB,{t},10\n" for t in months)
    wide = "Month,A,B\n" + "".join(f"{t},{t.month},10\n" for t in months)
    for content in (long, wide):
        frame = read_all(content, sum="quarter")
        assert frame.astype({"ds": str}).to_numpy().tolist() == [
            ["A", "2023Q1", 6], ["A", "2023Q2", 15], ["B", "2023Q1", 30], ["B", "2023Q2", 30],
        ]  # fmt: skip
    with pytest.warns(ExsmoothWarning, match="'A', 'B'.*as one series"):
        assert read(long, sum="quarter").tolist() == [36, 45]


def test_a_day_is_that_of_the_local_clock(read):
    content = (
        "time,v\n2024-03-30 00:30+01:00,1\n2024-03-31 23:30+02:00,2\n2024-04-01 00:30+02:00,4\n"
    )
    assert read(content, sum="day").tolist() == [1, 2, 4]


def test_a_row_without_a_value_leaves_its_total_unknown(read):
    with pytest.warns(ExsmoothWarning, match="2024-01-02 has no value"):
        y = read("day,v\n2024-01-01,1\n2024-01-02,2\n2024-01-02,\n2024-01-04,3\n", sum="day")
    assert_array_equal(y, [1, np.nan, 0, 3])


def test_a_closed_weekend_does_not_cut_a_week_short(read):
    days = pd.bdate_range("2024-01-01", periods=15)
    assert read(pd.Series(1, days).to_csv(), sum="week").tolist() == [5, 5, 5]
    with pytest.warns(TimeIndexWarning, match="only a part of 2024-01-15/"):
        read(pd.Series(1, days[:-2]).to_csv(), sum="week")


@pytest.mark.parametrize(
    ("content", "options", "error", "words"),
    [
        ("v\n1\n2\n", {"sum": "day"}, FileFormatError, "needs dates"),
        ("m,v\n2024-01,1\n2024-02,2\n", {"sum": "week"}, FileFormatError, "within one week"),
        ("v\n1\n2\n", {"sum": "days"}, SpecificationError, "Did you mean 'day'"),
        ("v\n1\n2\n", {"sum": True}, SpecificationError, "sum must be"),
        ("v\n1\n2\n", {"sum": "day", "time_column": False}, SpecificationError, "needs the times"),
        ("d,v\n2024-01-01,1\n9024-01-01,2\n", {"sum": "hour"}, LimitError, "to 9024"),
    ],
)
def test_a_sum_that_cannot_be_made(read, content, options, error, words):
    with pytest.raises(error, match=words):
        read(content, **options)


@pytest.mark.filterwarnings("ignore:The rows cover only a part")
@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 500), st.integers(-50, 50)), min_size=1, max_size=12),
    st.sampled_from(["day", "week", "month", "year"]),
)
def test_totals_equal_a_plain_loop(read, sales, span):
    def place(day):
        months = 12 * day.year + day.month
        return {
            "day": day.toordinal(),
            "week": (day.toordinal() - 1) // 7,
            "month": months,
            "year": day.year,
        }[span]

    rows = [(date(2023, 6, 1) + timedelta(days), amount) for days, amount in sales]
    totals = Counter()
    for day, amount in rows:
        totals[place(day)] += amount
    y = read("date,v\n" + "".join(f"{day},{amount}\n" for day, amount in rows), sum=span)
    assert y.tolist() == [totals[k] for k in range(min(totals), max(totals) + 1)]
