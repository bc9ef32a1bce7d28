"""Simulation from given parameters, the studies, the test of two forecasts, and the sliders."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import acf

import exsmooth as es
from exsmooth import exceptions as ex

NILE = es.datasets.load("nile")


@pytest.mark.parametrize(
    ("code", "given", "differences", "ar", "ma"),
    [
        ("ANN", {"alpha": 0.3}, 1, [1], [1, -0.7]),
        ("AAN", {"alpha": 0.5, "beta_star": 0.2}, 2, [1], [1, -1.4, 0.5]),
        ("AAdN", {"alpha": 0.5, "beta": 0.1, "phi": 0.8}, 1, [1, -0.8], [1, -1.22, 0.4]),
        ("ANN AR", {"alpha": 0.4, "rho": 0.3}, 1, [1, -0.3], [1, -0.6]),
    ],
)
def test_simulated_series_have_the_autocorrelations_of_their_arima(
    code, given, differences, ar, ma
):
    y = es.simulate(code, 100_000, rng=0, **given)
    assert_allclose(acf(np.diff(y, differences), nlags=5), arma_acf(ar, ma, 6), atol=0.012)


def test_draws_are_fresh_unless_seeded():
    assert es.simulate("ANN", 5)[0] != es.simulate("ANN", 5)[0]
    assert_array_equal(*(es.simulate("ANN negbin", 9, repetitions=3, rng=1) for _ in range(2)))
    given = {"initial_level": 1, "initial_trend": 2, "initial_seasonal": [5, -5], "sigma": 0}
    assert es.simulate("AAA", 3, seasonal_periods=2, **given).tolist() == [8, 0, 12]


@pytest.mark.parametrize(
    ("code", "given", "message"),
    [
        ("ANN", {"beta": 0.1}, "not an argument or a parameter"),
        ("ANA", {}, "needs seasonal_periods"),
        ("MNN", {"sigma": 1}, "sigma, which is relative"),
        ("AAN drift", {}, "Give its parameters"),
    ],
)
def test_a_bad_simulation_names_its_cause(code, given, message):
    with pytest.raises(ex.SpecificationError, match=message):
        es.simulate(code, 200, **given)


def test_a_coverage_study_counts_what_a_plain_loop_does():
    study = es.coverage_study("ANN", 30, alpha=0.3, series=60, level=0.8, steps=[1, 3], rng=5)
    rows = []
    for seed in np.random.default_rng(5).integers(2**62, size=60):
        y = es.simulate("ANN", 33, alpha=0.3, rng=seed)
        res = es.SimpleExpSmoothing(y[:30]).fit()
        (wald,), (profile,) = (res.conf_int(0.2, method) for method in ("wald", "profile"))
        ahead = res.get_forecast(3).conf_int(0.2)[-1]
        held = [
            low <= true <= high
            for (low, high), true in ((wald, 0.3), (profile, 0.3), (ahead, y[-1]))
        ]
        rows.append([res.alpha - 0.3, res.alpha in (0, 1), *held])
    found = study.table.iloc[0][["bias", "on_bound", "wald", "profile"]]
    assert_allclose([*found, study.forecasts.loc[3, "innovations"]], np.mean(rows, axis=0))
    assert len(study.plot().axes) == 2


def test_a_study_does_not_depend_on_the_processes():
    one, two = (es.coverage_study("AAN", 30, series=30, n_jobs=k).estimates for k in (1, 2))
    pd.testing.assert_frame_equal(one, two)


@pytest.mark.parametrize(
    ("code", "given"), [("AAN", {"beta": 0.03}), ("MAM", {"seasonal_periods": 4, "sigma": 0.03})]
)
def test_the_summarys_interval_holds_its_level(code, given):
    table = es.coverage_study(code, 50, series=300, methods=["profile", "adjusted"], **given).table
    assert table["adjusted"].min() > 0.92
    assert table.loc["smoothing_level", "profile"] < table.loc["smoothing_level", "adjusted"]


def test_a_selection_study_counts_what_a_plain_loop_does():
    codes = ["ANN", "AAN"]
    study = es.selection_study("AAN", 25, beta=0.05, series=40, candidates=codes, steps=2, rng=3)
    picks, squares = [], []
    for seed in np.random.default_rng(3).integers(2**62, size=40):
        y = es.simulate("AAN", 27, beta=0.05, rng=seed)
        best = es.select(y[:25], criterion="bic", candidates=codes).best
        picks.append(best.short_name)
        squares.append((y[25:] - best.predict(25, 26)) ** 2)
    assert study.choices["bic"].tolist() == picks
    assert_allclose(
        study.table.loc["bic", ["correct", "RMSE"]],
        [picks.count("AAN") / 40, np.mean(squares) ** 0.5],
    )
    assert len(study.plot().axes) == 2


# R's forecast 8.20: dm.test(diff(Nile), Nile[-1] - mean(Nile), h =, power =, alternative =)
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, (-0.04675486561, 0.9628037481)),
        ({"horizon": 3, "loss": "absolute", "alternative": "less"}, (-0.3349840095, 0.3691765533)),
    ],
)
def test_diebold_and_marianos_test_is_rs(options, expected):
    test = es.diebold_mariano(NILE.diff(), NILE - NILE.mean(), **options)
    assert_allclose([test.statistic, test.pvalue], expected, rtol=1e-7)


def test_two_cross_validations_are_matched_by_origin():
    model = es.SimpleExpSmoothing(NILE)
    first, second = (
        es.cross_validate(model, 2, initial=60),
        es.cross_validate(model.fit(alpha=1), 2),
    )
    errors = (cv.errors[2].loc[1930:].to_numpy() for cv in (first, second))
    assert es.diebold_mariano(first, second, 2) == es.diebold_mariano(*errors, 2)
    with pytest.raises(ex.DataError, match="different series"):
        es.diebold_mariano(first, es.cross_validate(es.SimpleExpSmoothing(2 * NILE)))


def test_the_sliders_move_the_likelihood_and_the_picture():
    slider, (button, reading), picture = (
        getattr(child, "children", child) for child in es.explore(NILE).children
    )
    before, slider.value = bytes(picture.value), 0.9
    assert f"{es.ETSModel(NILE).fit(alpha=0.9).llf:.2f}" in reading.value
    assert bytes(picture.value) != before
    button.click()
    assert slider.value == pytest.approx(es.ETSModel(NILE).fit().alpha)


def test_losses_that_differ_by_a_rounded_constant_are_refused():
    errors = np.arange(1, 31) * 0.1
    with pytest.raises(es.exceptions.DataError, match="differ by a constant"):
        es.diebold_mariano(errors + 0.1, errors, loss="absolute")


def test_pairs_on_either_side_of_a_gap_are_no_neighbours():
    first, second = np.full(41, np.nan), np.ones(41)
    first[::2] = np.arange(21) / 7
    near, far = (es.diebold_mariano(first, second, h).statistic for h in (1, 2))
    # No two pairs are a step apart, so only the small-sample factor differs.
    assert far / near == pytest.approx(np.sqrt((18 + 2 / 21) / 20))


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_comparison_does_not_depend_on_units(unit):
    errors = np.random.default_rng(0).normal(size=(2, 30))
    plain, scaled = es.diebold_mariano(*errors), es.diebold_mariano(*errors * unit)
    assert scaled.pvalue == pytest.approx(plain.pvalue)
