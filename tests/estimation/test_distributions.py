"""Student's t errors, counts, Croston's rates, outliers and implausible forecasts."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import exsmooth as es
from exsmooth import exceptions as ex

NILE, AIR, COUNTS = map(es.datasets.load, ("nile", "air_passengers", "discoveries"))
TYPO = [352000, 4200, 4210, 4190, 4220, 4205, 4215, 4195, 4230, 4210]
PARTS = [0, 0, 3, 0, 0, 0, 1, 0, 0, 2, 0, 0, 0, 0, 4, 0, 0, 1, 0, 0, 0, 0, 0, 0]


def law(distribution, mean, shape, scale=None):
    if distribution == "t":
        return stats.t(shape, mean, scale)
    return stats.nbinom(1 / shape, 1 / (1 + shape * mean)) if shape else stats.poisson(mean)


def plain_loop(distribution, n, level, alpha, shape, scale=None, y=None, rng=None):
    """Return the log-likelihood of `y`, or a simulated series."""
    values, llf = [], 0.0
    for t in range(n):
        if y is None:
            draws = {
                "t": lambda m: m + scale * rng.standard_t(shape),
                "poisson": rng.poisson,
                "negbin": lambda m: rng.negative_binomial(1 / shape, 1 / (1 + shape * m)),
            }
            values.append(draws[distribution](level))
        elif np.isnan(y[t]):
            continue
        else:
            known = law(distribution, level, shape, scale)
            llf += known.logpdf(y[t]) if distribution == "t" else known.logpmf(y[t])
        error = (values[-1] if y is None else y[t]) - level
        level += alpha * (error / (1 + error**2 / (shape * scale**2)) if scale else error)
    return np.array(values, dtype=float) if y is None else llf


@pytest.mark.parametrize(
    ("distribution", "shape", "scale"),
    [
        ("t", 3.5, 1.5),
        ("t", 900, 1.5),
        ("poisson", 0, None),
        ("negbin", 0.4, None),
        ("negbin", 0.004, None),
    ],
)
def test_the_likelihood_is_that_of_a_plain_loop(distribution, shape, scale):
    y = COUNTS.to_numpy().copy()
    y[[7, 50]] = np.nan
    params = [value for value in (0.2, shape, 2.5, scale) if value]
    expected = plain_loop(distribution, y.size, 2.5, 0.2, shape, scale, y=y)
    assert es.ETSModel(y, distribution=distribution).loglike(params) == pytest.approx(
        expected, rel=1e-11
    )


@pytest.mark.parametrize("code", ["MAdM t", "AAA AR t", "AAdM negbin", "ANM poisson"])
def test_the_score_is_the_slope_of_the_likelihood(code):
    model = es.ETSModel.from_code(es.datasets.load("austourists").round(), code)
    params = model.fit(alpha=0.3).params.to_numpy().copy()
    params[1 : model.param_names.index("initial_level")] += 0.01
    if "df" in model.param_names:
        params[model.param_names.index("df")] = 4
    steps = 1e-6 * np.eye(params.size)
    slopes = [
        (model.loglike(params + step) - model.loglike(params - step)) / 2e-6 for step in steps
    ]
    assert_allclose(model.score(params), slopes, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("distribution", "truth"),
    [("t", (0.3, 4.0, 2.0)), ("poisson", (0.03, 0)), ("negbin", (0.02, 0.5))],
)
def test_parameters_are_recovered(distribution, truth):
    y = plain_loop(distribution, 3000, 20.0, *truth, rng=np.random.default_rng(1))
    res = es.ETSModel(y, distribution=distribution).fit()
    kept = [i for i, name in enumerate(res.param_names) if name != "initial_level"]
    assert (np.abs(res.params[kept] - [v for v in truth if v]) < 3 * res.bse[kept]).all()
    lower, upper = res.conf_int(0.01, "profile")[kept].T
    assert ((lower < [v for v in truth if v]) & (upper > [v for v in truth if v])).all()
    assert (res.diagnostics["pvalue"] > 0.002).all()


def test_t_with_a_huge_df_is_the_normal_model():
    normal, student = es.ETSModel(NILE).fit(), es.ETSModel(NILE, distribution="t").fit(df=1e9)
    assert_allclose([student.llf, student.aic], [normal.llf, normal.aic], rtol=1e-9)
    frames = [res.get_forecast(5).summary_frame() for res in (student, normal)]
    assert_allclose(*frames, rtol=0.005)
    assert_allclose(*(frame.iloc[0] for frame in frames), rtol=1e-5)


@pytest.mark.parametrize("code", ["ANN", "AAdN", "MAN", "AAA", "MAM", "MMdM"])
@pytest.mark.parametrize("row", [0, 60, -1])
def test_a_wild_value_hardly_moves_a_t_model(code, row):
    y = NILE if code.endswith("N") else AIR
    wild = y.index == y.index[row]
    pair = (y.mask(wild), y.mask(wild, 10 * y))
    clean, res = (es.ETSModel.from_code(each, f"{code} t").fit() for each in pair)
    assert_allclose(res.forecast(3), clean.forecast(3), rtol=0.08)
    assert y.index[row] in res.outliers.index


def test_a_forecast_of_counts_is_exact_one_step_ahead_and_whole():
    res = es.ETSModel(COUNTS, distribution="negbin").fit()
    forecast, known = res.get_forecast(4), law("negbin", res.level.iloc[-1], res.dispersion)
    assert_allclose(forecast.pmf([0, 3, 2.5]).iloc[0], known.pmf([0, 3, 2.5]))
    assert_allclose(forecast.pmf().sum(axis=1), 1)
    assert [forecast.quantile(q).iloc[0] for q in (0.1, 0.5, 0.99)] == list(
        known.ppf([0.1, 0.5, 0.99])
    )
    assert_allclose(
        forecast.pmf(0), (res.simulate(4, "end", 40_000, rng=3) == 0).mean(axis=1), atol=0.01
    )
    with pytest.raises(ex.NotAvailableError, match="Only a forecast of counts"):
        es.ETSModel(COUNTS).fit().get_forecast(1).pmf(0)


def test_a_total_of_poisson_counts_at_a_steady_rate_is_poisson():
    total = es.ETSModel(PARTS, distribution="poisson").fit(alpha=0).get_forecast(6, cumulative=True)
    assert_array_equal(
        total.quantile(0.9), stats.poisson.ppf(0.9, np.mean(PARTS) * np.arange(1, 7))
    )


def test_the_doubt_about_the_parameters_widens_a_forecast_of_counts():
    res = es.ETSModel(PARTS, distribution="poisson").fit(alpha=0)
    known, doubted = (
        res.get_forecast(24, uncertainty=u, cumulative=True).var_pred_mean
        for u in ("innovations", "parameters")
    )
    # As many values again have the variance of their own sum, and that of the estimated one.
    assert_allclose([known[-1], doubted[-1]], [sum(PARTS), 2 * sum(PARTS)], rtol=0.06)


@pytest.mark.parametrize(("value", "shown"), [(2.5, "2.5"), (-1, "-1")])
def test_a_count_model_names_the_first_value_that_is_no_count(value, shown):
    with pytest.raises(ex.DataError, match=rf"row 11 \(1870\) is {shown}, the first of 2"):
        es.ETSModel(COUNTS.mask(COUNTS.index.isin([1870, 1900]), value), distribution="poisson")


def test_crostons_rates_by_hand():
    # The sizes 3, 1, 2, 4, 1 came after waits of 3, 4, 3, 5, 3.
    size, wait, chance = 3.0, 3.0, 0.0
    for later, waited in zip((1, 2, 4, 1), (4, 3, 5, 3), strict=True):
        size, wait = size + 0.1 * (later - size), wait + 0.1 * (waited - wait)
    for value in PARTS[1:]:
        chance += 0.1 * ((value > 0) - chance)
    rates = [es.Croston(PARTS, method).fit().forecast(1)[0] for method in ("croston", "sba", "tsb")]
    assert_allclose(rates, [size / wait, 0.95 * size / wait, size * chance])
    assert rates[0] == pytest.approx(0.818715607612)  # croston() in R's forecast 8.20


def test_a_rate_is_a_forecaster():
    res = es.Croston(PARTS[:-3], "tsb").fit().append(PARTS[-3:])
    res.save(file := io.StringIO())
    total = es.load(io.StringIO(file.getvalue())).get_forecast(6, cumulative=True)
    assert total.predicted_mean[-1] == pytest.approx(6 * es.Croston(PARTS, "tsb").fit().rate)
    assert total.pmf().dot(np.arange(total.pmf().shape[1]))[-1] == pytest.approx(
        6 * res.rate, rel=0.05
    )
    assert res.accuracy([0, 1]).loc["test", "ME"] == pytest.approx(0.5 - res.rate)
    assert "Teunter" in str(res.summary())
    assert res.plot_forecast().axes
    assert es.Croston([0, 0, 0]).fit().get_forecast(2).conf_int().tolist() == [[0, 0], [0, 0]]


def test_a_forecast_that_one_row_drives_names_it():
    with pytest.warns(ex.ForecastWarning, match=r"row 1 .*352000.*distribution='t'"):
        assert es.ETSModel(TYPO).fit().forecast()[0] == pytest.approx(38987.5)
    assert es.ETSModel(TYPO, distribution="t").fit().forecast()[0] == pytest.approx(4210, abs=10)


def test_a_negative_forecast_of_a_positive_series_warns():
    with pytest.warns(ex.ForecastWarning, match="negative from step 4"):
        es.Holt([100, 91, 79, 70, 61, 49, 40, 32]).fit().forecast(5)


def test_a_t_model_that_has_missed_a_shift_says_so():
    y = np.r_[np.random.default_rng(0).normal(100, 1, 80), 130, 131, 129]
    with pytest.warns(ex.ForecastWarning, match="level has shifted"):
        es.ETSModel(y, distribution="t").fit(alpha=0.1).forecast()


def test_outliers_are_listed_named_and_ringed():
    res = es.HoltWinters(AIR.mask(AIR.index == "1957-05", 3550)).fit()
    assert [*map(str, res.outliers.index)] == ["1957-05"]
    assert res.outliers["expected"].iloc[0] == pytest.approx(AIR["1957-05"], rel=0.05)
    assert "Outliers: row 101 (1957-05), 3550." in res.summary().notes
    with pytest.warns(ex.ForecastWarning):
        assert "Outlier" in [line.get_label() for line in res.plot_forecast().axes[0].lines]
    assert es.HoltWinters(AIR).fit().outliers.empty


def test_crostons_paths_have_its_rate_when_that_exceeds_the_mean_size():
    res = es.Croston([1] * 30 + [2, 1, 2, 2, 1, 2]).fit()
    assert res.simulate(1, repetitions=20_000, rng=0).mean() == pytest.approx(res.rate, abs=0.02)


@pytest.mark.parametrize("y", [[9.99] * 12 + [7.99] + [9.99] * 8, [0, 0, 3, 0, 0, 0, 1, 0] * 3])
def test_t_errors_refuse_values_that_are_mostly_tied(y):
    with pytest.raises(es.exceptions.FitError, match="tied"):
        es.ETSModel(y, distribution="t").fit()


def test_a_wild_value_is_noticed_in_a_very_long_series():
    y = es.simulate("ANN", 12_000, alpha=0.5, initial_level=500, rng=0)
    y[-2] += 300
    with pytest.warns(es.exceptions.ForecastWarning, match="driven by"):
        es.SimpleExpSmoothing(y).fit().forecast(1)
