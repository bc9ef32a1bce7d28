"""What users of statsmodels, editors and notebooks expect of our own classes."""

import inspect

import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tsa.forecasting.stl import STLForecast

import exsmooth as es
from exsmooth.exceptions import ExsmoothWarning, SpecificationError

NILE, AIR = es.datasets.load("nile"), es.datasets.load("air_passengers")


@pytest.mark.parametrize("writer", ["as_text", "as_html", "as_latex", "as_csv"])
def test_the_summary_of_stl_forecast(writer):
    summary = STLForecast(AIR.to_timestamp(), es.ETSModel, period=12).fit().summary()
    written = getattr(summary, writer)()
    for words in ("STL Decomposition and Exponential Smoothing", "STL Configuration", "Period:"):
        assert words in written


def test_a_table_s_data_are_its_printed_rows():
    tables = es.SimpleExpSmoothing(NILE).fit(alpha=0.25).summary().tables
    assert tables[0].data[0] == ["Series", NILE.name]
    assert [row[:2] for row in tables[2].data] == [
        ["Term", "Estimate"],
        ["Level Smoothing Weight", "0.25"],
    ]


@pytest.mark.skipif(int(pd.__version__.split(".")[0]) > 2, reason="pandas 3 reads 0 as a label")
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_params_by_position():
    assert es.Holt(NILE).fit(alpha=0.25).params[0] == 0.25


@pytest.mark.parametrize(
    ("short", "full"), [("d", "decreasing"), ("INC", "increasing"), ("2", "two-sided")]
)
def test_short_alternatives(short, full):
    test = es.SimpleExpSmoothing(NILE).fit().test_heteroskedasticity
    assert_array_equal(test(alternative=short), test(alternative=full))


@pytest.mark.parametrize("cls", [es.SimpleExpSmoothing, es.HoltWinters, es.ETSModel])
def test_the_weights_are_in_the_signature(cls):
    names = inspect.signature(cls.fit).parameters
    assert {"alpha", "beta", "beta_star", "gamma", "gamma_star", "phi"} <= set(names)


def test_fixed_params_are_in_the_order_of_the_call():
    fit = es.ETSModel(NILE, trend="add").fit(beta=0.1, initial_level=1000, alpha=0.3)
    assert fit.fixed_params == ["smoothing_trend", "initial_level", "smoothing_level"]


def test_a_bare_number_is_only_a_start():
    with pytest.warns(ExsmoothWarning, match=r"fit\(alpha=0.2\)") as caught:
        fit = es.SimpleExpSmoothing(NILE).fit(0.2)
    assert caught[0].filename == __file__
    assert fit.alpha == pytest.approx(es.SimpleExpSmoothing(NILE).fit(start_params=0.2).alpha)


@pytest.mark.parametrize(
    ("call", "error", "meant"),
    [
        (lambda: es.Holt(NILE, damped_trnd=True), TypeError, "damped_trend"),
        (lambda: es.Brown(NILE, exogs=None), TypeError, "exog"),
        (lambda: es.Croston(NILE, metod="sba"), TypeError, "method"),
        (lambda: es.select(NILE, seasonal_period=4), TypeError, "seasonal_periods"),
        (lambda: es.ETSModel.from_code(AIR, "MAddM"), SpecificationError, "MAdM"),
        (lambda: es.datasets.load("airpassengers"), SpecificationError, "air_passengers"),
    ],
)
def test_did_you_mean(call, error, meant):
    with pytest.raises(error, match=f"Did you mean '{meant}'"):
        call()


def test_a_label_s_periods_cannot_be_contradicted():
    assert es.ETSModel.from_code(AIR, "ANA 12(3)", seasonal_periods=12).harmonics == 3
    with pytest.raises(SpecificationError, match="own periods, unlike seasonal_periods=4"):
        es.ETSModel.from_code(AIR, "ANA 12(3)", seasonal_periods=4)


def test_results_show_their_weights_in_a_notebook():
    model = es.SimpleExpSmoothing(NILE)
    fits = [
        model.fit(alpha=0.4321),
        model.fit(alpha=0.4321, loss="absolute"),
        model.fit(alpha=0.4321),
    ]
    fits[-1].remove_data()
    for fit in [*fits, fits[0].extend([900.0]), es.Croston([0, 2, 0, 0, 1, 3]).fit(alpha=0.4321)]:
        assert ">0.4321<" in fit._repr_html_()
