"""Bounds, fixed values, starts, standard errors and Wald tests."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import LINEAR, Textbook, ets, interior_weights, smallest_root, tourists
from pytest import approx  # noqa: PT013
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tsa.base.tsa_model import TimeSeriesModel, TimeSeriesModelResults
from statsmodels.tsa.exponential_smoothing.ets import ETSModel as TheirModel

import exsmooth as es
from exsmooth.datasets import load
from exsmooth.exceptions import (
    FitError,
    InvertibilityWarning,
    NotAvailableError,
    SpecificationError,
)

RANGES = {"alpha": (-0.3, 2.2), "beta": (-0.2, 2.5), "gamma": (-0.2, 1.5), "phi": (0.3, 0.99)}


def generated(code, n=120, seed=0, **weights):
    book = Textbook(code, interior_weights(code) | weights, 100.0, 0.0, [3, -1, 0, -2])
    if code[-1] == "N":
        book.seasonals = [0.0]
    return book.paths(np.random.default_rng(seed).normal(size=n))


def in_usual_region(w):
    alpha, beta, gamma = w["alpha"], w.get("beta", 0), w.get("gamma", 0)
    return -1e-12 <= beta <= alpha + 1e-12 and -1e-12 <= gamma <= 1 - alpha + 1e-12


@pytest.mark.parametrize("m", [2, 3, 4, 7, 12])
@pytest.mark.parametrize("code", LINEAR)
def test_invertibility_agrees_with_the_roots(code, m):
    rng = np.random.default_rng(m)
    model = es.ETSModel.from_code(tourists(30), code, m, initialization_method="diffuse")
    for _ in range(80):
        shrink = {"beta": rng.choice([0.1, 1]), "gamma": rng.choice([0.3, 1])}
        weights = {k: rng.uniform(*RANGES[k]) * shrink.get(k, 1) for k in interior_weights(code)}
        invertible = model.smooth(list(weights.values())).invertible
        assert invertible == (smallest_root(code, weights, m) >= 1), weights


@pytest.mark.filterwarnings("ignore::exsmooth.exceptions.InvertibilityWarning")
@pytest.mark.parametrize("bounds", ["usual", "both", "admissible"])
@pytest.mark.parametrize(
    ("code", "truth"),
    [
        ("ANN", {"alpha": 1.5}),
        ("AAN", {"alpha": 0.3, "beta": 0.8}),
        ("AAdN", {"alpha": 1.2, "beta": 0.3}),
        ("ANA", {"alpha": 0.7, "gamma": 0.8}),
        ("AAA", {"alpha": 0.3, "beta": 0.3, "gamma": 0.7}),
    ],
)
def test_no_allowed_point_beats_the_fit(code, truth, bounds):
    model = ets(generated(code, 60, **truth), code, "diffuse", bounds=bounds)
    names = list(interior_weights(code))
    phis = (0.05, 0.9999) if bounds == "admissible" else (0.8, 0.98)

    def deviance(params):
        w = dict(zip(names, params, strict=True))
        allowed = phis[0] <= w.get("phi", 0.9) <= phis[1]
        allowed &= bounds == "admissible" or in_usual_region(w)
        allowed = allowed and (bounds == "usual" or smallest_root(code, w) >= 1 - 1e-6)
        return -model.loglike(params) if allowed else 1e9

    box = [phis if k == "phi" else RANGES[k] if bounds == "admissible" else (0, 1) for k in names]
    points = np.random.default_rng(0).uniform(*np.transpose(box), (400, len(names)))
    best = optimize.minimize(deviance, min(points, key=deviance), method="Nelder-Mead")
    res = model.fit()
    assert deviance(res.params) == approx(-res.llf)
    assert res.llf >= -best.fun - 1e-4


def test_a_fit_that_is_not_invertible_warns_and_both_bounds_refuse_it():
    y, weights = load("air_passengers"), {"alpha": 0.2, "beta": 0.2, "gamma": 0.8}
    assert smallest_root("AAA", weights, 12) < 1
    with pytest.warns(InvertibilityWarning, match="bounds='both'"):
        es.HoltWinters(y).fit(**weights)
    with pytest.raises(FitError, match="not invertible"):
        es.HoltWinters(y, bounds="both").fit(**weights)


@pytest.mark.parametrize(
    "bounds",
    [
        {"alpha": (0.5, 0.6)},
        {"smoothing_trend": (0.3, 0.4)},
        {"damping_trend": (0.5, 0.7), "smoothing_level": (None, 0.2)},
        {"initial_level": (0, 95)},
        {"initial_level": (0, 95), "initial_trend": (-1, 1)},
        {"initial_level": (99, 104), "initial_trend": (-9, -8)},
        {"initial_level": (90, 91), "initial_trend": (1, 9)},
    ],
)
def test_a_dict_of_ranges_gives_the_constrained_optimum(bounds):
    model = ets(generated("AAdN", 40), "AAdN", bounds=bounds)
    box = dict(
        zip(model.param_names, [(0, 1), (0, 1), (0.8, 0.98), (50, 150), (-20, 20)], strict=True)
    )
    box |= {k.replace("alpha", "smoothing_level"): (lo or 0, hi) for k, (lo, hi) in bounds.items()}
    res, (low, high) = model.fit(), np.transpose(list(box.values()))
    assert ((low <= res.params) & (res.params <= high)).all()
    below_alpha = {"type": "ineq", "fun": lambda p: p[0] - p[1]}
    polished = optimize.minimize(
        lambda p: -model.loglike(p), res.params, bounds=list(box.values()), constraints=below_alpha
    )
    assert res.llf >= -polished.fun - 1e-4


@pytest.mark.parametrize("start", ["diffuse", "estimated", "heuristic"])
def test_fixing_any_subset_at_the_optimum_changes_only_the_counts(start):
    model = ets(generated("AAdA"), "AAdA", start)
    free = model.fit()
    values = dict(zip(model.param_names[:7], free.params, strict=False))
    subsets = [s for size in (1, 2, 4) for s in itertools.combinations(values, size)]
    for subset in [*subsets, tuple(values)]:
        res = model.fit_constrained({name: values[name] for name in subset})
        held = np.isin(model.param_names, subset)
        assert res.llf == approx(free.llf, abs=1e-5)
        assert (res.params[held] == free.params[held]).all()
        assert res.df_model == free.df_model - len(subset)
        assert set(res.fixed_params) == set(subset)


def test_starred_weights_are_the_textbook_forms():
    model = es.HoltWinters(load("austourists"))
    res = model.fit(beta_star=0.1, gamma_star=0.3)
    assert (res.beta_star, res.gamma_star) == (0.1, 0.3)
    assert (res.beta, res.gamma) == approx((0.1 * res.alpha, 0.3 * (1 - res.alpha)))
    grid = [model.loglike([a, 0.1 * a, 0.3 * (1 - a)]) for a in np.linspace(0, 1, 201)]
    assert 0 <= res.llf - max(grid) < 0.01


@pytest.mark.parametrize(
    ("settings", "fixed", "message"),
    [
        ({}, {"smoothing_trend": 0.1}, "beta_star"),
        ({}, {"alpha": 1.2}, "outside its bounds"),
        ({}, {"alpha": 0.1, "beta": 0.2}, "no room"),
        ({}, {"beta": 0.1, "beta_star": 0.1}, "same parameter"),
        ({}, {"gamma": 0.1}, "not an argument or a parameter"),
        ({}, {"alpah": 0.1}, "not an argument or a parameter"),
        ({}, {"alpha": np.nan}, "finite number"),
        ({"damped_trend": True}, {"phi": 1.1}, "at most 1"),
        ({"bounds": "loose"}, {}, "one of"),
        ({"bounds": {"alpha": (0.6, 0.5)}}, {}, "lower limit"),
        ({"bounds": {"alpha": (0, 1), "smoothing_level": (0, 1)}}, {}, "Keep one"),
        ({"boxcox": "auto", "bounds": {"boxcox": (3, None)}}, {}, "both limits"),
        ({"bounds": {"alpha": 0.5}}, {}, "pair"),
        ({"bounds": {"alpha": (0.1, [0.2, 0.3])}}, {}, "finite number"),
        ({"initialization_method": "known"}, {}, "needs initial_level"),
        ({"initialization_method": "heuristic", "initial_level": 1}, {}, "do not apply"),
        ({"initial_seasonal": [1, 2]}, {}, "no season"),
    ],
)
def test_contradictions_are_refused(settings, fixed, message):
    with pytest.raises(SpecificationError, match=message):
        es.Holt(load("nile"), **settings).fit(**fixed)


@pytest.mark.parametrize("code", ["AAN", "AAA", "MAM"])
def test_the_heuristic_start_is_a_decomposition_and_a_line(code):
    y, ours = tourists(16), ets(tourists(16), code, "heuristic").fit()
    model = ours.model
    theirs = TheirModel(y, model.error, "add", False, model.seasonal, 4, "heuristic")
    if model.seasonal:
        assert_allclose(np.sort(ours.initial_seasonal), np.sort(theirs.initial_seasonal))
        y = (np.divide if code == "MAM" else np.subtract)(y, np.tile(ours.initial_seasonal, 4))
    # The book fits the line to the adjusted values, where statsmodels takes their moving average.
    line = stats.linregress(np.arange(1, 11), y[:10])
    assert (ours.initial_level, ours.initial_trend) == approx((line.intercept, line.slope))


@pytest.mark.parametrize(("code", "total"), [("ANA", 0), ("MNM", 4)])
def test_estimated_seasonals_are_normalised_and_counted_as_r_counts_them(code, total):
    res = ets(tourists(), code).fit()
    assert res.initial_seasonal.sum() == approx(total, abs=1e-9)
    assert (res.df_model, res.df_resid, res.sigma2) == (7, 18, res.sse / 18)
    penalties = np.array([res.aic, res.aicc, res.bic, res.hqic]) + 2 * res.llf
    assert_allclose(penalties, [14, 14 + 2 * 7 * 8 / 16, 7 * np.log(24), 14 * np.log(np.log(24))])


def test_states_that_are_not_given_are_estimated():
    y, t = tourists(), np.arange(1, 25)
    res = es.Holt(y, initial_level=40).fit(alpha=0, beta=0)
    assert res.param_names[-1] == "initial_trend"
    assert res.initial_trend == approx(t @ (y - 40) / (t @ t))


@pytest.mark.parametrize("start", ["diffuse", "estimated"])
def test_wald_inference_rests_on_the_observed_information(start):
    model = ets(generated("AAA", 200), "AAA", start)
    res = model.fit()
    assert isinstance(model, TimeSeriesModel)
    assert isinstance(res, TimeSeriesModelResults)
    covariance = np.linalg.inv(-approx_hess3(res.params, model.loglike, epsilon=2e-4))
    errors, df = np.sqrt(np.diag(covariance)), res.df_resid
    assert_allclose(res.bse, errors, 2e-3)
    areas = np.outer(errors, errors)
    assert_allclose(res.cov_params() / areas, covariance / areas, atol=5e-3)
    assert_allclose(res.pvalues, 2 * stats.t.sf(np.abs(res.params / res.bse), df))
    assert_allclose(res.conf_int(0.1).T, stats.t.interval(0.9, df, res.params, res.bse))

    contrast = np.eye(errors.size)[0] - np.eye(errors.size)[2]
    t = contrast @ res.params / np.sqrt(contrast @ covariance @ contrast)
    assert res.t_test("smoothing_level = smoothing_seasonal").tvalue == approx(t, rel=2e-3)
    joint, away = "smoothing_level = 0.5, smoothing_trend = 0.1", res.params[:2] - [0.5, 0.1]
    wald = away @ np.linalg.solve(covariance[:2, :2], away)
    assert res.wald_test(joint, use_f=False).statistic == approx(wald, rel=5e-3)
    assert res.f_test(joint).pvalue == approx(stats.f.sf(wald / 2, 2, df), rel=0.02)


def test_a_fixed_weight_has_no_test_and_leaves_the_others_theirs():
    model = es.Holt(generated("AAN"))
    res = model.fit(beta=0.1)
    curvature = approx_hess3(res.params[:1], lambda a: model.loglike([a[0], 0.1]))[0, 0]
    assert_allclose(res.bse, [(-curvature) ** -0.5, np.nan], 1e-3)
    assert res.t_test("smoothing_level = 0").tvalue == approx(res.alpha / res.bse[0])
    assert np.isnan(res.t_test("smoothing_trend = 0").pvalue)
    with pytest.raises(NotAvailableError, match="lr_test"):
        res.wald_test("smoothing_trend = 0")


def test_weights_on_their_bounds_leave_the_other_standard_errors_finite():
    res = es.ETSModel.from_code(load("austourists").loc["2005":], "AAdA").fit()
    on_bound = res.params.isin([0, 0.98])
    assert on_bound.any()
    assert np.isfinite(res.bse[~on_bound]).all()
    assert "bound" in str(res.summary())


def test_smoothing_at_given_parameters_respects_what_is_fixed():
    model = es.Holt(load("nile"))
    with model.fix_params({"beta_star": 0.1}):
        assert model.smooth([0.5, 0.05]).df_model == 1
        with pytest.raises(SpecificationError, match="beta_star"):
            model.smooth([0.5, 0.2])
