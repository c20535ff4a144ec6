"""The arithmetic of the double description: rays in machine words for as long as they fit, then in digits."""

from __future__ import annotations

import numpy as np

from polyrlt.base.progress import pulse, reserve
from polyrlt.engines import digits, kernels
from polyrlt.engines.digits import BITS, HALF, RADIX
from polyrlt.engines.dispatch import kernels_for
from polyrlt.engines.matrices import SAFE, Matrix, approximate, blocks, magnitude, narrow, vector
from polyrlt.engines.threads import in_slices


def grown(a: Matrix, rows: int, columns: int | None = None) -> Matrix:
    larger = np.zeros((rows, *(a.shape[1:] if columns is None else (columns,))), dtype=a.dtype)
    larger[tuple(map(slice, a.shape))] = a
    return larger


def to_digits(vectors: Matrix) -> Matrix:
    """Entry [i, k, j] is digit k of vectors[i, j]."""
    places: list[Matrix] = []
    while not places or vectors.any():
        vectors = vectors + HALF
        places.append((vectors & RADIX - 1).astype(np.int32) - HALF)
        vectors = vectors >> BITS
    return np.stack(places, axis=1)


def from_digits(places: Matrix) -> Matrix:
    """The inverse of `to_digits`."""
    pairs = places[:, ::2].astype(np.int64)
    pairs[:, : places.shape[1] // 2] += places[:, 1::2].astype(np.int64) << BITS
    total = pairs[:, -1]
    for k in range(pairs.shape[1] - 2, -1, -1):
        total = (total.astype(object) << 2 * BITS) + pairs[:, k].astype(object)
    return narrow(total)


class BigRays:
    """Integers of any size as `digits`, with floats beside them that decide all signs but the doubtful ones."""

    def __init__(self, vectors: Matrix) -> None:
        places = to_digits(vectors)
        self.width, self.floats = vectors.shape[1], np.ascontiguousarray(approximate(vectors))
        self.digits = np.ascontiguousarray(places.reshape(len(vectors), -1))
        self.lengths = (places.any(axis=2) * np.arange(1, places.shape[1] + 1)).max(axis=1)  # 0 in a free slot

    @property
    def ray_bytes(self) -> int:
        return 4 * self.digits.shape[1] + 8 * self.width

    def take(self, slots: Matrix) -> Matrix:
        n = int(self.lengths[slots].max(initial=1))
        return from_digits(self.digits[slots, : n * self.width].reshape(len(slots), n, self.width))

    def ray(self, slot: int) -> Matrix:
        entries = [0] * self.width
        for place in self.digits[slot].reshape(-1, self.width)[: self.lengths[slot]].tolist()[::-1]:
            entries = [(entry << BITS) + digit for entry, digit in zip(entries, place)]
        return vector(entries)

    def rough(self, slots: Matrix) -> Matrix:
        return self.floats[slots]

    def grow(self, size: int) -> None:
        self.digits, self.lengths, self.floats = (grown(a, size) for a in (self.digits, self.lengths, self.floats))

    def forget(self, slots: Matrix) -> None:
        self.lengths[slots] = 0

    def sides(self, row: Matrix, count: int) -> Matrix | None:
        self._row = np.ascontiguousarray(to_digits(narrow(row)[None])[0], dtype=np.int64)
        side, run = np.empty(count, dtype=np.int8), kernels_for(digits, count * self.digits.shape[1])
        run.find_sides(self.digits, self.lengths, self.floats, self._row, approximate(row[None])[0], side)
        return side

    def intersect(self, crossing: Matrix, slots: Matrix) -> bool:
        while len(slots):
            cost = 50 * self.digits.shape[1] ** 2 // self.width
            part = next(blocks(len(slots), cost, budget=200_000_000))
            run = kernels_for(digits, part.stop * cost)
            done, n = run.combine_digits(self.digits, self.lengths, self.floats, self._row, crossing[part], slots[part])
            if n:
                reserve(8 * len(self.digits) * n * self.width, "the double description")
                self.digits = grown(self.digits, len(self.digits), (n + n // 4) * self.width)
            crossing, slots = crossing[done:], slots[done:]
            if len(slots):
                pulse()
        return True


class WordRays:
    """An int64 matrix; free slots hold zeros. Each step first proves that it cannot overflow, or else declines."""

    def __init__(self, vectors: Matrix) -> None:
        self.vectors, self.largest = np.array(vectors, dtype=np.int64, order="C"), magnitude(vectors)

    @property
    def ray_bytes(self) -> int:
        return 8 * self.vectors.shape[1]

    def take(self, slots: Matrix) -> Matrix:
        return self.vectors[slots]

    def ray(self, slot: int) -> Matrix:
        return self.vectors[slot].copy()

    def rough(self, slots: Matrix) -> Matrix:
        return self.vectors[slots].astype(float)

    def grow(self, size: int) -> None:
        self.vectors = grown(self.vectors, size)

    def forget(self, slots: Matrix) -> None:
        self.vectors[slots] = 0

    def _fits(self, factor: int) -> bool:
        """Whether `factor` times any entry is safe."""
        if self.largest * factor >= SAFE:
            self.largest = magnitude(self.vectors)  # the largest rays may be gone
        return max(self.largest, 1) * factor < SAFE

    def sides(self, row: Matrix, count: int) -> Matrix | None:
        """The side of the row for the first slots. Its values are kept for `intersect`; None if they may not fit."""
        if not self._fits(sum(map(abs, row.tolist()))):
            return None
        side, self._values = np.empty(count, dtype=np.int8), np.empty(count, dtype=np.int64)
        run, row = kernels_for(kernels, count * len(row) // 2), np.ascontiguousarray(row, dtype=np.int64)
        self._largest_value = int(run.evaluate(self.vectors, row, self._values, side))
        return side

    def intersect(self, crossing: Matrix, slots: Matrix) -> bool:
        """Put the rays where the crossing edges meet the last row into the slots; false if one may not fit."""
        if not self._fits(2 * self._largest_value):
            return False
        vectors, values, run = self.vectors, self._values, kernels_for(kernels, 0)
        cost = 16 * vectors.shape[1]
        sizes = in_slices(lambda part: run.combine(vectors, values, crossing[part], slots[part]), len(slots), cost)
        self.largest = int(max(self.largest, *sizes))
        return True
