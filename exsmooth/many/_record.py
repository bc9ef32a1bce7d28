"""A collection as a record of plain values, and back.

Each fit is in it as its own ``save`` writes it, with its own format's version. `VERSION` is that
of everything around the fits. In version 1 each had a checksum too, besides that of the whole file.
"""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Real

import numpy as np
import pandas as pd

from ..effects._effect import Effect, effect_from_record
from ..exceptions import LoadError
from ..models._croston import Croston
from ..models._registry import CLASSES
from ..series._records import (
    Record,
    index_from_record,
    index_to_record,
    label_from_record,
    label_to_record,
    step_from_record,
    step_to_record,
)
from ._builders import EFFECTS, Recipe, effects_in
from ._columns import Columns
from ._kept import KeptFit, packed
from ._stages import Collection, Request

VERSION = 2
_TABLES = ("forecasts", "models", "failures", "scales")
_PLAIN = [name for name in Request._fields if name not in ("columns", "freq")]


def collection_to_record(tables: list[pd.DataFrame], request: Request, kept: Collection) -> Record:
    """Return the tables, the call, the history and the fits."""
    fits = [
        {
            "id": label_to_record(name),
            "rows": fit.rows,
            "digest": fit.digest,
            "file": fit.record(),
        }
        for name, fit in kept.fits.items()
    ]
    return {
        "version": VERSION,
        "request": {name: label_to_record(getattr(request, name)) for name in _PLAIN},
        "columns": {name: label_to_record(own) for name, own in request.columns._asdict().items()},
        "freq": step_to_record(request.freq),
        "recipe": _recipe_to_record(kept.recipe),
        "tables": dict(zip(_TABLES, map(_frame_to_record, tables), strict=True)),
        "history": _frame_to_record(kept.history),
        "fits": fits,
    }


def collection_from_record(record: Record) -> tuple[list[pd.DataFrame], Request, Collection]:
    """Undo `collection_to_record`. A fit is opened when it is first needed."""
    if record["version"] > VERSION:
        raise LoadError(
            f"This collection is in format {record['version']}, but this release reads up to "
            f"format {VERSION}. Upgrade exsmooth."
        )
    columns = Columns(**_labels(record["columns"]))
    request = Request(
        **_labels(record["request"]), columns=columns, freq=step_from_record(record["freq"])
    )
    fits = {
        label_from_record(each["id"]): KeptFit(
            packed(each["file"]), each["rows"], each.get("digest", "")
        )
        for each in record["fits"]
    }
    recipe, history = _recipe_from_record(record["recipe"]), _frame_from_record(record["history"])
    tables = [_frame_from_record(record["tables"][name]) for name in _TABLES]
    return tables, request, Collection(recipe, history, fits)


def _labels(record: Record) -> Record:
    return {name: label_from_record(value) for name, value in record.items()}


def _frame_to_record(frame: pd.DataFrame) -> list[Record]:
    return [
        {"name": label_to_record(name), **_column_to_record(own)} for name, own in frame.items()
    ]


def _column_to_record(column: pd.Series) -> Record:
    """Return numbers as they are, and anything else as codes into its distinct values."""
    if column.dtype == np.float64:
        cells = column.to_numpy(object, copy=True)
        odd = ~np.isfinite(column.to_numpy())
        cells[odd] = [*map(str, cells[odd])]
        return {"numbers": cells.tolist()}
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, labels = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, labels = pd.factorize(column)
    return {"type": str(column.dtype), "codes": codes.tolist(), "labels": index_to_record(labels)}


def _frame_from_record(record: list[Record]) -> pd.DataFrame:
    return pd.DataFrame(
        {label_from_record(own["name"]): _column_from_record(own) for own in record}
    )


def _column_from_record(record: Record) -> pd.Series:
    if "numbers" in record:
        return pd.Series(record["numbers"], dtype=object).astype(float)
    labels = index_from_record(record["labels"])
    if record["type"] == "category":
        return pd.Series(pd.Categorical.from_codes(record["codes"], labels))
    column = pd.Series(labels).reindex(record["codes"]).reset_index(drop=True)
    if record["labels"]["kind"] == "labels" and not (record["type"] == "str" and column.hasnans):
        with suppress(TypeError, ValueError, ImportError):  # a type that this pandas lacks
            return column.astype(record["type"])
    return column


def _classes() -> dict[str, type]:
    return {**CLASSES, "Croston": Croston}


def _recipe_to_record(recipe: Recipe | None) -> Record | None:
    """Return None for what only a pickle could hold, such as a function."""
    if recipe is None:
        return None
    model, options = recipe
    named = {"name": model} if isinstance(model, str) else {"class": getattr(model, "__name__", "")}
    if "class" in named and _classes().get(named["class"]) is not model:
        return None
    try:
        if effects := list(effects_in(options)):
            options = {**options, **dict.fromkeys(options.keys() & EFFECTS), "effects": effects}
        return named | {"options": {name: _option_to_record(own) for name, own in options.items()}}
    except TypeError:
        return None


def _recipe_from_record(record: Record | None) -> Recipe | None:
    if record is None:
        return None
    options = {name: _option_from_record(own) for name, own in record["options"].items()}
    return Recipe(record["name"] if "name" in record else _classes()[record["class"]], options)


def _option_to_record(value: object) -> object:
    if isinstance(value, Effect):
        return {"effect": value.to_record()}
    if isinstance(value, Mapping):
        return {"items": _option_to_record(list(value.items()))}
    if isinstance(value, list | np.ndarray):
        return {"list": [*map(_option_to_record, value)]}
    if isinstance(value, tuple):
        return [*map(_option_to_record, value)]
    if not (value is None or isinstance(value, str | Real | np.bool_)):
        raise TypeError(type(value).__name__)
    return label_to_record(value)


def _option_from_record(record: object) -> object:
    match record:
        case {"effect": effect}:
            return effect_from_record(effect)
        case {"items": {"list": items}}:
            return {_option_from_record(key): _option_from_record(own) for key, own in items}
        case {"list": items}:
            return [*map(_option_from_record, items)]
        case list():
            return tuple(map(_option_from_record, record))
    return label_from_record(record)
