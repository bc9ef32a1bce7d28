"""statsmodels' results in ``compare``, where equivalent models must get the same likelihood."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa import api as tsa

import exsmooth as es
from exsmooth.exceptions import DataError, NotAvailableError, SpecificationError

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

NILE = es.datasets.load("nile").to_numpy()
FIGURES = ["DF", "AIC", "SBC", "-2LogLH", "RSquare", "MAPE", "MAE", "N"]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e5])
def test_simple_smoothing_is_an_arima_and_a_local_level_in_any_unit(unit):
    y = np.where(np.isin(np.arange(100), [0, 40]), np.nan, NILE * unit)
    ours = es.SimpleExpSmoothing(y).fit()
    theta, sigma2 = ours.alpha - 1, ours.sigma2
    arima = tsa.ARIMA(y, order=(0, 1, 1)).filter([theta, sigma2])
    level = tsa.UnobservedComponents(y, "llevel").filter([-theta * sigma2, ours.alpha**2 * sigma2])
    table = es.compare(ours, arima, level)
    assert set(table.index) == {"ETS(A,N,N)", "ARIMA(0,1,1)", "UnobservedComponents(local level)"}
    assert_allclose(table[FIGURES], [table.loc["ETS(A,N,N)", FIGURES].astype(float)] * 3, rtol=1e-7)
    assert_allclose(table[["-2LogLH", "Variance"]], [[-2 * ours.llf, sigma2]] * 3, rtol=1e-7)


@pytest.mark.parametrize(("start", "slack"), [("diffuse", 0.02), ("estimated", 0.1)])
def test_their_own_estimates_reach_the_same_likelihood(start, slack):
    ours = es.SimpleExpSmoothing(NILE, initialization_method=start).fit()
    differenced = tsa.SARIMAX(NILE, order=(0, 1, 1), simple_differencing=True).fit(disp=False)
    table = es.compare(ours, tsa.ARIMA(NILE, order=(0, 1, 1)).fit(), differenced)
    assert_allclose(table[["AIC", "N"]], [[2 - 2 * differenced.llf, 99]] * 3, atol=slack)


def test_fits_are_scored_given_the_rows_that_any_of_them_spends():
    mean = tsa.ARIMA(NILE, order=(0, 0, 0)).filter([900, 1])
    twice = tsa.ARIMA(NILE, order=(0, 2, 0)).filter([1])
    table = es.compare(mean=mean, twice=twice)
    for name, errors, k in (("mean", NILE[2:] - 900, 1), ("twice", np.diff(NILE, 2), 0)):
        deviance = 98 * (np.log(2 * np.pi * np.mean(errors**2)) + 1)
        assert table.loc[name, "AIC"] == pytest.approx(deviance + 2 * k)
    assert "rescored on the 98" in table.loc["mean", "Note"]


def test_regressors_and_fixed_values_count_as_ours_do():
    dam = 1.0 * (np.arange(100) >= 28)
    ours = es.SimpleExpSmoothing(NILE, exog=dam).fit(alpha=0.3)
    model = tsa.ARIMA(NILE / 100, dam, order=(0, 1, 1))
    theirs = es.compare(model.fit_constrained({"ma.L1": -0.7}))["AIC"].item() + 198 * np.log(100)
    assert theirs == pytest.approx(es.compare(ours)["AIC"].item(), abs=1e-3)


def test_what_cannot_be_ranked_is_refused():
    arima = tsa.ARIMA(NILE, order=(0, 1, 0)).filter([1])
    with pytest.raises(DataError, match="different data"):
        es.compare(es.SimpleExpSmoothing(np.log(NILE)).fit(), arima)
    with pytest.raises(NotAvailableError, match="counts"):
        es.compare(es.ETSModel.from_code(NILE, "ANN poisson").fit(), arima)
    with pytest.raises(SpecificationError, match="cross_validate takes any"):
        es.compare(tsa.AutoReg(NILE, 1).fit())
