"""Share batches of series between this process and a pool of others.

The Python around the kernels holds the GIL, so threads would not do. loky's processes need no
``__main__`` guard and take lambdas. Each costs seconds to start, so this process works too: a
small job never waits for them.
"""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from time import perf_counter
from typing import Any

from ._job import Batch, Job
from ._panel import Panel

_BATCH_SECONDS = 0.15
_LARGEST_BATCH = 1_000
_WORTH_WORKERS_SECONDS = 1.0
_IDLE_SECONDS = 60
# A worker is fed only between this process's own batches, so it needs some in hand.
_QUEUED = 3


def run_batches(job: Job, panel: Panel, n_jobs: int, advance: Callable[[int], Any]) -> list[Batch]:
    """Return the batches that cover `panel`, in order, telling `advance` the size of each."""
    total, start, size = len(panel.ids), 0, 1
    done: dict[int, Batch] = {}
    helpers = _Helpers(0 if multiprocessing.current_process().daemon else n_jobs - 1)

    def take() -> tuple[int, Panel]:
        nonlocal start
        first = start
        start += max(min(size, (total - start) // (2 * _QUEUED * helpers.count + 1)), 1)
        return first, panel.part(first, start)

    def keep(first: int, batch: Batch) -> None:
        done[first] = batch
        advance(batch.succeeded.size)

    try:
        while start < total or helpers.busy:
            if start < total:
                first, part = take()
                began = perf_counter()
                keep(first, job.run(part))
                each = max(perf_counter() - began, 1e-9) / len(part.ids)
                size = min(int(_BATCH_SECONDS / each) + 1, 4 * size, _LARGEST_BATCH)
                # The first series pays for imports and caches, so its time says little.
                if first and each * (total - start) > _WORTH_WORKERS_SECONDS:
                    helpers.start()
            for first, batch in helpers.finished(block=start == total):
                keep(first, batch)
            while start < total and helpers.hungry:
                helpers.give(job, *take())
    except BaseException:
        helpers.kill()
        raise
    return [done[first] for first in sorted(done)]


class _Helpers:
    """Worker processes, which start on request and stay a while for the next call."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.busy: dict[Future[Batch], int] = {}
        self._pool: Any = None
        self._greeting: Future[None] | None = None

    def start(self) -> None:
        if self.count and self._pool is None:
            from loky import get_reusable_executor  # type: ignore[import-untyped]

            self._pool = get_reusable_executor(
                self.count, timeout=_IDLE_SECONDS, initializer=_ignore_interrupts
            )
            self._greeting = self._pool.submit(_ignore_interrupts)

    @property
    def hungry(self) -> bool:
        awake = self._greeting is not None and self._greeting.done()
        return awake and len(self.busy) < _QUEUED * self.count

    def give(self, job: Job, first: int, part: Panel) -> None:
        self.busy[self._pool.submit(job.run, part)] = first

    def finished(self, block: bool) -> Iterator[tuple[int, Batch]]:
        for future in wait(self.busy, 0.2 if block else 0, FIRST_COMPLETED).done:
            yield self.busy.pop(future), future.result()

    def kill(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    """Leave Ctrl-C to the parent, which ends the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
