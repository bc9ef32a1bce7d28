"""Posteriors, the intervals of effects, and the summary's p-values."""

import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import exsmooth as es
from exsmooth.exceptions import DataError, SpecificationError
from exsmooth.models._results import chosen_from

NILE = es.datasets.load("nile")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def plain_grid(y, step):
    """Return a grid of alphas, their posterior, and at each the step's t distribution."""
    alphas, rows = (np.arange(400) + 0.5) / 400, []
    columns = np.column_stack([y, step, 0 * y])
    levels, errors = np.tile([0.0, 0.0, -1.0], (400, 1)), []
    for row in columns:
        errors.append(row - levels)
        levels = levels + alphas[:, None] * errors[-1]
    df = y.size - 2
    for table, last in zip(np.swapaxes(errors, 0, 1), levels, strict=True):
        e, x = table[:, 0], table[:, 1:]
        best, (squares,), *_ = np.linalg.lstsq(x, e)
        weight = -np.linalg.slogdet(x.T @ x)[1] / 2 - df / 2 * np.log(squares)
        scale = np.sqrt(squares / df * np.linalg.inv(x.T @ x)[0, 0])
        rows.append((weight, best[0], scale, last[0] - last[1:] @ best))
    weights, centres, scales, last = np.transpose(rows)
    shares = np.exp(weights - weights.max())
    return alphas, shares / shares.sum(), stats.t(df, centres, scales), last


@pytest.mark.parametrize("model", [es.SimpleExpSmoothing, es.ETSModel])
def test_the_posterior_and_the_effect_agree_with_a_plain_grid(model):
    step = 1.0 * (np.arange(40) >= 20)
    y = es.simulate("ANN", 40, alpha=0.3, rng=4) + step
    alphas, shares, size, level = plain_grid(y, step)
    res = model(y, effects=[es.Step(20, name="law")]).fit()
    posterior = res.posterior(draws=4000)
    limits, effect = posterior.conf_int(0.2), res.effects.loc["law"]
    tails = [shares[alphas < limit].sum() for limit in limits.loc["smoothing_level"]]
    assert tails == pytest.approx([0.1, 0.9], abs=0.01)
    assert [shares @ size.cdf(x) for x in limits.loc["law"]] == pytest.approx([0.1, 0.9], abs=0.02)
    assert posterior.draws["level"].mean() == pytest.approx(shares @ level, abs=0.05)
    leaning = shares * (alphas + 1 / 40) ** -0.25  # the prior of `effects`
    tails = [
        np.average(size.cdf(x), weights=leaning) for x in (effect["lower"], effect["upper"], 0)
    ]
    assert tails == pytest.approx([0.025, 0.975, effect["pvalue"] / 2], abs=0.003)
    assert res.conf_int(method="adjusted")[-1] == pytest.approx(effect[["lower", "upper"]].tolist())


def dense_limits(y, row, alpha):
    """Return a step's 95% limits by generalised least squares on the rows that were seen."""
    seen, n = ~np.isnan(y), y.size
    sums = (np.eye(n) + alpha * np.tri(n, k=-1))[seen]
    whiten = np.linalg.inv(np.linalg.cholesky(sums @ sums.T))
    x = whiten @ np.column_stack([np.arange(n) >= row, np.ones(n)])[seen]
    best, (squares,), *_ = np.linalg.lstsq(x, whiten @ y[seen])
    df = seen.sum() - 2
    return stats.t.interval(0.95, df, best[0], np.sqrt(squares / df * np.linalg.inv(x.T @ x)[0, 0]))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(1, 120), st.floats(0.1, 1), st.sampled_from(["diffuse", "estimated"]))
def test_a_step_across_a_gap_allows_for_the_moves_that_nobody_saw(gap, alpha, start):
    y = es.simulate("ANN", 40 + gap, alpha=alpha, rng=gap)
    y[20 : 20 + gap] = np.nan
    res = es.ETSModel(y, effects=[es.Step(20 + gap)], initialization_method=start).fit(alpha=alpha)
    expected = dense_limits(y, 20 + gap, alpha)
    limits = res.effects[["lower", "upper"]].iloc[0].tolist()
    assert limits == pytest.approx(expected, abs=0.02 * np.ptp(expected))


@pytest.mark.parametrize("code", ["MNN", "ANN poisson"])
def test_so_does_one_that_multiplies_and_its_posterior(code):
    y = es.simulate("ANN poisson", 300, alpha=0.2, initial_level=1e4, rng=1)
    y[100:200] = np.nan
    res = es.ETSModel.from_code(y, code, effects=[es.Step(150, name="law")]).fit(alpha=0.2)
    expected = dense_limits(np.log(y), 150, 0.2)
    for limits in (res.effects[["lower", "upper"]], res.posterior().conf_int()):
        assert limits.loc["law"].tolist() == pytest.approx(expected, abs=0.08 * np.ptp(expected))


def test_the_adjusted_limits_under_a_smoothed_variance_are_near_the_whole_profiles():
    errors = np.random.default_rng(1).normal(size=200) * np.repeat([1, 5, 1, 3], 50)
    res = es.ETSModel(errors + 0.3 * (errors.cumsum() - errors), variance="smoothed").fit()
    limits = res.conf_int(method="adjusted")
    # The cut-offs are 3.84 x 200 / 197, and for alpha 3.5 x 150 / 200 more.
    for row, cutoff in enumerate((6.5, 3.9)):
        whole = res.conf_int(stats.chi2.sf(cutoff, 1), "profile")[row]
        assert limits[row] == pytest.approx(whole, abs=0.15 * np.ptp(whole))


def test_a_fixed_weight_has_no_p_value():
    table = es.Holt(NILE).fit(beta=0).parameter_estimates
    assert table["p-Value"].isna().tolist() == [False, True]


def test_a_posterior_repeats_prints_and_plots():
    res = es.Holt(NILE).fit(alpha=0.3)
    first, again, other = (res.posterior(rng, draws=50) for rng in (1, 1, 2))
    assert first.draws.equals(again.draws)
    assert not first.draws.equals(other.draws)
    assert first.draws.columns.tolist() == ["smoothing_trend", "level", "slope"]
    assert f"{first.conf_int().loc['slope', 'lower']:.4g}" in repr(first)
    assert [ax.get_xlabel() for ax in first.plot().axes][1:] == ["level", "slope"]


def test_the_slope_of_a_multiplicative_model_allows_for_a_far_regressor():
    y = es.simulate("MAN", 60, alpha=0.2, beta=0, sigma=0.01, initial_trend=1, rng=1)
    x = np.random.default_rng(0).standard_normal(60)
    res = es.ETSModel(y * np.exp(0.2 * x), "mul", "add", exog=x + 10).fit(alpha=0.2, beta=0)
    limits = res.parameter_estimates.loc["initial_trend", ["Lower 95%", "Upper 95%"]]
    # With every weight known, integrating over them adds nothing to Wald's interval.
    assert limits.tolist() == pytest.approx(res.conf_int()[3], rel=0.005)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from(["ANN", "AAN", "MMN", "ANN AR"]), st.floats(0.01, 0.5))
def test_a_p_value_agrees_with_its_interval_at_any_level(seed, code, alpha):
    y = es.simulate("ANN", 30, alpha=0.2, initial_level=50, rng=seed)
    res = es.ETSModel.from_code(y, code, effects=[es.Step(15)]).fit()
    table, limits = res.parameter_estimates, res.conf_int(alpha, "adjusted")
    for name, p, (low, high) in zip(res.param_names, table["p-Value"], limits, strict=True):
        null = float(name == "initial_trend" and code == "MMN")
        assert name in ("initial_level", "smoothing_trend") or (low <= null <= high) == (p >= alpha)


def test_jmps_p_value_stays_beside_the_one_that_agrees():
    res = es.Holt(es.datasets.load("johnson_johnson")).fit()
    row = res.parameter_estimates.loc["Level Smoothing Weight"]
    assert row[["Prob>|t|", "Lower 95%", "Upper 95%"]].round(2).tolist() == [0.38, 0.06, 0.24]
    assert row["p-Value"] < 0.001


def test_multiplicative_seasonals_are_not_tested_or_listed_with_the_weights():
    res = es.ETSModel.from_code(es.datasets.load("austourists"), "MNM").fit()
    table = res.parameter_estimates.filter(like="initial_seasonal", axis=0)
    assert table[["t Ratio", "Prob>|t|", "p-Value"]].isna().all().all()
    printed = {table.title: table.frame for table in res.summary().tables}
    assert (len(printed["Parameter Estimates"]), len(printed["Initial States"])) == (2, 4)


def test_a_chosen_model_says_so_after_saving_and_appending():
    res = es.SimpleExpSmoothing(NILE).fit()
    assert "chosen from the data" not in res.summary().extra_txt
    chosen_from(res, 15).save(file := io.StringIO())
    file.seek(0)
    for each in (es.load(file), pickle.loads(pickle.dumps(res)), res.append(800)):
        assert "chosen from the data, as the best of 15" in each.summary().extra_txt


def test_the_test_of_a_step_is_simulated_and_keeps_its_level():
    series = es.simulate("ANN", 40, alpha=0.3, repetitions=60, rng=2).T
    fits = [es.ETSModel(y, effects=[es.Step(20, name="law")]).fit() for y in series]
    assert sum(res.lr_test(law=0, method="chi2").pvalue < 0.05 for res in fits) > 8
    assert sum(res.lr_test(law=0, draws=19, rng=i).pvalue <= 0.05 for i, res in enumerate(fits)) < 8


def test_a_joint_profile_is_the_fit_at_each_pair():
    model = es.ETSModel(NILE, trend="add")
    table = (res := model.fit()).profile(["alpha", "beta"], [[0.1, 0.4], [0.05, 0.2]])
    assert table.loc[(0.4, 0.2), "llf"] == pytest.approx(model.fit(alpha=0.4, beta=0.2).llf)
    assert table.loc[(0.1, 0.2), "statistic"] == np.inf
    for names in (["alpha"] * 3, ["beta", "beta_star"]):
        with pytest.raises(SpecificationError, match=r"two parameters|the same parameter"):
            res.profile(names)


def test_a_profile_plot_reaches_the_value_tested_and_a_pair_has_its_region():
    res = es.SimpleExpSmoothing(NILE, effects=[es.Step(1899, name="dam")]).fit()
    _, dam, region = res.plot_profile(["alpha", "dam"]).axes
    assert res.profile("dam").index[-1] < 0 == dam.get_xlim()[1]
    assert (region.get_title(), region.get_ylabel()) == ("95% joint region", "dam")


def test_a_study_recovers_its_effects_and_tells_size_from_power():
    given = {"exog": np.sin(np.arange(31)), "effects": [es.Step(15, name="law")], "law": 8}
    options = {"methods": "adjusted", "tests": "seasonality", "seasonal_periods": 4, "steps": 1}
    study = es.coverage_study("ANN", 30, series=20, **given, **options)
    assert study.table["true"].tolist() == [0.3, 0, 8]
    assert abs(study.table.loc["law", "bias"]) < 0.6
    assert study.tests["measures"].tolist() == ["power", "size", "power", "size"]
    assert study.tests.loc["law = 0", "rejects"] == 1
    assert study.forecasts.loc[1, "parameters"] > 0.7
    with pytest.raises(DataError, match="needs 30 rows"):
        es.coverage_study("ANN", 30, **given)
