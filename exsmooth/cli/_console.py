"""Printing, whatever the console's encoding and whether or not anyone still reads."""

import errno
import os
import sys
from contextlib import suppress
from typing import TextIO


def tell(kind: str, message: str) -> None:
    """Print an error or a warning on one line."""
    line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(message.split()))
    write(sys.stderr, f"exsmooth: {kind}: {line}")


def write(stream: TextIO | None, text: str) -> None:
    """Print some lines."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        with suppress(OSError):  # Python would try the rest of the buffer again on its way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # Windows reports a pipe that its reader has closed as an invalid argument.
        closed = sys.platform == "win32" and error.errno == errno.EINVAL
        if not (closed or isinstance(error, BrokenPipeError)):
            raise
