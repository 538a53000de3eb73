"""Where work runs: threads, executors, progress, and the memory that it may ask for.

The Rust core, psutil and rich are imported where they are used, so that importing this module is quick.
"""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import itertools
import os
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from epiturn.cluster import Cluster
from epiturn.errors import DataError, EpiturnError, require_whole

if TYPE_CHECKING:
    from rich.progress import Progress

T = TypeVar("T")

# More threads than this is a slip of the hand, and starting them could exhaust the machine.
_MOST_THREADS = 1024

_BYTES_PER_NUMBER = 8
_GIB = 2**30
# Any machine has 128 MiB to spare, so for less than that the system is not asked.
_BYTES_ALWAYS_FREE = 2**27

# Work that ends sooner than this shows no progress bar, which would only flicker.
_QUIET_SECONDS = 0.5
# Enough tasks to keep a large cluster busy, without holding the inputs of all of them in memory.
_TASKS_IN_FLIGHT = 2000
# Waiting for tasks in spells this short lets Ctrl-C through on every platform.
_WAIT_SECONDS = 0.1

# A terminal has room for one live bar, however the work is nested or threaded.
_bar_in_use = threading.Lock()


class Recipe(Generic[T]):
    """How to build an object of the Rust core, in a form that can be sent to another process.

    Attributes
    ----------
    constructor
        The name of the core's function that builds it.
    arguments
        What to call that function with.
    """

    def __init__(self, constructor: Callable[..., T], *arguments: object) -> None:
        self.constructor = constructor.__name__
        self.arguments = arguments

    def build(self) -> T:
        from epiturn import _core

        constructor: Callable[..., T] = getattr(_core, self.constructor)
        with core_errors():
            return constructor(*self.arguments)


@contextlib.contextmanager
def core_errors() -> Iterator[None]:
    """Turn the Rust core's refusals into epiturn's own error."""
    try:
        yield
    except DataError:
        # This is a ValueError too, but it is already worded for the user.
        raise
    except (ValueError, MemoryError) as error:
        raise DataError(f"This cannot be computed: {error}.") from None


def thread_count(threads: int | None) -> int:
    """The number of threads that the user asked for; by default, one for each core that this process may use."""
    if threads is not None:
        return require_whole("threads", threads, 1, _MOST_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def require_memory(numbers: float, what: str, remedy: str) -> None:
    """Refuse work that needs room for more `numbers` than are free, before it swaps or is killed half-way.

    `what` starts the error's first sentence, and `remedy` is its second.
    """
    needed = _BYTES_PER_NUMBER * numbers
    if needed <= _BYTES_ALWAYS_FREE:
        return

    import psutil

    free = psutil.virtual_memory().available
    if needed > free:
        raise DataError(f"{what} would need {needed / _GIB:,.1f} GiB of memory; {free / _GIB:,.1f} are free. {remedy}")


@contextlib.contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the units done so far. A bar appears once the work proves slow."""
    is_watched = _is_watched()
    started = time.monotonic()
    bar = None
    with contextlib.ExitStack() as cleanup:

        def report(done: int) -> None:
            nonlocal bar
            is_slow = time.monotonic() - started > _QUIET_SECONDS
            if bar is None and is_watched and is_slow:
                bar = _open_bar(description, total, cleanup)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)

        yield report


def _is_watched() -> bool:
    """Whether a person would see a bar: on a terminal or in a notebook."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    return on_terminal or "ipykernel" in sys.modules


def _open_bar(description: str, total: int, cleanup: contextlib.ExitStack) -> Progress | None:
    """A bar that `cleanup` will close, or None if another is showing."""
    if not _bar_in_use.acquire(blocking=False):
        return None
    cleanup.callback(_bar_in_use.release)

    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    cleanup.enter_context(bar)
    bar.add_task(description, total=total)
    return bar


def run_tasks(function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], executor: Any) -> Iterator[tuple[int, T]]:
    """Call `function` with each task's arguments, and yield the task's number and result as it finishes.

    `executor` is one from `concurrent.futures`, a Dask client, or None to run the tasks here and in order.
    """
    if executor is None:
        for number, task in enumerate(tasks):
            yield number, function(*task)
        return
    executor = _as_executor(executor)
    watch = executor.watched() if isinstance(executor, Cluster) else contextlib.nullcontext(lambda: None)
    with watch as check:
        yield from _run_on(executor, function, tasks, check)


def _as_executor(executor: Any) -> Any:
    is_dask_client = hasattr(executor, "get_executor")
    if is_dask_client:
        return Cluster(executor)
    if not hasattr(executor, "submit"):
        raise DataError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}.")
    return executor


def _run_on(
    executor: Any, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], check: Callable[[], None]
) -> Iterator[tuple[int, T]]:
    """`check` is called while no task finishes, and raises if none ever will."""
    unsubmitted = enumerate(tasks)
    pending: dict[futures.Future[T], int] = {}
    # `futures.wait` would go through all the pending tasks each time that one finishes.
    finished: queue.SimpleQueue[futures.Future[T]] = queue.SimpleQueue()
    try:
        while True:
            room = _TASKS_IN_FLIGHT - len(pending)
            for number, task in itertools.islice(unsubmitted, room):
                future = executor.submit(function, *task)
                pending[future] = number
                future.add_done_callback(finished.put)
            if not pending:
                return
            try:
                future = finished.get(timeout=_WAIT_SECONDS)
            except queue.Empty:
                check()
                continue
            yield pending.pop(future), future.result()
    except futures.BrokenExecutor as error:
        raise EpiturnError(f"A worker died and the executor cannot go on ({error}). Start a new one.") from error
    finally:
        for future in pending:
            future.cancel()


@contextlib.contextmanager
def local_workers(executor: Any, threads: int | None, tasks: int) -> Iterator[Any]:
    """Yield the executor for `run_tasks`: the user's, or else threads of our own, or None if one thread will do."""
    workers = min(thread_count(threads), tasks)
    if executor is not None or workers <= 1:
        yield executor
        return
    with own_threads(workers) as pool:
        yield pool


@contextlib.contextmanager
def own_threads(count: int) -> Iterator[futures.Executor]:
    """Their unstarted tasks are dropped on leaving, as after Ctrl-C."""
    pool = futures.ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
