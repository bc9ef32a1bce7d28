"""How plain Python functions become machine code.

A `kernel` is called from Python, releases the GIL and is cached on disk. A `routine` is compiled
into the kernels that call it, may not allocate, and stays an ordinary function for Python
callers. With ``NUMBA_DISABLE_JIT=1`` both run as written.
"""

import functools
import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a routine again for each literal integer passed to it, but not for these.
ZERO: Any = np.intp(0)
MINUS_ONE: Any = np.intp(-1)

# Division by zero gives inf or NaN, and a*b + c may be fused; NaN keeps its meaning.
_ARITHMETIC = {"error_model": "numpy", "fastmath": {"contract"}}

# numba notices a change only in a kernel's own file, not in the routines that it calls.
_SOURCE_DIGEST = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
)


class _Announcer(event.Listener):
    """Explains the wait, once in a process, when a kernel is not in the cache."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and str(started.data["dispatcher"].py_func.__module__).startswith(
            "exsmooth."
        ):
            self.announced = True
            logging.getLogger("exsmooth").warning(
                "exsmooth is compiling its numerical code for this machine. That takes some "
                "seconds for each kind of work, and is then cached."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile an entry point. Call it with one signature: writable C-contiguous float64."""
    if numba.config.DISABLE_JIT:

        @functools.wraps(function)
        def interpreted(*args: Any) -> Any:
            with np.errstate(all="ignore"):
                return function(*args)

        return cast(Function, interpreted)

    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    compiled = functools.partial(numba.njit, nogil=True, no_cfunc_wrapper=True, **_ARITHMETIC)
    try:
        return cast(Function, compiled(cache=True)(function))
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        return cast(Function, compiled()(function))


def routine(function: Function) -> Function:
    """Make a function callable from kernels, free of reference counting."""
    return cast(Function, register_jitable(_nrt=False, **_ARITHMETIC)(function))


def shared(function: Function) -> Function:
    """Make a large routine that is compiled once, whatever kinds of caller it has."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_ARITHMETIC)(function))


def inlined(function: Function) -> Function:
    """Make a routine that is expanded where it is called, for the body of a hot loop."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_ARITHMETIC)(function))


def merged(function: Function) -> Function:
    """Make a routine whose source is merged into its one caller.

    numba optimises a routine again within each routine above it, so a deep chain of calls is slow
    to compile.
    """
    return cast(Function, numba.njit(inline="always")(function))
