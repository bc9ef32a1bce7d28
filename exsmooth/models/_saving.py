"""From saved files and pickles to the public classes, which enter themselves here."""

from collections.abc import Callable, Mapping
from typing import Any

from .._typing import File
from ..exceptions import SpecificationError
from ..series._records import Record
from ..storage._files import envelope, read, unwrap

# By the kind of record: what opens it, given any subclass of the user's and its own attributes.
OPENERS: dict[str, Callable[[Record, type | None, Mapping[str, object]], object]] = {}


def _restore(
    record: Record, subclass: type | None = None, added: Mapping[str, object] = {}
) -> object:
    """Rebuild a model or a forecaster. Pickles name this as ``exsmooth._restore``, so it stays."""
    kind, content = unwrap(record)
    return OPENERS[kind](content, subclass, dict(added))


_restore.__module__ = "exsmooth"


def own_attributes(instance: object, ours: type, private: tuple[str, ...]) -> dict[str, object]:
    """Return the attributes that a user or a subclass of `ours` has given an instance."""
    added = (item for item in vars(instance).items() if not hasattr(ours, item[0]))
    return {name: value for name, value in added if name not in private}


def reduced(
    kind: str, content: Record, state: Mapping[str, object], *model: object
) -> tuple[object, ...]:
    """Tell pickle how to rebuild something; `model` holds the later arguments of `_restore`."""
    return _restore, (envelope(kind, content), *model), state or None


def one_file(path: File | None, fname: File | None) -> File:
    """Return the file that was given under our name or under statsmodels'."""
    if path is not None and fname is not None:
        raise SpecificationError("path and fname are two names for one argument. Give only one.")
    if (file := fname if path is None else path) is None:
        raise SpecificationError("path must be a file or its name, but none was given.")
    return file


def load(path: File | None = None, *, fname: File | None = None) -> Any:
    """Read what ``save`` wrote. The file is JSON, and loading it runs no code.

    Parameters
    ----------
    path : str, path or open file
        The file.
    fname : str, path or open file, optional
        statsmodels' name for `path`.

    Returns
    -------
    SmoothingResults or Average
        Whichever was saved.

    Raises
    ------
    LoadError
        If the file is of another kind, is damaged, or needs a newer release.

    Examples
    --------
    >>> import io
    >>> import exsmooth as es
    >>> file = io.BytesIO()
    >>> es.SimpleExpSmoothing(es.datasets.load("nile")).fit().save(file)
    >>> es.load(io.BytesIO(file.getvalue()))
    <SmoothingResults: ETS(A,N,N), smoothing_level=0.2671>
    """
    return read(one_file(path, fname), lambda kind, content: OPENERS[kind](content, None, {}))
