"""The step with every part that it takes, against a plain loop, and its duals."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from exsmooth.core import _engine as engine
from exsmooth.core._engine import ADD, ALPHA, BETA, MUL, NONE, PHI, RHO, SHAPE, STUDENT
from exsmooth.core._form import GAMMAS, Clock, Cycle, Form
from exsmooth.core._inputs import ConditionalInput

CYCLES = [(), (Cycle(4),), (Cycle(3), Cycle(6)), (Cycle(7.5, 2),), (Cycle(2), Cycle(6, 3))]
SEEDED = settings(max_examples=60, deadline=None, derandomize=True)


@st.composite
def cases(draw):
    """A model, weights and initial states for it, a series with gaps, and a clock that jumps."""
    cycles, trend = draw(st.sampled_from(CYCLES)), draw(st.sampled_from([NONE, ADD, MUL]))
    error, season = (draw(st.sampled_from([ADD, MUL])) for _ in range(2))
    damped, ar, robust, jumps = (draw(st.booleans()) for _ in range(4))
    form = Form(
        error,
        trend,
        damped and bool(trend),
        season * bool(cycles),
        cycles,
        False,
        ar,
        robust * STUDENT,
    )
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    weights = form.neutral_weights()
    for which in form.weights:
        weights[which] = 0.9 if which == PHI else rng.uniform(0.02, 0.2)
    state = [10.0, {NONE: 0.0, ADD: 0.05, MUL: 1.005}[trend], *[0.0] * (not cycles)]
    for cycle in cycles:
        state += list((season == MUL and not cycle.harmonics) + rng.normal(0, 0.03, cycle.size))
    y = 10 + rng.normal(0, 0.5, 30)
    y[rng.random(30) < 0.1] = np.nan
    ticks = np.cumsum(rng.choice([0.0, 1, 1, 1, 1, 2], 30)) - 1 if jumps else None
    return form, weights, np.array(state + [0.3] * robust + [0.1] * ar), y, Clock(None, ticks)


def plain_loop(form, weights, state, y, clock):
    level, slope, deviation = state[0], state[1], state[-1] if form.ar else 0.0
    seasons = np.split(state[2:], np.cumsum([cycle.size for cycle in form.cycles]))[:-1]
    seasons, product, means = [part.copy() for part in seasons], form.season == MUL, []
    for t, value in enumerate(y):
        tick, loadings = t if clock.ticks is None else clock.ticks[t], []
        for (period, harmonics), part in zip(form.cycles, seasons, strict=True):
            angles = 2 * math.pi * tick / period * np.arange(1, harmonics + 1)
            waves = np.column_stack([np.cos(angles), np.sin(angles)]).ravel()[: part.size]
            loadings.append(waves if harmonics else np.eye(part.size)[int(tick % period)])
        each = [
            z @ part + (product and cycle.harmonics > 0)
            for z, part, cycle in zip(loadings, seasons, form.cycles, strict=True)
        ]
        slope = slope ** weights[PHI] if form.trend == MUL else weights[PHI] * slope
        base = level * slope if form.trend == MUL else level + slope
        factor = math.prod(each) if product else 1.0
        deviation = weights[RHO] * deviation if form.ar else 0.0
        means.append((base * factor if product else base + sum(each)) + deviation)
        error = 0.0 if math.isnan(value) else value - means[-1]
        if form.scale:
            unit = state[form.scale] * (means[-1] if form.error == MUL else 1)
            error /= 1 + weights[SHAPE] * (error / unit) ** 2
        deviation += error
        slope += weights[BETA] * deviation / factor / (level if form.trend == MUL else 1.0)
        level = base + weights[ALPHA] * deviation / factor
        for k, (z, part) in enumerate(zip(loadings, seasons, strict=True)):
            rest = base * factor / each[k] if product else 1.0
            part += weights[GAMMAS[k]] * deviation / rest * z / (z @ z)
    return np.array(means)


@SEEDED
@given(cases())
def test_the_predictions_are_those_of_a_plain_loop(case):
    assert_allclose(engine.run(*case)[0], plain_loop(*case), rtol=1e-11)


@SEEDED
@given(cases(), st.integers(0, 30))
def test_a_run_carries_on_from_its_final_state(case, count):
    form, weights, state, y, clock = case
    middle = engine.run(form, weights, state, y[:count], clock.rows(0, count))[2]
    later = engine.run(form, weights, middle, y[count:], clock.rows(count))[0]
    assert_allclose(later, plain_loop(*case)[count:], rtol=1e-11)


@SEEDED
@given(cases())
def test_a_simulated_path_gives_its_innovations_back(case):
    form, weights, state, y, clock = case
    noise = np.nan_to_num(y - 10)[None] / 20
    (path,) = engine.simulate(form, weights, state, noise, clock)
    means = plain_loop(form, weights, state, path, clock)
    assert_allclose((path - means) / (means if form.error == MUL else 1), noise[0], atol=1e-11)


@pytest.fixture(params=[True, False], ids=["wide", "plain"], scope="module")
def _either_vectors(request):
    engine.use_wide_vectors(request.param)
    yield
    engine.use_wide_vectors(True)


@pytest.mark.usefixtures("_either_vectors")
@SEEDED
@given(cases().filter(lambda case: not case[0].scale))
def test_the_duals_give_the_normal_equations_of_differences(case):
    form, weights, state, y, clock = case
    moved, seen = list(form.weights), ~np.isnan(y)
    basis = np.eye(state.size)[
        :, [0, *[1] * bool(form.trend), *range(2 + (not form.cycles), state.size)]
    ]

    def residuals(change):
        nudged = weights.copy()
        nudged[moved] += change[: len(moved)]
        means = plain_loop(form, nudged, state + basis @ change[len(moved) :], y, clock)[seen]
        scales = means / np.exp(np.log(means).mean()) if form.error == MUL else 1.0
        return (y[seen] - means) / scales, np.exp(np.log(means).mean()) if form.error == MUL else 1

    steps = 1e-6 * np.eye(len(moved) + basis.shape[1])
    here, unit = residuals(0 * steps[0])
    jacobian = np.array([residuals(step)[0] - residuals(-step)[0] for step in steps]) / 2e-6 / unit
    problem = ConditionalInput(
        form, int(seen.sum()), False, -np.inf, y, None, clock, state, np.ascontiguousarray(basis)
    )
    squares, pull, normal = engine.normal_equations(problem, weights, moved)
    assert squares == pytest.approx(here @ here / unit**2, rel=1e-10)
    assert_allclose(pull, jacobian @ here / unit, atol=1e-6 * np.abs(pull).max())
    assert_allclose(normal, jacobian @ jacobian.T, atol=1e-6 * np.abs(normal).max())
