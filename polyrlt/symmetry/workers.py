"""Where subproblems run: here, on local processes once the work proves long, or on a given executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, wait
from contextlib import ExitStack
from itertools import islice
from time import monotonic
from typing import Any, Protocol

from polyrlt.base.errors import Incomplete, InputError, excerpt
from polyrlt.base.options import overridden, settings, thread_count
from polyrlt.base.processes import processes
from polyrlt.base.progress import pulse
from polyrlt.symmetry.orbits import Polytope, digest


class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...
    def nthreads(self) -> Mapping[str, int]: ...


Pool = Executor | DaskClient | str  # or a Dask scheduler's address

SERIAL_SECONDS = 2.0  # starting processes costs about half of this
_kept: dict[str, Polytope] = {}  # in a worker: the last polytope, with its stabiliser chain


def _work(function: Callable[..., Any], name: str, polytope: Polytope, memory: float | None, *more: Any) -> Any:
    if (kept := _kept.get(name)) is None:
        _kept.clear()
        kept = _kept[name] = polytope
    with overridden(threads=1, progress=False, memory_limit=memory):
        return function(kept, *more)


class Workers(ExitStack):
    """`executor` is a concurrent.futures executor, a Dask client, or the address of a Dask scheduler."""

    def __init__(self, executor: Any = None) -> None:
        super().__init__()
        self._started, self.count = monotonic(), thread_count()
        self.are_foreign = executor is not None
        if isinstance(executor, str):
            executor = self.enter_context(_connect(executor))
        self._client = executor if hasattr(executor, "get_executor") else None
        self._executor = self._client.get_executor(pure=False) if self._client else executor
        if self._executor is not None and not hasattr(self._executor, "submit"):
            raise InputError(f"expected an executor, a Dask client or an address, not {excerpt(executor)}")

    def _pool(self) -> Any:
        if self._executor is None and self.count > 1 and monotonic() - self._started > SERIAL_SECONDS:
            self._executor = self.enter_context(processes(self.count))
        if self._client is not None:
            self.count = max(1, sum(self._client.nthreads().values()))
        return self._executor

    def run(self, function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]) -> Iterator[tuple[int, Any]]:
        """function(polytope, ...) for each job, as (its index, the result), in the order of completion."""
        waiting, running = iter(enumerate(jobs)), {}  # type: ignore[var-annotated]
        try:
            while True:
                pool = self._pool() if not running else self._executor
                if pool is None or (len(jobs) == 1 and self._client is None):
                    if (job := next(waiting, None)) is None:
                        return
                    yield job[0], function(*job[1])
                    continue
                for index, (polytope, *more) in islice(waiting, max(0, 2 * self.count - len(running))):
                    name = digest(polytope.points, *polytope.automorphisms.generators)
                    running[pool.submit(_work, function, name, polytope, settings.memory_limit, *more)] = index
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


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install the extra `cluster`, or `pip install distributed`") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
