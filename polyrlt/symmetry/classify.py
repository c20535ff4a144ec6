"""Finding the classes of a polyhedron's facets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import Incomplete
from polyrlt.base.options import overridden
from polyrlt.base.pace import paced
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.matrices import Matrix, blocks, matrix, product, vector
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.polyhedra.rewriting import Rewriting
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.classes import Classes, FacetClass
from polyrlt.symmetry.enumeration import Enumeration, Plan, own_orbits, selected
from polyrlt.symmetry.forms import FacetForm, Looks
from polyrlt.symmetry.group import Group, Symmetry, action_of, symmetry
from polyrlt.symmetry.labels import Cover, Labels, Source, covers, sources
from polyrlt.symmetry.permutations import components
from polyrlt.symmetry.representatives import Chooser, Orbits, by_simplicity
from polyrlt.symmetry.vertices import vertex_orbits


def _proper(orbits: Orbits) -> Orbits:
    """Without the face at infinity, 1 >= 0."""
    return selected(orbits, (orbits.rows[:, 1:] != 0).any(axis=1))


def _vertex_counts(group: Action, facets: Matrix) -> list[int]:
    """The number of vertices on each facet, if the group permutes those."""
    parts, is_vertex = blocks(len(facets), len(group.rows)), group.rows[:, 0] != 0
    return [count for part in parts for count in (group.facets.marks(facets[part]) & is_vertex).sum(axis=1).tolist()]


def _double_counts(group: Action, facets: Orbits, points: Orbits) -> list[int]:
    """The same if it permutes the facets: from the classes of vertices, by counting incidences both ways."""
    vertices = selected(points, points.rows[:, 0] != 0)
    incidences = product(group.points.marks(vertices.rows).T.astype(int), vector(vertices.sizes)).astype(object)
    labels = components(len(group.rows), group.polytope.automorphisms.generators)
    totals = [int(incidences[labels == labels[own.argmax()]].sum()) for own in group.facets.marks(facets.rows)]
    audit.require(not any(map(int.__mod__, totals, facets.sizes)), "a class has an impossible size")
    return list(map(int.__floordiv__, totals, facets.sizes))


def _shown(group: Action, chooser: Chooser, row: Matrix, size: int, plainest: Constraint, cover: Cover) -> FacetForm:
    """A class shows a known member, or else one that is news."""
    space, families = group.space, tuple(cover.families)
    if known := cover.shown(size):
        return FacetForm(known.constraint(space), size, families, known.source.name, known.parameters)
    if 0 < len(cover.own) < size:
        return FacetForm(space.constraint(chooser.simplest_but(row, size, cover.own)), size, families)
    return FacetForm(plainest, size, families)


def _classes(found: Symmetry, orbits: Orbits, counts: list[int], known: list[Source], check: audit.Audit) -> Classes:
    group, polyhedron = action_of(found), found.polyhedron
    space, chooser = group.space, Chooser(group.facets, group.data.equations)
    rows, covered = chooser.simplest(orbits), covers(group, orbits.rows, known)
    looks, rewriting, items = Looks(group, chooser), Rewriting(space, group.data.equations), []
    for i in paced(by_simplicity(rows)):
        plainest, size, cover = space.constraint(rows[i]), orbits.sizes[i], covered[i]
        shown = _shown(group, chooser, orbits.rows[i], size, plainest, cover)
        items.append(
            FacetClass(
                shown.facet,
                size,
                counts[i],
                shown.families,
                found,
                covered=cover.count(size),
                family=shown.family,
                parameters=shown.parameters,
                _simplest=plainest,
                _forms=partial(looks.forms, shown, size, cover),
                _rewriting=rewriting,
            )
        )
    _confirm(group, items, check)
    return Classes(polyhedron.variables, polyhedron.dimension, found.order, tuple(items), True, found)


def apart_from(found: Classes, facets: Sequence[Constraint]) -> Iterator[tuple[FacetClass, int]]:
    """Each class with how many of these facets it holds. It shows another facet, if it has one."""
    assert found.symmetry is not None
    group = action_of(found.symmetry)
    rows, chooser = group.facets.normal(_rows(group, found)), Chooser(group.facets, group.data.equations)
    given = Source("", lambda: [({}, facet) for facet in facets], 0, is_own=True, is_label=False)
    for item, row, cover in zip(found, rows, covers(group, rows, [given])):
        if 0 < len(cover.own) < item.size:
            other = group.space.constraint(chooser.simplest_but(row, item.size, cover.own))
            yield replace(item, facet=other, covered=None, family=None, parameters={}, _forms=()), len(cover.own)
        else:
            yield item, len(cover.own)


def classes(polyhedron: Polyhedron, group: Group, families: Labels | None, plan: Plan) -> Classes:
    plan.decomposes()
    known = sources(polyhedron, families)
    with Task("classes"):
        check, found = audit.Audit(), symmetry(polyhedron, group, plan.resumes_on_facets())
        action = action_of(found)
        if action.on_facets:
            orbits = _proper(own_orbits(action))
            counts = _double_counts(action, orbits, vertex_orbits(found, plan, check))
            return _classes(found, orbits, counts, known, check)
        search, orbits = Enumeration(action, plan, check), Orbits(action.rows[:0], [])
        try:
            orbits = _proper(search.run())
            return _classes(found, orbits, _vertex_counts(action, orbits.rows), known, check)
        except Incomplete as stop:
            with overridden(time_limit=None):
                orbits = orbits if orbits.sizes else _proper(search.salvaged(stop))
                stop.partial["classes found"] = _unpolished(found, orbits, check)
            raise


def _rows(group: Action, items: Sequence[FacetClass]) -> Matrix:
    return matrix([group.space.row(item.facet.slack).tolist() for item in items], group.space.width)


def _confirm(group: Action, items: Sequence[FacetClass], check: audit.Audit) -> None:
    """The last check of the classes, with their facets as they will be shown."""
    rows, sizes = _rows(group, items), [item.size for item in items]
    if items:
        group.confirm_facets(rows, check, "a class's facet")
        audit.orbit_sizes(sizes, group.order)
    if items and group.order > 1 and not group.on_facets:
        audit.double_count(sizes, rows, group.rows, group.polytope.automorphisms.generators)


def _unpolished(found: Symmetry, orbits: Orbits, check: audit.Audit) -> Classes:
    """What is known when time is up; there is none left to look for simple representatives."""
    group = action_of(found)
    parts = zip(map(group.space.constraint, orbits.rows), orbits.sizes, _vertex_counts(group, orbits.rows))
    items = tuple(FacetClass(*part, (), found) for part in parts)
    _confirm(group, items, check)
    return Classes(group.space.variables, group.polyhedron.dimension, found.order, items, False, found)
