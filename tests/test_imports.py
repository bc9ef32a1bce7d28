"""What importing the package leaves for later. It takes a new process to tell."""

import subprocess
import sys

SCRIPT = """
import sys
sys.modules["sktime"] = None
import exsmooth.holtwinters, exsmooth.report._figures
print("matplotlib" in sys.modules)
import exsmooth.sktime
"""


def test_matplotlib_waits_for_the_first_plot_and_only_its_adapter_needs_sktime():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.stdout == "False\n"
    assert 'pip install "exsmooth[sktime]"' in run.stderr.splitlines()[-1]
