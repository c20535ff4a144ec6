"""The last check: a result is held against the input before anyone sees it.

This shares no code with the search, which the import rules enforce, so it has its own product and rank. Where
checking everything would cost more than a few percent of the search, it checks rows in random order for that long.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from time import thread_time
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from polyrlt.base.errors import InternalError

Matrix = NDArray[Any]
Description = tuple[Matrix, Matrix]  # inequalities and equations, or rays and lines
Weighted = tuple[Fraction, bool, tuple[Sequence[int], Sequence[int]]]  # a multiplier, whether of an equation, its row
ALWAYS = 1000  # this many classes are checked in full, whatever that costs


class Allowance:
    """Time for one check: a `share` of what has passed since the allowance was made, and at least `floor` seconds."""

    def __init__(self, share: float, floor: float) -> None:
        self._share, self._floor, self._started, self._spent = share, floor, thread_time(), 0.0

    def sample(self, count: int, step: int = 1, least: int = 1) -> Iterator[Matrix]:
        """The numbers below `count` in random order, `step` at a time, while the allowance lasts beyond `least`."""
        before = thread_time()
        allowed = max(self._floor, self._share * (before - self._started - self._spent))
        order = np.arange(count) if count <= max(step, least) else np.random.default_rng(count).permutation(count)
        for start in range(0, count, step):
            if start >= least and self._spent + thread_time() - before > allowed:
                break
            yield order[start : start + step]
        self._spent += thread_time() - before


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InternalError(f"the last check found that {fault}")


def _largest(a: Matrix) -> int:
    require(a.dtype.kind in "iO", f"a result holds numbers of the type {a.dtype}")
    return max(int(a.max(initial=1)), -int(a.min(initial=0)))


def _flint(a: Matrix) -> fmpz_mat:
    return fmpz_mat(a.shape[0], a.shape[1], a.ravel().tolist())


def _array(a: fmpz_mat) -> Matrix:
    return np.array([int(entry) for entry in a.entries()], dtype=object).reshape(a.nrows(), a.ncols())


def _fits_doubles(a: Matrix, b: Matrix) -> bool:
    """Whether every partial sum of a row times a row is an integer that a double holds exactly."""
    return _largest(a) * _largest(b) * a.shape[1] < 2**53


def values(a: Matrix, b: Matrix) -> Matrix:
    """Each row of `a` times each row of `b`."""
    if _fits_doubles(a, b):
        return (a.astype(float) @ b.T.astype(float)).astype(np.int64)
    return _array(_flint(a) * _flint(b.T))


def _squared(a: Matrix) -> fmpz_mat:
    """A matrix with the same row space, and no more rows than columns."""
    return _flint(values(a.T, a.T) if len(a) > a.shape[1] else a)


def rank(a: Matrix) -> int:
    return int(_squared(a).rank())


def _null_space(a: Matrix) -> Matrix:
    basis, count = _squared(a).nullspace()
    return _array(basis).T[:count]


def _signs_on(b: Matrix) -> Callable[[Matrix], Matrix]:
    """A function from rows to numbers with the signs of their values on `b`."""
    size = _largest(b)
    floats = b.T.astype(float) if size < 2**500 else None

    def signs(a: Matrix) -> Matrix:
        if floats is None or (own := _largest(a)) >= 2**500:
            return values(a, b)
        found = (rows := a.astype(float)) @ floats
        if own * size * b.shape[1] >= 2**53:  # integers decide wherever the error bound leaves doubt
            i, j = np.nonzero(np.abs(found) <= np.abs(rows) @ np.abs(floats) * ((b.shape[1] + 2) * 2.0**-50))
            exact = (a[i].astype(object) * b[j].astype(object)).sum(axis=1)
            found[i, j] = (exact > 0).astype(int) - (exact < 0)
        return found

    return signs


class Audit:
    """Made as a search starts, so that its checks know how long they may take."""

    def __init__(self) -> None:
        self._signs, self._ranks, self.others = Allowance(0.05, 0.008), Allowance(0.01, 0.002), Allowance(0.02, 0.02)

    def extreme(self, found: Description, given: Description, noun: str, least: int = 8) -> None:
        """Confirm that `found` holds extreme rays, and a basis of the lines, of the cone that `given` describes.

        The `least` rows are checked in full however long that takes.
        """
        (rows, linear), others = found, np.vstack([*given, -given[1]])
        full = rank(others)
        require(not len(linear) or not values(linear, others).any(), "an equation or a line does not hold on the input")
        require(len(linear) == rank(linear) == rows.shape[1] - full, "the dimension is wrong")
        signs = _signs_on(others)
        for part in self._signs.sample(len(rows), 1 + min(200, 50_000 // (len(others) + 1)), least):
            require(signs(rows[part]).min(initial=0) >= 0, f"{noun} violates the input")
        seen = set()
        for part in self._ranks.sample(len(rows), 1, least):
            tight = signs(rows[part])[0] == 0
            require(rank(others[tight]) == full - 1, f"{noun} has a tight set of the wrong rank")
            require((key := np.packbits(tight).tobytes()) not in seen, f"{noun} is listed twice")
            seen.add(key)

    def slacks(self, slacks: Matrix, points: Matrix, least: int = 0) -> None:
        """Confirm that each row holds the values of a facet on spanning points."""
        well_formed(slacks, points)
        for (i,) in self._ranks.sample(len(slacks), 1, least):
            normals = _null_space(points[slacks[i] == 0])
            require(len(normals) == 1, "a facet has a tight set of the wrong rank")
            require(rank(np.vstack([slacks[i], values(normals, points)])) == 1, "a facet's values are not linear")

    def implied(self, rows: Matrix, proof: Callable[[Matrix], Iterable[Weighted]]) -> None:
        """Confirm that inequalities follow from a system, by adding up the rows that `proof` offers for each."""
        for (i,) in self._signs.sample(len(rows)):
            total: dict[int, Fraction] = {}
            for multiplier, is_equation, (columns, entries) in proof(rows[i]):
                require(is_equation or multiplier >= 0, "the proof of an inequality has a negative multiplier")
                for j, entry in zip(columns, entries):
                    total[j] = total.get(j, 0) + multiplier * entry
            constant, *rest = (total.get(j, 0) for j in range(rows.shape[1]))
            follows = rest == rows[i, 1:].tolist() and constant <= int(rows[i, 0])
            require(follows or (constant < 0 and not any(rest)), "an inequality does not follow from the input")


def well_formed(slacks: Matrix, points: Matrix) -> None:
    require(slacks.ndim == 2 and slacks.shape[1] == len(points), "a facet has the wrong number of values")
    require(_largest(slacks) and slacks.min(initial=0) >= 0, "a facet cuts off a vertex")


def among(rows: Matrix, given: Matrix, linear: Matrix) -> None:
    """Confirm that the rows are distinct positive multiples of given ones, modulo `linear`."""
    basis = _null_space(linear)

    def keys(a: Matrix) -> set[tuple[int, ...]]:
        images = values(a, basis)
        return set(map(tuple, (images // np.maximum(np.abs(np.gcd.reduce(images, axis=1)), 1)[:, None]).tolist()))

    require(len(own := keys(rows)) == len(rows) and own <= keys(given), "a row changed on its way to the output")


def same_span(first: Matrix, second: Matrix) -> None:
    require(rank(first) == rank(second) == rank(np.vstack([first, second])), "the equations changed")


def orbit_sizes(sizes: Sequence[int], order: int) -> None:
    require(all(size > 0 and order % size == 0 for size in sizes), "a class's size does not divide the group's order")


def double_count(sizes: Sequence[int], rows: Matrix, points: Matrix, generators: Sequence[Matrix]) -> None:
    """Confirm the sizes of classes: the points of one orbit all lie on equally many facets of a class."""
    images, left = [g.tolist() for g in generators], set(range(len(points)))
    signs = _signs_on(points)
    tight = np.vstack([signs(rows[k : k + 100]) == 0 for k in range(0, len(rows), 100)])
    counts = np.array(sizes, dtype=object)
    while left:
        orbit = [left.pop()]
        for point in orbit:
            orbit += (new := {image[point] for image in images} & left)
            left -= new
        if len(orbit) > 1:
            require(not (counts * tight[:, orbit].sum(axis=1) % len(orbit)).any(), "a class has an impossible size")
