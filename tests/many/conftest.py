import multiprocessing
from functools import partial

import loky
import pytest


@pytest.fixture(scope="session")
def start_method():
    """Return a way to start processes that spares each of them seconds of imports."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return "spawn"
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(["exsmooth", "loky", "dask.dataframe", "distributed"])
    forkserver.ensure_running()
    return "forkserver"


@pytest.fixture
def quick_workers(start_method, monkeypatch):
    context = multiprocessing.get_context(start_method)
    executor = partial(loky.get_reusable_executor, context=context)
    monkeypatch.setattr(loky, "get_reusable_executor", executor)
