"""The lists that describe a polyhedron. They hold integer rows, and name them only when asked."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from polyrlt.algebra.listing import Items, Listing
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError
from polyrlt.engines import audit
from polyrlt.engines.linear import modulo
from polyrlt.engines.matrices import Matrix, matrix, no_rows, primitive
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.normal_forms import constraint_order, point_order, sparse_equations, sparse_facets
from polyrlt.polyhedra.space import Space
from polyrlt.polyhedra.sums import InSums, in_sums


class _Rows:
    space: Space
    _raw: Matrix

    def __len__(self) -> int:
        return len(self._raw)

    def _arrange(self) -> Matrix:
        raise NotImplementedError

    def _first(self, count: int) -> Self:
        raise NotImplementedError

    @cached_property
    def matrix(self) -> Matrix:
        """Coprime integer rows: (b, a) for b + a.x >= 0, (t, t x) for a point, (0, r) for a direction."""
        rows = self._arrange()
        rows.flags.writeable = False
        return rows


R = TypeVar("R", bound=_Rows)


def first_rows(rows: R, count: int) -> R:
    """The first `count` rows in the order in which they were found. Unlike a slice, this does not sort the rest."""
    return rows._first(count)  # noqa: SLF001


class Facets(Drawable, _Rows, Listing[Constraint]):
    """Inequalities, each defined up to adding the equations; `in` and `==` know that."""

    def __init__(self, space: Space, reduced: Matrix, equations: Matrix) -> None:
        self.space, self._raw, self._equations = space, reduced, equations

    def _arrange(self) -> Matrix:
        rows = sparse_facets(self._raw, self._equations)
        if len(self._equations):
            audit.among(rows, self._raw, self._equations)
        return rows[constraint_order(rows)]

    def _first(self, count: int) -> Self:
        return type(self)(self.space, self._raw[:count], self._equations)

    def _item(self, index: int) -> Constraint:
        return self.space.constraint(self.matrix[index])

    def in_sums(self) -> Items[InSums]:
        """Each facet in sums over sets of indices, as `polyrlt.in_sums` writes it."""
        return in_sums(self, self.space.variables)

    @cached_property
    def _keys(self) -> set[tuple[int, ...]]:
        return set(map(tuple, self._raw.tolist()))

    def _keys_of(self, values: object) -> list[tuple[int, ...]]:
        constraints = self.space.read_constraints(values)
        rows = matrix([self.space.row(c.slack).tolist() for c in constraints], self.space.width)
        reduced = modulo(rows, self._equations).tolist()
        return [() if c.is_equation else tuple(row) for c, row in zip(constraints, reduced)]

    def __contains__(self, constraint: object) -> bool:
        return self._keys_of(self.space.read_constraint(constraint))[0] in self._keys

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence | set | frozenset):
            return NotImplemented
        try:
            keys = self._keys_of(other)
        except InputError:
            return False
        return len(keys) == len(self) and set(keys) == self._keys


class Equations(_Rows, Listing[Constraint]):
    """A basis of the affine hull's equations; `in` accepts any equation that they imply."""

    def __init__(self, space: Space, rows: Matrix) -> None:
        self.space, self._raw = space, rows

    def _arrange(self) -> Matrix:
        rows = sparse_equations(self._raw)
        # Each equation starts with a positive coefficient, or is 1 = 0.
        rolled = np.roll(rows, -1, axis=1)
        rows = rows * np.sign(rolled[np.arange(len(rows)), (rolled != 0).argmax(axis=1)])[:, None]
        audit.same_span(rows, self._raw)
        return rows[constraint_order(rows)]

    def _first(self, count: int) -> Self:
        return type(self)(self.space, self._raw[:count])

    def _item(self, index: int) -> Constraint:
        return self.space.constraint(self.matrix[index], is_equation=True)

    def __contains__(self, value: object) -> bool:
        constraint = self.space.read_constraint(value)
        return constraint.is_equation and not modulo(self.space.row(constraint.slack)[None], self._raw).any()


class Generators(_Rows, Listing[Point]):
    """Vertices, rays or lines."""

    def __init__(self, space: Space, rows: Matrix | None = None) -> None:
        self.space, self._raw = space, no_rows(space.width) if rows is None else rows

    def _arrange(self) -> Matrix:
        rows = primitive(self._raw)
        return rows[point_order(rows)]

    def _first(self, count: int) -> Self:
        return type(self)(self.space, self._raw[:count])

    def _item(self, index: int) -> Point:
        return self.space.point(self.matrix[index])
