"""Scripts for ``statsmodels.tsa.holtwinters``, run under both imports."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa import holtwinters as theirs

import exsmooth as es
from exsmooth import holtwinters as ours
from exsmooth.exceptions import DataError, ExsmoothError, ExsmoothWarning

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels")


def dated(name, freq):
    values = es.datasets.load(name).to_numpy()
    return pd.Series(values, pd.date_range("1990", periods=len(values), freq=freq))


OIL, AIR, TOURISTS = dated("oil", "YS"), dated("ausair", "YS"), dated("austourists", "QS")
KINDS = (None, "add", "mul")
FORMS = [
    {"trend": trend, "damped_trend": damped, "seasonal": seasonal}
    for trend, damped, seasonal in itertools.product(KINDS, (False, True), KINDS)
    if trend or not damped
]
every_form = pytest.mark.parametrize("form", FORMS, ids=lambda f: "-".join(map(str, f.values())))


def weights_for(form, alpha=0.4, gamma=0.2):
    return (
        alpha,
        form["trend"] and 0.1,
        form["seasonal"] and gamma,
        form["damped_trend"] * 0.9 or None,
    )


def both(y, *weights, optimized=False, remove_bias=False, **options):
    models = (module.ExponentialSmoothing(y, **options) for module in (ours, theirs))
    return [m.fit(*weights, optimized=optimized, remove_bias=remove_bias) for m in models]


@every_form
@pytest.mark.parametrize("start", ["estimated", "heuristic", "legacy-heuristic"])
@pytest.mark.parametrize("use_boxcox", [False, True])
def test_given_weights_give_their_numbers(form, start, use_boxcox):
    options = {"initialization_method": start, "use_boxcox": use_boxcox, **form}
    mine, other = both(TOURISTS, *weights_for(form), remove_bias=use_boxcox, **options)
    for name in (
        "fittedvalues",
        "resid",
        "level",
        "trend",
        "season",
        "sse",
        "k",
        "aic",
        "aicc",
        "bic",
    ):
        assert_allclose(getattr(mine, name), getattr(other, name), 1e-7, 1e-7, err_msg=name)
    assert_allclose(mine.fittedfcast, other.fittedfcast)
    assert_allclose(mine.fcastvalues, other.fcastvalues)
    assert list(mine.params) == list(other.params)
    assert_allclose(mine.params["initial_seasons"], other.params["initial_seasons"])
    rows = slice(None) if not form["damped_trend"] else mine.params_formatted["name"] != "b.0"
    pd.testing.assert_frame_equal(mine.params_formatted[rows], other.params_formatted[rows])
    if (form["trend"], form["damped_trend"]) != ("mul", True):
        pd.testing.assert_series_equal(mine.forecast(3), other.forecast(3))


@pytest.mark.parametrize(("rows", "period"), [(9, 4), (14, 4), (17, 7), (30, 12), (68, 5)])
def test_starts_of_short_series_and_odd_periods(rows, period):
    options = {"trend": "add", "seasonal": "mul", "seasonal_periods": period}
    mine, other = (
        m.ExponentialSmoothing(TOURISTS[:rows].to_numpy(), **options) for m in (ours, theirs)
    )
    assert_allclose(np.hstack(mine.initial_values()), np.hstack(other.initial_values()))


@pytest.mark.parametrize(("alpha", "gamma"), [(0.8, 0.6), (1.0, 0.3), (0.0, 1.0)])
def test_given_weights_may_sum_to_more_than_one(alpha, gamma):
    mine, other = both(TOURISTS, alpha, None, gamma, seasonal="add")
    assert_allclose(mine.fittedvalues, other.fittedvalues)
    assert mine.params["smoothing_level"] == alpha


@every_form
@pytest.mark.parametrize("start", ["estimated", "heuristic"])
def test_our_search_does_no_worse(form, start):
    mine, other = both(TOURISTS, optimized=True, initialization_method=start, **form)
    assert mine.sse <= other.sse * (1 + 1e-8)
    assert mine.optimized.tolist() == other.optimized.tolist()


def test_additive_seasonals_under_a_growing_level_have_a_free_mean():
    y = dated("johnson_johnson", "QS") + 1
    mine, other = both(y, optimized=True, trend="mul", seasonal="add")
    assert mine.sse <= other.sse < es.ETSModel(y, trend="mul", seasonal="add").fit().sse
    assert_allclose(mine.model.predict(mine.params, 0), mine.fittedvalues)


def tutorial(module):
    start = {"initialization_method": "estimated"}
    fits = [
        module.SimpleExpSmoothing(OIL, "heuristic").fit(smoothing_level=0.2, optimized=False),
        module.SimpleExpSmoothing(OIL, **start).fit(0.6),
        module.Holt(AIR, **start).fit(0.8, 0.2, optimized=False),
        module.Holt(AIR, exponential=True, **start).fit(0.8, 0.2, optimized=False),
        module.Holt(AIR, damped_trend=True, **start).fit(0.8, 0.2, damping_trend=0.98),
        module.Holt(AIR, False, False, "known", 7.0, 0.5).fit(0.5, method="least_squares"),
    ]
    model = module.ExponentialSmoothing(TOURISTS, "add", seasonal="mul", use_boxcox=True)
    with model.fix_params({"smoothing_level": 0.3, "smoothing_trend": 0.05}):
        fits.append(model.fit(smoothing_seasonal=0.2))
    table = pd.DataFrame(index=["alpha", "sse", "next", "middle", "first"])
    for number, fit in enumerate(fits):
        assert "smoothing_level" in str(fit.summary())
        ends = fit.predict().item(), fit.predict("1995", "2000").iloc[-1], fit.predict(0).iloc[0]
        table[number] = [fit.model.params["smoothing_level"], fit.sse, *ends]
    return table, fits[-1].simulate(8, repetitions=5, error="mul")


def test_a_tutorial_runs_under_both_imports():
    (mine, my_paths), (other, other_paths) = tutorial(ours), tutorial(theirs)
    assert_allclose(mine, other, rtol=2e-3)
    assert my_paths.index.equals(other_paths.index)
    assert my_paths.columns.equals(other_paths.columns)


def test_bounds_are_on_the_textbook_weight():
    bounds = {"smoothing_trend": (0.3, 0.4), "smoothing_seasonal": (0.0, 0.1)}
    mine, other = both(
        AIR, optimized=True, trend="add", bounds=bounds | {"smoothing_level": (0.5, 0.9)}
    )
    assert mine.params["smoothing_trend"] == pytest.approx(0.3)
    assert mine.sse <= other.sse * (1 + 1e-8)


def test_a_whole_cycle_ahead_uses_the_newest_seasonal():
    mine, other = both(TOURISTS, 0.3, None, 0.5, seasonal="add")
    assert_allclose(mine.forecast(4), other.level.iloc[-1] + other.season.iloc[-4:])


def test_a_damped_growth_factor_is_reported_undamped():
    model = ours.Holt(AIR, True, True, "known", 7.0, 1.05)
    fit = model.fit(0.5, 0.1, damping_trend=0.9)
    assert fit.params["initial_trend"] == pytest.approx(1.05)
    assert fit.predict(0, 0).item() == pytest.approx(7 * 1.05**0.9)


@pytest.mark.parametrize("anchor", [None, "start", 10])
@pytest.mark.parametrize("error", ["add", "mul"])
def test_paths_without_a_trend_are_theirs(anchor, error):
    shocks = np.random.default_rng(0).normal(0, 0.05, (9, 2))
    fits = both(TOURISTS.to_numpy(), 0.3, None, 0.2, seasonal="mul", seasonal_periods=4)
    assert_allclose(*(fit.simulate(9, anchor, 2, error, shocks) for fit in fits))


def test_a_path_is_one_that_the_method_would_follow():
    options = {"initialization_method": "known", "initial_level": 7.0, "initial_trend": 1.0}
    shocks = np.random.default_rng(0).normal(size=(20, 1))
    path = ours.Holt(AIR, **options).fit(0.5, 0.2).simulate(20, "start", random_errors=shocks)
    assert_allclose(theirs.Holt(path, **options).fit(0.5, 0.2, optimized=False).resid, shocks[:, 0])


def test_paths_are_fresh_unless_seeded():
    fit = ours.Holt(AIR).fit()
    assert not fit.simulate(3).equals(fit.simulate(3))
    assert fit.simulate(3, rng=1).equals(fit.simulate(3, random_state=1))


def test_intervals_follow_the_formula_and_any_bias():
    fit = ours.SimpleExpSmoothing(OIL).fit(0.5, remove_bias=True)
    half = stats.norm.ppf(0.975) * np.sqrt(fit.sse / len(OIL) * (1 + 0.25 * np.arange(3)))
    centre = fit.level.iloc[-1] + fit.resid.mean()
    assert_allclose(fit.get_forecast(3).conf_int(), np.c_[centre - half, centre + half])


def test_intervals_of_a_transformed_multiplicative_model_hold_its_paths():
    fit = ours.ExponentialSmoothing(TOURISTS, "add", seasonal="mul", use_boxcox=True).fit()
    limits = fit.simulate(6, repetitions=20_000, rng=0).quantile([0.025, 0.975], axis=1).T
    assert_allclose(fit.get_forecast(6).conf_int(), limits, rtol=0.01)


def test_standard_errors_at_weights_of_zero_are_a_regression_s():
    fit = ours.ExponentialSmoothing(TOURISTS, seasonal="add").fit(0, None, 0)
    of_mean = np.sqrt(fit.sse / 68 / 68)
    assert fit.bse[:2].isna().all()
    assert_allclose(fit.bse[2:], of_mean * np.sqrt([1, 3, 3, 3, 3]), rtol=0.04)


def test_missing_values_keep_their_rows():
    y = TOURISTS.mask(np.isin(np.arange(68), [0, 5, 40]))
    fit = ours.ExponentialSmoothing(y, "add", seasonal="mul", missing="drop").fit()
    assert fit.forecast(4).argmax() == 0
    assert fit.resid.isna().equals(y.isna())
    with pytest.raises(DataError, match="3 missing values"):
        ours.ExponentialSmoothing(y, missing="raise")


@pytest.mark.parametrize("trend", ["add", "mul"])
def test_initial_states_come_before_a_leading_gap(trend):
    y = TOURISTS.mask(np.arange(68) < 2)
    fit = ours.ExponentialSmoothing(y, trend, seasonal="add").fit()
    assert fit.params["initial_seasons"].argmax() == 0  # The first quarter is the summer.
    assert_allclose(fit.model.predict(fit.params, 0), fit.fittedvalues)


def test_all_seasonals_can_be_fixed_and_results_pickled():
    model, given = ours.ExponentialSmoothing(TOURISTS, seasonal="add"), [9.0, -8.0, 0.0, 3.0]
    with model.fix_params({f"initial_seasonal.{j}": s for j, s in enumerate(given)}):
        fit = pickle.loads(pickle.dumps(model.fit()))
    assert fit.params["initial_seasons"].tolist() == given
    assert model.fit().sse < fit.sse
    with (
        model.fix_params({"initial_seasonal.3": 3}),
        pytest.raises(ExsmoothError, match="with all"),
    ):
        model.fit()


def test_a_weight_that_the_model_lacks_is_pointed_out():
    with pytest.warns(ExsmoothWarning, match="has no damping_trend"):
        ours.Holt(AIR).fit(damping_trend=0.9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ours.Holt(AIR).fit(0.5, optimized=False), "needs a value for smoothing_trend"),
        (lambda: ours.Holt(AIR).fit(1.5), "smoothing_level must lie between 0 and 1"),
        (lambda: ours.Holt(AIR, initial_level=1), "Use 'known'"),
        (lambda: ours.Holt(AIR, False, False, "known", 1), "needs initial_trend"),
        (lambda: ours.Holt(AIR[:9], False, False, "heuristic").fit(), "at least 10 values"),
        (lambda: ours.Holt(AIR - 20, exponential=True), "needs positive data"),
        (lambda: ours.ExponentialSmoothing(AIR - 20, use_boxcox=True), "needs positive data"),
        (lambda: ours.ExponentialSmoothing(AIR, bounds={"smoothing_levl": (0, 1)}), "you mean"),
        (lambda: ours.Holt(AIR).predict({"smoothing_level": 1}), "must be a dict with"),
        (lambda: ours.Holt(AIR).fit().simulate(2, anchor=99), "beyond the first row"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ExsmoothError, match=cause):
        call()


MONTHS = pd.period_range("2000-01", periods=25, freq="M")


@pytest.mark.parametrize("index", [pd.Index(100 * MONTHS.year + MONTHS.month), MONTHS.astype(str)])
def test_fitted_values_keep_labels_that_spell_dates(index):
    y = pd.Series(np.arange(25.0) ** 2, index)
    res = ours.Holt(y).fit(1, 0)
    assert (y - res.fittedvalues).iloc[1:].tolist() == list(range(0, 48, 2))
    assert res.resid.index.equals(index)
    assert str(res.forecast(1).index[0]).startswith("2002-02")
