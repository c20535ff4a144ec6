"""Sparse systems of integer rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from typing import TYPE_CHECKING

import numpy as np

from polyrlt.base.progress import reserve
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import Matrix, integral, magnitude, narrow, roomy, stack, vector

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SparseRow = tuple[Sequence[int], Sequence[int]]  # columns and their nonzero entries


@dataclass(frozen=True, eq=False)
class System:
    """Rows (b, a) in compressed form. Each means b + a.x >= 0, or = 0 where `is_equation`."""

    starts: Matrix
    columns: Matrix
    entries: Matrix
    is_equation: Matrix
    width: int

    def __post_init__(self) -> None:
        for array in (self.starts, self.columns, integral(self.entries), self.is_equation):
            array.flags.writeable = False  # systems share them

    @staticmethod
    def from_rows(rows: Sequence[SparseRow], is_equation: Iterable[bool], width: int) -> System:
        return System(
            np.array([0, *accumulate(len(columns) for columns, _ in rows)], dtype=np.int64),
            np.array(list(chain.from_iterable(columns for columns, _ in rows)), dtype=np.int64),
            vector(list(chain.from_iterable(entries for _, entries in rows))),
            np.array(list(is_equation), dtype=bool),
            width,
        )

    @staticmethod
    def from_cone(cone: Cone) -> System:
        dense = stack(cone.rows, cone.linear)
        rows, columns = np.nonzero(dense)
        starts = np.searchsorted(rows, np.arange(len(dense) + 1))
        return System(starts, columns, dense[rows, columns], np.arange(len(dense)) >= len(cone.rows), cone.width)

    def __len__(self) -> int:
        return len(self.is_equation)

    def __add__(self, other: System) -> System:
        """The rows of both."""
        return System(
            np.concatenate([self.starts, other.starts[1:] + self.starts[-1]]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.entries, other.entries]),
            np.concatenate([self.is_equation, other.is_equation]),
            max(self.width, other.width),
        )

    def relabelled(self, columns: Sequence[int], width: int) -> System:
        """The same rows with column j moved to `columns[j]`."""
        return System(self.starts, np.asarray(columns)[self.columns], self.entries, self.is_equation, width)

    @cached_property
    def row_of_entry(self) -> Matrix:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @cached_property
    def largest(self) -> int:
        return magnitude(self.entries)

    def row(self, index: int) -> SparseRow:
        span = slice(self.starts[index], self.starts[index + 1])
        return self.columns[span].tolist(), self.entries[span].tolist()

    def dense(self, rows: Matrix | None = None) -> Matrix:
        """All rows, or the given distinct ones, as a matrix."""
        chosen = np.arange(len(self)) if rows is None else rows
        reserve(8 * len(chosen) * self.width, "a dense matrix")
        place = np.full(len(self), -1)
        place[chosen] = np.arange(len(chosen))
        target = place[self.row_of_entry]
        wanted = target >= 0
        result = np.zeros((len(chosen), self.width), dtype=self.entries.dtype)
        result[target[wanted], self.columns[wanted]] = self.entries[wanted]
        return result

    def to_scipy(self, entries: Matrix, width: int | None = None) -> csr_array:
        """A sparse matrix with these floats for the entries. It is a copy, since SciPy sorts in place."""
        from scipy.sparse import csr_array

        return csr_array((entries, self.columns, self.starts), shape=(len(self), width or self.width), copy=True)

    def cone(self) -> Cone:
        dense = self.dense()
        return Cone(dense[~self.is_equation], dense[self.is_equation])

    def _sums(self, factors: Matrix, source: Matrix, target: Matrix, length: int, terms: int) -> Matrix:
        products = roomy(self.entries, self.largest * magnitude(factors) * terms) * factors[source]
        sums = np.zeros(length, dtype=products.dtype)
        np.add.at(sums, target, products)
        return sums

    def values(self, point: Matrix) -> Matrix:
        """Each row times the vector, exactly."""
        return self._sums(point, self.columns, self.row_of_entry, len(self), self.width)

    def combination(self, weights: Matrix) -> Matrix:
        """The weighted sum of the rows, exactly."""
        return narrow(self._sums(weights, self.row_of_entry, self.columns, self.width, len(self)))

    def violated(self, point: Matrix) -> Matrix:
        """The indices of the rows that a homogeneous point, or a ray, does not satisfy."""
        values = self.values(point)
        return np.flatnonzero((values < 0) | (self.is_equation & (values > 0)))
