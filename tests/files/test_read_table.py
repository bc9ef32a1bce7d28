from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exsmooth as es
from exsmooth.exceptions import ExsmoothWarning, FileFormatError, SpecificationError
from exsmooth.files._options import Options
from exsmooth.files._read import read_file

PRODUCTS = Path(__file__).parent / "cases" / "products.csv"
TWO = {"A": {"2023-12": 5, "2024-01": 7, "2024-02": 6}, "B": {"2024-01": 1, "2024-02": 9}}
LONG = "Kind,Month,v\nA,2023-12,5\nA,2024-01,7\nA,2024-02,6\nB,2024-01,1\nB,2024-02,9\n"
WIDE = "Month,A,B\n2023-12,5,\n2024-01,7,1\n2024-02,6,9\n"


def by_id(frame):
    assert list(frame.columns) == ["unique_id", "ds", "y"]
    return {
        name: dict(zip(rows["ds"].astype(str), rows["y"], strict=True))
        for name, rows in frame.groupby("unique_id")
    }


def test_each_product_gets_its_forecast():
    frame = es.read_table(PRODUCTS)
    assert list(frame["ds"]) == list(pd.period_range("2023-01", periods=8, freq="M")) * 2
    forecasts = es.forecast_many(frame, 1, model="simple", n_jobs=1).forecasts
    assert list(forecasts["unique_id"]) == ["Bolts", "Nuts"]
    assert_allclose(forecasts["mean"], [104, 312], rtol=0.01)


def test_read_series_does_not_join_products(read):
    with pytest.raises(FileFormatError) as caught:
        es.read_series(PRODUCTS)
    error = caught.value
    assert error.cause.endswith("2 series, told apart by 'Product': 'Bolts', 'Nuts'.")
    assert error.option == "id_column"
    assert "read_table" in error.advice
    assert "time" not in error.advice
    for content in (
        LONG.replace("A,2024-02", "A,"),
        "Kind,Month,v\nA,Jan,1\nA,Feb,2\nB,Jan,3\nB,Feb,4",
    ):
        with pytest.raises(FileFormatError, match="2 series"):
            read(content)
    with pytest.warns(ExsmoothWarning, match="'Bolts', 'Nuts'.*as one series"):
        assert len(es.read_series(PRODUCTS, time_column=False)) == 16


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        WIDE,
        LONG.partition("\n")[2],
        LONG.replace("A,2024", ",2024").replace("B,2024-02", ",2024-02"),
        LONG + "Total,,28\n",
        "Month,v,Kind,Note\n2023-12,5,A,new\n2024-01,7,A,\n2024-01,1,B,new\n2024-02,6,A,\n2024-02,9,B,\n",
        "Kind,Year,Month,v\nA,2023,12,5\nA,2024,1,7\nA,2024,2,6\nB,2024,1,1\nB,2024,2,9\n",
        LONG.replace("-", "").replace("Month", "When"),
        "Kind,Dec 2023,Jan 2024,Feb 2024,Total\nA,5,7,6,18\nB,,1,9,10\nTotal,5,8,15,28\n",
        "Month,A,B\n2024-02,6,9\n2024-01,7,1\n2023-12,5,\n",
    ],
)
def test_long_and_wide_files_give_one_frame(read_all, content):
    assert by_id(read_all(content)) == TWO


@pytest.mark.parametrize(
    "ids",
    [
        ("007", "010"),
        ("1", "2"),
        ("NA", "EU"),
        ("#1", "#2"),
        ("A", "Total"),
        ("3M", "6M"),
        ("=1+1", "=A2"),
        ("10-20-30", "10-20-31"),
    ],
)
def test_ids_stay_as_they_are_written(read_all, ids):
    content = LONG.replace("Kind", "Code").replace("A,", ids[0] + ",").replace("B,", ids[1] + ",")
    assert by_id(read_all(content)) == dict(zip(ids, TWO.values(), strict=True))


@pytest.mark.parametrize("options", [{}, {"id_column": "name"}])
def test_a_count_that_starts_again_with_each_series(read_all, options):
    frame = read_all("Name,ds,y\nS1,1,5\nS1,2,7\nS1,3,6\nB,1,1\nB,2,9\n", **options)
    assert by_id(frame) == {"S1": {"1": 5, "2": 7, "3": 6}, "B": {"1": 1, "2": 9}}


def test_ids_that_look_like_quarters(read_all):
    frame = read_all(LONG.replace("A,", "T1,").replace("B,", "T2,"))
    assert by_id(frame) == {"T1": TWO["A"], "T2": TWO["B"]}


def test_an_id_of_two_columns(read_all):
    keys = [(branch, kind) for branch in (1, 2) for kind in "AB"]
    rows = (f"{b},{k},about {k},{2020 + t},{b}.{t}\n" for b, k in keys for t in range(3))
    content = "Branch,Kind,Text,Year,v\n" + "".join(rows)
    expected = {f"{b} / {k}": {str(2020 + t): b + t / 10 for t in range(3)} for b, k in keys}
    assert by_id(read_all(content)) == expected
    assert by_id(read_all(content, id_column=[1, "kind"])) == expected


def test_several_columns_of_a_long_file(read_all):
    content = "Kind,t,Units,Price\nA,1,5,2.5\nA,2,7,2.6\nB,1,1,8.5\nB,2,9,8.6\n"
    with pytest.raises(FileFormatError, match=r"'Units', 'Price'.*all_columns=") as caught:
        read_all(content)
    assert caught.value.option == "column"
    assert by_id(read_all(content, "units")) == {"A": {"1": 5, "2": 7}, "B": {"1": 1, "2": 9}}
    found = by_id(read_all(content, all_columns=True))
    assert list(found) == ["A / Price", "A / Units", "B / Price", "B / Units"]
    assert found["B / Price"] == {"1": 8.5, "2": 8.6}


def test_without_times_each_series_counts_its_rows(read_all):
    frame = read_all("Product,v\nA,5\nB,1\nA,7\nB,9\n")
    assert by_id(frame) == {"A": {"0": 5, "1": 7}, "B": {"0": 1, "1": 9}}


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (LONG.replace(",9", ",oops"), "line 6: 'oops' is not a finite number"),
        (LONG.replace("B,2024-02", "B,2024-14"), "line 6: '2024-14' is not a month"),
        (LONG.replace("B,2024-02", "B,soon"), "line 6: 'soon' is not a month"),
        (LONG.replace("B,2024-02", "B,"), "line 6: there is no time"),
        (
            LONG.replace("B,2024-0", "B,2024-Q").replace("Kind", "Item"),
            "line 5: '2024-Q1' is not a month",
        ),
        (WIDE.replace(",9", ",9x"), "line 4: '9x' is not a finite number"),
        ("Kind,2023-12,2024-01,2024-02\nA,5,7,6\nB,,1,?!\n", "line 3: '?!' is not a finite number"),
    ],
)
def test_one_bad_series_does_not_stop_the_others(read_all, content, fault):
    with pytest.warns(ExsmoothWarning, match="1 of 2 series.*'B'"):
        frame = read_all(content)
    assert by_id(frame) == {"A": TWO["A"]}
    assert frame.attrs["failures"]["B"].startswith(fault)


def test_a_fault_that_all_series_share_is_an_error(read_all):
    with pytest.raises(FileFormatError, match="line 3: '2024-13'"):
        read_all(WIDE.replace("2024-01", "2024-13"))
    with pytest.raises(FileFormatError, match="day or month first") as caught:
        read_all("Kind,Date,v\nA,01/02/2024,1\nA,01/03/2024,2\nB,01/02/2024,3\nB,31/31/2024,4\n")
    assert caught.value.option == "dayfirst"


def test_a_code_is_judged_within_its_series(read_all):
    with pytest.warns(ExsmoothWarning, match=r"Line 3: -99 .*1 in all"):
        frame = read_all("t,A,B\n1,12,-97\n2,-99,-99\n3,11,-104\n")
    assert_array_equal(frame["y"], [12, np.nan, 11, -97, -99, -104])


def test_columns_of_one_name_stay_apart(read_all):
    assert list(by_id(read_all("t,A,A\n1,5,6\n2,7,8\n"))) == ["A (column 2)", "A (column 3)"]


@pytest.mark.parametrize(
    "options",
    [
        {"id_column": 1.5},
        {"all_columns": "yes"},
        {"all_columns": True, "column": 3},
        {"id_column": 3, "column": 3},
    ],
)
def test_wrong_options(read_all, options):
    with pytest.raises(SpecificationError, match=next(iter(options))):
        read_all(LONG, **options)


def test_one_reading_tells_one_series_from_several(write):
    assert read_file(write(WIDE), Options(column="A")).y.tolist() == [5, 7, 6]
    assert by_id(read_file(write(WIDE), Options(all_columns=True)).frame) == TWO
    with pytest.raises(FileFormatError, match="all_columns="):
        read_file(write(WIDE), Options())
    found = read_file(write(LONG), Options())
    assert (by_id(found.frame), *found[1:4]) == (TWO, {}, "Month", "v")


def test_a_product_without_values_is_named(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("Month,A,New,B\n2023-12,5,,\n2024-01,7,,1\n2024-02,6,,9\n")
    with pytest.warns(ExsmoothWarning, match="no values were left out: .*New"):
        assert by_id(es.read_table(path)) == TWO
