"""What every kind of forecaster must do."""

import copy
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exsmooth as es
from exsmooth.exceptions import ExsmoothWarning, SpecificationError

TOURISTS = es.datasets.load("austourists")
Y, LATER = TOURISTS.iloc[:-4], TOURISTS.iloc[-4:]

KINDS = {
    "exact": lambda y: es.HoltWinters(y).fit(),
    "multiplicative": lambda y: es.ETSModel.from_code(y, "MAM", 4).fit(),
    "log": lambda y: es.HoltWinters(y, boxcox="log").fit(),
    "loss": lambda y: es.Holt(y).fit(loss="squared", horizon=2),
    "several seasons": lambda y: es.ETSModel(
        y, seasonal="add", seasonal_periods=[2, 4], ar=1
    ).fit(),
    "harmonics": lambda y: es.HoltWinters(y, harmonics=1).fit(),
    "t": lambda y: es.HoltWinters(y, distribution="t").fit(),
    "multistep": lambda y: es.ETSModel.from_code(y, "AAA AR drift multistep=4").fit(),
    "average": lambda y: es.select(y).average(),
    "average in logs": lambda y: es.select(y, boxcox="log").average(),
}


@pytest.fixture(scope="module", params=KINDS)
def forecaster(request):
    return KINDS[request.param](Y)


def test_forecasts_follow_the_data_and_lie_within_their_limits(forecaster):
    frame = forecaster.get_forecast(4).summary_frame()
    assert frame.index.equals(LATER.index)
    assert_array_equal(frame["mean"], forecaster.forecast(4))
    assert ((frame["pi_lower"] <= frame["mean"]) & (frame["mean"] <= frame["pi_upper"])).all()
    assert_allclose(forecaster.forecast(2), frame["mean"].iloc[:2])


def test_paths_from_the_end_have_the_forecasts_distribution(forecaster):
    paths, forecast = forecaster.simulate(4, "end", 20_000, rng=1), forecaster.get_forecast(4)
    assert paths.index.equals(LATER.index)
    for level in (0.1, 0.5, 0.9):
        assert_allclose(paths.le(forecast.quantile(level), axis=0).mean(axis=1), level, atol=0.025)
    assert forecaster.simulate(3).index.equals(Y.index[:3])


def test_fitted_values_and_residuals_have_the_datas_labels(forecaster):
    assert forecaster.fittedvalues.index.equals(Y.index)
    assert_array_equal(np.sign(forecaster.resid), np.sign(Y - forecaster.fittedvalues))


def test_accuracy_measures_the_forecasts(forecaster):
    error = (LATER - forecaster.forecast(4)).abs().mean()
    assert forecaster.accuracy(LATER).loc["test", "MAE"] == pytest.approx(error)


def test_appending_runs_on_and_an_origin_goes_back(forecaster):
    longer = forecaster.append(LATER)
    assert type(longer) is type(forecaster)
    assert longer.fittedvalues.index.equals(TOURISTS.index)
    assert_allclose(longer.forecast(4, origin=Y.index[-1]), forecaster.forecast(4), rtol=1e-3)
    assert longer.forecast(1).index[0] == TOURISTS.index[-1] + 1


def test_refitting_equals_starting_afresh(forecaster, request):
    afresh = KINDS[request.node.callspec.params["forecaster"]](TOURISTS)
    assert_allclose(forecaster.append(LATER, refit=True).forecast(4), afresh.forecast(4))


def test_saving_pickling_and_copying_lose_nothing(forecaster):
    forecaster.save(file := io.BytesIO())
    loaded = es.load(io.BytesIO(file.getvalue()))
    for other in (loaded, pickle.loads(pickle.dumps(forecaster)), copy.deepcopy(forecaster)):
        assert type(other) is type(forecaster)
        assert repr(other) == repr(forecaster)
        assert_array_equal(*(f.get_forecast(4).summary_frame() for f in (other, forecaster)))
        assert_array_equal(other.append(LATER).resid, forecaster.append(LATER).resid)


def test_the_residuals_are_checked_and_plotted(forecaster):
    assert forecaster.diagnostics["pvalue"].between(0, 1).all()
    assert "Ljung-Box" in str(forecaster.summary())
    assert len(forecaster.plot_diagnostics().axes) == 4
    drawn = [line.get_ydata() for line in forecaster.plot_forecast(4).axes[0].lines]
    assert any(np.array_equal(values[-4:], forecaster.forecast(4)) for values in drawn)


def test_an_averages_members_can_be_rebuilt_from_their_parameters():
    average, total = es.select(Y).average(), 0
    for name, row in average.members.iterrows():
        model = es.ETSModel.from_code(Y, name)
        total += row["share"] * model.smooth(row[model.param_names]).fittedvalues
    assert_allclose(average.fittedvalues, total)
    assert_allclose(average.resid, Y - total)


def test_a_selection_forecasts_as_its_average():
    choice = es.select(Y)
    pd.testing.assert_series_equal(choice.forecast(4), choice.average().forecast(4))
    assert_array_equal(
        choice.get_forecast(4).conf_int(), choice.average().get_forecast(4).conf_int()
    )
    assert "average of" in choice.plot_forecast().axes[0].get_title()


def test_members_that_cannot_take_new_values_leave_the_average():
    average = es.select(es.datasets.load("nile"), candidates=["ANN", "MNN"]).average()
    with pytest.warns(ExsmoothWarning, match="MNN cannot take the new values"):
        assert average.append([-5.0]).weights.to_dict() == {"ANN": 1.0}
    with pytest.raises(SpecificationError, match="different scales"):
        average.simulate(2, random_errors=[0.0, 0.0])
