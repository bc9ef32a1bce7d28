"""Profiles, likelihood-ratio tests and their intervals, against dense algebra and simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import toeplitz

import exsmooth as es
from exsmooth.exceptions import NotAvailableError, PerfectFitWarning, SpecificationError
from exsmooth.inference import _likelihood_ratio
from exsmooth.inference._profile import restricted
from exsmooth.models._results import fit_of

CUTOFF = stats.chi2.ppf(0.95, 1)
GRID = np.linspace(0, 1, 201) ** 2


def deviances(series, alphas):
    """-2 log-likelihood of each row's differences as an MA(1), up to a constant, by alpha."""
    differences = np.diff(np.atleast_2d(series))
    n, columns = differences.shape[1], []
    for theta in 1 - np.atleast_1d(alphas):
        covariance = toeplitz(np.r_[1 + theta**2, -theta, np.zeros(n - 2)])
        squares = np.sum(differences * np.linalg.solve(covariance, differences.T).T, axis=1)
        columns.append(n * np.log(squares) + np.linalg.slogdet(covariance)[1])
    return np.column_stack(columns)


def level_series(rng, count, n, alpha):
    errors = rng.standard_normal((count, n))
    return errors + alpha * (errors.cumsum(axis=1) - errors)


def null_ratios(n, alpha, count=20_000):
    table = deviances(level_series(np.random.default_rng(5), count, n, alpha), [alpha, *GRID[::2]])
    return table[:, 0] - table.min(axis=1)


@pytest.fixture(scope="module")
def nile():
    return es.SimpleExpSmoothing(es.datasets.load("nile")).fit()


@pytest.fixture(scope="module")
def cod():
    return es.SimpleExpSmoothing(es.datasets.load("cod_catch")).fit()


def test_the_profile_is_the_dense_likelihood(nile):
    profile = nile.profile("smoothing_level")
    expected = deviances(nile.model.endog, profile.index)[0]
    np.testing.assert_allclose(profile["statistic"], expected - expected.min(), atol=1e-6)
    assert profile["llf"].max() == pytest.approx(nile.llf)


@given(seed=st.integers(0, 10**6), alpha=st.sampled_from([0, 0.1, 0.5, 1]))
@settings(max_examples=15, deadline=None, derandomize=True)
def test_the_profile_interval_spans_every_value_that_is_not_rejected(seed, alpha):
    y = level_series(np.random.default_rng(seed), 1, 24, alpha)[0]
    table = deviances(y, GRID)[0]
    accepted = GRID[table - table.min() <= CUTOFF]
    limits = es.SimpleExpSmoothing(y).fit().conf_int(method="profile")[0]
    np.testing.assert_allclose(limits, accepted[[0, -1]], atol=0.011)


@pytest.mark.parametrize("code", ["AAdA", "MAM", "MNN"])
def test_a_refit_at_each_profile_limit_loses_the_cutoff(code):
    model = es.ETSModel.from_code(es.datasets.load("austourists"), code, bounds="both")
    result = model.fit()
    limits, checked = result.conf_int(method="profile"), 0
    assert ((limits[0] <= result.params) & (result.params <= limits[1])).all()
    for name, pair in limits.iterrows():
        for limit in pair:
            loss = 2 * (result.llf - model.fit_constrained({name: limit}).llf)
            on_bound = limit in (0, 0.8, 0.98, 1)
            assert loss <= CUTOFF + 1e-3 if on_bound else loss == pytest.approx(CUTOFF, abs=2e-3)
            checked += not on_bound
    assert checked > len(limits)


def test_the_level_of_the_nile_moves_and_that_of_cod_does_not(nile, cod):
    moving, still = nile.lr_test(smoothing_level=0), cod.lr_test(smoothing_level=0)
    table = deviances(nile.model.endog, [0, nile.alpha])[0]
    assert moving.statistic == pytest.approx(table[0] - table[1])
    assert moving.pvalue < 0.001
    assert (still.statistic, still.pvalue) == (pytest.approx(0, abs=1e-8), 1)
    assert moving.method == still.method == "bootstrap"


def test_an_interior_null_gets_the_chi_squared_p_value(nile):
    test = nile.lr_test(smoothing_level=0.5)
    assert test.method == "chi2"
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 1))


@pytest.mark.parametrize("null", [0, 1])
def test_simulated_p_values_match_a_plain_simulation(null):
    result = es.SimpleExpSmoothing(
        level_series(np.random.default_rng(8), 1, 24, 0.05 + 0.7 * null)[0]
    ).fit()
    test = result.lr_test(smoothing_level=null)
    expected = np.mean(null_ratios(24, null) >= test.statistic)
    assert test.pvalue == pytest.approx(expected, abs=4 * np.sqrt(expected / 10_000) + 1e-4)


def test_the_general_bootstrap_agrees_with_the_special_one():
    # A Box-Cox power of 1 changes nothing but the route taken.
    y = 50 + level_series(np.random.default_rng(3), 1, 24, 0.15)[0]
    special, general = (es.SimpleExpSmoothing(y, boxcox=power).fit() for power in (None, 1))
    assert general.lr_test(smoothing_level=0.6, method="bootstrap").pvalue == pytest.approx(
        special.lr_test(smoothing_level=0.6, method="bootstrap").pvalue, abs=0.03
    )
    np.testing.assert_allclose(
        general.conf_int(method="bootstrap"), special.conf_int(method="bootstrap"), atol=0.05
    )


def test_a_bootstrap_limit_is_where_the_simulated_test_begins_to_reject(cod):
    lower, upper = cod.conf_int(method="bootstrap").iloc[0]
    table = deviances(cod.model.endog, [upper, 0])[0]
    assert lower == 0
    assert np.mean(null_ratios(24, upper) >= table[0] - table[1]) == pytest.approx(0.05, abs=0.008)


def test_in_a_long_series_the_bootstrap_is_the_profile():
    result = es.SimpleExpSmoothing(level_series(np.random.default_rng(0), 1, 5000, 0.3)[0]).fit()
    profile = result.conf_int(method="profile")
    np.testing.assert_allclose(
        result.conf_int(method="bootstrap"), profile, atol=0.03 * np.ptp(profile)
    )


def test_bootstraps_repeat_unless_given_another_seed():
    result = es.Holt(es.datasets.load("thermostat")).fit()
    first, again, other = (
        result.conf_int(method="bootstrap", draws=39, rng=rng) for rng in (None, None, 1)
    )
    assert first.equals(again)
    assert not first.equals(other)
    assert ((first[0] <= result.params) & (result.params <= first[1])).all()
    assert ((first >= 0) & (first <= 1)).all(axis=None)


def test_a_weight_that_is_not_identified_is_said_to_be_so():
    y = np.arange(40) + np.random.default_rng(1).standard_normal(40)
    result = es.ETSModel(y, trend="add").fit()
    rows = {line.split("  ")[0]: line for line in str(result.summary()).splitlines()}
    assert result.alpha == 0
    assert "on bound" in rows["Level Smoothing Weight"]
    assert "not identified" in rows["Trend Smoothing Weight"]
    assert (result.profile("beta_star", [0, 0.5, 1])["statistic"] < 1e-6).all()
    assert np.isfinite(result.bse[2:]).all()


def test_the_summary_names_the_fit_and_shows_the_profile_interval(nile):
    summary = nile.summary()
    lower, upper = nile.conf_int(method="profile").iloc[0]
    for text in (summary.as_text(), summary.as_html(), summary.as_latex()):
        for part in (
            "ETS(A,N,N)",
            "diffuse",
            "exact",
            "es.compare",
            f"{lower:.4g}",
            f"{upper:.4g}",
        ):
            assert part in text


def test_a_fixed_weight_is_marked_and_cannot_be_tested():
    result = es.Holt(es.datasets.load("thermostat")).fit(alpha=0.2)
    assert "fixed" in str(result.summary())
    assert result.conf_int(method="profile").iloc[0].tolist() == [0.2, 0.2]
    with pytest.raises(SpecificationError, match="is fixed"):
        result.lr_test(smoothing_level=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.lr_test(), "Name the hypothesis"),
        (lambda r: r.lr_test(alpha=0), "smoothing_level=0"),
        (lambda r: r.lr_test(smoothing_level=1.5), "outside its bounds"),
        (lambda r: r.lr_test(smoothing_trend=0), "not an argument or a parameter"),
        (lambda r: r.profile("smothing_level"), "Did you mean"),
        (lambda r: r.conf_int(95), "between 0 and 1"),
        (lambda r: r.conf_int(method="exact"), "'wald', 'profile', 'bootstrap'"),
        (lambda r: r.conf_int(draws=100), "only to method='bootstrap'"),
        (lambda r: r.conf_int(method="bootstrap", draws=10**9), "limit"),
    ],
)
def test_bad_requests_name_their_cause(nile, call, message):
    with pytest.raises(SpecificationError, match=message):
        call(nile)


def test_an_exact_fit_has_a_summary_but_no_test():
    with pytest.warns(PerfectFitWarning):
        result = es.Holt(np.arange(12.0)).fit()
    assert "exactly" in str(result.summary())
    with pytest.raises(NotAvailableError):
        result.lr_test(smoothing_level=0)


@pytest.mark.parametrize("code", ["AAN", "AAA", "MAdM"])
def test_the_engines_bootstrap_is_that_of_whole_fits_on_any_threads(code, monkeypatch):
    y = es.datasets.load("austourists").iloc[:32].copy()
    y.iloc[9] = np.nan
    start = "estimated" if "M" in code else "diffuse"
    fit = fit_of(es.ETSModel.from_code(y, code, initialization_method=start).fit())
    null, found = restricted(fit, {"smoothing_level": 0.4}), []
    for threads in "13":
        monkeypatch.setenv("EXSMOOTH_THREADS", threads)
        found.append(_likelihood_ratio.null_statistics(fit, null, 79, 0, 1))
    np.testing.assert_array_equal(*found)
    monkeypatch.setattr(_likelihood_ratio, "_within_engine", lambda *_: False)
    whole = _likelihood_ratio.null_statistics(fit, null, 79, 0, 1)
    np.testing.assert_allclose(*(np.quantile(x, [0.5, 0.9]) for x in (found[0], whole)), atol=0.15)


def test_a_bootstrap_interval_does_not_shrink_onto_an_estimate_of_zero():
    truth = {"alpha": 0.3, "beta": 0.03, "gamma": 0.14, "sigma": 0.03, "initial_trend": 0.5}
    study = es.coverage_study(
        "MAM", 40, seasonal_periods=4, series=30, methods="bootstrap", draws=19, **truth
    )
    assert study.table.loc["smoothing_seasonal", "on_bound"] > 0.7
    assert study.table["bootstrap"].min() > 0.85


def test_a_true_hypothesis_is_seldom_rejected_where_alpha_is_estimated_at_zero():
    truth = {"alpha": 0.3, "beta": 0, "gamma": 0.14, "sigma": 0.03, "initial_trend": 0.5}
    pvalues = []
    for y in es.simulate("MAM", 40, seasonal_periods=4, repetitions=500, rng=0, **truth).T:
        model = es.ETSModel.from_code(y, "MAM", 4)
        if (result := model.fit()).beta > 0 and model.fit(beta=0).alpha == 0:
            pvalues.append(result.lr_test(smoothing_trend=0, draws=39).pvalue)
    assert len(pvalues) > 5
    assert np.mean(np.array(pvalues) <= 0.05) < 0.5


def test_a_regressor_with_a_huge_mean_keeps_its_standard_error():
    y, x = es.datasets.load("nile").to_numpy(), np.sin(np.arange(100.0) ** 2)
    near, far = (es.ETSModel(y, exog=x + shift).fit().bse for shift in (0, 1e8))
    np.testing.assert_allclose(far[[0, 2]], near[[0, 2]], rtol=1e-3)
    assert far[1] == pytest.approx(1e8 * near[2], rel=1e-3)


@pytest.mark.parametrize("code", ["ANN", "MAN"])
def test_a_conditional_forecast_widens_after_a_gap_as_its_errors_do(code):
    weights, sigma = {"alpha": 0.3} | ({"beta": 0.05} if code == "MAN" else {}), 0.01
    start = {"initial_level": 100} | ({"initial_trend": 0} if code == "MAN" else {})
    series = es.simulate(code, 29, sigma=sigma, repetitions=1500, rng=0, **weights, **start).T
    squares = []
    for y in series:
        seen = np.where((np.arange(28) > 20) & (np.arange(28) < 27), np.nan, y[:28])
        model = es.ETSModel.from_code(seen, code, initialization_method="known", **start)
        res = model.fit(**weights)
        forecast = res.get_forecast(1)
        variance = forecast.var_pred_mean[0] * sigma**2 / res.sigma2
        squares.append((y[28] - forecast.predicted_mean[0]) ** 2 / variance)
    assert np.mean(squares) == pytest.approx(1, abs=0.1)


def test_a_level_given_for_alpha_and_a_repeated_simulation_warn():
    res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
    for call in (res.conf_int, res.summary, res.get_forecast(1).conf_int):
        with pytest.warns(es.exceptions.ExsmoothWarning, match="For 95% ones, pass alpha=0.05"):
            call(0.95)
    first = res.simulate(3)
    with pytest.warns(es.exceptions.ExsmoothWarning, match="same paths"):
        assert first.equals(res.simulate(3))
