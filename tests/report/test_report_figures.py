import re
from itertools import pairwise

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date
from statsmodels.tsa.stattools import pacf

from exsmooth.exceptions import SpecificationError
from exsmooth.page._markup import figure as embedded
from exsmooth.page._markup import html_page
from exsmooth.report import _figures as figures

matplotlib.use("Agg")

NOISE = np.random.default_rng(1).normal(size=40)
BAD_MATH = r"$\nonsense{$"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def fan(index, upper=2.0):
    ones = np.ones(len(index))
    return figures.Fan(pd.Series(0.0, index), {0.95: (-2 * ones, upper * ones)})


def forecast_axes(index, steps=4, **options):
    observed = pd.Series(NOISE[:-steps], index[:-steps], name=BAD_MATH)
    figure = figures.forecast_figure(observed, None, [fan(index[-steps:], **options)], BAD_MATH)
    figure.canvas.draw()
    return figure.axes[0]


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.period_range("1500Q2", periods=40, freq="Q"), "1500-04-01 00:00"),
        (pd.date_range("2024-03-30", periods=40, freq="h", tz="Asia/Tokyo"), "2024-03-29 15:00"),
    ],
)
def test_dates_lie_on_a_date_axis(index, first):
    x = forecast_axes(index).lines[0].get_xydata()[0, 0]
    assert f"{num2date(x):%Y-%m-%d %H:%M}" == first


def test_years_and_labels_are_ticked_as_written():
    years = forecast_axes(pd.RangeIndex(1990, 2030)).get_xticklabels()
    assert all(re.fullmatch(r"\d{4}", tick.get_text()) for tick in years)
    ax = forecast_axes(pd.Index([f"{BAD_MATH}{i}" for i in range(40)]))
    assert list(ax.lines[1].get_xdata()) == [36, 37, 38, 39]


def test_a_one_step_fan_with_an_infinite_limit_shows():
    ax = forecast_axes(pd.RangeIndex(40), steps=1, upper=np.inf)
    (segment,) = ax.collections[0].get_segments()
    assert segment.tolist() == [[39, -2], [39, ax.get_ylim()[1]]]
    assert ax.get_ylim()[1] < 4
    assert ax.get_legend().get_window_extent().y0 >= ax.get_window_extent().y1


def test_a_value_between_gaps_gets_a_dot():
    frame = pd.DataFrame({"level": [1, 2, np.nan, 3, np.nan, 4, 5]})
    line = figures.components_figure(frame, "").axes[0].lines[0]
    assert np.flatnonzero(line.get_markevery()).tolist() == [3]


def test_correlograms():
    axes = figures.diagnostics_figure(pd.Series(NOISE), "", lags=5).axes
    centred = NOISE - NOISE.mean()
    by_hand = [centred[k:] @ centred[:-k] / (centred @ centred) for k in range(1, 6)]
    np.testing.assert_allclose(axes[2].lines[-1].get_ydata(), by_hand)
    np.testing.assert_allclose(axes[3].lines[-1].get_ydata(), pacf(NOISE, 5, method="ywm")[1:])
    with pytest.raises(SpecificationError, match="lags"):
        figures.diagnostics_figure(pd.Series(NOISE), "", lags=40)


@pytest.mark.parametrize("values", [[np.nan], [0.0] * 5, [1, np.nan, -1, 0.5]])
def test_diagnostics_of_next_to_nothing(values):
    axes = figures.diagnostics_figure(pd.Series(values), BAD_MATH).axes
    assert len(axes[1].lines[-1].get_ydata()) == np.isfinite(values).sum()


CURVE = figures.ProfileCurve("α", [0, 0.5, 1], [np.inf, 0, 900], 0.5, 3.84, 0.4, np.inf)
PATH = pd.DataFrame({"alpha": [0.4, 0.2], "beta_star": [0.1, 0.0]}, index=[0.25, 0.75])


@pytest.mark.parametrize(
    ("count", "draw"),
    [
        (1, lambda ax: figures.forecast_figure(pd.Series(NOISE), pd.Series(NOISE), [], "", ax)),
        (4, lambda axes: figures.diagnostics_figure(pd.Series(NOISE), "", axes=axes)),
        (2, lambda axes: figures.components_figure(PATH, "", axes)),
        (2, lambda axes: figures.profile_figure([CURVE, CURVE], 0.95, axes)),
        (2, lambda axes: figures.quantile_path_figure(PATH, PATH.mean(), axes)),
        (1, lambda ax: figures.weights_figure(pd.DataFrame({0.5: [0.5, 0.25]}), ax)),
    ],
)
def test_drawing_on_given_axes(count, draw):
    settings = dict(plt.rcParams)
    figure, axes = plt.subplots(count)
    assert draw(axes) is figure
    assert plt.get_fignums() == [figure.number]
    assert all(ax.lines for ax in np.ravel(axes))
    assert dict(plt.rcParams) == settings
    with pytest.raises(SpecificationError, match=f"needs {count} Axes"):
        draw([figure.axes[0]] * 5)


def test_a_notebook_that_has_shown_a_figure_does_not_hold_it(monkeypatch):
    figure = figures.profile_figure([CURVE], 0.95)
    figure._repr_html_()
    assert plt.get_fignums() == [figure.number]
    monkeypatch.setattr(plt, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    figure._repr_html_()
    assert plt.get_fignums() == []


def test_the_page_is_self_contained():
    page = html_page("<script>é", [embedded(figures.components_figure(PATH, '"><script>'))])
    assert page.isascii()
    assert "<script" not in page
    assert re.findall(r'(?:src|href)="([^,]*)', page) == ["data:image/png;base64"]


def test_row_numbers_out_of_order_are_drawn_by_position():
    ax = forecast_axes(pd.Index([*range(35, -1, -1), 36, 37, 38, 39]))
    assert [list(line.get_xdata()) for line in ax.lines[:2]] == [[*range(36)], [36, 37, 38, 39]]


@pytest.mark.parametrize("second", [np.arange(40, dtype=np.int32), ["a long name " * 4] * 40])
def test_ticks_of_several_levels_are_plain_and_apart(second):
    index = pd.MultiIndex.from_arrays([np.arange(2018, 2058, dtype=np.int32), second])
    figure = figures.diagnostics_figure(pd.Series(NOISE, index), "")
    figure.canvas.draw()
    ticks = [tick for tick in figure.axes[0].get_xticklabels() if tick.get_text()]
    assert ticks[0].get_text().startswith(("2018 0", "2018 a long"))
    boxes = [tick.get_window_extent() for tick in ticks]
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
