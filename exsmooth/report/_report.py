"""A finished report, and the call by which a class asks for its own."""

import os
from functools import singledispatch
from html import escape

from .._atomic import write_atomically
from ..exceptions import SpecificationError

Destination = str | os.PathLike[str] | None


class Report:
    """One HTML page about a forecast, from ``report``. As the last line of a cell, it is shown.

    Attributes
    ----------
    html : str
        The page, which has no scripts and refers to no other file.
    """

    def __init__(self, html: str, path: Destination = None) -> None:
        self.html, self._path = html, path

    def __repr__(self) -> str:
        return "<Report>" if self._path is None else f"<Report: {os.fspath(self._path)}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's style sheet and the notebook's apart.
        style = "width: 100%; height: 52em; border: 1px solid #8884"
        source = escape(self.html)
        return f'<iframe title="Report" sandbox style="{style}" srcdoc="{source}"></iframe>'


@singledispatch
def page_of(source: object, **options: object) -> str:
    """Return the HTML of a report.

    A page fits its source afresh for the backtest, so ``page/`` lies above the classes that it
    tells of, and registers a function for each.
    """
    raise NotImplementedError(type(source).__name__)


def report_on(source: object, path: Destination, **options: object) -> Report:
    """Make the report of a forecaster, a selection or many forecasts, and save it at any `path`."""
    if not isinstance(path, str | os.PathLike | None):
        raise SpecificationError(
            f"path must be the name of an HTML file; got {path!r:.60}. To show a report without "
            "saving it, name the steps, as in report(steps=12)."
        )
    html = page_of(source, **options)
    if path is not None:
        write_atomically(path, html.encode())
    return Report(html, path)
