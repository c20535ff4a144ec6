"""Where subproblems run: here, on local processes once the work proves long, or on a given executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack
from itertools import islice
from time import monotonic
from typing import TYPE_CHECKING, Protocol, TypeVar, TypeVarTuple, runtime_checkable

from polyrlt.base.errors import Incomplete, InputError, excerpt
from polyrlt.base.options import overridden, settings, thread_count
from polyrlt.base.processes import processes
from polyrlt.base.progress import pulse
from polyrlt.symmetry.orbits import Polytope, digest

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
Ts = TypeVarTuple("Ts")


@runtime_checkable
class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...
    def nthreads(self) -> Mapping[str, int]: ...


Pool = Executor | DaskClient | str  # or a Dask scheduler's address

SERIAL_SECONDS = 2.0  # starting processes costs about half of this
_kept: dict[str, Polytope] = {}  # in a worker: the last polytope, with its stabiliser chain


def _work(function: Callable[[Polytope, *Ts], T], name: str, job: tuple[Polytope, *Ts], memory: float | None) -> T:
    if (kept := _kept.get(name)) is None:
        _kept.clear()
        kept = _kept[name] = job[0]
    with overridden(threads=1, progress=False, memory_limit=memory):
        return function(kept, *job[1:])


class Workers(ExitStack):
    """`executor` is a concurrent.futures executor, a Dask client, or the address of a Dask scheduler."""

    def __init__(self, executor: Pool | None = None) -> None:
        super().__init__()
        self._started, self.count = monotonic(), thread_count()
        self.are_foreign = executor is not None
        pool = self.enter_context(_connect(executor)) if isinstance(executor, str) else executor
        self._client = pool if isinstance(pool, DaskClient) else None
        self._executor = pool.get_executor(pure=False) if isinstance(pool, DaskClient) else pool
        if self._executor is not None and not hasattr(self._executor, "submit"):
            raise InputError(f"expected an executor, a Dask client or an address, not {excerpt(executor)}")

    def _pool(self) -> Executor | None:
        if self._executor is None and self.count > 1 and monotonic() - self._started > SERIAL_SECONDS:
            self._executor = self.enter_context(processes(self.count))
        if self._client is not None:
            self.count = max(1, sum(self._client.nthreads().values()))
        return self._executor

    def run(
        self, function: Callable[[Polytope, *Ts], T], jobs: Sequence[tuple[Polytope, *Ts]]
    ) -> Iterator[tuple[int, T]]:
        """function(polytope, ...) for each job, as (its index, the result), in the order of completion."""
        waiting = iter(enumerate(jobs))
        running: dict[Future[T], int] = {}
        try:
            while True:
                pool = self._pool() if not running else self._executor
                if pool is None or (len(jobs) == 1 and self._client is None):
                    if (job := next(waiting, None)) is None:
                        return
                    yield job[0], function(*job[1])
                    continue
                for index, arguments in islice(waiting, max(0, 2 * self.count - len(running))):
                    polytope = arguments[0]
                    name = digest(polytope.points, *polytope.automorphisms.generators)
                    running[pool.submit(_work, function, name, arguments, settings.memory_limit)] = index
                if not running:
                    return
                for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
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
