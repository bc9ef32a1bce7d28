"""The recommended forecast, on the kinds of series that people bring."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exsmooth as es
from exsmooth import exceptions as ex

AIR, BIKES = es.datasets.load("air_passengers"), es.datasets.load("bike_rentals")
PARTS = [0, 0, 3, 0, 0, 0, 1, 0, 0, 2, 0, 0, 0, 0, 4, 0, 0, 1, 0, 0, 0, 0, 0, 0]
DECLINE = [900, 870, 885, 820, 790, 805, 730, 700, 690, 610, 590, 540, 470, 430, 350, 300]
SPOILED = AIR * np.where(np.arange(144) == 100, 10, 1)
SERIES = {"air": AIR, "spoiled": SPOILED, "hours": BIKES.iloc[:700], "parts": pd.Series(PARTS)}


@pytest.mark.parametrize(("n", "period"), [(24, 12), (104, 52.18), (104, 52)])
def test_two_years_are_enough_for_a_smooth_season(n, period):
    rng, squares = np.random.default_rng(0), []
    for _ in range(10):
        y = 200 + 40 * np.sin(2 * np.pi * np.arange(n + 12) / period) + rng.normal(0, 15, n + 12)
        ours, naive = es.select(y[:n], period).forecast(12), y[n - round(period) :][:12]
        squares.append([np.mean((each - y[n:]) ** 2) for each in (ours, naive)])
    assert np.less(*np.mean(squares, axis=0))


def test_hours_get_their_daily_and_their_weekly_pattern():
    train, test = BIKES.iloc[:-48], BIKES.iloc[-48:]  # a weekend
    choice = es.select(train)
    last_week = np.abs(train.iloc[-168:-120].to_numpy() - test).mean()
    assert np.abs(choice.forecast(48) - test).mean() < last_week
    assert "The series has a season of 24 and of 168 steps." in choice.average().summary().notes


def test_a_summary_says_which_season_could_not_be_tried():
    y = 10 + 3 * (np.arange(90) % 7 > 4) + np.sin(np.arange(90) ** 2) / 3
    notes = " ".join(es.select(y, [7, 365.25], candidates="wide").summary().notes)
    assert "has a season of 7 steps" in notes
    assert "365.25 needs one and a half cycles" in notes


def test_a_typing_error_is_listed_and_does_not_move_the_forecast():
    average = es.select(SPOILED).average()
    assert_allclose(average.forecast(24), es.select(AIR).forecast(24), rtol=0.05)
    assert average.outliers["value"].to_dict() == {AIR.index[100]: 3550}
    assert average.resid.iloc[100] > 3000
    assert es.select(SPOILED, omit_outliers=False).forecast(24).max() > 700


@pytest.mark.filterwarnings("ignore:The last value")
def test_a_wild_first_or_last_value_does_not_either():
    typo = [352000, 4200, 4210, 4190, 4220, 4205, 4215, 4195, 4230, 4210]
    assert es.select(typo).forecast(1)[0] == pytest.approx(4210, abs=10)
    y = [
        27,
        27,
        7,
        24,
        39,
        40,
        24,
        45,
        36,
        37,
        31,
        47,
        16,
        24,
        6,
        21,
        35,
        36,
        21,
        40,
        32,
        33,
        27,
        42,
    ]
    y += [14, 21, 5, 19, 31, 32, 19, 36, 29, 29, 24, 42, 15, 24, 21]
    assert 35 < es.select(y, 12).forecast(9)[-1] < 50
    with pytest.warns(ex.ForecastWarning, match="row 39"):
        es.HoltWinters(y, seasonal="mul", seasonal_periods=12).fit().forecast(12)


@pytest.mark.parametrize("after", [3, 5])
def test_a_shift_of_level_is_no_outlier(after):
    rng = np.random.default_rng(0)
    average = es.select(np.r_[rng.normal(100, 3, 40), rng.normal(130, 3, after)]).average()
    assert average.forecast(1)[0] == pytest.approx(130, abs=6)
    assert average.outliers.empty


def test_a_decline_stops_at_zero_unless_told_otherwise():
    average = es.select(DECLINE).average()
    assert average.get_forecast(24).summary_frame().min(axis=None) == 0
    assert average.simulate(24, "end", 100).min() == 0
    assert (np.diff(average.forecast(24, cumulative=True)) >= 0).all()
    assert es.select(DECLINE, nonnegative=False).forecast(24)[-1] < 0


def test_spare_parts_get_whole_limits_from_zero():
    limits = es.select(PARTS).get_forecast(6).conf_int()
    assert_array_equal(limits[:, 0], 0)
    assert_array_equal(limits[:, 1] % 1, 0)
    assert es.select(PARTS, candidates="wide").best.model.distribution == "negbin"
    with pytest.raises(ex.SpecificationError, match="cannot be ranked together"):
        es.select(PARTS, candidates=["ANN", "ANN poisson"])


def test_small_whole_numbers_on_a_line_are_no_counts():
    assert es.select(np.arange(12) + [0, 1] * 6).forecast(4)[-1] == pytest.approx(16, abs=1)


@pytest.mark.parametrize("name", SERIES)
def test_every_member_can_be_built_from_its_name(name):
    y, total = SERIES[name], 0
    average = es.select(y).average()
    for label, share in average.weights.items():
        total += share * es.ETSModel.from_code(y, label, bounds="both").fit().fittedvalues
    if average.breaks["kind"].eq("pulse").all():
        assert_allclose(average.fittedvalues, np.maximum(total, 0), rtol=0.01, atol=0.01 * y.mean())
    else:  # A name does not hold the steps and disruptions.
        assert np.abs(average.fittedvalues - total).mean() < 0.5 * np.abs(average.resid).mean()


def test_so_can_every_row_of_the_wide_table():
    table = es.select(y := AIR.iloc[:60], candidates="wide").table
    assert {"MAM", "MAM t", "MAM median", "ANN AR log"} <= set(table.index)
    for label, aicc in table["aicc"].dropna().items():
        assert es.ETSModel.from_code(y, label, bounds="both").fit().aicc == pytest.approx(
            aicc, abs=0.01
        )


@pytest.mark.parametrize("name", SERIES)
def test_fewer_steps_are_the_first_rows_and_saving_keeps_them(name):
    average = es.select(SERIES[name]).average()
    average.save(file := io.BytesIO())
    loaded, frame = es.load(io.BytesIO(file.getvalue())), average.get_forecast(30).summary_frame()
    assert_allclose(loaded.get_forecast(4).summary_frame(), frame.iloc[:4], rtol=1e-7)
    assert str(loaded.summary()) == str(average.summary())


@pytest.mark.parametrize("name", ["spoiled", "hours"])
def test_the_units_do_not_matter(name):
    plain, scaled = (
        es.select(c * SERIES[name]).get_forecast(9).summary_frame() for c in (1, 3.7e-5)
    )
    assert_allclose(scaled / 3.7e-5, plain, rtol=1e-3)


def test_bounds_apply_to_the_models_that_have_the_parameter():
    choice = es.select(AIR, bounds={"alpha": (0.1, 0.2), "phi": (0.9, 0.9)})
    assert len(choice.results) == 15
    assert all(
        0.1 <= res.alpha <= 0.2 and res.phi in (None, 0.9) for res in choice.results.values()
    )
    assert choice.average().members["smoothing_level"].max() <= 0.2
    with pytest.raises(ex.SpecificationError, match="Did you mean 'alpha'"):
        es.select(AIR, bounds={"alhpa": (0, 1)})


@pytest.mark.parametrize(
    "sales", [[17, 25, 21, 24, 18, 17, 22, 20], [201, 199, 206, 201, 195, 204], [3, 5, 2, 4, 3, 6]]
)
def test_zeros_before_a_launch_are_no_demand_of_zero(sales, tmp_path):
    average = es.select([0] * 18 + sales, 12).average()
    ahead = average.get_forecast(8).summary_frame()
    assert_allclose(ahead["mean"], es.select(sales).forecast(8), rtol=0.02)
    assert (ahead["pi_upper"] > ahead["mean"]).all()
    assert average.outliers.empty
    assert "before row 19" in str(average.summary())
    name = average.weights.index[0]
    assert name.endswith("without=1-18")
    assert es.ETSModel.from_code([0] * 18 + sales, name).fit().nobs_effective == len(sales)
    average.save(tmp_path / "saved.json")
    assert_allclose(es.load(tmp_path / "saved.json").forecast(8), ahead["mean"])


@pytest.mark.parametrize("y", [[0] * 19 + [5], [0] * 19 + [50, 70]])
def test_a_count_forecast_stays_under_its_upper_limit(y):
    ahead = es.select(y, 12).get_forecast(8).summary_frame()
    assert (ahead["pi_upper"] > ahead["mean"]).all()


@pytest.mark.parametrize(("mean", "typed"), [(2, 900), (5, 50), (0.7, 40)])
def test_a_typing_error_among_small_counts_is_left_out(mean, typed):
    y = np.random.default_rng(0).poisson(mean, 31)
    y[20] = typed
    average = es.select(y, 12).average()
    assert average.outliers["value"].tolist() == [typed]
    assert_allclose(average.forecast(12), mean, rtol=0.4)


def test_a_lump_that_comes_every_year_is_a_season():
    y = np.random.default_rng(0).poisson(2, 36)
    y[11::12] = 60, 70, 65
    assert es.select(y, 12).forecast(12)[-1] > 30


def test_an_appended_typing_error_is_left_out():
    average = es.select(100 + np.random.default_rng(0).normal(0, 2, 48)).average()
    assert average.append([1000.0, 100.0]).forecast(1)[0] == pytest.approx(100, abs=3)


@pytest.mark.filterwarnings("ignore:The season of 12 steps was seen only once")
def test_a_step_in_under_two_cycles_is_no_season():
    assert_allclose(es.select([5.5] * 10 + [6.5] * 10, 12).forecast(6), 6.5, atol=0.25)


def test_totals_for_fewer_steps_are_the_first_rows_of_those_for_more():
    choice = es.select(np.random.default_rng(1).normal(size=30).cumsum())
    few, more = (choice.get_forecast(h, cumulative=True).conf_int() for h in (3, 20))
    assert_allclose(few, more[:3], rtol=1e-9)


def test_a_skipped_local_hour_suggests_the_time_zone_even_under_exec():
    hours = pd.date_range("2024-03-30", periods=60, freq="h", tz="Europe/Oslo").tz_localize(None)
    y = pd.Series(np.cos(np.arange(60.0) ** 2), hours)
    with pytest.warns(ex.TimeIndexWarning, match="tz_localize"):
        exec("es.ETSModel(y)", {"es": es, "y": y})


@pytest.mark.parametrize("name", SERIES)
def test_the_average_is_the_same_before_and_after_the_table(name):
    early, late = es.select(SERIES[name]), es.select(SERIES[name])
    assert len(late.table) == 15
    assert_array_equal(*(each.get_forecast(5).summary_frame() for each in (early, late)))
    pd.testing.assert_frame_equal(early.table, late.table)


def test_a_clear_season_leaves_no_member_without_one_and_noise_a_shrunken_one():
    assert not any(
        label.split()[0].endswith("N") for label in es.select(AIR).average().weights.index
    )
    noise = np.random.default_rng(0).normal(100, 1, 96)
    assert np.std(es.select(noise, 12).forecast(12)) < 0.6 * noise.reshape(-1, 12).mean(0).std()
