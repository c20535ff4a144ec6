"""A plain double description in whole-array NumPy, for work that takes less time than loading Numba.

It compares all pairs of rays, so it loses to the native engine as soon as that is loaded, and then stands aside.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from polyrlt.base.options import settings
from polyrlt.engines.dispatch import is_compiled
from polyrlt.engines.linear import independent_rows, scaled_inverse
from polyrlt.engines.matrices import SAFE, Matrix, blocks, distinct, lexicographic, magnitude, primitive

ALLOWANCE = 350_000_000  # operations on words in one process, which take a little less time than loading Numba
STEP = 100_000  # what NumPy's overhead for one row is worth
MOST_ENTRIES = 10_000
_spent = 0


def quick_rays(rows: Matrix) -> Matrix | None:
    """The extreme rays of a pointed cone, or None if they are better left to the native engine.

    That includes all work under a limit, since only that engine can stop with a part of the answer.
    """
    limited = settings.time_limit is not None or settings.memory_limit is not None
    if is_compiled() or limited or not 0 < rows.size <= MOST_ENTRIES or rows.dtype == object:
        return None
    rays = _remembered(distinct(rows).astype(np.int64).tobytes(), rows.shape[1])
    return None if rays is None else rays.copy()


@lru_cache(maxsize=1)  # to ask whether a list is quick is to make it
def _remembered(entries: bytes, width: int) -> Matrix | None:
    global _spent
    rays, work = extreme_rays(np.frombuffer(entries, dtype=np.int64).reshape(-1, width), ALLOWANCE - _spent)
    _spent += work
    return rays


def extreme_rays(rows: Matrix, budget: int) -> tuple[Matrix | None, int]:
    """The rays and the work done. It gives up once the work promises to pass the budget, or the numbers 62 bits.

    >>> rays, work = extreme_rays(np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, -1]]), 10**6)
    >>> sorted(rays.tolist())
    [[0, 1, 0], [0, 1, 1], [1, 0, 0], [1, 0, 1]]
    """
    count, d = rows.shape
    if (count - d) * STEP > budget:
        return None, 0
    rows = rows[lexicographic(rows)]
    basis = independent_rows(rows)
    rays, work = primitive(scaled_inverse(rows[basis]).T), 0
    zeros = np.zeros(((count + 63) // 64, d), dtype=np.uint64)  # a column of words for each ray
    for k in range(d):
        zeros[k // 64, np.arange(d) != k] |= np.uint64(1 << k % 64)
    for k, row in enumerate(np.delete(rows, basis, axis=0), d):
        if 2 * d * magnitude(row) * magnitude(rays) ** 2 >= SAFE:
            return None, work
        values, words = rays @ row, zeros[: k // 64 + 1]
        above, below = np.flatnonzero(values > 0), np.flatnonzero(values < 0)
        pairs = 2 * len(words) * len(above) * len(below)
        if work + (STEP + pairs) * (count - k) > budget:
            return None, work
        a, b = _near(words, above, below, d - 2)
        tests = len(words) * len(a) * len(rays)
        if work + (STEP + pairs + tests) * (1 + (count - k) // 4) > budget:
            return None, work + pairs
        work += STEP + pairs + tests
        adjacent = _covering_counts(words[:, a] & words[:, b], words) == 2
        a, b = a[adjacent], b[adjacent]
        new, kept = primitive(rays[b] * values[a, None] - rays[a] * values[b, None]), values >= 0
        rays, zeros = np.vstack([rays[kept], new]), np.hstack([zeros[:, kept], zeros[:, a] & zeros[:, b]])
        zeros[k // 64, np.concatenate([values[kept] == 0, np.ones(len(new), dtype=bool)])] |= np.uint64(1 << k % 64)
    return rays, work


def _near(zeros: Matrix, above: Matrix, below: Matrix, need: int) -> tuple[Matrix, Matrix]:
    """The pairs that share enough zeros to span an edge."""
    shared = np.zeros((len(above), len(below)), dtype=np.int16)
    for word in zeros:
        shared += np.bitwise_count(word[above, None] & word[below])
    a, b = np.nonzero(shared >= need)
    return above[a], below[b]


def _covering_counts(sets: Matrix, zeros: Matrix) -> Matrix:
    """For each set, the number of rays that vanish on all of it."""
    counts, missing = np.empty(sets.shape[1], dtype=np.int64), ~zeros
    for part in blocks(len(counts), zeros.shape[1], budget=50_000):
        outside = sets[0, part, None] & missing[0]
        for own, word in zip(sets[1:], missing[1:]):
            outside |= own[part, None] & word
        counts[part] = (outside == 0).sum(axis=1, dtype=np.int32)
    return counts
