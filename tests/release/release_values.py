"""Outputs as plain JSON, and how they differ from the recorded ones."""

import json
import math
import re
import warnings
import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import exsmooth as es

EXPECTED = Path(__file__).parent / "expected"
RELEASES = FIRST, SECOND, THIRD = "754c365", "cf4578d", "e08e88c"
KEPT = 6  # Of a longer column, this many values are recorded, with two sums over all of them.
NUMBER = re.compile(r"(-?\d*\.?\d+(?:e[-+]?\d+)?)")


class Tolerance(NamedTuple):
    relative: float
    absolute: float = 0.0


GIVEN = Tolerance(1e-9)  # at given parameters
STORED = Tolerance(1e-6)  # at stored parameters, with limits that a root finder gives
MAXIMUM = Tolerance(0.0, 1e-7)  # a maximised log-likelihood
OPTIMUM = Tolerance(1e-4)  # what follows from an optimum
CURVATURE = Tolerance(1e-3)  # what rests on finite differences
SEARCH = Tolerance(2e-3)  # what follows from the search of a loss
SHAPE = Tolerance(0.0, math.inf)  # types, labels and the places of NaN only


@cache
def expected(name, release=FIRST):
    return json.loads((EXPECTED / release / f"{name}.json").read_text("utf-8"))


def observe(call):
    """Return the description of a call's value, with the classes of exsmooth's warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", es.exceptions.ExsmoothWarning)
        value = describe(call())
    ours = {w.category for w in caught if issubclass(w.category, es.exceptions.ExsmoothWarning)}
    return [value, *sorted(category.__name__ for category in ours)]


def describe(value):
    if value is None or type(value) in (bool, int):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.bool_ | np.integer):
        return {"numpy": value.item()}
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else str(value)
    if isinstance(value, list):
        return [describe(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": [describe(item) for item in value]}
    if isinstance(value, dict):
        return {"dict": {str(key): describe(item) for key, item in value.items()}}
    if isinstance(value, pd.Index):
        return {"labels": labels(value)}
    if isinstance(value, np.ndarray):
        return {"shape": str(value.shape), "array": column(pd.Series(value.ravel()), alike=True)}
    if isinstance(value, pd.Series | pd.DataFrame):
        alike = not pd.api.types.is_string_dtype(value.index)
        if isinstance(value, pd.Series):
            rest = {"name": describe(value.name), "series": column(value, alike)}
        else:
            frame = {str(name): column(values, alike) for name, values in value.items()}
            rest = {"columns": labels(value.columns), "frame": frame}
        return {"labels": labels(value.index), **rest}
    if callable(value):
        return value.__name__
    raise TypeError(f"There is no description of a {type(value).__name__}.")


def labels(index):
    """Describe an index in words on which pandas 2 and 3 agree."""
    kind = index.dtype.kind
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        kind = f"{type(index).__name__} {index.freqstr}"
    texts = [str(label) for label in index]
    if len(texts) > (40 if kind == "O" else 3):
        texts = [texts[0], texts[-1], f"crc {zlib.crc32('|'.join(texts).encode()):x}"]
    return f"{kind} {list(index.names)} {len(index)}: {'|'.join(texts)}"


def column(values, alike):
    """Describe a column; `alike` says that its rows share a unit."""
    if values.dtype.kind != "f":
        items = ["NA" if pd.isna(item) else item for item in values.tolist()]
        return {values.dtype.kind: [describe(x if isinstance(x, float) else str(x)) for x in items]}
    x = values.to_numpy(float)
    if not alike:
        return describe(x.tolist())
    finite = np.isfinite(x)
    size = np.abs(x[finite]).mean() if finite.any() else 0.0
    if len(x) <= KEPT:
        return {"size": describe(size), "values": describe(x.tolist())}
    kept = x[np.linspace(0, len(x) - 1, KEPT).astype(int)].tolist()
    kept.append((np.where(finite, x, 0) * np.linspace(1, 2, len(x))).mean())
    return {"size": describe(size), "values": describe(kept), "absent": int((~finite).sum())}


def is_start_of(old, new):
    return f"{new.partition(': ')[2]}|".startswith(f"{old.partition(': ')[2]}|")


def differences(old, new, tolerance, path="", floor=0.1):
    """Yield each difference. Errors count against `floor` where the value itself is smaller."""
    if isinstance(old, dict) and "numpy" in old:  # A built-in may replace a numpy scalar.
        old, new = old["numpy"], new.get("numpy") if isinstance(new, dict) else new
    if isinstance(old, dict) and isinstance(new, dict):
        floor = old["size"] + 1e-3 if "size" in old and "values" in old else floor
        for key, item in old.items():
            if key not in new:
                yield f"{path}: {key} is absent; there are {list(new)}"
            elif key == "columns" and is_start_of(item, new[key]):
                continue  # Later columns may be added.
            elif key in ("labels", "columns", "shape") and item != new[key]:
                yield f"{path}/{key}: {item} became {new[key]}"
            else:
                yield from differences(item, new[key], tolerance, f"{path}/{key}", floor)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, tolerance, f"{path}/{i}", floor)
    elif isinstance(old, float) and isinstance(new, float):
        if abs(new - old) > tolerance.absolute + tolerance.relative * max(abs(old), floor):
            yield f"{path}: {old} became {new}"
    elif isinstance(old, str) and isinstance(new, str) and "\n" in old:
        yield from text_differences(old, new, tolerance, path)
    elif type(old) is not type(new) or old != new:
        yield f"{path}: {old!r:.300} became {new!r:.300}"


def text_differences(old, new, tolerance, path):
    """Compare printed lines: the words exactly, the numbers to their last digit, not the widths."""
    old, new = old.splitlines(), new.splitlines()
    if len(old) != len(new):
        yield f"{path}: {len(old)} lines became {len(new)}"
    for pair in zip(old, new, strict=False):
        a, b = (NUMBER.split(" ".join(re.sub(r"([-=])\1+", r"\1", s).split())) for s in pair)
        if a[::2] != b[::2] or not all(
            printed_alike(x, y, tolerance) for x, y in zip(a[1::2], b[1::2], strict=True)
        ):
            yield f"{path}: {pair[0]!r} became {pair[1]!r}"


def printed_alike(old, new, tolerance):
    def last_digit(text):
        digits, _, power = text.partition("e")
        return 10.0 ** (int(power or 0) - len(digits.partition(".")[2])) if "." in digits else 0

    slack = 1.01 * min(last_digit(old), last_digit(new)) + tolerance.absolute
    return abs(float(new) - float(old)) <= slack + tolerance.relative * max(abs(float(old)), 0.1)


def check(old, call, tolerance):
    found = list(differences(old, observe(call), tolerance))
    if found:
        raise AssertionError("\n".join(found[:20]))
