"""Residual tests against statsmodels and simulation, and the plots of every kind of fit."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import exsmooth as es
from exsmooth.exceptions import PerfectFitWarning, SpecificationError

plt.switch_backend("Agg")
pytestmark = pytest.mark.filterwarnings("ignore::exsmooth.exceptions.InvertibilityWarning")

NILE, TOURISTS = es.datasets.load("nile"), es.datasets.load("austourists")[-28:]
GAPPY = TOURISTS.mask(np.isin(np.arange(28), [0, 9, 10, 27]))
RNG = np.random.default_rng(5)
X, TIMES = RNG.normal(size=34), np.cumsum(RNG.uniform(1, 6, 28))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_tests_agree_with_their_definitions():
    res = es.Holt(NILE).fit()
    steps = res.one_step.dropna()
    z = (steps["error"] / np.sqrt(steps["variance"])).to_numpy()
    table = acorr_ljungbox(z, 10, boxpierce=True).to_numpy().T
    assert res.test_serial_correlation() == pytest.approx(table[None, :2])
    assert res.test_serial_correlation("boxpierce", [3, 7]) == pytest.approx(
        table[None, 2:, [2, 6]]
    )
    normal = [*stats.jarque_bera(z), stats.skew(z), stats.kurtosis(z) + 3]
    assert res.test_normality(None) == pytest.approx(np.array([normal]))
    ratio = (z[-33:] ** 2).sum() / (z[:33] ** 2).sum()
    expected = np.array([[ratio, stats.f.sf(ratio, 33, 33)]])
    assert res.test_heteroskedasticity("breakvar", "increasing") == pytest.approx(expected)
    statistic, pvalue = acorr_ljungbox(z, [10], model_df=2).iloc[0]
    assert res.diagnostics.iloc[0].tolist() == pytest.approx([statistic, 8, pvalue])
    assert f"{pvalue:.4f}" in str(res.summary())


def test_ljung_box_holds_its_level_across_gaps():
    rng, rejected = np.random.default_rng(0), 0
    for _ in range(400):
        y = np.where(rng.random(200) < 0.3, np.nan, rng.normal(size=200))
        res = es.SimpleExpSmoothing(y, initial_level=0).fit(alpha=0)
        rejected += res.test_serial_correlation()[0, 1, -1] < 0.1
    assert 24 <= rejected <= 58


@pytest.mark.parametrize("n", range(3, 9))
def test_tiny_samples(n):
    res = es.SimpleExpSmoothing(NILE[:n]).fit()
    assert ("Ljung-Box" in str(res.summary())) == (n > 5)
    assert res.diagnostics["statistic"].notna().all() == (n > 5)
    res.plot_diagnostics()


def test_an_exact_fit_has_nothing_to_test():
    with pytest.warns(PerfectFitWarning):
        res = es.Holt(0.1 * np.arange(20)).fit()
    assert res.diagnostics["pvalue"].isna().all()
    assert not res.tracking_signal().filter(like="alarm").any(axis=None)
    assert "Ljung-Box" not in str(res.summary())
    res.plot_diagnostics(), res.plot_forecast(), res.plot_components()


@pytest.mark.parametrize(
    "model",
    [
        lambda: es.SimpleExpSmoothing(GAPPY.to_numpy(), exog=X[:28]),
        lambda: es.Brown(GAPPY, times=TIMES),
        lambda: es.HoltWinters(GAPPY, trend=None, boxcox="log"),
        lambda: es.ETSModel.from_code(GAPPY, "MMdN"),
    ],
)
def test_every_plot_works_without_arguments(model):
    res = model().fit()
    panels = {
        res.plot_forecast: 1,
        res.plot_diagnostics: 4,
        res.plot_components: 2 + len(res.model.state_names) + (res.model.exog is not None),
        res.plot_profile: sum("smoothing" in n or "damping" in n for n in res.param_names),
    }
    for plot, count in panels.items():
        assert len(plot().axes) == count


def test_forecasts_from_several_origins():
    res, (figure, ax) = es.Holt(NILE).fit(), plt.subplots()
    assert res.plot_forecast(5, origin=[1900, 1970], levels=0.9, ax=ax) is figure
    for line, band, origin in zip(ax.lines[2:], ax.collections, (1900, 1970), strict=True):
        frame = res.get_forecast(5, origin=origin).summary_frame(0.1)
        assert line.get_xydata() == pytest.approx(frame["mean"].reset_index().to_numpy())
        assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(frame["pi_upper"].max())


def test_regressors_set_the_default_horizon():
    res = es.SimpleExpSmoothing(TOURISTS.to_numpy(), exog=X[:28]).fit()
    assert len(res.plot_forecast().axes[0].lines) == 2
    line = res.plot_forecast(exog=X[28:]).axes[0].lines[2]
    assert line.get_ydata() == pytest.approx(res.forecast(6, exog=X[28:]))
    line = res.plot_forecast(4, origin=[10, 25], exog=X[28:]).axes[0].lines[3]
    assert line.get_ydata() == pytest.approx(res.forecast(4, origin=25, exog=X[26:30]))


def test_the_profile_plot_shades_the_interval():
    res, (_, ax) = es.SimpleExpSmoothing(NILE).fit(), plt.subplots()
    res.plot_profile(alpha=0.1, axes=ax)
    low, high = res.conf_int(0.1, "profile").iloc[0]
    assert ax.get_title() == f"90% interval: {low:.4g} to {high:.4g}"
    assert ax.lines[-1].get_ydata()[0] == pytest.approx(2.7055, abs=1e-4)


def test_statsmodels_arguments():
    figure = plt.figure()
    assert es.Holt(NILE).fit().plot_diagnostics(lags=7, fig=figure, figsize=(9, 5)) is figure
    assert figure.get_size_inches().tolist() == [9, 5]
    assert len(figure.axes[2].lines[-1].get_xdata()) == 7


@pytest.mark.parametrize(
    "call",
    [
        lambda res: res.test_serial_correlation("box"),
        lambda res: res.test_serial_correlation(lags=99),
        lambda res: res.test_serial_correlation(lags=[]),
        lambda res: res.test_normality("shapiro"),
        lambda res: res.test_heteroskedasticity(alternative="up"),
        lambda res: res.plot_forecast(levels=[95]),
        lambda res: res.plot_forecast(exog=[1, 2]),
        lambda res: res.plot_diagnostics(figsize=3),
        lambda res: res.plot_profile(),
        lambda res: res.tracking_signal(weight=2),
        lambda res: res.worksheet(exog=[1]),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(SpecificationError):
        call(es.SimpleExpSmoothing(NILE).fit(alpha=0.2))


def test_a_users_title_replaces_ours_and_clears_the_legend():
    figure = es.SimpleExpSmoothing(es.datasets.load("nile")).fit().plot_forecast()
    (ax,) = figure.axes
    ax.set_title("The Nile")
    figure.canvas.draw()
    assert [ax.get_title(side) for side in ("left", "center", "right")] == ["", "The Nile", ""]
    assert ax.title.get_window_extent().y0 >= ax.get_legend().get_window_extent().y1
    assert ax.title.get_window_extent().y1 <= figure.bbox.y1
