"""A group of affine maps of a polyhedron, as it permutes the rows of one of its descriptions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Literal, get_args

import numpy as np

from polyrlt.algebra.notation import Typeset, latex_name
from polyrlt.algebra.numbers import Rational, coprime, simplest
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Expression, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.linear import echelon, kernel, modulo, pivot_columns, scaled_inverse
from polyrlt.engines.matrices import Matrix, lexicographic, magnitude, matrix, narrow, primitive, product, stack, vector
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.polyhedra.space import Space
from polyrlt.symmetry.discovery import Automorphisms, LinearTest, coordinate_automorphisms, linear_automorphisms
from polyrlt.symmetry.of_facets import ScaledFacets, coordinate_symmetries, has_few_vertices, on_lattice, shrunk
from polyrlt.symmetry.orbits import Polytope
from polyrlt.symmetry.permutations import inverse
from polyrlt.symmetry.vectors import Alike, Opposite, Vectors, keys

GroupName = Literal["affine", "coordinates", "none", "file"]
GroupKind = GroupName | Literal["given"]
KINDS = get_args(GroupName)
Map = Mapping[str, Expression] | Mapping[Variable, Expression] | Mapping[str | Variable, Expression]
Maps = Map | Iterable[Map]  # the generators of a group


class Substitution(dict[str, Polynomial], Typeset):
    """An affine map, as what takes the place of each variable that changes."""

    def __bool__(self) -> bool:
        return True  # the identity is a map too

    def __repr__(self) -> str:
        return ", ".join(f"{name} -> {image}" for name, image in self.items()) or "the identity"

    def as_matrix(self, space: Space) -> Matrix:
        """Row j is the image of coordinate j, after that of the constant 1; all times one whole number."""
        images = [Polynomial.of(1), *(self.get(name, Variable(name)) for name in space.variables)]
        for image in images:
            space.sparse_row(image)  # refuses a nonlinear one
        whole = coprime(image.terms.get(monomial, 0) for image in images for monomial in space.monomials)
        return matrix([whole], len(whole)).reshape(space.width, space.width)

    def latex(self) -> str:
        maps = [rf"{latex_name(name)} \mapsto {image.latex()}" for name, image in self.items()]
        return r",\; ".join(maps) or r"\mathrm{id}"


class Action:
    """`rows` are the vertices and rays, or `on_facets` the facets of the cone over the polyhedron.

    `polytope` is the same in the columns that span them, with the group. `facets` and `points` tell how it moves
    any inequality and any point; one of them is `alike` the rows, and the other `opposite`.
    """

    def __init__(
        self, polyhedron: Polyhedron, kind: GroupKind, rows: Matrix, on_facets: bool, group: Automorphisms
    ) -> None:
        self.polyhedron, self.space, self.data = polyhedron, core_of(polyhedron).space, core_of(polyhedron).data
        self.kind, self.rows, self.on_facets = kind, rows, on_facets
        columns, equations = pivot_columns(rows), self.data.equations
        self.polytope = Polytope(rows[:, columns], group)
        self.lines = _lines(self.data, on_facets)
        own, other = (equations, self.lines) if on_facets else (self.lines, equations)
        self.alike = Alike(rows, self.polytope, other, own, columns)
        self.opposite = Opposite(rows, self.polytope, own, other)
        self.facets: Vectors = self.alike if on_facets else self.opposite
        self.points: Vectors = self.opposite if on_facets else self.alike

    @property
    def order(self) -> int:
        return self.polytope.automorphisms.order

    def renamings(self) -> Automorphisms:
        """The symmetries that permute the coordinates, if there are no lines."""
        if self.on_facets:
            return coordinate_symmetries(on_lattice(*self.data.outer)[0], self.data.equations)
        return coordinate_automorphisms(self.rows)

    @cached_property
    def _frame(self) -> tuple[Matrix, list[int], Matrix, int]:
        """A basis of the points and lines, columns that span it, and in those its inverse times a scale."""
        basis = stack(self.points.spanning, self.lines)
        inverted = scaled_inverse(basis[:, columns := pivot_columns(basis)])
        return basis, columns, inverted, int(product(basis[:1, columns], inverted)[0, 0])

    def substitution(self, permutation: Matrix) -> Substitution:
        """The map that takes row i to row permutation[i]; by single variables where those will do."""
        space, result = self.space, Substitution()
        if (permutation == np.arange(len(permutation))).all():
            return result
        basis, columns, inverted, scale = self._frame
        moved = self.points.moved(self.points.spanning, inverse(permutation)[None]).astype(object)
        k = int(np.flatnonzero(basis[:, 0])[0])
        before, after = int(basis[k, 0]), int(moved[k, 0])  # a point keeps its first entry
        images = stack(moved * before, self.lines.astype(object) * after)
        simple: dict[tuple[int, ...], Polynomial] = {}
        sources, targets = keys(basis.T.astype(object) * after), keys(images.T)
        for name, j in space.columns.items():
            simple.setdefault(sources[j], Variable(name))
        coefficients = product(inverted, narrow(images)).T.tolist()
        for name, j in space.columns.items():
            if targets[j] != sources[j]:
                row: list[Rational] = [0] * space.width
                for column, entry in zip(columns, coefficients[j]):
                    row[column] = simplest(Fraction(entry, scale * after))
                result[name] = simple.get(targets[j], space.linear(row))
        return result

    def confirm_facets(self, rows: Matrix, check: audit.Audit, noun: str, least: int = audit.ALWAYS) -> None:
        """The last check of distinct facets, in the form in which they will be shown."""
        data = self.data
        if self.on_facets:
            audit.among(rows, data.facets, data.equations)
        else:
            check.extreme((rows, data.equations), data.generators or data.inner, noun, least)


def _lines(data: Descriptions, on_facets: bool) -> Matrix:
    return echelon(kernel(stack(*data.outer))) if on_facets else data.inner.linear


def vertex_rows(data: Descriptions) -> Matrix:
    """The vertices and rays. Checkpoints and pickles number them in this order, so it is part of their format."""
    rows = data.inner.rows
    if magnitude(rows[:, 0]) > 1:  # with one common denominator, affine maps permute the rows themselves
        scale = lcm(*filter(None, rows[:, 0].tolist()))
        rows = narrow(
            rows.astype(object) * np.array([[scale // t if t else 1] for t in rows[:, 0].tolist()], dtype=object)
        )
    return rows[lexicographic(-rows[:, ::-1] if rows.min(initial=0) >= 0 and magnitude(rows) <= 1 else rows)]


def found_action(polyhedron: Polyhedron, group: GroupName | Maps, on_facets: bool | None = None) -> Action:
    """The group, from the description that was given. Rows give way to vertices if those are few, or on request."""
    if isinstance(group, str) and group not in KINDS:
        raise unknown("group", group, KINDS)
    if not isinstance(group, Iterable):
        raise InputError(f"expected a group's name or its generators, not {excerpt(group)}")
    data = core_of(polyhedron).data
    kind: GroupKind = group if isinstance(group, str) else "given"
    with Task("finding symmetries"):
        if data.generators is not None or on_facets is False:
            on_facets = False
        else:
            on_facets = (on_facets or not has_few_vertices(data)) and not data.is_empty
        facets = ScaledFacets(data, affine=kind in ("affine", "given")) if on_facets else None
        rows = vertex_rows(data) if facets is None else facets.rows
        found = Automorphisms([], 1, np.arange(len(rows)))
        if not isinstance(group, str):
            plain = Action(polyhedron, kind, rows, on_facets, found)
            generators = [_permutation(plain, g) for g in ([group] if isinstance(group, Mapping) else group)]
            found = Automorphisms(generators, _order(generators), np.arange(len(rows)))
        elif kind == "none" or len(rows) < 2:
            pass
        elif kind == "affine" and facets is None:
            found = linear_automorphisms(rows[:, pivot_columns(rows)], (rows[:, 0] != 0).astype(int))
        elif kind == "affine" and facets is not None:
            found = facets.affine_automorphisms()
        elif len(_lines(data, on_facets)):
            raise InputError("permutations of coordinates are found only for polyhedra without lines")
        else:
            found = coordinate_symmetries(rows, data.equations) if on_facets else coordinate_automorphisms(rows)
        return Action(polyhedron, kind, shrunk(rows, found.generators) if on_facets else rows, on_facets, found)


def _permutation(plain: Action, generator: object) -> Matrix:
    """How a user's map permutes the rows; an error unless it does."""
    if not isinstance(generator, Mapping):
        raise InputError(f"a generator is a mapping such as {{x[1]: x[2], x[2]: x[1]}}, not {excerpt(generator)}")
    space, rows, own = plain.space, plain.rows, plain.alike
    given = Substitution(zip(as_names(list(generator), space.columns), map(space.read_polynomial, generator.values())))
    linear = given.as_matrix(space)
    linear, shown = (linear, space.constraint) if plain.on_facets else (linear.T, space.point)
    targets = []
    for source, key in zip(primitive(rows), keys(own.normal(product(rows, linear)))):
        if key not in own.position:
            raise InputError(f"{given} is no symmetry: it takes {shown(source)} to {shown(vector(key))}")
        targets.append(own.position[key])
    if len(set(targets)) < len(targets) or modulo(product(own.linear, linear), own.linear).any():
        raise InputError(f"{given} is no symmetry: it is not one-to-one on the polyhedron")
    permutation = np.array(targets, dtype=int)
    if targets and not LinearTest(plain.polytope.points)(permutation):
        raise InputError(f"{given} stretches a ray, so it generates no finite group")
    return inverse(permutation) if plain.on_facets else permutation  # substituting pulls a facet back


def _order(generators: list[Matrix]) -> int:
    if not generators or len(generators[0]) < 2:
        return 1
    from sympy.combinatorics import Permutation, PermutationGroup

    return int(PermutationGroup([Permutation(g.tolist()) for g in generators]).order())
