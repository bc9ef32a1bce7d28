"""An innovation that was never seen leaves its variance in the exact likelihood's forecasts."""

import pickle

import numpy as np
import pytest
from oracles import LINEAR, PERIOD, Textbook, ets, interior_weights, tourists

import exsmooth as es

N, STEPS = 24, 6


def gappy():
    y = tourists(N)
    y[[9, 15, 16, 17, 18, 19, 20, 22]] = np.nan
    return y


def future_covariance(code, y):
    """Condition the dense covariance of the series on what was observed, given the start."""
    impulse = np.eye(1, y.size + STEPS)[0]
    seasonals = np.zeros(PERIOD if code[-1] == "A" else 1)
    response = Textbook(code, interior_weights(code), 0.0, 0.0, seasonals).paths(impulse)
    lags = np.subtract.outer(*[np.arange(impulse.size)] * 2)
    loadings = np.where(lags >= 0, response[lags], 0)
    past, future = loadings[np.flatnonzero(~np.isnan(y))], loadings[y.size :]
    shared = future @ past.T
    return future @ future.T - shared @ np.linalg.solve(past @ past.T, shared.T)


@pytest.mark.parametrize("code", LINEAR)
@pytest.mark.parametrize("rows", [N, 23, 21])
def test_variances_match_dense_algebra(code, rows):
    res = ets(gappy(), code, "diffuse").fit(**interior_weights(code))
    expected = res.sigma2 * future_covariance(code, gappy()[:rows])
    assert res.get_forecast(STEPS, rows - 1).var_pred_mean == pytest.approx(np.diag(expected))
    totals = res.get_forecast(STEPS, rows - 1, cumulative=True).var_pred_mean
    assert totals == pytest.approx(np.diag(expected.cumsum(0).cumsum(1)))
    paths = res.simulate(STEPS, rows - 1, 40_000)
    assert paths.var(axis=1) == pytest.approx(np.diag(expected), rel=0.04)
    simulated = res.get_prediction(rows, rows + STEPS - 1, dynamic=True, method="simulated")
    assert simulated.var_pred_mean == pytest.approx(np.diag(expected), rel=0.07)


def test_the_variance_survives_without_the_data():
    res = ets(gappy(), "AAA", "diffuse").fit(**interior_weights("AAA"))
    expected = res.get_forecast(STEPS).var_pred_mean
    assert (res.get_forecast(STEPS, uncertainty="parameters").var_pred_mean > expected).all()
    res.remove_data()
    assert pickle.loads(pickle.dumps(res)).get_forecast(STEPS).var_pred_mean == pytest.approx(
        expected
    )


def test_a_simulation_from_inside_a_gap_counts_from_the_last_value():
    res = es.ETSModel(gappy()).fit(alpha=0.8)
    expected = res.sigma2 * (1 + 0.64 * np.array([6, 7]))
    assert res.simulate(2, 20, 40_000).var(axis=1) == pytest.approx(expected, rel=0.04)
