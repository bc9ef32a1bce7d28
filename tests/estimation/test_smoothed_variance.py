"""Errors whose scale follows their recent size."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

import exsmooth as es
from exsmooth.exceptions import SpecificationError

NOISE = np.random.default_rng(1).normal(size=96) * np.repeat([1.0, 4.0], [66, 30])
Y = 100 + NOISE + 0.3 * np.append(0, NOISE[:-1].cumsum())
SEASONAL = Y + np.resize([6, -2, -8, 4], Y.size)


def by_loop(y, alpha, weight, level, relative=False):
    """Return the log-likelihood, the last level, and the next error's variance."""
    means = []
    for value in y:
        means.append(level)
        level += 0 if np.isnan(value) else alpha * (value - level)
    errors, means = (y - means)[~np.isnan(y)], np.array(means)[~np.isnan(y)]
    units = means if relative else np.ones(means.size)
    squares = (errors / units) ** 2
    recent = [np.average(squares, weights=(1 - weight) ** np.arange(squares.size))]
    for square in squares:
        recent.append((1 - weight) * recent[-1] + weight * square)
    factor = np.mean(squares / recent[:-1])
    llf = stats.norm.logpdf(errors, 0, units * np.sqrt(factor * np.array(recent[:-1]))).sum()
    return llf, level, factor * recent[-1] * (level**2 if relative else 1)


@pytest.fixture(scope="module")
def res():
    return es.SimpleExpSmoothing(Y, variance="smoothed").fit()


@pytest.mark.parametrize("error", ["add", "mul"])
def test_likelihood_and_next_variance_match_a_plain_loop(error):
    y = Y.copy()
    y[[7, 40]] = np.nan
    given = es.ETSModel(y, error, variance="smoothed").smooth([0.4, 0.2, 99.0])
    llf, level, variance = by_loop(y, 0.4, 0.2, 99.0, error == "mul")
    assert given.llf == pytest.approx(llf, abs=1e-8)
    ahead = given.get_forecast(2, uncertainty="innovations")
    assert ahead.predicted_mean == pytest.approx([level] * 2)
    assert ahead.var_pred_mean == pytest.approx(variance * 94 / 91 * np.array([1, 1.16]), 2e-3)


def test_the_fit_is_the_maximum_of_the_loop_and_has_its_curvature(res):
    best = optimize.minimize(
        lambda x: -by_loop(Y, *x)[0],
        [0.3, 0.1, 100],
        bounds=[(0, 1), (0, 0.3), (90, 110)],
        method="Nelder-Mead",
    )
    assert res.model.param_names == ["smoothing_level", "smoothing_variance", "initial_level"]
    assert res.llf == pytest.approx(-best.fun, abs=1e-4)
    assert res.params == pytest.approx(best.x, abs=5e-3)
    covariance = np.linalg.inv(approx_hess(best.x, lambda x: -by_loop(Y, *x)[0]))
    assert res.bse == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.05)


@pytest.mark.parametrize(
    "options", [{}, {"distribution": "t"}, {"initialization_method": "diffuse"}]
)
def test_a_weight_of_zero_is_the_constant_variance(options):
    plain = es.ETSModel(SEASONAL, seasonal="add", seasonal_periods=4, **options)
    still = plain.clone(SEASONAL, variance="smoothed").fit(smoothing_variance=0)
    assert still.llf == pytest.approx(plain.fit().llf, abs=2e-3)
    assert still.forecast(4) == pytest.approx(plain.fit().forecast(4), rel=1e-3)


@pytest.mark.parametrize("label", ["AAA AR", "MAM", "ANA t", "ANA log"])
def test_intervals_take_the_recent_size_of_the_errors(label):
    smoothed = es.ETSModel.from_code(SEASONAL, f"{label} smoothed-variance", 4).fit()
    for uncertainty in ("innovations", "parameters"):
        lower, upper = np.array(smoothed.get_forecast(1, uncertainty=uncertainty).conf_int(0.2))[0]
        assert 3 < (upper - lower) / 2 / 1.2816 < 7  # 4 in truth, and 2.4 over the whole series
    early = smoothed.get_forecast(1, origin=60, uncertainty="innovations").conf_int(0.2)
    assert np.ptp(early) / 2 / 1.2816 == pytest.approx(1, rel=0.4)


def test_simulated_paths_have_the_variances_of_the_formula(res):
    paths = res.simulate(5, anchor="end", repetitions=40_000, rng=0)
    for totals, values in ((False, paths), (True, paths.cumsum(axis=0))):
        ahead = res.get_forecast(5, uncertainty="innovations", cumulative=totals)
        assert values.var(axis=1) == pytest.approx(ahead.var_pred_mean, rel=0.04)
    first = paths[0] - res.forecast(1)
    second = paths[1] - res.forecast(1) - res.alpha * first
    assert np.corrcoef(first**2, second**2)[0, 1] > 0.05  # A large error makes the next larger.


def test_appended_calm_narrows_the_intervals(res):
    later = np.append(Y, Y[-1] + np.random.default_rng(0).normal(size=40))
    longer = res.append(later[Y.size :])
    assert longer.llf == pytest.approx(by_loop(later, *res.params)[0])
    assert longer.get_forecast(1).se_mean < 0.5 * res.get_forecast(1).se_mean


def test_saving_keeps_the_scale_with_or_without_the_data(res, tmp_path):
    wanted, copy = res.get_forecast(3).conf_int(), pickle.loads(pickle.dumps(res))
    for _ in range(2):
        copy.save(tmp_path / "fit.json")
        assert es.load(tmp_path / "fit.json").get_forecast(3).conf_int() == pytest.approx(wanted)
        copy.remove_data()


def test_what_does_not_go_with_it_is_refused():
    with pytest.raises(SpecificationError, match="counts"):
        es.ETSModel([1, 0, 2, 4, 1, 3], distribution="poisson", variance="smoothed")
    with pytest.raises(SpecificationError, match="loss="):
        es.Holt(Y, variance="smoothed").fit(loss="absolute")
    with pytest.raises(SpecificationError, match="smoothed"):
        es.Holt(Y, variance="garch")
    with pytest.raises(SpecificationError, match="below 1"):
        es.Holt(Y, variance="smoothed").fit(smoothing_variance=1)


def test_the_weight_is_found_beside_shrunken_effects():
    days = pd.date_range("2021-01-01", periods=Y.size)
    model = es.SimpleExpSmoothing(pd.Series(Y, days), effects=[es.Calendar("day of month")])
    assert model.clone(pd.Series(Y, days), variance="smoothed").fit().llf > model.fit().llf + 10
