"""The tuned double description method; docs/engines.md gives the reasoning.

It keeps the graph of the cone. A new row then finds its new rays on the edges that it crosses, and only the
rays on the horizon, where the row cuts, have to be searched for new edges.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, combinations, zip_longest
from math import inf
from typing import Protocol

import numpy as np

from polyrlt.base.options import thread_count
from polyrlt.base.progress import pulse, reserve
from polyrlt.engines import kernels, steps
from polyrlt.engines.dispatch import kernels_for
from polyrlt.engines.linear import scaled_inverse
from polyrlt.engines.matrices import (
    SAFE,
    Matrix,
    integral,
    magnitude,
    narrow,
    primitive,
)
from polyrlt.engines.rays import BigRays, WordRays, grown
from polyrlt.engines.threads import in_parts, in_slices, part_count

CALL_PAIRS = 2_000_000  # pairs in one call; Ctrl-C is seen between calls
CALL_WORK = 20_000_000  # of `steps.step_work`, likewise
_BITS = (np.uint64(1) << np.arange(64, dtype=np.uint64)).view(np.int64)


class Kernels(Protocol):
    """The work on the graph, interpreted or compiled."""

    def split_edges(self, edges: Matrix, side: Matrix) -> tuple[int, Matrix, Matrix, Matrix]: ...
    def mark(
        self, zeros: Matrix, side: Matrix, crossing: Matrix, slots: Matrix, touched: Matrix, word: int, bit: int
    ) -> tuple[Matrix, Matrix]: ...
    def propose(
        self, index: Matrix, horizon: Matrix, zeros: Matrix, need: int, first: int, step: int
    ) -> tuple[Matrix, int]: ...
    def witnesses(self, pairs: Matrix, level: Matrix, start: Matrix, others: Matrix, first: int) -> None: ...
    def confirm(self, pairs: Matrix, zeros: Matrix, starts: Matrix, others: Matrix, need: int) -> Matrix: ...


def _kernels(work: int) -> Kernels:
    return kernels_for(kernels, work)


@lru_cache(maxsize=64)
def _simplex(d: int) -> tuple[Matrix, Matrix]:
    """The zero sets and the edges of a simplicial cone."""
    zeros = np.zeros((d, d // 64 + 1), dtype=np.int64)
    for i in range(d):
        zeros[np.arange(d) != i, i // 64] |= _BITS[i % 64]
    return zeros, np.array(list(combinations(range(d), 2)), dtype=np.int32).reshape(-1, 2)


class DoubleDescription:
    """The extreme rays of the pointed cone {x : rows x >= 0}, kept up to date as rows are added.

    >>> cone = DoubleDescription(np.eye(3, dtype=np.int64))
    >>> _ = cone.add(np.array([1, 1, -1]))
    >>> sorted(cone.rays().tolist())
    [[0, 1, 0], [0, 1, 1], [1, 0, 0], [1, 0, 1]]
    """

    def __init__(self, basis: Matrix) -> None:
        """Start from the simplicial cone of a nonsingular matrix."""
        d = self.dimension = len(basis)
        inverse = basis if (basis == np.eye(d, dtype=int)).all() else primitive(scaled_inverse(basis).T)
        self._store = WordRays(inverse) if magnitude(inverse) < SAFE else BigRays(inverse)
        self.alive = np.ones(d, dtype=bool)
        self._rows = self._slots = d
        self._zeros, self._edges = (part.copy() for part in _simplex(d))
        self._edge_count = len(self._edges)
        self.work = 0  # see `steps.step_work`

    def rays(self, most: int | None = None) -> Matrix:
        return self._store.take(np.flatnonzero(self.alive)[:most])

    def ray(self, slot: int) -> Matrix:
        return self._store.ray(slot)

    def some_edges(self, count: int) -> Matrix:
        """The two ends of about `count` edges, evenly spread, as rays in floats of any positive scale."""
        edges = self._edges[: self._edge_count : self._edge_count // count + 1]
        return self._store.rough(edges.T)

    def extend(self, rows: Matrix, budget: float = inf) -> int:
        """Intersect with row after row, until `work` has grown by the budget. Returns how many were added."""
        done, end, rows = 0, self.work + budget, np.ascontiguousarray(narrow(rows))
        while done < len(rows) and self.work < end:
            if not (count := self._small_steps(rows[done:], int(min(end - self.work, CALL_WORK)))):
                self.add(rows[done])
            done += count or 1
            pulse()
        return done

    def _small_steps(self, rows: Matrix, budget: int) -> int:
        store, run = self._store, kernels_for(steps, 0)
        if run is steps or isinstance(store, BigRays) or rows.dtype == object or self._edge_count >= steps.SMALL:
            return 0
        counts = self._slots, self._rows, self._edge_count, store.largest
        state = run.add_rows(store.vectors, self.alive, self._zeros, self._edges, counts, rows, budget)
        store.vectors, self.alive, self._zeros, self._edges, counts, done, work = state
        self._slots, self._rows, self._edge_count, store.largest = counts
        self.work += work
        self._reserve(len(self.alive), len(self._edges))
        return done

    def add(self, row: Matrix) -> Matrix:
        """Intersect with {row x >= 0}. Returns the slots of the new rays."""
        if (side := self._sides(row := integral(row))).min() >= 0:
            self.work += steps.step_work(self._slots, 0, self.dimension)
            return np.zeros(0, dtype=np.int64)  # a redundant row needs no place in the zero sets
        run = _kernels(self._edge_count * 2)
        crossing, levels, touched = self._split_edges(side, run)
        slots = self._free_slots(len(crossing))
        if not self._store.intersect(crossing, slots):
            self._widen()
            self._sides(row)
            self._store.intersect(crossing, slots)
        if isinstance(self._store, BigRays):
            self.work += 100_000 + 20 * self._store.ray_bytes * len(slots)
        if len(touched) < self._slots:
            touched = grown(touched, self._slots)
        word, bit = divmod(self._rows, 64)
        self._rows += 1
        if word == self._zeros.shape[1]:
            self._zeros = grown(self._zeros, len(self._zeros), word + 1 + word // 16)
        if len(slots) or touched.any():
            horizon, index = run.mark(self._zeros, side, crossing, slots, touched, word, _BITS[bit])
            crossing[:, 1] = slots
            self._append_edges(crossing)
            for edges in self._horizon_edges(horizon, index, levels):
                self._append_edges(edges)
        else:
            self._zeros[: len(side)][side == 0, word] |= _BITS[bit]
        dead = np.flatnonzero(side < 0)
        self.alive[dead], self.alive[slots] = False, True
        self._store.forget(dead)
        return slots

    def _sides(self, row: Matrix) -> Matrix:
        while (side := self._store.sides(row, self._slots)) is None:
            self._widen()
        return side

    def _split_edges(self, side: Matrix, run: Kernels) -> tuple[Matrix, Sequence[Matrix], Matrix]:
        """Drop the edges that the row cuts; see `kernels.split_edges`. The level edges come in parts."""
        edges = self._edges
        parts = in_slices(lambda part: (part.start, *run.split_edges(edges[part], side)), self._edge_count, cost=8)
        _, end, crossing, _, touched = parts[0]
        for start, kept, more, _, also in parts[1:]:
            moved = min(start - end, kept)  # the last survivors of a part close the gap before it
            edges[end : end + moved] = edges[start + kept - moved : start + kept]
            end, crossing, touched = end + kept, np.concatenate([crossing, more]), touched | also
        self._edge_count = end
        return crossing, [part[3] for part in parts], touched

    def _widen(self) -> None:
        """Move to big integers for good."""
        self._store = BigRays(self._store.take(np.arange(len(self.alive))))

    def _free_slots(self, count: int) -> Matrix:
        slots = np.flatnonzero(~self.alive)[:count]
        if len(slots) < count:
            size = (len(self.alive) + count) * 5 // 4
            self._reserve(size, len(self._edges))
            self.alive, self._zeros = grown(self.alive, size), grown(self._zeros, size)
            self._store.grow(size)
            return self._free_slots(count)
        if count:
            self._slots = max(self._slots, int(slots[-1]) + 1)
        return slots

    def _reserve(self, slots: int, edges: int) -> None:
        size = slots * (self._store.ray_bytes + 24 * self._zeros.shape[1]) + 16 * edges
        reserve(2 * size, "the double description")  # growing holds the old and the new arrays

    def _append_edges(self, edges: Matrix) -> None:
        end = self._edge_count + len(edges)
        if end > len(self._edges):
            self._reserve(len(self.alive), end * 3 // 2)
            self._edges = grown(self._edges, end * 3 // 2)
        self._edges[self._edge_count : end] = edges
        self._edge_count = end

    def _horizon_edges(self, horizon: Matrix, index: Matrix, levels: Sequence[Matrix]) -> list[Matrix]:
        zeros, need, size = self._zeros, max(self.dimension - 2, 0), len(horizon)
        run = _kernels(size**2 // 16 + 400 * size)
        count = part_count(size**2 * self.dimension // 100 + 1000 * size)
        found = in_parts(lambda i: run.propose(index, horizon, zeros, need, i, count), count)
        proposed = [pairs for pairs, _ in found]
        self.work += steps.step_work(self._slots, self._edge_count, self.dimension) + sum(int(w) for _, w in found)
        if count > thread_count():  # each list of witnesses costs a word for each slot
            proposed = [np.concatenate(proposed[i :: thread_count()]) for i in range(thread_count())]
        lists = list(zip_longest(proposed, levels, fillvalue=levels[0][:0]))
        firsts = [0, *accumulate(len(pairs) + 2 * len(level) for pairs, level in lists)]
        starts = np.zeros((len(lists), self._slots + 2), dtype=np.int64)
        others = np.empty(firsts[-1], dtype=np.int32)
        in_parts(lambda i: run.witnesses(*lists[i], starts[i], others, firsts[i]), len(lists))
        pieces = [
            pairs[k : k + CALL_PAIRS] for k in range(0, max(map(len, proposed)), CALL_PAIRS) for pairs in proposed
        ]
        return in_parts(lambda i: run.confirm(pieces[i], zeros, starts, others, need), len(pieces))
