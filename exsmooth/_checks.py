"""Limits, checks of simple arguments, and warnings that point at the caller's line."""

import difflib
import inspect
import os
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

import numpy as np

from .exceptions import ExsmoothError, ExsmoothWarning, LimitError, SpecificationError

MAX_PERIOD = 2_500
MAX_SEASONS = 4
MAX_STEPS = 100_000
MAX_SIMULATED_VALUES = 100_000_000
MAX_FILE_BYTES = 200_000_000

DEFAULT_SEED = 0

_PACKAGE = os.path.dirname(__file__) + os.sep
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class Message(str):
    """The text of a warning or a fault, which keeps the parts that `ExsmoothError` has."""

    cause: str
    option: str | None
    advice: str

    def __new__(cls, cause: str, option: str | None = None, advice: str = "") -> "Message":
        message = super().__new__(cls, f"{cause} {advice}" if advice else cause)
        message.cause, message.option, message.advice = cause, option, advice
        return message


def message_of(source: object) -> Message:
    """Return an error, a warning or a text in its parts."""
    if isinstance(source, Message | ExsmoothError | ExsmoothWarning):
        return Message(source.cause, source.option, source.advice)
    return Message(str(source))


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the messages of `warn` instead of showing them, in this thread only."""
    messages: list[str] = []
    token = _COLLECTED.set(messages)
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)


def warn(
    cause: str, category: type[ExsmoothWarning], *, option: str | None = None, advice: str = ""
) -> None:
    """Give a warning that names the first line outside this package."""
    warning = category(cause, option=option, advice=advice)
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message_of(warning))
        return
    level = 1
    frame = inspect.currentframe()
    while frame and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__") == "functools"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def count(name: str, value: Any, *, least: int = 1, limit: int | None = None) -> int:
    """Return `value` as a whole number from `least` to `limit`."""
    whole = isinstance(value, int | Integral) or (
        isinstance(value, Real) and float(value).is_integer()
    )
    if isinstance(value, bool) or not whole or value < least:
        raise SpecificationError(f"{name} must be a whole number, {least} or more; got {value!r}.")
    if limit is not None and value > limit:
        raise LimitError(f"{name} is {int(value):,}, above the limit of {limit:,}.")
    return int(value)


def number(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise SpecificationError(f"{name} must be a finite number; got {value!r}.")
    return float(value)


def probability(name: str, value: object) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    checked = number(name, value)
    if not 0 < checked < 1:
        raise SpecificationError(f"{name} must lie strictly between 0 and 1; got {value!r}.")
    return checked


def flag(name: str, value: object) -> bool:
    """Return `value` as a bool, refusing anything that is merely truthy."""
    if not isinstance(value, bool | np.bool_):
        raise SpecificationError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return the one of `options` that `value` spells, in any letter case."""
    if isinstance(value, str):
        if value in options:
            return value
        if found := [option for option in options if option.lower() == value.lower()]:
            return found[0]
    listed = ", ".join(map(repr, options))
    raise SpecificationError(
        f"{name} must be one of {listed}; got {value!r}.{suggestion(value, options)}"
    )


def suggestion(value: object, options: Iterable[object]) -> str:
    """Return " Did you mean ...?" if one of `options` is spelt nearly as `value`; else nothing."""
    spelt = {str(option).lower(): option for option in options}
    close = difflib.get_close_matches(str(value).lower(), spelt, 1, 0.7)
    return f" Did you mean {spelt[close[0]]!r}?" if close else ""


def simulation_size(steps: int, repetitions: int) -> None:
    """Refuse a simulation that is too large to hold."""
    if steps * repetitions > MAX_SIMULATED_VALUES:
        raise LimitError(
            f"{steps:,} steps times {repetitions:,} repetitions is above the limit of "
            f"{MAX_SIMULATED_VALUES:,} simulated values. Ask for fewer, or simulate in batches."
        )


def generator(rng: Any) -> np.random.Generator:
    """Return a generator for `rng`; None means the fixed default seed."""
    if isinstance(rng, np.random.RandomState):
        rng = rng.randint(2**31 - 1)
    try:
        return np.random.default_rng(DEFAULT_SEED if rng is None else rng)
    except (TypeError, ValueError):
        raise SpecificationError(
            f"rng must be a seed (a whole number, 0 or more) or a numpy Generator; got {rng!r}."
        ) from None


def one_source(rng: object, random_state: object) -> object:
    """Accept ``random_state``, as statsmodels called ``rng`` before 0.15."""
    if rng is not None and random_state is not None:
        raise SpecificationError("random_state is the older name of rng. Give only one.")
    return random_state if rng is None else rng


def processes(n_jobs: object, name: str = "n_jobs") -> int:
    """Return how many processes ``n_jobs`` asks for."""
    if n_jobs is None:
        return 1
    if n_jobs == -1:
        from loky import cpu_count  # type: ignore[import-untyped]

        return int(cpu_count())
    return count(f"{name}, unless -1,", n_jobs, limit=1_024)


def tail_share(value: object) -> float:
    """Check an ``alpha`` that is one minus a level, and warn if it looks like the level itself."""
    if (alpha := probability("alpha", value)) > 0.5:
        warn(
            f"alpha is one minus the level, so alpha={alpha:g} gives {1 - alpha:.3%} intervals. "
            f"For {alpha:.3%} ones, pass alpha={1 - alpha:.6g}.".replace(".000%", "%"),
            ExsmoothWarning,
        )
    return alpha
