"""Long work reports here, which shows progress and enforces the time and memory limits."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, TypeVar

from polyrlt.base.errors import Incomplete
from polyrlt.base.options import settings

if TYPE_CHECKING:
    from tqdm import tqdm

T = TypeVar("T")
QUIET_SECONDS = 1.0
UNITS = 4096  # of fine work, between two looks at the clock
COURTESY = 0.25  # seconds that fine work waits for a step of a task, where more is known of the partial result


class _Running(threading.local):
    def __init__(self) -> None:
        self.tasks: list[Task] = []


_running = _Running()


def _watched() -> bool:
    if settings.progress is not None:
        return settings.progress
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def announce(message: str) -> None:
    """Tell a person who is watching why there is a wait."""
    if _watched():
        print(f"polyrlt: {message}", file=sys.stderr, flush=True)


class Task:
    """A stretch of work, as a context manager. Tasks nest; the outermost owns the clock and the bar."""

    def __init__(self, name: object, total: int | None = None) -> None:
        self.name, self.total, self.done = name, total, 0
        self._bar: tqdm | None = None
        self._allowance: float = UNITS

    def __enter__(self) -> Task:
        self._started = monotonic()
        self._next_display = self._started + QUIET_SECONDS
        _running.tasks.append(self)
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        del _running.tasks[_running.tasks.index(self) :]
        if self._bar is not None:
            self._bar.close()
        # Ctrl-C comes wrapped if it strikes while an extension loads, or while Numba returns arrays.
        while isinstance(error, ImportError | SystemError):
            if isinstance(error := error.__cause__, KeyboardInterrupt):
                raise error from None

    def __str__(self) -> str:
        if self.total is not None:
            return f"{self.name} {self.done:,}/{self.total:,}"
        return f"{self.name} {self.done:,}" if self.done else str(self.name)

    @property
    def elapsed(self) -> float:
        return monotonic() - self._started

    def step(self, count: int = 1) -> None:
        self.done += count
        pulse()

    def over(self, items: Iterable[T]) -> Iterator[T]:
        """The items, with a step after each."""
        for item in items:
            yield item
            self.step()

    def spend(self, units: int) -> None:
        """Of the outermost task; see `base.pace`."""
        self._allowance -= units
        if self._allowance < 0:
            self._allowance = UNITS
            pulse(COURTESY)

    def watch_clock(self, grace: float) -> None:
        """Of the outermost task; see `pulse`."""
        now = monotonic()
        if settings.time_limit is not None and now - self._started > settings.time_limit + grace:
            self._allowance = inf  # whoever catches this may still put a partial result together
            raise Incomplete(f"the time limit of {settings.time_limit:g} s ended the work ({_running.tasks[-1]})")
        if now >= self._next_display:
            self._display(now)

    def _display(self, now: float) -> None:
        self._next_display = now + 0.25
        if not _watched():
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(bar_format="{desc}", leave=False, file=sys.stderr, dynamic_ncols=True)
        trail = " > ".join(str(task) for task in _running.tasks[:4])
        self._bar.set_description_str(f"[{now - self._started:.0f} s] {trail}")


def outermost() -> Task | None:
    return _running.tasks[0] if _running.tasks else None


def pulse(grace: float = 0) -> None:
    """Refresh the display, and stop if the time is up."""
    if _running.tasks:
        _running.tasks[0].watch_clock(grace)


def memory_limit() -> float:
    """In gigabytes; by default half of the machine's."""
    if settings.memory_limit is not None:
        return settings.memory_limit
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2e9
    except (AttributeError, ValueError, OSError):
        return 8.0


def reserve(size: int, purpose: str) -> None:
    """Stop before `purpose` grows to `size` bytes, if that is past the limit."""
    limit = memory_limit()
    if size > limit * 1e9:
        raise Incomplete(
            f"{purpose} needs more than the memory limit of {limit:.3g} GB; "
            "raise it with options(memory_limit=...) or --memory-limit"
        )
