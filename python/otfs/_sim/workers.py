# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: in this process, in a pool of processes, or on a Dask cluster."""

import functools
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, NamedTuple

from .._checks import count_in_range
from .._optional import require
from .._user_function import portable
from .link import Link
from .trial import Batch, run_batch

MAX_WORKERS = 1024
_CONNECT_SECONDS = 10

# In a forked worker. Its links come with the fork and are never pickled, so a user's
# function may be a lambda or hold anything.
_inherited: list[Link] = []


class Workers(NamedTuple):
    """A way to run batches."""

    submit: Callable[..., Future[Batch]]  # takes the arguments of run_batch
    depth: Callable[[], int]  # batches to keep in flight, so that no worker waits
    batch_seconds: float  # long enough to hide the cost of handing a batch over


def check_workers(count: int | None, scheduler: str | None) -> None:
    """Refuse a bad choice of workers."""
    if count is not None:
        count_in_range("workers", count, 1, MAX_WORKERS)
    if scheduler is not None and count is not None:
        raise ValueError(
            "give workers or scheduler, not both: a cluster has its own size"
        )
    if scheduler is not None and not scheduler.strip():
        raise ValueError("scheduler must be an address such as tcp://127.0.0.1:8786")


def open_workers(
    count: int | None, scheduler: str | None, links: Sequence[Link]
) -> AbstractContextManager[Workers]:
    """Workers for these links, for a with block. A count of None is one for each core."""
    check_workers(count, scheduler)
    if scheduler is not None:
        return _cluster(scheduler)
    if count is None:
        count = min(len(os.sched_getaffinity(0)), MAX_WORKERS)
    if count == 1:
        return nullcontext(Workers(_run_now, lambda: 1, 0.1))
    return _pool(int(count), links)


def _run_now(*arguments: Any) -> Future[Batch]:
    future: Future[Batch] = Future()
    future.set_result(run_batch(*arguments))
    return future


def _run_elsewhere(*arguments: Any) -> Batch:
    try:
        return run_batch(*arguments)
    except Exception as error:
        if (stand_in := portable(error)) is error:
            raise
    # Raised out here to have no __context__, which is pickled too once Dask is imported.
    raise stand_in


def _run_inherited(number: int, *arguments: Any) -> Batch:
    return _run_elsewhere(_inherited[number], *arguments)


def _start_worker(links: Sequence[Link]) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    import multiprocessing

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    _inherited[:] = links
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _pool(count: int, links: Sequence[Link]) -> Iterator[Workers]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    # Forked workers start at once, and the caller's script needs no __main__ guard.
    fork = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(count, fork, _start_worker, (links,))
    numbers = {id(link): number for number, link in enumerate(links)}

    def submit(link: Link, *arguments: Any) -> Future[Batch]:
        return pool.submit(_run_inherited, numbers[id(link)], *arguments)

    ours: set[multiprocessing.process.BaseProcess] = set()
    try:
        with warnings.catch_warnings():
            # Python 3.12 and later warn if there is any other thread, as in every
            # notebook, lest it hold a lock that the child needs. A worker shares no
            # queue or engine with such a thread, and only a fork can bring it a
            # function that cannot be pickled.
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            pool.submit(int)  # forks them all
        ours = set(multiprocessing.active_children()) - others
        yield Workers(submit, lambda: 2 * count, 0.1)
    except BrokenExecutor:
        raise RuntimeError(
            "a worker process died; if memory ran out, use fewer"
        ) from None
    finally:
        for process in ours:  # one large frame can take longer than Ctrl-C may
            process.terminate()
        pool.shutdown()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    distributed = require("distributed", "running on a Dask scheduler")
    try:
        client = distributed.Client(
            address, timeout=_CONNECT_SECONDS, set_as_default=False
        )
    except OSError:
        raise RuntimeError(f"no Dask scheduler answers at {address}") from None
    lost = RuntimeError(f"lost the Dask scheduler at {address}")

    def depth() -> int:
        try:
            return 2 * int(sum(client.nthreads().values())) + 1
        except OSError:
            raise lost from None

    with client:
        # Dask reruns a lost worker's batches, and they give the same counts anywhere.
        executor = client.get_executor(pure=False)
        try:
            yield Workers(functools.partial(executor.submit, _run_elsewhere), depth, 0.5)
        except distributed.KilledWorker as error:
            raise RuntimeError(f"Dask gave up on a batch: {error}") from None
        except Exception as error:
            # What Dask raises depends on which call first met the closed connection.
            if client.status != "running" or isinstance(error, CancelledError):
                raise lost from None
            raise
        finally:
            with suppress(OSError):
                executor.shutdown(wait=False)
