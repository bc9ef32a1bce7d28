"""Internal: the numerical engine. Arrays only, with no pandas or statsmodels."""

from importlib.util import find_spec
from pathlib import Path

# Python looks in the current folder first, so a clone hides any installed copy.
if find_spec(f"{__name__}._engine") is None:
    raise ImportError(
        f"exsmooth's engine is not built in the source folder {Path(__file__).parents[2]}: "
        'run "pip install -e ." there, or start Python in another folder.'
    )
