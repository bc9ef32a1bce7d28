"""The results class, put together from its parts."""

from ._accuracy import Accuracy
from ._classroom import Classroom
from ._diagnostics import Diagnostics
from ._lifecycle import Lifecycle
from ._migration import Migration
from ._plotting import Plotting


class SmoothingResults(Lifecycle, Migration, Plotting, Diagnostics, Classroom, Accuracy):
    """A fitted model, as returned by ``fit``.

    Labelled data give labelled results, and arrays give arrays. Whatever is costly is worked out
    on first use.

    Examples
    --------
    >>> import exsmooth as es
    >>> res = es.SimpleExpSmoothing(es.datasets.load("paper_towels")).fit()
    >>> res.alpha, round(res.aic, 6)
    (1.0, 362.267669)
    """
