"""Saved files and pickles: a versioned record in an envelope."""

import hashlib
import io
import json
import os
from functools import cache
from pathlib import Path
from typing import Any

from ._atomic import write_atomically
from ._record import (
    VERSION,
    model_from_record,
    model_to_record,
    result_from_record,
    result_to_record,
)
from ._version import __version__
from .exceptions import LoadError, SpecificationError
from .models._classes import Holt
from .results._results import SmoothingResults
from .series._records import Record

_FORMAT = "exsmooth"


def _envelope(kind: str, content: Record) -> Record:
    return {"format": _FORMAT, "version": VERSION, "written_by": __version__, kind: content}


def _check_version(record: Record) -> None:
    if record["version"] > VERSION:
        raise LoadError(
            f"These results were saved by exsmooth {record.get('written_by')!s:.20} in format "
            f"{record['version']}, but exsmooth {__version__} reads up to format {VERSION}. "
            "Upgrade exsmooth."
        )


def _restore(record: Record, subclass: type | None = None, added: Any = ()) -> Any:
    """Rebuild a model or results. Pickles name this as ``exsmooth._restore``, so it must stay.

    `subclass` is the model's class, if that is a user's, and `added` its own attributes.
    """
    _check_version(record)
    if "model" in record:
        return model_from_record(record["model"], subclass)
    result: Any = result_from_record(record["results"], subclass)
    for each in (result, getattr(result, "_whole", result)):
        each.model.__dict__.update(added)
    return result


_restore.__module__ = "exsmooth"


@cache
def _own_attributes() -> frozenset[str]:
    return frozenset(vars(Holt([0.0])))


def _added_to(model: Any) -> dict[str, Any]:
    """Return the attributes that a subclass or a user has given a model."""
    ours = model._family()
    return {
        name: value
        for name, value in vars(model).items()
        if name not in _own_attributes() and not hasattr(ours, name)
    }


def _subclass(model: Any) -> type | None:
    return None if type(model) is model._family() else type(model)


def reduce_model(model: Any) -> tuple[Any, ...]:
    """Tell pickle how to rebuild a model."""
    record = _envelope("model", model_to_record(model))
    return _restore, (record, _subclass(model)), _added_to(model) or None


def reduce_result(result: Any) -> tuple[Any, ...]:
    """Tell pickle how to rebuild results, with any public attributes that a user has set."""
    record, model = _envelope("results", result_to_record(result)), result.model
    added = {
        name: value
        for name, value in vars(result).items()
        if name[0] != "_" and name != "model" and not hasattr(type(result), name)
    }
    return _restore, (record, _subclass(model), _added_to(model)), added or None


def _as_json(record: Record) -> bytes:
    return json.dumps(record, allow_nan=False, separators=(",", ":")).encode()


def _checksum(content: Record) -> str:
    """Return a digest that depends on the values, and not on the file's white space."""
    return hashlib.sha256(_as_json(content)).hexdigest()


def _check_path(path: Any) -> None:
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError(f"path must be a file or its name; got {type(path).__name__}.")


def save(result: Any, path: Any) -> None:
    """Write results to a path or an open file."""
    content = result_to_record(result)
    text = _as_json(_envelope("results", content) | {"sha256": _checksum(content)}) + b"\n"
    if hasattr(path, "write"):
        path.write(text.decode() if isinstance(path, io.TextIOBase) else text)
    else:
        _check_path(path)
        write_atomically(path, text)


def load(path: Any) -> SmoothingResults:
    """Read the results that ``save`` wrote. The file is JSON, and loading it runs no code.

    Parameters
    ----------
    path : str, path or open file
        The file.

    Returns
    -------
    SmoothingResults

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
    if hasattr(path, "read"):
        return _read(path, "The file")
    _check_path(path)
    with Path(path).expanduser().open("rb") as file:
        return _read(file, os.fspath(path))


def _read(file: Any, name: str) -> SmoothingResults:
    head = file.read(256)
    start = head.encode() if isinstance(head, str) else head
    if start.startswith(b"\x80"):
        raise LoadError(f"{name} is a pickle. If you trust it, read it with pickle.load.")
    if f'"{_FORMAT}"'.encode() not in start:
        raise LoadError(f"{name} was not written by exsmooth's save, or it is damaged.")
    try:
        record = json.loads(head + file.read())
        _check_version(record)
        if record["format"] != _FORMAT or record["version"] < 1:
            raise ValueError("its heading is wrong")
        if record["sha256"] != _checksum(record["results"]):
            raise ValueError("its checksum does not match")
        return result_from_record(record["results"])
    except LoadError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise LoadError(f"{name} is damaged ({fault}). Restore a copy, or fit again.") from error
