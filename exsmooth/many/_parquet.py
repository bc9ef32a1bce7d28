"""Write tables as Parquet, and replace earlier ones only once all the new ones are whole."""

import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from ._source import Frame


def write_parquet(tables: Mapping[str, Frame], path: str | os.PathLike[str], lazy: bool) -> None:
    """Write each pandas or, if `lazy`, Dask frame under its name in a folder or at a URL."""
    if "://" in os.fspath(path):
        _write(tables, os.fspath(path), lazy)
        return
    folder = Path(os.path.expanduser(path)).absolute()  # Workers have folders of their own.
    # Dask would clear its target before it has read or fitted anything.
    draft = folder / f".exsmooth-{secrets.token_hex(8)}.tmp"
    draft.mkdir(parents=True)
    try:
        _write(tables, str(draft), lazy)
        for name in tables:
            target = folder / f"{name}.parquet"
            if os.path.lexists(target):  # A file cannot replace a folder, nor the reverse.
                target.rename(draft / f"{name}.old")
            (draft / target.name).rename(target)
    finally:
        shutil.rmtree(draft)


def _write(tables: Mapping[str, Frame], folder: str, lazy: bool) -> None:
    targets = {f"{folder}/{name}.parquet": table for name, table in tables.items()}
    if lazy:
        import dask

        options = {"write_index": False, "overwrite": True, "compute": False}
        dask.compute(*(table.to_parquet(to, **options) for to, table in targets.items()))
    else:
        for target, table in targets.items():
            table.to_parquet(target, index=False)
