"""Whole steps of the double description as one kernel. On a small cone, Python's own share would outweigh them."""

from __future__ import annotations

import numpy as np

from polyrlt.engines.kernels import combine, confirm, evaluate, mark, propose, split_edges, witnesses
from polyrlt.engines.matrices import SAFE, Matrix

SMALL = 100_000  # edges
Counts = tuple[int, int, int, int]  # slots in use, rows in the zero sets, edges, and a bound on the rays' entries


def step_work(slots: int, edges: int, width: int) -> int:
    """Roughly a step's nanoseconds, apart from the search for edges. Unlike a clock, it is the same in every run."""
    return 2000 + slots * (8 + width) + 3 * edges


def enlarged(a: Matrix, rows: int, columns: int) -> Matrix:
    larger = np.zeros((rows, columns), dtype=a.dtype)
    for i in range(len(a)):
        for j in range(a.shape[1]):
            larger[i, j] = a[i, j]
    return larger


def add_rows(
    vectors: Matrix, alive: Matrix, zeros: Matrix, edges: Matrix, counts: Counts, rows: Matrix, budget: int
) -> tuple[Matrix, Matrix, Matrix, Matrix, Counts, int, int]:
    """`DoubleDescription.add` for row after row, while the cone is small, words suffice, and the budget lasts.

    Returns the new state, the number of rows that were added, and the work.
    """
    used, recorded, edge_count, largest = counts
    width, done, work = vectors.shape[1], 0, 0
    need, zero = max(width - 2, 0), int(np.int64(0))  # for a literal, Numba would compile the kernels anew
    while done < len(rows) and work < budget and edge_count < SMALL:
        row, size = rows[done], 0.0
        for entry in row:
            size += abs(entry)
        if size * largest >= SAFE / 2:
            break
        side, values = np.empty(used, dtype=np.int8), np.empty(used, dtype=np.int64)
        if 2.0 * evaluate(vectors, row, values, side) * largest >= SAFE / 2:
            break
        done, cut = done + 1, 0
        for i in range(used):
            cut += side[i] < 0
        if not cut:
            work += step_work(used, 0, width)
            continue
        edge_count, crossing, level, lost = split_edges(edges[:edge_count], side)
        if used + len(crossing) > len(alive):
            room, before = (used + len(crossing)) * 5 // 4, alive
            vectors, zeros = enlarged(vectors, room, width), enlarged(zeros, room, zeros.shape[1])
            alive = np.zeros(room, dtype=np.bool_)
            for i in range(used):
                alive[i] = before[i]
        slots, slot = np.empty(len(crossing), dtype=np.int64), 0
        for k in range(len(slots)):
            while alive[slot]:
                slot += 1
            slots[k], alive[slot], used = slot, True, max(used, slot + 1)
        largest = max(largest, combine(vectors, values, crossing, slots))
        word, bit, recorded = recorded // 64, int(np.int64(1) << recorded % 64), recorded + 1
        if word == zeros.shape[1]:
            zeros = enlarged(zeros, len(zeros), word + 1 + word // 16)
        touched, remains = np.zeros(used, dtype=np.bool_), len(slots) > 0
        for i in range(len(side)):
            touched[i], remains = lost[i], remains or lost[i]
        if remains:
            horizon, index = mark(zeros, side, crossing, slots, touched, word, bit)
            pairs, search = propose(index, horizon, zeros, need, zero, zero + 1)
            starts, others = np.zeros((1, used + 2), dtype=np.int64), np.empty(len(pairs) + 2 * len(level), np.int32)
            witnesses(pairs, level, starts[0], others, zero)
            new = confirm(pairs, zeros, starts, others, need)
            if edge_count + len(slots) + len(new) > len(edges):
                edges = enlarged(edges, (edge_count + len(slots) + len(new)) * 3 // 2, zero + 2)
            for k in range(len(slots)):
                edges[edge_count + k, 0], edges[edge_count + k, 1] = crossing[k, 0], slots[k]
            edge_count += len(slots)
            for k in range(len(new)):
                edges[edge_count + k, 0], edges[edge_count + k, 1] = new[k, 0], new[k, 1]
            edge_count += len(new)
            work += step_work(used, edge_count, width) + search
        for i in range(len(side)):
            if side[i] < 0:
                alive[i] = False
                for j in range(width):
                    vectors[i, j] = 0
            elif side[i] == 0 and not remains:
                zeros[i, word] |= bit
    return vectors, alive, zeros, edges, (used, recorded, edge_count, largest), done, work
