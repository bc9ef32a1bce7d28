"""Decorators that see a call's keywords before Python binds them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TypeVar, cast

from ._checks import suggestion

Function = TypeVar("Function", bound=Callable[..., object])

KEYWORD_ORDER = "keyword order"  # with a space, so that it is no argument's name


def suggesting_keywords(function: Function) -> Function:
    """Add "Did you mean ...?" to the TypeError for an unknown keyword."""
    names = [name for name in inspect.signature(function).parameters if name != "self"]
    known = frozenset(names)

    @wraps(function)
    def checking(*args: object, **kwargs: object) -> object:
        if not known.issuperset(kwargs):
            name = next(name for name in kwargs if name not in known)
            raise TypeError(
                f"{function.__qualname__}() got an unexpected keyword argument {name!r}."
                f"{suggestion(name, names)}"
            )
        return function(*args, **kwargs)

    return cast(Function, checking)


def noting_keyword_order(function: Function) -> Function:
    """Put the names of a call's keywords, in order, among its ``**kwargs`` as `KEYWORD_ORDER`."""

    @wraps(function)
    def noting(*args: object, **kwargs: object) -> object:
        return function(*args, **kwargs, **{KEYWORD_ORDER: tuple(kwargs)})

    return cast(Function, noting)
