from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from exsmooth.exceptions import DataError, TooFewObservationsError
from exsmooth.series._observations import observe
from exsmooth.series._values import as_values


@pytest.mark.parametrize(
    "data",
    [
        [1, 2, 3],
        (1.0, 2, np.int8(3)),
        range(1, 4),
        [[1], [2], [3]],
        [Decimal(1), Fraction(2), 3],
        np.float32([1, 2, 3]),
        np.array([1, 2, 3], dtype=">f8"),
        np.array([3.0, 0, 2, 0, 1])[::-2],
        np.frombuffer(np.array([1.0, 2, 3]).tobytes()),
        pd.Series([1, 2, 3], dtype="Int64"),
        pd.Series([1, 2, 3], dtype="Float64"),
        pd.Series([1, 2, 3], dtype="category"),
        pd.DataFrame({"y": [1.0, 2, 3]}),
        pd.Index([1, 2, 3]),
    ],
)
def test_containers_give_the_same_private_array(data):
    values = as_values(data)
    assert_array_equal(values, np.array([1.0, 2, 3]), strict=True)
    assert values.flags.c_contiguous
    values[:] = 0
    assert_array_equal(as_values(data), [1, 2, 3])


@pytest.mark.parametrize(
    "data",
    [
        [1, None, 3],
        [1, pd.NA, 3],
        [Decimal(1), Decimal("NaN"), Decimal(3)],
        pd.Series([1, None, 3], dtype="Int64"),
        pd.DataFrame({"y": [1, None, 3]}, dtype="Float64"),
        np.ma.masked_equal([1, -999, 3], -999),
        np.ma.masked_invalid([1, np.inf, 3]),
    ],
)
def test_every_kind_of_missing_value_keeps_its_row(data):
    assert_array_equal(as_values(data), [1, np.nan, 3])


def test_polars():
    pl = pytest.importorskip("polars")
    series = pl.Series("sales", [1, None, 3])
    for data in (series, series.to_frame(), series.cast(pl.Decimal(5, 2))):
        assert_array_equal(observe(data).values, [1, np.nan, 3])
        assert observe(data).name == "sales"
    assert observe(pl.Series([1.0])).name is None


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.Series([1, -np.inf], [1990, 1991]), "infinite at label 1991"),
        ([1, 10**400], "infinite at position 1"),
        ([1, 2, "n/a"], r"text \('n/a'\) at position 2"),
        (pd.Series(["1.5"], ["a"]), "text .* at label 'a'"),
        ([1, 2j], "complex .* position 1"),
        (np.array([1j]), "complex"),
        (pd.date_range("2000", periods=2), "date"),
        (np.array([1, 2], "m8[ns]"), "duration"),
        (np.ma.array(np.array([1, 2], "M8[ns]")), "date"),
        (pd.DataFrame({"a": [1], "b": [2]}), r"2 columns \('a', 'b'\)"),
        (np.ones((2, 2, 2)), "shape"),
        ([[1, 2], [3]], "different lengths"),
        *[(data, "sequence of numbers") for data in ("123", {1: 2}, {1, 2}, None, 3)],
    ],
)
def test_errors_name_the_cause_and_place(data, message):
    with pytest.raises(DataError, match=message):
        as_values(data)


@pytest.mark.parametrize("data", [[], [None, np.nan], pd.Series(dtype=float), pd.DataFrame()])
def test_no_observed_value(data):
    with pytest.raises(TooFewObservationsError):
        observe(data)
    assert_array_equal(observe(data, allow_empty=True).values, np.full(len(data), np.nan))
