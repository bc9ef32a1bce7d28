"""Made-up exports with stacked headers, several tables, spans, limits and other calendars."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from exsmooth import read_series, read_table
from exsmooth.exceptions import ExsmoothWarning, FileFormatError, TimeIndexWarning

CASES = Path(__file__).parent / "cases"
MONTHS = pd.period_range("2023-01", periods=5, freq="M")
COLUMNS = [[11, 13, 12, 15, 14], [25, 21, 27, 22, 29], [3, 9, 4, 8, 5], [70, 66, 75, 61, 68]]


def body(width, times=MONTHS):
    return "".join(",".join(map(str, row)) + "\n" for row in zip(times, *COLUMNS[:width]))  # noqa: B905


def by_id(frame):
    return {name: rows["y"].tolist() for name, rows in frame.groupby("unique_id", sort=False)}


def test_a_stack_of_headers_is_named_by_its_first_row():
    found = by_id(read_table(CASES / "stacked_header.xlsx"))
    assert list(found) == ["Price level; Town A", "Price level; Town B", "Change; Town A"]
    assert [(len(y), y[0]) for y in found.values()] == [(24, 100.8), (24, 110.9), (24, -0.1)]
    assert (
        read_series(CASES / "stacked_header.xlsx", "K102B").tolist() == found["Price level; Town B"]
    )


def test_three_header_rows():
    y = read_series(CASES / "three_header_rows.xlsx", "Guests")
    assert list(y.index) == list(pd.date_range("2012", periods=13, freq="YS"))
    assert y.iloc[[0, -1]].tolist() == [300, 324]


def test_a_pivot_below_its_filters():
    with pytest.warns(TimeIndexWarning, match="taken in order"):
        y = read_series(CASES / "pivot_with_filters.xlsx", "paid")
    assert y.tolist() == [80, 53, 53, 64, 54, 63, 81, 68, 76, 76, 71, 87]


@pytest.mark.parametrize(
    "content",
    [
        ",Month,A,B\n,Jan,5,1\n,Feb,7,1\n,Mar,6,1\n,Grand Total,18,3\n",
        "B,A,Month\n1,5,Jan\n1,7,Feb\n1,6,Mar\n3,18,Grand Total\n",
        "Month,A\nJan,5\n\nFeb,7\nMar,6\n",
    ],
)
def test_neither_a_total_nor_a_blank_line_is_a_month(read, content):
    with pytest.warns(TimeIndexWarning, match="taken in order"):
        assert read(content, "A").tolist() == [5, 7, 6]


@pytest.mark.parametrize("name", ["", "Month", "Day", "Invoice date"])
def test_dates_that_lost_their_format(read, name):
    y = read(f"{name},A\n" + body(1, [44927, 44958, 44986, 45017, 45047]))
    assert list(y.index) == list(MONTHS.to_timestamp())


@pytest.mark.parametrize(
    ("top", "names"),
    [
        (",A\nUnit,Index\nFrequency,Month\nCount,5\nSeries ID,X1", ["A"]),
        (",A,B\nUnit,t,t\nCollection Month,3,3\nStart,2023-01,2023-01\nID,X1,X2", ["A", "B"]),
        ("Rates\nTitle,A,B\nFrequency,Month,Month\n\n\nSource,Bank,Bank\nID,X1,X2", ["A", "B"]),
        ("Product,A,B\nUnit,t,kg", ["A", "B"]),
        ("Date,A,B\n\nUnit,t,kg", ["A", "B"]),
        ("Report,Sales,All shops\nDate,A,B", ["A", "B"]),
        ("Month,,\n,A,B", ["A", "B"]),
        (",Sales,Sales\n,A,B\n,Total,Total", ["A", "B"]),
        (",A,,B,\nMonth,x,y,x,y", ["A / x", "A / y", "B / x", "B / y"]),
        ("shop,A,A,B,B\nitem,x,y,x,y\nDate,,,,", ["A / x", "A / y", "B / x", "B / y"]),
        ("Year,(All)\nMonth,(Multiple Items)\n\nRow Labels,A", ["A"]),
        ("Year,2023\n\nSum of units,Column Labels,\nRow Labels,A,B", ["A", "B"]),
        ("latitude,longitude,height,zone\n52.5,13.4,38,0\n\ntime,A", ["A"]),
        ("Month,Day,Night,Week", ["Day", "Night", "Week"]),
    ],
)
def test_each_column_gets_the_name_that_tells_it_apart(read, read_all, top, names):
    content = f"{top}\n{body(len(names))}"
    frame = read_all(content)
    assert by_id(frame) == dict(zip(names, COLUMNS, strict=False))
    assert list(frame["ds"]) == list(MONTHS) * len(names)
    assert read(content, names[-1]).tolist() == COLUMNS[len(names) - 1]


def test_a_heading_over_several_columns_names_none_of_them(read):
    with pytest.raises(FileFormatError, match="'A / x', 'A / y'"):
        read(",A,,B,\nMonth,x,y,x,y\n" + body(4), "A")


def test_a_title_names_no_column(read):
    with pytest.raises(FileFormatError, match="'Sales' is not one of 'Year', 'A'"):
        read("Sales\nYear,A\n" + body(1, range(2001, 2006)), "Sales")


def test_years_above_quarters(read):
    y = read(",2022,,,,2023,\nRegion,Q1,Q2,Q3,Q4,Q1,Q2\nNorth,5,7,6,8,9,4\n")
    assert y.to_dict() == dict(
        zip(pd.period_range("2022Q1", "2023Q2", freq="Q"), [5, 7, 6, 8, 9, 4], strict=True)
    )


def test_a_pivot_of_months_by_years(read):
    rows = "".join(
        f"{t.strftime('%b')},{k},{k + 12},{k + 24},0\n"
        for k, t in enumerate(pd.period_range("2021-01", "2021-12", freq="M"))
    )
    top = (
        "Region,(All),,,\n\nSum of units,Column Labels,,,\nRow Labels,2021,2022,2023,Grand Total\n"
    )
    y = read(f"{top}{rows}Grand Total,66,210,354,630\n")
    assert y.to_dict() == {pd.Period("2021-01") + k: k for k in range(36)}


@pytest.mark.parametrize(
    ("heads", "first"), [("2020.3,2020.4,2021.1", "2020Q3"), ("2020.9,2020.10,2020.11", "2020-09")]
)
def test_parts_of_years_after_a_dot(read, heads, first):
    assert read(f"Area,{heads}\nAll,0,1,2\n").to_dict() == {
        pd.Period(first) + k: k for k in range(3)
    }


def test_stacked_tables():
    path = CASES / "stacked_tables.csv"
    visitors = [57, 64, 55, 54, 59, 55, 52, 54, 68, 63, 59, 68, 60, 65]
    assert read_series(path, "Visitors").to_dict() == dict(enumerate(visitors))
    assert read_series(path, "orders").sum() == 42
    with pytest.raises(FileFormatError, match=r"2 tables, from lines 2, 20.*'Visitors', 'Orders'"):
        read_table(path)


OTHER = "".join(f"{month},{k},{2 * k}\n" for k, month in enumerate(MONTHS))


@pytest.mark.parametrize(
    "content",
    [
        f"Month,A\n{body(1)}\nMonth,B,C\n{OTHER}",
        f"Month,B,C\n{OTHER}Month,A\n{body(1)}",
        f"Month,B,C\n{OTHER}Total,10,20\nSource: us\n\nTable 2\nMonth,A\n{body(1)}",
        f"Month,A,\n{body(1)},,\nMonth,B,C\n{OTHER}\nSource,Visits\nsearch,50\n",
        f"A\nMonth,Units\n{body(1)}\nB\nMonth,Units\n{body(1).replace(',', ',9')}",
        f"B\n\nMonth,Units\n{body(1).replace(',', ',9')}\nA\n\nMonth,Units\n{body(1)}",
        f"B\nArea,2019,2020,2021\nAll,1,2,3\n\n"
        f"A\nArea,{','.join(map(str, MONTHS))}\nAll,11,13,12,15,14",
    ],
)
def test_a_column_or_a_title_chooses_the_table(read, read_all, content):
    assert read(content, "A").to_dict() == dict(zip(MONTHS, COLUMNS[0], strict=True))
    with pytest.raises(FileFormatError, match="2 tables") as caught:
        read_all(content)
    assert caught.value.option == "column"


def test_a_header_that_repeats_on_each_page_begins_no_table(read):
    content = f"Sales\nMonth,A\n{body(1)}\n# page 2\nMonth,A\n{body(1, MONTHS + 5)}"
    assert read(content).tolist() == COLUMNS[0] * 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            f"Month,A\n{body(1)}\nSource,Visits\nmail,5\nads,7\nsearch,50\n",
            "line 8 .'Source', 'Visits'",
        ),
        (f"Month,A\n{body(1)}\nMonth,Plan\n2024-01,5\n", "line 8 .'Month', 'Plan'"),
        ("Area,c. 2018,2019,2020,2021,2022,2023\nAll,9,11,13,12,15,14\n", "'c. 2018'"),
        (
            f",A\nUnit,t\nNo. Obs,5\n{body(1)}",
            "Line 3 .'No. Obs'. is taken as a part of the header",
        ),
        (
            "FY,Month,A\n" + body(1, [f"2023,{m}" for m in ("Apr", "Aug", "Dec", "Feb", "Jan")]),
            "'FY' was read as the calendar year",
        ),
        (f"Month,A,Day\n{body(2)}", "'Day' was left out"),
        ("Area,2019,2020,2021,2022,2023,2024e,Total\nAll,11,13,12,15,14,9,74\n", ": '2024e'.$"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(read, content, words):
    with pytest.warns(ExsmoothWarning, match=words):
        assert read(content).tolist() == COLUMNS[0]


def test_fiscal_years_are_refused():
    path = CASES / "fiscal_year_month.csv"
    with pytest.raises(FileFormatError, match=r"line 5: .*fiscal years.*time_column=False"):
        read_series(path)
    assert read_series(path, time_column=False).is_monotonic_increasing


def fiscal(header, spelling, times, shift):
    return (
        header
        + "\n"
        + "".join(
            t.strftime(spelling.format(fy=(t + shift).year, k=k)) + "\n"
            for k, t in enumerate(times)
        )
    )


TWO_YEARS = pd.period_range("2021-04", periods=24, freq="M")


@pytest.mark.parametrize(
    "content",
    [
        fiscal("Year,Month,v", "{fy},%m,{k}", TWO_YEARS, -3),
        fiscal("Year,Month,v", "{fy},%B,{k}", TWO_YEARS[::-1], 9),
        fiscal("Shop,Year,Month,v", "A,{fy},%b,{k}", TWO_YEARS, 9) + "B,2022,Oops,1\nB,2022,May,1",
        fiscal("FY,Month,v", "{fy},%b,{k}", TWO_YEARS[:12], 9),
        fiscal("Shop,Year,Month,v", "A,{fy},%b,{k}\nB,{fy},%b,7", TWO_YEARS, 9),
        fiscal("Year,Quarter,v", "{fy},Q%q,{k}", pd.period_range("2021Q3", periods=8, freq="Q"), 2),
        fiscal("Year,Month,Day,v", "{fy},%m,%d,{k}", pd.period_range("2021-12-01", periods=70), 92),
        "Year,Week,v\n" + "".join(f"2022,{w},{w % 7}\n" for w in [*range(40, 53), *range(1, 21)]),
        "Month,FY2022,FY2023,FY2024\n"
        + "".join(f"{t.strftime('%b')},1,2,3\n" for t in TWO_YEARS[:12]),
    ],
)
def test_a_year_that_does_not_turn_in_january_is_refused(read_all, content):
    with pytest.raises(FileFormatError, match="fiscal years"):
        read_all(content)


def test_calendar_years_in_any_order_are_not_taken_for_fiscal(read):
    rng = np.random.default_rng(0)
    orders = [TWO_YEARS[::-1], sorted(TWO_YEARS, key=lambda t: (-t.year, t.month))]
    orders += [sorted(TWO_YEARS, key=lambda t: (t.month, t.year)), TWO_YEARS.append(TWO_YEARS)]
    for times in [*orders, *(TWO_YEARS[rng.permutation(24)] for _ in range(10))]:
        assert list(read(fiscal("Year,Month,v", "{fy},%b,{k}", times, 0)).index) == list(times)


def test_weeks_from_sunday():
    y = read_series(CASES / "sunday_weeks_53.csv")
    # The epidemiological week 53 of 2014 ended on 3 January 2015.
    assert y.index[13].end_time.date().isoformat() == "2015-01-03"
    assert list(y.index) == list(pd.period_range(y.index[0], periods=34))


@pytest.mark.parametrize(
    "weeks",
    [
        {2008: 53, 2009: 52},
        {2025: 53, 2026: 52},
        {2022: 52, 2023: 53, 2024: 52},
        {2014: 53, 2015: 52, 2016: 52},
    ],
)
def test_other_calendars_of_weeks_run_on(read, weeks):
    rows = (
        f"{year}-W{week:02},{week % 7}\n" for year, n in weeks.items() for week in range(1, n + 1)
    )
    y = read("week,v\n" + "".join(rows))
    assert list(y.index) == list(pd.period_range(y.index[0], periods=sum(weeks.values())))
    assert y.index[0].start_time <= pd.Timestamp(min(weeks), 1, 4) <= y.index[0].end_time


def test_a_stray_week_53_is_a_fault(read):
    with pytest.raises(FileFormatError, match="line 3: '2021-W53' is not a week"):
        read("week,v\n2020-W52,1\n2021-W53,2\n2021-W01,3\n")


def test_from_and_to_in_one_cell():
    y = read_series(CASES / "from_to_times.csv")
    assert list(y.index) == list(pd.date_range("2024-02-05", periods=72, freq="h"))
    assert y.iloc[:2].tolist() == [500, 518]


@pytest.mark.parametrize(
    ("freq", "spelling"),
    [
        ("15min", "{a:%d/%m/%Y %H:%M:%S} - {b:%d/%m/%Y %H:%M:%S} (CET/CEST)"),
        ("h", "{a:%Y-%m-%dT%H:%M}/{b:%Y-%m-%dT%H:%M}"),
        ("h", "{a:%Y-%m-%d %H:%M} - {b:%H:%M}"),
        ("h", "{a:%Y-%m-%d %H:%M}-{b:%H:%M}"),
        ("h", "{a:%d.%m.%Y %H:%M} bis {b:%d.%m.%Y %H:%M}"),
        ("7D", "{a:%Y-%m-%d} - {b:%Y-%m-%d}"),
        ("7D", "{a:%Y-%m-%d}/{b:%Y-%m-%d}"),
        ("7D", "{a:%m/%d/%y}-{b:%m/%d/%y}"),
        ("7D", "{a:%b %d, %Y} – {b:%b %d, %Y}"),
        ("7D", "{a:%d %B %Y} to {b:%d %B %Y}"),
    ],
)
def test_a_span_is_labelled_by_its_start(read, freq, spelling):
    times = pd.date_range("2024-01-21", periods=31, freq=freq)
    cells = [spelling.format(a=a, b=b) for a, b in pairwise(times)]
    assert list(read("When;v\n" + "".join(f"{c};5\n" for c in cells)).index) == list(times[:-1])
    assert list(read(f"Area;{';'.join(cells)}\nAll" + ";5" * 30).index) == list(times[:-1])


def test_less_than_one():
    with pytest.warns(ExsmoothWarning, match=r"Line 4: '<1' .*0\.5 \(4 in all"):
        y = read_series(CASES / "less_than_one.csv")
    assert y.tolist() == [0.5] * 4 + list(range(4, 24))


def test_a_value_below_a_limit_is_half_of_it(read):
    content = "year;v\n2001;< 0,05\n2002;2,5\n2003;<5\n2004;≤10\n2005;<1%\n"
    with pytest.warns(ExsmoothWarning, match="half its limit"):
        assert read(content).tolist() == [0.025, 2.5, 2.5, 5, 0.5]
    assert_array_equal(read("year,v\n2001,<5\n2002,2.5\n", na_values="<5"), [np.nan, 2.5])
    with pytest.raises(FileFormatError, match="'>5' is not a finite number"):
        read("year,v\n2001,3\n2002,>5\n")


def test_a_faulty_month_does_not_make_the_others_numbers(read):
    with pytest.raises(FileFormatError, match=r"line 4: '13\.2020' is not a month"):
        read("Month;v\n11.2020;5\n12.2020;7\n13.2020;6\n")


def test_dotted_months_across_the_top():
    y = read_series(CASES / "year_dot_month_across.csv")
    assert y.to_dict() == dict(
        zip(pd.period_range("2020-01", "2021-12", freq="M"), range(100, 124), strict=True)
    )


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: t.strftime("%Y.%m"),
        lambda t: t.strftime("%Y%m"),
        lambda t: t.strftime("%m.%Y"),
        lambda t: t.strftime("%Y,%m"),
        lambda t: t.strftime("2,0%y.%m"),
        lambda t: str(float(t.strftime("%Y.%m"))),
    ],
)
def test_months_that_look_like_numbers(read, spell):
    times = pd.period_range("2020-08", periods=7, freq="M")
    cells = list(map(spell, times))
    across = f"Prices\n\nArea;Code;{';'.join(cells)}\nNorth;11;5;7;6;8;9;4;3\nSouth;12" + ";1" * 7
    down = "".join(f"{cell};{v}\n" for cell, v in zip(cells, "5768943", strict=True))
    for y in (
        read(across, "North"),
        read("Period;v\n" + down),
        read("When;v\n" + down),
        read(down),
    ):
        assert y.to_dict() == dict(zip(times, [5, 7, 6, 8, 9, 4, 3], strict=True))
