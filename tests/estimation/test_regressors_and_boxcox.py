"""Regressors and the Box-Cox transform."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from oracles import LINEAR, arima, arima_loglike, ets, interior_weights, tourists
from pytest import approx  # noqa: PT013
from scipy import special, stats

import exsmooth as es
from exsmooth import exceptions as ex
from exsmooth.datasets import load

X = np.random.default_rng(0).normal(size=(46, 2))
STARTS = ["diffuse", "estimated", "heuristic", "first"]


@pytest.mark.parametrize("missing", [[], [0, 2, 17, 39]])
@pytest.mark.parametrize("code", LINEAR)
def test_the_exact_fit_is_a_regression_with_arima_errors(code, missing):
    y, weights = tourists(40) + X[:40] @ [3, -2], interior_weights(code)
    y[missing] = np.nan
    res = ets(y, code, "diffuse", exog=X[:40]).fit(**weights)

    def oracle(coefficients):
        return arima(y, code, weights, res.sse / res.nobs_effective, X[:40], coefficients)

    best = oracle(res.params[-2:])
    assert res.llf == approx(arima_loglike(best))
    assert_allclose(res.forecast(6, exog=X[40:]), best.forecast(6, exog=X[40:]), 1e-6)
    for nudge in 0.01 * np.eye(2):
        up, down = (arima_loglike(oracle(res.params[-2:] + side * nudge)) for side in (1, -1))
        assert up == approx(down, abs=1e-7)


def test_free_weights_agree_with_sarimax():
    y = load("nile").to_numpy()[:46] / 100 + X @ [3, -2]
    res = es.SimpleExpSmoothing(y, exog=X).fit()
    theirs = sm.tsa.SARIMAX(y, X, order=(0, 1, 1), simple_differencing=True).fit(
        disp=False, cov_type="approx"
    )
    assert res.llf == approx(theirs.llf, abs=1e-5)
    assert_allclose(res.params, [1 + theirs.params[2], *theirs.params[:2]], atol=1e-3)
    assert_allclose(res.bse, theirs.bse[[2, 0, 1]], 5e-3)


@pytest.mark.parametrize("start", ["diffuse", "estimated"])
def test_a_step_explains_the_nile(start):
    y = load("nile")
    dam = pd.DataFrame({"dam": (y.index >= 1899).astype(float)}, y.index)
    res = es.SimpleExpSmoothing(y, exog=dam, initialization_method=start).fit()
    assert res.alpha < 1e-3
    assert res.params["dam"] == approx(y.loc[1899:].mean() - y.loc[:1898].mean())
    assert res.params["dam"] == approx(-250, abs=5)
    assert res.t_test("dam = 0").pvalue < 1e-6
    assert res.forecast(2, exog=[1, 1]).tolist() == approx([y.loc[1899:].mean()] * 2)


@pytest.mark.parametrize("start", STARTS)
def test_an_added_effect_moves_only_its_coefficient(start):
    y = tourists(46)
    plain = es.Holt(y, exog=X, initialization_method=start).fit()
    moved = es.Holt(y + 5 * X[:, 0], exog=X, initialization_method=start).fit()
    assert moved.llf == approx(plain.llf)
    assert moved.params[-2] == approx(plain.params[-2] + 5, abs=1e-4)
    bare = es.Holt(y - X @ plain.params[-2:], initialization_method=start).fit()
    assert_allclose(bare.resid, plain.resid, atol=1e-3)


@pytest.mark.parametrize(
    ("code", "exog", "message"),
    [
        ("ANN", np.ones(24), "constant"),
        ("ANN", X[:24, [0, 0]], "collinear|combination"),
        ("AAN", np.arange(24), "collinear"),
        ("ANA", np.arange(24) % 4 == 1, "collinear"),
        ("ANN", np.r_[np.nan, X[:23, 0]], "missing"),
        ("ANN", X[:23], "rows"),
        ("ANN", X[:24] * 1e-200, "Rescale"),
    ],
)
def test_unusable_regressors_are_refused(code, exog, message):
    with pytest.raises(ex.ExsmoothError, match=message):
        ets(tourists(), code, exog=exog).fit()


@pytest.mark.parametrize("start", STARTS)
def test_a_line_in_exog_is_refused_beside_a_trend(start):
    with pytest.raises(ex.DataError, match="collinear"):
        es.Holt(tourists(), exog=np.arange(24), initialization_method=start).fit()


def test_the_mean_of_a_regressor_does_not_move_its_standard_error():
    near, far = (es.Holt(tourists(46), exog=X + shift).fit() for shift in (0, 1e6))
    assert_allclose(far.bse[-2:], near.bse[-2:], 0.01)


def test_future_regressors_are_checked():
    frame = pd.DataFrame(X, pd.RangeIndex(1950, 1996), ["price", "rain"])
    y, future = pd.Series(tourists(40), frame.index[:40]), frame.iloc[40:]
    res = es.Holt(y, exog=frame.iloc[:40]).fit()
    assert res.forecast(6, exog=future[["rain", "price"]]).equals(res.forecast(6, exog=X[40:]))
    for bad in (None, future[:5], future.add_prefix("x"), frame.iloc[:6]):
        with pytest.raises(ex.ExsmoothError, match="exog"):
            res.forecast(6, exog=bad)
    with pytest.raises(ex.SpecificationError, match="no regressors"):
        es.Holt(y).fit().forecast(6, exog=future)


@pytest.mark.parametrize("power", [0, 0.5, -0.3])
@pytest.mark.parametrize(("start", "skipped"), list(zip(STARTS, [2, 0, 0, 2], strict=True)))
def test_boxcox_is_the_transformed_fit_with_a_jacobian(start, skipped, power):
    y = load("ausair").to_numpy()
    res = es.Holt(y, boxcox=power or "log", initialization_method=start).fit()
    inner = es.Holt(special.boxcox(y, power), initialization_method=start).fit()
    assert res.llf == approx(inner.llf + (power - 1) * np.log(y[skipped:]).sum())
    assert_allclose(res.states, inner.states)
    assert_allclose(res.fittedvalues, special.inv_boxcox(inner.fittedvalues, power))
    ahead, theirs = res.get_forecast(4), inner.get_forecast(4)
    assert_allclose(ahead.predicted_mean, special.inv_boxcox(theirs.predicted_mean, power))
    assert_allclose(ahead.conf_int(), special.inv_boxcox(theirs.conf_int(), power))
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)[:, None]
    sample = special.inv_boxcox(theirs.predicted_mean + scores * theirs.se_mean, power)
    assert_allclose(res.forecast(4, bias_adjust=True), sample.mean(axis=0), 1e-4)
    assert_allclose(ahead.se_mean, sample.std(axis=0), 2e-3)


@pytest.mark.parametrize("start", STARTS)
def test_the_chosen_power_is_the_best_whatever_the_units(start):
    def fit(scale, power):
        return es.Holt(
            scale * load("johnson_johnson"), boxcox=power, initialization_method=start
        ).fit()

    res = fit(1, "auto")
    assert res.llf >= max(fit(1, power).llf for power in np.linspace(-1, 2, 13))
    assert res.df_model == fit(1, 0).df_model + 1
    for scale in (1e-12, 1e6, 1e15):
        other = fit(scale, "auto")
        assert other.boxcox == approx(res.boxcox, abs=1e-4)
        assert_allclose(other.forecast(3), scale * res.forecast(3), 1e-4)
        assert other.bse["boxcox"] == approx(res.bse["boxcox"], rel=0.02)


def test_a_power_of_one_changes_nothing():
    plain, shifted = es.Holt(tourists()).fit(), es.Holt(tourists(), boxcox=1).fit()
    assert shifted.aic == approx(plain.aic)
    assert_allclose(shifted.get_forecast(2).conf_int(), plain.get_forecast(2).conf_int())


def test_values_outside_the_transform_are_handled_openly():
    with pytest.raises(ex.DataError, match="1 value is zero or negative"):
        es.Holt([3, 1, 0, 4, 2, 5], boxcox=0.5)
    y = [0.1, 5, 0.2, 9, 0.1, 7, 0.3, 0.1]
    for power, side, edge in [(1, 0, 0), (-1, 1, np.inf)]:
        ahead = es.SimpleExpSmoothing(y, boxcox=power).fit().get_forecast(2)
        with pytest.warns(ex.DomainWarning):
            limits = ahead.conf_int()
        assert (limits[:, side] == edge).all()
        assert np.isfinite(limits[:, 1 - side]).all()


def test_totals_on_the_original_scale_match_simulation():
    y = tourists(40)
    y[-2:] = np.nan
    res = es.HoltWinters(y, seasonal_periods=4, boxcox="log", exog=X[:40]).fit()
    totals = res.simulate(6, "end", 40_000, rng=5, exog=X[40:]).cumsum(axis=0)
    ahead = res.get_forecast(6, cumulative=True, exog=X[40:])
    assert_allclose(ahead.se_mean, totals.std(axis=1), 0.03)
    assert_allclose(ahead.conf_int().T, np.quantile(totals, [0.025, 0.975], axis=1), 0.01)


@pytest.mark.parametrize("uncertainty", ["innovations", "parameters"])
def test_the_mean_of_a_total_is_the_sum_of_the_means(uncertainty):
    res = es.ETSModel(np.exp(np.random.default_rng(3).normal(3, 1.3, 30)), boxcox="log").fit()
    options = {"uncertainty": uncertainty, "bias_adjust": True}
    total = res.forecast(12, cumulative=True, **options)
    assert total == pytest.approx(res.forecast(12, **options).cumsum())


def test_ragged_future_regressors_are_named():
    res = es.ETSModel(es.datasets.load("nile").to_numpy(), exog=np.eye(100)[:, :2]).fit()
    with pytest.raises(es.exceptions.DataError, match="exog"):
        res.forecast(2, exog=[[1, 0], [1]])
