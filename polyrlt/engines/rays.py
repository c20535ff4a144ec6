"""The arithmetic of the double description: rays in machine words for as long as they fit, then in big integers."""

from __future__ import annotations

from math import gcd
from operator import mul
from typing import Protocol

import numpy as np

from polyrlt.base.progress import pulse
from polyrlt.engines.matrices import SAFE, Matrix, approximate, blocks, magnitude, matrix, primitive, vector
from polyrlt.engines.threads import in_slices


class RayKernels(Protocol):
    """The arithmetic of `kernels`, interpreted or compiled."""

    def evaluate(self, rays: Matrix, row: Matrix, values: Matrix, side: Matrix) -> int: ...
    def evaluate_roughly(self, floats: Matrix, row: Matrix, alive: Matrix, side: Matrix) -> Matrix: ...
    def combine(self, rays: Matrix, values: Matrix, crossing: Matrix, slots: Matrix) -> int: ...


def grown(a: Matrix, rows: int, columns: int | None = None) -> Matrix:
    larger = np.zeros((rows, *(a.shape[1:] if columns is None else (columns,))), dtype=a.dtype)
    larger[tuple(map(slice, a.shape))] = a
    return larger


def _between(a: int, kept: list[int], b: int, cut: list[int]) -> list[int]:
    """The primitive ray where a row is zero, from two on which it has the values a > 0 > b."""
    divisor = gcd(a, b)
    a, b = a // divisor, b // divisor
    ray = [a * y - b * x for x, y in zip(kept, cut)]
    return ray if (divisor := gcd(*ray)) == 1 else [entry // divisor for entry in ray]


class BigRays:
    """Lists of Python integers, with floats beside them that decide all signs but the doubtful ones."""

    entry_bytes = 64

    def __init__(self, vectors: Matrix) -> None:
        self.lists, self.floats, self.width = vectors.tolist(), approximate(vectors), vectors.shape[1]

    def take(self, slots: Matrix) -> Matrix:
        return matrix([self.lists[slot] for slot in slots.tolist()], self.width)

    def ray(self, slot: int) -> Matrix:
        return vector(self.lists[slot])

    def grow(self, size: int) -> None:
        self.lists += [None] * (size - len(self.lists))
        self.floats = grown(self.floats, size)

    def forget(self, slots: Matrix) -> None:
        pass

    def sides(self, row: Matrix, alive: Matrix, run: RayKernels) -> Matrix | None:
        side, self._row = np.empty(len(alive), dtype=np.int8), row.tolist()
        for slot in run.evaluate_roughly(self.floats, approximate(row[None])[0], alive, side).tolist():
            value = sum(map(mul, self.lists[slot], self._row))
            side[slot] = (value > 0) - (value < 0)
        return side

    def intersect(self, crossing: Matrix, slots: Matrix, run: RayKernels) -> bool:
        lists = self.lists
        values: dict[int, int] = {}
        for part in blocks(len(slots), self.width, budget=200_000):
            for end in set(crossing[part].ravel().tolist()).difference(values):
                values[end] = sum(map(mul, lists[end], self._row))
            new = [_between(values[p], lists[p], values[n], lists[n]) for p, n in crossing[part].tolist()]
            for slot, ray in zip(slots[part].tolist(), new):
                lists[slot] = ray
            try:
                floats = np.array(new, dtype=float)
            except OverflowError:
                floats = np.array([np.inf])
            self.floats[slots[part]] = floats if np.abs(floats).max() < 2.0**400 else approximate(np.array(new, object))
            pulse()
        return True


class WordRays:
    """An int64 matrix; free slots hold zeros. Each step first proves that it cannot overflow, or else declines."""

    entry_bytes = 8

    def __init__(self, vectors: Matrix) -> None:
        self.vectors, self.largest = np.array(vectors, dtype=np.int64, order="C"), magnitude(vectors)

    def take(self, slots: Matrix) -> Matrix:
        return self.vectors[slots]

    def ray(self, slot: int) -> Matrix:
        return self.vectors[slot].copy()

    def grow(self, size: int) -> None:
        self.vectors = grown(self.vectors, size)

    def forget(self, slots: Matrix) -> None:
        self.vectors[slots] = 0

    def sides(self, row: Matrix, alive: Matrix, run: RayKernels) -> Matrix | None:
        """Each slot's side of the row, whose values are kept for `intersect`; None if they may not fit."""
        count, length = len(alive), sum(map(abs, row.tolist()))
        if length >= SAFE:
            return None
        row = np.ascontiguousarray(row, dtype=np.int64)
        if self.largest * length < SAFE:
            side, self._values = np.empty(count, dtype=np.int8), np.empty(count, dtype=np.int64)
            self._largest_value = int(run.evaluate(self.vectors, row, self._values, side))
            return side
        # Terms may cancel. Unsigned arithmetic gives the values modulo 2^64, and floats bound their size.
        vectors = self.vectors[:count]
        error = self.largest * length * (len(row) + 2) * 2.0**-52
        if np.abs(vectors @ row.astype(float)).max() + error >= SAFE / 2:
            return None
        self._values = (vectors.view(np.uint64) @ row.view(np.uint64)).view(np.int64)
        self._largest_value = magnitude(self._values)
        return np.sign(self._values).astype(np.int8)

    def intersect(self, crossing: Matrix, slots: Matrix, run: RayKernels) -> bool:
        """Put the rays where the crossing edges meet the last row into the slots; false if one does not fit."""
        vectors, values = self.vectors, self._values
        if 2 * self._largest_value * self.largest < SAFE:
            cost = 16 * vectors.shape[1]
            sizes = in_slices(lambda part: run.combine(vectors, values, crossing[part], slots[part]), len(slots), cost)
            self.largest = int(max(self.largest, *sizes))
            return True
        for part in blocks(len(slots), vectors.shape[1], budget=200_000):
            (p, n), (a, b) = crossing[part].T, primitive(values[crossing[part]]).T
            kept, cut = vectors[p], vectors[n]
            risky = a * np.abs(cut).max(axis=1).astype(float) - b * np.abs(kept).max(axis=1).astype(float) >= SAFE / 2
            slow = list(map(_between, *(column[risky].tolist() for column in (a, kept, b, cut))))
            if (exact := matrix(slow, vectors.shape[1])).dtype == object:
                return False
            a[risky] = b[risky] = 0
            new = primitive(a[:, None] * cut - b[:, None] * kept)
            new[risky] = exact
            vectors[slots[part]], self.largest = new, max(self.largest, magnitude(new))
            pulse()
        return True
