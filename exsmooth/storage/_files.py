"""Saved files: a record in an envelope that holds its format's version and a checksum."""

import hashlib
import io
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .._atomic import write_atomically
from .._version import __version__
from ..exceptions import LoadError, SpecificationError
from ..series._records import Record

Opened = TypeVar("Opened")

VERSION = 5
_FORMAT = "exsmooth"
_KINDS = ("results", "average", "croston", "model", "collection")
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError)

# Version 1 took its checksum over the keys as it wrote them, which was in this order.
_FIRST_ORDERS = (
    "weights states boxcox fixed llf sse nobs_effective converged remains whole first_row "
    "loss model",
    "class title error trend damped_trend seasonal seasonal_periods given_periods "
    "initialization_method initial guess heuristic_rows bounds boxcox name timeline values exog",
    "final_state final_row final_shifts initial_state error_measures mae covariance",
    "kind tau horizon value name bootstraps",
    "draws seed sample",
    "names named rows",
    "n index step has_freq uneven times",
    "pace unit_nanos labelled from_index",
    "kind freq unit zone labels names",
    "offset n normalize arguments",
)


def envelope(kind: str, content: Record) -> Record:
    """Wrap the record of a model or of a forecaster."""
    return {"format": _FORMAT, "version": VERSION, "written_by": __version__, kind: content}


def unwrap(record: Record) -> tuple[str, Record]:
    """Return the kind and the content of an envelope that this release can read."""
    if record["version"] > VERSION:
        raise LoadError(
            f"These results were saved by exsmooth {record.get('written_by')!s:.20} in format "
            f"{record['version']}, but exsmooth {__version__} reads up to format {VERSION}. "
            "Upgrade exsmooth."
        )
    kind = next((kind for kind in _KINDS if kind in record), _KINDS[0])
    return kind, record[kind]


def _as_json(record: Record, sort_keys: bool = False) -> bytes:
    return json.dumps(record, allow_nan=False, separators=(",", ":"), sort_keys=sort_keys).encode()


def _checksum(content: Record, sort_keys: bool = True) -> str:
    """Return a digest that depends on the values, and not on white space or the keys' order."""
    return hashlib.sha256(_as_json(content, sort_keys)).hexdigest()


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError(f"path must be a file or its name; got {type(path).__name__}.")


def write(path: Any, kind: str, content: Record) -> None:
    """Write a record to a path or an open file."""
    text = _as_json(envelope(kind, content) | {"sha256": _checksum(content)}) + b"\n"
    if hasattr(path, "write"):
        path.write(text.decode() if isinstance(path, io.TextIOBase) else text)
    else:
        _check_path(path)
        write_atomically(path, text)


def read(path: Any, build: Callable[[str, Record], Opened]) -> Opened:
    """Return what `build` makes of a file's record. Any fault of either is a `LoadError`."""
    if hasattr(path, "read"):
        return _read(path, "The file", build)
    _check_path(path)
    with Path(path).expanduser().open("rb") as file:
        return _read(file, os.fspath(path), build)


def _read(file: Any, name: str, build: Callable[[str, Record], Opened]) -> Opened:
    head = file.read(256)
    start = head.encode() if isinstance(head, str) else head
    if start.startswith(b"\x80"):
        raise LoadError(f"{name} is a pickle. If you trust it, read it with pickle.load.")
    if not any(f'"{word}"'.encode() in start for word in (_FORMAT, *_KINDS)):
        raise LoadError(f"{name} was not written by exsmooth's save, or it is damaged.")
    try:
        record = json.loads(head + file.read())
        kind, content = unwrap(record)
        if record["format"] != _FORMAT or record["version"] < 1:
            raise ValueError("its heading is wrong")
        if not _is_intact(content, record["sha256"]):
            raise ValueError("its checksum does not match")
        return build(kind, content)
    except LoadError:
        raise
    except (*_DAMAGE, MemoryError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise LoadError(f"{name} is damaged ({fault}). Restore a copy, or fit again.") from error


def _is_intact(content: Record, digest: str) -> bool:
    if digest == _checksum(content) or digest == _checksum(content, sort_keys=False):
        return True
    return digest == _checksum(_in_first_order(content), sort_keys=False)


def _in_first_order(value: Any) -> Any:
    """Undo any sorting of the keys of a record of version 1."""
    if isinstance(value, list):
        return [*map(_in_first_order, value)]
    if not isinstance(value, dict):
        return value
    orders = (order.split() for order in _FIRST_ORDERS)
    order = next((order for order in orders if value.keys() <= set(order)), list(value))
    return {key: _in_first_order(value[key]) for key in order if key in value}
