import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from exsmooth.exceptions import DataError, TimeIndexError, TimeIndexWarning
from exsmooth.series._observations import join, observe
from exsmooth.series._regressors import future_regressors, read_regressors

MONTHS = pd.period_range("2020-01", periods=12, freq="M")
ALL = pd.DataFrame({"price": np.sqrt(np.arange(12.0)), "sale": np.arange(12) % 3 == 0}, MONTHS)
X, LATER = ALL.iloc[:10], ALL.iloc[10:]
Y = pd.Series(np.arange(10.0), X.index)
KNOWN = read_regressors(X, observe(Y))


@pytest.mark.parametrize(
    ("exog", "names"),
    [
        (X, ["price", "sale"]),
        (X.to_timestamp(), ["price", "sale"]),
        (X.price, ["price"]),
        (X.price.tolist(), ["x1"]),
        (np.asfortranarray(X.to_numpy(float)), ["x1", "x2"]),
        (X.to_numpy().tolist(), ["x1", "x2"]),
    ],
)
def test_containers(exog, names):
    read = read_regressors(exog, observe(Y))
    assert (read.names, read.named) == (names, names[0] != "x1")
    assert_array_equal(read.values, X.to_numpy(float)[:, : len(names)], strict=True)
    assert read.values.flags.c_contiguous


def test_polars():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame(X.to_dict("list"))
    assert_array_equal(read_regressors(frame, observe(Y)).values, X.to_numpy(float))
    one_row = future_regressors(frame[:1].select("sale", "price"), KNOWN, None, 1)
    assert_array_equal(one_row, [[0, 1]])


def test_rows_follow_the_sorting_and_filling_of_the_series():
    rows = [9, 8, 7, 6, 5, 3, 2, 1, 0]
    with pytest.warns(TimeIndexWarning):
        seen = observe(Y.iloc[rows])
    expected = X.to_numpy(float)
    assert_array_equal(read_regressors(X, seen).values, expected)
    expected[4] = 0
    for exog in (X.iloc[rows], X.iloc[rows].to_numpy(), X.iloc[rows[::-1]].iloc[::-1]):
        assert_array_equal(read_regressors(exog, seen).values, expected)


def test_appended_rows():
    with pytest.warns(TimeIndexWarning):
        joined = join(observe(Y), pd.Series([1.0], MONTHS[11:]))
    for seen in (joined, joined.window(10, 12)):
        read = read_regressors(ALL.iloc[11:, ::-1], seen, check_rank=False, known=KNOWN)
        assert_array_equal(read.values, [[0, 0], [np.sqrt(11), 0]])


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (X.iloc[:9], "9 rows, but the series has 10"),
        (X.shift(1, freq="M"), "2020-02 where endog has 2020-01"),
        (X.reset_index(drop=True), "0 where endog has 2020-01"),
        (X.assign(price=X.price.mask(Y == 2)), "'price' of exog is missing at label 2020-03"),
        (X.assign(z=np.inf), "'z' of exog is infinite at label 2020-01"),
        (X.assign(z="a"), "'z' of exog has text"),
        (X.set_axis([1, "1"], axis=1), "more than one column named '1'"),
        (X[[]], "no columns"),
        (X.assign(z=0), "constant in 'z'"),
        (X.assign(z=1e-20), "constant in 'z'"),
        (X.assign(z=~X.sale), "'z' is a linear function of 'sale',"),
        (X.assign(z=1e12 * X.price + 1e10 * X.sale), "'z' .* of 'price', 'sale',"),
        (X.assign(z=1e12 + X.price), "'z' is a linear function of 'price'"),
        (np.eye(10), "more than 10 observed"),
    ],
)
def test_errors(exog, message):
    with pytest.raises(DataError, match=message):
        read_regressors(exog, observe(Y))


def test_rank_is_judged_on_observed_rows_at_any_scale():
    for exog in (X * [1e-200, 1e200], X + 1e9):
        assert read_regressors(exog, observe(Y)).values.shape == (10, 2)
    with pytest.raises(DataError, match="constant in 'sale'"):
        read_regressors(X, observe(Y.mask(X.sale)))


def test_future_rows_are_matched_by_name():
    expected = LATER.to_numpy(float)
    for exog in (LATER, LATER[["sale", "price"]], expected):
        assert_array_equal(future_regressors(exog, KNOWN, LATER.index, 2), expected)
    assert_array_equal(future_regressors([2, 1], KNOWN, None, 1), [[2, 1]])
    assert_array_equal(future_regressors(2, read_regressors(X.price, observe(Y)), None, 1), [[2]])
    with pytest.raises(TimeIndexError, match="2020-01 where the forecast has 2020-11"):
        future_regressors(X.iloc[:2], KNOWN, LATER.index, 2)


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (None, "needs exog= with 2 rows of 'price', 'sale'"),
        (LATER.rename(columns={"sale": "promo"}), "'promo'"),
        (LATER.assign(extra=1), "'extra'"),
        (np.ones((2, 3)), "3 columns"),
        (ALL, "needs 2, 2020-11 to 2020-12"),
    ],
)
def test_future_errors(exog, message):
    with pytest.raises(DataError, match=message):
        future_regressors(exog, KNOWN, LATER.index, 2)
