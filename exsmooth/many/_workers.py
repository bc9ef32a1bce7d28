"""Share batches of series between this process and a pool of others.

The Python around the kernels holds the GIL, so threads would not do. loky's processes need no
``__main__`` guard and take lambdas. Each costs seconds to start, so this process works too: a
small job never waits for them.
"""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from time import perf_counter
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd

from .._checks import warn
from ..exceptions import ExsmoothWarning
from ._columns import Columns
from ._panel import Panel

Done = TypeVar("Done")

_BATCH_SECONDS = 0.15
_LARGEST_BATCH = 1_000
_WORTH_WORKERS_SECONDS = 1.0
_IDLE_SECONDS = 60
# A worker is fed only between this process's own batches, so it needs some in hand.
_QUEUED = 3
_QUIET_SECONDS = 2.0
_KILLS = (
    "The worker process died, and again when it had this series alone. The cause may be a crash "
    "or a lack of memory."
)


class Task(Protocol[Done]):
    """What is to be done to each series. It is pickled for the workers, and so is its outcome."""

    def run(self, panel: Panel) -> Done:
        """Return the outcome for every series of `panel`; one that fails is part of it."""

    def failed(self, error: str, reason: str) -> Done:
        """Return the outcome of one series that gave none of its own."""

    def tables(self, panel: Panel, batches: Sequence[Done], columns: Columns) -> list[pd.DataFrame]:
        """Join outcomes that cover `panel` in order. An empty panel has none."""


def run_batches(job: Task[Done], panel: Panel, n_jobs: int, progress: bool | None) -> list[Done]:
    """Return the batches that cover `panel`, in order."""
    from tqdm import tqdm

    pool = _Pool(job, panel, 0 if multiprocessing.current_process().daemon else n_jobs - 1)
    delay = 0 if progress else _QUIET_SECONDS
    done: dict[int, Done] = {}
    with tqdm(total=len(panel.ids), unit=" series", delay=delay, disable=progress is False) as bar:
        try:
            for span, batch in _share(job, panel, pool):
                done[span.start] = batch
                bar.update(len(span))
        except BaseException:
            pool.kill()
            raise
    return [done[first] for first in sorted(done)]


def _share(job: Task[Done], panel: Panel, pool: "_Pool[Done]") -> Iterator[tuple[range, Done]]:
    """Give each batch as it is finished, with the positions of its series."""
    total, start, size = len(panel.ids), 0, 1

    def take() -> range:
        nonlocal start
        first = start
        start += max(min(size, (total - start) // (2 * _QUEUED * pool.count + 1)), 1)
        return range(first, start)

    while start < total or pool.owing:
        if start < total:
            span, began = take(), perf_counter()
            yield span, job.run(panel.part(span.start, span.stop))
            each = max(perf_counter() - began, 1e-9) / len(span)
            size = min(int(_BATCH_SECONDS / each) + 1, 4 * size, _LARGEST_BATCH)
            # The first series pays for imports and caches, so its time says little.
            if span.start and each * (total - start) > _WORTH_WORKERS_SECONDS:
                pool.start()
        yield from pool.finished(block=start == total)
        while start < total and pool.hungry:
            pool.give(take())


class _Pool(Generic[Done]):
    """Worker processes, which start on request and stay a while for the next call.

    One death fails every batch in hand. Their series are then tried again one at a time, never in
    this process, so that a second death shows which of them is to blame. Work that cannot be
    pickled, either way, is done in this process.
    """

    def __init__(self, job: Task[Done], panel: Panel, count: int) -> None:
        self.count, self._job, self._panel = count, job, panel
        self._busy: dict[Future[Done], range] = {}
        self._suspects: list[int] = []
        self._unusable = False
        self._on_trial: Future[Done] | None = None
        self._executor: Any = None
        self._greeting: Future[object] | None = None

    def start(self) -> None:
        if self.count and self._executor is None:
            from loky import get_reusable_executor  # type: ignore[import-untyped]

            self._executor = get_reusable_executor(
                self.count, timeout=_IDLE_SECONDS, initializer=_ignore_interrupts
            )
            self._greeting = self._submit(_ignore_interrupts)

    @property
    def owing(self) -> bool:
        return bool(self._busy or self._suspects)

    @property
    def hungry(self) -> bool:
        if self._suspects or self._on_trial in self._busy or self._executor is None:
            return False
        awake = self._greeting is not None and self._greeting.done()
        return awake and not self._unusable and len(self._busy) < _QUEUED * self.count

    def give(self, span: range) -> Future[Done]:
        future = self._submit(self._job.run, self._panel.part(span.start, span.stop))
        self._busy[future] = span
        return future

    def _submit(self, function: Callable[..., object], *arguments: object) -> Future[Any]:
        try:
            return self._executor.submit(function, *arguments)
        except BrokenExecutor as error:  # A worker has died since the last look.
            future: Future[object] = Future()
            future.set_exception(error)
            return future

    def finished(self, block: bool) -> Iterator[tuple[range, Done]]:
        if not self.owing:
            return
        from loky.process_executor import TerminatedWorkerError  # type: ignore[import-untyped]

        if self._suspects and not self._busy:
            self._try_again()
        for future in wait(self._busy, 0.2 if block else 0, FIRST_COMPLETED).done:
            span = self._busy.pop(future)
            if (error := future.exception()) is None:
                yield span, future.result()
            elif not isinstance(error, TerminatedWorkerError):
                self._give_up(error)
                yield span, self._job.run(self._panel.part(span.start, span.stop))
            else:
                self._executor = None
                if future is self._on_trial:
                    yield span, self._job.failed(TerminatedWorkerError.__name__, _KILLS)
                else:
                    self._suspects += span

    def _give_up(self, error: BaseException) -> None:
        if not self._unusable:
            warn(
                "The work cannot be passed between processes, so this one does it alone. "
                f"{type(error).__name__}: {error}",
                ExsmoothWarning,
                option="n_jobs",
                advice="Let a function in model= refer to no lock, open file or connection.",
            )
        self._unusable = True

    def _try_again(self) -> None:
        self.start()
        assert self._greeting is not None
        self._greeting.result()  # Workers that cannot even start are no fault of a series.
        i = self._suspects.pop()
        self._on_trial = self.give(range(i, i + 1))

    def kill(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    """Leave Ctrl-C to the parent, which ends the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
