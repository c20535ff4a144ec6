"""The lists that describe a polyhedron. They hold integer rows, and name them only when asked."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from polyrlt.algebra.listing import Items, Listing
from polyrlt.algebra.notation import counted, latex_lines, latex_words
from polyrlt.algebra.parse import Variables
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError
from polyrlt.base.pace import timed
from polyrlt.engines import audit
from polyrlt.engines.linear import modulo
from polyrlt.engines.matrices import Matrix, matrix, no_rows, primitive
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.normal_forms import constraint_order, point_order, sparse_equations
from polyrlt.polyhedra.rewriting import Rewriting, Side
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


@timed
class Facets(Drawable, _Rows, Listing[Constraint]):
    """Inequalities, each defined up to adding the equations; `in` and `==` know that."""

    _eliminated: tuple[str, ...] | None = None
    _sense: Side | None = None

    def __init__(self, space: Space, reduced: Matrix, equations: Matrix) -> None:
        self.space, self._raw, self._equations = space, reduced, equations

    def eliminate(self, variables: Variables = ()) -> Facets:
        """The same facets, with these variables replaced by means of the equations.

        Equations that are left over eliminate the last variables that they can, so the whole list uses one choice.

        >>> from polyrlt import Polyhedron
        >>> Polyhedron(["x + s = 2", "x >= 0", "s >= 0"]).facets.eliminate("s")
        x >= 0
        x <= 2
        """
        return rewritten(self, self._rewriting.eliminate(variables))

    def nonnegative(self, sense: Side = "<=") -> Facets:
        """The same facets as a.x <= b, or as a.x >= b, with a >= 0 and few variables.

        Variables that were named to `eliminate` stay out. Facets without such a form come last: see `exceptions`.

        >>> from polyrlt import Polyhedron
        >>> Polyhedron(["x + y + z = 1", "x >= 0", "y >= 0", "z >= 0"]).facets.nonnegative()
        x + y <= 1
        x + z <= 1
        y + z <= 1
        """
        return rewritten(self, self._rewriting.nonnegative(sense))

    @property
    def exceptions(self) -> Items[Constraint]:
        """After `nonnegative`, the facets that have no such form."""
        return self[len(self) - (int(self._rewriting.misfits(self.matrix).sum()) if self._sense else 0) :]

    @property
    def notes(self) -> list[str]:
        """What is printed beneath the list."""
        count = len(self.exceptions)
        which = "any of these" if count == len(self) > 1 else f"the last {counted(count, 'facet').removeprefix('1 ')}"
        return [f"No {self._rewriting.wanted} exists for {which}."] if count else []

    def lines(self) -> list[str]:
        return super().lines() + self.notes

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *self.notes])

    def latex(self) -> str:
        notes = [rf"\text{{{latex_words(note)}}}" for note in self.notes]
        return latex_lines([super().latex(), *notes]) if notes else super().latex()

    @property
    def _rewriting(self) -> Rewriting:
        return Rewriting(self.space, self._equations, self._eliminated, self._sense)

    def _arrange(self) -> Matrix:
        rows = self._rewriting.rows(self._raw)
        rows = rows[constraint_order(rows)]
        return rows[np.argsort(self._rewriting.misfits(rows), kind="stable")] if self._sense else rows

    def _first(self, count: int) -> Self:
        first = type(self)(self.space, self._raw[:count], self._equations)
        vars(first).update(_eliminated=self._eliminated, _sense=self._sense)
        return first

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


def rewritten(facets: Facets, how: Rewriting) -> Facets:
    """The same list under another choice."""
    twin = first_rows(facets, len(facets))
    vars(twin).update(_eliminated=how.eliminated, _sense=how.sense)
    return twin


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
