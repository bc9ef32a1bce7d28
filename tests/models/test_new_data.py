import numpy as np
import pandas as pd
import pytest
from lifecycle_cases import CASES, CUT, EXOG, NILE, TOURISTS
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import exsmooth as es
from exsmooth import exceptions as ex

every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def table(result, case, **options):
    return result.get_forecast(3, **case.future, **options).summary_frame()


@every_case
def test_append_filters_the_joined_series(case):
    res = case.fit()
    longer, joined = res.append(**case.rows(CUT, None)), case.model(None)
    with joined.fix_params(case.fixed):
        expected = joined.smooth(res.params)
    assert_array_equal(longer.params, res.params)
    assert (longer.fixed_params, longer.nobs, res.nobs) == (res.fixed_params, 48, CUT)
    assert_allclose([longer.llf, longer.aic], [expected.llf, expected.aic])
    assert_allclose(longer.fittedvalues, expected.fittedvalues)
    pd.testing.assert_frame_equal(table(longer, case), table(expected, case))


@every_case
def test_refit_and_clone_equal_a_fresh_fit(case):
    res, expected = case.fit(), case.fit(None)
    everything = case.rows(0, None)
    for again in (
        res.append(**case.rows(CUT, None), refit=True),
        res.apply(**everything, refit=True),
        res.model.clone(**everything).fit(**case.fixed),
    ):
        assert_allclose(again.params, expected.params)
        assert again.fixed_params == expected.fixed_params
        assert type(again.model) is case.cls


@every_case
def test_extend_is_the_tail_of_append(case):
    res = case.fit()
    longer, tail = res.append(**case.rows(CUT, None)), res.extend(**case.rows(CUT, None))
    stepwise = res
    for row in range(CUT, 48):
        stepwise = stepwise.extend(**case.rows(row, row + 1))
        assert np.isfinite(table(stepwise, case)).all(axis=None)
    assert (tail.nobs, stepwise.nobs) == (8, 1)
    for name in ("fittedvalues", "resid", "states", "one_step"):
        assert_allclose(getattr(tail, name), np.asarray(getattr(longer, name))[CUT:])
    for each in (tail, stepwise, res.extend(**case.rows(CUT, 43)).append(**case.rows(43, None))):
        assert_allclose(table(each, case), table(longer, case))
        assert_array_equal(each.params, res.params)
    options = {"uncertainty": "parameters"}
    assert_allclose(table(tail, case, **options), table(longer, case, **options))
    assert_allclose(tail.bse, longer.bse)
    assert_allclose(tail.simulate(8, rng=1), longer.simulate(8, CUT - 1, rng=1))
    assert_allclose(tail.get_prediction().se_mean, longer.get_prediction(CUT).se_mean)


def test_extend_scores_only_the_new_values():
    res = es.SimpleExpSmoothing([4, 8], initial_level=0).fit(alpha=0.5)
    tail = res.extend([7, 2])  # The errors are 4 and 6, then 2 and -4.
    assert_allclose([tail.sse, tail.sigma2, tail.initial_level], [20, 72 / 4, 5])
    assert_allclose(tail.llf, stats.norm.logpdf([2, -4], scale=18**0.5).sum())
    assert_allclose(tail.forecast(1, origin=0), [6])
    assert "extend" in str(tail.summary())
    with pytest.raises(ex.NotAvailableError, match="refit=True"):
        tail.model.fit()


def test_extending_by_missing_values_only_moves_time_on():
    res = es.HoltWinters(TOURISTS).fit()
    tail = res.extend([np.nan, np.nan])
    expected = res.get_forecast(5).summary_frame()
    pd.testing.assert_frame_equal(tail.get_forecast(3).summary_frame(), expected.iloc[2:])
    assert (tail.nobs_effective, tail.llf) == (0, 0)


def test_forecasts_at_later_times_after_extend():
    case = CASES["times"]
    res, new, later = case.fit(), case.rows(CUT, None), {"times": [200.0, 203.5]}
    assert_allclose(res.extend(**new).forecast(**later), res.append(**new).forecast(**later))


def test_append_leaves_a_short_heuristic_start_alone():
    res = es.Holt(NILE.iloc[:6], initialization_method="heuristic").fit(alpha=0.5, beta=0.1)
    longer = res.append(NILE.iloc[6:8]).append(NILE.iloc[8:])
    assert_allclose(longer.fittedvalues.iloc[:6], res.fittedvalues)
    assert longer.llf == pytest.approx(longer.model.loglike(longer.params))


def test_apply_keeps_the_parameters():
    res = es.Holt(NILE).fit(beta_star=0.1)
    other = res.apply(TOURISTS)
    assert other.llf == pytest.approx(es.Holt(TOURISTS).fit(alpha=res.alpha, beta_star=0.1).llf)
    assert other.fixed_params == ["beta_star"]
    assert other.fittedvalues.index.equals(TOURISTS.index)


def test_apply_takes_regressors_by_name_even_if_constant():
    res = CASES["exog"].fit()
    early = res.apply(NILE.iloc[:20], EXOG.iloc[:20, ::-1])
    assert_allclose(early.one_step, res.one_step.iloc[:20] * [1, 1, early.sigma2 / res.sigma2])


def test_clone_changes_only_what_it_is_told():
    model = es.ETSModel(TOURISTS, trend="add", initialization_method="known", initial_level=30)
    other = model.clone(NILE, damped_trend=True)
    assert (other.short_name, other.fit().initial_level) == ("AAdN", 30)
    assert model.clone(NILE, initialization_method="heuristic").param_names[-1] == "smoothing_trend"


def test_fit_kwargs_reach_the_refit():
    res = es.Holt(NILE).fit(alpha=0.3).append(800, refit=True, fit_kwargs={"beta_star": 0.5})
    assert (res.alpha, res.beta_star) == (0.3, 0.5)


@pytest.mark.parametrize(
    ("name", "call", "error", "words"),
    [
        ("multiplicative", lambda r: r.append([50, 0]), ex.DataError, "2009Q2"),
        ("multiplicative", lambda r: r.extend(-1), ex.DataError, "positive"),
        ("log", lambda r: r.apply([1, 2, -3, 4]), ex.DataError, "positive"),
        ("simple", lambda r: r.append(NILE), ex.TimeIndexError, "not after"),
        ("simple", lambda r: r.append(1, exog=[1]), ex.SpecificationError, "no regressors"),
        ("simple", lambda r: r.append(1, times=[1]), ex.SpecificationError, "times"),
        ("simple", lambda r: r.apply(NILE, times=NILE.index), ex.SpecificationError, "times"),
        ("simple", lambda r: r.append(1, None, False, {"alpha": 1}), ValueError, "refit=True"),
        ("simple", lambda r: r.extend([]), ex.TooFewObservationsError, "one new row"),
        ("simple", lambda r: r.apply([1]), ex.TooFewObservationsError, "at least"),
        ("exog", lambda r: r.append(1), ex.DataError, "needs exog"),
        ("exog", lambda r: r.model.clone(NILE), ex.DataError, "needs exog"),
        ("times", lambda r: r.append(1), ex.TimeIndexError, "times="),
        ("times", lambda r: r.apply([1, 2, 3]), ex.TimeIndexError, "times="),
    ],
)
def test_bad_new_data(name, call, error, words):
    with pytest.raises(error, match=words):
        call(CASES[name].fit())


@every_case
@pytest.mark.parametrize("extended", [False, True])
def test_remove_data_keeps_forecasts_and_statistics(case, extended):
    model = case.model()
    res, twin = model.fit(**case.fixed), model.fit(**case.fixed)
    if extended:
        res, twin = (each.extend(**case.rows(CUT, 44)) for each in (res, twin))
    res.remove_data()
    res.remove_data()
    pd.testing.assert_frame_equal(table(res, case), table(twin, case), check_exact=True)
    for name in ("params", "bse", "llf", "aicc", "sigma2", "mae", "mse", "nobs", "initial_state"):
        assert_array_equal(getattr(res, name), getattr(twin, name))
    pd.testing.assert_series_equal(res.model_summary, twin.model_summary)
    assert_array_equal(*(each.simulate(3, "end", **case.future) for each in (res, twin)))
    assert "data were removed" in str(res.summary())
    assert len(twin.fittedvalues) == res.nobs


def test_after_remove_data_every_member_works_or_says_why():
    res = CASES["simple"].fit()
    res.fittedvalues, res.summary()
    res.remove_data()
    refused = set()
    calls = {"append": (1,), "extend": (1,), "simulate": (2,), "t_test": ("smoothing_level",)}
    for name in (name for name in dir(res) if name[0] != "_"):
        try:
            member = getattr(res, name)
            if name in calls or name.startswith(("plot_", "test_", "get_", "pred", "accu", "prof")):
                member(*calls.get(name, ()))
        except ex.NotAvailableError:
            refused.add(name)
    assert refused >= {"fittedvalues", "resid", "states", "one_step", "append", "predict", "endog"}
    assert refused.isdisjoint({"params", "get_forecast", "t_test", "model_summary"})
    assert res.apply(NILE).nobs == 48


def test_new_data_keep_the_loss():
    options = {"loss": "quantile", "tau": 0.8, "horizon": 2}
    res = es.SimpleExpSmoothing(NILE.iloc[:CUT]).fit(**options)
    whole = es.SimpleExpSmoothing(NILE)
    longer, tail = res.append(NILE.iloc[CUT:]), res.extend(NILE.iloc[CUT:])
    expected = whole.fit(alpha=res.alpha, **options).loss_value
    assert [longer.loss_value, tail.loss_value] == pytest.approx([expected] * 2)
    assert np.isnan([longer.aic, tail.aic]).all()
    assert res.append(NILE.iloc[CUT:], refit=True).alpha == whole.fit(**options).alpha
    longer.remove_data()
    assert longer.loss_value == pytest.approx(expected)
    assert "tau = 0.8" in str(longer.summary())


@pytest.mark.parametrize(("fitted", "applied"), [(0, 6), (7, 0), (2, 29)])
def test_apply_keeps_each_seasonal_with_its_season(fitted, applied):
    air = es.datasets.load("air_passengers")
    res = es.ETSModel.from_code(air.iloc[fitted:], "MAM").fit(gamma=0)
    moved = res.apply(air.iloc[applied:])
    assert moved.season["1960"].to_numpy() == pytest.approx(res.season["1960"].to_numpy())


def test_apply_warns_that_given_seasonals_do_not_turn():
    y = es.datasets.load("austourists")
    res = es.HoltWinters(y, initial_seasonal=[10, -9, -2, 1]).fit()
    with pytest.warns(es.exceptions.TimeIndexWarning, match="further into the cycle"):
        res.apply(y.iloc[1:])
    assert res.apply(y.iloc[4:]).initial_seasonal.tolist() == [10, -9, -2, 1]


def test_extended_results_are_compared_on_their_new_rows():
    early = [es.SimpleExpSmoothing(NILE.iloc[:CUT]).fit(alpha=alpha) for alpha in (0.1, 0.9)]
    slow, quick = (res.extend(NILE.iloc[CUT:]) for res in early)
    table = es.compare(slow=slow, quick=quick)
    assert table["N"].tolist() == [len(NILE) - CUT] * 2
    errors = slow.one_step["error"]
    assert table.loc["slow", "MAE"] == pytest.approx(errors.abs().mean())
    density = -np.log(2 * np.pi * slow.one_step["variance"]) - errors**2 / slow.one_step["variance"]
    assert table.loc["slow", "-2LogLH"] == pytest.approx(-density.sum())
