"""A group of affine maps of a polyhedron, as it permutes the rows of its vertices and rays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import islice
from math import lcm
from typing import Literal, get_args

import numpy as np

from polyrlt.algebra.notation import Typeset, latex_name
from polyrlt.algebra.numbers import Rational, coprime, simplest
from polyrlt.algebra.parse import Inequality, as_names
from polyrlt.algebra.polynomial import Expression, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.progress import Task
from polyrlt.engines.linear import modulo, pivot_columns
from polyrlt.engines.matrices import Matrix, lexicographic, magnitude, matrix, narrow, primitive, product, vector
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.symmetry.discovery import Automorphisms, LinearTest, coordinate_automorphisms, linear_automorphisms
from polyrlt.symmetry.orbits import Polytope

GroupName = Literal["affine", "coordinates", "none"]
KINDS = get_args(GroupName)
Map = Mapping[str, Expression] | Mapping[Variable, Expression] | Mapping[str | Variable, Expression]
Maps = Map | Iterable[Map]  # the generators of a group


class Substitution(dict[str, Polynomial], Typeset):
    """An affine map, as what takes the place of each variable that changes."""

    def __bool__(self) -> bool:
        return True  # the identity is a map too

    def __repr__(self) -> str:
        return ", ".join(f"{name} -> {image}" for name, image in self.items()) or "the identity"

    def latex(self) -> str:
        maps = [rf"{latex_name(name)} \mapsto {image.latex()}" for name, image in self.items()]
        return r",\; ".join(maps) or r"\mathrm{id}"


class Action:
    """`rows` are the vertices and rays, and `polytope` the same in the `columns` that span them, with the group."""

    def __init__(self, polyhedron: Polyhedron, group: GroupName | Maps) -> None:
        self.polyhedron, self.space, self.data = polyhedron, core_of(polyhedron).space, core_of(polyhedron).data
        self.kind: GroupName | Literal["given"] = group if isinstance(group, str) else "given"
        if isinstance(group, str) and group not in KINDS:
            raise unknown("group", group, KINDS)
        rows = self.data.inner.rows
        if magnitude(rows[:, 0]) > 1:  # with one common denominator, affine maps permute the rows themselves
            scale = lcm(*filter(None, rows[:, 0].tolist()))
            rows = narrow(
                rows.astype(object) * np.array([[scale // t if t else 1] for t in rows[:, 0].tolist()], dtype=object)
            )
        # Checkpoints number the vertices in this order, so it is part of their format.
        self.rows = rows[lexicographic(-rows[:, ::-1] if rows.min(initial=0) >= 0 and magnitude(rows) <= 1 else rows)]
        self.columns = pivot_columns(self.rows)
        with Task("finding symmetries"):
            self.polytope = Polytope(self.rows[:, self.columns], self._automorphisms(group))

    def _automorphisms(self, group: GroupName | Maps) -> Automorphisms:
        rows, identity = self.rows, np.arange(len(self.rows))
        if not isinstance(group, str):
            if not isinstance(group, Iterable):
                raise InputError(f"expected a group's name or its generators, not {excerpt(group)}")
            generators = [self._permutation(g) for g in ([group] if isinstance(group, Mapping) else group)]
            return Automorphisms(generators, _order(generators), identity)
        if group == "none" or len(rows) < 2:
            return Automorphisms([], 1, identity)
        if group == "affine":
            return linear_automorphisms(rows[:, self.columns], (rows[:, 0] != 0).astype(int))
        if self.polyhedron.lines:
            raise InputError("permutations of coordinates are found only for polyhedra without lines")
        return coordinate_automorphisms(rows)

    def _permutation(self, generator: object) -> Matrix:
        """How a user's map permutes the rows; an error unless it does."""
        if not isinstance(generator, Mapping):
            raise InputError(f"a generator is a mapping such as {{x[1]: x[2], x[2]: x[1]}}, not {excerpt(generator)}")
        space, lines = self.space, self.data.inner.linear
        given = Substitution(
            zip(as_names(list(generator), space.columns), map(space.read_polynomial, generator.values()))
        )
        images = [Polynomial.of(1), *(given.get(name, Variable(name)) for name in space.variables)]
        for image in images:
            space.sparse_row(image)  # refuses a nonlinear one
        whole = coprime(image.terms.get(monomial, 0) for image in images for monomial in space.monomials)
        linear = matrix([whole], len(whole)).reshape(space.width, space.width).T
        position = {tuple(row): i for i, row in enumerate(primitive(self.rows).tolist())}
        targets = []
        for source, row in zip(self.rows, modulo(product(self.rows, linear), lines).tolist()):
            if tuple(row) not in position:
                raise InputError(
                    f"{given} is no symmetry: it takes {space.point(source)} to {space.point(vector(row))}"
                )
            targets.append(position[tuple(row)])
        if len(set(targets)) < len(targets) or modulo(product(lines, linear), lines).any():
            raise InputError(f"{given} is no symmetry: it is not one-to-one on the polyhedron")
        if len(targets) and not self.frame(np.array(targets)):
            raise InputError(f"{given} stretches a ray, so it generates no finite group")
        return np.array(targets, dtype=int)

    @property
    def order(self) -> int:
        return self.polytope.automorphisms.order

    @cached_property
    def frame(self) -> LinearTest:
        return LinearTest(self.rows[:, self.columns])

    @cached_property
    def steps(self) -> Matrix:
        """Elements to try in a search for a simple facet: the identity, short ones and random ones."""
        group = self.polytope.group
        return np.vstack([group.identity, *group.generators, group.moves[-100:], *islice(group.random_elements(), 100)])

    def substitution(self, permutation: Matrix) -> Substitution:
        """The map that takes row i to row permutation[i]; by single variables where those will do."""
        rows, space, frame = self.rows, self.space, self.frame
        simple: dict[tuple[int, ...], Polynomial] = {}
        for name, j in space.columns.items():
            simple.setdefault(tuple(rows[:, j].tolist()), Variable(name))
        result = Substitution()
        for name, j in space.columns.items():
            values = rows[permutation, j]
            if (values != rows[:, j]).any():
                row: list[Rational] = [0] * space.width
                for column, entry in zip(self.columns, product(frame.inverse, values[frame.basis]).tolist()):
                    row[column] = simplest(Fraction(entry, frame.scale))
                result[name] = simple.get(tuple(values.tolist()), space.linear(row))
        return result

    def slacks(self, inequality: Inequality) -> Matrix:
        constraint = self.space.read_constraint(inequality)
        row = self.space.row(constraint.slack)
        if constraint.is_equation or product(self.data.inner.linear, row).any():
            raise InputError(f"{constraint} must be an inequality that is constant along the polyhedron's lines")
        return primitive(product(self.rows, row)[None])[0]

    def inequalities(self, slacks: Matrix) -> Matrix:
        """Rows in normal form from their values on the vertices."""
        rows = np.zeros((len(slacks), self.space.width), dtype=object)
        rows[:, self.columns] = product(narrow(slacks[:, self.frame.basis]), self.frame.inverse.T)
        lines = self.data.inner.linear
        for line in lines.tolist():  # the rows vanish at each line's last entry, which settles that coefficient
            last = max(j for j, entry in enumerate(line) if entry)
            along = rows @ np.array(line, dtype=object)
            rows *= line[last]
            rows[:, last] -= along
        return modulo(narrow(rows), self.data.equations)


def _order(generators: list[Matrix]) -> int:
    if not generators or len(generators[0]) < 2:
        return 1
    from sympy.combinatorics import Permutation, PermutationGroup

    return int(PermutationGroup([Permutation(g.tolist()) for g in generators]).order())
