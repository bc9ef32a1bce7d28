import os
import time

import pytest
from panels import assert_same, wide_frame

import exsmooth as es

WIDE = wide_frame(200)


@pytest.mark.parametrize("again", [False, True])
def test_a_death_costs_at_most_the_series_that_causes_it_twice(tmp_path, again):
    parent, victim = os.getpid(), tmp_path / "victim"

    def fit(y):
        if os.getpid() == parent:
            time.sleep(0 if victim.exists() else 0.2)  # Leave some work until a worker is up.
        elif not victim.exists():
            victim.write_text(y.name)
            os._exit(1)
        elif again and victim.read_text() == y.name:
            os._exit(1)
        return es.SimpleExpSmoothing(y)

    out = es.forecast_many(WIDE, 2, model=fit, n_jobs=2, progress=False)
    lost = [victim.read_text()] * again
    assert out.failures["unique_id"].tolist() == lost
    assert out.failures["reason"].str.contains("died").all()
    expected = es.forecast_many(WIDE.drop(columns=lost), 2, model="simple")
    assert_same(es.ManyForecasts(out.forecasts, out.models, expected.failures), expected)
