"""The algebra of reconciliation, against a peer, dense formulas and a general solver."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, sparse

from exsmooth.many._reconcile import Projection, covariance_of

PEER = json.loads(Path(__file__).with_name("reconciled.json").read_text())
METHODS = ["mint", "wls", "ols"]


def projection_of(method, totals, errors):
    totals = sparse.csr_array(totals)
    zeros = np.zeros(len(errors), dtype=int)
    covariance = covariance_of(method, errors, zeros > 0, totals, zeros)
    return Projection(totals, covariance), covariance


@pytest.mark.parametrize("method", METHODS)
def test_it_agrees_with_hierarchicalforecast(method):
    totals, errors, base = (np.array(PEER[name]) for name in ("totals", "errors", "base"))
    projection, _ = projection_of(method, totals, errors)
    assert np.min(PEER[method]) < 0
    assert_allclose(projection.bottom(base), PEER[method], atol=1e-5)
    bounded = projection.bounded(base, np.ones(4, dtype=bool), np.zeros((4, 2), dtype=bool))
    assert_allclose(bounded, PEER[f"{method}, not negative"], atol=1e-3)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(METHODS), st.integers(3, 30))
def test_bounded_forecasts_are_the_nearest_that_add_up(seed, method, times):
    rng = np.random.default_rng(seed)
    totals = np.vstack([np.ones(12), *(np.eye(k)[rng.permutation(12) % k].T for k in (3, 5))])
    sums, sizes = np.vstack([totals, np.eye(12)]), np.exp(rng.normal(0, 2, (12, 1)))
    errors = sums @ (sizes * rng.normal(size=(12, times))) + rng.normal(size=(21, times))
    errors[rng.integers(21), : times - 2] = np.nan
    base = sums @ sizes * rng.normal(0.5, 1, (21, 1))
    nonnegative = rng.random(12) < 0.8
    projection, (diagonal, factors) = projection_of(method, totals, errors)
    whiten = np.linalg.inv(np.linalg.cholesky(np.diag(diagonal) + factors @ factors.T))
    bounds = np.where(nonnegative, 0, -np.inf), np.inf
    expected = optimize.lsq_linear(whiten @ sums, whiten @ base[:, 0], bounds, "bvls", 1e-14).x
    assert_allclose(
        projection.bounded(base, nonnegative, np.zeros((12, 1), dtype=bool))[:, 0],
        expected,
        atol=1e-6 * np.ptp(base),
    )


@pytest.mark.parametrize("method", ["mint", "wls"])
def test_series_without_errors_stay_where_they_are(method):
    errors = np.random.default_rng(0).normal(size=(6, 20))
    errors[[1, 2, 3]] = 0
    projection, _ = projection_of(method, np.array([[1.0, 1, 1, 1], [1, 1, 0, 0]]), errors)
    bottom = projection.bottom(np.array([[40.0, 5, 2, 3, 10, 10]]).T)[:, 0]
    assert_allclose(bottom[:2], [2, 3], atol=1e-6)
    assert 20 < bottom[2:].sum() < 35
