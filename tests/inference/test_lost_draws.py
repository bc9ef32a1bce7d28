"""A bootstrap keeps its draws, or says that it has lost them."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import exsmooth as es
from exsmooth.estimation._loss_fitting import minimise_loss
from exsmooth.exceptions import ExsmoothWarning, FitError
from exsmooth.inference import _likelihood_ratio, _resampling
from exsmooth.inference._profile import restricted
from exsmooth.inference._replicas import replica_values
from exsmooth.models._results import fit_of

FEW = [0, 1, 0, 2, 1, 3, 2, 4, 3, 5, 4, 6]
NILE = es.datasets.load("nile")
NOISY = np.random.default_rng(0).lognormal(3, 0.7, 120)


@pytest.mark.parametrize("distribution", ["poisson", "negbin"])
@pytest.mark.parametrize("seed", [2, 3])
def test_overwhelming_evidence_in_rising_counts(distribution, seed):
    y = np.random.default_rng(seed).poisson(np.linspace(1, 8, 50) ** 2)
    test = (
        es.ETSModel.from_code(y, f"AAN {distribution}").fit().lr_test(smoothing_level=0, draws=99)
    )
    assert test.statistic > 15
    assert test.pvalue == 1 / 100


def test_interval_for_a_few_small_counts():
    res = es.ETSModel.from_code(FEW, "AAN poisson").fit()
    (low, high), *_ = res.conf_int(method="bootstrap", draws=99)
    assert low <= res.alpha < 0.5 < high <= 1


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.sampled_from(["ANN poisson", "AAN poisson", "AAdN negbin"]),
    st.sampled_from([(0.1, 0.4), (0.1, 12), (12, 0.1)]),
    st.floats(0, 0.6),
    st.integers(0, 99),
)
def test_counts_keep_every_draw(label, means, alpha, seed):
    y = np.random.default_rng(seed).poisson(np.linspace(*means, 24))
    y[12] += 1
    fit = fit_of(es.ETSModel.from_code(y, label).fit())
    null = restricted(fit, {"smoothing_level": alpha})
    assert _likelihood_ratio.null_statistics(fit, null, 19, 0, seed).size == 19


@pytest.mark.parametrize(("label", "boxcox"), [("MNN", None), ("MNN t", None), ("ANN", -1)])
def test_series_that_seldom_stay_positive(label, boxcox):
    res = es.ETSModel.from_code(NOISY, label, boxcox=boxcox).fit()
    assert res.lr_test(smoothing_level=0.9, method="bootstrap", draws=39).pvalue == 1 / 40


def test_mended_series_have_truncated_errors():
    res = es.ETSModel(NOISY, "mul").fit(alpha=0)
    errors = replica_values(fit_of(res), 100, 0).ravel() / res.initial_level - 1
    sigma = np.sqrt(res.sigma2)
    assert stats.norm.cdf(1 / sigma) ** NOISY.size < 1e-3  # the chance of a whole positive series
    assert stats.kstest(errors, stats.truncnorm(-1 / sigma, np.inf, scale=sigma).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("lost", "complaint"),
    [(4, pytest.warns(ExsmoothWarning, match="4 of the 40")), (20, pytest.raises(FitError))],
)
def test_a_test_says_what_it_lost(lost, complaint, monkeypatch):
    ratios = np.r_[np.full(lost, np.nan), np.zeros(40 - lost)]
    monkeypatch.setattr(_likelihood_ratio, "ratios_of", lambda *_: ratios)
    monkeypatch.setattr(_likelihood_ratio, "_ratio", lambda *_: np.nan)
    with complaint:
        test = es.ETSModel(NILE).fit().lr_test(smoothing_level=0, draws=40)
        assert test.pvalue == 1 / 37


def test_a_loss_bootstrap_says_what_it_lost_every_time(monkeypatch):
    def failing(*args, **kwargs):
        if next(calls) < 6:  # Each series has two tries.
            raise FitError
        return minimise_loss(*args, **kwargs)

    calls = itertools.count()
    res = es.SimpleExpSmoothing(NILE).fit(loss="absolute")
    monkeypatch.setattr(_resampling, "minimise_loss", failing)
    for _ in range(2):
        with pytest.warns(ExsmoothWarning, match="3 of the 20 .* other 17"):
            res.conf_int(draws=20)


@pytest.mark.parametrize(
    ("rows", "options"),
    [(60, {"ar": 1, "bounds": "admissible"}), (60, {"ar": 1}), (400, {})],
)
def test_the_summary_does_not_wait_for_a_long_bootstrap(rows, options):
    y = np.random.default_rng(0).normal(size=(2, rows))
    res = es.Holt(y[0].cumsum() + y[1], **options).fit(loss="absolute")
    assert "call conf_int()" in " ".join(str(res.summary()).split())
