"""Compiled code must raise where Python would, let other threads run, and obey Ctrl-C."""

import copy
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exsmooth.core import _engine as engine
from exsmooth.core._design import compressed
from exsmooth.core._engine import ADD
from exsmooth.core._form import Clock, Cycle, Form
from exsmooth.core._inputs import ConditionalInput, ExactInput, MultistepInput
from exsmooth.core._region import Limits, Region

FORM = Form(ADD, ADD, False, ADD, (Cycle(3),))
WEIGHTS, STATE, Y = np.array([0.3, 0.1, 0.1, 1.0]), np.ones(5), np.arange(9.0) ** 2
REGION = Region((Limits(0.0, 1.0), Limits(0.0, 0.1), Limits(0.1, 0.1), Limits(1.0, 1.0)))
CLOCK = Clock(None, np.arange(9.0))
SQUARES = ConditionalInput(FORM, 9, False, -99.0, Y, None, CLOCK, STATE, np.eye(5, 4))
COLUMNS, MANY = compressed(np.eye(2, 9)), compressed(np.eye(50, 9))
AFFECTED = SQUARES._replace(
    regressors=COLUMNS, origin=np.ones(7), basis=np.eye(7), prior=np.ones((2, 7)), integrated=3
)
IN_STRIPS = AFFECTED._replace(
    regressors=MANY, origin=np.ones(55), basis=np.eye(55), prior=np.ones((2, 55))
)
EXACT = ExactInput(FORM, 5, -99.0, Y[None], CLOCK)
POINTS = WEIGHTS[None]
STEPS = MultistepInput(FORM, 9, Y, STATE, CLOCK, 3)
RICH = Form(ADD, ADD, True, ADD, (Cycle(3), Cycle(7.5, 2)))._replace(ar=True)


def on_copies(function):
    """Some kernels write into their input."""
    return lambda *arguments: function(*copy.deepcopy(arguments))


CALLS = [
    (engine.run, RICH, RICH.neutral_weights(), np.ones(RICH.size), Y, CLOCK),
    (engine.filter_series, RICH, RICH.neutral_weights() / 2, Y, CLOCK),
    (engine.step_states, FORM, POINTS, STATE[None], 2.0),
    (on_copies(engine.step_states), FORM, POINTS, STATE[None], 2.0, Y[:1]),
    (on_copies(engine.likelihood_ratios), SQUARES, Y[None], REGION, POINTS, REGION, POINTS, 5),
    (on_copies(engine.likelihood_ratios), EXACT, Y[None], REGION, POINTS, REGION, POINTS, 5),
    (engine.maximise, STEPS, REGION, POINTS, 5),
    (engine.run, FORM, WEIGHTS, STATE, Y, CLOCK),
    (engine.simulate, FORM, WEIGHTS, STATE, Y[None], CLOCK),
    (engine.moments, FORM, WEIGHTS, STATE, 1.0, 9, CLOCK),
    (engine.forecast_errors, FORM, POINTS, STATE[None], Y, None, CLOCK, False, 1, Y[1:3]),
    (engine.forecast_errors, FORM, POINTS, np.ones((1, 7)), Y, COLUMNS, CLOCK, True, 1, Y[1:3]),
    (engine.maximise, AFFECTED, REGION, POINTS, 5),
    (engine.maximise, IN_STRIPS, REGION, POINTS, 5),
    (engine.jacobian, AFFECTED, WEIGHTS),
    (engine.recursive_errors, np.eye(9, 3), Y),
    (engine.predicted_parts, FORM, WEIGHTS, STATE, Y, Clock(None, Y, Y, Y + 1)),
    (engine.shifted_state, FORM, STATE, 2.0),
    (engine.uneven_gains, FORM, 0.3, Y, Y + 1),
    (engine.rough_states, FORM, Y),
    (engine.allowed_range, FORM, REGION, 1, WEIGHTS),
    (engine.weights_at, FORM, REGION, POINTS),
    (engine.position_of, FORM, REGION, WEIGHTS),
    (engine.is_invertible, FORM, WEIGHTS),
    (engine.maximise, SQUARES, REGION, POINTS, 5),
    (engine.maximise, EXACT, REGION, POINTS, 5),
    (engine.maximise, EXACT._replace(differenced=True), REGION, POINTS, 5),
    (engine.survey, SQUARES, REGION, POINTS),
    (engine.evaluate_conditional, SQUARES, WEIGHTS),
    (engine.normal_equations, SQUARES, WEIGHTS, [0, 1]),
    (
        engine.sample_weights,
        SQUARES,
        REGION,
        np.ones((3, 2)),
        np.eye(2) / 2,
        np.ones((1, 3)),
        np.eye(4),
    ),
    (engine.evaluate_exact, EXACT, WEIGHTS),
    (engine.filter_series, FORM, WEIGHTS, Y, CLOCK),
    (engine.unseen_covariance, FORM, WEIGHTS, Y, CLOCK),
]


def spoil(value, draw):
    """Return `value` with one array, number or part changed."""
    if isinstance(value, np.ndarray):
        wrong = [value[:-1], value[..., :-1].copy(), value[:0], value[..., :0], value[None], None]
        return draw(st.sampled_from([*wrong, value.astype(int), value * np.nan, value[..., ::2]]))
    if isinstance(value, tuple | list) and value:
        parts, i = list(value), draw(st.integers(0, len(value) - 1))
        parts[i] = spoil(parts[i], draw)
        return type(value)(*parts) if hasattr(value, "_fields") else type(value)(parts)
    return draw(st.sampled_from([-1, 0, 1, 2, 7, 40, np.nan, np.inf, None, ()]))


@settings(max_examples=900, deadline=None, derandomize=True)
@given(st.sampled_from(CALLS), st.data())
def test_a_spoiled_call_raises_or_returns_and_leaves_its_input_alone(call, data):
    function, *arguments = call
    function(*arguments)
    before = repr(arguments)
    with suppress(ValueError, TypeError, BufferError, MemoryError, OverflowError, AttributeError):
        function(*spoil(arguments, data.draw))
    assert repr(arguments) == before


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ((WEIGHTS[:3], STATE, Y), "weights that do not fit"),
        ((WEIGHTS, STATE[:4], Y), "too few states"),
        ((WEIGHTS, STATE, Y[None]), "wrong type or shape"),
        ((WEIGHTS, STATE, Y.astype("f4")), "wrong type or shape"),
        ((WEIGHTS, STATE, Y[1:], CLOCK), "ticks that do not match"),
    ],
)
def test_a_wrong_shape_is_named(arguments, fault):
    with pytest.raises(ValueError, match=fault):
        engine.run(FORM, *arguments)


# Each call would take hours. The timer's thread can only run if the call has released the GIL.
ENDLESS = """
import signal, sys, threading, numpy as np
from exsmooth.core import _engine as engine
from exsmooth.core._form import Clock, Cycle, Form
from exsmooth.core._inputs import ConditionalInput, ExactInput
from exsmooth.core._region import Limits, Region
signal.signal(signal.SIGINT, signal.default_int_handler)
form, y = Form(1, 0, False, 1, (Cycle(1000),)), np.random.default_rng(0).normal(size=10**6)
region = Region((Limits(0, 1), Limits(0, 0), Limits(0, 1), Limits(1, 1)))
exact = ExactInput(form, y.size, -1e99, y[None], Clock())
squares = ConditionalInput(form, y.size, False, -1e99, y, None, Clock(), y[:1002], np.eye(1002))
starts = np.random.default_rng(0).random((5000, 4))
for given in (squares, exact, exact._replace(differenced=True)):
    try:
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        engine.maximise(given, region, starts, 200)
    except KeyboardInterrupt:
        print("stopped")
"""


def test_ctrl_c_stops_a_search():
    ran = subprocess.run([sys.executable, "-c", ENDLESS], capture_output=True, timeout=600)
    assert ran.stdout.split() == [b"stopped"] * 3
