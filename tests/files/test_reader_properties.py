import csv
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from exsmooth.exceptions import ExsmoothError
from exsmooth.files import _bulk, _table
from exsmooth.files._options import Options
from exsmooth.files._text import read_text

SEEDED = settings(max_examples=60, derandomize=True, deadline=None)
TIMES = [
    ("M", ["month"], ["%Y-%m"]),
    ("M", ["when"], ["%b %Y"]),
    ("M", ["Yr", "Mon"], ["%Y", "%m"]),
    ("M", ["", ""], ["%Y", "%B"]),
    ("Q", ["Year", "Quarter"], ["%Y", "%q"]),
    ("D", ["date"], ["%d.%m.%Y"]),
    ("D", ["YEAR", "DOY"], ["%Y", "%j"]),
    ("D", ["Day", "Month", "Year"], ["%d", "%m", "%Y"]),
    ("h", ["Date", "Time"], ["%Y-%m-%d", "%H:%M:%S"]),
    ("h", ["time"], ["%Y-%m-%dT%H:%M"]),
]
CENTS = st.integers(-9_000, 90_000).map(lambda cents: cents / 100)


def as_text(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


@st.composite
def files(draw, shape):
    """Give a file's text, its times, and the values of each series."""
    freq, heads, spellings = draw(st.sampled_from(TIMES))
    n = draw(st.integers(4, 14))
    start = draw(st.datetimes(pd.Timestamp("1950"), pd.Timestamp("2040")))
    periods = pd.period_range(start, periods=n, freq=freq)
    delimiter, mark = draw(st.sampled_from([",.", ";,", ";.", "\t.", "|,"]))
    count = 1 if shape == "one" else draw(st.integers(2, 3))
    names = draw(st.permutations(["Bolts", "Nuts, large", "Ösen", '5" pipe', "P-17"]))[:count]
    series = {name: draw(st.lists(CENTS, min_size=n, max_size=n)) for name in names}
    series[names[0]][1] = np.nan
    gap = draw(st.sampled_from(["", "NA", "..", "***", ":"]))
    cells = {
        name: [f"{y:.2f}".replace(".", mark).replace("nan", gap) for y in values]
        for name, values in series.items()
    }
    times = [[t.strftime(spelling) for spelling in spellings] for t in periods]
    if shape == "long":
        rows = [[name, *times[i], cells[name][i]] for name in names for i in range(n)]
        rows = [
            ["Kind", *heads, "v"],
            *draw(st.sampled_from([rows, sorted(rows, key=lambda row: times.index(row[1:-1]))])),
        ]
    else:
        rows = [[*heads, *names], *([*times[i], *(c[i] for c in cells.values())] for i in range(n))]
    above = draw(st.sampled_from([[], [["Monthly report 2024"], []]]))
    below = draw(st.sampled_from([[], [[], ["Notes"], ["Base", "2020"]]]))
    labels = periods if freq in "MQ" else periods.to_timestamp()
    return as_text(above + rows + below, delimiter), list(labels), series


@SEEDED
@given(files("one"))
def test_a_series_comes_back_however_it_is_written(read, file):
    content, times, series = file
    y = read(content)
    assert list(y.index) == times
    assert_array_equal(y, series[y.name])


@SEEDED
@given(files("long") | files("wide"))
def test_several_series_come_back_however_they_are_written(read_all, file):
    content, times, series = file
    found = dict(list(read_all(content).groupby("unique_id")))
    assert found.keys() == series.keys()
    for name, values in series.items():
        assert list(found[name]["ds"]) == times
        assert_array_equal(found[name]["y"], values)


def outcome(read, content):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = read(content).to_csv()
        except ExsmoothError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


LONG_FILES = [
    lambda k, t: [f"{t:%Y-%m-%d %H:%M:%S}", f"{k / 7!r}"],
    lambda k, t: [f"{t:%Y-%m-%dT%H:%M}-05:00", f"{k}.5"],
    lambda k, t: [f"{t:%Y-%m-%d %H:%M:%S}.25Z", f"{k}.5"],
    lambda k, t: [str(k + 1), f"{k * 3 % 50},5"],
    lambda k, t: ["AB"[k % 2], f"{t:%d.%m.%Y}", f"{t:%H:%M}", str(k * k)],
    lambda k, t: [f"{2000 + k // 12}", f"{k % 12 + 1}", f"{k}.25", f"{k * k}.5"],
    lambda k, t: [f"{k * k % 97}.5"],
]
ODD_CELLS = ["", "NA", "***", "oops", "inf", "1e999", "-9999", "1,5", "1.5", " 7 ", "# note", "c0"]
ODD_CELLS += ["2023-02-30 00:00:00", "2023-01-03 00:00:00Z", "a\nb", "True", "9K", "1.000"]


@settings(SEEDED, max_examples=80)
@given(
    st.sampled_from(LONG_FILES),
    st.sampled_from(",;\t"),
    st.lists(
        st.tuples(st.integers(1, 60), st.integers(0, 4), st.sampled_from(ODD_CELLS)), max_size=2
    ),
)
def test_reading_in_bulk_changes_nothing(read, read_all, row, delimiter, edits):
    rows = [row(k, t) for k, t in enumerate(pd.date_range("2023", periods=60, freq="h"))]
    rows.insert(0, [f"c{j}" for j in range(len(rows[0]))])
    for i, j, cell in edits:
        rows[i][j : j + 1] = [cell]
    content = as_text(rows, delimiter)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_table, "SAMPLE", 7)
        by_rows = outcome(read, content), outcome(read_all, content)
        patch.setattr(_bulk, "END_LINES", 14)
        assert (outcome(read, content), outcome(read_all, content)) == by_rows


def test_a_long_file_is_read_in_bulk_and_exactly(read):
    times = pd.date_range("2023", periods=5000, freq="min", name="time")
    y = pd.Series(np.random.default_rng(0).normal(size=5000), times, name="y")
    y.iloc[2500] = np.nan
    content = "A title\n\n" + y.to_csv() + "\nSource: none\n"
    assert _bulk.read_in_bulk(read_text(content.encode(), None, None), Options()) is not None
    found = read(content)
    assert_array_equal(found, y)
    assert_array_equal(found.index, times)
    with pytest.raises(ExsmoothError, match="line 2504: '2023-02-30'"):
        read(content.replace("2023-01-02 17:40", "2023-02-30 17:40"))
