import sys
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exsmooth import _checks, read_series
from exsmooth.exceptions import (
    ExsmoothError,
    ExsmoothWarning,
    FileFormatError,
    LimitError,
    SpecificationError,
    TimeIndexWarning,
)

CLEAN = "year,débit\n1871,1120.5\n1872,963\n1873,\n1874,-1210.25\n"
EXPECTED = pd.Series(
    [1120.5, 963, np.nan, -1210.25], pd.Index([1871, 1872, 1873, 1874], name="year"), name="débit"
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def dated(labels, name="when"):
    return f"{name};y\n" + "".join(f"{label};{7 * i % 5}\n" for i, label in enumerate(labels))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n", "\t\n")),
        *(CLEAN.replace(",", mark) for mark in ("\t", ";", "|", " , ", "   ")),
        EUROPEAN,
        EUROPEAN.replace("1120", "1.120").replace("-1210", "−1\u202f210"),
        "sep=;\n" + EUROPEAN,
        CLEAN.replace("1120.5", '"$1,120.50"').replace("-1210.25", '"($1,210.25)"'),
        CLEAN.replace("1873,", "1873,N/A").replace("963", "9.63E+2"),
        CLEAN.replace("1873,", "1873"),
        "Flow at Aswan, 1871 to 1874\n\n" + CLEAN,
        "2024\nExported,2024-01-05\nRows,4\n" + CLEAN,
        "# a comment\n" + CLEAN.replace("1872", "# another\n1872"),
        CLEAN.replace("1871", ",m3\n1871"),
        CLEAN.replace("1873", "year,débit\n1873"),
        CLEAN + "Total,873.25\n\nSource: Cobb (1978)\n",
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        EXPECTED.reset_index().assign(note="a, b; c").to_csv(),
    ],
)
def test_every_way_of_saving_gives_the_clean_series(read, content):
    pd.testing.assert_series_equal(read(content), EXPECTED)


@pytest.mark.parametrize(
    ("content", "values", "index"),
    [
        ("1871,5\n1873,6\n1876,4\n", [5, 6, 4], [1871, 1873, 1876]),
        ("Cod\n1,362\n2,381\n3,317\n", [362, 381, 317], [1, 2, 3]),
        ("1\n2\n3\n", [1, 2, 3], [0, 1, 2]),
        ("NA\n2\n3\n", [np.nan, 2, 3], [0, 1, 2]),
        ("y\n1,5\n7,25\n3,5\n", [1.5, 7.25, 3.5], [0, 1, 2]),
        ("y\n1,120\n963\n1,210\n", [1120, 963, 1210], [0, 1, 2]),
        ("y\n1 120\n963\n1 210\n", [1120, 963, 1210], [0, 1, 2]),
        ("Weekly sales\ny\n\n5\n\n7\n\n6\n\n", [5, 7, 6], [0, 1, 2]),
        ('y\n5\n""\n6\n""\n', [5, np.nan, 6, np.nan], [0, 1, 2, 3]),
        ("t;y\n1;1.120\n2;963\n", [1120, 963], [1, 2]),
        ("t;y\n1;1,125\n2;2,375\n", [1.125, 2.375], [1, 2]),
        ('t,y\n1,"1,125"\n2,"2,375"\n', [1125, 2375], [1, 2]),
        ("t,y\n1,1\n2,2\n3,3\n", [1, 2, 3], [1, 2, 3]),
        ("t,2024\n4,5\n2,7\n3,6\n", [5, 7, 6], [4, 2, 3]),
        ("sex,year,y\nTotal,2020,5\nTotal,2021,7\n", [5, 7], [2020, 2021]),
        ("y;;\n1,5;;\n7;;\n", [1.5, 7], [0, 1]),
        (",0\n0,5\n1,7\n2,6\n", [5, 7, 6], [0, 1, 2]),
        ("y\tz\nA\t5\tu\nB\t7\tv\n", [5, 7], [0, 1]),
        ("when,y\nWeek 9,5\nWeek 10,7\nWeek 11,\n", [5, 7, np.nan], [9, 10, 11]),
        ("when,y\n2019/20,5\n2020/21,7\n", [5, 7], [2019, 2020]),
    ],
)
def test_layouts(read, content, values, index):
    y = read(content)
    np.testing.assert_array_equal(y, values)
    assert list(y.index) == index


@pytest.mark.parametrize(
    ("freq", "spelling"),
    [
        *(("M", s) for s in ("%Y-%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%y", "%YM%m", "%Y%m")),
        *(("Q", s) for s in ("%YQ%q", "%Y-q%q", "Q%q %Y", "%qQ%y", "Q%q-%y", "%Y:Q%q")),
    ],
)
def test_spellings_of_periods(read, freq, spelling):
    index = pd.period_range("1998-07", periods=30, freq=freq, name="when")
    pd.testing.assert_index_equal(read(dated(index.strftime(spelling))).index, index)


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "%A, %B %d, %Y"],
)
def test_spellings_of_dates(read, spelling):
    index = pd.date_range("1999-12-20", periods=30)
    assert list(read(dated(index.strftime(spelling))).index) == list(index)


@pytest.mark.parametrize(
    ("spelling", "zone"),
    [("%Y-%m-%dT%H:%M:%S", None), ("%m/%d/%Y %I:%M %p", None), ("%Y-%m-%d %H:%M%z", "CET")],
)
def test_times_of_day_across_a_change_of_clocks(read, spelling, zone):
    index = pd.date_range("2024-03-30", periods=99, freq="30min", tz=zone)
    assert list(read(dated(index.strftime(spelling))).index) == list(index)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (dated(["Dez 49", "Jän 50", "févr. 50"]), ["1949-12", "1950-01", "1950-02"]),
        (dated(["2020-W53", "2021-W01"]), ["2020-12-28/2021-01-03", "2021-01-04/2021-01-10"]),
        (dated(["01.02.2024", "01.03.2024"]), ["2024-02-01", "2024-03-01"]),
        (dated([45292, 45323], "Date"), ["2024-01-01", "2024-02-01"]),
        ("Year,Month,y\n2023,Nov,5\n,Dec,6\n2024,Jan,4\n", ["2023-11", "2023-12", "2024-01"]),
        ("YEAR,QUARTER,y\n2023,Q4,5\n2024,Q1,4\n", ["2023Q4", "2024Q1"]),
        ("date,time,y\n2024-01-05,9:30,5\n", ["2024-01-05 09:30:00"]),
    ],
)
def test_other_times(read, content, labels):
    assert list(read(content).index.astype(str)) == labels


@pytest.mark.parametrize(
    ("content", "message", "options", "values"),
    [
        ("t,a,B\n1,5,6\n2,3,4\n", "'a', 'B'.*column=", {"column": "b"}, [6, 4]),
        ("5,6\n3,4\n9,1\n", "1, 2.*column=", {"column": 2}, [6, 4, 1]),
        ("5,6\n3,4\n9,1\n", "decimal", {"decimal": ","}, [5.6, 3.4, 9.1]),
        ("t;y\n1;1.125\n2;2.375\n", "line 2.*decimal=", {"decimal": ","}, [1125, 2375]),
        ("a,b,y\n2024-01,2024-02,5\n", "time_column=", {"time_column": "B"}, [5]),
        ("t,y\n1,5\n,6\n3,4\n", "line 3.*time_column=False", {"time_column": False}, [5, 6, 4]),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, message, options, values):
    with pytest.raises(FileFormatError, match=message):
        read(content)
    assert read(content, **options).tolist() == values


def test_day_or_month_first(read):
    content = dated(["01/02/2024", "01/03/2024"])
    with pytest.raises(FileFormatError, match=r"line 2.*dayfirst=True.*dayfirst=False"):
        read(content)
    assert read(content, dayfirst=True).index[1] == datetime(2024, 3, 1)
    assert read(content, dayfirst=False).index[1] == datetime(2024, 1, 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("year,flow\n", "no numbers"),
        ("year,flow\n1871,\n1872,\n", "no column holds numbers"),
        (bytes(range(256)), "not a CSV"),
        (b"\xd0\xcf\x11\xe0junk", "old .xls"),
        (b"PK\x03\x04junk", "damaged"),
        (CLEAN.replace("963", "9x3"), "line 3: '9x3'"),
        (CLEAN.replace("1120.5", "oops"), "line 2: 'oops'"),
        (CLEAN.replace("-1210.25", "oops"), "line 5: 'oops'"),
        (CLEAN.replace("1871", "l871"), "line 2: 'l871'"),
        (CLEAN.replace("1120", "1,120"), "line 2 has 3 cells"),
        (CLEAN.replace("963", '963,"note'), "line 3.*quotation mark"),
        ("y\n#DIV/0!\n5\n6\n", "line 2"),
        ("y\n5\n6\noops\n", "line 4"),
        ("y\n5\n6\nabout 7\n", "line 4"),
        ('"year,flow"\n"1871,1120"\n"1872,1160"\n', "share one cell"),
        ("y\n5\n1e999\n", "line 3"),
        ("t;y\n1;1,5\n2;2.5\n", "line 3.*decimal mark"),
        (dated(["2023-02-28", "2023-02-29"]), "line 3.*calendar"),
        (dated(["2023-01", "2023-02", "2023-03-05"]), "line 4.*not a month"),
        (dated(["24-01-13", "24-01-14", "24-01-15"]), "year may come first"),
        (dated(["Jan 5", "Jan 6", "Jan 7"]), "no year"),
    ],
)
def test_a_faulty_file_gets_one_line_that_names_the_place(read, content, message):
    with pytest.raises(FileFormatError, match=message) as caught:
        read(content)
    assert "data.csv" in str(caught.value)
    assert "\n" not in str(caught.value)


def test_what_is_assumed_is_said(read):
    with pytest.warns(TimeIndexWarning, match="Line 3 is blank"):
        np.testing.assert_array_equal(read("y\n5\n\n6\n4\n\n"), [5, np.nan, 6, 4])
    with pytest.warns(TimeIndexWarning, match="'month'.*in order"):
        assert read("month,2024\nJan,5\nFeb,6\n").tolist() == [5, 6]
    with pytest.warns(ExsmoothWarning, match="Line 2 is taken as the header"):
        read("y\noops\n5\n6\n")
    russian = CLEAN.replace("débit", "сток").encode("cp1251")
    with pytest.warns(ExsmoothWarning, match="encoding="):
        np.testing.assert_array_equal(read(russian), EXPECTED)
    assert read(russian, encoding="cp1251").name == "сток"


@pytest.mark.parametrize(
    "options",
    [{"sheet": 1}, {"dayfirst": True}, {"decimal": ";"}, {"encoding": "rot13"}, {"column": 1.5}],
)
def test_a_wrong_or_inapplicable_option_is_refused(read, options):
    with pytest.raises(SpecificationError, match=next(iter(options))):
        read(CLEAN, **options)


def test_paths_and_sizes(tmp_path, read, monkeypatch):
    with pytest.raises(FileFormatError, match="No such file"):
        read_series(tmp_path / "absent.csv")
    with pytest.raises(FileFormatError, match="directory"):
        read_series(tmp_path)
    monkeypatch.setattr(_checks, "MAX_FILE_BYTES", 1000)
    with pytest.raises(LimitError, match="holds 2,000 bytes"):
        read("1\n" * 1000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 5000)
    with pytest.raises(LimitError, match="unpacks to 5,000"):
        read_series(tmp_path / "big.xlsx")


def test_workbooks(tmp_path, monkeypatch):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "book.xlsx"
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Data")
    for row in [["Title"], [], ["month", "y"]]:
        sheet.append(row)
    for month, value in enumerate([1.125, None, "2,5"], 1):
        sheet.append([datetime(2024, month, 1), value])
        sheet.cell(sheet.max_row, 1).number_format = "mmm-yy"
    book.save(path)
    months = pd.period_range("2024-01", periods=3, freq="M", name="month")
    expected = pd.Series([1.125, np.nan, 2.5], months, name="y")
    pd.testing.assert_series_equal(read_series(path), expected)

    book.copy_worksheet(sheet)["B5"] = "=B4*2"
    book.save(path)
    with pytest.raises(FileFormatError, match=r"'Data', 'Data Copy'.*sheet="):
        read_series(path)
    pd.testing.assert_series_equal(read_series(path, sheet="data"), expected)
    with pytest.raises(FileFormatError, match=r"line 5.*no saved result"):
        read_series(path, sheet=3)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(FileFormatError, match=r"excel extra\. Run: pip install openpyxl"):
        read_series(path)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=9),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
)
def test_what_pandas_writes_comes_back_exactly(read, values, marks):
    y = pd.Series(values, pd.period_range("2020Q1", periods=len(values), freq="Q"), name="y")
    content = y.to_csv(sep=marks[0], decimal=marks[1])
    pd.testing.assert_series_equal(read(content, decimal=marks[1]), y, check_exact=True)


PIECES = [*',,;\t\n\n\n" ', "1", "2", "2024", "1.5", "-", "year", "month", "Q1", "1/2/24", "9:30"]


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ExsmoothWarning")
@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_any_text_gives_a_series_or_a_one_line_error(read, content):
    try:
        outcome = read(content).dtype == float
    except ExsmoothError as error:
        outcome = "\n" not in str(error)
    assert outcome


MONTH_NAMES = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


@pytest.mark.parametrize(
    ("text", "first", "values"),
    [
        (
            f"Year,{MONTH_NAMES},Total\n2023,,,,,,,,,,7,5,8,20\n2024,3,,4,,,,,,,,,,7\n",
            "2023-10",
            [7, 5, 8, 3, np.nan, 4],
        ),
        (";Q1;Q2;Q3;Q4\n2024;5,5;6;;\n2023;1;2;3;4\n", "2023Q1", [1, 2, 3, 4, 5.5, 6]),
    ],
)
def test_a_grid_of_years_is_one_series(read, text, first, values):
    expected = pd.Series(values, pd.period_range(pd.Period(first), periods=6), dtype=float)
    for options in ({}, {"time_column": 1}):
        pd.testing.assert_series_equal(read(text, **options), expected, check_names=False)
    assert list(read(text, time_column=False).index) == list(range(6))
    assert sorted(read(text, 2).index) == [2023, 2024]


@pytest.mark.parametrize(
    "text",
    [
        "Product,Jan,Feb,Mar\nA,5,7,6\n",
        "Product,Jan 2024,Feb 2024,Mar 2024\nA,5,7,6\nB,1,9,3\nC,4,4,2\n",
        "Country,2021,2022,2023\nA,5,7,6\nB,1,9,3\n",
        "Year,Apr,May,Jun,Jul\n2023,5,7,6,1\n2024,1,9,3,2\n",
    ],
)
def test_times_across_the_top_are_named(read, text):
    with pytest.raises(FileFormatError, match="across the top"):
        read(text)


def test_the_accounting_dash_is_zero(read):
    cells = ['" $1,200.50 "', " $ -   ", "$-", "- €", " $    5.00 ", " $ (3.00)", "-"]
    found = read("year,y\n" + "".join(f"{2000 + i},{cell}\n" for i, cell in enumerate(cells)))
    np.testing.assert_array_equal(found, [1200.5, 0, 0, 0, 5, -3, np.nan])
