"""The polyhedron with named coordinates. Its methods read their input, and hand the work on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from math import inf
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np

from polyrlt.algebra import symbolic
from polyrlt.algebra.names import respelled
from polyrlt.algebra.notation import Typeset, latex_lines, latex_name, name_list, natural, shortened
from polyrlt.algebra.numbers import Number, coprime, rational
from polyrlt.algebra.parse import Inequalities, Inequality, Variables, as_constraints, as_names
from polyrlt.algebra.point import Array, Coordinates, Point, coordinates
from polyrlt.algebra.polynomial import Constraint, Expression, Values
from polyrlt.base.errors import InputError, excerpt, whole_number
from polyrlt.base.files import FilePath
from polyrlt.base.options import Engine, checked
from polyrlt.base.pace import timed
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import Matrix, matrix, product, stack
from polyrlt.engines.redundancy import members
from polyrlt.engines.sparse import System
from polyrlt.polyhedra import operations
from polyrlt.polyhedra.containment import Answer, point_outside, violated_row
from polyrlt.polyhedra.core import OWN_GROUP, Core
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.face_lattice import layers
from polyrlt.polyhedra.lists import Equations, Facets, Generators
from polyrlt.polyhedra.operations import AffineMap
from polyrlt.polyhedra.optimum import Optimum, optimize
from polyrlt.polyhedra.projection import ProjectionMethod, project
from polyrlt.polyhedra.space import Space
from polyrlt.polyhedra.volume import volume

if TYPE_CHECKING:
    import sympy

    from polyrlt.certificates.certificate import Certificate
    from polyrlt.facets.cone import FacetCone
    from polyrlt.facets.envelope import Envelope
    from polyrlt.facets.verdict import Verdict
    from polyrlt.formats.ecosystem import Arrays, CddMatrix
    from polyrlt.symmetry.classes import Classes
    from polyrlt.symmetry.enumeration import ClassMethod
    from polyrlt.symmetry.group import Group, Symmetry
    from polyrlt.symmetry.labels import Labels
    from polyrlt.symmetry.vertices import VertexClasses
    from polyrlt.symmetry.workers import Pool

T = TypeVar("T")


@timed
class Polyhedron(Drawable, Typeset):
    """The solutions of linear constraints. What is not given is computed exactly when first asked for.

    Without `variables`, the coordinates are the names that occur, in natural order.

    >>> P = Polyhedron(["x >= 0", "y >= 0", "2 x + y <= 1", "x <= 5"])
    >>> P.vertices
    (0, 0)
    (0, 1)
    (1/2, 0)
    >>> P.contains((1, 1))
    False: (1, 1) violates 2 x + y <= 1
    >>> P.maximize("3 x + y")
    optimal value 3/2 at (1/2, 0)
    """

    def __init__(
        self, constraints: Inequalities = (), variables: Variables | None = None, *, engine: Engine | None = None
    ) -> None:
        if variables is None:
            rows = as_constraints(constraints)
            space = Space(sorted({name for row in rows for name in row.variables}, key=natural))
        else:
            space = Space(as_names(variables))
            rows = space.read_constraints(constraints)
        self._core = Core(space, Descriptions(space.system(rows), None, engine and checked("engine", engine)))

    @staticmethod
    def from_points(
        points: Iterable[Coordinates] = (),
        rays: Iterable[Coordinates] = (),
        lines: Iterable[Coordinates] = (),
        variables: Variables | None = None,
        *,
        engine: Engine | None = None,
    ) -> Polyhedron:
        """The convex hull of the points, plus the rays and lines. Those alone start from the origin.

        >>> Polyhedron.from_points([(0, 0), (2, 0), (1, 0)], rays=[(0, 1)]).facets
        x1 >= 0
        x1 <= 2
        x2 >= 0
        """
        points, rays, lines = _listed(points, "points"), _listed(rays, "rays"), _listed(lines, "lines")
        space = _space_of(variables, [*points[:1], *rays[:1], *lines[:1]])
        start = space.generators(points, 1) if len(points) or not len(rays) + len(lines) else unit_row(space.width)
        generators = Cone(stack(start, space.generators(rays, 0)), space.generators(lines, 0))
        return polyhedron_of(space, Descriptions(None, generators, engine))

    @staticmethod
    def from_rows(
        inequalities: Iterable[Iterable[Number]] = (),
        equations: Iterable[Iterable[Number]] = (),
        variables: Variables | None = None,
        *,
        engine: Engine | None = None,
    ) -> Polyhedron:
        """From rows [b, a1, ..., an] that mean b + a.x >= 0, or = 0."""
        parts = _listed(inequalities, "rows"), _listed(equations, "rows")
        space = _space_of(variables, [*parts[0][:1], *parts[1][:1]], extra=1)
        exact = [[coprime(map(rational, _listed(row, "numbers"))) for row in part] for part in parts]
        for row in (row for part in exact for row in part if len(row) != space.width):
            raise InputError(f"a row in {name_list(space.variables)} has {space.width} entries, not {len(row)}")
        system = System.from_cone(Cone(*(matrix(part, space.width) for part in exact)))
        return polyhedron_of(space, Descriptions(system, None, engine))

    @staticmethod
    def from_cdd(source: CddMatrix, variables: Variables | None = None) -> Polyhedron:
        """The polyhedron of a pycddlib matrix of either kind."""
        from polyrlt.formats.ecosystem import from_cdd

        return from_cdd(source, variables)

    # What it consists of

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the coordinates, in order."""
        return self._core.space.variables

    @property
    def dimension(self) -> int:
        """The dimension of the affine hull; -1 if empty."""
        return self._core.data.dimension

    @property
    def is_empty(self) -> bool:
        """Whether it has no point."""
        return self._core.data.is_empty

    @property
    def is_bounded(self) -> bool:
        """Whether it is a polytope."""
        return self._core.is_bounded

    @property
    def equations(self) -> Equations:
        """A basis of the equations that hold throughout; the empty set has 0 = -1."""
        return self._core.equations

    @property
    def facets(self) -> Facets:
        """One inequality for each facet, in a sparse form where equations leave a choice."""
        return self._core.facets

    @property
    def vertices(self) -> Generators:
        """The vertices; where there are lines, one point of each minimal face."""
        return self._core.vertices

    @property
    def rays(self) -> Generators:
        """The extreme rays, modulo the lines."""
        return self._core.rays

    @property
    def lines(self) -> Generators:
        """A basis of the directions in which it holds whole lines."""
        return self._core.lines

    def face(self, inequality: Inequality) -> Polyhedron:
        """Where a valid inequality is tight."""
        space, data = self._core.space, self._core.data
        constraint = space.read_constraint(inequality)
        row = space.row(constraint.slack)
        if not constraint.is_equation and (point := data.oracle.violating(row)) is not None:
            raise InputError(f"{constraint} defines no face: the point {space.point(point)} violates it")
        if constraint.is_equation and all(data.oracle.violating(r) is not None for r in (row, -row)):
            raise InputError(f"{constraint} defines no face: it has points on both sides")
        if (known := data.known_generators()) is None:
            return self & Constraint(constraint.body, "=")
        return self._like(None, Cone(known.rows[product(known.rows, row) == 0], known.linear))

    def faces(self, dimension: int) -> list[Polyhedron]:
        """All faces of one dimension."""
        if whole_number(dimension, "a face's dimension") > self.dimension:
            return []
        rows, lines = self._core.data.inner
        layer = next(islice(layers(self._core.data), self.dimension - dimension, None), [])
        return [self._like(None, Cone(rows[list(members(face))], lines)) for face in layer]

    def f_vector(self) -> tuple[int, ...]:
        """The numbers of faces of dimension 0, 1, ..., up to the facets."""
        counts = [len(layer) for layer in layers(self._core.data)]
        return (*[0] * len(self.lines), *counts[::-1])[:-1]

    def volume(self) -> Fraction | float:
        """The exact volume within the affine hull; inf if unbounded.

        A fundamental cell of the integer vectors parallel to the affine hull has volume 1. In full dimension
        this is the ordinary volume.

        >>> Polyhedron.from_points([(2, 0, 0), (0, 2, 0), (0, 0, 2)]).volume()
        Fraction(2, 1)
        """
        return volume(self._core.data) if self.is_bounded else inf

    def symmetry(self, group: Group = OWN_GROUP) -> Symmetry:
        """The symmetry group: "affine", "coordinates", "none", or generated by a list of substitutions.

        A polyhedron from a PANDA file with maps has the group "file" too, and uses it unless another is named.
        """
        from polyrlt.symmetry.group import symmetry

        return symmetry(self, group)

    def classes(
        self,
        group: Group = OWN_GROUP,
        *,
        families: Labels | None = None,
        method: ClassMethod = "auto",
        checkpoint: FilePath | None = None,
        executor: Pool | None = None,
    ) -> Classes:
        """The facets up to symmetry, with exact class sizes and a simple or known facet from each.

        group: as for `symmetry`.
        families: to label the classes with; a dict from names to inequalities, or on a model's hull what `@family`
            makes, alone or in a list.
        method: "list" enumerates all facets; "adjacency" decomposes the polyhedron and never lists them.
        checkpoint: a file to keep the progress in, and to resume from.
        executor: a concurrent.futures executor, a Dask client or a Dask scheduler's address.

        >>> Polyhedron(["0 <= x <= 1", "0 <= y <= 1", "0 <= z <= 1", "x + y + z <= 2"]).classes()
        7 facets in 3 classes under a group of order 6 (dimension 3)
        class  size  vertices  facet
            1     3         4  x >= 0
            2     3         3  x <= 1
            3     1         3  x + y + z <= 2
        """
        from polyrlt.symmetry.classify import classes
        from polyrlt.symmetry.enumeration import Plan

        return classes(self, group, families, Plan(method, checkpoint, executor))

    def vertex_classes(
        self,
        group: Group = OWN_GROUP,
        *,
        method: ClassMethod = "auto",
        checkpoint: FilePath | None = None,
        executor: Pool | None = None,
    ) -> VertexClasses:
        """The vertices and extreme rays up to symmetry, with exact class sizes and a simple point from each.

        The arguments are as for `classes`. A polyhedron that is given by points needs no search.

        >>> Polyhedron(["x >= 0", "y >= 0", "2 x + y >= 2", "x + 2 y >= 2"]).vertex_classes()
        3 vertices and 2 rays in 3 classes under a group of order 2 (dimension 2)
        class  size  kind    point
            1     2  vertex  (2, 0)
            2     1  vertex  (2/3, 2/3)
            3     2  ray     (1, 0)
        """
        from polyrlt.symmetry.enumeration import Plan
        from polyrlt.symmetry.vertices import vertex_classes

        return vertex_classes(self, group, Plan(method, checkpoint, executor))

    # Comparing

    def contains(self, other: Polyhedron | Coordinates) -> Answer:
        """Whether a point or a polyhedron lies within this one; if not, the answer holds a witness."""
        space, data = self._core.space, self._core.data
        if isinstance(other, Polyhedron):
            found = point_outside(data, self._aligned(other))
        else:
            point = space.homogeneous(other)
            found = None if (row := violated_row(data, point)) is None else (point, row)
        return Answer(space.point(found[0]), space.constraint(found[1])) if found else Answer()

    def equals(self, other: Polyhedron) -> Answer:
        """Whether the sets are equal; if not, the witness lies in just one of them."""
        core_of(other)
        return self.contains(other) and other.contains(self)

    def __contains__(self, point: Coordinates) -> bool:
        return bool(self.contains(point))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polyhedron):
            return NotImplemented
        return respelled(self.variables, other.variables) is not None and bool(self.equals(other))

    def __ge__(self, other: Polyhedron) -> bool:
        return bool(self.contains(other)) if isinstance(other, Polyhedron) else NotImplemented

    def __gt__(self, other: Polyhedron) -> bool:
        return self >= other and not other >= self

    # Other polyhedra from this one

    def intersection(self, *others: Polyhedron | Inequalities) -> Polyhedron:
        """With other polyhedra, or with constraints. `P & Q` is the same."""
        space, system = self._core.space, self._core.data.some_system()
        for other in others:
            if isinstance(other, Polyhedron):
                system += self._aligned(other).some_system()
            else:
                system += space.system(space.read_constraints(other))
        return self._like(system, None)

    __and__ = intersection

    def join(self, *others: Polyhedron) -> Polyhedron:
        """The closed convex hull of the union with other polyhedra.

        >>> Polyhedron(["0 <= x <= 1"]).join(Polyhedron(["x >= 3"])).facets
        x >= 0
        """
        parts = [data.inner for data in (self._core.data, *map(self._aligned, others)) if not data.is_empty]
        return self._like(None, Cone(*(stack(*rows) for rows in zip(*parts)))) if parts else self

    def project(
        self, keep: Variables | None = None, *, method: ProjectionMethod = "auto", engine: Engine | None = None
    ) -> Polyhedron:
        """The shadow on the variables `keep`, which may be left out if the polyhedron's file names them.

        >>> Polyhedron(["x <= y", "y <= z", "z <= 1"]).project("x").facets
        x <= 1
        """
        core = self._core
        if (keep := core.directives.keep if keep is None else keep) is None:
            raise InputError(f"say which of the variables {name_list(self.variables)} to keep")
        space = Space(as_names(keep, core.space.columns), core.space.samples)
        columns = [0, *(core.space.columns[name] for name in space.variables)]
        found = project(core.data, columns, space, method, engine or core.data.engine, core.symmetries)
        return polyhedron_of(space, found)

    def slice(self, values: Values) -> Polyhedron:
        """Fix some variables; the result lives in the others."""
        if not isinstance(values, Mapping):
            raise InputError(f"expected values such as {{'x1': 0}}, not {excerpt(values)}")
        core = self._core
        fixed = dict(zip(as_names(list(values), core.space.columns), map(rational, values.values())))
        rest = [name for name in self.variables if name not in fixed]
        return Polyhedron([c.substitute(fixed) for c in core.constraints()], rest, engine=core.data.engine)

    def minkowski_sum(self, *others: Polyhedron | Coordinates) -> Polyhedron:
        """All sums of a point from each. `P + Q` is the same, and `P + point` and `P - point` translate.

        >>> (Polyhedron(["0 <= x <= 1"]) + Polyhedron(["x >= 2"]) + [1]).facets
        x >= 3
        """
        total = self
        for other in others:
            if isinstance(other, Polyhedron):
                data = operations.minkowski_sum(core_of(total).data, self._aligned(other))
            else:
                data = operations.moved(core_of(total), 1, coordinates(other, self.variables))
            total = polyhedron_of(self._core.space, data)
        return total

    def image(
        self, map: AffineMap, offset: Coordinates | None = None, *, variables: Variables | None = None
    ) -> Polyhedron:
        """The image under an affine map. `2 * P` and `-P` scale it.

        map: a dict from all the new variables to expressions in the old; a list of expressions; or a matrix A.
        offset: b, for the map A x + b.
        variables: names for a list or a matrix. By default a square map keeps the names, and others have x1, x2, ...

        >>> Polyhedron(["0 <= x <= 1", "0 <= y <= 1"]).image({"s": "x + 2 y + 1"}).facets
        s >= 1
        s <= 4
        """
        return polyhedron_of(*operations.image(self._core, map, offset, variables))

    def product(self, *others: Polyhedron, variables: Variables | None = None) -> Polyhedron:
        """The Cartesian product. `P * Q` is the same.

        variables: its names. By default those of the factors, where a name that recurs gets the number of its factor;
            if all have x1, x2, ..., the count runs on.

        >>> (Polyhedron(["0 <= x <= y"]) * Polyhedron(["x = 1"])).variables
        ('x1', 'y', 'x2')
        """
        return polyhedron_of(*operations.cartesian_product([self._core, *map(core_of, others)], variables))

    def polar(self) -> Polyhedron:
        """All y with y.x <= 1 throughout, under the same names. About another centre c, take `(P - c).polar()`.

        >>> Polyhedron(["-1 <= x <= 4"]).polar().vertices
        (-1)
        (1/4)
        """
        return polyhedron_of(self._core.space, operations.polar(self._core.data))

    __array_ufunc__ = None  # so that NumPy leaves `array + P` to us

    def __add__(self, other: Polyhedron | Coordinates) -> Polyhedron:
        return self.minkowski_sum(other)

    def __radd__(self, other: Coordinates | Literal[0]) -> Polyhedron:
        return self if isinstance(other, int) and other == 0 else self.minkowski_sum(other)  # `sum` starts from 0

    def __sub__(self, point: Coordinates) -> Polyhedron:
        if isinstance(point, Polyhedron):
            raise InputError("P - Q has two meanings; for all differences of their points, write P + (-Q)")
        return self + [-entry for entry in coordinates(point, self.variables)]

    def __mul__(self, other: Polyhedron | Number) -> Polyhedron:
        if isinstance(other, Polyhedron):
            return self.product(other)
        return polyhedron_of(self._core.space, operations.moved(self._core, rational(other), [0] * len(self.variables)))

    def __rmul__(self, factor: Number) -> Polyhedron:
        return self * factor

    def __neg__(self) -> Polyhedron:
        return self * -1

    def integer_hull(self, variables: Variables | None = None) -> Polyhedron:
        """The convex hull of the integer points. Where they are many, they are not listed.

        The LOWER_BOUNDS and UPPER_BOUNDS of a PORTA file count here, as in its `vint`.

        variables: those that must be integers; by default all.

        >>> Polyhedron(["x >= 0", "y >= 0", "2 x + 2 y <= 3"]).integer_hull().facets[-1]
        x + y <= 1
        """
        from polyrlt.rlt.integer_points import integer_hull

        return integer_hull(self, variables)

    def integer_points(self) -> Generators:
        """The integer points, which must be finitely many. A PORTA file's bounds count, as for `integer_hull`."""
        from polyrlt.rlt.integer_points import integer_points

        return integer_points(self)

    # Functions and inequalities on it

    def minimize(self, objective: Expression) -> Optimum:
        """The exact minimum of a linear function, with a point and the duals that prove it."""
        return optimize(self._core, self._core.space.read_polynomial(objective), 1)

    def maximize(self, objective: Expression) -> Optimum:
        """The exact maximum of a linear function, with a point and the duals that prove it."""
        return optimize(self._core, self._core.space.read_polynomial(objective), -1)

    def check(self, inequality: Inequality, *, keep: Variables | None = None) -> Verdict:
        """Judge an inequality or an equation: a facet, a lower face, never tight, or invalid?

        keep: judge it on the shadow on these variables, which is not computed.

        >>> square = Polyhedron(["0 <= x <= 1", "0 <= y <= 1"])
        >>> square.check("x + y <= 2")
        x + y <= 2 is valid but no facet: its face has dimension 0 of 2
        >>> square.check("x + y <= 1")
        x + y <= 1 is invalid: it fails at x = 1, y = 1
        """
        from polyrlt.facets.verdict import check

        return check(self, inequality, keep)

    def certify(self, inequality: Inequality | None = None, *, point: Coordinates | None = None) -> Certificate:
        """Prove what an inequality is to the polyhedron, or find and prove a facet that cuts off `point`."""
        from polyrlt.certificates.certify import certify

        return certify(self, inequality, point)

    def separate(self, point: Coordinates) -> Constraint | None:
        """A facet, or one side of an equation, that the point violates; None if it lies within.

        >>> Polyhedron.from_points([(0, 0), (1, 0), (0, 1)]).separate((1, 1))
        x1 + x2 <= 1
        """
        from polyrlt.facets.separation import separate

        return separate(self, point)

    def facet_cone(self, *, general: Literal[False] = False, engine: Engine | None = None) -> FacetCone:
        """The cone of the valid inequalities pi.x >= pi0; its extreme rays are the facets."""
        from polyrlt.facets.cone import facet_cone

        return facet_cone(self, general, engine)

    def envelope(self, function: Expression | None = None, *, concave: bool = False, charge: Number = 0) -> Envelope:
        """The exact convex or concave envelope of a function on a polytope, where that envelope is polyhedral.

        charge: a fixed cost that is added everywhere but at the origin (Example 8.2).

        >>> Polyhedron.from_points([(0, 4), (1, 1), (5, 0)]).envelope("x1 x2")
        The convex envelope of x1 x2 is
          20/11 - 4/11 x1 - 5/11 x2
        """
        from polyrlt.facets.envelope import envelope

        return envelope(self, function, concave, charge)

    # In other forms

    def to_numpy(self) -> Arrays:
        """The facets and equations as integer arrays: A x <= b and A_eq x = b_eq."""
        from polyrlt.formats.ecosystem import to_numpy

        return to_numpy(self)

    def to_sympy(self, symbols: Iterable[sympy.Symbol] = ()) -> list[sympy.Rel]:
        """The equations and facets. A variable becomes the one of `symbols` with its name, or else a plain symbol."""
        own = list(symbols)
        return [symbolic.to_sympy(constraint, own) for constraint in (*self.equations, *self.facets)]

    def to_cdd(self, generators: bool = False) -> CddMatrix:
        """A `cdd.gmp.Matrix` of the facets and equations, or of the vertices, rays and lines."""
        from polyrlt.formats.ecosystem import to_cdd

        return to_cdd(self, generators)

    def __repr__(self) -> str:
        kind, details, shown = self._core.summary()
        headline = f"{kind} in {name_list(self.variables)} {details}".rstrip()
        return "\n  ".join([headline, *(line for part in shown for line in part.lines())])

    def latex(self) -> str:
        """What a notebook shows, in math mode."""
        kind, details, shown = self._core.summary()
        names = ", ".join(shortened(self.variables, latex_name, r"\dots", most=8))
        headline = rf"\text{{{kind} in }}({names})\text{{ {details}}}"
        return latex_lines([headline, *(rf"\quad {part.latex()}" for part in shown)])

    def _like(self, system: System | None, generators: Cone | None) -> Polyhedron:
        return polyhedron_of(self._core.space, Descriptions(system, generators, self._core.data.engine))

    def _aligned(self, other: Polyhedron) -> Descriptions:
        """The other's descriptions, with its coordinates in our order."""
        if core_of(other).space.variables == self.variables:
            return core_of(other).data
        if (names := respelled(self.variables, other.variables)) is None:
            raise InputError(
                f"one polyhedron is in {name_list(self.variables)} and the other in {name_list(other.variables)}; "
                "project them on common variables first"
            )
        return core_of(other.project(names)).data


def core_of(polyhedron: Polyhedron) -> Core:
    """The layers' door into a polyhedron."""
    if not isinstance(polyhedron, Polyhedron):
        raise InputError(f"expected a polyhedron, not {excerpt(polyhedron)}")
    return polyhedron._core  # noqa: SLF001


def polyhedron_of(space: Space, data: Descriptions) -> Polyhedron:
    """The door out."""
    if data.engine is not None:
        checked("engine", data.engine)
    polyhedron = object.__new__(Polyhedron)
    polyhedron._core = Core(space, data)
    return polyhedron


def _listed(rows: Iterable[T] | Array, what: str) -> Sequence[T] | Matrix:
    if not isinstance(rows, Iterable) or isinstance(rows, str):
        raise InputError(f"expected a list of {what}, not {excerpt(rows)}")
    return rows if isinstance(rows, np.ndarray) else list(rows)


def _space_of(variables: Variables | None, rows: Sequence[Coordinates], extra: int = 0) -> Space:
    """The given variables, or those that the first row names or counts."""
    if variables is not None:
        return Space(as_names(variables))
    if not len(rows):
        raise InputError("with no rows to count, the variables must be given")
    if isinstance(rows[0], Point | Mapping):
        return Space(as_names([key for key, _ in rows[0].items()]))
    return Space.unnamed(len(_listed(rows[0], "numbers")) - extra)
