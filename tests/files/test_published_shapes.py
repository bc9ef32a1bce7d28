"""Made-up files in the shapes that statistics offices, banks and weather services publish."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from exsmooth import read_series
from exsmooth.exceptions import (
    ExsmoothWarning,
    FileFormatError,
    SpecificationError,
    TimeIndexWarning,
)

CASES = Path(__file__).parent / "cases"
LEVELS = [101.2, 101.9, 102.4, 102.1, 103.0, 103.6, 103.3, 104.1]
NO_APRIL = [*LEVELS[:3], np.nan, *LEVELS[4:]]
MONTHS = pd.period_range("2023-01", periods=8, freq="M")
WINTER = pd.period_range("2022-10", periods=8, freq="M")
QUARTERS = pd.period_range("2022Q3", periods=8, freq="Q")
DAYS = pd.date_range("2022-12-28", periods=8)
HOURS = pd.date_range("2023-05-01 20:00", periods=8, freq="h")
YEARS = range(2016, 2024)


def table(header, spelling, times=MONTHS, values=LEVELS):
    """Write a row for each time. The spelling takes strftime's codes, and {t} for its fields."""
    rows = (
        f"{t.strftime(spelling.format(t=t, y=y))}\n" for t, y in zip(times, values, strict=True)
    )
    return (header and header + "\n") + "".join(rows)


def monthly(values):
    times = pd.period_range("2023-01", periods=len(values), freq="M")
    return table("month;level", "%Y-%m;{y}", times, values)


def check(y, times=MONTHS, values=LEVELS):
    assert list(y.index) == list(times)
    assert_array_equal(y, values)


@pytest.mark.parametrize(
    ("name", "times", "values"),
    [
        ("missing_stars", MONTHS, NO_APRIL),
        ("unnamed_year_month", MONTHS, LEVELS),
        ("headerless_year_month", WINTER, LEVELS),
        ("units_row", MONTHS, LEVELS),
        ("notes_below", MONTHS, LEVELS),
        ("short_names", MONTHS, LEVELS),
        ("day_of_year", DAYS, LEVELS),
        ("times_across", YEARS, LEVELS),
        ("suffixes", MONTHS, [9500, 870, 12000, 1200000, 15250, 990, 8000, 7500]),
        ("date_and_time", HOURS, LEVELS),
    ],
)
def test_cases(name, times, values):
    check(read_series(CASES / f"{name}.csv"), times, values)


def test_a_mistyped_year_does_not_make_the_years_values(read):
    content = (CASES / "unnamed_year_month.csv").read_text().replace("2023;May", "223;May")
    with pytest.raises(FileFormatError, match="line 6: '223-May'"):
        read(content)


def test_naming_the_values_keeps_the_dates():
    check(read_series(CASES / "headerless_year_month.csv", 3), WINTER)


def test_a_customary_code_is_missing_unless_told_otherwise():
    path = CASES / "missing_code.csv"
    with pytest.warns(ExsmoothWarning, match=r"Line 5: -99\.99 ") as caught:
        check(read_series(path), MONTHS, NO_APRIL)
    assert caught[0].message.option == "na_values"
    check(read_series(path, na_values=-99.99), MONTHS, NO_APRIL)
    assert read_series(path, na_values=[]).iloc[3] == -99.99


@pytest.mark.parametrize(
    "values",
    [
        *([12, code, 15, 11] for code in (-99, -99.9, -999, "-999,0", -9999, 9999, 9999.9, 999.9)),
        [-20, -99.9, 35, 4],
        [0, -99.9, 310, 40],
    ],
)
def test_codes_far_from_the_other_values(read, values):
    with pytest.warns(ExsmoothWarning, match="customary code"):
        assert read(monthly(values)).isna().tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    "values",
    [
        [-97, -99, -101],
        [-95, -99, -96],
        [250, -99, -40],
        [20, -99, 400],
        [7000, 9999, 9100],
        [-99] * 3,
    ],
)
def test_a_real_value_among_others_like_it_stays(read, values):
    assert read(monthly(values)).tolist() == values


@pytest.mark.parametrize(
    "mark", ["*", "****", "..", "...", "…", ":", ": c", "--", "x", "[z]", "n.d."]
)
def test_marks_of_a_missing_value(read, mark):
    check(read(monthly([*LEVELS[:3], mark, *LEVELS[4:]])), MONTHS, NO_APRIL)


def test_na_values_names_text_and_numbers(read):
    y = read(monthly(["Closed", "closed", "closed", "-1,0", "2,5"]), na_values=["CLOSED", "-1"])
    assert_array_equal(y, [np.nan] * 4 + [2.5])
    with pytest.raises(SpecificationError, match="na_values"):
        read(monthly(LEVELS), na_values=[None])


@pytest.mark.parametrize(
    ("header", "spelling", "times"),
    [
        ("", "%Y,%b,{y}", MONTHS),
        ("", "%m %Y {y}", WINTER),
        ("", "%Y;%q;{y}", QUARTERS),
        (",,Sales", "Q%q,%Y,{y}", QUARTERS),
        ("", "%Y %m %d {y}", DAYS),
        ("", "%d,%m,%Y,{y}", DAYS),
        ("", "%m,%d,%Y,{y}", DAYS),
        ("", "%Y %j {y}", DAYS),
        ("", "%Y %m %d %H {y}", HOURS),
        ("YY,MM,mm", "%y,%m,{y}", MONTHS),
        ("Fiscal Year,Month No.,v", "%Y,%m,{y}", MONTHS),
        ("Series,Year,Period,Value", "CU01,%Y,M%m,{y}", MONTHS),
        ("v,Mth,Yr", "{y},%m,%Y", MONTHS),
        ("Year,Month,v", "%Y.0,{t.month}.0,{y}", MONTHS),
        ("Year,Month,v", '"2,0%y",%m,{y}', MONTHS),
        (";;Index", "2 0%y;%B;{y}", MONTHS),
        ("Unit,Year,Month,v", "t,%Y,%m,{y}", MONTHS),
        ("Year,Quarter,Month,v", "%Y,%q,%m,{y}", MONTHS),
        ("YEAR,MO,DY,HR,T2M", "%Y,%m,%d,%H,{y}", HOURS),
        ("year,day,v", "%Y,%j,{y}", DAYS),
        ("Year,Day of year,v", "%Y,%j,{y}", DAYS),
        ("Date,Year,Month,Day,v", "%Y-%m-%d,%Y,%b,%a,{y}", DAYS),
        ("Date,Hour,v", "%Y-%m-%d,{t.hour},{y}", HOURS),
        ("Datum;Uhrzeit;v", "%d.%m.%Y;%H:%M Uhr;{y}", HOURS),
        ("Date,Time,v", "%Y%m%d,%H%M,{y}", HOURS),
        ("Date,Hour,Min,v", "%Y-%m-%d,%H,%M,{y}", pd.date_range("2023", periods=8, freq="15min")),
        ("Time,v,Date", "%I:%M:%S %p,{y},%d.%m.%Y", HOURS),
        ("Date,Time,v", "%Y-%m-%d 00:00:00,%I %p,{y}", HOURS),
        ("Date,Time,v", "%Y-%m-%d,%H:00-%H:59,{y}", HOURS),
    ],
)
def test_a_time_in_several_columns(read, header, spelling, times):
    check(read(table(header, spelling, times)), times)


@pytest.mark.parametrize(
    ("header", "times"), [("", MONTHS), ("Godina,Mjesec,v", WINTER)], ids=["one year", "unknown"]
)
def test_a_part_that_only_its_numbers_suggest_is_said(read, header, times):
    with pytest.warns(TimeIndexWarning, match="read as the month"):
        check(read(table(header, "%Y,%m,{y}", times)), times)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Year,Period,v\n2022,H1,5\n2022,H2,6\n2023,H1,4\n", "Period"),
        ("Month,Week,v\n2023-01,1,5\n2023-01,2,6\n2023-02,1,4\n", "Week"),
        ("Date,Zeit,v\n2023-01-05,früh,5\n2023-01-05,spät,6\n2023-01-06,früh,4\n", "Zeit"),
        ("t,Month,v\n1,Jan,5\n2,Feb,6\n3,Mar,4\n", "Month"),
        ("Date,Index,Change\n2023-01,100.5,5\n2023-02,98.1,6\n2023-03,99.7,4\n", "Index"),
    ],
)
def test_a_column_like_time_is_never_dropped_silently(read, content, name):
    with pytest.warns(ExsmoothWarning, match=f"Column '{name}'.* left out"):
        assert read(content).tolist() == [5, 6, 4]


def test_notes_and_row_numbers_are_neither_times_nor_ids(read):
    assert read("id,Month,v\n1,2023-01,5\n2,2023-02,3\n3,2023-03,4\n").tolist() == [5, 3, 4]
    with pytest.warns(TimeIndexWarning, match="'Peak'"):
        assert list(read("Year,Peak,v\n2021,Jul,5\n2022,Aug,3\n").index) == [2021, 2022]
    content = "Month,v,Flag\n" + "".join(
        f"2023-0{k // 4 + 1},{k},{'pr'[k % 2]}\n" for k in range(8)
    )
    assert len(read(content)) == 8


def test_values_that_resemble_a_part_of_time_stay_values(read):
    assert read("Year,Mon\n2021,3\n2022,1\n2023,2\n").tolist() == [3, 1, 2]
    assert read("Month,Sales\n2023-01,2001\n2023-02,2002\n2023-03,2002\n").tolist() == [
        2001,
        2002,
        2002,
    ]
    with pytest.raises(FileFormatError, match="'Min', 'Max'"):
        read("Date,Hour,Min,Max\n2023-05-01,1,5,9\n2023-05-01,2,6,8\n")


@pytest.mark.parametrize(
    "above",
    [
        ",2020=100",
        ",%",
        "Unit,2020=100\nSeasonally adjusted,",
        "Multiplier:,1",
        "Released,2024-01-05",
    ],
)
def test_rows_that_describe_the_column(read, above):
    y = read(table(f"month,level\n{above}", "%Y-%m,{y}"))
    check(y)
    assert y.name == "level"


@pytest.mark.parametrize(
    "below",
    [
        "\nFootnotes\n1,Provisional\n2,Revised in 2023, twice, 5 times\n",
        "__________\nMay 2023 is provisional\n",
        ",,checked\nSeries notes,,checked\nBase,2020,checked\n",
        "Source: the office\nBase year,2020\n",
        "\nLast updated,2024-01-05\n,2020\n",
        "\nNotes\n" + "".join(f"See table {k} of the yearbook\n" for k in range(30)),
    ],
)
def test_notes_below(read, below):
    check(read(table("month,level", "%Y-%m,{y}") + below))


def test_records_below_a_note_are_not_lost(read):
    with pytest.raises(FileFormatError, match="line 11: 'Revised'"):
        read(monthly(LEVELS) + "\nRevised\n2023-09;105\n")


def test_suffixes(read):
    cells = ["1,5k", "2 M", "$3bn", "(4K)", "-0,25B", "7 Mio. €", "1,1m"]
    assert read(monthly(cells)).tolist() == [1500, 2e6, 3e9, -4000, -2.5e8, 7e6, 1.1e6]
    with pytest.warns(ExsmoothWarning, match="'Vol.' was left out"):
        assert read("t,Price,Vol.\n1,5,9K\n2,6,8K\n").tolist() == [5, 6]
    with pytest.raises(FileFormatError, match=r"line 2: '1\.5m' may end in a unit"):
        read(monthly(["1.5m", "1.7m"]))


def test_the_finest_of_mixed_periods(read):
    with pytest.warns(TimeIndexWarning, match=r"a month.*line 2 \('2022'\).*4 in all"):
        check(read_series(CASES / "mixed_periods.csv"))
    years = "".join(f"{year},1\n" for year in range(2010, 2023))
    for content, times in [
        (table("Title,v\n" + years.strip(), "%Y Q%q,{y}", QUARTERS), QUARTERS),
        (table("Year,Period,v\n2022,M13,-", "%Y,M%m,{y}"), MONTHS),
        (table("Year,Month,v\n2022,Annual,9", "%Y,%b,{y}"), MONTHS),
        (monthly(LEVELS).replace("2023-04", "Total Q1;305\n2023-04"), MONTHS),
    ]:
        with pytest.warns(TimeIndexWarning, match="several lengths"):
            check(read(content), times)


def across(heads, *labels):
    rows = (",".join([label, *(str(y + k) for y in LEVELS)]) for k, label in enumerate(labels[1:]))
    return "\n".join([",".join([labels[0], *map(str, heads)]), *rows])


@pytest.mark.parametrize(
    ("heads", "times"),
    [
        (MONTHS.strftime("%b %Y"), MONTHS),
        (QUARTERS, QUARTERS),
        (DAYS.strftime("%d/%m/%Y"), DAYS),
        ([f"{year} [YR{year}]" for year in YEARS], YEARS),
        (YEARS[::-1], YEARS[::-1]),
    ],
)
def test_times_across_the_top(read, heads, times):
    check(read("A title\n\n" + across(heads, "Region,Unit", "North,t")), times)
    content = "Source,The office\n" + across(heads, "", "North", "South")
    y = read(content, "south")
    check(y, times, np.add(LEVELS, 1))
    assert y.name == "South"
    with pytest.raises(FileFormatError, match="2 series: 'North', 'South'") as caught:
        read(content)
    assert caught.value.option == "column"


def test_a_column_for_each_year(read):
    y = read("Quarter,2021,2022,2023\nQ1,,3,7\nQ2,,4,8\nQ3,1,5,\nQ4,2,6,\n")
    check(y, pd.period_range("2021Q3", periods=8, freq="Q"), range(1, 9))
