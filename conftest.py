"""Settings for the tests, and for the examples in the docstrings and docs."""

import gc
import os
import sys
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"
# The arrays are small, and tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if "PYTEST_XDIST_WORKER" in os.environ:  # n_jobs=-1 would only start processes that have to wait.
    os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")


def pytest_sessionstart():
    """Refuse to test an editable install whose engine is older than its source."""
    core = Path(__file__).parent / "exsmooth" / "core"
    edited = max(path.stat().st_mtime for path in [core / "_engine.pyx", *core.glob("kernels/*")])
    built = [path for path in core.glob("_engine.*") if path.suffix in (".so", ".pyd")]
    if any(path.stat().st_mtime < edited for path in built):
        pytest.exit('The engine has changed. Build it again: pip install -e ".[test]"', 1)


def pytest_collection_finish():
    """Spare the garbage collector the modules and the tests, which stay to the end."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _spare_folder_for_the_manual(request):
    """Let the manual's examples write files under plain names, as a reader would."""
    if request.node.path.suffix == ".rst":
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
