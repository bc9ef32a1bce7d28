"""The same script on statsmodels' ETSModel and on ours."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.base.model import LikelihoodModel, LikelihoodModelResults
from statsmodels.tsa.exponential_smoothing.ets import ETSModel as Theirs

import exsmooth as es
from exsmooth import exceptions as ex
from exsmooth.estimation import _estimate

Y = es.datasets.load("austourists").to_timestamp().asfreq("QS")
AADA = {"trend": "add", "damped_trend": True, "seasonal": "add", "seasonal_periods": 4}
SEEDS = ("random_state", "rng")
# Weights, level, slope, and all four seasonals, the last of the cycle first.
VECTOR = [0.35, 0.03, 0.4, 0.97, 24.0, 0.98, 3.7, 1.5, -4.6, 7.4]


@pytest.fixture(scope="module")
def pair():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Theirs(Y, **AADA).smooth(VECTOR), es.ETSModel(Y, **AADA).smooth(VECTOR)


def public(thing):
    return {name for name in dir(thing) if name[0] != "_"}


def test_only_internals_are_missing(pair):
    theirs, ours = pair
    internal = {"prepare_data", "update", "use_internal_loglike"}
    assert public(theirs.model) - public(ours.model) <= internal
    assert public(theirs) <= public(ours)
    predictions = [public(each.get_prediction(method="simulated", end=1)) for each in pair]
    assert predictions[0] - predictions[1] <= {"endog", "model"}


def test_arguments_come_in_the_same_order():
    theirs, ours = (list(inspect.signature(cls).parameters) for cls in (Theirs, es.ETSModel))
    assert ours[: len(theirs)] == theirs
    assert es.ETSModel(Y).fit(None, 1000, True, False, None, True).shape == (2,)


NUMBERS = """
    llf sse mse mae scale mean_resid scale_resid standardized_forecasts_error fittedvalues resid
    slope smoothing_level smoothing_trend smoothing_seasonal damping_trend nobs endog has_trend
    has_seasonal damped_trend seasonal_periods nobs_effective
"""


@pytest.mark.parametrize("name", NUMBERS.split())
def test_same_numbers(pair, name):
    theirs, ours = (np.asarray(getattr(each, name), dtype=float) for each in pair)
    assert_allclose(ours, theirs, atol=1e-9)


def test_same_words(pair):
    for name in ("short_name", "error", "trend", "seasonal", "initialization_method", "cov_type"):
        assert getattr(pair[0], name) == getattr(pair[1], name)


@pytest.mark.parametrize(
    "call",
    [
        lambda r: r.forecast(5),
        lambda r: r.predict("2014-01-01", "2017-01-01"),
        lambda r: r.predict(60, 70, dynamic=True),
        lambda r: r.get_prediction(start="2014-01-01", end="2018-01-01").predicted_mean,
        lambda r: r.simulate(4, anchor="end", random_errors=np.arange(4.0)[:, None]),
    ],
)
def test_same_predictions(pair, call):
    theirs, ours = map(call, pair)
    assert_allclose(ours, theirs)
    assert list(ours.index) == list(theirs.index)


def test_variances_differ_by_the_degrees_of_freedom(pair):
    theirs, ours = (each.get_prediction(66, 75) for each in pair)
    assert_allclose(ours.forecast_variance, theirs.forecast_variance * 68 / (68 - 9))
    assert list(ours.pred_int(0.1)) == list(theirs.pred_int(0.1))


def test_simulated_predictions(pair):
    options = {"start": 66, "end": 70, "method": "simulated", "simulate_repetitions": 400}
    theirs, ours = (each.get_prediction(**options) for each in pair)
    assert ours.simulation_results.shape == (5, 400)
    assert set(theirs.summary_frame()) <= set(ours.summary_frame(endog=0, alpha=0.1))
    for each in (ours, pair[1].get_prediction(66, 70)):
        assert_allclose(each.simulation_results.std(axis=1), each.se_mean, rtol=0.15)
        assert_allclose(each.simulation_results.mean(axis=1), each.predicted_mean, atol=0.6)


@pytest.mark.parametrize("trend", [None, "add", "mul"])
def test_vector_with_every_multiplicative_seasonal(trend):
    # The two libraries update such a season differently, so it is held still.
    slope = {None: [], "add": [0.5], "mul": [1.01]}[trend]
    vector = [0.4, *[0.02] * len(slope), 0.0, 24, *slope, 1.0, 0.9, 0.7, 1.2]
    settings = {"error": "mul", "trend": trend, "seasonal": "mul", "seasonal_periods": 4}
    assert es.ETSModel(Y, **settings).loglike(vector) == pytest.approx(
        Theirs(Y, **settings).loglike(vector)
    )


def test_fit_takes_their_start_and_options(pair):
    model = es.ETSModel(Y, **AADA)
    theirs = Theirs(Y, **AADA).fit(disp=False)
    with pytest.warns(ex.ExsmoothWarning, match="pgtol"):
        ours = model.fit(theirs.params, maxiter=10_000, disp=False, pgtol=1e-8)
    assert ours.llf >= theirs.llf - 1e-6
    assert ours.mle_retvals["fopt"] == pytest.approx(theirs.mle_retvals["fopt"], abs=0.01)
    assert ours.mle_retvals["converged"]
    assert model.fit(model.start_params).llf == pytest.approx(ours.llf)
    assert "Sample: 1999-07" in str(ours.summary(start=2))


def test_initial_states_as_a_guess_are_searched_from(monkeypatch):
    model = es.ETSModel(Y, initialization_method="estimated", initial_level=12.5)
    seen, original = [], _estimate.fit_at
    monkeypatch.setattr(_estimate, "fit_at", lambda *given: seen.append(given) or original(*given))
    assert model.fit().llf == pytest.approx(es.ETSModel(Y).fit().llf)
    assert seen[0][-1][1] == model.initial_level == 12.5


def test_random_state_is_rng(pair):
    res = pair[1]
    assert_array_equal(res.simulate(3, random_state=5), res.simulate(3, rng=5))
    old, new = (res.get_prediction(68, 69, method="simulated", **{k: 5}) for k in SEEDS)
    assert_array_equal(old.pred_int(), new.pred_int())
    with pytest.raises(ex.SpecificationError, match="only one"):
        res.simulate(3, rng=1, random_state=2)


def test_setters_spare_earlier_results():
    model = es.ETSModel(Y)
    earlier, expected = model.fit(), es.ETSModel(Y).fit()
    model.set_bounds({"smoothing_level": (0.6, 0.7)})
    model.set_initialization_method("known", initial_level=20)
    later = model.fit()
    assert (later.alpha, later.initial_level, model.k_params) == (0.6, 20, 1)
    assert str(earlier.summary()) == str(expected.summary())
    with pytest.raises(ex.SpecificationError):
        model.set_initialization_method("known")
    assert model.fit().llf == later.llf


def test_a_date_as_the_horizon(pair):
    for last in ("2017-04", pd.Timestamp("2017-04-01"), pd.Period("2017Q2")):
        assert_allclose(pair[1].forecast(last), pair[0].forecast(6))
    assert len(pair[1].get_forecast("2017", origin="2014")) == 12
    with pytest.raises(ex.TimeIndexError, match="not after"):
        pair[1].forecast("2010-01-01")


@pytest.mark.parametrize("y", [Y, Y.to_numpy()], ids=["series", "array"])
def test_inherited_members_work_or_refuse_plainly(y):
    res = es.Holt(y).fit()
    model = res.model
    assert isinstance(model, LikelihoodModel)
    assert isinstance(res, LikelihoodModelResults)
    for thing in (model, res):
        for name in public(thing):
            getattr(thing, name)
    assert model.exog_names == model.param_names == res.data.xnames
    assert model.initialize() is None
    t, f = res.t_test("smoothing_level = 1"), res.f_test("smoothing_level = 1")
    assert float(f.fvalue) == pytest.approx(t.tvalue.item() ** 2)
    for refuse in (res.t_test_pairwise, res.wald_test_terms, res.initialize, model.from_formula):
        with pytest.raises(NotImplementedError, match=r"Use|Pass"):
            refuse("x")
