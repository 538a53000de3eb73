"""Where work runs: threads, executors, progress, and the memory it may ask for."""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import itertools
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeVar

from epiturn.errors import DataError, EpiturnError, require_whole

T = TypeVar("T")

_QUIET_SECONDS = 0.5
_TASKS_IN_FLIGHT = 2000
_bar_in_use = threading.Lock()


class Recipe(Generic[T]):
    """How to build an object of the Rust core, in a form that can be sent to another process."""

    def __init__(self, constructor: Callable[..., T], *arguments: object) -> None:
        self.constructor, self.arguments = constructor.__name__, arguments

    def build(self) -> T:
        from epiturn import _core

        with core_errors():
            built: T = getattr(_core, self.constructor)(*self.arguments)
        return built


@contextlib.contextmanager
def core_errors() -> Iterator[None]:
    """The core's refusals, as epiturn's own error."""
    try:
        yield
    except DataError:
        raise
    except (ValueError, MemoryError) as error:
        raise DataError(f"This cannot be computed: {error}.") from None


def thread_count(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return require_whole("threads", threads, 1, 1024)


def require_memory(numbers: float, what: str, remedy: str) -> None:
    """Refuses up front what would otherwise swap or be killed half-way."""
    needed = 8 * numbers
    if needed > 2**27:
        import psutil

        if needed > (free := psutil.virtual_memory().available):
            raise DataError(
                f"{what} would need {needed / 2**30:,.1f} GiB of memory; {free / 2**30:,.1f} are free. {remedy}"
            )


@contextlib.contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the units done. A bar appears on a terminal once the work proves slow."""
    visible = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    started, bar = time.monotonic(), None
    with contextlib.ExitStack() as stack:

        def report(done: int) -> None:
            nonlocal bar
            if bar is None and visible and time.monotonic() - started > _QUIET_SECONDS and _bar_in_use.acquire(False):
                from rich.console import Console
                from rich.progress import Progress

                stack.callback(_bar_in_use.release)
                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
                bar.add_task(description, total=total)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)

        yield report


def run_tasks(function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], executor: Any) -> Iterator[tuple[int, T]]:
    """Yields (number of the task, result) as each finishes, on an executor or a Dask client, or here if None."""
    numbered = enumerate(tasks)
    if executor is None:
        yield from ((number, function(*task)) for number, task in numbered)
        return
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise DataError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}.")
    pending: dict[futures.Future[T], int] = {}
    try:
        while True:
            for number, task in itertools.islice(numbered, _TASKS_IN_FLIGHT - len(pending)):
                pending[executor.submit(function, *task)] = number
            if not pending:
                return
            # The time-out lets Ctrl-C through on every platform.
            for finished in futures.wait(pending, 0.1, futures.FIRST_COMPLETED).done:
                yield pending.pop(finished), finished.result()
    except futures.BrokenExecutor as error:
        raise EpiturnError(f"A worker died and the executor cannot go on ({error}). Start a new one.") from error
    finally:
        for future in pending:
            future.cancel()


@contextlib.contextmanager
def local_workers(executor: Any, threads: int | None, tasks: int) -> Iterator[Any]:
    """The executor given; or else threads of our own, whose unstarted tasks are dropped on Ctrl-C."""
    workers = min(thread_count(threads), tasks)
    if executor is not None or workers <= 1:
        yield executor
        return
    pool = futures.ThreadPoolExecutor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
