"""An average that goes on through new values, beside fits that see them all."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import exsmooth as es

AIR = es.datasets.load("air_passengers")
NILE = es.datasets.load("nile")[30:]


@settings(max_examples=6, deadline=None, derandomize=True)
@given(y=st.sampled_from([AIR, NILE]), added=st.integers(1, 14), steps=st.integers(1, 20))
def test_the_way_to_an_appended_average_does_not_matter(y, added, steps):
    first = es.select(y[:-added]).average()
    first.save(file := io.StringIO())
    first.get_forecast(7)  # Its draws are kept from here on.
    stepwise = first
    for value in y[-added:]:
        stepwise = stepwise.append(value)
    at_once = es.load(io.StringIO(file.getvalue())).append(y[-added:])
    assert_allclose(*(each.get_forecast(steps).summary_frame() for each in (stepwise, at_once)))


@pytest.mark.parametrize("y", [AIR, NILE], ids=["air", "nile"])
def test_appended_members_have_the_likelihood_of_their_parameters(y):
    average = es.select(y[:-5], omit_outliers=False).average().append(y[-5:])
    for result in average.results.values():
        assert result.llf == pytest.approx(result.model.loglike(result.params), rel=1e-10)
        assert result.nobs == len(y)


@pytest.mark.parametrize("y", [AIR, NILE], ids=["air", "nile"])
def test_carried_draws_forecast_nearly_as_new_ones(y):
    longer = es.select(y[:-7], omit_outliers=False).average().append(y[-7:])
    carried = longer.get_forecast(12).summary_frame()
    fresh = type(longer)(longer._state._replace(fitted_rows=len(y), draws={}))
    fresh = fresh.get_forecast(12).summary_frame()
    assert (np.abs(carried.sub(fresh).div(fresh["mean_se"], axis=0)) < 0.15).all(axis=None)
