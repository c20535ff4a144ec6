"""Gauss-Jordan elimination on small integers, which spares FLINT's conversions. Numba compiles it."""

from __future__ import annotations

from polyrlt.engines.matrices import Matrix

LARGEST = 2**31 - 1  # a difference of two products of such entries fits 64 bits


def eliminate(a: Matrix) -> int:
    """Bring `a` to reduced echelon form with one common pivot, by Bareiss's exact divisions.

    Returns the rank, or -1 if an entry grew beyond LARGEST.
    """
    rank, previous = 0, 1
    for column in range(a.shape[1]):
        best = -1
        for i in range(rank, len(a)):
            if a[i, column] and (best < 0 or abs(a[i, column]) < abs(a[best, column])):
                best = i
        if best < 0:
            continue
        pivot, sign = abs(a[best, column]), 1 if a[best, column] > 0 else -1
        for j in range(a.shape[1]):
            a[best, j], a[rank, j] = a[rank, j], sign * a[best, j]
        for i in range(len(a)):
            factor, largest = a[i, column], 0
            if i == rank or (not factor and pivot == previous):
                continue
            for j in range(a.shape[1]):
                entry = a[i, j] * pivot - factor * a[rank, j]
                a[i, j] = entry if previous == 1 or not entry else entry // previous
                largest = max(largest, abs(a[i, j]))
            if largest > LARGEST:
                return -1
        rank, previous = rank + 1, pivot
    return rank
