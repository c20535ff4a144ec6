"""Child processes, for work that runs in parallel or cannot be interrupted."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, wait
from contextlib import contextmanager
from typing import TypeVar, TypeVarTuple

from polyrlt.base.errors import Incomplete
from polyrlt.base.progress import Task, memory_limit

T = TypeVar("T")
Ts = TypeVarTuple("Ts")


def _serve(parent: int, memory: float | None) -> None:
    """The parent attends to Ctrl-C and ends its children; if it is killed, they end themselves."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if memory is not None and sys.platform == "linux":
        import resource

        resource.setrlimit(
            resource.RLIMIT_DATA, (int(memory * 1e9) + 2**29, resource.getrlimit(resource.RLIMIT_DATA)[1])
        )


@contextmanager
def processes(count: int, memory: float | None = None) -> Iterator[Executor]:
    """An executor whose processes are killed at the end. It works in notebooks and unguarded scripts."""
    from loky import ProcessPoolExecutor

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(), memory), env=one_thread)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def run_apart(what: str, function: Callable[[*Ts], T], *arguments: *Ts) -> T:
    with Task(f"waiting for {what}") as task, processes(1, memory_limit()) as pool:
        future = pool.submit(function, *arguments)
        while not wait([future], timeout=0.1).done:
            task.step(0)
        try:
            return future.result()
        except (BrokenExecutor, MemoryError):
            raise Incomplete(
                f"the process of {what} ended, most likely at the memory limit of {memory_limit():.3g} GB"
            ) from None
