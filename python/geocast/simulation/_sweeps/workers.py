# SPDX-License-Identifier: GPL-3.0-or-later
"""Where tasks run: in this process, on the local cores, or on a Dask cluster."""

from __future__ import annotations

import asyncio
import importlib
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from typing import Any

from ... import __version__
from ..._values import naming, whole
from ...errors import InputError
from .tasks import Rows, Task, perform

MAX_WORKERS = 1024
_CONNECT_TIMEOUT_S = 10
_log = logging.getLogger(__name__)
# Takes named tasks, and yields each one's name and rows as it ends.
Runner = Callable[[Iterable[tuple[str, Task]]], Iterator[tuple[str, Rows]]]


@contextmanager
def open_workers(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    if scheduler is not None:
        if workers is not None:
            raise InputError("give workers or a scheduler, not both")
        with _cluster(scheduler) as runner:
            yield runner
        return

    with naming("workers"):
        count = 0 if workers is None else whole(workers, 1, MAX_WORKERS)
    loky = None if count == 1 else _import_loky()
    if not loky and count > 1:
        raise InputError("workers: more than one needs loky or joblib; pip install loky")
    if not loky and not count:
        _log.warning("using one core, since neither loky nor joblib is installed")
    if not loky or (count := count or loky.cpu_count()) == 1:
        yield _here
        return
    pool = loky.ProcessPoolExecutor(
        count,
        initializer=_follow_parent,
        initargs=(os.getpid(),),
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )

    def run(named: Iterable[tuple[str, Task]]) -> Iterator[tuple[str, Rows]]:
        rest = iter(named)
        head = list(islice(rest, 2))  # A lone task is over before a worker would have started.
        return _here(head) if len(head) < 2 else _spread(pool, lambda: count, chain(head, rest))

    try:
        yield run
    except loky.BrokenProcessPool:
        raise ChildProcessError("a worker was killed, perhaps for lack of memory") from None
    finally:
        pool.shutdown(kill_workers=True)


def _import_loky() -> Any:
    """Return loky, the copy of it in joblib, which distributions package, or None.

    Unlike multiprocessing, it neither forks threads nor runs the user's script anew.
    """
    for name in ("loky", "joblib.externals.loky"):
        with suppress(ImportError):
            return importlib.import_module(name)
    return None


def _here(named: Iterable[tuple[str, Task]]) -> Iterator[tuple[str, Rows]]:
    return ((name, perform(task)) for name, task in named)


def _spread(
    executor: Executor, threads: Callable[[], int], named: Iterable[tuple[str, Task]]
) -> Iterator[tuple[str, Rows]]:
    """Keep every worker fed, without ever holding all the tasks."""
    rest = iter(named)
    running: dict[Future[Rows], str] = {}
    while True:
        for name, task in islice(rest, max(2 * max(threads(), 1) - len(running), 0)):
            running[executor.submit(perform, task)] = name
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Runner]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import resolve_address
    except ImportError:
        raise InputError("scheduler: needs Dask; pip install distributed") from None
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("scheduler: give an address, such as tcp://HOST:8786")
    try:
        resolve_address(address)  # A Client with a malformed one takes long to give up.
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot reach {address}: {error}") from None
    with client:
        _check_workers(client)
        executor = client.get_executor(pure=False)
        try:
            yield partial(_spread, executor, lambda: sum(client.nthreads().values()))
        except Exception as error:
            # Dask has many names for a lost scheduler, and all leave the client not running.
            if client.status == "running" and not isinstance(error, CancelledError | KilledWorker):
                raise
            raise ConnectionError(f"scheduler: lost {address} or its workers") from error


def _check_workers(client: Any) -> None:
    def version() -> str:  # Nested, so that it travels by value to a worker that lacks this module.
        from gnuradio import geocast

        return geocast.__version__

    try:
        client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
    except asyncio.TimeoutError:  # Not the built-in one in Python 3.10.
        raise InputError("scheduler: it has no workers") from None
    for worker, found in client.run(version, on_error="return").items():
        if found != __version__:
            raise InputError(f"scheduler: worker {worker} needs gr-geocast {__version__}: {found}")
