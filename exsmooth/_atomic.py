"""Writing a file wholly or not at all."""

import errno
import os
import secrets
import shutil
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace a file in one step, keeping its permissions and any link that leads to it."""
    named = Path(os.path.expanduser(path))
    if named.exists() and not named.is_file():
        named.write_bytes(content)  # A pipe or a device cannot be replaced.
        return
    target = Path(os.path.realpath(named))
    draft = target.with_name(f".exsmooth-{secrets.token_hex(8)}.tmp")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        # Name the caller's file, not the draft.
        raise type(error)(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
