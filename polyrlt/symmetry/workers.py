"""Where subproblems run: here, on local processes once the work proves long, or on a given executor."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack
from time import monotonic, thread_time
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np

from polyrlt.base.errors import Incomplete, InputError, excerpt
from polyrlt.base.options import overridden, settings, thread_count
from polyrlt.base.processes import processes
from polyrlt.base.progress import Task, pulse
from polyrlt.engines.dispatch import INTERPRETED_WORK, kernels_for
from polyrlt.engines.race import extreme_rays
from polyrlt.symmetry import kernels
from polyrlt.symmetry.orbits import Polytope

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")


@runtime_checkable
class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...
    def nthreads(self) -> Mapping[str, int]: ...


Pool = Executor | DaskClient | str  # or a Dask scheduler's address

SERIAL_SECONDS = 0.3  # shorter work is not worth a process
KEPT = 16
_kept: dict[str, Polytope] = {}  # in a worker: the last polytopes, with their stabiliser chains


class Job(NamedTuple, Generic[T]):
    """`work` on the polytope may run anywhere. `then` gets its result here, and the seconds that it took."""

    polytope: Polytope
    work: Callable[[Polytope], T]
    then: Callable[[T, float], None]
    is_long: bool = False  # so that no other should queue behind it


AnyJob = Job[Any]  # the jobs of one run have results of several types


def _timed(work: Callable[[Polytope], T], polytope: Polytope) -> tuple[T, float]:
    started = thread_time()
    return work(polytope), thread_time() - started


def _work(work: Callable[[Polytope], T], polytope: Polytope, memory: float | None) -> tuple[T, float]:
    polytope = _kept[polytope.name] = _kept.pop(polytope.name, polytope)
    for name in list(_kept)[:-KEPT]:
        _kept.pop(name, None)
    with overridden(threads=1, progress=False, memory_limit=memory):
        return _timed(work, polytope)


def _warm_up() -> None:
    """Load what the jobs need, so that none of them waits for it."""
    kernels_for(kernels, INTERPRETED_WORK)
    extreme_rays(np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, -1]]))


class _Stoppable(Task):
    """The outermost task of a thread, which another thread can end, and lend the cores that are idle."""

    is_stopped, cores = False, 1

    def run(self, job: Job[T], memory: float | None) -> tuple[T, float]:
        with overridden(threads=1, progress=False, memory_limit=memory), self:
            return _timed(job.work, job.polytope)

    def watch_clock(self, grace: float) -> None:
        if self.is_stopped:
            raise Incomplete("stopped")
        settings.threads = self.cores  # in this thread alone, until the job ends


class Workers(ExitStack):
    """`executor` is a concurrent.futures executor, a Dask client, or the address of a Dask scheduler.

    Without one, a thread of this process is one of the workers, as it has nothing to load.
    """

    def __init__(self, executor: Pool | None = None) -> None:
        super().__init__()
        self._started, self.count = monotonic(), thread_count()
        self.are_foreign = executor is not None
        pool = self.enter_context(_connect(executor)) if isinstance(executor, str) else executor
        self._client = pool if isinstance(pool, DaskClient) else None
        self._executor = pool.get_executor(pure=False) if isinstance(pool, DaskClient) else pool
        if self._executor is not None and not hasattr(self._executor, "submit"):
            raise InputError(f"expected an executor, a Dask client or an address, not {excerpt(executor)}")
        self._warming: list[Future[None]] = []
        self._thread, self._task = self.enter_context(ThreadPoolExecutor(1)), _Stoppable("a subproblem")
        self.callback(setattr, self._task, "is_stopped", True)

    def _places(self) -> int:
        """For how many jobs the executor has room: two for each of its workers, so that none waits."""
        if self._client is not None:
            self.count = max(1, sum(self._client.nthreads().values()))
        if self.are_foreign:
            return 2 * self.count
        if self._executor is None and self.count > 1 and monotonic() - self._started >= SERIAL_SECONDS:
            from threadpoolctl import threadpool_limits

            self.enter_context(threadpool_limits(1, "blas"))  # its idle threads spin, on the workers' cores
            self._executor = self.enter_context(processes(self.count - 1))
            self._warming = [self._executor.submit(_warm_up) for _ in range(self.count - 1)]
        return 2 * sum(future.done() or not SERIAL_SECONDS for future in self._warming)

    def drain(self, next_job: Callable[[], AnyJob | None], until: Callable[[], bool]) -> None:
        """Run jobs until the goal is reached, or none is running and `next_job` has none."""
        running: dict[Future[tuple[object, float]], AnyJob] = {}
        here = None
        try:
            while not until():
                places, pool = self._places(), self._executor
                if pool is not None and not self.are_foreign and here not in running and (job := next_job()):
                    running[here := self._thread.submit(self._task.run, job, settings.memory_limit)] = job
                taken = sum(1 + job.is_long for future, job in running.items() if future is not here)
                while pool is not None and taken < places and (job := next_job()):
                    taken += 1 + job.is_long
                    assert job.polytope.name  # worked out once, and sent along
                    running[pool.submit(_work, job.work, job.polytope, settings.memory_limit)] = job
                self._task.cores = 1 + max(0, places // 2 - len(running) + 1)
                if pool is None and (job := next_job()):
                    job.then(*_timed(job.work, job.polytope))
                elif not running:
                    return
                for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done if running else ():
                    running.pop(future).then(*future.result())
                pulse()
        except (BrokenExecutor, CancelledError) as error:
            raise Incomplete(f"the workers were lost ({type(error).__name__}); a checkpoint can be resumed") from None
        finally:
            for future in running:
                future.cancel()


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install the extra `cluster`, or `pip install distributed`") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
