"""Exact integer matrices: NumPy int64 while every entry is below 2^62, Python integers beyond.

NumPy turns integers into floats without a word: an empty list is a float array, and so is a list that holds both
-1 and 2^63. So matrices are built by `vector`, `matrix` and `stack`, and the engines refuse all else by `integral`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd
from operator import index
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from polyrlt.base.errors import InternalError

Matrix = NDArray[Any]  # the entries' type is chosen at run time

SAFE = 1 << 62
EXACT_IN_FLOAT = 1 << 53


def integral(a: Matrix) -> Matrix:
    """`a` itself, if its type holds integers exactly."""
    if a.dtype.kind not in "iOb":
        raise InternalError(f"a matrix of integers has turned into {a.dtype}")
    return a


def magnitude(a: Matrix) -> int:
    """The largest absolute entry. Each bound against overflow starts here, so no float gets past one."""
    if integral(a).size < 64:  # NumPy's overhead outweighs a loop
        return int(max(map(abs, a.ravel().tolist()), default=0))
    return max(int(a.max()), -int(a.min()))


def narrow(a: Matrix) -> Matrix:
    """The same integers in the cheapest safe type."""
    if a.dtype == object and not {int}.issuperset(map(type, entries := a.ravel().tolist())):
        try:  # NumPy's own scalars would wrap, even among objects
            a = np.array(list(map(index, entries)), dtype=object).reshape(a.shape)
        except TypeError as error:
            raise InternalError(f"a matrix of integers holds something else ({error})") from None
    return a.astype(np.int64 if magnitude(a) < SAFE else object, copy=False)


def vector(entries: Sequence[object]) -> Matrix:
    """An array of integers of any size; a float or a fraction among them is an error."""
    guess = np.array(entries)
    return narrow(guess if guess.dtype.kind in "iO" else np.array(entries, dtype=object))


def matrix(rows: Sequence[Sequence[int] | Matrix], width: int) -> Matrix:
    """A matrix from rows of integers, of which there may be none."""
    return vector(rows).reshape(len(rows), width)


def no_rows(width: int) -> Matrix:
    return np.zeros((0, width), dtype=np.int64)


def stack(*parts: Matrix) -> Matrix:
    return integral(np.vstack(parts))


def roomy(a: Matrix, bound: int) -> Matrix:
    """`a` in a type that can hold results as large as `bound`."""
    return integral(a).astype(np.int64 if bound < SAFE and a.dtype != object else object, copy=False)


def to_flint(a: Matrix) -> fmpz_mat:
    return fmpz_mat(a.shape[0], a.shape[1], integral(a).ravel().tolist())


def from_flint(a: fmpz_mat) -> Matrix:
    return vector([int(entry) for entry in a.entries()]).reshape(a.nrows(), a.ncols())


def product(a: Matrix, b: Matrix) -> Matrix:
    """The exact `a @ b`, for a matrix `a` and a matrix or vector `b`."""
    if b.ndim == 1:
        return product(a, b[:, None])[:, 0]
    bound = (magnitude(a) or 1) * (magnitude(b) or 1) * max(a.shape[1], 1)
    if bound < EXACT_IN_FLOAT and a.size * b.shape[1] > 100_000:
        # Every partial sum is an integer that a double holds exactly, so BLAS makes no error.
        return (a.astype(float) @ b.astype(float)).astype(np.int64)
    if bound < SAFE:
        return a.astype(np.int64, copy=False) @ b.astype(np.int64, copy=False)
    if min(len(a), b.shape[1]) < 8:
        return narrow(a.astype(object) @ b.astype(object))
    return from_flint(to_flint(a) * to_flint(b))


def approximate(a: Matrix) -> Matrix:
    """Each row in floats, correctly rounded after a scaling that keeps it below 2^400."""
    if magnitude(a) >> 400:
        a = np.array([row / (1 << max(0, magnitude(row).bit_length() - 400)) for row in a]).reshape(a.shape)
    return a.astype(float)


def certain_signs(a: Matrix, b: Matrix) -> Matrix:
    """Signs of `a @ b.T` from `approximate` rows; 0 wherever the rounding error could hide the sign.

    A float dot product of length n errs by at most (n + 2) 2^-53 |a|.|b|, the rounding of its inputs
    included. We allow twice that, and a term for underflow.
    """
    values = a @ b.T
    error = (np.abs(a) @ np.abs(b).T) * ((a.shape[1] + 2) * 2.0**-52) + 1e-150
    return (values > error).astype(np.int8) - (values < -error)


def signs(a: Matrix, b: Matrix) -> Matrix:
    """The exact signs of `a @ b.T`."""
    if magnitude(a) * magnitude(b) * a.shape[1] < SAFE:
        return np.sign(product(a, b.T)).astype(np.int8)
    result = certain_signs(approximate(a), approximate(b))
    i, j = np.nonzero(result == 0)
    result[i, j] = np.sign((a[i].astype(object) * b[j].astype(object)).sum(axis=1))
    return result


def blocks(count: int, cost: int, budget: int = 2_000_000) -> Iterator[slice]:
    """Slices of `count` items that cost `cost` each, with about `budget` in each slice."""
    size = max(1, budget // max(cost, 1))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def primitive(a: Matrix) -> Matrix:
    """Each row divided by the gcd of its entries."""
    if integral(a).dtype == object:
        divisors = np.array([gcd(*row) or 1 for row in a.tolist()], dtype=object)
        return narrow(a // divisors[:, None])
    return a // np.maximum(np.gcd.reduce(a, axis=1), 1)[:, None]


def shortest(direction: Matrix) -> Matrix:
    """`primitive` for one vector, with less overhead."""
    entries = direction.tolist()
    return direction if (divisor := gcd(*entries)) <= 1 else vector([entry // divisor for entry in entries])


def row_bytes(rows: Matrix) -> list[bytes]:
    """Rows of machine integers as dictionary keys."""
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel().tolist()


def lexicographic(a: Matrix) -> Matrix:
    """The order of the rows, first column first."""
    if a.dtype == object or not a.size:
        return np.array(sorted(range(len(a)), key=a.tolist().__getitem__), dtype=np.int64)
    return np.lexsort(a.T[::-1])


def distinct_places(a: Matrix) -> Matrix:
    """Where to find the distinct nonzero rows, in lexicographic order."""
    order = lexicographic(a)
    fresh = (a[order] != 0).any(axis=1)
    fresh[1:] &= (a[order[1:]] != a[order[:-1]]).any(axis=1)
    return order[fresh]


def distinct(a: Matrix) -> Matrix:
    """The distinct nonzero rows up to positive scaling, in lexicographic order."""
    a = primitive(a)
    return a[distinct_places(a)]
