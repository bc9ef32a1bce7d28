"""Whatever is cross-validated, the rows after an origin never change the forecast from it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from statsmodels.tsa import api as tsa

import exsmooth as es
from exsmooth.exceptions import ExsmoothError

ORIGIN, ROWS = 40, 72
INDEX = pd.period_range("2000", periods=ROWS, freq="Q")
X = pd.Series(np.cos(np.arange(ROWS) ** 2.0), INDEX, name="x")
EFFECTS = [es.Step(INDEX[20]), es.Step(INDEX[ORIGIN + 1], name="later"), es.Curve("x")]
CLOSED = pd.Series(np.arange(ROWS) % 14 == 13, INDEX)

LABELS = [
    *("ANN", "MAdM", "MMN", "AAA log", "AAN drift", "ANA fixed", "AAA heuristic", "ANN AR"),
    *("AAN t", "ANN poisson", "ANM negbin", "ANA 4(1)", "AAN multistep=3", "ANN without=2,9"),
    *("AAN median", "AAA median log"),
]
OURS = {label: lambda y, label=label: es.ETSModel.from_code(y, label) for label in LABELS}
OURS |= {
    start: lambda y, start=start: es.Holt(y, initialization_method=start)
    for start in ("diffuse", "estimated", "heuristic", "first")
}
OURS |= {
    "Brown": es.Brown,
    "Croston": es.Croston,
    "power": lambda y: es.Holt(y, boxcox="auto"),
    "regressor": lambda y: es.Holt(y, exog=X),
    "harmonics": lambda y: es.ETSModel(y, seasonal="add", seasonal_periods=12, harmonics="auto"),
    "effects": lambda y: es.Holt(y, exog=X, effects=EFFECTS),
    "calendar": lambda y: es.ETSModel(y.mask(CLOSED, 0), "mul", holidays="DE", closed=CLOSED),
}
RESULTS = {
    f"{name}, fitted": lambda y, build=OURS[name]: build(y).fit()
    for name in (
        "AAA heuristic",
        "AAN t",
        "ANM negbin",
        "first",
        "power",
        "Croston",
        "AAN median",
        "harmonics",
        "effects",
    )
}
RESULTS["quantile"] = lambda y: es.SimpleExpSmoothing(y).fit(loss="quantile", tau=0.8)
SELECTIONS = {
    "selection": es.select,
    "by errors": lambda y: es.select(y, criterion="cv", candidates=["ANN", "AAN drift"]),
    "wide": lambda y: es.select(y, candidates="wide"),
    "selected power": lambda y: es.select(y, boxcox="auto", exog=X),
    "selected harmonics": lambda y: es.select(y, 12, harmonics="auto"),
    "selected effects": lambda y: es.select(
        y.mask(CLOSED, 0), 1, exog=X, effects=EFFECTS, closed=CLOSED
    ),
}
SELECTIONS |= {
    f"{name}, averaged": lambda y, build=build: build(y).average()
    for name, build in SELECTIONS.items()
}
OTHERS = {
    "ARIMA": lambda y: tsa.ARIMA(y, order=(0, 1, 1)),
    "their ETS": lambda y: tsa.ETSModel(y, trend="add", initialization_method="heuristic"),
    "their Holt": lambda y: tsa.Holt(y, initialization_method="heuristic"),
    "their power": lambda y: tsa.ExponentialSmoothing(y, use_boxcox=True),
    "their state space": lambda y: tsa.statespace.ExponentialSmoothing(
        y, initialization_method="heuristic"
    ),
}
METHODS = OURS | RESULTS | SELECTIONS | OTHERS


def first_forecast(build, y, window):
    """Return it, or None if the method does not suit the whole series."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            method = build(pd.Series(y, INDEX))
        except ValueError:
            return None
        try:
            cv = es.cross_validate(method, 3, initial=ORIGIN, stride=ROWS, window=window)
        except ExsmoothError as error:
            return str(error)
    return cv.forecasts.drop(columns=["actual", "error"]).to_dict("list")


@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=2, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(seed=st.integers(0, 999), window=st.sampled_from([None, 30]))
def test_later_rows_change_nothing(name, seed, window):
    rng, t = np.random.default_rng(seed), np.arange(ROWS)
    y = 1.0 + rng.poisson(30 + t / 2 + 8 * np.sin(t * np.pi / 2))
    before = first_forecast(METHODS[name], y, window)
    assert isinstance(before, dict)
    # Another level, slope and season, with a wild value, and perhaps one that rules models out.
    y[ORIGIN:] = 1.0 + rng.poisson(900 - 9 * t + 200 * (t % 12 == 5) + 90 * (t % 3))[ORIGIN:]
    y[-9] *= 8
    y[-5] = rng.choice([y[-5], 0.5, 0.0, -3.0]) if name in SELECTIONS and seed else y[-5]
    if (after := first_forecast(METHODS[name], y, window)) is not None:
        np.testing.assert_equal(after, before)
