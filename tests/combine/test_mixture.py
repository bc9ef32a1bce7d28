"""The mixture of an average's members, against scipy's exact t distributions."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from exsmooth.combine._mixture import ManyStudents
from exsmooth.estimation._distributions import Students


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 8), st.sampled_from([1e-6, 0.025, 0.5, 0.9, 0.999]))
def test_quantiles_invert_the_exact_mixture(seed, parts, probability):
    rng = np.random.default_rng(seed)
    shares, logs = rng.dirichlet(np.ones(parts)), rng.random((parts, 1)) < 0.3
    centres = np.where(logs, rng.normal(4, 0.5, (parts, 3)), rng.normal(60, 30, (parts, 3)))
    scales = np.where(logs, 0.2, 10.0) * np.exp(rng.normal(size=(parts, 3)))
    df = rng.integers(8, 200, (parts, 1)).astype(float)
    mixture = ManyStudents(Students(shares, centres, scales**2, df), logs)

    values = mixture.quantile(probability)
    assert_allclose(mixture.cdf(values), probability, rtol=1e-7)
    seen = np.where(logs, np.log(np.maximum(values, 1e-300)), values)
    exact = shares @ stats.t.cdf(seen, df, centres, scales)
    assert_allclose(stats.norm.ppf(exact), stats.norm.ppf(probability), atol=0.03)
