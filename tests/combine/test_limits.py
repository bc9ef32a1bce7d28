"""The average's limits on series whose true distribution is known."""

import numpy as np
import pytest
from scipy import stats

import exsmooth as es
from exsmooth.core._engine import recent_scale

pytestmark = pytest.mark.filterwarnings("ignore::exsmooth.exceptions.ForecastWarning")


def chance_within(limits, mean, spread):
    return np.diff(stats.norm.cdf(limits, mean, spread))[0]


@pytest.mark.parametrize("factor", [0.25, 4])
def test_the_limits_follow_a_fourfold_change_of_scale(factor):
    rng, chances = np.random.default_rng(0), []
    for since in [12, 16, 24, 36] * 20:
        errors = rng.normal(size=100 + since) * np.repeat([1, factor], [100, since])
        levels = 200 + 0.3 * errors.cumsum()
        limits = es.select(levels + 0.7 * errors).get_forecast(1).conf_int(0.2)[0]
        chances.append(chance_within(limits, levels[-1], factor))
    assert 0.75 < np.mean(chances) < 0.85


def test_two_wild_values_hardly_count_as_a_change_of_scale():
    errors = np.random.default_rng(0).normal(size=200)
    errors[[-4, -1]] = -8
    assert recent_scale(errors)[1] < 2  # The root mean square of the last six is nearly 5.
    errors[-12:] = 4 * (-1.0) ** np.arange(12)
    assert recent_scale(errors)[1] == pytest.approx(4, rel=0.2)


def test_the_limits_allow_for_a_slope_that_wanders():
    rng, chances, alpha, beta = np.random.default_rng(0), [], 0.5, 0.15
    spread = np.sqrt(1 + np.sum((alpha + beta * np.arange(1, 12)) ** 2))
    for errors in rng.normal(size=(250, 60)):
        slopes = beta * errors.cumsum()
        levels = 500 + (alpha * errors + np.append(0, slopes[:-1])).cumsum()
        y = np.append(500, (levels + slopes)[:-1]) + errors
        forecast, mean = es.select(y).get_forecast(12), levels[-1] + 12 * slopes[-1]
        chances.append([chance_within(forecast.conf_int(a)[-1], mean, spread) for a in (0.05, 0.5)])
    assert (np.mean(chances, axis=0) > [0.91, 0.42]).all()


def test_a_spell_without_any_change_leaves_the_limits_a_width():
    y = np.append(10 + np.random.default_rng(0).normal(size=40).cumsum().round(1), [9.9] * 30)
    assert np.ptp(es.select(y, omit_outliers=False).get_forecast(1).conf_int()) > 0.1


def test_the_limits_are_wider_in_the_first_calm_after_a_disruption():
    rng, widths = np.random.default_rng(0), []
    noise, collapse = rng.normal(0, 2, 140), rng.uniform(0.1, 0.7, 18)
    for first in (40, 112):
        y = 100 + noise
        y[first : first + 18] *= collapse
        widths.append(np.ptp(es.select(y).get_forecast(6).conf_int()[-1]))
    assert widths[1] > 1.25 * widths[0]
