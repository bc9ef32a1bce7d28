"""From ``effects=``, ``holidays=`` and ``closed=`` to a model's recipes."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import TypeAlias

import pandas as pd

from ..exceptions import SpecificationError
from ._closed import read_closed
from ._effect import Effect, listed
from ._holidays import Holidays

EffectsLike: TypeAlias = Iterable[Effect] | Effect | None
HolidaysLike: TypeAlias = str | Mapping[date, str] | Holidays | None
ClosedLike: TypeAlias = Iterable[object] | pd.Series | str | date | Holidays | None


def read_effects(
    effects: EffectsLike, holidays: HolidaysLike = None, closed: ClosedLike = None
) -> tuple[Effect, ...]:
    """Check the three arguments, and return the recipes that they name."""
    if effects is None and holidays is None and closed is None:
        return ()
    recipes: list[Effect] = []
    for each in [] if effects is None else listed(effects):
        if not isinstance(each, Effect):
            raise SpecificationError(
                "effects must list such things as es.Step(time) and es.Calendar(kind); got "
                f"{each!r:.60}. Columns of your own go in exog."
            )
        recipes.append(each)
    if holidays is not None:
        recipes.append(holidays if isinstance(holidays, Holidays) else Holidays(holidays))
    if closed is not None:
        recipes.append(read_closed(closed))
    _refuse_duplicates(recipes)
    return tuple(recipes)


def _refuse_duplicates(effects: list[Effect]) -> None:
    for k, effect in enumerate(effects):
        for earlier in effects[:k]:
            if _substance(effect) == _substance(earlier):
                raise SpecificationError(
                    f"The effect {effect.title!r} duplicates {earlier.title!r}. Give it once."
                )
            if effect.title == earlier.title:
                raise SpecificationError(
                    f"Two effects are named {effect.title!r}. Give one of them another name=."
                )


def _substance(effect: Effect) -> object:
    given = {name: value for name, value in vars(effect).items() if name != "name"}
    return type(effect), {n: v.tolist() if isinstance(v, pd.Index) else v for n, v in given.items()}
