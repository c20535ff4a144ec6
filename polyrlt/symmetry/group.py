"""The symmetries of a polyhedron, in its own variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import islice
from math import lcm
from typing import Any

import numpy as np

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_name
from polyrlt.algebra.numbers import coprime, simplest
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.progress import Task
from polyrlt.engines.linear import modulo, pivot_columns
from polyrlt.engines.matrices import Matrix, lexicographic, magnitude, matrix, narrow, primitive, product, vector
from polyrlt.polyhedra.lists import Facets
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.symmetry.discovery import Automorphisms, LinearTest, coordinate_automorphisms, linear_automorphisms
from polyrlt.symmetry.orbits import Polytope
from polyrlt.symmetry.permutations import inverse

KINDS = ("affine", "coordinates", "none")


class Substitution(dict[str, Polynomial], Typeset):
    """An affine map, as what takes the place of each variable that changes."""

    def __bool__(self) -> bool:
        return True  # the identity is a map too

    def __repr__(self) -> str:
        return ", ".join(f"{name} -> {image}" for name, image in self.items()) or "the identity"

    def latex(self) -> str:
        maps = [rf"{latex_name(name)} \mapsto {image.latex()}" for name, image in self.items()]
        return r",\; ".join(maps) or r"\mathrm{id}"


class Symmetry(Typeset):
    """A group of affine maps of a polyhedron onto itself, as it permutes the vertices.

    `group` is "affine" for all of them, "coordinates" for the permutations of variables, "none", or a list
    of generators, each like {x[1]: 1 - x[1]}. Where there are rays, a map must permute their shortest
    integer vectors too; lines are factored out.

    >>> square = Polyhedron(["0 <= x <= 1", "0 <= y <= 1"])
    >>> square.symmetry().order, square.symmetry("coordinates").order
    (8, 2)
    >>> square.symmetry([{"x": "1 - x"}]).equivalent("x >= 0", "x <= 1")
    x -> 1 - x
    """

    def __init__(self, polyhedron: Polyhedron, group: Any = "affine") -> None:
        self.polyhedron, self._space = polyhedron, polyhedron._space
        self.kind = group if isinstance(group, str) else "given"
        if isinstance(group, str) and group not in KINDS:
            raise unknown("group", group, KINDS)
        rows = polyhedron._data.inner.rows
        if magnitude(rows[:, 0]) > 1:  # with one common denominator, affine maps permute the rows themselves
            scale = lcm(*filter(None, rows[:, 0].tolist()))
            rows = narrow(
                rows.astype(object) * np.array([[scale // t if t else 1] for t in rows[:, 0].tolist()], dtype=object)
            )
        # Checkpoints number the vertices in this order, so it is part of their format.
        self._rows = rows[lexicographic(-rows[:, ::-1] if rows.min(initial=0) >= 0 and magnitude(rows) <= 1 else rows)]
        self._columns = pivot_columns(self._rows)
        with Task("finding symmetries"):
            self._polytope = Polytope(self._rows[:, self._columns], self._automorphisms(group))

    def _automorphisms(self, group: Any) -> Automorphisms:
        rows, identity = self._rows, np.arange(len(self._rows))
        if self.kind == "given":
            if not isinstance(group, Iterable):
                raise InputError(f"expected a group's name or its generators, not {excerpt(group)}")
            generators = [self._permutation(g) for g in ([group] if isinstance(group, Mapping) else group)]
            return Automorphisms(generators, _order(generators), identity)
        if group == "none" or len(rows) < 2:
            return Automorphisms([], 1, identity)
        if group == "affine":
            return linear_automorphisms(rows[:, self._columns], (rows[:, 0] != 0).astype(int))
        if self.polyhedron.lines:
            raise InputError("permutations of coordinates are found only for polyhedra without lines")
        return coordinate_automorphisms(rows)

    def _permutation(self, generator: Any) -> Matrix:
        """How a user's map permutes the rows; an error unless it does."""
        if not isinstance(generator, Mapping):
            raise InputError(f"a generator is a mapping such as {{x[1]: x[2], x[2]: x[1]}}, not {excerpt(generator)}")
        space, lines = self._space, self.polyhedron._data.inner.linear
        given = Substitution(
            zip(as_names(list(generator), space.columns), map(space.read_polynomial, generator.values()))
        )
        images = [Polynomial.of(1), *(given.get(name, Variable(name)) for name in space.variables)]
        for image in images:
            space.sparse_row(image)  # refuses a nonlinear one
        whole = coprime(image.terms.get(monomial, 0) for image in images for monomial in space.monomials)
        linear = matrix([whole], len(whole)).reshape(space.width, space.width).T
        position = {tuple(row): i for i, row in enumerate(primitive(self._rows).tolist())}
        targets = []
        for source, row in zip(self._rows, modulo(product(self._rows, linear), lines).tolist()):
            if tuple(row) not in position:
                raise InputError(
                    f"{given} is no symmetry: it takes {space.point(source)} to {space.point(vector(row))}"
                )
            targets.append(position[tuple(row)])
        if len(set(targets)) < len(targets) or modulo(product(lines, linear), lines).any():
            raise InputError(f"{given} is no symmetry: it is not one-to-one on the polyhedron")
        if len(targets) and not self._frame(np.array(targets)):
            raise InputError(f"{given} stretches a ray, so it generates no finite group")
        return np.array(targets, dtype=int)

    @cached_property
    def _frame(self) -> LinearTest:
        return LinearTest(self._rows[:, self._columns])

    @cached_property
    def _steps(self) -> Matrix:
        """Elements to try in a search for a simple facet: the identity, short ones and random ones."""
        group = self._polytope.group
        return np.vstack([group.identity, *group.generators, group.moves[-100:], *islice(group.random_elements(), 100)])

    @property
    def order(self) -> int:
        return self._polytope.automorphisms.order

    @property
    def generators(self) -> Items[Substitution]:
        return Items([self._substitution(g) for g in self._polytope.automorphisms.generators])

    def _substitution(self, permutation: Matrix) -> Substitution:
        """The map that takes row i to row permutation[i]; by single variables where those will do."""
        rows, space, frame = self._rows, self._space, self._frame
        simple: dict[tuple[int, ...], Polynomial] = {}
        for name, j in space.columns.items():
            simple.setdefault(tuple(rows[:, j].tolist()), Variable(name))
        result = Substitution()
        for name, j in space.columns.items():
            values = rows[permutation, j]
            if (values != rows[:, j]).any():
                row: list[Any] = [0] * space.width
                for column, entry in zip(self._columns, product(frame.inverse, values[frame.basis]).tolist()):
                    row[column] = simplest(Fraction(entry, frame.scale))
                result[name] = simple.get(tuple(values.tolist()), space.linear(row))
        return result

    def _slacks(self, inequality: Any) -> Matrix:
        constraint = self._space.read_constraint(inequality)
        row = self._space.row(constraint.slack)
        if constraint.is_equation or product(self.polyhedron._data.inner.linear, row).any():
            raise InputError(f"{constraint} must be an inequality that is constant along the polyhedron's lines")
        return primitive(product(self._rows, row)[None])[0]

    def _inequalities(self, slacks: Matrix) -> Matrix:
        """Rows in normal form from their values on the vertices."""
        rows = np.zeros((len(slacks), self._space.width), dtype=object)
        rows[:, self._columns] = product(narrow(slacks[:, self._frame.basis]), self._frame.inverse.T)
        lines = self.polyhedron._data.inner.linear
        for line in lines.tolist():  # the rows vanish at each line's last entry, which settles that coefficient
            last = max(j for j, entry in enumerate(line) if entry)
            along = rows @ np.array(line, dtype=object)
            rows *= line[last]
            rows[:, last] -= along
        return modulo(narrow(rows), self.polyhedron._data.equations)

    def equivalent(self, first: Any, second: Any) -> Substitution | None:
        """A symmetry that turns the first inequality into the second when substituted, or None.

        The two may differ by scaling and by the polyhedron's equations.
        """
        a, b, group = self._slacks(first), self._slacks(second), self._polytope.group
        if sorted(a.tolist()) != sorted(b.tolist()):
            return None
        total: Matrix = group.identity
        for value in sorted(set(b.tolist())):
            if (a == b).all():
                break
            if (step := group.transporter(a == value, b == value)) is None:
                return None
            a, total = a[inverse(step)], step[total]
            group = group if (a == b).all() else group.stabilizer(b == value)
        return self._substitution(inverse(total))

    def orbit(self, inequality: Any) -> Facets:
        """All images of an inequality."""
        with Task("listing an orbit"):
            rows = self._inequalities(self._polytope.group.orbit(self._slacks(inequality)))
        return Facets(self._space, rows, self.polyhedron._data.equations)

    def _headline(self) -> str:
        kind = {"affine": "Affine symmetry", "coordinates": "Coordinate permutation", "none": "Trivial"}.get(
            self.kind, "Given"
        )
        generators = counted(len(self._polytope.automorphisms.generators), "generator")
        return f"{kind} group of order {self.order:,} with {generators}"

    def __repr__(self) -> str:
        return "\n  ".join([self._headline(), *self.generators.lines()])

    def latex(self) -> str:
        return latex_lines([rf"\text{{{self._headline()}}}", *([self.generators.latex()] if self.order > 1 else [])])


def _order(generators: list[Matrix]) -> int:
    if not generators or len(generators[0]) < 2:
        return 1
    from sympy.combinatorics import Permutation, PermutationGroup

    return int(PermutationGroup([Permutation(g.tolist()) for g in generators]).order())


def symmetry(polyhedron: Polyhedron, group: Any = "affine") -> Symmetry:
    """The symmetry group: "affine", "coordinates", "none", or generated by a list of substitutions."""
    if isinstance(group, Symmetry):
        return group if group.polyhedron is polyhedron else Symmetry(polyhedron, list(group.generators))
    return Symmetry(polyhedron, group)
