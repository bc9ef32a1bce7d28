import os
import time

from panels import assert_same, wide_frame

import exsmooth as es

WIDE = wide_frame(200)


def test_a_death_costs_only_the_series_that_kills_its_worker_on_the_second_try(tmp_path):
    parent, once, again = os.getpid(), tmp_path / "once", tmp_path / "again"

    def fit(y):
        if os.getpid() == parent:
            time.sleep(0 if once.exists() else 0.2)  # Leave some work until a worker is up.
        elif not once.exists():
            once.write_text(y.name)
            os._exit(1)
        elif y.name != once.read_text() and not again.exists():
            again.write_text(y.name)
            os._exit(1)
        return es.SimpleExpSmoothing(y)

    out = es.forecast_many(WIDE, 2, model=fit, n_jobs=2, progress=False)
    assert out.failures["unique_id"].tolist() == [again.read_text()]
    assert "died" in out.failures["reason"].item()
    expected = es.forecast_many(WIDE.drop(columns=again.read_text()), 2, model="simple")
    assert_same(es.ManyForecasts(out.forecasts, out.models, expected.failures), expected)
