"""The quick filter on differences gives Kalman's likelihood, which SARIMAX vouches for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exsmooth.core._design import Design
from exsmooth.core._engine import ADD, NONE, use_wide_vectors
from exsmooth.core._exact import ExactProblem
from exsmooth.core._form import Cycle, Form


def by_kalman(problem, weights, states):
    predictions, variances, _ = problem.filter(weights, states)
    y = problem.y - (0 if problem.design is None else problem.design.flat @ states[-1:])
    counted = ~np.isnan(y) & np.isfinite(variances)
    squares, n = ((y - predictions)[counted] ** 2 / variances[counted]).sum(), counted.sum()
    assert (counted == problem.counted(weights)).all()
    return -0.5 * (n * np.log(2 * np.pi * squares / n) + n + np.log(variances[counted]).sum())


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    trend=st.sampled_from(["none", "plain", "damped"]),
    period=st.sampled_from([2, 7, 12, 13]),
    weights=st.tuples(*[st.sampled_from([0.0, 1e-4, 0.01, 0.3, 0.9])] * 3),
    missing=st.lists(st.integers(1, 59), max_size=4),
    regressor=st.booleans(),
    wide=st.booleans(),
)
def test_with_any_gaps_and_weights(trend, period, weights, missing, regressor, wide):
    form = Form(ADD, NONE if trend == "none" else ADD, trend == "damped", ADD, (Cycle(period),))
    rng = np.random.default_rng(period)
    y, x = rng.normal(size=60).cumsum(), rng.normal(size=(1, 60))
    y[missing] = np.nan
    alpha, beta, gamma = weights
    weights = np.array([alpha, beta * bool(form.trend), gamma, 0.9 if form.damped else 1.0])
    problem = ExactProblem(form, y, Design(x.T) if regressor else None)
    states = np.append(np.full(form.size, np.nan), [0.3] * regressor)
    use_wide_vectors(wide)
    try:
        llf = problem.evaluate(weights, states).llf
    finally:
        use_wide_vectors(True)
    assert llf == pytest.approx(by_kalman(problem, weights, states), abs=1e-7)


@pytest.mark.parametrize("weights", [(0, 0, 0), (1e-4, 1e-8, 0), (0.2, 0, 0.1), (0.05, 1e-3, 0)])
def test_a_long_series_with_a_nearly_fixed_slope(weights):
    t = np.arange(30_000)
    y = 0.001 * t + np.sin(t * np.pi / 3) + np.random.default_rng(0).normal(size=t.size)
    problem = ExactProblem(Form(ADD, ADD, False, ADD, (Cycle(6),)), y)
    weights, states = np.array([*weights, 1.0]), np.full(8, np.nan)
    assert problem.evaluate(weights, states).llf == pytest.approx(
        by_kalman(problem, weights, states), abs=1e-5
    )


@pytest.mark.parametrize("alpha", [0.0, 0.05, 0.6, 1.0])
def test_a_lone_level_leaves_its_steady_state_at_a_gap(alpha):
    y = np.random.default_rng(0).normal(size=1000).cumsum()
    y[[400, 900, 901, 902]] = np.nan
    level, doubt, expected = y[0], (1 - alpha) ** 2, []
    for value in y[1:]:
        expected.append((level, variance := 1 + doubt))
        gain = 0.0 if np.isnan(value) else (doubt + alpha) / variance
        level += gain * np.nan_to_num(value - level)
        doubt += alpha**2 - gain**2 * variance
    found = ExactProblem(Form(), y).filter(np.array([alpha, 0.0, 0.0, 1.0]), np.empty(0))
    np.testing.assert_allclose(np.c_[found[:2]][1:], expected, rtol=1e-9, atol=1e-9)
