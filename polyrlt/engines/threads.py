"""Sharing one step of a kernel among threads."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from polyrlt.base.options import thread_count
from polyrlt.base.progress import pulse

T = TypeVar("T")
CALL_WORK = 500_000_000  # word operations in one call; Ctrl-C is seen between calls
THREAD_WORK = 2_000_000  # below this, handing work to a thread costs more than it saves


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="polyrlt")


def part_count(work: int) -> int:
    """Enough parts for the threads, and for prompt interrupts."""
    threads = thread_count() if work > THREAD_WORK else 1
    return threads * (1 + work // (CALL_WORK * threads))


def in_parts(part: Callable[[int], T], count: int) -> list[T]:
    """part(0), ..., part(count - 1), a round of threads at a time."""
    if count == 1:
        return [part(0)]
    threads, results = thread_count(), []
    for first in range(0, count, threads):
        others = [_pool(threads - 1).submit(part, i) for i in range(first + 1, min(first + threads, count))]
        results += [part(first), *(other.result() for other in others)]
        pulse()
    return results


def in_slices(part: Callable[[slice], T], length: int, cost: int) -> list[T]:
    """`part` of consecutive slices that cover range(length), where an item takes `cost` word operations."""
    count = part_count(length * cost)
    return in_parts(lambda i: part(slice(length * i // count, length * (i + 1) // count)), count)
