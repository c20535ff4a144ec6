"""The vertices and rays of a polyhedron in classes under a symmetry group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import SupportsIndex, overload

import numpy as np

from polyrlt.algebra.notation import Typeset, counted, latex_words
from polyrlt.algebra.point import Point
from polyrlt.algebra.table import Prose, Table, Tabular
from polyrlt.base.errors import Incomplete, InputError
from polyrlt.base.options import overridden
from polyrlt.base.pace import paced, timed
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.polyhedra.lists import Generators
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.enumeration import Enumeration, Plan, own_orbits
from polyrlt.symmetry.group import Group, Symmetry, action_of, group_notes, symmetry
from polyrlt.symmetry.of_facets import FEW_VERTICES
from polyrlt.symmetry.representatives import Chooser, Orbits, by_simplicity


@timed
@dataclass(frozen=True, repr=False)
class VertexClass(Typeset):
    """`size` equivalent vertices, of which `point` is a simple one; or if `is_ray`, extreme rays."""

    point: Point
    size: int
    is_ray: bool = False
    _symmetry: Symmetry | None = field(default=None, compare=False)

    @property
    def vertex(self) -> Point | None:
        """The `point` of a class of vertices."""
        return None if self.is_ray else self.point

    @property
    def ray(self) -> Point | None:
        """The `point` of a class of rays, which is a shortest integer vector."""
        return self.point if self.is_ray else None

    def members(self) -> Generators:
        """All vertices or rays of the class."""
        if self._symmetry is None:
            call = f"orbit(point{', ray=True' * self.is_ray})"
            raise InputError(f"this class was saved without its group; use polyhedron.symmetry().{call}")
        return self._symmetry.orbit(self.point, ray=self.is_ray)

    def _remark(self) -> str:
        return counted(self.size, "ray") if self.is_ray else counted(self.size, "vertex", "vertices")

    def __repr__(self) -> str:
        return f"{self.point}    ({self._remark()})"

    def latex(self) -> str:
        return rf"{self.point.latex()} \qquad \text{{({latex_words(self._remark())})}}"


@timed
@dataclass(frozen=True, repr=False)
class VertexClasses(Tabular, Sequence[VertexClass]):
    """The classes of vertices and then those of rays, simplest first. All are there unless `complete` is false.

    lines: a basis of the polyhedron's lines. A vertex then stands for a minimal face, and a ray is modulo the lines.
    """

    variables: tuple[str, ...]
    dimension: int
    group_order: int
    items: tuple[VertexClass, ...]
    lines: tuple[Point, ...] = ()
    complete: bool = True
    symmetry: Symmetry | None = field(default=None, compare=False)

    def __len__(self) -> int:
        return len(self.items)

    @overload
    def __getitem__(self, index: SupportsIndex) -> VertexClass: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[VertexClass, ...]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> VertexClass | tuple[VertexClass, ...]:
        return self.items[index]

    @property
    def vertex_count(self) -> int:
        """The number of vertices in all the classes."""
        return sum(item.size for item in self.items if not item.is_ray)

    @property
    def ray_count(self) -> int:
        """The number of rays in all the classes."""
        return sum(item.size for item in self.items if item.is_ray)

    def table(self) -> Table:
        """One row for each class: its size and one of its points; where there are rays, its kind too."""
        rays = self.ray_count
        counts = counted(self.vertex_count, "vertex", "vertices") + f" and {counted(rays, 'ray')}" * bool(rays)
        title = (
            f"{counts} in {counted(len(self), 'class', 'classes')} "
            f"under a group of order {self.group_order:,} (dimension {self.dimension})"
        )
        rows = [
            [k, item.size, *["ray" if item.is_ray else "vertex"] * bool(rays), item.point]
            for k, item in enumerate(paced(self.items), 1)
        ]
        notes: list[Prose] = [["Each is modulo the line along ", line] for line in self.lines]
        notes += group_notes(self.symmetry)
        columns = ["class", "size", *["kind"] * bool(rays), "point"]
        return Table(columns, rows, title if self.complete else f"INCOMPLETE: at least {title}", notes)


def _confirm(group: Action, orbits: Orbits, check: audit.Audit) -> None:
    """The last check of the classes, with their points as they will be shown."""
    (rows, sizes), data = orbits, group.data
    if not sizes:
        return
    audit.orbit_sizes(sizes, group.order)
    if data.generators is None:
        check.extreme((rows, group.lines), data.given_rows, "a class's vertex or ray", least=audit.ALWAYS)
    else:
        audit.among(rows, data.inner.rows, group.lines)
    if group.on_facets and group.order > 1:
        audit.double_count(sizes, rows, group.rows, group.polytope.automorphisms.generators)


def _classes(found: Symmetry, orbits: Orbits, check: audit.Audit, complete: bool) -> VertexClasses:
    group, (rows, sizes) = action_of(found), orbits
    _confirm(group, orbits, check)
    order = by_simplicity(rows)
    order = order[np.argsort(rows[order, 0] == 0, kind="stable")]
    items = tuple(VertexClass(group.space.point(rows[i]), sizes[i], not rows[i, 0], found) for i in paced(order))
    lines = tuple(Generators(group.space, group.lines))
    return VertexClasses(group.space.variables, group.data.dimension, found.order, items, lines, complete, found)


def _note_partial(stop: Incomplete, found: Symmetry, orbits: Orbits, check: audit.Audit) -> None:
    """When time is up there is none left to look for simple representatives."""
    stop.partial["vertex classes found"] = _classes(found, orbits, check, complete=False)


def vertex_orbits(found: Symmetry, plan: Plan, check: audit.Audit) -> Orbits:
    """Of a group that permutes the facets."""
    search = Enumeration(action_of(found), plan, check)
    try:
        orbits = search.run()
    except Incomplete as stop:
        with overridden(time_limit=None):
            _note_partial(stop, found, search.salvaged(stop), check)
        raise
    _confirm(action_of(found), orbits, check)
    return orbits


def vertex_classes(polyhedron: Polyhedron, group: Group, plan: Plan) -> VertexClasses:
    on_facets = plan.decomposes() or None
    with Task("vertex classes"):
        check, found = audit.Audit(), symmetry(polyhedron, group, on_facets)
        action = action_of(found)
        orbits = vertex_orbits(found, plan, check) if action.on_facets else own_orbits(action)
        try:
            rows = Chooser(action.points, action.rows[:0], FEW_VERTICES).simplest(orbits)
            return _classes(found, Orbits(rows, orbits.sizes), check, complete=True)
        except Incomplete as stop:
            with overridden(time_limit=None):
                _note_partial(stop, found, orbits, check)
            raise
