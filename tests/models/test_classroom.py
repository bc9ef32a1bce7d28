"""The worksheet, the tracking signals and Brown's series, as a student would check them."""

import numpy as np
import pytest

import exsmooth as es

pytestmark = pytest.mark.filterwarnings("ignore::exsmooth.exceptions.InvertibilityWarning")

CHAPTER_8 = """
356.533 356.027 358.421 352.537 359.830 362.864 365.291 365.633 365.306 368.045 371.636
363.109 357.287 360.230 353.984 347.187 344.150 343.720 346.376 348.501 350.200 348.960
351.368 352.695 351.156 354.325 359.460 364.968 361.174 353.139 356.911
"""
Y = es.datasets.load("austourists").to_numpy()[-28:]
GAPPY = np.where(np.isin(np.arange(28), [9, 10, 20]), np.nan, Y)
TIMES = np.cumsum(np.random.default_rng(2).uniform(1, 4, 28))


def test_chapter_8():
    y = es.datasets.load("worksheet")
    sheet = es.SimpleExpSmoothing(y, initial_level=y.mean()).fit(alpha=0.2).worksheet()
    assert sheet["forecast"].tolist() == pytest.approx([*map(float, CHAPTER_8.split())], abs=6e-4)
    assert sheet.index.tolist() == list(range(1, 32))
    assert sheet.loc[4, ["error", "adjustment"]].round(1).tolist() == [36.5, 7.3]


@pytest.mark.parametrize("code", ["AAA", "MAdM", "AMdA"])
def test_every_row_by_hand(code):
    model = es.ETSModel.from_code(GAPPY, code, seasonal_periods=4)
    res = model.fit(alpha=0.3, beta=0.1, gamma=0.2)
    level, slope, seasons = res.initial_level, res.initial_trend, list(res.initial_seasonal)
    phi, growth, ratio = res.phi or 1, code[1] == "M", code[-1] == "M"
    sheet = res.worksheet()
    for row in sheet[:-1].itertuples():
        slope, season = slope**phi if growth else phi * slope, seasons.pop(0)
        base = level * slope if growth else level + slope
        assert row.forecast == pytest.approx(base * season if ratio else base + season)
        error = np.nan_to_num(row.actual - row.forecast)
        shares = np.array([0.3, 0.1 / (level if growth else 1), 0.2])
        moves = error * shares / ([season, season, base] if ratio else 1)
        assert [row.adjustment, row.trend_adjustment, row.seasonal_adjustment] == pytest.approx(
            moves
        )
        level, slope, season = moves + np.array([base, slope, season])
        assert [row.level, row.trend, row.seasonal] == pytest.approx([level, slope, season])
        seasons.append(season)
    assert sheet["forecast"].iloc[-1] == pytest.approx(res.forecast()[0])


def test_worksheet_with_regressors_a_transform_and_a_late_start():
    y, x = np.r_[np.nan, Y], np.sin(np.arange(30))
    res = es.Holt(y, exog=x[:-1], boxcox="log").fit()
    sheet = res.worksheet(exog=x[-1:])
    assert np.exp(sheet["actual"][1:-1]).tolist() == pytest.approx(sheet["original"][1:-1].tolist())
    by_hand = (sheet["level"] + sheet["trend"]).shift() + sheet["regression"]
    assert sheet["forecast"][2:].tolist() == pytest.approx(by_hand[2:].tolist())
    assert np.exp(sheet["forecast"].iloc[-1]) == pytest.approx(res.forecast(exog=x[-1:])[0])
    assert np.isnan(res.worksheet()["forecast"].iloc[-1])


def test_worksheet_at_uneven_times():
    sheet = es.SimpleExpSmoothing(Y, times=TIMES).fit(alpha=0.2).worksheet().iloc[1:-1]
    assert sheet["gap"].tolist() == pytest.approx(np.diff(TIMES))
    assert sheet["weight"].tolist() == pytest.approx(1 - 0.8 ** np.diff(TIMES))
    assert sheet["adjustment"].tolist() == pytest.approx(list(sheet["weight"] * sheet["error"]))


@pytest.mark.parametrize(("y", "times"), [(Y, None), (Y, TIMES), (GAPPY, TIMES)])
def test_browns_two_series(y, times):
    res = es.Brown(y, times=times, initialization_method="first").fit(alpha=0.3)
    clock = np.arange(28) if times is None else times
    once, twice, last, expected = y[0], y[0], clock[0], []
    for value, time in zip(y, clock, strict=True):
        if not np.isnan(value):
            weight, last = 1 - 0.7 ** (time - last), time
            once += weight * (value - once)
            twice += weight * (once - twice)
        expected.append((once, twice))
    assert np.column_stack([res.smoothed, res.double_smoothed]) == pytest.approx(np.array(expected))
    assert es.Holt(Y).fit().smoothed is None


def test_tracking_signals_by_hand():
    res = es.SimpleExpSmoothing(GAPPY, initial_level=40).fit(alpha=0.3)
    total, smooth, mad = 0, 0, np.sqrt(2 * res.sigma2 / np.pi)
    table = res.tracking_signal(0.2)
    assert table["brown"].isna().tolist() == np.isnan(GAPPY).tolist()
    for row, error in zip(table.dropna().itertuples(), res.resid[~np.isnan(GAPPY)], strict=True):
        total, smooth, mad = total + error, 0.8 * smooth + 0.2 * error, 0.8 * mad + 0.2 * abs(error)
        assert [row.mad, row.brown, row.trigg] == pytest.approx([mad, total / mad, smooth / mad])


@pytest.mark.parametrize(("weight", "alpha"), [(0.1, 0.05), (0.3, 0.1)])
def test_false_alarms(weight, alpha):
    rng, alarms = np.random.default_rng(7), []
    for noise in rng.normal(size=(300, 160)):
        y = noise + 0.3 * (noise.cumsum() - noise)
        table = (
            es.SimpleExpSmoothing(y, initial_level=0).fit(alpha=0.3).tracking_signal(weight, alpha)
        )
        alarms.append(table[["brown_alarm", "trigg_alarm"]].mean())
    brown, trigg = np.mean(alarms, axis=0)
    assert brown == pytest.approx(alpha, rel=0.4)
    assert trigg == pytest.approx(alpha, rel=0.12)
