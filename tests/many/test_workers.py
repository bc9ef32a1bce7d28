import os
import threading
import time

import pytest
from panels import assert_same, wide_frame

import exsmooth as es
from exsmooth.exceptions import ExsmoothWarning

WIDE = wide_frame(200)

pytestmark = pytest.mark.usefixtures("quick_workers")


def test_a_death_costs_only_the_series_that_kills_its_worker_on_the_second_try(tmp_path):
    parent, once, again = os.getpid(), tmp_path / "once", tmp_path / "again"

    def fit(y):
        if os.getpid() == parent:
            time.sleep(0 if once.exists() else 0.1)  # Leave some work until a worker is up.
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


class Unreadable:
    """What pickles, but fails in the worker that reads it."""

    def __reduce__(self):
        return int, ("not a number",)


@pytest.mark.parametrize("burden", [threading.Lock(), Unreadable()], ids=["to send", "to read"])
def test_work_that_cannot_be_pickled_is_done_in_the_calling_process(burden):
    def fit(y):
        time.sleep(0 if burden and len(given) else 0.1)  # Leave some work until a worker is up.
        return es.SimpleExpSmoothing(y)

    with pytest.warns(ExsmoothWarning, match="does it alone") as given:
        out = es.forecast_many(WIDE, 2, model=fit, n_jobs=2, progress=False)
    assert len(given) == 1
    assert_same(out, es.forecast_many(WIDE, 2, model="simple"))


def test_workers_pool_keep_append_and_reconcile_to_the_same_numbers(monkeypatch):
    # Whatever is left after two series goes to the worker.
    def share(job, panel, pool):
        pool.start()
        pool.give(range(2, len(panel.ids)))
        yield range(2), job.run(panel.part(0, 2))
        while pool.owing:
            yield from pool.finished(block=True)

    def cycle(**options):
        past = WIDE.iloc[:35, :3]
        out = es.forecast_many(past, 2, hierarchy="unique_id", pool=True, keep=True, **options)
        return out, out.append(WIDE.iloc[35:, :3], **options)

    alone = cycle()
    monkeypatch.setattr("exsmooth.many._workers._share", share)
    for found, expected in zip(cycle(n_jobs=2), alone, strict=True):
        assert_same(found, expected)
