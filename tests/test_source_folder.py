"""A clone that was never built says what to run."""

import shutil
import subprocess
import sys
from pathlib import Path

import exsmooth


def test_a_source_folder_without_an_engine_says_what_to_run(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(exsmooth.__file__).parent, tmp_path / "exsmooth", ignore=unbuilt)
    command = [sys.executable, "-c", "import exsmooth"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    last = run.stderr.splitlines()[-1]
    assert last.startswith("ImportError: exsmooth's engine is not built")
    assert "pip install -e ." in last
