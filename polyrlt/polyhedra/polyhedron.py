"""The polyhedron with named coordinates."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from math import inf
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_name, name_list, natural, shortened
from polyrlt.algebra.numbers import coprime, rational
from polyrlt.algebra.parse import as_constraints, as_names
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import Incomplete, InputError, excerpt, whole_number
from polyrlt.base.options import checked
from polyrlt.engines.audit import Audit
from polyrlt.engines.cones import Cone, most_rays
from polyrlt.engines.linear import kernel, modulo, rank
from polyrlt.engines.matrices import matrix, product, stack
from polyrlt.engines.redundancy import members
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.answers import Answer, Optimum
from polyrlt.polyhedra.containment import point_outside, violated_row
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.lattice import layers
from polyrlt.polyhedra.lists import Equations, Facets, Generators
from polyrlt.polyhedra.oracle import Shadow
from polyrlt.polyhedra.projection import project
from polyrlt.polyhedra.space import Space
from polyrlt.polyhedra.volume import volume

DISPLAY_RAYS = 500_000  # showing a polyhedron converts it only if the result cannot be longer than this


@dataclass(frozen=True)
class Directives:
    """What a file asks for beside the set itself."""

    keep: tuple[str, ...] | None = None  # the variables to project on
    objective: Polynomial | None = None
    sense: str = "minimize"
    box: tuple[tuple[Any, ...] | None, tuple[Any, ...] | None] = (None, None)  # PORTA's bounds for `vint`


def _listed(rows: Any, what: str) -> Any:
    if not isinstance(rows, Iterable) or isinstance(rows, str):
        raise InputError(f"expected a list of {what}, not {excerpt(rows)}")
    return rows if isinstance(rows, np.ndarray) else list(rows)


def _space_of(variables: Any, rows: Sequence[Any], extra: int = 0) -> Space:
    """The given variables, or those that the first row names or counts."""
    if variables is not None:
        return Space(as_names(variables))
    if not len(rows):
        raise InputError("with no rows to count, the variables must be given")
    if isinstance(rows[0], Point | Mapping):
        return Space(as_names([key for key, _ in rows[0].items()]))
    return Space.unnamed(len(_listed(rows[0], "numbers")) - extra)


class Polyhedron(Typeset):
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

    # Methods from higher layers; polyrlt.facade attaches them.
    check: ClassVar[Callable[..., Any]]
    facet_cone: ClassVar[Callable[..., Any]]
    envelope: ClassVar[Callable[..., Any]]
    certify: ClassVar[Callable[..., Any]]
    separate: ClassVar[Callable[..., Any]]
    to_numpy: ClassVar[Callable[..., Any]]
    to_sympy: ClassVar[Callable[..., Any]]
    to_cdd: ClassVar[Callable[..., Any]]
    from_cdd: ClassVar[Callable[..., Any]]
    classes: ClassVar[Callable[..., Any]]
    symmetry: ClassVar[Callable[..., Any]]
    plot: ClassVar[Callable[..., Any]]

    _directives = Directives()
    _symmetries: Any = None  # a function that finds symmetries for `project` to use
    _families: Mapping[str, Any] = MappingProxyType({})  # known inequalities by name, to label classes with
    _model: Any = None  # whose hull this is, for families that are functions of a model

    def __init__(self, constraints: Any = (), variables: Any = None, *, engine: str | None = None) -> None:
        if variables is None:
            rows = as_constraints(constraints)
            space = Space(sorted({name for row in rows for name in row.variables}, key=natural))
        else:
            space = Space(as_names(variables))
            rows = space.read_constraints(constraints)
        self._space, self._data = (
            space,
            Descriptions(space.system(rows), None, engine and checked("engine", engine)),
        )

    @staticmethod
    def _of(space: Space, data: Descriptions) -> Polyhedron:
        polyhedron = object.__new__(Polyhedron)
        polyhedron._space, polyhedron._data = space, data
        if data.engine is not None:
            checked("engine", data.engine)
        return polyhedron

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_families", "_model")
        }  # these hold functions

    def _like(self, system: System | None, generators: Cone | None) -> Polyhedron:
        return Polyhedron._of(self._space, Descriptions(system, generators, self._data.engine))

    @staticmethod
    def from_points(
        points: Any = (), rays: Any = (), lines: Any = (), variables: Any = None, *, engine: str | None = None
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
        return Polyhedron._of(space, Descriptions(None, generators, engine))

    @staticmethod
    def from_rows(
        inequalities: Any = (), equations: Any = (), variables: Any = None, *, engine: str | None = None
    ) -> Polyhedron:
        """From rows [b, a1, ..., an] that mean b + a.x >= 0, or = 0."""
        parts = _listed(inequalities, "rows"), _listed(equations, "rows")
        space = _space_of(variables, [*parts[0][:1], *parts[1][:1]], extra=1)
        exact = [[coprime(map(rational, _listed(row, "numbers"))) for row in part] for part in parts]
        for row in (row for part in exact for row in part if len(row) != space.width):
            raise InputError(f"a row in {name_list(space.variables)} has {space.width} entries, not {len(row)}")
        system = System.from_cone(Cone(*(matrix(part, space.width) for part in exact)))
        return Polyhedron._of(space, Descriptions(system, None, engine))

    @property
    def variables(self) -> tuple[str, ...]:
        return self._space.variables

    @property
    def dimension(self) -> int:
        """The dimension of the affine hull; -1 if empty."""
        return self._data.dimension

    @property
    def is_empty(self) -> bool:
        return self._data.is_empty

    @cached_property
    def is_bounded(self) -> bool:
        if self.is_empty:
            return True
        if known := self._data.known_generators():
            return not known.linear.any() and not known.rows[known.rows[:, 0] == 0].any()
        units = np.eye(self._space.width, dtype=np.int64)[1:]
        answers = map(self._data.oracle.lowest, [*units, -units.sum(axis=0)])
        return all(answer and answer.ray is None for answer in answers)

    @cached_property
    def equations(self) -> Equations:
        """A basis of the equations that hold throughout; the empty set has 0 = -1."""
        return Equations(self._space, self._data.equations)

    @cached_property
    def facets(self) -> Facets:
        try:
            return Facets(self._space, self._data.facets, self._data.equations)
        except Incomplete as stop:
            if (found := stop.raw.get("rays")) is not None and self._data.system is None:
                found = modulo(found, self._data.equations)
                Audit().extreme((found, self._data.equations), self._data.some_generators(), "a facet")
                stop.partial["facets found"] = Facets(
                    self._space, found[found[:, 1:].any(axis=1)], self._data.equations
                )
            raise

    @cached_property
    def vertices(self) -> Generators:
        """The vertices; where there are lines, one point of each minimal face."""
        try:
            rows = self._data.inner.rows
        except Incomplete as stop:
            if (found := stop.raw.get("rays")) is not None and self._data.generators is None:
                given = self._data.given_rows
                Audit().extreme((found, kernel(stack(*given))), given, "a vertex or ray")
                stop.partial["vertices found"] = Generators(self._space, found[found[:, 0] != 0])
            raise
        return Generators(self._space, rows[rows[:, 0] != 0])

    @cached_property
    def rays(self) -> Generators:
        rows = self._data.inner.rows
        return Generators(self._space, rows[rows[:, 0] == 0])

    @cached_property
    def lines(self) -> Generators:
        return Generators(self._space, self._data.inner.linear)

    def _aligned(self, other: Polyhedron) -> Descriptions:
        """The other's descriptions, with its coordinates in our order."""
        if other.variables == self.variables:
            return other._data
        if set(other.variables) != set(self.variables):
            raise InputError(
                f"one polyhedron is in {name_list(self.variables)} and the other in {name_list(other.variables)}; "
                "project them on common variables first"
            )
        return other.project(self.variables)._data

    def contains(self, other: Any) -> Answer:
        """Whether a point or a polyhedron lies within this one; if not, the answer holds a witness."""
        if isinstance(other, Polyhedron):
            found = point_outside(self._data, self._aligned(other))
        else:
            point = self._space.homogeneous(other)
            found = None if (row := violated_row(self._data, point)) is None else (point, row)
        return Answer(self._space.point(found[0]), self._space.constraint(found[1])) if found else Answer()

    def equals(self, other: Polyhedron) -> Answer:
        """Whether the sets are equal; if not, the witness lies in just one of them."""
        if not isinstance(other, Polyhedron):
            raise InputError(f"expected a polyhedron, not {excerpt(other)}")
        return self.contains(other) and other.contains(self)

    def __contains__(self, point: Any) -> bool:
        return bool(self.contains(point))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polyhedron):
            return NotImplemented
        return set(self.variables) == set(other.variables) and bool(self.equals(other))

    def __ge__(self, other: Polyhedron) -> bool:
        return bool(self.contains(other)) if isinstance(other, Polyhedron) else NotImplemented

    def __gt__(self, other: Polyhedron) -> bool:
        return self >= other and not other >= self

    def intersection(self, *others: Any) -> Polyhedron:
        """With other polyhedra, or with constraints."""
        system = self._data.some_system()
        for other in others:
            if isinstance(other, Polyhedron):
                system += self._aligned(other).some_system()
            else:
                system += self._space.system(self._space.read_constraints(other))
        return self._like(system, None)

    __and__ = intersection

    def join(self, *others: Polyhedron) -> Polyhedron:
        """The closed convex hull of the union with other polyhedra.

        >>> Polyhedron(["0 <= x <= 1"]).join(Polyhedron(["x >= 3"])).facets
        x >= 0
        """
        for other in (other for other in others if not isinstance(other, Polyhedron)):
            raise InputError(f"expected a polyhedron, not {excerpt(other)}")
        parts = [data.inner for data in (self._data, *map(self._aligned, others)) if not data.is_empty]
        return self._like(None, Cone(*(stack(*rows) for rows in zip(*parts)))) if parts else self

    def project(self, keep: Any = None, *, method: str = "auto", engine: str | None = None) -> Polyhedron:
        """The shadow on the variables `keep`. Methods: "lp", "block", "fourier", "vertices".

        `keep` may be left out if the polyhedron comes from a file that names them.

        >>> Polyhedron(["x <= y", "y <= z", "z <= 1"]).project("x").facets
        x <= 1
        """
        if (keep := self._directives.keep if keep is None else keep) is None:
            raise InputError(f"say which of the variables {name_list(self.variables)} to keep")
        space = Space(as_names(keep, self._space.columns))
        columns = [0, *(self._space.columns[name] for name in space.variables)]
        return Polyhedron._of(
            space, project(self._data, columns, space, method, engine or self._data.engine, self._symmetries)
        )

    def slice(self, values: Mapping[Any, Any]) -> Polyhedron:
        """Fix some variables; the result lives in the others."""
        if not isinstance(values, Mapping):
            raise InputError(f"expected values such as {{'x1': 0}}, not {excerpt(values)}")
        fixed = dict(zip(as_names(list(values), self._space.columns), map(rational, values.values())))
        rest = [name for name in self.variables if name not in fixed]
        return Polyhedron([c.substitute(fixed) for c in self._constraints()], rest, engine=self._data.engine)

    def _constraints(self) -> list[Constraint]:
        """The constraints as given, or else the facets and equations."""
        system = self._data.system
        if system is None:
            return [*self.equations, *self.facets]
        return [self._space.constraint_of(system, i) for i in range(len(system))]

    def _given_rows(self) -> Cone:
        """The same as rows."""
        if self._data.system is None or self._data.generators is not None:
            return Cone(self.facets.matrix, self.equations.matrix)
        return self._data.system.cone()

    def _given_generators(self) -> Cone:
        """The generators as given, or else the vertices, rays and lines."""
        if self._data.generators is None or self._data.system is not None or self.is_empty:
            return Cone(stack(self.vertices.matrix, self.rays.matrix), self.lines.matrix)
        return self._data.generators

    def face(self, inequality: Any) -> Polyhedron:
        """Where a valid inequality is tight."""
        constraint = self._space.read_constraint(inequality)
        row = self._space.row(constraint.slack)
        if not constraint.is_equation and (point := self._data.oracle.violating(row)) is not None:
            raise InputError(f"{constraint} defines no face: the point {self._space.point(point)} violates it")
        if constraint.is_equation and all(self._data.oracle.violating(r) is not None for r in (row, -row)):
            raise InputError(f"{constraint} defines no face: it has points on both sides")
        known = self._data.known_generators()
        if known is None:
            return self & Constraint(constraint.body, "=")
        return self._like(None, Cone(known.rows[product(known.rows, row) == 0], known.linear))

    def faces(self, dimension: int) -> list[Polyhedron]:
        """All faces of one dimension."""
        if whole_number(dimension, "a face's dimension") > self.dimension:
            return []
        rows, lines = self._data.inner
        layer = next(islice(layers(self._data), self.dimension - dimension, None), [])
        return [self._like(None, Cone(rows[list(members(face))], lines)) for face in layer]

    def f_vector(self) -> tuple[int, ...]:
        """The numbers of faces of dimension 0, 1, ..., up to the facets."""
        counts = [len(layer) for layer in layers(self._data)]
        return (*[0] * len(self.lines), *counts[::-1])[:-1]

    def volume(self) -> Fraction | float:
        """The exact volume within the affine hull; inf if unbounded.

        A fundamental cell of the integer vectors parallel to the affine hull has volume 1. In full dimension
        this is the ordinary volume.

        >>> Polyhedron.from_points([(2, 0, 0), (0, 2, 0), (0, 0, 2)]).volume()
        Fraction(2, 1)
        """
        return volume(self._data) if self.is_bounded else inf

    def minimize(self, objective: Any) -> Optimum:
        return self._optimize(self._space.read_polynomial(objective), 1)

    def maximize(self, objective: Any) -> Optimum:
        return self._optimize(self._space.read_polynomial(objective), -1)

    def _optimize(self, objective: Polynomial, sign: int) -> Optimum:
        row = self._space.row(sign * objective)
        duals = partial(self._duals, sign * objective)
        if self._data.known_generators():
            best, ray = self._data.oracle.lowest(row) or (None, None)
        else:
            solution = self._data.shadow.solve(row, vertex=True)
            best, ray = solution.point, solution.ray
        if best is None:
            return Optimum("infeasible", None, None, None, duals)
        point = self._space.point(best)
        if ray is not None:
            return Optimum("unbounded", None, point, self._space.point(ray), duals)
        return Optimum("optimal", objective.at(point), point, None, duals)

    def _duals(self, objective: Polynomial) -> dict[Constraint, Fraction]:
        system = self._data.system
        if system is None or self._data.generators is not None:
            system = System.from_cone(Cone(self.facets.matrix, self.equations.matrix))
        row = self._space.row(objective)
        scale = self._space.scale(objective)
        duals = {}
        for index, multiplier in Shadow(system).solve(row).multipliers.items():
            constraint = self._space.constraint_of(system, index)
            turned = self._space.row(constraint.slack).tolist() != system.dense(np.array([index]))[0].tolist()
            duals[constraint] = multiplier * scale * (-1 if turned else 1)
        return duals

    def _is_quick(self) -> bool:
        """Whether both descriptions are at hand or surely cheap."""
        data = self._data
        if data.system is not None:
            known = data.known_generators() is not None
            return known or (data.width <= 40 and most_rays(len(data.system) + 1, data.width) <= DISPLAY_RAYS)
        rows = stack(*data.some_generators())
        return data.knows("outer") or most_rays(len(rows), rank(rows)) <= DISPLAY_RAYS

    def _headline(self) -> tuple[str, str]:
        """What it is, and what it has; these stand before and after its variables."""
        data = self._data
        if not self._is_quick() and data.system is not None:
            return "Polyhedron", f"given by {counted(len(data.system), 'constraint')}"
        if self.is_empty:
            return "Empty polyhedron", ""
        kind = f"{'Polytope' if self.is_bounded else 'Polyhedron'} of dimension {self.dimension}"
        if not self._is_quick():
            return (
                kind,
                f"spanned by {counted(len(data.some_generators().rows), 'generator')}; ask for .facets",
            )
        counts = [counted(len(self.facets), "facet"), counted(len(self.vertices), "vertex", "vertices")]
        counts += [counted(len(part), noun) for part, noun in ((self.rays, "ray"), (self.lines, "line")) if part]
        return kind, "with " + ", ".join(counts)

    def _shown(self) -> list[Equations | Facets]:
        return (
            [part for part in (self.equations, self.facets) if part] if self._is_quick() and not self.is_empty else []
        )

    def __repr__(self) -> str:
        kind, details = self._headline()
        lines = [f"{kind} in {name_list(self.variables)} {details}".rstrip()]
        return "\n  ".join(lines + [line for part in self._shown() for line in part.lines()])

    def latex(self) -> str:
        kind, details = self._headline()
        names = ", ".join(shortened(self.variables, latex_name, r"\dots", most=8))
        headline = rf"\text{{{kind} in }}({names})\text{{ {details}}}"
        return latex_lines([headline, *(rf"\quad {part.latex()}" for part in self._shown())])
