"""Finding workers for a command: a Dask cluster, a pool of processes, or none."""

from __future__ import annotations

import contextlib
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent import futures
from typing import Any

from epiturn.cli.options import Run
from epiturn.cluster import Cluster
from epiturn.errors import DataError, require_seed
from epiturn.execution import thread_count

# Work is measured in regions tracked. A region's backtest, fit or report takes about as long as this many.
HEAVY_TASK_COST = 10
# Less work than this is finished before new processes have started.
_LEAST_WORK_FOR_PROCESSES = 60
# Windows refuses a pool of more than 61.
_MOST_PROCESSES = 60
# Long enough for a busy scheduler, short enough that a wrong address is soon reported.
_CONNECT_SECONDS = 10
# Time for workers to start or restart. A scheduled job must then fail, so that someone hears of it.
_WAIT_FOR_WORKERS_SECONDS = 30


@contextlib.contextmanager
def workers(run: Run, work: int = 0) -> Iterator[Any]:
    """An executor for so much `work`. None leaves the library to use its own threads."""
    # A bad seed is reported once and now, not by every task.
    require_seed(run.seed)
    if run.scheduler is not None:
        with _dask_cluster(run.scheduler) as cluster:
            yield cluster
        return
    processors = thread_count(run.threads)
    if processors > 1 and work >= _LEAST_WORK_FOR_PROCESSES:
        with _process_pool(min(processors, _MOST_PROCESSES)) as pool:
            yield pool
    else:
        yield None


@contextlib.contextmanager
def _dask_cluster(address: str) -> Iterator[Cluster]:
    client = _dask_client(address)
    # Dask logs tracebacks when it loses its scheduler, which the command reports in one line.
    level_before = logging.root.manager.disable
    logging.disable()
    try:
        yield Cluster(client, patience=_WAIT_FOR_WORKERS_SECONDS)
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)
        logging.disable(level_before)


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise DataError(
            "--scheduler needs Dask. Install epiturn with its cluster extra: pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot reach the Dask scheduler at {address} ({error}). Check the address.") from None


@contextlib.contextmanager
def _process_pool(count: int) -> Iterator[futures.Executor]:
    """Processes that stop at once and in silence when the command does."""
    # The processes fill the processors already.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    context = multiprocessing.get_context("spawn")
    with futures.ProcessPoolExecutor(count, context, initializer=_exit_with_parent) as pool:
        _start_ignoring_ctrl_c(pool, count)
        try:
            yield pool
        except BaseException:
            _kill_workers()
            raise


def _start_ignoring_ctrl_c(pool: futures.Executor, count: int) -> None:
    """Workers inherit an ignored signal, and so leave Ctrl-C to this process."""
    own_handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    for _ in range(count):
        # A pool starts a worker when it is given a task, and `int()` is an empty one.
        pool.submit(int)
    signal.signal(signal.SIGINT, own_handler)


def _kill_workers() -> None:
    # The pool's own thread would otherwise print a traceback about the cancelled tasks.
    threading.excepthook = lambda _: None
    for child in multiprocessing.active_children():
        child.kill()


def _exit_with_parent() -> None:
    """Runs in each worker, so that it ends when the command does, even if that is killed."""
    parent = multiprocessing.parent_process()

    def wait_and_exit() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()
