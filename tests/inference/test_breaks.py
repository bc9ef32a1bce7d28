"""The search for breaks, the test for one, and values that are mostly zero."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exsmooth as es
from exsmooth.core._break_scan import Scanner
from exsmooth.core._breaks import find_breaks
from exsmooth.core._form import Form
from exsmooth.exceptions import SpecificationError, TooFewObservationsError
from exsmooth.forecasting._sporadic import is_sporadic, sporadic

NILE, AIR = (es.datasets.load(name).astype(float) for name in ("nile", "air_passengers"))
CALM = 100 + 3 * np.random.default_rng(0).normal(size=60)


def found(y, *periods):
    return [each[:3] for each in find_breaks(np.array(y, float), periods)]


def simulated(rng, n, alpha, period):
    errors = rng.normal(size=n)
    season = np.resize(4 * rng.normal(size=period), n)
    return 100 + season + errors + alpha * np.append(0, errors[:-1].cumsum())


@pytest.mark.parametrize(("n", "alpha", "period"), [(20, 0.5, 1), (60, 0, 12), (120, 1, 4)])
def test_clean_series_rarely_have_a_break(n, alpha, period):
    rng = np.random.default_rng(n)
    assert (
        np.mean([bool(found(simulated(rng, n, alpha, period), period)) for _ in range(400)]) <= 0.05
    )


def test_a_pulse_a_step_and_a_disruption_are_told_apart():
    y = AIR.copy()
    y.iloc[20] *= 3
    y.iloc[70:] *= 1.5
    y.iloc[100:106] *= [0.4, 0.1, 0.3, 0.6, 0.3, 0.5]
    res = es.HoltWinters(y).fit()
    table = res.breaks
    assert table["kind"].tolist() == ["pulse", "step", "disruption"]
    assert table.index.equals(y.index[[20, 70, 100]])
    assert table["end"].tolist() == [*y.index[[20, 70, 105]]]
    for (_, row), truth in zip(
        table.iterrows(), (2 * AIR.iloc[20], AIR.iloc[70] / 2, 0), strict=True
    ):
        assert row["lower"] < truth < row["upper"]
    assert res.outliers["expected"].tolist() == pytest.approx([AIR.iloc[20]], rel=0.05)
    assert "a disruption from 1957-05 to 1957-10" in " ".join(str(res.summary()).split())


def test_the_nile_has_its_step_until_the_model_does():
    assert es.SimpleExpSmoothing(NILE).fit().breaks["kind"].to_dict() == {1899: "step"}
    assert es.SimpleExpSmoothing(NILE, effects=[es.Step(1899)]).fit().breaks.empty


def test_a_last_value_may_be_a_slip_or_a_shift_and_two_are_a_shift():
    (last,) = find_breaks(np.append(CALM, 200))
    assert last[:3] == ("pulse", 60, 60)
    assert 0.2 < last.lasting < 0.8
    assert found([*CALM, 94, 12, 20]) == found([*CALM, 94, 12, 50])[:1] == [("step", 61, 61)]


def test_a_change_of_unit_and_the_death_of_a_product_are_breaks():
    (step,) = find_breaks(np.append(1000 * CALM, CALM))
    assert (step.kind, step.first, step.logs) == ("step", 60, True)
    assert step.size == pytest.approx(-np.log(1000), abs=0.03)
    dead = [*30 * CALM[:18], 900, 400, 120, *np.random.default_rng(0).poisson(3, 36)]
    breaks = find_breaks(np.array(dead), (12,))
    assert sum(each.size for each in breaks if each.kind != "pulse") < -6
    assert {each.first for each in breaks} <= {18, 19, 20, 21}


def test_zeros_before_a_launch_are_a_break_and_rare_sales_are_none():
    assert found([0] * 9 + [*CALM], 12) == [("disruption", 0, 8)]
    assert found([*CALM] + [0] * 9, 12) == [("step", 60, 60)]
    for seed in range(20):
        rng, y = np.random.default_rng(seed), np.zeros(365)
        y[rng.choice(365, 11, replace=False)] = rng.uniform(100, 500, 11)
        assert not found(y, 7)


def test_peaks_that_come_back_are_no_breaks():
    days = pd.date_range("2021-01-01", periods=1095)
    y = pd.Series(np.random.default_rng(0).normal(200, 8, days.size), days)
    y[days.day == 1] += 400
    y[(days.month == 12) & days.day.isin([21, 22, 23])] *= 4
    y["2022-06-15"] = 3000
    assert [*es.SimpleExpSmoothing(y).fit().breaks.index] == [pd.Timestamp("2022-06-15")]


def test_a_regressor_does_not_hide_a_wild_value():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 2, 70)
    y = np.where(np.arange(70) == 30, 5000, 200 + 40 * x + rng.normal(0, 12, 70))
    outliers = es.SimpleExpSmoothing(y, exog=x).fit().outliers
    assert outliers["expected"].to_dict() == {30: pytest.approx(200 + 40 * x[30], abs=10)}


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([np.nan, 0, 0, 1, 2, 2.5, 50, 1e9, -3]), min_size=1, max_size=40),
    st.sampled_from([(), (4,), (7, 52.18)]),
)
def test_any_series_gives_ordered_breaks_of_finite_size(values, periods):
    y = np.array(values, float)
    breaks = find_breaks(y, periods)
    assert np.array_equal(y, values, equal_nan=True)
    assert all(0 <= each.first <= each.last < y.size for each in breaks)
    assert all(a.last < b.first for a, b in pairwise(breaks))
    assert np.isfinite([(each.size, each.expected) for each in breaks]).all()


@pytest.mark.parametrize("step", [True, False])
def test_the_scan_matches_generalised_least_squares(step):
    y, n = np.where(np.arange(30) == 11, np.nan, CALM[:30]), 30
    scan = Scanner(Form(), y[None], np.empty((0, n)), step).at(np.array([0.4, 0, 0, 1.0]))
    mixing, seen = np.eye(n) + 0.4 * np.tri(n, k=-1), ~np.isnan(y)
    root = np.linalg.cholesky((mixing @ mixing.T)[np.ix_(seen, seen)])

    def regression(*columns):
        table = np.linalg.solve(root, np.column_stack([y, np.ones(n), *columns])[seen])
        return np.linalg.lstsq(table[:, 1:], table[:, 0])[:2]

    for row in (3, 12, 28):
        sizes, squares = regression(np.arange(n) >= row if step else np.arange(n) == row)
        assert scan.sizes[0, row] == pytest.approx(sizes[1])
        assert scan.gains[0, row] == pytest.approx(28 * np.log(regression()[1] / squares).item())


def test_the_nile_broke_in_1899():
    test = es.SimpleExpSmoothing(NILE).fit().test_break()
    assert (test.time, test.pvalue < 0.01) == (1899, True)  # Cobb (1978)
    assert 1895 <= test.interval[0] < 1899 <= test.interval[1] <= 1902
    assert test.size == pytest.approx(NILE.loc[1899:].mean() - NILE.loc[:1898].mean(), rel=0.1)
    assert "1899" in test.plot().axes[0].get_title()
    assert es.SimpleExpSmoothing(NILE, effects=[es.Step(1899)]).fit().test_break().pvalue > 0.3


def test_a_multiplicative_model_dates_a_factor():
    y = AIR * np.where(np.arange(144) < 90, 1, 1.25)
    test = es.ETSModel.from_code(y.mask(np.arange(144) == 30), "MAM").fit().test_break(draws=99)
    assert (test.time, test.pvalue) == (y.index[90], 0.01)
    assert np.exp(test.size) == pytest.approx(1.25, abs=0.05)


def test_the_test_says_what_it_cannot_do():
    with pytest.raises(TooFewObservationsError):
        es.SimpleExpSmoothing([1.0, 3, 2, 5]).fit().test_break()
    with pytest.raises(SpecificationError, match="pulse"):
        es.SimpleExpSmoothing(NILE).fit().test_break("spike")


def test_rare_sales_keep_their_mean_and_their_tail():
    rng = np.random.default_rng(0)
    y = (rng.random(3000) < 0.03) * rng.uniform(100, 500, 3000)
    assert is_sporadic(y)
    assert not is_sporadic(CALM)
    ahead, paths = (model := sporadic(y, 7)).distribution(1), model.paths(100_000, 1, rng)
    assert ahead.moments()[0] == pytest.approx(9, rel=0.3)
    assert np.ravel(ahead.moments()) == pytest.approx([paths.mean(), paths.var()], rel=0.07)
    assert ahead.quantile(0.9) == 0
    assert ahead.cdf(ahead.quantile(0.995)) == pytest.approx(0.995)
    y[4::7] = 50.5
    assert sporadic(y, 7).chances.argmax() == (4 - y.size) % 7
